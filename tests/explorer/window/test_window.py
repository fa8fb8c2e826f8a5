"""The real window, used as a person would."""

import os
import subprocess
import sys

import numpy as np
import psutil
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

import engine
from engine.api import ALGORITHMS
from engine.pictures import colours
from engine.pictures.layers import Picture
from engine.problems.registry import SHELVES
from explorer.system.shipped import shipped
from explorer.window.panels.open_dialog import OpenDialog
from explorer.workspace.recipe import Recipe
from tests.support.dummy import Guess
from tests.support.models import random_grid


def drop(driver, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    driver.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *plain))
    driver.settle()


def answer_box(driver, text):
    box = next(box for box in driver.window.findChildren(QMessageBox) if box.isVisible())
    next(button for button in box.buttons() if text in button.text()).click()


def test_gallery_run_pause_step_and_close(driver):
    window = driver.window
    driver.click(window.gallery.cards["motorcycle"])
    driver.wait(lambda: driver.snapshot and driver.run.iteration >= 2)
    assert window.transport.run.text() == "Pause"
    driver.click(window.transport.run)
    paused = driver.run.iteration
    driver.settle()
    assert (driver.snapshot.playing, driver.run.iteration) == (False, paused)
    driver.click(window.transport.step)
    assert driver.run.iteration == paused + 1
    assert f"iteration {paused + 1} of" in window.timeline.status.text()

    disparity = driver.snapshot.panes[0].content.layers[0]
    on_screen = driver.view.grab().toImage()
    for x, y in ((20, 20), (110, 70), (200, 140)):
        place = np.add(disparity.origin, np.multiply((x + 0.5, y + 0.5), disparity.pixel_size))
        shown = on_screen.pixelColor(driver.view.to_screen(place).toPoint()).getRgb()[:3]
        near = disparity.pixels[y - 1 : y + 2, x - 1 : x + 2, :3].reshape(-1, 3)
        assert np.abs(near.astype(int) - shown).max(axis=1).min() <= 2

    driver.click(window.transport.run)
    assert window.close()


@pytest.mark.parametrize("shelf", SHELVES)
def test_every_sample_draws_every_view(driver, shelf):
    for name in (sample.name for sample in SHELVES[shelf]):
        assert (shipped("resources") / "thumbnails" / f"{name}.jpg").is_file(), name
        driver.open(name)
        if not driver.snapshot.problem.incomplete:
            driver.press("Step an iteration", "Step a line")
        for view in driver.snapshot.views:
            driver.show_view(view.key)
            content = driver.snapshot.panes[0].content
            assert driver.snapshot.view == view
            assert (
                content.layers if isinstance(content, Picture) else content.curves
            ) or content.caption
        assert driver.window.width() == 1280, f"{name} widens the window"


def test_a_new_solver_needs_no_window_code(driver, monkeypatch):
    monkeypatch.setitem(ALGORITHMS, Guess.name, Guess)
    window = driver.window
    driver.open("frustrated-triangle")
    window.transport.solvers.setCurrentIndex(window.transport.solvers.findData("guess"))
    window.transport.solvers.activated.emit(0)
    driver.finish()
    driver.type_into(window.solver.form, "tries", "3")
    driver.click(window.solver.restart)
    driver.finish()
    assert driver.run.value("guesses") == 60
    assert [plot.title for plot in window.progress.board.declared][1] == "Guesses"
    driver.press("Reset", "Step a line")
    assert (window.side.pseudocode.says.text(), window.side.pseudocode.rows[0].values) == (
        "This was guess 1.",
        "n = 1",
    )


def test_a_solver_that_cannot_take_the_model_is_greyed_out_with_the_reason(driver):
    driver.open("order-4-grid")
    solvers = driver.window.transport.solvers
    item, other = (solvers.model().index(solvers.findData(name), 0) for name in ("trws", "srmp"))
    assert Qt.ItemFlag.ItemIsEnabled in other.flags() & ~item.flags()
    assert driver.snapshot.problem.refusals["trws"][:15] in item.data(Qt.ItemDataRole.ToolTipRole)


def test_a_failing_solver_ends_its_own_run_only(driver, monkeypatch):
    monkeypatch.setitem(ALGORITHMS, Guess.name, Guess)
    driver.open("order-4-grid", "guess", fail_at=7)
    driver.choose(driver.window.transport.compare, "srmp")
    driver.finish()
    broken, other = driver.snapshot.runs
    assert (broken.stop, broken.last_iteration) == ("failed: the guess broke", 3)
    assert other.stop and "failed" not in other.stop
    assert "the guess broke" in driver.window.banner.text.text()
    assert isinstance(driver.errors.pop(), ZeroDivisionError)


def test_dropped_files_open_and_a_bad_one_leaves_what_is_open(driver, tmp_path):
    model = random_grid(0)
    engine.save(model, tmp_path / "<b>model.uai")
    drop(driver, tmp_path / "<b>model.uai")
    driver.finish()
    assert driver.run.value("energy") == pytest.approx(engine.solve(model, "exact").energy)
    (tmp_path / "cut.uai").write_text("MARKOV 2 2")
    before = driver.run.number
    drop(driver, tmp_path / "cut.uai")
    assert "cut.uai" in driver.window.banner.text.text() and driver.errors.pop()
    assert driver.run.number == before


@pytest.mark.parametrize("name", ["model.uai", "model.H5.gz"])
def test_only_a_uai_file_is_asked_whether_it_holds_costs(driver, tmp_path, name):
    engine.save(random_grid(0), tmp_path / name)
    driver.window.files.choose([Recipe("solve", files={"model": tmp_path / name})])
    dialog = driver.window.findChild(OpenDialog)
    assert dialog.editors["costs"].isVisible() == ("uai" in name)
    dialog.accept()
    driver.finish()
    assert driver.window.problem.form.editors["costs"].isVisible() == ("uai" in name)


def test_two_dropped_images_ask_what_they_are_for(driver, tmp_path):
    scene = np.random.default_rng(0).integers(0, 255, (40, 63, 3), np.uint8)
    for name, first in (("left", 0), ("right", 3)):
        Image.fromarray(scene[:, first : first + 60]).save(tmp_path / f"{name}.png")
    drop(driver, tmp_path / "left.png", tmp_path / "right.png")
    dialog = driver.window.findChild(OpenDialog)
    assert dialog.problems.currentData() == "stereo"
    QTest.keyClick(dialog.paths["left"], Qt.Key.Key_Return)
    driver.finish()
    assert np.median(driver.snapshot.panes[0].content.layers[0].values).round(1) == 3


def test_painting_with_the_mouse_gives_the_mask(driver, tmp_path):
    y, x = np.mgrid[:90, :120]
    disc = np.hypot(x - 70, y - 45) < 25
    noise = np.random.default_rng(0).normal(0, 8, (90, 120, 3))
    photograph = np.where(disc[..., None], colours.RED, colours.SKY) + noise
    Image.fromarray(photograph.clip(0, 255).astype(np.uint8)).save(tmp_path / "disc.png")
    drop(driver, tmp_path / "disc.png")
    if dialog := driver.window.findChild(OpenDialog):
        dialog.problems.setCurrentIndex(dialog.problems.findData("segment"))
        dialog.accept()
    driver.settle()
    assert driver.snapshot.problem.incomplete
    strip = driver.window.pictures.strip
    driver.drag((10, 10), (12, 45), (10, 80))
    strip.labels.setCurrentIndex(1)
    driver.drag((60, 45), (70, 48), (80, 45))
    driver.finish()
    entry = driver.link.workspace.current
    assert ((entry.stage.problem.output(entry.answer) == 1) == disc).mean() > 0.99
    driver.press("Undo edit")
    assert driver.snapshot.problem.incomplete
    driver.press("Redo edit")
    assert not driver.snapshot.problem.incomplete


def test_dragging_a_point_changes_the_answer(driver):
    driver.open("matching-25")
    driver.press("Run")
    driver.finish()
    before, strip = driver.run, driver.window.pictures.strip
    tool = next(tool for tool in driver.snapshot.problem.tools if tool.gesture == "drag")
    driver.click(strip.buttons[tool.key])
    points = next(x for x in driver.view.picture.layers if getattr(x, "nodes", None) is not None)
    driver.drag(points.positions[0], points.positions[:5].mean(axis=0))
    driver.finish()
    assert driver.snapshot.runs[0].earlier and driver.run.value("energy") > before.value("energy")


def test_points_show_from_the_first_that_is_added(driver):
    driver.open("draw-and-cluster")
    tool = next(tool for tool in driver.snapshot.problem.tools if tool.gesture == "click")
    driver.click(driver.window.pictures.strip.buttons[tool.key])
    driver.click(driver.view)
    assert 1 in [len(getattr(layer, "positions", ())) for layer in driver.view.picture.layers]


def test_unsaved_work_is_asked_about(driver):
    driver.open("frustrated-triangle")
    driver.choose(driver.window.transport.compare, "trws")
    driver.finish()
    driver.window.files.open(Recipe.of_sample("handshake"))
    answer_box(driver, "Cancel")
    assert not driver.window.close()
    assert len(driver.snapshot.runs) == 2
    answer_box(driver, "Discard")
    driver.wait(lambda: not driver.window.isVisible())


def test_a_panel_is_dragged_to_another_side_and_put_back(driver):
    driver.open("handshake")
    window, areas = driver.window, Qt.DockWidgetArea
    dock = window.places.docks.right
    grip, screen, left = dock.titleBarWidget(), window.windowHandle(), Qt.MouseButton.LeftButton
    start, end = grip.mapTo(window, QPoint(grip.width() // 2, 7)), QPoint(100, 200)
    QTest.mousePress(screen, left, pos=start)
    for step in range(1, 11):
        QTest.mouseMove(screen, start + (end - start) * (step / 10))
        driver.settle()
    QTest.mouseRelease(screen, left, pos=end)
    driver.wait(lambda: not dock.isFloating(), 30)
    driver.press("Gallery", "Gallery")
    assert window.dockWidgetArea(dock) == areas.LeftDockWidgetArea
    driver.press("Reset the layout")
    assert window.dockWidgetArea(dock) == areas.RightDockWidgetArea


def test_both_themes_paint_the_picture(driver):
    driver.open("handshake")
    for dark in (False, True):
        driver.window.set_dark(dark)
        driver.settle()
        assert (
            driver.view.grab().toImage().pixelColor(1, 1).name() == driver.window.theme.colours.base
        )


_CLOSE_WHILE_COMPILING = """
import psutil
from PySide6.QtWidgets import QApplication
from explorer.window.application import prepare
from explorer.window.main import MainWindow
from explorer.workspace.recipe import Recipe
from tests.support.driver import Driver
prepare()
application = QApplication([])
driver = Driver(MainWindow())
driver.window.show()
children = psutil.Process().children
for give_up in (driver.window.timeline.cancel.click, driver.window.close):
    driver.window.files.open(Recipe.of_sample("order-4-grid"))
    driver.wait(lambda: children() and "Compiling" in driver.window.timeline.activity.text())
    (child,) = children()
    give_up()
    driver.wait(lambda: not child.is_running(), 60)
assert not driver.errors and not children()
"""


def test_cancelling_and_closing_while_compiling(tmp_path):
    before = set(psutil.Process().children(recursive=True))
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", _CLOSE_WHILE_COMPILING]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.parametrize("integration", ["", "none"])
def test_a_screenshot_shows_the_picture_with_or_without_opengl(tmp_path, integration):
    path = tmp_path / "window.png"
    command = [sys.executable, "-m", "explorer", "--sample", "stereo-shapes", "--screenshot", path]
    environment = {**os.environ, "QT_XCB_GL_INTEGRATION": integration}
    subprocess.run(command, env=environment, check=True, timeout=600)
    pixels = np.asarray(Image.open(path).convert("RGB")).reshape(-1, 3)
    packed = pixels @ [65536, 256, 1]
    assert np.isin(packed, colours.ramp("ordered")[:, :3] @ [65536, 256, 1]).mean() > 0.1


def test_the_gallery_that_was_held_back_comes_if_nothing_opens(driver):
    window = driver.window
    window.hold_gallery()
    assert not window.gallery.isVisible()
    driver.wait(window.gallery.isVisible, 60)
    window.hold_gallery()
    driver.open("handshake")
    QTest.qWait(2000)
    assert (window.gallery.isVisible(), window.pictures.isVisible()) == (False, True)
    window.toggle_gallery()
    assert window.gallery.cards["handshake"].isVisible()


def test_the_first_picture_waits_for_no_plotting_library():
    script = "import sys, explorer.window.application; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pyqtgraph", "qtpy", "matplotlib"}.intersection(loaded)

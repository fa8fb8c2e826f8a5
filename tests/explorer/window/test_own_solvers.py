import re
import subprocess
import sys
import types
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

import engine
import explorer
from explorer.saving import storage
from explorer.window.main import MainWindow

ROOT = Path(__file__).parents[3]
MANUAL = (ROOT / "docs" / "own-solver.md").read_text(encoding="utf-8")
ICM = re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1]
LOOP = "    for i in range"


def test_the_manuals_icm_races_is_reloaded_fails_alone_and_is_checked(driver, tmp_path):
    window, link, path = driver.window, driver.link, tmp_path / "my_icm.py"

    def save(first_line):
        count = len(driver.snapshot.runs)
        path.write_text(ICM.replace(LOOP, f"    {first_line}\n{LOOP}"), encoding="utf-8")
        driver.wait(lambda: len(driver.snapshot.runs) > count)
        driver.finish()

    assert len(ICM.splitlines()) == 10
    path.write_text(ICM, encoding="utf-8")
    driver.open("frustrated-triangle", "trws", iterations=4)
    window.own_solvers.load(path)
    driver.settle()
    assert "my-icm" in driver.snapshot.problem.refusals
    link.change(link.workspace.compare, "my-icm")
    driver.finish()
    assert [(run.kind.name, run.finished) for run in driver.snapshot.runs] == [
        ("trws", True),
        ("my-icm", True),
    ]

    save("1 / (2 - state.iteration)")
    assert driver.run.last_iteration == 2 and "line 7" in driver.run.stop
    assert "my_icm.py, line 7, `1 / (2 - state.iteration)`" in window.banner.text.text()
    assert len(driver.errors) == 1 and driver.errors.pop()

    save("state.bound = model.energy(state.labels)")
    assert driver.run.stop == "iteration limit" and "claimed bound" in window.timeline.status.text()
    driver.press("Check my solver")
    assert "2 variables and 1 factor" in window.banner.text.text()
    link.worker.send(link.workspace.mark_saved, tmp_path / "unused.mrfx")
    driver.settle()
    driver.click(window.banner.offer)
    assert link.workspace.current.stage.problem.task.variable_count == 2
    assert (driver.run.kind.name, driver.run.last_iteration) == ("my-icm", 0)

    window.own_solvers.create(tmp_path / "trws.py")
    driver.settle()
    assert "my-trws" in driver.snapshot.problem.refusals


def test_a_loop_that_never_yields_stops_neither_saving_nor_cancelling_nor_closing(driver, tmp_path):
    spinning, link = set(), driver.link

    @engine.define_solver("spin")
    def spin(model, state):
        while state.iteration == 2:
            spinning.add(True)
        yield engine.Step("go")

    driver.open("handshake", "spin")
    link.play()
    driver.wait(lambda: spinning)
    saved = []
    driver.window.files.save_to(tmp_path / "w.mrfx", lambda: saved.append(True))
    driver.wait(lambda: saved)
    assert storage.load(tmp_path / "w.mrfx").selected.last_iteration == 2 and link.worker.stuck_for
    link.cancel()
    driver.wait(lambda: driver.errors)
    assert "did not yield" in str(driver.errors.pop())
    spinning.clear()
    link.change(link.workspace.start, "spin", {})
    driver.wait(lambda: spinning)  # the fixture closes the window, and finds no thread left


def test_show_does_not_block_under_ipythons_loop(qtbot, monkeypatch):
    shell = types.SimpleNamespace(active_eventloop="qt6")
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    model = engine.sample("frustrated-triangle")
    shown = explorer.show(model, "trws", iterations=3, labels=[0, 0, 0])
    monkeypatch.delitem(sys.modules, "IPython")
    qtbot.waitUntil(lambda: [r.iterations for r in shown.results.values()] == [3], timeout=120_000)
    for window in QApplication.topLevelWidgets():
        if isinstance(window, MainWindow) and window.isVisible():
            window.close_now()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    (result,) = shown.results.values()
    assert result.energy == engine.solve(model, "trws", iterations=3, labels=[0, 0, 0]).energy


def test_show_says_when_there_is_no_display_and_is_light_to_import(monkeypatch):
    monkeypatch.setattr("explorer.system.display.no_display", lambda: "There is no display.")
    with pytest.raises(engine.InputError, match="no display"):
        explorer.show(engine.sample("handshake"))
    subprocess.run([sys.executable, "-S", "-c", "import explorer"], cwd=ROOT, check=True)

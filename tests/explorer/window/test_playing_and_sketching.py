"""Playing by hand and the sketchpad, with the mouse and the keys."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

import engine
from tests.support.references import brute_force, energy_table


def use(driver, tool, *places):
    driver.click(driver.window.pictures.strip.buttons[tool])
    driver.drag(*places)


def figures(driver):
    return driver.run.value("energy"), driver.run.value("bound")


def task(driver):
    return driver.link.workspace.current.stage.problem.task


def place_of(driver, key):
    return next(spot.place for spot in driver.view.picture.spots if spot.key == key)


def enter(driver, text, key=Qt.Key.Key_Return):
    editor = driver.view.editor
    assert editor.isVisible()
    QTest.keyClicks(editor, text)
    QTest.keyClick(editor, key)
    driver.settle()


def test_a_student_plays_and_a_solver_goes_on(driver):
    driver.open("stuck-chain")
    driver.click(driver.window.playing.play)
    driver.drag((0, 0.5))
    assert figures(driver) == (16, 0)
    driver.press("Undo edit")
    use(driver, "shift", (0, 0.5), (2.2, 0))
    driver.drag((2.2, 0), (4.5, 0.5))
    use(driver, "update", (6.7, 0))
    assert figures(driver) == (4, 2) and len(driver.snapshot.runs) == 1
    driver.show_view("hill")
    driver.show_view("diagram")
    driver.choose(driver.window.playing.hand_over.menu(), "uniform")
    driver.finish()
    assert figures(driver) == (2, 2)  # by itself, this solver stays at the bound 0

    driver.open("stereo-shapes")
    driver.press("Run")
    driver.finish()
    solved = driver.run.value("energy")
    driver.press("Play by hand")
    driver.drag((10, 10), (40, 30))
    painted = driver.link.workspace.current.shown_answer()
    assert solved < driver.run.value("energy") == pytest.approx(task(driver).energy(painted))
    driver.press("Undo edit")
    assert driver.run.value("energy") == pytest.approx(solved)


def test_a_lecturer_sketches_runs_and_saves(driver, tmp_path):
    driver.press("New sketch")
    for place in ((-4, 1), (0, -1.5), (4, 1)):
        driver.drag(place)
    use(driver, "edge", (-4, 1), (0, -1.5))
    use(driver, "triple", (-4, 1), (0, -1.5), (4, 1))
    use(driver, "costs", place_of(driver, "name 0 0"))
    enter(driver, "rain")
    driver.drag(place_of(driver, "unary 0 0"))
    enter(driver, "3", Qt.Key.Key_Tab)
    enter(driver, "1o")
    assert "not a cost" in str(driver.errors.pop()) and driver.view.editor.text() == "1o"
    enter(driver, "1")
    x, y = place_of(driver, "cell 1 7")
    driver.drag((x, y), (x, y - 40 / driver.view.camera.scale(driver.view.size().toTuple())))
    driver.drag(place_of(driver, "unary 2 0"))
    enter(driver, "9", Qt.Key.Key_Escape)
    driver.press("Undo edit", "Redo edit")
    expected = np.array([[[3, 4], [5, 5]], [[3, 3], [2, 5]]])
    assert np.array_equal(energy_table(task(driver)), expected)
    assert len(driver.snapshot.runs) == 1 and not driver.run.columns

    driver.click(driver.window.sketching.save)
    (dialog,) = (each for each in driver.window.findChildren(QFileDialog) if each.isVisible())
    dialog.fileSelected.emit(str(tmp_path / "a.cfn"))
    dialog.close()
    driver.settle()
    saved = engine.load(tmp_path / "a.cfn")
    assert saved.notes.variables[0] == "rain" and np.array_equal(energy_table(saved), expected)

    driver.drag(place_of(driver, "unary 0 1"))
    QTest.keyClicks(driver.view.editor, "0.5")
    driver.click(driver.window.transport.run)
    driver.finish()
    assert driver.snapshot.view.key == "diagram" and driver.run.value("energy") == 1.5
    driver.show_view("sketch")
    strip = driver.window.pictures.strip
    driver.click(strip.buttons["template"])
    driver.type_into(strip.popups["template"].form, "variables", "5")
    driver.click(strip.popups["template"].button)
    assert task(driver).factor_count == 4 and not driver.run.columns
    driver.window.files.save_to(tmp_path / "a.mrfx")
    driver.settle()
    driver.window.files.open(tmp_path / "a.mrfx")
    driver.settle()
    assert driver.snapshot.view.key == "sketch" and len(driver.snapshot.runs) == 2
    driver.press("Run")
    driver.finish()
    assert driver.run.value("energy") == brute_force(task(driver))

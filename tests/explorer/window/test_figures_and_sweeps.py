"""The figure dialog and the sweep window."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from tests.support.driver import LEFT


def drawn(driver, easel):
    driver.wait(lambda: not easel.stale)
    driver.settle()
    return easel.image


def test_a_figure_is_previewed_and_saved(driver, tmp_path):
    driver.open("handshake", "mplp")
    driver.press("Step an iteration")
    driver.choose(driver.window.transport.compare, "trws")
    driver.finish()
    driver.window.exports.design_figure()
    dialog = driver.window.exports.dialog
    assert drawn(driver, dialog.easel).pixelColor(1, 1).name() == "#ffffff"
    assert len(dialog.runs.ticked) == len(dialog.plots.ticked) == 2
    dialog.dark.click()
    dialog.sides[0].setValue(14.3)
    image = drawn(driver, dialog.easel)
    assert image.pixelColor(1, 1).lightness() < 40 and image.width() == image.height()

    for index in (0, 1):
        dialog.runs.item(index).setCheckState(Qt.CheckState.Unchecked)
    assert drawn(driver, dialog.easel).isNull() and "Choose a run" in dialog.easel.note
    dialog.runs.item(0).setCheckState(Qt.CheckState.Checked)
    dialog.kind.setCurrentText("PDF")
    driver.click(dialog.save)
    chooser = driver.window.findChild(QFileDialog)
    assert chooser.selectedFiles()[0].endswith("handshake-figure.pdf")
    chooser.fileSelected.emit(str(tmp_path / "f.pdf"))
    chooser.reject()
    driver.settle()
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")


def test_a_sweep_opens_its_runs_and_puts_two_versions_side_by_side(driver):
    driver.open("stereo-shapes", "trws", iterations=3)
    driver.press("Sweep an option")
    dialog = driver.window.sweeping.dialog

    def sweep(key, low, high, count):
        dialog.option.setCurrentIndex([knob.key for knob in dialog._knobs].index(key))
        dialog.low.setText(low)
        dialog.high.setText(high)
        dialog.count.setValue(count)
        dialog.start.click()

    def click(index, modifier=Qt.KeyboardModifier.NoModifier):
        area = next(area for area, at in dialog.board.targets if at == index)
        QTest.mouseClick(dialog.board, LEFT, modifier, QRectF(*area).center().toPoint())
        driver.settle()

    sweep("smoothness", "x", "9", 3)
    assert "must be a number" in dialog.hint.text()
    sweep("smoothness", "0.1", "40", 4)
    driver.wait(lambda: dialog.multiples and not dialog.running)
    drawn(driver, dialog.board)
    trials = dialog.multiples.sweep.trials
    assert len(driver.snapshot.runs) == 1 and not any(trial.entry.run for trial in trials)
    click(3)
    click(3)
    assert driver.snapshot.problem.options.smoothness == 40 and len(driver.snapshot.runs) == 2
    assert driver.run.value("energy") == trials[3].figures["energy"]
    click(0, Qt.KeyboardModifier.ShiftModifier)
    panes = driver.snapshot.panes
    assert [pane.title for pane in panes] == ["TRW-S, smoothness 40", "TRW-S, smoothness 0.1"]
    assert (panes[0].content.layers[0].pixels != panes[1].content.layers[0].pixels).any()
    driver.press("Back")
    assert driver.run.iteration == driver.run.last_iteration - 1
    driver.choose(driver.window.sweeping.others, "None")
    assert len(driver.snapshot.panes) == 1

    sweep("solver.seed", "1", "1000", 36)
    driver.wait(lambda: dialog.running)
    dialog.start.click()
    driver.settle()
    assert len(dialog.multiples.sweep.trials) < 30 and dialog.start.text() == "Sweep"
    driver.open("handshake")
    assert dialog.multiples is None and not dialog.isVisible()

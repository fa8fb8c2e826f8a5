"""The lesson panel, the glossary and the presentation mode in the real window."""

import numpy as np
import pytest
from PIL import ImageQt
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox, QToolTip

from explorer.lessons.catalogue import find_lesson, lessons
from explorer.window.classroom.prose import Prose
from explorer.window.style.widgets import tip
from tests.support.driver import LEFT

LESSON = """
title = "Mine"
[[page]]
title = "First"
text = 'The [[gap]] is $E - D$.'
scene = '''
open frustrated-triangle
plots Gap
'''
[[page.try]]
label = "One"
do = "step iteration 2"
then = "Two were taken."
[[page.try]]
label = "Two"
do = '''{do}'''
[[page]]
title = "Second"
text = "The end."
scene = "open handshake"
"""


@pytest.fixture
def begin(driver, tmp_path):
    """Open a lesson from a file, with the given actions on its second button."""

    def begin(do="step iteration 3"):
        (path := tmp_path / "mine.toml").write_text(LESSON.format(do=do), encoding="utf-8")
        driver.window.classroom.open_named(path)
        rest(driver)
        return driver.window.classroom

    return begin


def rest(driver):
    driver.settle()
    driver.wait(lambda: not driver.window.classroom.director.busy)


def press(driver, number):
    QTest.mouseClick(driver.window.classroom.panel.buttons[number], LEFT)
    rest(driver)


def key(driver, which):
    driver.window.activateWindow()
    driver.wait(driver.window.isActiveWindow, 30)
    QTest.keyClick(driver.window, which)


def layout_of(window):
    QApplication.processEvents()
    return [dock.isVisible() and dock.size() for dock in window.places.docks]


def test_the_gallery_opens_a_lesson_and_its_page_is_announced_once_drawn(driver):
    window, seen = driver.window, []
    classroom = window.classroom
    classroom.page_drawn.connect(
        lambda: seen.append((classroom.panel.isVisible(), bool(driver.view.picture.layers)))
    )
    assert len(lessons()) == 12
    window.gallery.links[f"2. {lessons()['bounds'].title}"].click()
    rest(driver)
    assert seen == [(True, True)]
    classroom.panel.contents.actions()[-1].trigger()
    rest(driver)
    assert classroom.panel.title.text() == classroom.lesson.pages[-1].title
    classroom.panel.next.click()
    rest(driver)
    assert classroom.lesson is lessons()["one-edge"]


def test_a_button_gives_the_same_state_in_turn_out_of_turn_and_after_meddling(driver, begin):
    classroom = begin()
    press(driver, 1)
    assert driver.run.iteration == 5 and classroom.panel.remarks[0].isVisible()
    press(driver, 0)
    number = driver.run.number
    press(driver, 1)
    assert (driver.run.iteration, driver.run.number) == (5, number)
    press(driver, 0)
    driver.press("Step an iteration")
    press(driver, 1)
    assert driver.run.iteration == 5


def test_the_other_actions(driver, begin):
    begin("""
        # a remark
        name first
        run until gap 2.01
        compare mplp iterations=3
        run until iteration 2
        select first
        seek 1
        step innermost 1
        arrange difference
        speed 5
    """)
    press(driver, 1)
    first, second = driver.snapshot.runs
    gaps = first.columns["gap"]
    assert gaps[-1] < 2.01 <= gaps[-2] and second.iteration == 2
    assert driver.run is first and first.iteration == 1 and driver.snapshot.step.inner
    showing = driver.window.classroom.screen.showing()
    assert showing.arrangement == "difference" and showing.speed == driver.link.player.rate == 8
    assert (showing.plots.shown, showing.panel, showing.table) == (("Gap",), "none", False)
    assert not driver.snapshot.modified


@pytest.mark.parametrize(
    ("do", "message"),
    [
        ("view nothing", "no view “nothing” here, only: diagram"),
        ("plots Nothing", "no plot “Nothing”"),
        ("series nothing", "no series “nothing”"),
        ("select nobody", "“select nobody”: there is no run"),
        ("run until line nine", "no line “nine”"),
        ("solver medoids", "cannot take this problem"),
    ],
)
def test_a_mistake_that_shows_only_in_play_names_its_page(driver, begin, do, message):
    classroom = begin(do)
    press(driver, 1)
    error = str(driver.errors.pop())
    assert error.startswith("mine.toml: page 1: ") and message in error
    assert driver.window.banner.isVisible() and classroom.done == 0
    press(driver, 0)
    assert classroom.done == 1


def test_pausing_ends_a_script(driver, begin):
    classroom = begin("speed 1\nrun\nsolver mplp")
    QTest.mouseClick(classroom.panel.buttons[1], LEFT)
    driver.wait(lambda: driver.snapshot.playing)
    driver.press("Run")
    rest(driver)
    assert len(driver.snapshot.runs) == 1 and classroom.done == 0


def test_only_the_readers_own_work_is_asked_about(driver, begin):
    classroom, window = begin("compare mplp"), driver.window
    press(driver, 1)
    assert not driver.snapshot.modified
    driver.choose(window.transport.compare, "trws")
    driver.finish()
    for answer, index in (("Cancel", 0), ("Discard", 1)):
        classroom.panel.next.click()
        box = next(box for box in window.findChildren(QMessageBox) if box.isVisible())
        next(button for button in box.buttons() if answer in button.text()).click()
        rest(driver)
        assert classroom.index == index and driver.snapshot.modified == (not index)


def test_leaving_a_lesson_puts_the_window_back(driver, begin):
    window = driver.window
    driver.open("handshake")
    before = layout_of(window)
    for leave in (
        lambda: window.classroom.panel.leave.click(),
        lambda: (window.toggle_gallery(), window.gallery.cards["handshake"].click()),
    ):
        classroom = begin("speed 2\nroom plots")
        press(driver, 1)
        assert layout_of(window) != before and not window.solver.isVisible()
        leave()
        driver.finish()
        assert classroom.lesson is None and window.solver.isVisible()
        assert layout_of(window) == before
        assert not window.progress.board.hidden_titles and driver.link.player.rate is None


def test_a_saved_copy_opens(driver, tmp_path):
    window = driver.window
    window.classroom.open_named("bounds")
    rest(driver)
    for command in ("Save a copy to edit", "Open a lesson file"):
        driver.press(command)
        dialog = next(each for each in window.findChildren(QFileDialog) if each.isVisible())
        dialog.fileSelected.emit(str(tmp_path / "copy.toml"))
        dialog.reject()
    rest(driver)
    assert window.classroom.lesson.path == tmp_path / "copy.toml"
    assert window.classroom.lesson.pages == find_lesson("bounds").pages


def test_terms_and_tooltips_lead_to_the_glossary(driver, begin):
    classroom = begin()
    prose = next(each for each in classroom.panel.findChildren(Prose) if each.isVisible())
    cursor = QTextCursor(prose.document())
    cursor.setPosition(len("The g"))
    QTest.mouseClick(prose.viewport(), LEFT, pos=prose.cursorRect(cursor).center())
    dialog = driver.window.learn.glossary
    assert dialog.isVisible() and dialog.entry.toPlainText().startswith("gap\n")
    QTest.keyClicks(dialog.query, "precond")
    assert dialog.entry.toPlainText().startswith("preconditioner\n")
    dialog.close()
    QToolTip.showText(driver.window.mapToGlobal(QPoint(9, 9)), tip("Newton uses the Hessian."))
    driver.window.commands["Glossary"].trigger()
    lines = dialog.entry.toPlainText().splitlines()
    assert dialog.isVisible() and {"Newton's method", "Hessian"} <= set(lines)


@pytest.mark.parametrize("dark", [True, False])
def test_a_formula_stands_on_the_baseline_in_the_themes_ink(driver, begin, dark):
    prose = next(each for each in begin().panel.findChildren(Prose) if each.isVisible())
    driver.window.set_dark(dark)

    def lowest_ink(text):
        prose.display(text)
        grey = np.array(ImageQt.fromqpixmap(driver.window.grab()).convert("L"), int)
        corner, ratio = prose.mapTo(driver.window, QPoint()), prose.devicePixelRatio()
        left, top = int(corner.x() * ratio), int(corner.y() * ratio)
        patch = grey[top : top + int(20 * ratio), left : left + int(60 * ratio)]
        inked = (patch > 120) if dark else (patch < 150)
        return np.flatnonzero(inked.any(axis=1))[-1]

    assert lowest_ink(r"^ $\mathrm{E E}^2$") == lowest_ink("EE")


def test_presenting_leaves_the_picture_and_plots_and_keeps_the_keys(driver):
    window = driver.window
    driver.open("frustrated-triangle")
    before = layout_of(window), window.size(), window.pictures.caption.fontMetrics().height()
    key(driver, Qt.Key.Key_F11)
    driver.settle()
    assert window.isFullScreen()
    assert [dock.isVisible() for dock in window.places.docks] == [False, False, True]
    bars = window.menuBar(), window.transport, window.timeline, window.pictures.tabs
    assert all(bar.visibleRegion().isEmpty() for bar in bars)
    assert window.pictures.caption.fontMetrics().height() > 1.15 * before[2]
    key(driver, Qt.Key.Key_Right)
    driver.settle()
    assert driver.run.iteration == 1
    key(driver, Qt.Key.Key_Escape)
    driver.settle()
    assert not window.isFullScreen() and not any(bar.visibleRegion().isEmpty() for bar in bars)
    after = layout_of(window), window.size(), window.pictures.caption.fontMetrics().height()
    assert after == before


def test_one_key_goes_through_a_lesson_while_presenting(driver, begin):
    classroom, font, places = begin(), QApplication.font(), []
    driver.press("Presentation")
    for _ in range(3):
        key(driver, Qt.Key.Key_PageDown)
        rest(driver)
        places.append((classroom.index, classroom.done))
        assert classroom.panel.isVisible() and driver.window.isFullScreen()
    assert places == [(0, 1), (0, 2), (1, 0)]
    driver.window.close_now()
    assert QApplication.font() == font

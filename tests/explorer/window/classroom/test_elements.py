"""Sliders, predictions, tasks, files and progress in a lecturer's own lesson."""

import json

import numpy as np
from PIL import Image
from PySide6.QtCore import QPoint, QSettings

from explorer.lessons.catalogue import find_lesson
from explorer.lessons.progress import Progress
from explorer.window.preferences import Preferences
from tests.support.reader import Reader
from tests.support.workspaces import opened, save

LESSON = """
title = "Mine"
[[page]]
title = "An image"
text = "Slide."
scene = "load restore image=own/bars.png add_specks=0.1 smoothness=0"
[[page.slider]]
label = "Smoothness"
option = "smoothness"
range = [0.0, 4.0]
[[page.slider]]
label = "Specks"
option = "add_specks"
values = [0.1, 0.2]
[page.task]
text = "Clean it."
goal = "wrong < 4"

[[page]]
title = "A workspace"
text = "Guess."
scene = "workspace kept.mrfx"
[page.task]
text = "Raise it."
goal = "bound >= 4"
[[page.try]]
label = "Go"
ask = "Will it?"
choices = ["<b>Yes</b>", "No"]
answer = "<b>Yes</b>"
do = '''
solver mplp
compare uniform
compare mplp++
run
'''
[[page.try]]
label = "Later"
do = "table"

[[page]]
title = "A slip"
text = "None."
scene = "open handshake"
[page.task]
text = "Do it."
goal = "enrgy < 1"
"""


def test_a_lecturers_lesson(driver, tmp_path):
    (tmp_path / "own").mkdir()
    bars = np.tile(np.arange(32) // 16 * 255, (32, 1)).astype(np.uint8)
    Image.fromarray(bars).save(tmp_path / "own" / "bars.png")
    save(opened("handshake"), tmp_path / "kept.mrfx")
    (path := tmp_path / "mine.toml").write_text(LESSON, encoding="utf-8")
    reader = Reader(driver, path)
    classroom, panel = reader.classroom, reader.classroom.panel

    def next_button():
        driver.settle()
        return panel.next.mapTo(driver.window, QPoint()), panel.next.size()

    noisy = reader.open(0).value("wrong")
    place, seen = next_button(), []
    driver.link.updated.connect(lambda snapshot: seen.append(len(snapshot.runs)))
    panel.sliders["smoothness"].slider.setSliderDown(True)
    assert reader.slide(0.1, 0.2, 2, 1).value("wrong") < 4 < noisy and not panel.task.solved
    panel.sliders["smoothness"].slider.setSliderDown(False)
    assert panel.task.solved
    reader.slide(0.2, option="add_specks")
    options = driver.snapshot.problem.options
    assert (options.smoothness, options.add_specks) == (1, 0.2)
    reader.slide(0.1, option="add_specks")
    assert reader.slide(0).value("wrong") == noisy
    assert set(seen) == {1} and not driver.snapshot.modified

    reader.open(1)
    assert driver.snapshot.path is None and driver.snapshot.problem.recipe.stored
    go, later = panel.buttons
    classroom.go_on()
    driver.settle()
    assert go.text() == "Predict first: Go" and not later.isEnabled() and not classroom.done
    texts = []
    classroom.director.changed.connect(lambda: texts.append(go.text()))
    assert reader.press().value("bound") == 4 and not panel.task.solved
    assert texts[-2:] == ["Running: Go…", "Go"] and later.isEnabled()
    assert len(driver.snapshot.runs) > 2 and next_button() == place

    classroom.close()
    classroom.open_named(path)
    assert classroom.index == 1 and classroom.progress.done(classroom.lesson) == {0}
    assert [entry.text()[-1] == "✓" for entry in panel.contents.actions()] == [True, False, False]
    classroom.turn(2)
    driver.wait(lambda: driver.errors)
    assert "page 3: task: there is no figure “enrgy”" in str(driver.errors.pop())
    assert next_button() == place


def test_progress_outlasts_the_program_and_a_damaged_record_is_dropped(tmp_path):
    def preferences():
        return Preferences(QSettings(str(tmp_path / "own.ini"), QSettings.Format.IniFormat))

    lesson, progress = find_lesson("cuts"), Progress(preferences())
    progress.note_task(lesson, 0)
    progress.note_page(lesson, 2)
    again = Progress(preferences())
    assert again.page(lesson) == 2 and again.is_complete(lesson)
    assert not again.is_complete(find_lesson("annealing"))
    for damage in ("{", "[1]", json.dumps({"cuts": 3})):
        preferences().set("lessons", damage)
        assert Progress(preferences()).page(lesson) == 0

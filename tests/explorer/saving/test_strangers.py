"""Every string that a workspace or a lesson can carry stays text."""

import csv
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QFileDialog, QGraphicsTextItem, QGraphicsView, QLabel, QMenu, QWidget

from engine.errors import InputError
from engine.problems.texts import from_text
from explorer.cli import main
from explorer.lessons.catalogue import find_lesson
from explorer.saving import storage
from tests.support.reader import Reader
from tests.support.workspaces import opened, rewrite, save

MAGENTA = (255, 0, 255)


@pytest.fixture
def markup(tmp_path):
    """A formula, a path, a format, mathematics, and HTML that would show a local picture."""
    Image.new("RGB", (300, 300), MAGENTA).save(picture := tmp_path / "private.png")
    return f'=1+1 {{x}} $\\frac$ <img src="{picture}"> ../../up'


def strings_in(place):
    for key in place if isinstance(place, dict) else range(len(place)):
        if isinstance(place[key], str):
            yield place, key
        elif isinstance(place[key], dict | list):
            yield from strings_in(place[key])


@pytest.fixture
def forged(tmp_path, markup):
    """A workspace in which every string that may be anything is the markup."""
    workspace, text = opened("order-4-grid"), f"{markup}\x1b[2J"
    stage = workspace.current.stage
    stage.inputs = {**stage.inputs, "note": from_text(text)}
    path = save(workspace, tmp_path / "w.mrfx")

    def forge(document, _):
        (run,), (problem,) = document["runs"], document["problems"]
        problem.update(sample=text, files={"model": text, text: text})
        run.update(name=text, stop=text, warnings=[text], phases=[[0, text]])
        run["columns"][text] = run["columns"]["work"]
        run["series"].append(json.loads(json.dumps(run["series"][0])) | {"key": text})
        for place, key in strings_in(run["series"]):
            place[key] = place[key] if key == "key" else text
        document["view"] = dict.fromkeys(("view", "measure"), text)
        document["view"] |= {"arrangement": "one", "display": {}, "node": None, "hidden_plots": []}

    rewrite(path, forge)
    return path


def assert_all_is_text(window):
    image = window.grab().toImage().convertToFormat(window.grab().toImage().Format.Format_RGB32)
    assert not (np.frombuffer(image.constBits(), np.uint32) == 0xFFFF00FF).any()
    widgets = window.findChildren(QWidget)
    tipped = [w for w in widgets if not isinstance(w, QMenu) or w.toolTipsVisible()]
    rich = [each.toolTip() for each in (*widgets, *(a for w in tipped for a in w.actions()))]
    rich += [
        w.text() for w in widgets if isinstance(w, QLabel) and w.textFormat().name != "PlainText"
    ]
    for view in (w for w in widgets if isinstance(w, QGraphicsView)):
        rich += [i.toHtml() for i in view.scene().items() if isinstance(i, QGraphicsTextItem)]
    for text in rich:
        (document := QTextDocument()).setHtml(text)
        assert "\ufffc" not in document.toPlainText(), text


def test_the_window_shows_a_workspace_as_text(driver, forged):
    window = driver.window
    window.files.open_paths([forged])
    driver.settle()
    driver.wait(lambda: window.progress.board.plots)
    assert "<img" in window.pictures.warnings.text.text()
    assert_all_is_text(window)
    window.progress.setCurrentWidget(window.progress.table)
    driver.settle()
    assert_all_is_text(window)
    window.exports.ask("Series", [".csv"], None)
    dialog = window.findChild(QFileDialog)
    assert dialog.selectedFiles() == [dialog.directory().absoluteFilePath("up\ufffd[2J-series.csv")]
    assert dialog.directory().absolutePath() == dialog.directory().currentPath()
    dialog.reject()


def test_its_exports_hold_no_formula_and_steer_no_terminal(forged, capsys):
    assert main(["export", str(forged)]) == 0
    assert "\x1b" not in "".join(capsys.readouterr())
    folder = forged.with_name("w-export")
    for name in ("series.csv", "runs.csv"):
        rows = csv.reader((folder / name).read_text(encoding="utf-8-sig").splitlines())
        cells = [cell for row in rows for cell in row if "1+1" in cell]
        assert cells and all(cell.startswith("'") for cell in cells)
    assert not [e for e in ElementTree.parse(folder / "plots.svg").iter() if "image" in e.tag]


def test_any_one_string_is_refused_or_made_plain(tmp_path, markup):
    path, count = save(opened("handshake"), tmp_path / "w.mrfx"), []
    whole = path.read_bytes()
    rewrite(path, lambda document, _: count.extend(strings_in(document)))
    for index in range(len(count)):

        def forge(document, _, index=index):
            place, key = list(strings_in(document))[index]
            place[key] = f"\x1b[2J{markup}"

        path.write_bytes(whole)
        rewrite(path, forge)
        try:
            entry = storage.load(path).selected
        except InputError as error:
            assert "\x1b" not in str(error)
        else:
            assert "\\x1b" not in repr((entry.name, entry.series, entry.stop, entry.stage.recipe))
            assert not re.search(r"[/\\]", entry.stage.recipe.name)


def test_a_view_that_makes_no_sense_is_dropped(tmp_path):
    path = save(opened("handshake"), tmp_path / "w.mrfx")
    view = {"view": "", "arrangement": "one", "measure": "work", "node": None, "hidden_plots": []}
    for display, kept in (({}, True), ({"no such option": 1}, False), (3, False)):
        rewrite(path, lambda saved, _, d=display: saved.update(view=view | {"display": d}))
        assert bool(storage.load(path).view) == kept


def test_a_lesson_shows_no_file(driver, markup, tmp_path):
    text, name = markup.replace("$", r"\$"), markup.replace('"', "")
    text += f" ![]({tmp_path / 'private.png'}) ![](file://{tmp_path / 'private.png'})"
    lesson = tmp_path / "lesson.toml"
    lesson.write_text(
        f"title = '{text}'\nsummary = '{text}'\n[[page]]\ntitle = '{text}'\ntext = '{text}'\n"
        f"scene = '''open handshake\nname \"{name}\"'''\n"
        f"slide = 'solver trn tau=?'\n[[page.slider]]\nlabel = '{text}'\noption = 'tau'\n"
        f"range = [1, 2]\n[page.task]\ntext = '{text}'\nhint = '{text}'\ngoal = 'bound > 9'\n"
        f"[[page.try]]\nlabel = '{text}'\ndo = 'run'\nthen = '{text}'\n"
        f"ask = '{text}'\nchoices = ['{text}', 'no']\nanswer = '{text}'\n"
    )
    with Reader(driver, lesson) as reader:
        reader.turn(text)
        reader.press()
    assert_all_is_text(driver.window)
    lesson.write_text('title = "\\u001b[2J"')
    with pytest.raises(InputError, match="control character"):
        find_lesson(lesson)

"""Saving and opening workspaces, exporting from them, and reproducing their runs."""

import errno
import json
import os
import random
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtWidgets import QApplication

import engine
from engine.problems.registry import SAMPLES
from explorer.cli import main
from explorer.saving import storage
from explorer.saving.recovery import Recovery
from explorer.workspace.entries import DepartedError
from explorer.workspace.player import Player
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace
from tests.support.models import random_grid
from tests.support.workspaces import opened, play, rewrite, save

RELEASED = Path(__file__).parents[2] / "promises" / "workspaces"


@pytest.fixture
def grown(tmp_path):
    """A workspace whose last run is a fork of a warm edit of a run that has been removed."""
    workspace = opened("stereo-shapes", 3)
    list(workspace.change_problem({"contrast": 0.55}))
    play(workspace, 3)
    list(workspace.fork("quasi-newton", {"growth": 3}))
    play(workspace, 5)
    workspace.remove(workspace.entries[0].number)
    return workspace, save(workspace, tmp_path / "grown.mrfx")


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_sample_survives_saving(sample, tmp_path):
    before = opened(sample, 1).current
    storage.save(tmp_path / "w.mrfx", storage.Saved([before], before))
    after = storage.load(tmp_path / "w.mrfx").selected
    assert (after.run, after.options, after.series) == (None, before.options, before.series)
    if before.trace:
        np.testing.assert_equal(vars(after.result()), vars(before.result()))
        list(after.wake())  # replaying checks every energy and bound
        np.testing.assert_array_equal(after.run.position.answer, before.answer)


def test_insides_come_back_by_replay(grown):
    workspace, path = grown
    saved = storage.load(path)
    assert [entry.name for entry in saved.entries] == [entry.name for entry in workspace.entries]
    list(saved.selected.wake())
    for run in (saved.selected.run, workspace.current.run):
        run.advance()
    np.testing.assert_array_equal(
        saved.selected.run.trace.row(6)["bound"], run.trace.row(6)["bound"]
    )


def test_a_replay_that_departs_leaves_the_saved_run(grown):
    _, path = grown
    rewrite(path, lambda document, _: document["runs"][-1]["options"].update(growth=7, tau=0.01))
    saved, workspace = storage.load(path), Workspace()
    workspace.replace(saved.entries, saved.selected)
    before = saved.selected.result()
    with pytest.raises(DepartedError, match="start a new one"):
        list(Player(workspace).seek(4))
    np.testing.assert_equal(vars(saved.selected.result()), vars(before))


def test_a_run_that_was_taken_back_reopens_there(tmp_path):
    workspace = opened("order-4-grid", 9)
    list(Player(workspace).seek(1))
    before = workspace.current
    assert (before.shown_answer() != before.answer).any()
    after = storage.load(save(workspace, tmp_path / "w.mrfx")).selected
    for _ in ("asleep", "awake"):
        assert (after.iteration, after.last_iteration) == (1, 9)
        np.testing.assert_array_equal(after.shown_answer(), before.shown_answer())
        np.testing.assert_equal(vars(after.result()), vars(before.result()))
        list(after.wake())


def test_newer_and_damaged_files_get_a_clear_message(tmp_path):
    path = save(opened("handshake"), tmp_path / "w.mrfx")
    whole = path.read_bytes()
    rewrite(path, lambda document, _: document.update(version=storage.VERSION + 1))
    with pytest.raises(engine.InputError, match="newer MRF Explorer"):
        storage.load(path)
    for damaged in (b"", whole[: len(whole) // 2], b"MARKOV"):
        path.write_bytes(damaged)
        with pytest.raises(engine.InputError, match=r"w\.mrfx is damaged"):
            storage.load(path)

    def inflate(_, members):
        members["arrays/0.npy"] = members["arrays/0.npy"].replace(
            b"'shape': (", b"'shape': (9999999999,", 1
        )

    path.write_bytes(whole)
    rewrite(path, inflate)
    with pytest.raises(engine.InputError, match="damaged"):
        storage.load(path)


def test_an_answer_or_a_name_of_the_wrong_kind_is_caught_on_opening(tmp_path):
    path = tmp_path / "w.mrfx"
    path.write_bytes((RELEASED / "1" / "denoise.mrfx").read_bytes())
    rewrite(path, lambda document, _: document["problems"][0].update(sample=[]))
    assert storage.load(path).selected.stage.recipe.sample is None
    rewrite(
        path, lambda saved, _: saved["runs"][0].update(answer=saved["runs"][0]["columns"]["work"])
    )
    with pytest.raises(engine.InputError, match="damaged"):
        storage.load(path)


def test_any_damage_is_refused_or_harmless(tmp_path):
    path, rng = save(opened("frustrated-triangle"), tmp_path / "w.mrfx"), random.Random(0)
    whole, refused = path.read_bytes(), 0

    def mutate(document, members):
        if rng.random() < 0.3:
            name = rng.choice([name for name in members if name.endswith(".npy")])
            content = bytearray(members[name])
            content[rng.randrange(len(content))] = rng.randrange(256)
            members[name] = bytes(content)
            return
        place = document
        while True:
            key = rng.choice(list(place) if isinstance(place, dict) else range(len(place)))
            if not (isinstance(place[key], dict | list) and place[key]) or rng.random() < 0.15:
                break
            place = place[key]
        place[key] = rng.choice([None, -1, 10**12, "x", [], {}, 0.5, "arrays/1.npy"])

    for _ in range(300):
        path.write_bytes(whole)
        rewrite(path, mutate)
        try:
            storage.load(path).selected.result()
        except engine.InputError:
            refused += 1
    assert refused > 100


_DIE_WHILE_SAVING = """
import os, signal, sys, numpy
from pathlib import Path
from explorer.saving import storage
saved = storage.load(Path(sys.argv[1]))
numpy.lib.format.write_array = lambda *_, **__: os.kill(os.getpid(), getattr(signal, "SIGKILL", 15))
storage.save(Path(sys.argv[1]), saved)
"""


def test_a_kill_or_a_full_disk_while_saving_leaves_the_old_file(tmp_path, monkeypatch):
    workspace = opened("handshake")
    path = save(workspace, tmp_path / "w.mrfx")
    whole = path.read_bytes()

    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(engine.InputError, match="space"):
        patch.setattr(np.lib.format, "write_array", full)
        save(workspace, path)
    assert list(tmp_path.iterdir()) == [path]
    done = subprocess.run([sys.executable, "-c", _DIE_WHILE_SAVING, path], check=False)
    assert done.returncode not in (0, 1) and path.read_bytes() == whole


def test_unsaved_work_is_offered_back_after_a_crash(grown, tmp_path):
    workspace, recovery = grown[0], Recovery(tmp_path / "recovery")
    recovery.keep(workspace, {})
    assert recovery.orphan() is None  # its program is still running
    (copy,) = (tmp_path / "recovery").iterdir()
    copy.rename(copy.with_stem("999999999"))
    assert (
        storage.load(recovery.orphan()[0]).selected.result().energy
        == workspace.current.result().energy
    )


def test_the_window_saves_opens_and_keeps_its_work_when_saving_fails(driver, tmp_path):
    window = driver.window
    driver.open("stereo-shapes", iterations=5)
    driver.choose(window.transport.compare, "expansion")
    driver.finish()
    driver.show_view("error")
    window.files.save_to(tmp_path / "missing" / "w.mrfx")
    driver.settle()
    assert driver.errors.pop() and driver.snapshot.modified
    window.files.save_to(tmp_path / "w.mrfx")
    driver.settle()
    before = driver.snapshot
    driver.open("handshake")
    window.files.open_paths([tmp_path / "w.mrfx"])
    driver.settle()
    after = driver.snapshot
    assert (after.view.key, after.modified) == ("error", False)
    assert not any(entry.run for entry in driver.link.workspace.entries)
    np.testing.assert_equal(
        [run.columns for run in after.runs], [run.columns for run in before.runs]
    )
    driver.press("Back")
    assert driver.run.iteration == before.selected.iteration - 1


def test_every_export_writes_its_kind_of_file(driver, tmp_path):
    window = driver.window
    driver.open("stereo-shapes", iterations=4)
    driver.press("Run")
    driver.finish()
    window.runs.list.item(0).setText("=1+1")
    driver.settle()
    for title, suffixes, writer in window.exports.kinds():
        for suffix in set(suffixes[:2]) - {".mp4"}:
            window.exports.write(writer, tmp_path / f"{title.split()[0]}{suffix}")
    driver.settle()
    assert Image.open(tmp_path / "Plots.png").convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert ElementTree.parse(tmp_path / "Plots.svg").getroot().tag.endswith("svg")
    assert Image.open(tmp_path / "Film.gif").n_frames >= 5 and driver.run.iteration == 4
    assert "Three shapes" in (tmp_path / "Web.html").read_text(encoding="utf-8")
    assert ElementTree.parse(tmp_path / "Picture.svg").getroot().tag.endswith("svg")
    assert len((tmp_path / "Series.csv").read_text().splitlines()) == 6
    assert "\n=1+1" not in (tmp_path / "Table.csv").read_text()
    answer = np.load(tmp_path / "Result.npy")
    assert engine.load(tmp_path / "Model.uai").energy(answer) == pytest.approx(
        driver.run.value("energy")
    )
    assert {".pfm", ".ply"} <= {path.suffix for path in tmp_path.iterdir()}


@pytest.mark.parametrize("source", ["sample", "file", "fork"])
def test_the_copied_command_and_script_give_the_same_energy(
    driver, source, tmp_path, capsys, monkeypatch
):
    window = driver.window
    if source == "file":
        path = tmp_path / "it's a $(model).uai"
        engine.save(random_grid(0, 12, 12, 5, "table"), path)
        window.files.open(
            Recipe("solve", files={"model": path}, solver="pgd", settings={"seed": 3})
        )
        driver.finish()
    else:
        driver.open("stereo-shapes", "quasi-newton", {"contrast": 0.55}, growth=3, iterations=6)
        driver.press("Step an iteration", "Step an iteration")
    if source == "fork":
        driver.choose(window.transport.fork, "mplp++")
        driver.finish()
        driver.press("Copy as command")
        assert "Save the workspace" in str(driver.errors.pop())
        window.files.save_to(tmp_path / "w.mrfx")
    energy = driver.run.value("energy")
    driver.press("Copy as command")
    command = shlex.split(QApplication.clipboard().text())
    driver.press("Copy as Python")
    script = QApplication.clipboard().text()
    assert main(command[1:]) == 0
    assert json.loads(capsys.readouterr().out)["energy"] == energy
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    assert float(subprocess.check_output([sys.executable, "-c", script])) == energy


def test_save_and_export_on_the_command_line(tmp_path, capsys):
    path = tmp_path / "w.mrfx"
    assert (
        main(["--sample", "stereo-shapes", "--iterations", "3", "--json", "--save", str(path)]) == 0
    )
    solved = json.loads(capsys.readouterr().out)
    assert main(["export", str(path), "--json", "--out", str(tmp_path / "x.npy")]) == 0
    assert json.loads(capsys.readouterr().out) == solved
    assert engine.sample("stereo-shapes").energy(np.load(tmp_path / "x.npy")) == solved["energy"]
    assert main(["export", str(path)]) == 0
    written = {file.name for file in (tmp_path / "w-export").iterdir()}
    assert {"result.npy", "picture.png", "plots.svg", "series.csv", "runs.csv"} <= written
    assert main(["export", str(path), "--run", "7"]) == 2

"""Unusual turns of events, in which work could be lost or a result be untrue."""

import gc
import json
import os
import shlex
import subprocess
import sys
import threading

import numpy as np
import pytest
from PIL import Image

import engine
from engine.problems.registry import SAMPLES
from explorer.cli import arguments, main
from explorer.export.reproduce import as_command
from explorer.saving import storage
from explorer.saving.recovery import Recovery
from explorer.window.application import _Errand
from explorer.window.request import Launch
from explorer.workspace.player import Player, StepSize
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace


def opened(recipe):
    workspace = Workspace()
    list(workspace.open(recipe))
    return workspace


def saved_to(path, workspace):
    storage.save(path, storage.Saved(workspace.entries, workspace.current))
    return path


def test_a_copied_option_that_the_problem_has_too_goes_to_the_solver():
    sample = next(s for s in SAMPLES.values() if s.problem == "blocks")
    workspace = opened(Recipe.of_sample(sample.name))
    workspace.start("bundle", {"size": 7})
    parsed = arguments.window_parser({}).parse_args(shlex.split(as_command(workspace))[1:])
    recipe = arguments.recipe_from(parsed, Recipe.of_sample(sample.name))
    assert recipe.settings["size"] == "7"
    assert recipe.problem_options() == workspace.current.stage.problem.options


def test_a_copied_command_overrides_the_settings_of_its_sample(capsys):
    options = Recipe.of_sample("moon-clusters").options
    workspace = opened(Recipe("cluster", "moon-clusters", options=options, solver="centres"))
    entry = workspace.current
    list(entry.wake())
    entry.run.advance()
    entry.note()
    assert main(shlex.split(as_command(workspace))[1:]) == 0
    assert json.loads(capsys.readouterr().out)["energy"] == entry.result().energy


def test_a_saved_problem_is_not_read_again_from_a_namesake(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points, rng = tmp_path / "points.csv", np.random.default_rng(0)
    np.savetxt(points, rng.random((20, 3)), delimiter=",")
    workspace = opened(Recipe("cluster", files={"points": points}))
    workspace.replace(storage.load(saved_to(tmp_path / "w.mrfx", workspace)).entries)
    np.savetxt(points, rng.random((30, 3)), delimiter=",")
    with pytest.raises(engine.InputError, match="open the original"):
        list(workspace.change_problem({"columns": "1,2"}))


def test_waking_a_fork_leaves_its_parent_where_it_stands(tmp_path):
    workspace = opened(Recipe.of_sample("order-4-grid"))
    player = Player(workspace)
    for _ in range(5):
        list(player.step(StepSize.ITERATION))
    list(player.seek(2))
    list(workspace.fork("diffusion", {}))
    list(player.step(StepSize.ITERATION))
    parent, fork = storage.load(saved_to(tmp_path / "w.mrfx", workspace)).entries
    list(parent.wake())
    list(parent.run.seek(5))
    list(fork.wake())
    assert (parent.run.iteration, fork.run.first_iteration, fork.run.iteration) == (5, 2, 3)


def test_cycles_are_collected_on_the_thread_of_the_window_alone(driver):
    class Litter:
        def __del__(self):
            threads.append(threading.current_thread())

    def litter():
        for _ in range(20_000):
            each = Litter()
            each.itself = each

    threads = []
    driver.link.worker.send(litter)
    driver.settle()
    _ballast = [[] for _ in range(20_000)]  # a collection during the littering resets the count
    driver.wait(lambda: len(threads) > 19_000, 60)
    assert set(threads) == {threading.main_thread()}
    driver.window.close_now()
    assert gc.isenabled()


def test_a_crashed_namesake_keeps_its_copy_until_that_is_recovered(tmp_path):
    workspace = opened(Recipe.of_sample("handshake"))
    workspace.worked_on = True
    Recovery(tmp_path).keep(workspace, {})
    (copy,) = tmp_path.iterdir()
    os.utime(copy, (1e9, 1e9))
    recovery = Recovery(tmp_path)  # of a later process with the same number
    recovery.keep(Workspace(), {})
    assert recovery.orphan()[0] == copy
    recovery.adopt(copy)
    assert recovery.orphan() is None and len(list(tmp_path.iterdir())) == 1


def test_a_run_has_a_short_name():
    workspace = opened(Recipe.of_sample("stereo-shapes"))
    workspace.start("quasi-newton", {"tau": 20.0, "growth": 3})
    assert workspace.current.name == "Quasi-Newton, τ 20, …"


def test_a_screenshot_of_too_few_files_ends_with_one_message(tmp_path):
    (tmp_path / "seen.evid").write_text("0\n")
    command = [sys.executable, "-m", "explorer", "seen.evid", "--screenshot", "s.png"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2 and "seen.evid cannot be opened without" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_file_that_cannot_be_shown_ends_the_progress_and_fails_the_command(driver, tmp_path):
    (tmp_path / "bad.uai").write_text("MARKOV x")
    reports = []
    driver.link.progressed.connect(reports.append)
    errand = _Errand(driver.window, Launch(Recipe("solve", files={"model": tmp_path / "bad.uai"})))
    driver.window.files.open(errand._launch.recipe)
    driver.wait(lambda: driver.errors and reports[-1] is None, seconds=30)
    driver.errors.clear()
    with pytest.raises(engine.InputError, match=r"bad\.uai"):
        errand.conclude()


def test_show_reports_its_own_run_and_not_one_that_ends_sooner(driver, tmp_path):
    link, results = driver.link, []
    recipe = Recipe("stereo", "stereo-shapes", solver="fista", settings={"iterations": 3})
    link.worker.send(link.player.set_pace, link.player.size, 1e-6)
    unwritable = tmp_path / "missing" / "w.mrfx"
    launch = Launch(recipe, finished=lambda _, result: results.append(result), save=unwritable)
    errand = _Errand(driver.window, launch)
    driver.window.files.open(recipe, quick=False)
    errand.begin()
    driver.wait(lambda: driver.snapshot and driver.run.iteration == 1)
    first = driver.run.number
    link.hold(link.workspace.start, "fista", {"iterations": 1})
    driver.press("Step an iteration")
    assert driver.run.stop and not results
    link.hold(link.player.select, first)
    driver.press("Step an iteration", "Step an iteration")
    driver.settle()
    assert [result.iterations for result in results] == [3] and driver.errors.pop()
    with pytest.raises(engine.InputError, match=r"w\.mrfx"):
        errand.conclude()


def test_files_are_listed_in_the_order_of_the_problem(driver, tmp_path):
    pixels = np.random.default_rng(0).integers(0, 255, (16, 24, 3), np.uint8)
    files = {key: tmp_path / f"{key}.png" for key in ("right", "left")}
    for path in files.values():
        Image.fromarray(pixels).save(path)
    driver.link.hold(driver.link.workspace.open, Recipe("stereo", None, files, {"labels": 3}))
    driver.settle()
    assert driver.window.problem._files.text() == "left.png, right.png"


def test_the_picture_stays_largest_when_the_screen_shrinks_while_presenting(driver):
    window = driver.window
    driver.open("frustrated-triangle")
    driver.press("Presentation")
    window.resize(1280, 720)
    driver.wait(lambda: window.height() == 720, seconds=30)
    driver.wait(lambda: window.pictures.height() > 2 * window.progress.height(), seconds=30)


def test_a_result_that_the_window_never_had_is_an_error(tmp_path):
    words = ["--sample", "draw-and-cluster", "--json", "--screenshot", str(tmp_path / "w.png")]
    done = subprocess.run(
        [sys.executable, "-m", "explorer", *words], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (2, "") and "No run began" in done.stderr

"""The driver's limits and history, options, and the kernel cache."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.algorithm.copying import copy_state
from engine.algorithm.limits import Limits
from engine.algorithm.run import Run
from engine.arrays import frozen
from tests.support.contract import assert_same, begin
from tests.support.dummy import Guess, GuessOptions
from tests.support.models import random_grid


def test_history_keeps_to_its_budget_and_still_goes_anywhere():
    model, budget = random_grid(0, 6, 6), 60_000
    run = Run(Guess, model, GuessOptions(ballast=1000), Limits(3000), history_budget=budget)
    answers = [run.position.answer]
    while not run.finished:
        run.advance()
        answers.append(run.position.answer)
        if run.iteration % 7 == 0:
            run.history.checkpoint(run.position)
            assert run.history.size <= budget
    assert run.history.nearest(1500).iteration > 500
    for iteration in (2999, 1500, 3, 2000, 0):
        list(run.seek(iteration))
        np.testing.assert_array_equal(run.position.answer, answers[iteration])
        assert run.position.state.guesses == 2 * iteration


def test_read_only_arrays_are_shared_and_the_rest_copied():
    state = {"pairs": [frozen(np.ones(3))], "delta": np.ones(3)}
    copied = copy_state(state)
    assert copied["pairs"][0] is state["pairs"][0]
    assert not np.shares_memory(copied["delta"], state["delta"])


def test_a_fork_branches_off_with_its_new_option():
    run = begin(Guess, random_grid(0), iterations=10)
    run.result()
    list(run.seek(4))
    fork = run.fork(Guess, GuessOptions(tries=5), run.limits)
    assert fork.result().trace["guesses"].tolist() == [2, 4, 6, 8, 13, 18, 23, 28, 33, 38]


def test_a_run_goes_on_correctly_after_an_interruption(monkeypatch):
    model = random_grid(0)
    run = begin(Guess, model)
    run.advance()
    with monkeypatch.context() as patch:
        patch.setattr(Guess, "report", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        with pytest.raises(KeyboardInterrupt):
            run.advance()
    assert run.so_far().stop == "interrupted"
    assert_same(run.result(), begin(Guess, model).result())


@pytest.mark.parametrize(
    ("limits", "iterations", "stop"),
    [
        (Limits(), 20, "iteration limit"),
        (Limits(iterations=0), 0, "iteration limit"),
        (Limits(seconds=0), 1, "time limit"),
    ],
)
def test_limits(limits, iterations, stop):
    result = Run(Guess, random_grid(0), GuessOptions(), limits).result()
    assert (result.iterations, result.stop, result.bound) == (iterations, stop, -np.inf)
    assert len(result.trace["energy"]) == iterations


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solver": "nope"}, "no solver 'nope'"),
        ({"colour": 1}, "no option 'colour'"),
        ({"iterations": 2.5}, "whole number"),
        ({"seconds": float("nan")}, "a number of at least 0"),
        ({"solver": "trn", "preset": "nope"}, "preset must be paper"),
        ({"solver": "mika"}, "cannot take this"),
        ({"labels": [9] * 9}, "Variable 0"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(engine.InputError, match=message):
        engine.solve(random_grid(0), **settings)


def test_the_cache_notices_a_change_in_a_callee(tmp_path):
    source = Path(engine.__file__).parent / "kernels"
    kernels = tmp_path / "engine" / "kernels"
    kernels.mkdir(parents=True)
    (tmp_path / "engine" / "__init__.py").touch()
    for name in ("__init__.py", "cache.py", "entries.py", "jit.py", "launching.py", "notice.py"):
        shutil.copy(source / name, kernels)
    define = "from engine.kernels.jit import leaf\n{}\n@leaf\ndef {}(x):\n    return {}\n"
    (kernels / "b.py").write_text(define.format("from engine.kernels.a import a", "b", "2 * a(x)"))
    script = "from engine.kernels.b import b; print(b(1), sum(b.stats.cache_hits.values()))"
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}

    def call(body):
        (kernels / "a.py").write_text(define.format("", "a", body))
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [call("x + 1"), call("x + 1"), call("x + 2")] == [["4", "0"], ["4", "1"], ["6", "0"]]

    for file in (kernels / "__pycache__").glob("a.a-*"):
        file.unlink()
    script = f"import numba; numba.njit(lambda: 1)(); {script}"  # shifts the numbers in symbols
    assert call("x + 2") == ["6", "1"]


def test_the_engine_imports_no_qt():
    script = "import sys, engine; sys.exit(any('PySide' in name for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0

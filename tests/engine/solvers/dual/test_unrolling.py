"""The kernels for one label count: they change no number, and no run waits for them."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import engine
from engine.api import ALGORITHMS
from engine.kernels.passing.sweeps import sweep_nodes
from engine.solvers.dual import unrolling
from tests.support.contract import assert_same, begin
from tests.support.models import random_grid

KERNEL = """
from typing import NamedTuple
from engine.kernels.jit import leaf
from engine.kernels.quads import marked

class Plan(NamedTuple):
    labels: object

@leaf
def which(out, plan):
    out[0] = marked(plan.labels)
"""

PROGRAM = """
import os, sys
import numpy as np
import engine
from engine.kernels.quads import marker
from engine.solvers.dual import unrolling
from toy import Plan, which

unrolling.UNROLL_FROM = 0
model = engine.grid_model(np.zeros((2, 2, int(sys.argv[1]))), np.eye(int(sys.argv[1])))
calls, out = unrolling.Unrolling(model, "labels", 1), np.zeros(1, int)
for _ in range(2):
    calls.call(which, out, Plan(marker(0)))
    print(out[0], len(unrolling._children), end=" ", flush=True)
    for child in unrolling._children.values():
        if sys.argv[2:]:
            print(child.pid, flush=True)
            sys.exit()
        child.wait()
print(len(which.stats.cache_misses))
"""


def with_forbidden_labels(labels, pairwise):
    rng = np.random.default_rng(0)
    unary = np.where(rng.random((6, 7, labels)) < 0.1, np.inf, rng.random((6, 7, labels)))
    distance = np.abs(np.subtract.outer(np.arange(labels), np.arange(labels)))
    return engine.grid_model(unary, 0.3 * np.minimum(distance**pairwise, 5))


@pytest.mark.parametrize(
    ("name", "labels"),
    [("trws", 14), ("srmp", 16), ("convex-max-product", 13), ("mplp", 5), ("mplp++", 5)],
)
def test_general_and_special_kernels_agree_bit_for_bit_even_in_turns(name, labels, monkeypatch):
    monkeypatch.setattr(unrolling, "UNROLL_FROM", 0)
    monkeypatch.setattr(unrolling._Special, "order", lambda _: None)
    kinds = "potts", "linear", "quadratic", "table"
    models = [random_grid(1, 6, 7, labels, pairwise, scale=3) for pairwise in kinds]
    for model in [*models, with_forbidden_labels(labels, 1), with_forbidden_labels(labels, 2)]:
        runs = []
        for setting in ("never", "wait", ""):
            monkeypatch.setenv(unrolling.SETTING, setting)
            turns = iter([False, True, True] * 10_000)
            monkeypatch.setattr(unrolling._Special, "is_ready", lambda _, turns=turns: next(turns))
            runs.append(begin(ALGORITHMS[name], model, iterations=4))
            runs[-1].result()
        for run in runs[1:]:
            assert_same(run.result(), runs[0].result())
            assert run.position.state.dual.tobytes() == runs[0].position.state.dual.tobytes()


def test_a_run_goes_on_if_no_child_can_start(monkeypatch):
    def refuse(*job):
        jobs.append(job)
        raise OSError

    jobs, model = [], random_grid(0, 4, 4, 27)
    plain = engine.solve(model, "trws", iterations=3)
    before = set(sweep_nodes.signatures)
    monkeypatch.delenv(unrolling.SETTING)
    monkeypatch.setattr(unrolling, "UNROLL_FROM", 0)
    monkeypatch.setattr(unrolling, "_load", lambda *_: False)
    monkeypatch.setattr(unrolling, "_spawn", refuse)
    assert_same(engine.solve(model, "trws", iterations=3), plain)
    assert len(jobs) == 1 and set(sweep_nodes.signatures) == before


def test_a_child_compiles_the_special_kernel_for_this_run_and_the_next(tmp_path):
    (tmp_path / "toy.py").write_text(KERNEL)
    paths = os.pathsep.join([str(tmp_path), str(Path(engine.__file__).parents[1])])
    environment = {**os.environ, "PYTHONPATH": paths, unrolling.SETTING: ""}

    def printed(*arguments):
        command = [sys.executable, "-c", PROGRAM, *arguments]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert printed("3") == ["0", "1", "3", "1", "1"]  # it compiled only the general one itself
    assert printed("3") == ["3", "0", "3", "0", "0"]
    *calls, child = printed("4", "and exit")
    assert calls == ["0", "1"] and not psutil.pid_exists(int(child))
    assert printed("4") == ["4", "0", "4", "0", "0"]  # the short run has left it its kernel

"""Ending HiGHS early."""

import subprocess
import tempfile

import numpy as np
import psutil
import pytest

from engine.solvers.combined import strategy
from engine.solvers.combined.auto import Auto
from engine.solvers.combined.core import BranchingCore
from engine.solvers.combined.exact import Exact
from tests.support.contract import assert_same, begin
from tests.support.searching import PRIZE, endless_model, found_in, has_the_prize


def children():
    return [child for child in psutil.Process().children() if "highs_child" in str(child.cmdline())]


@pytest.mark.parametrize("kind", [Exact, Auto])
def test_an_interrupted_search_keeps_its_best_and_replays(kind, tmp_path, monkeypatch):
    def only_highs(solver, effort):
        return [s for s in strategy.stages_for(solver, effort) if isinstance(s, BranchingCore)]

    monkeypatch.setattr("engine.solvers.combined.auto.stages_for", only_highs)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    model = endless_model()
    run = begin(kind, model, highs_seconds=800)
    start = run.so_far()
    while not has_the_prize(tmp_path):
        assert not run.finished
        run.pull()
    seen = model.energy(found_in(tmp_path)[0])
    run.interrupt()
    result = run.so_far()
    assert run.finished and result.stop == "interrupted" and not children()
    assert result.energy == model.energy(result.labels) <= seen < start.energy - PRIZE / 2
    assert start.bound <= result.bound < result.energy

    monkeypatch.setattr(subprocess, "Popen", None)
    list(run.seek(0))
    assert_same(run.result(), result)


def test_a_search_that_is_interrupted_at_once_keeps_the_start():
    run = begin(Exact, endless_model())
    start = run.so_far()
    run.interrupt()
    assert run.iteration == 0  # nothing was at work
    run.pull()
    run.interrupt()
    result = run.so_far()
    assert run.finished and result.stop == "interrupted" and not children()
    assert result.energy <= start.energy and start.bound <= result.bound < np.inf

"""The hill of every solver that has one, at any step, and of runs that are forked or asleep."""

import numpy as np
import pytest

from engine.api import ALGORITHMS
from engine.hill.terrain import has_hill
from engine.model import ModelBuilder
from engine.pictures.layers import Lines
from explorer.workspace.entries import Stage
from explorer.workspace.observer import Observer
from explorer.workspace.player import Player, StepSize
from explorer.workspace.recipe import Recipe
from explorer.workspace.snapshot import Gaze
from explorer.workspace.workspace import Workspace
from tests.support.models import random_grid, random_model

HARD = random_model(3, order=2, hard=True)


def looking_at(model, solver):
    workspace = Workspace()
    stage = Stage(Recipe("solve"), {"model": model})
    workspace.replace([workspace._entry(stage, solver, {"iterations": 4})])
    observer = Observer(player := Player(workspace))
    observer.look(Gaze(view="hill"))
    return workspace, player, observer


def seen(observer):
    observer.snapshot()
    list(observer.hill.trace())
    snapshot = observer.snapshot()
    picture = snapshot.panes[0].content
    assert not snapshot.hill.untraced and np.isfinite(picture.layers[0].values).all()
    assert all(np.isfinite(x.segments).all() for x in picture.layers if isinstance(x, Lines))
    return snapshot


@pytest.mark.parametrize("solver", [n for n, kind in ALGORITHMS.items() if has_hill(kind, HARD)])
def test_looking_changes_no_run(solver, monkeypatch):
    monkeypatch.setattr("engine.hill.terrain._MOST_ROWS", 7)
    monkeypatch.setattr("engine.hill.relief._PIXEL_ROWS", 20)
    workspace, player, observer = looking_at(HARD, solver)
    plain, other, _ = looking_at(HARD, solver)
    for size, close_up in ((StepSize.INNER, False), (StepSize.ITERATION, True)):
        list(player.step(size))
        observer.look(Gaze(view="hill", display={"close_up": close_up}))
        seen(observer)
    list(other.reset())
    first, second = (each.current.run.result() for each in (workspace, plain))
    for key in ("bound", "energy", "work"):
        np.testing.assert_array_equal(first.trace[key], second.trace[key])


def test_forks_and_other_decompositions_share_a_map_and_sleepers_are_woken():
    workspace, player, observer = looking_at(random_grid(2, 4, 4, pairwise="table"), "trws")
    list(player.step(StepSize.ITERATION))
    for solver in ("trws", "quasi-newton", "expansion"):
        list(workspace.fork(solver, {}))
        list(player.step(StepSize.ITERATION))
    assert observer.snapshot().view.key != "hill"
    for entry in workspace.entries[1:3]:
        workspace.select(entry.number)
        assert len(seen(observer).hill.runs) == 3
    first, fork = (observer.hill._trails[entry] for entry in workspace.entries[:2])
    np.testing.assert_allclose(fork.marks[0].point, first.marks[-1].point)
    workspace.entries[0].run = None
    assert observer.snapshot().to_wake == (workspace.entries[0].number,)


def test_a_model_with_one_dual_variable_says_why_it_has_no_map():
    builder = ModelBuilder([1, 2])
    builder.add_table([0, 1], np.array([[0.0, 1.0]]))
    _, player, observer = looking_at(builder.build(), "mplp")
    list(player.reset())
    assert "fewer" in observer.snapshot().panes[0].content.caption

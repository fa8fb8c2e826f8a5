"""Back undoes one step exactly, and the picture shows the state after the line that is lit."""

import random

import numpy as np
import pytest

import engine
from engine.api import ALGORITHMS
from engine.pictures.layers import Lines, Texts
from explorer.workspace.observer import Observer
from explorer.workspace.player import Player, StepSize, Until
from explorer.workspace.recipe import Recipe
from explorer.workspace.snapshot import Gaze
from explorer.workspace.workspace import Workspace

MODEL = engine.sample("frustrated-triangle")
SOLVERS = [
    name
    for name, kind in ALGORITHMS.items()
    if kind.task_type is engine.Model and not kind.refuses(MODEL)
]


def opened(sample, solver):
    workspace = Workspace()
    list(workspace.open(Recipe.of_sample(sample)))
    workspace.start(solver, {})
    player = Player(workspace)
    list(player.reset())
    return player, Observer(player)


def standing(player):
    run = player.workspace.current.run
    position, algorithm = run.position, run.algorithm
    step = next(reversed(position.steps.values()), None) if run.mid_iteration else None
    fields = [algorithm.field(f, position.state, position.answer).copy() for f in algorithm.fields]
    lit = step and (step.line, step.values, step.tables)
    return run.iteration, lit, fields, np.array(algorithm.present(position.state))


def play(player, until):
    player.play(until)
    while player.playing:
        list(player.turn())


@pytest.mark.parametrize("solver", SOLVERS)
def test_back_undoes_steps_of_any_size_and_going_on_repeats_them(solver):
    player, _ = opened("frustrated-triangle", solver)
    sizes = random.Random(1).choices(list(StepSize), (1, 3, 6), k=16)
    seen = [standing(player)]
    for size in sizes:
        if not player.workspace.current.finished:
            list(player.step(size))
            seen.append(standing(player))
    for before in reversed(seen[:-1]):
        list(player.back())
        np.testing.assert_equal(standing(player), before)
    for size, after in zip(sizes, seen[1:], strict=False):
        list(player.step(size))
        np.testing.assert_equal(standing(player), after)


@pytest.mark.parametrize(
    ("size", "lines"),
    [(StepSize.LINE, ["bound", "matching"]), (StepSize.INNER, ["bound", "matching", "edge"])],
)
def test_after_running_back_takes_a_step_of_the_last_size(size, lines):
    player, observer = opened("frustrated-triangle", "mplp++")
    list(player.step(size))
    play(player, Until("iteration", 3))
    for line in lines:
        list(player.back())
        snapshot = observer.snapshot()
        assert (snapshot.selected.iteration, snapshot.step.line) == (2, line)
        assert snapshot.step.tables


def test_running_until_a_formula_or_a_node_ends_with_its_working():
    player, observer = opened("stereo-shapes", "trws")
    observer.look(Gaze(node=2000))
    play(player, Until("node", 2000))
    step = observer.snapshot().step
    assert (step.line, step.nodes) == ("collect", (2000,)) and "θ′_i" in step.tables
    assert len(player.workspace.current.run.trail) == 1  # the nodes before it went in one piece
    play(player, Until("line", "give"))
    step = observer.snapshot().step
    assert (step.line, step.nodes) == ("give", (2000,)) and "share" in step.tables

    list(player.step(StepSize.LINE))
    for node in (2000, 100):
        observer.look(Gaze(node=node))
        list(player.look_again())
        step = observer.snapshot().step
        assert step.line == "forward" and f"Node {node} " in step.working.rows[0].says


def test_a_sweep_shows_its_front_and_the_labels_behind_it():
    player, observer = opened("stereo-shapes", "trws")
    first = observer.snapshot().panes[0].content.layers[0].values
    player.set_pace(StepSize.LINE, 30)
    player.play()
    rows = []
    for _ in range(8):
        list(player.turn())
        picture = observer.snapshot().panes[0].content
        assert isinstance(picture.layers[-1], Lines)
        rows.append(int(picture.layers[-1].segments[0, 0, 1]))
    assert rows == [*range(3, 25, 3)] and picture.caption.startswith("Present labels")
    changed = (picture.layers[0].values != first).any(axis=1)
    assert changed[:24].any() and not changed[24:].any()
    observer.look(Gaze(labels="best"))
    np.testing.assert_array_equal(observer.snapshot().panes[0].content.layers[0].values, first)


def test_a_diagram_shows_the_cost_that_travels_and_the_ledger():
    player, observer = opened("handshake", "mplp++")
    expected = (
        ["2, 0, 4", "0 → 4"],
        ["2, 3, 5", "0 → 2", "4 → 2"],
        ["2, 5, 8", "2 → 0"],
        ["0, 1, 0"],
    )
    for wanted in expected:
        list(player.step(StepSize.INNER))
        layers = observer.snapshot().panes[0].content.layers
        assert set(wanted) <= {text for x in layers if isinstance(x, Texts) for text in x.texts}

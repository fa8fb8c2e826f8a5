"""Playing by hand, without a window. Every figure is held against the table of all energies."""

import numpy as np
import pytest

from engine import InputError
from engine.problems.declarations import Gesture
from engine.problems.graphs.diagram import reparametrised_tables
from explorer.saving import storage
from explorer.workspace import by_hand
from explorer.workspace.entries import Stage
from explorer.workspace.observer import Observer
from explorer.workspace.player import Player
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace
from tests.support.models import random_grid, random_model
from tests.support.references import energy_table


def playing(source):
    workspace = Workspace()
    list(workspace.open(Recipe.of_sample(source if isinstance(source, str) else "handshake")))
    if not isinstance(source, str):
        workspace.current.stage = Stage(Recipe("solve"), {"model": source})
    list(by_hand.begin(workspace))
    return workspace


def make(workspace, tool, *path, choice=0, radius=0.2):
    gesture = Gesture(tool, "", None, np.array(path, float), radius, choice)
    list(by_hand.move(workspace, gesture))
    return figures(workspace)


def figures(workspace):
    run = Observer(Player(workspace)).snapshot().selected
    return run.value("energy"), run.value("bound")


@pytest.mark.parametrize("seed", range(6))
def test_any_moves_keep_every_figure_true(seed):
    model = random_model(seed, order=2 + seed % 2, hard=seed > 3)
    workspace, rng, energies = playing(model), np.random.default_rng(seed), energy_table(model)
    boxes = workspace.current.stage.problem.boxes
    for _ in range(30):
        tool, factor = rng.choice(["label", "shift", "update"]), rng.integers(model.factor_count)
        dot = boxes.dots[rng.choice(boxes.dots_of(rng.choice(model.scope(factor))))]
        ends = [dot, boxes.centres[factor]]
        path = {"label": ends[:1], "update": ends[1:], "shift": rng.permutation(ends)}[tool]
        before = figures(workspace)[1]
        energy, bound = make(workspace, tool, *path, choice=rng.integers(3 + (tool == "shift")))
        state = workspace.current.run.position.state
        assert energy == pytest.approx(energies[tuple(state.labels)])
        assert bound <= energies.min() + 1e-9
        assert tool != "update" or bound >= before - 1e-9
        sent = np.split(state.dual, model.graph.slot_start[1:-1])
        nodes = np.split(model.graph.unary.copy(), model.graph.label_start[1:-1])
        for node, amounts in zip(model.graph.scope, sent, strict=True):
            nodes[node] += amounts
        parts = [*nodes, *reparametrised_tables(model, state.dual)]
        assert bound == pytest.approx(model.constant + sum(part.min() for part in parts))
    assert workspace.current.last_iteration > 15


def test_dragging_costs_along_a_chain_proves_its_optimum():
    workspace = playing("stuck-chain")
    assert figures(workspace) == (4, 0)
    assert make(workspace, "label", (9, -0.5)) == (2, 0)
    make(workspace, "shift", (0, 0.5), (2.2, 0))
    make(workspace, "shift", (2.2, 0), (4.5, 0.5))
    make(workspace, "shift", (4.5, 0.5), (9, 0.5))
    assert make(workspace, "shift", (6.7, 0), (9, 0.5)) == (2, 2)
    assert workspace.current.stop == "optimal"
    assert make(workspace, "shift", (9, -0.5), (6.7, 0), choice=2) == (2, 1)
    assert workspace.current.stop == "your move"


def test_moves_are_undone_saved_and_taken_over(tmp_path):
    workspace = playing("stuck-chain")
    make(workspace, "update", (2.2, 0))
    assert make(workspace, "update", (6.7, 0)) == (4, 2)
    played = workspace.current
    list(workspace.fork("trws", {}))
    assert figures(workspace)[1] == pytest.approx(2)
    workspace.select(played.number)
    list(by_hand.undo(workspace))
    assert figures(workspace) == (4, 0)
    list(by_hand.redo(workspace))
    assert figures(workspace) == (4, 2)
    list(by_hand.undo(workspace))
    assert make(workspace, "label", (0, 0.5)) == (16, 0)
    storage.save(tmp_path / "a.mrfx", storage.Saved(workspace.entries, workspace.current))
    saved = storage.load(tmp_path / "a.mrfx")
    workspace.replace(saved.entries, saved.selected)
    assert make(workspace, "label", (0, -0.5)) == (4, 0)
    assert workspace.current.last_iteration == 3
    list(saved.entries[1].wake())
    assert saved.entries[1].run.position.best_bound == pytest.approx(2)


def test_a_stroke_paints_the_pixels_under_it():
    model = random_grid(0, 6, 9)
    workspace = playing(model)
    expected = workspace.current.shown_answer().reshape(6, 9).copy()
    expected[1:3, 2:6] = 1
    energy, _ = make(workspace, "paint", (2.5, 2), (5.5, 2), choice=1, radius=0.9)
    assert np.array_equal(workspace.current.shown_answer(), expected.ravel())
    assert energy == pytest.approx(model.energy(expected))
    assert make(workspace, "paint", (-9, -9), (-5, 30))[0] == energy


@pytest.mark.parametrize(
    "record", [[9, 2, 0, 0], [0, 2, 7, 0], [0, 2, 0, 5], [1, 3, 0, 0, 1], [2, 9, 0, 0], [2]]
)
def test_damaged_moves_are_refused(record):
    entry = playing("handshake").current
    entry.first_variables["moves"] = np.array(record, float)
    with pytest.raises(InputError, match="do not fit"):
        entry.pull()

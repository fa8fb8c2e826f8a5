"""Drawing a model, tool by tool, and saving it."""

import itertools

import numpy as np
import pytest

import engine
from engine import InputError
from engine.problems.declarations import Gesture, Sight
from engine.problems.graphs.problem import SKETCH, FileOptions, ModelProblem
from engine.problems.graphs.sketch import Sketch
from engine.problems.graphs.templates import Template
from tests.support.models import random_model
from tests.support.references import energy_table

A, B, C = (-4, 0), (0, 0), (4, 0)


def blank():
    return ModelProblem(Sketch().inputs(), FileOptions())


def edited(problem, tool, *path, **more):
    inputs = problem.edit(Gesture(tool, "sketch", path=np.array(path, float), radius=0.2, **more))
    return inputs and ModelProblem(inputs, FileOptions())


def typed(problem, spot, text):
    return edited(problem, "costs", spot=spot, text=text)


def three():
    problem = blank()
    for place in (A, B, C):
        problem = edited(problem, "node", place)
    return edited(problem, "edge", A, B)


def test_a_model_is_drawn_from_nothing():
    problem = edited(three(), "triple", A, B, C)
    for spot, text in [("unary 2 1", "−2,5"), ("link 0 1", "inf"), ("cell 1 6", "7")]:
        problem = typed(problem, spot, text)
    expected = np.ones((2, 2, 2))
    expected[0, 0, 0], expected[1, 1, 1], expected[1, 1, 0] = 0, 0, 7
    expected += np.array([[0, np.inf], [1, 0]])[..., None] + [0, -2.5]
    assert np.array_equal(energy_table(problem.task), expected)
    assert np.linalg.norm(problem.boxes.dots - problem.boxes.centres[1], axis=1).min() > 1
    grown = edited(problem, "more", C)
    assert np.array_equal(energy_table(grown.task)[..., :2], expected)
    assert np.array_equal(energy_table(edited(problem, "fewer", (4, -0.5)).task), expected[..., 1:])
    assert edited(problem, "delete", problem.boxes.centres[1]).task.order == 2
    for place in (A, B, C):
        problem = edited(problem, "delete", place)
    assert problem.incomplete and edited(problem, "node", B).task.variable_count == 1


def test_every_spot_sets_what_it_shows():
    problem = edited(edited(three(), "more", B), "triple", A, B, C)

    def spots(shown):
        return {s.key: s.text for s in shown.picture(SKETCH, Sight(np.zeros(3, int))).spots}

    before = spots(problem)
    assert len(before) == 3 + 7 + 7 + 6 + 12
    for key in before:
        assert spots(typed(problem, key, "42")) == {**before, key: "42"}


def test_edits_that_change_nothing_or_cannot_be():
    problem = three()
    for tool in ("costs", "edge", "triple", "more", "fewer", "move", "clamp", "delete"):
        assert edited(problem, tool, (30, 30)) is None
        assert edited(blank(), tool, B) is None
    assert typed(problem, "unary 0 0", "0.0") is None
    for spot, text, message in [
        *(("unary 0 0", text, "not a cost") for text in ("nan", "-inf", "", "1 2", "1e999")),
        ("name 0 0", "x1", "called x1 already"),
        ("state 0 0", "1", "called 1 already"),
        ("name 0 0", " ", "A name has"),
    ]:
        with pytest.raises(InputError, match=message):
            typed(problem, spot, text)
    for tool, path, message in [("edge", [B, A], "already have"), ("triple", [A, B], "a third")]:
        with pytest.raises(InputError, match=message):
            edited(problem, tool, *path)
    with pytest.raises(InputError, match="at most"):
        edited(problem, "template", display=Template("complete", 8))
    for damage in ({"clamped": np.array([0, 0, 2])}, {"canvas": np.zeros(4)}):
        with pytest.raises(InputError, match="do not fit"):
            ModelProblem({**problem.inputs, **damage}, FileOptions())


@pytest.mark.parametrize(
    ("shape", "edges"), [("chain", 5), ("cycle", 6), ("tree", 5), ("grid", 7), ("complete", 15)]
)
def test_templates(shape, edges):
    for costs in ("Potts", "Ising", "random"):
        model = edited(blank(), "template", display=Template(shape, 6, 3, costs)).task
        scopes = {tuple(model.scope(factor)) for factor in range(model.factor_count)}
        assert len(scopes) == edges and set(itertools.chain(*scopes)) == set(range(6))
        known = {"Potts": 2 - 2 * np.eye(3), "Ising": [[-1, 1], [1, -1]]}
        assert costs == "random" or np.array_equal(model.table(0), known[costs])
    for count in range(2, 8 if shape == "complete" else 13):
        boxes = edited(blank(), "template", display=Template(shape, count)).boxes
        apart = np.linalg.norm(boxes.dots[:, None] - boxes.dots, axis=-1)
        assert apart[np.triu_indices(len(apart), 1)].min() > 0.99


def test_a_cfn_file_keeps_energies_and_names(tmp_path):
    problem = typed(typed(three(), "name 1 0", "wet grass"), "state 1 1", "très")
    problem = edited(typed(problem, "name 0 0", "2"), "more", B)
    models = [problem.task, *(random_model(seed, order=3, hard=seed % 2) for seed in range(4))]
    for model in reversed(models):
        engine.save(model, tmp_path / "a.cfn")
        again = engine.load(tmp_path / "a.cfn")
        assert energy_table(again) == pytest.approx(energy_table(model))
    assert again.notes.variables == ("2", "wet grass", "x2")
    assert again.notes.states[1] == ("0", "très", "2")

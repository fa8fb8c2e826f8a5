"""What a release saved opens whole, on the model that it was solved on."""

import json
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.problems.declarations import Sight
from engine.problems.views import draw, views_of
from explorer.saving import storage
from tests.promises.fixtures import fingerprint
from tests.promises.surface import PROBLEMS

SAVED = Path(__file__).parent / "workspaces"
each_file = pytest.mark.parametrize(
    "path", sorted(SAVED.glob("*/*.mrfx")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)


def test_every_problem_has_a_fixture():
    assert {path.stem.partition("-")[0] for path in SAVED.glob("*/*.mrfx")} == set(PROBLEMS)


@each_file
def test_it_opens_on_the_model_that_was_solved(path):
    recorded = json.loads((path.parent / "models.json").read_text())[path.name]
    for entry, numbers in zip(storage.load(path).entries, recorded, strict=True):
        problem = entry.stage.problem
        np.testing.assert_allclose(fingerprint(problem.task), numbers, rtol=1e-6, atol=1e-6)
        assert entry.last_iteration > 0 and len(problem.output(entry.answer))
        if isinstance(problem.task, engine.Model):
            assert problem.task.energy(entry.answer) == pytest.approx(entry.result().energy)
        for view in views_of(problem, ()):
            picture = draw(problem, view, Sight(entry.answer))
            assert picture.layers or picture.caption


@each_file
def test_its_runs_replay(path):
    for entry in storage.load(path).entries:
        energy = entry.result().energy
        list(entry.wake())  # which compares every energy and bound with the saved ones
        assert entry.run.position.energy == pytest.approx(energy)

"""The tests that every solver inherits by being registered."""

import numpy as np
import pytest

import engine
from engine.algorithm.declarations import GAP_SHARES, MARGINALS
from engine.api import ALGORITHMS
from tests.support.contract import begin, check_going_back, check_guarantees, check_stepping
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force, naive_energy

SOLVERS = {name: kind for name, kind in ALGORITHMS.items() if kind.task_type is engine.Model}


@pytest.fixture(params=SOLVERS)
def kind(request):
    return SOLVERS[request.param]


def accepted(kind, seeds=1):
    models = [
        random_model(10 * seed + order, order, hard=hard)
        for seed in range(seeds)
        for order in (1, 2, 3, 4)
        for hard in (False, True)
    ]
    models += [random_grid(1, pairwise=p) for p in ("potts", "linear", "quadratic", "table")]
    models = [model for model in models if kind.refuses(model) is None]
    assert models
    return models


def test_bound_and_energy_enclose_the_optimum(kind):
    for model in accepted(kind, seeds=3):
        run = begin(kind, model, iterations=40)
        result, optimum = run.result(), brute_force(model)
        assert result.bound <= optimum + 1e-9 <= result.energy + 2e-9
        assert result.energy == pytest.approx(naive_energy(model, result.labels))
        assert result.stop != "optimal" or result.energy == pytest.approx(result.bound)
        assert (np.diff(result.trace["work"]) >= 0).all()
        check_guarantees(run)


def test_stepped_equals_run(kind):
    for model in accepted(kind):
        check_stepping(kind, model)


def test_going_back_repeats_exactly(kind):
    for model in accepted(kind):
        check_going_back(kind, model)


def test_fields_mean_what_they_say(kind):
    for model in accepted(kind):
        run = begin(kind, model, iterations=2)
        result = run.result()
        algorithm, state = run.algorithm, run.position.state
        if GAP_SHARES in algorithm.fields and result.energy < np.inf:
            shares = algorithm.field(GAP_SHARES, state, result.labels)
            assert shares.min() > -1e-9
            assert shares.sum() == pytest.approx(result.trace["gap"][-1], abs=1e-8)
        if MARGINALS in algorithm.fields:
            marginals = algorithm.field(MARGINALS, state, result.labels)
            sums = np.add.reduceat(marginals, model.graph.label_start[:-1])
            np.testing.assert_allclose(sums, 1, atol=1e-6)


def test_a_warm_start_from_any_solver_stays_valid(kind):
    model = random_grid(3, pairwise="potts")
    for other in (kind, SOLVERS["trws"]):
        parent = begin(other, model, iterations=3)
        parent.result()
        options, limits = kind.options_type(), parent.limits
        result = engine.Run(kind, model, options, limits, warm=parent.hand_over()).result()
        assert result.bound <= brute_force(model) + 1e-9
        assert result.energy <= parent.position.energy


@pytest.mark.parametrize("scale", [1e-6, 1e8])
def test_it_ends_by_itself_whatever_the_unit(kind, scale):
    model = random_grid(5, pairwise="linear", scale=scale)
    result = engine.solve(model, kind.name)
    assert result.bound <= brute_force(model) * (1 + 1e-9) <= result.energy * (1 + 2e-9)


def test_many_labels_and_zero_weights(kind):
    unary = np.random.default_rng(0).random((2, 2, 360))
    model = engine.grid_model(unary, 1 - np.eye(360), 0.0, 0.0)
    assert engine.solve(model, kind.name, iterations=20).energy == pytest.approx(
        unary.min(axis=2).sum()
    )


def test_a_contradictory_model_is_never_called_solved(kind):
    unary = np.zeros((1, 2, 2))
    unary[0, 0, 0] = unary[0, 1, 1] = np.inf
    model = engine.grid_model(unary, [[0, np.inf], [np.inf, 0]])
    if kind.refuses(model):
        with pytest.raises(engine.InputError):
            engine.solve(model, kind.name)
    else:
        result = engine.solve(model, kind.name)
        assert result.energy == np.inf and "no allowed labelling" in result.stop

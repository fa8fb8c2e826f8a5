"""Models with huge costs are solved as well as their ordinary twins."""

import numpy as np
import pytest

import engine
from engine.algorithm.limits import Limits
from engine.api import ALGORITHMS
from engine.model.taming import tamed
from engine.solvers.combined import highs
from engine.solvers.combined.parts import Solution
from tests.support.models import random_grid
from tests.support.references import brute_force

SOLVERS = [name for name, kind in ALGORITHMS.items() if kind.task_type is engine.Model]


def penalised(big, constant=0.0):
    rng, builder = np.random.default_rng(8), engine.ModelBuilder([3] * 7)
    builder.add_constant(constant)
    for i in range(7):
        builder.add_unary(i, np.where(rng.random(3) < 0.15, big, rng.random(3)))
    for scope in zip(*np.triu_indices(7, 1), strict=True):
        if rng.random() < 0.6:
            builder.add_table(scope, np.where(rng.random((3, 3)) < 0.2, big, rng.random((3, 3))))
    return builder.build()


@pytest.mark.parametrize("solver", [name for name in SOLVERS if name != "fastpd"])
def test_a_penalty_that_can_be_avoided_is_as_good_as_infinity(solver):
    twin = engine.solve(penalised(np.inf), solver, iterations=40)
    for big in (1e9, 1e20, np.finfo(float).max):
        result = engine.solve(penalised(big), solver, iterations=40)
        assert result.bound == twin.bound <= 6.88298
        assert twin.energy == np.inf or (result.energy, result.stop) == (twin.energy, twin.stop)


@pytest.mark.parametrize("solver", ["exact", "auto", "mplp", "trn"])
def test_a_huge_constant_hides_no_better_labelling(solver):
    result = engine.solve(penalised(np.inf, constant=1e20), solver)
    assert (result.energy, result.stop) == (1e20, "optimal") and "1e+20" in result.warnings[0]
    assert penalised(np.inf).energy(result.labels) == pytest.approx(6.882978)


def test_one_huge_cost_does_not_mislead_highs():
    unary = np.random.default_rng(0).random((4, 4, 3))
    unary[0, 0, 0] = 1e20
    model = engine.grid_model(unary, 0.4 * (1 - np.eye(3)))
    optimum = engine.solve(model, "exact").energy
    result = engine.solve(model, "exact", entries=0)
    assert (result.energy, result.stop) == (pytest.approx(optimum), "optimal")
    raw = engine.solve(model, "exact", entries=0, forbid_huge=False)
    assert raw.bound <= optimum and "too much in size" in raw.stop


def test_infeasible_proves_no_finite_energy(monkeypatch):
    def infeasible(*_):
        yield 0.0
        return Solution(None, np.inf, True)

    monkeypatch.setattr(highs, "_run", infeasible)
    model = random_grid(0, pairwise="table")
    result = engine.solve(model, "exact", entries=0)
    assert result.bound <= brute_force(model) and result.stop != "optimal"


def test_a_penalty_that_must_be_paid_stays_finite():
    builder = engine.ModelBuilder([2] * 3)
    builder.add_unary(range(3), [[0, 0.5], [0.25, 0], [0, 1e30]])
    builder.add_potts([(0, 1), (1, 2), (0, 2)], equal=1e20, different=0)
    model = builder.build()
    assert tamed(model).model.unary.tolist() == [0, 0.5, 0.25, 0, 0, np.inf]
    result = engine.solve(model, "exact")
    assert result.bound <= result.energy == 1e20 and "rounding hides" in result.stop


@pytest.mark.parametrize("scale", [1e-100, 1e-15, 1, 1e15, 1e100])
def test_the_unit_alone_changes_neither_the_model_nor_a_proof(scale):
    model = random_grid(4, pairwise="table", scale=scale)
    assert tamed(model).model is model
    assert engine.solve(model, "exact").stop == "optimal"
    assert engine.solve(model, "uniform", iterations=1).stop == "iteration limit"


def test_released_workspaces_keep_their_costs_as_given():
    assert not Limits.restored({"iterations": 3}).forbid_huge
    model = penalised(1e9)
    assert engine.start(model, "trws", forbid_huge=False).algorithm.model is model
    assert engine.start(model, "trws").algorithm.model.has_infinite_costs

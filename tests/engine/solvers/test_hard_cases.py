"""Models at the edges of size and precision."""

import numpy as np
import pytest

import engine
from tests.support.models import random_grid
from tests.support.references import brute_force


def penalised(seed, penalty, constant=0.0):
    """Small whole costs, with a finite penalty on some pairs of every edge of a complete graph."""
    rng, builder = np.random.default_rng(seed), engine.ModelBuilder([3] * 10)
    builder.add_constant(constant)
    builder.add_unary(range(10), rng.integers(0, 10, (10, 3)))
    scopes = np.column_stack(np.triu_indices(10, 1))
    tables = rng.integers(0, 10, (len(scopes), 3, 3)).astype(float)
    tables[rng.random(tables.shape) < 0.1] = penalty
    builder.add_table(scopes, tables)
    return builder.build()


@pytest.mark.parametrize("seed", range(3))
def test_huge_penalties_do_not_hide_small_costs_from_a_proof(seed):
    model = penalised(seed, 1e12)
    for solver, settings in (("exact", {"entries": 0}), ("auto", {"effort": 0.01})):
        result = engine.solve(model, solver, **settings)
        assert result.bound <= brute_force(model) == result.energy


@pytest.mark.parametrize("solver", ["diffusion", "subgradient", "trbp"])
def test_a_huge_constant_does_not_hide_the_gap(solver):
    model = penalised(0, 20, constant=1e12)
    result = engine.solve(model, solver, iterations=20)
    assert result.stop != "optimal" or result.energy == brute_force(model)


@pytest.mark.parametrize("shape", [(1, 4), (4, 1)])
def test_a_thin_grid_with_one_label(shape):
    model = engine.grid_model(np.zeros((*shape, 1)), [[1.0]])
    for _ in range(60):  # writing past a buffer shows only after a while
        assert engine.solve(model, "quasi-newton").energy == 3


def test_dynamic_programming_keeps_to_the_time_limit():
    model = random_grid(0, 8, 8, 4, "table")
    cut, whole = engine.solve(model, "exact", seconds=0), engine.solve(model, "exact")
    assert (cut.stop, whole.stop) == ("time limit", "optimal")
    assert cut.bound <= whole.energy <= cut.energy

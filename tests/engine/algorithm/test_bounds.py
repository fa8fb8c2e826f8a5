"""Every solver against exact arithmetic, on costs of wildly mixed sizes."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import engine
from engine.algorithm.bounds import dual_bound
from engine.api import ALGORITHMS
from tests.support.models import random_model
from tests.support.references import brute_force
from tests.support.wild import exact_energies, wild_model

SOLVERS = [name for name, kind in ALGORITHMS.items() if kind.task_type is engine.Model]


@cache
def case(seed):
    model = wild_model(seed)
    return model, exact_energies(model)


def check(seed, solver, **settings):
    model, energies = case(seed)
    if ALGORITHMS[solver].refuses(model):
        return None
    result = engine.solve(model, solver, threads=1, **{"iterations": 25, **settings})
    optimum, found = min(energies.values()), energies[tuple(result.labels.tolist())]
    assert result.energy == pytest.approx(float(found), rel=1e-10, abs=0), seed
    assert not np.isnan(result.trace.get("bound", [])).any(), seed
    if optimum < math.inf:
        slack = abs(optimum) * Fraction(3, 10**10)
        assert result.bound <= optimum + slack, seed
        if result.stop == "optimal":  # then even beside a huge term, no ordinary cost is lost
            assert found - optimum <= min(slack * 100, Fraction(1, 10**4)), seed
    return result


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("forbid_huge", [True, False])
@pytest.mark.parametrize("solver", SOLVERS)
def test_no_false_bound_energy_or_proof(solver, forbid_huge):
    for seed in range(28):
        check(seed, solver, forbid_huge=forbid_huge)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6])
def test_highs_proves_only_what_its_tolerances_allow(seed):
    check(seed, "exact", entries=0, forbid_huge=False)


@pytest.mark.parametrize("size", [1e9, 1e15, 1e20, 1e100])
def test_any_dual_gives_a_valid_bound(size):
    for seed in range(10):
        model, rng = random_model(seed, order=2 + seed % 2), np.random.default_rng(seed)
        shifts = size * rng.normal(size=len(model.graph.scope))  # in exact sums, these cancel
        dual = np.repeat(shifts, np.diff(model.graph.slot_start))
        assert dual_bound(model, dual) <= brute_force(model)

"""The smooth dual over rows and columns, against enumeration of every chain."""

import itertools

import numba
import numpy as np
import pytest
from scipy.special import logsumexp

from engine.algorithm.bounds import dual_bound
from engine.algorithm.contract import Warm
from engine.algorithm.declarations import GAP_SHARES, MARGINALS, MESSAGES, REPARAMETRISED
from engine.model.grid import grid_builder, grid_scopes
from engine.solvers.smooth.chains import ChainDual
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force

PAIRS = ["potts", "repulsive", "linear", "quadratic", "table2", "tables2", "hard2", "computed2"]
TRIPLES = ["curvature", "table3", "tables3", "hard3", "computed3"]


def grid(kind, height=4, width=5, count=3, seed=0):
    rng = np.random.default_rng(seed)
    span = 2 if kind in PAIRS else 3
    unary = rng.random((height, width, count))
    if kind.startswith("hard"):
        unary[..., 1:][rng.random((height, width, count - 1)) < 0.2] = np.inf
    builder = grid_builder(unary)
    builder.add_constant(1.5)
    builder.set_label_values(rng.normal(size=unary.size))
    for down, right in ((0, 1), (1, 0)):
        scopes = grid_scopes((height, width), *[(k * down, k * right) for k in range(span)])
        weights = rng.choice([0.0, 0.3, 0.3, 0.3, 0.8], len(scopes))
        table = rng.normal(size=(count,) * span)
        if kind in ("potts", "repulsive"):
            builder.add_potts(scopes, weights, equal=0 if kind == "potts" else 2)
        elif kind in ("linear", "quadratic"):
            builder.add_truncated(scopes, 1.7, weights, power=1 + (kind == "quadratic"))
        elif kind == "curvature":
            entries = np.indices(table.shape).reshape(3, -1).T
            costs = np.minimum(np.abs(entries @ [1, -2, 1]), 2)
            builder.add_pattern(scopes, entries, costs, 2, weights)
        elif kind.startswith("computed"):
            builder.add_computed(scopes, rng.normal(size=span), 1.5, weights)
        elif kind.startswith("tables"):
            builder.add_table(scopes, rng.normal(size=(len(scopes), *table.shape)), weights)
        elif kind.startswith("hard"):
            table.reshape(-1)[1:][rng.random(table.size - 1) < 0.3] = np.inf
            builder.add_table(scopes, table, weights + 0.1)
        else:
            builder.add_table(scopes, table, weights)
    return builder.build(), rng.normal(size=unary.size) / 2


def enumerate_chains(model, delta):
    """For each chain: its sign, its nodes, all of its labellings, and their energies."""
    count, nodes = model.label_counts[0], np.arange(model.variable_count).reshape(model.grid)
    for sign, lines in ((1, nodes), (-1, nodes.T)):
        costs = (model.graph.unary / 2 + sign * delta).reshape(-1, count)
        for line in lines:
            every = np.array(list(itertools.product(range(count), repeat=len(line))))
            energies = costs[line, every].sum(axis=1)
            for factor in range(model.factor_count):
                if np.isin(scope := model.scope(factor), line).all():
                    energies += model.table(factor)[tuple(every[:, np.searchsorted(line, scope)].T)]
            yield sign, line, every, energies


@pytest.mark.parametrize("shape", [(4, 5), (1, 4), (5, 2)])
@pytest.mark.parametrize("kind", PAIRS + TRIPLES)
def test_values_and_fields_match_enumeration(kind, shape):
    model, delta = grid(kind, *shape)
    dual, parts = ChainDual(model), list(enumerate_chains(model, delta))
    labels = dual.round(delta, 1.0)
    for tau in (1e-3, 1, 30, 300, 1e3, 1e5):
        value, slope, mean = model.constant, *np.zeros((2, model.variable_count, 3))
        for sign, line, every, energies in parts:
            value -= (total := logsumexp(-tau * energies)) / tau
            chances = np.exp(-tau * energies - total)[:, None]
            np.add.at(slope, (line, every), -sign * chances)
            np.add.at(mean, (line, every), chances / 2)
        gradient = np.full(dual.size, np.nan)
        assert dual.evaluate(delta, tau, gradient) == pytest.approx(-value, rel=1e-12)
        assert dual.evaluate(delta, tau, None) == dual.evaluate(delta, tau, gradient)
        assert gradient == pytest.approx(slope.ravel(), abs=1e-9)
        assert dual.field(MARGINALS, delta, tau, labels) == pytest.approx(mean.ravel(), abs=1e-9)
        assert -1e-9 <= dual.bound(delta) - value <= 2 * model.variable_count * np.log(3) / tau
    bound = model.constant + sum(energies.min() for *_, energies in parts)
    assert dual.bound(delta) == pytest.approx(bound, rel=1e-12)
    excess = np.zeros((model.variable_count, 3))
    for _, line, every, energies in parts:
        least = np.full((len(line), 3), np.inf)
        np.minimum.at(least, (np.arange(len(line)), every), energies[:, None])
        excess[line] += least - energies.min()
    assert dual.field(REPARAMETRISED, delta, 1.0, labels) == pytest.approx(excess.ravel(), abs=1e-9)
    for answer in (labels, np.zeros_like(labels), np.ones_like(labels)):
        shares = dual.field(GAP_SHARES, delta, 1.0, answer)
        assert shares.min() > -1e-9
        assert shares.sum() == pytest.approx(model.energy(answer) - bound)
    assert np.isfinite(dual.field(MESSAGES, delta, 1.0, labels)).all()


@pytest.mark.parametrize("tau", [1, 100, 1e5])
@pytest.mark.parametrize("kind", ["linear", "hard2", "curvature", "hard3"])
def test_gradient_matches_finite_differences_on_long_chains(kind, tau):
    model, delta = grid(kind, 19, 43, count=5)
    dual, gradient = ChainDual(model), np.empty(len(delta))
    dual.evaluate(delta, tau, gradient)
    direction, step = np.random.default_rng(1).normal(size=len(delta)), 1e-3 / tau
    ahead, behind = (dual.evaluate(delta + s * direction, tau, None) for s in (step, -step))
    assert (ahead - behind) / (2 * step) == pytest.approx(gradient @ direction, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("kind", PAIRS + TRIPLES)
def test_rounding_is_exact_on_one_chain_and_leaves_no_better_row(kind):
    for shape in ((1, 7), (7, 1)):
        model, delta = grid(kind, *shape)
        assert model.energy(ChainDual(model).round(delta, 1.0)) == pytest.approx(brute_force(model))
    model, delta = grid(kind, 5, 4)
    labels = ChainDual(model).round(delta, 1.0).reshape(5, 4)
    energy, row = model.energy(labels), model.order - 1  # among the last to be improved
    for other in itertools.product(range(3), repeat=4):
        labels[row] = other
        assert model.energy(labels) >= energy - 1e-9


@pytest.mark.parametrize("kind", PAIRS + TRIPLES)
def test_conversions_keep_the_bound(kind):
    model, delta = grid(kind)
    dual = ChainDual(model)
    variables = dual.hand_over(delta)
    assert np.array_equal(dual.first_delta(Warm(None, variables)), delta)
    if kind in PAIRS:
        assert dual_bound(model, variables["dual"]) >= dual.bound(delta) - 1e-9
    slots = variables.get("dual", np.random.default_rng(2).normal(size=model.dual_size))
    converted = dual.first_delta(Warm(None, {"dual": slots}))
    assert dual.bound(converted) >= dual_bound(model, slots) - 1e-9


def test_enormous_costs_and_one_label():
    for model in (random_grid(0, 9, 12, scale=1e8), random_grid(0, 9, 12, labels=1)):
        dual = ChainDual(model)
        delta, gradient = np.zeros((2, dual.size))
        assert -dual.evaluate(delta, 1e5, gradient) == pytest.approx(dual.bound(delta), rel=1e-12)
        assert np.abs(gradient.reshape(9 * 12, -1).sum(axis=1)).max() < 1e-9


def test_results_do_not_depend_on_the_thread_count():
    model, delta = grid("curvature", 40, 37)
    dual, results, threads = ChainDual(model), [], numba.get_num_threads()
    for count in (1, threads):
        numba.set_num_threads(count)
        gradient = np.empty(dual.size)
        value = dual.evaluate(delta, 9.0, gradient)
        results.append(np.concatenate([[value], gradient, dual.round(delta, 9.0)]))
    assert np.array_equal(*results)


def test_it_refuses_what_is_not_a_grid():
    assert "grid" in ChainDual.refuses(random_model(0))
    assert ChainDual.refuses(random_grid(0)) is None


@pytest.mark.parametrize("kind", ["linear", "curvature"])
def test_rounding_in_bands_gives_the_same_labels(kind, monkeypatch):
    model, delta = grid(kind, 27, 11)
    whole = ChainDual(model).round(delta, 1.0)
    monkeypatch.setattr("engine.solvers.smooth.chains._KEPT_BYTES", 0)
    assert np.array_equal(ChainDual(model).round(delta, 1.0), whole)

"""The smooth dual over cliques and its derivatives, against dense tables and finite differences."""

import itertools

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

from engine import ModelBuilder
from engine.algorithm.bounds import dual_bound
from engine.kernels.exponential import exponentiate
from engine.solvers.smooth.base import point_at
from engine.solvers.smooth.cliques import CliqueDual
from engine.solvers.smooth.hessian import BLOCK_LABELS, Hessian
from tests.support.models import random_grid, random_model
from tests.support.references import lp_optimum

TAUS = [1.0, 30.0, 1e3, 1e5]


def models():
    for order, hard in itertools.product((2, 3, 4), (False, True)):
        yield random_model(order + 10 * hard, order, factors=14, hard=hard)
    for pairwise in ("potts", "linear", "quadratic"):
        yield random_grid(0, 2, 2, 9, pairwise)
    yield large_factors()


def large_factors():
    """Factors that keep shortlists: a table, a cheap pattern, and a dear one, which uses ANY."""
    rng = np.random.default_rng(0)
    builder = ModelBuilder([9, 8, 9, 7])
    every = np.array(list(np.ndindex(9, 8, 9)))
    builder.add_pattern((0, 1, 2), every[::3], -rng.random(216))
    builder.add_pattern((0, 1, 2), every[:200:17], rng.normal(size=12))
    builder.add_pattern((2, 1, 0), every[::57], rng.normal(size=12))
    builder.add_table((1, 2, 3), rng.random((8, 9, 7)))
    return builder.build()


def dense_value(model, delta, tau):
    """h, from every factor's whole table."""
    graph = model.graph
    nodes = np.split(graph.unary.copy(), graph.label_start[1:-1])
    slots, parts = iter(np.split(delta, graph.slot_start[1:-1])), []
    for factor in range(model.factor_count):
        table = model.table(factor)
        for axis, node in enumerate(model.scope(factor)):
            moved = next(slots)
            nodes[node] += moved
            extra = np.where(nodes[node] < np.inf, -moved, np.inf)
            table = table + extra.reshape([-1] + [1] * (table.ndim - axis - 1))
        parts.append(table)
    return sum(logsumexp(-tau * part) for part in parts + nodes) / tau - model.constant


def undecided_point(dual, tau):
    """A δ at which several labels compete even at a high τ, so that the Hessian is not zero."""
    exact, delta = Hessian(dual), np.zeros(dual.size)
    for level in np.geomspace(1, tau, 1 + int(np.log2(tau))):
        for _ in range(4):
            gradient = exact.evaluate(delta, level, 0.0).gradient
            delta = delta - np.linalg.solve(matrix_of(exact, 0.4 * level), gradient)
    return delta + np.random.default_rng(0).normal(size=dual.size) / tau


def matrix_of(exact, damping):
    return np.array([exact.multiply(unit, damping) for unit in np.eye(exact.dual.size)])


def test_the_exponential_is_exact_to_rounding():
    values = np.concatenate([np.linspace(-199, 700, 9001), [-np.inf, -1e300, 0]])
    expected = np.exp(values)
    exponentiate(values)
    np.testing.assert_allclose(values, expected, rtol=1e-15)


@pytest.mark.parametrize("tau", TAUS)
def test_value_gradient_and_hessian(tau):
    rng, curved = np.random.default_rng(1), 0
    for model in models():
        dual = CliqueDual(model)
        exact, delta = Hessian(dual), undecided_point(dual, tau)
        point = exact.evaluate(delta, tau, 0.0)
        assert point.value == pytest.approx(dense_value(model, delta, tau), abs=1e-8 / tau + 1e-13)
        assert point.value == dual.evaluate(delta, tau, None)
        assert dual.bound(delta) == pytest.approx(dual_bound(model, delta), abs=1e-12)
        entropy = (1 + np.diff(model.graph.node_start)) @ np.log(model.label_counts)
        assert 0 <= dual.bound(delta) + point.value <= entropy / tau

        direction, length = rng.normal(size=dual.size), 1e-4 / tau
        ahead, behind = delta + length * direction, delta - length * direction
        rise = dense_value(model, ahead, tau) - dense_value(model, behind, tau)
        assert point.gradient @ direction == pytest.approx(rise / (2 * length), abs=2e-5)
        change = point_at(dual, ahead, tau).gradient - point_at(dual, behind, tau).gradient
        product = exact.multiply(direction, 0.0)
        np.testing.assert_allclose(product, change / (2 * length), atol=1e-5 * tau)
        curved += np.abs(product).max() > 0.01 * tau
    assert curved >= 3


def test_shortlists_change_no_bit():
    model, rng = large_factors(), np.random.default_rng(2)
    seasoned, delta, used = CliqueDual(model), np.zeros(model.dual_size), 0
    for tau in rng.choice([3.0, 200.0, 400.0, 3000.0], 150):
        delta = delta + rng.normal(size=len(delta)) * rng.choice([0.3, 3, 30]) / tau
        first, second = point_at(seasoned, delta, tau), point_at(CliqueDual(model), delta, tau)
        assert first.value == second.value
        np.testing.assert_array_equal(first.gradient, second.gradient)
        assert seasoned.bound(delta) == CliqueDual(model).bound(delta)
        used += (seasoned.lists.short_count >= 0).sum()
    assert used > 100


def test_dead_labels_change_the_hessian_by_little_and_keep_it_convex():
    dual = CliqueDual(large_factors())
    exact, delta = Hessian(dual), undecided_point(dual, 100.0)
    exact.evaluate(delta, 100.0, 0.0)
    whole = matrix_of(exact, 0.0)
    exact.evaluate(delta, 100.0, 1e-3)
    assert exact.live_labels() < dual.size
    assert np.abs(matrix_of(exact, 0.0) - whole).max() <= 100 * 1e-3
    assert np.linalg.eigvalsh(matrix_of(exact, 0.0)).min() > -1e-10


@pytest.mark.parametrize("labels", [0, BLOCK_LABELS])
def test_the_preconditioner_inverts_the_diagonal_blocks(labels):
    for model in models():
        dual = CliqueDual(model)
        exact = Hessian(dual)
        exact.evaluate(np.zeros(dual.size), 3.0, 0.0)
        exact.invert_blocks(0.1, labels)
        owner = np.repeat(model.graph.slot_factor, np.diff(model.graph.slot_start))
        kept = owner[:, None] == owner if labels else np.eye(dual.size)
        columns = [exact.precondition(column) for column in matrix_of(exact, 0.1) * kept]
        np.testing.assert_allclose(columns, np.eye(dual.size), atol=1e-10)


def test_the_feasible_value_lies_above_the_lp_optimum():
    rng = np.random.default_rng(3)
    for model in models():
        if not model.has_infinite_costs:
            dual, optimum = CliqueDual(model), lp_optimum(model)
            for delta in (rng.normal(size=dual.size), undecided_point(dual, 100.0)):
                assert dual.feasible_value(delta, 100.0) >= optimum - 1e-9


def test_a_pattern_of_high_order_costs_only_its_entries():
    builder = ModelBuilder([10] * 30)
    builder.add_pn_potts(np.arange(30), 80.0)
    value = CliqueDual(builder.build()).evaluate(np.zeros(300), 1.0, None)
    clique = np.log(10 + (1e30 - 10) * np.exp(-80))
    assert value == pytest.approx(clique + 30 * np.log(10))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_feasible_value_is_that_of_an_explicit_feasible_point(order):
    candidates = (random_model(seed, order, factors=6) for seed in itertools.count())
    model, tau = next(model for model in candidates if not model.has_infinite_costs), 2.0
    dual, graph = CliqueDual(model), model.graph
    delta = np.random.default_rng(0).normal(size=dual.size)
    slots = np.split(delta, graph.slot_start[1:-1])
    own = [np.flatnonzero(graph.scope == node) for node in range(model.variable_count)]
    nodes = [
        softmax(-tau * (model.unary_of(node) + sum(slots[slot] for slot in mine)))
        for node, mine in enumerate(own)
    ]
    tables, offered = [model.table(factor) for factor in range(model.factor_count)], []
    cliques = []
    for table, first in zip(tables, graph.scope_start, strict=False):
        cliques.append(softmax(-tau * (table - sum(np.ix_(*slots[first : first + table.ndim])))))
        offered += [np.einsum(cliques[-1], range(table.ndim), [axis]) for axis in range(table.ndim)]
    weights = [len(row) / tables[f].size for row, f in zip(slots, graph.slot_factor, strict=True)]
    agreed = [
        np.average([row, *(offered[q] for q in mine)], 0, [1, *(weights[q] for q in mine)])
        for row, mine in zip(nodes, own, strict=True)
    ]
    losses = [
        w * (row - agreed[n]) for w, row, n in zip(weights, offered, graph.scope, strict=True)
    ]
    lost = [sum(np.ix_(*losses[a:b])) for a, b in itertools.pairwise(graph.scope_start)]
    deficit = max(part.max() * part.size for part in lost)
    parts = [*agreed, *(clique - part for clique, part in zip(cliques, lost, strict=True))]
    point = [(part + deficit / part.size) / (1 + deficit) for part in parts]

    assert min(part.min() for part in point) > -1e-12
    first_clique = point[model.variable_count]
    np.testing.assert_allclose(
        first_clique.reshape(len(first_clique), -1).sum(1), point[graph.scope[0]]
    )
    costs = [*map(model.unary_of, range(model.variable_count)), *tables]
    value = model.constant + sum((a * b).sum() for a, b in zip(costs, point, strict=True))
    assert dual.feasible_value(delta, tau) == pytest.approx(value)

"""Every kind of factor against its dense table."""

import itertools

import numpy as np
import pytest

from engine import ModelBuilder
from engine.arrays import frozen
from engine.kernels import factors, graph
from engine.kernels.primal import multilinear
from tests.support.models import random_model


def check_operations(model, rng):
    g = model.graph
    work = np.empty(g.work_size)
    for factor in range(model.factor_count):
        table = model.table(factor)
        rows = [rng.normal(size=count) * 3 for count in table.shape]
        for row in rows:
            row[rng.random(len(row)) < 0.2] = np.inf
        extra, axes = np.concatenate(rows), range(table.ndim)
        spread = np.ix_(*rows)
        whole = table + sum(spread)

        out, labels = np.empty(g.max_block), np.empty(table.ndim, np.int64)
        factors.min_marginals(g, factor, extra, out, work)
        expected = [whole.min(axis=tuple(a for a in axes if a != place)) for place in axes]
        np.testing.assert_allclose(out[: len(extra)], np.concatenate(expected), atol=1e-12)
        assert factors.minimiser(g, factor, extra, labels, work) == pytest.approx(whole.min())
        assert whole[tuple(labels)] == pytest.approx(whole.min())

        given, scope = rng.integers(model.label_counts), model.scope(factor)
        for place in axes:
            others = tuple(a for a in axes if a != place)
            out = np.empty(table.shape[place])
            factors.min_message(g, factor, place, extra, out, work)
            message = (table + sum(spread[a] for a in others)).min(axis=others)
            np.testing.assert_allclose(out, message, atol=1e-12)
            out[:], line = 0, [slice(None) if a == place else given[scope[a]] for a in axes]
            factors.add_conditional(g, g.scope_start[factor] + place, given, out)
            np.testing.assert_allclose(out, table[tuple(line)], atol=1e-12)
    check_products(model, rng)


def check_products(model, rng):
    g, mixture = model.graph, rng.random(len(model.unary))
    expected, rows = g.unary.copy(), np.split(np.arange(len(mixture)), g.label_start[1:-1])
    for factor in range(model.factor_count):
        table, own = np.minimum(model.table(factor), 1e3), [rows[i] for i in model.scope(factor)]
        for place in range(table.ndim):
            others, weighted = tuple(a for a in range(table.ndim) if a != place), table
            for a in others:
                weighted = weighted * mixture[np.ix_(*own)[a]]
            expected[own[place]] += weighted.sum(axis=others)
    reading = multilinear.Reading(1e3, frozen(np.zeros(model.factor_count)), False)
    found = multilinear.slopes(g, reading, multilinear.EVERY_PLACE, mixture[None])
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("hard", [False, True])
@pytest.mark.parametrize("order", [2, 3, 4])
def test_random_factors(order, hard):
    for seed in range(12):
        check_operations(random_model(seed, order, hard=hard), np.random.default_rng(seed))


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("cap", [0.5, 2, 4.5, 30, 200, np.inf])
def test_truncated_costs_with_many_labels(power, cap):
    builder = ModelBuilder([40, 40])
    builder.add_truncated([(0, 1)] * 3, cap, [0.05, 0.0, 2.0], power)
    model = builder.build()
    distance = np.abs(np.subtract.outer(np.arange(40), np.arange(40)))
    np.testing.assert_allclose(model.table(2), 2 * np.minimum(distance**power, cap))
    for seed in range(5):
        check_operations(model, np.random.default_rng(seed))


def test_pattern_with_dear_entries_stays_sparse():
    rng = np.random.default_rng(0)
    shape = (5, 6, 4, 5, 6)
    entries = np.unique(rng.integers(0, shape, (6, 5)), axis=0)
    costs = np.array([np.inf, 3, -1, 2, 0.5, np.inf])
    builder = ModelBuilder(shape)
    builder.add_pattern(range(5), entries, costs, default=1.0, weights=2.0)
    model = builder.build()
    expected = np.full(shape, 2.0)
    expected[tuple(entries.T)] = 2 * costs
    assert model.kinds[0] == graph.PATTERN
    np.testing.assert_array_equal(model.table(0), expected)
    for labels in itertools.product(*map(range, shape)):
        assert model.energy(labels) == expected[labels]
    check_operations(model, rng)


def test_pattern_of_high_order_is_never_tabulated():
    builder = ModelBuilder([50] * 30)
    builder.add_pattern(range(30), [[0] * 30, [1] * 29 + [2]], [np.inf, -2.0], default=1.0)
    model = builder.build()
    g, labels = model.graph, np.empty(30, np.int64)
    assert factors.minimiser(g, 0, np.zeros(g.max_block), labels, np.empty(g.work_size)) == -2
    assert [model.energy(x) for x in (labels, [0] * 30, [7] * 30)] == [-2, np.inf, 1]


def test_computed_costs_follow_the_label_values():
    values = np.array([[0.0, 1.0], [2.0, 0.5], [4.0, 1.0]])
    builder = ModelBuilder([2, 2, 2])
    builder.set_label_values(values)
    builder.add_computed((0, 1, 2), (1, -2, 1), cap=2.5, weights=3)
    a, b, c = np.ix_(*values)
    np.testing.assert_allclose(builder.build().table(0), 3 * np.minimum(abs(a - 2 * b + c), 2.5))

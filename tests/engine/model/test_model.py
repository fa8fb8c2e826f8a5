import numpy as np
import pytest

from engine import InputError, ModelBuilder, grid_model
from engine.algorithm.bounds import dual_bound
from engine.algorithm.solver import local_gaps
from engine.kernels import graph
from engine.kernels.energy import polish
from engine.kernels.reparametrisation import round_sequentially
from engine.model.grid import grid_lines
from tests.support.models import random_grid, random_model
from tests.support.references import energy_table, lp_optimum

DISTANCE = np.abs(np.subtract.outer(np.arange(20), np.arange(20)))


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        (3.0 * (DISTANCE > 0) - 1, graph.POTTS),
        (np.where(DISTANCE > 0, 0, np.inf), graph.POTTS),
        (0.1 * np.minimum(DISTANCE, 3), graph.LINEAR),
        (np.minimum(2 * DISTANCE**2, 11), graph.QUADRATIC),
        (1.0 - np.eye(20, k=3), graph.PATTERN),
        (np.sqrt(DISTANCE), graph.TABLE),
    ],
)
def test_tables_are_recognised_and_keep_their_values(table, kind):
    model = grid_model(np.zeros((1, 2, 20)), table)
    assert model.kinds.tolist() == [kind]
    np.testing.assert_allclose(model.table(0), table, rtol=1e-14)


def test_grid_energy_against_a_direct_sum():
    rng = np.random.default_rng(0)
    unary, table = rng.random((4, 5, 3)), rng.random((3, 3))
    across, down, x = rng.random((4, 4)), rng.random((3, 5)), rng.integers(0, 3, (4, 5))
    expected = np.take_along_axis(unary, x[..., None], 2).sum()
    expected += (across * table[x[:, :-1], x[:, 1:]]).sum() + (down * table[x[:-1], x[1:]]).sum()
    assert grid_model(unary, table, across, down).energy(x) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [(3, 4), (1, 5), (5, 1), (2, 2)])
def test_grid_lines_name_each_pixels_factors(shape):
    model = random_grid(0, *shape)
    lines = grid_lines(model)
    for factors, stride in ((lines.right, 1), (lines.down, shape[1])):
        for node in np.flatnonzero(factors >= 0):
            assert model.scope(factors.flat[node]).tolist() == [node, node + stride]
    assert (lines.right[:, :-1] >= 0).all() and (lines.down[:-1] >= 0).all()


def test_a_model_does_not_change_with_its_sources():
    table, builder = np.array([[0.0, 1], [2, 4]]), ModelBuilder([2, 2])
    builder.add_table((0, 1), table)
    model = builder.build()
    table[:] = 9
    builder.add_unary(0, [5, 5])
    assert (model.energy([1, 1]), builder.build().energy([1, 1])) == (4, 9)


def test_zero_weight_on_a_forbidden_pair_costs_nothing():
    builder = ModelBuilder([2, 2])
    builder.add_table((0, 1), [[0, np.inf], [1, 2]], weights=0)
    builder.add_table((0,), [0, np.inf], weights=0)
    assert not energy_table(builder.build()).any()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda b: b.add_potts((0, 3)), "no variable 3"),
        (lambda b: b.add_potts((0, -1)), "no variable -1"),
        (lambda b: b.add_potts((1, 1)), "twice"),
        (lambda b: b.add_potts((0, 1), -1), "not negative"),
        (lambda b: b.add_unary(0, [0, np.nan]), "NaN"),
        (lambda b: b.add_unary(0, [0, -np.inf]), "-inf"),
        (lambda b: b.add_unary(2, [0, 1]), "3 labels"),
        (lambda b: b.add_table((0, 2), np.zeros((3, 2))), r"\(2, 3\)"),
        (lambda b: b.add_pattern((0, 1), [[0, 2]], [1]), "outside"),
        (lambda b: b.add_pattern((0, 1), [[0, 1], [0, 1]], [1, 2]), "twice"),
        (lambda b: b.build().energy([0, 2, 0]), "Variable 1"),
    ],
)
def test_bad_input_is_named(action, message):
    with pytest.raises(InputError, match=message):
        action(ModelBuilder([2, 2, 3]))


@pytest.mark.parametrize("seed", range(12))
def test_any_reparametrisation_gives_a_bound_and_gaps_that_add_up(seed):
    model, rng = random_model(seed, 2 + seed % 3, hard=seed > 5), np.random.default_rng(seed)
    energies, dual = energy_table(model), rng.normal(size=model.dual_size) * 0.2
    assert dual_bound(model, dual) <= lp_optimum(model) + 1e-9 <= energies.min() + 1e-8
    rounded = round_sequentially(model.graph, dual, np.arange(model.variable_count))
    before = model.energy(rounded)
    polish(model.graph, rounded, 50)
    assert model.energy(rounded) == pytest.approx(energies[tuple(rounded)])
    assert model.energy(rounded) <= before
    best = np.array(np.unravel_index(energies.argmin(), energies.shape))
    gaps = np.concatenate(local_gaps(model, dual, best))
    assert gaps.min() > -1e-12
    assert gaps.sum() == pytest.approx(energies.min() - dual_bound(model, dual))


def test_a_chain_of_forbidden_pairs_is_seen_to_be_contradictory():
    builder = ModelBuilder([2] * 4)
    builder.add_potts([(0, 1), (1, 2), (2, 3)], different=np.inf)
    builder.add_unary(0, [0, np.inf])
    assert not builder.build().is_contradictory
    builder.add_unary(3, [np.inf, 0])
    assert builder.build().is_contradictory

"""Maximum flow, and the solvers that make moves with it."""

import itertools

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import engine
from engine.kernels.primal import maxflow
from engine.kernels.primal.fusion import Terms, fusion_terms
from engine.model.grid import grid_builder, grid_scopes
from engine.solvers.primal.ceilings import global_ceiling
from engine.solvers.primal.fusion import fusion_function, sure_choices
from engine.solvers.primal.roof_duality import roof_dual
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force, energy_table


@pytest.mark.parametrize("seed", range(20))
def test_the_cut_costs_what_scipy_finds_as_the_flow(seed):
    rng = np.random.default_rng(seed)
    nodes = 200
    tails = rng.integers(nodes, size=500)
    heads = (tails + rng.integers(1, 12, len(tails))) % nodes
    there, back = rng.integers(0, 9, (2, len(tails)))
    excess = rng.integers(-30, 31, nodes) * (rng.random(nodes) < (0.1, 0.9)[seed % 2])
    net = maxflow.network(nodes, tails, heads)
    net.residual[net.forward], net.residual[net.sister[net.forward]] = there, back
    net.excess[:] = excess
    maxflow.max_flow(net)
    every, source, sink = np.arange(nodes), np.full(nodes, nodes), np.full(nodes, nodes + 1)
    rows, columns = np.r_[tails, heads, source, every], np.r_[heads, tails, every, sink]
    capacity = np.r_[there, back, excess.clip(0), (-excess).clip(0)].astype(np.int32)
    side = np.r_[net.tree == maxflow.SOURCE, True, False]
    matrix = sparse.csr_matrix((capacity, (rows, columns)), shape=(nodes + 2, nodes + 2))
    expected = maximum_flow(matrix, nodes, nodes + 1).flow_value
    assert capacity[side[rows] & ~side[columns]].sum() == expected


def submodular_model(seed, hard):
    rng = np.random.default_rng(seed)
    unary = rng.normal(size=(3, 4, 2)) * 2
    if hard:
        unary[0, 0, 0] = unary[2, 3, 1] = np.inf
    builder = grid_builder(unary)
    for pair in np.r_[grid_scopes((3, 4), (0, 0), (0, 1)), grid_scopes((3, 4), (0, 0), (1, 0))]:
        table = rng.normal(size=(2, 2))
        table[0, 1] = table[0, 0] + table[1, 1] - table[1, 0] + rng.random()
        if hard and rng.random() < 0.2:
            table[0, 1] = np.inf
        builder.add_table(pair, table)
    builder.add_pn_potts(rng.choice(12, 5, replace=False), 2.0, rng.uniform(-1, 0.5, 2))
    return builder.build()


@pytest.mark.parametrize("hard", [False, True])
def test_one_cut_solves_a_binary_submodular_model_from_any_start(hard):
    for seed in range(15):
        model = submodular_model(seed, hard)
        labels = np.random.default_rng(seed).integers(2, size=12)
        result = engine.solve(model, "expansion", labels=labels)
        assert result.energy == pytest.approx(brute_force(model))
        assert (result.stop, result.iterations, result.trace["work"][-1]) == ("optimal", 1, 1)


def test_forbidden_labels_do_not_spoil_the_proof_of_a_large_cut():
    unary = np.random.default_rng(0).random((200, 200, 2))
    unary[:20, :, 0] = unary[-20:, :, 1] = np.inf
    result = engine.solve(engine.grid_model(unary, 0.3 * (1 - np.eye(2))), "expansion")
    assert (result.stop, result.iterations, result.bound) == ("optimal", 1, result.energy)


def best_expansion(model, labels):
    energies = energy_table(model)
    return min(
        energies[np.ix_(*[[own, label] for own in labels])].min()
        for label in range(model.label_counts[0])
    )


def test_no_expansion_of_a_pn_potts_model_is_left():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        builder = grid_builder(rng.random((3, 3, 3)))
        builder.add_potts(grid_scopes((3, 3), (0, 0), (0, 1)), 0.1)
        blocks = grid_scopes((3, 3), *itertools.product((0, 1), repeat=2))
        builder.add_pn_potts(blocks, rng.random(4), rng.uniform(0, 0.5, 3))
        model = builder.build()
        result = engine.solve(model, "expansion")
        assert result.energy == pytest.approx(best_expansion(model, result.labels))


@pytest.mark.parametrize("solver", ["expansion", "fastpd", "fusion"])
def test_no_expansion_of_a_metric_model_is_left(solver):
    for seed in range(10):
        model = random_grid(seed, scale=3)
        result = engine.solve(model, solver)
        assert result.energy == pytest.approx(best_expansion(model, result.labels))
        assert engine.solve(model, solver, labels=result.labels).iterations == 1


@pytest.mark.parametrize("solver", ["expansion", "fusion"])
def test_each_move_names_its_nodes_and_is_safe_with_any_costs(solver):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        pairwise = rng.normal(size=(4, 4))
        pairwise[1, 2] = pairwise[3, 3] = np.inf
        model = engine.grid_model(rng.normal(size=(5, 5, 4)), pairwise)
        before = np.zeros(25, int)
        run = engine.start(model, solver, labels=before)
        for step in run.steps():
            after = run.position.state.labels.copy()
            assert list(step.nodes) == np.flatnonzero(after != before).tolist()
            saved = step.values.get("saved", 0)
            assert model.energy(before) - model.energy(after) == pytest.approx(saved)
            before = after
        assert run.result().energy < model.energy(np.zeros(25, int))


def test_fastpd_needs_few_paths_once_the_labels_settle():
    run = engine.start(random_grid(0, 30, 30, 5, scale=2), "fastpd")
    paths = [step.values["paths"] for step in run.steps() if step.line == "move"]
    assert sum(paths[-5:]) < sum(paths[:5]) / 10


def every_choice(count):
    return np.array(list(itertools.product((0, 1), repeat=count)))


def test_roof_duality_never_harms_any_assignment():
    decided = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        first, second = np.sort(rng.integers(7, size=(2, 25)), axis=0)
        weight = rng.normal(size=25)
        one, zero = roof_dual(7, first, second, weight)
        before = every_choice(7)
        after = np.where(one | zero, one, before)
        values = [(y[:, first] * y[:, second]) @ weight for y in (before, after)]
        assert (values[1] <= values[0] + 1e-12).all()
        decided += (one | zero).sum()
    assert decided > 100


@pytest.mark.parametrize("order", [2, 3, 4, 5, 6])
def test_the_reduction_to_pairs_keeps_the_energy_of_every_mixture(order):
    for seed in range(12):
        model, rng = random_model(seed, order, factors=3), np.random.default_rng(seed)
        labels = rng.integers(model.label_counts)
        offers = (labels + 1) % model.label_counts
        terms = Terms(*np.zeros((2, 2000), int), np.zeros(2000), np.zeros(2, int))
        fusion_terms(model.graph, labels, offers, np.inf, terms)
        matrix = sparse.coo_array((terms.weight, (terms.first, terms.second))).toarray()
        matrix = np.pad(matrix, [(0, terms.counts[1] - size) for size in matrix.shape])
        choices = every_choice(7)
        extra = np.minimum(choices @ matrix[:7, 7:] + matrix.diagonal()[7:], 0).sum(axis=1)
        reduced = ((choices @ matrix[:7, :7]) * choices).sum(axis=1) + extra
        energies = np.array([model.energy(np.where(y, offers, labels)) for y in choices])
        np.testing.assert_allclose(reduced - reduced[0], energies - energies[0], atol=1e-9)


def test_a_fusion_is_never_worse_than_the_labelling_it_starts_from():
    for seed in range(20):
        model, rng = random_model(seed, 4, hard=True), np.random.default_rng(seed)
        labels = np.zeros(7, np.int64)
        proposal = rng.integers(model.label_counts)
        offers, terms = fusion_function(model, labels, proposal, global_ceiling(model))
        moved = np.where(sure_choices(terms, 7)[0], offers, labels)
        assert model.energy(moved) <= model.energy(labels) + 1e-9


@pytest.mark.parametrize("proposals", ["constant", "random"])
def test_fusion_takes_factors_of_very_high_order(proposals):
    rng = np.random.default_rng(0)
    builder = engine.ModelBuilder([2] * 60)
    builder.add_unary(np.arange(60), rng.random((60, 2)))
    builder.add_pn_potts(np.arange(50), 100.0 * (proposals == "constant"))
    builder.add_table(np.arange(50, 60), rng.random([2] * 10))
    run = engine.start(builder.build(), "fusion", proposals=proposals)
    first = run.position.energy
    assert run.result().energy <= first - 90 * (proposals == "constant")


@pytest.mark.parametrize("solver", ["expansion", "fusion"])
def test_moves_find_an_assignment_in_which_no_label_is_used_twice(solver):
    builder = engine.ModelBuilder([8] * 8)
    builder.add_unary(np.arange(8), np.arange(8) + np.random.default_rng(0).random((8, 8)))
    builder.add_potts(list(itertools.combinations(range(8), 2)), equal=np.inf, different=0)
    assert sorted(engine.solve(builder.build(), solver).labels) == list(range(8))

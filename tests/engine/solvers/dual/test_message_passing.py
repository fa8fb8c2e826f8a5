"""The solvers of the unsmoothed dual, against the papers' formulas, the LP and brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine import ModelBuilder, grid_model
from engine.algorithm.bounds import dual_bound
from engine.algorithm.declarations import MESSAGES, REPARAMETRISED
from engine.api import ALGORITHMS
from engine.solvers import wavefront
from engine.solvers.dual import SOLVERS, base, mplp, trws, unrolling
from engine.solvers.dual.schedule import schedule_of
from tests.support.contract import assert_same, begin, check_stepping
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force, lp_optimum

ASCENTS = ["trws", "srmp", "mplp++", "mplp", "uniform", "diffusion", "convex-max-product"]
SEEDS = st.integers(0, 10**6)
some = settings(max_examples=20, deadline=None, derandomize=True, database=None)


def field(run, wanted):
    return run.algorithm.field(wanted, run.position.state, run.position.answer)


def graph_model(seed, counts, pairs):
    rng = np.random.default_rng(seed)
    builder = ModelBuilder(counts)
    for node, count in enumerate(counts):
        builder.add_unary(node, rng.random(count))
    for u, v in pairs:
        builder.add_table((u, v), rng.random((counts[u], counts[v])), rng.uniform(0.5, 2))
    return builder.build()


def complete_model(seed, nodes, labels):
    return graph_model(seed, [labels] * nodes, itertools.combinations(range(nodes), 2))


def frustrated_ring(length):
    """Every edge wants its nodes to differ, which a ring of odd length does not allow."""
    builder = ModelBuilder([2] * length)
    builder.add_table([(i, (i + 1) % length) for i in range(length)], np.eye(2))
    return builder.build()


def textbook_trws(model, iterations):
    """Kolmogorov's messages on dense tables; the beliefs after the last backward pass."""
    tables = {}
    for factor in range(model.factor_count):
        u, v = model.scope(factor)
        tables[u, v], tables[v, u] = model.table(factor), model.table(factor).T
    messages = {pair: np.zeros(table.shape[1]) for pair, table in tables.items()}
    nodes = range(model.variable_count)
    neighbours = [[v for u, v in tables if u == node] for node in nodes]
    beliefs = {}
    for sign in (1, -1) * iterations:
        for u in nodes[::sign]:
            beliefs[u] = model.unary_of(u) + sum(messages[v, u] for v in neighbours[u])
            onward = [v for v in neighbours[u] if sign * (v - u) > 0]
            chains = max(len(onward), len(neighbours[u]) - len(onward))
            for v in onward:
                source = beliefs[u] / chains - messages[v, u]
                messages[u, v] = (source[:, None] + tables[u, v]).min(axis=0)
    return beliefs


@pytest.mark.parametrize("labels", [2, 5, 16, 37])
@pytest.mark.parametrize("pairwise", ["potts", "linear", "quadratic", "wide", "table"])
def test_trws_sends_the_textbook_messages(pairwise, labels):
    if pairwise == "wide":
        distance = np.abs(np.subtract.outer(*[np.arange(labels)] * 2))
        model = grid_model(np.random.default_rng(2).random((4, 5, labels)), 0.03 * distance)
    else:
        model = random_grid(2, 4, 5, labels, pairwise)
    run = engine.start(model, "trws", iterations=2)
    expected = textbook_trws(model, run.result().iterations)[0]
    np.testing.assert_allclose(np.diff(field(run, REPARAMETRISED)[:labels]), np.diff(expected))


@pytest.mark.parametrize("counts", [(2, 3), (13, 13), (4, 21), (35, 6), (1, 5)])
def test_edge_updates_follow_their_formulas(counts):
    model = graph_model(1, counts, [(0, 1)])
    g = model.table(0) + model.unary_of(0)[:, None] + model.unary_of(1)
    half = g.min(axis=1) / 2
    shaken = (g - half[:, None]).min(axis=0)
    expected = {
        "uniform": [np.full(sum(counts), g.min() / 2)],
        "mplp": [half, g.min(axis=0) / 2],
        "mplp++": [(g - shaken).min(axis=1), shaken],
    }
    for name, rows in expected.items():
        run = engine.start(model, name, iterations=1)
        run.result()
        np.testing.assert_allclose(field(run, REPARAMETRISED), np.concatenate(rows))


@some
@given(SEEDS, st.booleans())
def test_handshake_dominates_mplp_which_dominates_uniform(seed, hard):
    for model in random_model(seed, hard=hard), complete_model(seed, 6, 5):
        handshake, halves, uniform = (
            engine.solve(model, name, iterations=1).trace["bound"][0]
            for name in ("mplp++", "mplp", "uniform")
        )
        assert handshake + 1e-12 >= halves >= uniform - 1e-12


@pytest.mark.parametrize("name", ASCENTS)
@some
@given(SEEDS, st.integers(2, 4), st.booleans())
def test_no_step_lowers_the_bound(name, seed, order, hard):
    model = random_model(seed, order, hard=hard)
    if ALGORITHMS[name].refuses(model):
        model = random_model(seed, 2, hard=hard)
    run = engine.start(model, name, iterations=2)
    bounds = [dual_bound(model, field(run, MESSAGES))]
    bounds += [dual_bound(model, field(run, MESSAGES)) for _ in run.steps(inner=True)]
    assert np.diff(bounds).min() > -1e-12
    assert run.result().bound == pytest.approx(bounds[-1])


@pytest.mark.parametrize("name", ["trws", "mplp++", "mplp", "convex-max-product", "trbp"])
def test_trees_are_solved_exactly(name):
    model = graph_model(3, [3, 5, 2, 6, 4, 3], [(0, 1), (2, 1), (1, 3), (3, 4), (5, 3)])
    assert engine.solve(model, name).energy == pytest.approx(brute_force(model))


def test_one_pass_of_trws_solves_a_chain_on_which_uniform_sticks():
    builder = ModelBuilder([2] * 4)
    builder.add_unary([0, 3], [[0, 1], [1, 0]])
    builder.add_potts([(0, 1), (1, 2), (2, 3)], 5.0)
    model = builder.build()
    assert engine.solve(model, "trws", iterations=1).bound == 1
    assert engine.solve(model, "mplp").bound == pytest.approx(1)
    assert engine.solve(model, "uniform").bound == 0


@pytest.mark.parametrize(
    ("name", "share"), [("ad3", 1e-5), ("bundle", 2e-3), ("subgradient", 1e-2)]
)
def test_the_lp_optimum_is_approached(name, share):
    for model in complete_model(0, 6, 3), random_model(5, 4, 8, 16, hard=True), frustrated_ring(3):
        optimum = lp_optimum(model)
        bound = engine.solve(model, name, round_every=50).bound
        assert optimum - share * model.cost_scale <= bound <= optimum + 1e-7


def test_ad3_gains_by_caching_and_changes_nothing():
    model = random_grid(0, 12, 12, 4, "table")
    cached, plain = (engine.solve(model, "ad3", iterations=60, caching=c) for c in (True, False))
    np.testing.assert_allclose(cached.trace["bound"], plain.trace["bound"], atol=1e-6)
    assert cached.trace["work"][-1] < 0.8 * plain.trace["work"][-1]


@pytest.mark.parametrize("length", [3, 7])
def test_cycles_close_a_frustrated_ring(length):
    model = frustrated_ring(length)
    assert engine.solve(model, "mplp").bound == pytest.approx(0)
    result = engine.solve(model, "mplp-c")
    assert (result.bound, result.stop) == (pytest.approx(1), "optimal")


def test_cycles_tighten_beyond_the_lp_and_stay_valid():
    loose = 0
    for seed in range(8):
        model = complete_model(seed, 7, 3)
        relaxed, optimum = lp_optimum(model), brute_force(model)
        bound = engine.solve(model, "mplp-c", iterations=150).bound
        assert bound <= optimum + 1e-9
        if optimum > relaxed + 1e-3:
            loose += 1
            assert bound > (relaxed + optimum) / 2
    assert loose >= 3
    check_stepping(ALGORITHMS["mplp-c"], complete_model(0, 7, 3), every=3)


def test_cycles_prove_that_an_odd_ring_has_no_two_colouring():
    builder = ModelBuilder([2] * 3)
    builder.add_table([(0, 1), (1, 2), (0, 2)], [[np.inf, 0], [0, np.inf]])
    assert engine.solve(builder.build(), "mplp-c").stop == "the model has no allowed labelling"


def test_plain_belief_propagation_gives_the_min_marginals_of_a_tree():
    model = graph_model(4, [3, 3, 3], [(0, 1), (1, 2)])
    run = engine.start(model, "trbp", reweighted=False, damping=0)
    for _ in range(3):
        run.advance()
    energies = [model.energy(x) for x in itertools.product(range(3), repeat=3)]
    expected = np.reshape(energies, (3, 3, 3)).min(axis=(0, 1))
    np.testing.assert_allclose(np.diff(field(run, REPARAMETRISED)[6:]), np.diff(expected))


@pytest.mark.parametrize("kind", SOLVERS)
def test_rounding_finds_its_way_round_forbidden_costs(kind):
    """Eight queens, where labelling in turn without going back runs into a dead end."""
    builder, rows = ModelBuilder([8] * 8), np.arange(8)
    apart = np.abs(np.subtract.outer(rows, rows))
    for u, v in itertools.combinations(range(8), 2):
        builder.add_table((u, v), np.where((apart == 0) | (apart == v - u), np.inf, 0))
    assert engine.solve(builder.build(), kind.name, iterations=3).energy == 0


@pytest.mark.parametrize(
    ("name", "calls"), [("trws", 2), ("mplp", 2), ("mplp++", 3), ("uniform", 1), ("subgradient", 1)]
)
def test_work_counts_oracle_calls_per_factor(name, calls):
    assert engine.solve(complete_model(0, 7, 3), name, iterations=2).trace["work"][1] == 2 * calls


def test_pairwise_solvers_name_one_that_takes_triples():
    for name, instead in ("trws", "srmp"), ("mplp++", "mplp"):
        with pytest.raises(engine.InputError, match=f"Use {instead}"):
            engine.solve(random_model(0, 3), name)


@pytest.mark.parametrize("dense", [False, True])
def test_the_schedule_covers_the_edges_with_matchings(dense, monkeypatch):
    monkeypatch.setattr(base, "_DENSE_EDGES", 0 if dense else 10**9)
    model = complete_model(0, 41, 2)
    factors, matching, stages = schedule_of(model)
    pairs = model.graph.scope.reshape(-1, 2)[factors]
    assert sorted(factors) == list(range(model.factor_count))
    assert any(len(stage.matchings) > 1 for stage in stages) == dense
    for number in range(stages[-1].matchings.stop):
        assert np.bincount(pairs[matching == number].ravel()).max() == 1
    for stage in stages:
        parts = [np.unique(pairs[a:b]) for a, b in itertools.pairwise(stage.cuts)]
        for (earlier, one), (later, other) in itertools.combinations(enumerate(parts), 2):
            assert earlier < stage.needs[later] <= later or not np.intersect1d(one, other).size
        assert (stage.needs < np.arange(len(parts))).mean() > 0.8  # most can run beside another


def test_the_dense_schedule_steps_as_it_runs_in_parallel(monkeypatch):
    monkeypatch.setattr(base, "_DENSE_EDGES", 0)
    model, kind = complete_model(0, 36, 5), ALGORITHMS["mplp++"]
    plain = begin(kind, model, iterations=3).result()
    monkeypatch.setattr(unrolling, "UNROLL_FROM", 0)
    monkeypatch.setattr(mplp, "_PARALLEL_FROM", 0)
    check_stepping(kind, model, iterations=3)
    run = begin(kind, model, iterations=3)
    steps = [run.pull(fine=True) for _ in range(2)]  # and then on from the middle of a stage
    assert all(step.line == "matching" and len(step.factors) for step in steps)
    assert_same(run.result(), plain)


@pytest.mark.parametrize("pairwise", ["linear", "potts", "table"])
def test_the_means_for_large_grids_change_no_result(pairwise, monkeypatch):
    model, kind = random_grid(1, 17, 9, 14, pairwise, scale=3), ALGORITHMS["trws"]
    plain = begin(kind, model, iterations=4)
    plain.result()
    monkeypatch.setattr(unrolling, "UNROLL_FROM", 0)
    monkeypatch.setattr(trws, "FOLD_FROM", 0)
    monkeypatch.setattr(wavefront, "_TILE_SIZE", 1)
    run = begin(kind, model, iterations=4)
    assert_same(run.result(), plain.result())
    assert len(run.position.state.dual) == model.dual_size // 2
    unfolded = dual_bound(model, field(run, MESSAGES))
    assert plain.result().bound - 1e-9 <= unfolded <= plain.result().energy + 1e-9
    warm = engine.Run(kind, model, kind.options_type(), run.limits, warm=run.hand_over())
    assert warm.result().trace["bound"][0] >= unfolded - 1e-9
    check_stepping(kind, model, iterations=1)


@pytest.mark.parametrize(
    ("file", "name", "optimum"),
    [("pdb1aho.uai", "mplp-c", 104.7507), ("Promedas_70.uai", "srmp", 9.4903)],
)
def test_real_models_are_solved_and_proved(data, file, name, optimum):
    result = engine.solve(engine.load(data / "models" / file), name)
    assert (result.energy, result.stop) == (pytest.approx(optimum, abs=1e-3), "optimal")

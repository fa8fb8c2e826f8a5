"""Annealing samples the Gibbs distribution, and a run that was steered repeats exactly."""

import itertools

import numpy as np
import pytest

import engine
from engine.problems.restoration.ising import CRITICAL
from engine.solvers.sampling.annealing import Annealing
from explorer.saving import storage
from explorer.workspace.recipe import Recipe
from explorer.workspace.steering import steer
from explorer.workspace.workspace import Workspace
from tests.support.contract import assert_same, begin, check_going_back, check_stepping
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force, naive_energy


def exact_marginals(model, temperature):
    labellings = np.array(list(itertools.product(*map(range, model.label_counts))))
    energies = np.array([naive_energy(model, labels) for labels in labellings])
    weights = np.exp((energies.min() - energies) / temperature)
    counts = zip(labellings.T, model.label_counts, strict=True)
    return np.concatenate([np.bincount(own, weights, n) for own, n in counts]) / weights.sum()


def hard_core():
    """No two neighbours may both be 1, although each would like to."""
    unary = np.dstack([np.zeros((2, 3)), -np.random.default_rng(0).random((2, 3))])
    return engine.grid_model(unary, [[0, 0], [0, np.inf]])


@pytest.mark.parametrize(
    ("model", "temperature"),
    [(random_model(2), 1.0), (random_model(3, 3), 2.0), (hard_core(), 0.7)],
)
def test_held_it_samples_the_gibbs_distribution(model, temperature):
    run = begin(Annealing, model, 6000, hold=True, temperature=temperature)
    seen = np.zeros(len(model.unary))
    while not run.finished:
        run.advance()
        seen[model.graph.label_start[:-1] + run.position.answer] += 1
    exact = exact_marginals(model, temperature)
    marginals = np.concatenate(run.marginals())
    np.testing.assert_allclose(marginals, exact, atol=0.03)
    np.testing.assert_allclose(seen / 6000, exact, atol=0.045)
    assert np.isfinite(run.result().trace["energy"]).all()
    assert bool(run.result().warnings) == model.has_infinite_costs


@pytest.mark.parametrize("hard", [False, True])
def test_cooling_finds_the_optimum_of_small_models(hard):
    for seed in range(4):
        model = random_model(seed, 3, hard=hard)
        assert engine.solve(model, "annealing").energy == pytest.approx(brute_force(model))


def test_it_leaves_the_minimum_at_which_icm_stops():
    model = engine.sample("noisy-binary", add_specks=0.25)
    icm = engine.solve(model, "annealing", temperature=0)
    cooled, optimum = engine.solve(model, "annealing"), engine.solve(model, "expansion")
    assert icm.stop == cooled.stop == "local minimum"
    assert 0 <= cooled.energy - optimum.energy + 1e-9 < (icm.energy - optimum.energy) / 4


def test_cooling_ends_with_the_limit_on_iterations():
    trace = engine.solve(engine.sample("noisy-binary"), "annealing", iterations=50).trace
    assert trace["temperature"][-1] == 0 and (np.diff(trace["temperature"]) <= 0).all()


def test_the_magnet_follows_onsager_on_any_thread_count():
    model, held = engine.sample("ising", size=80), {"hold": True, "iterations": 250}
    one, two = (engine.solve(model, "annealing", temperature=2, threads=n, **held) for n in (1, 2))
    assert_same(one, two)
    assert (
        one.labels != engine.solve(model, "annealing", temperature=2, seed=1, **held).labels
    ).any()
    spins = 1 - 2 * one.labels.reshape(80, 80)[10:-10, 10:-10]
    assert spins.mean() == pytest.approx((1 - np.sinh(1) ** -4) ** 0.125, abs=0.05)
    hot = engine.solve(model, "annealing", temperature=1.5 * CRITICAL, **held)
    assert hot.labels.mean() == pytest.approx(0.5, abs=0.06)


def test_sampling_keeps_the_contract():
    settings = {"hold": True, "turns": "3:0.2 7:4", "burn_in": 1}
    check_stepping(Annealing, random_grid(1, pairwise="table"), **settings)
    check_going_back(Annealing, random_grid(1, pairwise="table"), **settings)


@pytest.mark.parametrize("turns", ["3", "3:-1", "a:2", "3:nan"])
def test_bad_turns_are_refused(turns):
    with pytest.raises(engine.InputError, match="sweep:temperature"):
        engine.solve(random_grid(1), "annealing", turns=turns)


@pytest.mark.parametrize("hold", [True, False])
def test_a_steered_run_stays_one_run_and_replays(hold, tmp_path):
    workspace, settings = Workspace(), {"hold": hold, "temperature": 3, "iterations": 10}
    list(workspace.open(Recipe("ising", "ising", {}, {"size": 12}, "annealing", settings)))
    entry = workspace.current
    for value, sweeps in ((None, 10), (4.0, 0), (5.0, 3), (1.5, 4)):
        list(entry.wake() if value is None else steer(workspace, "temperature", value))
        for _ in range(sweeps):
            assert not entry.finished
            while entry.pull():
                pass
    assert workspace.entries == [entry] and entry.options.turns == "11:5.0 14:1.5"
    assert entry.trace.columns()["temperature"][11:].tolist() == [5] * 3 + [1.5] * 4
    last = entry.run.position.state.labels.copy()
    storage.save(tmp_path / "w.mrfx", storage.Saved([entry], entry))
    loaded = storage.load(tmp_path / "w.mrfx").selected
    list(loaded.wake())
    np.testing.assert_array_equal(loaded.run.position.state.labels, last)

    list(entry.run.seek(12))
    list(steer(workspace, "temperature", 2.0))
    assert entry.options.turns == "11:5.0 14:1.5"
    assert workspace.current.options.turns == "11:5.0 13:2.0"
    workspace.reset()
    options = workspace.current.options
    assert (options.turns, options.temperature) == ("", 2 if hold else 3)

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog, minimize
from scipy.spatial.distance import cdist

import engine
from engine import InputError
from engine.api import ALGORITHMS
from engine.learning import insides
from engine.learning.points import Clustering
from engine.pointsets import cluster
from engine.problems.learning.samples import blobs, moons
from tests.support import contract

BLOBS = blobs()["points"]
VARIANTS = [("medoids", {})] + [
    ("centres", {"loss": loss, "penalty": penalty})
    for loss in ("transport", "frobenius")
    for penalty in ("l2", "l1", "robust")
]


def transport_costs(points, weights):
    squared = cdist(points, points, "sqeuclidean")
    return (weights / weights.sum())[:, None] * squared / squared.mean()


def solve_lp(costs, extra_costs, inequalities):
    """Minimise over P, with rows on the simplex, and further variables that are not negative."""
    count = len(costs)
    rows = sparse.kron(sparse.eye(count), np.ones((1, count)))
    rows = sparse.hstack([rows, sparse.coo_array((count, len(extra_costs)))])
    objective, zeros = np.append(costs, extra_costs), np.zeros(inequalities.shape[0])
    return linprog(objective, inequalities, zeros, rows, np.ones(count), method="highs")


@pytest.mark.parametrize(("name", "options"), VARIANTS)
def test_contract(name, options):
    kind, task = ALGORITHMS[name], Clustering(BLOBS[:24])
    contract.check_stepping(kind, task, **options)
    contract.check_going_back(kind, task, **options)
    run = contract.begin(kind, task, iterations=40, strength=0.02, **options)
    run.result()
    contract.check_guarantees(run)


@pytest.mark.parametrize(
    ("seed", "dimension", "strength"), [(0, 2, 0.003), (1, 2, 0.05), (2, 12, 0.04), (3, 8, 0.03)]
)
def test_medoids_matches_highs(seed, dimension, strength):
    rng = np.random.default_rng(seed)
    points, weights = rng.normal(size=(30, dimension)), rng.uniform(0.5, 2, 30)
    below = sparse.hstack([sparse.eye(900), -sparse.kron(np.ones((30, 1)), sparse.eye(30))])
    optimum = solve_lp(transport_costs(points, weights), np.full(30, strength), below).fun
    run = engine.start(Clustering(points, weights), "medoids", strength=strength)
    result = run.result()
    assert result.energy == pytest.approx(optimum, rel=1e-6)
    assert optimum * (1 - 1e-6) <= result.bound <= optimum + 1e-12
    mix = run.algorithm.field(insides.MIX, run.position.state, result.labels)
    assert mix.min() >= 0 and np.allclose(mix.sum(axis=1), 1)
    assert cdist(result.labels, points).min(axis=1).max() == 0


def test_medoids_matches_a_fractional_optimum():
    angles = 2 * np.pi * np.arange(5) / 5
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    below = sparse.hstack([sparse.eye(25), -sparse.kron(np.ones((5, 1)), sparse.eye(5))])
    best = solve_lp(transport_costs(points, np.ones(5)), np.full(5, 0.25), below)
    assert 0.1 < best.x[25:].max() < 0.9
    result = cluster(points, strength=0.25)
    assert result.result.energy == pytest.approx(best.fun, rel=1e-6)
    assert len(result.centres) == 2


def test_centres_with_the_l1_penalty_matches_highs():
    task = Clustering(BLOBS[:24], np.linspace(1, 2, 24))
    run = engine.start(task, "centres", penalty="l1", strength=0.08)
    fusion = run.algorithm.fusion
    gaps = sparse.kron(fusion.differences, task.scaled.T)
    slack = -sparse.eye(gaps.shape[0])
    best = solve_lp(
        transport_costs(task.points, np.linspace(1, 2, 24)),
        np.repeat(fusion.weights, 2) * 0.08 / 24,
        sparse.bmat([[gaps, slack], [-gaps, slack]]),
    )
    result = run.result()
    assert result.energy == pytest.approx(best.fun, rel=1e-5)
    assert result.bound <= best.fun + 1e-12


@pytest.mark.parametrize("penalty", ["l2", "robust"])
def test_the_frobenius_loss_matches_a_general_solver(penalty):
    task = Clustering(BLOBS[:8])
    run = engine.start(task, "centres", loss="frobenius", penalty=penalty, strength=0.03)
    fusion = run.algorithm.fusion

    def objective(flat):
        centres = flat.reshape(8, 2)
        gaps = np.linalg.norm(centres[fusion.ends[0]] - centres[fusion.ends[1]], axis=1)
        if penalty == "robust":
            gaps = (fusion.length * gaps) ** 2 / (fusion.length**2 + gaps**2)
        return (np.sum((centres - task.scaled) ** 2) + 0.03 * fusion.weights @ gaps) / 8

    result = run.result()
    assert result.energy == pytest.approx(objective(task.to_scaled(result.labels)))
    assert result.energy <= minimize(objective, task.scaled.ravel(), tol=1e-10).fun * (1 + 1e-3)


def test_the_transport_loss_keeps_centres_nearer_to_inputs():
    """Theorem 8: it is the Frobenius loss plus the variance of each centre's mixture."""
    task = Clustering(BLOBS)
    run = engine.start(task, "centres", strength=0.5)
    trace, answer = run.result().trace, run.position.answer
    mix = run.algorithm.field(insides.MIX, run.position.state, answer)
    variance = np.sum(mix * cdist(task.to_scaled(answer), task.scaled, "sqeuclidean")) / 60
    assert trace["variance"][-1] == pytest.approx(variance, abs=1e-12)
    plain = engine.solve(task, "centres", strength=0.5, loss="frobenius")
    assert trace["offset"][-1] < 0.5 * plain.trace["offset"][-1]


@pytest.mark.parametrize(("name", "options"), VARIANTS)
def test_defaults_find_the_blobs_in_any_unit(name, options):
    result = cluster(BLOBS * 1e-4 + 7, name, **options)
    assert result.labels.tolist() == [0, 1, 2, 3] * 15
    assert result.centres.shape == (4, 2)


def test_centres_separates_the_moons():
    inputs = moons(noise=0.3)
    lower = cdist(inputs["points"], inputs["curve"]).argmin(axis=1) >= len(inputs["curve"]) / 2
    labels = cluster(inputs["points"], "centres", loss="frobenius").labels
    np.testing.assert_array_equal(labels, lower != lower[0])


@pytest.mark.parametrize("name", ["medoids", "centres"])
@pytest.mark.parametrize("wanted", [1, 2, 7, 60])
def test_a_number_of_clusters_can_be_asked_for(name, wanted):
    result = cluster(BLOBS, name, clusters=wanted)
    assert len(result.centres) == result.labels.max() + 1 == wanted


def test_it_says_when_no_strength_gives_that_number():
    assert "nearest is 8" in cluster(BLOBS[:8], clusters=9).result.stop


def test_a_weight_counts_like_a_repeated_point():
    points = [[0.0], [1.0], [2.0], [3.0], [4.0]]
    assert cluster(points, clusters=1).centres.tolist() == [[2.0]]
    assert cluster(points, clusters=1, weights=[1, 1, 1, 1, 30]).centres.tolist() == [[4.0]]
    assert cluster(points + [[4.0]] * 29, clusters=1).centres.tolist() == [[4.0]]


@pytest.mark.parametrize(("name", "options"), VARIANTS)
def test_duplicates_and_constant_columns(name, options):
    points = np.repeat([[0, 0, 5], [9, 0, 5], [0, 9, 5]], 12, axis=0)
    assert cluster(points, name, **options).labels.tolist() == np.repeat([0, 1, 2], 12).tolist()


def test_a_subsample_still_labels_every_point():
    many = np.tile(BLOBS, (40, 1))
    with pytest.raises(InputError, match=r"at most 2,000.*subsample"):
        cluster(many)
    assert len(set(zip(cluster(many, subsample=80).labels, [0, 1, 2, 3] * 600, strict=True))) == 4


@pytest.mark.parametrize(("weights", "message"), [([1, 2], "2 weights"), ([1, 0, 1], "row 2")])
def test_bad_weights_are_named(weights, message):
    with pytest.raises(InputError, match=message):
        cluster(BLOBS[:3], weights=weights)


@pytest.mark.parametrize(("seed", "strength"), [(0, 0.002), (1, 0.03), (2, 1.0)])
def test_medoids_takes_the_steps_of_admm_on_whole_matrices(seed, strength):
    def tops(rows, mass):
        ranked = -np.sort(-rows)
        levels = (ranked.cumsum(axis=1) - mass) / np.arange(1, rows.shape[1] + 1)
        return levels.max(axis=1, keepdims=True)

    rng = np.random.default_rng(seed)
    points, weights = rng.normal(size=(40, 3)), rng.uniform(0.5, 2, 40)
    costs, copy, multipliers = transport_costs(points, weights), np.eye(40), np.zeros((40, 40))
    run = engine.start(Clustering(points, weights), "medoids", strength=strength, tolerance=0)
    for _ in range(3):
        split = run.position.state.inner
        stiffness = split.stiffness
        for _ in range(10):
            wanted = copy - multipliers - costs / stiffness
            multipliers += np.maximum(wanted - tops(wanted, 1), 0)
            heights = np.maximum(tops(multipliers.T, strength / stiffness).T, 0)
            copy = np.minimum(multipliers, heights)
            multipliers -= copy
        run.advance()
        multipliers *= stiffness / split.stiffness
        for stored, whole in ((split.ranked.copy, copy), (split.ranked.multipliers, multipliers)):
            expected = np.take_along_axis(whole, np.argsort(costs), axis=1)
            np.testing.assert_allclose(stored, expected, atol=1e-10)


@pytest.mark.parametrize("name", ["medoids", "centres"])
def test_the_number_of_threads_changes_nothing(name):
    one, two = (cluster(BLOBS, name, threads=n, iterations=20).result for n in (1, 2))
    np.testing.assert_array_equal(one.trace["energy"], two.trace["energy"])

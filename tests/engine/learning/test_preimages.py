import h5py
import numpy as np
import pytest
from scipy.optimize import least_squares, minimize
from sklearn.decomposition import KernelPCA
from sklearn.metrics import pairwise

import engine
from engine import InputError
from engine.api import ALGORITHMS
from engine.kernels.points.mixtures import step_ahead
from engine.learning import insides
from engine.learning.points import Clustering, Denoising
from engine.learning.schatten import Objective, Schatten, singular_values
from engine.learning.similarity import KernelOptions
from engine.pointsets import denoise
from engine.problems.learning.samples import ring, with_gaussian_noise
from engine.problems.learning.sheets import psnr
from tests.support import contract

METHODS = ("transport", "mika", "kwok", "bakir")
SMALL = ring(3)["points"][:60]


def off_ring(points):
    return np.sqrt(np.mean((np.hypot(*points.T) - 5) ** 2))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("points", [SMALL[:30], np.random.default_rng(0).normal(size=(24, 20))])
def test_contract(name, points):
    kind, task = ALGORITHMS[name], Denoising(points)
    contract.check_stepping(kind, task)
    contract.check_going_back(kind, task)
    run = contract.begin(kind, task)
    run.result()
    contract.check_guarantees(run)


@pytest.mark.parametrize(("power", "spared", "held"), [(1, 0, 0), (0.5, 0, 0), (0.7, 2, 3)])
def test_gradient_matches_finite_differences(power, spared, held):
    rng = np.random.default_rng(0)
    penalty, extra = Schatten(power, 0.1, spared), rng.normal(size=(held, 5))
    objective = Objective(rng.random((7, 9)), rng.normal(size=(9, 5)), penalty, extra)
    mix, elsewhere, direction = rng.dirichlet(np.ones(9), (3, 7))

    def true(at):
        values = np.linalg.svd(objective.features(at), compute_uv=False)
        return objective.loss(at) + 3 * np.sum((0.01 + values[spared:] ** 2) ** (power / 2))

    def majorant(at):
        return objective.loss(at) + 3 * penalty.majorant(objective.features(at), weights)

    weights = penalty.weights(objective.features(mix))
    for function, at in ((true, mix), (majorant, elsewhere)):
        gradient = objective.gradient(objective.features(at), weights, 3)[1]
        slope = (function(at + 1e-6 * direction) - function(at - 1e-6 * direction)) / 2e-6
        assert np.vdot(gradient, direction) == pytest.approx(slope, rel=1e-6)
    assert majorant(elsewhere) - majorant(mix) >= true(elsewhere) - true(mix) - 1e-12


@pytest.mark.parametrize("options", [{}, {"power": 0.5}, {"spared": 0}, {"ground": "robust"}])
@pytest.mark.parametrize("kernel", ["rbf", "contour"])
def test_objective_never_rises_and_rows_stay_on_the_simplex(options, kernel):
    run = engine.start(Denoising(SMALL, KernelOptions(kernel)), "transport", **options)
    while not run.finished:
        run.advance()
        mix = run.algorithm.field(insides.MIX, run.position.state, run.position.answer)
        assert mix.min() >= 0
        np.testing.assert_allclose(mix.sum(axis=1), 1, atol=1e-12)
        np.testing.assert_allclose(mix @ SMALL, run.position.answer, atol=1e-10)
    trace = run.result().trace
    same = np.diff(trace["strength"]) == 0
    assert same.sum() > 5
    assert np.diff(trace["energy"])[same].max() <= 1e-12
    assert run.stop == "path complete"


def test_the_convex_case_reaches_the_optimum_of_a_general_solver():
    task = Denoising(SMALL[:6])
    run = engine.start(task, "transport", strength=0.5, spared=0, tolerance=1e-12)
    objective = run.algorithm.objective

    def value(flat):
        features = objective.features(flat.reshape(6, 6))
        penalty = objective.penalty.value(singular_values(features))
        return objective.loss(flat.reshape(6, 6)) + 0.5 * penalty

    rows = {"type": "eq", "fun": lambda flat: flat.reshape(6, 6).sum(axis=1) - 1}
    best = minimize(value, np.full(36, 1 / 6), bounds=[(0, 1)] * 36, constraints=rows, tol=1e-12)
    assert run.result().energy == pytest.approx(best.fun, rel=1e-6)
    assert run.result().trace["loss"][-1] > 0


@pytest.mark.parametrize("kernel", ["rbf", "polynomial", "laplacian"])
def test_kernel_pca_matches_scikit_learn(kernel):
    task, new = Denoising(SMALL, KernelOptions(kernel, 4.0, 3)), ring(4)["points"][:5]
    function = {
        "rbf": lambda a, b: pairwise.rbf_kernel(a, b, 1 / 32),
        "polynomial": lambda a, b: pairwise.polynomial_kernel(a, b, 3, 1 / 16),
        "laplacian": lambda a, b: np.exp(-pairwise.euclidean_distances(a, b) / 4),
    }[kernel]
    centred = SMALL - task.centre
    theirs = KernelPCA(5, kernel="precomputed").fit(function(centred, centred))
    np.testing.assert_allclose(task.space.eigenvalues[:5], theirs.eigenvalues_, rtol=1e-7)
    expected = theirs.transform(function(new - task.centre, centred))
    found = task.space.coordinates(task.to_scaled(new), 5)
    np.testing.assert_allclose(found * np.sign(found[0] * expected[0]), expected, atol=1e-6)


@pytest.mark.parametrize(("seed", "offset", "unit"), [(1, 0, 1), (25, 1e6, 1e3), (93, -3, 1e-6)])
def test_defaults_bring_the_ring_back(seed, offset, unit):
    noisy = ring(seed)["points"]
    assert off_ring(noisy) > 0.85
    assert off_ring((denoise(noisy * unit + offset).points - offset) / unit) <= 0.35


def test_the_default_bandwidth_is_the_median_distance():
    median = np.median(pairwise.euclidean_distances(SMALL)[np.triu_indices(60, 1)])
    typed = denoise(SMALL, "mika", bandwidth=median)
    np.testing.assert_allclose(typed.points, denoise(SMALL, "mika").points, atol=1e-8)


@pytest.mark.parametrize("name", ["transport", "bakir"])
def test_a_kernel_matrix_gives_what_the_named_kernel_does(name):
    given = denoise(SMALL, name, kernel=pairwise.rbf_kernel(SMALL, gamma=1 / 72), iterations=6)
    named = denoise(SMALL, name, kernel="rbf", bandwidth=6, iterations=6)
    np.testing.assert_allclose(given.points, named.points, atol=1e-4)
    with pytest.raises(InputError, match="named kernel"):
        given.project(SMALL[:1])


def test_mika_ends_where_the_distance_in_feature_space_is_least():
    run = engine.start(Denoising(SMALL), "mika", tolerance=1e-8)
    method, answer = run.algorithm, run.result().labels
    for row in (0, 17):
        found = minimize(
            lambda z, row=row: (
                -method.space.between(z[None], method.task.scaled)[0] @ method.expansion[row]
            ),
            method.task.scaled[row],
            tol=1e-10,
        )
        np.testing.assert_allclose(method.task.to_input(found.x), answer[row], atol=1e-4)


@pytest.mark.parametrize("kernel", ["rbf", "polynomial", "laplacian"])
def test_kwok_returns_the_inputs_when_every_component_is_kept(kernel):
    result = denoise(SMALL, "kwok", kernel=kernel, degree=3, components=60, neighbours=6)
    np.testing.assert_allclose(result.points, SMALL, atol=1e-4)


def test_bakir_solves_its_ridge_regression():
    run = engine.start(Denoising(SMALL[:15]), "bakir", components=3, ridge=0.2)
    method = run.algorithm
    gram, inputs = method.regression.similarities(method.coordinates), method.task.scaled[:, 0]
    fit = least_squares(lambda b: np.append(gram @ b - inputs, 0.2**0.5 * b), np.zeros(15)).x
    found = method.task.to_scaled(run.result().labels)[:, 0]
    np.testing.assert_allclose(found, gram @ fit, atol=1e-6)


@pytest.mark.parametrize("name", METHODS)
def test_new_points_are_projected_like_old_ones(name):
    result, new = denoise(ring(0)["points"][:120], name), ring(5)["points"][:12]
    assert off_ring(result.project(new)) < 0.65 * off_ring(new)
    again = result.project(ring(0)["points"][:3])
    np.testing.assert_allclose(again, result.points[:3], atol=0.4 if name == "transport" else 0.01)


def test_refitting_moves_a_new_point_to_much_the_same_place():
    result = denoise(SMALL)
    np.testing.assert_allclose(result.project([[7, 1]], True), result.project([[7, 1]]), atol=0.5)


def test_only_the_robust_cost_lets_a_new_point_keep_itself():
    far = [[20.0, 0.0]]
    robust, plain = (denoise(SMALL, strength=1e-3, ground=kind) for kind in ("robust", "squared"))
    np.testing.assert_allclose(robust.project(far), far, atol=1e-6)
    assert plain.project(far)[0, 0] <= SMALL[:, 0].max() + 1e-9


def test_the_best_default_is_near_tuned_scikit_learn_on_usps(data):
    with h5py.File(data / "usps" / "usps.h5") as file:
        clean = file["train/data"][:][file["train/target"][:] == 3][:300].astype(float)
    noisy, scores = with_gaussian_noise(clean, 0.4), []
    for components in (16, 32, 64):
        for alpha in (0.015, 0.025, 0.04, 0.06):
            model = KernelPCA(
                components, kernel="rbf", gamma=0.01, alpha=alpha, fit_inverse_transform=True
            )
            scores.append(psnr(model.inverse_transform(model.fit_transform(noisy)), clean))
    assert psnr(denoise(noisy, "bakir").points, clean) > max(scores) - 0.5 > 13


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    "points",
    [
        np.column_stack([SMALL[:25], np.full(25, 0.1)]),
        np.repeat(SMALL[:4], [30, 2, 1, 1], axis=0),
        [[0, 0], [0, 0], [1, 1]],
        [0.0, 1.0, 3.0, 7.0],
        np.eye(20),
    ],
    ids=["constant column", "duplicates", "two places", "one column", "equidistant"],
)
def test_awkward_points_are_handled(name, points):
    result, table = denoise(points, name), np.reshape(points, (len(points), -1))
    assert np.isfinite(result.points).all() and np.isfinite(result.result.energy)
    assert result.result.stop != "iteration limit"
    constant = np.ptp(table, axis=0) == 0
    np.testing.assert_array_equal(result.points[:, constant], table[:, constant])


@pytest.mark.parametrize(
    ("points", "settings", "message"),
    [
        ([[0, 1], [2, np.nan], [3, 4]], {}, "row 2, column 2"),
        ([[0, 1], [2]], {}, "equal length"),
        (np.ones((5, 2)), {}, "All the points are the same"),
        (SMALL[:2], {}, "At least 3"),
        (np.zeros((3001, 2)), {}, "at most 3,000.*subsample"),
        (SMALL, {"bandwidth": 0}, "bandwidth"),
        (SMALL, {"kernel": np.eye(3)}, "60 × 60"),
        (SMALL, {"kernel": np.triu(np.ones((60, 60)))}, "symmetric"),
        (SMALL, {"kernel": pairwise.euclidean_distances(SMALL)}, "semi-definite"),
        (SMALL, {"kernel": np.ones((60, 60))}, "alike"),
        (SMALL, {"solver": "mika", "kernel": "laplacian"}, "RBF"),
        (SMALL, {"solver": "medoids"}, "points to cluster"),
        (SMALL, {"power": 0}, "power"),
    ],
)
def test_bad_input_is_named(points, settings, message):
    with pytest.raises(InputError, match=message):
        denoise(points, **settings)


def test_a_fork_with_a_tighter_tolerance_stays_at_its_strength():
    run = engine.start(Denoising(SMALL), "transport", strength=0.3, tolerance=0.05)
    loose = run.result()
    tighter = run.algorithm.options.changed({"tolerance": 1e-7})
    result = run.fork(type(run.algorithm), tighter, run.limits).result()
    assert set(result.trace["strength"]) == {0.3} and result.energy < loose.energy


@pytest.mark.parametrize("length", [0.01, 1.0, 1e20])
def test_a_fista_step_projects_each_row_onto_the_simplex(length):
    rng = np.random.default_rng(0)
    mix, previous = rng.dirichlet(np.ones(50), (2, 7))
    gradient, costs = rng.normal(size=(2, 7, 50))
    trial, shares = step_ahead(mix, previous, 0.5, gradient, length, costs)
    ahead = 1.5 * mix - 0.5 * previous
    wanted = ahead - length * gradient
    wanted -= wanted.max(axis=1, keepdims=True)
    levels = ((-np.sort(-wanted)).cumsum(axis=1) - 1) / np.arange(1, 51)
    expected = np.maximum(wanted - levels.max(axis=1, keepdims=True), 0)
    np.testing.assert_allclose(trial, expected, atol=1e-12)
    moved = expected - ahead
    terms = [costs * ahead, costs * expected, gradient * moved, moved**2]
    np.testing.assert_allclose(shares.T, np.sum(terms, axis=2), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "kernel", "options", "shown", "hidden"),
    [
        ("transport", "contour", {}, ["**while**", "less its top", "B ← I"], ["ε²", "near inputs"]),
        ("transport", "rbf", {"strength": 0.3, "spared": 3}, ["0 on M’s top 3"], ["**while**"]),
        ("transport", "rbf", {"power": 0.5, "spared": 0}, ["(p−1)/2"], ["top"]),
        ("kwok", "polynomial", {}, ["⟨Ψ_i, φ(x_j)⟩"], ["1 − ½"]),
        ("centres", None, {"loss": "frobenius", "penalty": "l1"}, ["each entry"], ["PX"]),
        ("medoids", None, {"strength": 0.01}, ["**until** converged"], ["best λ", "rounds"]),
    ],
)
def test_a_listing_shows_what_runs(name, kernel, options, shown, hidden):
    task = Denoising(SMALL, KernelOptions(kernel)) if kernel else Clustering(SMALL[:20])
    run = engine.start(task, name, **options)
    listing = run.algorithm.listing
    text = " ".join(line.text for line in listing)
    assert all(part in text for part in shown) and not any(part in text for part in hidden)
    assert {step.line for step in run.steps()} == {line.key for line in listing if line.key}

"""The direct and warped models, the choice between them, rotation, and the warnings."""

import itertools

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from benchmarks import matching_inputs as known
from benchmarks.matching import of_points, solved
from engine.kernels.growth import Growth, grow
from engine.problems.matching import direct, warps
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.options import MatchingOptions


def outcome(pair, **options):
    """The share that is right, the warnings, and the problem."""
    source, target, truth = pair
    problem = of_points(source, target, **options)
    labels = solved(problem).labels
    right = (problem.output(labels) == truth)[truth >= 0].mean()
    return right, " ".join(problem.warnings_about(labels)), problem


def test_faces_are_matched_by_the_mrf_alone(data):
    for pair in known.willow(data, "face", 6):
        right, warnings, problem = outcome(pair)
        assert (right, warnings, problem.chosen) == (1, "", {"model": "direct"})
        assert np.ptp(problem.task.unary.reshape(10, 11)[:, :-1]) == 0


@pytest.mark.parametrize("kind", ["def_5", "rot_4", "outlier_3"])
def test_fish(data, kind):
    right, warnings, problem = outcome(*known.fish(data, kind, [1]))
    assert right >= 0.95 and not warnings
    assert problem.chosen == {"model": "warped"}


@pytest.mark.parametrize("lost", [0, 5])
def test_house(data, lost):
    assert [outcome(pair)[:2] for pair in known.house(data, (70, 110), lost)] == [(1, "")] * 2


def test_a_strongly_warped_outline_is_found_among_as_many_strays():
    assert outcome(known.outline(5, 60, strays=60))[0] >= 0.9


def test_the_direct_model_matches_in_space():
    assert outcome(known.Scene(12, 3).draw(0), model="direct")[0] == 1


@pytest.mark.parametrize("most_edges", [40, 3])
def test_the_direct_model_is_one_to_one_with_every_target_a_label(monkeypatch, most_edges):
    monkeypatch.setattr(direct, "_MOST_EDGES", most_edges)
    rng = np.random.default_rng(0)
    problem = of_points(rng.random((5, 2)), rng.random((4, 2)), model="direct", rotation="upright")
    names = {problem.label_name(0, label) for label in range(5)}
    assert names == {"no match", *(f"target {row}" for row in range(4))}
    energies = []
    for labels in itertools.product(range(5), repeat=5):
        taken = [label for label in labels if label < 4]
        energies.append(problem.task.energy(labels))
        assert np.isinf(energies[-1]) == (len(set(taken)) < len(taken))
    assert solved(problem).energy == pytest.approx(min(energies))


@pytest.mark.parametrize("model", ["direct", "warped", "aligned"])
def test_upright_is_preferred_until_the_evidence_is_clear(model):
    """The set nearly repeats when turned half-way round, and its copy is so turned."""
    rng = np.random.default_rng(4)
    half, errors = rng.normal(size=(2, 5, 2))
    rows, noise = np.arange(10), 0.05 * rng.normal(size=(10, 2))

    def turns(asymmetry, **options):
        source = np.vstack([half, asymmetry * errors - half])
        return outcome((source, noise - source, rows), model=model, **options)[0] > 0.5

    assert turns(0.025, rotation="any") and not turns(0.025)
    assert turns(1.0) and not turns(1.0, rotation="upright")


@pytest.mark.parametrize("model", [None, "aligned", "pairs"])
def test_unrelated_sets_get_a_warning(model):
    source, target = np.random.default_rng(0).random((2, 18, 2))
    assert "chance" in outcome((source, target, np.arange(18)), model=model)[1]


def test_a_mirror_image_gets_a_hint():
    source, target, truth = known.Scene(25).draw(0)
    assert "mirror=true" in outcome((source, target[:, ::-1], truth))[1]


def test_a_symmetric_set_is_matched_upright_with_a_warning():
    grid = np.indices((3, 5)).reshape(2, -1).T * 1.0
    pair = grid, grid + np.random.default_rng(0).normal(0, 0.03, grid.shape), np.arange(15)
    right, warnings, _ = outcome(pair)
    assert right == 1 and "almost as good" in warnings and "turned by 1" in warnings
    assert outcome(pair, rotation="upright")[:2] == (1, "")


def test_a_workspace_from_before_the_rotation_option_may_turn_freely():
    assert MatchingOptions.restored({"model": "aligned"}).rotation == "any"


def test_the_regression_agrees_with_a_dense_gaussian_process():
    rng = np.random.default_rng(0)
    basis, rows = warps.Basis(Cloud(rng.random((12, 2))))(0.6, 0.3), np.arange(2, 12)
    wanted, noise = rng.normal(0, 0.2, (10, 2)), warps._NOISES[9] ** 2
    regression, joint = warps._Regression(basis, rows, wanted), basis @ basis.T + noise * np.eye(12)
    expected = multivariate_normal(cov=joint[2:, 2:]).logpdf(wanted.T)
    assert regression.log_likelihoods[9] == pytest.approx(expected)
    means, variances = regression.predict(1, noise)
    for point in range(12):
        others = rows[rows != point]
        gain = np.linalg.solve(joint[np.ix_(others, others)], joint[others, point])
        assert means[point] == pytest.approx(gain @ wanted[others - 2, 1])
        assert variances[point] == pytest.approx(joint[point, point] - gain @ joint[others, point])


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_beam_finds_the_likeliest_matching(seed):
    rng = np.random.default_rng(seed)
    starts, basis, targets = rng.random((2, 4, 2)), rng.normal(0, 0.15, (4, 3)), rng.random((4, 2))
    rarity, joint = rng.random(4), basis @ basis.T + 0.01 * np.eye(4)

    def likelihood(matches):
        rows = np.flatnonzero(np.array(matches) >= 0)
        taken = np.array(matches)[rows]
        if not 0 < len(rows) == len(set(taken)):
            return -np.inf
        density = multivariate_normal(cov=joint[np.ix_(rows, rows)]).logpdf
        fit = max(density((targets[taken] - start[rows]).T).sum() for start in starts)
        return fit + rarity[taken].sum() - np.log(4 - np.arange(len(rows))).sum() - (4 - len(rows))

    found = grow(Growth(starts, basis, targets, rarity, 0.01, -1.0, np.full(4, 1000)))
    assert tuple(found) == max(itertools.product(range(-1, 4), repeat=4), key=likelihood)

"""The default model, the stages after it, and their views."""

import itertools

import numpy as np
import pytest

from benchmarks.stereo import remaining_error
from engine.kernels.stereo.costs import Looks, Prices, raw_costs
from engine.problems.declarations import Sight
from engine.problems.stereo import finishing, pictures, two_views
from engine.problems.stereo.census import UNIT
from engine.problems.stereo.glance import best_on_paths
from engine.problems.stereo.options import StereoDisplay
from engine.problems.stereo.patches import pull_to_planes
from tests.support.stereo import WIDTH, bad, room, solved

LEFT, RIGHT, TRUTH = room()
INPUTS = {"left": LEFT, "right": RIGHT, "truth": TRUTH}


@pytest.fixture(scope="module")
def run():
    return solved(INPUTS)


def test_raw_costs_match_plain_loops():
    rng, single = np.random.default_rng(0), np.float32
    codes, planes = (
        rng.integers(2**28, size=(3, 2, 9), dtype=np.uint32),
        rng.random((2, 1, 2, 9), single),
    )
    seen, out = rng.random((2, 2, 9)) < 0.9, np.empty((2, 9, 4), np.uint8)
    prices = Prices(*single([1, 60, 50, 130]), single([100]), single([0.5]))
    left, right = (Looks(codes[k], planes[k], seen[k]) for k in (0, 1))
    reversed_right = Looks(*(each[..., ::-1].copy() for each in right))
    raw_costs(left, codes[2], reversed_right, prices, np.empty(4, single), out)
    for y, x, d in itertools.product(range(2), range(3, 9), range(4)):
        differing, mask = int(codes[0, y, x] ^ codes[1, y, x - d]), int(codes[2, y, x])
        census = differing.bit_count() + 60 * (differing & mask).bit_count() / (
            mask.bit_count() + 2
        )
        cost = min(census, 50) + 100 * min(abs(planes[0, 0, y, x] - planes[1, 0, y, x - d]), 0.5)
        assert out[y, x, d] == pytest.approx(
            cost if seen[0, y, x] & seen[1, y, x - d] else 130, abs=1
        )


def test_paths_along_one_row_give_its_exact_minima():
    costs = np.random.default_rng(0).integers(0, 400, (1, 5, 4), np.int16)
    best = best_on_paths(costs, np.zeros((1, 5, 3), np.uint8), (100.5 / UNIT, 250.5 / UNIT))[0]
    rows = np.array(list(itertools.product(range(4), repeat=5)))
    prior = np.array([0, 100, 250, 250])[np.abs(np.diff(rows))].sum(axis=1)
    energies = costs[0, range(5), rows].sum(axis=1) + prior
    for x in range(5):  # the pixel's own cost counts twice, for its row and for its column
        assert best[0, x] == rows[(energies + costs[0, x, rows[:, x]]).argmin(), x]


def test_a_blank_patch_is_drawn_to_the_plane_that_its_faint_costs_add_up_to():
    y, x = np.indices((40, 60))
    plane, rng = 3 + 0.1 * x + 0.15 * y, np.random.default_rng(0)
    faint = 30 * np.minimum(np.abs(np.arange(20) - plane[..., None]), 2)
    costs = (300 + faint + rng.normal(0, 25, faint.shape)).astype(np.int16)
    guesses = costs.argmin(axis=2).astype(np.int32)
    pull_to_planes(costs, np.zeros((40, 60, 3), np.uint8), guesses, 0.45)
    assert bad(guesses, plane) > 25 and bad(costs.argmin(axis=2), plane) < 5


def test_each_stage_has_a_switch_and_none_changes_the_model(run):
    problem, labels = run
    raw, whole, unfilled = (
        solved(INPUTS, occlusions=fills, subpixel=refines)[0]
        for fills, refines in ((False, False), (True, False), (False, True))
    )
    assert np.array_equal(raw.task.unary, problem.task.unary)
    assert np.array_equal(raw.output(labels).reshape(-1), labels)
    assert pictures.OCCLUSIONS not in unfilled.views and pictures.LABELS not in raw.views
    assert (whole.disparity(labels) % 1 == 0).all() and problem.output(labels).dtype.kind == "i"
    assert (
        bad(problem.disparity(labels), TRUTH, 0.25) < 10 < bad(whole.disparity(labels), TRUTH, 0.25)
    )
    assert problem.score(labels)["bad_labels"] == raw.score(labels)["bad_pixels"]
    assert problem.score(labels)["bad_pixels"] < 2


def test_hidden_pixels_are_found_and_take_the_background(run):
    problem, labels = run
    hidden, wrong = np.s_[50:100, 70:75], labels.reshape(TRUTH.shape).copy()
    wrong[hidden] = 15  # the board's, which stands to their right
    assert (problem._matcher.map_of(wrong).verdicts[hidden] != finishing.MATCHED).all()
    assert bad(problem.disparity(wrong)[hidden], TRUTH[hidden]) < 5


def test_unequal_exposure_costs_little():
    dark = (255 * 0.5 * (RIGHT / 255) ** 1.4).astype(np.uint8)
    problem, labels = solved({**INPUTS, "right": dark})
    assert problem.score(labels)["bad_pixels"] < 2


def test_uncertainty_points_at_the_wrong_pixels(run):
    problem, labels = run
    doubt = problem.picture(pictures.UNCERTAINTY, Sight(labels)).layers[0].values.reshape(-1)
    wrong = (np.abs(problem.disparity(labels) - TRUTH) > 1).reshape(-1)
    assert remaining_error(wrong, doubt, 0.8) < remaining_error(wrong, doubt, 1) / 10


def test_the_views_show_the_truth_the_photograph_and_a_pixel_s_costs(run):
    problem, labels = run
    assert np.array_equal(problem.picture(pictures.TRUTH, Sight(labels)).layers[0].values, TRUTH)
    clear = problem.picture(pictures.DISPARITY, Sight(labels, display=StereoDisplay(opacity=0)))
    assert np.array_equal(clear.layers[0].pixels[..., :3], LEFT)
    node = 70 * WIDTH + 110
    _, right, _, _, rings, _, curve, *_ = problem.picture(
        two_views.PAIR, Sight(labels, focus=node)
    ).layers
    assert rings.positions[1] - right.origin == pytest.approx((110.5 - 15, 70.5), abs=0.2)
    heights = curve.segments[:, 0, 1]
    assert np.corrcoef(heights, problem.task.unary_of(node)[:-1])[0, 1] == pytest.approx(-1)
    assert set(problem.chosen) == {"labels", "lowest", "smoothness", "cap", "truth_scale"}

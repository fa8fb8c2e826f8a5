"""Patches, and how far strokes reach on them."""

import numpy as np
import pytest

from engine.problems.declarations import Sight
from engine.problems.segmentation.options import SegmentOptions
from engine.problems.segmentation.patches import Patches
from engine.problems.segmentation.pictures import COLOURS, DATA
from engine.problems.segmentation.problem import Segmentation
from tests.engine.problems.segmentation.test_segmentation import disc, painted, solve


def test_a_walk_ends_where_the_powers_of_its_chain_do():
    image = disc()[0][::4, ::4]
    patches, rng = Patches(image, image), np.random.default_rng(0)
    ease, traps = rng.random(len(patches.shared)) + 0.1, np.zeros((2, patches.count))
    traps[0, 0], traps[1, -1] = 2, 3
    chain = np.eye(patches.count + 2)
    chain[:-2] = 0
    chain[*patches.ends] = chain[*patches.ends[::-1]] = patches.shared * ease
    chain[:-2, -2:] = traps.T
    ended = np.linalg.matrix_power(chain / chain.sum(axis=1, keepdims=True), 2**16)
    assert patches.walk(ease, traps) == pytest.approx(ended[:-2, -2:].T)


def test_a_far_twin_of_the_object_is_background_whichever_label_that_is():
    image, inside = disc()
    image, strokes = np.hstack([image, image, image]), np.zeros((60, 240), np.uint8)
    strokes[30, 35:45], strokes[5:55, 8], strokes[5:55, 75], strokes[3, 10:70] = 1, 2, 2, 2
    for marks, background in ((strokes, 1), (np.choose(strokes, [0, 2, 1]), 0)):
        problem = Segmentation({"image": image, "strokes": marks}, SegmentOptions())
        assert problem.chosen["background"] == background
        found = problem.output(solve(problem)) != background
        assert np.mean(found == np.pad(inside, ((0, 0), (0, 160)))) > 0.995


def test_sky_and_land_have_no_background():
    image, strokes = disc()[0], np.zeros((60, 80), np.uint8)
    image[30:] = image[:1, :, ::-1]
    image[:30] = image[:1]
    strokes[12, 20:60], strokes[47, 20:60] = 1, 2
    problem = Segmentation({"image": image, "strokes": strokes}, SegmentOptions())
    assert problem.chosen["background"] == -1
    assert (problem.output(solve(problem)) == (np.arange(60) >= 30)[:, None]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("box", ["", "0,0,1,1", "0,0,99,99"])
@pytest.mark.parametrize("shape", [(1, 2), (40, 1), (3, 3), (20, 30)])
def test_tiny_and_blank_photographs_keep_their_strokes(shape, box):
    strokes = np.zeros(shape, np.uint8)
    strokes[0, 0], strokes[-1, -1] = 2, 1
    inputs = {"image": np.full((*shape, 3), 90, np.uint8), "strokes": strokes}
    problem = Segmentation(inputs, SegmentOptions(box=box))
    assert solve(problem)[[0, -1]].tolist() == [1, 0]
    assert not np.isnan(problem.task.unary).any()


def test_the_views_show_the_model_s_own_costs_and_colours():
    problem = painted()
    sight, unary = Sight(solve(problem)), problem.task.unary.reshape(60, 80, 2)
    leads = problem.picture(DATA, sight).layers[0].values
    assert leads == pytest.approx(np.abs(unary[..., 0] - unary[..., 1]))
    _, ground, figure, _ = problem.picture(COLOURS, sight).layers
    assert ground.pixels.mean(axis=(0, 1)) == pytest.approx((55, 105, 175), abs=6)
    assert figure.pixels.mean(axis=(0, 1)) == pytest.approx((215, 95, 55), abs=6)

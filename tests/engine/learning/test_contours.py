import numpy as np
import pytest
from sklearn.datasets import make_blobs, make_circles

import engine
from benchmarks.shapes import TUNING, Shape, ring
from engine.api import ALGORITHMS
from engine.learning import insides
from engine.learning.points import Denoising
from engine.learning.sources import NearSources, Sources
from engine.learning.thickness import noise_across
from tests.support import contract

SHAPES = {shape.name: shape for shape in TUNING}
RNG = np.random.default_rng(0)


@pytest.mark.parametrize(("count", "factor", "noise"), [(200, 0.3, 0.05), (300, 0.8, 0.04)])
def test_two_rings_are_both_thinned(count, factor, noise):
    points, inner = make_circles(count, factor=factor, noise=noise, random_state=0)
    found, radii = engine.denoise(points), np.where(inner, factor, 1)
    before, after = (np.hypot(*each.T) - radii for each in (points, found.points))
    assert np.linalg.norm(after) < 0.8 * np.linalg.norm(before)
    assert abs(after[inner == 1].mean()) < noise / 4 and not found.result.warnings


@pytest.mark.parametrize("name", ["square", "cross", "large and small ring", "helix"])
def test_corners_crossings_scales_and_space_curves(name):
    distance, points = SHAPES[name].distance(), SHAPES[name].draw(7)[1]
    found = engine.denoise(points)
    assert distance(found.points) < 0.65 * distance(points) and not found.result.warnings
    np.testing.assert_allclose(found.mix @ points, found.points, atol=1e-9)
    np.testing.assert_allclose(found.mix.sum(axis=1), 1)
    assert found.mix.min() >= 0


def test_the_noise_is_measured_part_by_part():
    noise = noise_across(SHAPES["large and small ring"].draw(3)[1])
    assert np.median(noise.reshape(2, -1), axis=1) == pytest.approx([0.25, 0.04], rel=0.25)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        (RNG.normal(size=(150, 2)), "No curve or surface"),
        (RNG.random((150, 3)), "No curve or surface"),
        (make_blobs(150, random_state=1)[0], "No curve or surface"),
        (RNG.normal(size=(100, 20)), "No pattern"),
        (SHAPES["square"].draw()[0], "already lie on a curve"),
    ],
    ids=["Gaussian", "cube", "blobs", "many dimensions", "no noise"],
)
def test_with_nothing_to_remove_the_points_stay_and_it_says_so(points, message):
    found = engine.denoise(points)
    np.testing.assert_allclose(found.points, points, atol=1e-9)
    (warning,) = found.result.warnings
    assert message in warning and "left as they are" in warning
    assert np.abs(engine.denoise(points[:50], kernel="rbf").points - points[:50]).max() > 1e-3


def test_a_method_that_bends_the_shape_is_doubted():
    points = SHAPES["large and small ring"].draw()[1]
    assert "further than the noise" in engine.denoise(points, "bakir").result.warnings[0]
    assert "at this bandwidth" in engine.denoise(points[::3], bandwidth=5000).result.warnings[0]


def test_a_singular_value_is_the_distance_to_a_contour_over_the_noise():
    task = Denoising(SHAPES["sparse arc"].draw()[1])
    contours = task.contours
    ahead, behind = (
        np.array([contours._functions.values(task.scaled + step) for step in size * np.eye(2)])
        for size in (1e-5, -1e-5)
    )
    slopes = np.linalg.norm(contours.noise[:, None] * (ahead - behind) / 2e-5, axis=(0, 1))
    spreads = np.linalg.norm(contours.coordinates(task.scaled), axis=0)
    np.testing.assert_allclose(spreads / slopes, np.sqrt(contours.eigenvalues), rtol=1e-4)


def test_the_values_that_auto_took_give_the_same_when_typed_in():
    points = SHAPES["sparse arc"].draw()[1]
    run = engine.start(task := Denoising(points), "transport")
    answer, chosen = run.result().labels, run.algorithm.chosen(run.position.state)
    width = task.contours.width * task.unit
    typed = engine.denoise(points, kernel="contour", bandwidth=width, **chosen | {"strength": None})
    np.testing.assert_allclose(typed.points, answer, atol=1e-3)


def test_near_sources_do_what_the_whole_matrix_would():
    rng, task = np.random.default_rng(1), Denoising(SHAPES["square"].draw()[1][[*range(90), 0]])
    near, whole = NearSources(task.distances, np.linspace(0, 2, 91)), Sources()
    stored, (rows, inputs) = rng.dirichlet(np.ones(48), 91), rng.normal(size=(2, 91, 5))
    mix = insides.unpack(near.pack(stored), 91)
    np.testing.assert_allclose(mix.sum(axis=1), 1)
    np.testing.assert_array_equal(near.start(mix), stored)
    np.testing.assert_array_equal(near.own(stored), whole.own(mix))
    np.testing.assert_allclose(near.start(np.full((91, 91), 1 / 91)).sum(axis=1), 1)
    np.testing.assert_allclose(near.mixed(stored, inputs), mix @ inputs)
    np.testing.assert_allclose(near.products(rows, inputs), near.stored(rows @ inputs.T))


def test_the_contract_holds_with_near_sources():
    task = Denoising(Shape("ring", [ring(1)], 310, 0.1).draw()[1])
    contract.check_stepping(ALGORITHMS["transport"], task, iterations=4)
    contract.check_going_back(ALGORITHMS["transport"], task, iterations=4)

"""Inputs at the edge of what problems take get an answer or a message."""

import numpy as np
import pytest

import engine
from engine.errors import InputError
from engine.formats.images import write_image
from engine.formats.points import read_column
from engine.problems.declarations import Sight
from engine.problems.learning.denoise import Denoise, DenoiseDisplay, DenoiseOptions

POINTS = np.random.default_rng(0).random((6, 2))


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (2, 1300)])
def test_a_thin_image_has_no_corners(tmp_path, shape):
    write_image(path := tmp_path / "a.png", np.zeros(shape, np.uint8))
    with pytest.raises(InputError, match="0 corners were found"):
        engine.build("match", {"source": path, "target": path})


def test_weights_may_be_a_flat_array(tmp_path):
    files = {"points": tmp_path / "points.npy", "weights": tmp_path / "weights.npy"}
    np.save(files["points"], POINTS)
    np.save(files["weights"], weights := np.arange(1, 7))
    assert engine.build("cluster", files).masses == pytest.approx(weights / 21)


def test_a_table_of_pairs_is_not_taken_for_a_column(tmp_path):
    (path := tmp_path / "truth.csv").write_text("4,2\n0,5\n3,1\n")
    with pytest.raises(InputError, match="Give one column"):
        read_column(path)


@pytest.mark.parametrize(
    ("problem", "keys"), [("match", ("source", "target")), ("denoise", ("points",))]
)
def test_the_largest_float_is_no_coordinate(tmp_path, problem, keys):
    np.save(path := tmp_path / "a.npy", np.vstack([POINTS, [0, np.finfo(float).min]]))
    with pytest.raises(InputError, match="to work with"):
        engine.build(problem, dict.fromkeys(keys, path))


@pytest.mark.parametrize(
    ("problem", "keys"), [("match", ("source", "target")), ("cluster", ("points",))]
)
def test_a_spread_near_the_least_float_is_refused(tmp_path, problem, keys):
    np.savetxt(path := tmp_path / "a.txt", POINTS * 1e-320)
    with pytest.raises(InputError, match="too close together"):
        engine.build(problem, dict.fromkeys(keys, path))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [1e-300, 1e12, 1e300])
def test_denoising_is_scored_and_drawn_in_any_unit(unit):
    problem = Denoise(
        {"points": POINTS * unit, "clean": np.add(POINTS, [3, 4]) * unit}, DenoiseOptions()
    )
    answer = problem.first_answer()
    assert problem.score(answer)["error"] / unit == pytest.approx(5)
    picture = problem.picture(problem.views[0], Sight(answer, display=DenoiseDisplay()))
    assert picture.layers


def test_lengths_in_unlike_units_are_not_compared(tmp_path):
    files = {"source": tmp_path / "a.npy", "target": tmp_path / "b.npy"}
    np.save(files["source"], POINTS * 1e300)
    np.save(files["target"], POINTS)
    with pytest.raises(InputError, match="Use one unit"):
        engine.build("match", files, model="side-lengths")


def test_a_vanishing_weight_is_named():
    with pytest.raises(InputError, match="row 6 is too small"):
        engine.cluster(POINTS, weights=[1, 1, 1, 1, 1, 1e-320])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", ["trn", "cqp"])
@pytest.mark.parametrize(
    "text",
    [
        "MARKOV 2 2 2 1 2 0 1 4 3e-320 1e-320 2e-320 5e-320",
        "a 2 20 1 9\n20 20 2 0 1 3e-320 1 0 0 1e-320",
    ],
)
def test_costs_near_the_least_float_are_zero(tmp_path, solver, text):
    (path := tmp_path / "model").write_text(text)
    assert engine.solve(engine.load(path, costs=True), solver, iterations=3).energy == 0


def test_far_more_clusters_than_points():
    assert engine.cluster(POINTS, clusters=10**30).labels.tolist() == list(range(6))


def test_scribbles_on_white_paper_are_refused(tmp_path):
    paper = np.full((20, 20, 3), 255, np.uint8)
    paper[2:5], paper[15:18] = (255, 0, 0), (0, 0, 255)
    write_image(path := tmp_path / "a.png", paper)
    with pytest.raises(InputError, match=r"a\.png: its ground is white"):
        engine.build("segment", {"image": path, "scribbles": path})

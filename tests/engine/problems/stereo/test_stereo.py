"""The stereo problem: its costs against plain loops, its geometry, its messages, its accuracy."""

import itertools
import re

import numpy as np
import pytest

import engine
from benchmarks.stereo import Scene
from benchmarks.stereo import solved as solved_by_default
from engine.errors import InputError
from engine.formats.images import read_values, write_image
from engine.problems.declarations import Sight
from engine.problems.pixels import resized
from engine.problems.stereo import SAMPLES
from engine.problems.stereo.costs import cost_volume
from engine.problems.stereo.options import PLAIN, StereoOptions
from engine.problems.stereo.problem import Stereo
from engine.problems.stereo.proposals import planar_proposals
from engine.problems.stereo.samples import shapes


def shifted(disparity, height=40, width=90):
    wide = np.random.default_rng(0).integers(0, 256, (height // 2, width // 2, 3), np.uint8)
    wide = resized(wide, (height, width + disparity))
    return {"left": wide[:, :width], "right": wide[:, disparity:]}


def solved(inputs, solver=None, **options):
    problem = Stereo(inputs, StereoOptions(**{**PLAIN, **options}))
    return problem, engine.solve(problem.task, solver or problem.solver, iterations=25).labels


def test_colour_terms_match_plain_loops():
    left, right = np.random.default_rng(0).integers(100, 130, (2, 3, 9, 3), np.uint8)
    plain = cost_volume(left, right, "absolute-difference", 4, range(9))
    tolerant = cost_volume(left, right, "birchfield-tomasi", 4, range(9))

    def distance(value, row, x):
        between = np.interp(np.linspace(x - 0.5, x + 0.5, 3), np.arange(9), row)
        return max(0, value - between.max(), between.min() - value)

    for y, x, d in itertools.product(range(3), range(3, 9), range(4)):
        a, b = left[y].T.astype(float), right[y].T.astype(float)
        difference = np.abs(a[:, x] - b[:, x - d]).mean()
        assert plain[y, x, d] == pytest.approx(min(difference, 20) / 10, abs=1e-6)
        both = [
            min(distance(p[x], q, x - d), distance(q[x - d], p, x))
            for p, q in zip(a, b, strict=True)
        ]
        assert tolerant[y, x, d] == pytest.approx(min(np.mean(both), 20) / 10, abs=1e-6)


@pytest.mark.parametrize("term", StereoOptions.declared()["data"].choices[1:])
def test_each_term_finds_a_shift_and_crops_to_the_same_costs(term):
    pair = shifted(5)
    costs = cost_volume(*pair.values(), term, 12, range(90))
    assert costs.min() >= 0
    assert costs.max() <= 2
    assert costs[:, 20:80, 5].max() == 0
    for columns in (range(3), range(7, 30)):
        assert np.allclose(cost_volume(*pair.values(), term, 12, columns), costs[:, columns])


@pytest.mark.parametrize(
    ("prior", "cost"),
    [
        ("potts", lambda d: np.diff(d) != 0),
        ("truncated-linear", lambda d: np.minimum(np.abs(np.diff(d)), 2.5)),
        ("truncated-quadratic", lambda d: np.minimum(np.diff(d) ** 2, 2.5)),
        ("slanted", lambda d: np.minimum(np.diff(d) ** 2, 2.5)),
        ("curvature", lambda d: np.minimum(np.abs(np.diff(d, 2)), 2.5)),
        ("proposals", lambda d: np.minimum(np.abs(np.diff(d, 2)), 2.5)),
    ],
)
def test_priors_cost_what_they_say(prior, cost):
    common = {**PLAIN, "labels": 9, "prior": prior, "cap": 2.5, "contrast": 0}
    common["crop"] = "20,10,30,20"
    with_prior, without = (Stereo(shapes(), StereoOptions(smoothness=w, **common)) for w in (3, 0))
    labels = np.random.default_rng(0).integers(0, 9, 600)
    disparity = with_prior.disparity(labels)
    expected = 3 * (cost(disparity).sum() + cost(disparity.T).sum())
    assert with_prior.task.energy(labels) - without.task.energy(labels) == pytest.approx(expected)


@pytest.mark.parametrize("solver", ["trws", "quasi-newton", "fista"])
def test_the_generated_scene_is_recovered(solver):
    problem, labels = solved(shapes(), solver, labels=9)
    assert problem.score(labels)["bad_pixels"] < 2
    bad = np.abs(problem.output(labels) - shapes()["truth"])[shapes()["mask"] > 0] > 1
    assert problem.score(labels)["bad_pixels"] == pytest.approx(100 * bad.mean())


def test_scale_and_crop_give_disparities_in_the_input_s_pixels():
    problem, labels = solved(shifted(8), labels=13, scale=0.5, crop="21,5,40,30")
    output = problem.output(labels)
    assert (output.shape, output.dtype.kind) == ((40, 90), "i")
    assert (output[5:35, 21:61] == 8).all()
    assert np.count_nonzero(output >= 0) == 40 * 30


def test_proposals_follow_a_slanted_plane():
    y, x = np.indices((30, 40))
    plane = 2 + 0.1 * x + 0.05 * y
    costs = np.minimum((np.arange(10) - plane[..., None]) ** 2, 4)
    proposals = planar_proposals(shifted(0, 30, 40)["left"], costs)
    assert proposals.shape == (30, 40, 14)
    assert np.median(np.abs(proposals - plane[..., None])) < 0.1


def test_the_range_and_the_truth_s_scale_are_estimated():
    truth = np.full((40, 90), 11 * 8.0)
    problem, labels = solved({**shifted(11), "truth": truth})
    assert 12 <= problem.task.label_counts[0] <= 18
    assert "estimated" in problem.describe()
    assert problem.score(labels)["bad_pixels"] < 1


def test_a_mask_limits_the_score():
    truth, mask = np.full((40, 90), 3.0), np.full((40, 90), 255.0)
    truth[:10], mask[:10], truth[10:20] = 7, 128, 0
    for inputs, expected in (({}, 100 / 3), ({"mask": mask}, 0)):
        options = StereoOptions(labels=8, **PLAIN)
        problem = Stereo({**shifted(3), "truth": truth, **inputs}, options)
        assert problem.score(np.full(3600, 3))["bad_pixels"] == pytest.approx(expected)


@pytest.mark.parametrize("prior", StereoOptions.declared()["prior"].choices)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 2), (20, 30)])
def test_tiny_and_blank_pairs_work(shape, prior):
    blank = np.zeros((*shape, 3), np.uint8)
    problem = Stereo({"left": blank, "right": blank}, StereoOptions(prior=prior))
    labels = np.zeros(blank.size // 3, np.int64)
    assert problem.task.energy(labels) == pytest.approx(0, abs=1e-3) and problem.warnings
    assert problem.output(labels).shape == shape
    assert all(problem.picture(view, Sight(labels)).layers for view in problem.views)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"right": shifted(4, 40, 80)["right"]}, {}, "80x40.*90x40"),
        ({"left": shifted(4)["right"], "right": shifted(4)["left"]}, {}, "swapped"),
        ({}, {"labels": 91}, "at most 90"),
        ({}, {"crop": "1,2,3"}, "four whole numbers"),
        ({}, {"crop": "80,0,20,10"}, "part of the 90x40"),
        ({"truth": np.zeros((40, 90))}, {}, "no known pixel"),
        ({"mask": np.ones((40, 90))}, {}, "truth too"),
    ],
)
def test_bad_input_is_explained(change, options, message):
    with pytest.raises(InputError, match=message):
        Stereo({**shifted(4), **change}, StereoOptions(**options))


def test_files_of_different_sizes_are_named(tmp_path):
    files = {"left": tmp_path / "a.png", "right": tmp_path / "b.png"}
    for path, width in zip(files.values(), (90, 80), strict=True):
        write_image(path, shifted(0, 40, width)["left"])
    with pytest.raises(InputError, match=r"b\.png is 80x40, but .*a\.png is 90x40"):
        Stereo.read(files, StereoOptions())


def test_a_large_pair_is_refused_at_full_scale_and_opens_at_a_small_one(monkeypatch):
    pair = {key: resized(image, (1200, 2700)) for key, image in shifted(6).items()}
    monkeypatch.setattr("engine.memory.available_bytes", lambda: 2**31)
    with pytest.raises(InputError, match=r"memory.*working scale"):
        Stereo(pair, StereoOptions())
    assert re.search(r"\d GB.*scale=0\.", Stereo.forecast(pair, StereoOptions()))
    quick = StereoOptions(**Stereo.window_options(pair))
    assert Stereo(pair, quick).task.unary.size < 1e7 and Stereo.forecast(pair, quick) is None
    assert Stereo.window_options(shifted(6)) == {}


def test_exports_read_back(tmp_path):
    problem, labels = solved(shapes(), labels=9)
    for export in problem.exports():
        export.write(tmp_path / f"out{export.suffixes[0]}", labels)
    assert np.array_equal(read_values(tmp_path / "out.pfm"), problem.output(labels))
    expected = np.maximum(256 * problem.output(labels), 1)
    assert np.array_equal(read_values(tmp_path / "out.png"), expected)
    header, body = (tmp_path / "out.ply").read_bytes().split(b"end_header\n")
    points = np.frombuffer(body, [("place", "<f4", 3), ("colour", "u1", 3)])
    assert f"vertex {len(labels)}".encode() in header
    assert np.array_equal(points["colour"], shapes()["left"].reshape(-1, 3))
    assert points["place"][labels == 7, 1].max() < points["place"][labels == 1, 1].min()


def test_a_png_tells_a_disparity_of_zero_from_an_unknown_one(tmp_path):
    problem = Stereo(shifted(0), StereoOptions(labels=3, crop="0,0,90,10", **PLAIN))
    problem.exports()[1].write(tmp_path / "out.png", np.zeros(900, np.int64))
    written = read_values(tmp_path / "out.png")
    assert (written[:10] == 1).all() and (written[10:] == 0).all()


def test_a_guessed_range_is_a_warning():
    blank = dict.fromkeys(("left", "right"), np.zeros((40, 90, 3), np.uint8))
    assert any("guess" in warning for warning in Stereo(blank, StereoOptions()).warnings)
    assert not any("guess" in each for each in Stereo(blank, StereoOptions(labels=5)).warnings)
    assert Stereo(shifted(5), StereoOptions()).warnings == ()


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_samples_build_and_draw(sample):
    problem = Stereo(sample.inputs(), StereoOptions(**sample.options))
    labels = np.maximum(problem.true_labels, 0)
    assert problem.score(labels).get("bad_labels", problem.score(labels)["bad_pixels"]) < 6
    for view in problem.views:
        picture = problem.picture(view, Sight(labels, focus=100))
        assert picture.caption
        assert not picture.three_d or len(picture.layers[0].positions) < 31_000


@pytest.mark.parametrize(("name", "most"), [("tsukuba", 2.0), ("venus", 1.2), ("teddy", 9.5)])
def test_bad_pixels_on_middlebury(data, name, most):
    scene = Scene(data, name)
    problem, labels = solved_by_default(scene.left, scene.right)
    assert scene.bad(problem.disparity(labels)) < most and not problem.warnings
    assert problem.plan.alignment.shift is None and problem.chosen["lowest"] == 0

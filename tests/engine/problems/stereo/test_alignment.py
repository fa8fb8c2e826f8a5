"""Pairs as people have them: crooked, converging, hand-held, calibrated, or no pair at all."""

import cv2
import numpy as np
import pytest
from PIL import Image

from engine.errors import InputError
from engine.formats.images import read_values, write_image
from engine.problems.declarations import Sight
from engine.problems.stereo.options import StereoOptions
from engine.problems.stereo.problem import Stereo
from explorer.workspace.guessing import guesses
from tests.support.stereo import BASELINE, CAMERA, FOCAL, bad, photograph, room, solved

LEFT, RIGHT, TRUTH = room()
Y, X = np.indices(TRUTH.shape, np.float32)


def moved(across, down):
    return cv2.remap(RIGHT, X - across, Y - down, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)


def read(folder, calibration=None, **images):
    files = {key: folder / f"{key}.png" for key in images}
    for key, image in images.items():
        write_image(files[key], image)
    return Stereo.read(
        files | ({"calibration": calibration} if calibration else {}), StereoOptions()
    )


def written(problem, labels, path):
    next(each for each in problem.exports() if path.suffix in each.suffixes).write(path, labels)
    if path.suffix != ".ply":
        return read_values(path)
    body = path.read_bytes().partition(b"end_header\n")[2]
    return np.frombuffer(body, [("place", "<f4", 3), ("colour", "u1", 3)])["place"]


def test_an_aligned_pair_is_left_untouched():
    on, off = (
        Stereo({"left": LEFT, "right": RIGHT}, StereoOptions(rectify=each))
        for each in (True, False)
    )
    assert np.array_equal(on.task.unary, off.task.unary)
    assert on.warnings == () and "rows are in line" in on.describe()


@pytest.mark.parametrize(
    ("across", "down"), [(0, 2), (0, -6.5), (0, X / 11 - 10), (9, 0), (30, 0), (9, 3 + Y / 60)]
)
def test_moving_the_right_view_keeps_the_disparities(across, down):
    problem, labels = solved({"left": LEFT, "right": moved(across, down)})
    inner = np.s_[12:-12, 25:-35]
    assert bad(problem.disparity(labels)[inner] + across, TRUTH[inner]) < 3
    assert (problem.chosen["lowest"] < 0) == (across > 0)
    assert ["converge" in each for each in problem.warnings] == [True] * (across == 30)


def test_a_given_negative_range_reaches_the_files(tmp_path):
    options = {"lowest": -6, "labels": 20, "crop": "30,0,150,150"}
    problem, labels = solved({"left": LEFT, "right": moved(10, 0)}, **options)
    assert bad(written(problem, labels, tmp_path / "a.pfm")[:, 30:180], TRUTH[:, 30:180] - 10) < 3
    assert (problem.output(labels)[:, :30] == -7).all() and problem.label_name(0, 0) == "-6"
    with pytest.raises(InputError, match="from 0 to below 256"):
        written(problem, labels, tmp_path / "a.png")


@pytest.mark.parametrize(
    ("place", "turn"),
    [
        ((0.4, 0.15, 0), (0.03, 0.08, 0.2)),
        ((0, -0.35, 0), (0, 0, 0)),
        ((0.2, 0, 0.7), (0, 0.05, 0)),
    ],
    ids=["askew", "above", "forward"],
)
def test_hand_held_views_give_the_depths_on_the_left_grid(place, turn, tmp_path):
    problem, labels = solved({"left": LEFT, "right": photograph(place, turn)[0]})
    found = written(problem, labels, tmp_path / "a.pfm")
    known = np.isfinite(found)
    assert found.shape == TRUTH.shape and known.mean() > 0.5 and problem.warnings == ()
    board, wall = (found[known & np.isclose(TRUTH, FOCAL * BASELINE / depth)] for depth in (4, 9))
    assert np.quantile(board, 0.1) > np.quantile(wall, 0.9)
    assert all(problem.picture(view, Sight(labels, focus=9)).layers for view in problem.views)


def test_a_swapped_pair_is_refused_unless_it_is_crooked_too():
    with pytest.raises(InputError, match="swapped"):
        Stereo({"left": RIGHT, "right": LEFT}, StereoOptions())
    problem, labels = solved({"left": LEFT[:, ::-1], "right": moved(0, 4)[:, ::-1]})
    assert bad(problem.output(labels)[:, ::-1], TRUTH) < 6 and "swapped" in problem.warnings[0]


@pytest.mark.parametrize(
    ("right", "options", "doubt"),
    [
        (LEFT, {}, "same picture"),
        (LEFT[::-1].copy(), {}, "one scene"),
        (photograph(turn=(0.05, 0.1, 0.3))[0], {}, "turned on the spot"),
        (moved(0, 3), {"rectify": False}, "3.0 rows out of line"),
        (RIGHT, {"labels": 9}, "outside the disparities 0 to 8"),
    ],
    ids=["same", "unrelated", "panorama", "crooked", "short"],
)
def test_doubtful_pairs_get_a_warning(right, options, doubt, tmp_path):
    problem = Stereo(read(tmp_path, left=LEFT, right=right), StereoOptions(**options))
    assert doubt in " ".join(problem.warnings)


def test_one_file_can_hold_the_pair(tmp_path):
    inputs = read(tmp_path, left=np.hstack([LEFT, RIGHT]))
    assert np.array_equal(inputs["left"], LEFT) and np.array_equal(inputs["right"], RIGHT)
    left, right, crossed = map(Image.fromarray, (LEFT, RIGHT, np.hstack([RIGHT, LEFT])))
    left.save(tmp_path / "a.MPO", save_all=True, append_images=[right], quality=98)
    crossed.save(tmp_path / "a.jps", "JPEG", quality=98)
    for path in (tmp_path / "a.MPO", tmp_path / "a.jps"):
        inputs = Stereo.read({"left": path}, StereoOptions())
        assert np.abs(inputs["right"] - RIGHT.astype(int)).mean() < 3
        assert np.abs(inputs["left"] - LEFT.astype(int)).mean() < 3
        assert guesses([path])[0].problem == "stereo"
    assert guesses([tmp_path / "left.png"])[0].problem != "stereo"
    with pytest.raises(InputError, match=r"left\.png.*Give the right image too"):
        read(tmp_path, left=LEFT)


@pytest.mark.parametrize(
    "right",
    [RIGHT[3:-2, :-6], cv2.resize(RIGHT, (231, 158), interpolation=2)],
    ids=["cut", "resized"],
)
def test_views_may_differ_slightly_in_size(right, tmp_path):
    problem, labels = solved(read(tmp_path, left=LEFT, right=right))
    assert bad(problem.disparity(labels), TRUTH) < 6


def test_middlebury_s_calibration_gives_true_units(tmp_path):
    """It is for images of twice the size, whose right one has its centre 10 pixels further on."""
    lines = "cam0=[480 0 219.5; 0 480 149.5; 0 0 1]", "doffs=10", "baseline=250"
    (path := tmp_path / "calib.txt").write_text("\n".join([*lines, "width=440", "height=300"]))
    problem, labels = solved(read(tmp_path, path, left=LEFT, right=moved(5, 0)))
    points = written(problem, labels, tmp_path / "a.ply").reshape(*TRUTH.shape, 3)
    assert points[60, 120] == pytest.approx((10.5 / 240 * 4000, 4000, 14.5 / 240 * 4000), rel=0.02)
    assert np.median(points[140, :, 2]) == pytest.approx(-1200, rel=0.02)
    with pytest.raises(InputError, match="is for images of 440x300"):
        solved(read(tmp_path, path, left=LEFT[:100], right=RIGHT[:100]))


def test_opencv_s_calibration_rectifies_and_gives_true_units(tmp_path):
    turn, lens = (0.03, -0.04, 0.02), (-0.2, 0.05, 0, 0)
    rotation, path = cv2.Rodrigues(np.array(turn))[0], tmp_path / "rig.yml"
    storage = cv2.FileStorage(str(path), cv2.FILE_STORAGE_WRITE)
    matrices = {"M1": CAMERA, "M2": CAMERA, "D1": [lens], "D2": [lens], "R": rotation}
    for name, values in (matrices | {"T": -rotation @ [[BASELINE], [0], [0]]}).items():
        storage.write(name, np.array(values, float))
    storage.release()
    left, right = photograph(lens=lens)[0], photograph((BASELINE, 0, 0), turn, lens)[0]
    problem, labels = solved(read(tmp_path, path, left=left, right=right))
    away = written(problem, labels, tmp_path / "a.ply")[:, 1]
    assert np.median(away[(away > 3.5) & (away < 4.5)]) == pytest.approx(4, rel=0.02)
    assert np.median(away[away > 8]) == pytest.approx(9, rel=0.03) and problem.warnings == ()
    askew = photograph((0.4, 0.15, 0), (0.03, 0.08, 0.2))[0]
    assert "does not fit" in solved(read(tmp_path, path, left=LEFT, right=askew))[0].warnings[0]

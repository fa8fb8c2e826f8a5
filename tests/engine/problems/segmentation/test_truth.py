"""Scoring a segmentation against a truth."""

import numpy as np
import pytest
from PIL import Image
from sklearn.metrics import jaccard_score

from engine.errors import InputError
from engine.pictures import colours
from engine.problems.declarations import Sight
from engine.problems.segmentation.options import SegmentOptions
from engine.problems.segmentation.problem import Segmentation
from engine.problems.segmentation.truth import ERROR
from tests.engine.problems.segmentation.test_segmentation import disc, solve

IMAGE, INSIDE = disc()
MASK = INSIDE * np.uint8(255)
BLUE, RED, WHITE = (0, 0, 255), (255, 0, 0), (255, 255, 255)


def scored(folder, name, truth, inks=(BLUE, RED)):
    scribbles = np.zeros_like(IMAGE)
    scribbles[5, 5:75] = scribbles[55, 5:75] = inks[0]
    scribbles[30, 35:45], scribbles[20, 38:42] = inks[1], inks[-1]
    files = {"image": folder / "a.png", "scribbles": folder / "b.png", "truth": folder / name}
    for path, array in zip(files.values(), (IMAGE, scribbles, truth), strict=True):
        np.save(path, array) if path.suffix == ".npy" else Image.fromarray(array).save(path)
    return Segmentation(Segmentation.read(files, SegmentOptions()), SegmentOptions())


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("grey.png", MASK),
        ("lossy.jpg", MASK),
        ("bits.png", INSIDE),
        ("ones.png", INSIDE.astype("u1")),
        ("deep.png", INSIDE * np.uint16(65535)),
        ("cut-out.png", np.dstack([IMAGE, MASK])),
        ("inks.png", np.uint8([BLUE, RED])[INSIDE * 1]),
        ("flags.npy", INSIDE),
        ("labels.npy", INSIDE * 1),
    ],
)
def test_every_form_of_a_truth_gives_the_same_score(tmp_path, name, truth):
    problem, shifted = scored(tmp_path, name, truth), np.roll(INSIDE, 7, axis=1).reshape(-1)
    expected = jaccard_score(INSIDE.reshape(-1), shifted)
    assert problem.score(shifted * 1)["iou"] == pytest.approx(expected)
    assert not problem.warnings


def test_undecided_pixels_are_not_scored_and_errors_are_shown(tmp_path):
    truth = MASK.copy()
    truth[:, :30] = 128
    problem, labels = scored(tmp_path, "t.png", truth), np.roll(INSIDE, 7, axis=1) * 1
    expected = jaccard_score(INSIDE[:, 30:].reshape(-1), labels[:, 30:].reshape(-1))
    assert problem.score(labels)["iou"] == pytest.approx(expected)
    shown = problem.picture(ERROR, Sight(labels)).layers[0].pixels
    assert shown[[30, 30, 14], [10, 62, 35]].tolist() == [
        [*colour] for colour in (colours.PINK, colours.RED, colours.SKY)
    ]


@pytest.mark.parametrize("inks", [(RED, BLUE), (WHITE, RED)])
def test_white_is_the_object_whatever_its_label(tmp_path, inks):
    problem = scored(tmp_path, "t.png", MASK, inks)
    assert problem.score(solve(problem))["iou"] > 0.99


def test_several_objects_are_averaged(tmp_path):
    truth = INSIDE * 1
    truth[15:25, 35:45] = 2
    problem, labels = scored(tmp_path, "t.npy", truth, (BLUE, RED, WHITE)), np.roll(truth, 3)
    expected = jaccard_score(truth.ravel(), labels.ravel(), labels=[1, 2], average="macro")
    assert problem.score(labels)["iou"] == pytest.approx(expected)


def test_an_inverted_truth_is_warned_of(tmp_path):
    assert "contradicts 100%" in scored(tmp_path, "t.png", ~MASK).warnings[0]


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (MASK[:40], "t.png is 80x40"),
        (IMAGE, "colours that no label has"),
        (IMAGE[..., 1], "not a mask"),
        (0 * MASK, "not a mask"),
        (INSIDE * np.uint8(5), "label 5"),
    ],
)
def test_a_wrong_truth_is_explained(tmp_path, truth, message):
    with pytest.raises(InputError, match=message):
        scored(tmp_path, "t.png", truth)

"""Segmenting from a box, and refitting in rounds."""

import numpy as np
import pytest

from engine.errors import InputError
from engine.problems.declarations import Gesture, Sight
from engine.problems.segmentation.options import SegmentOptions
from engine.problems.segmentation.pictures import COLOURS
from engine.problems.segmentation.problem import Segmentation
from tests.engine.problems.segmentation.test_segmentation import disc, edited, solve


def boxed(box="16,6,48,48", image=None, **options):
    inputs = {"image": disc()[0] if image is None else image}
    return Segmentation(inputs, SegmentOptions(box=box, **options))


@pytest.mark.parametrize("box", ["16,6,48,48", "-5 -5 200 200"])
def test_a_box_alone_cuts_out_a_disc(box):
    problem = boxed(box)
    labels = solve(problem)
    assert np.mean(problem.output(labels) == disc()[1]) > 0.995
    assert not problem.warnings and not problem.warnings_about(labels)


def test_a_round_learns_the_colours_of_the_last_result():
    def object_colour(problem):
        bar = problem.picture(COLOURS, Sight(solve(problem))).layers[3]
        return bar.pixels.mean(axis=(0, 1))

    first, second = (boxed("2,2,76,56", rounds=number) for number in (0, 1))
    found = disc()[0][first.output(solve(first)) == 1].mean(axis=0)
    assert object_colour(first) != pytest.approx(found, abs=20)
    assert object_colour(second) == pytest.approx(found, abs=3)


def test_the_outside_is_background_at_full_size_but_for_strokes():
    problem = boxed("100,20,61,200", disc(4)[0], scale=0.25)
    problem = edited(problem, "brush", [(50, 30)], label=1)
    found, painted = problem.output(solve(problem)), problem.inputs["strokes"] > 0
    assert found[120, 160] == 1 and painted.any()
    assert np.array_equal(found[:, 161:], painted[:, 161:])
    assert "outside the box" in problem.warnings[0]


def test_a_third_label_and_another_background_go_with_a_box():
    image = disc()[0]
    image[22:38, 32:48] = 20, 220, 20
    problem = edited(edited(boxed(image=image), "add"), "brush", [(36, 30), (44, 30)], label=2)
    assert problem.output(solve(problem))[[2, 16, 25], 40].tolist() == [0, 1, 2]
    problem = boxed(background=1)
    assert np.mean(problem.output(solve(problem)) != disc()[1]) > 0.995


def test_a_box_around_nothing_is_warned_of():
    problem = boxed("2,2,16,50")
    assert "Almost nothing" in problem.warnings_about(solve(problem))[0]


def test_a_drag_gives_the_box_in_the_photograph_s_pixels():
    problem = boxed("", disc(4)[0], scale=0.25)
    drag = Gesture("box", "regions", path=np.array([[90.0, 50], [10, -4]]))
    assert problem.adjust(drag) == {"box": "40,0,280,200"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"box": "1,2,3"}, "four numbers"),
        ({"box": "1,2,inf,nan"}, "four numbers"),
        ({"box": "90,0,5,5"}, "no pixel .* 80x60"),
        ({"box": "9,9,-5,5"}, "no pixel"),
        ({"background": 2}, "from 0 to 1"),
    ],
)
def test_wrong_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        boxed(**options)

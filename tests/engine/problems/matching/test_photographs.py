"""Matching two photographs by their features."""

import numpy as np
import pytest
from skimage import data as pictures

import engine
from benchmarks import matching_inputs as known
from benchmarks.matching import match_misses, of_photographs, of_points, solved
from engine.problems.declarations import Gesture, Sight
from engine.problems.matching.problem import Matching

CAMERA = pictures.camera()[60:316, 120:376]


def warnings_of(source, target):
    problem = of_photographs(source, target)
    return " ".join(problem.warnings_about(solved(problem).labels))


@pytest.mark.parametrize(("tilt", "degrees", "scale"), [(2.5, 70, 1.0), (1.2, 160, 0.5)])
def test_the_mrf_weeds_out_wrong_matches_across_viewpoint_and_scale(tilt, degrees, scale):
    source, target, homography = known.seen_askew(CAMERA, tilt, degrees, scale)
    problem = of_photographs(source, target)
    labels = solved(problem).labels
    right = match_misses(problem, labels, homography) < 5
    assert right.sum() >= 60 and right.mean() >= 0.95
    assert (match_misses(problem, problem.first_answer(), homography) < 5).mean() < right.mean()
    assert problem.chosen == {"model": "features", "corners": 400}
    assert not problem.warnings_about(labels)


def test_graffiti(data):
    source, target, homography = known.graffiti(data, 3)
    problem = of_photographs(source, target)
    misses = match_misses(problem, solved(problem).labels, homography)
    assert len(misses) >= 60 and (misses < 5).mean() >= 0.9


def test_unrelated_photographs_get_a_warning():
    assert "may not match" in warnings_of(CAMERA, pictures.chelsea()[:256, :256])


def test_a_thing_that_occurs_twice_gets_a_warning():
    assert "almost as good" in warnings_of(CAMERA, np.hstack([CAMERA, CAMERA]))


def test_the_features_model_needs_photographs():
    with pytest.raises(engine.InputError, match="needs two photographs"):
        of_points(*known.Scene(10).draw(0)[:2], model="features")


def test_deleting_a_feature_leaves_the_other_matches():
    problem = of_photographs(CAMERA, CAMERA[10:, 20:], corners=40)
    assert [tool.key for tool in problem.tools] == ["drag", "delete"]

    def pairs(of):
        found = of.output(solved(of).labels)
        ends = of.inputs["source"][found >= 0], of.inputs["target"][found[found >= 0]]
        return set(map(tuple, np.hstack(ends)))

    labels, before = solved(problem).labels, pairs(problem)
    *_, targets, sources = problem.picture(problem.views[0], Sight(labels)).layers
    for place in (sources.positions[3], targets.positions[problem.output(labels)[5]]):
        fewer = problem.edit(Gesture("delete", "matches", path=place[None], radius=0.01))
        after = pairs(Matching(fewer, problem.options))
        assert len(before) == 40 and len(before - after) == 1

"""Pictures of a small room, from any camera, with the true depth of every pixel."""

from functools import cache

import cv2
import numpy as np

import engine
from engine.problems.stereo.options import StereoOptions
from engine.problems.stereo.problem import Stereo

HEIGHT, WIDTH, FOCAL, BASELINE = 150, 220, 240.0, 0.25
CAMERA = np.array([[FOCAL, 0, (WIDTH - 1) / 2], [0, FOCAL, (HEIGHT - 1) / 2], [0, 0, 1]])
#: A wall, a floor and a board: the axis that each faces, its place, its extent, and its colour.
_SURFACES = (
    (2, 9.0, np.inf, (150, 170, 200)),
    (1, 1.2, np.inf, (170, 150, 120)),
    (2, 4.0, 0.55, (210, 110, 110)),
)


@cache
def _grain():
    rng = np.random.default_rng(0)
    layers = (cv2.resize(rng.normal(size=(n, n)), (1024, 1024), interpolation=2) for n in (90, 220))
    return (28 * sum(layers)).astype(np.float32)


def photograph(place=(0, 0, 0), turn=(0, 0, 0), lens=(0, 0, 0, 0)):
    """The image and its depths. x is right, y down and z away; `turn` is a rotation vector."""
    pixels = np.indices((HEIGHT, WIDTH), float)[::-1].reshape(2, -1).T.copy()
    level = cv2.undistortPoints(pixels[:, None], CAMERA, np.array(lens, float))
    rays = np.dstack([level.reshape(HEIGHT, WIDTH, 2), np.ones((HEIGHT, WIDTH))])
    rays = rays @ cv2.Rodrigues(np.array(turn, float))[0]
    image, depth = np.zeros((HEIGHT, WIDTH, 3)), np.full((HEIGHT, WIDTH), np.inf)
    for axis, at, extent, colour in _SURFACES:
        reach = (at - place[axis]) / (rays[..., axis] + 1e-12)
        on = np.delete(place + rays * reach[..., None], axis, axis=2)
        hit = (reach > 0) & (reach < depth) & (np.abs(on).max(axis=2) < extent)
        spots = (on * (55 if at == 9 else 90, 55 if axis == 2 else 30) + 100 * at) % 1024
        grain = cv2.remap(_grain(), spots.astype(np.float32), None, cv2.INTER_LINEAR)
        image[hit], depth[hit] = np.add(colour, grain[hit][:, None]), reach[hit]
    return image.clip(0, 255).astype(np.uint8), depth


def room():
    """A rectified pair, and the left view's true disparities."""
    (left, depth), right = photograph(), photograph((BASELINE, 0, 0))[0]
    return left, right, FOCAL * BASELINE / depth


def solved(inputs, **options):
    problem = Stereo(inputs, StereoOptions(**options))
    return problem, engine.solve(problem.task, "trws", iterations=4).labels


def bad(disparity, truth, tolerance=1):
    """The percentage of wrong pixels, hidden ones included."""
    return 100 * np.mean(~(np.abs(disparity - truth) <= tolerance))

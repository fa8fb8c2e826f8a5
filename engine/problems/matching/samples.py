"""The gallery's matching problems."""

import numpy as np

from engine.arrays import Floats
from engine.problems.declarations import Inputs, Sample
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.features import find_corners
from engine.problems.matching.inputs import UNKNOWN
from engine.problems.stereo.samples import motorcycle

_GRID_SPACING = 2.0  # the paper does not say; this gives energies close to those of its table 1
_SAME_CORNER = 4.0  # pixels


def _paper_grid() -> Inputs:
    grid = _GRID_SPACING * np.indices((9, 9)).reshape(2, -1).T[:, ::-1]
    return {"source": grid, "target": grid, "truth": np.arange(len(grid))}


def _scattered(count: int, rng: np.random.Generator) -> Floats:
    """Random points in a square of side 20, each the loneliest of a few tries."""
    points = rng.uniform(0, 20, (1, 2))
    while len(points) < count:
        tries = rng.uniform(0, 20, (3, 2))
        room = np.linalg.norm(tries[:, None] - points, axis=2).min(axis=1)
        points = np.vstack([points, tries[room.argmax()]])
    return points


def _turned(count: int, degrees: float, bend: float = 0.0, strays: int = 0) -> Inputs:
    """A set and its turned and bent copy. Each also has `strays` points that the other lacks."""
    points = _scattered(count + 2 * strays, np.random.default_rng(1))
    points = np.random.default_rng(2).permutation(points)
    moved = (
        (points + bend * np.sin(points[:, ::-1] / 4)) @ [1, 1j] * np.exp(1j * np.radians(degrees))
    )
    truth = np.maximum(np.arange(count + strays) - strays, UNMATCHED)
    target = np.column_stack([moved.real, moved.imag])[strays:]
    return {"source": points[: count + strays], "target": target, "truth": truth}


def _motorcycle() -> Inputs:
    left, right, disparity = map(np.asarray, motorcycle().values())
    source, target = find_corners(left, 60), find_corners(right, 60)
    columns, rows = source.round().astype(int).T
    # A corner on an outline may move with either surface, so any disparity near it counts.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(disparity, 3, "edge"), (7, 7))
    shifts = np.nan_to_num(around[rows, columns], nan=np.inf, posinf=np.inf).reshape(-1, 1, 49)
    across, down = np.moveaxis(source[:, None] - target, 2, 0)
    misses = np.hypot(np.abs(across[..., None] - shifts).min(axis=2), down)
    truth = np.where(misses.min(axis=1) <= _SAME_CORNER, misses.argmin(axis=1), UNMATCHED)
    truth[np.isinf(misses).all(axis=1)] = UNKNOWN
    images = {"source_image": left, "target_image": right}
    return {"source": source, "target": target, "truth": truth, **images}


SAMPLES = (
    Sample(
        "matching-25",
        "25 points",
        "Triangles that keep their side lengths find a turned, noisy copy. Try dragging a point.",
        "match",
        lambda: _turned(25, 20),
        {"preset": "paper", "noise": 0.6},
    ),
    Sample(
        "matching-strays",
        "Bent, with strays",
        "A bent copy in which some points have no partner, matched by the default model.",
        "match",
        lambda: _turned(34, 35, bend=1.2, strays=4),
        {"noise": 0.4},
    ),
    Sample(
        "matching-corners",
        "Corners of two photographs",
        "Corners found in two views of a motorcycle, matched by their layout and their looks.",
        "match",
        _motorcycle,
    ),
    Sample(
        "matching-81",
        "The paper's 81 points",
        "The Newton paper's synthetic problem: 324 triangles of 30 000 entries. Try noise 0.8.",
        "match",
        _paper_grid,
        {"preset": "paper", "noise": 0.5, "index_weight": 1.0},
    ),
    Sample(
        "feature-matching",
        "Pairwise feature matching",
        "Twenty points, all joined in pairs: a small model whose LP relaxation is loose.",
        "match",
        lambda: _turned(20, 20),
        {"model": "pairs", "noise": 1.0},
        solver="admm",
    ),
)

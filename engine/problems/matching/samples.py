"""The gallery's matching problems."""

import numpy as np

from engine.arrays import Floats
from engine.problems.declarations import Inputs, Sample
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.features import find_features
from engine.problems.matching.inputs import UNKNOWN
from engine.problems.stereo.samples import motorcycle

_SAME_PLACE = 10.0  # pixels of the full-size photographs


def _uneven_grid() -> Inputs:
    """Nearly every triangle has many look-alikes, but unlike a true grid it fits only one way."""
    grid = 5.0 * np.indices((9, 9)).reshape(2, -1).T + np.random.default_rng(1).uniform(
        -1, 1, (81, 2)
    )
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
    """The left photograph, and part of the right one, smaller and on its side."""
    from skimage.measure import block_reduce

    left, right, disparity = map(np.asarray, motorcycle().values())
    left = block_reduce(left[:, :740], (2, 2, 1), np.mean).astype(np.uint8)
    right = np.rot90(block_reduce(right[:500, 150:450], (4, 4, 1), np.mean).astype(np.uint8))
    found = find_features(left, right, 220)
    assert found is not None
    source, target, candidates = (found[key] for key in ("source", "target", "candidates"))
    here = 2 * source + 0.5
    there = 4 * np.column_stack([len(right) - 1 - target[:, 1], target[:, 0]]) + [151.5, 1.5]
    columns, rows = here.round().astype(int).T
    # A feature on an outline may move with either surface, so any disparity near it counts.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(disparity, 7, "edge"), (15, 15))
    shifts = np.nan_to_num(around[rows, columns], nan=np.inf, posinf=np.inf).reshape(
        len(here), 1, -1
    )
    across, down = np.moveaxis(here[:, None] - there[candidates], 2, 0)
    close = np.hypot(np.abs(across[..., None] - shifts).min(axis=2), down) <= _SAME_PLACE
    truth = np.where(
        close.any(axis=1), candidates[range(len(here)), close.argmax(axis=1)], UNMATCHED
    )
    truth[np.isinf(shifts).all(axis=(1, 2))] = UNKNOWN
    return {**found, "truth": truth, "source_image": left, "target_image": right}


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
        "No alignment first: edges and triangles alone find a bent copy, and leave strays alone.",
        "match",
        lambda: _turned(18, 12, bend=0.8, strays=2),
        {"model": "direct", "rotation": "upright", "noise": 0.2, "unmatched": 1.0},
    ),
    Sample(
        "matching-corners",
        "Features of two photographs",
        "Each feature starts at the one that looks most like it. Neighbours weed out the wrong.",
        "match",
        _motorcycle,
    ),
    Sample(
        "matching-81",
        "The paper's 81 points",
        "The Newton paper's model at full size: 324 triangles of 30 000 entries. Try noise 0.8.",
        "match",
        _uneven_grid,
        {"preset": "paper", "noise": 0.5},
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

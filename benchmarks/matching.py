"""Matching beside its peers, on inputs that it was not tuned on.

python -m benchmarks.matching [--quick] [--tuning]

The peers are pygmtools, pycpd and OpenCV's SIFT. `--tuning` takes the inputs that were tuned on.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import engine
from benchmarks import matching_inputs as known
from benchmarks.matching_inputs import Pair, Views
from benchmarks.measure import data_folder, print_table
from engine.algorithm.result import Result
from engine.arrays import Bytes, Floats, Ints
from engine.formats.images import write_image
from engine.problems.matching.options import MatchingOptions
from engine.problems.matching.problem import Matching

_MOST_RRWM = 40  # points; its affinities grow as the fourth power
_PIXELS = 5


def solved(problem: Matching, solver: str | None = None) -> Result:
    name = solver or problem.solver
    return engine.solve(problem.task, name, threads=1, **problem.solver_settings(name))


def of_points(source: Floats, target: Floats, **options: Any) -> Matching:
    return Matching({"source": source, "target": target}, MatchingOptions().changed(options))


def of_photographs(source: Bytes, target: Bytes, **options: Any) -> Matching:
    chosen = MatchingOptions().changed(options)
    with tempfile.TemporaryDirectory() as folder:
        files = {side: Path(folder) / f"{side}.png" for side in ("source", "target")}
        for path, image in zip(files.values(), (source, target), strict=True):
            write_image(path, image)
        return Matching(Matching.read(files, chosen), chosen)


def match_misses(problem: Matching, answer: Ints, homography: Floats) -> Floats:
    found = problem.output(answer)
    source, target = (np.asarray(problem.inputs[side]) for side in ("source", "target"))
    return known.misses(source[found >= 0], target[found[found >= 0]], homography)


def _centred(points: Floats) -> Floats:
    return (points - points.mean(axis=0)) / np.sqrt(points.var(axis=0).sum())


def _assigned(costs: Floats) -> Ints:
    found = np.full(len(costs), -1)
    rows, columns = linear_sum_assignment(costs)
    found[rows] = columns
    return found


def _assignment(source: Floats, target: Floats) -> Ints:
    return _assigned(cdist(source, target, "sqeuclidean"))


def _rrwm(source: Floats, target: Floats) -> Ints | None:
    """On complete graphs, with affinities from the edges' lengths and directions."""
    import pygmtools

    if max(len(source), len(target)) > _MOST_RRWM:
        return None
    sides, images = source[:, None] - source, target[:, None] - target
    here, there = (
        np.linalg.norm(sides, axis=2)[None, :, None],
        np.linalg.norm(images, axis=2)[:, None, :, None],
    )
    cosines = np.einsum("ijd,abd->aibj", sides, images) / (here * there + 1e-12)
    changes = (here - there) ** 2 / 0.3 + np.arccos(cosines.clip(-1, 1)) ** 2 / 0.3
    affinities = (np.exp(-changes) * (here * there > 0)).reshape(len(source) * len(target), -1)
    return _assigned(-pygmtools.rrwm(affinities, len(source), len(target), backend="numpy"))


def _cpd(source: Floats, target: Floats) -> Ints:
    import pycpd

    return _assignment(pycpd.DeformableRegistration(X=target, Y=source).register()[0], target)


def _ratio_test(source: Bytes, target: Bytes, homography: Floats) -> Floats:
    import cv2

    (here, own), (there, other) = (
        cv2.SIFT.create().detectAndCompute(each, None) for each in (source, target)
    )
    nearest = cv2.BFMatcher().knnMatch(own, other, k=2)
    kept = [best for best, second in nearest if best.distance < 0.8 * second.distance]
    ends = np.reshape(
        [(here[each.queryIdx].pt, there[each.trainIdx].pt) for each in kept], (-1, 2, 2)
    )
    return known.misses(ends[:, 0], ends[:, 1], homography)


def point_row(name: str, pairs: Iterable[Pair]) -> list[object]:
    peers: tuple[Callable[[Floats, Floats], Ints | None], ...] = (_assignment, _rrwm, _cpd)
    rows, seconds = [], []
    for source, target, truth in pairs:
        began = time.process_time()
        problem = of_points(source, target)
        labels = solved(problem).labels
        warned = bool(problem.warnings_about(labels))
        seconds.append(time.process_time() - began)
        answers: list[Ints | None] = [
            problem.output(each) for each in (labels, problem.first_answer())
        ]
        answers += [peer(_centred(source), _centred(target)) for peer in peers]
        right = [np.nan if each is None else (each == truth)[truth >= 0].mean() for each in answers]
        rows.append([*right, problem.chosen["model"] == "direct", warned])
    shares = ("" if np.isnan(share) else f"{100 * share:.0f}" for share in np.mean(rows, axis=0))
    return [name, len(rows), *shares, f"{np.median(seconds):.1f}"]


def point_rows(quick: bool, tuning: bool) -> Iterator[list[object]]:
    folder, kind = data_folder(), "car" if tuning else "face"
    count, cases = 5 if quick else 50, ((1, 2) if tuning else (3, 4, 5))[: 1 if quick else None]
    seeds = np.arange(1 if quick else 4) + (0 if tuning else 1000)
    yield point_row(f"Willow {kind}", known.willow(folder, kind, count))
    yield point_row("with 5 strays in each set", known.willow(folder, kind, count, 5))
    yield point_row("turned by 60° or more", known.willow(folder, kind, count // 2, turned=True))
    kinds = {"warp 3": "def_3", "warp 5": "def_5", "turned": "rot_4"}
    for name, key in (kinds | {"outliers": "outlier_3", "noise": "noise_3"}).items():
        yield point_row(f"fish, {name}", known.fish(folder, key, cases))
    frames = (110,) if quick else (10, 30, 50, 70, 90, 110)
    yield point_row("House", known.house(folder, frames))
    yield point_row("House, 20 of 25 shared", known.house(folder, frames, 5))
    yield point_row("warped outlines", map(known.outline, seeds))
    yield point_row("with 100 strays", (known.outline(seed, strays=100) for seed in seeds))
    for name, scene in known.SCENES.items():
        yield point_row(name, map(scene.draw, seeds))


def photograph_row(name: str, views: Views) -> list[object]:
    began = time.process_time()
    problem = of_photographs(*views[:2])
    labels = solved(problem).labels
    warned = "yes" if problem.warnings_about(labels) else "no"
    seconds = time.process_time() - began
    found = [match_misses(problem, each, views[2]) for each in (labels, problem.first_answer())]
    cells = (f"{(each < _PIXELS).sum()} of {len(each)}" for each in (*found, _ratio_test(*views)))
    return [name, *cells, warned, f"{seconds:.1f}"]


def photograph_rows(quick: bool, tuning: bool) -> Iterator[list[object]]:
    from skimage import data

    number = 3 if tuning else 5
    yield photograph_row(f"Graffiti 1 to {number}", known.graffiti(data_folder(), number))
    names = ("astronaut", "coffee", "camera") if tuning else ("chelsea", "rocket", "coins")
    changes = (2.5, 40, 1.0), (1.3, 100, 0.4), (3.0, 10, 1.2)
    for name, (tilt, degrees, scale) in list(zip(names, changes, strict=True))[
        : 1 if quick else None
    ]:
        views = known.seen_askew(getattr(data, name)(), tilt, degrees, scale)
        yield photograph_row(f"{name}: tilt {tilt:g}, {degrees}°, scale {scale:g}", views)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in ("--quick", "--tuning"):
        parser.add_argument(flag, action="store_true")
    flags = vars(parser.parse_args())
    header = ["points", "pairs", "default", "its unary costs", "assignment", "RRWM", "CPD"]
    header += ["direct model", "warned", "CPU seconds"]
    print_table("Points: % of those with a partner that are right", header, point_rows(**flags))
    header = [
        "photographs",
        "default",
        "its unary costs",
        "SIFT, ratio test",
        "warned",
        "CPU seconds",
    ]
    print_table(f"Photographs: matches within {_PIXELS} pixels", header, photograph_rows(**flags))


if __name__ == "__main__":
    main()

"""The default stereo command beside OpenCV's SGBM, and what its parts are worth.

Name the tables that you want: accuracy, crooked, uncertainty, stages, solvers, chains. With
--quick, they take only the scenes that were held out, or one of them.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import engine
from benchmarks.measure import data_folder, in_own_process, median_seconds, print_table
from engine.algorithm.declarations import CONDITIONAL
from engine.arrays import Array, Bytes, Floats
from engine.formats.images import read_images, read_values
from engine.kernels.energy import all_conditional_costs
from engine.model.grid import FOUR_NEIGHBOURS, grid_builder, grid_scopes
from engine.problems import views
from engine.problems.declarations import Sight
from engine.problems.stereo.options import PLAIN, StereoOptions
from engine.problems.stereo.priors import curvature_pattern
from engine.problems.stereo.problem import Stereo
from engine.solvers.smooth.chains import ChainDual

#: The defaults were chosen on `TUNED` and `OLD`, and never on `HELD_OUT` or KITTI.
TUNED = ("adirondack", "motorcycle", "motorcycle-exposure", "playtable")
HELD_OUT = ("jadeplant", "playroom", "shelves")
#: Each scene's number of disparities, and its truth's scale.
OLD = {"tsukuba": (16, 16), "venus": (20, 8), "teddy": (60, 4)}

Row = tuple[object, ...]


class Scene:
    """`truth` is NaN where a pixel is occluded or unknown."""

    def __init__(self, data: Path, name: str) -> None:
        folder = data / "stereo" / name
        names = ["im0.png", "im1.png", "disp0GT.pfm", "mask0nocc.png"]
        if name in OLD:
            names = ["imL.png", "imR.png", "groundtruth.png", "nonocc.png"]
            self.labels, scale = OLD[name]
        elif name == "kitti":
            names[2:], self.labels, scale = ["disp.png"], 128, 256
        else:
            found = re.findall(r"ndisp=\s*(\d+)", (folder / "calib.txt").read_text())
            self.labels, scale = int(found[0]), 1
        self.files = [folder / each for each in names[:2]]
        self.left, self.right = read_images(self.files)
        truth, *masks = (read_values(folder / each) for each in names[2:])
        known = np.all([np.isfinite(truth), truth > 0, *(mask == 255 for mask in masks)], axis=0)
        self.truth = np.where(known, truth / scale, np.nan)

    def bad(self, disparity: Array, tolerance: float = 1) -> float:
        errors = np.abs(disparity - self.truth)[~np.isnan(self.truth)]
        return float(100 * np.mean(~(errors <= tolerance)))


def solved(left: Bytes, right: Bytes) -> tuple[Stereo, Array]:
    problem = Stereo({"left": left, "right": right}, StereoOptions())
    return problem, engine.solve(problem.task, "trws", **problem.solver_settings("trws")).labels


def sgbm(scene: Scene) -> tuple[Floats, float, float]:
    """Its map, given the range, with holes filled from the farther side; and its two times."""
    import cv2

    count = -(-scene.labels // 16) * 16
    checks = {"disp12MaxDiff": 1, "uniquenessRatio": 10, "speckleWindowSize": 100}
    peer = cv2.StereoSGBM.create(
        0, count, 3, 216, 864, **checks, speckleRange=2, mode=cv2.STEREO_SGBM_MODE_HH
    )
    margins = (0, 0), (count, 0), (0, 0)
    match = partial(
        peer.compute, *(np.pad(im, margins, "edge") for im in (scene.left, scene.right))
    )
    found = np.pad(match()[:, count:] / 16, ((0, 0), (1, 1)), constant_values=np.inf)
    sides = []
    for rows in (found, found[:, ::-1]):
        nearest = np.maximum.accumulate((rows >= 0) * np.arange(rows.shape[1]), axis=1)
        sides.append(np.take_along_axis(rows, nearest, axis=1))
    began, seconds = time.process_time(), median_seconds({"": match}, 3)[""]
    core_seconds = (time.process_time() - began) / 4  # with the run that warms it
    return np.minimum(sides[0], sides[1][:, ::-1])[:, 1:-1], seconds, core_seconds


def command(files: Sequence[Path]) -> tuple[Floats, float, float, float]:
    """The whole command's map, its seconds on the clock and on all cores, and its peak in GB."""
    with tempfile.TemporaryDirectory() as folder:
        out, began = Path(folder) / "map.pfm", time.perf_counter()
        words = [sys.executable, "-m", "explorer", "stereo", *files, "--out", out]
        with subprocess.Popen(words, stdout=subprocess.DEVNULL) as child:
            used = os.wait4(child.pid, 0)[2]
        seconds = time.perf_counter() - began
        peak = used.ru_maxrss / 1e9 * (1 if sys.platform == "darwin" else 1024)
        return read_values(out), seconds, used.ru_utime + used.ru_stime, peak


def accuracy(quick: bool) -> Iterator[Row]:
    command(Scene(data_folder(), "playtable").files)  # compiles what is not yet compiled
    groups = {"held out": HELD_OUT, "at 3 and 1": ("kitti",), "tuned": TUNED, "old": tuple(OLD)}
    for group, names in list(groups.items())[: 2 if quick else None]:
        shares = []
        for name in names:
            scene, tolerances = Scene(data_folder(), name), (3, 1) if name == "kitti" else (1, 0.5)
            ours, seconds, core_seconds, peak = in_own_process(command, scene.files)
            theirs, pace, core_pace = sgbm(scene)
            shares.append([scene.bad(each, most) for most in tolerances for each in (ours, theirs)])
            yield f"{name}, {group}", *shares[-1], seconds / pace, core_seconds / core_pace, peak
        if len(names) > 1:
            yield f"mean, {group}", *np.mean(shares, axis=0).tolist(), "", "", ""


def crooked(quick: bool) -> Iterator[Row]:
    """A tilt moves columns up and down, so that the true disparities stay as they were."""
    import cv2

    for name in HELD_OUT[-1:] if quick else HELD_OUT:
        scene, row = Scene(data_folder(), name), []
        y, x = np.indices(scene.truth.shape, np.float32)
        tilt = 20 * x / x.max() - 10
        for across, down in ((0, 0), (0, 2.5), (0, -10), (0, tilt), (30, 0)):
            places = x - across, y - down
            right = cv2.remap(scene.right, *places, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
            problem, labels = solved(scene.left, right)
            row.append(scene.bad(problem.disparity(labels) + across))
        yield name, *row


def remaining_error(wrong: Array, doubt: Array, kept: float) -> float:
    """The percentage of wrong pixels among the share `kept` that are least in doubt."""
    return float(100 * wrong[np.argsort(doubt, kind="stable")[: int(kept * len(wrong))]].mean())


def uncertainty(quick: bool) -> Iterator[Row]:
    for name in HELD_OUT[-1:] if quick else (*HELD_OUT, "teddy"):
        scene = Scene(data_folder(), name)
        (problem, labels), scored = solved(scene.left, scene.right), ~np.isnan(scene.truth)
        wrong = (np.abs(problem.disparity(labels) - scene.truth) > 1)[scored]
        conditional = np.empty(len(problem.task.unary))
        all_conditional_costs(problem.task.graph, labels.copy(), conditional)
        sight = Sight(labels, {CONDITIONAL: conditional}.get)
        doubts = {
            "the view": problem.picture(problem.views[-1], sight).layers[0].values[scored],
            "rival labels alone": views.uncertainty(problem.task, sight)[scored.reshape(-1)],
        }
        for measure, doubt in doubts.items():
            yield (
                name,
                measure,
                *(remaining_error(wrong, doubt, kept) for kept in (1, 0.9, 0.7, 0.5)),
            )


def stages(quick: bool) -> Iterator[Row]:
    for name in HELD_OUT[-1:] if quick else HELD_OUT:
        scene = Scene(data_folder(), name)
        problem, labels = solved(scene.left, scene.right)
        answers = problem.first_answer(), labels
        raw = (each.reshape(scene.truth.shape) + problem.chosen["lowest"] for each in answers)
        yield name, *map(scene.bad, raw), *(scene.bad(problem.disparity(each)) for each in answers)


def solvers(quick: bool) -> Iterator[Row]:
    for name in ("tsukuba", "venus")[: 1 if quick else None]:
        scene = Scene(data_folder(), name)
        options = StereoOptions(labels=scene.labels, **PLAIN)
        problem = Stereo({"left": scene.left, "right": scene.right}, options)
        for solver in ("trws", "quasi-newton", "fista"):
            result = engine.solve(problem.task, solver, **problem.solver_settings(solver))
            bad = scene.bad(problem.disparity(result.labels))
            gap = 100 * (result.energy - result.bound) / result.energy
            yield name, solver, bad, gap, result.iterations, result.seconds


def chains(quick: bool) -> Iterator[Row]:
    """The dense table is the curvature without its cap, so that no entry can be left out."""
    grid = (48, 64)
    for count in (8, 16, 32)[: 1 if quick else None]:
        unary = np.random.default_rng(0).random((*grid, count))
        sparse, dense = grid_builder(unary), grid_builder(unary)
        a, b, c = np.indices((count,) * 3)
        for down, right in FOUR_NEIGHBOURS:
            scopes = grid_scopes(grid, (0, 0), (down, right), (2 * down, 2 * right))
            sparse.add_pattern(scopes, *curvature_pattern(count, 2), default=2)
            dense.add_table(scopes, np.abs(a - 2 * b + c))
        delta, gradient = np.zeros((2, unary.size))
        duals = {"pattern": ChainDual(sparse.build()), "dense": ChainDual(dense.build())}
        for tau in (1.0, 1000.0):
            jobs = {
                key: partial(dual.evaluate, delta, tau, gradient) for key, dual in duals.items()
            }
            pattern, table = median_seconds(jobs).values()
            yield count, tau, 1e3 * pattern, 1e3 * table, table / pattern


TABLES = {
    accuracy: (
        "Bad non-occluded pixels, %, with the defaults and no range given",
        "scene | over 1 | SGBM | over 0.5 | SGBM | time ÷ SGBM's | core time ÷ SGBM's | GB",
    ),
    crooked: (
        "Bad pixels, %, with the right view moved",
        "scene | as given | 2.5 rows down | 10 rows up | tilted ±10 rows | converged by 30",
    ),
    uncertainty: (
        "Bad pixels, %, among those least in doubt",
        "scene | doubt | all | 90% | 70% | 50%",
    ),
    stages: (
        "Bad pixels, %, before and after the solver",
        "scene | cheapest labels | solved labels | cheapest, finished | solved, finished",
    ),
    solvers: (
        "The plain model under three solvers",
        "scene | solver | bad pixels, % | gap, % | iterations | seconds",
    ),
    chains: (
        "Value and gradient over 64x48 chains of triples",
        "labels | τ | pattern, ms | dense table, ms | dense ÷ pattern",
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*")
    parser.add_argument("--quick", action="store_true")
    asked = parser.parse_args()
    for table, (title, header) in TABLES.items():
        if table.__name__ in asked.tables or not asked.tables:
            print_table(title, header.split(" | "), table(asked.quick))


if __name__ == "__main__":
    main()

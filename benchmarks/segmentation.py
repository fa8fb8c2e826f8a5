"""Accuracy on the GrabCut images, and the wait after a stroke, beside OpenCV's GrabCut.

The defaults were chosen on the folders at even places in sorted order; the others are held out.
`--quick` measures only the wait, and `--tuning` the accuracy on the tuning half.
"""

import argparse
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

import engine
from benchmarks.measure import data_folder, median_seconds, print_table
from engine.arrays import Array, Bools, Bytes, Floats
from engine.formats.images import read_image, read_rgba, read_values
from engine.problems.declarations import Gesture, Sight
from engine.problems.segmentation.options import SegmentOptions
from engine.problems.segmentation.pictures import REGIONS
from engine.problems.segmentation.problem import Segmentation
from engine.problems.segmentation.scribbles import read_strokes

TUNING, HELD_OUT = slice(0, None, 2), slice(1, None, 2)
_SCRIBBLES = {"sparse": "scribbles1.png", "detailed": "scribbles2.png"}
#: A box is the truth's own, widened on each side by this share of its size.
_SLACK = 0.05


class Case(NamedTuple):
    """In the strokes, 1 is the background and 2 the object."""

    name: str
    image: Bytes
    strokes: Mapping[str, Bytes]
    truth: Floats

    @property
    def box(self) -> tuple[int, ...]:
        """Left, top, width and height. It leaves out the rim, since GrabCut needs an outside."""
        places = np.argwhere(self.truth > 0)[:, ::-1]
        slack = _SLACK * np.ptp(places, axis=0)
        first = np.maximum(places.min(axis=0) - slack, 1).astype(int)
        last = np.minimum(places.max(axis=0) + 1 + slack, np.subtract(self.truth.shape[::-1], 1))
        return (*first.tolist(), *(last.astype(int) - first).tolist())


def read_cases(data: Path, half: slice) -> Iterator[Case]:
    for folder in sorted((data / "segmentation").iterdir())[half]:
        image = read_image(next(folder.glob(f"{folder.name}.*")))
        strokes = {key: read_strokes(read_rgba(folder / f))[0] for key, f in _SCRIBBLES.items()}
        yield Case(folder.name, image, strokes, read_values(folder / "truth.png"))


def overlap(mask: Bools, truth: Floats) -> float:
    """Intersection over union, without the pixels that the truth leaves undecided."""
    inside = truth == 255
    return float((mask & inside).sum() / (inside | (mask & (truth == 0))).sum())


def segmented(case: Case, start: str, nearness: str = "both") -> Bools:
    inputs, box = {"image": case.image}, ",".join(map(str, case.box))
    if start != "box":
        inputs["strokes"], box = case.strokes[start], ""
    problem = Segmentation(inputs, SegmentOptions(box=box, nearness=nearness))
    return np.equal(problem.output(engine.solve(problem.task, problem.solver).labels), 1)


def grabcut(case: Case, start: str) -> Callable[[], Bools]:
    """Five iterations. With strokes it begins from their colours, which is not timed."""
    import cv2

    mask: Array = np.zeros(case.truth.shape)
    mode = cv2.GC_INIT_WITH_RECT
    if (strokes := case.strokes.get(start)) is not None:
        probable = np.where(_colour_guess(case.image, strokes), cv2.GC_PR_FGD, cv2.GC_PR_BGD)
        mask = np.select([strokes == 1, strokes == 2], [cv2.GC_BGD, cv2.GC_FGD], probable)
        mode = cv2.GC_INIT_WITH_MASK
    box = case.box

    def run() -> Bools:
        cv2.setRNGSeed(0)
        found, (back, front) = mask.astype(np.uint8), np.zeros((2, 1, 65))
        cv2.grabCut(case.image, found, box, back, front, 5, mode)
        return np.equal(found & 1, 1)

    return run


def _colour_guess(image: Array, strokes: Array) -> Bools:
    """The likelier of two mixtures fitted to the strokes."""
    from sklearn.mixture import GaussianMixture

    colours, marks = image.reshape(-1, 3).astype(float), strokes.reshape(-1)
    back, front = (
        GaussianMixture(5, random_state=0).fit(colours[marks == value]).score_samples(colours)
        for value in (1, 2)
    )
    return np.reshape(front > back, strokes.shape)


def accuracy(half: slice) -> Iterator[tuple[object, ...]]:
    rows = []
    for case in read_cases(data_folder(), half):
        masks = []
        for start in (*_SCRIBBLES, "box"):
            masks += [segmented(case, start), grabcut(case, start)()]
        masks += [segmented(case, start, "paths") for start in _SCRIBBLES]
        rows.append([overlap(mask, case.truth) for mask in masks])
        yield case.name, *rows[-1]
    yield "mean", *np.mean(rows, axis=0).tolist()


def waits(case: Case, start: str) -> tuple[float, ...]:
    """Seconds from a stroke to the new picture; and for GrabCut on the same strokes."""
    before = Segmentation({"image": case.image, "strokes": case.strokes[start]}, SegmentOptions())
    labels = engine.solve(before.task, before.solver).labels
    stroke = Gesture("brush", REGIONS.key, path=np.array([[20.0, 20.0], [120.0, 40.0]]), radius=4)

    def update() -> None:
        problem = Segmentation(before.edit(stroke) or before.inputs, before.options)
        answer = engine.solve(problem.task, problem.solver, labels=labels).labels
        problem.picture(REGIONS, Sight(answer))

    strokes = np.asarray((before.edit(stroke) or before.inputs)["strokes"])
    theirs = grabcut(case._replace(strokes={start: strokes}), start)
    return tuple(median_seconds({"ours": update, "GrabCut": theirs}, repeats=3).values())


def updates() -> Iterator[tuple[object, ...]]:
    for case in read_cases(data_folder(), HELD_OUT):
        for start in _SCRIBBLES if case.truth.shape == (480, 640) else ():
            ours, theirs = waits(case, start)
            yield f"{case.name}, {start}", ours, theirs, ours / theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--tuning", action="store_true")
    asked = parser.parse_args()
    if not asked.quick:
        header = ["photograph"]
        for start in (*_SCRIBBLES, "box"):
            header += [start, "GrabCut"]
        header += [f"{start}, nearness=paths" for start in _SCRIBBLES]
        half, name = (TUNING, "tuning") if asked.tuning else (HELD_OUT, "held-out")
        print_table(f"Intersection over union on the {name} half", header, accuracy(half))
    if not asked.tuning:
        header = ["case", "ours, s", "GrabCut, s", "ours ÷ GrabCut"]
        print_table("The update after a stroke, at 640x480", header, updates())


if __name__ == "__main__":
    main()

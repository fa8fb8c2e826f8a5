"""Pairs of point sets and of photographs whose true matches are known. Rows are shuffled."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.arrays import Bytes, Floats, Ints
from engine.formats.images import read_image

Pair = tuple[Floats, Floats, Ints]  # source, target, truth
Views = tuple[Bytes, Bytes, Floats]  # source, target, homography


@dataclass(frozen=True)
class Scene:
    """Random points and their copy, turned by any angle, rescaled and shifted.

    `noise` and `bend` are shares of the points' spacing; `strays` are added to source and target.
    """

    count: int = 30
    dimension: int = 2
    stretch: float = 1.0
    noise: float = 0.05
    bend: float = 0.0
    strays: tuple[int, int] = (0, 0)

    def draw(self, seed: int) -> Pair:
        from scipy.stats import special_ortho_group

        rng, (extra_sources, extra_targets) = np.random.default_rng(seed), self.strays
        points = rng.random((self.count + sum(self.strays), self.dimension))
        spacing = self.count ** (-1 / self.dimension)
        first, second, waves = special_ortho_group.rvs(self.dimension, 3, rng)
        moved = points + self.bend * spacing * np.sin(5 * points @ waves + rng.uniform(0, 7))
        moved += self.noise * spacing * rng.standard_normal(points.shape)
        moved = moved @ first * np.geomspace(1, self.stretch, self.dimension) @ second
        truth = np.maximum(np.arange(self.count + extra_sources) - extra_sources, -1)
        source, target = points[: len(points) - extra_targets], 40 * moved[extra_sources:] + 7
        return shuffled((source, target, truth), rng)


SCENES = {
    "noise 0.05": Scene(),
    "noise 0.15": Scene(noise=0.15),
    "stretched 1.8 times": Scene(stretch=1.8),
    "bent": Scene(bend=0.4),
    "10 strays in each set": Scene(stretch=1.2, strays=(10, 10)),
    "15 points among 40": Scene(15, noise=0.03, strays=(0, 25)),
    "40 points onto 20": Scene(20, strays=(20, 0)),
    "3-D, 5 strays in each": Scene(dimension=3, stretch=1.2, strays=(5, 5)),
    "200 points, bent, strays": Scene(200, stretch=1.2, bend=0.5, strays=(20, 20)),
}


def shuffled(pair: Pair, rng: np.random.Generator) -> Pair:
    source, target, truth = pair
    rows, columns = rng.permutation(len(source)), rng.permutation(len(target))
    return source[rows], target[columns], np.append(np.argsort(columns), -1)[truth[rows]]


def willow(
    folder: Path, name: str, count: int, strays: int = 0, turned: bool = False
) -> Iterator[Pair]:
    """Random pairs of a class. Strays fall evenly in the box around an image's landmarks."""
    path, rng = folder / f"matching/willow-{name}.csv", np.random.default_rng(1000)
    images = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3)).reshape(-1, 10, 2)
    for _ in range(count):
        source, target = (
            np.vstack([each, rng.uniform(each.min(axis=0), each.max(axis=0), (strays, 2))])
            for each in rng.choice(images, 2, replace=False)
        )
        target = target @ _turn(rng.uniform(60, 300) * turned)[:2, :2]
        yield shuffled((source, target, np.append(np.arange(10), np.full(strays, -1))), rng)


def fish(folder: Path, kind: str, cases: Iterable[int]) -> Iterator[Pair]:
    with np.load(folder / "matching/fish.npz") as sets:
        for case in cases:
            source, target = (sets[f"{kind}_{case}_{side}"] for side in ("source", "target"))
            yield shuffled((source, target, np.arange(len(source))), np.random.default_rng(case))


def house(folder: Path, frames: Iterable[int], lost: int = 0) -> Iterator[Pair]:
    """Frame 1 against others. Each side lacks `lost` landmarks that the other has."""
    for frame in frames:
        rng = np.random.default_rng(frame)
        order, truth = rng.permutation(30), np.maximum(np.arange(30 - lost) - lost, -1)
        first, later = (np.loadtxt(folder / f"house/house{each}")[order] for each in (1, frame))
        yield shuffled((first[: 30 - lost], later[lost:], truth), rng)


def outline(seed: int, count: int = 100, noise: float = 0.01, strays: int = 0) -> Pair:
    """Points on a random closed curve, and their copy under a strong smooth warp."""
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    waves = sum(
        rng.normal(0, 0.45 / k) * np.cos(k * angles + rng.uniform(0, 7)) for k in range(2, 7)
    )
    source = np.exp(waves)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    centres = rng.uniform(-1.5, 1.5, (24, 2))
    pulls = np.exp(-((source[:, None] - centres) ** 2).sum(axis=2))
    target = (
        source + pulls @ rng.normal(0, 0.15, centres.shape) + rng.normal(0, noise, source.shape)
    )
    target = np.vstack([target, rng.uniform(target.min(axis=0), target.max(axis=0), (strays, 2))])
    return shuffled((source, target, np.arange(count)), rng)


def graffiti(folder: Path, number: int) -> Views:
    first, other = (read_image(folder / f"matching/graffiti/img{each}.png") for each in (1, number))
    return first, other, np.loadtxt(folder / f"matching/graffiti/H1to{number}p.txt")


def seen_askew(image: Bytes, tilt: float, degrees: float, scale: float) -> Views:
    """A photograph, and a dimmer, noisy view of it from the side, turned and at another scale."""
    import cv2

    height, width = image.shape[:2]
    centring = np.array([[1, 0, -width / 2], [0, 1, -height / 2], [0, 0, 1]])
    slant = np.array([[scale / tilt, 0, 0], [0, scale, 0], [0.5 / width, 0, 1]])
    homography = np.linalg.inv(centring) @ _turn(degrees - 50) @ slant @ _turn(50) @ centring
    finer = np.array([[3, 0, 1], [0, 3, 1], [0, 0, 1]]) @ homography
    view = cv2.warpPerspective(image, finer, (3 * width, 3 * height))
    view = cv2.resize(view, (width, height), interpolation=cv2.INTER_AREA)
    view = 0.8 * view + np.random.default_rng(0).normal(10, 4, view.shape)
    return image, view.clip(0, 255).astype(np.uint8), homography


def misses(sources: Floats, targets: Floats, homography: Floats) -> Floats:
    """How many pixels each target is from where its source belongs."""
    places = np.column_stack([sources, np.ones(len(sources))]) @ homography.T
    return np.linalg.norm(places[:, :2] / places[:, 2:] - targets, axis=1)


def _turn(degrees: float) -> Floats:
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])

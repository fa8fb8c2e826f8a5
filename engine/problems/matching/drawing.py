"""Pictures of a matching. Sources are in the order of the model's variables; targets in rows."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bytes, Floats, Ints
from engine.pictures.colours import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, rgba
from engine.pictures.layers import Colour, Image, Layer, Lines, Picture, Points, Swatches
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.inputs import UNKNOWN

_FAINTEST, _MOST_RIVALS = 0.05, 2000
_MANY = 200  # from so many points on, they and their lines are drawn finer
_LEAST_OPACITY = 0.4  # of a chosen match: a run may prove it while the marginals are still flat


@dataclass(frozen=True)
class Stage:
    """Where the points of both sets are drawn, what they are called, and what lies behind them."""

    sources: Floats
    targets: Floats
    source_names: tuple[str, ...]
    target_names: tuple[str, ...]
    backdrops: tuple[Image, ...] = ()

    def picture(self, *layers: Layer, legend: Swatches | None = None, caption: str = "") -> Picture:
        return Picture((*self.backdrops, *layers), legend, caption, self.sources.shape[1] == 3)

    @property
    def point_size(self) -> float:
        return 9.0 if max(len(self.sources), len(self.targets)) <= _MANY else 5.0

    def source_points(self, colours: Bytes, size: float) -> Points:
        nodes = np.arange(len(self.sources))
        return Points(self.sources, colours, size, nodes=nodes, names=self.source_names)

    def links(self, nodes: Ints, rows: Ints) -> Floats:
        return np.stack([self.sources[nodes], self.targets[rows]], axis=1)


def matching_picture(
    stage: Stage,
    matches: Ints,
    truth: Ints | None,
    candidates: Ints,
    beliefs: Floats | None,
    triangles: Ints,
) -> Picture:
    """`beliefs` are the marginals of `candidates`, and `triangles` those to be outlined."""
    layers: list[Layer] = []
    matched = np.flatnonzero(matches != UNMATCHED)
    opacity = np.ones(len(matches))
    caption = f"{len(matched)} of {len(matches)} points are matched"
    if beliefs is not None:
        chosen = candidates == matches[:, None]
        opacity = _LEAST_OPACITY + (1 - _LEAST_OPACITY) * (beliefs * chosen).sum(axis=1)
        rivals = np.where(chosen | (candidates == UNMATCHED), 0, beliefs)
        strongest = np.argsort(-rivals, axis=None)[:_MOST_RIVALS]
        nodes, labels = np.divmod(strongest[rivals.flat[strongest] > _FAINTEST], rivals.shape[1])
        links = stage.links(nodes, candidates[nodes, labels])
        layers.append(Lines(links, rgba(GREY, rivals[nodes, labels])))

    legend: list[tuple[str, Colour]] = [("source", SKY), ("target", ORANGE)]
    paint = rgba(PINK, opacity)
    if truth is None:
        legend.append(("match", PINK))
    else:
        known, right = truth != UNKNOWN, matches == truth
        paint[known, :3] = np.where(right[known, None], GREEN, RED)
        legend += [("right", GREEN), ("wrong", RED)] + [("not known", PINK)] * (not known.all())
        caption += f", {right[matched].sum()} rightly"
    if sharing := len(matched) - len(np.unique(matches[matched])):
        caption += f", but {sharing} to a target that is taken"
    caption += "." if beliefs is None else "; a line is as strong as the solver's belief in it."
    crowded = len(matches) > _MANY
    paint[:, 3] //= 1 + crowded
    layers.append(
        Lines(stage.links(matched, matches[matched]), paint[matched], 1.0 if crowded else 1.8)
    )

    if len(triangles):
        images = matches[triangles]
        whole = images[(images != UNMATCHED).all(axis=1)]
        corners = np.concatenate([stage.sources[triangles], stage.targets[whole]])
        sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2)
        layers.append(Lines(sides.reshape(-1, *sides.shape[2:]), rgba(BLUE, 0.9), 1.5))
        legend.append(("triangles", BLUE))
    size = stage.point_size
    rings = np.full(
        len(stage.targets), 0.3 if len(stage.targets) > 2 * len(matches) > _MANY else 1.0
    )
    rings[matches[matched]] = 1  # a crowd of spare candidates would hide the photograph
    layers.append(
        Points(stage.targets, rgba(ORANGE, rings), size + 1, "ring", names=stage.target_names)
    )
    layers.append(stage.source_points(rgba(SKY, np.where(matches == UNMATCHED, 0.45, 1)), size))
    return stage.picture(*layers, legend=Swatches(tuple(legend)), caption=caption)

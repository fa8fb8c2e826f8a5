"""A graph matching from a file, drawn and written as the pairs that it makes."""

from pathlib import Path

import numpy as np

from engine.arrays import Array, Bytes, Floats, Ints, starts
from engine.formats.files import packed_write
from engine.formats.tables import write_csv
from engine.model.notes import UNMATCHED, Matching
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Picture, Points, Swatches, Texts
from engine.problems.declarations import Export, Sight, View
from engine.problems.graphs.network import GAP_COLOUR, without_empty

MATCHING = View("matching", "Matching", "Each left point, and the right point that it takes.")

_MOST_NUMBERED = 40
_LEFT, _RIGHT, _MATCH = colours.SKY, colours.ORANGE, colours.GREEN


class Pairing:
    def __init__(self, matching: Matching) -> None:
        self._first = starts(np.array([len(row) for row in matching.partners]))[:-1]
        self._partners = np.concatenate(matching.partners)
        self._has_places = bool(matching.left_places)
        #: The right points that are drawn: without places, only those that some point may take.
        self._rights = np.unique(self._partners[self._partners != UNMATCHED])
        if self._has_places:
            self._rights = np.arange(matching.right_count)
            self._left, self._right = _side_by_side(matching)
        else:
            self._left, self._right = _row(len(self._first), 0), _row(len(self._rights), 0.4)
        self._most = max(len(self._left), len(self._right))
        self._size = float(np.clip(400 / self._most, 5 if self._has_places else 2.5, 12))

    def partners(self, labels: Array) -> Ints:
        """The right point of each left point, or -1."""
        return np.asarray(self._partners[self._first + labels])

    def picture(self, sight: Sight) -> Picture:
        partners = self.partners(sight.answer)
        left = np.flatnonzero(partners != UNMATCHED)
        right = np.searchsorted(self._rights, partners[left])
        clash = np.bincount(right)[right] > 1
        paint = np.where(clash[:, None], colours.rgba(GAP_COLOUR), colours.rgba(_MATCH))
        segments = np.stack([self._left[left], self._right[right]], axis=1)
        lines = Lines(segments, paint, 2.0 if self._most <= 100 else 1.0)
        own = np.where(partners[:, None] >= 0, colours.rgba(_LEFT), colours.rgba(colours.GREY))
        legend = [("left", _LEFT), ("right", _RIGHT), ("match", _MATCH)]
        legend += [("unmatched", colours.GREY)] * (len(left) < len(partners))
        legend += [("taken twice", GAP_COLOUR)] * bool(clash.any())
        caption = f"{len(left):,} of {len(partners):,} left points are matched."
        if not self._has_places:
            caption += " The file gives no positions, so the points stand in two rows."
        layers = without_empty((lines, *self.painted(own).layers))
        return Picture(layers, Swatches(tuple(legend)), caption)

    def painted(self, paint: Bytes) -> Picture:
        nodes, layers = np.arange(len(self._left)), list[Layer]()
        for places, numbers, side in ((self._left, nodes, -1), (self._right, self._rights, 1)):
            names = tuple(f"{'left' if side < 0 else 'right'} point {n}" for n in numbers)
            own = paint if side < 0 else colours.rgba(_RIGHT)
            layers.append(
                Points(places, own, self._size, "disc", nodes if side < 0 else None, names)
            )
            if self._most <= _MOST_NUMBERED:
                beside = places + np.array([0, 0.025 * (-1 if self._has_places else side)])
                layers.append(Texts(beside, tuple(map(str, numbers)), None, 8))
        return Picture(without_empty(layers))

    def exports(self) -> tuple[Export, ...]:
        def write_table(path: Path, labels: Array) -> None:
            partners = (None if own == UNMATCHED else own for own in self.partners(labels).tolist())
            write_csv(path, ("left", "right"), enumerate(partners))

        def write_pairs(path: Path, labels: Array) -> None:
            pairs = enumerate(self.partners(labels).tolist())
            with packed_write(path) as file:
                file.write("".join(f"{a} {b}\n" for a, b in pairs if b != UNMATCHED).encode())

        return (
            Export("Table of matches", (".csv",), write_table),
            Export("Matched pairs", (".txt",), write_pairs),
        )


def _row(count: int, height: float) -> Floats:
    return np.column_stack([(np.arange(count) + 0.5) / max(count, 1), np.full(count, height)])


def _side_by_side(matching: Matching) -> tuple[Floats, Floats]:
    """Each set scaled into a square of its own."""
    sets = (np.array(places) for places in (matching.left_places, matching.right_places))
    left, right = (
        0.45 * (own - own.min(axis=0)) / (np.ptp(own, axis=0).max() or 1) for own in sets
    )
    return left, right + np.array([left[:, 0].max() + 0.1, 0])

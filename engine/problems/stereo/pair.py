"""Two views whose rows are in line."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Bools, Bytes


@dataclass(frozen=True)
class Pair:
    """Where a view is not `seen`, rectifying it has left a gap."""

    left: Bytes
    right: Bytes
    left_seen: Bools
    right_seen: Bools

    @classmethod
    def whole(cls, left: Bytes, right: Bytes) -> "Pair":
        seen = np.ones(left.shape[:2], bool)
        return cls(left, right, seen, seen)

    def part(self, rows: slice, columns: slice = slice(None)) -> "Pair":
        return Pair(*(np.ascontiguousarray(each[rows, columns]) for each in vars(self).values()))

    def halved(self) -> "Pair":
        seen = self.left_seen[::2, ::2], self.right_seen[::2, ::2]
        return Pair(_halved(self.left), _halved(self.right), *seen)

    def from_the_right(self) -> "Pair":
        """The pair in a mirror, where the right view is the left one, with the same disparities."""
        swapped = Pair(self.right, self.left, self.right_seen, self.left_seen)
        return swapped.part(slice(None), slice(None, None, -1))

    def starting_at(self, lowest: int) -> "Pair":
        """A wider pair with all disparities less by `lowest`.

        If that is negative, the left view's columns move right by as much.
        """
        first, second = max(-lowest, 0), max(lowest, 0)
        return Pair(
            _widened(self.left, first, second),
            _widened(self.right, second, first),
            _widened(self.left_seen, first, second),
            _widened(self.right_seen, second, first),
        )


def _halved(image: Bytes) -> Bytes:
    from PIL import Image

    return np.asarray(Image.fromarray(image).reduce(2))


def _widened(image: Array, before: int, after: int) -> Array:
    if image.ndim == 2:
        return np.pad(image, ((0, 0), (before, after)))
    return np.pad(image, ((0, 0), (before, after), (0, 0)), "edge")

"""An order in which threads can sweep a grid together, with the result of sweeping row by row."""

from functools import cached_property

import numba
import numpy as np

from engine.kernels.team import Tiles
from engine.model import Model

#: Below this many values of δ in a tile, sharing the work costs more than it saves.
_TILE_SIZE = 15_000
_BANDS_PER_WORKER = 12


class Wavefront:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._made: dict[int, Tiles] = {}

    def tiles(self) -> Tiles | None:
        """For the threads now in use; None if one thread should sweep alone."""
        most = int((self._model.dual_size / _TILE_SIZE / _BANDS_PER_WORKER) ** 0.5)
        workers = min(numba.get_num_threads(), most)
        if workers < 2 or not (grid := self._ordered_grid):
            return None
        if workers not in self._made:  # with a strip to spare, a slow thread holds up no other
            self._made[workers] = cut(grid, _BANDS_PER_WORKER * workers, workers + 1, workers)
        return self._made[workers]

    @cached_property
    def _ordered_grid(self) -> tuple[int, int] | None:
        """The grid, if within each factor a later node never lies further left."""
        model = self._model
        if model.grid is None:
            return None
        scope, factor = model.graph.scope, model.graph.slot_factor
        if model.order > 2:
            scope = scope[np.lexsort((scope, factor))]
        columns = np.tile(np.arange(model.grid[1], dtype=np.int32), model.grid[0])[scope]
        leftward = np.where(scope[1:] > scope[:-1], np.diff(columns) < 0, np.diff(columns) > 0)
        return None if (leftward & (factor[1:] == factor[:-1])).any() else model.grid


def cut(grid: tuple[int, int], bands: int, strips: int, workers: int) -> Tiles:
    """Diagonal after diagonal, as a tile needs only those above and to the left of it."""
    rows, columns = (
        np.arange(n + 1) * size // n for size, n in zip(grid, (bands, strips), strict=True)
    )
    band, strip = np.indices((bands, strips)).reshape(2, -1)
    order = np.lexsort((strip, band + strip))
    band, strip = band[order], strip[order]
    done = np.zeros((bands + 1, strips + 1), np.int64)  # how many tiles are, with this one
    done[band + 1, strip + 1] = np.arange(len(order)) + 1
    boxes = np.column_stack([rows[band], rows[band + 1], columns[strip], columns[strip + 1]])
    return Tiles(boxes, np.maximum(done[band, strip + 1], done[band + 1, strip]), grid[1], workers)

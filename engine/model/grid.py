"""Models whose variables are the pixels of an image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Ints, frozen
from engine.errors import InputError
from engine.model.builder import ModelBuilder
from engine.model.functions import checked_numbers
from engine.model.model import Model

#: Neighbours as (rows down, columns right) from a pixel.
FOUR_NEIGHBOURS = ((0, 1), (1, 0))
EIGHT_NEIGHBOURS = (*FOUR_NEIGHBOURS, (1, 1), (1, -1))


def grid_model(
    unary: ArrayLike,
    pairwise: ArrayLike,
    horizontal_weights: ArrayLike = 1.0,
    vertical_weights: ArrayLike = 1.0,
) -> Model:
    """A model of an image in which each pixel is tied to its four neighbours.

    Args:
        unary: the cost of each label at each pixel, of shape (height, width, labels).
        pairwise: the cost of two neighbours' labels, of shape (labels, labels). The left or upper
            pixel chooses the row. Potts and truncated costs are recognised, and are much faster.
        horizontal_weights: multiplies `pairwise`; a number, or of shape (height, width - 1).
        vertical_weights: the same, of shape (height - 1, width).

    The variables are the pixels, row by row: `result.labels.reshape(model.grid)` is the image.

    >>> model = grid_model(np.zeros((4, 5, 3)), 1 - np.eye(3))
    >>> model.variable_count, model.factor_count
    (20, 31)
    """
    costs = checked_numbers(unary, "Unary costs")
    if costs.ndim != 3:
        raise InputError(f"Unary costs have the shape (height, width, labels), not {costs.shape}.")
    height, width, count = costs.shape
    table = checked_numbers(pairwise, "Pairwise costs")
    if table.shape != (count, count):
        raise InputError(f"Pairwise costs have the shape ({count}, {count}), not {table.shape}.")
    builder = grid_builder(costs)
    for weights, (down, right) in zip(
        (horizontal_weights, vertical_weights), FOUR_NEIGHBOURS, strict=True
    ):
        shape = (height - down, width - right)
        if np.shape(weights) not in ((), shape):
            raise InputError(f"These weights have the shape {shape}, not {np.shape(weights)}.")
        builder.add_table(grid_scopes((height, width), (0, 0), (down, right)), table, weights)
    return builder.build()


def grid_builder(unary: np.ndarray) -> ModelBuilder:
    """A builder for a grid that already has the unary costs (height, width, labels)."""
    height, width, count = unary.shape
    builder = ModelBuilder(np.full(height * width, count), grid=(height, width))
    builder.add_unary(np.arange(height * width), unary.reshape(-1, count))
    return builder


def grid_scopes(grid: tuple[int, int], *offsets: tuple[int, int]) -> Ints:
    """A scope for every position, row by row, at which all (down, right) `offsets` fit the grid."""
    down, right = np.array(offsets).T
    rows = np.arange(-down.min(), grid[0] - down.max())
    columns = np.arange(-right.min(), grid[1] - right.max())
    return (rows[:, None] * grid[1] + columns).reshape(-1, 1) + (down * grid[1] + right)


class GridLines(NamedTuple):
    """The factors along a grid's rows and columns. Both arrays are (height, width)."""

    span: int  # how many pixels in a line each factor joins
    right: Ints  # the factor that starts at a pixel and runs right, or -1 at the border
    down: Ints


def grid_lines(model: Model) -> GridLines | None:
    """The model as complete rows and columns of pairs, or of triples; None if it is not that.

    All variables have the same label count, and every scope ascends.
    """
    span = model.order
    if model.grid is None or span not in (2, 3) or model.orders.min() < span:
        return None
    if np.ptp(model.label_counts):
        return None
    height, width = model.grid
    if model.factor_count != height * max(width - span + 1, 0) + width * max(height - span + 1, 0):
        return None
    scopes = model.graph.scope.reshape(-1, span)
    strides, first = np.diff(scopes), scopes[:, 0]
    across = (strides == 1).all(axis=1) & (first % width + span <= width)
    lines = np.full((2, height * width), -1)
    for line, chosen in zip(lines, (across, (strides == width).all(axis=1)), strict=True):
        line[first[chosen]] = np.flatnonzero(chosen)
    if np.count_nonzero(lines >= 0) != model.factor_count:
        return None
    return GridLines(span, *frozen(lines.reshape(2, height, width)))

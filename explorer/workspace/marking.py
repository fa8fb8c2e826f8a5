"""What a step marks in any picture: the nodes of a symbol, and the front of a sweep."""

from collections.abc import Sequence

import numpy as np

from engine.algorithm.contract import Step
from engine.algorithm.symbols import forms_of
from engine.algorithm.working import Table
from engine.arrays import Array, Ints
from engine.model import Model
from engine.pictures import colours
from engine.pictures.layers import Image, Layer, Lines, Picture

Places = Sequence[int] | Array


def nodes_of(model: Model, nodes: Places, factors: Places) -> Ints:
    """The nodes, if there are any, and otherwise those of the factors."""
    if len(nodes) or not len(factors):
        return np.array(nodes, np.int64)
    if len(factors) == 1:
        return model.scope(int(factors[0]))
    return np.unique(model.graph.scope[np.isin(model.graph.slot_factor, factors)])


def tables_of(symbol: str, step: Step) -> list[Table]:
    """Those of a step's tables that a symbol names; for an index such as u, those that have it."""
    tables = list(step.working or ()) if symbol else []
    for form in forms_of(symbol):
        if found := [table for table in tables if table.symbol == form]:
            return found
    indexed = [table for table in tables if table.symbol.endswith((f"_{symbol}", f"_{{{symbol}}}"))]
    return indexed or [table for table in tables if symbol in forms_of(table.symbol)]


def places_of(symbol: str, step: Step) -> tuple[Places, Places] | None:
    """The nodes and the factors where a symbol's tables lie, if they say."""
    tables = tables_of(symbol, step)
    nodes = sorted({int(node) for table in tables for node in table.nodes})
    factors = sorted({int(factor) for table in tables for factor in table.factors})
    return (nodes, factors) if nodes or factors else None


def front_of(picture: Picture, swept: range) -> tuple[Layer, ...]:
    """On an image, the line between the pixels that a sweep has behind it and the others."""
    image = next((x for x in picture.layers if isinstance(x, Image) and x.is_nodes), None)
    if image is None or picture.three_d:
        return ()
    height, width = image.pixels.shape[:2]
    row, column = divmod(swept.start or swept.stop, width)
    if row >= height:
        return ()
    corners = np.array([[0, row + 1], [column, row + 1], [column, row], [width, row]], float)
    corners = image.origin + image.pixel_size * corners
    segments = np.stack([corners[:-1], corners[1:]], axis=1)[0 if column else 2 :]
    return (
        Lines(segments, colours.rgba((0, 0, 0), 0.7), 4.0),
        Lines(segments, colours.rgba((255, 255, 255)), 2.0),
    )

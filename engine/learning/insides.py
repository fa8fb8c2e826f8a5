"""What these algorithms show of themselves: fields for pictures, and the matrix P."""

import dataclasses
import json
from collections.abc import Sequence

import numpy as np

from engine.algorithm.declarations import Exhibit, Field
from engine.arrays import Bytes, Floats, Ints, frozen
from engine.options import Options
from engine.pictures import colours
from engine.pictures.layers import ColourBar, Image, Picture

MIX = Field("mix", "The matrix P", "Row i says how output i is mixed from the inputs.", "other")
STRENGTH = Field("strength", "λ", "The weight of the penalty, as an array of one.", "other")
PATH = Field("path", "The path", "The values of λ that are solved, in rising order.", "other")
PATH_POINTS = Field("path_points", "Outputs on the path", "The outputs at each λ.", "other")
PATH_MIXES = Field("path_mixes", "P on the path", "P at each λ, packed as one array.", "other")
RECIPE = Field(
    "recipe",
    "Recipe",
    "The method and its settings as JSON text, from which a picture can project new points.",
    "other",
)

MATRIX = Exhibit(
    "matrix",
    "Matrix P",
    "Row i shows the inputs from which output i is mixed. Near points are put side by side, so "
    "local mixing is a band on the diagonal, and a shared centre is a column.",
    small=True,
)

_MATRIX_PIXELS = 320


def pack(mix: Floats) -> Floats:
    """The entries that are not zero, as a row of flat indices over a row of values."""
    where = np.flatnonzero(mix != 0)  # many times quicker than on the floats themselves
    return frozen(np.array([where, mix.ravel()[where]]))


def join(packs: Sequence[Floats], count: int) -> Floats:
    """Several packed `count` × `count` matrices as one, each below the last."""
    moved = [entries + np.array([[index * count**2], [0]]) for index, entries in enumerate(packs)]
    return frozen(np.concatenate([np.zeros((2, 0)), *moved], axis=1))


def unpack(entries: Floats, count: int, index: int = 0) -> Floats:
    """One of the matrices that `pack` or `join` has stored."""
    offset, mix = index * count**2, np.zeros(count**2)
    first, last = np.searchsorted(entries[0], [offset, offset + count**2])
    mix[entries[0, first:last].astype(np.int64) - offset] = entries[1, first:last]
    return mix.reshape(count, count)


def write_recipe(name: str, options: Options) -> Bytes:
    return np.frombuffer(json.dumps([name, dataclasses.asdict(options)]).encode(), np.uint8)


def read_recipe(recipe: bytes) -> tuple[str, dict[str, object]]:
    name, options = json.loads(recipe)
    return name, options


def matrix_picture(mix: Floats, order: Ints) -> Picture:
    """P with its rows and columns in `order`. A pixel of a large one shows its largest entry."""
    values = np.abs(mix[np.ix_(order, order)])
    blocks = np.arange(0, len(order), -(-len(order) // _MATRIX_PIXELS))
    values = np.maximum.reduceat(np.maximum.reduceat(values, blocks), blocks, axis=1)
    bar = ColourBar("weight", "ordered", 0, float(np.median(values.max(axis=1))))
    image = Image(colours.shade(values, bar), values=values, value_name="weight")
    return Picture((image,), bar, "Rows are outputs and columns are inputs, near ones together.")

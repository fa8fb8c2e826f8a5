"""Two small generated labelling problems, in the manner of the OpenGM benchmark's."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import OptionsT
from engine.arrays import Bytes, Floats, Ints
from engine.model import Model
from engine.model.grid import EIGHT_NEIGHBOURS, FOUR_NEIGHBOURS, grid_builder, grid_scopes
from engine.options import Options, option
from engine.pictures import colours
from engine.pictures.layers import Image, Picture, Swatches
from engine.problems.declarations import Inputs, Sight, View
from engine.problems.pixels import pixel_name
from engine.problems.problem import Problem

_LABELS = 4
RESULT = View("labels", "Labels", "The label of every pixel.")
GIVEN = View("given", "Given", "What the data alone say.")


class _LabelImage(Problem[Model, OptionsT]):
    """A square grid of four labels, whose data can be shown as an image."""

    views = (RESULT, GIVEN)
    #: The data's choice at each pixel, or −1 where they have none; and the two views' captions.
    _given: Ints
    _captions: tuple[str, str]

    def __init__(self, inputs: Inputs, options: OptionsT) -> None:
        super().__init__(inputs, options)
        self.task = self._build()

    @abstractmethod
    def _build(self) -> Model:
        """The model. It also sets `_given`."""

    def describe(self) -> str:
        size = len(self._given)
        return f"{size}×{size} pixels with {_LABELS} labels; {self.task.factor_count:,} factors."

    def picture(self, view: View, sight: Sight) -> Picture:
        labels = self._given if view == GIVEN else sight.answer.reshape(self._given.shape)
        pixels: Bytes = colours.label_colours(np.maximum(labels, 0))
        missing = self._given < 0
        pixels[missing, :3] = colours.GREY if view == GIVEN else pixels[missing, :3] // 4 * 3 + 64
        image = Image(pixels, values=labels, value_name="label", is_nodes=True)
        return Picture((image,), self.label_swatches(), self._captions[view == GIVEN])

    def photograph(self) -> Bytes:
        pixels: Bytes = colours.label_colours(np.maximum(self._given, 0))
        pixels[self._given < 0, :3] = colours.GREY
        return pixels

    def label_swatches(self) -> Swatches:
        return colours.numbered_swatches(_LABELS)

    def node_name(self, node: int) -> str:
        return pixel_name(node, len(self._given))

    def output(self, answer: Ints) -> Ints:
        return np.reshape(answer, self._given.shape)


@dataclass(frozen=True)
class InpaintingOptions(Options):
    diagonals: bool = option(
        False, "8 neighbours", "With only 4, a slanted outline costs as much as a staircase."
    )
    size: int = option(96, "Size", "The width and the height, in pixels.", low=8, high=512)
    hole: float = option(
        0.75, "Hole", "The missing part's share of the disc's width.", low=0, high=0.95, slider=True
    )


class Inpainting(_LabelImage[InpaintingOptions]):
    """Three sectors of a disc, whose middle is missing, under a Potts prior."""

    name = "inpainting"
    title = "Inpainting"
    summary = "Fill a hole where three regions meet, with the shortest outlines."
    options_type = InpaintingOptions
    _captions = (
        "The paler middle has no data: only the length of the outlines decides it.",
        "The grey middle is missing.",
    )

    def _build(self) -> Model:
        size = self.options.size
        y, x = (np.indices((size, size)) + 0.5) / (0.47 * size) - 0.5 / 0.47
        sector = 1 + (np.arctan2(x, -y) * 3 / (2 * np.pi) % 3).astype(np.int64)
        radius = np.hypot(x, y)
        self._given = np.select([radius < self.options.hole, radius < 1], [-1, sector])
        given = self._given[..., None]
        builder = grid_builder(4.0 * ((given >= 0) & (given != np.arange(_LABELS))))
        offsets = EIGHT_NEIGHBOURS if self.options.diagonals else FOUR_NEIGHBOURS
        for offset in offsets:  # these weights make a cut's cost approach its length
            weight = np.pi / (2 * len(offsets) * np.hypot(*offset))
            builder.add_potts(grid_scopes((size, size), (0, 0), offset), weight)
        return builder.build()


@dataclass(frozen=True)
class BlockOptions(Options):
    junction: float = option(
        4.0,
        "Junction cost",
        "What a 2×2 block pays for holding three or more labels.",
        low=0,
        high=20,
        slider=True,
    )
    smoothness: float = option(
        0.4, "Smoothness", "What two neighbours pay for differing.", low=0, high=3, slider=True
    )
    noise: float = option(
        0.5, "Noise", "How unreliable each pixel's own evidence is.", low=0, high=2, slider=True
    )
    size: int = option(32, "Size", "The width and the height, in pixels.", low=8, high=256)
    noise_seed: int = option(0, "Noise seed", "Draws other noise.", low=0, advanced=True)


class Blocks(_LabelImage[BlockOptions]):
    """Nested regions in noise. A block's cost depends only on which of its labels are equal."""

    name = "blocks"
    title = "Junction-free segmentation"
    summary = "Recover nested regions from noise, with generalised Potts terms on 2×2 blocks."
    options_type = BlockOptions
    _captions = (
        "Blocks with three labels are dear, so regions nest and do not meet at junctions.",
        "Each pixel's best label by its own noisy evidence.",
    )

    def _build(self) -> Model:
        options, grid = self.options, (self.options.size, self.options.size)
        y, x = (np.indices(grid) + 0.5) / options.size
        discs = ((0.5, 0.5, 0.44), (0.46, 0.52, 0.3), (0.5, 0.55, 0.14))
        truth = np.sum([np.hypot(x - a, y - b) < radius for a, b, radius in discs], axis=0)
        self.true_labels = truth.reshape(-1)
        rng = np.random.default_rng(options.noise_seed)
        unary = rng.normal(1 - np.eye(_LABELS)[truth], options.noise)
        self._given = unary.argmin(axis=2)
        builder = grid_builder(unary)
        for offset in FOUR_NEIGHBOURS:
            builder.add_potts(grid_scopes(grid, (0, 0), offset), options.smoothness)
        blocks = grid_scopes(grid, (0, 0), (0, 1), (1, 0), (1, 1))
        builder.add_table(blocks, _junctions(), options.junction)
        return builder.build()


def _junctions() -> Floats:
    """1 for the labellings of a block that have three or more labels, and else 0."""
    shape = (_LABELS,) * 4
    return np.reshape([float(len(set(labels)) > 2) for labels in np.ndindex(shape)], shape)

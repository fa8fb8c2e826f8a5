"""The data term: what each label costs at each pixel, by its colour and by its place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Array, Bools, Bytes, Floats, Ints
from engine.problems.pixels import resized
from engine.problems.segmentation import mixtures
from engine.problems.segmentation.photograph import Photograph
from engine.problems.segmentation.strokes import shrunk

#: Strokes are short, and more components would fit their accidents; whole regions bear more.
_STROKE_COMPONENTS, _REGION_COMPONENTS = 3, 5
_SAMPLES = 1500
#: No colour makes a label less probable than this.
_DOUBT = 0.01
#: Every mixture has this share of all colours, so that those which none has seen favour none.
_UNKNOWN = 0.01
_ALL_COLOURS = 256**3


class ColourModels:
    """A Gaussian mixture per label, and its verdict on each colour of a photograph's palette."""

    def __init__(self, colours: Floats, samples: Sequence[Ints], components: int) -> None:
        self.mixtures = [mixtures.fit(colours[:, sample], components) for sample in samples]
        densities = np.array([mixtures.density(each, colours) for each in self.mixtures])
        #: (labels, colours): how many times commoner a colour is than if all were alike.
        self.commonness = densities * _ALL_COLOURS
        weights = densities + _UNKNOWN / _ALL_COLOURS
        self.chances = weights / weights.sum(axis=0)


class Hints:
    """What the user has said of a photograph. Each list has an entry for each of `labels`.

    `strokes` holds label + 1 at the working scale, and `seeds` are the painted coarse pixels.
    """

    def __init__(self, photograph: Photograph, strokes: Bytes, labels: Ints) -> None:
        self.photograph, self.labels = photograph, labels
        self._colours, fine, self._coarse = photograph.palette
        painted = [strokes == label + 1 for label in labels]
        self._samples = [_thinned(fine[own]) for own in painted]
        self.seeds = [shrunk(own.view(np.uint8), self._coarse.shape) > 0 for own in painted]

    @cached_property
    def stroke_colours(self) -> ColourModels:
        return ColourModels(self._colours, self._samples, _STROKE_COMPONENTS)

    def region_colours(self, regions: Sequence[Bools] | Bools) -> ColourModels:
        """Fitted to each label's strokes, and to a region of coarse pixels."""
        samples = [
            np.concatenate([own[::2], _thinned(self._coarse[region])])
            for own, region in zip(self._samples, regions, strict=True)
        ]
        return ColourModels(self._colours, samples, _REGION_COMPONENTS)


@dataclass(frozen=True)
class Evidence:
    """`place` is (labels, height, width), for each unit of the option `distance`.

    `background` is the label that surrounds the others, if one does.
    """

    colours: ColourModels
    place: Array
    background: int | None = None

    def blended(self, other: "Evidence", share: float) -> "Evidence":
        """With a share of another's opinion of places."""
        theirs = np.array([resized(own, self.place.shape[1:]) for own in other.place])
        return replace(self, place=(1 - share) * self.place + share * theirs)

    def colour_costs(self, colours: Ints) -> Array:
        """(labels, height, width), for an image of numbers in the palette, at any scale."""
        return -np.log(self.colours.chances + _DOUBT).astype(np.float32).take(colours, axis=1)

    def costs(self, colours: Ints, distance: float) -> Array:
        costs = self.colour_costs(colours)
        for own, place in zip(costs, self.place, strict=True):
            own += np.float32(distance) * resized(place, colours.shape)
        return costs


def _thinned(sample: Ints) -> Ints:
    return sample[:: len(sample) // _SAMPLES + 1]

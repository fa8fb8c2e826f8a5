"""A true segmentation: reading it, scoring against it, and showing the errors."""

from pathlib import Path

import numpy as np

from engine.algorithm.declarations import Plot, Series
from engine.arrays import Array, Bytes, Ints
from engine.errors import InputError
from engine.formats.images import is_image, read_rgba, read_values
from engine.pictures import colours
from engine.pictures.layers import Image, Picture, Swatches
from engine.problems.declarations import View
from engine.problems.pixels import resampled
from engine.problems.segmentation.scribbles import MOST_LABELS

OVERLAP = Series(
    "iou",
    "intersection over union",
    Plot(
        "Overlap with the truth",
        "intersection ÷ union",
        "The pixels that both the result and the truth give to the object, over those that either "
        "does. It need not rise as the energy falls: the model is not the truth.",
    ),
)
ERROR = View("error", "Error", "Where the result differs from the truth.", editable=True)

#: A truth holds labels, or else 0 and `_OBJECT`, which stands for all but the background.
_UNDECIDED, _OBJECT = 128, 255
_VERDICTS = (
    ("wrongly taken", colours.RED),
    ("missed", colours.SKY),
    ("another object's", colours.YELLOW),
    ("not scored", colours.PINK),
)


def read_truth(path: Path, label_colours: Bytes) -> Bytes:
    """From a mask, a cut-out, an image in the labels' colours, or a map of labels' numbers."""
    if not is_image(path):
        return _from_greys(read_values(path), path)
    pixels = read_rgba(path)
    rgb, alpha = pixels[..., :3], pixels[..., 3]
    if not alpha.all():
        return _from_greys(alpha, path)
    truth = np.full(alpha.shape, _UNDECIDED, np.uint8)
    known = (rgb == _UNDECIDED).all(axis=2)
    for label, colour in enumerate(label_colours):
        truth[own := (rgb == colour).all(axis=2)] = label
        known |= own
    if known.all() and (truth != _UNDECIDED).any():
        return truth
    if np.ptp(rgb, axis=2).max() > 24:
        raise InputError(
            f"{path}: it has colours that no label has. Give a mask that is white on the object "
            "and black elsewhere, or one in the scribbles' colours."
        )
    return _from_greys(rgb[..., 1], path)


def _from_greys(values: Array, path: Path) -> Bytes:
    undecided = (values == _UNDECIDED) | np.isinf(values) | (values < 0)
    decided = values[~undecided]
    top = decided.max(initial=0)
    if top > 1 and top < MOST_LABELS and (decided % 1 == 0).all():
        return np.where(undecided, _UNDECIDED, values).astype(np.uint8)
    share = values / (1 if top <= 1 else max(top, 255))
    truth = np.select([undecided, share < 0.25, share > 0.75], [_UNDECIDED, 0, _OBJECT], _UNDECIDED)
    if (truth[~undecided] == _UNDECIDED).sum() > 0.2 * truth.size or not (truth == _OBJECT).any():
        raise InputError(
            f"{path}: it is not a mask of an object. The object must be white (255 or 1) and the "
            "rest black; 128 is undecided."
        )
    return truth.astype(np.uint8)


class Truth:
    """`labels` has the true label of each pixel, and −1 where it is undecided."""

    def __init__(self, values: Bytes, background: int, objects: Ints, count: int) -> None:
        self._background, self._object = background, int(objects[0])
        self._is_mask = bool((values == _OBJECT).any())
        table = np.arange(256, dtype=np.int16)
        if self._is_mask:
            table[0], table[_OBJECT] = background, self._object
        table[_UNDECIDED] = -1
        self.labels = table[values]
        if (top := self.labels.max()) >= count:
            raise InputError(f"The truth has a label {top}, but the labels are 0 to {count - 1}.")

    def overlap(self, labels: Array) -> float:
        """Intersection over union, averaged over the objects."""
        scored = self.labels >= 0
        found, true = self._merged(labels)[scored], self.labels[scored]
        both, ours, theirs = (
            np.bincount(each, minlength=MOST_LABELS) for each in (true[found == true], found, true)
        )
        either = ours + theirs - both
        either[self._background] = 0
        return float(np.mean(both[either > 0] / either[either > 0])) if either.any() else 1.0

    def warnings(self, strokes: Bytes) -> tuple[str, ...]:
        painted = (strokes > 0) & (self.labels >= 0)
        wrong = self._merged(strokes[painted] - 1) != self.labels[painted]
        if wrong.sum() <= 0.25 * len(wrong):
            return ()
        return (
            f"The truth contradicts {wrong.mean():.0%} of the painted pixels, so the score means "
            "little. Check that it is this photograph's and that the object is white, or set the "
            "option background.",
        )

    def picture(self, labels: Array, photograph: Bytes, overlap: float) -> Picture:
        true = resampled(self.labels, labels.shape)
        found, ground = self._merged(labels), self._background
        cases = [true < 0, found == true, true == ground, found == ground]
        verdict = np.select(cases, [3, -1, 0, 1], 2)
        shown = np.repeat(photograph[..., 1:2] // 3, 3, axis=2)
        shown[(found == true) & (true != ground)] += 70
        for number, (_, colour) in enumerate(_VERDICTS):
            shown[verdict == number] = colour
        legend = _VERDICTS[:2] + _VERDICTS[3:] if self._is_mask else _VERDICTS
        return Picture(
            (Image(shown, values=true, value_name="true label", is_nodes=True),),
            Swatches(legend),
            f"Intersection over union is {overlap:.3f}. What is right shows the photograph.",
        )

    def _merged(self, labels: Array) -> Array:
        """A mask does not tell one object from another."""
        if not self._is_mask:
            return labels
        return np.where(labels == self._background, self._background, self._object)

"""The segmentation samples. The photographs are scikit-image's; the strokes are model-labelled."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from engine.problems.declarations import Inputs, Sample
from engine.problems.segmentation.strokes import paint

#: For each label, its strokes as x, y, x, y, ...
Paths = Mapping[str, Sequence[Sequence[int]]]

_ASTRONAUT: Paths = {
    "background": (
        (20, 30, 25, 220, 8, 330, 8, 440),
        (60, 40, 70, 190),
        (105, 130, 120, 30),
        (325, 50, 325, 200, 380, 215, 415, 30, 445, 250, 490, 150),
        (385, 305, 480, 300, 500, 380),
    ),
    "astronaut": (
        (175, 80, 215, 35, 275, 60, 230, 120, 220, 215, 170, 200, 140, 215),
        (110, 255, 60, 360, 60, 460, 140, 490, 175, 385, 250, 420, 320, 290, 280, 250),
        (175, 228, 215, 255, 255, 258, 290, 250),
        (310, 460, 350, 385, 420, 360, 465, 420, 440, 485),
    ),
}
_COFFEE: Paths = {
    "table": (
        (20, 20, 120, 40, 30, 200, 60, 330, 140, 385, 290, 397),
        (450, 30, 560, 80, 530, 250, 560, 360, 440, 385, 310, 397),
    ),
    "crockery": (
        (150, 130, 100, 210, 150, 315, 290, 365, 420, 320, 460, 230, 425, 160),
        (190, 130, 200, 65, 290, 35, 385, 75, 395, 130, 360, 185, 290, 202, 215, 175),
        (215, 280, 290, 250, 370, 280),
    ),
    "coffee": ((230, 145, 290, 115, 345, 145, 290, 175, 260, 150),),
}
#: With the default, these strokes settle nearly every pixel before the solver begins.
_MOSTLY_COLOUR = {"distance": 0.9}


def _scribbled(photograph: str, paths: Paths) -> Inputs:
    from skimage import data

    image = getattr(data, photograph)()
    strokes = np.zeros(image.shape[:2], np.uint8)
    for label, own in enumerate(paths.values()):
        for path in own:
            paint(strokes, np.reshape(path, (-1, 2)).astype(float), 3, label + 1)
    return {"image": image, "strokes": strokes, "names": np.array(list(paths))}


SAMPLES = (
    Sample(
        "astronaut",
        "Cut out by painting",
        "The strokes' colours give a speckled guess, which one cut mends. Paint, and it follows.",
        "segment",
        partial(_scribbled, "astronaut", _ASTRONAUT),
        options=_MOSTLY_COLOUR,
    ),
    Sample(
        "coffee",
        "Three labels",
        "Table, crockery and coffee have like colours. Watch α-expansion offer each label in turn.",
        "segment",
        partial(_scribbled, "coffee", _COFFEE),
        options=_MOSTLY_COLOUR,
    ),
    Sample(
        "inpainting-4",
        "Inpainting, 4 neighbours",
        "Three regions grow into a hole. With 4 neighbours, outlines of many shapes cost the same.",
        "inpainting",
        solver="admm",
    ),
    Sample(
        "inpainting-8",
        "Inpainting, 8 neighbours",
        "With diagonal neighbours, the cost of an outline is nearer to its true length.",
        "inpainting",
        options={"diagonals": True},
        solver="admm",
    ),
    Sample(
        "nested-regions",
        "Nested regions",
        "Generalised Potts terms on 2×2 blocks forbid junctions: a small model of order four.",
        "blocks",
        solver="admm",
    ),
)

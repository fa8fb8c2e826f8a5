"""The restoration samples. The photographs are scikit-image's."""

import numpy as np

from engine.problems.declarations import Inputs, Sample
from engine.problems.pixels import resized
from engine.problems.segmentation.strokes import paint

_SCRATCHES = (
    (10, 30, 90, 55, 150, 40, 215, 70),
    (30, 140, 75, 95, 130, 110, 200, 135),
    (120, 8, 112, 70, 135, 142),
    (20, 75, 50, 110),
    (185, 15, 200, 105),
)


def _face() -> Inputs:
    y, x = np.mgrid[-24:24, -24:24] + 0.5
    eyes = np.hypot(abs(x) - 8, y + 7) < 4.2
    mouth = (abs(np.hypot(x, y) - 12) < 2.6) & (y > 4)
    return {"image": np.uint8(255) * ((np.hypot(x, y) < 21) & ~eyes & ~mouth)}


def _camera() -> Inputs:
    from skimage import data

    return {"image": resized(data.camera(), (256, 256))}


def _scratched() -> Inputs:
    from skimage import data

    clean = resized(data.chelsea(), (150, 225))
    mask = np.zeros(clean.shape[:2], np.uint8)
    for path in _SCRATCHES:
        paint(mask, np.reshape(path, (-1, 2)).astype(float), 2, 1)
    return {"image": clean * (1 - mask[..., None]), "mask": mask, "clean": clean}


SAMPLES = (
    Sample(
        "noisy-binary",
        "A noisy face",
        "Noise has flipped 15% of the pixels. Asking neighbours to agree brings the face back.",
        "restore",
        _face,
        options={"add_specks": 0.15},
    ),
    Sample(
        "noisy-photo",
        "A noisy photograph",
        "Each pixel chooses one of 64 greys. Watch the grain go while the edges stay.",
        "restore",
        _camera,
        options={"add_noise": 25},
    ),
    Sample(
        "scratches",
        "Filling in scratches",
        "Missing pixels have no data, so their neighbours decide. Paint more of them away.",
        "restore",
        _scratched,
    ),
    Sample(
        "ising",
        "The Ising magnet",
        "Drag the temperature while it runs: above 2.27 the spins boil, and below it they order.",
        "ising",
        plots=("Temperature", "Magnetisation"),
    ),
)

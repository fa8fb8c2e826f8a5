"""The defaults of `restore`, against scikit-image's total variation tuned on the truth.

python -m benchmarks.restoration [--quick] [--tuning]

The constants were set on grey crops of `TUNING`, and `UNSEEN` is what is reported, with the
GrabCut photographs if MRF_EXPLORER_DATA is set. The quick mode takes
the middle 160 × 160 pixels of each photograph, and the full one 512 × 512.
"""

import argparse
import os
import time
from collections.abc import Iterator

import numpy as np
from scipy import ndimage, optimize
from skimage import data, restoration

import engine
from benchmarks.measure import data_folder, print_table
from engine.arrays import Array
from engine.formats.images import read_image
from engine.problems.restoration.options import RestoreOptions
from engine.problems.restoration.problem import Restoration, psnr

TUNING = ("camera", "astronaut", "brick", "coins", "moon", "grass", "rocket", "text")
UNSEEN = ["chelsea", "coffee", "immunohistochemistry", "hubble_deep_field", "retina"]
UNSEEN += ["stereo_motorcycle", "gravel", "cell", "clock", "page"]
NOISES = (5, 10, 25, 50)


def photograph(name: str, size: int) -> Array:
    image = getattr(data, name)()
    return middle(image[0] if isinstance(image, tuple) else image, size)


def middle(image: Array, size: int) -> Array:
    top, left = (max(side - size, 0) // 2 for side in image.shape[:2])
    return image[top : top + size, left : left + size]


def grey(image: Array) -> Array:
    return (image @ (0.299, 0.587, 0.114)).round().astype(np.uint8) if image.ndim == 3 else image


def restored(image: Array, **others: Array) -> Array:
    problem = Restoration({"image": image, **others}, RestoreOptions())
    result = engine.solve(problem.task, problem.solver, **problem.solver_settings(problem.solver))
    return problem.output(result.labels)


def with_noise(clean: Array, sigma: float) -> Array:
    noisy = clean + np.random.default_rng(1).normal(0, sigma, clean.shape)
    return noisy.round().clip(0, 255).astype(np.uint8)


def tuned_total_variation(noisy: Array, clean: Array, sigma: float) -> float:
    unit, axis = noisy / np.float32(255), 2 if noisy.ndim == 3 else None

    def loss(power: float) -> float:
        weight = np.exp(power) * sigma / 255
        return -psnr(255 * restoration.denoise_tv_chambolle(unit, weight, channel_axis=axis), clean)

    best = optimize.minimize_scalar(loss, bounds=(-3, 2.5), options={"xatol": 0.05})
    return -float(best.fun)


def gaussian_rows(images: dict[str, Array]) -> Iterator[list[str]]:
    for name, clean in images.items():
        row = [name]
        for sigma in NOISES:
            noisy = with_noise(clean, sigma)
            own, peer = psnr(restored(noisy), clean), tuned_total_variation(noisy, clean, sigma)
            row.append(f"{own:.1f} ({own - peer:+.2f})")
        yield row


def other_rows(images: dict[str, Array]) -> Iterator[list[str]]:
    for name, clean in images.items():
        dice = np.random.default_rng(1).random(clean.shape)
        specked = np.where(dice < 0.1, 255 * (dice < 0.05), clean).astype(np.uint8)
        y, x = np.indices(clean.shape)
        mask = ((x + 2 * y) % 70 < 8) | (y % 50 > 46)
        filled = 255 * restoration.inpaint_biharmonic(clean * ~mask, mask)
        pairs = (
            (restored(specked), ndimage.median_filter(specked, 3)),
            (restored(clean * ~mask, mask=mask), filled),
        )
        cells = [f"{psnr(a, clean):.1f} ({psnr(a, clean) - psnr(b, clean):+.1f})" for a, b in pairs]
        yield [name, f"{psnr(restored(clean), clean):.1f}", *cells]


def timing_rows() -> Iterator[list[object]]:
    for name, clean in (("grey", data.camera()), ("colour", data.astronaut())):
        noisy, began = with_noise(clean, 25), (time.perf_counter(), time.process_time())
        restored(noisy)
        yield [name, time.perf_counter() - began[0], time.process_time() - began[1]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--tuning", action="store_true", help="use the tuning half instead")
    given = parser.parse_args()
    names, size = TUNING if given.tuning else UNSEEN, 160 if given.quick else 512
    images = {name: photograph(name, size) for name in names}
    greys = {name: grey(image) for name, image in images.items()}
    header = ["photograph", *(f"σ = {sigma}" for sigma in NOISES)]
    print_table("Grey: PSNR in dB (lead over tuned TV)", header, gaussian_rows(greys))
    if os.environ.get("MRF_EXPLORER_DATA") and not given.tuning:
        paths = sorted(data_folder().glob("segmentation/*/*.jpg"))[: 6 if given.quick else None]
        others = {path.stem: grey(middle(read_image(path), size)) for path in paths}
        print_table("GrabCut's photographs, in grey", header, gaussian_rows(others))
    colour = {name: image for name, image in images.items() if image.ndim == 3}
    print_table("Colour", header, gaussian_rows(colour))
    header = ["photograph", "no noise", "10% specks (over median)", "mask (over biharmonic)"]
    print_table("Other damage", header, other_rows(greys))
    print_table("512 × 512, σ = 25", ["image", "seconds", "CPU seconds"], timing_rows())


if __name__ == "__main__":
    main()

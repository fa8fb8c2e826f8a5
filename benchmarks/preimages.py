"""Pre-images: generated shapes, the noisy ring, and the thesis's tables 7.1 and 7.2 in small.

python -m benchmarks.preimages [shapes] [ring] [digits] [--quick]

"Tuned" always means the best of a grid of settings, picked by the truth for each input by itself.
No user can do that, so it shows what a method can reach, and not what it will.
"""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import h5py
import numpy as np
from sklearn.decomposition import KernelPCA
from sklearn.metrics.pairwise import rbf_kernel

import engine
from benchmarks.measure import data_folder, print_table
from benchmarks.shapes import HELD_OUT, Shape
from engine.arrays import Floats
from engine.learning.insides import PATH_POINTS
from engine.learning.points import Denoising
from engine.learning.similarity import KernelOptions
from engine.problems.learning.samples import ring, with_gaussian_noise, with_salt_and_pepper
from engine.problems.learning.sheets import psnr

METHODS = ("transport", "mika", "kwok", "bakir")
COMPONENTS = (2, 4, 8, 12, 16, 24, 48)
Grids = dict[str, dict[str, tuple[float, ...]]]
GRIDS: Grids = {
    "mika": {"components": COMPONENTS},
    "kwok": {"components": COMPONENTS, "neighbours": (10, 30)},
    "bakir": {"components": (12, 24, 48, 96), "ridge": (0.003, 0.03, 0.3, 1, 3, 10, 100)},
}
RING_BANDWIDTHS = (3.0, 4.5, 7.0)
RING_COMPONENTS = (2, 3, 4, 5, 6, 8)
RING_GRIDS: Grids = {
    "mika": {"components": (*RING_COMPONENTS, 7, 10)},
    "kwok": {"components": RING_COMPONENTS, "neighbours": (10, 30, 60)},
    "bakir": {"components": RING_COMPONENTS, "ridge": (0.03, 1, 30)},
}


def digit_images(digit: int, count: int) -> Floats:
    with h5py.File(data_folder() / "usps" / "usps.h5") as file:
        return file["train/data"][:][file["train/target"][:] == digit][:count].astype(np.float64)


def candidates(task: Any, method: str, grids: Grids = GRIDS) -> Iterator[Floats]:
    """A method's answer at its defaults, and then those among which the truth may choose."""
    run = engine.start(task, method)
    yield (answer := run.result().labels)
    if method == "transport":
        yield from run.algorithm.field(PATH_POINTS, run.position.state, answer)
        return
    for values in itertools.product(*grids[method].values()):
        settings: dict[str, Any] = dict(zip(grids[method], values, strict=True))
        yield engine.solve(task, method, **settings).labels


def thesis_table(title: str, spoil: Any, amount: float, count: int) -> None:
    scores = np.empty((10, len(METHODS), 2))

    def rows() -> Iterator[list[object]]:
        for digit in range(10):
            clean = digit_images(digit, count)
            task = Denoising(spoil(clean, amount, digit))
            for index, method in enumerate(METHODS):
                found = [psnr(answer, clean) for answer in candidates(task, method)]
                scores[digit, index] = found[0], max(found)
            yield [digit, *(f"{plain:.2f} / {tuned:.2f}" for plain, tuned in scores[digit])]
        yield ["mean", *(f"{plain:.2f} / {tuned:.2f}" for plain, tuned in scores.mean(axis=0))]

    heading = f"{title}, {count} images a digit: PSNR in dB, at defaults / tuned on the truth"
    heading += " (for transport, only λ is tuned)"
    print_table(heading, ["digit", *METHODS], rows())
    print()
    for index, method in enumerate(METHODS[1:], 1):
        behind = scores[:, index] - scores[:, 0]
        losses, mean = (behind > 0).sum(axis=0), behind.mean(axis=0)
        print(
            f"transport loses to {method} on {losses[0]} of 10 digits at defaults (mean "
            f"{-mean[0]:+.2f} dB), and on {losses[1]} when both are tuned ({-mean[1]:+.2f} dB)."
        )


def tuned_scikit_learn(noisy: Floats, clean: Floats) -> float:
    best = -np.inf
    for components, gamma in itertools.product((4, 16, 32, 96), (0.002, 0.01)):
        for alpha in gamma**2 * np.geomspace(100, 10_000, 10):
            model = KernelPCA(
                components, kernel="rbf", gamma=gamma, alpha=alpha, fit_inverse_transform=True
            ).set_params(eigen_solver="dense")
            best = max(best, psnr(model.inverse_transform(model.fit_transform(noisy)), clean))
    return best


def against_scikit_learn() -> Iterator[list[object]]:
    for digit in range(10):
        clean = digit_images(digit, 300)
        noisy = with_gaussian_noise(clean, 0.4, digit)
        task: Any = Denoising(noisy)
        ours = psnr(engine.solve(task, "bakir").labels, clean)
        theirs = tuned_scikit_learn(noisy, clean)
        yield [digit, ours, theirs, f"{ours - theirs:+.2f}"]


def ring_errors(points: Floats, method: str) -> list[float]:
    """The error at the defaults, and then at each setting of the method's grid."""
    answers = [engine.denoise(points, method).points]
    kernels = ("rbf", "contour") if method == "transport" else ("rbf",)
    for kernel, bandwidth in itertools.product(kernels, RING_BANDWIDTHS):
        task = Denoising(points, KernelOptions(kernel, bandwidth))
        answers += candidates(task, method, RING_GRIDS)
    return [float(np.sqrt(np.mean((np.hypot(*answer.T) - 5) ** 2))) for answer in answers]


def on_rings(draws: int) -> Iterator[list[object]]:
    for method in METHODS:
        found = [ring_errors(np.asarray(ring(seed)["points"]), method) for seed in range(draws)]
        errors = np.array([(each[0], min(each)) for each in found]).T
        yield [method, *(f"{row.mean():.2f} ({row.max():.2f})" for row in errors), len(found[0])]


def scikit_learn_answers(points: Floats) -> Iterator[Floats]:
    """`KernelPCA` with the RBF kernel on standardised points: at its defaults, then over a grid."""
    centre = points.mean(axis=0)
    unit = (points - centre).std()
    scaled = (points - centre) / unit
    model = KernelPCA(kernel="rbf", fit_inverse_transform=True)
    yield model.inverse_transform(model.fit_transform(scaled)) * unit + centre
    for gamma in (0.25, 0.5, 1, 2, 4, 8, 16, 32):
        model = KernelPCA(64, kernel="rbf", gamma=gamma, eigen_solver="dense")
        places = model.fit_transform(scaled)
        for components in (4, 8, 16, 32, 64):
            # This is its inverse_transform, without a new kernel PCA for each alpha.
            values, axes = np.linalg.eigh(rbf_kernel(places[:, :components], gamma=gamma))
            for alpha in (0.001, 0.01, 0.1, 1):
                yield (axes * values / (values + alpha)) @ (axes.T @ scaled) * unit + centre


def on_shapes(shapes: Sequence[Shape]) -> Iterator[list[object]]:
    figures = []
    for shape in shapes:
        distance, (clean, noisy) = shape.distance(), shape.draw()
        ours, before = engine.denoise(noisy).points, distance(noisy)
        theirs = [distance(answer) / before for answer in scikit_learn_answers(noisy)]
        to_own = np.linalg.norm(ours - clean) / np.linalg.norm(noisy - clean)
        figures.append((distance(ours) / before, theirs[0], min(theirs), to_own))
        yield [shape.name, shape.count, *(f"{figure:.2f}" for figure in figures[-1])]
    yield ["mean", "", *(f"{figure:.2f}" for figure in np.mean(figures, axis=0))]


def main() -> None:
    parser = argparse.ArgumentParser(description="Pre-images of shapes and of USPS digits.")
    parser.add_argument("parts", nargs="*", help="any of shapes, ring and digits; default all")
    parser.add_argument("--images", type=int, default=150, help="per digit, in tables 7.1 and 7.2")
    parser.add_argument("--quick", action="store_true", help="small shapes and two rings only")
    parsed = parser.parse_args()
    parts = parsed.parts or ["shapes", "ring", *["digits"] * (not parsed.quick)]
    if "shapes" in parts:
        print_table(
            "Shapes that no default was chosen on: RMS distance to the shape, over the input's",
            ["shape", "points", "transport", "KernelPCA", "tuned", "transport, to own clean point"],
            on_shapes([shape for shape in HELD_OUT if shape.count <= 400 or not parsed.quick]),
        )
    if "ring" in parts:
        print_table(
            "The noisy ring, on which the defaults were partly chosen: mean (worst) RMS distance",
            ["method", "at defaults", "tuned on the truth", "settings tried"],
            on_rings(2 if parsed.quick else 10),
        )
    if "digits" in parts:
        thesis_table("Table 7.1, Gaussian noise 0.4", with_gaussian_noise, 0.4, parsed.images)
        thesis_table("Table 7.2, salt and pepper 0.1", with_salt_and_pepper, 0.1, parsed.images)
        print_table(
            "300 images a digit, Gaussian noise 0.4: PSNR in dB",
            ["digit", "bakir at defaults", "KernelPCA tuned on the truth", "difference"],
            against_scikit_learn(),
        )


if __name__ == "__main__":
    main()

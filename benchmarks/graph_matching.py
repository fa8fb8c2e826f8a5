"""`auto` beside pylibmgm on .dd files. `python -m benchmarks.graph_matching [FILE ...]`

Without files, it takes opengm1 and some generated problems. Each solver has one thread.
"""

import argparse
import itertools
import lzma
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import engine
from benchmarks.measure import data_folder, print_table

#: Left points, candidates of each, neighbours of each, and the noise on the right points.
GENERATED = ((20, 20, 19, 0.12), (30, 30, 6, 0.06), (60, 20, 8, 0.05), (300, 12, 6, 0.03))


def generate(path: Path, shape: tuple[int, int, int, float], seed: int) -> None:
    """Random points and a noisy copy. An edge rewards two assignments that keep a length."""
    count, candidates, neighbours, noise = shape
    rng = np.random.default_rng(seed)
    left = rng.random((count, 2))
    right = rng.permutation(left + rng.normal(0, noise, left.shape))
    apart, other = (np.linalg.norm(own[:, None] - own, axis=-1) for own in (left, right))
    near = np.linalg.norm(left[:, None] - right, axis=-1).argsort(axis=1)[:, :candidates]
    lines = [f"a {n} {n // candidates} {j} {-rng.random():.4f}" for n, j in enumerate(near.flat)]
    links = {
        (min(i, j), max(i, j)) for i in range(count) for j in apart[i].argsort()[1:][:neighbours]
    }
    for (i, j), a, b in itertools.product(sorted(links), range(candidates), range(candidates)):
        reward = np.exp(-(((apart[i, j] - other[near[i, a], near[j, b]]) / noise) ** 2))
        if near[i, a] != near[j, b] and reward > 0.05:
            lines.append(f"e {i * candidates + a} {j * candidates + b} {-reward:.4f}")
    head = f"p {count} {count} {near.size} {len(lines) - near.size}"
    path.write_text("\n".join([head, *lines, ""]))


def ours(path: Path, seconds: float) -> tuple[float, float]:
    """The energy, and when it was first reached."""
    result = engine.solve(engine.load(path), "auto", seconds=seconds, threads=1)
    reached = np.argmax(result.trace["energy"] <= result.energy + 1e-9)
    return result.energy, float(result.trace["seconds"][reached])


def theirs(path: Path) -> tuple[float, float]:
    import pylibmgm

    model = pylibmgm.io.parse_dd_file_gm(path)
    began = time.perf_counter()
    solution = pylibmgm.solver.solve_gm(model)
    return solution.evaluate(), time.perf_counter() - began


def files(folder: Path, seed: int) -> Iterator[Path]:
    packed = data_folder() / "named-models" / "opengm1.dd.xz"
    (folder / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
    yield folder / packed.stem
    for shape in GENERATED:
        generate(path := folder / f"{shape[0]} points, {shape[1]} candidates.dd", shape, seed)
        yield path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=2.0)
    parser.add_argument("--seed", type=int, default=1, help="of the generated problems")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = given.files or files(Path(folder), given.seed)
        rows = ((path.stem, *ours(path, given.seconds), *theirs(path)) for path in paths)
        print_table(
            f"Energies, with {given.seconds:g} s for auto",
            ("problem", "auto", "reached after (s)", "pylibmgm", "its time (s)"),
            ((name, f"{a:.3f}", when, f"{b:.3f}", took) for name, a, when, b, took in rows),
        )


if __name__ == "__main__":
    main()

"""Workspaces of every problem, under each option that changes how its model is built.

When the format gets a new version, `python -m tests.promises.fixtures FOLDER` saves them, and
records in `models.json` the models that they were solved on.
"""

import json
import sys
from pathlib import Path

import numpy as np

import engine
from engine.formats.images import write_image
from engine.kernels.energy import factor_values
from engine.problems.registry import PROBLEMS, SAMPLES
from explorer.saving import storage
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace

MODELS = Path(engine.__file__).parents[1] / "sample_models"


def fingerprint(task):
    """A few numbers that any change of a cost would move."""
    rng = np.random.default_rng(0)

    def mixed(values):
        finite, weights = np.isfinite(values), 1 + rng.random(np.shape(values))
        return [float(np.sum(values * weights, where=finite)), float(weights[~finite].sum())]

    if not isinstance(task, engine.Model):
        return mixed(task.scaled)
    numbers = [task.constant, *mixed(task.label_counts), *mixed(task.unary)]
    for spread in (1, 2, 3, 10**6):  # neighbours that nearly agree, and any labels
        labels = rng.integers(np.minimum(task.label_counts, spread))
        factor_values(task.graph, labels, values := np.empty(task.factor_count))
        numbers += mixed(values)
    return numbers


def recipes(scratch):
    """For each file, its versions of the problem."""
    pair = SAMPLES["stereo-shapes"].inputs()
    scribbles = np.zeros_like(pair["left"])
    scribbles[16:19, 16:26], scribbles[2:4, 4:68] = (255, 255, 0), (255, 0, 0)
    files = {name: scratch / f"{name}.png" for name in ("left", "right", "scribbles")}
    for path, pixels in zip(files.values(), (pair["left"], pair["right"], scribbles), strict=True):
        write_image(path, pixels)
    stereo = {"left": files["left"], "right": files["right"]}
    leaves = {side: MODELS / f"leaf-{side}.csv" for side in ("source", "target")}

    def of(problem, files, solver, *changes):
        return [Recipe(problem, None, files, options, solver) for options in ({}, *changes)]

    groups = {"points": MODELS / "three-groups.csv"}
    priors = ("truncated-quadratic", "potts", "curvature", "proposals")
    return {
        "stereo-files": of(
            "stereo", stereo, None, {"data": "birchfield-tomasi"},
            {"preset": "paper", "scale": 0.5}, {"labels": 9, "scale": 0.7, "crop": "8,4,40,30"},
            *({"prior": prior, "crop": "8,4,40,30"} for prior in priors),
        ),
        "match-files": of(
            "match", leaves, "srmp", {"preset": "paper"}, {"model": "pairs"},
            {"noise": 0.1, "mirror": True},
        ),
        "match-images": of("match", {"source": files["left"], "target": files["right"]}, "srmp"),
        "segment-files": of(
            "segment", {"image": files["left"], "scribbles": files["scribbles"]}, None,
            {"superpixels": 1}, {"diagonals": False, "scale": 0.6},
        ),
        "restore-files": of("restore", {"image": files["left"]}, None, {"add_specks": 0.1}),
        "solve-files": [
            *of("solve", {"model": MODELS / "late-train.uai"}, "srmp"),
            *of("solve", {"model": MODELS / "radio-masts.wcsp"}, "trws"),
        ],
        "denoise-files": [
            Recipe("denoise", None, {"points": MODELS / "ring.csv"}, {"subsample": 60}, solver)
            for solver in (None, "mika", "kwok", "bakir")
        ],
        "cluster-files": [
            Recipe("cluster", None, groups, {"subsample": 60}, solver)
            for solver in ("medoids", "centres")
        ],
    }  # fmt: skip


def save(path, versions):
    entries, shared = [], {}
    for recipe in versions:
        workspace = Workspace()
        list(workspace.open(recipe))
        entry = workspace.current
        entry.stage.inputs = shared.setdefault(str(recipe.files), entry.stage.inputs)
        list(entry.wake())
        while entry.iteration < 3 and not entry.finished:
            entry.pull()
        entries.append(entry)
    storage.save(path, storage.Saved(entries, entries[0]))


def record(folder, scratch):
    wanted = recipes(scratch)
    for name in PROBLEMS:
        samples = [key for key, sample in SAMPLES.items() if sample.problem == name]
        if not any(versions[0].problem == name for versions in wanted.values()):
            wanted[name] = [Recipe.of_sample(samples[0])]
    for name, versions in wanted.items():
        if not (path := folder / f"{name}.mrfx").exists():
            save(path, versions)
    rows = (
        f' "{path.name}": '
        + json.dumps(
            [fingerprint(entry.stage.problem.task) for entry in storage.load(path).entries]
        )
        for path in sorted(folder.glob("*.mrfx"))
    )
    (folder / "models.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]), Path(scratch))

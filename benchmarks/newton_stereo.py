"""Quasi-Newton against FISTA on Tsukuba: table 3 of Kannan and others."""

from typing import Any

import engine
from benchmarks.measure import data_folder
from benchmarks.racing import race_fista

#: The first τ and the annealing threshold matter most here. Faster growth of τ slows both solvers.
_CHOICES = {"tau": (None, 8.0, 16.0), "gradient_drop": (None, 0.15, 0.4)}


def tsukuba(**options: Any) -> engine.Model:
    folder = data_folder() / "stereo" / "tsukuba"
    files = {"left": folder / "imL.png", "right": folder / "imR.png"}
    model: engine.Model = engine.build("stereo", files, labels=16, **{"preset": "plain", **options})
    return model


def curvature() -> engine.Model:
    return tsukuba(preset="paper", scale=0.5)


def main() -> None:
    model = tsukuba()
    target = engine.solve(model, "trws", iterations=500).bound
    race_fista("Full size, first-order prior, the bound of trws", model, "quasi-newton", target, {})
    model = curvature()
    bounds = [engine.solve(model, solver).bound for solver in ("quasi-newton", "fista")]
    title = "Half size, curvature prior, where they end at {:.2f} and {:.2f}".format(*bounds)
    race_fista(title, model, "quasi-newton", max(bounds), _CHOICES)


if __name__ == "__main__":
    main()

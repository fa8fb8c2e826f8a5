"""A result as one image: its picture, beside its curves."""

import io
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.arrays import Array, Floats
from engine.pictures import raster
from engine.pictures.layers import Picture


def result_png(
    title: str, shown: Picture | Array, curves: Mapping[str, Floats], note: str
) -> bytes:
    """`shown` is a problem's picture, or labels: those of a grid, or a flat list."""
    from matplotlib.figure import Figure

    figure = Figure((9.6, 3.9), dpi=100, layout="constrained", facecolor="white")
    figure.suptitle(title, fontsize=11, parse_math=False)
    if note:
        figure.supxlabel(textwrap.fill(note, 140, max_lines=3), fontsize=9, parse_math=False)
    left, right = figure.subplots(1, 2, width_ratios=(5, 4))
    _draw_answer(left, shown)
    for name, values in curves.items():
        finite = np.where(np.isfinite(values), values, np.nan)
        right.plot(np.arange(1, len(values) + 1), finite, ".-" if len(values) < 30 else "-")
        right.lines[-1].set_label(name)
    right.set(xlabel="iteration")
    right.locator_params("x", integer=True, min_n_ticks=1)
    right.grid(alpha=0.25)
    right.legend(frameon=False)
    figure.savefig(file := io.BytesIO(), format="png")
    return file.getvalue()


def _draw_answer(axes: Any, shown: Picture | Array) -> None:
    from matplotlib.ticker import MaxNLocator

    if isinstance(shown, Picture):
        axes.imshow(raster.render(raster.flatten(shown), 600, 420, False))
        axes.set_axis_off()
    elif shown.ndim == 2:
        image = axes.imshow(shown, interpolation="nearest")
        axes.figure.colorbar(image, label="label", ticks=MaxNLocator(integer=True))
    else:
        axes.plot(shown, "o" if len(shown) < 100 else ".")
        axes.set(xlabel="variable", ylabel="label")
        axes.locator_params(integer=True, min_n_ticks=1)

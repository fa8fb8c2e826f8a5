"""A matplotlib figure on white, written as a file."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.files import atomic_write
from explorer.plotting.description import Scale

SUFFIXES = (".png", ".svg", ".pdf")


@contextlib.contextmanager
def figure_in(path: Path, width: float, height: float) -> Iterator[Any]:
    """A figure of this size in inches, which is written once it has been drawn on."""
    import matplotlib
    from matplotlib.figure import Figure

    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: plots are written as {', '.join(SUFFIXES)}.")
    with matplotlib.rc_context({"font.size": 11, "text.parse_math": False}):
        figure = Figure((width, height), layout="constrained", facecolor="white")
        yield figure
        with atomic_write(path) as temporary:
            figure.savefig(temporary, format=path.suffix.lower()[1:], dpi=150)


def set_scale(axes: Any, scale: Scale, most_ticks: int = 7) -> None:
    """Give the axes this vertical scale. What is drawn on them is in its places."""
    marks = scale.ticks(most_ticks)
    axes.set_yticks([place for place, _ in marks], [text for _, text in marks])
    axes.set_ylim(scale.low, scale.high)
    axes.grid(alpha=0.25)
    if scale.floor is not None:
        axes.axhline(scale.floor, color="grey", linewidth=0.8, linestyle=":")

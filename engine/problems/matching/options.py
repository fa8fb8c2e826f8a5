"""The options of point matching."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from engine.options import Options, option


@dataclass(frozen=True)
class MatchingOptions(Options):
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "default": {"model": "aligned", "triangles": 4},
        "paper": {"model": "side-lengths", "triangles": 4, "entries": None},
    }

    model: str = option(
        "aligned",
        "Model",
        "Aligned is the most accurate. Side-lengths is the paper's; pairs has no triangles.",
        choices=("aligned", "side-lengths", "pairs"),
    )
    noise: float = option(
        0.0,
        "Added noise σ",
        "Moves every target point at random by about this much, in the points' own unit.",
        low=0,
        high=3,
        slider=True,
    )
    triangles: int = option(
        4,
        "Triangles per point",
        "More hold the shape more firmly. The pairs model has none.",
        low=1,
        high=20,
    )
    unmatched: float = option(
        2.0,
        "Cost of no match",
        "Aligned model: raise it to match doubtful points, and lower it to leave them alone.",
        low=-10,
        high=20,
        slider=True,
        advanced=True,
    )
    candidates: int = option(
        8,
        "Candidates",
        "Aligned model: how many target points each source point chooses among.",
        low=1,
        high=40,
        advanced=True,
    )
    mirror: bool = option(
        False, "Allow mirroring", "Aligned model: the target may be a mirror image.", advanced=True
    )
    appearance: float = option(
        1.0,
        "Weight of appearance",
        "Aligned model with two images: how much it counts that the patches look alike.",
        low=0,
        high=10,
        advanced=True,
    )
    entries: int | None = option(
        None,
        "Entries per triangle",
        "Side-lengths model: how many target triangles earn a reward. Auto is 5.6%, up to 30 000.",
        low=1,
        advanced=True,
    )
    index_weight: float = option(
        0.0,
        "Weight of |i − j|",
        "Side-lengths model: the paper's unary cost for matching row i to row j.",
        low=0,
        advanced=True,
    )
    corners: int = option(
        80, "Corners", "How many corners to look for in an image.", low=3, high=2000, advanced=True
    )
    columns: str = option(
        "", "Columns", "Which columns of the point files are the coordinates.", advanced=True
    )
    same_order: bool = option(
        False,
        "Row i is row i",
        "The truth is that equal rows match. It colours and scores, and never changes the answer.",
        advanced=True,
    )

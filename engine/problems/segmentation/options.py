"""The options of segmentation, and of its pictures."""

from dataclasses import dataclass

from engine.options import Options, option


@dataclass(frozen=True)
class SegmentOptions(Options):
    smoothness: float = option(
        40.0,
        "Smoothness",
        "What an outline costs where the photograph has no edge. More gives rounder regions.",
        low=0,
        high=200,
        slider=True,
    )
    distance: float = option(
        8.0,
        "Distance to strokes",
        "How much being near a label's strokes, or deep in the box, counts beside colour.",
        low=0,
        high=30,
        slider=True,
    )
    box: str = option(
        "",
        "Box",
        "Left, top, width, height of a box around the object, in the photograph's own pixels. "
        "All outside it is background.",
        former="",
    )
    rounds: int | None = option(
        None,
        "Refitting rounds",
        "How often the colours are learnt again from the result. Auto: 5 with a box, else 0.",
        low=0,
        high=20,
        former=0,
    )
    diagonals: bool = option(
        True, "8 neighbours", "With only 4, outlines tend to run level or upright."
    )
    superpixels: float = option(
        0.0,
        "Superpixel consistency",
        "What a small patch of one colour pays, per pixel, for being split: a higher-order term.",
        low=0,
        high=5,
        slider=True,
    )
    scale: float | None = option(
        None,
        "Working scale",
        "Solve on a smaller photograph; results are still saved at full size. Auto: 2 megapixels.",
        low=0.01,
        high=1,
        advanced=True,
    )
    background: int | None = option(
        None,
        "Background label",
        "The label that the photograph's rim leans to, or −1 for none. Auto: the one whose strokes "
        "surround the others; with a box, label 0.",
        low=-1,
        advanced=True,
        former=None,
    )
    nearness: str = option(
        "both",
        "Nearness by",
        "How nearness to strokes is judged: along paths of pixels alone, which takes no label as "
        "the background, or both so and by random walks on patches.",
        choices=("both", "paths"),
        advanced=True,
        former="paths",
    )

    @property
    def outside(self) -> int:
        """The label of all that is outside a box."""
        return max(self.background or 0, 0)


@dataclass(frozen=True)
class Display(Options):
    opacity: float = option(
        0.4, "Opacity", "How strongly the labels tint the photograph.", low=0, high=1, slider=True
    )

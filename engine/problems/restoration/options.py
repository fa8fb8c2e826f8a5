"""The options of restoration, and of its pictures."""

from dataclasses import dataclass

from engine.options import Options, option


@dataclass(frozen=True)
class RestoreOptions(Options):
    smoothness: float = option(
        1.0,
        "Smoothness",
        "The weight of the prior. 1 suits the noise; 0 trusts every pixel.",
        low=0,
        high=5,
        slider=True,
    )
    data: str = option(
        "squared",
        "Data term",
        "What a pixel pays for leaving its value. Squared suits Gaussian noise; the others let a "
        "wild pixel go.",
        choices=("squared", "absolute", "truncated"),
    )
    prior: str | None = option(
        None,
        "Prior",
        "What neighbours pay for differing. Linear (total variation) keeps edges, quadratic fills "
        "holes softly, truncated keeps their contrast too, and Potts gives flat patches.",
        choices=("linear", "quadratic", "truncated", "potts"),
    )
    add_noise: float = option(
        0.0,
        "Add noise σ",
        "First add Gaussian noise of so many grey levels, and score against the image as it was.",
        low=0,
        high=100,
        slider=True,
    )
    add_specks: float = option(
        0.0,
        "Add specks",
        "First make this share of the pixels black or white; in a binary image, flip them.",
        low=0,
        high=0.5,
        slider=True,
    )
    noise: float | None = option(
        None,
        "Noise σ",
        "The standard deviation of the image's noise, in grey levels. Auto estimates it.",
        low=0,
        high=255,
        advanced=True,
    )
    specks: bool | None = option(
        None,
        "Salt and pepper",
        "Take scattered black and white pixels as missing. Auto looks for them.",
        advanced=True,
    )
    levels: int | None = option(
        None,
        "Levels",
        "The labels of each pixel. Auto is 2 for a binary image, and otherwise up to 64.",
        low=2,
        high=256,
        advanced=True,
    )
    follow_edges: bool = option(
        True,
        "Follow edges",
        "Tie neighbours less where the image has edges or texture. Off, all pairs weigh the same.",
        advanced=True,
    )
    between_levels: bool = option(
        True,
        "Between levels",
        "Let each pixel settle near its label's level. Off, the image is the labels themselves.",
        advanced=True,
    )
    noise_seed: int = option(
        0, "Seed of the added noise", "Another seed adds other noise.", low=0, advanced=True
    )


@dataclass(frozen=True)
class Display(Options):
    beside: bool = option(True, "Input beside it", "Show what the model was given on the left.")

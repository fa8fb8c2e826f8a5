"""The options of the nonconvex ADMM, and the pseudocode that they make."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from engine.algorithm.declarations import Line, Listing
from engine.options import Options, option

_TIES = {"cyclic": "x^d = x^{d+1}", "star": "x^d = x^1", "symmetric": "x^d = their mean"}


@dataclass(frozen=True)
class AdmmOptions(Options):
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {
            "first_penalty": 0.001,
            "patience": 500,
            "growth": 1.2,
            "unit": "largest",
            "mirrored": False,
        }
    }

    first_penalty: float = option(
        0.1,
        "First penalty ρ₀",
        "The price of disagreement at the start. Lower explores longer, and often ends better.",
        low=1e-9,
        restart=True,
    )
    patience: int = option(
        400,
        "Patience I",
        "The penalty rises after this many iterations that bring no lower residual.",
        low=1,
    )
    decomposition: str = option(
        "cyclic",
        "Decomposition",
        "Tie each copy to the next, to the first, or to their mean.",
        choices=tuple(_TIES),
        restart=True,
    )
    constraints: str = option(
        "loose",
        "Constraint sets",
        "Loose: only the first copy's weights must sum to 1. Simplex: all copies' must.",
        choices=("loose", "simplex"),
        restart=True,
    )
    growth: float = option(
        1.1, "Growth β", "The factor by which the penalty rises.", low=1, advanced=True
    )
    last_penalty: float = option(
        100.0, "Largest penalty", "The penalty rises no further.", low=1e-9, advanced=True
    )
    mirrored: bool = option(
        True,
        "Mirror pairs",
        "Count each pair half in either direction, so that boundaries do not drift one way.",
        advanced=True,
        restart=True,
    )
    unit: str = option(
        "typical",
        "Unit of cost",
        "Measure the penalty in typical differences of cost, or in the largest cost.",
        choices=("typical", "largest"),
        advanced=True,
    )
    tolerance: float = option(
        1e-10, "Tolerance", "Stop when the residual is below this.", low=0, advanced=True
    )
    round_every: int = option(
        25,
        "Round every",
        "Iterations between roundings, which cost several iterations each.",
        low=1,
        advanced=True,
    )
    caching: bool = option(
        True, "Caching", "Skip variables around which nothing has changed.", advanced=True
    )


def admm_listing(options: AdmmOptions, pairs: bool) -> Listing:
    """`pairs` is whether the model has factors of two variables."""
    mirrored, loose = options.mirrored and pairs, options.constraints == "loose"
    mirroring = Line(
        "",
        "F counts each pair half as it is, and half mirrored",
        departs="In the paper a pair's first variable is always in the first copy, so boundaries "
        "drift in the direction of the scopes.",
    )
    typical = "ρ is in typical costs. The paper's unit is the largest cost, which one penalty sets."
    limit = " Later copies stay below 10, or negative costs of order 3 could make them overflow."
    rounding = f"at first, then every {options.round_every} iterations: " * (
        options.round_every > 1
    )
    return (
        *[mirroring] * mirrored,
        Line("", f"**for** d = 1 … D, where Ax = 0 says {_TIES[options.decomposition]}"),
        Line(
            "node",
            "p_i^d ← slope of F in x_i^d, for each i" + " near a change" * options.caching,
            "Variable {node} priced its labels against the other copies, and updated copy {copy}.",
            "i = {node}",
            indent=1,
        ),
        Line(
            "copy",
            "x^d ← argmin ⟨p^d, x⟩ + ⟨y, Ax⟩ + ρ/2 ‖Ax‖², on the simplex"
            + " **if** d = 1, **else** x ≥ 0" * loose,
            "Copy {copy} moved to cheap labels, held back by the others; {fresh} prices were new.",
            "d = {copy}, {fresh} recomputed",
            indent=1,
            departs="Equation (38) is printed with +p, and must have −p." + limit * loose,
        ),
        Line(
            "multipliers",
            "y ← y + ρ Σ_d A^d x^d",
            "Where the copies disagree, the price of that disagreement went up.",
            "r = {residual:.3g}",
        ),
        Line(
            "penalty",
            f"every {options.patience} iterations, **if** they brought no lower r: "
            f"ρ ← min({options.growth:g} ρ, {options.last_penalty:g})",
            "The residual has stopped falling, so the penalty rose to {penalty:.3g}.",
            "ρ = {penalty:.3g}",
            event="ρ rises",
            departs=typical * (options.unit == "typical"),
        ),
        Line(
            "round",
            f"{rounding}round x^1 by BCD",
            "The first copy was rounded to a labelling; the copies go on as they were.",
            event="it rounds",
            departs="The paper rounds only at the end. Rounding on the way gives an answer at any "
            "time, and changes no copy.",
        ),
    )

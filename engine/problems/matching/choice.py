"""Which model to build, when the user leaves that open."""

from collections.abc import Sequence
from typing import Any

from engine.api import solve
from engine.problems.matching.aligned import warped_model
from engine.problems.matching.direct import direct_model
from engine.problems.matching.encoding import UNMATCHED, Encoding
from engine.problems.matching.warps import Pairing, Warp

_MOST_DIRECT = 40  # points; beyond this its tables and its solving take many seconds
_AS_GOOD = 2.0  # log-odds
#: Spelt out, since a saved workspace must make the same choice whatever the defaults become.
_TRIAL: dict[str, Any] = {
    "iterations": 40,
    "tolerance": 1e-4,
    "polish": False,
    "round_every": 1,
    "threads": 1,
}


def direct_or_warped(pairing: Pairing, warps: Sequence[Warp]) -> tuple[str, Encoding]:
    """The direct model, unless the first warp explains the sets better than its answer does."""
    warp = warps[0]
    size = max(pairing.source.count, pairing.target.count)
    if size <= _MOST_DIRECT:
        direct = direct_model(pairing, warp)
        trial = solve(direct.model, "srmp", **_TRIAL)
        matches = direct.candidates[0, trial.labels]
        # Among strays, an answer that is not proved may give way to a cheaper but worse one.
        whole = (warp.matches != UNMATCHED).sum() == size
        if (
            (whole or trial.stop == "optimal")
            and (matches != UNMATCHED).any()
            and pairing.settled(matches, 0).merit >= warp.merit - _AS_GOOD
        ):
            return "direct", direct
    return "warped", warped_model(pairing, warps)

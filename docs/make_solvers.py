"""Write docs/solvers.md from the solvers' declarations: python docs/make_solvers.py"""

from pathlib import Path

from engine.algorithm.contract import AnyAlgorithm
from engine.api import ALGORITHMS

PAGE = Path(__file__).with_name("solvers.md")

_HEAD = """# All solvers

`python docs/make_solvers.py` makes this table from the solvers' declarations, and
`mrf-explorer list NAME` gives a solver's options. The methods are described under
[smooth](smooth-solvers.md), [dual](dual-solvers.md) and [primal](primal-solvers.md) solvers,
[annealing](annealing.md), and [pre-images and clustering](learning.md).
A solver of a model reports the best labelling so far, so
its energy never rises, unless it is sampling.
[Bounds and proofs](bounds.md) says what each reason for stopping claims.

| name | takes | guarantees | choose it | source |
| --- | --- | --- | --- | --- |
"""


def guarantees(kind: type[AnyAlgorithm]) -> str:
    promises = []
    for series in getattr(kind, "series", ()):
        if series.key == "bound":
            promises.append("a lower bound" + " that never falls" * bool(series.guarantee))
        elif series.guarantee and not (series.key == "energy" and kind.keeps_best):
            promises.append(f"{series.label} {series.guarantee}")
    return "; ".join(promises) or "–"


def page() -> str:
    rows = [
        (f"`{name}`", kind.accepts, guarantees(kind), kind.choose_when, kind.source)
        for name, kind in ALGORITHMS.items()
    ]
    return _HEAD + "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")

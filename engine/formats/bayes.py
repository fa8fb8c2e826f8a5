"""What the formats of Bayesian networks share."""

import graphlib
from collections.abc import Iterable, Sequence

#: Published tables are rounded, so a row may sum to this much more or less than 1.
SUM_TOLERANCE = 0.02

Arrows = tuple[tuple[int, int], ...]


def arrows_of(scopes: Iterable[Sequence[int]]) -> Arrows:
    """(parent, child) for each arc, from scopes that end in their child."""
    return tuple(sorted((parent, scope[-1]) for scope in scopes for parent in scope[:-1]))


def cycle_in(arrows: Arrows) -> list[int]:
    """Variables that are their own ancestors, with the first again at the end; or none."""
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for parent, child in arrows:
        sorter.add(child, parent)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        return list(error.args[1])
    return []

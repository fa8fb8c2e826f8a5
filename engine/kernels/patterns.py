"""Operations on one sparse pattern, in time linear in its entries and labels."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.graph import ANY, Entries, place_row
from engine.kernels.jit import inline, leaf
from engine.kernels.rows import fill, least, least_at, lesser, total


@inline
def _compare(entries: Entries, entry: int, scope: Ints, labels: Ints) -> int:
    """Negative if the labelling comes before a row, positive if after it, and 0 if it matches."""
    for place in range(len(scope)):
        label = entries[np.uint64(entry * len(scope) + place)]
        if label == ANY:
            break
        if label != labels[scope[place]]:
            return labels[scope[place]] - label
    return 0


@inline
def _first_match(entries: Entries, span: tuple[int, int], scope: Ints, labels: Ints) -> int:
    """The first row of a span that does not come before the labelling, by binary search."""
    low, high = span
    while low < high:
        middle = (low + high) >> 1
        if _compare(entries, middle, scope, labels) > 0:
            low = middle + 1
        else:
            high = middle
    return low


@leaf
def pattern_value(data: Floats, entries: Entries, scope: Ints, labels: Ints) -> float:
    """The value where place p has the label `labels[scope[p]]`."""
    entry = _first_match(entries, (0, len(data) - 1), scope, labels)
    found = entry < len(data) - 1 and _compare(entries, entry, scope, labels) == 0
    return data[1 + entry] if found else data[0]


@leaf
def add_pattern_row(
    data: Floats,
    entries: Entries,
    weight: float,
    scope: Ints,
    place: int,
    labels: Ints,
    out: Floats,
) -> None:
    """Add the cost for each label of one place, which is tried out in `labels`.

    The rows are met in their order, so each search gallops on from where the last one ended.
    """
    count, entry, stride = len(data) - 1, 0, len(data)
    for s in range(len(out)):
        labels[scope[place]], low = s, entry
        while entry < count and _compare(entries, entry, scope, labels) > 0:
            low, entry, stride = entry + 1, min(entry + stride, count), 2 * stride
        entry = _first_match(entries, (low, entry), scope, labels)
        found = entry < count and _compare(entries, entry, scope, labels) == 0
        out[s] += weight * (data[1 + entry] if found else data[0])
        stride = count // len(out) + 1 if place == 0 else 1


@inline
def _floors(edges: Ints, extra: Floats, out: Floats) -> float:
    """Store each place's least extra cost, and return their sum."""
    for place in range(len(edges) - 1):
        out[place] = least(place_row(edges, extra, place))
    return total(out[: len(edges) - 1])


@inline
def _entry_extra(row: Entries, edges: Ints, extra: Floats, floors: Floats) -> float:
    value = 0.0
    for place in range(len(row)):
        value += floors[place] if row[place] == ANY else extra[edges[place] - edges[0] + row[place]]
    return value


@leaf
def pattern_min_marginals(
    data: Floats,
    entries: Entries,
    weight: float,
    edges: Ints,
    extra: Floats,
    out: Floats,
    work: Floats,
) -> None:
    order = len(edges) - 1
    floors, free = work[:order], work[order : 2 * order]  # free: the best that leaves a place open
    fill(free, weight * data[0] + _floors(edges, extra, floors))
    fill(out[: edges[-1] - edges[0]], np.inf)
    for entry in range(len(data) - 1):
        row = entries[entry * order : (entry + 1) * order]
        value = weight * data[1 + entry] + _entry_extra(row, edges, extra, floors)
        for place in range(order):
            if row[place] == ANY:
                free[place] = lesser(free[place], value)
            else:
                at = edges[place] - edges[0] + row[place]
                out[at] = lesser(out[at], value)
    for place in range(order):
        if free[place] < np.inf:
            own, target = place_row(edges, extra, place), place_row(edges, out, place)
            for s in range(len(own)):
                target[s] = lesser(target[s], free[place] + (own[s] - floors[place]))


@leaf
def pattern_message(
    data: Floats,
    entries: Entries,
    weight: float,
    edges: Ints,
    place: int,
    extra: Floats,
    out: Floats,
    work: Floats,
) -> None:
    """The min-marginals of one place, whose own extra costs must be 0.

    Rounding forbids all but one label of some places, and then most entries are left at once.
    """
    order = len(edges) - 1
    free = weight * data[0] + _floors(edges, extra, work)
    fill(out, np.inf)
    narrowest, fewest = 0, len(extra)
    for other in range(order):
        allowed = 0
        for cost in place_row(edges, extra, other):
            allowed += cost < np.inf
        if allowed < fewest:
            narrowest, fewest = other, allowed
    gate = place_row(edges, extra, narrowest)
    for entry in range(len(data) - 1):
        label = entries[np.uint64(entry * order + narrowest)]
        if label != ANY and gate[np.uint64(label)] == np.inf:
            continue
        row = entries[entry * order : (entry + 1) * order]
        value = weight * data[1 + entry] + _entry_extra(row, edges, extra, work)
        if row[place] == ANY:
            free = lesser(free, value)
        else:
            out[row[place]] = lesser(out[row[place]], value)
    for s in range(len(out)):
        out[s] = lesser(out[s], free)


@leaf
def pattern_minimiser(
    data: Floats,
    entries: Entries,
    weight: float,
    edges: Ints,
    extra: Floats,
    labels: Ints,
    work: Floats,
) -> float:
    order = len(edges) - 1
    best, winner = weight * data[0] + _floors(edges, extra, work), -1
    for entry in range(len(data) - 1):
        row = entries[entry * order : (entry + 1) * order]
        value = weight * data[1 + entry] + _entry_extra(row, edges, extra, work)
        if value < best:
            best, winner = value, entry
    for place in range(order):
        label = ANY if winner < 0 else entries[winner * order + place]
        labels[place] = least_at(place_row(edges, extra, place)) if label == ANY else label
    return best


@leaf
def pattern_product(
    data: Floats,
    entries: Entries,
    weight: float,
    ceiling: float,
    edges: Ints,
    place: int,
    mixture: Floats,
    out: Floats,
    work: Floats,
) -> None:
    order = len(edges) - 1
    default = lesser(weight * data[0], ceiling)
    everywhere = default
    for other in range(order):
        work[other] = total(place_row(edges, mixture, other))
        everywhere *= 1.0 if other == place else work[other]
    fill(out, 0.0)
    for entry in range(len(data) - 1):
        row = entries[entry * order : (entry + 1) * order]
        value = weight * data[1 + entry] - default
        for other in range(order):
            if other != place:
                at = edges[other] - edges[0] + row[other]
                value *= work[other] if row[other] == ANY else mixture[at]
                if value == 0:
                    break
        if row[place] == ANY:
            everywhere += value
        else:
            out[row[place]] += value
    for s in range(len(out)):
        out[s] += everywhere

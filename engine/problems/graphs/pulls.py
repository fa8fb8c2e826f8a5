"""Whether an edge draws its two labels together or drives them apart, and how that looks."""

import numpy as np

from engine.arrays import Array, Bytes, Floats, Ints
from engine.kernels.graph import LINEAR, PATTERN, PN_POTTS, POTTS, QUADRATIC, TABLE
from engine.model import Model
from engine.pictures import colours
from engine.pictures.layers import Colour, Texts

NEITHER, ATTRACTS, REPELS = range(3)
WORDS = ("", "attracts", "repels")
COLOURS: tuple[Colour, ...] = (colours.GREY, (62, 146, 156), (165, 110, 235))

#: Beyond so many costs in tables of one size, or so many patterns, edges are left unjudged.
_MOST_COSTS, _MOST_PATTERNS = 2_000_000, 200
_DASHES = np.array([[0, 0.2], [0.3, 0.45], [0.55, 0.7], [0.8, 1]])


def pulls_of(model: Model, factors: Ints) -> Ints:
    """An edge attracts if θ(s, s) + θ(t, t) ≤ θ(s, t) + θ(t, s) for all s and t, and repels if ≥.

    No cost that is moved between it and its nodes changes that.
    """
    graph, pulls = model.graph, np.full(len(factors), NEITHER)
    counts = model.label_counts[graph.scope[graph.scope_start[factors, None] + [0, 1]]]
    edges = (model.orders[factors] == 2) & (counts[:, 0] == counts[:, 1]) & (counts[:, 0] > 1)
    edges &= graph.weight[factors] > 0
    kinds, first = model.kinds[factors], graph.data_start[graph.function[factors]]
    pulls[edges & np.isin(kinds, (LINEAR, QUADRATIC))] = ATTRACTS
    potts = edges & (kinds == POTTS)
    equal, different = graph.data[first[potts]], graph.data[first[potts] + 1]
    pulls[potts] = ATTRACTS * (equal < different) + REPELS * (equal > different)
    for count in np.unique(counts[edges, 0]).tolist():
        alike = edges & (counts[:, 0] == count)
        dense, sparse = alike & (kinds == TABLE), alike & np.isin(kinds, (PATTERN, PN_POTTS))
        places, which = np.unique(first[dense], return_inverse=True)
        if 0 < len(places) * count**2 <= _MOST_COSTS:
            tables = graph.data[places[:, None] + np.arange(count**2)]
            pulls[dense] = _judged(tables.reshape(-1, count, count))[which]
        _, examples, which = np.unique(first[sparse], True, True)
        if 0 < len(examples) <= min(_MOST_PATTERNS, _MOST_COSTS / count**2):
            tables = np.array([model.table(factor) for factor in factors[sparse][examples]])
            pulls[sparse] = _judged(tables)[which]
    return pulls


def _judged(tables: Floats) -> Ints:
    equal = np.diagonal(tables, axis1=1, axis2=2)
    agreeing, differing = equal[:, None] + equal[..., None], tables + tables.transpose(0, 2, 1)
    clear = ~np.isclose(agreeing, differing, rtol=1e-12, atol=0)
    less, more = (
        (clear & side).any((1, 2)) for side in (agreeing < differing, agreeing > differing)
    )
    return np.asarray(ATTRACTS * (less & ~more) + REPELS * (more & ~less))


def paint_of(pulls: Ints, opacity: float = 1.0) -> Bytes:
    return np.array([colours.rgba(colour, opacity) for colour in COLOURS])[pulls]


def dashed(segments: Array, pulls: Ints) -> tuple[Array, Ints]:
    """The segments with those that repel in dashes, and which segment each piece is of."""
    whole, broken = np.flatnonzero(pulls != REPELS), np.flatnonzero(pulls == REPELS)
    start, along = segments[broken, 0], segments[broken, 1] - segments[broken, 0]
    dashes = start[:, None, None] + _DASHES[..., None] * along[:, None, None]
    pieces = np.concatenate([segments[whole], dashes.reshape(-1, 2, 2).astype(segments.dtype)])
    return pieces, np.r_[whole, broken.repeat(len(_DASHES))]


def words_beside(model: Model, places: Floats, pulls: Ints, size: float) -> Texts:
    """On a diagram: "attracts" or "repels" beside each edge, on the side away from the middle."""
    edges = np.flatnonzero(pulls)
    scopes = model.graph.scope[model.graph.scope_start[edges, None] + [0, 1]]
    middles, along = places[scopes].mean(axis=1), places[scopes[:, 1]] - places[scopes[:, 0]]
    aside = along[:, ::-1] * [-1, 1] / np.maximum(np.linalg.norm(along, axis=1), 1e-9)[:, None]
    outwards = ((middles - places.mean(axis=0) + [0, 1e-3]) * aside).sum(axis=1)
    reach = model.label_counts[scopes[:, 0]] / 2 + 0.6 * np.abs(aside[:, 0])
    spots = middles + (np.copysign(reach, outwards))[:, None] * aside
    return Texts(spots, tuple(WORDS[pull] for pull in pulls[edges]), paint_of(pulls[edges]), size)

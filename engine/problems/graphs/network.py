"""A model of any size, drawn as dots and lines."""

import itertools
from collections.abc import Iterable

import numpy as np

from engine.algorithm.declarations import FACTOR_GAPS
from engine.arrays import Array, Bools, Bytes, Floats, Ints
from engine.kernels.graph import LINEAR, QUADRATIC
from engine.model import Model
from engine.model.notes import plain
from engine.pictures import colours
from engine.pictures.layers import (
    Colour,
    ColourBar,
    Layer,
    Lines,
    Picture,
    Points,
    Swatches,
    Texts,
    is_empty,
)
from engine.problems.declarations import Sight, View
from engine.problems.graphs import pulls
from engine.problems.graphs.layout import Skeleton, lay_out, skeleton_of

GRAPH = View("graph", "Graph", "The variables and the factors that join them.")

#: More links than this would be a blot, and slow. Those with the largest gaps are always drawn.
_MOST_LINKS = 30_000
_MOST_SWATCHES = 12
#: More names than this are shown only under the cursor.
_MOST_NAMES = 120
GAP_COLOUR: Colour = (235, 45, 95)


def label_paint(model: Model, labels: Array) -> tuple[Bytes, ColourBar | Swatches]:
    """A colour for each node, and the legend: a ramp if the labels are many or are quantities."""
    count = int(model.label_counts.max())
    kinds = model.graph.kind
    if count > _MOST_SWATCHES or (len(kinds) and np.isin(kinds, (LINEAR, QUADRATIC)).all()):
        bar = ColourBar("label", "ordered", 0, count - 1)
        return colours.shade(labels, bar), bar
    return colours.label_colours(labels), colours.numbered_swatches(count)


class Network:
    """The geometry of one model, worked out once."""

    def __init__(self, model: Model) -> None:
        self._model = model
        skeleton, directed = skeleton_of(model), np.zeros(0, bool)
        if model.notes.arrows:
            ends, factor, directed = links_of(model)
            skeleton = Skeleton(ends, factor, factor[:0])
        if model.grid:
            self._places: Floats = np.indices(model.grid)[::-1].reshape(2, -1).T.astype(float) + 0.5
        else:
            self._places = lay_out(model, skeleton)
        titles = model.notes.variables if model.variable_count <= _MOST_NAMES else ()
        self._places = self._places * [2.2 if titles and not model.grid else 1, 1]
        self._hubs = factor_centres(model, self._places)[skeleton.hubs]
        self._hub_factors = np.arange(model.factor_count)[skeleton.hubs]
        self._segments = np.concatenate([self._places, self._hubs]).astype(np.float32)[
            skeleton.ends
        ]
        self._factor = skeleton.factor
        arrows = self._segments[np.flatnonzero(directed)[:_MOST_LINKS]]
        if model.grid:  # links that wrap around would hide a whole row
            short = np.abs(np.diff(self._segments, axis=1)).max(axis=(1, 2), initial=0) <= 2
            self._segments, self._factor = self._segments[short], self._factor[short]
        self._usual = np.random.default_rng(0).permutation(len(self._factor))[:_MOST_LINKS]
        self._size = float(np.clip(200 / np.sqrt(model.variable_count + len(self._hubs)), 2.5, 18))
        self._size *= 0.5 if directed.any() else 1  # or the dots would hide the arrows
        crowding = len(self._usual) / model.variable_count
        opacity = np.clip(1.2 / max(crowding, 1), 0.1, 0.55)
        pixel = (np.ptp(self._places, axis=0) / [680, 300]).max()
        above = self._places[: len(titles)] - [0, (5 + self._size / 2) * pixel]
        self._titles = Texts(above, tuple(plain(title, 16) for title in titles), None, 6.5)
        along = arrows[:, 1] - arrows[:, 0]
        along /= np.maximum(np.linalg.norm(along, axis=1), 1e-9)[:, None]
        arrows[:, 1] -= 0.7 * self._size * pixel * along
        heads = arrowheads(arrows, (3 + 0.4 * self._size) * pixel).astype(np.float32)
        #: Of the links that are always drawn. Arrows say something else.
        self._pulls = np.full(len(self._factor), pulls.NEITHER)
        if not directed.any():
            self._pulls[self._usual] = pulls.pulls_of(model, self._factor[self._usual])
        opacity = max(opacity, 0.8 * directed.any())
        paint = pulls.paint_of(
            self._pulls[self._usual], 1.5 * opacity if self._pulls.any() else opacity
        )
        self._ground = (
            self._links(self._usual, paint, 1.0),
            Lines(heads, colours.rgba(colours.GREY, opacity)),
        )

    def node_at(self, point: Floats, radius: float) -> int | None:
        distances = np.linalg.norm(self._places - point, axis=1)
        return int(distances.argmin()) if distances.min() <= max(radius, 0.3) else None

    def painted(
        self, paint: Bytes, over: tuple[Layer, ...] = (), names: tuple[str, ...] | None = None
    ) -> tuple[Layer, ...]:
        """The links, then `over`, then the variables in the colours `paint`."""
        grey = colours.rgba(colours.GREY)
        hubs = Points(self._hubs, grey, self._size * 0.45, "square", factors=self._hub_factors)
        names = names or self._model.notes.variables or None
        nodes = Points(self._places, paint, self._size, nodes=np.arange(len(paint)), names=names)
        return without_empty((*self._ground, *over, hubs, nodes, self._titles))

    def picture(self, sight: Sight, clamped: Ints | None = None) -> Picture:
        paint, legend = label_paint(self._model, sight.answer)
        over: list[Layer] = []
        caption = "Dots are variables, coloured by label"
        caption += ", and squares are factors of three or more" if len(self._hubs) else ""
        kinds = [pull for pull in (pulls.ATTRACTS, pulls.REPELS) if pull in self._pulls]
        caption += "; dashed links repel" * (pulls.REPELS in kinds)
        if isinstance(legend, Swatches):
            named_pulls = ((pulls.WORDS[pull], pulls.COLOURS[pull]) for pull in kinds)
            legend = Swatches((*legend.entries, *named_pulls))
        if (gaps := sight.field(FACTOR_GAPS)) is not None:
            over.append(self._gap_lines(gaps))
            caption += "; the redder a link, the larger its share of the gap"
            if isinstance(legend, Swatches):
                legend = Swatches((*legend.entries, ("link with a gap", GAP_COLOUR)))
        if sight.step is not None and 0 < len(sight.step.factors) < self._model.factor_count:
            touched = np.flatnonzero(np.isin(self._factor, sight.step.factors))[:_MOST_LINKS]
            over.append(Lines(self._segments[touched], None, 2.5))
        if len(self._usual) < len(self._factor):
            caption += f" ({len(self._usual):,} of {len(self._factor):,} links are drawn)"
        if clamped is not None and (clamped >= 0).any():
            over.append(Points(self._places[clamped >= 0], None, self._size + 7, "ring"))
            caption += ". Those in a ring are observed"
        notes = self._model.notes
        named = zip(notes.variables, enumerate(sight.answer.tolist()), strict=False)
        names = tuple(f"{name} = {notes.state_name(*pair)}" for name, pair in named)
        return Picture(self.painted(paint, tuple(over), names), legend, caption + ".")

    def _gap_lines(self, gaps: Floats) -> Lines:
        shares = gaps[self._factor]
        shown = np.flatnonzero(shares > 1e-7 * self._model.cost_scale)
        if len(shown) > _MOST_LINKS:
            shown = shown[np.argpartition(shares[shown], -_MOST_LINKS)[-_MOST_LINKS:]]
        shares = shares[shown]
        top = shares[np.isfinite(shares)].max(initial=0) or 1.0
        return self._links(shown, colours.rgba(GAP_COLOUR, 0.12 + 0.88 * shares / top), 2.0)

    def _links(self, shown: Ints, paint: Bytes, width: float) -> Lines:
        pieces, link = pulls.dashed(self._segments[shown], self._pulls[shown])
        return Lines(pieces, paint[link], width, factors=self._factor[shown][link])


def links_of(model: Model) -> tuple[Ints, Ints, Bools]:
    """The ends of each link, its factor, and whether it is an arrow to its second end.

    A factor that is a child with its parents has arrows; any other links all its variables.
    """
    parents: dict[int, set[int]] = {}
    for parent, child in model.notes.arrows:
        parents.setdefault(child, set()).add(parent)
    rows = []
    for factor in range(model.factor_count):
        scope = set(model.scope(factor).tolist())
        child = next((node for node in scope if parents.get(node) == scope - {node}), -1)
        if child < 0:
            own = itertools.combinations(sorted(scope), 2)
            rows += [(*pair, factor, 0) for pair in itertools.islice(own, _MOST_LINKS)]
        else:
            rows += [(parent, child, factor, 1) for parent in sorted(parents[child])]
    table = np.array(rows, np.int64).reshape(-1, 4)
    return table[:, :2], table[:, 2], table[:, 3] == 1


def arrowheads(segments: Array, length: float) -> Floats:
    """Two short segments at the second end of each."""
    tips, back = segments[:, 1], (segments[:, 0] - segments[:, 1]) @ [1, 1j]
    barbs = length * np.exp(1j * (np.angle(back)[:, None] + [-0.4, 0.4]))
    ends = tips[:, None] + np.stack([barbs.real, barbs.imag], axis=-1)
    return np.stack([ends, np.broadcast_to(tips[:, None], ends.shape)], axis=2).reshape(-1, 2, 2)


def factor_centres(model: Model, places: Floats) -> Floats:
    """The mean place of each factor's variables."""
    graph = model.graph
    sums = [
        np.bincount(graph.slot_factor, axis, model.factor_count) for axis in places[graph.scope].T
    ]
    return np.column_stack(sums) / model.orders[:, None]


def without_empty(layers: Iterable[Layer]) -> tuple[Layer, ...]:
    return tuple(layer for layer in layers if not is_empty(layer))

"""A small flow network with its numbers written out.

The source and the sink are not drawn as one node each, whose arcs would cross all the others:
each of their arcs is a short arrow that is marked s or t.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Bools, Bytes, Floats
from engine.pictures import colours
from engine.pictures.layers import Colour, Layer, Lines, Picture, Points, Texts, is_empty

PATH_COLOUR: Colour = (255, 60, 170)
CUT_COLOUR: Colour = (150, 110, 255)
_FULL = colours.RED
FLOW_KEY = ("full", _FULL)

#: Dots and texts have sizes in pixels, chosen for a view of about this size.
_VIEW = np.array([620, 340])
_DOT, _FONT, _BARB = 24.0, 9.0, 8.0
#: The directions in which an arc from the source may leave its node. The first of equals is taken.
_DIRECTIONS = np.exp(1j * np.radians([225, 270, 315, 180, 135, 0, 90, 45]))


class _Stroke(NamedTuple):
    """An arc as it is drawn. Places are complex numbers."""

    start: complex
    end: complex
    text: str
    text_at: complex
    pointed: bool
    full: bool
    on_path: bool
    cut: bool


def flow_picture(
    places: Floats,
    paint: Bytes,
    names: tuple[str, ...],
    arcs: Floats,
    terminals: tuple[int, int],
    ringed: Bools,
) -> Picture:
    """`arcs` has rows of (tail, head, capacity, flow, on the path, cut).

    Nodes that have no place are drawn as squares among their neighbours.
    """
    ends, count = arcs[:, :2].astype(int), len(places)
    spots = _with_extras(places @ [1, 1j], ends)
    apart = np.abs(spots[:count, None] - spots[:count])
    spacing = float(apart[apart > 0].min()) if apart.any() else 1.0
    low, high = places.min(axis=0) - 0.5 * spacing, places.max(axis=0) + 0.5 * spacing
    pixel = float(((high - low) / _VIEW).max())
    strokes = [
        *_between_nodes(spots, arcs[(ends >= 0).all(axis=1)], pixel),
        *_to_terminals(spots, arcs, terminals, min(0.46 * spacing, 64 * pixel), pixel),
    ]
    extras, dot = np.unique(ends[ends >= count]), min(_DOT, 0.3 * spacing / pixel)
    numbers = tuple(map(str, (*range(count), *extras)))
    layers: tuple[Layer, ...] = (
        Lines(_segments([s for s in strokes if s.on_path]), colours.rgba(PATH_COLOUR, 0.55), 9.0),
        Lines(_arrows([s for s in strokes if not s.full], pixel), colours.rgba(colours.GREY), 1.5),
        Lines(_arrows([s for s in strokes if s.full], pixel), colours.rgba(_FULL), 3.0),
        Lines(_bars([s for s in strokes if s.cut], pixel), colours.rgba(CUT_COLOUR), 5.0),
        Points(places[ringed], colours.rgba(CUT_COLOUR), dot + 12),
        Points(_plane(spots[extras]), colours.rgba(colours.GREY), 0.8 * dot, "square"),
        Points(places, paint, dot, nodes=np.arange(count), names=names),
        Texts(
            np.r_[places, _plane(spots[extras])], numbers, colours.rgba((255, 255, 255)), 8, True
        ),
        Texts(_plane([s.text_at for s in strokes]), tuple(s.text for s in strokes), None, _FONT),
    )
    left, top, right, bottom = np.r_[low, high].tolist()
    kept = tuple(layer for layer in layers if not is_empty(layer))
    return Picture(kept, extent=(left, top, right, bottom))


def _with_extras(spots: Array, ends: Array) -> Array:
    """Extra nodes come in twos, which stand on either side of their neighbours' centre."""
    count, inner = len(spots), ends[(ends >= 0).all(axis=1)]
    extras = []
    for node in range(count, int(ends.max()) + 1):
        others = inner[(inner == node).any(axis=1)].min(axis=1)
        around = spots[others] if len(others) > 1 else spots
        aside = 0.3 * np.abs(around - around.mean()).max() * (-1) ** (node - count)
        extras.append(around.mean() + aside * np.exp(0.3j))
    return np.r_[spots, extras]


def _between_nodes(spots: Array, arcs: Floats, pixel: float) -> list[_Stroke]:
    """Two opposite arcs of one capacity are one line, which points the way that the flow goes."""
    merged: dict[tuple[int, int], Floats] = {}
    for row in arcs:
        ends = int(row[0]), int(row[1])
        merged[ends] = merged.get(ends, 0) + row[2:]
    strokes = []
    for (tail, head), (capacity, flow, on_path, cut) in merged.items():
        back = merged.get((head, tail))
        along = np.exp(1j * np.angle(spots[head] - spots[tail]))
        side, aside, pointed = -1j * along, 4.0 * (back is not None), True
        if back is not None and back[0] == capacity:
            if (flow, tail) < (back[1], head):
                continue
            on_path, cut, aside, pointed = on_path + back[2], cut + back[3], 0.0, flow > 0
        if not aside and side.real - side.imag < 0:
            side = -side
        shift, clear = side * aside * pixel, along * (_DOT / 2 + 3) * pixel
        start, end = spots[tail] + clear + shift, spots[head] - clear + shift
        text = _text(flow, capacity) if capacity else "back"
        at = (start + end) / 2 + side * (11 + 3.2 * len(text) * abs(side.real) ** 2) * pixel
        at += 12j * pixel * along.imag**8  # clear of the arcs to the sink
        full = 0 < capacity <= flow
        strokes.append(_Stroke(start, end, text, at, pointed, full, on_path > 0, cut > 0))
    return strokes


def _to_terminals(
    spots: Array, arcs: Floats, terminals: tuple[int, int], length: float, pixel: float
) -> list[_Stroke]:
    strokes = []
    for tail, head, capacity, flow, on_path, cut in arcs[(arcs[:, :2] < 0).any(axis=1)]:
        node, gives = int(max(tail, head)), tail == terminals[0]
        others = np.delete(spots, node) - spots[node]
        others = others[np.abs(others) <= 1.3 * np.abs(others).min(initial=np.inf)]
        choices = _DIRECTIONS if gives else -_DIRECTIONS
        room = np.abs(np.angle(others[:, None] / choices)).min(axis=0, initial=np.pi / 4)
        way = choices[room.round(2).argmax()]
        near, far = spots[node] + way * (_DOT / 2 + 3) * pixel, spots[node] + way * length
        text = f"{'s' if gives else 't'}  {_text(flow, capacity)}"
        at = far + way * (9 + 3.2 * len(text) * way.real**8) * pixel
        start, end = (far, near) if gives else (near, far)
        strokes.append(_Stroke(start, end, text, at, True, capacity <= flow, on_path > 0, cut > 0))
    return strokes


def _text(flow: float, capacity: float) -> str:
    return (f"{flow:.3g}/" * bool(flow) + f"{capacity:.3g}").replace("inf", "∞")


def _plane(spots: Array | list[complex]) -> Floats:
    values = np.asarray(spots, complex)
    return np.stack([values.real, values.imag], axis=-1)


def _segments(strokes: list[_Stroke]) -> Floats:
    return _plane(np.array([(s.start, s.end) for s in strokes]).reshape(-1, 2))


def _arrows(strokes: list[_Stroke], pixel: float) -> Floats:
    barbs = [
        (s.end, s.end + _BARB * pixel * np.exp(1j * (np.angle(s.start - s.end) + turn)))
        for s in strokes
        if s.pointed
        for turn in (-0.45, 0.45)
    ]
    return np.r_[_segments(strokes), _plane(np.array(barbs).reshape(-1, 2))]


def _bars(strokes: list[_Stroke], pixel: float) -> Floats:
    """A short line across each, clear of its text."""
    ends = np.array([(s.start, s.end) for s in strokes], complex).reshape(-1, 2)
    across = 11j * pixel * np.exp(1j * np.angle(ends[:, 1] - ends[:, 0]))
    return _plane((ends @ [0.75, 0.25])[:, None] + across[:, None] * [-1, 1])

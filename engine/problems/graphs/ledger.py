"""What a diagram shows of one step: the cost that has travelled, and the bound as a sum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.algorithm.working import Move
from engine.arrays import Floats
from engine.model import Model
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Texts
from engine.problems.graphs.boxes import HALF_WIDTH, Boxes
from engine.problems.graphs.network import arrowheads

MOVED = colours.GREEN
#: The room that the ledger takes under a diagram, in the diagram's units.
LEDGER_HEIGHT = 1.3
_PITCH = 2.2
_MOST_PARTS, _MOST_ARROWS = 9, 8
#: More parts fit if none of them has changed.
_MOST_TERMS = 13


def undone(model: Model, dual: Floats, moves: Sequence[Move]) -> Floats:
    """δ as it was before these moves."""
    before, graph = dual.copy(), model.graph
    for factor, node, amounts in moves:
        slot = graph.scope_start[factor] + model.scope(factor).tolist().index(node)
        before[graph.slot_start[slot] : graph.slot_start[slot + 1]] -= amounts
    return before


@dataclass(frozen=True)
class Bookkeeper:
    """`write` gives a cost as text, and costs within `tolerance` count as equal."""

    model: Model
    boxes: Boxes
    write: Callable[[float], str]
    font: float
    tolerance: float

    def travel(self, moves: Sequence[Move]) -> list[Layer]:
        """An arrow beside its factor for each move, with what each label has sent or got."""
        moves = [move for move in moves if np.abs(move.amounts).max() > self.tolerance]
        if not moves:
            return []
        boxes, arrows, spots, texts = self.boxes, [], [], []
        for factor, node, amounts in moves:
            centre, place = boxes.centres[factor], boxes.places[node]
            along = (place - centre) / max(np.linalg.norm(place - centre), 1e-9)
            side = np.array([-along[1], along[0]])
            outward = side @ (centre - boxes.places.mean(axis=0) + [0.001, 0.01])
            side *= 1 if outward > 0 else -1
            dots = np.concatenate([boxes.dots[boxes.dots_of(n)] for n in self.model.scope(factor)])
            aside = side * (((dots - centre) @ side).max() + 0.5)
            ends = [centre + 0.25 * along + aside, place - (HALF_WIDTH + 0.1) * along + aside]
            gives = amounts.max() <= self.tolerance
            arrows.append(ends[::-1] if gives else ends)
            texts.append(", ".join(self.write(-cost if gives else cost) for cost in amounts))
            spots.append(
                np.mean(ends, axis=0) + side * (0.35 + 0.06 * len(texts[-1]) * abs(side[0]))
            )
        segments, paint = np.array(arrows), colours.rgba(MOVED)
        layers: list[Layer] = [
            Lines(np.concatenate([segments, arrowheads(segments, 0.3)]), paint, 3.0)
        ]
        if len(moves) <= _MOST_ARROWS:
            layers.append(Texts(np.array(spots), tuple(texts), paint, self.font, bold=True))
        return layers

    def ledger(
        self, now: Floats, before: Floats, extent: Sequence[float], total: str = "bound"
    ) -> list[Layer]:
        """`now` and `before` have a cost for each node, and then for each factor."""
        model, name = self.model, self.model.notes.variable_name
        names = [name(node)[:10] for node in range(model.variable_count)]
        names += ["–".join(map(str, model.scope(c))) for c in range(model.factor_count)]
        kinds = [""] * model.variable_count + ["edge " if n == 2 else "" for n in model.orders]
        parts = [
            (kind + text, old, new)
            for kind, text, old, new in zip(kinds, names, before, now, strict=True)
        ]
        if _MOST_PARTS < len(parts) <= _MOST_TERMS and before is now:
            parts = list(zip([text[:5] for text in names], before, now, strict=True))
        elif len(parts) > _MOST_PARTS and before is now:
            sums = (own.sum() for own in np.split(now, [model.variable_count]))
            parts = [(text, own, own) for text, own in zip(("boxes", "edges"), sums, strict=True)]
        elif len(parts) > _MOST_PARTS:
            shown = [part for part in parts if self._differ(*part[1:])][: _MOST_PARTS - 3]
            rest = [part for part in parts if part not in shown]
            others = sum(part[1] for part in rest), sum(part[2] for part in rest)
            parts = [*shown, (f"{len(rest)} {'other ' * bool(shown)}parts", *others)]
        parts += [("constant", model.constant, model.constant)] * bool(model.constant)
        parts.append((total, model.constant + before.sum(), model.constant + now.sum()))
        left, _, right, bottom = extent
        pitch = min((right - left) / len(parts), _PITCH)
        across = (left + right) / 2 + pitch * (np.arange(len(parts)) - (len(parts) - 1) / 2)
        figures = np.column_stack([across, np.full(len(parts), bottom - 0.7)])
        changed = np.array([self._differ(old, new) for _, old, new in parts])
        roomy = pitch >= _PITCH  # or else the old value stands above the new one
        olds = [self.write(old) for _, old, _ in parts]
        texts = np.array(
            [
                f"{old} → " * bool(moved and roomy) + self.write(part[2])
                for old, part, moved in zip(olds, parts, changed, strict=True)
            ]
        )
        above = np.flatnonzero(changed & (not roomy))
        signs = ("+",) * (len(parts) - 2) + ("=",)
        grey, font = colours.rgba(colours.GREY), self.font
        return [
            Texts(figures[~changed], tuple(texts[~changed].tolist()), None, font),
            Texts(
                figures[changed], tuple(texts[changed].tolist()), colours.rgba(MOVED), font, True
            ),
            Texts(
                figures[above] - [0, 0.42], tuple(f"was {olds[k]}" for k in above), grey, 0.9 * font
            ),
            Texts((figures[1:] + figures[:-1]) / 2, signs, grey, font),
            Texts(figures + np.array([0, 0.45]), tuple(p[0] for p in parts), grey, 0.9 * font),
        ]

    def _differ(self, old: float, new: float) -> bool:
        return bool(old != new and abs(old - new) > self.tolerance)

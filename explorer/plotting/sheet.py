"""A step's working laid out as texts, boxes and heat maps, in the pixels of any surface."""

import dataclasses
import itertools
import math
import re
import textwrap
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from engine.algorithm.working import Row, Table, Working
from engine.arrays import Array, Bytes, Floats
from engine.pictures.colours import GREY, rgba, shade
from engine.pictures.layers import ColourBar
from explorer.text import number

#: Larger tables become heat maps, and longer vectors bars.
_MOST_ROWS, _MOST_COLUMNS, _MOST_NAMED_ROWS = 6, 8, 9
#: Heat maps and bars show at most so many entries along an axis, evenly chosen.
_MOST_DRAWN = 128
_ROUNDING = 1e-11

Area = tuple[float, float, float, float]  # left, top, width, height
#: The width of a text in a listing's markup, and whether it is in small type.
Measure = Callable[[str, bool], float]


@dataclass(frozen=True)
class Text:
    """It is centred in its area. A "note" or an "axis" is in small, faint type."""

    area: Area
    text: str
    role: Literal["ink", "note", "axis"] = "ink"


@dataclass(frozen=True)
class Box:
    area: Area
    role: Literal["ground", "picked", "bar", "dot"]
    opacity: float = 1.0


@dataclass(frozen=True)
class Heat:
    area: Area
    pixels: Bytes


@dataclass(frozen=True)
class Cells:
    """Where a table's entries lie, as `values` has them. It draws nothing."""

    area: Area
    table: Table
    values: Floats
    names: tuple[Sequence[str], Sequence[str]]

    def at(self, x: float, y: float) -> str:
        """The entry at a place, in words; nothing if the place is outside."""
        left, top, width, height = self.area
        if not (left <= x < left + width and top <= y < top + height):
            return ""
        rows, columns = self.values.shape
        row, column = int((y - top) / height * rows), int((x - left) / width * columns)
        where = ", ".join(filter(None, (self.names[0][row], self.names[1][column])))
        return f"{self.table.key}{where and f' at {where}'}: {number(self.values[row, column])}"


Mark = Text | Box | Heat | Cells


@dataclass
class Sheet:
    """`middle` is the height at which it lines up with its neighbours."""

    width: float = 0.0
    height: float = 0.0
    middle: float = 0.0
    marks: list[Mark] = field(default_factory=list)

    def add(self, other: "Sheet", x: float, y: float) -> None:
        for mark in other.marks:
            left, top, width, height = mark.area
            self.marks.append(dataclasses.replace(mark, area=(left + x, top + y, width, height)))
        self.width, self.height = (
            max(self.width, x + other.width),
            max(self.height, y + other.height),
        )


class Typesetter:
    """`line` is the height of a line of text."""

    def __init__(self, measure: Measure, line: float) -> None:
        self._measure, self._line = measure, line

    def sheet(self, working: Working, width: float) -> Sheet:
        """Its rows run on from left to right, and wrap at this width."""
        rows = [self._row(row, width) for row in working.rows]
        return _flowed(rows, width, 2 * self._line, 0.5 * self._line)

    def _row(self, row: Row, width: float) -> Sheet:
        tables = [term for term in row.terms if isinstance(term, Table)]
        floats = (
            np.abs(t.values[np.isfinite(t.values)].astype(float))
            for t in filter(_is_numbers, tables)
        )
        noise = _ROUNDING * max((values.max(initial=0) for values in floats), default=0)
        beside = {
            (*table.axes[:1], len(table.values)) for table in tables if table.values.ndim == 2
        }
        parts = [
            self._table(term, noise, beside) if isinstance(term, Table) else self._sign(term)
            for term in row.terms
        ]
        sheet = Sheet()
        if row.says:
            sheet.add(self._words([f"{row.says}:"], "ink"), 0, 0)
        sheet.add(_flowed(parts, width, 0.5 * self._line, 0.3 * self._line), 0, sheet.height)
        return sheet

    def _sign(self, text: str) -> Sheet:
        """Words that say what is done stand over an arrow."""
        if not re.search(r"[a-z]{2} .*[a-z}]$|^least$", text) or text.startswith("in "):
            return self._words([text], "ink")
        sheet = self._words(textwrap.wrap(text, 11, break_long_words=False), "note")
        sheet.marks.append(Text((0, sheet.height, sheet.width, self._line), "⟶"))
        sheet.middle, sheet.height = sheet.height + self._line / 2, sheet.height + self._line
        return sheet

    def _words(self, lines: Sequence[str], role: Literal["ink", "note"]) -> Sheet:
        width = max(self._measure(text, role != "ink") for text in lines)
        line = self._line * (1 if role == "ink" else 0.85)
        marks: list[Mark] = [Text((0, n * line, width, line), t, role) for n, t in enumerate(lines)]
        return Sheet(width, len(lines) * line, len(lines) * line / 2, marks)

    def _table(self, table: Table, noise: float, beside: Container[object]) -> Sheet:
        """A column does not name its rows again `beside` a table of that axis and length."""
        if not _is_numbers(table):
            body = self._words([textwrap.shorten(str(table.values), 60)], "ink")
        else:
            values, picked, names, axes = _flattened(table)
            values = np.where(np.abs(values) < noise, 0.0, values)
            bare = table.upright and (*table.axes[:1], len(values)) in beside
            body = self._body(table, values, picked, names, axes, bare and table.values.ndim == 1)
        title, line = Sheet(), self._line
        title.add(self._words([table.symbol], "ink"), 0, 0)
        if table.tag:
            title.add(self._words([table.tag], "note"), title.width + 0.3 * line, 0.12 * line)
        left, _, width, _ = body.marks[0].area
        sheet, shift = Sheet(), left + (width - title.width) / 2
        sheet.add(title, max(shift, 0), 0)
        sheet.add(body, max(-shift, 0), 1.1 * line)
        sheet.middle = 1.1 * line + body.middle
        return sheet

    def _body(
        self,
        table: Table,
        values: Floats,
        picked: Floats,
        names: tuple[Sequence[str], Sequence[str]],
        axes: tuple[str, str],
        bare: bool,
    ) -> Sheet:
        """The entries, with their rows named at the left and their columns above."""
        (rows, columns), line = values.shape, self._line
        named = bool(names[0][0]) and not names[0][0][0].isdigit()
        few_rows = rows <= (_MOST_NAMED_ROWS if named else _MOST_ROWS)
        written = few_rows and columns <= _MOST_COLUMNS
        tall, wide = (rows * line if few_rows else 5 * line), 7 * line
        if written:
            texts = [[_figure(value) for value in row] for row in values.tolist()]
            widths = [self._measure(text, False) for row in texts for text in row]
            widths += [self._measure(name, True) for name in names[1]]
            wide = columns * (max(*widths, 0.8 * line) + 0.6 * line)
        elif columns == 1:
            wide = 2.6 * line
        elif rows == 1:
            tall = 3 * line
        sides = [name for name in names[0] if name] if few_rows else []
        sides = sides if few_rows else [names[0][0], names[0][-1]]
        sides = [] if bare else sides
        corner = axes[0] if sides and axes[0] else ""
        if axes[1] and names[1][0]:
            corner = f"{corner} \\ {axes[1]}" if corner else axes[1]
        heads = names[1] if written and names[1][0] else ()
        left = max((self._measure(text, True) + 8 for text in (*sides, corner) if text), default=0)
        top = 0.85 * line if heads or corner or bare or not written else 0
        area = (left, top, wide, tall)
        marks: list[Mark] = [Box(area, "ground"), Cells(area, table, values, names)]
        marks += [Text((0, 0, left, top), corner, "axis")] * bool(corner)
        for index, name in enumerate(sides):
            y = top + (index * tall / rows if few_rows else index * (tall - line))
            marks.append(Text((0, y, left, tall / rows if few_rows else line), name, "note"))
        for index, name in enumerate(heads):
            marks.append(
                Text((left + index * wide / columns, 0, wide / columns, top), name, "note")
            )
        if written:
            for row, column in np.ndindex(rows, columns):
                cell = _cell(area, values.shape, row, column)
                marks += _pick(cell, picked[row, column])
                marks.append(Text(cell, texts[row][column]))
            return Sheet(left + wide, top + tall, top + tall / 2, marks)
        finite = values[np.isfinite(values)]
        low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
        span = f"{_figure(low, 3)} … {_figure(high, 3)}"
        width = max(wide, self._measure(span, True))
        marks.append(Text((left, 0, width, top), span, "note"))
        some = np.ix_(*(np.arange(0, count, -(-count // _MOST_DRAWN)) for count in values.shape))
        draw = _bars if 1 in values.shape else _heat
        marks += draw(area, values[some], picked[some], low, high)
        return Sheet(left + width, top + tall, top + tall / 2, marks)


def _is_numbers(table: Table) -> bool:
    return bool(table.values.size) and table.values.dtype.kind in "fiub"


def _figure(value: float, digits: int = 4) -> str:
    return number(value, digits - (abs(value) < 1))


def _flattened(
    table: Table,
) -> tuple[Floats, Floats, tuple[Sequence[str], Sequence[str]], tuple[str, str]]:
    """A table of two axes: its values, its marks, and the names of its entries and its axes.

    Of more axes, all but the last run down the rows.
    """
    values = table.values.astype(float)
    picked = np.zeros(values.shape) if table.picked is None else np.asarray(table.picked, float)
    heads = [*table.heads, *[()] * values.ndim]
    names = [list(heads[axis] or map(str, range(n))) for axis, n in enumerate(values.shape)]
    axes = [*table.axes, *[""] * values.ndim][: values.ndim]
    if values.ndim == 0:
        names, axes = [[""], [""]], ["", ""]
    elif values.ndim == 1:
        order = 1 if table.upright else -1
        names, axes = [names[0], [""]][::order], [axes[0], ""][::order]
    elif values.ndim > 2:
        names = [list(map(" ".join, itertools.product(*names[:-1]))), names[-1]]
        axes = [" ".join(axes[:-1]).strip(), axes[-1]]
    shape = len(names[0]), len(names[1])
    return values.reshape(shape), picked.reshape(shape), (names[0], names[1]), (axes[0], axes[1])


def _cell(area: Area, shape: tuple[int, ...], row: int, column: int) -> Area:
    width, height = area[2] / shape[1], area[3] / shape[0]
    return area[0] + column * width, area[1] + row * height, width, height


def _heat(area: Area, values: Floats, picked: Array, low: float, high: float) -> list[Mark]:
    pixels = shade(np.where(np.isfinite(values), values, low), ColourBar("", "ordered", low, high))
    pixels[~np.isfinite(values)] = rgba(GREY, 0.25)
    marks: list[Mark] = [Heat(area, pixels)]
    for row, column in np.argwhere(picked > 0.1)[: 4 * _MOST_DRAWN].tolist():
        left, top, width, height = _cell(area, values.shape, row, column)
        side = min(max(0.7 * min(width, height), 2), 5)
        dot = left + (width - side) / 2, top + (height - side) / 2, side, side
        marks.append(Box(dot, "dot", picked[row, column]))
    return marks


def _bars(area: Area, values: Floats, picked: Array, low: float, high: float) -> list[Mark]:
    """They stand on 0, unless that would hide their differences. A forbidden one is pale."""
    base = low if low > high - low > 0 else min(low, 0)
    span = (max(high, 0) - base) or 1.0
    zero, marks = max(-base / span, 0), list[Mark]()
    for row, column in np.ndindex(*values.shape):
        cell = left, top, width, height = _cell(area, values.shape, row, column)
        share = (float(values[row, column]) - base) / span
        start, end = (min(zero, share), max(zero, share)) if math.isfinite(share) else (0.0, 1.0)
        if values.shape[0] == 1:
            size = max((end - start) * height, 1)
            bar = left, top + (1 - start) * height - size, 0.85 * width, size
        else:
            bar = left + start * width, top, max((end - start) * width, 1), 0.85 * height
        marks += [*_pick(cell, picked[row, column]), Box(bar, "bar", 1 if share < np.inf else 0.2)]
    return marks


def _pick(cell: Area, weight: Any) -> list[Mark]:
    return [Box(cell, "picked", float(weight))] if weight > 0.02 else []


def _flowed(parts: Sequence[Sheet], width: float, gap: float, leading: float) -> Sheet:
    lines: list[list[Sheet]] = [[]]
    for part in parts:
        if lines[-1] and sum(each.width + gap for each in lines[-1]) + part.width > width:
            lines.append([])
        lines[-1].append(part)
    sheet = Sheet()
    for line in filter(None, lines):
        x, y = 0.0, sheet.height + leading * bool(sheet.height)
        middle = max(part.middle for part in line)
        for part in line:
            sheet.add(part, x, y + middle - part.middle)
            x += part.width + gap
    return sheet

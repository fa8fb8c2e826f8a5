"""What each column of a table of points is for: a coordinate, an id or a class."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.formats.cells import MISSING, Row, is_number, to_number

_ID_NAME = re.compile(
    r"(.*[ _.-])?(id|index|idx|no\.?|nr\.?|#)|name|number|row|point|landmark|label|class|unnamed: 0"
)
#: Names that are ids in a first column that counts up, but may be coordinates elsewhere.
_COUNTER_NAME = re.compile(r"|i|n|.*id|sample|obs|observation|case|item|node|vertex|pt|marker")
_CLASS_NAME = re.compile(
    r"(true[ _.-])?(class|label|target|species|variety|category|group|cluster|type|kind|digit)"
    r"(e?s|[ _.-](id|name))?"
)


@dataclass(frozen=True)
class Column:
    """A column that is no coordinate, as it was written. A missing cell is empty."""

    name: str
    cells: list[str]


def listed(titles: list[str]) -> str:
    return ", ".join(titles if len(titles) < 9 else [*titles[:3], "…", titles[-1]])


def coordinates(body: list[Row], numeric: list[int], names: list[str]) -> list[int]:
    """The columns of numbers that are not ids or classes; in the order x, y, z if so named."""
    keys = _keys(names)
    chosen = [c for c in numeric if not (_ID_NAME.fullmatch(keys[c]) and _is_whole(body, c))]
    first = numeric[0]
    leads = not any(body[0].cell(column) for column in range(first))
    may_count = _COUNTER_NAME.fullmatch(keys[first]) or "x" in keys[first + 1 :]
    if first in chosen[:-1] and leads and may_count and _counts(body, first):
        chosen.remove(first)
    if not chosen:
        raise InputError("its only columns of numbers look like ids. Set the option `columns`.")
    measured = [
        c
        for c in chosen
        if not (_CLASS_NAME.fullmatch(keys[c]) and _is_whole(body, c) and _groups(_cells(body, c)))
    ]
    chosen = measured if len(measured) > 1 else chosen
    is_spatial = {keys[column] for column in chosen} <= set("xyz")
    return sorted(chosen, key=keys.__getitem__) if is_spatial else chosen


def ids_and_classes(
    body: list[Row], others: Sequence[int], names: list[str]
) -> tuple[Column | None, Column | None]:
    """Among the columns that are no coordinates, the one that names the points, and their classes.

    A heading decides. Without one, ids are texts that all differ, and classes texts that repeat.
    """
    keys, cells = _keys(names), {column: _cells(body, column) for column in others}
    texts = [c for c in others if not all(is_number(cell) for cell in cells[c] if cell)]
    named = [c for c in others if _CLASS_NAME.fullmatch(keys[c])]
    classes = next((c for c in [*named, *reversed(texts)] if _groups(cells[c])), None)
    named = [c for c in others if _ID_NAME.fullmatch(keys[c])]
    distinct = [c for c in others if len(set(cells[c])) == len(body)]
    unnamed = [c for c in distinct if c in texts or (c == 0 and _counts(body, c))]
    ids = next((c for c in [*named, *unnamed] if c != classes), None)
    return (
        None if ids is None else Column(names[ids] or "id", [row.cell(ids) for row in body]),
        None if classes is None else Column(names[classes] or str(classes + 1), cells[classes]),
    )


def named_columns(columns: str, names: list[str]) -> list[int]:
    keys = [name.lower() for name in names]
    parts = [part.strip() for part in re.split("[,;]", columns.lower()) if part.strip()]
    chosen: list[int] = []
    for part in (word for text in parts for word in ([text] if text in keys else text.split())):
        span = re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", part)
        if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(names):
            chosen += range(int(span[1]) - 1, int(span[2] or span[1]))
        elif part in keys:
            chosen.append(keys.index(part))
        else:
            known = f", named {listed([name for name in names if name])}" if any(names) else ""
            raise InputError(f"it has no column {part!r}. Its columns: 1 to {len(names)}{known}.")
    if not chosen:
        raise InputError(f'{columns!r} names no column. Write, for example, "x, y" or "2-4".')
    return chosen


def _keys(names: list[str]) -> list[str]:
    spaced = (re.sub(r"(?<=[a-z])(?=(I[Dd]|No|Nr)$)", " ", name) for name in names)  # PointID
    return [re.split(r"[(\[]", name.lower())[0].strip() for name in spaced]


def _cells(body: list[Row], column: int) -> list[str]:
    cells = (row.cell(column) for row in body)
    return ["" if MISSING.fullmatch(cell) and cell.lower() != "none" else cell for cell in cells]


def _is_whole(body: list[Row], column: int) -> bool:
    return not any(to_number(row.cell(column).replace(",", "."), ".") % 1 > 0 for row in body)


def _counts(body: list[Row], column: int) -> bool:
    counter = np.array([to_number(row.cell(column), ".") for row in body])
    return bool(len(body) > 1 and counter[0] in (0, 1) and (np.diff(counter) == 1).all())


def _groups(cells: list[str]) -> bool:
    """Whether most are filled in, with two or more values that mostly repeat."""
    known = [cell for cell in cells if cell]
    return 2 * len(known) > len(cells) and 2 <= len(set(known)) <= len(known) / 2

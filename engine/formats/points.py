"""Reading a table of points, as people and their programs write one."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats import limits
from engine.formats.cells import NUMBERS, Row, Sheet, is_number, read_sheet, to_number
from engine.formats.files import PathLike, is_npy, read_npy, reading, unpacked

POINT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".pts", ".xy", ".xyz", ".xlsx", ".npy")

_ID_NAME = re.compile(
    r"(.*[ _.-])?(id|index|idx|no\.?|nr\.?|#)|name|number|row|point|landmark|label|class|unnamed: 0"
)
#: Names that are ids in a first column that counts up, but may be coordinates elsewhere.
_COUNTER_NAME = re.compile(r"|i|n|.*id|sample|obs|observation|case|item|node|vertex|pt|marker")
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-./]\d\d?[-./](\d\d){1,2}")
_MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|na|n/a|null|none|#.*|[-?.]", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(total|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class PointTable:
    """`values` is (points, coordinates), all finite. `description` says how the file was read."""

    values: Floats
    description: str


def read_points(path: PathLike, columns: str = "") -> PointTable:
    """Read points from a text file, an .xlsx workbook or a .npy array.

    `columns` chooses the coordinates by name or by number from 1, as in "x, y" or "2-4". Without
    it, they are all columns of numbers that are not ids.
    """
    with reading(path) as file:
        if not is_npy(file):
            return _from_sheet(read_sheet(unpacked(file, limits.POINT_BYTES)), columns)
        values = read_npy(file, limits.CELLS)
        if values.ndim != 2 or not values.size:
            raise InputError(f"it has the shape {values.shape}, not (points, coordinates).")
        limits.POINTS.check(len(values))
        if columns.strip():
            values = values[:, _named(columns, [""] * values.shape[1])]
        if not np.isfinite(values).all():
            row = np.argwhere(~np.isfinite(values))[0, 0]
            raise InputError(f"row {row + 1} holds NaN or infinity. Remove it, or fill it in.")
        return PointTable(values, f"{len(values):,} points with {values.shape[1]} coordinates.")


def read_column(path: PathLike) -> Floats:
    """A number for each point, from one column, one row or a flat .npy array."""
    with reading(path) as file:
        flat = read_npy(file, limits.POINTS) if is_npy(file) else None
    values = read_points(path).values if flat is None else flat
    if sum(length > 1 for length in values.shape) > 1:
        raise InputError(f"{path}: it has the shape {values.shape}. Give one column of numbers.")
    return values.ravel()


def _from_sheet(sheet: Sheet, columns: str) -> PointTable:
    rows = [row for row in sheet.rows if not row.is_comment and row.cells not in (["{"], ["}"])]
    width, numeric = _column_kinds(rows)
    body = _body(rows, numeric, width)
    names = _header(sheet, body, width)
    if len(body) > 1 and any(_TOTAL.fullmatch(cell) for cell in body[-1].cells):
        raise InputError(f"line {body[-1].line} is a total, not a point. Remove it.")
    body = [row for row in body if row.cells != names]  # the header again, in joined files
    limits.POINTS.check(len(body))
    limits.CELLS.check(len(body) * width)
    for row in body:
        if any(row.cells[width:]) and not any(names[width : len(row.cells)]):
            raise InputError(
                f"line {row.line} has {_filled(row)} cells, and most lines have {width}."
            )
        if sheet.separator == " " and len(row.cells) < width:  # no telling which is missing
            raise InputError(f"line {row.line} has only {len(row.cells)} of {width} cells.")
    chosen = _named(columns, names) if columns.strip() else _coordinates(body, numeric, names)
    values, mark = _numbers(body, chosen, sheet.separator)
    titles = [name or str(column + 1) for column, name in enumerate(names)]
    description = f"{len(values):,} points {sheet.description}"
    description += " with decimal commas" if mark == "," else ""
    if rows[0] is not body[0] and _filled(rows[0]) == width and _is_preamble(rows[0], body, width):
        description += f"; line {rows[0].line} is taken for a header"
    description += f"; columns used: {_listed([titles[column] for column in chosen])}"
    others = [c for c in range(width) if c not in chosen and (names[c] or _cell(body[0], c))]
    description += f"; left out: {_listed([titles[c] for c in others])}." if others else "."
    return PointTable(values, description)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _filled(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max(column + 1 for column, cell in enumerate(row.cells) if cell)


def _listed(titles: list[str]) -> str:
    return ", ".join(titles if len(titles) < 9 else [*titles[:3], "…", titles[-1]])


def _column_kinds(rows: list[Row]) -> tuple[int, list[int]]:
    """The usual width of a row of data, and the columns that hold mostly numbers."""
    sample = [row for row in rows[:: max(len(rows) // 500, 1)] if any(map(is_number, row.cells))]
    if not sample:
        raise InputError("it holds no rows of numbers. Write one point on each line.")
    widths = Counter(map(_filled, sample))
    width = max(widths, key=lambda width: (widths[width], width))
    numeric = []
    for column in range(width):
        cells = [cell for row in sample if not _MISSING.fullmatch(cell := _cell(row, column))]
        # Damaged numbers count too, so that they are reported and not taken for names.
        alike = sum(bool(re.fullmatch(r"[-+(\[]*[\d.,' eE+]*\d[.,)\]]*", cell)) for cell in cells)
        if 2 * max(alike, sum(map(is_number, cells))) >= max(len(cells), 1):
            numeric.append(column)
    if not numeric:
        raise InputError("none of its columns holds numbers. Write one point on each line.")
    return width, numeric


def _body(rows: list[Row], numeric: list[int], width: int) -> list[Row]:
    """The rows from the first point on. Titles, a header or a count may come before it."""
    has_header = False
    for index, row in enumerate(rows):
        cells = [_cell(row, column) for column in numeric]
        numbers = [cell for cell in cells if is_number(cell)]
        words = (cell for cell in cells if not _MISSING.fullmatch(cell) and not is_number(cell))
        if any(re.search(r"^\W*[^\W\d]|[^\W\d]{3}", word) for word in words):
            # "Frame 12" is a title. After a header, or with decimals, it is a damaged point.
            whole = all(number.rstrip(".").isdigit() for number in numbers)
            if all(cells) and numbers and (has_header or not whole):
                return rows[index:]
            has_header = all(cells) and not numbers
        elif any(re.search(r"\d", cell) or cell.lower() == "nan" for cell in cells):
            is_caption = not all(cells) and row.cells[0].endswith(":")
            is_date = not numbers and _DATE.match(row.cells[0])
            is_numbering = row.cells == ["", *map(str, range(len(numeric) - 1))]  # as in pandas
            is_preamble = not has_header and _is_preamble(row, rows[index + 1 :], width)
            if not (is_caption or is_date or is_preamble or (is_numbering and numeric[0] == 0)):
                return rows[index:]
    raise InputError("it holds no rows of numbers. Write one point on each line.")


def _is_preamble(row: Row, below: list[Row], width: int) -> bool:
    """Whether it gives the table's size, or numbers its columns from 0, and is not a point."""
    words = " ".join(row.cells).split()
    if not below or not all(map(str.isdigit, words)):
        return False
    points = below if any(map(is_number, below[0].cells)) else below[1:]
    size = [str(len(points)), str(width)]
    if _filled(row) != width:
        return words in (size[:1], size)
    fits = len(points) > 3 and width > 1 and words in (size, [*map(str, range(width))])
    return fits and not any(cell.lstrip("+-").isdigit() for point in points for cell in point.cells)


def _header(sheet: Sheet, body: list[Row], width: int) -> list[str]:
    """A name for each column; "" where there is none."""
    above = [row for row in sheet.rows if row.line < body[0].line]
    plain = [row for row in above if not row.is_comment]
    for row in reversed(plain[-2:] or above[-1:]):
        filled = _filled(row)
        if any(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in row.cells) and len(plain) > 1:
            continue  # units
        if row.cells[0] == "" and row.cells[1:] == [*map(str, range(width - 1))]:
            break
        if all(map(str.isdigit, " ".join(row.cells).split())):
            continue  # a size, or the columns' numbers
        if filled == width or (filled > width and sheet.separator != " "):
            return row.cells
        if filled == width - 1 > 1 and not row.is_comment:  # R leaves the row names unnamed
            return [*row.cells, ""] if len(row.cells) > filled else ["", *row.cells]
        whole = all(cell.lstrip("-").isdigit() for point in body for cell in point.cells)
        if sheet.separator == "," and 2 * filled == width > 2 and whole:
            raise InputError(
                f"line {row.line} names {filled} columns, but line {body[0].line} has {width}. "
                "If the numbers have decimal commas, separate the columns with semicolons."
            )
    return [""] * width


def _coordinates(body: list[Row], numeric: list[int], names: list[str]) -> list[int]:
    """The columns of numbers that are not ids; in the order x, y, z if those are their names."""
    spaced = (re.sub(r"(?<=[a-z])(?=(I[Dd]|No|Nr)$)", " ", name) for name in names)  # PointID
    keys = [re.split(r"[(\[]", name.lower())[0].strip() for name in spaced]
    chosen = [
        column
        for column in numeric
        if not _ID_NAME.fullmatch(keys[column])
        or any(to_number(_cell(row, column).replace(",", "."), ".") % 1 > 0 for row in body)
    ]
    first = numeric[0]
    leads = not any(_cell(body[0], column) for column in range(first))
    may_count = _COUNTER_NAME.fullmatch(keys[first]) or "x" in keys[first + 1 :]
    if first in chosen[:-1] and leads and may_count:
        counter = np.array([to_number(_cell(row, first), ".") for row in body])
        if len(body) > 1 and counter[0] in (0, 1) and (np.diff(counter) == 1).all():
            chosen.remove(first)
    if not chosen:
        raise InputError("its only columns of numbers look like ids. Set the option `columns`.")
    is_spatial = {keys[column] for column in chosen} <= set("xyz")
    return sorted(chosen, key=keys.__getitem__) if is_spatial else chosen


def _named(columns: str, names: list[str]) -> list[int]:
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
            known = f", named {_listed([name for name in names if name])}" if any(names) else ""
            raise InputError(f"it has no column {part!r}. Its columns: 1 to {len(names)}{known}.")
    if not chosen:
        raise InputError(f'{columns!r} names no column. Write, for example, "x, y" or "2-4".')
    return chosen


def _numbers(body: list[Row], chosen: list[int], separator: str) -> tuple[Floats, str]:
    """The chosen cells as numbers, and the decimal mark that they use."""
    cells = [_cell(row, column) for row in body for column in chosen]

    def place(index: int) -> str:
        row, column = divmod(index, len(chosen))
        return f"line {body[row].line}, column {chosen[column] + 1}"

    marks = NUMBERS if any("," in cell for cell in cells) else "."
    readings = {mark: np.array([to_number(cell, mark) for cell in cells]) for mark in marks}
    faults = {mark: np.flatnonzero(~np.isfinite(values)) for mark, values in readings.items()}
    mark = min(reversed(faults), key=lambda mark: len(faults[mark]))
    if len(faults[mark]):
        cell = cells[index := int(faults[mark][0])]
        if is_number(cell) and np.isnan(readings[mark][index]):
            raise InputError(f"{place(index)}: {cell!r} has another decimal mark than the rest.")
        found = f"{cell[:40]!r} is not a finite number" if cell else "the cell is empty"
        raise InputError(f"{place(index)}: {found}. Correct it, or remove the line.")
    if mark == "," and not len(faults["."]) and separator != ";":
        cell = cells[index := next(index for index, cell in enumerate(cells) if "," in cell)]
        raise InputError(
            f"{place(index)}: the comma in {cell!r} may mark decimals or thousands. "
            "Write decimal points, or separate the columns with semicolons if it marks decimals."
        )
    return readings[mark].reshape(len(body), len(chosen)), mark

"""Reading a table of points, as people and their programs write one."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from engine.arrays import Array, Floats
from engine.errors import InputError
from engine.formats import limits
from engine.formats.cells import MISSING, NUMBERS, Row, Sheet, is_number, read_sheet, to_number
from engine.formats.columns import Column, coordinates, ids_and_classes, listed, named_columns
from engine.formats.files import PathLike, as_utf8, is_npy, read_npy, reading, unpacked
from engine.formats.hdf5_points import is_hdf5, read_hdf5
from engine.formats.images import IMAGE_SUFFIXES

POINT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".pts", ".xy", ".xyz", ".xlsx", ".npy")

_FORMATS = "Give a table with a row for each point, as text, .xlsx, .npy or HDF5"

_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-./]\d\d?[-./](\d\d){1,2}")
_TOTAL = re.compile(r"(grand )?(total|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class PointTable:
    """`values` is (points, coordinates), all finite. `description` says how the file was read.

    If the points are images, `image_shape` is that of one.
    """

    values: Array
    description: str
    ids: Column | None = None
    classes: Column | None = None
    image_shape: tuple[int, ...] = ()
    warning: str = ""


def read_points(
    path: PathLike, columns: str = "", array: str = "", images: bool = False
) -> PointTable:
    """Read points from a text file, an .xlsx workbook, a .npy array or an HDF5 file.

    `columns` chooses the coordinates by name or by number from 1, as in "x, y" or "2-4". Without
    it, they are all columns of numbers that are not ids or classes. `array` names one in an HDF5
    file. With `images`, an array may also be a stack of images, each of which is a point.
    """
    with reading(path) as file:
        if is_npy(file):
            return _from_array(read_npy(file, limits.CELLS), columns, images)
        if not is_hdf5(file):
            content = unpacked(file, limits.POINT_BYTES)
            _refuse_other_kinds(file, content, images)
            return _from_sheet(read_sheet(content), columns)
        stored = read_hdf5(file, array)
        table = _from_array(stored.values, columns, images, f" in the array {stored.name}")
        warning = (
            f"{file.name} holds several arrays, and the largest, {stored.name}, is used. "
            f"Set the option array to it or to another: {listed(stored.others)}."
        )
        classes = Column(*stored.classes) if stored.classes else None
        return replace(table, classes=classes, warning=warning if stored.others else "")


def read_column(path: PathLike) -> Floats:
    """A number for each point, from one column, one row or a flat .npy array."""
    with reading(path) as file:
        flat = read_npy(file, limits.POINTS) if is_npy(file) else None
    values = read_points(path).values if flat is None else flat
    if sum(length > 1 for length in values.shape) > 1:
        raise InputError(f"{path}: it has the shape {values.shape}. Give one column of numbers.")
    return values.ravel()


def _refuse_other_kinds(path: Path, content: bytes, images: bool) -> None:
    """Say what would work, for a file that is neither text nor a workbook."""
    advice = _FORMATS + ", or a folder of small images of one size" * images + "."
    if content.startswith(b"PK\x03\x04") and b".npy" in content[:300]:
        raise InputError("it is a NumPy .npz archive. Save the one array of points with np.save.")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) and path.suffix.lower() != ".zip":
        return
    if path.suffix.lower() in IMAGE_SUFFIXES and images:
        raise InputError(
            f"it is one image, and here each image is only one point of a set. {advice}"
        )
    if b"\0" in as_utf8(content):
        raise InputError(f"it is not a text file, nor a known kind of array. {advice}")


def _from_array(values: Floats, columns: str, images: bool, place: str = "") -> PointTable:
    shape = values.shape[1:3] if values.shape[3:] == (1,) else values.shape[1:]
    is_stack = images and len(shape) > 1 and shape[2:] in ((), (3,))
    if not values.size or not (is_stack or values.ndim == 2):
        stacks = ", (images, height, width) or (images, height, width, 3)" * images
        raise InputError(f"it has the shape {values.shape}, not (points, coordinates){stacks}.")
    limits.POINTS.check(len(values))
    values = values.reshape(len(values), -1)
    if columns.strip():
        values, is_stack = values[:, named_columns(columns, [""] * values.shape[1])], False
    if not np.isfinite(values).all():
        row = np.argwhere(~np.isfinite(values))[0, 0]
        raise InputError(f"row {row + 1} holds NaN or infinity. Remove it, or fill it in.")
    if is_stack:
        description = f"{len(values):,} images of {shape[1]}×{shape[0]} pixels{place}."
        return PointTable(values, description, image_shape=shape)
    return PointTable(values, f"{len(values):,} points with {values.shape[1]} coordinates{place}.")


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
    chosen = named_columns(columns, names) if columns.strip() else coordinates(body, numeric, names)
    values, mark = _numbers(body, chosen, sheet.separator)
    titles = [name or str(column + 1) for column, name in enumerate(names)]
    description = f"{len(values):,} points {sheet.description}"
    description += " with decimal commas" if mark == "," else ""
    if rows[0] is not body[0] and _filled(rows[0]) == width and _is_preamble(rows[0], body, width):
        description += f"; line {rows[0].line} is taken for a header"
    description += f"; columns used: {listed([titles[column] for column in chosen])}"
    others = [c for c in range(width) if c not in chosen and (names[c] or body[0].cell(c))]
    description += f"; left out: {listed([titles[c] for c in others])}." if others else "."
    return PointTable(values, description, *ids_and_classes(body, others, names))


def _filled(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max(column + 1 for column, cell in enumerate(row.cells) if cell)


def _column_kinds(rows: list[Row]) -> tuple[int, list[int]]:
    """The usual width of a row of data, and the columns that hold mostly numbers."""
    sample = [row for row in rows[:: max(len(rows) // 500, 1)] if any(map(is_number, row.cells))]
    if not sample:
        raise InputError("it holds no rows of numbers. Write one point on each line.")
    widths = Counter(map(_filled, sample))
    width = max(widths, key=lambda width: (widths[width], width))
    numeric = []
    for column in range(width):
        cells = [cell for row in sample if not MISSING.fullmatch(cell := row.cell(column))]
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
        cells = [row.cell(column) for column in numeric]
        numbers = [cell for cell in cells if is_number(cell)]
        words = (cell for cell in cells if not MISSING.fullmatch(cell) and not is_number(cell))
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
        repeats = len(set(row.cells)) < len(row.cells)
        if repeats and len(plain) > 1 and len(set(plain[-2].cells)) == width:
            continue  # units again, such as "mm, mm" below the names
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


def _numbers(body: list[Row], chosen: list[int], separator: str) -> tuple[Floats, str]:
    """The chosen cells as numbers, and the decimal mark that they use."""
    cells = [row.cell(column) for row in body for column in chosen]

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

"""Cutting a text file or a spreadsheet into rows of cells, and telling which cells are numbers."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass

from engine.errors import InputError
from engine.formats import limits
from engine.formats.files import decoded, parsing

_SEPARATORS = {";": "semicolons", "|": "bars", "\t": "tabs", ",": "commas", " ": "spaces"}
_COMMENT = re.compile(r"\s*(#+(?![A-Z/0]+[!?]|N/A)|%+|//|```)")  # but #DIV/0! is a bad cell
_COMMENT_AFTER_NUMBERS = re.compile(r"^([-+\d.,;eE\s]++)(?<=\s)(?:#|//).*")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {chr(0xFEE0 + code): chr(code) for code in b"0123456789+-.,"}
)


def _number_pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}' ][0-9]{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eEdD][-+]?[0-9]+)?")


MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|na|n/a|null|none|#.*|[-?.]", re.IGNORECASE)
#: By decimal mark. The other mark, a space or an apostrophe may group the thousands.
NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("dD", "ee", ",' "),
    ",": str.maketrans("dD,", "ee.", ".' "),
}


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool = False

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. `separator` is "" for a spreadsheet."""

    rows: list[Row]
    separator: str
    description: str


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in NUMBERS.values())


def to_number(cell: str, mark: str) -> float:
    """The value of a cell with this decimal mark; NaN if it is no such number."""
    return float(cell.translate(_PLAIN[mark]) if NUMBERS[mark].fullmatch(cell) else "nan")


def read_sheet(content: bytes) -> Sheet:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or protected Office file. Save it as .xlsx or .csv.")
    return _spreadsheet(content) if content.startswith(b"PK\x03\x04") else _text(decoded(content))


def _text(text: str) -> Sheet:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (breaks := text.count("\n")) > limits.POINTS.most + 1000:  # the rest may be titles
        limits.POINTS.check(breaks)
    lines = (text if text.isascii() else text.translate(_LOOKALIKES)).split("\n")
    filled = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    sample = filled[:: max(len(filled) // 200, 1)]
    separator = _separator([_COMMENT_AFTER_NUMBERS.sub(r"\1", line) for line in sample])
    if separator != " ":
        limits.CELLS.check(text.count(separator))
    rows, total, number = [], 0, 0
    while number < len(lines):
        line, first = lines[number], number + 1
        number += 1
        if comment := _COMMENT.match(line):
            line = line[comment.end() :]
        elif line.count('"') % 2:  # a quoted cell may go on over the next lines
            following = range(number, min(number + 10, len(lines)))
            last = next((other for other in following if '"' in lines[other]), None)
            if last is not None and re.search(f'(^|[{separator}])"[^"]*$', line):
                line, number = " ".join([line, *lines[number : last + 1]]), last + 1
        elif "#" in line or "//" in line:
            line = _COMMENT_AFTER_NUMBERS.sub(r"\1", line)
        if any(cells := _split(line, separator)):
            rows.append(Row(first, cells, bool(comment)))
            limits.CELLS.check(total := total + len(cells))
    return Sheet(rows, separator, f"separated by {_SEPARATORS[separator]}")


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split() if separator == " " else [c.strip() for c in line.split(separator)]
    if separator == " ":
        return [quoted.strip() or bare for quoted, bare in _SPACED_CELL.findall(line)]
    with parsing("a table"):
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _separator(lines: list[str]) -> str:
    """Semicolons, bars and tabs mean what they say. Commas and spaces also occur inside cells."""
    lines = [line for line in lines if re.search(r"\d", line)]
    split = {mark: [_split(line, mark) for line in lines] for mark in _SEPARATORS}

    def is_common(mark: str) -> bool:
        return 2 * sum(any(cells[1:]) for cells in split[mark]) >= max(len(lines), 1)

    def quality(mark: str) -> float:
        """The share of cells that are numbers, times the share of rows of the usual width."""
        cells = [cell for row in split[mark] for cell in row if cell]
        usual = max(Counter(map(len, split[mark])).values(), default=0)
        return usual * sum(map(is_number, cells)) / max(len(cells), 1)

    for mark in ";|":
        if is_common(mark):
            return mark
    if is_common("\t"):
        words = any(re.search(r"[^\W\d] ", cell) for row in split["\t"][1:] for cell in row)
        return "\t" if words else max("\t, ", key=quality)
    return max(", ", key=quality) if is_common(",") else " "


def _spreadsheet(content: bytes) -> Sheet:
    """The first sheet that holds numbers."""
    import openpyxl

    with parsing("an .xlsx workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that openpyxl leaves out
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_unpacked(sum(part.file_size for part in archive.infolist()), len(content))
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        total = 0
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated ones are often wrong
            rows = []
            for line, values in zip(itertools.count(1), sheet.iter_rows(values_only=True)):
                limits.POINTS.check(line)
                limits.CELLS.check(total := total + len(values))
                texts = ("" if value is None else str(value) for value in values)
                if any(cells := [text.translate(_LOOKALIKES).strip() for text in texts]):
                    rows.append(Row(line, cells, bool(_COMMENT.match(cells[0]))))
            if sum(any(map(is_number, row.cells)) for row in rows) > len(rows) / 3:
                return Sheet(rows, "", f"from the sheet {sheet.title!r}")
    raise InputError("none of its sheets holds a table of numbers.")

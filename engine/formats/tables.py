"""Writing tables for spreadsheets and scripts."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

from engine.formats.files import PathLike, atomic_write


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Write UTF-8 with commas. Numbers keep all their digits, and None is an empty cell.

    Text that a spreadsheet would take for a formula gets an apostrophe before it.
    """
    with atomic_write(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if header:
            writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def _as_text(cell: Any) -> Any:
    formula = isinstance(cell, str) and re.match(r"[\t\r]|\s*[-=+@]", cell)
    return f"'{cell}" if formula else cell

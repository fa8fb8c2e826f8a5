"""The paths on a command line: wildcards, and files that cannot be written."""

import contextlib
import glob
import itertools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from engine.errors import InputError
from engine.formats.files import FileInUseError, try_writing

Content = TypeVar("Content")


def expanded(paths: Iterable[Path]) -> list[Path]:
    """With wildcards replaced by their matches, which cmd and PowerShell leave to the program.

    A name that exists or matches nothing stays. Brackets are first taken as part of a name.
    """
    return [match for path in paths for match in _matches(path) or [path]]


def check_writable(
    paths: Iterable[Path], inputs: Iterable[Path], may_be_open: bool = False
) -> None:
    """Refuse now what could not be written after a long run, or would overwrite an input."""
    taken = {_identity(path): "it is an input" for path in inputs}
    for path in paths:
        if reason := taken.get(_identity(path)):
            raise InputError(f"{path}: {reason}. Choose another name.")
        try:
            try_writing(path)
        except FileInUseError:
            if not may_be_open:
                raise
        taken[_identity(path)] = "it is named twice"


def write_somewhere(path: Path, write: Callable[[Path, Content], None], content: Content) -> Path:
    """Write to `path` or, if another program has that open, beside it. Returns where."""
    try:
        write(path, content)
    except FileInUseError:
        spare = next(unused_names(path))
        write(spare, content)
        print(
            f"mrf-explorer: warning: {path} is open in another program, or protected, and was "
            f"left as it is. The new one is {spare}.",
            file=sys.stderr,
        )
        return spare
    return path


def unused_names(path: Path) -> Iterator[Path]:
    """Those of `path`, NAME-2, NAME-3 and so on that no file has."""
    others = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return (each for each in itertools.chain([path], others) if not os.path.lexists(each))


def _matches(path: Path) -> list[Path]:
    if os.path.lexists(path):
        return []
    patterns = str(path).replace("[", "[[]"), str(path)
    found = (glob.glob(pattern, recursive=True) for pattern in patterns)  # noqa: PTH207
    return sorted(map(Path, next(filter(None, found), [])))


def _identity(path: Path) -> object:
    """The same for all names of a file, which on Windows and macOS may differ in case."""
    with contextlib.suppress(OSError):
        if (facts := path.stat()).st_ino:
            return facts.st_dev, facts.st_ino
    return os.path.normcase(os.path.realpath(path))

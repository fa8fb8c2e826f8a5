"""A text of names and brackets, taken in order, with errors that name the line."""

import math
import re
from typing import NoReturn

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError

_SPACE = re.compile(r"\s*")
_WORD = re.compile(r"\S{1,40}")


def blanked(found: re.Match[str]) -> str:
    """What replaces a comment, so that later lines keep their numbers."""
    return " " + "\n" * found[0].count("\n")


class Cursor:
    """`mark` is where the latest match began. Errors are about that place."""

    def __init__(self, text: str, space: re.Pattern[str] = _SPACE) -> None:
        self.text, self._space = text, space
        self.position = self.mark = 0

    @property
    def ended(self) -> bool:
        return self._next() == len(self.text)

    def peek(self, pattern: str) -> re.Match[str] | None:
        return re.compile(pattern).match(self.text, self._next())

    def accept(self, pattern: str) -> re.Match[str] | None:
        if found := self.peek(pattern):
            self.mark, self.position = found.span()
        return found

    def expect(self, pattern: str, what: str) -> re.Match[str]:
        if found := self.accept(pattern):
            return found
        self.mark = self._next()
        if word := _WORD.match(self.text, self.mark):
            self.fail(f"expected {what}, but found {word[0]!r}.")
        self.fail(f"the file ends before {what}.")

    def fail(self, cause: str, at: int | None = None) -> NoReturn:
        line = self.text.count("\n", 0, self.mark if at is None else at) + 1
        raise InputError(f"line {line}: {cause}")

    def numbers(self, words: list[str], what: str) -> Floats:
        """The values of words that the latest match holds."""
        values = np.fromiter(map(_number, words), float, len(words))
        if (wrong := np.flatnonzero(np.isnan(values))).size:
            word = words[wrong[0]]
            at = max(self.text.find(word, self.mark), self.mark)
            self.fail(f"expected {what}, but found {word[:40]!r}.", at)
        return values

    def _next(self) -> int:
        space = self._space.match(self.text, self.position)
        return space.end() if space else self.position


def _number(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan

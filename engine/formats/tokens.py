"""A text of numbers, taken in order, with errors that name the line."""

import re
from typing import NoReturn

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.formats import limits
from engine.formats.files import as_utf8
from engine.kernels.scanning import count_tokens, scan, token_offset
from engine.memory import require_memory

_WORD = re.compile(rb"[^\0- ]{1,40}")
_PIECE = 2**20


def plain_text(content: bytes) -> bytes:
    """The text in UTF-8, without lines of comment, and with ordinary spaces and minus signs."""
    text = as_utf8(content)
    if not text.isascii():
        for odd, plain in (("\xa0", b" "), ("\u202f", b" "), ("\u200b", b""), ("−", b"-")):
            text = text.replace(odd.encode(), plain)
    return re.sub(rb"(?<![^\r\n])[ \t]*#[^\r\n]*", b"", text) if b"#" in text else text


def first_word(text: bytes) -> tuple[str, int]:
    """The first token, and where it ends."""
    found = re.search(rb"[^\0- ]+", text)
    return (found[0][:40].decode(errors="replace"), found.end()) if found else ("", 0)


class Tokens:
    """The tokens of `text` from the byte `offset` on. One that is not a number has the value NaN.

    So may all tokens after it, because no format goes on after one.
    """

    def __init__(self, text: bytes, offset: int = 0) -> None:
        self._text, self._offset, self.size = text, offset, len(text)
        self._bytes = np.frombuffer(text, np.uint8)[offset:]
        count = count_tokens(self._bytes)
        require_memory(32 * count + len(text), "reading it", "Close other programs.")
        self.values, self.position = np.empty(count), 0
        rest = np.empty(len(self._bytes) + 1, np.uint8)
        if used := scan(self._bytes, self.values, rest):
            converted = _converted(rest[:used].tobytes())
            self.values[np.flatnonzero(np.isnan(self.values))[: len(converted)]] = converted

    @property
    def left(self) -> int:
        return len(self.values) - self.position

    def word(self, index: int) -> str:
        found = _WORD.match(self._text, self._offset + token_offset(self._bytes, int(index)))
        return found[0].decode(errors="replace") if found else ""

    def place(self, index: int) -> str:
        last = max(min(int(index), len(self.values) - 1), 0)
        before = self._text[: self._offset + token_offset(self._bytes, last)]
        breaks = before.count(b"\n") or before.count(b"\r")
        return f"line {breaks + 1}"

    def fail(self, index: int, expected: str, advice: str = "") -> NoReturn:
        """Say what should have stood at a token."""
        if index >= len(self.values):
            raise InputError(f"{self.place(index)}: the file ends before {expected}.")
        found = f"expected {expected}, but found {self.word(index)!r}"
        raise InputError(f"{self.place(index)}: {found}. {advice}".strip())

    def take(self, count: int, what: str) -> Floats:
        if count > self.left:
            self.fail(len(self.values), what if count == 1 else f"the last of {what}")
        self.position += count
        return self.values[self.position - count : self.position]

    def whole(self, what: str, low: int = 0, limit: limits.Limit | None = None) -> int:
        """The next token, which must be a whole number of at least `low`."""
        value = float(self.take(1, what)[0])
        if not (value >= low and value.is_integer()):
            self.fail(self.position - 1, what)
        if limit and value > limit.most:
            limit.check(value, self.place(self.position - 1))
        return int(value)

    def label_counts(self, variables: int) -> Ints:
        first, counts = self.position, self.take(variables, f"the {variables:,} label counts")
        if (wrong := first_wrong(counts, 1, np.inf)) is not None:
            self.fail(first + wrong, f"the label count of variable {wrong}")
        if counts.max() > limits.LABELS.most:
            limits.LABELS.check(counts.max(), self.place(first + int(counts.argmax())))
        return counts.astype(np.int64)

    def finish(self, after: str) -> None:
        if self.left:
            self.fail(self.position, f"the end of the file after {after}", "Is a count too low?")


def first_wrong(values: Floats, low: int, end: float | Ints) -> int | None:
    """The flat index of the first value that is not a whole number in `range(low, end)`."""
    wrong = np.flatnonzero(~((values >= low) & (values < end) & (values == np.floor(values))))
    return int(wrong[0]) if wrong.size else None


def _converted(text: bytes) -> Floats:
    """Python's conversion of the tokens, up to the first that is no number."""
    pieces, first = [np.zeros(0)], 0
    text = text.replace(b"_", b"?")  # Python alone takes 1_000 for a number
    while first < len(text):
        last = text.find(b" ", min(first + _PIECE, len(text) - 1)) + 1
        numbers: list[float] = []
        try:
            numbers.extend(map(float, text[first:last].split()))
        except ValueError:
            last = len(text)
        pieces.append(np.array(numbers))
        first = last
    return np.concatenate(pieces)

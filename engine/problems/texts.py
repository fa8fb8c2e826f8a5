"""Texts among a problem's inputs, which are all arrays: they are kept as UTF-8 bytes."""

import re

import numpy as np

from engine.arrays import Bytes
from engine.problems.declarations import Inputs


def from_text(text: str) -> Bytes:
    return np.frombuffer(text.encode(errors="replace"), np.uint8)


def as_text(inputs: Inputs, key: str) -> str:
    """Empty if there is no such input."""
    return printable(np.asarray(inputs.get(key, ())).tobytes().decode(errors="replace"))


def printable(text: str) -> str:
    """Without the codes that would steer a terminal, or that cannot be written to a file."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)

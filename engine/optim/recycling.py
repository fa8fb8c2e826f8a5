"""Giving the memory of long vectors that nobody holds any more to the next ones.

The system takes large blocks back at once, and clearing them anew costs as much as using them.
"""

import weakref
from collections import deque

import numpy as np

from engine.arrays import Floats

#: Shorter vectors are reused well enough by the allocator itself.
_LONG = 1 << 20
_MOST_SPARE = 4

_SPARE: weakref.WeakValueDictionary[int, deque[Floats]] = weakref.WeakValueDictionary()


def recycling(length: int) -> object:
    """Vectors of this length are recycled for as long as the result is kept."""
    return _SPARE.setdefault(length, deque(maxlen=_MOST_SPARE))


def new_vector(length: int) -> Floats:
    """Like `np.empty`."""
    if length < _LONG or (spare := _SPARE.get(length)) is None:
        return np.empty(length)
    try:
        block = spare.pop()
    except IndexError:
        block = np.empty(length)
    vector = np.frombuffer(block.data)  # its views keep it alive, which those of `block[:]` do not
    weakref.finalize(vector, _give_back, block).atexit = False
    return vector


def _give_back(block: Floats) -> None:
    if (spare := _SPARE.get(len(block))) is not None:
        spare.append(block)

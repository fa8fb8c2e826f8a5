"""Names for the array types that the engine passes around."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Array = NDArray[Any]
#: A kernel is compiled anew for a literal True or False, but not for NumPy's.
Flag = bool | np.bool_

ArrayT = TypeVar("ArrayT", bound=Array)


def frozen(array: ArrayT) -> ArrayT:
    """Make `array` read-only, in place. Checkpoints share such arrays instead of copying them."""
    array.flags.writeable = False
    return array


def starts(sizes: Array) -> Ints:
    """Where each of consecutive blocks begins, followed by where the last one ends."""
    result = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=result[1:])
    return result

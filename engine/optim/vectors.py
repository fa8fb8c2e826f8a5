"""Vector arithmetic whose results do not depend on the number of threads, unlike BLAS's."""

import math

from engine.arrays import Floats
from engine.kernels import vectors
from engine.optim.recycling import new_vector

#: Below this length, waking the other threads costs more than they save.
_LONG = 60_000


def dot(first: Floats, second: Floats) -> float:
    return (vectors.dot if len(first) < _LONG else vectors.parallel_dot)(first, second)


def norm(vector: Floats) -> float:
    return math.sqrt(dot(vector, vector))


def norms(vector: Floats) -> tuple[float, float]:
    """The length and the greatest magnitude."""
    if len(vector) < _LONG:
        return norm(vector), vectors.largest(vector)
    square, largest = vectors.parallel_sizes(vector)
    return math.sqrt(square), largest


def combine(a: float, first: Floats, b: float, second: Floats) -> Floats:
    """a·first + b·second, as a new vector."""
    out = new_vector(len(first))
    kernel = vectors.combine if len(first) < _LONG else vectors.parallel_combine
    kernel(float(a), first, float(b), second, out)
    return out

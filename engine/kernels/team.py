"""Sharing tasks among the threads of one parallel loop, each taking the next when it is free.

A fixed share for each thread waits for the slowest, and a loop for each stage of dependent tasks
puts the threads to sleep and wakes them every time. No result may depend on who did what.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from engine.arrays import Ints
from engine.kernels.jit import inline, leaf, view
from engine.kernels.simd import LONG, emitting

#: On a board: the next task; how many of the first are known to be done; whether a thread has
#: left the loop early; and then a flag for each task that is done.
_NEXT, _KNOWN, _LEFT, _FLAGS = range(4)
#: A waiting thread looks this often, for a few times as long as it takes to wake one.
_PATIENCE = 100_000


class Tiles(NamedTuple):
    """Parts of a grid as tasks. Reversed, with the same needs, they serve a backward sweep."""

    boxes: Ints  # a row (top, bottom, left, right) for each
    needs: Ints
    width: int  # of the grid
    workers: int  # how many can be at work together


@intrinsic
def _read(context: Any, board: Any, at: Any) -> Any:
    def emit(builder: Any, data: Any, at: Any) -> Any:
        return builder.load_atomic(builder.gep(data, [at]), "acquire", 8, typ=LONG)

    return emitting(types.int64(board, types.int64), emit)


@intrinsic
def _raise_to(context: Any, board: Any, at: Any, value: Any) -> Any:
    """Make an entry at least `value`, and return what it was."""

    def emit(builder: Any, data: Any, at: Any, value: Any) -> Any:
        return builder.atomic_rmw("max", builder.gep(data, [at]), value, "acq_rel")

    return emitting(types.int64(board, types.int64, types.int64), emit)


@view
def new_board(tasks: int) -> Ints:
    return np.zeros(_FLAGS + tasks, np.int64)


@leaf
def claim(board: Ints) -> int:
    """The next of some independent tasks, or −1 if none is left."""
    for task in range(_read(board, _NEXT), len(board) - _FLAGS):
        if _raise_to(board, _NEXT, task + 1) == task:
            return task
    return -1


@leaf
def claim_in_order(board: Ints, needs: Ints) -> int:
    """The next task, once the first `needs[task]` are done; or −1, to leave the loop.

    The task that a thread waits for may be long, or its thread may have lost its core. So after a
    while it leaves, to sleep. The others then leave too, and `goes_on` has the loop begin again.
    """
    for _ in range(_PATIENCE):
        task, known = _read(board, _NEXT), _read(board, _KNOWN)
        if task == len(needs) or _read(board, _LEFT):
            break
        while known < needs[task] and _read(board, _FLAGS + known):
            known += 1
        if known >= needs[task] and _raise_to(board, _NEXT, task + 1) == task:
            _raise_to(board, _KNOWN, known)
            return task
    _raise_to(board, _LEFT, 1)
    return -1


@inline
def goes_on(board: Ints) -> bool:
    """Whether tasks remain, for another parallel loop of `claim_in_order`."""
    board[_LEFT] = 0
    return board[_NEXT] < len(board) - _FLAGS


@inline
def finish(board: Ints, needs: Ints, task: int) -> int:
    """Mark a task from `claim_in_order` as done, and claim the next."""
    _raise_to(board, _FLAGS + task, 1)
    return claim_in_order(board, needs)

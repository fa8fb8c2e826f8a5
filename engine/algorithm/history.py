"""What a run remembers so that it can go back, within a memory budget.

*Checkpoints* are whole states, from which any later iteration can be replayed. *Frames* are only
the answers, compressed, so that a picture can be shown at once. Both thin themselves.
"""

import bisect
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.algorithm.contract import Step
from engine.algorithm.copying import arrays_in, copy_state
from engine.arrays import Array

DEFAULT_BUDGET = 10**9

_FRAME_SHARE = 0.2
_MOST_CHECKPOINTS, _MOST_FRAMES = 48, 2000
#: A checkpoint is due after this much solving, plus ten times what copying it would take.
#: Shared arrays count too: the solver must take fresh memory in place of those that are held.
_LEAST_SECONDS, _COPY_BYTES_PER_SECOND = 0.1, 1e9


@dataclass
class Position:
    """All of a run that changes from iteration to iteration."""

    state: Any
    answer: Array
    iteration: int = 0
    energy: float = np.inf
    best_bound: float = -np.inf
    #: The same two on the task as the algorithm has it: see `Gauge`.
    own_energy: float = np.inf
    own_bound: float = -np.inf
    #: The latest step of each line, in the order of their last turns, for the latest iteration.
    steps: dict[str, Step] = field(default_factory=dict)


@dataclass
class _Frame:
    first: int
    last: int
    shape: tuple[int, ...]
    stored_type: np.dtype[Any]
    answer_type: np.dtype[Any]
    packed: bytes


class History:
    def __init__(self, budget: float = DEFAULT_BUDGET) -> None:
        self.budget = budget
        self._checkpoints: list[Position] = []
        self._frames: list[_Frame] = []
        self._frame_bytes = 0
        self._due = 0.0
        self._framed: Array | None = None

    @property
    def size(self) -> int:
        """The bytes held. Arrays that checkpoints share count once."""
        return self._frame_bytes + _bytes_in(self._checkpoints)

    def record(self, position: Position, seconds: float) -> None:
        """Note a new iteration, reached after `seconds` of solving."""
        if self.budget <= 0:
            return
        self._add_frame(position)
        if seconds >= self._due:
            copying = _bytes_in(position) / _COPY_BYTES_PER_SECOND
            if self._due:
                self.checkpoint(position)
            self._due = seconds + _LEAST_SECONDS + 10 * copying

    def checkpoint(self, position: Position) -> None:
        """Keep a copy of `position`, if one fits at all."""
        iterations = [kept.iteration for kept in self._checkpoints]
        if position.iteration in iterations or _bytes_in(position) > self._room:
            return
        self._thin(position)
        bisect.insort(self._checkpoints, copy_state(position), key=lambda kept: kept.iteration)

    def nearest(self, iteration: int) -> Position | None:
        """The latest checkpoint at or before `iteration`. Copy it before use."""
        earlier = [kept for kept in self._checkpoints if kept.iteration <= iteration]
        return earlier[-1] if earlier else None

    def frame(self, iteration: int) -> Array | None:
        """The answer at exactly this iteration, or None if that has been thinned away."""
        index = bisect.bisect_right(self._frames, iteration, key=lambda frame: frame.first) - 1
        if index < 0 or (frame := self._frames[index]).last < iteration:
            return None
        stored = np.frombuffer(zlib.decompress(frame.packed), frame.stored_type)
        return stored.reshape(frame.shape).astype(frame.answer_type)

    def shrink(self, budget: float) -> None:
        """Keep to a lower budget from now on."""
        self.budget = budget
        self._thin(None)
        self._thin_frames()

    @property
    def _room(self) -> float:
        return self.budget * (1 - _FRAME_SHARE)

    def _thin(self, newcomer: Position | None) -> None:
        """Drop the checkpoints whose loss leaves the shortest replays, until `newcomer` fits."""
        kept = self._checkpoints
        while kept and (len(kept) >= _MOST_CHECKPOINTS or _bytes_in([kept, newcomer]) > self._room):
            marks = [0, *(position.iteration for position in kept)]
            marks.append(max(marks[-1], newcomer.iteration) if newcomer else 2 * marks[-1])
            del kept[int(np.argmin(np.subtract(marks[2:], marks[:-2])))]

    def _add_frame(self, position: Position) -> None:
        answer, now = position.answer, position.iteration
        if answer is self._framed and self._frames and self._frames[-1].last == now - 1:
            self._frames[-1].last = now
            return
        stored = answer
        if answer.dtype.kind == "i" and answer.size and answer.min() >= 0:
            stored = answer.astype(np.min_scalar_type(answer.max()))
        packed = zlib.compress(stored.tobytes(), 1 if stored is not answer else 0)
        self._frames.append(_Frame(now, now, answer.shape, stored.dtype, answer.dtype, packed))
        self._framed = answer
        self._frame_bytes += len(packed)
        self._thin_frames()

    def _thin_frames(self) -> None:
        while len(self._frames) > _MOST_FRAMES or self._frame_bytes > self.budget * _FRAME_SHARE:
            self._frames = self._frames[1::2]
            self._frame_bytes = sum(len(frame.packed) for frame in self._frames)


def _bytes_in(item: Any) -> int:
    arrays = {id(array): array for array in arrays_in(item)}.values()
    return sum(array.nbytes for array in arrays)

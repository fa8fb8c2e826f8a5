"""Long work on the engine thread, written as generators so that it can be watched and dropped."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """What is going on. Without a share, the job is about to block for a time that is unknown."""

    text: str
    share: float | None = None


Job = Iterator[Progress | None]

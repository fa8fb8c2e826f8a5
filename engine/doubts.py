"""What a run should warn of, as far as whoever made its task knows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from engine.arrays import Array


@dataclass(frozen=True)
class Doubts:
    """Each doubt is a sentence that says what is in doubt, and what the user can do about it."""

    about_input: tuple[str, ...] = ()
    about_answer: Callable[[Array], Sequence[str]] = lambda answer: ()

    def __reduce__(self) -> tuple[Any, ...]:
        """A task goes to another process without the whole problem that it came from."""
        return Doubts, (self.about_input,)

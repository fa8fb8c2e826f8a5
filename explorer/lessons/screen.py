"""The one interface through which a lesson drives the window."""

from dataclasses import dataclass
from typing import Protocol

from explorer.lessons.actions import Action, Script
from explorer.lessons.staging import require


@dataclass(frozen=True)
class Choice:
    """The names that were asked for, those that exist, and those that are on screen."""

    asked: tuple[str, ...]
    known: tuple[str, ...]
    shown: tuple[str, ...]


@dataclass(frozen=True)
class Showing:
    """What the reader sees. `panel` is "algorithm", "inspector" or "none"."""

    views: Choice
    plots: Choice
    series: Choice
    arrangement: str
    panel: str
    table: bool
    working: bool
    speed: float | None


class Screen(Protocol):
    def clear(self) -> None:
        """Set the view from which every scene starts."""

    def arrange(self, action: Action) -> bool:
        """Carry out an action that changes only what is shown. False for any other."""

    def settle(self) -> None:
        """The scene's first picture is there, and the reader may now click it."""

    def showing(self) -> Showing: ...

    def release(self) -> None:
        """The lesson is over: give the window back as it was."""


def check_names(script: Script, showing: Showing) -> None:
    """Views, plots and series depend on the runs, and so are known only when a script ends."""
    verbs = {action.verb for action in script}
    for verb, kind, choice in (
        ("view", "view", showing.views),
        ("plots", "plot", showing.plots),
        ("series", "series", showing.series),
    ):
        for name in choice.asked if verb in verbs else ():
            require(kind, name, list(choice.known))

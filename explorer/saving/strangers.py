"""Making safe what a stranger's workspace holds: its strings stay text, and name no place."""

import re
from collections.abc import Mapping
from typing import Any

from engine.errors import InputError
from engine.options import Options
from engine.problems.texts import printable

_LONGEST = 2000


def text(value: Any) -> str:
    """One line, with nothing that a terminal would obey."""
    return " ".join(printable(str(value)[:_LONGEST]).splitlines())


def settings(saved: Mapping[str, Any]) -> dict[str, Any]:
    return {key: printable(v) if isinstance(v, str) else v for key, v in saved.items()}


def file_name(value: Any) -> str:
    """A name without any folder or drive, on any system."""
    name = re.split(r"[/\\]", text(value))[-1]
    return re.sub(r'[:*?"<>|]', "_", name).strip(". ~")[:200] or "unnamed"


def view(saved: Mapping[str, Any], display: type[Options]) -> dict[str, Any]:
    """The window's record of what it showed; nothing if any of it makes no sense."""
    try:
        return {
            **{key: text(saved[key]) for key in ("view", "arrangement", "measure")},
            "display": display().changed(saved["display"]).differences(),
            "node": None if saved["node"] is None else max(int(saved["node"]), 0),
            "hidden_plots": [text(title) for title in saved["hidden_plots"]],
        }
    except (InputError, AttributeError, KeyError, TypeError, ValueError, OverflowError):
        return {}

"""The name that a run has until the user gives it one."""

from engine.options import Options
from explorer.text import number


def run_name(title: str, options: Options, usual: Options) -> str:
    """A title, and the first of a solver's or a problem's options that is not as usual."""
    changes = options.differences(usual)
    if not changes:
        return title
    key, value = next(iter(changes.items()))
    if isinstance(value, bool):
        value = "on" if value else "off"
    elif isinstance(value, float):
        value = number(value, 3)
    others = ", …" if len(changes) > 1 else ""
    words = key.replace("_", " ").replace("tau", "τ")
    return f"{title}, {words} {'auto' if value is None else value}{others}"

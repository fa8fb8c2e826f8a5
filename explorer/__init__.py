"""MRF Explorer's window and command line. `show` is the whole public interface.

`run.py` imports this before anything is installed, so it uses only the standard library.
"""

from os import PathLike
from typing import Any

__all__ = ["show"]


def show(
    model: Any,
    solver: "str | None" = None,
    *,
    labels: Any = None,
    screenshot: "str | PathLike[str] | None" = None,
    **settings: Any,
) -> Any:
    """Open the window, and run a solver on the model. The arguments are those of `engine.solve`.

    It returns when the window closes or, in IPython after `%gui qt`, at once. With `screenshot`, it
    saves the window's picture as that PNG file when the run ends, and closes the window.

    Returns:
        An object whose `results` maps the name of each run in the window to its `engine.Result`.

    Raises:
        engine.InputError: if there is no display, or for the same reasons as `engine.solve`.
    """
    from explorer import scripting

    return scripting.show(model, solver, labels, screenshot, settings)

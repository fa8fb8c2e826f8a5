"""What a workspace keeps of a plug-in: its file's name and its listing, and never its code."""

import contextlib
from typing import Any

from engine.algorithm.contract import AnyAlgorithm
from engine.api import ALGORITHMS
from engine.errors import InputError
from engine.options import Options
from engine.plugins.defining import absent
from engine.plugins.solver import OwnSolver, is_own
from explorer.saving import strangers
from explorer.workspace.recipe import kind_named


def plugin_record(kind: type[AnyAlgorithm]) -> dict[str, Any]:
    if not issubclass(kind, OwnSolver):
        return {}
    listing = {line.key: "    " * line.indent + line.text for line in kind.listing}
    return {"plugin": {"file": strangers.file_name(kind.code.file), "listing": listing}}


def solver_of(run: Any) -> tuple[type[AnyAlgorithm], Options]:
    """A saved run's solver and options. A plug-in that is not loaded gets a stand-in."""
    values = strangers.settings(run["options"])
    if not (plugin := run.get("plugin")):
        kind = kind_named(run["solver"])
        return kind, kind.options_type.restored(values)
    if (loaded := ALGORITHMS.get(run["solver"])) and is_own(loaded):
        with contextlib.suppress(InputError):  # it has other options now
            return loaded, loaded.options_type.restored(values)
    listing = {strangers.text(key): strangers.text(text) for key, text in plugin["listing"].items()}
    kind = absent(
        strangers.text(run["solver"]), strangers.file_name(plugin["file"]), listing, values
    )
    return kind, kind.options_type()

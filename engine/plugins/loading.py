"""Running a file that defines solvers."""

import importlib.util
import sys
import types
from pathlib import Path

from engine.api import ALGORITHMS
from engine.errors import InputError
from engine.formats.files import reading
from engine.plugins.solver import OwnSolver
from engine.plugins.visits import PluginError, Source, visitor


def own_solvers() -> list[type[OwnSolver]]:
    return [kind for kind in list(ALGORITHMS.values()) if issubclass(kind, OwnSolver)]


def load_file(path: Path) -> list[str]:
    """Returns the names that it defines. They replace all that it defined before."""
    with reading(path) as file:
        try:
            text = importlib.util.decode_source(file.read_bytes())
        except (SyntaxError, UnicodeError):
            raise InputError("it is not a Python file in UTF-8.") from None
    return load_source(Source(str(path.absolute()), text))


def load_source(source: Source) -> list[str]:
    """If it fails, the solvers stay as they were."""
    path, before = Path(source.file), dict(ALGORITHMS)
    module = types.ModuleType(f"mrf_explorer_plugin_{path.stem}")
    module.__file__, sys.modules[module.__name__] = source.file, module
    if path.is_file() and str(path.parent) not in sys.path:  # for the modules beside it
        sys.path.append(str(path.parent))
    try:
        visitor().call(source, _execute, source, module)
    except PluginError as error:
        for name in ALGORITHMS.keys() - before.keys():
            del ALGORITHMS[name]
        ALGORITHMS.update(before)
        raise InputError(str(error)) from error
    if not (new := [kind for kind in own_solvers() if before.get(kind.name) is not kind]):
        raise InputError(f"{path}: it defines no solver. Put @engine.define_solver on a function.")
    for kind in own_solvers():
        if kind in new:
            kind.loaded_from = source
            kind.code = source if kind.code.file == source.file else kind.code
        elif kind.loaded_from and kind.loaded_from.file == source.file:
            del ALGORITHMS[kind.name]
    return [kind.name for kind in new]


def source_of(solver: str) -> Source | None:
    """What another process must load to have this solver."""
    return next((kind.loaded_from for kind in own_solvers() if kind.name == solver), None)


def _execute(source: Source, module: types.ModuleType) -> None:
    exec(compile(source.text, source.file, "exec", dont_inherit=True), vars(module))

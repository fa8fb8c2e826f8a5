"""`--plugin`, which every command takes."""

import contextlib
import sys
from pathlib import Path

from engine.api import load_installed
from engine.errors import InputError
from engine.plugins.loading import load_file
from explorer.cli.outputs import warn


def load_plugins(words: list[str]) -> list[str]:
    """Load the installed solvers and those of each --plugin, and return the other words."""
    others: list[str] = []
    with contextlib.redirect_stdout(sys.stderr):  # which is kept for --json
        warn(load_installed())
        for word in (rest := iter(words)):
            flag, equals, path = word.partition("=")
            if word == "--":
                others += [word, *rest]
            elif flag != "--plugin":
                others.append(word)
            elif path := path if equals else next(rest, ""):
                load_file(Path(path).expanduser())
            else:
                raise InputError("--plugin needs the name of a Python file.")
    return others

"""The command line. It is made from the declarations, and imports Qt only to open the window."""

import io
import os
import sys
from collections.abc import Sequence

from explorer.system.imports import loading


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `mrf-explorer`, and return its exit code: 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal has τ
    try:
        return _guarded(sys.argv[1:] if arguments is None else list(arguments))
    except KeyboardInterrupt:
        print("mrf-explorer: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _guarded(arguments: list[str]) -> int:
    with loading():  # here, so that Ctrl-C is quiet while the engine loads
        from engine.errors import InputError
        from explorer.cli.commands import dispatch

    try:
        code = dispatch(arguments)
        print(end="", flush=True)
        return code
    except InputError as error:
        message = str(error)
    except MemoryError:
        message = "There is not enough free memory. Make the problem smaller."
    print(f"mrf-explorer: {message}", file=sys.stderr)
    return 2

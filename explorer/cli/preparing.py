"""`mrf-explorer prepare`: compiling all kernels ahead of time."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from engine.errors import InputError
from explorer.cli.arguments import PROGRAM, Parser
from explorer.system.compiler import Compiler, room_for_children
from explorer.system.kernel_list import in_order_of_need
from explorer.system.stale import remove_stale

SUMMARY = "Compile every solver for this computer now, so that none has to wait for it later."

_GLANCE_SECONDS = 0.1


def main(words: list[str]) -> int:
    parser = Parser("prepare", SUMMARY)
    parser.add_argument(
        "--processes",
        type=int,
        metavar="N",
        help="how many compile at once; by default, one a core",
    )
    processes = parser.parse_args(words).processes
    if processes is not None and processes < 1:
        parser.error("--processes must be at least 1")
    kernels, began = in_order_of_need(), time.monotonic()
    if removed := remove_stale(kernels):
        print(f"Removed {removed} unused files of other versions.")
    with contextlib.closing(Compiler()) as compiler:
        compiler.prepare(kernels, processes or room_for_children(), checked=True)
        missing = compiler.standing().left
        try:
            _watch(compiler)
        except KeyboardInterrupt:
            advice = f"`{PROGRAM} prepare` goes on from here."
            print(f"{PROGRAM}: interrupted. {advice}", file=sys.stderr)
            return 130
    if not compiler.can_keep:
        folder = kernels[0].dispatcher._cache.cache_path or "any cache folder"
        raise InputError(
            f"Compiled kernels cannot be stored in {folder}: it is full or read-only. Make room, "
            "or set NUMBA_CACHE_DIR to another folder. Until then, every start compiles anew."
        )
    if failed := sorted({kernel.name for kernel in compiler.failed if not kernel.is_compiled()}):
        print(
            f"{PROGRAM}: {len(failed)} kernels could not be compiled, such as {failed[0]}. "
            "If memory ran out, try again with --processes 1.",
            file=sys.stderr,
        )
        return 1
    work = f"Compiled {missing} in {time.monotonic() - began:.0f} s. " if missing else ""
    print(f"{work}All {len(kernels)} kernels are ready.")
    return 0


def _watch(compiler: Compiler) -> None:
    if compiler.standing().over:
        return
    with _bar() if sys.stderr.isatty() else _lines() as show:
        while not (standing := compiler.standing()).over:
            show(standing.share)
            time.sleep(_GLANCE_SECONDS)


@contextlib.contextmanager
def _bar() -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = *Progress.get_default_columns()[:-1], TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task("Compiling", total=1)
        yield lambda share: display.update(task, completed=share)


@contextlib.contextmanager
def _lines() -> Iterator[Callable[[float], None]]:
    """For a log: a line at each tenth."""
    said = set()

    def show(share: float) -> None:
        if (tenths := int(10 * share)) not in said:
            said.add(tenths)
            print(f"Compiling: {int(100 * share)} %", file=sys.stderr, flush=True)

    yield show

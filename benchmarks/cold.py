"""The first wait on a new install: the window's start from an empty cache. It needs a display.

`--beside FOLDER` also times a checkout of the first release, and `--prepare` a whole `prepare`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import print_table

_ROOT = Path(__file__).parents[1]
#: The command's own start, which ends once the canvas has drawn a run at that iteration.
_START = """
import os
try:
    from explorer.system.imports import loading
    with loading():
        import explorer.cli.commands, explorer.window.application
        from explorer.window.scenes.view import PictureView
except ImportError:  # the first release
    from explorer.loading import loading
    with loading():
        import explorer.cli.commands, explorer.app
        from explorer.scenes.view import PictureView
from explorer.lessons.catalogue import lessons
def end():
    import psutil
    for child in psutil.Process().children():  # it would slow the next measurement
        child.kill()
    os._exit(0)
display = PictureView.display
def displayed(view, picture, *more):
    display(view, picture, *more)
    run = picture.layers and view.window().link.snapshot.selected
    if run and run.columns and run.iteration >= {iteration}:
        view._surface.widget.frameSwapped.connect(end)
        view._surface.widget.update()
PictureView.display = displayed
explorer.cli.main({words})
"""
_GOALS = {
    "`motorcycle`, first iteration": ('["--sample", "motorcycle"]', 1),
    "lesson 1, first page with its run begun": ('["--lesson", next(iter(lessons()))]', 0),
}


def _cold_seconds(checkout: Path, *arguments: str) -> float:
    """With the settings of a new user."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("MRF_EXPLORER_")}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CONFIG_HOME", "XDG_STATE_HOME"), empty)
        environment = inherited | folders | {"PYTHONPATH": str(checkout)}
        began = time.perf_counter()
        command = [sys.executable, *arguments]
        subprocess.run(command, cwd=checkout, env=environment, check=True, stdout=sys.stderr)
        return time.perf_counter() - began


def _row(goal: str, other: Path | None) -> tuple[object, ...]:
    words, iteration = _GOALS[goal]
    script = _START.format(words=words, iteration=iteration)
    ours = _cold_seconds(_ROOT, "-c", script)
    if other is None:
        return goal, ours, "", ""
    theirs = _cold_seconds(other.resolve(), "-c", script)
    return goal, ours, theirs, ours / theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="FOLDER")
    parser.add_argument("--prepare", action="store_true")
    parsed = parser.parse_args()
    rows = (_row(goal, parsed.beside) for goal in _GOALS)
    title = f"From an empty cache, on {os.cpu_count()} cores"
    print_table(title, ("", "seconds", "first release", "ratio"), rows)
    if parsed.prepare:
        print(f"\n`prepare` takes {_cold_seconds(_ROOT, '-m', 'explorer', 'prepare'):.0f} s.")


if __name__ == "__main__":
    main()

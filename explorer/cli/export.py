"""`mrf-explorer export`: results, plots and tables from a saved workspace."""

import argparse
from pathlib import Path

from engine.errors import InputError
from engine.formats.tables import write_csv
from explorer.cli.arguments import Parser
from explorer.cli.outputs import Outputs
from explorer.cli.paths import check_writable
from explorer.cli.solving import progress
from explorer.export.animation import write_animation
from explorer.export.figures import write_plots
from explorer.plotting.scales import MEASURES
from explorer.saving import storage
from explorer.workspace.comparison import HEADER, comparison_rows
from explorer.workspace.entries import Entry
from explorer.workspace.observer import run_info
from explorer.workspace.snapshot import Gaze

SUMMARY = "Write results, plots and tables from a saved workspace."


def main(words: list[str]) -> int:
    parsed = _parser().parse_args(words)
    saved = storage.load(parsed.workspace)
    entry = _chosen(saved, parsed.run)
    if (result := entry.result()) is None:
        raise InputError(f"{parsed.workspace}: the run {entry.name!r} was saved before it began.")
    if not any(
        (parsed.out, parsed.trace, parsed.plots, parsed.table, parsed.animation, parsed.json)
    ):
        _ask_for_everything(parsed)
    outputs, problem = Outputs(tuple(parsed.out), parsed.trace, parsed.json), entry.stage.problem
    others = [*parsed.plots, *filter(None, [parsed.table, parsed.animation])]
    check_writable([*outputs.paths, *others], [parsed.workspace])
    outputs.check(problem)
    runs = [
        run_info(e)
        for e in saved.entries
        if e is entry or (e.stage is entry.stage and not e.hidden)
    ]
    with progress("Exporting"):
        for _ in entry.wake() if parsed.replay else ():
            pass
        for path in parsed.plots:
            write_plots(path, runs, parsed.against)
        if parsed.table:
            write_csv(parsed.table, HEADER, comparison_rows(runs))
        if parsed.animation:
            list(write_animation(parsed.animation, entry, Gaze(view=str(saved.view.get("view")))))
    outputs.write_models(problem)
    outputs.write(problem, entry.result() or result)
    for path in others:
        outputs.say(f"Wrote {path}")
    return 0


def _parser() -> Parser:
    everything = "With nothing asked for, the main files go into a folder beside the workspace."
    parser = Parser("export", f"{SUMMARY} {everything}")
    add = parser.add_argument
    add("workspace", type=Path, metavar="WORKSPACE")
    add(
        "--run",
        metavar="N",
        help="a run, by its place in the list or its name; else the selected one",
    )
    for flag, text in (
        ("--out", "the result or the model, by extension, as for the other commands"),
        ("--plots", "the plots of all runs on the same problem: .png, .svg or .pdf"),
    ):
        add(flag, action="append", default=[], type=Path, metavar="FILE", help=text)
    add("--against", choices=list(MEASURES), default="iterations", help="the plots' x axis")
    add("--trace", type=Path, metavar="FILE.csv", help="every series, a row per iteration")
    add("--table", type=Path, metavar="FILE.csv", help="those runs side by side")
    add("--animation", type=Path, metavar="FILE.gif", help="the run, replayed")
    add("--replay", action="store_true", help="solve it again, and fail if the numbers differ")
    add("--json", action="store_true", help="print the outcome as one JSON object")
    return parser


def _chosen(saved: storage.Saved, run: str | None) -> Entry:
    if run is None:
        return saved.selected
    places = {str(place): entry for place, entry in enumerate(saved.entries, 1)}
    if found := ({entry.name: entry for entry in saved.entries} | places).get(run):
        return found
    listed = "; ".join(f"{place}: {entry.name}" for place, entry in places.items())
    raise InputError(f"There is no run {run!r}. The runs are {listed}.")


def _ask_for_everything(parsed: argparse.Namespace) -> None:
    folder = parsed.workspace.with_name(f"{parsed.workspace.stem}-export")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: it cannot be made ({error.strerror}).") from None
    parsed.out = [folder / "result.npy", folder / "picture.png"]
    parsed.plots = [folder / "plots.png", folder / "plots.svg"]
    parsed.trace, parsed.table = folder / "series.csv", folder / "runs.csv"

"""`mrf-explorer export`: results, figures, films and pages from a saved workspace."""

import argparse
import dataclasses
from collections.abc import Sequence
from pathlib import Path

from engine.errors import InputError
from engine.formats.tables import write_csv
from explorer.cli.arguments import Parser, add_plugin_flag
from explorer.cli.outputs import Outputs
from explorer.cli.paths import check_writable
from explorer.cli.solving import Show, progress
from explorer.export import page
from explorer.export.canvas import check_suffix
from explorer.export.composition import SIZES, Design, compose
from explorer.export.figures import infos_of, plots_of, write_plots
from explorer.export.film import check_film, write_film
from explorer.export.sights import usual_view, view_named
from explorer.plotting.scales import MEASURES
from explorer.saving import storage
from explorer.workspace.comparison import HEADER, comparison_rows
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job
from explorer.workspace.snapshot import Gaze

SUMMARY = "Write results, figures, films, pages and tables from a saved workspace."


def main(words: list[str]) -> int:
    parsed = _parser().parse_args(words)
    saved = storage.load(parsed.workspace)
    entry = _chosen(saved, parsed.run)
    if (result := entry.result()) is None:
        raise InputError(f"{parsed.workspace}: the run {entry.name!r} was saved before it began.")
    if not (parsed.out or parsed.trace or parsed.json or _others(parsed)):
        _ask_for_everything(parsed)
    outputs, problem = Outputs(tuple(parsed.out), parsed.trace, parsed.json), entry.stage.problem
    others = _others(parsed)
    _check_kinds(parsed)
    check_writable([*outputs.paths, *others], [parsed.workspace])
    outputs.check(problem)
    entries = [e for e in saved.entries if e is entry or (e.stage is entry.stage and not e.hidden)]
    cast = [e for e in entries if e is entry or (e.racing and entry.racing)]
    if parsed.runs:
        names = parsed.runs.split(",")
        entries = cast = list(dict.fromkeys(_chosen(saved, name.strip()) for name in names))
    leader = entry if entry in entries else entries[0]
    with progress("Exporting") as show:
        follow(entry.wake() if parsed.replay else iter(()), show)
        for path in parsed.plots:
            write_plots(path, infos_of(entries), parsed.against)
        if parsed.table:
            write_csv(parsed.table, HEADER, comparison_rows(infos_of(entries)))
        design = _design(parsed, saved, entries, leader)
        follow(_write_figures(parsed.figure, entries, leader, design), show)
        for path, write in ((parsed.film, write_film), (parsed.page, page.write_page)):
            if path:
                follow(write(path, cast, leader, design.gaze, parsed.dark), show)
    outputs.write_models(problem)
    outputs.write(problem, entry.result() or result)
    for path in others:
        outputs.say(f"Wrote {path}")
    return 0


def follow(job: Job, show: Show) -> None:
    for step in filter(None, job):
        show(step.text if step.share is None else f"{step.text}: {step.share:.0%}")


def _others(parsed: argparse.Namespace) -> list[Path]:
    return [*parsed.plots, *parsed.figure, *filter(None, [parsed.table, parsed.film, parsed.page])]


def _check_kinds(parsed: argparse.Namespace) -> None:
    for path in parsed.figure:
        check_suffix(path)
    if parsed.film:
        check_film(parsed.film)
    if parsed.page and parsed.page.suffix.lower() not in page.SUFFIXES:
        raise InputError(f"{parsed.page}: the name of a page ends in .html.")


def _design(
    parsed: argparse.Namespace, saved: storage.Saved, entries: Sequence[Entry], leader: Entry
) -> Design:
    """With no part named, it has the picture that was in view and the first two plots."""
    pictures, plots = parsed.picture, parsed.plot
    view = view_named(entries, pictures[0]) if pictures else None
    view = view or usual_view(leader, str(saved.view.get("view") or ""))
    if not (pictures or plots or parsed.working):
        pictures, plots = [view.key], [plot.title for plot in plots_of(infos_of(entries))[:2]]
    gaze = Gaze(view.key, display=saved.view.get("display", {}), node=saved.view.get("node"))
    design = Design(tuple(pictures), tuple(plots), parsed.working, parsed.size, parsed.dark)
    return dataclasses.replace(design, captions=parsed.captions, measure=parsed.against, gaze=gaze)


def _write_figures(
    paths: Sequence[Path], entries: Sequence[Entry], leader: Entry, design: Design
) -> Job:
    if paths:
        composition = yield from compose(entries, leader, design)
        for path in paths:
            composition.save(path)


def _size(text: str) -> tuple[float, float]:
    try:
        width, height = map(float, text.lower().split("x"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"it is like 17x11, and not {text!r}") from None
    return width, height


def _parser() -> Parser:
    everything = "With nothing asked for, the main files go into a folder beside the workspace."
    parser = Parser("export", f"{SUMMARY} {everything}")
    add_plugin_flag(parser)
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
        ("--figure", "pictures, plots and the working in one figure: .png, .svg or .pdf"),
    ):
        add(flag, action="append", default=[], type=Path, metavar="FILE", help=text)
    add("--against", choices=list(MEASURES), default="iterations", help="the plots' x axis")
    add("--trace", type=Path, metavar="FILE.csv", help="every series, a row per iteration")
    add("--table", type=Path, metavar="FILE.csv", help="those runs side by side")
    film = "the run or the race, with its curves and listing: .gif or .mp4"
    add("--film", "--animation", type=Path, metavar="FILE", help=film)
    add("--page", type=Path, metavar="FILE.html", help="one page on which to scrub through the run")
    add("--runs", metavar="N,M", help="the runs to show together, of any versions of the problem")
    for flag, name, text in (
        ("--picture", "VIEW", "a picture for the figure; the first is also the film's and page's"),
        ("--plot", "TITLE", "a plot for the figure"),
    ):
        add(flag, action="append", default=[], metavar=name, help=f"{text}. It may be repeated")
    add("--working", action="store_true", help="put the first step's arithmetic into the figure")
    add("--captions", action="store_true", help="put their captions under the figure's pictures")
    add("--size", type=_size, default=SIZES["Slide"], metavar="WxH", help="of the figure, in cm")
    add("--dark", action="store_true", help="the figure, the film and the page on a dark ground")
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

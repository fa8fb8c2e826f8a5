"""`mrf-explorer sweep`: one run at several values of an option."""

import argparse
import json
import math
from pathlib import Path

from engine.errors import InputError
from engine.problems.registry import PROBLEMS
from explorer.cli import arguments
from explorer.cli.export import follow
from explorer.cli.outputs import warn
from explorer.cli.paths import check_writable
from explorer.cli.solving import progress
from explorer.export.canvas import check_suffix
from explorer.export.multiples import Multiples
from explorer.export.sights import view_named
from explorer.saving import storage
from explorer.text import number
from explorer.workspace.entries import Entry
from explorer.workspace.recipe import Recipe
from explorer.workspace.snapshot import Gaze
from explorer.workspace.sweep import Knob, Sweep, knob_named
from explorer.workspace.workspace import Workspace

SUMMARY = "Repeat a run with one numeric option at several values, and compare the results."
_FORMS = f"""The run is given in one of three ways:
  {arguments.PROGRAM} sweep --sample stereo-shapes --vary smoothness=1:16:5 --log
  {arguments.PROGRAM} sweep stereo LEFT RIGHT --vary labels=16,32,64
  {arguments.PROGRAM} sweep WORKSPACE --vary seed=0:9:10"""
_COUNT = 6


def main(words: list[str]) -> int:
    """Ctrl-C ends the sweep, and what was finished is still written."""
    kind = PROBLEMS.get(words[0]) if words else None
    kind = kind if kind and kind.input_files else None
    parser = arguments.Parser("sweep", SUMMARY, _FORMS)
    if kind:
        arguments.add_inputs(parser, kind)
    else:
        parser.add_argument("workspace", nargs="?", type=Path, metavar="WORKSPACE")
        parser.add_argument("--sample", metavar="NAME")
    _add_options(parser)
    parsed = parser.parse_intermixed_args(words[bool(kind) :])
    files = arguments.given(parsed, "file")
    _check_outputs(parsed, [*files.values(), *filter(None, [vars(parsed).get("workspace")])])
    with progress("Building the model") as show:
        base = _base(parsed, Recipe(kind.name, files=files) if kind else None)
        key, _, range_ = parsed.vary.partition("=")
        knob = knob_named(base, key.strip())
        sweep = Sweep(base, knob, _values(knob, range_, parsed.log))
        view = view_named([base], parsed.picture).key if parsed.picture else ""
        multiples = Multiples(sweep, Gaze(view))
        multiples.check(parsed.measure)
        try:
            while not sweep.finished:
                follow(multiples.solve_next(), show)
        except KeyboardInterrupt:
            warn([f"The sweep was interrupted after {len(sweep.trials)} of its values."])
    _report(parsed, multiples)
    return 0


def _add_options(parser: arguments.Parser) -> None:
    add = parser.add_argument
    vary = f"LOW:HIGH[:COUNT] ({_COUNT} by default), or A,B,C; solver.KEY where both have it"
    add("--vary", required=True, metavar="KEY=VALUES", help=vary)
    add("--log", action="store_true", help="spread the range in equal ratios")
    arguments.add_choices(parser)
    measure = "what to plot: energy, bound, gap, seconds, iterations or a score of the problem"
    add("--measure", default="energy", metavar="KEY", help=measure)
    add("--picture", metavar="VIEW", help="the view to show of each run")
    figure = "the pictures and the plot: .png, .svg or .pdf"
    add("--figure", action="append", default=[], type=Path, metavar="FILE", help=figure)
    add("--dark", action="store_true", help="the figure on a dark ground")
    add("--table", type=Path, metavar="FILE.csv", help="a row for each value")
    add("--save", type=Path, metavar="FILE.mrfx", help="all the runs, to open in the window")
    add("--json", action="store_true", help="print the table as one JSON object")


def _check_outputs(parsed: argparse.Namespace, inputs: list[Path]) -> None:
    for path in parsed.figure:
        check_suffix(path)
    for path, suffix in ((parsed.table, ".csv"), (parsed.save, storage.SUFFIX)):
        if path and path.suffix.lower() != suffix:
            raise InputError(f"{path}: its name must end in {suffix}.")
    check_writable([*parsed.figure, *filter(None, [parsed.table, parsed.save])], inputs)


def _base(parsed: argparse.Namespace, recipe: Recipe | None) -> Entry:
    if not recipe and bool(parsed.workspace) == bool(parsed.sample):
        raise InputError("Give a command with its files, or a workspace, or --sample.")
    if not recipe and parsed.workspace:
        if parsed.solver or parsed.set or arguments.given(parsed, "limit"):
            raise InputError("A workspace's selected run is swept with its own solver and options.")
        return storage.load(parsed.workspace).selected
    workspace = Workspace()
    list(workspace.open(arguments.recipe_from(parsed, recipe or Recipe.of_sample(parsed.sample))))
    return workspace.current


def _values(knob: Knob, text: str, ratios: bool) -> list[float]:
    if text and ":" not in text:
        return knob.checked(text.split(","))
    try:
        low, high, *count = text.split(":", 2)
        range_ = float(low), float(high), int(count[0]) if count else _COUNT
    except ValueError:
        raise InputError(f"--vary takes KEY=LOW:HIGH[:COUNT] or KEY=A,B,C, not {text!r}.") from None
    return knob.spread(*range_, ratios)


def _report(parsed: argparse.Namespace, multiples: Multiples) -> None:
    sweep, (header, rows) = multiples.sweep, multiples.table()
    entries = [trial.entry for trial in sweep.trials if trial.entry]
    complaints = [f"{sweep.name_of(t.value)}: {t.complaint}" for t in sweep.trials if t.complaint]
    if not entries:
        raise InputError(f"No run was finished. {' '.join(complaints[:1])}".strip())
    doubts = [*complaints, *dict.fromkeys(text for entry in entries for text in entry.warnings)]
    warn(doubts)
    paths = [*parsed.figure, *filter(None, [parsed.table])]
    for path in paths:
        multiples.save(path, parsed.measure, parsed.dark)
    if parsed.save:
        for colour, entry in enumerate(entries):
            entry.colour = colour
        storage.save(parsed.save, storage.Saved(entries, entries[0]))
    if parsed.json:
        plain = [[v if isinstance(v, str) or math.isfinite(v) else None for v in r] for r in rows]
        runs = [dict(zip(["value", *header[1:]], row, strict=True)) for row in plain]
        facts = {"option": header[0], "solver": sweep.base.kind.name, "runs": runs}
        print(json.dumps(facts | {"warnings": doubts}))
        return
    texts = [header, *([v if isinstance(v, str) else number(v) for v in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for *figures, stop in texts:
        print(*map(str.rjust, figures, widths), stop, sep="  ")
    for path in [*paths, *filter(None, [parsed.save])]:
        print(f"Wrote {path}")

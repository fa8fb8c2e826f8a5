"""`mrf-explorer compare`: solvers × models × option values, as a table and a plot."""

import contextlib
import json
import os
import sys
from pathlib import Path

from engine.algorithm.limits import Limits
from engine.errors import InputError
from engine.formats.files import FileInUseError
from engine.formats.tables import write_csv
from engine.problems.graphs.problem import FileOptions
from explorer.cli import arguments
from explorer.cli.compare import plot
from explorer.cli.compare.jobs import Job, Record, plan
from explorer.cli.compare.journal import Journal
from explorer.cli.compare.workers import on_cluster, on_processes
from explorer.cli.outcome import standing
from explorer.cli.paths import check_writable, expanded, write_somewhere
from explorer.cli.solving import progress
from explorer.export import paper

SUMMARY = "Run several solvers on several model files, and write a table and a plot."

_COLUMNS = (
    *("model", "solver", "options", "status", "energy", "bound", "gap"),
    *("iterations", "seconds", "stop", "error", "probability", "objective", "warnings"),
)
_EPILOG = """\
Finished jobs are kept beside the table, in NAME.jobs. The same command goes on
where it was interrupted, and tries failed jobs again."""


def main(words: list[str]) -> int:
    parsed = _parser().parse_intermixed_args(words)
    limits = Limits().changed({"threads": 1, **arguments.given(parsed, "limit")})
    if parsed.jobs is not None and parsed.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {parsed.jobs}.")
    choices = arguments.assignments(parsed.set)
    models = expanded(parsed.models)
    reading = vars(FileOptions().changed(arguments.given(parsed, "option")))
    jobs = plan(models, parsed.solvers, choices, limits.differences(), **reading)
    table, picture = _destinations(parsed.out)
    check_writable([table, picture, table.with_suffix(".jobs")], models, may_be_open=True)

    journal = Journal(table.with_suffix(".jobs"), resume=not parsed.fresh)
    waiting = [job for job in jobs if not journal.has_result(job)]
    if kept := len(jobs) - len(waiting):
        _say(f"{kept} of {len(jobs)} jobs were done before; --fresh runs them again.")
    if parsed.scheduler:
        results = on_cluster(waiting, parsed.scheduler)
    else:
        cores = (os.cpu_count() or 1) // (limits.threads or 1)
        results = on_processes(waiting, parsed.jobs or max(cores, 1))

    interrupted = False
    try:
        with contextlib.closing(results), progress(f"{kept} of {len(jobs)} jobs done") as show:
            for count, (job, record) in enumerate(results, kept + 1):
                journal.add(job, record)
                _say(f"[{count}/{len(jobs)}] {job.model} {job.title}: {_in_words(record)}")
                for warning in record.get("warnings", ()):
                    _say(f"    warning: {warning}")
                show(f"{count} of {len(jobs)} jobs done")
                with contextlib.suppress(FileInUseError):  # someone is looking at it
                    _write_table(table, journal.of(jobs))
    except KeyboardInterrupt:
        interrupted = True
        _say("Interrupted. The same command goes on from here.")
    _report(journal.of(jobs), table, picture, parsed.json, interrupted)
    return 130 if interrupted else 0


def _parser() -> arguments.Parser:
    parser = arguments.Parser("compare", SUMMARY, _EPILOG)
    add = parser.add_argument
    add(
        "models",
        nargs="+",
        type=Path,
        metavar="MODEL",
        help="or a pattern such as *.uai; evidence beside a model is applied",
    )
    add("--solvers", required=True, metavar="A,B,C", help="the solvers' names")
    arguments.add_plugin_flag(parser)
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=A,B",
        help="values to try for an option, in the solvers that have it",
    )
    arguments.add_flags(parser, FileOptions, FileOptions.declared(), "option")
    arguments.add_flags(parser, Limits, Limits.declared(), "limit")
    add(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="the table (.csv; compare.csv by default) or the plot (.png, .svg or .pdf; beside "
        "the table by default)",
    )
    add("--json", action="store_true", help="also print the table as one JSON object")
    add("--jobs", type=int, metavar="N", help="processes at once; by default, cores ÷ threads")
    add("--scheduler", metavar="ADDRESS", help="run the jobs on this Dask cluster instead")
    add("--fresh", action="store_true", help="forget the jobs that were done before")
    return parser


def _destinations(paths: list[Path]) -> tuple[Path, Path]:
    tables = [path for path in paths if path.suffix.lower() == ".csv"]
    pictures = [path for path in paths if path.suffix.lower() in paper.SUFFIXES]
    if len(tables) > 1 or len(pictures) > 1 or len(tables) + len(pictures) < len(paths):
        raise InputError(
            f"--out {', '.join(map(str, paths))}: compare writes one table (.csv) and one plot "
            f"({', '.join(paper.SUFFIXES)})."
        )
    table = tables[0] if tables else (pictures or [Path("compare")])[0].with_suffix(".csv")
    return table, pictures[0] if pictures else table.with_suffix(".png")


def _report(
    done: dict[Job, Record], table: Path, picture: Path, as_json: bool, interrupted: bool
) -> None:
    table = write_somewhere(table, _write_table, done)
    solved = {job: record for job, record in done.items() if "error" not in record}
    if not solved and not interrupted:
        raise InputError(f"Every job failed. {table} has the reasons.")
    if solved:
        picture = write_somewhere(picture, plot.write, solved)
    if as_json:
        print(json.dumps({"jobs": _rows(done)}, allow_nan=False))
    else:
        written = f"{table} and {picture}" if solved else table
        print(f"{len(solved)} solved, {len(done) - len(solved)} failed. Wrote {written}")


def _write_table(path: Path, done: dict[Job, Record]) -> None:
    rows = (row | {"warnings": " ".join(row["warnings"])} for row in _rows(done))
    write_csv(path, _COLUMNS, (row.values() for row in rows))


def _rows(done: dict[Job, Record]) -> list[Record]:
    rows = []
    for job, record in done.items():
        row = {**record, "model": str(job.model), "solver": job.solver, "options": job.options}
        row.setdefault("warnings", [])
        row["status"] = "failed" if "error" in record else "ok"
        if row.get("energy") is not None and row.get("bound") is not None:
            row["gap"] = row["energy"] - row["bound"]
        rows.append({column: row.get(column) for column in _COLUMNS})
    return rows


def _in_words(record: Record) -> str:
    if "error" in record:
        return f"failed. {record['error']}"
    return f"{standing(record['energy'], record['bound'])} ({record['stop']})"


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)

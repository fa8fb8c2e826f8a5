"""The File menu's exports, and copying a run as a command or a script."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QApplication, QMenu, QWidget

from engine.formats.models import WRITTEN_SUFFIXES, save
from engine.formats.tables import write_csv
from explorer.export import figures, film, page, paper, results
from explorer.export.composition import SIZES, Design
from explorer.window.link import Link
from explorer.window.panels.dialogs import ask_where_to_save
from explorer.window.panels.figure_dialog import FigureDialog, composing, write_figure
from explorer.window.plots.board import PlotBoard
from explorer.workspace.comparison import HEADER, comparison_rows
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.snapshot import Gaze
from explorer.workspace.workspace import Workspace

#: Writes a file on the engine thread.
Writer = Callable[[Path], Job | None]


class Exports:
    def __init__(
        self,
        window: QWidget,
        link: Link,
        board: PlotBoard,
        tell: Callable[[str], Any],
    ) -> None:
        self._window, self._link, self._tell = window, link, tell
        self._board = board
        self.dialog: FigureDialog | None = None

    def kinds(self) -> list[tuple[str, Sequence[str], Writer]]:
        """What can be exported now: a title, suffixes and a writer each."""
        link, board = self._link, self._board
        if (snapshot := link.snapshot) is None:
            return []
        workspace, runs, problem = link.workspace, snapshot.shown, snapshot.problem
        kinds: list[tuple[str, Sequence[str], Writer]] = [
            ("Picture", paper.SUFFIXES, self._picture_writer()),
            (
                "Plots",
                paper.SUFFIXES,
                lambda path: figures.write_plots(
                    path, runs, board.measure, board.hidden_titles, board.only_series
                ),
            ),
            ("Film", film.SUFFIXES, partial(self._replay, film.write_film)),
            ("Web page", page.SUFFIXES[:1], partial(self._replay, page.write_page)),
            ("Series", [".csv"], lambda path: results.write_trace(path, snapshot.selected.columns)),
            (
                "Table of runs",
                [".csv"],
                lambda path: write_csv(path, HEADER, comparison_rows(runs)),
            ),
            ("Result as an array", [".npy"], partial(_write_result, workspace, None)),
        ]
        for index, (title, suffixes) in enumerate(problem.exports):
            kinds.append(
                (title[:1].upper() + title[1:], suffixes, partial(_write_result, workspace, index))
            )
        if problem.has_model and not problem.incomplete:
            kinds.append(("Model", WRITTEN_SUFFIXES, partial(_write_model, workspace)))
        return kinds

    def save_model(self) -> None:
        """The format that keeps names is offered first."""
        suffixes = sorted(WRITTEN_SUFFIXES, key=lambda suffix: suffix != ".cfn")
        self.ask("Model", suffixes, partial(_write_model, self._link.workspace))

    def fill(self, menu: QMenu) -> None:
        menu.clear()
        menu.addAction("&Figure…", self.design_figure)
        menu.addSeparator()
        for title, suffixes, writer in self.kinds():
            endings = ", ".join(suffix[1:].upper() for suffix in suffixes[:3])
            menu.addAction(f"{title} ({endings})…", partial(self.ask, title, suffixes, writer))

    def design_figure(self) -> None:
        if snapshot := self._link.snapshot:
            self._link.pause()
            save = partial(self.ask, "Figure")
            self.dialog = self.dialog or FigureDialog(self._window, self._link, save)
            self.dialog.begin(snapshot, self._board.measure, self._board.only_series)

    def write(self, writer: Writer, path: Path) -> None:
        def job() -> Job:
            yield Progress(f"Writing {path.name}")
            yield from writer(path) or ()
            self._link.reply(self._tell, f"Wrote {path}")

        self._link.hold(job)

    def copy(self, make: Callable[[Workspace], str]) -> None:
        def to_clipboard(text: str) -> None:
            QApplication.clipboard().setText(text)
            self._tell("Copied to the clipboard." if "\n" in text else f"Copied: {text}")

        self._link.ask(lambda: make(self._link.workspace), to_clipboard)

    def ask(self, title: str, suffixes: Sequence[str], writer: Writer) -> None:
        assert self._link.snapshot
        name = f"{self._link.snapshot.problem.recipe.name}-{title.split()[0].lower()}"
        ask_where_to_save(
            self._window, f"Export: {title}", name, suffixes, partial(self.write, writer)
        )

    def _picture_writer(self) -> Writer:
        """The view, of the runs that are in it, drawn afresh on white."""
        link, snapshot = self._link, self._link.snapshot
        assert snapshot
        numbers = [run.number for run in snapshot.shown]
        if not snapshot.hill and (link.gaze.arrangement == "one" or link.gaze.beside):
            numbers = [snapshot.selected.number, *self._beside()]
        size = SIZES["Page wide" if len(numbers) == 1 else "Slide"]
        design = Design((snapshot.view.key,), size=size, captions=True, gaze=link.gaze)
        return partial(write_figure, composing(link, list(dict.fromkeys(numbers)), design))

    def _beside(self) -> list[int]:
        gaze = self._link.gaze
        return [gaze.beside] if gaze.beside and gaze.arrangement != "one" else []

    def _replay(self, write: Callable[[Path, list[Entry], Entry, Gaze], Job], path: Path) -> Job:
        """Of the selected run, with those that race it or the one that stands beside it."""
        workspace = self._link.workspace
        pair = [workspace.current, *filter(None, map(workspace.entry, self._beside()))]
        entries = list(dict.fromkeys(pair if len(pair) > 1 else workspace.field()))
        return write(path, entries, workspace.current, self._link.gaze)


def _write_model(workspace: Workspace, path: Path) -> None:
    save(workspace.current.stage.problem.task, path)


def _write_result(workspace: Workspace, export: int | None, path: Path) -> None:
    problem, answer = workspace.current.stage.problem, workspace.current.shown_answer()
    if export is None:
        results.write_array(problem, path, answer)
    else:
        problem.exports()[export].write(path, answer)

"""The File menu's exports, and copying a run as a command or a script."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from engine.formats.images import write_image
from engine.formats.models import WRITTEN_SUFFIXES, save
from engine.formats.tables import write_csv
from engine.pictures.layers import Picture
from explorer.export import figures, paper, results
from explorer.export.animation import write_animation
from explorer.window.link import Link
from explorer.window.panels.dialogs import ask_where_to_save
from explorer.window.panels.pictures import PicturePanel
from explorer.window.plots.board import PlotBoard
from explorer.workspace.comparison import HEADER, comparison_rows
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.workspace import Workspace

#: Writes a file on the engine thread.
Writer = Callable[[Path], Job | None]


class Exports:
    def __init__(
        self,
        window: QWidget,
        link: Link,
        pictures: PicturePanel,
        board: PlotBoard,
        tell: Callable[[str], Any],
    ) -> None:
        self._window, self._link, self._tell = window, link, tell
        self._pictures, self._board = pictures, board

    def kinds(self) -> list[tuple[str, Sequence[str], Writer]]:
        """What can be exported now: a title, suffixes and a writer each."""
        link, board = self._link, self._board
        if (snapshot := link.snapshot) is None:
            return []
        workspace, runs, problem = link.workspace, snapshot.shown, snapshot.problem
        kinds: list[tuple[str, Sequence[str], Writer]] = [
            ("Picture", [".png"], self._picture_writer()),
            (
                "Plots",
                paper.SUFFIXES,
                lambda path: figures.write_plots(
                    path, runs, board.measure, board.hidden_titles, board.only_series
                ),
            ),
            (
                "Animation",
                [".gif"],
                lambda path: write_animation(path, workspace.current, link.gaze),
            ),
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
        self._ask("Model", suffixes, partial(_write_model, self._link.workspace))

    def fill(self, menu: QMenu) -> None:
        menu.clear()
        for title, suffixes, writer in self.kinds():
            endings = ", ".join(suffix[1:].upper() for suffix in suffixes[:3])
            menu.addAction(f"{title} ({endings})…", partial(self._ask, title, suffixes, writer))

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

    def _ask(self, title: str, suffixes: Sequence[str], writer: Writer) -> None:
        assert self._link.snapshot
        name = f"{self._link.snapshot.problem.recipe.name}-{title.split()[0].lower()}"
        ask_where_to_save(
            self._window, f"Export: {title}", name, suffixes, partial(self.write, writer)
        )

    def _picture_writer(self) -> Writer:
        """A flat picture is drawn afresh, large and on white; anything else as it is on screen."""
        assert self._link.snapshot
        contents = [pane.content for pane in self._link.snapshot.panes]
        if (
            len(contents) == 1
            and isinstance(picture := contents[0], Picture)
            and not picture.three_d
        ):
            return lambda path: results.write_picture(path, picture, dark=False)
        image = self._pictures.photograph()
        rows = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1).copy()
        pixels = rows[:, : 3 * image.width()].reshape(image.height(), -1, 3)
        return lambda path: write_image(path, pixels)


def _write_model(workspace: Workspace, path: Path) -> None:
    save(workspace.current.stage.problem.task, path)


def _write_result(workspace: Workspace, export: int | None, path: Path) -> None:
    problem, answer = workspace.current.stage.problem, workspace.current.shown_answer()
    if export is None:
        results.write_array(problem, path, answer)
    else:
        problem.exports()[export].write(path, answer)

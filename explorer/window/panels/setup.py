"""The left panel's forms: the problem and the solver."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from engine.problems.registry import PROBLEMS
from explorer.window.link import Link
from explorer.window.panels.dials import Dials
from explorer.window.panels.forms import OptionForm
from explorer.window.style.widgets import ShortLabel, column, having, holding, label, row, tip
from explorer.workspace.snapshot import ProblemInfo, RunInfo, Snapshot


class ProblemPanel(QWidget):
    """A change of an option takes effect at once, as a new run."""

    files_wanted = Signal()

    def __init__(self, link: Link) -> None:
        super().__init__()
        self._title, self._description = label(role="heading", wrap=True), label("", "note", True)
        self.point = label(role="says", wrap=True)
        self._files = having(QPushButton(), objectName="link", toolTip="Choose other files")
        self._files.clicked.connect(self.files_wanted)
        self.form = OptionForm()
        self.form.edited.connect(lambda values: link.change(link.workspace.change_problem, values))
        self.setLayout(column(self._title, self.point, self._description, self._files, self.form))
        self._shown: ProblemInfo | None = None
        link.updated.connect(self.display)
        link.failed.connect(self._put_back)

    def display(self, snapshot: Snapshot) -> None:
        if (problem := snapshot.problem) is not self._shown:
            self._shown = problem
            self._title.setText(problem.title)
            self.point.setText(problem.point)
            self.point.setVisible(bool(problem.point))
            self._description.setText(problem.description)
            kind, files = PROBLEMS[problem.recipe.problem], problem.recipe.files
            names = ", ".join(files[s.key].name for s in kind.input_files if s.key in files)
            self._files.setText((names if len(names) < 34 else names[:32] + "…").replace("&", "&&"))
            self._files.setVisible(bool(names))
            self.form.display(problem.options)
            self.form.show_chosen(problem.chosen)
            for name in kind.reading_options:
                self.form.offer(name, bool(names) and problem.recipe.heeds(name))

    def _put_back(self) -> None:
        if self._shown:
            self.form.display(self._shown.options)


class SolverPanel(QWidget):
    """Changed options wait until the user says where they should apply from."""

    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link = link
        self._title, self.form = ShortLabel("heading"), OptionForm()
        self.fork, self.restart = QPushButton("Fork here"), QPushButton("Start anew")
        self.fork.setToolTip(
            tip("Go on from this iteration with the changed options, as a new run.")
        )
        self.restart.setToolTip(tip("Run from the beginning with the changed options."))
        self._buttons = holding(row(self.fork, self.restart))
        self.dials = Dials(link)
        self.setLayout(column(self._title, self.dials, self.form, self._buttons))
        self._run: RunInfo | None = None
        self._changes: dict[str, Any] = {}
        self.form.edited.connect(self._stage)
        self.fork.clicked.connect(lambda: self.apply(link.workspace.fork))
        self.restart.clicked.connect(lambda: self.apply(link.workspace.start))
        link.updated.connect(self.display)

    def display(self, snapshot: Snapshot) -> None:
        before, run = self._run, snapshot.selected
        self._run = run
        self.fork.setEnabled(run.iteration > 0)
        self.setVisible(not snapshot.hand.tools)  # the user's hand has no options
        if before is None or before.number != run.number:
            self._title.setText(run.kind.title)
            self._title.setToolTip(tip(f"{run.kind.summary} {run.kind.choose_when}"))
            self.form.display(run.options, run.limits)
            self._changes = {}
            self._buttons.hide()
        elif before.options is not run.options and not self._changes:  # a dial was turned
            self.form.display(run.options, run.limits)
        if before is None or (before.number, before.chosen) != (run.number, run.chosen):
            self.form.show_chosen(run.chosen)

    def apply(self, command: Any) -> None:
        """Give the selected run's settings, with the changes, to `Workspace.fork` or `start`."""
        if run := self._run:
            settings = vars(run.options.anew()) | vars(run.limits) | self._changes
            self._link.change(command, run.kind.name, settings)

    def _stage(self, values: dict[str, Any]) -> None:
        self._changes |= values
        self._buttons.show()

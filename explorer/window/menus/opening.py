"""The File menu's opening and saving. Nothing that is open is given up without asking."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.problems.registry import PROBLEMS
from explorer.saving import storage
from explorer.saving.recovery import Recovery
from explorer.window.link import Link
from explorer.window.panels import dialogs
from explorer.window.panels.open_dialog import OpenDialog
from explorer.window.preferences import Preferences
from explorer.workspace.guessing import guesses, is_complete
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.recipe import Recipe

_RECOVERY_MS = 20_000
#: With no files, this problem begins blank.
_SKETCH = Recipe("solve", solver="mplp++")


class Files(QObject):
    """`view` gives the window's record of what it shows, to be saved with the workspace."""

    #: Something else is open now. It carries the view to restore, which may be empty.
    opened = Signal(object)
    recent_changed = Signal()

    def __init__(
        self,
        window: QWidget,
        link: Link,
        preferences: Preferences,
        recovery: Recovery | None,
        view: Callable[[], Mapping[str, Any]],
    ) -> None:
        super().__init__(window)
        self._window, self._link, self._preferences = window, link, preferences
        self._recovery, self._view = recovery, view
        if recovery:
            timer = QTimer(self, interval=_RECOVERY_MS)
            timer.timeout.connect(lambda: link.worker.send(recovery.keep, link.workspace, view()))
            timer.start()

    @property
    def modified(self) -> bool:
        return bool(self._link.snapshot and self._link.snapshot.modified)

    def recent(self) -> list[Recipe | Path]:
        return self._preferences.recent()

    def open(self, source: Recipe | Path, quick: bool = True) -> None:
        """Open a problem and run it, or open a workspace. `quick` is as in `Workspace.open`."""
        job = (
            partial(self._load, source)
            if isinstance(source, Path)
            else partial(self._start, source, quick)
        )
        self.when_safe(partial(self._link.hold, job))

    def open_paths(self, paths: Sequence[Path], ask: bool = True) -> None:
        """Open dropped files. Where they could be for several problems, `ask` which."""
        if len(paths) == 1 and paths[0].suffix.lower() == storage.SUFFIX:
            self.open(paths[0])
            return
        recipes, names = guesses(paths), ", ".join(path.name for path in paths)
        complete = [recipe for recipe in recipes if is_complete(recipe)]
        if complete and (len(recipes) == 1 or not ask):
            self.open(complete[0])
        elif recipes and ask:
            self.choose(recipes)
        elif recipes:
            needed = PROBLEMS[recipes[0].problem].input_files
            missing = [s.title for s in needed if s.required and s.key not in recipes[0].files]
            text = f"{names} cannot be opened without more files. Add: {', '.join(missing)}."
            self._link.failed.emit(InputError(text))
        else:
            advice = "Use File > Open files to say what each is for."
            self._link.failed.emit(InputError(f"No problem is known to take {names}. {advice}"))

    def choose(self, suggestions: Sequence[Recipe] = ()) -> None:
        if not suggestions and (snapshot := self._link.snapshot):
            suggestions = [Recipe(snapshot.problem.recipe.problem)]
        dialog = OpenDialog(self._window, suggestions)
        dialog.chosen.connect(self.open)
        dialog.open()

    def draw(self) -> None:
        self.open(_SKETCH)

    def choose_workspace(self) -> None:
        pattern = f"Workspaces (*{storage.SUFFIX})"
        dialogs.ask_what_to_open(self._window, "Open a workspace", pattern, self.open)

    def save(self, then: Callable[[], object] = lambda: None, elsewhere: bool = False) -> None:
        """`then` is called only if the file has been written."""
        if (snapshot := self._link.snapshot) is None:
            return
        if snapshot.path and not elsewhere:
            self.save_to(snapshot.path, then)
        else:
            name = (
                str(snapshot.path.with_suffix(""))
                if snapshot.path
                else snapshot.problem.recipe.name
            )
            write = partial(self.save_to, then=then)
            dialogs.ask_where_to_save(
                self._window, "Save the workspace", name, [storage.SUFFIX], write
            )

    def save_to(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        workspace, view = self._link.workspace, self._view()

        def write() -> Job:
            yield Progress("Saving")
            storage.save(path, storage.Saved(workspace.entries, workspace.current, view))
            workspace.mark_saved(path)
            self._link.reply(self._remember, path)
            self._link.reply(then)

        self._link.worker.insist(write)

    def when_safe(self, then: Callable[[], object]) -> None:
        """Call `then` once the open work is saved, or the user has given it up."""
        if not self.modified:
            then()
            return
        text = "The runs and edits in this workspace have not been saved."
        answers: dict[str, Callable[[], object]] = {
            "Save": partial(self.save, then),
            "Discard": then,
        }
        dialogs.ask(self._window, "Unsaved work", text, answers)

    def recover(self, orphan: Path) -> None:
        self.when_safe(partial(self._link.hold, self._load, orphan, True))

    def _start(self, recipe: Recipe, quick: bool) -> Job:
        link = self._link
        yield from link.workspace.open(recipe, quick)
        link.reply(self.opened.emit, {})
        if recipe.files:
            link.reply(self._remember, recipe)
        link.player.play()

    def _load(self, path: Path, recovered: bool = False) -> Job:
        link = self._link
        yield Progress("Opening")
        saved = storage.load(path)
        link.workspace.replace(saved.entries, saved.selected)
        link.workspace.mark_saved(None if recovered else path)
        link.reply(self.opened.emit, saved.view)
        if recovered and self._recovery:
            self._recovery.adopt(path)
        else:
            link.reply(self._remember, path)

    def _remember(self, source: Recipe | Path) -> None:
        self._preferences.remember(source)
        self.recent_changed.emit()

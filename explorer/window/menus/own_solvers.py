"""The File menu's part for users' own solvers, and the watch on their files and their loops."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QMenu, QWidget

from engine.api import ALGORITHMS
from engine.errors import InputError
from engine.formats.files import atomic_write
from engine.plugins.checking import Check
from engine.plugins.loading import own_solvers
from engine.plugins.solver import is_own
from explorer.system.shipped import shipped
from explorer.window.commands import Commands
from explorer.window.link import Link
from explorer.window.menus.opening import Files
from explorer.window.panels import dialogs
from explorer.window.panels.banner import Banner
from explorer.workspace import own_solvers as jobs
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.recipe import Recipe

_WATCH_MS, _LONG_SECONDS = 400, 3
_EXAMPLES = {"ICM": "icm.py", "Diffusion, with a bound": "diffusion.py"}
_NOT_YIELDING = Progress("Your solver does not yield. Cancel stops it; you can still save.")


class OwnSolvers(QObject):
    def __init__(self, window: QWidget, link: Link, files: Files, banner: Banner) -> None:
        super().__init__(window)
        self._window, self._link, self._files, self._banner = window, link, files, banner
        loaded = (Path(kind.loaded_from.file) for kind in own_solvers() if kind.loaded_from)
        self._stamps = {path: _stamp(path) for path in loaded}
        self._changing: dict[Path, object] = {}
        self._is_stuck = False
        timer = QTimer(self, interval=_WATCH_MS)
        timer.timeout.connect(self._watch)
        timer.start()

    def add_to(self, menu: QMenu, commands: Commands) -> None:
        """Its entries go before the menu's last section."""
        count, last = len(menu.actions()), [a for a in menu.actions() if a.isSeparator()][-1]
        menu.addSeparator()
        add = partial(commands.add, menu, always=True)
        add("New sol&ver…", self._ask_for_new, help="Write a commented starter in Python")
        add("&Load a solver…", self._ask_for_file, help="Run a Python file that defines solvers")
        examples = menu.addMenu("Load an e&xample solver")
        for title, name in _EXAMPLES.items():
            examples.addAction(title, partial(self.load, shipped("resources") / "solvers" / name))
        add("Chec&k my solver", self.check, help="Test it on small models whose optimum is known")
        menu.insertActions(last, menu.actions()[count:])

    def create(self, path: Path) -> None:
        name = re.sub(r"\W+", "-", path.stem.replace("_", "-")).strip("-") or "solver"
        name = f"my-{name}" if name in ALGORITHMS and not is_own(ALGORITHMS[name]) else name
        starter = (shipped("resources") / "solvers" / "starter.py").read_text(encoding="utf-8")
        try:
            with atomic_write(path) as temporary:
                temporary.write_text(starter.replace("my-solver", name), encoding="utf-8")
        except InputError as error:
            self._link.failed.emit(error)
        else:
            self.load(path)

    def load(self, path: Path, again: bool = False) -> None:
        link, path = self._link, path.absolute()
        self._stamps[path] = _stamp(path)  # also if it fails, so that mending it is enough

        def loaded() -> None:
            link.reply(self._announce, path, jobs.load(link.workspace, path), again)
            if again:
                jobs.renew(link.workspace)

        link.worker.stop_stuck_code()
        link.change(loaded)

    def check(self) -> None:
        """The selected run's solver with its options, or else the latest one."""
        link, options = self._link, {}
        if not (names := [kind.name for kind in own_solvers()]):
            self._banner.say("There is no solver of yours yet. Begin with File > New solver.")
            return
        name = names[-1]
        if link.snapshot and (run := link.snapshot.selected).kind.name in names:
            name, options = run.kind.name, run.options.differences()

        def checked() -> Job:
            link.reply(self._report, name, options, (yield from jobs.check(name, options)))

        link.worker.stop_stuck_code()
        link.hold(checked)

    def _ask_for_new(self) -> None:
        dialogs.ask_where_to_save(self._window, "New solver", "my_solver", [".py"], self.create)

    def _ask_for_file(self) -> None:
        dialogs.ask_what_to_open(self._window, "Load a solver", "Python (*.py)", self.load)

    def _announce(self, path: Path, names: list[str], again: bool) -> None:
        link, offer = self._link, None
        if again:
            self._banner.say(f"{path.name} was loaded again.")
            return
        if link.snapshot and link.snapshot.problem.has_model:
            offer = f"Run {names[0]}", partial(link.change, link.workspace.start, names[0], {})
        self._banner.say(
            f"The list of solvers now ends with {', '.join(names)}. Edit {path} in any editor; "
            "saving it loads it again.",
            offer=offer,
        )

    def _report(self, name: str, options: Mapping[str, Any], found: Check) -> None:
        offer: tuple[str, Callable[[], object]] | None = None
        if found.model:
            recipe = Recipe("solve", solver=name, settings=options, given={"model": found.model})
            open_it = partial(self._link.hold, self._open_paused, recipe)
            offer = "Open that model", partial(self._files.when_safe, open_it)
        self._banner.say(found.message, error=not found.passed, offer=offer)

    def _open_paused(self, recipe: Recipe) -> Job:
        link = self._link
        yield from link.workspace.open(recipe)
        link.reply(self._files.opened.emit, {})
        yield from link.player.reset()

    def _watch(self) -> None:
        """By polling, since editors replace files, and often write them in several goes."""
        for path, known in list(self._stamps.items()):
            stamp, before = _stamp(path), self._changing.get(path)
            self._changing[path] = stamp
            if stamp and stamp != known and stamp == before:
                self.load(path, again=True)
        if (is_stuck := self._link.worker.stuck_for > _LONG_SECONDS) != self._is_stuck:
            self._is_stuck = is_stuck
            self._link.progressed.emit(_NOT_YIELDING if is_stuck else None)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        facts = path.stat()
    except OSError:
        return None
    return facts.st_mtime_ns, facts.st_size

"""The File menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from explorer.export.reproduce import as_command, as_python
from explorer.window.commands import Commands
from explorer.window.link import Link
from explorer.window.menus.exporting import Exports
from explorer.window.menus.opening import Files
from explorer.workspace import by_hand
from explorer.workspace.jobs import Job
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace

DRAWING_HELP = "Draw a small model, or begin from a chain, cycle, tree, grid or complete graph."


def describe(source: Recipe | Path) -> tuple[str, str]:
    """A recent item's short name, and its whole paths."""
    paths = [source] if isinstance(source, Path) else list(source.files.values())
    return ", ".join(path.name for path in paths), ", ".join(map(str, paths))


def fill_file_menu(
    menu: QMenu,
    commands: Commands,
    link: Link,
    files: Files,
    exports: Exports,
    gallery: Callable[[], object],
    quit: Callable[[], object],
) -> None:
    add = partial(commands.add, menu)
    add(
        "&Gallery",
        gallery,
        "Ctrl+G",
        icon="view-grid-outline",
        always=True,
        help="Samples and lessons",
    )
    add(
        "&Open files…",
        files.choose,
        "Ctrl+O",
        icon="folder-open-outline",
        always=True,
        help="Open your own files",
    )
    add("Open &workspace…", files.choose_workspace, "Ctrl+Shift+O", always=True)
    add("&New sketch", files.draw, "Ctrl+N", always=True)
    recent = menu.addMenu("Open &recent")

    def list_recent() -> None:
        recent.clear()
        for source in files.recent():
            recent.addAction(describe(source)[0].replace("&", "&&"), partial(files.open, source))
        if recent.isEmpty():
            recent.addAction("nothing yet").setEnabled(False)

    def go(playing: Callable[[Workspace], Job], drafting: Callable[[Workspace], Job]) -> None:
        link.edit(drafting if link.snapshot and link.snapshot.drafting else playing, link.workspace)

    recent.aboutToShow.connect(list_recent)
    menu.addSeparator()
    add("&Save", files.save, "Ctrl+S")
    add("Save &as…", partial(files.save, elsewhere=True), "Ctrl+Shift+S")
    export = menu.addMenu("&Export")
    export.aboutToShow.connect(partial(exports.fill, export))
    commands.adopt(export.menuAction())
    add("Copy as &command", partial(exports.copy, as_command))
    add("Copy as &Python", partial(exports.copy, as_python))
    menu.addSeparator()
    add(
        "&Undo edit",
        partial(go, by_hand.undo, Workspace.undo),
        "Ctrl+Z",
        icon="undo",
        help="Undo",
    )
    add(
        "Re&do edit",
        partial(go, by_hand.redo, Workspace.redo),
        "Ctrl+Shift+Z",
        icon="redo",
        help="Redo",
    )
    menu.addSeparator()
    add("&Quit", quit, "Ctrl+Q", always=True)

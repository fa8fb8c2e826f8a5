"""What is remembered from one start to the next: the theme, the layout and recent files."""

import json
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from engine.problems.registry import PROBLEMS
from explorer.workspace.recipe import Recipe

_MOST_RECENT = 8


class Preferences:
    """With no `store`, nothing is read or kept."""

    def __init__(self, store: QSettings | None) -> None:
        self._store = store

    def get(self, key: str) -> object:
        return self._store.value(key) if self._store else None

    def layout(self, key: str) -> QByteArray:
        return value if isinstance(value := self.get(key), QByteArray) else QByteArray()

    def set(self, key: str, value: object) -> None:
        if self._store:
            self._store.setValue(key, value)

    def recent(self) -> list[Recipe | Path]:
        """Problems made from files, and workspaces, the latest first."""
        try:
            return [_read(item) for item in json.loads(str(self.get("recent") or "[]"))]
        except (ValueError, KeyError, TypeError):
            return []

    def remember(self, opened: Recipe | Path) -> None:
        items = [_written(opened), *map(_written, self.recent())]
        distinct = [item for index, item in enumerate(items) if item not in items[:index]]
        self.set("recent", json.dumps(distinct[:_MOST_RECENT]))


def _written(item: Recipe | Path) -> object:
    if isinstance(item, Path):
        return str(item.absolute())
    files = {key: str(path.absolute()) for key, path in item.files.items()}
    return {"problem": item.problem, "files": files, "options": dict(item.options)}


def _read(item: dict | str) -> Recipe | Path:
    if isinstance(item, str):
        return Path(item)
    files = {key: Path(path) for key, path in item["files"].items()}
    return Recipe(PROBLEMS[item["problem"]].name, files=files, options=item["options"])

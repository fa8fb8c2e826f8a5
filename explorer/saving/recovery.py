"""A copy of unsaved work, kept so that it can be offered back after a crash."""

import contextlib
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import psutil

from engine.errors import InputError
from explorer.saving import storage
from explorer.workspace.workspace import Workspace


class Recovery:
    """Each process has its own file in `folder`, whose name begins with its process number."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder  # a process that crashed may have had the same number
        self._own = folder / f"{os.getpid()}-{time.time_ns()}{storage.SUFFIX}"
        self._kept: object = None

    def keep(self, workspace: Workspace, view: Mapping[str, Any]) -> None:
        if not workspace.modified:
            self.discard()
        elif workspace.fingerprint() != self._kept:
            with contextlib.suppress(InputError, OSError):  # the user did not ask, so is not told
                self._folder.mkdir(parents=True, exist_ok=True)
                storage.save(self._own, storage.Saved(workspace.entries, workspace.current, view))
                self._kept = workspace.fingerprint()

    def adopt(self, orphan: Path) -> None:
        """Make a copy that has been recovered this process's own."""
        with contextlib.suppress(OSError):
            orphan.replace(self._own).touch()

    def discard(self, orphan: Path | None = None) -> None:
        """Delete this process's copy, or one that `orphan` found."""
        self._kept = None
        with contextlib.suppress(OSError):
            (orphan or self._own).unlink(missing_ok=True)

    def orphan(self) -> tuple[Path, float] | None:
        """The latest copy whose program ended without removing it, and its time."""
        with contextlib.suppress(OSError):
            copies = [path for path in self._folder.glob(f"*{storage.SUFFIX}") if _is_orphan(path)]
            times = {path: path.stat().st_mtime for path in copies}
            return max(times.items(), key=lambda item: item[1], default=None)
        return None


def _is_orphan(path: Path) -> bool:
    try:  # process numbers come round again, but such a process is younger than the file
        process = psutil.Process(int(path.stem.partition("-")[0]))
        younger = process.create_time() > path.stat().st_mtime + 2
        return bool(younger or process.status() == psutil.STATUS_ZOMBIE)
    except (psutil.Error, ValueError):
        return True

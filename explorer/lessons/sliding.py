"""What a page's sliders do to the workspace. Each move takes the place of the one before."""

import time
from collections.abc import Callable

from explorer.lessons import staging
from explorer.lessons.actions import Action, Script
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job
from explorer.workspace.player import Player
from explorer.workspace.workspace import Workspace

#: A move that is done within this time is shown only when it is, so the picture does not flicker.
_UNSEEN_SECONDS = 0.4


class Slides:
    """Only the engine thread touches it."""

    def __init__(self, player: Player) -> None:
        self._player = player
        #: The run that every move begins from, and how it and the list of edits then stood.
        self._base: Entry | None = None
        self._unmoved, self._racing, self._edits = True, False, 0
        self._made: list[Entry] = []

    def carry_out(self, action: Action) -> Job:
        """`staging.carry_out`, with a note of the runs that a slider's action makes."""
        workspace = self._player.workspace
        if not action.slid:
            self._base, self._made = None, []
        elif self._base is None:
            base = self._base = workspace.current
            self._unmoved, self._racing = not base.last_iteration, base.racing
            self._edits = len(workspace.earlier)
        before = list(workspace.entries)
        try:
            yield from staging.carry_out(self._player, action)
        finally:
            self._made += [e for e in workspace.entries if action.slid and e not in before]

    def replay(self, script: Script, overtaken: Callable[[], bool]) -> Job:
        """A move that takes long is given up once it is `overtaken` by another."""
        shown_from = time.monotonic() + _UNSEEN_SECONDS
        for progress in self._move(script):
            if time.monotonic() > shown_from:
                if overtaken():
                    self._player.pause()
                    return
                yield progress

    def _move(self, script: Script) -> Job:
        player = self._player
        self._take_back(player.workspace)
        for action in script:
            yield from self.carry_out(action)
            while player.playing:
                yield from player.turn()
                yield None

    def _take_back(self, workspace: Workspace) -> None:
        if (base := self._base) is None:
            return
        kept = [entry for entry in workspace.entries if entry not in self._made]
        workspace.entries = kept if base in kept else [*kept, base]
        workspace.selected, base.racing, self._made = base, self._racing, []
        del workspace.earlier[self._edits :]
        if self._unmoved and base.last_iteration:
            workspace.reset()
            self._base = workspace.current

"""Playing a script in the window, one action after another, without ever blocking it."""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from engine.errors import InputError
from explorer.lessons import staging
from explorer.lessons.actions import OPENING, Action, Script
from explorer.lessons.screen import Screen, check_names
from explorer.lessons.sliding import Slides
from explorer.window.link import Link
from explorer.workspace.jobs import Job

#: It yields whenever it must wait for the engine's next reply or snapshot.
Waiting = Generator[None, None, Any]

_DONE = object()


class _Interrupted(Exception):
    """The user has taken over."""


class Director(QObject):
    #: A script has opened its sample. Like any opening it carries a view, which is empty.
    opened = Signal(object)
    #: A script's first picture is on screen; it is done.
    drawn, finished = Signal(), Signal()
    #: It has become busy, or is so no longer.
    changed = Signal()

    def __init__(self, link: Link, screen: Screen) -> None:
        super().__init__(link)
        self._link, self._screen = link, screen
        #: Whether the problem that the window is opening just now is a script's.
        self.opening = False
        self._playing: Iterator[None] | None = None
        self._standing: object = None
        self._slides = Slides(link.player)
        #: Whether it is busy with a slider, and the slider's move that is still to be played.
        self.sliding = False
        self._next_move: Script = ()
        self._link.updated.connect(self._advance, Qt.ConnectionType.QueuedConnection)
        self._link.failed.connect(self.stop)
        self._link.cancelled.connect(self.stop)

    @property
    def busy(self) -> bool:
        return self._playing is not None

    def play(self, script: Script, place: str) -> None:
        """`place` goes before the message of any error."""
        self.stop()
        self._link.pause()
        self._playing = self._perform(script, place)
        self.changed.emit()
        self._advance()

    def slide(self, script: Script, place: str) -> None:
        """Play a slider's move in place of the last. Of those that wait, only the latest counts."""
        self._next_move = script
        if not self.busy:
            self._playing, self.sliding = self._follow(place), True
            self.changed.emit()
            self._advance()

    def stop(self) -> None:
        self._standing = None
        self._rest()

    def ask_if_undisturbed(self, receiver: Callable[[bool], object]) -> None:
        """Find out whether the runs stand as the last script left them."""
        now = partial(staging.standing, self._link.player)
        self._link.ask(now, lambda standing: receiver(standing == self._standing))

    def _advance(self) -> None:
        playing = self._playing
        if playing and next(playing, _DONE) is _DONE and playing is self._playing:
            if self._standing and not self.sliding:
                self.finished.emit()
            self._rest()

    def _rest(self) -> None:
        was_busy, self._playing, self.sliding, self._next_move = self.busy, None, False, ()
        if was_busy:
            self.changed.emit()

    def _follow(self, place: str) -> Iterator[None]:
        try:
            while script := self._next_move:
                self._next_move = ()
                if staged := tuple(each for each in script if not self._screen.arrange(each)):
                    self._link.pause()
                    move = partial(self._slides.replay, staged, lambda: bool(self._next_move))
                    yield from self._on_engine(move)
                yield from self._draw(announce=False)
        except InputError as error:
            self._link.failed.emit(InputError(f"{place}: slide: {error}"))
        except _Interrupted:
            return

    def _perform(self, script: Script, place: str) -> Iterator[None]:
        player, line = self._link.player, ""
        drawn = script[0].verb not in OPENING if script else True
        try:
            for action in script:
                if action.verb == "run":
                    yield from self._draw(announce=not drawn)
                    drawn = True
                line = f"“{action.line}”: "
                if not self._screen.arrange(action):
                    yield from self._on_engine(partial(self._stage, action))
                if action.verb == "run":
                    yield from self._watch_run(action)
                line = ""
            yield from self._draw(announce=not drawn)
            check_names(script, self._screen.showing())
            self._standing = yield from self._ask(partial(staging.standing, player))
        except InputError as error:
            self._link.failed.emit(InputError(f"{place}: {line}{error}"))
        except _Interrupted:
            return

    def _stage(self, action: Action) -> Job:
        yield from self._slides.carry_out(action)
        if action.verb in OPENING:
            self._link.reply(self._clear_stage)

    def _clear_stage(self) -> None:
        self.opening = True
        self.opened.emit({})
        self.opening = False
        if self.busy:
            self._screen.clear()

    def _watch_run(self, action: Action) -> Waiting:
        link = self._link
        while (yield from self._ask(lambda: link.player.playing)):
            while link.snapshot and link.snapshot.playing:
                yield
        if (yield from self._ask(partial(staging.was_paused, link.player, action))):
            raise _Interrupted

    def _draw(self, announce: bool) -> Waiting:
        """Wait for a picture of all that has been done."""
        link = self._link
        yield from self._on_engine(partial(staging.start_runs, link.player))
        before = link.snapshot
        yield from self._ask(lambda: None)
        link.worker.send_now(lambda: None)  # any command is answered by a snapshot
        while link.snapshot is before:
            yield
        if announce:
            self._screen.settle()
            self.drawn.emit()

    def _on_engine(self, job: Callable[[], Job]) -> Waiting:
        outcome: list[InputError | None] = []

        def attempt() -> Job:
            try:
                yield from job()
                outcome.append(None)
            except InputError as error:
                outcome.append(error)

        self._link.worker.move(attempt)
        yield from self._ask(lambda: None)
        if not outcome:
            raise _Interrupted
        if outcome[0]:
            raise outcome[0]

    def _ask(self, question: Callable[[], Any]) -> Waiting:
        answers = []

        def receive(answer: Any) -> None:
            answers.append(answer)
            self._advance()

        self._link.ask(question, receive)
        while not answers:
            yield
        return answers[0]

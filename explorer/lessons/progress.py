"""How far the reader has come in each lesson, kept from one start to the next."""

import json
from typing import Protocol

from explorer.lessons.catalogue import lessons
from explorer.lessons.pages import Lesson

_KEY, _MOST = "lessons", 200


class Store(Protocol):
    def get(self, key: str) -> object: ...
    def set(self, key: str, value: object) -> None: ...


class Progress:
    """Pages are known by their titles, so that a lesson may gain and lose some."""

    def __init__(self, store: Store) -> None:
        self._store = store
        #: For each lesson, the page to go on from and the pages whose tasks are done.
        self._records: dict[str, tuple[str, list[str]]] = {}
        try:
            for name, (page, done) in json.loads(str(store.get(_KEY) or "{}")).items():
                self._records[name] = str(page), [str(title) for title in done]
        except (ValueError, TypeError, AttributeError):
            self._records = {}

    def page(self, lesson: Lesson) -> int:
        title = self._record(lesson)[0]
        return next((i for i, page in enumerate(lesson.pages) if page.title == title), 0)

    def done(self, lesson: Lesson) -> set[int]:
        """The pages whose tasks are done."""
        titles = self._record(lesson)[1]
        return {i for i, page in enumerate(lesson.pages) if page.task and page.title in titles}

    def is_complete(self, lesson: Lesson) -> bool:
        return len(self.done(lesson)) == sum(page.task is not None for page in lesson.pages) > 0

    def note_page(self, lesson: Lesson, index: int) -> None:
        self._keep(lesson, lesson.pages[index].title, self._record(lesson)[1])

    def note_task(self, lesson: Lesson, index: int) -> None:
        page, done = self._record(lesson)
        self._keep(lesson, page, sorted({*done, lesson.pages[index].title}))

    def _record(self, lesson: Lesson) -> tuple[str, list[str]]:
        return self._records.get(_name(lesson), ("", []))

    def _keep(self, lesson: Lesson, page: str, done: list[str]) -> None:
        self._records.pop(name := _name(lesson), None)
        self._records = dict([*self._records.items(), (name, (page, done))][-_MOST:])
        self._store.set(_KEY, json.dumps(self._records))


def _name(lesson: Lesson) -> str:
    shipped = (name for name, each in lessons().items() if each.path == lesson.path)
    return next(shipped, str(lesson.path.absolute()))

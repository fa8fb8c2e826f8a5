"""Lessons as their files describe them. It has no Qt."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.files import as_utf8, reading
from engine.problems.texts import printable
from explorer.lessons import actions, markup
from explorer.lessons.actions import Script
from explorer.system.shipped import shipped

SUFFIX = ".toml"

_LARGEST_BYTES = 1_000_000


@dataclass(frozen=True)
class Button:
    """Something to try. `then` is the text that appears once it is done."""

    label: str
    script: Script
    then: str


@dataclass(frozen=True)
class Page:
    title: str
    text: str
    scene: Script
    buttons: tuple[Button, ...]

    def script_through(self, count: int) -> Script:
        """The scene and the first `count` buttons."""
        return sum((button.script for button in self.buttons[:count]), self.scene)


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    pages: tuple[Page, ...]
    path: Path


@cache
def lessons() -> dict[str, Lesson]:
    """The shipped lessons in order. The file "03-one-edge.toml" has the name "one-edge"."""
    paths = sorted((shipped("resources") / "lessons").glob(f"*{SUFFIX}"))
    return {path.stem.partition("-")[2]: _read(path) for path in paths}


def find_lesson(name_or_path: str | Path) -> Lesson:
    """A shipped lesson or one in a file, with its formulas, terms and options checked.

    Raises:
        InputError: naming the file, the page and the cause.
    """
    path = Path(name_or_path)
    if isinstance(name_or_path, str) and name_or_path in lessons():
        lesson = lessons()[name_or_path]
    elif path.suffix or isinstance(name_or_path, Path):
        lesson = _read(path)
    else:
        raise InputError(
            f"There is no lesson {name_or_path!r}. Give a {SUFFIX} file, "
            f"or one of: {', '.join(lessons())}."
        )
    for number, page in enumerate(lesson.pages, 1):
        with _within(f"{lesson.path}: page {number}"):
            actions.check(page.script_through(len(page.buttons)))
            for text in (page.text, *(button.then for button in page.buttons)):
                markup.check(text)
    return lesson


def _read(path: Path) -> Lesson:
    with reading(path):
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError("it is too large to be a lesson.")
        try:
            table = tomllib.loads(as_utf8(path.read_bytes()).decode())
        except UnicodeDecodeError:  # a guessed code page would show students garbled text
            raise InputError("it is not Unicode text. Save it again as UTF-8.") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            advice = " Put text with formulas in ''' quotes." if "\\" in str(error) else ""
            raise InputError(f"it is not valid TOML: {error}.{advice}") from None
        title, summary = _texts(table, ("title",), ("summary",), "page")
        pages = []
        for number, page in enumerate(_tables(table, "page"), 1):
            with _within(f"page {number}"):
                pages.append(_page(page))
        if not pages:
            raise InputError("it has no pages. Begin each with a line [[page]].")
    return Lesson(title, summary, tuple(pages), path)


def _page(table: dict[str, Any]) -> Page:
    title, text, scene = _texts(table, ("title", "text", "scene"), (), "try")
    script, buttons = actions.parse(scene), []
    if not script or script[0].verb != "open":
        raise InputError("the scene must begin with “open SAMPLE”.")
    for number, button in enumerate(_tables(table, "page.try"), 1):
        with _within(f"button {number}"):
            label, do, then = _texts(button, ("label", "do"), ("then",))
            buttons.append(Button(label, actions.parse(do), then))
    return Page(title, text, script, tuple(buttons))


def _texts(
    table: dict[str, Any], needed: tuple[str, ...], optional: tuple[str, ...], *others: str
) -> list[str]:
    """The texts under the `needed` and `optional` keys. Only `others` may stand beside them."""
    known = (*needed, *optional, *others)
    if unknown := [key for key in table if key not in known]:
        raise InputError(
            f"there is no key “{printable(unknown[0])}” here. The keys are: {', '.join(known)}."
        )
    texts = {key: table.get(key, "") for key in (*needed, *optional)}
    for key, text in texts.items():
        if not isinstance(text, str):
            raise InputError(f"“{key}” must be text in quotes.")
        if re.search("[\x00-\x07\x0b\x0e-\x1f\x7f-\x9f]", text):
            raise InputError(f"“{key}” holds a control character. Remove it.")
        if key in needed and not text.strip():
            raise InputError(f"“{key}” is missing.")
    return [text.strip() for text in texts.values()]


def _tables(table: dict[str, Any], heading: str) -> list[dict[str, Any]]:
    found = table.get(heading.rpartition(".")[2], [])
    if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
        raise InputError(f"write [[{heading}]], with two brackets, on a line above each.")
    return found


@contextlib.contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None

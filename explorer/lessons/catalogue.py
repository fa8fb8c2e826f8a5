"""Reading and checking lesson files. It has no Qt."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.files import as_utf8, reading
from engine.problems.texts import printable
from explorer.lessons import actions, goals, markup
from explorer.lessons.actions import BLANK, OPENING, Script
from explorer.lessons.pages import Button, Lesson, Page, Prediction, Slider, Task
from explorer.system.shipped import shipped

SUFFIX = ".toml"

_LARGEST_BYTES = 1_000_000
#: A slider's range is cut into this many steps, and a list of values may be five times as long.
_STEPS = 40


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
            for slider in page.sliders:
                for value in slider.values:
                    actions.check(page.scene + page.slid_to({slider.option: value}))
            for text in page.texts:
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
                pages.append(_page(page, path.absolute().parent))
        if not pages:
            raise InputError("it has no pages. Begin each with a line [[page]].")
    return Lesson(title, summary, tuple(pages), path)


def _page(table: dict[str, Any], folder: Path) -> Page:
    title, text, scene, slide = _texts(
        table, ("title", "text", "scene"), ("slide",), "try", "slider", "task"
    )
    script, buttons, sliders = actions.parse(scene, folder), [], []
    if not script or script[0].verb not in OPENING:
        raise InputError(
            "the scene must begin with “open SAMPLE”, “load PROBLEM …” or “workspace FILE”."
        )
    for number, button in enumerate(_tables(table, "page.try"), 1):
        with _within(f"button {number}"):
            label, do, then, _ = _texts(
                button, ("label", "do"), ("then", "ask"), "choices", "answer"
            )
            buttons.append(Button(label, actions.parse(do, folder), then, _prediction(button)))
    for number, slider in enumerate(_tables(table, "page.slider"), 1):
        with _within(f"slider {number}"):
            sliders.append(_slider(slider))
    with _within("slide"):
        moves = _slide(slide, [slider.option for slider in sliders], folder)
    with _within("task"):
        task = _task(table["task"]) if "task" in table else None
    return Page(title, text, script, tuple(buttons), tuple(sliders), moves, task)


def _prediction(table: dict[str, Any]) -> Prediction | None:
    if not table.keys() & {"ask", "choices", "answer"}:
        return None
    ask, answer = _texts(table, ("ask", "answer"), (), *table)
    choices = _words(table, "choices", 8)
    if answer not in choices:
        raise InputError(f"the answer “{answer}” is not one of the choices.")
    return Prediction(ask, choices, choices.index(answer))


def _slider(table: dict[str, Any]) -> Slider:
    label, option = _texts(table, ("label", "option"), (), "values", "range", "log", "start")
    if ("values" in table) == ("range" in table):
        raise InputError("give either “range = [low, high]” or “values = [a, b, …]”.")
    start = _word(table["start"], "start") if "start" in table else None
    values = _words(table, "values", 5 * _STEPS) if "values" in table else _range(table)
    if start and start not in values:
        raise InputError(f"it cannot start at {start}. Its values are: {', '.join(values)}.")
    return Slider(label, option.replace("-", "_"), values, start or values[0])


def _range(table: dict[str, Any]) -> tuple[str, ...]:
    """Its values have three digits, and are whole if its ends are and it is not `log`."""
    ends, log = table["range"], table.get("log", False)
    numbers = isinstance(ends, list) and len(ends) == 2 and all(map(_is_number, ends))
    if not numbers or ends[0] >= ends[1]:
        raise InputError("“range” must be two numbers, the lower first, as in [0.0, 2.5].")
    low, high = ends
    if not isinstance(log, bool) or (log and low <= 0):
        raise InputError("“log” is true or false, and needs a range above 0.")
    shares = [step / _STEPS for step in range(1, _STEPS)]
    between = [low * (high / low) ** x if log else low + (high - low) * x for x in shares]
    whole = isinstance(low, int) and isinstance(high, int) and not log
    values = {low, high, *(round(x) if whole else float(f"{x:.3g}") for x in between)}
    values |= {table["start"]} if _is_number(table.get("start")) else set()
    return tuple(_word(x, "range") for x in sorted(values) if low <= x <= high)


def _slide(text: str, options: list[str], folder: Path) -> Script:
    if not options:
        if text:
            raise InputError("the page has no [[page.slider]] to play it.")
        return ()
    if len(set(options)) < len(options):
        raise InputError("two sliders have the same option.")
    if odd := [option for option in options if not option.isidentifier()]:
        raise InputError(f"“{odd[0]}” is not the name of an option.")
    script = actions.parse(text or f"set {' '.join(f'{x}={BLANK}' for x in options)}\nrun", folder)
    if opening := [action.line for action in script if action.verb in OPENING]:
        raise InputError(f"“{opening[0]}”: only a scene or a button can open something.")
    blanks = {key for action in script for key, value in action.options.items() if value == BLANK}
    if unused := [option for option in options if option not in blanks]:
        raise InputError(f"no action has “{unused[0]}={BLANK}”, so its slider would do nothing.")
    return script


def _task(table: object) -> Task:
    if not isinstance(table, dict):
        raise InputError("a page has one. Write [page.task], with single brackets, above it.")
    text, goal, hint, then = _texts(table, ("text", "goal"), ("hint", "then"))
    return Task(text, goals.parse(goal), hint, then)


def _words(table: dict[str, Any], key: str, most: int) -> tuple[str, ...]:
    listed = table.get(key)
    words = tuple(_word(each, key) for each in listed) if isinstance(listed, list) else ()
    if not 2 <= len(words) == len(set(words)) <= most:
        raise InputError(f"“{key}” must be a list in [brackets] of 2 to {most} different things.")
    return words


def _word(value: Any, key: str) -> str:
    """A number, a truth or a text, as it would be typed."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if _is_number(value) else _texts({key: value}, (key,), ())[0]


def _is_number(value: object) -> bool:
    return type(value) in (int, float) and abs(value) < 1e100  # type: ignore[arg-type]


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

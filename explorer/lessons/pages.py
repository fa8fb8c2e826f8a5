"""What a lesson is made of. It has no Qt."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from explorer.lessons.actions import BLANK, Script
from explorer.lessons.goals import Goal


@dataclass(frozen=True)
class Prediction:
    """`answer` is the place of the right one among the `choices`."""

    ask: str
    choices: tuple[str, ...]
    answer: int


@dataclass(frozen=True)
class Button:
    """Something to try. It waits for its `prediction`, and `then` appears once it is done."""

    label: str
    script: Script
    then: str
    prediction: Prediction | None = None


@dataclass(frozen=True)
class Slider:
    """`values` has one text for each notch, and `start` is one of them."""

    label: str
    option: str
    values: tuple[str, ...]
    start: str


@dataclass(frozen=True)
class Task:
    text: str
    goal: Goal
    hint: str
    then: str


@dataclass(frozen=True)
class Page:
    """`slide` is played for each position of the `sliders`, whose values fill its blanks."""

    title: str
    text: str
    scene: Script
    buttons: tuple[Button, ...]
    sliders: tuple[Slider, ...] = ()
    slide: Script = ()
    task: Task | None = None

    @property
    def texts(self) -> list[str]:
        """All that is written in Markdown."""
        task = (self.task.text, self.task.hint, self.task.then) if self.task else ()
        questions = (button.prediction.ask for button in self.buttons if button.prediction)
        return [self.text, *task, *questions, *(button.then for button in self.buttons)]

    def script_through(self, count: int) -> Script:
        """The scene, the sliders at their start, and the first `count` buttons."""
        start = self.scene + self.slid_to({})
        return sum((button.script for button in self.buttons[:count]), start)

    def slid_to(self, values: Mapping[str, str]) -> Script:
        """A blank takes the value of its option's slider, or else that of the first slider."""
        values = {each.option: values.get(each.option, each.start) for each in self.sliders}

        def filled(options: Mapping[str, str]) -> dict[str, str]:
            first = values[self.sliders[0].option]
            return {k: values.get(k, first) if v == BLANK else v for k, v in options.items()}

        return tuple(
            dataclasses.replace(action, options=filled(action.options), slid=True)
            for action in self.slide
        )


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    pages: tuple[Page, ...]
    path: Path

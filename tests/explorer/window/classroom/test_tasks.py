"""Every task of every lesson, done wrongly and then rightly in the real window."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx

from engine.pictures.layers import Image, Points
from explorer.lessons.catalogue import lessons
from tests.support.reader import Reader


def place(reader, where):
    """A disc is (variable, label), and an edge the set of its variables."""
    boxes = reader.problem.boxes
    if isinstance(where, set):
        return boxes.dots[np.isin(boxes.dot_node, list(where))].mean(axis=0)
    return boxes.dots[(boxes.dot_node == where[0]) & (boxes.dot_label == where[1])][0]


def touch(*places):
    """A click on one place, or a drag between two."""
    return lambda reader: reader.driver.drag(*(place(reader, each) for each in places))


def slide(*values):
    return lambda reader: reader.slide(*values)


def back(reader):
    reader.driver.press("Back")


def let_a_solver(reader):
    reader.driver.choose(reader.driver.window.transport.fork, "trws")
    reader.driver.finish()


def by_hand_again(reader):
    reader.driver.press("Play by hand")


def colour(wanted):
    """Click each pixel until it has the label that is wanted."""

    def click_all(reader):
        for node, label in enumerate(wanted):
            for _ in range((label - reader.answer[node]) % 3):
                reader.driver.drag((node % 6 + 0.5, node // 6 + 0.5))

    return click_all


def start_at(*shares):
    """Drag the ring to these shares of the map's width and height."""

    def drag(reader):
        layers = reader.content.layers
        ring = next(x for x in layers if isinstance(x, Points) and x.handle).positions[0]
        image = next(x for x in layers if isinstance(x, Image))
        end = image.origin + np.multiply(shares, image.pixels.shape[1::-1]) * image.pixel_size
        reader.driver.drag(ring, (ring + end) / 2, end)
        reader.driver.finish()

    return drag


class Attempt(NamedTuple):
    """Moves that fail, what is said of them, moves that succeed, and the figures at the end."""

    wrong: Sequence[Callable]
    said: str
    right: Sequence[Callable]
    figures: dict
    begins: str = ""


LEFT_EDGE, RIGHT_EDGE = {0, 1}, {1, 2}
ATTEMPTS = {
    "Three pixels": Attempt(
        [touch((0, 0))],
        "energy 7, and the goal is under 4",
        [back, touch((1, 1))],
        {"energy": [4, 3]},
    ),
    "How much smoothness?": Attempt(
        [slide(0.5), slide(1, 2, 3)], " 12.9", [slide(1)], {"wrong": approx(2.2, abs=0.5)}
    ),
    "A floor under the energy": Attempt(
        [touch((0, 0)), let_a_solver],
        "this is one to do by hand",
        [by_hand_again, touch((0, 0)), touch((1, 0))],
        {"energy": [12, 8, 4], "bound": 0},
    ),
    "Moving costs about": Attempt(
        [touch((0, 0), LEFT_EDGE)], "bound 2", [touch((1, 0), LEFT_EDGE)], {"bound": [0, 2, 4]}
    ),
    "Be the solver": Attempt(
        [touch(RIGHT_EDGE), touch(LEFT_EDGE)],
        "bound 1",
        [back, back, touch(LEFT_EDGE), touch(RIGHT_EDGE)],
        {"bound": [0, 0, 2]},
    ),
    "Get it unstuck": Attempt(
        [touch((2, 0), RIGHT_EDGE)],
        "bound 0",
        [touch(RIGHT_EDGE, (1, 0)), touch((1, 0), LEFT_EDGE), touch(LEFT_EDGE, (0, 0))],
        {"bound": [0, 0, 0, 0, 2]},
    ),
    "Thirty steps to spend": Attempt(
        [slide(1000)], "the goal is over 149", [slide(70.7)], {"bound": approx(150, abs=1)}
    ),
    "Choose λ yourself": Attempt(
        [slide(0.1), slide(5)],
        "the goal is over 2",
        [slide(0.3)],
        {"gain_ratio": approx(1, abs=0.5)},
    ),
    "Where does it break?": Attempt(
        [slide(0.6), slide(2.5)], "at least 20", [slide(1)], {"right": approx(23, abs=2)}
    ),
    "Tip the race": Attempt(
        [slide(1)], "the goal is under", [slide(0.2)], {"gap": approx(0, abs=0.05)}
    ),
    "Two valleys": Attempt(
        [start_at(0.1, 0.9)], "energy 3", [start_at(0.9, 0.1)], {"energy": 1}, "energy 3"
    ),
    "Set the rent": Attempt(
        [slide(0.3), slide(0.1)], " 4, and the goal is 2", [slide(0.2)], {"clusters": 2}
    ),
    "One pixel is not enough": Attempt(
        [colour([1])],
        "the goal is at most 25",
        [colour([0, 0, 1, 1, 2, 2] * 3)],
        {"energy": 25},
        "energy 27",
    ),
    "The way out leads up": Attempt(
        [touch((0, 1))], "energy 6", [touch((1, 1))], {"energy": [3, 6, 1]}
    ),
    "How hot to begin?": Attempt(
        [slide(0.1), slide(1000)], "under 673", [slide(0.5)], {"energy": approx(670, abs=2)}
    ),
    "A magnet": Attempt(
        [slide(1.9)], "the goal is over −0.2", [slide(2.8)], {"magnetisation": approx(0, abs=0.2)}
    ),
}


def test_every_task_has_its_attempt():
    titles = [page.title for lesson in lessons().values() for page in lesson.pages if page.task]
    assert sorted(titles) == sorted(ATTEMPTS)


@pytest.mark.parametrize("name", lessons())
def test_a_task_is_refused_when_wrong_and_accepted_when_right(driver, name):
    reader = Reader(driver, name)
    for index, page in enumerate(reader.lesson.pages):
        if page.task:
            reader.open(index)
            attempt(reader, ATTEMPTS[page.title])
            assert index in reader.classroom.progress.done(reader.lesson)
    assert reader.classroom.progress.is_complete(reader.lesson)


def attempt(reader, moves):
    driver, box = reader.driver, reader.classroom.panel.task
    driver.settle()
    runs = len(driver.snapshot.runs)
    assert box.status.text().startswith("Now: ") and not box.hint.isVisible()
    assert moves.begins in box.status.text()
    for move in moves.wrong:
        move(reader)
        assert not box.solved and box.status.text().startswith("Not yet: ")
    assert moves.said in box.status.text() and not box.remark.isVisible()
    driver.click(box.ask_hint)
    assert box.hint.isVisible()
    for move in moves.right:
        assert not box.solved
        move(reader)
    driver.settle()
    assert box.solved and box.remark.isVisible() and not driver.snapshot.modified
    assert not reader.classroom.panel.sliders or len(driver.snapshot.runs) == runs
    for key, value in moves.figures.items():
        whole = isinstance(value, list)
        assert (driver.run.columns[key].tolist() if whole else driver.run.value(key)) == value

"""Reading a lesson in the real window: turning its pages and pressing its buttons."""

import numpy as np
from PySide6.QtTest import QTest

from engine.algorithm.declarations import REPARAMETRISED
from explorer.lessons.catalogue import find_lesson
from tests.support.driver import LEFT


class Reader:
    """It insists that every button of a page is pressed, and every page is read."""

    def __init__(self, driver, name):
        self.driver, self.classroom = driver, driver.window.classroom
        self.lesson, self.index = find_lesson(name), -1

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        if kind is None:
            self._leave_page()
            assert self.index == len(self.lesson.pages) - 1

    @property
    def text(self):
        """All that the page says, so that a test can tie a figure in it to the run."""
        page = self.lesson.pages[self.index]
        return " ".join([page.text, *(button.then for button in page.buttons)])

    @property
    def showing(self):
        return self.classroom.screen.showing()

    @property
    def runs(self):
        return {run.name: run for run in self.driver.snapshot.runs}

    @property
    def content(self):
        return self.driver.snapshot.panes[0].content

    @property
    def problem(self):
        return self.ask(lambda entry: entry.stage.problem)

    @property
    def answer(self):
        return self.ask(lambda entry: entry.shown_answer())

    def field(self, wanted=REPARAMETRISED):
        def read(entry):
            position = entry.run.position
            return np.array(entry.run.algorithm.field(wanted, position.state, position.answer))

        return self.ask(read)

    def ask(self, question):
        """Put a question about the selected run's entry to the engine thread."""
        answers, link = [], self.driver.link
        link.ask(lambda: question(link.workspace.current), answers.append)
        self.driver.wait(lambda: answers or self.driver.errors)
        return answers[0]

    def turn(self, title):
        """Go to the next page, and give its selected run."""
        if self.index < 0:
            self.classroom.open(self.lesson)
        else:
            self._leave_page()
            QTest.mouseClick(self.classroom.panel.next, LEFT)
        self.index += 1
        assert self.classroom.panel.title.text() == title
        return self._wait(lambda: not self.classroom.director.busy)

    def press(self):
        """Press the button that is due, and give the selected run once it is done."""
        number = self.classroom.done
        QTest.mouseClick(self.classroom.panel.buttons[number], LEFT)
        return self._wait(lambda: self.classroom.done > number)

    def _wait(self, condition):
        self.driver.wait(lambda: condition() or self.driver.errors)
        assert not self.driver.errors
        views, plots = self.showing.views, self.showing.plots
        assert set(views.asked) <= set(views.shown)
        assert self.showing.table or set(plots.asked) <= set(plots.shown)
        return self.driver.run

    def _leave_page(self):
        assert self.classroom.done == len(self.lesson.pages[self.index].buttons)
        assert not self.driver.snapshot.modified

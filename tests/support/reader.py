"""Reading a lesson in the real window: turning its pages, predicting, pressing and sliding."""

import numpy as np
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from engine.algorithm.declarations import REPARAMETRISED
from explorer.lessons.catalogue import find_lesson
from tests.support.driver import LEFT


class Reader:
    """It insists that every button of every page is pressed, and predicts by turns well and ill."""

    def __init__(self, driver, name):
        self.driver, self.classroom = driver, driver.window.classroom
        self.lesson, self.index = find_lesson(name), -1
        self._guesses = 0

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        if kind is None:
            self._leave_page()
            assert not any(page.buttons for page in self.lesson.pages[self.index + 1 :])

    @property
    def text(self):
        """All that the page says, so that a test can tie a figure in it to the run."""
        return " ".join(self.lesson.pages[self.index].texts)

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
        """Go to the next page that has buttons, and give its selected run."""
        if self.index >= 0:
            self._leave_page()
        pages = enumerate(self.lesson.pages)
        run = self.open(next(i for i, page in pages if i > self.index and page.buttons))
        assert self.classroom.panel.title.text() == title
        return run

    def open(self, index):
        if self.index >= 0 and index == self.index + 1:
            QTest.mouseClick(self.classroom.panel.next, LEFT)
        else:
            self.classroom.open(self.lesson, index)
        self.index = index
        assert self.classroom.index == index
        return self._wait(lambda: not self.classroom.director.busy)

    def press(self):
        """Press the button that is due, and give the selected run once it is done."""
        number, panel = self.classroom.done, self.classroom.panel
        if prediction := self.lesson.pages[self.index].buttons[number].prediction:
            question, self._guesses = panel.questions[number], self._guesses + 1
            assert not panel.buttons[number].isEnabled() and not question.verdict.isVisible()
            choice = question.choices[prediction.answer - self._guesses % 2]
            QTest.mouseClick(choice, LEFT, pos=QPoint(8, choice.height() // 2))
        QTest.mouseClick(panel.buttons[number], LEFT)
        run = self._wait(lambda: self.classroom.done > number)
        if prediction:
            assert question.verdict.text()[0] == "✓✗"[self._guesses % 2]
            assert question.verdict.text().endswith(prediction.choices[prediction.answer])
        return run

    def slide(self, *values, option=None):
        """Move a slider through these values without waiting, and give the run at the last."""
        rows = self.classroom.panel.sliders
        row = rows[option or next(iter(rows))]
        for value in values:
            row.slider.setValue(row.declared.values.index(str(value)))
        return self._wait(lambda: not self.classroom.director.busy)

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

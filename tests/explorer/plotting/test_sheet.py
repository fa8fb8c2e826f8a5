"""Any working is laid out within its width, and every entry can be read."""

import itertools

import numpy as np

import engine
from engine.algorithm.working import Row, Table, Working, cheapest
from explorer.plotting.sheet import Box, Cells, Heat, Text, Typesetter


def laid_out(working, width=900):
    return Typesetter(lambda text, small: 7.0 * len(text), 16).sheet(working, width)


def marks(sheet, kind):
    return [mark for mark in sheet.marks if isinstance(mark, kind)]


def test_small_tables_are_numbers_with_their_minima_picked():
    g = np.array([[4, -0.5], [np.inf, 1e-15]])
    sheet = laid_out(Working(Row("", Table("g", g, axes="st", picked=cheapest(g, 1)))))
    written = {mark.area: mark.text for mark in marks(sheet, Text) if mark.role == "ink"}
    assert list(written.values()) == ["g", "4", "−0.5", "∞", "0"]
    assert [written[b.area] for b in marks(sheet, Box) if b.role == "picked"] == ["−0.5", "0"]


def test_many_labels_become_a_heat_map_and_bars_that_can_be_pointed_at():
    g = np.add.outer(np.arange(300.0), 1000 * np.arange(20))
    sheet = laid_out(Working(Row("", Table("g", g), Table("m", g[0]))))
    assert len(marks(sheet, Heat)) == 1 and sheet.height < 130
    assert sum(box.role == "bar" for box in marks(sheet, Box)) == 20
    cells = marks(sheet, Cells)[0]
    left, top, width, height = cells.area
    assert cells.at(left + 0.01 * width, top + 0.999 * height) == "g at 299, 0: 299"


def test_whatever_a_solver_gives_fits_without_overlapping():
    odd = {"a": 3, "b": [], "c": "text", "d": np.ones((2, 3, 4)), "e": [np.nan, np.inf] * 9}
    steps = engine.start(engine.sample("frustrated-triangle"), "trbp", iterations=1).steps(True)
    for working in (Working.of(odd), *(step.working for step in steps)):
        sheet = laid_out(working, 500)
        assert sheet.width <= 500
        for one, other in itertools.combinations((c.area for c in marks(sheet, Cells)), 2):
            assert any(
                a[axis] + a[axis + 2] <= b[axis]
                for a, b in ((one, other), (other, one))
                for axis in (0, 1)
            )

"""What lessons 1 to 4 say about their runs, checked by playing them in the window."""

import itertools

import numpy as np
from pytest import approx

from engine.algorithm.declarations import UNARY
from tests.support.reader import Reader


def energies(model):
    labellings = itertools.product(*map(range, model.label_counts))
    return {labels: model.energy(np.array(labels)) for labels in labellings}


def discs_and_lines(reader):
    """The costs shown for a model of one edge: a row of discs for each end, and the lines."""
    pooled = np.reshape(list(energies(reader.problem.task).values()), (3, 3))
    discs = reader.field().reshape(2, 3)
    return discs, pooled - discs[0][:, None] - discs[1]


def test_what_an_mrf_is(driver):
    with Reader(driver, "mrf") as reader:
        assert reader.turn("A noisy picture").value("wrong") == approx(15, abs=1)
        assert reader.problem.task.grid == (48, 48)
        run = reader.press()
        assert run.stop == "optimal" and run.value("wrong") < 3

        reader.turn("Each pixel guesses alone")
        assert set(reader.problem.task.label_counts) == {9}
        alone = reader.press().value("bad_pixels")
        assert alone > 10
        assert (reader.answer == reader.field(UNARY).reshape(-1, 9).argmin(axis=1)).mean() > 0.97
        reader.press()
        assert driver.window.side.inspector.isVisible()
        assert driver.snapshot.inspection.bars[0].title == UNARY.title

        reader.turn("Neighbours should agree")
        little, more = reader.press().value("bad_pixels"), reader.press().value("bad_pixels")
        assert more < little < 0.8 * alone and more < 1
        assert reader.press().stop == "optimal"
        assert len(set(reader.answer)) == 1

        reader.turn("Why “random field”?")
        assert reader.press().stop == "optimal"
        assert f"9^{{{len(reader.answer)}}}" in reader.text

        start = reader.turn("A real photograph")
        end = reader.press()
        assert end.value("energy") < start.value("energy")
        assert end.value("bad_pixels") < 2 / 3 * start.value("bad_pixels")
        reader.press()
        assert reader.content.three_d
        assert driver.snapshot.problem.options.declared()["smoothness"].label == "Smoothness"


def test_lower_bounds(driver):
    with Reader(driver, "bounds") as reader:
        reader.turn("A solver does the same")
        run = reader.press()
        assert run.columns["bound"].tolist() == [0, 4] and run.value("energy") == 4
        discs, lines = discs_and_lines(reader)
        assert lines[*discs.argmin(axis=1)] == lines.min()

        reader.turn("The frustrated triangle")
        assert min(energies(reader.problem.task).values()) == 4
        run = reader.press()
        assert run.stop == "converged" and run.value("bound") == approx(2, abs=1e-3)
        discs = reader.field().reshape(3, 2)
        assert discs[:, 0] == approx(discs[:, 1], abs=1e-3)

        reader.turn("Half of each label")
        assert reader.field(UNARY).sum() / 2 == 2
        run = reader.press()
        assert run.stop == "optimal" and run.value("bound") == approx(4)
        assert "add up to 4:" in reader.content.caption and "share is" in reader.content.caption


def test_one_edge_three_updates(driver):
    with Reader(driver, "one-edge") as reader:

        def worked(symbol):
            return driver.snapshot.step.tables[symbol]

        reader.turn("The uniform update")
        reader.press()
        pool = worked("g")
        assert reader.showing.working
        assert pool.min() == min(energies(reader.problem.task).values()) == 4
        reader.press()
        assert reader.field().tolist() == [2] * 6

        reader.turn("MPLP: half each")
        reader.press()
        assert worked("θ′_u").tolist() == (pool.min(axis=1) / 2).tolist() == [2, 3, 5]
        reader.press()
        discs, lines = discs_and_lines(reader)
        assert discs.tolist() == [[2, 3, 5], [2, 4, 5]] and lines.min() == 0
        assert all((lines.min(axis) > 0).tolist() == [False, True, True] for axis in (0, 1))

        reader.turn("MPLP++: the handshake")
        reader.press()
        assert worked("θ′_v").tolist() == [2, 5, 8]
        reader.press()
        discs, lines = discs_and_lines(reader)
        assert discs.tolist() == [[2, 4, 5], [2, 5, 8]]
        assert not lines.min(axis=0).any() and not lines.min(axis=1).any()
        driver.press("Step an iteration")
        assert driver.run.value("bound") == 4 and driver.run.value("work") == 3

        reader.turn("Thousands of edges")
        assert f"{reader.problem.task.factor_count} edges" in reader.text
        reader.press()
        uniform, mplp, handshake = (run.columns["bound"] for run in reader.runs.values())
        assert uniform[-1] - uniform[0] < 0.2 * (mplp[-1] - mplp[0])
        assert (np.diff(mplp) > 0).all() and handshake[2] > mplp[20]
        reader.press()
        assert driver.window.progress.table.rowCount() == 3


def test_sticking_and_smoothing(driver):
    with Reader(driver, "smoothing") as reader:
        reader.turn("No single edge can help")
        assert min(energies(reader.problem.task).values()) == 2
        run = reader.press()
        assert run.stop == "converged" and not run.columns["bound"].any()
        assert reader.press().value("bound") == approx(2)

        assert reader.turn("A corner on the map").value("bound") == approx(2, abs=1e-3)
        assert "stuck in a corner" in reader.content.caption
        sharp = reader.content.legend.high
        reader.slide(0.5)
        assert driver.snapshot.hill.tau == 0.5 and reader.content.legend.high < sharp
        assert sharp == approx(5, abs=0.1) and reader.press().value("bound") == approx(5)

        reader.turn("Good solvers stick too")
        run = reader.press()
        assert run.stop == "converged" and run.value("bound") == approx(153.3, abs=0.1)
        assert reader.press().value("bound") < run.value("bound") + 0.1

        def shortfalls():
            true, *smooth = reader.content.curves
            return np.array([true.y - curve.y for curve in smooth])

        reader.turn("Rounding off the creases")
        before = shortfalls()
        reader.press()
        assert before.min() > -1e-9 and shortfalls().min() > -1e-9
        assert shortfalls().mean() < before.mean() / 3

        stuck = reader.turn("Off the ridge").value("bound")
        run = reader.press()
        assert run.columns["bound"].min() < stuck - 1 and run.value("bound") > 155
        assert run.value("tau") > 10 * run.options.tau
        assert run.value("energy") > run.value("bound") + 20

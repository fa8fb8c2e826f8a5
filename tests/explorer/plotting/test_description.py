"""A closed gap is shown as closed, alike on the screen and in files."""

import contextlib

import numpy as np
import pytest
from matplotlib.figure import Figure

from engine.algorithm.declarations import GAP_PLOT
from explorer.cli.compare import plot as comparison
from explorer.export import figures
from explorer.plotting.description import Scale


@pytest.mark.parametrize("gaps", [[5, 0.1, 0], [1e-9, 0], [0, 0], [np.inf, 3, 0], [7, 6.9, 0]])
def test_zero_lies_below_every_number_and_has_a_name(gaps):
    gaps = np.array(gaps, float)
    scale = Scale.of([("gap", gaps)], True, "closed")
    places, ticks = scale.places(gaps), scale.ticks(6)
    assert scale.low < places[-1] == scale.floor < scale.high
    assert ticks[0] == (scale.floor, "closed")
    room = 0.1 * (scale.high - scale.low)
    assert all(place > scale.floor + room for place, _ in ticks[1:])
    positive = (gaps > 0) & np.isfinite(gaps)
    np.testing.assert_allclose(10 ** places[positive], gaps[positive])


def test_the_winner_of_a_race_is_lowest_on_the_screen_and_in_the_file(driver, monkeypatch):
    driver.open("stuck-chain", "subgradient", iterations=4)
    driver.choose(driver.window.transport.compare, "trws")
    driver.finish()
    loser, winner = driver.snapshot.runs
    assert winner.stop == "optimal" and loser.value("gap") > 0
    live = driver.window.progress.board.plots[GAP_PLOT]
    slow, quick = live.shown.strokes
    assert slow.star is None and quick.star[1] == quick.y[-1] < slow.y.min()
    assert [item.value == "closed" for item in live.key._items] == [False, True]

    figure = Figure()
    monkeypatch.setattr(figures, "figure_in", lambda *_: contextlib.nullcontext(figure))
    figures.write_plots(None, driver.snapshot.runs)
    axes = next(axes for axes in figure.axes if axes.get_title() == "Gap")
    for line, stroke in zip(axes.lines, (slow, quick), strict=False):
        np.testing.assert_array_equal(line.get_ydata(), stroke.y)
    assert axes.get_ylim() == pytest.approx(live.axes.plotItem.vb.viewRange()[1])
    assert axes.get_yticklabels()[0].get_text() == "closed"


def test_a_comparison_marks_a_closed_gap_too():
    runs = {
        "quick": {"curve": [[0.1, 9, 1], [0.2, 4, 4]], "energy": 4, "bound": 4, "stop": "optimal"},
        "slow": {"curve": [[0.1, 9, 1], [3.0, 5, 3]], "energy": 5, "bound": 3, "stop": "limit"},
    }
    axes = Figure().add_subplot()
    lines = comparison._draw_runs(axes, runs, list(runs))
    assert lines["quick"].get_ydata()[-1] == axes.get_yticks()[0] < lines["slow"].get_ydata()[-1]
    assert axes.get_yticklabels()[0].get_text() == "closed"

"""The axes, ranges and ticks that make curves readable. It has no Qt."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.algorithm.declarations import Series
from engine.arrays import Array, Floats
from explorer.text import number
from explorer.workspace.snapshot import RunInfo

#: What the x axis can measure, and its title.
MEASURES = {"iterations": "iteration", "seconds": "seconds", "work": "work (passes)"}

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_MOST_POINTS = 600


def ticks(
    low: float, high: float, most: int, log: bool = False, whole: bool = False
) -> list[tuple[float, str]]:
    """At most about `most` round places between two ends, with their text.

    With `log`, the ends and the places are logarithms.
    """
    if log and high - low < 2:
        places = [m * 10.0**e for e in range(int(low) - 1, int(high) + 2) for m in (1, 2, 5)]
        inside = [place for place in places if low <= np.log10(place) <= high]
        return [
            (np.log10(place), number(place)) for place in inside[:: -(-len(inside) // most) or 1]
        ]
    unit = 10.0 ** np.floor(np.log10(max((high - low) / most, 1.0 if log or whole else 1e-300)))
    for step in (unit, 2 * unit, 5 * unit, 10 * unit):
        values = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
        if len(values) <= most + 1 and (high - low) / step <= most + 1:
            break
    if log:
        return [
            (e, number(10.0**e) if -2 <= e <= 3 else f"10{f'{e:.0f}'.translate(_RAISED)}")
            for e in values
        ]
    digits = int(np.log10(max(abs(low), abs(high), step)) // 1 - np.log10(step) // 1) + 1
    return [(value, number(value, max(digits, 3))) for value in values]


def shown_values(values: Array, log: bool) -> Floats:
    """The values as they are plotted; NaN where that is impossible."""
    with np.errstate(all="ignore"):
        shown = np.log10(values) if log else np.array(values, float)
    shown[~np.isfinite(shown)] = np.nan
    return shown


def readable_range(
    curves: list[Floats], log: bool, trim: bool = True
) -> tuple[float, float] | None:
    """A range that holds all the values; or, with `trim`, all but wild early ones."""
    known = [values for curve in curves if (values := curve[~np.isnan(curve)]).size]
    if not known:
        return None
    low, high = min(v.min() for v in known), max(v.max() for v in known)
    if trim and not log:
        late = np.concatenate(
            [values[max(len(values) // 8, len(values) > 3) :] for values in known]
        )
        if spread := np.ptp(late):
            low, high = max(low, late.min() - spread), min(high, late.max() + spread)
    pad = max(0.06 * (high - low), 1e-9 * abs(high)) if high > low else 0.05 * abs(high) or 1.0
    pad = max(pad, (0.7 - high + low) / 2) if log else pad
    return float(low - pad), float(high + pad)


def series_range(curves: list[tuple[str, Floats]], log: bool) -> tuple[float, float] | None:
    """`readable_range` for (key, values).

    A companion's past must not squash the energy and the bound, but its last stretch always shows.
    """
    whole = readable_range([values for _, values in curves], log)
    main = readable_range([values for key, values in curves if key in ("energy", "bound")], log)
    if whole is None or main is None:
        return whole
    room = (main[1] - main[0]) / 2
    known = [values[~np.isnan(values)] for _, values in curves]
    ends = readable_range([v[-max(len(v) // 8, 2) :] for v in known], log, trim=False) or main
    return (
        min(max(whole[0], main[0] - room), ends[0]),
        max(min(whole[1], main[1] + room), ends[1]),
    )


def thinned(x: Array, y: Floats) -> tuple[Array, Floats]:
    """The known points of a curve; of a long one, the extremes of each stretch."""
    known = ~np.isnan(y)
    x, y = x[known], y[known]
    if len(y) <= 2 * _MOST_POINTS:
        return x, y
    stride = len(y) // _MOST_POINTS
    blocks = y[: len(y) // stride * stride].reshape(-1, stride)
    first = np.arange(len(blocks)) * stride
    kept = np.unique(np.r_[0, first + blocks.argmin(1), first + blocks.argmax(1), len(y) - 1])
    return x[kept], y[kept]


def progress_of(run: RunInfo, measure: str) -> Array:
    """The x of each of a run's iterations."""
    if measure == "iterations":
        return np.arange(len(run.columns["energy"]))
    return run.columns[measure]


def iteration_at(run: RunInfo, measure: str, x: float) -> int:
    return int(np.abs(progress_of(run, measure) - x).argmin())


def series_in(plot: object, run: RunInfo, only: set[str]) -> list[Series]:
    own = [series for series in run.series if series.plot == plot]
    return [series for series in own if series.key in only] or own


def curves_in(
    plot: object, runs: Sequence[RunInfo], measure: str, only: set[str]
) -> Iterator[tuple[RunInfo, Series, Array, Floats]]:
    """Each run's series in a plot, with their x and y. Beside other runs, a fork branches off."""
    for run in runs:
        first = run.first_iteration if len(runs) > 1 else 0
        for series in series_in(plot, run, only):
            yield run, series, progress_of(run, measure)[first:], run.columns[series.key][first:]

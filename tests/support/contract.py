"""Checks of the algorithm contract, for any algorithm on any task."""

import numpy as np

from engine.algorithm.limits import Limits
from engine.algorithm.run import Run
from engine.pictures.layers import Chart, Picture


def begin(kind, task, iterations=12, threads=None, **options):
    limits = Limits(iterations=iterations, threads=threads)
    return Run(kind, task, kind.options_type().changed(options), limits, history_budget=1e8)


def assert_same(first, second):
    np.testing.assert_array_equal(first.labels, second.labels)
    assert (first.energy, first.bound, first.stop) == (second.energy, second.bound, second.stop)
    for key in first.trace.keys() - {"seconds"}:
        np.testing.assert_array_equal(first.trace[key], second.trace[key], err_msg=key)


def check_guarantees(run):
    for series in run.series:
        values = run.trace.columns()[series.key][1:]
        values = values[np.isfinite(values)]
        if series.guarantee and len(values) > 1:
            sign = 1 if series.guarantee == "never falls" else -1
            assert (sign * np.diff(values)).min() >= -1e-9 * np.abs(values).max(), series.key


def look_at_everything(run):
    algorithm, position = run.algorithm, run.position
    for field in algorithm.fields:
        values = algorithm.field(field, position.state, position.answer)
        assert not np.isnan(values).any(), field.key
    for exhibit in algorithm.exhibits:
        assert isinstance(algorithm.exhibit(exhibit, position.state), Picture | Chart)


def check_stepping(kind, task, **settings):
    """Stepping finely, on one thread, while looking inside, gives exactly the plain run."""
    run = begin(kind, task, threads=1, **settings)
    lines = {line.key: line for line in run.algorithm.listing if line.key}
    look_at_everything(run)
    seen = set()
    for step in run.steps(inner=True):
        line = lines[step.line]
        assert (step.says or line.says).format(**step.values), f"{step.line} says nothing"
        line.shows.format(**step.values)
        if (run.iteration % 4, step.line) not in seen:
            seen.add((run.iteration % 4, step.line))
            look_at_everything(run)
    assert seen
    assert_same(run.result(), begin(kind, task, **settings).result())


def check_going_back(kind, task, **settings):
    """Replay, from the start or from a checkpoint, and an unchanged fork repeat the run exactly."""
    run = begin(kind, task, **settings)
    first = run.result()
    for iteration in (first.iterations // 2, 0, first.iterations - 1):
        list(run.seek(iteration))
        run.history.checkpoint(run.position)
        assert run.position.energy == run.trace.row(iteration)["energy"]
        np.testing.assert_array_equal(run.position.answer, run.history.frame(iteration))
        assert_same(run.fork(kind, run.algorithm.options, run.limits).result(), first)
        assert_same(run.result(), first)

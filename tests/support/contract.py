"""Checks of the algorithm contract, for any algorithm on any task."""

import numpy as np

from engine.algorithm.attention import Attention, Focus
from engine.algorithm.limits import Limits
from engine.algorithm.run import Run
from engine.algorithm.symbols import COMMON, meaning, symbols_in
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
        check_tables(step)
        if (run.iteration % 4, step.line) not in seen:
            seen.add((run.iteration % 4, step.line))
            look_at_everything(run)
    assert seen
    assert_same(run.result(), begin(kind, task, **settings).result())


def check_tables(step):
    """Its tables are well formed, and equal to the kernel's. Returns how many were compared."""
    compared = 0
    for table in step.working or ():
        where = f"{table.key} at {step}"
        assert not np.isnan(table.values).any(), where
        assert table.picked is None or table.picked.shape == table.values.shape, where
        for names, count in zip(table.heads, table.values.shape, strict=False):
            assert len(names) in (0, count), where
        if table.kernel is not None:
            assert table.values.shape == table.kernel.shape, where
            assert np.allclose(table.values, table.kernel, 1e-7, 1e-7), (where, table)
            compared += 1
    return compared


def check_working(kind, task, **settings):
    """A working is made only while someone watches, wherever that is, and changes no result.

    Returns the lines that had a working, and those at which it was compared with the kernel.
    """
    plain, worked, compared = begin(kind, task, 3, **settings), set(), set()
    assert not any(step.tables for step in plain.steps())
    for fine, focus in ((True, Focus()), (False, Focus(node=1)), (False, Focus(factor=2))):
        run = begin(kind, task, 3, 1, **settings)
        while not run.finished:
            if (step := run.pull(fine, Attention(True, focus))) and step.tables:
                worked.add(step.line)
                compared |= {step.line} if check_tables(step) else set()
        assert_same(run.result(), plain.result())
    return worked, compared


def unexplained(algorithm):
    """The symbols of its listing that have no meaning."""
    known = {**COMMON, **algorithm.symbols}
    texts = [line.text for line in algorithm.listing]
    found = {text[first:last] for text in texts for first, last in symbols_in(text, known)}
    return {symbol for symbol in found if not meaning(symbol, known)}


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

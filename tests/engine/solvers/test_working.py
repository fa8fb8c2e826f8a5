"""A step's working says what the kernel did, in the symbols of the listing."""

import numpy as np
import pytest

import engine
from engine.algorithm.attention import Attention, Focus
from engine.algorithm.contract import Context
from engine.algorithm.symbols import COMMON, meaning, symbols_in
from engine.api import ALGORITHMS
from engine.solvers import dual
from tests.support.contract import assert_same, begin, check_tables, check_working, unexplained
from tests.support.models import random_grid, random_model
from tests.support.workspaces import opened

EXPLAINED = [
    name for name, kind in ALGORITHMS.items() if kind.task_type is engine.Model and kind.symbols
]


def accepted(kind):
    models = [random_grid(1, pairwise="table"), random_model(2, hard=True), random_model(3, 3)]
    return [model for model in models if not kind.refuses(model)] or [engine.sample("stuck-chain")]


@pytest.mark.parametrize("solver", EXPLAINED)
def test_the_working_equals_the_kernel_and_every_symbol_has_a_meaning(solver):
    kind, worked = ALGORITHMS[solver], set()
    for model in accepted(kind):
        worked |= check_working(kind, model)[0]
        assert not unexplained(begin(kind, model).algorithm)
    assert worked


@pytest.mark.parametrize("kind", dual.SOLVERS, ids=lambda kind: kind.name)
def test_every_formula_of_message_passing_is_a_step_with_its_tables(kind):
    settings = {"every": 2} if kind.name == "mplp-c" else {}
    run = begin(kind, engine.sample("frustrated-triangle"), 10, 1, **settings)
    steps = list(run.steps(inner=True))
    formulas = [line.key for line in run.algorithm.listing if "←" in line.text]
    assert set(formulas) <= {step.line for step in steps if step.tables}
    assert all(step.tables for step in steps if step.inner)
    assert sum(check_tables(step) for step in steps if step.line not in ("bound", "round"))


@pytest.mark.parametrize(("sample", "count"), [("blobs", 2), ("noisy-ring", 4)])
def test_the_listings_for_points_explain_their_symbols(sample, count):
    task = opened(sample, 0).current.stage.problem.task
    kinds = [kind for kind in ALGORITHMS.values() if isinstance(task, kind.task_type)]
    assert len(kinds) == count
    for kind in kinds:
        assert not unexplained(kind(task, kind.options_type(), Context())), kind.name


def test_the_handshake_by_hand():
    steps = engine.start(engine.sample("handshake"), "mplp++").steps(inner=True)
    pool, first, second, third, edge = (next(steps).tables for _ in range(5))
    assert pool["g"].tolist() == [[4, 8, 10], [6, 12, 14], [12, 10, 16]]
    assert first["θ′_u"].tolist() == [2, 3, 5]
    assert second["θ′_v"].tolist() == [2, 5, 8]
    assert third["θ′_u"].tolist() == edge["θ′_u"].tolist() == [2, 4, 5]
    assert edge["θ′_{uv}"].tolist() == [[0, 1, 0], [0, 3, 2], [5, 0, 3]]


@pytest.mark.parametrize("solver", ["mplp++", "trws", "diffusion", "subgradient"])
def test_the_moves_add_up_to_the_dual_variables_at_every_step(solver):
    model = engine.sample("stuck-chain")
    run, moved = engine.start(model, solver, iterations=3), np.zeros((2, 3, 2))
    for step in run.steps(inner=True):
        for factor, node, amounts in step.working.moves if step.working else ():
            moved[factor, node] += amounts
        now = run.algorithm.dual(run.position.state)
        np.testing.assert_allclose(moved[[0, 0, 1, 1], [0, 1, 1, 2]].ravel(), now, atol=1e-12)
    assert moved.any()


@pytest.mark.parametrize("solver", ["trws", "diffusion", "mplp++", "trbp"])
def test_hurrying_to_a_node_and_gliding_change_no_result(solver, monkeypatch):
    monkeypatch.setattr("engine.solvers.dual.trws.FOLD_FROM", 0)
    kind, model = ALGORITHMS[solver], random_grid(4, 9, 5)
    hurried = Attention(True, Focus(node=22), hurried=True)
    for fine, attention in ((True, hurried), (False, Attention(True, gliding=True))):
        run, inner = begin(kind, model, 3, 1), []
        while not run.finished:
            if step := run.pull(fine, attention):
                check_tables(step)
                inner += [step] * step.inner
        assert_same(run.result(), begin(kind, model, 3, 1).result())
        if fine:
            assert inner and all(22 in step.nodes for step in inner)
        elif solver == "trws":
            assert [len(step.swept) for step in inner[:16]] == [*range(5, 45, 5)] * 2


@pytest.mark.parametrize("kind", dual.SOLVERS, ids=lambda kind: kind.name)
def test_tables_too_large_to_write_out_are_left_out(kind, monkeypatch):
    monkeypatch.setattr("engine.solvers.dual.workings.costs._MOST_ENTRIES", 5)
    assert check_working(kind, accepted(kind)[-1])[0]


@pytest.mark.parametrize("solver", ["mplp++", "trws"])
def test_a_dense_graph_has_a_short_working(solver, monkeypatch):
    monkeypatch.setattr("engine.solvers.dual.base._DENSE_EDGES", 0)
    rng, builder = np.random.default_rng(0), engine.ModelBuilder([3] * 26)
    pairs = np.column_stack(np.triu_indices(26, 1))
    builder.add_table(pairs, rng.random((len(pairs), 3, 3)))
    run = begin(ALGORITHMS[solver], model := builder.build(), 1, 1)
    steps = list(run.steps(inner=True))
    assert all(0 < len(step.working.rows) < 12 for step in steps)
    assert sum(map(check_tables, steps)) > 26
    assert_same(run.result(), begin(ALGORITHMS[solver], model, 1).result())
    assert check_working(ALGORITHMS[solver], model)[1] >= {
        "matching" if "+" in solver else "forward"
    }


def test_plain_arrays_are_copied_and_laid_out():
    costs = np.array([3.0, 1.0])
    step = engine.Step("visit", inner=True, tables={"c_i": costs, "x_i": 1})
    costs[:] = 0
    assert step.tables["c_i"].tolist() == [3, 1] and step.tables["x_i"] == 1
    assert not step.values and not engine.Step("visit").tables


def test_symbols_are_found_and_fall_back_on_their_letter():
    text = "**for** a node: θ′_w(s) ← min_t θ′_{uv}^k"
    found = [text[a:b] for a, b in symbols_in(text, COMMON)]
    assert found == ["θ′_w", "s", "min_t", "θ′_{uv}^k"]
    assert meaning("θ′_w", COMMON) == COMMON["θ′"] and not meaning("ω", COMMON)

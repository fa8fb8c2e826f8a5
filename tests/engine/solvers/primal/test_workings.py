"""The workings of the move makers, the nonconvex relaxation and the exact methods."""

import numpy as np
import pytest

import engine
from engine.algorithm.attention import Attention, Focus
from engine.api import ALGORITHMS
from engine.solvers.combined import strategy
from tests.support.contract import assert_same, begin, check_tables, check_working
from tests.support.models import random_grid, random_model

COMPARED = {
    "admm": {"project", "copy", "multipliers", "penalty"},
    "bcd": {"node", "sweep"},
    "pgd": {"gradient", "target", "move"},
    "frank-wolfe": {"gradient", "target", "move"},
    "cqp": {"gradient", "target", "move"},
    "expansion": {"network", "path", "cut", "move"},
    "fastpd": {"pre", "path", "cut", "move"},
    "fusion": {"terms", "move"},
    "exact": {"up", "down", "bucket", "back"},
}


@pytest.mark.parametrize("solver", COMPARED)
def test_every_step_has_a_working_that_equals_the_kernel(solver):
    kind, compared = ALGORITHMS[solver], set()
    settings = {"patience": 1, "first_penalty": 0.01} if solver == "admm" else {}
    models = [engine.sample("stuck-chain"), random_grid(0, 5, 6), random_grid(1, pairwise="table")]
    for model in (*models, random_model(5, hard=True), random_model(6, 4, hard=True)):
        if not kind.refuses(model):
            compared |= check_working(kind, model, **settings)[1]
            assert all(step.tables for step in begin(kind, model, 2).steps(inner=True))
    assert compared >= COMPARED[solver]


@pytest.mark.parametrize(
    "settings",
    [
        {"decomposition": "symmetric", "constraints": "simplex"},
        {"decomposition": "star"},
        {"preset": "paper"},
        {"caching": False},
    ],
)
def test_admm_is_worked_out_under_every_option(settings):
    for model in (random_model(1), random_model(2, 4, hard=True)):
        assert "project" in check_working(ALGORITHMS["admm"], model, **settings)[1]


def test_an_admm_update_by_hand():
    run = engine.start(engine.sample("handshake"), "admm", first_penalty=1)
    steps, first = run.steps(inner=True), run.position.state.copies.points[0]
    price, aim = next(steps).tables, next(steps).tables
    prices = np.array([2, 0, 4]) + np.array([10, 26, 20]) / 3 / 2
    np.testing.assert_allclose(price["p_i^1"], prices)
    np.testing.assert_allclose(aim["v_i"], 1 / 3 - prices / 12)
    np.testing.assert_allclose(first[:3], 1 / 3)  # neither line has moved anything
    weights = 1 / 3 - (prices - prices.mean()) / 12
    np.testing.assert_allclose([next(steps).tables["x_i^1"], first[:3]], [weights] * 2)


@pytest.mark.parametrize("solver", ["expansion", "fastpd", "fusion"])
def test_the_working_of_a_move_holds_at_every_node(solver):
    rng = np.random.default_rng(0)
    builder = engine.ModelBuilder([3] * 6)
    builder.add_unary(np.arange(6), rng.random((6, 3)))
    builder.add_pn_potts([0, 1, 2, 4, 5], 0.8)
    builder.add_table([(0, 1), (1, 2), (3, 2), (4, 3)], rng.normal(size=(4, 3, 3)))
    kind = ALGORITHMS[solver]
    model = random_grid(3, 2, 3) if solver == "fastpd" else builder.build()
    for node in range(6):
        run, compared = begin(kind, model, 2), 0
        while not run.finished:
            step = run.pull(False, Attention(True, Focus(node=node)))
            compared += (
                check_tables(step) if step and step.line in ("network", "pre", "terms") else 0
            )
        assert compared


@pytest.mark.parametrize("solver", ["admm", "bcd"])
def test_hurrying_stops_only_at_the_clicked_node(solver):
    kind, model = ALGORITHMS[solver], random_grid(4, 6, 5)
    run, nodes = begin(kind, model, 3, 1), set()
    while not run.finished:
        step = run.pull(True, Attention(True, Focus(node=17), hurried=True))
        nodes |= set(step.nodes) if step and step.inner else set()
    assert nodes == {17}
    assert_same(run.result(), begin(kind, model, 3, 1).result())


def test_dynamic_programming_shows_the_labels_as_it_reads_them_back():
    for model in (engine.sample("stuck-chain"), random_grid(2, pairwise="table", scale=3)):
        run = engine.start(model, "exact", labels=np.ones(model.variable_count, int))
        seen = [
            run.algorithm.present(run.position.state)
            for step in run.steps(inner=True)
            if step.line in ("down", "back")
        ]
        assert model.energy(seen[-1]) == run.result().bound


@pytest.mark.parametrize(
    ("line", "symbol"),
    [
        ("moves", "from s"),
        ("admm", "v_i"),
        ("ascend", "θ′_i"),
        ("search", "saved"),
        ("core", "alive"),
    ],
)
def test_auto_shows_the_working_of_its_stage(monkeypatch, line, symbol):
    def stages_for(solver, effort):
        return [stage for stage in strategy.stages_for(solver, effort)[:-1] if stage.line == line]

    monkeypatch.setattr("engine.solvers.combined.auto.stages_for", stages_for)
    model = random_grid(2, 3, 4, pairwise="potts", scale=3)
    steps = list(begin(ALGORITHMS["auto"], model, 2).steps(inner=True))
    assert any(symbol in step.tables for step in steps)
    assert sum(map(check_tables, steps))

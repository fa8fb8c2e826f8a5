"""Sharing work among threads changes no result."""

import itertools
import threading
import time

import numba
import numpy as np
import pytest

import engine
from engine.algorithm.limits import Limits
from engine.api import ALGORITHMS
from engine.kernels import team
from engine.model import model as model_module
from engine.optim.recycling import new_vector, recycling
from engine.solvers import wavefront
from engine.solvers.dual import base
from tests.support.contract import assert_same
from tests.support.models import random_grid, random_model
from tests.support.references import naive_energy


def together(work, threads=4):
    crew = [threading.Thread(target=work) for _ in range(threads)]
    for thread in crew:
        thread.start()
    for thread in crew:
        thread.join()


def test_each_independent_task_is_claimed_once():
    board, claimed = team.new_board(5000), []
    together(lambda: claimed.extend(iter(lambda: team.claim(board), -1)))
    assert sorted(claimed) == list(range(5000))


def test_no_task_begins_before_those_that_it_needs_even_if_threads_tire_of_waiting():
    rng = np.random.default_rng(0)
    needs = np.maximum(np.arange(200) - rng.integers(0, 4, 200), 0)
    board, done, early, loops = team.new_board(200), [], [], 0

    def work():
        task = team.claim_in_order(board, needs)
        while task >= 0:
            early.extend(set(range(needs[task])) - set(done))
            time.sleep(0.05 * (task % 50 == 0))
            done.append(task)
            task = team.finish(board, needs, task)

    while team.goes_on(board):
        together(work)
        loops += 1
    assert (sorted(done), early) == (list(range(200)), [])
    assert loops > 1


@pytest.mark.parametrize(("bands", "strips"), [(5, 2), (7, 4), (30, 3)])
def test_a_tile_needs_all_that_lies_above_and_to_the_left_and_mirrored_too(bands, strips):
    tiles = wavefront.cut((17, 9), bands, strips, 2)
    mirrored = np.array([17, 17, 9, 9]) - tiles.boxes[::-1, [1, 0, 3, 2]]
    for boxes in (tiles.boxes, mirrored):
        owner = np.full((17, 9), -1)
        for task, (top, bottom, left, right) in enumerate(boxes):
            assert (owner[top:bottom, left:right] == -1).all()
            owner[top:bottom, left:right] = task
        for row, column in np.ndindex(17, 9):
            task, before = owner[row, column], owner[: row + 1, : column + 1]
            assert task >= 0
            assert (before[before != task] < tiles.needs[task]).all()


@pytest.mark.parametrize("solver", ["trws", "srmp", "convex-max-product", "admm", "bcd"])
def test_a_wavefront_gives_the_result_of_rows(solver, monkeypatch):
    model = random_grid(2, 31, 12, 6, "linear", scale=3)
    plain = engine.solve(model, solver, iterations=5)
    monkeypatch.setattr(wavefront, "_TILE_SIZE", 1)
    assert_same(engine.solve(model, solver, iterations=5), plain)


def test_diagonal_edges_are_not_swept_in_waves(monkeypatch):
    monkeypatch.setattr(wavefront, "_TILE_SIZE", 1)
    monkeypatch.setattr(wavefront.numba, "get_num_threads", lambda: 2)
    for steps, waves in (((1, 20), True), ((1, 19, 20), False)):
        builder = engine.ModelBuilder([3] * 400, grid=(20, 20))
        builder.add_potts([(i, i + step) for i in range(379) if i % 20 < 19 for step in steps], 1)
        assert (wavefront.Wavefront(builder.build()).tiles() is not None) == waves


def test_groups_of_a_dense_graph_are_rounded_as_its_nodes_are_in_turn(monkeypatch):
    monkeypatch.setattr(base, "_DENSE_EDGES", 0)
    rng, builder = np.random.default_rng(0), engine.ModelBuilder([5] * 37)
    builder.add_unary(np.arange(37), rng.random((37, 5)))
    for pair in itertools.combinations(range(37), 2):
        builder.add_table([rng.permutation(pair)], rng.random((5, 5)))
    model = builder.build()
    run = engine.start(model, "mplp++", iterations=2)
    run.result()
    state, labels = run.position.state, []
    costs, dual = state.beliefs.reshape(37, 5).copy(), state.dual.reshape(-1, 2, 5)
    for node in range(37):
        labels.append(costs[node].argmin())
        for factor in range(model.factor_count):
            if (scope := model.scope(factor)).min() == node:
                later = scope.argmax()
                row = model.table(factor).take(labels[node], axis=1 - later)
                costs[scope[later]] += row - dual[factor, later]
    assert state.labels.tolist() == labels


@pytest.mark.parametrize("order", [2, 4])
def test_threads_price_a_labelling(order, monkeypatch):
    monkeypatch.setattr(model_module, "_THREADED", 0)
    for model in (random_model(0, order, nodes=20, factors=70), random_grid(0, 9, 7)):
        labels = np.random.default_rng(0).integers(model.label_counts)
        assert model.energy(labels) == pytest.approx(naive_energy(model, labels))


def test_a_long_vector_is_recycled_only_when_no_view_of_it_is_left():
    length = 1 << 21
    keeper = recycling(length)
    vector = new_vector(length)
    address, view = vector.ctypes.data, vector.view(np.float32).reshape(2, -1)[1]
    del vector
    other = new_vector(length)
    assert not np.shares_memory(other, view)
    del view
    assert new_vector(length).ctypes.data == address
    del keeper
    assert new_vector(length).flags.owndata


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="it takes two cores")
def test_left_to_choose_a_run_is_alone_only_after_a_short_iteration(monkeypatch):
    clock, seen, cores = [0.0], [], numba.get_num_threads()
    lengths = iter([1.0, 1e-6, 1e-6, 1.0, 1.0, *[1e-6] * 5])

    class Timed(ALGORITHMS["trws"]):
        def iterate(self, state):
            seen.append(numba.get_num_threads())
            clock[0] += next(lengths)
            yield from super().iterate(state)

    monkeypatch.setattr("engine.algorithm.run.working_time", lambda: clock[0])
    for threads in (None, 2):
        run = engine.Run(Timed, random_grid(0), Timed.options_type(), Limits(threads=threads))
        for _ in range(5):
            run.advance()
    assert seen == [cores, cores, 1, 1, cores, *[2] * 5] and numba.get_num_threads() == cores

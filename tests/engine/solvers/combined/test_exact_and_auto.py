"""The exact methods, each against brute force or another, and the stages of `auto`."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import engine
from engine.algorithm.bounds import dual_bound
from engine.kernels.exact.slack import label_slack
from engine.model.grid import grid_builder, grid_scopes
from engine.solvers.combined import elimination, strategy
from engine.solvers.combined.auto import Auto
from engine.solvers.combined.exact import Exact
from tests.support.contract import assert_same, begin, check_going_back, check_stepping
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force, energy_table


def spin_glass(size, seed=0):
    rng = np.random.default_rng(seed)
    builder = grid_builder(rng.normal(size=(size, size, 2)) / 10)
    for offset in ((0, 1), (1, 0), (1, 1)):
        pairs = grid_scopes((size, size), (0, 0), offset)
        builder.add_table(pairs, rng.normal(size=(len(pairs), 1, 1)) * np.eye(2))
    return builder.build()


def lines_of(run):
    return [step.line for step in run.steps()]


def children():
    return [child for child in psutil.Process().children() if "highs_child" in str(child.cmdline())]


@pytest.mark.parametrize("piece", [3, 1 << 20])
def test_elimination_finds_the_optimum_however_it_is_cut_into_pieces(piece, monkeypatch):
    monkeypatch.setattr(elimination, "_PIECE", piece)
    for seed in range(24):
        model = random_model(seed, 2 + seed % 3, nodes=8, factors=3 + seed % 9, hard=seed % 2)
        result = engine.solve(model, "exact")
        assert (result.energy, result.stop) == (pytest.approx(brute_force(model)), "optimal")


def test_a_tree_is_solved_without_tables():
    rng = np.random.default_rng(0)
    unary = rng.random((400, 60))
    builder = engine.ModelBuilder([60] * 400)
    builder.add_unary(np.arange(400), unary)
    builder.add_pn_potts(np.arange(200), 1000.0)
    builder.add_potts(np.column_stack([np.arange(200), np.arange(200, 400)]), 0.3)
    run = engine.start(builder.build(), "exact")
    assert lines_of(run) == ["tree"]
    leaves = np.minimum(unary[200:], unary[200:].min(axis=1, keepdims=True) + 0.3)
    assert run.result().energy == pytest.approx((unary[:200] + leaves).sum(axis=0).min())


def test_highs_agrees_with_brute_force_on_every_kind_of_factor():
    for seed, scale in ((0, 1e-6), (1, 1e8)):
        model = random_model(seed, 4, factors=12, hard=True, scale=scale)
        run = engine.start(model, "exact", entries=0)
        assert lines_of(run) == ["branch"]
        result = run.result()
        assert (result.energy, result.stop) == (pytest.approx(brute_force(model)), "optimal")


@pytest.mark.parametrize("entries", [0, 1e6])
def test_three_nodes_cannot_all_differ_in_two_labels(entries):
    builder = engine.ModelBuilder([2, 2, 2])
    builder.add_table([(0, 1), (1, 2), (0, 2)], [[np.inf, 0], [0, np.inf]])
    result = engine.solve(builder.build(), "exact", entries=entries)
    assert result.stop == "the model has no allowed labelling"


def test_highs_cut_short_leaves_a_valid_bound_and_is_not_run_again_for_a_replay(monkeypatch):
    model = spin_glass(13)
    run = begin(Exact, model, entries=0, highs_seconds=1.5)
    first = run.result()
    assert first.bound <= engine.solve(model, "exact").energy + 1e-9 <= first.energy + 2e-9
    monkeypatch.setattr(subprocess, "Popen", None)
    list(run.seek(0))
    assert_same(run.result(), first)


def test_the_run_yields_while_highs_works_and_dropping_it_ends_the_child():
    run = engine.start(spin_glass(30), "exact", entries=0)
    assert all(run.pull().inner for _ in range(5))
    assert len(children()) == 1
    list(run.seek(0))
    assert not children()


def test_highs_works_from_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "plain.py"
    script.write_text(
        "import engine\n"
        "model = engine.grid_model([[[0, 2], [1, 0]]], [[0, 3], [3, 0]])\n"
        "print(engine.solve(model, 'exact', entries=0).stop)\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(engine.__file__).parents[1])}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert done.stdout == "optimal\n"


def test_no_labelling_is_cheaper_than_the_bound_plus_its_labels_slack():
    for seed in range(8):
        model = random_model(seed, 3, hard=seed % 2)
        dual = np.random.default_rng(seed).normal(size=model.dual_size) / 5
        energies = energy_table(model)
        every = range(model.variable_count)
        best = [energies.min(axis=tuple(set(every) - {node})) for node in every]
        promised = dual_bound(model, dual) + label_slack(model.graph, dual)
        assert (promised <= np.concatenate(best) + 1e-9).all()


@pytest.fixture
def only(monkeypatch):
    """Makes `auto` keep only the stages with certain lines, and none that calls HiGHS."""

    def keep(*lines):
        def stages_for(solver, effort):
            return [s for s in strategy.stages_for(solver, effort)[:-1] if s.line in lines]

        monkeypatch.setattr("engine.solvers.combined.auto.stages_for", stages_for)

    return keep


def whole_costs(seed):
    rng = np.random.default_rng(seed)
    return engine.grid_model(rng.integers(9, size=(6, 6, 3)), rng.integers(7, size=(3, 3)))


def test_pruning_and_the_core_keep_the_optimum(only):
    only("ascend", "core")
    models = [random_model(seed, 4, factors=14, hard=seed % 2) for seed in range(10)]
    for model in (*models, *map(whole_costs, range(10))):
        result = engine.solve(model, "auto")
        assert result.stop == "optimal"
        assert result.energy == pytest.approx(engine.solve(model, "exact").energy)


def test_a_small_core_proves_the_optimum_of_a_wide_model(only):
    only("ascend", "core")
    rng = np.random.default_rng(0)
    builder = grid_builder(rng.random((40, 40, 2)))
    for offset in ((0, 1), (1, 0)):
        builder.add_potts(grid_scopes((40, 40), (0, 0), offset), 0.3)
    smooth = builder.build()
    knot = np.array([0, 1, 2]) + 820
    builder.add_potts([knot[:2], knot[1:], knot[::2]], 20.0, equal=1, different=0)
    run = engine.start(builder.build(), "auto")
    sizes = [step.values["size"] for step in run.steps() if step.line == "core"]
    assert run.result().stop == "optimal" and max(sizes) < 400

    def cut_with(labels):
        fixed = grid_builder(smooth.unary.reshape(40, 40, 2))
        fixed.add_potts(smooth.graph.scope.reshape(-1, 2), 0.3)
        fixed.add_unary(knot, np.where(np.eye(2)[list(labels)], 0, np.inf))
        return engine.solve(fixed.build(), "expansion").energy + 20

    mixed = [labels for labels in np.ndindex(2, 2, 2) if len(set(labels)) == 2]
    assert run.result().energy == pytest.approx(min(map(cut_with, mixed)))


def test_the_local_search_alone_reaches_the_optimum_of_a_spin_glass(only):
    only("search")
    model = spin_glass(12)
    result = engine.solve(model, "auto", effort=0.1)
    assert result.energy == pytest.approx(engine.solve(model, "exact").energy)


@pytest.mark.parametrize("line", ["ascend", "moves", "search", "smooth", "admm", "tighten", "core"])
def test_every_stage_keeps_the_contract(only, line):
    only(line)
    model = random_grid(2, 4, 4, pairwise="table", scale=3)
    assert line in lines_of(begin(Auto, model, iterations=20))
    check_stepping(Auto, model, iterations=8)
    check_going_back(Auto, model, iterations=20)


def test_auto_marks_its_phases_and_says_why_it_switches():
    run = engine.start(spin_glass(18), "auto", effort=0.02, iterations=60)
    reasons = [step.values["why"] for step in run.steps() if step.line == "switch"]
    phases = [name for _, name in run.trace.phases]
    assert phases[:4] == ["expansion", "TRW-S", "exact core", "local search"]
    assert "TRW-S gets no further, and the gap is" in reasons[2]


def test_auto_proves_the_optimum_of_public_models(data):
    with (data / "models" / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["proved_optimal"] == "yes"]
    proved = 0
    for row in rows:
        model = engine.load(data / "models" / row["file"])
        result = engine.solve(model, "auto", iterations=300, highs_seconds=0)
        assert result.bound <= float(row["best_energy"]) + 1e-3 <= result.energy + 2e-3, row["file"]
        assert result.energy < np.inf
        proved += result.stop == "optimal"
    assert proved >= 0.9 * len(rows)

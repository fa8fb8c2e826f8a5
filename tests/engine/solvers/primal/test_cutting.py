"""The inside of a cut: its paths, its flow, and the picture of it."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import engine
from engine.algorithm.offers import ARCS, CHOICES, SINK, SOURCE
from engine.kernels.primal import maxflow
from engine.model.grid import grid_builder, grid_scopes
from engine.pictures.layers import Image, Texts
from engine.problems.cuts import CUT
from engine.problems.declarations import Sight
from engine.problems.graphs.problem import FileOptions, ModelProblem
from engine.problems.views import draw, views_of
from tests.support.models import random_grid, random_model


def field_of(run, wanted):
    return run.algorithm.field(wanted, run.position.state, run.position.answer)


def balances(arcs):
    """A row for each node, which gives what a flow brings it less what it takes away."""
    nodes = np.arange(arcs[:, :2].max() + 1)[:, None]
    return 1.0 * (arcs[:, 1] == nodes) - (arcs[:, 0] == nodes)


def largest_flow(arcs):
    bounds, rows = [(0, capacity) for capacity in arcs[:, 2]], balances(arcs)
    return -linprog(-1.0 * (arcs[:, 0] == SOURCE), None, None, rows, 0 * rows[:, 0], bounds).fun


def with_cliques(seed):
    rng = np.random.default_rng(seed)
    builder = grid_builder(rng.random((2, 4, 3)))
    builder.add_potts(grid_scopes((2, 4), (0, 0), (0, 1)), 0.3)
    builder.add_pn_potts([[0, 1, 4, 5], [2, 3, 6, 7]], 0.7)
    return builder.build()


@pytest.mark.parametrize("seed", range(5))
def test_pausing_after_each_path_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    tails = rng.integers(200, size=600)
    heads = (tails + rng.integers(1, 12, 600)) % 200
    residual, excess = rng.random(1200), rng.normal(0, 4, 200) * (rng.random(200) < 0.3)
    whole, paused = (maxflow.network(200, tails, heads) for _ in range(2))
    for net in (whole, paused):
        net.residual[:], net.excess[:] = residual, excess
    paths = maxflow.max_flow(whole)
    maxflow.restart(paused)
    counts = [maxflow.push_flow(paused, most) for most in range(1, paths + 2)]
    assert counts == [*range(1, paths + 1), paths] and paths > 50
    for name in ("residual", "excess", "tree"):
        np.testing.assert_array_equal(getattr(paused, name), getattr(whole, name))


@pytest.mark.parametrize("solver", ["expansion", "fastpd"])
def test_the_paths_add_up_to_the_largest_flow_and_the_cut_costs_as_much(solver):
    models = [engine.sample("stained-flag"), *(random_grid(seed, 3, 4) for seed in range(3))]
    unary = np.random.default_rng(0).random((3, 4, 3))
    unary[1, 1:3, :2] = np.inf
    models.append(engine.grid_model(unary, 0.4 * (1 - np.eye(3))))
    longest = 0
    for model in models + [with_cliques(0)] * (solver == "expansion"):
        run, sent = engine.start(model, solver), 0.0
        for step in run.steps(inner=True):
            if step.line not in ("path", "cut") or not len(arcs := field_of(run, ARCS)):
                continue
            tails, heads, capacity, flow, on_path, cut = arcs.T
            np.testing.assert_allclose(balances(arcs) @ flow, 0, atol=1e-12)
            assert (flow <= capacity).all()
            if step.inner:
                route = step.values["route"].replace("s", str(SOURCE)).replace("t", str(SINK))
                route = list(itertools.pairwise(map(int, route.split(" → "))))
                assert set(route) == set(zip(tails[on_path > 0], heads[on_path > 0], strict=True))
                assert (route[0][0], route[-1][1]) == (SOURCE, SINK)
                assert (flow == capacity)[on_path > 0].any()
                sent, longest = sent + step.values["flow"], max(longest, len(route))
                assert flow[tails == SOURCE].sum() == pytest.approx(sent)
            elif step.line == "cut":
                assert [sent, capacity[cut > 0].sum()] == pytest.approx([largest_flow(arcs)] * 2)
                assert (flow == capacity)[cut > 0].all()
                sent = 0.0
    assert longest >= 4


@pytest.mark.parametrize("solver", ["expansion", "fastpd"])
def test_every_cut_of_the_network_costs_what_its_move_does(solver):
    model, seen = random_grid(4, 2, 3, pairwise="potts"), 0
    run = engine.start(model, solver)
    for step in run.steps():
        if step.line in ("network", "pre"):
            arcs, (before, offers, _) = field_of(run, ARCS), field_of(run, CHOICES)
            (tails, heads), capacity = arcs[:, :2].astype(int).T, arcs[:, 2]
            for taking in itertools.product((False, True), repeat=6):
                side = np.r_[taking, False, True]
                change = capacity[side[tails] & ~side[heads]].sum()
                change -= capacity[tails == SOURCE].sum()
                moved = model.energy(np.where(taking, offers, before))
                assert moved - model.energy(before) == pytest.approx(change, abs=1e-12)
            seen += 1
    assert seen >= 3


def test_the_flag_begins_stained_and_only_a_cut_mends_it():
    model, flag = engine.sample("stained-flag"), np.tile([0, 0, 1, 1, 2, 2], 3)
    run = engine.start(model, "expansion")
    assert (run.position.answer != flag).sum() == 6
    assert (run.result().labels == flag).all()
    assert engine.solve(model, "exact").energy == model.energy(flag)
    assert engine.solve(model, "bcd", starts=1).energy > model.energy(flag)


def pictures_of(model, solver):
    problem, run = ModelProblem({"model": model}, FileOptions()), engine.start(model, solver)
    assert CUT in views_of(problem, run.algorithm.fields)
    for step in itertools.chain([None], run.steps(inner=True)):
        sight = Sight(run.position.answer, lambda wanted: field_of(run, wanted), step=step)
        yield step, draw(problem, CUT, sight)


def test_a_small_model_shows_its_network_and_an_image_who_takes_the_label():
    for step, picture in pictures_of(engine.sample("stained-flag"), "expansion"):
        if step and step.line == "move" and (saved := step.values["saved"]):
            assert picture.caption.endswith(f"= {saved:g}.")
            texts = [text for x in picture.layers if isinstance(x, Texts) for text in x.texts]
            assert any(text.startswith("s ") for text in texts)
    for solver in ("expansion", "fastpd", "fusion"):
        for step, picture in pictures_of(random_grid(0, 8, 9), solver):
            if step and step.line == "move":
                (image,), key = picture.layers, dict(picture.legend.entries)
                assert (
                    isinstance(image, Image) and f"label {step.values['label']}" in picture.caption
                )
                taking = (image.pixels[..., :3] == key["takes it"]).all(axis=-1)
                assert np.flatnonzero(taking).tolist() == list(step.nodes)


def test_odd_models_can_be_drawn_at_every_step():
    lone = engine.grid_model(np.array([[[1.0, 0.0]]]), 1 - np.eye(2))
    for model in (lone, with_cliques(1), random_model(3, hard=True), engine.sample("stuck-chain")):
        for _, picture in pictures_of(model, "expansion"):
            assert picture.layers and picture.caption
            assert all(np.isfinite(getattr(x, "positions", 0)).all() for x in picture.layers)

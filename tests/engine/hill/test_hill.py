"""The map's heights, the paths and Newton's marks, against sums and matrices written out here."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import logsumexp

import engine
from engine.api import ALGORITHMS
from engine.hill.newton import newton_step
from engine.hill.plane import plane_through
from engine.hill.relief import Relief
from engine.hill.survey import Survey, Walker
from engine.hill.terrain import Chains, Cliques, Square, has_hill, terrain_type
from engine.hill.trail import Trail, whereabouts
from engine.pictures.layers import Texts
from tests.support.contract import begin
from tests.support.models import random_grid, random_model


def soft(costs, tau):
    return min(costs) if tau == math.inf else -logsumexp(-tau * np.array(costs)) / tau


def dual_by_hand(model, delta, tau):
    given = np.split(model.graph.unary, model.graph.label_start[1:-1])
    nodes, total, rows = [costs.copy() for costs in given], model.constant, iter(delta)
    for factor in range(model.factor_count):
        scope, table = model.scope(factor), model.table(factor)
        sent = [np.fromiter(rows, float, len(given[node])) for node in scope]
        allowed = [np.flatnonzero(given[node] < np.inf) for node in scope]
        choices = itertools.product(*allowed)
        total += soft([table[x] - sum(map(np.take, sent, x)) for x in choices], tau)
        for node, row in zip(scope, sent, strict=True):
            nodes[node] += row
    return total + sum(soft(costs, tau) for costs in nodes)


def traced(solver, model, iterations=100, **options):
    run = begin(ALGORITHMS[solver], model, iterations, 1, **options)
    run.result()
    terrain = terrain_type(run.algorithm)(model)
    trail = Trail(run.again(), terrain)
    list(trail.follow(run.iteration))
    return terrain, Walker(solver, (0, 0, 0), trail.marks, run)


def words_on(terrain, *walkers):
    survey = Survey(terrain, str, 0.0)
    picture = survey.picture(survey.plane(walkers, None, False), math.inf, walkers)
    texts = [text for layer in picture.layers if isinstance(layer, Texts) for text in layer.texts]
    return " ".join([picture.caption, *texts])


@pytest.mark.parametrize("tau", [0.7, math.inf])
def test_the_ridge_is_mapped_exactly(tau):
    terrain = Cliques(engine.sample("ridge"))
    relief = Relief(terrain, terrain.whole, tau)
    for row, column in np.ndindex(relief.heights[::17, ::23].shape):
        x, y = relief.x[23 * column], relief.y[17 * row]
        expected = soft([0, 6 - x], tau) + soft([2, x + y], tau) + soft([3, -y], tau)
        assert relief.heights[17 * row, 23 * column] == pytest.approx(expected, abs=1e-9)
    assert terrain.height(terrain.whole.point(terrain.summit)) == pytest.approx(5)


@pytest.mark.parametrize("tau", [1.3, math.inf])
@pytest.mark.parametrize("factors", [3, 25])
def test_the_heights_of_a_plane_are_the_duals(factors, tau):
    model, rng = random_model(2, order=3, factors=factors), np.random.default_rng(0)
    terrain = Cliques(model)
    origin, *through = (terrain.centred(rng.normal(size=terrain.size)) for _ in range(3))
    plane = plane_through(origin, through, [], terrain.first_axes)
    places = plane.coordinates([origin, *through])
    expected = [dual_by_hand(model, point, tau) for point in (origin, *through)]
    assert terrain.heights(plane, places, tau) == pytest.approx(expected)
    assert [terrain.height(plane.point(place), tau) for place in places] == pytest.approx(expected)


@pytest.mark.parametrize("solver", ["quasi-newton", "smooth-star", "trws", "mplp++", "subgradient"])
def test_a_path_has_the_bounds_of_its_run(solver):
    terrain, walker = traced(solver, random_grid(2, 4, 4, pairwise="table"), 6)
    bounds = walker.run.trace.columns()["bound"]
    assert isinstance(terrain, Chains) == (solver == "quasi-newton") and len(walker.marks) > 2
    for mark in walker.marks:
        assert terrain.height(mark.point) == pytest.approx(bounds[mark.iteration])
    assert "Only a plane" in words_on(terrain, walker)


def test_only_the_run_that_sticks_is_said_to():
    model = engine.sample("ridge")
    (terrain, stuck), (_, newton) = traced("uniform", model), traced("trn", model)
    assert terrain.whole.coordinates([stuck.here])[0] == pytest.approx([2, 0])
    words = words_on(terrain, stuck, newton)
    assert "exactly" in words and "uniform is stuck in a corner" in words and "3 lower" in words
    assert "stuck" not in words_on(terrain, newton, traced("mplp++", model)[1])


def test_descent_and_admm_end_in_different_valleys():
    model = engine.sample("two-valleys")
    (terrain, descent), (_, admm) = traced("bcd", model, starts=1), traced("admm", model, 3000)
    assert isinstance(terrain, Square)
    assert not has_hill(ALGORITHMS["admm"], engine.sample("handshake"))
    ends = terrain.whole.coordinates([descent.here, admm.here])
    np.testing.assert_allclose(ends, [[0, 0], [1, 1]], atol=1e-4)
    x, y = place = np.array([0.3, 0.8])
    expected = 3 * (1 - x) + y + 6 * (x * (1 - y) + y * (1 - x))
    assert terrain.heights(terrain.whole, place[None], math.inf) == pytest.approx([expected])
    assert terrain.height(terrain.whole.point(place)) == pytest.approx(expected)
    assert "local minimum" in words_on(terrain, descent)
    assert "local minimum" not in words_on(terrain, admm)


@pytest.mark.parametrize("solver", ["trn", "quasi-newton"])
def test_newtons_marks_are_those_of_the_step_taken(solver):
    model = engine.sample("ridge")
    run = begin(ALGORITHMS[solver], model, 4, 1, tau=0.5, tau_max=0.5, damping=0.01)
    terrain, plane = Cliques(model), Cliques(model).whole
    while not run.finished:
        before = whereabouts(run, terrain)
        run.advance()
        step = newton_step(run, terrain)
        assert len(step.iterates) == run.position.steps["cg"].values["iterations"]
        assert step.rejected == ("reject" in run.position.steps)
        np.testing.assert_allclose(step.origin, before)
        np.testing.assert_allclose(step.iterates[-1], step.trials[0], atol=1e-9)
        np.testing.assert_allclose(step.trials[-1], whereabouts(run, terrain), atol=1e-9)
        top, curvature = step.paraboloid(plane)
        if solver == "trn" and run.iteration == 1:
            differences = [
                sum(
                    -a * b * dual_by_hand(model, before + 1e-3 * (a * u + b * v), 0.5) / 4e-6
                    for a, b in itertools.product((1, -1), repeat=2)
                )
                for u, v in itertools.product(plane.axes, repeat=2)
            ]
            undamped = step.paraboloid(plane, damped=False)[1]
            np.testing.assert_allclose(undamped.ravel(), differences, rtol=1e-4)
        start, end = plane.coordinates([before, step.trials[0]]) - top
        promise = (start @ curvature @ start - end @ curvature @ end) / 2
        assert promise == pytest.approx(run.position.steps["ratio"].values["promise"], rel=1e-3)

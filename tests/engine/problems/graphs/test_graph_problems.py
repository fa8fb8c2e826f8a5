import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

import engine
from engine import InputError, ModelBuilder, Step
from engine.algorithm.bounds import dual_bound
from engine.algorithm.declarations import FACTOR_GAPS, MESSAGES
from engine.model.grid import grid_scopes
from engine.pictures.layers import Image, Lines, Texts
from engine.pictures.raster import render
from engine.problems.declarations import Gesture, Sight
from engine.problems.graphs import SAMPLES, mug, samples
from engine.problems.graphs.layout import lay_out, skeleton_of
from engine.problems.graphs.pose import PoseOptions, PoseProblem
from engine.problems.graphs.problem import FileOptions, ModelProblem
from engine.problems.graphs.sketch import Sketch
from engine.problems.registry import PROBLEMS
from engine.problems.views import draw, views_of
from explorer.system.shipped import shipped
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force, energy_table, lp_optimum


def problem_of(inputs):
    return ModelProblem(inputs if isinstance(inputs, dict) else {"model": inputs}, FileOptions())


def edited(problem, tool, *path):
    inputs = problem.edit(Gesture(tool, "diagram", path=np.array(path, float), radius=0.2))
    return inputs and problem_of(inputs)


def chain():
    change, places = 1 - np.eye(2), np.array([(0, 0), (4.5, 0), (9, 0)])
    unaries, edges = (
        np.array([[0.0, 8], [0, 0], [8, 0]]),
        [([0, 1], 4 * change), ([1, 2], 2 * change)],
    )
    return Sketch(list(places), list(unaries), edges, [-1] * 3).inputs()


def test_a_file_is_read_described_and_answered(tmp_path):
    files = {"model": shipped("sample_models") / "late-train.uai"}
    problem = problem_of(ModelProblem.read(files, FileOptions()))
    assert "2 observed in late-train.uai.evid" in problem.describe()
    labels = engine.solve(problem.task, "srmp").labels
    for export in problem.exports():
        export.write(tmp_path / f"a{export.suffixes[0]}", labels)
    assert (tmp_path / "a.mpe").read_text() == "MPE\n5 1 0 1 1 1\n"
    assert (tmp_path / "a.csv").read_text().startswith("variable,label\n0,1\n1,0\n")


@pytest.mark.parametrize(
    ("model", "first"),
    [
        (ModelBuilder([1]).build(), "diagram"),
        (ModelBuilder([400] * 3).build(), "graph"),
        (random_model(0, order=4, hard=True), "diagram"),
        (random_model(1, order=3, nodes=90, factors=80, hard=True), "graph"),
        (random_grid(0, 6, 9), "labels"),
        (random_grid(0, 1, 30), "labels"),
    ],
)
def test_every_view_of_every_kind_of_model_draws(model, first):
    problem, run = problem_of(model), engine.start(model, "srmp", iterations=3)
    labels, algorithm = run.result().labels, run.algorithm
    step = Step("any", nodes=[0], factors=np.arange(min(model.factor_count, 1)))

    def field(wanted):
        known = wanted in algorithm.fields
        return algorithm.field(wanted, run.position.state, labels) if known else None

    assert problem.views[0].key == first
    for view in views_of(problem, algorithm.fields):
        picture = draw(problem, view, Sight(labels, field, step=step, focus=0))
        assert picture.layers and (picture.legend or view.drafts) and picture.caption
        assert render(picture, 200, 200).std() > 0
    layers = draw(problem, problem.views[0], Sight(labels)).layers
    assert isinstance(layers[0], Image) == (first == "labels")


@pytest.mark.parametrize("seed", range(6))
def test_the_diagram_states_the_bound_of_its_messages(seed):
    model = random_model(seed, order=2 + seed % 2, hard=seed > 2)
    problem, dual = problem_of(model), np.random.default_rng(seed).normal(size=model.dual_size)
    picture = problem.picture(problem.views[0], Sight(np.zeros(7, int), {MESSAGES: dual}.get))
    assert f"add up to {dual_bound(model, dual):.4g}:" in picture.caption


def test_the_diagram_writes_the_moved_costs_and_the_least_in_bold():
    problem = problem_of(chain())
    dual = np.array([0, 0, 0, 3, 0, 0, 0, 0.0])  # the first edge gives 3 to label 1 of x1
    layers = problem.picture(problem.views[0], Sight(np.zeros(3, int), {MESSAGES: dual}.get)).layers
    texts = [layer for layer in layers if isinstance(layer, Texts)]
    bold, plain = ([t for layer in texts if layer.bold == b for t in layer.texts] for b in (1, 0))
    assert sorted(bold) == ["0"] * 5 + ["−3"]
    assert sorted(plain) == [*"01223488", "attracts", "attracts", "x0", "x1", "x2"]


def test_a_forbidden_labelling_is_said_to_be():
    problem = problem_of(Sketch([np.zeros(2)], [np.full(2, np.inf)], [], [-1]).inputs())
    caption = problem.picture(problem.views[0], Sight(np.zeros(1, int))).caption
    assert caption.startswith("The model has no allowed labelling.")


def test_links_are_as_red_as_their_gaps():
    model = random_grid(0, 5, 5)
    problem, gaps = problem_of(model), np.zeros(model.factor_count)
    gaps[[0, 1]] = 1, 4
    picture = problem.picture(problem.views[1], Sight(np.zeros(25, int), {FACTOR_GAPS: gaps}.get))
    red = [layer for layer in picture.layers if isinstance(layer, Lines)][-1]
    assert red.segments[..., 0].tolist() == [[0.5, 1.5], [1.5, 2.5]]
    assert red.colours[0, 3] < red.colours[1, 3]


def test_a_clamp_holds_a_label_until_it_is_let_go():
    problem = problem_of(chain())
    clamped = edited(problem, "clamp", (0, 0.5))
    assert brute_force(clamped.task) == 8
    assert np.array_equal(
        energy_table(edited(clamped, "clamp", (0, 0.5)).task), energy_table(problem.task)
    )


def test_the_small_samples_show_what_they_claim():
    chain, triangle = samples.stuck_chain()["model"], samples.frustrated_triangle()["model"]
    assert engine.solve(chain, "uniform").bound == 0
    assert engine.solve(chain, "mplp++").bound == pytest.approx(brute_force(chain)) == 2
    assert lp_optimum(triangle) < brute_force(triangle) - 1
    edge = samples.handshake()["model"]
    moved = [engine.start(edge, name, iterations=1) for name in ("mplp", "mplp++")]
    for run in moved:
        run.result()
    assert (
        moved[1].hand_over().variables["dual"].sum() > moved[0].hand_over().variables["dual"].sum()
    )


@pytest.mark.parametrize("side", [12, 100])
def test_a_layout_keeps_neighbours_near_and_nodes_apart(side):
    names = np.random.default_rng(0).permutation(side * side + 50)  # 50 are in no factor
    builder = ModelBuilder(np.full(len(names), 2))
    pairs = names[grid_scopes((side, side), (0, 0), (0, 1))]
    builder.add_potts(pairs)
    builder.add_pn_potts(names[grid_scopes((side, side), (0, 0), (1, 0), (1, 1))])
    places = lay_out(model := builder.build(), skeleton_of(model))
    lengths = np.linalg.norm(np.diff(places[pairs], axis=1), axis=-1)
    assert np.quantile(lengths, 0.95) < 3
    assert np.quantile(KDTree(places).query(places, 2)[0][:, 1], 0.02) > 0.3


@pytest.mark.parametrize("seed", range(4))
def test_a_triangulation_is_not_folded_over_itself(seed):
    triangles = Delaunay(np.random.default_rng(seed).random((10_000, 2))).simplices
    sides = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=-1).reshape(-1, 2)
    builder = ModelBuilder(np.full(10_000, 2))
    builder.add_potts(np.unique(np.sort(sides), axis=0))
    places = lay_out(model := builder.build(), skeleton_of(model))
    clockwise = np.linalg.det(np.diff(places[triangles], axis=1)) > 0
    assert min(clockwise.mean(), 1 - clockwise.mean()) < 0.1


def test_a_motion_is_fitted_in_spite_of_strays():
    rng = np.random.default_rng(0)
    points, motion = (
        mug.surface_points(100, rng),
        mug.Motion(mug.turn(0, 1) @ mug.turn(2, 2), np.ones(3)),
    )
    moved = motion(points)
    moved[:25] = rng.normal(size=(25, 3))
    assert mug.fitted_motion(points, moved).rotation == pytest.approx(motion.rotation)


def test_pose_costs_vanish_at_the_truth_and_the_density_thins_the_edges():
    problem = PoseProblem({}, PoseOptions(points=40, density=50, noise=0))
    model, truth = problem.task, problem.true_labels
    assert model.factor_count == 390
    unary = sum(model.unary_of(node)[label] for node, label in enumerate(truth))
    assert model.energy(truth) == pytest.approx(unary)
    picture = problem.picture(problem.views[0], Sight(truth, step=Step("any", factors=[3, 5])))
    assert picture.three_d
    assert np.array_equal(
        picture.layers[1].segments[0], picture.layers[2].positions[model.scope(3)]
    )
    with pytest.raises(InputError, match="lower density"):
        PoseProblem({}, PoseOptions(points=5000, candidates=50))


def test_the_handshake_leads_on_pose_and_stalls_on_random_tables():
    def results(iterations, **options):
        problem = PoseProblem({}, PoseOptions(**options))
        names = ("mplp++", "trws", "mplp")
        return problem, [engine.solve(problem.task, name, iterations=iterations) for name in names]

    problem, runs = results(8, points=400)
    target = 0.999 * max(run.bound for run in runs)
    work = [min(run.trace["work"][run.trace["bound"] >= target], default=np.inf) for run in runs]
    assert 2 * work[0] <= min(work[1:])
    assert problem.score(runs[0].labels)["correct"] > 85
    _, runs = results(40, points=40, tables="random")
    assert runs[0].bound < min(run.bound for run in runs[1:])


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_every_sample_begins_wrong_and_its_solver_mends_it(sample):
    smaller = {"points": 100} if sample.problem == "pose" else {}
    kind = PROBLEMS[sample.problem]
    problem = kind(sample.inputs(), kind.options_type().changed({**sample.options, **smaller}))
    first, result = problem.first_answer(), engine.solve(problem.task, sample.solver, iterations=30)
    assert result.energy < 0.95 * problem.task.energy(first)
    assert np.mean(result.labels != first) > 0.3
    if problem.task.variable_count <= 3:
        assert result.energy == brute_force(problem.task)

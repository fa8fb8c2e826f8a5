"""Point matching: accuracy, what it must not depend on, its models, pictures and tools."""

import itertools

import numpy as np
import pytest

import engine
from benchmarks.matching import solved
from benchmarks.matching_inputs import SCENES, Scene, shuffled
from engine.algorithm.declarations import MARGINALS
from engine.formats.images import write_image
from engine.pictures import colours, raster
from engine.pictures.layers import Lines
from engine.problems import views
from engine.problems.declarations import Gesture, Sight
from engine.problems.matching import SAMPLES
from engine.problems.matching.options import MatchingOptions
from engine.problems.matching.problem import Matching
from explorer.workspace.recipe import Recipe


def build(source, target, truth=None, **options):
    inputs = {"source": source, "target": target} | ({} if truth is None else {"truth": truth})
    return Matching(inputs, MatchingOptions().changed(options))


def matches(source, target, solver=None, **options):
    problem = build(source, target, **options)
    return problem.output(solved(problem, solver).labels)


def is_one_to_one(found):
    return len(set(found[found >= 0])) == (found >= 0).sum()


@pytest.mark.parametrize("name", [name for name in SCENES if name != "noise 0.15"])
def test_generated_sets(name):
    """Strays fall on other points by chance, so some errors cannot be avoided."""
    shares = []
    for seed in range(100, 101 if SCENES[name].count > 100 else 103):
        source, target, truth = SCENES[name].draw(seed)
        found = matches(source, target)
        assert is_one_to_one(found)
        shares.append((found == truth).mean())
    assert np.mean(shares) >= 0.85


@pytest.mark.parametrize("model", ["direct", "warped", "aligned", "side-lengths", "pairs"])
def test_row_order_unit_and_offset_change_nothing(model):
    source, target, _ = Scene(12, noise=0.3, strays=(2, 3)).draw(1)
    found = matches(40 * source, target, "srmp", model=model)
    rng = np.random.default_rng(0)
    source, target, expected = shuffled((40 * source, target, found), rng)
    again = matches(source * 1e-3 + 5, target * 1e-3 - 2, "srmp", model=model)
    assert again.tolist() == expected.tolist()


@pytest.mark.parametrize("model", ["direct", "warped", "aligned"])
def test_a_mirror_image_is_matched_when_that_is_allowed(model):
    source, target, truth = Scene(20, noise=0.01).draw(2)
    assert (matches(source, target[:, ::-1], "srmp", mirror=True, model=model) == truth).all()


@pytest.mark.parametrize("model", ["warped", "aligned"])
def test_exactly_the_labellings_that_share_a_target_are_forbidden(model):
    problem = build(*Scene(14).draw(0), triangles=1, candidates=2, model=model)
    rng, seen = np.random.default_rng(0), set()
    for labels in rng.choice(3, (300, 14), p=[0.8, 0.1, 0.1]):
        names = [problem.label_name(node, label) for node, label in enumerate(labels)]
        taken = [name for name in names if name != "no match"]
        seen.add(shares := len(set(taken)) < len(taken))
        assert np.isinf(problem.task.energy(labels)) == shares
        assert is_one_to_one(problem.output(labels))
    assert seen == {True, False}


def test_the_papers_triangle_costs_follow_its_formula():
    source, target = np.random.default_rng(0).random((2, 12, 2))
    problem = build(source, target, preset="paper", entries=50)
    assert problem.task.factor_count == 4 * 12
    source, target = (points[np.argsort(points[:, 0])] for points in (source, target))

    def sides(points, triple):
        return np.linalg.norm(points[list(triple)] - points[np.roll(triple, 1)], axis=1)

    own = sides(source, problem.task.scope(5))
    triples = list(itertools.permutations(range(12), 3))
    squares = np.array([((sides(target, triple) - own) ** 2).sum() for triple in triples])
    expected, nearest = np.zeros((12, 12, 12)), np.argsort(squares)[:50]
    for index in nearest:
        expected[triples[index]] = -np.exp(-squares[index] / squares[nearest].mean())
    assert problem.task.table(5) == pytest.approx(expected, abs=1e-5)


LINE = np.outer([0, 1, 3, 7, 8, 12, 17, 19], [2.0, 1.0])
CLOUD = np.random.default_rng(3).random((10, 2))
AWKWARD = {
    "three": CLOUD[:3],
    "four": CLOUD[:4],
    "collinear": LINE,
    "collinear in space": np.column_stack([LINE, LINE[:, 0]]),
    "flat in space": np.column_stack([CLOUD, np.zeros(10)]),
    "duplicates": CLOUD[[*range(10), 0, 0, 4]],
    "two places": CLOUD[[0] * 7 + [1] * 7],
    "grid": np.indices((5, 5)).reshape(2, -1).T * 1.0,
    "one far away": np.vstack([CLOUD, [300, 500]]),
    "huge": CLOUD * 1e200,
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sets_are_matched_to_their_own_copies(name):
    points = AWKWARD[name]
    target = points[::-1]
    found = matches(points, target, "srmp")
    assert is_one_to_one(found)
    assert found.min() >= 0
    assert np.array_equal(target[found], points)
    for model in ("side-lengths", "pairs"):
        assert matches(points, target, "srmp", model=model).min() >= 0


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (CLOUD[:2], "at least 3 points"),
        (np.ones((5, 2)), "at one place"),
        (np.eye(4), "2 or 3 coordinates"),
        (np.eye(3), "3-D and those of the target in 2-D"),
        (np.vstack([CLOUD, [np.nan, 0]]), "Point 10"),
    ],
)
def test_unusable_points_get_a_message(source, message):
    with pytest.raises(engine.InputError, match=message):
        build(source, CLOUD)


def test_a_model_that_would_take_too_long_is_refused():
    points = np.random.default_rng(0).random((400, 2))
    with pytest.raises(engine.InputError, match="default model"):
        build(points, points, preset="paper")


def test_corners_of_a_turned_photograph_are_matched(tmp_path):
    from skimage.data import chelsea

    photograph = chelsea()
    write_image(tmp_path / "a.png", photograph[:, :400])
    write_image(tmp_path / "b.png", np.rot90(photograph[:, 60:]))
    files = {"source": tmp_path / "a.png", "target": tmp_path / "b.png"}
    recipe = Recipe("match", files=files, options={"model": "aligned"})
    problem = recipe.build(inputs := recipe.read())
    found = problem.output(engine.solve(problem.task, "srmp").labels)
    x, y = inputs["source"][found >= 0].T
    misses = np.linalg.norm(inputs["target"][found[found >= 0]] - np.c_[y, 450 - x], axis=1)
    assert 50 < len(misses) <= problem.chosen["corners"] == 80
    assert (misses < 2).mean() > 0.95

    write_image(tmp_path / "b.png", np.zeros((40, 40), np.uint8))
    with pytest.raises(engine.InputError, match=r"b\.png: 0 corners"):
        recipe.read()


@pytest.mark.parametrize("name", [sample.name for sample in SAMPLES])
def test_samples_begin_wrong_and_are_mended_and_drawn(name):
    recipe = Recipe.of_sample(name)
    problem = recipe.build(recipe.read())
    solver = recipe.solver or problem.solver
    run = engine.start(problem.task, solver, **problem.solver_settings(solver), **recipe.settings)
    assert (problem.first_answer() == problem.true_labels).mean() < 0.6
    answer = run.result().labels
    assert (answer == problem.true_labels).mean() >= 0.9
    assert not problem.warnings_about(answer)
    algorithm, state = run.algorithm, run.position.state
    sight = Sight(
        answer, lambda it: algorithm.field(it, state, answer) if it in algorithm.fields else None
    )
    for view in views.views_of(problem, run.algorithm.fields):
        assert raster.render(views.draw(problem, view, sight), 200, 150).std() > 0


@pytest.mark.parametrize("dimension", [2, 3])
def test_lines_show_belief_truth_and_the_triangles_under_the_cursor(dimension):
    problem = build(*Scene(12, dimension, noise=0.01).draw(0), model="warped")
    answer = problem.true_labels.copy()
    answer[0], answer[2:] = 7, 8  # one wrong match, one right, and no others
    beliefs = np.eye(9)[answer]
    beliefs[1] *= 0.2
    sight = Sight(answer, {MARGINALS: beliefs.ravel()}.get, focus=5)
    picture = problem.picture(problem.views[0], sight)
    _, chosen, outline = (layer for layer in picture.layers if isinstance(layer, Lines))
    assert picture.three_d == (dimension == 3)
    assert [tuple(row) for row in chosen.colours] == [(*colours.RED, 255), (*colours.GREEN, 133)]
    scopes = [problem.task.scope(factor) for factor in range(problem.task.factor_count)]
    assert len(outline.segments) == 3 * sum(len(scope) == 3 and 5 in scope for scope in scopes)


def test_tools_edit_the_points_and_keep_the_truth():
    source, target, truth = Scene(12, noise=0.01).draw(0)
    problem = build(source, target, truth)
    *_, targets, sources = problem.picture(problem.views[0], Sight(problem.true_labels)).layers
    row, place = int(problem.node_name(0).split()[1]), sources.positions[0]

    def use(tool, *path):
        return problem.edit(Gesture(tool, "matches", path=np.array(path), radius=0.5))

    dragged = use("drag", place, sources.positions[1])
    assert dragged["source"][row] == pytest.approx(source[int(problem.node_name(1).split()[1])])
    assert use("add", targets.positions[4])["target"][-1] == pytest.approx(target[4])
    assert use("delete", place + 500) is None
    for fewer in (use("delete", place), use("delete", targets.positions[3])):
        edited = Matching(fewer, problem.options)
        assert edited.score(engine.solve(edited.task, "srmp").labels) == {"right": 11}
    assert len(Matching(use("add", place + 1), problem.options).true_labels) == 13
    assert np.array_equal(problem.inputs["source"], Scene(12, noise=0.01).draw(0)[0])

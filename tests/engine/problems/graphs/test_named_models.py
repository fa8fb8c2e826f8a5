import csv
import json

import numpy as np
import pytest

import engine
from engine.pictures.layers import Lines, Points, Texts
from engine.problems.declarations import Gesture, Sight
from engine.problems.graphs.network import links_of
from engine.problems.graphs.problem import FileOptions, ModelProblem
from engine.solvers.combined.auto import Auto
from engine.solvers.combined.exchanges import Exchanges
from explorer.cli import main
from tests.support.networks import RAIN, RAIN_JOINT, written
from tests.support.references import brute_force, energy_table

DD = "p 3 2 4 1\na 0 0 0 -1\na 1 0 1 -0.5\na 2 2 0 -0.5\na 3 2 1 -1\ne 1 2 -2\n"
PLACES = "i0 0 0 0\ni0 1 5 0\ni0 2 0 9\ni1 0 3 3\ni1 1 4 7\n"


def opened(folder, name, text, **options):
    options = FileOptions(**options)
    return ModelProblem(ModelProblem.read({"model": written(folder, name, text)}, options), options)


def picture_of(problem, view=0, answer=None):
    answer = problem.first_answer() if answer is None else answer
    return problem.picture(problem.views[view], Sight(answer))


def clicked(problem, tool, readout, view=0, text=""):
    """The problem after a click on the dot that has this name under the cursor."""
    dots = next(x for x in picture_of(problem, view).layers if isinstance(x, Points) and x.names)
    path = dots.positions[[dots.names.index(readout)]]
    gesture = Gesture(tool, problem.views[view].key, None, path, 0.1, text=text)
    return ModelProblem(problem.edit(gesture), problem.options)


def rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8").splitlines()))


def test_a_network_is_drawn_with_its_names_arrows_and_probability(tmp_path):
    problem = opened(tmp_path, "a.bif", RAIN)
    picture = picture_of(problem, answer=np.array([1, 0, 1]))
    texts = {text for x in picture.layers if isinstance(x, Texts) for text in x.texts}
    assert {"rain", "sprinkler", "wet", "off", "high", "yes"} <= texts
    assert "probability 0.4." in picture.caption
    ends, _, directed = links_of(problem.task)
    assert (ends.tolist(), directed.all()) == ([[0, 2], [1, 2]], True)
    assert (problem.node_name(1), problem.label_name(1, 2)) == ("variable sprinkler", "high")


def test_a_click_observes_a_state_and_another_lets_it_go(tmp_path):
    problem = clicked(opened(tmp_path, "a.bif", RAIN, observe="rain=no"), "observe", "wet = yes")
    expected = RAIN_JOINT * [1, 0]
    assert np.exp(-energy_table(problem.task)) == pytest.approx(expected * [[[0]], [[1]]])
    assert "2 observed" in problem.describe()
    problem = clicked(problem, "observe", "rain = no")
    assert np.exp(-energy_table(problem.task)) == pytest.approx(expected)
    assert problem.score(np.array([1, 2, 0])) == {"probability": pytest.approx(0.144)}


def test_a_large_network_asks_for_the_state(tmp_path):
    text = "".join(f"variable v{n} {{ type discrete [2] {{ a, b }}; }}\n" for n in range(70))
    text += "probability (v0) { table .6 .4; }"
    text += "".join(f"probability (v{n} | v{n // 2}) {{ default .6 .4; }}" for n in range(1, 70))
    problem = clicked(opened(tmp_path, "a.bif", text), "observe", "v33 = a", text="b")
    assert np.flatnonzero(engine.solve(problem.task).labels).tolist() == [33]


def test_names_and_warnings_survive_editing_but_the_probability_does_not(tmp_path):
    problem = opened(tmp_path, "a.bif", RAIN)
    model = problem.task.noting(warnings=("Mind.",))
    problem = clicked(ModelProblem({"model": model}, problem.options), "clamp", "wet = no", 1)
    assert problem.task.notes == model.notes
    notes = clicked(problem, "more", "rain = no", 1).task.notes
    assert (notes.states[0], notes.objective) == (("yes", "no", "2"), "energy")
    notes = clicked(problem, "delete", "rain = no", 1).task.notes
    assert (notes.variables, notes.warnings) == (("sprinkler", "wet"), ("Mind.",))
    assert notes.states == model.notes.states[1:]


def test_the_command_line_gives_names_and_the_probability(tmp_path, capsys):
    path = written(tmp_path, "a.bif", RAIN.replace("high", "=1+1"))
    words = ["solve", path, "--observe", "wet=yes", "--out", tmp_path / "a.csv"]
    assert main([*map(str, words), "--save", str(tmp_path / "a.mrfx"), "--json"]) == 0
    outcome = json.loads(capsys.readouterr().out)
    assert outcome["probability"] == pytest.approx(0.144)
    assert outcome["states"] == {"rain": "no", "sprinkler": "=1+1", "wet": "yes"}
    assert rows(tmp_path / "a.csv")[2] == ["1", "2", "sprinkler", "'=1+1"]
    assert main(["export", str(tmp_path / "a.mrfx"), "--out", str(tmp_path / "b.png")]) == 0
    assert main(list(map(str, words))) == 0
    assert "probability 0.144\n  rain = no\n" in capsys.readouterr().out


@pytest.mark.parametrize("text", [DD, DD + PLACES], ids=["rows", "places"])
def test_a_matching_is_drawn_and_written_as_one(tmp_path, text):
    problem = opened(tmp_path, "a.dd", text)
    result = engine.solve(problem.task)
    assert (result.energy, problem.output(result.labels).tolist()) == (-3, [1, -1, 0])
    layers = picture_of(problem, answer=result.labels).layers
    left, right = (x.positions for x in layers if isinstance(x, Points))
    (lines,) = (x.segments for x in layers if isinstance(x, Lines))
    assert np.array_equal(lines, [[left[0], right[1]], [left[2], right[0]]])
    for export in problem.exports():
        export.write(tmp_path / f"out{export.suffixes[0]}", result.labels)
    assert rows(tmp_path / "out.csv") == [["left", "right"], ["0", "1"], ["1", ""], ["2", "0"]]
    assert (tmp_path / "out.txt").read_text() == "0 1\n2 0\n"


@pytest.mark.parametrize("seed", range(6))
def test_exchanges_alone_find_the_best_matching(tmp_path, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    pairs = np.argwhere(rng.random((5, 5)) < 0.8)
    lines = [f"a {n} {i} {j} {rng.normal(-1)}" for n, (i, j) in enumerate(pairs)]
    lines += [f"e {a} {b} {rng.normal()}" for a, b in rng.integers(len(pairs), size=(150, 2))]
    model = engine.load(written(tmp_path, "a.dd", "\n".join([f"p 5 5 {len(pairs)} 150", *lines])))
    stages = property(lambda auto: [Exchanges(auto, ("exchange", "exchanges", ""), 1e9)])
    monkeypatch.setattr(Auto, "_stages", stages)
    assert engine.solve(model, iterations=10).energy == pytest.approx(brute_force(model))


def test_auto_reaches_the_optimum_of_opengm1(data):
    result = engine.solve(engine.load(data / "named-models/opengm1.dd.xz"), iterations=300)
    assert result.energy == pytest.approx(-170.637, abs=1e-3)

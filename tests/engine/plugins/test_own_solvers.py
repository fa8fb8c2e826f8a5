import itertools
import threading
import time
from typing import Annotated, Literal

import numpy as np
import pytest

import engine
from engine import InputError, Step, api
from engine.plugins.loading import load_file
from engine.plugins.visits import PluginError, StoppedError, visitor
from explorer.system.shipped import shipped
from tests.support import contract
from tests.support.models import random_model

EXAMPLES = shipped("resources") / "solvers"


def define(function):
    engine.define_solver("mine", {"go": "go"})(function)
    return "mine"


@pytest.mark.parametrize("seed", range(3))
def test_the_models_helpers_agree_with_its_energy(seed):
    model, rng = random_model(seed, order=3), np.random.default_rng(seed)
    labels, delta = rng.integers(model.label_counts), rng.normal(size=model.dual_size)
    nodes, factors = range(model.variable_count), range(model.factor_count)
    for i in nodes:
        moved = [np.r_[labels[:i], x, labels[i + 1 :]] for x in range(model.label_counts[i])]
        assert np.ptp([*map(model.energy, moved)] - model.local_costs(list(labels), i)) < 1e-9
        at = [f for f in factors if i in model.scope(f)]
        assert model.factors_of(i).tolist() == at
        assert model.neighbours(i).tolist() == sorted({j for f in at for j in model.scope(f)} - {i})
        messages = sum(model.message(delta, f, i) for f in at)
        assert np.allclose(model.reparametrised_unary(delta, i), model.unary_of(i) + messages)
    terms = [(model.reparametrised_unary(delta, i), [i]) for i in nodes]
    terms += [(model.reparametrised_table(delta, f), model.scope(f)) for f in factors]
    total = sum(costs[tuple(labels[scope])] for costs, scope in terms)
    assert model.constant + total == pytest.approx(model.energy(labels))
    assert model.dual_bound(delta) == pytest.approx(model.constant + sum(c.min() for c, _ in terms))
    for wrong in ((labels + 99, 0), (labels, -1), (labels[1:], 0), (labels * 1.0, 0)):
        with pytest.raises(InputError):
            model.local_costs(*wrong)


@pytest.mark.parametrize("file", ["icm.py", "diffusion.py", "starter.py"])
def test_the_shipped_solvers_pass_the_check_and_go_back(file):
    (name,) = load_file(EXAMPLES / file)
    check = engine.check_solver(name, iterations=2)
    assert check.passed, check.message
    kind = api.ALGORITHMS[name]
    contract.check_going_back(kind, random_model(1, order=3), iterations=4)
    assert ("bound" in [series.key for series in kind.series]) == (file == "diffusion.py")


def test_a_claimed_bound_proves_nothing_even_where_it_meets_the_energy():
    load_file(EXAMPLES / "diffusion.py")
    model = engine.sample("stuck-chain")
    result = engine.solve(model, "example-diffusion", iterations=500, tolerance=1e-12)
    every = itertools.product(*map(range, model.label_counts))
    assert result.bound == pytest.approx(min(map(model.energy, every)))
    assert result.stop == "converged" and "own claim" in result.warnings[0]

    def boast(model, state, extra=0.0):
        state.bound = model.energy(state.labels) + extra
        yield Step("go")
        return "optimal"

    assert "optim" not in engine.solve(model, define(boast)).stop
    assert "is wrong" in engine.solve(model, "mine", extra=1).warnings[0]


def test_keywords_become_options_and_steps_come_by_size():
    def seen(model, state, a=1, b: float = 2, c: Literal["x", "y"] = "x", d: int | None = None,
             e: Annotated[bool, "Help."] = False):  # fmt: skip
        for i in range(3):
            yield Step("go", inner=True, nodes=[i], got=(a, b, c, d, e, state.iteration))

    model = engine.sample("frustrated-triangle")
    run = engine.start(model, define(seen), iterations=2, b="0.5", c="y", d=4)
    assert [s.values["got"] for s in run.steps()] == [(1, 0.5, "y", 4, False, n) for n in (0, 1)]
    assert len(list(engine.start(model, "mine", iterations=2).steps(inner=True))) == 6
    assert api.ALGORITHMS["mine"].options_type.declared()["e"].help == "Help."
    with pytest.raises(InputError, match="one of x, y"):
        engine.solve(model, "mine", c="z")
    for function, words in (
        (lambda model, state: None, "must yield"),
        (lambda model, state, seed=0: (yield), "'seed'"),
        (lambda model, state, size: (yield), "defaults"),
        (lambda model, state, size=(1, 2): (yield), "a bool, an int"),
    ):
        with pytest.raises(InputError, match=words):
            define(function)
    with pytest.raises(InputError, match="the program's solvers"):
        engine.define_solver("trws")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("yield engine.Step('go', x=1 / 0)", r"bad.py, line 4, `yield .*`: ZeroDivisionError"),
        ("yield model.local_costs(state.labels, 7)", r"line 4.*not 7"),
        ("yield", r"line 4.*must yield engine.Step"),
        ("yield engine.Step('og')", r"line 4.*not in the listing"),
        ("yield engine.Step('go', nodes=[9])", r"line 4.*from 0 to 2"),
        ("yield exit()", r"line 4.*SystemExit"),
        ("state.labels[0] = 5; yield engine.Step('go')", r"state.labels.*not 5"),
        ("state.bound = float('nan'); yield engine.Step('go')", r"state.bound to nan"),
    ],
)
def test_a_mistake_is_named_with_its_line(line, words, tmp_path):
    head = "from sys import exit; import engine\n@engine.define_solver('bad', {'go': 'go'})\n"
    (path := tmp_path / "bad.py").write_text(f"{head}def bad(model, state):\n    {line}\n")
    load_file(path)
    kind = api.ALGORITHMS["bad"]
    path.write_text(path.read_text() + "def (\n")
    with pytest.raises(InputError, match=r"bad.py, line 5.*SyntaxError"):
        load_file(path)
    assert api.ALGORITHMS["bad"] is kind
    with pytest.raises(PluginError, match=words):
        engine.solve(engine.sample("frustrated-triangle"), "bad")


def test_the_check_finds_each_kind_of_fault_on_a_small_model():
    rng, memory = np.random.default_rng(0), {}

    def too_high(model, state):
        state.bound = model.energy(state.labels)
        yield Step("go")

    def own_dice(model, state):
        state.labels = rng.integers(model.label_counts)
        yield Step("go")

    def remembers(model, state):
        memory["n"] = memory["n"] + 1 if state.iteration else 0
        state.labels = memory["n"] // 3 % model.label_counts
        yield Step("go")

    def pairs_only(model, state):
        yield Step("go", pairs=[(i, j) for i, j in map(model.scope, range(model.factor_count))])

    for function, words, size in (
        (own_dice, "one seed differ", (1, 0)),
        (remembers, "checkpoint", (1, 0)),
        (pairs_only, "too many values", (3, 1)),
        (too_high, "claims the bound", (2, 1)),
    ):
        check = engine.check_solver(define(function))
        assert not check.passed and words in check.message
        assert (check.model.variable_count, check.model.factor_count) == size
    assert engine.solve(check.model, "mine").bound > engine.solve(check.model, "exact").energy
    engine.define_solver("mine", pairwise=True)(pairs_only)
    assert engine.check_solver("mine").passed


def test_a_loop_that_swallows_exceptions_is_stopped():
    def spin(model, state):
        while True:
            try:
                time.sleep(0.001)
            except Exception:
                continue
        yield

    def stop(guest):
        while not guest.away:
            time.sleep(0.01)
        guest.stop(after=0)

    run = engine.start(engine.sample("handshake"), define(spin))
    threading.Thread(target=stop, args=(visitor(),), daemon=True).start()
    with pytest.raises(StoppedError, match="did not yield"):
        run.result()


def test_an_installed_package_offers_its_solvers(tmp_path, monkeypatch):
    (tmp_path / "offered.py").write_text((EXAMPLES / "icm.py").read_text("utf-8"), "utf-8")
    (info := tmp_path / "offered-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: offered\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[mrf_explorer.solvers]\na = offered\nb = offered.no\n")
    monkeypatch.syspath_prepend(tmp_path)
    api.load_installed.cache_clear()
    try:
        assert engine.solve(engine.sample("handshake"), "example-icm").stop == "converged"
        with pytest.raises(InputError, match=r"offered\.no cannot be loaded"):
            api.algorithm_named("other")
    finally:
        api.load_installed.cache_clear()

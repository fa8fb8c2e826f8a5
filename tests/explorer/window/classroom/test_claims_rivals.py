"""What lessons 8 to 12 say about their runs, checked by playing them in the window."""

import itertools

import numpy as np
from pytest import approx

import engine
from engine.algorithm.declarations import FRACTIONAL
from tests.support.reader import Reader


def gap(run):
    return run.value("energy") - run.value("bound")


def test_dense_or_sparse(driver):
    with Reader(driver, "dense-or-sparse") as reader:

        def race():
            reader.press()
            return reader.runs["MPLP++"], reader.runs["TRW-S"]

        reader.turn("On a grid, sweep")
        handshake, sweep = race()
        assert handshake.stop == sweep.stop == "optimal"
        assert sweep.value("work") < handshake.value("work") / 2

        reader.turn("When all are neighbours")
        model = reader.problem.task
        assert model.label_counts.tolist() == [13] * 200 and model.factor_count == 200 * 199 / 2
        handshake, sweep = race()
        assert handshake.value("work") == approx(sweep.value("work"), rel=0.1)
        assert gap(handshake) < gap(sweep) / 10

        reader.turn("Density is not all")
        assert reader.problem.task.factor_count == model.factor_count
        handshake, sweep = race()
        assert sweep.value("work") <= handshake.value("work") and gap(sweep) < gap(handshake) / 2
        handshake, sweep = race()
        lag = sweep.value("bound") - handshake.value("bound")
        assert lag > 0.01 * sweep.value("bound")
        assert np.diff(handshake.columns["bound"])[-1] < lag / 100


def test_tight_but_nonconvex(driver):
    with Reader(driver, "nonconvex") as reader:
        fair = reader.turn("Independent dice")
        assert reader.field(FRACTIONAL) == approx(1 / 9)
        run = reader.press()
        assert set(reader.field(FRACTIONAL)) == {0, 1}
        assert run.columns["relaxed"][0] == approx(fair.value("relaxed"))
        assert run.value("relaxed") < fair.value("relaxed")

        reader.turn("The catch")
        bcd, best = reader.press(), reader.press()
        assert bcd.stop == "local minimum" and best.stop == "optimal"
        assert bcd.value("energy") > 1.1 * best.value("energy")
        assert len(driver.snapshot.panes) == 2

        reader.turn("Deciding slowly")
        free, forced = reader.press(), reader.press()
        assert free.iteration > 5 * bcd.iteration
        assert best.value("energy") < free.value("energy") < 0.9 * bcd.value("energy")
        assert forced.value("energy") > (free.value("energy") + bcd.value("energy")) / 2

        srmp = reader.turn("Where the LP is loose")
        assert gap(srmp) > 0.1 * srmp.value("energy")
        admm = reader.press()
        assert admm.value("energy") < min(srmp.value("energy"), reader.runs["BCD"].value("energy"))
        assert reader.press().value("energy") == approx(admm.value("energy"), rel=0.025)


def test_learning_as_transport(driver):
    with Reader(driver, "transport") as reader:
        reader.turn("Clusters as deliveries")
        assert reader.press().value("clusters") > 10
        reader.press()
        assert np.unique(reader.answer, axis=0, return_counts=True)[1].tolist() == [15] * 4

        reader.turn("Which rent?")
        run = reader.press()
        assert run.columns["clusters"][0] == 60 and run.columns["clusters"].min() == 1
        assert run.value("clusters") == 4
        assert "path" in driver.window.pictures.strip.editors

        noisy = reader.turn("Denoising by mixing").value("error")
        assert reader.press().value("error") < noisy / 3
        place = driver.view.to_screen(reader.content.layers[2].positions[0])
        driver.click(driver.view, place.toPoint())
        assert "is mixed" in reader.content.caption

        def radius():
            return np.linalg.norm(reader.answer, axis=1).mean()

        reader.turn("Too much of a good thing")
        reader.press()
        assert radius() < 4
        error = reader.press().value("error")
        assert radius() == approx(5, rel=0.05)
        problem = reader.problem
        for rival in ("mika", "kwok", "bakir"):
            assert error < problem.score(engine.solve(problem.task, rival).labels)["error"]
        for rival in ("mika", "kwok"):
            plain, narrow = (
                problem.score(engine.denoise(problem.task.points, rival, bandwidth=width).points)
                for width in (None, 3)
            )
            assert narrow["error"] < 0.65 * plain["error"]

        noisy = reader.turn("A kernel that fits the shape").value("error")
        assert reader.press().value("error") > noisy > 1.8 * reader.press().value("error")


def test_graph_cuts(driver):
    with Reader(driver, "cuts") as reader:
        reader.turn("A move as a network")
        model, seen = reader.problem.task, reader.answer.copy()
        reader.press()
        assert driver.snapshot.step.line == "path"
        reader.press()
        assert "7" in reader.content.caption
        reader.press()
        movable = np.flatnonzero(seen != 0)
        moves = np.tile(seen, (2 ** len(movable), 1))
        moves[:, movable] *= np.array(list(itertools.product((0, 1), repeat=len(movable))))
        moved = reader.ask(lambda entry: entry.run.position.state.labels.copy())
        assert model.energy(moved) == min(map(model.energy, moves)) == model.energy(seen) - (9 - 7)
        assert (moved != seen).sum() == 3

        assert reader.turn("Label after label").value("energy") == 32
        assert reader.press().columns["energy"].tolist() == [32, 25, 25]
        assert driver.run.stop != "optimal" and reader.answer.tolist() == [0, 0, 1, 1, 2, 2] * 3
        assert reader.press().value("bound") == approx(25)

        reader.turn("Two labels, one cut")
        run = reader.press()
        assert (run.stop, run.iteration) == ("optimal", 1)
        assert f"2^{{{len(reader.answer)}}}" in reader.text


def test_icm_against_annealing(driver):
    with Reader(driver, "annealing") as reader:
        reader.turn("Always downhill")
        cut = reader.runs["the least energy"]
        assert cut.stop == "optimal" and f"{cut.value('energy'):.1f}" in reader.text
        icm = reader.press()
        assert icm.stop == "local minimum" and icm.iteration < 10 and icm.value("energy") > 690

        reader.turn("Throwing dice")
        reader.press()
        tables = driver.snapshot.step.tables
        assert tables["e"].tolist() == [3, 6] and tables["p"][1] == approx(1 / (1 + np.e))

        reader.turn("Cool it slowly")
        run = reader.press()
        excess = run.value("energy") - cut.value("energy")
        assert excess < 0.15 * (icm.value("energy") - cut.value("energy"))
        assert run.value("energy") < 672 and run.iteration > 10 * icm.iteration

"""Stepping, going back, forking, inspecting and racing, in the real window."""

import random

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

import engine
from engine.errors import InputError
from engine.pictures.layers import Chart
from explorer.text import tidy_numbers
from explorer.workspace.recipe import Recipe


def lit_line(driver):
    (row,) = (row for row in driver.window.side.pseudocode.rows if row.lit)
    return row


def pixels(driver):
    return driver.snapshot.panes[0].content.layers[0].pixels


def click_node(driver, node):
    image = driver.view.picture.layers[0]
    cell = np.array(divmod(node, image.pixels.shape[1])[::-1]) + 0.5
    driver.click(
        driver.view, driver.view.to_screen(image.origin + cell * image.pixel_size).toPoint()
    )


def run_until(driver, text, typed=None):
    driver.choose(driver.window.transport.until, text)
    if typed is not None:
        dialog = next(d for d in driver.window.findChildren(QInputDialog) if d.isVisible())
        dialog.setTextValue(str(typed))
        dialog.accept()
    driver.finish()


def test_the_listing_follows_each_size_of_step(driver):
    driver.open("order-4-grid", "trn")
    expected = engine.start(engine.sample("order-4-grid"), "trn").steps()
    for step in [next(expected) for _ in range(12)]:
        driver.press("Step a line")
        row = lit_line(driver)
        values = tidy_numbers(row.line.shows.format(**step.values))
        assert (row.line.key, row.values) == (step.line, values)
        assert driver.window.side.pseudocode.says.text().endswith(".")
    driver.press("Step an iteration")
    assert not driver.snapshot.mid_iteration
    while not driver.snapshot.step.inner:
        driver.press("Step innermost")
    assert lit_line(driver).line.key == "gradient"


def test_an_innermost_step_lights_what_it_touched(driver):
    driver.open("stereo-shapes", "mplp++")
    driver.press("Step innermost")
    (factor,) = driver.snapshot.step.factors
    scope = engine.sample("stereo-shapes").scope(factor)
    assert sorted(driver.snapshot.panes[0].lit) == sorted(scope)


def test_the_working_follows_the_lit_line_the_cursor_and_the_click(driver):
    window, view = driver.window, driver.window.progress.working.view
    driver.open("stereo-shapes", "mplp++")
    driver.press("Step innermost", "Step innermost", "Step innermost", "Back")
    row = lit_line(driver)
    assert row.line.key == "first" and view.isVisible()
    assert view.working is driver.snapshot.step.working and view.sheet.marks

    spots = (QPoint(x, row.height() // 2) for x in range(row.width()))
    QTest.mouseMove(row, next(at for at in spots if row.symbol_at(QPointF(at)) == "θ′_u"))
    driver.wait(lambda: driver.snapshot.gaze.symbol == "θ′_u")
    assert "node u" in row.toolTip() and [table.key for table in view.lit] == ["θ′_u"]
    assert list(driver.snapshot.panes[0].lit) == [driver.snapshot.step.values["u"]]

    click_node(driver, 1500)
    run_until(driver, "this node")
    assert 1500 in driver.snapshot.step.nodes and lit_line(driver).line.key == "pool"
    assert "1500" in view.working.rows[0].says and not window.side.inspecting
    driver.press("Step an iteration")
    assert window.progress.board.isVisible()


def test_slow_motion_shows_its_steps(driver):
    driver.open("order-4-grid", "trn")
    driver.press("Step a line", "Slower")
    lines = set()
    driver.link.updated.connect(
        lambda shot: shot.playing and shot.step and lines.add(shot.step.line)
    )
    driver.press("Run")
    driver.wait(lambda: len(lines) > 3)


def test_running_until(driver):
    driver.open("order-4-grid", "trn")
    run_until(driver, "τ changes")
    assert lit_line(driver).line.event == "τ changes"
    driver.click(next(row for row in driver.window.side.pseudocode.rows if row.line.key == "adapt"))
    driver.finish()
    assert lit_line(driver).line.key == "adapt"
    run_until(driver, "the answer improves")
    energy = driver.run.columns["energy"]
    assert energy[-1] < energy[-2]
    run_until(driver, "iteration…", target := driver.run.iteration + 2)
    assert driver.run.iteration == target
    driver.press("Reset")
    run_until(
        driver, "the gap is below…", limit := 0.9 * energy[1] - 0.9 * driver.run.value("bound")
    )
    assert (
        driver.run.columns["gap"][-1] < limit <= driver.run.columns["gap"][1:-1].min(initial=np.inf)
    )

    driver.open("order-4-grid", "trn", damping=1e-9, tau=50)
    run_until(driver, "a step is rejected")
    assert lit_line(driver).line.key == "reject"


def test_every_way_back_shows_the_iteration_exactly(driver):
    window = driver.window
    driver.open("stereo-shapes", "quasi-newton", iterations=12)
    click_node(driver, 1234)
    seen = []
    for _ in range(12):
        driver.press("Step an iteration")
        values = {key: step.values for key, step in driver.snapshot.steps.items()}
        seen.append((pixels(driver), values, [b.values for b in driver.snapshot.inspection.bars]))

    def check(iteration):
        driver.settle()
        picture, values, bars = seen[iteration - 1]
        assert driver.run.iteration == window.timeline.slider.value() == iteration
        np.testing.assert_array_equal(pixels(driver), picture)
        np.testing.assert_equal({k: s.values for k, s in driver.snapshot.steps.items()}, values)
        np.testing.assert_equal([b.values for b in driver.snapshot.inspection.bars], bars)

    driver.press("Back")
    check(11)
    slider = window.timeline.slider
    slider.setSliderDown(True)
    slider.setSliderPosition(2)
    driver.settle()
    np.testing.assert_array_equal(pixels(driver), seen[1][0])
    assert driver.link.workspace.current.iteration == 11  # a frame, with no replay
    slider.setSliderDown(False)
    check(2)
    axes = window.progress.board.plots[driver.run.series[0].plot].axes
    box = axes.plotItem.vb
    at = axes.mapFromScene(box.mapViewToScene(QPointF(7, box.viewRect().center().y())))
    driver.click(axes.viewport(), at)
    check(7)
    driver.press("Step an iteration")
    check(8)


def test_forks(driver):
    window = driver.window
    driver.open("order-4-grid", "trn", iterations=12)
    driver.press("Run")
    driver.finish()
    parent = driver.run
    for changed in (False, True):
        window.runs.list.setCurrentRow(0)
        window.timeline.slider.setValue(0)
        driver.settle()
        driver.link.seek(5)
        driver.settle()
        if changed:
            driver.type_into(window.solver.form, "growth", "5")
            driver.click(window.solver.fork)
        else:
            driver.choose(window.transport.fork, "trn")
        driver.finish()
        same = driver.run.columns["bound"] == parent.columns["bound"]
        assert driver.run.first_iteration == 5 and same[:6].all() and same.all() != changed

    reached = driver.run.value("bound")
    driver.choose(window.transport.fork, "diffusion")
    driver.finish()
    assert driver.run.columns["bound"][driver.run.first_iteration] >= reached - 1e-9


def test_editing_the_problem_starts_a_warm_run_and_keeps_the_old(driver):
    driver.open("stereo-shapes", "trws", iterations=30)
    driver.press("Run")
    driver.finish()
    cold = driver.run.columns["gap"][0]
    driver.window.problem.form.edited.emit({"contrast": 0.55})
    driver.finish()
    old, new = driver.snapshot.runs
    assert old.earlier and old.last_iteration > 0 and new.limits.iterations == 30
    assert new.columns["gap"][0] < cold / 5
    driver.window.runs.list.setCurrentRow(0)
    driver.settle()
    assert driver.snapshot.problem.options.contrast != 0.55


def test_inspector_gap_and_landscape(driver):
    driver.open("stereo-shapes", "quasi-newton")
    driver.press("Step an iteration", "Step an iteration")
    click_node(driver, 2000)
    node, model = driver.snapshot.inspection, engine.sample("stereo-shapes")
    bars = {view.bars.title: view.bars.values for view in driver.window.side.inspector.views}
    np.testing.assert_array_equal(bars["Unary costs"], model.unary_of(2000))
    assert bars["Marginals"].sum() == pytest.approx(1)
    assert "Reparametrised costs" in bars and any(title.startswith("Message") for title in bars)
    assert node.chosen == driver.link.workspace.current.answer[2000] and node.true is not None
    driver.show_view("gap")
    shares = driver.view.picture.layers[0].values
    assert shares.sum() == pytest.approx(driver.run.value("gap"))
    for key in ("landscape", "smoothing"):
        driver.show_view(key)
        chart = driver.snapshot.panes[0].content
        assert isinstance(chart, Chart) and len(chart.curves) >= 2


def test_racing(driver):
    window = driver.window
    driver.open("stereo-shapes", "trws")
    for solver in ("mplp++", "bcd"):
        driver.choose(window.transport.compare, solver)
    driver.finish()
    assert all(run.stop for run in driver.snapshot.runs)
    for measure in ("seconds", "work"):
        window.progress.measure.setCurrentText(measure)
        axes = window.progress.board.plots[driver.run.series[0].plot].axes
        furthest = max(run.columns[measure][-1] for run in driver.snapshot.runs)
        assert axes.plotItem.vb.viewRange()[0][1] == pytest.approx(1.03 * furthest)

    window.pictures.set_arrangement("side by side")
    driver.settle()
    first, second = (pane.picture for pane in window.pictures.panes[:2])
    driver.drag((30, 30), (50, 40))
    assert len(driver.snapshot.panes) == 3 and first.camera.shift == second.camera.shift != (0, 0)
    window.pictures.set_arrangement("difference")
    driver.settle()
    answers = [entry.answer for entry in driver.link.workspace.entries]
    assert window.pictures.caption.text().startswith(f"{(answers[1] != answers[2]).sum():,} of")

    window.runs.list.item(0).setText("<i>mine</i>")
    window.runs.list.item(1).setCheckState(Qt.CheckState.Unchecked)
    window.progress.setCurrentIndex(1)
    driver.settle()
    table = window.progress.table
    assert (table.rowCount(), table.item(0, 0).text().strip()) == (2, "<i>mine</i>")
    driver.press("Remove the run")
    assert [run.kind.name for run in driver.snapshot.runs] == ["trws", "mplp++"]


def test_five_hundred_random_actions(driver):
    rng, window, link = random.Random(4), driver.window, driver.link
    samples = ("frustrated-triangle", "order-4-grid", "stereo-shapes", "matching-25", "stuck-chain")
    solvers = ("trws", "srmp", "trn", "mplp++", "quasi-newton", "admm", "expansion")
    commands = ("Run", "Back", "Reset", "Step an iteration", "Step a line", "Step innermost")
    commands += ("Undo edit", "Redo edit", "Remove the run", "Next view", "Slower", "Faster")

    def gesture():
        strip = window.pictures.strip
        if strip.buttons:
            rng.choice(list(strip.buttons.values())).click()
        low, high = driver.view.camera.low[:2], driver.view.camera.high[:2]
        driver.drag(
            *(
                [rng.uniform(a, b) for a, b in zip(low, high, strict=True)]
                for _ in range(rng.choice([1, 2]))
            )
        )
        for dialog in window.findChildren(QInputDialog):
            dialog.accept() if dialog.isVisible() else None

    def change_option():
        editors = [e for e in window.problem.form.editors.values() if e.declared.slider]
        if editors:
            slider = rng.choice(editors).control
            slider.setValue(slider.value() + rng.choice([-2, 2]))

    actions = [lambda name=name: window.commands[name].trigger() for name in commands] + [
        gesture,
        change_option,
        window.timeline.cancel.click,
        lambda: link.seek(rng.randrange(30)),
        lambda: link.preview(rng.randrange(30)),
        lambda: link.change(link.workspace.start, rng.choice(solvers), {}),
        lambda: link.change(link.workspace.compare, rng.choice(solvers)),
        lambda: link.change(link.workspace.fork, rng.choice(solvers), {}),
        lambda: window.runs.list.setCurrentRow(rng.randrange(window.runs.list.count())),
        lambda: window.pictures.arrangement.setCurrentIndex(rng.randrange(3)),
        lambda: window.side.setCurrentIndex(rng.randrange(2)),
    ]
    driver.open(samples[0])
    for count in range(500):
        if count % 50 == 49:
            link.change(link.workspace.open, Recipe.of_sample(rng.choice(samples)))
            link.worker.send(link.reply, window.files.opened.emit, {})
        rng.choice(actions)()
        if rng.random() < 0.3:
            driver.settle()
    driver.settle()
    assert driver.snapshot.runs
    driver.errors[:] = [error for error in driver.errors if type(error) is not InputError]

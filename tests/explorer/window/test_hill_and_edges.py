"""The hill and the inspection of edges, in the real window."""

import math

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from engine.pictures.layers import Lines, Points
from explorer.saving import storage


def test_the_slider_the_race_and_a_dragged_start_that_saves_and_replays(driver, tmp_path):
    driver.open("ridge")
    link, strip = driver.link, driver.window.pictures.hill
    link.change(link.workspace.compare, "uniform")
    driver.finish()
    assert driver.snapshot.view.key == "hill" and len(driver.snapshot.hill.runs) == 2
    assert "stuck in a corner" in driver.view.picture.caption
    tops = []
    for notch in (5, 30, strip.slider.maximum()):
        strip.slider.setValue(notch)
        driver.settle()
        tops.append(driver.view.picture.legend.high)
    assert tops[0] < tops[1] < tops[2] == pytest.approx(5) and driver.snapshot.hill.tau == math.inf

    handle = next(x for x in driver.view.picture.layers if isinstance(x, Points) and x.handle)
    x, y = link.worker.observer.hill._survey[1].relief.plane.from_picture((450, 60))
    driver.drag(handle.positions[0], (300, 100), (450, 60))
    driver.finish()
    assert len(driver.snapshot.runs) == 4 and driver.snapshot.gaze.dragged is None
    for run in driver.snapshot.runs[2:]:
        expected = min(0, 6 - x) + min(2, x + y) + min(3, -y)
        assert run.stop and run.value("bound", 0) == pytest.approx(expected, abs=0.15)

    path, workspace = tmp_path / "moved.mrfx", link.workspace
    storage.save(path, storage.Saved(workspace.entries, workspace.current, driver.window.view()))
    saved = storage.load(path)
    assert saved.view["display"] == {"sharp": True}
    for entry in saved.entries[2:]:
        link.worker.send(entry.wake)  # which fails if any bound differs
    driver.settle()
    assert all(entry.run for entry in saved.entries[2:]) and not driver.errors

    driver.show_view("diagram")
    assert not link.worker.observer.hill._trails and not strip.isVisible()


def test_an_edge_is_clicked_in_a_diagram_and_reached_from_a_pixel(driver):
    driver.open("frustrated-triangle")
    driver.press("Step an iteration")
    links = next(
        x for x in driver.view.picture.layers if isinstance(x, Lines) and x.factors is not None
    )
    at = driver.view.to_screen(links.segments[0].mean(axis=0)).toPoint()
    QTest.mouseClick(driver.view, Qt.MouseButton.LeftButton, pos=at)
    driver.settle()
    edge = driver.snapshot.inspection
    assert edge.title == f"Edge {links.factors[0]}" and "repels" in edge.note
    (given, held), (first, second) = edge.grids, edge.bars
    np.testing.assert_array_equal(given.values, 4 * np.eye(2))
    np.testing.assert_allclose(
        held.values + first.values[:, None] + second.values, given.values, atol=1e-9
    )
    excess = held.values[held.chosen] - held.values.min()
    assert dict(edge.facts)["Share of the gap"] == pytest.approx(excess)

    driver.open("stereo-shapes", "quasi-newton")
    driver.press("Step an iteration")
    driver.link.look(node=1000)
    driver.window.side.show_inspector()
    driver.settle()
    assert len(driver.snapshot.inspection.leads[1]) == 4
    driver.window.side.inspector.leads.linkActivated.emit("2")
    driver.settle()
    edge = driver.snapshot.inspection
    assert 1000 in edge.nodes and "attracts" in edge.note and driver.snapshot.gaze.node is None
    held = edge.grids[1]
    excess = held.values[held.chosen] - held.values.min()
    assert dict(edge.facts)["Share of the gap"] == pytest.approx(excess, abs=1e-9)
    assert not driver.window.grab().isNull() and not driver.errors

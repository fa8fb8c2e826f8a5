"""The hill and the inspection of edges, in the real window."""

import math

import pytest

from engine.pictures.layers import Points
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

"""The Stop button, which ends an outside solver."""

import tempfile

import engine
from explorer.workspace.recipe import Recipe
from tests.support.searching import GLASS, endless_model, has_the_prize


def test_stop_keeps_what_highs_has_found_and_a_pause_does_not_end_it(driver, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    engine.save(endless_model(), tmp_path / "m.h5")
    recipe = Recipe("solve", None, {"model": tmp_path / "m.h5"}, {}, "exact", {"seconds": 800})
    link, stop = driver.link, driver.window.transport.stop
    assert not stop.isVisible()
    link.change(link.workspace.open, recipe)
    link.worker.send(link.reply, driver.window.files.opened.emit, {})
    driver.wait(lambda: stop.isVisible() and has_the_prize(tmp_path))
    driver.press("Run")
    assert not driver.snapshot.playing and not driver.run.finished and stop.isVisible()
    driver.click(stop)
    driver.wait(lambda: driver.run.finished)
    result = link.worker.read(link.workspace.current.result)
    assert result.stop == "interrupted" and result.labels[GLASS:].all()
    assert not stop.isVisible() and not driver.errors

"""Ways through the window that a new user takes."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import psutil
import pytest

from engine.pictures.layers import Texts
from explorer.export.figures import write_plots
from explorer.saving import storage
from explorer.saving.recovery import Recovery
from explorer.window import greeting


def run_to_the_end(driver, *opening, **settings):
    driver.open(*opening, **settings)
    driver.press("Run")
    driver.finish()


def reopen(driver, path):
    driver.window.files.save_to(path)
    driver.settle()
    driver.window.files.open(path)
    driver.settle()
    driver.settle()


def texts(driver):
    layers = driver.snapshot.panes[0].content.layers
    return [layer.texts for layer in layers if isinstance(layer, Texts)]


def test_a_reopened_diagram_shows_the_costs_of_its_iteration(driver, tmp_path):
    driver.open("frustrated-triangle")
    at_first = texts(driver)
    run_to_the_end(driver, "frustrated-triangle")
    at_last = texts(driver)
    reopen(driver, tmp_path / "saved.mrfx")
    assert texts(driver) == at_last != at_first


def test_a_reopened_run_is_replayed_only_for_a_view_of_its_insides(driver, tmp_path):
    run_to_the_end(driver, "stereo-shapes", "quasi-newton", iterations=4)
    driver.show_view("gap")
    shares = driver.view.picture.layers[0].values
    driver.window.pictures.tabs.setCurrentIndex(0)
    reopen(driver, tmp_path / "saved.mrfx")
    assert driver.link.workspace.current.run is None
    driver.show_view("gap")
    driver.settle()
    assert np.array_equal(driver.view.picture.layers[0].values, shares)


def test_a_reopened_picture_that_the_state_only_embellishes_waits_for_a_click(driver, tmp_path):
    run_to_the_end(driver, "matching-25", iterations=3)
    reopen(driver, tmp_path / "saved.mrfx")
    assert driver.view.picture.layers and driver.link.workspace.current.run is None
    driver.view.clicked.emit(0, None)
    driver.finish()
    assert len(driver.snapshot.inspection.bars) > 1


def test_the_slider_of_a_reopened_path_works(driver, tmp_path):
    run_to_the_end(driver, "blobs")
    reopen(driver, tmp_path / "saved.mrfx")
    chosen = driver.view.picture.legend
    (slider,) = driver.window.pictures.strip.editors.values()
    slider.control.setValue(0)
    driver.finish()
    assert driver.view.picture.legend != chosen


def test_a_replay_that_departs_is_reported_once(driver, tmp_path):
    run_to_the_end(driver, "frustrated-triangle")
    driver.link.workspace.current.trace.columns()["bound"][1] += 1
    reopen(driver, tmp_path / "saved.mrfx")
    driver.settle()
    assert "gives another" in str(driver.errors.pop()) and driver.snapshot.panes


def test_the_table_compares_scores_across_a_change_of_the_problem(driver):
    run_to_the_end(driver, "stereo-shapes", "trws")
    scores = [driver.run.value("bad_pixels")]
    driver.window.problem.form.edited.emit({"smoothness": 0.01})
    driver.finish()
    scores.insert(0, driver.run.value("bad_pixels"))
    table = driver.window.progress.table
    driver.window.progress.setCurrentWidget(table)
    place = [table.horizontalHeaderItem(at).text() for at in range(9)].index("Bad pixels")
    assert [table.item(at, 0).text().strip() for at in (0, 1)] == [
        "TRW-S, smoothness 0.01",
        "TRW-S",
    ]
    listed = [float(table.item(at, place).text()) for at in (0, 1)]
    assert listed == pytest.approx(scores, rel=0.01) and listed[0] > listed[1]


def forked(driver):
    run_to_the_end(driver, "stereo-shapes", "mplp", iterations=6)
    driver.link.seek(3)
    driver.link.worker.send(driver.link.workspace.fork, "mplp++", {"iterations": 5})
    driver.settle()
    driver.press("Run")
    driver.finish()


def test_a_run_that_stands_before_its_end_says_so_beside_the_others(driver):
    forked(driver)
    driver.window.pictures.set_arrangement("side by side")
    driver.settle()
    titles = [pane.title for pane in driver.snapshot.panes]
    assert titles == ["MPLP, at iteration 3", "MPLP++ from 3"]


def test_an_exported_figure_names_each_run_once(driver, tmp_path):
    forked(driver)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        write_plots(tmp_path / "plots.svg", driver.snapshot.shown)
    words = [
        text.strip() for text in ElementTree.parse(tmp_path / "plots.svg").getroot().itertext()
    ]
    assert words.count("MPLP") == words.count("MPLP++ from 3") == words.count("bound") == 1


def test_presenting_names_the_runs_and_brings_the_listing_for_a_line(driver):
    window = driver.window
    run_to_the_end(driver, "frustrated-triangle")
    driver.press("Presentation", "Reset")
    assert window.pictures.run_key.isVisible() and not window.side.pseudocode.isVisible()
    driver.press("Leave the presentation")
    assert (
        "ended" not in window.side.pseudocode.says.text()
        and not window.pictures.run_key.isVisible()
    )
    driver.press("Presentation", "Step a line")
    assert window.side.pseudocode.isVisible() and any(
        row.lit for row in window.side.pseudocode.rows
    )


@pytest.mark.skipif(os.name == "nt", reason="Windows has no zombie processes")
def test_a_crash_is_offered_at_once_and_then_opengl_is_asked_for(driver, tmp_path, monkeypatch):
    monkeypatch.setattr(greeting, "has_opengl", lambda: False)
    banner = driver.window.banner
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        (copy := tmp_path / f"{ended.pid}-1{storage.SUFFIX}").touch()
        driver.wait(lambda: psutil.Process(ended.pid).status() == psutil.STATUS_ZOMBIE, 60)
        greeting.greet(banner, driver.window.files, Recovery(tmp_path))
    assert (banner.offer.text(), banner.refusal.text()) == ("Recover it", "Delete it")
    banner.refusal.click()
    assert not copy.exists() and banner.isVisible() and "OpenGL" in banner.text.text()

"""The exported page, in a real browser."""

import numpy as np
from PIL import Image

from explorer.cli import main
from explorer.export import page
from explorer.export.reel import Frame
from explorer.text import number
from tests.support.browser import browsing
from tests.support.races import raced, saved

NAME = '</script><img src="x.png" onerror="document.title=1"> <!-- $data **a_b** &amp;'


def test_a_student_scrubs_through_a_race(tmp_path):
    workspace, path = raced("stereo-shapes", "quasi-newton", "trws"), tmp_path / "run.html"
    run = workspace.current
    run.name, run.warnings = NAME, (NAME,)
    assert main(["export", saved(workspace, tmp_path / "w.mrfx"), "--page", str(path)]) == 0
    picture = "picture.decode().then(() => picture.naturalWidth && picture.src.slice(-2000))"
    with browsing(tmp_path / "profile") as browser:
        browser.open(path)
        assert browser.value("document.title") == browser.text("h1") == f"Three shapes: {NAME}"
        assert browser.text("#warnings") == NAME and browser.value("document.images.length") == 1
        assert browser.text("#runs") == f"● {NAME}● TRW-S"
        listing = run.run.algorithm.listing
        assert browser.value("document.querySelectorAll('.line').length") == len(listing)
        assert browser.text(".lit") is None and (first := browser.value(picture))
        start = browser.value("document.querySelector('.cursor').getBBox().x")

        browser.press("ArrowRight")
        list(run.run.seek(0))
        line = [line.key for line in listing].index(run.run.pull().line)
        assert browser.text(".lit .number") == str(line + 1)
        assert browser.text("#sentence").startswith(listing[line].says.split("{")[0])

        browser.click("#scrubber", 0.999)
        assert f"3 of 3 · energy {number(run.trace.row(3)['energy'])}" in browser.text("#standing")
        assert browser.text("#sentence") == "The run has ended: iteration limit."
        assert browser.value(picture) not in (0, first)
        assert browser.value("document.querySelector('.cursor').getBBox().x") > start
        gap = "document.querySelectorAll('#plots > svg')[1].querySelectorAll('polyline')"
        assert browser.value(f"[...{gap}].map(line => line.points.length - 1)") == [4, 4]

        browser.click("#play")
        assert browser.text("#play") == "Pause" and "3 of 3" not in browser.text("#standing")
        asked = [event["request"]["url"] for event in browser.heard("Network.requestWillBeSent")]
        assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
        assert not browser.heard("Runtime.exceptionThrown") + browser.heard("Log.entryAdded")


def test_pictures_that_do_not_compress_stay_within_the_budget(monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(page, "_PICTURE_BYTES", 150_000)
    album = page._Album(dark=False)
    album._drawn = lambda _: Image.fromarray(rng.integers(256, size=(128, 216, 3), dtype=np.uint8))
    for to_come in range(60, 0, -1):
        album.place_of(Frame(0, to_come, [], "", "", "", {}))
    assert len(album.pictures) == 60 and sum(map(len, album.pictures)) <= 150_000

"""Figures of pictures, plots and the working."""

from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image

from engine.pictures import layers, raster
from explorer.cli import main
from explorer.export.canvas import Span, canvas, spans
from explorer.export.drawing import _draw_layers
from explorer.workspace.entries import Entry
from tests.support.races import raced, saved

SVG = "{http://www.w3.org/2000/svg}"


def test_markup_becomes_spans_and_angle_brackets_stay_text():
    expected = [Span("if", 0, True), Span(" x"), Span("uv", -1), Span(" <b> y"), Span("2", 1)]
    assert spans("**if** x_{uv} <b> y^2") == expected


def test_layers_lie_where_the_window_s_own_renderer_puts_them():
    pixels = np.random.default_rng(0).integers(256, size=(3, 4, 3), dtype=np.uint8)
    dot = layers.Points(np.array([[1.5, 2.5]]), np.array([[255, 0, 0, 255]], np.uint8), 30)
    picture = layers.Picture((layers.Image(pixels, (1, 2), 0.5), dot), extent=(0, 1, 4, 4))
    with canvas(300, 225, dark=False) as surface:
        _draw_layers(surface, (0, 0, 300, 225), picture)
        ours = surface.pixels(400)[..., :3].astype(int)
    theirs = raster.draw_layers(picture, picture.extent, 400, 300, dark=False)
    assert (np.abs(ours - theirs).max(axis=2) > 8).mean() < 0.01
    assert ours[150, 150].tolist() == [255, 0, 0]


def test_diagrams_and_the_working_are_vectors_of_the_size_asked_for(tmp_path):
    workspace = raced("frustrated-triangle", "mplp", "trws")
    workspace.current.name = name = "$a_b$ <i>"
    words = ["export", saved(workspace, tmp_path / "w.mrfx"), "--size", "20x12", "--dark"]
    words += ["--picture", "diagram", "--plot", "gap", "--working"]
    files = [f"--figure={tmp_path / f'f.{kind}'}" for kind in ("svg", "png", "pdf")]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert main(words + files) == 0
    root = ElementTree.parse(tmp_path / "f.svg").getroot()
    texts = [text.text for text in root.iter(f"{SVG}text")]
    assert not list(root.iter(f"{SVG}image")) and texts.count("x0") == 2
    assert {name, "TRW-S", "Gap"} <= set(texts) and "Energy and bound" not in texts
    assert any(text.startswith("In iteration 1") for text in texts)
    assert float(root.get("width").removesuffix("pt")) == pytest.approx(20 / 2.54 * 72)
    assert max(Image.open(tmp_path / "f.png").getpixel((0, 0))[:3]) < 40
    assert b"/Subtype /Image" not in (tmp_path / "f.pdf").read_bytes()


def test_a_picture_of_the_answer_needs_no_replay(tmp_path, monkeypatch):
    source = saved(raced("stereo-shapes", "trws"), tmp_path / "w.mrfx")
    monkeypatch.delattr(Entry, "wake")
    assert main(["export", source, "--figure", str(tmp_path / "f.svg")]) == 0


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--figure f.jpg", "figures are written as"),
        ("--figure f.png --picture nope", "The pictures are: "),
        ("--figure f.png --plot nope", "The plots are: Energy and bound"),
        ("--figure f.png --size 1x900", "from 4 to 100 cm"),
        ("--figure f.png --size big", "like 17x11"),
        ("--figure f.png --runs 1,7", "no run '7'"),
        ("--page f.png", "ends in .html"),
    ],
)
def test_bad_requests_write_nothing(words, complaint, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    source = saved(raced("handshake", "mplp"), tmp_path / "w.mrfx")
    assert main(["export", source, *words.split()]) == 2
    assert complaint in capsys.readouterr().err and not list(tmp_path.glob("f.*"))

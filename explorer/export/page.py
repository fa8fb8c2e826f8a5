"""A run as one web page, which needs neither this program nor a network."""

import base64
import hashlib
import html
import io
import json
from collections.abc import Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import PIL.Image

from engine.formats.files import atomic_write
from engine.problems.registry import SAMPLES
from explorer.export.canvas import DARK, LIGHT, best_columns, canvas, cells, spans
from explorer.export.drawing import draw_pane, shape_of
from explorer.export.figures import plots_of
from explorer.export.reel import Frame, Reel
from explorer.plotting.description import Description, describe
from explorer.plotting.scales import thinned, ticks
from explorer.system.shipped import shipped
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job
from explorer.workspace.snapshot import Gaze, Pane

SUFFIXES = (".html", ".htm")

_MOST_ITERATIONS = 60
#: For all pictures together, as text. It keeps a page under 5 MB.
_PICTURE_BYTES = 3_500_000
_POINTS, _PIXELS = (460, 272), 1080


def write_page(
    path: Path, entries: Sequence[Entry], leader: Entry, gaze: Gaze, dark: bool = False
) -> Job:
    reel, album, frames = Reel(entries, leader, gaze), _Album(dark), []

    def take(frame: Frame) -> None:
        lone = frame.panes[0].content.caption if len(frame.panes) == 1 else ""
        record = {"iteration": frame.iteration, "picture": album.place_of(frame), "caption": lone}
        record |= {"standing": frame.standing, "sentence": frame.sentence, "lit": frame.lit}
        frames.append(record | {"values": {k: spans(v) for k, v in frame.values.items() if v}})

    yield from reel.play(take, _MOST_ITERATIONS, _MOST_ITERATIONS, "Making the page")
    problem, sample = leader.stage.problem, SAMPLES.get(leader.stage.recipe.sample or "")
    title = f"{sample.title if sample else problem.title}: {leader.name}"
    plots = [describe(plot, reel.runs, "iterations", set()) for plot in plots_of(reel.runs)]
    data = {
        "title": title,
        "description": problem.describe(),
        "warnings": reel.leader.warnings,
        "view": reel.view.title,
        "solver": leader.name,
        "source": leader.kind.source,
        "runs": [{"name": run.name, "colour": f"rgb{run.colour}"} for run in reel.runs],
        "listing": [
            {"key": line.key, "indent": line.indent, "text": spans(line.text)}
            for line in reel.listing
        ],
        "plots": [_plot(plot) for plot in plots],
        "frames": frames,
        "pictures": album.pictures,
    }
    folder = shipped("resources") / "page"
    script = (folder / "page.js").read_text(encoding="utf-8")
    text = Template((folder / "page.html").read_text(encoding="utf-8")).substitute(
        (DARK if dark else LIGHT)._asdict(),
        title=html.escape(title),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=json.dumps(data, separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c"),
    )
    with atomic_write(path) as temporary:
        temporary.write_bytes(text.encode(errors="replace"))


class _Album:
    """Each different picture once. One that would overdraw the budget is made coarser."""

    def __init__(self, dark: bool) -> None:
        self.pictures: list[str] = []
        self._dark, self._left = dark, _PICTURE_BYTES
        self._places: dict[bytes, int] = {}
        self._latest: tuple[list[Pane] | None, int] = (None, 0)

    def place_of(self, frame: Frame) -> int:
        if frame.panes is not self._latest[0]:
            image = self._drawn(frame.panes)
            key = hashlib.sha256(image.tobytes()).digest()
            if key not in self._places:
                self._places[key] = len(self.pictures)
                to_come = 4 + frame.to_come / 2  # the first pictures are the busiest
                self.pictures.append(_encoded(image, self._left / to_come))
                self._left -= len(self.pictures[-1])
            self._latest = frame.panes, self._places[key]
        return self._latest[1]

    def _drawn(self, panes: list[Pane]) -> PIL.Image.Image:
        whole, count = (0, 0, *_POINTS), len(panes)
        areas = cells(whole, count, best_columns(whole, count, shape_of(panes), 30))
        with canvas(*_POINTS, self._dark) as surface:
            for area, pane in zip(areas, panes, strict=True):
                draw_pane(surface, area, pane if count > 1 else Pane(pane.content))
            return PIL.Image.fromarray(surface.pixels(_PIXELS)).convert("RGB")


def _encoded(image: PIL.Image.Image, most_bytes: float) -> str:
    for quality, shrink in ((0, 1), (85, 1), (55, 1), (65, 2), (40, 2), (40, 4), (20, 8)):
        manner = {"lossless": not quality, "quality": quality, "method": 1}
        image.reduce(shrink).save(file := io.BytesIO(), "WEBP", **manner)
        if len(text := base64.b64encode(file.getvalue()).decode()) <= most_bytes:
            break
    return f"data:image/webp;base64,{text}"


def _plot(plot: Description) -> dict[str, Any]:
    """Heights are shares of the plot's, from its top."""
    scale = plot.scale

    def depth(places: Any) -> Any:
        return np.clip((scale.high - places) / (scale.high - scale.low), -50, 50).round(4).tolist()

    curves = [(stroke, *thinned(stroke.x, stroke.y)) for stroke in plot.strokes]
    return {
        "title": plot.title,
        "axis": plot.y_title,
        "range": plot.x_range,
        "across": [(float(x), text) for x, text in ticks(*plot.x_range, 5, whole=True)],
        "up": [(depth(np.float64(place)), text) for place, text in scale.ticks(5)],
        "curves": [
            {
                "label": stroke.series.label,
                "colour": f"rgb{stroke.colour}",
                "dashes": stroke.dashes,
                "x": x.tolist(),
                "y": depth(y),
            }
            for stroke, x, y in curves
        ],
    }

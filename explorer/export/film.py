"""A run or a race as a film, with its curves and its listing."""

import contextlib
import dataclasses
import io
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import PIL.Image

from engine.algorithm.declarations import Line
from engine.errors import InputError
from engine.formats.files import atomic_write
from explorer.export.canvas import (
    LINE,
    TYPE,
    Canvas,
    Span,
    best_columns,
    canvas,
    cells,
    spans,
    width_of,
    wrapped,
)
from explorer.export.drawing import draw_pane, shape_of
from explorer.export.figures import draw_plot_in, plots_of
from explorer.export.reel import Frame, Reel
from explorer.plotting.description import describe
from explorer.plotting.sheet import Area
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.snapshot import Gaze

SUFFIXES = (".gif", ".mp4")

_POINTS, _PIXELS = (720, 405), (1280, 720)
_PICTURES, _PLOTS = (8, 24, 424, 234), (8, 264, 704, 137)
_LISTING, _SENTENCE = (442, 26, 270, 184), (442, 216, 270, 3 * LINE)
_MOST_ITERATIONS, _BY_LINES, _MOST_PLOTS = 50, 2, 3
#: How long a frame lasts, in ticks: that of an iteration, of a line, and the last.
_TICK_MS, _TICKS, _LINE_TICKS, _LAST_TICKS = 200, 1, 6, 12


def check_film(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: films are written as {', '.join(SUFFIXES)}.")
    if path.suffix.lower() == ".mp4" and not encoder():
        raise InputError(
            f"{path}: MP4 needs ffmpeg. Install it, or the extra `film` "
            "(pip install imageio-ffmpeg), or write a .gif."
        )


def encoder() -> str | None:
    with contextlib.suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    return shutil.which("ffmpeg")


def write_film(
    path: Path, entries: Sequence[Entry], leader: Entry, gaze: Gaze, dark: bool = False
) -> Job:
    check_film(path)
    reel = Reel(entries, leader, gaze)
    studio = _Studio(reel, dark)
    yield from reel.play(studio.shoot, _MOST_ITERATIONS, _BY_LINES, "Making the film")
    yield Progress(f"Writing {path.name}")
    ticks = [*studio.ticks[:-1], _LAST_TICKS]
    with atomic_write(path) as temporary:
        if path.suffix.lower() == ".gif":
            _write_gif(temporary, studio.stills, ticks)
        elif complaint := _write_mp4(temporary, studio.stills, ticks):
            raise InputError(f"{path}: ffmpeg could not write it: {complaint}")


class _Studio:
    """The plots and the listing are drawn once, and each frame between the ground and them."""

    def __init__(self, reel: Reel, dark: bool) -> None:
        self._reel, self._dark = reel, dark
        self.stills: list[bytes] = []  # PNG
        self.ticks: list[int] = []
        self._plots: list[tuple[Area, tuple[float, float]]] = []
        self._rows: list[tuple[Line, Area, float]] = []
        self._size = TYPE
        self._fixed: tuple[PIL.Image.Image, PIL.Image.Image] | None = None

    def shoot(self, frame: Frame) -> None:
        plots, listing = self._fixed = self._fixed or self._draw_fixed()
        with canvas(*_POINTS, self._dark) as surface:
            self._draw(surface, frame)
            moving = PIL.Image.fromarray(surface.pixels(_PIXELS[0], clear=True))
        whole = PIL.Image.alpha_composite(PIL.Image.alpha_composite(plots, moving), listing)
        whole.convert("RGB").save(file := io.BytesIO(), "PNG", compress_level=1)
        self.stills.append(file.getvalue())
        self.ticks.append(_LINE_TICKS if frame.lit else _TICKS)

    def _draw_fixed(self) -> tuple[PIL.Image.Image, PIL.Image.Image]:
        runs = self._reel.runs
        plots = plots_of(runs)[:_MOST_PLOTS]
        with canvas(*_POINTS, self._dark) as surface:
            areas = cells(_PLOTS, len(plots), len(plots)) if plots else []
            for area, plot in zip(areas, plots, strict=True):
                shown = describe(plot, runs, "iterations", set())
                self._plots.append((draw_plot_in(surface, area, shown), shown.x_range))
            under = PIL.Image.fromarray(surface.pixels(_PIXELS[0]))
        with canvas(*_POINTS, self._dark) as surface:
            self._draw_listing(surface)
            return under, PIL.Image.fromarray(surface.pixels(_PIXELS[0], clear=True))

    def _draw_listing(self, surface: Canvas) -> None:
        left, y, width, height = _LISTING
        listing, leader = self._reel.listing, self._reel.leader
        for size in np.arange(TYPE, 3, -0.5).tolist():
            starts = [(2 + line.indent) * size for line in listing]
            texts = [
                wrapped(spans(line.text), width - start, size) or [[]]
                for line, start in zip(listing, starts, strict=True)
            ]
            if sum(map(len, texts)) * (step := 1.55 * size) <= height:
                break
        self._size, colour = size, tuple(np.divide(leader.colour, 255))
        surface.paragraph((left, 6, width, LINE), leader.name, colour)
        for index, (line, start, rows) in enumerate(zip(listing, starts, texts, strict=True), 1):
            room = width - start - width_of(rows[-1], size) - size
            self._rows.append((line, (left, y, width, step * len(rows)), room))
            surface.write(left + 1.5 * size, y + step / 2, str(index), surface.inks.faint, size, 1)
            for row in rows:
                surface.write(left + start, y + step / 2, row, size=size)
                y += step

    def _draw(self, surface: Canvas, frame: Frame) -> None:
        inks, count, size = surface.inks, len(frame.panes), self._size
        surface.write(_PICTURES[0], 6 + LINE / 2, [Span(frame.standing, 0, True)])
        columns = best_columns(_PICTURES, count, shape_of(frame.panes), 30)
        for area, pane in zip(cells(_PICTURES, count, columns), frame.panes, strict=True):
            draw_pane(surface, area, pane if count > 1 else dataclasses.replace(pane, title=""))
        for line, (left, top, width, height), room in self._rows:
            if line.key and line.key == frame.lit:
                surface.box((left, top, width, height), inks.lit)
            if width_of(values := spans(frame.values.get(line.key, "")), size) <= room:
                middle = top + height - 0.775 * size
                surface.write(left + width - 2, middle, values, inks.accent, size, 1)
        surface.paragraph(_SENTENCE, frame.sentence)
        for (left, top, width, height), (low, high) in self._plots:
            x = width * (frame.iteration - low) / (high - low)
            surface.box((left + x, top, width - x, height - 1), inks.ground, alpha=0.62)
            surface.box((left + x - 0.4, top, 0.8, height), inks.ink)


def _images(stills: Sequence[bytes]) -> Iterator[PIL.Image.Image]:
    for still in stills:
        yield PIL.Image.open(io.BytesIO(still)).quantize(method=PIL.Image.Quantize.MAXCOVERAGE)


def _write_gif(path: Path, stills: Sequence[bytes], ticks: Sequence[int]) -> None:
    images, times = _images(stills), [_TICK_MS * count for count in ticks]
    duration = times if len(times) > 1 else 0
    next(images).save(path, "GIF", save_all=True, append_images=images, duration=duration, loop=0)


def _write_mp4(path: Path, stills: Sequence[bytes], ticks: Sequence[int]) -> str:
    """Returns ffmpeg's complaint, if it fails."""
    source = f"-y -loglevel error -f image2pipe -framerate {1000 / _TICK_MS} -c:v png -i -"
    target = "-c:v libx264 -preset veryfast -crf 18 -pix_fmt yuv420p -movflags +faststart -f mp4"
    done = subprocess.run(
        [str(encoder()), *source.split(), *target.split(), f"file:{path}"],
        input=b"".join(still * count for still, count in zip(stills, ticks, strict=True)),
        capture_output=True,
    )
    return (done.stderr.decode(errors="replace").strip() or "it failed") if done.returncode else ""

"""One figure of chosen pictures, plots and runs, and the working of a step."""

import dataclasses
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from engine.algorithm.attention import Attention, Focus
from engine.algorithm.working import Row, Working
from engine.arrays import Bytes
from engine.errors import InputError
from engine.pictures.colours import ORANGE
from engine.pictures.layers import Swatches
from explorer.export.canvas import LINE, TYPE, Canvas, best_columns, canvas, cells, spans, width_of
from explorer.export.drawing import draw_key, draw_pane, key_height, shape_of
from explorer.export.figures import draw_plot_in, infos_of, plots_of
from explorer.export.sights import Viewer, view_named
from explorer.plotting.description import Description, describe
from explorer.plotting.sheet import Area, Box, Cells, Heat, Sheet, Text, Typesetter
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Progress
from explorer.workspace.snapshot import Gaze, Pane

#: Widths and heights, in centimetres.
SIZES = {"Slide": (25.4, 14.3), "Page wide": (17.0, 11.0), "Column": (8.5, 11.0)}
SMALLEST, LARGEST = 4.0, 100.0

_POINTS_PER_CM, _MARGIN = 72 / 2.54, 8.0
_SMALL = 0.85 * TYPE


@dataclass(frozen=True)
class Design:
    """`pictures` has keys of views, and `plots` titles. `only` is as in `describe`."""

    pictures: tuple[str, ...] = ()
    plots: tuple[str, ...] = ()
    working: bool = False
    size: tuple[float, float] = SIZES["Slide"]
    dark: bool = False
    captions: bool = False
    measure: str = "iterations"
    only: frozenset[str] = frozenset()
    gaze: Gaze = field(default_factory=Gaze)


@dataclass(frozen=True)
class Composition:
    """All that a figure shows. The pictures are on top, then the working, then the plots."""

    design: Design
    panes: list[Pane]
    plots: list[Description]
    working: Working | None
    key: Swatches

    def save(self, path: Path) -> None:
        with canvas(*self._points, self.design.dark) as surface:
            self._draw(surface)
            surface.save(path)

    def preview(self, width: int, height: int) -> Bytes:
        """RGBA, as large as fits into so many pixels."""
        across, down = self._points
        with canvas(across, down, self.design.dark) as surface:
            self._draw(surface)
            return surface.pixels(max(int(min(width, height * across / down)), 1))

    @property
    def _points(self) -> tuple[float, float]:
        return self.design.size[0] * _POINTS_PER_CM, self.design.size[1] * _POINTS_PER_CM

    def _draw(self, surface: Canvas) -> None:
        top, width, height = _MARGIN, surface.width - 2 * _MARGIN, surface.height - 2 * _MARGIN
        height -= key_height(self.key, width)
        draw_key(surface, (_MARGIN, top + height, width, LINE), self.key)
        sheet, scale = Sheet(), 1.0
        if self.working:
            room = height / (1 + bool(self.panes or self.plots))
            sheet, scale = _fitted(self.working, width, room)
        height -= (tall := sheet.height * scale + _MARGIN * bool(self.working))
        upper = height * (0.58 if self.plots else 1) * bool(self.panes)
        if self.panes:
            area, count = (_MARGIN, top, width, upper - 4), len(self.panes)
            lines = 2 * self.design.captions
            columns = best_columns(area, count, shape_of(self.panes), (2 + lines) * LINE)
            for cell, pane in zip(cells(area, count, columns), self.panes, strict=True):
                draw_pane(surface, cell, pane, lines)
        alone = 0 if self.panes or self.plots else height / 2
        corner = (surface.width - sheet.width * scale) / 2, top + upper + alone
        _draw_sheet(surface, sheet, corner, scale)
        if self.plots:
            area, count = (_MARGIN, top + upper + tall, width, height - upper), len(self.plots)
            areas = cells(area, count, best_columns(area, count, 0.6))
            for cell, plot in zip(areas, self.plots, strict=True):
                draw_plot_in(surface, cell, plot)


def compose(
    entries: Sequence[Entry], leader: Entry, design: Design
) -> Generator[Progress | None, None, Composition]:
    """Of runs as they stand. The working is that of the `leader`."""
    if not all(SMALLEST <= length <= LARGEST for length in design.size):
        raise InputError(f"A figure's sides must be from {SMALLEST:g} to {LARGEST:g} cm long.")
    if not (entries and (design.pictures or design.plots or design.working)):
        raise InputError("Choose a run, and a picture or a plot.")
    yield Progress("Drawing the figure")
    leader = leader if leader in entries else entries[0]
    viewer, panes = Viewer(entries, leader, design.gaze), []
    for key in design.pictures:
        view = view_named(entries, key)
        for pane in (yield from viewer.panes(view)):
            names = [pane.title] * (len(entries) > 1) + [view.title] * (len(design.pictures) > 1)
            colour = pane.colour if len(entries) > 1 else None
            panes.append(Pane(pane.content, ": ".join(filter(None, names)), colour))
    runs = infos_of(entries)
    known = {plot.title.lower(): plot for plot in plots_of(runs)}
    for title in design.plots:
        if title.lower() not in known:
            listed = "; ".join(plot.title for plot in known.values()) or "none yet"
            raise InputError(f"There is no plot {title!r}. The plots are: {listed}.")
    plots = [
        describe(known[title.lower()], runs, design.measure, set(design.only))
        for title in design.plots
    ]
    working = (yield from _working_of(leader, design.gaze)) if design.working else None
    named = len(runs) > 1 and (plots or any(not pane.colour for pane in panes))
    key_of_runs = Swatches(tuple((run.name, run.colour) for run in runs if named))
    return Composition(design, panes, plots, working, key_of_runs)


def _working_of(entry: Entry, gaze: Gaze) -> Generator[Progress | None, None, Working]:
    """That of the step at which the run stands, or else the first one of a copy of it."""
    if entry.run and entry.run.mid_iteration:
        step = next(reversed(entry.run.position.steps.values()), None)
        if step and step.working:
            return step.working
    copy = dataclasses.replace(entry, run=None, trace=None, rests_at=None)
    yield from copy.wake()
    assert copy.run
    attention = Attention(True, Focus(gaze.node, gaze.factor))
    while copy.run.position.state is not None and (step := copy.run.pull(True, attention)):
        if step.working and step.working.rows:
            first, *others = step.working.rows
            says = f"In iteration {copy.run.iteration + 1}. {first.says}".rstrip(". ")
            return Working(Row(says, *first.terms), *others)
        yield None
    raise InputError(f"{entry.name} has no working to show.")


def _fitted(working: Working, width: float, height: float) -> tuple[Sheet, float]:
    """Laid out for the largest scale at which it fits."""
    setter = Typesetter(lambda text, small: width_of(spans(text), _SMALL if small else TYPE), LINE)
    scale = 1.5
    while True:
        sheet = setter.sheet(working, width / scale)
        if scale < 0.2 or (sheet.height * scale <= height and sheet.width * scale <= width):
            return sheet, scale
        scale *= 0.9


def _draw_sheet(surface: Canvas, sheet: Sheet, corner: tuple[float, float], scale: float) -> None:
    inks = surface.inks
    fills = {"ground": inks.ground, "bar": inks.accent, "dot": "white"}
    fills["picked"] = "#{:02x}{:02x}{:02x}".format(*ORANGE)
    for mark in sorted(sheet.marks, key=lambda mark: isinstance(mark, Cells)):
        left, top, width, height = (length * scale for length in mark.area)
        area: Area = (corner[0] + left, corner[1] + top, width, height)
        if isinstance(mark, Box):
            opacity = min(mark.opacity, 1) * (0.45 if mark.role == "picked" else 1)
            surface.box(area, fills[mark.role], alpha=opacity)
        elif isinstance(mark, Heat):
            surface.image(area, mark.pixels)
        elif isinstance(mark, Text):
            colour, size = (inks.ink, TYPE) if mark.role == "ink" else (inks.faint, _SMALL)
            x, y = area[0] + width / 2, area[1] + height / 2
            surface.write(x, y, spans(mark.text), colour, size * scale, 0.5)
        else:
            surface.box(area, edge=inks.faint, linewidth=0.4)

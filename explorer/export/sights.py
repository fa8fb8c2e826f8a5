"""What runs look like in a view, whichever versions of the problem they solve."""

import dataclasses
from collections.abc import Generator, Sequence

import numpy as np

from engine.algorithm.declarations import Exhibit
from engine.errors import InputError
from engine.hill.declarations import HILL
from engine.pictures.colours import ORANGE, curve_colour, rgba
from engine.pictures.layers import Chart, Picture, Points, Texts
from engine.problems.declarations import View
from engine.problems.registry import SAMPLES
from engine.problems.views import NEEDS_STATE, draw, views_of
from explorer.workspace.entries import Entry
from explorer.workspace.hill import Hill, offers_hill
from explorer.workspace.jobs import Progress
from explorer.workspace.moment import Moment
from explorer.workspace.snapshot import Gaze, Pane
from explorer.workspace.workspace import Workspace

AnyView = View | Exhibit


def views_for(entry: Entry) -> tuple[AnyView, ...]:
    moment = Moment(entry)
    own = views_of(entry.stage.problem, moment.fields)
    return (*own, *[HILL] * offers_hill(entry), *moment.declaring.exhibits)


def usual_view(entry: Entry, key: str = "") -> AnyView:
    """That of this key, or else the one that the window would begin with."""
    views, sample = views_for(entry), SAMPLES.get(entry.stage.recipe.sample or "")
    key = key or (sample.view if sample else "")
    return next((view for view in views if view.key == key), views[0])


def view_named(entries: Sequence[Entry], key: str) -> AnyView:
    views = {view.key: view for entry in entries for view in views_for(entry)}
    if key not in views:
        raise InputError(f"There is no picture {key!r}. The pictures are: {', '.join(views)}.")
    return views[key]


def recoloured(entries: Sequence[Entry]) -> list[int]:
    """A colour for each. Runs of different versions of the problem may have had the same."""
    taken: list[int] = []
    for entry in entries:
        free = max(*taken, *(each.colour for each in entries), 0) + 1
        taken.append(free if entry.colour in taken else entry.colour)
    return taken


class Viewer:
    """Of some runs, as they stand. The hill is one picture for all, seen from the `leader`."""

    def __init__(self, entries: Sequence[Entry], leader: Entry, gaze: Gaze) -> None:
        self._entries, self._leader, self._gaze = entries, leader, gaze
        workspace = Workspace()
        workspace.entries, workspace.selected = list(entries), leader
        self._hill = Hill(workspace)

    def panes(self, view: AnyView) -> Generator[Progress | None, None, list[Pane]]:
        """A run that sleeps is replayed if the view shows its solver's state."""
        if view is HILL:
            return [(yield from self._hill_pane())]
        panes = []
        for entry, colour in zip(self._entries, recoloured(self._entries), strict=True):
            moment = Moment(entry, stepping=True, gaze=self._gaze)
            content = self._content(moment, view)
            blank = isinstance(content, Picture) and not content.layers
            if moment.needs_waking and (blank or getattr(view, "shows_state", True)):
                yield from entry.wake()
                content = self._content(Moment(entry, gaze=self._gaze), view)
            panes.append(Pane(content, entry.name, curve_colour(colour)))
            yield None
        return panes

    def _content(self, moment: Moment, view: AnyView) -> Picture | Chart:
        if view.key not in (each.key for each in views_for(moment.entry)):
            return Picture(caption=f"{moment.entry.name} has no such view.")
        view = view_named([moment.entry], view.key)
        if isinstance(view, Exhibit):
            moment.looked_inside = True
            return moment.exhibit(view)
        if (sight := moment.sight(self._gaze)) is None:
            return Picture(caption=NEEDS_STATE)
        picture = _ringed(draw(moment.entry.stage.problem, view, sight), moment)
        return moment.marked(picture, view)

    def _hill_pane(self) -> Generator[Progress | None, None, Pane]:
        climbers = [entry for entry in self._entries if offers_hill(entry)]
        if self._leader not in climbers:
            return Pane(Picture(caption=f"{self._leader.name} has no hill."))
        for entry in climbers:
            yield from entry.wake()
        moments = self._hill.moments(Moment(self._leader))
        self._hill.look(moments, self._gaze)
        yield from self._hill.trace()
        return Pane(self._hill.look(moments, self._gaze)[0])


def _ringed(picture: Picture, moment: Moment) -> Picture:
    """With a ring around each dot that the step has touched. A diagram shows that by itself."""
    if any(isinstance(layer, Texts) for layer in picture.layers):
        return picture
    lit = np.asarray(moment.lit())
    rings = [
        Points(layer.positions[touched], rgba(ORANGE), np.max(layer.size) + 9, "ring")
        for layer in picture.layers
        if isinstance(layer, Points) and layer.nodes is not None
        if (touched := np.isin(layer.nodes, lit)).any()
    ]
    return dataclasses.replace(picture, layers=(*picture.layers, *rings))

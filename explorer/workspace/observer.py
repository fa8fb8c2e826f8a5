"""Making snapshots of a workspace: only of what is looked at, and only if it has changed."""

import dataclasses
from typing import Any

from engine.algorithm.attention import Focus
from engine.algorithm.declarations import Exhibit
from engine.algorithm.run import refusal
from engine.algorithm.symbols import COMMON
from engine.api import ALGORITHMS
from engine.arrays import Array
from engine.hill.declarations import HILL, with_hill
from engine.model import Model
from engine.pictures.colours import curve_colour
from engine.pictures.layers import Chart, ColourBar, Picture
from engine.problems.declarations import View
from engine.problems.registry import SAMPLES
from engine.problems.views import NEEDS_STATE, difference_picture, draw, views_of
from explorer.text import number
from explorer.workspace.by_hand import can_go, hand_info
from explorer.workspace.edges import inspect_factor
from explorer.workspace.entries import Entry, Stage
from explorer.workspace.hill import Hill, offers_hill
from explorer.workspace.inspection import inspect
from explorer.workspace.moment import Moment
from explorer.workspace.player import Player
from explorer.workspace.snapshot import Gaze, Pane, ProblemInfo, RunInfo, Snapshot

MOST_PANES = 4


class Observer:
    def __init__(self, player: Player) -> None:
        self.player, self.workspace = player, player.workspace
        self.gaze, self.hill = Gaze(), Hill(self.workspace)
        self._described: tuple[Stage, bool, ProblemInfo] | None = None
        self._solvers: tuple[type, ...] = ()
        self._drawn: dict[int, tuple[tuple[Any, ...], Array, Picture]] = {}
        self._exhibited: dict[tuple[int, Exhibit], tuple[object, object, Picture | Chart]] = {}

    def look(self, gaze: Gaze) -> None:
        self.gaze, self.player.focus = gaze, Focus(gaze.node, gaze.factor)

    def snapshot(self) -> Snapshot | None:
        workspace, player, gaze = self.workspace, self.player, self.gaze
        if (entry := workspace.selected) is None:
            return None
        stepping = not player.playing or player.rate is not None
        moment, problem = Moment(entry, player.preview, stepping, gaze), entry.stage.problem
        exhibits = moment.declaring.exhibits
        views: tuple[View | Exhibit, ...] = (
            *views_of(problem, moment.fields),
            *[HILL] * offers_hill(entry),
            *(e for e in exhibits if not e.small),
        )
        sample = SAMPLES.get(entry.stage.recipe.sample or "")
        key = gaze.view or (sample.view if sample else "")
        view = next((view for view in views if view.key == key), views[0])
        runs = tuple(
            run_info(e, moment.iteration if e is entry else None, e.stage is not entry.stage)
            for e in workspace.entries
        )
        sight, inspection = moment.sight(gaze), None
        wanted = gaze.picture_visible or not entry.trace  # the gallery may not have made way yet
        moments = self._moments(moment)
        panes, hill = (
            self._panes(moment, moments, view) if wanted and view is not HILL else (),
            None,
        )
        if view is not HILL:
            self.hill.forget()
        elif wanted:
            moments = self.hill.moments(moment)
            picture, hill = self.hill.look(moments, gaze)
            panes = (Pane(picture),)
        if gaze.inspecting and sight and sight.focus is not None:
            inspection = inspect(problem, moment.fields, sight, sight.focus)
        elif gaze.inspecting and sight and gaze.factor is not None:
            inspection = inspect_factor(problem, sight, gaze.factor, moment.live)
        asked = (
            (gaze.node, gaze.factor) != (None, None) or gaze.probe is not None or bool(gaze.display)
        )
        wakes = asked or _shows_state(view, panes)
        return Snapshot(
            problem=self._problem_info(entry.stage, bool(entry.trace or entry.stop)),
            runs=runs,
            selected=runs[workspace.entries.index(entry)],
            playing=player.playing,
            stoppable=bool(player.stoppable()),
            gaze=gaze,
            views=views,
            view=view,
            panes=panes,
            to_wake=tuple(each.entry.number for each in moments if wakes and each.needs_waking),
            exhibits={
                exhibit: self._exhibit(moment, exhibit) if exhibit.key in gaze.exhibits else None
                for exhibit in exhibits
                if exhibit.small
            },
            listing=getattr(moment.declaring, "listing", ()),
            steps=moment.steps,
            step=moment.step,
            mid_iteration=bool(moment.live and moment.live.mid_iteration),
            inspection=inspection,
            can_undo=bool(workspace.earlier) or can_go(entry, -1),
            can_redo=bool(workspace.undone) or can_go(entry, 1),
            modified=workspace.modified,
            path=workspace.path,
            hill=hill,
            hand=hand_info(entry, view),
            symbols={**COMMON, **moment.declaring.symbols},
        )

    def _moments(self, selected: Moment) -> list[Moment]:
        """Of the runs that the picture is about, in the order of the list."""
        entry, rivals = selected.entry, self.workspace.rivals()
        self._drawn = {e.number: self._drawn[e.number] for e in rivals if e.number in self._drawn}
        if self.gaze.arrangement == "one":
            return [selected]
        if (guest := self.workspace.entry(self.gaze.beside or 0)) and guest is not entry:
            return [selected, Moment(guest, gaze=self.gaze)]
        others = [other for other in rivals if other is not entry][1 - MOST_PANES :]
        shown = [e for e in rivals if e in (entry, *others)]
        return [selected if e is entry else Moment(e, gaze=self.gaze) for e in shown]

    def _panes(
        self, selected: Moment, moments: list[Moment], view: View | Exhibit
    ) -> tuple[Pane, ...]:
        if len(moments) == 1:
            return (Pane(selected.marked(self._content(selected, view), view), lit=selected.lit()),)
        if self.gaze.arrangement == "difference":
            other = next(each for each in reversed(moments) if each is not selected)
            first, second = selected.answer, other.answer
            if first is None or second is None or first.shape != second.shape:
                return (Pane(Picture(caption="These two answers cannot be compared yet.")),)
            picture = difference_picture(selected.entry.stage.problem, first, second)
            return (Pane(picture, f"{selected.title} against {other.title}"),)
        panes = tuple(
            Pane(
                m.marked(self._content(m, view), view),
                m.title,
                curve_colour(m.entry.colour),
                m.lit(),
            )
            for m in moments
        )
        return panes if self.gaze.beside is None else _with_own_scales(panes)

    def _content(self, moment: Moment, view: View | Exhibit) -> Picture | Chart:
        if isinstance(view, Exhibit):
            moment.looked_inside |= view in moment.declaring.exhibits
            return self._exhibit(moment, view)
        if view not in views_of(moment.entry.stage.problem, moment.fields):
            return Picture(caption=f"{moment.entry.kind.title} has no such view.")
        if (sight := moment.sight(self.gaze, view.follows_cursor)) is None:
            return Picture(caption=NEEDS_STATE)
        key = (view, sight.display, sight.step, sight.focus, sight.probe, moment.fields)
        kept = self._drawn.pop(moment.entry.number, None)
        if kept and kept[0] == key and kept[1] is sight.answer:
            picture = kept[2]
        else:
            picture = draw(moment.entry.stage.problem, view, sight)
        if not moment.looked_inside:
            self._drawn[moment.entry.number] = key, sight.answer, picture
        return picture

    def _exhibit(self, moment: Moment, exhibit: Exhibit) -> Picture | Chart:
        """Some take seconds, so each is kept until its run moves. The steps keep `mark` valid."""
        key = moment.entry.number, exhibit
        if (kept := self._exhibited.get(key)) is None or kept[0] != moment.mark:
            self._exhibited = {
                k: v for k, v in self._exhibited.items() if self.workspace.entry(k[0])
            }
            kept = self._exhibited[key] = moment.mark, moment.steps, moment.exhibit(exhibit)
        return kept[2]

    def _problem_info(self, stage: Stage, begun: bool) -> ProblemInfo:
        """Asking the solvers can take kernels, so that waits until the first picture is out."""
        solvers = tuple(ALGORITHMS.values())  # plug-ins come and go
        known, self._solvers = self._described if solvers == self._solvers else None, solvers
        if not known or known[0] is not stage or (begun and not known[1]):
            problem, recipe = stage.problem, stage.recipe
            sample = SAMPLES.get(recipe.sample or "")
            as_shipped = sample and not stage.edited and recipe.options == sample.options
            info = ProblemInfo(
                title=sample.title if sample else problem.title,
                point=sample.description if sample and as_shipped else "",
                description=problem.describe(),
                recipe=recipe,
                options=problem.options,
                chosen=problem.chosen,
                photograph=problem.photograph(),
                display_type=with_hill(problem.display_type),
                tools=problem.tools,
                labels=problem.label_swatches(),
                scores=problem.scores,
                has_model=isinstance(problem.task, Model),
                incomplete=problem.incomplete,
                exports=tuple((export.title, export.suffixes) for export in problem.exports()),
                refusals={
                    kind.name: refusal(kind, problem.task) if begun else None
                    for kind in solvers
                    if isinstance(problem.task, kind.task_type)
                },
            )
            self._described = stage, begun, info
        assert self._described
        return self._described[2]


def _with_own_scales(panes: tuple[Pane, ...]) -> tuple[Pane, ...]:
    """Panes share one colour bar. Where theirs differ, each title gives its own range instead."""
    bars = [getattr(pane.content, "legend", None) for pane in panes]
    if len(set(bars)) == 1:
        return panes
    return tuple(
        dataclasses.replace(
            pane,
            content=dataclasses.replace(pane.content, legend=None),
            title=f"{pane.title} ({number(bar.low, 3)} to {number(bar.high, 3)})",
        )
        if isinstance(bar, ColourBar) and isinstance(pane.content, Picture)
        else pane
        for pane, bar in zip(panes, bars, strict=True)
    )


def _shows_state(view: View | Exhibit, panes: tuple[Pane, ...]) -> bool:
    """A picture that a solver's state only embellishes is not worth solving again for."""
    blank = any(isinstance(pane.content, Picture) and not pane.content.layers for pane in panes)
    return isinstance(view, Exhibit) or view.shows_state or blank


def run_info(entry: Entry, iteration: int | None = None, earlier: bool = False) -> RunInfo:
    state = run.position.state if (run := entry.run) else None
    return RunInfo(
        number=entry.number,
        name=entry.name,
        colour=curve_colour(entry.colour),
        hidden=entry.hidden,
        earlier=earlier,
        kind=entry.kind,
        options=entry.options,
        limits=entry.limits,
        series=entry.series,
        columns=entry.trace.columns() if entry.trace else {},
        phases=entry.trace.phases if entry.trace else (),
        first_iteration=entry.first_iteration,
        iteration=entry.iteration if iteration is None else iteration,
        last_iteration=entry.last_iteration,
        stop=entry.stop,
        warnings=entry.warnings,
        chosen=run.algorithm.chosen(state) if run and state is not None else {},
        dials=run.algorithm.dials if run else (),
    )

"""The hill of a workspace's runs. Nothing is traced or mapped until it is looked at."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.algorithm.contract import Warm
from engine.algorithm.run import Run
from engine.hill.declarations import HillOptions
from engine.hill.newton import newton_step
from engine.hill.survey import Survey, Walker
from engine.hill.terrain import has_hill, terrain_type
from engine.hill.trail import Trail, whereabouts
from engine.pictures.colours import curve_colour
from engine.pictures.layers import Picture
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.moment import Moment
from explorer.workspace.snapshot import Gaze, HillInfo
from explorer.workspace.workspace import Workspace

#: How long a snapshot waits for paths, and how far one is tried while its start is dragged.
_SECONDS, _TRIED_ITERATIONS = 0.08, 200
#: The slider's ends, as τ times a typical cost.
_SOFTEST, _SHARPEST = 0.5, 200.0


def offers_hill(entry: Entry) -> bool:
    problem = entry.stage.problem
    return not problem.incomplete and has_hill(entry.kind, problem.task)


class Hill:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._survey: tuple[object, Survey] | None = None
        self._trails: dict[Entry, Trail] = {}
        self._kept: tuple[object, object, tuple[Picture, HillInfo]] | None = None

    def forget(self) -> None:
        self._survey, self._trails, self._kept = None, {}, None

    def moments(self, selected: Moment) -> list[Moment]:
        """Of the runs that may be on it, the selected one first."""
        rivals = (e for e in self._workspace.rivals() if e is not selected.entry and offers_hill(e))
        moments = [selected, *map(Moment, rivals)]
        for moment in moments:
            moment.looked_inside = True
        return moments

    def look(self, moments: list[Moment], gaze: Gaze) -> tuple[Picture, HillInfo | None]:
        entry = moments[0].entry
        if not (run := entry.run):
            asleep = "This appears once the run has been replayed."
            return Picture(caption=asleep if entry.trace else "The run has not begun."), None
        if run.position.state is None:
            return Picture(caption="The model has no allowed labelling, and so no hill."), None
        survey = self._survey_for(entry, run)
        if reason := survey.terrain.obstacle():
            return Picture(caption=reason), None
        moments = [moment for moment in moments if moment.entry.run]
        self._trails = {
            m.entry: self._trails.get(m.entry) or Trail(m.entry.run.again(), survey.terrain)
            for m in moments
            if m.entry.run
        }
        if not self._trails[entry].marks:
            return Picture(caption="The run's variables are not finite."), None
        _briefly(self.trace())
        options = HillOptions().changed(
            {key: value for key, value in gaze.display.items() if HillOptions.takes(key)}
        )
        progress = [(e, e.name, e.racing, t.run.iteration) for e, t in self._trails.items()]
        key = options, gaze.dragged, progress, [moment.mark for moment in moments]
        if not self._kept or self._kept[0] != key:
            steps = [moment.steps for moment in moments]  # which keep the marks valid
            self._kept = key, steps, self._draw(survey, moments, options, gaze.dragged)
        return self._kept[2]

    def trace(self) -> Job:
        """Bring all paths up to their runs."""
        for entry, trail in self._trails.items():
            target = self._target(entry)
            for _ in trail.follow(target):
                yield Progress(f"Tracing the path of {entry.name}", trail.run.iteration / target)
                if self._trails.get(entry) is not trail:  # nobody looks any more
                    return

    def start_at(self, place: Sequence[float]) -> None:
        """Add runs that begin at this place of the map."""
        if self._survey and self._survey[1].relief and self._workspace.current in self._trails:
            self._workspace.start_from(self._survey[1].start_at(place), self._racers())

    def _racers(self) -> list[Entry]:
        return [e for e in self._workspace.field() if e in self._trails and self._trails[e].marks]

    def _target(self, entry: Entry) -> int:
        trail = self._trails[entry]
        within = bool(entry.run and entry.run.mid_iteration and trail.detailed)
        return entry.iteration + within if trail.marks else 0

    def _survey_for(self, entry: Entry, run: Run) -> Survey:
        kind, model = terrain_type(run.algorithm), run.algorithm.task
        key = kind, entry.stage, entry.limits.forbid_huge
        if not self._survey or self._survey[0] != key:
            self.forget()
            offset = run.gauge.value(0.0)
            self._survey = key, Survey(kind(model), entry.stage.problem.node_name, offset)
        return self._survey[1]

    def _draw(
        self,
        survey: Survey,
        moments: list[Moment],
        options: HillOptions,
        dragged: tuple[float, float] | None,
    ) -> tuple[Picture, HillInfo]:
        terrain, own, racers = survey.terrain, moments[0], self._racers()
        walkers = []
        for moment in moments:
            entry, run = moment.entry, moment.live
            if (trail := self._trails[entry]).marks:
                marks = trail.up_to(moment.iteration, whereabouts(run, terrain) if run else None)
                strong = entry in racers and dragged is None
                walkers.append(Walker(entry.name, curve_colour(entry.colour), marks, run, strong))
        own_tau = _tau_of(own)
        tau = math.inf if options.sharp or not terrain.is_dual else options.tau or own_tau
        step = newton_step(own.live, terrain) if own.live else None
        if dragged is None or survey.relief is None:
            plane = survey.plane(walkers, step, options.close_up)
            if options.close_up and not terrain.whole:  # all else is far from this plane
                walkers = [replace(walkers[0], marks=walkers[0].marks[-2 if step else -3 :])]
        else:
            plane, step = survey.relief.plane, None
            walkers += [self._tried(survey, entry, dragged) for entry in racers if terrain.whole]
        unit = 1 / terrain.model.cost_scale
        goals = (
            (entry.number, self._target(entry), trail) for entry, trail in self._trails.items()
        )
        whole_path = bool(terrain.whole) or not options.close_up
        drawn = [e for e in self._workspace.entries if e in self._trails and self._trails[e].marks]
        return survey.picture(plane, tau, walkers, step, dragged, whole_path), HillInfo(
            tau,
            (_SOFTEST * unit, _SHARPEST * unit) if terrain.is_dual else None,
            tuple((e.name, curve_colour(e.colour)) for e in (drawn if whole_path else [own.entry])),
            tuple((number, goal) for number, goal, trail in goals if trail.run.iteration < goal),
        )

    def _tried(self, survey: Survey, entry: Entry, place: tuple[float, float]) -> Walker:
        """The beginning of the path that a run would take from there."""
        warm, task = Warm(None, survey.start_at(place)), entry.stage.problem.task
        run = Run(entry.kind, task, entry.options, entry.limits, warm=warm)
        trail = Trail(run, survey.terrain)
        _briefly(itertools.takewhile(lambda _: not run.finished, trail.follow(_TRIED_ITERATIONS)))
        return Walker(entry.name, curve_colour(entry.colour), trail.marks)


def _tau_of(moment: Moment) -> float:
    """The run's smoothing, which may have risen since its last whole iteration."""
    assert moment.entry.trace
    steps = moment.steps.values() if moment.live and moment.live.mid_iteration else ()
    recorded = moment.entry.trace.row(moment.iteration).get("tau", math.inf)
    if not recorded < math.inf:
        return math.inf
    return float(max([recorded, *(step.values.get("tau", 0) for step in steps)]))


def _briefly(job: Iterator[object]) -> None:
    end = time.monotonic() + _SECONDS
    for _ in job:
        if time.monotonic() > end:
            return

"""The actions that change the workspace. They run on the engine thread, and have no Qt."""

import dataclasses

from engine.algorithm.contract import Step
from engine.errors import InputError
from explorer.lessons.actions import OPENING, Action
from explorer.lessons.folder import inside, recipe_in
from explorer.saving import storage
from explorer.workspace import by_hand
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.player import Player, StepSize, Until
from explorer.workspace.recipe import Recipe

_SIZES = {"iteration": StepSize.ITERATION, "line": StepSize.LINE, "innermost": StepSize.INNER}


def carry_out(player: Player, action: Action) -> Job:
    """What it does is not the user's work, and need not be saved."""
    workspace, words, options = player.workspace, action.words, action.options
    worked_on = workspace.worked_on and action.verb not in OPENING
    match action.verb:
        case "open":
            recipe = Recipe.of_sample(words[0])
            yield from workspace.open(
                dataclasses.replace(recipe, options={**recipe.options, **options})
            )
        case "load":
            yield from workspace.open(recipe_in(action.folder, words[0], options), quick=True)
        case "workspace":  # it gets no path, so that Save cannot replace the lecturer's file
            yield Progress("Opening")
            saved = storage.load(inside(action.folder, words[0]))
            workspace.replace(saved.entries, saved.selected)
        case "hand":
            yield from by_hand.begin(workspace, words[0], afresh=not workspace.current.iteration)
        case "set":
            yield from workspace.change_problem(options)
        case "solver":
            workspace.start(words[0], options)
        case "compare":
            workspace.current.racing = True
            workspace.start(words[0], options)
            workspace.current.racing = True
        case "fork":
            yield from workspace.fork(words[0], options)
        case "name":
            workspace.rename(workspace.current.number, words[0])
        case "select":
            numbers = {entry.name: entry.number for entry in workspace.entries}
            require("run", words[0], list(numbers))
            player.select(numbers[words[0]])
        case "step":
            for _ in range(int(words[1])):
                if not workspace.current.finished:
                    yield from player.step(_SIZES[words[0]])
        case "seek":
            yield from player.seek(int(words[0]))
        case "run":
            if (until := _until(action)) and until.event == "line":
                yield from player.seek(0) if not workspace.current.run else ()
                assert workspace.current.run
                listing = workspace.current.run.algorithm.listing
                require("line", words[2], [line.key for line in listing if line.key])
            player.play(until)
    workspace.worked_on = worked_on


def start_runs(player: Player) -> Job:
    """Bring the runs that have not begun to their iteration 0, so that they have pictures."""
    workspace = player.workspace
    if not workspace.current.stage.problem.incomplete:
        for entry in workspace.rivals():
            if not entry.trace:
                yield from entry.wake()


def excuse_runs(player: Player) -> None:
    """The runs that it took to do a task are no unsaved work, though edits are."""
    workspace = player.workspace
    if not workspace.earlier:
        workspace.worked_on = False


def was_paused(player: Player, action: Action) -> bool:
    """Whether a run action has stopped before its goal."""
    entry = player.workspace.current
    if until := _until(action):
        return not (entry.finished or (entry.trace and until.is_met(entry, _last_step(entry))))
    return not all(entry.finished for entry in player.workspace.field())


def standing(player: Player) -> object:
    """A value that changes when the user moves, adds or saves a run. Looking changes nothing."""
    workspace = player.workspace
    runs = [(e.number, e.iteration, e.hidden, id(_last_step(e))) for e in workspace.entries]
    return runs, workspace.selected, workspace.modified, workspace.path, player.playing


def require(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise InputError(f"there is no {kind} “{name}” here, only: {'; '.join(known)}.")


def _until(action: Action) -> Until | None:
    match action.words:
        case ("until", "line", key):
            return Until("line", key)
        case ("until", "iteration" | "gap" as event, value):
            return Until(event, float(value))
        case ("until", "improved"):
            return Until("improved")
    return None


def _last_step(entry: Entry) -> Step | None:
    run = entry.run
    return next(reversed(run.position.steps.values()), None) if run and run.mid_iteration else None

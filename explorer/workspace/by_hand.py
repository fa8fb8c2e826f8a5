"""Playing by hand. It is a run like any other, whose iterations are the user's moves.

The moves are recorded among the run's first variables. So going back, saving, replaying and letting
a solver go on need nothing of their own.
"""

import numpy as np

from engine.algorithm.declarations import Exhibit
from engine.errors import InputError
from engine.pictures.layers import Swatches
from engine.problems import playing
from engine.problems.declarations import Gesture, View
from engine.problems.playing import LABELS, MOVES, PAINT, PLAYERS
from engine.problems.views import views_of
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job
from explorer.workspace.snapshot import HandInfo
from explorer.workspace.workspace import Workspace, complete_iteration

TOOLS = tuple(tool.key for tool in playing.TOOLS)
_CANNOT = "Only an image's model, or one of up to 200 variables, can be played by hand."


def is_played(entry: Entry) -> bool:
    return entry.kind in PLAYERS.values()


def begin(workspace: Workspace, tool: str = "", afresh: bool = True) -> Job:
    """Add a run to play. Unless it begins `afresh`, it takes over from the selected run."""
    old = workspace.current
    if (kind := playing.player_for(old.stage.problem)) is None:
        raise InputError(old.stage.problem.incomplete or _CANNOT)
    variables = {MOVES: np.zeros(0)}
    if not afresh:
        yield from old.wake()
        yield from complete_iteration(old)
        assert old.run
        variables[LABELS] = old.shown_answer().astype(float)
        dual = old.run.hand_over().variables.get("dual")
        if kind is PLAYERS["hand"] and dual is not None and np.isfinite(dual).all():
            variables["dual"] = dual
    workspace.start(kind.name, {})
    workspace.current.first_variables = variables
    choose(workspace, tool)
    yield from workspace.current.wake()


def choose(workspace: Workspace, tool: str) -> None:
    """Put one of `TOOLS` into the user's hand. With any other, it is the view's first."""
    workspace.current.tool = tool


def move(workspace: Workspace, gesture: Gesture) -> Job:
    """Make a move from where the run stands. Any that were undone are given up."""
    entry = workspace.current
    if not is_played(entry) or entry.parent or MOVES not in entry.first_variables:
        yield from begin(workspace, entry.tool, afresh=False)
    entry, problem = workspace.current, entry.stage.problem
    yield from entry.wake()
    yield from complete_iteration(entry)
    assert entry.run
    if (state := entry.run.position.state) is None:
        raise InputError("The model has no allowed labelling, so there is nothing to play.")
    views = views_of(problem, entry.kind.fields)
    view = next((view for view in views if view.key == gesture.view), views[0])
    if (made := playing.move_for(problem, view, gesture, state.labels, state.dual)) is None:
        return
    given, count = entry.first_variables, entry.iteration + 1
    record = np.r_[given[MOVES][: state.place], playing.written(made)]
    if state.place == len(given[MOVES]):
        assert isinstance(given, dict)
        given[MOVES] = record
    else:  # runs that went on from the moves given up keep the old entry as their parent
        entry.racing = False
        workspace.reset()
        workspace.current.first_variables = {**given, MOVES: record}
        workspace.current.tool, entry = entry.tool, workspace.current
        yield from entry.wake()
    while entry.iteration < count:
        entry.pull()


def undo(workspace: Workspace) -> Job:
    """Take back a move or, if there is none, an edit of the problem."""
    entry = workspace.current
    yield from _go(entry, -1) if can_go(entry, -1) else workspace.undo()


def redo(workspace: Workspace) -> Job:
    entry = workspace.current
    yield from _go(entry, 1) if can_go(entry, 1) else workspace.redo()


def can_go(entry: Entry, by: int) -> bool:
    there = entry.first_iteration <= entry.iteration + by <= entry.last_iteration
    return there and is_played(entry)


def hand_info(entry: Entry, view: View | Exhibit) -> HandInfo:
    problem = entry.stage.problem
    kind = playing.player_for(problem)
    if not (kind and is_played(entry) and isinstance(view, View)) or view.drafts:
        return HandInfo(kind is not None, kind is PLAYERS["hand"])
    tools = playing.tools_for(problem, view)
    tool = next((tool for tool in tools if tool.key == entry.tool), tools[0])
    paints = playing.paints(problem) if PAINT in tools else Swatches(())
    return HandInfo(True, kind is PLAYERS["hand"], tools, tool, paints)


def _go(entry: Entry, by: int) -> Job:
    target = entry.iteration + by
    yield from entry.wake()
    assert entry.run
    for _ in entry.run.seek(target):
        yield None

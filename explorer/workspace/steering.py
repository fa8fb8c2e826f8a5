"""Turning a solver's dial while it runs.

The run stays one run. Its options record each turn with the iteration that it applies from, so
replaying, saving and scripts repeat it like any other.
"""

from explorer.workspace.jobs import Job
from explorer.workspace.workspace import Workspace


def steer(workspace: Workspace, key: str, value: float) -> Job:
    """A run that was taken back keeps what lies ahead of it, and a fork goes on in its place."""
    entry = workspace.current
    yield from entry.wake()
    if entry.iteration < entry.last_iteration:
        yield from workspace.fork(entry.kind.name, {})
        entry = workspace.current
    run = entry.run
    assert run
    dial = next((dial for dial in run.algorithm.dials if dial.key == key), None)
    if dial and run.position.state is not None:
        entry.options = run.algorithm.turn(dial, value, run.position.state)
        if run.stop:
            entry.limits = run.limits = run.limits.changed({"iterations": None, "seconds": None})
            entry.stop = run.stop = None

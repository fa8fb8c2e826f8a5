"""Solving a recipe in the terminal, with progress and Ctrl-C."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator

from engine.algorithm.result import Result
from engine.algorithm.run import Run, input_warnings
from engine.errors import InputError
from engine.plugins.visits import StoppedError, visitor
from engine.problems.registry import PROBLEMS
from explorer.cli.outcome import standing
from explorer.cli.outputs import Outputs, warn
from explorer.saving import storage
from explorer.workspace.entries import Entry, Stage
from explorer.workspace.recipe import Recipe, configure, scorer_of

Show = Callable[[str], None]

_FAILED = "failed: "


def solve(recipe: Recipe, outputs: Outputs) -> int:
    """Returns the exit code: 1 if the solver failed, when its best answer is still written."""
    with progress("Reading"):
        stage = Stage(recipe, recipe.read())
    if forecast := PROBLEMS[recipe.problem].forecast(stage.inputs, recipe.problem_options()):
        print(f"mrf-explorer: {forecast}", file=sys.stderr, flush=True)
    with progress("Building the model"):
        problem = stage.problem
    if problem.incomplete:
        raise InputError(problem.incomplete)
    outputs.check(problem)
    kind, options, limits = configure(problem, recipe.solver, recipe.settings)
    outputs.say(problem.describe())
    warn(told := input_warnings(kind, problem.task, problem.doubts))
    outputs.write_models(problem)
    if outputs.need_no_run(problem):
        return 0
    with progress(f"Starting {kind.name}; its first use compiles it") as show:
        try:
            run = Run(kind, problem.task, options, limits, scorer=scorer_of(problem))
        except (InputError, MemoryError):
            raise
        except Exception as error:
            return _complain(kind.name, _cause(error))
        with contextlib.redirect_stdout(sys.stderr if outputs.as_json else sys.stdout):
            result = _finish(run, show)  # a plug-in may print
    outputs.write(problem, result, told)
    if outputs.workspace:
        entry = Entry(1, kind.title, stage, kind, options, limits, run=run)
        entry.note()
        entry.warnings = tuple(result.warnings)
        storage.save(outputs.workspace, storage.Saved([entry], entry))
        outputs.say(f"Wrote {outputs.workspace}")
    cause = result.stop.partition(_FAILED)[2]
    return _complain(kind.name, cause) if cause else 0


def _cause(error: Exception) -> str:
    return str(error) or type(error).__name__


def _complain(solver: str, cause: str) -> int:
    print(f"mrf-explorer: The solver {solver} {_FAILED}{cause}", file=sys.stderr)
    return 1


@contextlib.contextmanager
def progress(text: str) -> Iterator[Show]:
    """A line on standard error, if that is a terminal, and the function that changes it."""
    if not sys.stderr.isatty():
        yield lambda text: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    parts = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*parts, console=console, transient=True, redirect_stdout=False) as display:
        task = display.add_task(text)
        yield lambda text: display.update(task, description=text)


def _finish(run: Run, show: Show) -> Result:
    """Run to the end, or to the step in which Ctrl-C is pressed. A second one does not wait."""
    asked = False

    def interrupt(*_: object) -> None:
        nonlocal asked
        visitor().stop(after=1)  # a plug-in that does not yield
        if asked:
            raise KeyboardInterrupt
        asked = True
        show("Stopping after this step. Press Ctrl-C again to quit without a result")

    can_listen = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, interrupt) if can_listen else None
    try:
        while not (run.finished or asked):
            if run.pull() is None:
                figures = standing(run.position.energy, run.position.best_bound)
                show(f"iteration {run.iteration:,}: {figures}")
        run.interrupt()
    except InputError:
        raise
    except StoppedError as error:
        warn([str(error)])
    except Exception as error:
        return run.so_far(_FAILED + _cause(error))
    finally:
        if before is not None:
            signal.signal(signal.SIGINT, before)
    return run.so_far()

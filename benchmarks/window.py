"""What the window costs a run: speed, stalls, memory and a warm start. It needs a display."""

import itertools
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import psutil
from PySide6.QtCore import QEvent, QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.measure import median_seconds, print_table
from engine.algorithm.run import Run
from explorer.window.application import prepare
from explorer.window.main import MainWindow
from explorer.workspace.recipe import Recipe, configure

_IMPORTS = "import os, numba, PIL.Image, pyqtgraph, qtawesome, skimage.data, superqt, vispy.scene\n"
#: What the libraries need to show any picture, with none of our code.
_BARE_PICTURE = """
import numpy
vispy.app.use_app("pyside6")
canvas = vispy.scene.SceneCanvas(size=(1280, 720))
path = os.path.join(os.path.dirname(skimage.data.__file__), "motorcycle_left.png")
vispy.scene.visuals.Image(numpy.asarray(PIL.Image.open(path)), parent=canvas.scene)
canvas.native.frameSwapped.connect(lambda: os._exit(0))
canvas.show(run=True)
"""
#: The command's own start, which ends once the canvas has drawn a picture.
_FIRST_PICTURE = """
import os
from explorer.system.imports import loading
with loading():
    import explorer.cli.commands, explorer.window.application
    from explorer.window.scenes.view import PictureView
display = PictureView.display
def displayed(view, picture, *more):
    display(view, picture, *more)
    if picture.layers and view.window().link.snapshot.selected.iteration >= {iteration}:
        view._surface.widget.frameSwapped.connect(lambda: os._exit(0))
PictureView.display = displayed
explorer.cli.main(["--sample", "motorcycle"])
"""


def _wait(condition: Callable[[], object]) -> float:
    """Run the event loop until `condition` holds; return its longest stall in seconds."""
    loop, timer = QEventLoop(), QTimer(interval=10, timerType=Qt.TimerType.PreciseTimer)
    beats = [time.perf_counter()]

    def beat() -> None:
        beats.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.timeout.connect(beat)
    timer.start()
    loop.exec()
    timer.stop()
    return max(b - a for a, b in itertools.pairwise(beats))


def _recipe(sample: str, solver: str, **settings: object) -> Recipe:
    recipe = Recipe.of_sample(sample)
    return Recipe(recipe.problem, sample, {}, recipe.options, solver, settings)


def _open(window: MainWindow, recipe: Recipe) -> None:
    link, opened = window.link, list[bool]()
    link.hold(link.workspace.open, recipe)
    link.worker.send(link.reply, window.files.opened.emit, {})
    link.worker.send(link.player.seek, 0)
    link.ask(lambda: True, opened.append)
    rested = time.monotonic() + 0.7
    _wait(lambda: opened and time.monotonic() > rested)


def _in_window(window: MainWindow, recipe: Recipe, picture: bool) -> tuple[float, float, float]:
    """The seconds that a whole run takes, the longest stall, and the cores in use."""
    window.pictures.setVisible(picture)
    _open(window, recipe)
    window.pictures.setVisible(picture)
    entry = window.link.workspace.current
    began, cpu = time.perf_counter(), time.process_time()
    window.link.play()
    stall = _wait(lambda: entry.finished)
    seconds = time.perf_counter() - began
    return seconds, stall, (time.process_time() - cpu) / seconds


def _alone(recipe: Recipe) -> float:
    problem = recipe.build(recipe.read())
    kind, options, limits = configure(problem, recipe.solver, recipe.settings)
    run, began = Run(kind, problem.task, options, limits), time.perf_counter()
    run.result()
    return time.perf_counter() - began


def _idle_repaint(window: MainWindow) -> float:
    def repaint() -> None:
        window.pictures.panes[0].picture.redraw()
        window.update()
        QApplication.sendPostedEvents(None, QEvent.Type.UpdateRequest)

    return median_seconds({"repaint": repaint})["repaint"]


def _throughput(window: MainWindow, recipe: Recipe) -> tuple[object, ...]:
    _in_window(window, recipe, True)
    rounds = [
        (_alone(recipe), *_in_window(window, recipe, False), *_in_window(window, recipe, True))
        for _ in range(3)
    ]
    alone, hidden, _, _, drawn, _, cores = map(statistics.median, zip(*rounds, strict=True))
    stall = 1000 * max(each[5] for each in rounds)
    name = f"{recipe.sample}, {recipe.solver}"
    return name, alone, alone / hidden, alone / drawn, cores, stall, 1000 * _idle_repaint(window)


def _memory(window: MainWindow) -> list[tuple[int, float]]:
    _open(window, _recipe("stereo-shapes", "subgradient", iterations=10_000, tolerance=0))
    entry, rows = window.link.workspace.current, []
    window.link.play()
    for mark in (2500, 5000, 7500, 10_000):
        _wait(lambda mark=mark: entry.last_iteration >= mark or entry.finished)  # type: ignore[misc]
        rows.append((entry.last_iteration, psutil.Process().memory_info().rss / 1e6))
    return rows


def _starts() -> list[tuple[str, float, float]]:
    def python(script: str) -> Callable[[], object]:
        command = [sys.executable, "-c", script]
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        return lambda: subprocess.run(command, env=environment, check=True)

    jobs = {
        "importing the dependencies": python(_IMPORTS + "os._exit(0)"),
        "and showing one image in a bare canvas": python(_IMPORTS + _BARE_PICTURE),
        "warm, to the first picture": python(_FIRST_PICTURE.format(iteration=0)),
        "warm, to the first iteration": python(_FIRST_PICTURE.format(iteration=1)),
    }
    seconds = median_seconds(jobs, repeats=15)
    floor = seconds["importing the dependencies"]
    return [(name, value, value / floor) for name, value in seconds.items()]


def main() -> None:
    prepare()
    application = QApplication([])
    window = MainWindow()
    window.resize(1280, 720)
    window.show()
    recipes = (
        _recipe("motorcycle", "quasi-newton", iterations=100),
        _recipe("matching-81", "trn"),
        _recipe("order-4-grid", "admm", iterations=5000),
        _recipe("order-4-grid", "trn"),
    )
    header = (
        "run",
        "seconds alone",
        "picture hidden",
        "picture drawn",
        "cores",
        "stall ms",
        "idle repaint ms",
    )
    rows = (_throughput(window, recipe) for recipe in recipes)
    print_table("Memory during a long run", ("iteration", "MB"), _memory(window))
    print_table("Iterations a second in the window ÷ without it", header, rows)
    window.close_now()
    application.processEvents()
    print_table("Starting the Motorcycle sample", ("", "seconds", "÷ imports"), _starts())


if __name__ == "__main__":
    main()

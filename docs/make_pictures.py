"""Make the gallery's thumbnails and the manual's screenshots, which need a display.

python docs/make_pictures.py [SAMPLE ...]     those thumbnails, or all pictures
python docs/make_pictures.py --manual         the screenshots alone
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image

from engine.algorithm.run import Run
from engine.hill.survey import Survey, Walker
from engine.hill.terrain import terrain_type
from engine.hill.trail import Trail
from engine.pictures import colours, layers, raster
from engine.problems.declarations import Gesture, Sight
from engine.problems.registry import SAMPLES
from engine.problems.views import draw
from explorer.workspace.recipe import Recipe, configure

ROOT = Path(__file__).parents[1]
THUMBNAIL = (344, 216)
_SECONDS = 8
#: The manual's pictures, each with the sample whose window it shows.
SCREENSHOTS = {
    "window.png": "motorcycle",
    "pictures/gallery.png": None,
    "pictures/stereo.png": "motorcycle-knocked",
    "pictures/matching.png": "matching-strays",
    "pictures/segmentation.png": "astronaut",
    "pictures/restoration.png": "noisy-binary",
    "pictures/graphs.png": "frustrated-triangle",
    "pictures/learning.png": "two-rings",
}


def hill(run: Run) -> layers.Picture:
    survey = Survey(terrain_type(run.algorithm)(run.algorithm.task), str, 0.0)
    trail = Trail(run.again(), survey.terrain)
    list(trail.follow(run.iteration))
    walkers = [Walker("", colours.curve_colour(0), trail.marks)]
    picture = survey.picture(survey.plane(walkers, None, False), np.inf, walkers)
    return layers.Picture(tuple(x for x in picture.layers if not isinstance(x, layers.Texts)))


def thumbnail(name: str) -> Image.Image:
    recipe = Recipe.of_sample(name)
    problem = recipe.build(recipe.read())
    if problem.incomplete:  # an empty sheet: draw a wave on it
        x = np.linspace(0.15, 0.85, 40)
        left, top, right, bottom = raster.bounds(
            draw(problem, problem.views[0], Sight(problem.first_answer()))
        )
        path = np.column_stack([x, 0.5 + 0.25 * np.sin(9 * x)]) * (right - left, bottom - top) + (
            left,
            top,
        )
        tool = next(tool for tool in problem.tools if tool.gesture == "stroke")
        stroke = Gesture(tool.key, problem.views[0].key, path=path, radius=(right - left) / 25)
        problem = recipe.build(problem.edit(stroke))
    kind, options, limits = configure(problem, recipe.solver, recipe.settings)
    run = Run(kind, problem.task, options, limits.changed({"seconds": _SECONDS}))
    answer = run.result().labels

    def field(wanted):
        known = wanted in run.algorithm.fields
        return run.algorithm.field(wanted, run.position.state, answer) if known else None

    picture = raster.flatten(draw(problem, problem.views[0], Sight(answer, field)))
    picture = hill(run) if SAMPLES[name].view == "hill" else picture
    left, top, right, bottom = raster.bounds(picture)
    if isinstance(picture.layers[0], layers.Image) and (right - left) < 2 * (bottom - top):
        spare = max(bottom - top - (right - left) * THUMBNAIL[1] / THUMBNAIL[0], 0) / 2
        top, bottom = top + 0.3 * spare, bottom - 1.7 * spare  # fill the card, and spare heads
    large = [round(1.4 * side) for side in THUMBNAIL]
    pixels = raster.draw_layers(picture, (left, top, right, bottom), *large)
    return Image.fromarray(pixels).resize(THUMBNAIL, Image.Resampling.LANCZOS)


def screenshot(path: Path, sample: str | None) -> None:
    path.parent.mkdir(exist_ok=True)
    words = ["--sample", sample] if sample else []
    subprocess.run([sys.executable, "-m", "explorer", *words, "--screenshot", path], check=True)


def main(names: list[str]) -> None:
    if names != ["--manual"]:
        for name in names or SAMPLES:
            thumbnail(name).save(ROOT / "resources" / "thumbnails" / f"{name}.jpg", quality=85)
    if names in ([], ["--manual"]):
        for file, sample in SCREENSHOTS.items():
            screenshot(ROOT / "docs" / file, sample)


if __name__ == "__main__":
    main(sys.argv[1:])

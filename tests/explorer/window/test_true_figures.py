"""What the window shows of a number, a doubt or a choice is whole and true."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QRect
from PySide6.QtGui import QFontMetrics

import engine
from engine.algorithm.declarations import MESSAGES, REPARAMETRISED
from engine.problems.declarations import Sight
from explorer.cli import main
from explorer.saving import storage
from explorer.text import number
from explorer.window.layout import first_geometry
from explorer.window.panels.inspector import BarsView
from explorer.window.style.widgets import small_font
from explorer.workspace.inspection import inspect
from explorer.workspace.recipe import Recipe
from explorer.workspace.snapshot import Bars, Inspection

OVER_ITS_BOUND = "over 2 2 2 10\n2 2\n1 0 6 0\n1 1 6 0\n"


@pytest.mark.parametrize(("size", "shown"), [(1e-16, False), (1e-8, True)])
def test_rounding_noise_is_no_bar(size, shown):
    recipe = Recipe.of_sample("handshake")
    problem = recipe.build(recipe.read())
    model = problem.task
    fields = {
        REPARAMETRISED: np.full(len(model.unary), size),
        MESSAGES: np.full(model.dual_size, size),
    }
    sight = Sight(np.zeros(model.variable_count, int), fields.get)
    unary, *others = inspect(problem, list(fields), sight, 0).bars
    np.testing.assert_array_equal(unary.values, model.unary_of(0))
    assert [bars.values.any() for bars in others] == [shown, shown]


@pytest.mark.parametrize("value", [-0.00817, -1.23e-5, -123456789012.0, 1e300])
def test_the_scale_of_bars_has_room_for_its_figures(driver, value):
    view = BarsView(driver.window.theme)
    view.display(Bars("", "", np.array([value, 0])), Inspection("", ("0", "1")))
    assert view.area().left() - 4 >= QFontMetrics(small_font(view)).horizontalAdvance(
        number(value, 3)
    )


@pytest.mark.parametrize("size", [(1280, 720), (1366, 768), (1440, 900), (3840, 2160)])
def test_the_first_window_fits_the_screen_with_its_frame(driver, size):
    screen = QRect(100, 25, *size)
    place = first_geometry(screen)
    assert screen.contains(place.adjusted(-4, -32, 4, 4))
    driver.window.setGeometry(place)
    driver.open("order-4-grid", iterations=2)
    assert driver.window.size() == place.size()


def test_a_warning_reaches_the_window_the_workspace_and_programs(driver, tmp_path):
    (path := tmp_path / "over.wcsp").write_text(OVER_ITS_BOUND)
    (warning,) = engine.solve(engine.load(path)).warnings
    assert "No labelling is under the file's upper bound of 10" in warning
    window = driver.window
    window.files.open_paths([path])
    driver.finish()
    assert window.pictures.warnings.isVisible() and warning in window.pictures.warnings.text.text()
    window.files.save_to(tmp_path / "w.mrfx")
    driver.open("handshake")
    assert not window.pictures.warnings.isVisible()
    entry = storage.load(tmp_path / "w.mrfx").selected
    assert entry.result().warnings == engine.solve(entry.stage.problem.task).warnings == [warning]


def test_a_warning_reaches_the_terminal_once(tmp_path, capsys):
    (path := tmp_path / "over.wcsp").write_text(OVER_ITS_BOUND)
    assert main(["solve", str(path), "--json"]) == 0
    out, err = capsys.readouterr()
    (warning,) = json.loads(out)["warnings"]
    assert err.count(warning) == 1
    path.write_text(OVER_ITS_BOUND.replace("10", "13"))
    assert main(["solve", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"] == []


def test_a_transposed_labelling_is_refused():
    image = np.array([[0, 0, 0], [1, 1, 1]])
    model = engine.grid_model(1 - np.eye(2)[image], np.zeros((2, 2)))
    assert model.energy(image) == model.energy(image.ravel()) == model.energy(image[..., None]) == 0
    for call in (model.energy, lambda labels: engine.solve(model, "trws", labels=labels)):
        with pytest.raises(engine.InputError, match="Transpose"):
            call(image.T)

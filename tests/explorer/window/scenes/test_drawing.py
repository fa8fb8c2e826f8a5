"""How pictures and numbers come out on the screen."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QMessageBox

from engine.pictures.colours import BLUE, ORANGE, rgba
from engine.pictures.layers import Lines, Picture, Points, Texts
from engine.problems.registry import SAMPLES
from explorer.plotting.scales import series_range
from explorer.text import tidy_numbers
from explorer.window.panels import dialogs
from explorer.window.panels.open_dialog import OpenDialog
from explorer.window.plots.axes import Axes
from explorer.window.plots.key import Key, KeyItem
from explorer.window.scenes.camera import Camera
from explorer.window.scenes.marks import fitted, growth
from explorer.workspace.recipe import Recipe


@pytest.mark.parametrize("points_on_top", [True, False])
def test_layers_keep_their_order_when_a_picture_replaces_another(driver, points_on_top):
    driver.open("handshake")
    line = Lines(np.array([[[0.0, 0], [7, 0]]]), rgba(ORANGE), 6)
    dot = Points(np.array([[3.5, 0]]), rgba(BLUE), 30)
    layers, view = (line, dot) if points_on_top else (dot, line), driver.view
    for shown in (layers[::-1], layers):
        view.display(Picture(shown))
        image = view.grab().toImage()
    middle = image.pixelColor((view.to_screen((3.5, 0)) * image.devicePixelRatio()).toPoint())
    assert middle.getRgb()[:3] == (BLUE if points_on_top else ORANGE)


def test_a_diagram_keeps_its_proportions_and_drops_texts_that_have_no_room():
    place = np.zeros((1, 2))
    picture = Picture((Points(place, size=30), Texts(place, ("1",))), extent=(0, 0, 10, 6))
    camera = Camera()
    camera.frame(picture)
    usual, double = (growth(picture, camera, size) for size in ((680, 380), (1360, 760)))
    assert double == pytest.approx(2 * usual, rel=0.06)
    assert [layer.size for layer in fitted(picture, 2).layers] == [60, 20]
    assert len(fitted(picture, 0.3).layers) == 1


def test_the_tool_in_hand_does_not_carry_over_to_another_sample(driver):
    driver.window.gallery.sample_chosen.emit("draw-and-cluster")
    driver.settle()
    assert driver.view.picture.caption and not driver.window.pictures.caption.text()
    strip = driver.window.pictures.strip
    assert strip.hint.text() == strip.tool.help and strip.size_slider.isVisible()
    driver.open("blobs")
    assert strip.hand is None and not strip.size_slider.isVisible()
    driver.open("astronaut")
    driver.open("coffee")  # it has one label more
    assert strip.labels.currentIndex() == 0


def test_texts_and_lines_keep_up_with_large_type_where_there_is_room():
    picture = Picture((Lines(np.array([[[0.0, 0], [17, 9]]])), Texts(np.zeros((1, 2)), ("a",))))
    camera = Camera()
    camera.frame(picture)
    assert (
        growth(picture, camera, (1900, 800)) < 1.5 < 1.9 < growth(picture, camera, (1900, 800), 2)
    )
    assert growth(picture, camera, (680, 380), 2) == 1
    assert fitted(picture, 2).layers[0].width == 2


def test_a_sample_says_its_point_until_it_is_edited_and_ends_with_nothing_lit(driver):
    driver.open("astronaut")
    driver.press("Run")
    driver.finish()
    assert driver.snapshot.step.nodes.size and not len(driver.snapshot.panes[0].lit)
    assert driver.window.problem.point.text() == SAMPLES["astronaut"].description
    driver.window.problem.form.edited.emit({"smoothness": 30})
    driver.finish()
    assert not driver.window.problem.point.isVisible()


def test_an_exhibit_is_made_again_only_when_its_run_moves(driver):
    driver.open("order-4-grid", "trn")
    driver.press("Step an iteration")
    driver.show_view("landscape")
    for command in ("Step a line", "Step a line", "Step an iteration", "Back"):
        chart = driver.snapshot.panes[0].content
        driver.settle()
        assert driver.snapshot.panes[0].content is chart
        driver.press(command)
        assert driver.snapshot.panes[0].content is not chart


def test_no_fold_and_no_line_of_an_ended_listing_is_empty(driver):
    driver.open("blobs")
    driver.press("Step an iteration", "Run")
    driver.finish()
    assert not driver.window.problem.form.fold.isVisible()  # its one option is for files
    assert not any(row._under and not row.values for row in driver.window.side.pseudocode.rows)


def test_closing_a_question_answers_nothing(driver):
    answers = []
    dialogs.ask(driver.window, "Title", "Question", {"Yes": lambda: answers.append("yes")})
    next(box for box in driver.window.findChildren(QMessageBox) if box.isVisible()).close()
    driver.settle()
    assert not answers and not driver.errors


def test_numbers_in_listings_are_plain():
    assert tidy_numbers("r = 1.93e+03, g = -5, 1e-05") == "r = 1\u202f930, g = −5, 1e−05"
    assert tidy_numbers("2-norm, l-1, 1e+20") == "2-norm, l-1, 1e+20"


def test_a_companion_far_from_the_bound_shows_its_end_and_not_its_past():
    main = [("energy", np.linspace(12, 11, 5)), ("bound", np.linspace(9, 10, 5))]
    early, late = np.linspace(-90, -50, 5), np.array([-90, -50, 0, 9, 9.5])
    assert series_range([*main, ("smooth", early)], False)[0] < -60
    assert series_range([*main, ("smooth", late)], False)[0] > 5
    settled = [("energy", np.r_[800, np.full(99, 60.0)]), ("relaxed", np.linspace(70, 65, 100))]
    assert series_range(settled, False)[1] < 100


def test_a_narrow_key_shortens_the_name_and_keeps_the_value(driver):
    key, item = Key(driver.window.theme), KeyItem("annealing threshold", QColor(), None, "2.73")
    key.resize(130, 40)
    assert key._text(item).endswith("… 2.73")
    key.resize(400, 40)
    assert key._text(item) == "annealing threshold 2.73"


def test_plots_are_whole_and_one_without_room_can_be_called_up(driver):
    driver.open("order-4-grid", "trn")
    progress, board = driver.window.progress, driver.window.progress.board
    first, *_, last = board.declared
    assert last not in board.shown
    assert progress.choose.text() == f"{len(board.shown)} of {len(board.declared)} plots"
    driver.choose(progress.chooser, last.title)
    visible = {
        each: tile for each, tile in (board.plots | board.exhibits).items() if tile.isVisible()
    }
    assert {first, last} <= visible.keys() == set(board.shown)
    assert all(board.rect().contains(tile.geometry()) for tile in visible.values())
    driver.window.resize(1920, 1080)
    driver.window.resizeDocks([progress.parent()], [450], Qt.Orientation.Vertical)
    driver.wait(lambda: board.shown == board.declared, 30)


def test_phases_are_named_in_one_plot_and_marked_only_in_those_of_their_run(driver):
    driver.open("stereo-shapes", "trws")
    driver.choose(driver.window.transport.compare, "bcd")
    driver.finish()
    marks = {
        plot.title: [line.label.format for line in tile._phases if line.isVisible()]
        for plot, tile in driver.window.progress.board.plots.items()
    }
    assert any(marks["Energy and bound"]) and not marks["Gap"]
    assert marks["Changes"] and not any(marks["Changes"])


def test_the_open_dialog_says_why_it_refuses_a_value(driver):
    driver.window.files.choose([Recipe("stereo")])
    driver.type_into(dialog := driver.window.findChild(OpenDialog), "labels", "many")
    assert dialog._summary.text().startswith("Disparities must be")


def test_curves_are_as_thick_at_double_scale(driver):
    axes = Axes(driver.window.theme)
    usual, axes.devicePixelRatio = axes.curve_width / axes.devicePixelRatio(), lambda: 2.0
    axes.set_curves([(np.arange(3), np.arange(3.0), QColor(), Qt.PenStyle.SolidLine)])
    assert axes._curves[0][0].opts["pen"].widthF() == pytest.approx(2 * usual)

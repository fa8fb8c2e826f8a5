"""How pictures and numbers come out on the screen."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QMessageBox

from engine.pictures.colours import BLUE, ORANGE, rgba
from engine.pictures.layers import Lines, Picture, Points, Texts
from explorer.panels import dialogs
from explorer.plots.key import Key, KeyItem
from explorer.plots.scales import series_range
from explorer.scenes.camera import Camera
from explorer.scenes.marks import fitted, growth
from explorer.text import tidy_numbers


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
    assert driver.window.pictures.strip.tool.key == "spray"
    driver.open("blobs")
    assert driver.window.pictures.strip.hand is None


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
    visible = {each: tile for each, tile in board.tiles.items() if tile.isVisible()}
    assert {first, last} <= visible.keys() == set(board.shown)
    assert all(board.rect().contains(tile.geometry()) for tile in visible.values())
    driver.window.resize(1920, 1080)
    driver.window.resizeDocks([progress.parent()], [450], Qt.Orientation.Vertical)
    driver.wait(lambda: board.shown == board.declared, 30)

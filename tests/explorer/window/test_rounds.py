"""Dragging a box, and watching the colours be refitted round by round."""

import json
import shlex

import numpy as np
import pytest
from PySide6.QtTest import QTest

import engine
from engine.formats.images import write_image
from engine.problems.declarations import Gesture
from explorer.cli import main
from explorer.export.reproduce import as_command
from explorer.saving import storage
from explorer.workspace.player import Player, StepSize
from explorer.workspace.recipe import Recipe
from explorer.workspace.workspace import Workspace
from tests.engine.problems.segmentation.test_segmentation import disc
from tests.support.driver import LEFT

BOX = Gesture("box", "regions", path=np.array([[64.0, 54], [16, 6]]))


@pytest.fixture
def recipe(tmp_path):
    write_image(tmp_path / "disc.png", disc()[0])
    return Recipe("segment", files={"image": tmp_path / "disc.png"})


def boxed(recipe):
    workspace = Workspace()
    list(workspace.open(recipe))
    list(workspace.edit(BOX))
    return workspace, Player(workspace)


def play(player):
    player.play()
    while player.playing:
        list(player.turn())


def test_each_round_is_a_run_on_a_model_that_can_be_rebuilt(recipe, tmp_path, capsys):
    workspace, player = boxed(recipe)
    play(player)
    assert [entry.name for entry in workspace.entries] == [
        f"α-expansion, round {number}" for number in range(6)
    ]
    storage.save(
        path := tmp_path / "rounds.mrfx", storage.Saved(workspace.entries, workspace.current)
    )
    workspace.mark_saved(path)
    energies = [entry.result().energy for entry in workspace.entries]
    assert energies[0] != energies[1]
    for number, entry in enumerate(storage.load(path).entries):
        model = engine.build("segment", recipe.files, box="16,6,48,48", rounds=number)
        assert model.energy(entry.answer) == pytest.approx(energies[number])
        assert entry.stage.problem.task.energy(entry.answer) == pytest.approx(energies[number])
    commands = [shlex.split(as_command(workspace))[1:]]
    list(player.reset())
    play(player)
    commands.append(shlex.split(as_command(workspace))[1:])
    commands.append(["segment", str(recipe.files["image"]), "--box", "16,6,48,48", "--json"])
    assert [words[0] for words in commands] == ["export", "segment", "segment"]
    for words in commands:
        assert main(words) == 0
        assert json.loads(capsys.readouterr().out)["energy"] == pytest.approx(energies[-1])


def test_an_edit_during_the_rounds_applies_to_the_last_and_undo_skips_them(recipe):
    workspace, player = boxed(recipe)
    list(player.step(StepSize.ITERATION))
    assert workspace.current.stage.problem.options.rounds == 1
    list(workspace.edit(Gesture("brush", "regions", path=np.array([[40.0, 30]]), label=1)))
    play(player)
    assert workspace.current.stage.problem.options.rounds is None
    list(workspace.undo())
    assert workspace.current.stage.problem.chosen["rounds"] == 5
    list(workspace.undo())
    assert workspace.current.stage.problem.incomplete


def test_the_refit_button_shows_the_rounds_again(recipe):
    workspace, player = boxed(recipe)
    play(player)
    last = workspace.current.stage
    list(workspace.edit(Gesture("refit", "regions")))
    assert workspace.current.stage.problem.options.rounds == 0
    play(player)
    assert workspace.current.stage is last and len(workspace.earlier) == 1


def test_a_box_is_a_rectangle_while_dragged_and_gives_the_object(driver, recipe):
    driver.link.hold(driver.link.workspace.open, recipe)
    driver.link.worker.send(driver.link.reply, driver.window.files.opened.emit, {})
    driver.settle()
    driver.click(driver.window.pictures.strip.buttons["box"])
    view = driver.view
    start, end, side = (view.to_screen(at).toPoint() for at in ((16, 6), (64, 54), (64, 20)))
    QTest.mousePress(view, LEFT, pos=start)
    QTest.mouseMove(view, end)
    image = view.grab().toImage()
    assert image.pixelColor(side * image.devicePixelRatio()).red() > 180  # the ground is blue
    QTest.mouseRelease(view, LEFT, pos=end)
    driver.finish()
    entry = driver.link.workspace.current
    assert entry.stage.problem.options.box == "16,6,48,48" and entry.name.endswith("round 5")
    assert np.mean(entry.stage.problem.output(entry.answer) == disc()[1]) > 0.995
    driver.drag((30, 30))
    assert driver.snapshot.problem.incomplete

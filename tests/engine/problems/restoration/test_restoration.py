"""Restoration, from files to files."""

import itertools
import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

import engine
from benchmarks.restoration import restored, tuned_total_variation, with_noise
from engine.problems.declarations import Gesture, Sight
from engine.problems.restoration import SAMPLES
from engine.problems.restoration.options import RestoreOptions
from engine.problems.restoration.problem import Restoration, psnr
from engine.problems.views import draw
from explorer.cli import main
from explorer.workspace.guessing import guesses

GREY, COLOUR = data.camera()[80:176, 180:276], data.astronaut()[80:144, 180:260]
FACE = SAMPLES[0].inputs()["image"]


def built(image, **options):
    return Restoration({"image": image}, RestoreOptions(**options))


@pytest.mark.parametrize(("clean", "sigma"), [(GREY, 12), (GREY, 30), (COLOUR, 20)])
def test_it_finds_the_noise_and_keeps_up_with_total_variation(clean, sigma):
    noisy = with_noise(clean, sigma)
    chosen = built(noisy).chosen
    assert chosen["noise"] == pytest.approx(sigma, rel=0.15) and not chosen["specks"]
    assert psnr(restored(noisy), clean) > tuned_total_variation(noisy, clean, sigma) - 0.5


def test_the_labels_carry_the_result():
    problem = built(GREY, add_noise=25, between_levels=False)
    labels = engine.solve(problem.task, "trws", iterations=12).labels
    assert len(np.unique(problem.output(labels))) <= 64
    assert problem.score(labels)["psnr"] > problem.score(problem.first_answer())["psnr"] + 6


@pytest.mark.parametrize("clean", [GREY, COLOUR, FACE, np.full((9, 9), 77, np.uint8)])
def test_a_clean_image_is_left_alone(clean):
    assert psnr(restored(clean), clean) > 40


@pytest.mark.parametrize(("clean", "share"), [(GREY, 0.02), (GREY, 0.4), (COLOUR, 0.1)])
def test_salt_and_pepper_beats_the_median_filter(clean, share):
    dice = np.random.default_rng(0).random(clean.shape)
    specked = np.where(dice < share, 255 * (dice < share / 2), clean).astype(np.uint8)
    medians = (ndimage.median_filter(specked, size, axes=(0, 1)) for size in (3, 5))
    assert psnr(restored(specked), clean) > max(psnr(each, clean) for each in medians) + 2


@pytest.mark.parametrize("damage", [{"add_specks": 0.15}, {"add_noise": 100}])
def test_a_binary_image_stays_binary(damage):
    problem = built(FACE, **damage)
    labels = engine.solve(problem.task, problem.solver).labels
    assert set(problem.output(labels).flat) == {0, 255}
    assert problem.score(labels)["wrong"] < problem.score(problem.first_answer())["wrong"] / 4


def test_a_dithered_image_is_doubted():
    assert not built(FACE, add_specks=0.3).warnings
    assert "dithered" in built(np.uint8(255) * (np.indices((9, 9)).sum(axis=0) % 2)).warnings[0]


def test_a_hole_in_a_ramp_is_filled_whatever_it_held():
    clean = np.tile(np.arange(40, 200, 4, dtype=np.uint8), (30, 1))
    mask = np.zeros_like(clean)
    mask[10:18, 15:23] = 1
    first, second = (restored(np.where(mask, np.uint8(x), clean), mask=mask) for x in (0, 201))
    np.testing.assert_array_equal(first, second)
    assert abs(first - clean).max() < 6


def test_every_data_term_and_prior_helps_and_can_be_drawn():
    declared, energies = RestoreOptions.declared(), set()
    for term, prior in itertools.product(declared["data"].choices, declared["prior"].choices):
        problem = built(data.camera()[100:140, 240:280], add_noise=25, data=term, prior=prior)
        result = engine.solve(problem.task, "trws", iterations=6)
        assert problem.score(result.labels)["psnr"] > 23, (term, prior)
        energies.add(result.energy)
    assert len(energies) == 12
    chances = np.eye(problem.chosen["levels"])[result.labels].ravel()
    for view in problem.views:
        assert draw(problem, view, Sight(result.labels, lambda field: chances)).layers


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2, 3), (5, 3)])
def test_tiny_images(shape):
    image = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    result = restored(image)
    assert result.shape == shape and 0 <= result.min() <= result.max() <= 255


def test_painting_on_either_half_removes_the_same_pixels():
    problem, path = built(GREY), np.array([[20.0, 30], [40, 30]])
    left = draw(problem, problem.views[0], Sight(problem.first_answer())).layers[1].origin
    masks = [problem.edit(Gesture("remove", "", path=path + at))["mask"] for at in (0, left)]
    assert masks[0][30, 30] and np.array_equal(*masks)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "RGB", "RGBA", "grey RGB"])
def test_the_command_writes_the_shape_that_it_was_given(mode, tmp_path, capsys):
    source = FACE if mode == "1" else GREY[:24, :30] if "grey" in mode else COLOUR[:24, :30]
    image = Image.fromarray(source).convert(mode.split()[-1])
    image.save(path := tmp_path / "in.png")
    outputs = ["--out", str(tmp_path / "out.npy"), "--out", str(tmp_path / "out.png")]
    assert main(["restore", str(path), "--add-noise", "5", "--json", *outputs]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"] == []
    given, result = np.asarray(image) * (255 if mode == "1" else 1), np.load(tmp_path / "out.npy")
    assert result.shape == given.shape and psnr(result, given) > 30
    np.testing.assert_array_equal(Image.open(tmp_path / "out.png"), result.round())


def test_masks_that_are_wrong_are_named(tmp_path, capsys):
    files = {"in": GREY[:20, :20], "small": GREY[:9, :9], "all": np.full((20, 20), 255, np.uint8)}
    files["inverted"] = np.uint8(255) * (GREY[:20, :20] > np.quantile(GREY[:20, :20], 0.2))
    for name, image in files.items():
        Image.fromarray(image).save(tmp_path / f"{name}.png")
    cases = ("small", 2, "sizes differ"), ("all", 2, "every pixel"), ("inverted", 0, "invert it")
    for name, code, says in cases:
        mask = str(tmp_path / f"{name}.png")
        assert main(["restore", str(tmp_path / "in.png"), "--mask", mask]) == code
        assert says in capsys.readouterr().err
    offered = [recipe.problem for recipe in guesses([tmp_path / "in.png"])]
    assert offered[0] == "segment" and {"restore", "stereo"} < set(offered)

import gc
import io
import pickle
import weakref

import numpy as np
import PIL.Image
import pytest

import engine

RNG = np.random.default_rng(0)


def test_arrays_give_the_model_that_their_files_give(tmp_path):
    left = RNG.integers(0, 256, (24, 40, 3), dtype=np.uint8)
    views = {"left": left, "right": np.roll(left, -2, axis=1)}
    for key, view in views.items():
        PIL.Image.fromarray(view).save(tmp_path / f"{key}.png")
    filed = engine.build("stereo", {key: tmp_path / f"{key}.png" for key in views}, labels=5)
    mixed = engine.build("stereo", {"left": left / 255, "right": tmp_path / "right.png"}, labels=5)
    np.testing.assert_array_equal(filed.unary, mixed.unary)

    result, model = engine.solve(mixed, "trws", iterations=5), weakref.ref(mixed)
    del mixed
    gc.collect()
    assert model() is None
    output = pickle.loads(pickle.dumps(result)).output
    assert output.shape == (24, 40) and np.median(output) == 2
    assert PIL.Image.open(io.BytesIO(result._repr_png_())).size == (960, 390)


def test_masks_matches_and_grids_come_back_in_their_own_terms():
    truth = np.zeros((20, 30), int)
    truth[:, 15:] = 1
    marks = np.zeros_like(truth)
    marks[3:17, 3:6], marks[3:17, 24:27] = 1, 2
    image = 0.2 + 0.6 * truth + RNG.normal(0, 0.02, truth.shape)
    model = engine.build("segment", {"image": image, "scribbles": marks})
    np.testing.assert_array_equal(engine.solve(model, "trws").output, truth)

    points, order = RNG.random((8, 2)), RNG.permutation(8)
    model = engine.build("match", {"source": points[order], "target": (points + 5).tolist()})
    np.testing.assert_array_equal(
        engine.solve(model, "trws" if model.order < 3 else "srmp").output, order
    )

    result = engine.solve(
        engine.grid_model(np.dstack([truth, 1 - truth]), np.zeros((2, 2))), "trws"
    )
    np.testing.assert_array_equal(result.output, truth)
    assert result._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("problem", "given", "words"),
    [
        ("stereo", {"left": np.zeros((9, 9)), "right": np.zeros((30, 9))}, "array 'right'"),
        ("stereo", {"left": np.zeros((3, 9, 9))}, "last axis"),
        ("restore", {"image": np.full((9, 9), np.nan)}, "from 0 to 1"),
        ("match", {"source": [[1, 2], [3]], "target": None}, "array of numbers"),
        ("solve", {"model": np.zeros(3)}, "path of a file"),
    ],
)
def test_a_bad_array_is_named(problem, given, words):
    with pytest.raises(engine.InputError, match=words):
        engine.build(problem, given)

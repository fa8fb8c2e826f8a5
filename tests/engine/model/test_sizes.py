"""Arrays follow the same rule on sizes of costs as files do."""

import numpy as np
import pytest

import engine
from tests.support.references import energy_table

LARGEST = np.finfo(float).max
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_an_array_and_a_file_give_the_same_model(tmp_path):
    costs = [1e150, 9e149, 1e-151, LARGEST, -1e-200, 2.0]
    path = tmp_path / "sizes.uai"
    path.write_text("MARKOV 2 2 3 1 2 0 1 6 " + " ".join(map(str, costs)))
    builder = engine.ModelBuilder([2, 3])
    builder.add_table((0, 1), given := np.reshape(costs, (2, 3)))
    expected = [[np.inf, 9e149, 0], [np.inf, 0, 2]]
    assert energy_table(builder.build()).tolist() == expected
    assert energy_table(engine.load(path, costs=True)).tolist() == expected
    assert given.ravel().tolist() == costs


@pytest.mark.parametrize("weight", [1e150, 1e300, LARGEST])
def test_a_huge_weight_forbids_only_in_its_own_factor(weight):
    for add in (
        lambda builder, *given: builder.add_potts(*given),
        lambda builder, scopes, weights: builder.add_truncated(scopes, 2, weights),
        lambda builder, scopes, weights: builder.add_table(scopes, 3 - 3 * np.eye(3), weights),
        lambda builder, scopes, weights: builder.add_pattern(
            scopes, [[0, 0], [0, 1], [1, 1], [2, 2]], [0, 1, 0, 0], 2, weights
        ),
    ):
        builder = engine.ModelBuilder([3] * 3, recognise=False)
        add(builder, [(0, 1), (1, 2)], [weight, 2.0])
        model = builder.build()
        np.testing.assert_array_equal(model.table(0), np.where(np.eye(3), 0, np.inf))
        assert 0 < model.table(1).max() < 10


def test_a_cost_far_below_zero_is_refused():
    with pytest.raises(engine.InputError, match=r"-1e\+200.*\+inf"):
        engine.grid_model([[[0, -1e200]]], np.zeros((2, 2)))
    with pytest.raises(engine.InputError, match="times their weights"):
        engine.grid_model(np.zeros((1, 2, 2)), -np.eye(2), 1e200)


def test_an_energy_keeps_small_costs_between_huge_ones_that_cancel():
    builder = engine.ModelBuilder([1, 1, 1])
    builder.add_unary(range(3), [[1e20], [0.25], [-1e20]])
    assert builder.build().energy([0, 0, 0]) == 0.25

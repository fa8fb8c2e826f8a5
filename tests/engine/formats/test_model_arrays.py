import numpy as np
import pytest

from engine import InputError, ModelBuilder
from engine.algorithm.bounds import dual_bound
from engine.formats.archive import model_from_arrays, model_to_arrays
from tests.support.models import random_grid, random_model
from tests.support.references import energy_table, naive_energy


def dear_pattern():
    builder = ModelBuilder([4] * 6)
    builder.add_pattern(range(6), [[0, 1, 2, 3, 0, 1], [3, 3, 0, 0, 1, 1]], [5, np.inf], default=1)
    builder.add_potts((0, 1), weights=0, different=np.inf)  # leaves a function without a factor
    return builder.build()


def models():
    mixed = [random_model(seed, order=1 + seed % 4, hard=seed % 3 > 0) for seed in range(16)]
    return [*mixed, random_grid(0), dear_pattern()]


def test_the_way_back_is_exact():
    for model in models():
        again = model_from_arrays(model_to_arrays(model))
        assert (again.constant, again.grid) == (model.constant, model.grid)
        assert np.array_equal(again.unary, model.unary)
        for ours, theirs in zip(again.graph, model.graph, strict=True):
            assert np.array_equal(ours, theirs)
            assert np.asarray(ours).dtype == np.asarray(theirs).dtype


def test_the_stored_form_is_stable():
    whole = {"version": [1], "grid": [1, 2], "label_counts": [2, 2], "orders": [2], "scope": [0, 1]}
    whole |= {
        "function": [0],
        "kind": [4],
        "data_sizes": [2],
        "entry_sizes": [2],
        "entries": [0, 1],
    }
    real = {
        "constant": [1],
        "unary": [0, 10, 0, 0],
        "label_values": [],
        "weight": [2],
        "data": [3, 1],
    }
    arrays = {name: np.array(values, np.int8) for name, values in whole.items()}
    arrays |= {name: np.array(values, float) for name, values in real.items()}
    assert energy_table(model_from_arrays(arrays)).tolist() == [[7, 3], [17, 17]]


def test_damaged_arrays_give_a_sound_model_or_a_message():
    rng, refused, accepted = np.random.default_rng(0), 0, 0
    for model in models() * 100:
        arrays = model_to_arrays(model)
        array = arrays[name] = arrays[name := rng.choice(list(arrays))].copy()
        odd = [0, -1, np.inf, -np.inf, np.nan] if array.dtype == float else [-2, -1, 0, 1, 2, 5, 99]
        if len(array) and rng.random() < 0.85:
            array[rng.integers(len(array))] = rng.choice(odd)
        else:
            arrays[name] = np.resize(array, rng.integers(len(array) + 3))
        try:
            damaged = model_from_arrays(arrays)
        except InputError:
            refused += 1
            continue
        accepted += 1
        labels = rng.integers(damaged.label_counts)
        assert damaged.energy(labels) == pytest.approx(naive_energy(damaged, labels))
        assert dual_bound(damaged, np.zeros(damaged.dual_size)) <= damaged.energy(labels) + 1e-9
    assert min(refused, accepted) > 100

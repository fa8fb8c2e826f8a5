import itertools

import h5py
import numpy as np
import pytest

import engine
from engine import InputError, ModelBuilder
from tests.support.model_files import file_energies
from tests.support.references import brute_force, energy_table


def datasets(kind, counts, indices, values, functions=1):
    """One factor on all variables, with the last function of one type."""
    order = len(counts)
    return {
        "header": np.uint64([2, 0, order, 1, 2, 15995, 0, kind, functions, 1]),
        "numbers-of-states": np.uint64(counts),
        "factors": np.uint64([functions - 1, 1, order, *range(order)]),
        f"function-id-{kind}/indices": np.uint64(indices),
        f"function-id-{kind}/values": np.float64(values),
    }


def written(folder, arrays):
    with h5py.File(folder / "a.h5", "w") as file:
        for name, array in arrays.items():
            file[f"any name/{name}"] = array
    return folder / "a.h5"


def parted(a, b, c):
    return [0, 1, 2, 4, 7].index((a == b) + 2 * (a == c) + 4 * (b == c))


TYPES = [
    (16000, [2, 3], [2, 2, 3], range(6), lambda a, b: a + 2 * b),
    (16001, [2, 3], [2, 2, 3, 2, 1, 4], [5, 9, -1], lambda a, b: {1: 9, 4: -1}.get(a + 2 * b, 5)),
    (16002, [4, 4], [4, 4], [1.5], lambda a, b: 1.5 * abs(a - b)),
    (16002, [3, 4], [3, 4], [np.inf], lambda a, b: 0 if a == b else np.inf),
    (16003, [4, 4], [4, 4], [2, -3], lambda a, b: -3 * min(abs(a - b), 2)),
    (16004, [4, 4], [4, 4], [2], lambda a, b: 2 * (a - b) ** 2),
    (16005, [4, 4], [4, 4], [5, 2], lambda a, b: 2 * min((a - b) ** 2, 5)),
    (16006, [3, 3], [3, 3], [4, -1], lambda a, b: 4 if a == b else -1),
    (16006, [2, 3], [2, 3], [np.inf, 1], lambda a, b: np.inf if a == b else 1),
    (16007, [2, 3, 3], [3, 2, 3, 3], [7, 2], lambda *x: 7 if len(set(x)) == 1 else 2),
    (16008, [2, 2], [2, 2, 2], [3], lambda a, b: 3),
    (16009, [3], [], [4, 5, 6], lambda a: 4 + a),
    (16010, [3], [3], [4, 5, 6], lambda a: 4 + a),
    (16011, [3, 3, 3], [3, 3, 3, 3], range(5), parted),
    (
        16033,
        [3, 3],
        [2, 2, 3],
        [1, -2, 0, 1, 3, 4],
        lambda a, b: 3 * np.log1p((a - 2 * b) ** 2 / 2) + 4 * np.log1p(b**2 / 2),
    ),
]


@pytest.mark.parametrize(("kind", "counts", "indices", "values", "cost"), TYPES)
def test_each_function_type_after_another_of_its_type(
    tmp_path, kind, counts, indices, values, cost
):
    arrays = datasets(kind, counts, indices * 2, [1] * len(values) + list(values), functions=2)
    expected = [cost(*labels) for labels in itertools.product(*map(range, counts))]
    assert energy_table(engine.load(written(tmp_path, arrays))).ravel() == pytest.approx(expected)


@pytest.mark.parametrize("name", ["alltypes-f32", "alltypes-f64"])
def test_all_labellings_have_the_energies_that_opengm_gives(data, name):
    model = engine.load(data / f"models/{name}.h5")
    rows = np.loadtxt(data / f"models/{name}.energies.txt")
    assert len(rows) == 480
    assert [model.energy(row[:-1].astype(int)) for row in rows] == rows[:, -1].tolist()


def test_compact_factors_are_written_compactly(tmp_path):
    builder = ModelBuilder([40] * 30)
    builder.add_pn_potts(np.arange(30)[::-1], 2.0, equal=0.5)
    builder.add_truncated([(3, 1), (1, 2)], cap=4, weights=[1, 3], power=2)
    builder.add_potts((0, 9), 5.0)
    engine.save(model := builder.build(), tmp_path / "a.h5")
    labellings = np.array([[7] * 30, range(30)])
    expected = [model.energy(labels) for labels in labellings]
    assert file_energies(tmp_path / "a.h5", labellings).tolist() == expected
    assert [engine.load(tmp_path / "a.h5").energy(labels) for labels in labellings] == expected


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("header", [1, 0, 2, 1, 0], "version 1.0"),
        ("header", [2, 0, 2, 1, 1, 15996, 1], "sum constraint"),
        ("header", [2, 0, 10**12, 1, 0], "variables are past the limit"),
        ("numbers-of-states", [2, 4], "function 0 does not fit factor 0"),
        ("factors", [0, 1, 2, 0], "ends inside factor 0"),
        ("factors", [0, 1, 2, 0, 2], "factor 0 names the variable 2"),
        ("factors", [1, 1, 2, 0, 1], "factor 0 uses a function"),
        ("function-id-16000/indices", [2, 10**6, 10**6], "entries are past the limit"),
        ("function-id-16000/values", [1, 2], "6 values, not 2"),
        ("function-id-16000/values", [0, 0, np.nan, 0, 0, 0], "holds nan at 2"),
        ("function-id-16000/values", "text", "not an array of numbers"),
        ("factors", h5py.ExternalLink("other.h5", "/factors"), "other files"),
        ("factors", h5py.SoftLink("/elsewhere"), "is a link"),
    ],
)
def test_an_inconsistent_file_is_refused(tmp_path, name, value, message):
    with pytest.raises(InputError, match=f"a.h5: .*{message}"):
        engine.load(written(tmp_path, datasets(*TYPES[0][:4]) | {name: value}))


@pytest.mark.parametrize("trick", ["external", "virtual", "hollow"])
def test_values_that_the_file_does_not_hold_are_refused(tmp_path, trick):
    path = written(tmp_path, datasets(*TYPES[0][:4]))
    np.zeros(6).tofile(tmp_path / "other")
    with h5py.File(path, "a") as file:
        group = file["any name/function-id-16000"]
        del group["values"]
        if trick == "external":
            group.create_dataset("values", (6,), "f8", external=[(tmp_path / "other", 0, 48)])
        elif trick == "virtual":
            layout = h5py.VirtualLayout((6,), "f8")
            layout[:] = h5py.VirtualSource(tmp_path / "other", "values", (6,))
            group.create_virtual_dataset("values", layout)
        else:
            group.create_dataset("values", (4 * 10**8,), "f8", chunks=(1000,), compression="gzip")
    with pytest.raises(InputError, match="unpacks to" if trick == "hollow" else "other files"):
        engine.load(path)


def test_damaged_datasets_give_a_model_or_a_message(tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    for case in TYPES * 30:
        arrays = datasets(*case[:4])
        array = arrays[name := rng.choice(list(arrays))]
        odd = [0, -1, np.inf, -np.inf, np.nan] if "values" in name else [0, 1, 2, 3, 70, 2**63]
        if len(array) and rng.random() < 0.8:
            array[rng.integers(len(array))] = odd[rng.integers(len(odd))]
        else:
            arrays[name] = np.resize(array, rng.integers(len(array) + 3))
        try:
            outcomes.add(brute_force(engine.load(written(tmp_path, arrays))) > -np.inf)
        except InputError as error:
            outcomes.add("a.h5" in str(error) and "refused")
    assert outcomes == {True, "refused"}

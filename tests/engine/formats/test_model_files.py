import csv
import gzip
import lzma
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine import InputError
from engine.formats.tokens import Tokens
from engine.formats.uai import write_result
from engine.kernels.graph import LINEAR
from engine.model.grid import grid_builder, grid_lines, grid_scopes
from explorer.system.shipped import shipped
from tests.support.model_files import file_energies
from tests.support.models import random_grid, random_model
from tests.support.references import brute_force, energy_table

UAI = "MARKOV\n3\n2 3 1\n3\n1 0\n2 1 0\n0\n\n2\n0.5 2\n\n6\n1 2\n3 0\n5 6e-1\n\n1\n4\n"
PRODUCTS = 4 * np.array([[0.5], [2]]) * np.array([[1, 3, 5], [2, 0, 0.6]])
WCSP = "toy 3 2 4 10\n2 2 2\n0 3 0\n-2 0 1 1 2\n0 0 0\n1 1 10\n2 2 1 1 -1\n1 2 0 1\n1 4\n"


def written(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def products(model):
    return np.exp(-energy_table(model))[..., 0]


@pytest.mark.parametrize(
    "content",
    [
        UAI,
        UAI.lower(),
        UAI.replace("MARKOV", "BAYES").strip(),
        UAI.replace("\n", "\r\n"),
        UAI.replace("\n", "\r"),
        UAI.replace("\n", " \t "),
        UAI.replace(" ", "\xa0"),
        "# made by hand\n\n" + UAI + "\x1a",
        *(UAI.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        gzip.compress(UAI.encode(), mtime=0),
        lzma.compress(UAI.encode()),
    ],
    ids=lambda content: "",
)
def test_a_uai_file_in_any_dress(tmp_path, content):
    assert products(engine.load(written(tmp_path, "é 1.UAI", content))) == pytest.approx(PRODUCTS)


def test_the_name_and_the_flag_choose_the_dialect(tmp_path):
    costs = 4 + np.array([[0.5], [2]]) + np.array([[1, 3, 5], [2, 0, 0.6]])
    as_costs = engine.load(written(tmp_path, "a.uai", UAI), costs=True)
    as_logarithms = engine.load(written(tmp_path, "a.LG.gz", gzip.compress(UAI.encode())))
    assert energy_table(as_costs)[..., 0] == pytest.approx(costs)
    assert energy_table(as_logarithms)[..., 0] == pytest.approx(-costs)


@pytest.mark.parametrize("name", ["a.uai.evid", "a.evid"])
@pytest.mark.parametrize("text", ["1 1 2", "1\n1 1 2\n", "2\n2 0\n1 2", "\ufeff1\r\n2 1 2 1 2"])
def test_evidence_beside_the_model_keeps_numbers_and_labels(tmp_path, name, text):
    path = written(tmp_path, "a.uai.xz", lzma.compress(UAI.encode()))
    written(tmp_path, name, text)
    assert products(engine.load(path)) == pytest.approx(PRODUCTS * [0, 0, 1])
    assert products(engine.load(path, evidence=False)) == pytest.approx(PRODUCTS)


@pytest.mark.parametrize("text", ["", "\n", "0", "1 0"])
def test_empty_evidence(tmp_path, text):
    model = engine.load(written(tmp_path, "a.uai", UAI), written(tmp_path, "seen", text))
    assert products(model) == pytest.approx(PRODUCTS)


def test_only_the_lines_tell_two_samples_from_one(tmp_path):
    path = written(tmp_path, "a.uai", UAI)
    one = engine.load(path, written(tmp_path, "one", "2 1 0 0 0"))
    with pytest.warns(UserWarning, match="2 samples; the first"):
        two = engine.load(path, written(tmp_path, "two", "2\n1 0 0\n0\n"))
    assert (np.count_nonzero(products(one)), np.count_nonzero(products(two))) == (1, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 3 0", "a variable from 0 to 2"),
        ("1\n0 2", "line 2: expected a label of variable 0"),
        ("2 0 0 0 1", "two labels"),
        ("3 0 0", "announces 3"),
        ("1 0 -1", "found '-1'"),
    ],
)
def test_bad_evidence_names_its_own_file(tmp_path, text, message):
    with pytest.raises(InputError, match=f"seen.evid: .*{message}"):
        engine.load(written(tmp_path, "a.uai", UAI), written(tmp_path, "seen.evid", text))


def test_impossible_evidence_is_not_shown_as_solved(tmp_path):
    model = engine.load(written(tmp_path, "a.uai", UAI), written(tmp_path, "e", "2 0 1 1 1"))
    result = engine.solve(model, "trws")
    assert result.energy == np.inf
    assert "no allowed labelling" in result.stop


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.uai", "", "is empty"),
        ("a.uai", "x,y\n1,2", "begins with 'x,y'"),
        ("a.uai", UAI[:-12], "line 14: the file ends before the end of table 1"),
        ("a.uai", UAI[:20], "ends before"),
        ("a.uai", UAI + "7", "line 19: expected the end of the file"),
        ("a.uai", UAI.replace("2 1 0\n", "2 1 3\n"), "line 6: expected a variable of factor 1"),
        ("a.uai", UAI.replace("2 1 0\n", "2 1 1\n"), "line 6: factor 1 names a variable twice"),
        ("a.uai", UAI.replace("\n6\n", "\n5\n"), "line 12: expected 6, the size of table 1"),
        ("a.uai", UAI.replace("2 3 1", "2 0 1"), "line 3: expected the label count of variable 1"),
        ("a.uai", UAI.replace("3 0", "3 nan"), "line 14: expected a number in table 1"),
        ("a.uai", UAI.replace("0.5", "0,5"), "line 10: .* found '0,5'"),
        ("a.uai", UAI.replace("3 0", "3 -1"), "line 14: .* set `costs`"),
        ("a.LG", UAI.replace("3 0", "3 inf"), "line 14: expected a finite entry"),
        ("a.uai", "MARKOV 1000000000000 2", "variables are past the limit"),
        ("a.uai", "MARKOV 3 10000 10000 10000 1 3 0 1 2 1000000000000 1", "entries are past"),
        ("a.uai.gz", gzip.compress(UAI.encode(), mtime=0)[:-9], "cut short"),
        ("a.h5", UAI, "not an HDF5 file"),
        ("a.wcsp", WCSP[:-3], "ends before the last of the tuples of function 3"),
        ("a.wcsp", WCSP.replace("1 1 10", "1 2 10"), "line 6: expected a label from 0 to 1"),
        ("a.wcsp", WCSP.replace("1 1 10", "1 1 nan"), "line 6: expected a cost"),
        ("a.wcsp", "g 2 2 1 9\n2 2\n2 0 1 -1 salldiff var 1", "line 3: .*keyword 'salldiff'"),
        ("a.wcsp", "g 2 2 0 9\n2 -2", "interval domains"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        engine.load(written(tmp_path, name, content))


def test_a_small_archive_that_unpacks_to_gigabytes_is_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than 256 MB"):
        engine.load(written(tmp_path, "a.uai.xz", lzma.compress(b" " * 2**24, preset=0) * 200))


def test_a_larger_archive_is_refused_as_soon_as_it_grows_too_fast(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than 256 MB"):
        engine.load(written(tmp_path, "a.uai.gz", gzip.compress(b" " * 2**24) * 200))


@pytest.mark.parametrize("name", ["a.wcsp", "no-suffix"])
def test_wcsp_constants_shared_tables_and_the_upper_bound(tmp_path, name):
    pair = np.array([[0, 1], [1, np.inf]])
    expected = 3 + pair[:, :, None] + pair.T + np.array([0, 4])
    assert np.array_equal(energy_table(engine.load(written(tmp_path, name, WCSP))), expected)


@pytest.mark.parametrize("seed", range(12))
def test_random_wcsp_files_agree_with_a_plain_reader(tmp_path, seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 6, 8)
    numbers = [8, 5, 6, 18, *counts]
    for order in rng.integers(0, 9, 6):
        scope, tuples = rng.permutation(8)[:order], rng.integers(0, 9)
        numbers += [order, *scope, rng.integers(19), tuples]
        for _ in range(tuples):
            numbers += [*rng.integers(np.minimum(counts[scope], 2)), rng.integers(20)]
    path = written(tmp_path, "a.wcsp", "name " + " ".join(map(str, numbers)))
    model, labellings = engine.load(path), rng.integers(np.minimum(counts, 3), size=(60, 8))
    assert [model.energy(x) for x in labellings] == file_energies(path, labellings).tolist()


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.lists(
        st.floats(allow_nan=False).map(repr)
        | st.from_regex(
            r"[-+]?([0-9]{1,20}\.?[0-9]{0,20}|\.[0-9]{1,25})([eE][-+]?[0-9]{1,2})?", fullmatch=True
        )
    )
)
def test_numbers_are_converted_exactly_as_python_does(words):
    assert Tokens(" ".join(words).encode()).values.tolist() == [float(word) for word in words]


@pytest.mark.parametrize("word", ["-", ".", "e5", "1e", "1e+", "1.2.3", "1_0", "0x10", "--1"])
def test_what_is_almost_a_number_is_none(word):
    assert np.isnan(Tokens(word.encode()).values).tolist() == [True]


@pytest.mark.parametrize("name", ["a.uai", "a.LG", "a.h5", "a.uai.gz", "a.lg.xz", "a.h5.gz"])
@pytest.mark.parametrize("seed", range(8))
def test_what_is_written_reads_back_with_equal_energies(tmp_path, name, seed):
    scale = 3000 if seed > 5 else 1
    model = random_model(seed, order=1 + seed % 4, hard=seed % 3 > 0, scale=scale)
    engine.save(model, tmp_path / name)
    again = energy_table(engine.load(tmp_path / name))
    assert again == pytest.approx(energy_table(model), rel=1e-12, abs=1e-12 * scale)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_saving_says_what_to_change_and_leaves_the_old_file(tmp_path):
    path = written(tmp_path, "a.uai", "old")
    with pytest.raises(InputError, match=r"Save the model as \.LG or \.h5"):
        engine.save(random_model(0, scale=1e8), path)
    assert path.read_text() == "old"
    with pytest.raises(InputError, match=r"ends in \.uai"):
        engine.save(random_model(0), tmp_path / "a.txt")
    with pytest.raises(InputError, match="no folder"):
        engine.save(random_model(0), tmp_path / "missing" / "a.h5")


def test_the_result_file(tmp_path):
    write_result(tmp_path / "a.MPE", np.array([2, 0, 1]))
    assert (tmp_path / "a.MPE").read_text() == "MPE\n3 2 0 1\n"


@pytest.mark.parametrize("name", ["a.uai", "a.h5"])
def test_a_grid_is_recognised(tmp_path, name):
    engine.save(random_grid(0, 4, 7, labels=5), tmp_path / name)
    model = engine.load(tmp_path / name)
    assert model.grid == (4, 7)
    assert grid_lines(model) is not None
    assert name == "a.uai" or (model.kinds == LINEAR).all()


def test_a_grid_with_a_far_edge_is_no_grid(tmp_path):
    builder = grid_builder(np.zeros((8, 8, 2)))
    for offset in ((0, 1), (1, 0), (1, -1)):
        builder.add_potts(grid_scopes((8, 8), (0, 0), offset))
    engine.save(builder.build(), tmp_path / "a.uai")
    builder.add_potts((9, 45))
    engine.save(builder.build(), tmp_path / "b.uai")
    assert [engine.load(tmp_path / name).grid for name in ("a.uai", "b.uai")] == [(8, 8), None]


@pytest.mark.parametrize("name", ["a.uai", "a.wcsp"])
def test_damaged_text_gives_a_model_or_a_message(tmp_path, name):
    rng, outcomes = np.random.default_rng(0), set()
    odd = ["", "-1", "0", "1", "2", "3", "1.5", "99", "1e12", "1e400", "-inf", "nan", "x", "1 1"]
    for _ in range(400):
        words = re.split(r"\s", UAI if name == "a.uai" else WCSP)
        for place in rng.integers(len(words), size=rng.integers(1, 3)):
            words[place] = rng.choice(odd)
        try:
            model = engine.load(written(tmp_path, name, " ".join(words)))
            outcomes.add(brute_force(model) > -np.inf)
        except InputError as error:
            outcomes.add(name in str(error) and "refused")
    assert outcomes == {True, "refused"}


def test_the_example_models_agree_with_a_plain_reader():
    paths = [p for p in shipped("sample_models").iterdir() if p.suffix in (".uai", ".wcsp")]
    assert len(paths) >= 3
    for path in paths:
        model = engine.load(path, evidence=False)
        labels = engine.solve(model, "srmp", iterations=30).labels
        assert model.energy(labels) == pytest.approx(file_energies(path, [labels])[0])
        assert model.energy(labels) < np.inf


def test_every_public_model_agrees_with_a_plain_reader_and_its_best_energy(data):
    rng = np.random.default_rng(0)
    for row in csv.DictReader((data / "models/expected.csv").read_text().splitlines()):
        path, costs = data / "models" / row["file"], row["file"].startswith("gm_")
        model = engine.load(path, costs=costs)
        result = engine.solve(model, "srmp", iterations=20)
        if row["best_energy"]:
            assert result.bound <= float(row["best_energy"]) + 1e-3, path.name
        if row["proved_optimal"] == "yes":
            assert result.energy >= float(row["best_energy"]) - 1e-3, path.name
        if path.name.startswith("alltypes"):
            continue  # checked on all labellings against OpenGM's own energies
        model = engine.load(path, evidence=False, costs=costs) if row["evidence"] else model
        labellings = [result.labels, rng.integers(model.label_counts)]
        expected = file_energies(path, labellings, costs)
        assert [model.energy(x) for x in labellings] == pytest.approx(expected, rel=1e-10), (
            path.name
        )

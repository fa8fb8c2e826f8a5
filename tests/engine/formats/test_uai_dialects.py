import re
import tracemalloc

import numpy as np
import pytest

import engine
from engine import InputError
from engine.formats.models import read_model
from tests.support.networks import as_uai, joint, random_network, written
from tests.support.references import energy_table

PAIR = "MARKOV\n2\n2 2\n1\n2 0 1\n4\n0.7 0.05 0.05 0.2\n"
CIRCULANT = np.array([np.roll([0.7, 0.2, 0.1], shift) for shift in range(3)])
UNCLEAR = [3, 3], [[0], [0, 1]], [np.array([0.5, 0.3, 0.2]), CIRCULANT]


def read(folder, text, **options):
    model = read_model(written(folder, "a.uai", text), **options).model
    return np.exp(-energy_table(model)), model.notes


@pytest.mark.parametrize("writer", ["standard", "pgmpy", "pyagrum"])
@pytest.mark.parametrize("seed", range(5))
def test_each_writers_order_is_recognised(tmp_path, writer, seed):
    network = random_network(seed)
    for text in (as_uai(*network, writer), as_uai(*network, writer).replace("\n", "\r\n")):
        found, notes = read(tmp_path, text)
        assert found == pytest.approx(joint(*network))
        assert [writer in each.lower() for each in notes.warnings] == [True] * (
            writer != "standard"
        )
        assert notes.objective == "probability"
        assert set(notes.arrows) == {(v, scope[-1]) for scope in network[1] for v in scope[:-1]}
        assert notes.variables == (("v0", "v1", "v2", "v3", "v4") if writer == "pyagrum" else ())


@pytest.mark.parametrize("seed", range(5))
def test_unnormalised_tables_are_read_as_they_stand(tmp_path, seed):
    counts, scopes, tables = random_network(seed)
    tables = [table * np.random.default_rng(seed).uniform(0, 2, table.shape) for table in tables]
    found, notes = read(tmp_path, as_uai(counts, scopes, tables, "standard"))
    assert found == pytest.approx(joint(counts, scopes, tables))
    assert (notes.warnings, notes.objective) == ((), "energy")


def test_a_child_written_first_is_not_taken_for_pgmpy(tmp_path):
    found, notes = read(tmp_path, "BAYES\n2\n2 2\n2\n1 0\n2 1 0\n\n2\n.6 .4\n4\n.3 .9 .7 .1")
    assert found == pytest.approx(np.array([[0.18, 0.42], [0.36, 0.04]]))
    assert not notes.warnings


@pytest.mark.parametrize(
    ("writer", "network", "change"),
    [
        ("pgmpy", UNCLEAR, lambda text: text),
        ("pyagrum", random_network(0), lambda text: re.sub(" *#.*", "", text)),
        ("pyagrum", random_network(0), lambda text: text.replace("   #", " #")),
    ],
)
def test_where_the_file_cannot_tell_an_option_does(tmp_path, writer, network, change):
    text = change(as_uai(*network, writer))
    with pytest.raises(InputError, match=f"--table-order {writer}"):
        read(tmp_path, text)
    found, notes = read(tmp_path, text, table_order=writer)
    assert found == pytest.approx(joint(*network))
    assert not notes.warnings


def test_a_standard_file_may_sum_both_ways_and_have_comments(tmp_path):
    text = as_uai(*UNCLEAR, "standard").replace("\n9\n", "\n\n9 # the second table\n")
    assert read(tmp_path, text)[0] == pytest.approx(joint(*UNCLEAR))


def test_pyagrums_markov_tables_follow_their_comments(tmp_path):
    table = np.arange(1.0, 25).reshape(2, 3, 4)
    rows = "".join(f"  {a} {b} \n" for a, b in table.T.reshape(-1, 2))
    text = (
        f"MARKOV\n3 # nbr Nodes\n2 3 4 \n1 # nbr Factors \n3 1 0 2 \n\n24 # {{0, 1, 2}}\n{rows}\n"
    )
    found, notes = read(tmp_path, text)
    assert found == pytest.approx(table)
    assert "order of its comment" in notes.warnings[0]
    assert "lacks the comments" in read(tmp_path, re.sub("#.*", "", text))[1].warnings[0]
    found, notes = read(tmp_path, text.replace("3 1 0 2", "3 2 1 0"))
    assert found == pytest.approx(table)
    assert not notes.warnings


@pytest.mark.parametrize(
    ("tables", "hinted"),
    [
        ("2 0 5 2 1 3 4 0 2 2 0", True),
        ("2 .3 .7 2 .6 .1 4 0 .5 .5 0", True),
        ("2 0 0 2 1 3 4 1 2 3 1", True),
        ("2 1 1 2 1 1 4 0 1 1 0", False),
        ("2 1 5 2 1 3 4 2 1 1 2", False),
        ("2 0 .5 2 0 .3 4 0 0 0 1.2", False),
    ],
)
def test_costs_get_a_hint(tmp_path, tables, hinted):
    path = written(tmp_path, "a.uai", f"MARKOV 2 2 2 3 1 0 1 1 2 0 1 {tables}")
    assert ["--costs" in each for each in read_model(path).model.notes.warnings] == [True] * hinted
    assert not read_model(path, costs=True).model.notes.warnings


@pytest.mark.parametrize("name", ["a.uai.evid.gz", "a.evid.gz", "a.uai.gz.evid"])
def test_packed_evidence_is_applied(tmp_path, name):
    written(tmp_path, name, "1 0 1")
    model = engine.load(written(tmp_path, "a.uai.gz", PAIR))
    assert energy_table(model).min() == pytest.approx(-np.log(0.2))


def test_evidence_that_announces_nothing_does_not_block_the_model(tmp_path):
    written(tmp_path, "a.uai.evid", "0\n0 1\n")
    with pytest.warns(UserWarning, match="announces 0"):
        model = engine.load(written(tmp_path, "a.uai", PAIR))
    assert energy_table(model).min() == pytest.approx(-np.log(0.7))


@pytest.mark.parametrize(
    ("suffix", "text", "name"),
    [
        (".wcnf", "c made up\np wcnf 2 2 10\n10 1 2 0\n3 -1 0\n", "Max-SAT"),
        (".wcnf", "c made up\n3 -1 0\nh 1 2 0\n", "Max-SAT"),
        (".cnf", "p cnf 2 1\n1 -2 0\n", "SAT"),
        (".opb", "* #variable= 2 #constraint= 1\nmin: 1 x1 ;\n1 x1 1 x2 >= 1 ;\n", "OPB"),
        (".erg", "2\n2 2\n0\n1 0\n/* Probabilities */\n2\n.5 .5\n4\n1 0 0 1\n", "Ergo"),
        (".fg", "# made up\n1\n\n1\n0\n2\n2\n0 0.3\n1 0.7\n", "libDAI"),
        (".qubo", "c made up\np qubo 0 2 2 1\n0 0 1\n1 1 2\n0 1 -3\n", "QUBO"),
        (".net", 'net\n{\n}\nnode a\n{\n states = ("x" "y");\n}\n', "NET"),
        (".xmlbif", '<?xml version="1.0"?>\n<BIF VERSION="0.3"></BIF>', "XMLBIF"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, suffix, text, name):
    for file, content in ((f"a{suffix}", text), ("a.txt", text), (f"a{suffix}.gz", "7 7 7 7 7\n7")):
        with pytest.raises(InputError, match=f"it is .*{name}"):
            engine.load(written(tmp_path, file, content))


def wide_wcsp(count):
    scope = " ".join(map(str, range(count)))
    return f"w {count} 2 1 9\n{'2 ' * count}\n{count} {scope} 0 1\n{'0 ' * count}1\n"


@pytest.mark.parametrize(
    "text",
    [wide_wcsp(10_000), "w 2 9000 500 9\n9000 9000\n" + "2 0 1 0 1\n0 0 0.002\n" * 500],
    ids=["wide", "many"],
)
def test_a_small_file_loads_in_little_memory(tmp_path, text):
    engine.load(written(tmp_path, "a.wcsp", wide_wcsp(3)))
    tracemalloc.start()
    try:
        model = engine.load(written(tmp_path, "a.wcsp", text))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 40e6
    last = np.arange(model.variable_count) == model.variable_count - 1
    assert [model.energy(0 * last), model.energy(last)] == pytest.approx([1, 0])


def test_a_wide_factor_is_spelled_out_for_solving(tmp_path):
    model = engine.load(written(tmp_path, "a.wcsp", wide_wcsp(800)))
    result = engine.solve(model, "srmp", labels=np.zeros(800, int))
    assert (result.energy, result.stop) == (0, "optimal")


def test_labels_that_a_small_file_only_claims_are_refused(tmp_path):
    with pytest.raises(InputError, match="the limit for a file of"):
        engine.load(written(tmp_path, "a.uai", f"MARKOV 2000 {'100000 ' * 2000} 0"))


def test_only_the_public_file_of_costs_gets_a_warning(data):
    paths = [*(data / "models").glob("*.uai"), data / "models/gm_000.uai.xz"]
    assert [p.name for p in paths if read_model(p).model.notes.warnings] == ["gm_000.uai.xz"]

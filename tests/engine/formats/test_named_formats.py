"""BIF, CFN and .dd: against plain sums, in every dress, and damaged."""

import gzip
import itertools
import json
import re

import numpy as np
import pytest

import engine
from engine import InputError
from engine.formats.archive import model_from_arrays, model_to_arrays
from engine.formats.models import read_model
from tests.support.networks import RAIN, RAIN_JOINT, as_bif, joint, random_network, written
from tests.support.references import brute_force, energy_table

CFN = """# a comment
{ problem: { name: toy, mustbe: "<10.0" },
  variables: { "colour": ["red", "blue"], size: 2, shape: [round, flat] },
  functions: {
    f: { scope: [size, 2], costs: g },
    c: { scope: [], costs: [-1.5] },
    g: { scope: [colour, size], defaultcost: 1, costs: [red, 1, inf, 1, 0, "0.25"] },
    u: { scope: [shape], costs: [11, 11.5] }
  }
}
"""
CONCISE = "{{toy <10.0} [[red blue] 2 2] [{[1 2] g} {[] [-1.5]} g {[0 1] 1 [red 1 inf 1 0 .25]} {[2] [11 11.5]}]}"  # noqa: E501
DD = "c two by two\np 2 2 4 1\na 0 0 0 -1.0\na 1 0 1 -0.5\na 2 1 0 -0.5\na 3 1 1 -1.0\ne 1 2 -2.0\n"
TEXTS = {"a.bif": RAIN, "a.cfn": CFN, "a.dd": DD}


@pytest.mark.parametrize("name", TEXTS)
def test_any_dress_and_any_name_give_the_same_model(tmp_path, name):
    text = TEXTS[name]
    model = engine.load(written(tmp_path, name, text))
    for content in (
        *(text.replace("\n", end) for end in ("\r\n", "\r", " \n\n")),
        *(text.replace(" ", space) for space in ("\t", "  ", "\xa0")),
        *(text.encode(encoding) for encoding in ("utf-8-sig", "utf-16")),
        text.strip(),
        gzip.compress(text.encode()),
    ):
        again = engine.load(written(tmp_path, "model.txt", content))
        assert np.array_equal(energy_table(again), energy_table(model))
        assert again.notes == model.notes
    assert model_from_arrays(model_to_arrays(model)).notes == model.notes


@pytest.mark.parametrize("name", TEXTS)
def test_damaged_text_gives_a_model_or_a_message(tmp_path, name):
    rng, outcomes = np.random.default_rng(0), set()
    odd = ["", "-1", "0", "1", "3", "1.5", "99", "1e12", "1e400", "-inf", "nan", "x", *'{}[]()";|']
    for _ in range(300):
        words = re.findall(r"[\w.]+|\W", TEXTS[name])
        for place in rng.integers(len(words), size=rng.integers(1, 3)):
            words[place] = rng.choice(odd)
        try:
            model = read_model(written(tmp_path, name, "".join(words))).model
            outcomes.add(brute_force(model) > -np.inf)
        except InputError as error:
            outcomes.add(name in str(error) and "refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.bif", "  default 0.99, 0.01;\n", "", r"line 7: 'wet' has no row for \(yes, off\)"),
        ("a.bif", "(no, low)", "(no, mid)", r"line 10: \(no, mid\) is not a state"),
        ("a.bif", "(no, low)", "(no, off)", "line 10: 'wet' has two rows"),
        ("a.bif", "0.4, 0.6", "0.4", "line 10: expected 2 probabilities"),
        ("a.bif", "0.4, 0.6", "-0.4, 0.6", "line 10: .* negative"),
        ("a.bif", "[ 3 ]", "[ 4 ]", "line 3: 'sprinkler' announces 4"),
        ("a.bif", "discrete [ 3 ]", "continuous", "only discrete"),
        ("a.bif", "| rain", "| snow", "line 7: the variable 'snow' is not declared"),
        ("a.bif", "( rain ) { table", "( rain | wet ) { default", "cycle"),
        ("a.bif", "probability ( rain ) { table 0.2, 0.8; }", "", "'rain' has no `probability`"),
        ("a.bif", "0.01;\n}", "0.01;", "the file ends"),
        ("a.cfn", "costs: g", "type: salldiff, params: {cost: 1}", "line 5: .*'salldiff'"),
        ("a.cfn", "costs: g", 'type: ">=", params: [1, 3]', "constraint '>='"),
        ("a.cfn", "costs: g", "costs: u", "line 5: .* shares the costs of 'u'"),
        ("a.cfn", "size: 2", "size: -2", "interval domain"),
        ("a.cfn", "size: 2", "size: 100001", "past the limit"),
        ("a.cfn", "[red, 1", "[green, 1", "line 7: .* found 'green'"),
        ("a.cfn", "1, 0, ", "0, 1, ", "a tuple twice"),
        ("a.cfn", "[11, 11.5]", "[11]", "line 8: .* needs 2 costs"),
        ("a.dd", "a 3 1 1", "a 3 1 2", "line 6, .* a right point from 0 to 1"),
        ("a.dd", "a 3 1 1", "a 2 1 1", "the same id"),
        ("a.dd", "e 1 2 -2.0", "e 1 2", "line 7, .* two assignments and a cost"),
        ("a.dd", "e 1 2 -2.0", "", "announces 1 edges"),
        ("a.dd", "p 2 2", "p 9000000 2", "the limit for a file"),
        ("a.dd", "c two by two", "gm 0 1\np 1 1 0 0\ngm 0 2", "multi-graph"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message):
        engine.load(written(tmp_path, name, TEXTS[name].replace(old, new)))


@pytest.mark.parametrize("seed", range(6))
def test_a_random_network_has_its_joint_probabilities(tmp_path, seed):
    network = random_network(seed)
    model = engine.load(written(tmp_path, "a.bif", as_bif(*network, np.random.default_rng(seed))))
    assert np.exp(-energy_table(model)) == pytest.approx(joint(*network))


def test_a_network_keeps_its_names_and_arrows(tmp_path):
    model = engine.load(written(tmp_path, "a.bif", RAIN))
    assert np.exp(-energy_table(model)) == pytest.approx(RAIN_JOINT)
    assert model.notes.variables == ("rain", "sprinkler", "wet")
    assert model.notes.states[1] == ("off", "low", "high")
    assert model.notes.arrows == ((0, 2), (1, 2))
    assert model.notes.in_own_terms(1000 * np.log(10) - np.log(2)) == "probability 2e-1000"


def test_bif_with_quotes_comments_properties_and_odd_names(tmp_path):
    text = """// made up
network "a net" { property "by = {us}; see http://x" ; }
variable "light on" { /* two
 states */ type discrete[2] { "so; on" "off" }; property position = (1, 2) ; }
variable âge { type discrete [ 3 ] { <5, Asy/Patch, very old }; }
probability ( "light on" "âge" ) { table .1 .2 .3 .9 .8 .7 ; } // the child is slowest
probability ( âge ) { table 0.5 0.25 0.25; }
"""
    model = engine.load(written(tmp_path, "a.bif", text.encode("cp1252")))
    assert model.notes.variables == ("light on", "âge")
    assert model.notes.states == (("so; on", "off"), ("<5", "Asy/Patch", "very old"))
    assert np.exp(-energy_table(model))[0] == pytest.approx([0.05, 0.05, 0.075])


def test_rows_that_do_not_sum_to_one_give_a_warning_and_no_probability(tmp_path):
    with pytest.warns(UserWarning, match="of wet do not sum to 1"):
        model = engine.load(written(tmp_path, "a.bif", RAIN.replace("0.4, 0.6", "0.4, 0.9")))
    assert model.notes.figures(1.0) == {}


def test_evidence_by_name(tmp_path):
    path = written(tmp_path, "a.bif", RAIN)
    written(tmp_path, "a.evid", "1 0 0")  # of a UAI file beside it
    expected = RAIN_JOINT * np.array([0, 0, 1])[:, None] * [1, 0]
    for given in ({"wet": "yes", "Sprinkler": "HIGH"}, {2: 0, "sprinkler": 2}):
        assert np.exp(-energy_table(engine.load(path, given))) == pytest.approx(expected)
    typed = read_model(path, observe="wet = yes; sprinkler=high").model
    written(tmp_path, "a.bif.evid", "# seen\nwet=yes\r\nsprinkler = high\n")
    for model in (typed, engine.load(path)):
        assert np.exp(-energy_table(model)) == pytest.approx(expected)
    for text, message in (("wett=yes", "among rain"), ("wet=damp", "yes, no"), ("wet", "NAME=")):
        with pytest.raises(InputError, match=message):
            read_model(path, observe=text)


@pytest.mark.parametrize("text", [CFN, CONCISE], ids=["tagged", "concise"])
def test_cfn_with_dense_sparse_and_shared_tables(tmp_path, text):
    model, pair = engine.load(written(tmp_path, "a", text)), np.array([[1, np.inf], [0.25, 1]])
    # 11 is over the bound, but the constant could make up for that.
    expected = -1.5 + pair[:, :, None] + pair + np.array([11, np.inf])
    assert np.array_equal(energy_table(model), expected)
    assert (model.notes.states[:2], model.notes.upper_bound) == ((("red", "blue"), ()), 10)


@pytest.mark.parametrize("seed", range(8))
def test_random_cfn_files_agree_with_plain_sums(tmp_path, seed):
    rng, sign = np.random.default_rng(seed), (1, -1)[seed % 2]
    counts, functions = rng.integers(2, 6, 5).tolist(), {}
    total = np.zeros(counts)
    for order in rng.integers(0, 6, 6):
        scope = rng.permutation(5)[:order].tolist()
        table = np.array(rng.integers(-20, 20, [counts[v] for v in scope]) / 4)
        own = {"costs": table.ravel().tolist()}
        if rng.random() < 0.5:
            table[rng.random(table.shape) < 0.9] = 0.5
            rows = ([*key, table[key]] for key in np.ndindex(table.shape) if table[key] != 0.5)
            own = {"defaultcost": 0.5, "costs": list(itertools.chain(*rows))}
        functions[f"f{len(functions)}"] = {"scope": [f"v{v}" for v in scope], **own}
        total += table[tuple(np.indices(counts)[scope])]
    problem = {"name": "r", "mustbe": "<99.00" if sign > 0 else ">-99.00"}
    variables = {f"v{v}": count for v, count in enumerate(counts)}
    text = json.dumps({"problem": problem, "variables": variables, "functions": functions})
    model = engine.load(written(tmp_path, "a.cfn", text))
    assert energy_table(model) == pytest.approx(sign * total)
    assert model.notes.figures(2.0) == ({} if sign > 0 else {"objective": -2})


def test_a_maximum_that_misses_its_bound_is_said_in_the_files_terms(tmp_path):
    model = engine.load(written(tmp_path, "a.cfn", "{{p >3} [2 2] [{[0] [1 2]} {[1] [-5 .5]}]}"))
    assert "over the file's lower bound of 3" in model.notes.doubts_about(-2.5, -2.5)[0]


@pytest.mark.parametrize("seed", range(10))
def test_random_matchings_cost_what_their_file_says(tmp_path, seed):
    rng = np.random.default_rng(seed)
    pairs = rng.permutation(list(itertools.product(range(4), range(3))))[: rng.integers(2, 13)]
    costs, ends = rng.normal(size=len(pairs)), rng.integers(len(pairs), size=(3 * seed, 2))
    prices = rng.normal(size=len(ends))
    lines = [f"a {n} {i} {j} {costs[n]}" for n, (i, j) in enumerate(pairs)]
    lines += [f"e {a} {b} {price}" for (a, b), price in zip(ends, prices, strict=True)]
    text = f"gm 0 1\np 4 3 {len(pairs)} {len(ends)}\n" + "\n".join(rng.permutation(lines))
    model = engine.load(written(tmp_path, "a.dd", text))
    for labels, energy in np.ndenumerate(table := energy_table(model)):
        partners = np.array(
            [row[n] for row, n in zip(model.notes.matching.partners, labels, strict=True)]
        )
        active = partners[pairs[:, 0]] == pairs[:, 1]
        twice = len(set(pairs[active, 1])) < active.sum()
        expected = np.inf if twice else costs[active].sum() + prices[active[ends].all(axis=1)].sum()
        assert energy == pytest.approx(expected)
    assert table.size == np.prod(np.bincount(pairs[:, 0], minlength=4) + 1)


@pytest.mark.parametrize(
    "change",
    [
        {"variables": ["a"]},
        {"variables": [1, 2, 3]},
        {"states": [["a"], [], []]},
        {"arrows": [[0, 3]]},
        {"arrows": "ab"},
        {"objective": "fame"},
        {"upper_bound": None},
        {"warnings": "text"},
        {"matching": {"partners": [[0, 5]], "right_count": 1}},
    ],
    ids=str,
)
def test_forged_notes_are_refused(tmp_path, change):
    arrays = model_to_arrays(engine.load(written(tmp_path, "a.bif", RAIN)))
    forged = json.loads(arrays["notes"].tobytes()) | change
    with pytest.raises(InputError, match="notes do not fit"):
        model_from_arrays(arrays | {"notes": np.frombuffer(json.dumps(forged).encode(), np.uint8)})


def test_names_stay_plain_text(tmp_path):
    model = engine.load(written(tmp_path, "a.bif", RAIN.replace("low", "l\x1b[2J\u202ew")))
    assert model.notes.states[1][1] == "l [2J w"
    forged = model.noting(variables=("a\nb", "\ud800", "c" * 9999))
    names = model_from_arrays(model_to_arrays(forged)).notes.variables
    assert names == ("a b", "", "c" * 199 + "…")


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("asia.bif", 1.236627),
        ("alarm.bif", 4.066514),
        ("alarm.cfn.gz", 3.086727),  # the sum of the file's entries; see docs/files.md
        ("maximization.cfn", -0.5),
    ],
)
def test_public_files_have_their_optima(data, name, optimum):
    result = engine.solve(engine.load(data / "named-models" / name))
    assert (result.energy, result.stop) == (pytest.approx(optimum, abs=1e-6), "optimal")

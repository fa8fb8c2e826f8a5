"""`mrf-explorer sweep`."""

import json

import pytest

import engine
from explorer.cli import main
from explorer.saving import storage
from explorer.workspace import by_hand
from explorer.workspace.entries import Entry
from tests.support.models import random_grid
from tests.support.races import raced, saved

SHAPES = ["--sample", "stereo-shapes", "--solver", "trws", "--iterations", "3", "--json"]


def printed(capsys, *words):
    assert main([*map(str, words)]) == 0
    return json.loads(capsys.readouterr().out)


def test_each_value_gives_what_a_run_of_its_own_gives(tmp_path, capsys):
    files = [f"--figure={tmp_path}/f.svg", f"--table={tmp_path}/t.csv", f"--save={tmp_path}/w.mrfx"]
    runs = printed(capsys, "sweep", *SHAPES, "--vary", "smoothness=1:16:3", "--log", *files)["runs"]
    assert [run["value"] for run in runs] == [1, 4, 16]
    for run in runs:
        alone = printed(capsys, *SHAPES, "--set", f"smoothness={run['value']}")
        assert (run["energy"], run["bound"]) == (alone["energy"], pytest.approx(alone["bound"]))
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 4
    entries = storage.load(tmp_path / "w.mrfx").entries
    assert [entry.stage.problem.options.smoothness for entry in entries] == [1, 4, 16]
    assert main(["export", f"{tmp_path}/w.mrfx", "--runs=1,3", f"--figure={tmp_path}/two.png"]) == 0
    capsys.readouterr()
    again = printed(capsys, "sweep", tmp_path / "w.mrfx", "--vary", "iterations=1,3", "--json")
    assert again["runs"][1]["energy"] == runs[0]["energy"]


def test_a_solver_s_option_on_a_file_and_ctrl_c(tmp_path, capsys, monkeypatch):
    engine.save(random_grid(0, 4, 4, 3, "table"), path := tmp_path / "m.uai")
    pull = Entry.pull

    def interrupted(entry):
        if entry.limits.seed == 2:
            raise KeyboardInterrupt
        return pull(entry)

    monkeypatch.setattr(Entry, "pull", interrupted)
    words = ["--solver", "annealing", "--iterations", "2", "--vary", "seed=0:3:4", "--json"]
    runs = printed(capsys, "sweep", "solve", path, *words)["runs"]
    alone = (engine.solve(engine.load(path), "annealing", iterations=2, seed=s) for s in (0, 1))
    assert [(run["energy"], run["bound"]) for run in runs] == [(r.energy, None) for r in alone]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("nope=1:2", "no numeric option 'nope'"),
        ("smoothness", "--vary takes"),
        ("smoothness=4:1", "must rise"),
        ("smoothness=-4,1", "smoothness must be"),
        ("smoothness=auto,1", "number"),
        ("smoothness=1:2:500", "from 2 to 36"),
        ("seed=0:4 --log", "above 0"),
        ("seed=0:4 --measure nope", "cannot be plotted"),
    ],
)
def test_bad_sweeps(words, complaint, capsys):
    assert main(["sweep", *SHAPES, "--vary", *words.split()]) == 2
    assert complaint in capsys.readouterr().err


def test_a_run_that_was_played_by_hand_is_not_swept(tmp_path, capsys):
    workspace = raced("handshake", "mplp")
    list(by_hand.begin(workspace, "", True) or ())
    assert main(["sweep", saved(workspace, tmp_path / "w.mrfx"), "--vary", "seed=0,1"]) == 2
    assert "cannot be swept" in capsys.readouterr().err

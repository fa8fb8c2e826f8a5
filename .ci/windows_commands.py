"""Each command once, as a line typed into cmd. `check-windows` runs this with pytest."""

import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from explorer.export.reproduce import windows_quoted

#: Three variables that would all like to differ, with two labels. The LP bound is not tight.
TRIANGLE = "MARKOV 3 2 2 2 3 2 0 1 2 1 2 2 0 2" + " 4 0.5 1 1 0.5" * 3
FEW = "--iterations 3 --json"
#: On a busy machine, loading SciPy under Wine can use up the time that HiGHS gets by default.
HIGHS = "--set entries=0 --seconds 600"


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("R&D").mkdir()
    for name in ("a", "τ b"):
        Path(f"R&D/{name}.uai").write_text(TRIANGLE)
    rng = np.random.default_rng(0)
    texture = rng.integers(0, 256, (32, 51, 3), np.uint8)
    Image.fromarray(texture[:, :48]).save("left.png")
    Image.fromarray(texture[:, 3:]).save("right.png")
    photograph, scribbles = texture[:, :48] // 8, np.zeros((32, 48, 3), np.uint8)
    photograph[:, 24:] += 200
    scribbles[4:28, 4:8], scribbles[4:28, 40:44] = (255, 0, 0), (0, 0, 255)
    Image.fromarray(photograph).save("photograph.png")
    Image.fromarray(scribbles).save("scribbles.png")
    points = rng.random((12, 2)) + np.repeat([[0], [20]], 6, axis=0)
    np.savetxt("points.csv", points, delimiter=",")
    np.savetxt("a.csv", source := rng.random((8, 2)), delimiter=",")
    np.savetxt("b.csv", source[::-1] + 1, delimiter=",")


def typed(line, code=0):
    command = f"{windows_quoted(sys.executable)} -m explorer {line}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True, errors="replace")
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout) if "--json" in line else done.stdout + done.stderr


def test_version_and_list():
    assert typed("--version").startswith("mrf-explorer ")
    assert "trws" in typed("list --json")["solvers"]
    assert "damping" in typed("list trn")


def test_solve_with_highs_and_then_export():
    found = typed(f'solve "R&D\\τ b.uai" --solver exact {HIGHS} --save w.mrfx --json')
    assert (found["energy"], found["stop"]) == (pytest.approx(math.log(2)), "optimal")
    assert typed("export w.mrfx --replay --out r.npy --json")["energy"] == found["energy"]
    assert set(np.load("r.npy")) == {0, 1}


def test_stereo():
    typed(f"stereo left.png right.png --labels 6 --solver trws --out r.npy --out r.png {FEW}")
    assert np.median(np.load("r.npy")) == pytest.approx(3, abs=0.5)


def test_segment():
    typed(f"segment photograph.png scribbles.png --solver trws --out r.npy {FEW}")
    left, right = np.hsplit(np.load("r.npy"), 2)
    assert (left != right).mean() > 0.9


def test_match():
    typed("match a.csv b.csv --out r.npy --json")
    assert np.load("r.npy").tolist() == [*range(8)][::-1]


def test_cluster():
    typed("cluster points.csv --out r.npy --json")
    labels = np.load("r.npy")
    assert not set(labels[:6]) & set(labels[6:])


def test_denoise():
    typed(f"denoise points.csv --out r.npy {FEW}")
    assert np.isfinite(np.load("r.npy")).sum() == 24


def test_compare_with_a_wildcard_while_its_table_is_open():
    with Path("compare.csv").open("w"):
        typed(f'compare "R&D\\*.uai" --solvers exact {HIGHS} --jobs 2')
    with Path("compare-2.csv").open(encoding="utf-8") as file:
        assert [row["stop"] for row in csv.DictReader(file)] == ["optimal"] * 2


def test_an_unwritable_folder():
    assert "cannot be written" in typed('solve "R&D\\a.uai" --out C:\\unwritable\\r.npy', code=2)

"""Wildcards, quoting, and files that cannot be written. On Windows the obstacles are real."""

import contextlib
import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.formats.files import FileInUseError, atomic_write
from explorer.cli import main, solving
from explorer.cli.paths import expanded
from explorer.export.reproduce import windows_quoted

SOLVE = ["solve", "models/a.uai", "--solver=srmp"]
COMPARE = ["compare", "models/*.uai", "--solvers=srmp", "--jobs=1"]

on_windows = pytest.mark.skipif(os.name != "nt", reason="it takes Windows")


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("models").mkdir()
    for name in "ba":
        Path(f"models/{name}.uai").write_text("MARKOV 2 2 2 1 2 0 1 4 0.1 0.5 0.2 0.2")


@pytest.fixture
def hold(monkeypatch):
    """Opens a file as another program would. Elsewhere than on Windows, it acts the refusal."""
    held, replace = set(), Path.replace

    def replace_unless_held(source, target):
        if target in held:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    def open_one(name):
        Path(name).write_text("old")
        files.enter_context(Path(name).open())  # noqa: SIM115
        held.add(Path(name).resolve())

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", replace_unless_held)
    with contextlib.ExitStack() as files:
        yield open_one


def rows(name):
    with Path(name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_wildcards_are_expanded_and_names_that_look_like_them_are_not():
    Path("run [1]").mkdir()
    for name in ("run [1]/c.uai", "models/._a.uai", "models/a.uai.evid", "models/[a].wcsp"):
        Path(name).touch()
    for word, names in {
        "models/*.uai": ["models/a.uai", "models/b.uai"],
        "models/[b-z].uai": ["models/b.uai"],
        "models/[a].wcsp": ["models/[a].wcsp"],
        "run [1]/?.uai": ["run [1]/c.uai"],
        "**/c.uai": ["run [1]/c.uai"],
        "none/*.uai": ["none/*.uai"],
    }.items():
        assert expanded([Path(word)]) == list(map(Path, names))


def test_a_batch_outlasts_a_table_and_a_plot_that_are_open_elsewhere(hold, capsys):
    hold("compare.csv")
    hold("compare.png")
    assert main(COMPARE) == 0
    printed = capsys.readouterr()
    assert "Wrote compare-2.csv and compare-2.png" in printed.out
    assert "compare.csv is open in another program" in printed.err
    assert [(Path(row["model"]).name, row["status"]) for row in rows("compare-2.csv")] == [
        ("a.uai", "ok"),
        ("b.uai", "ok"),
    ]
    assert Path("compare.csv").read_text() == "old"


def test_a_result_is_kept_if_its_file_is_opened_during_the_run(hold, monkeypatch):
    finish = solving._finish
    monkeypatch.setattr(solving, "_finish", lambda *run: hold("r.npy") or finish(*run))
    assert main([*SOLVE, "--out=r.npy"]) == 0
    assert np.load("r-2.npy").tolist() == [0, 1]


def test_a_file_in_use_is_named_as_such_and_no_scrap_is_left(hold):
    hold("r.csv")
    with pytest.raises(FileInUseError, match="has it open"), atomic_write("r.csv") as temporary:
        temporary.write_text("new")
    assert sorted(path.name for path in Path().iterdir()) == ["models", "r.csv"]


@on_windows
def test_a_file_in_use_is_refused_before_any_work(hold, capsys):
    hold("r.npy")
    assert main([*SOLVE, "--out=r.npy"]) == 2
    printed = capsys.readouterr()
    assert not printed.out and "another program has it open" in printed.err


@pytest.fixture
def locked(monkeypatch):
    """A folder that refuses new files but passes `os.access`, as on Windows."""
    folder, attempts, real_open = Path("locked").resolve(), [], os.open
    folder.mkdir()

    def refusing_open(path, *arguments, **keywords):
        if folder in (Path(path), Path(path).parent):
            attempts.append(path)
            assert len(attempts) < 100, "it tries without end"
            raise PermissionError(13, "Permission denied")
        return real_open(path, *arguments, **keywords)

    monkeypatch.setattr(os, "open", refusing_open)
    return folder


def test_an_unwritable_folder_is_refused_at_once(locked, capsys):
    assert main([*SOLVE, "--out=locked/r.npy"]) == 2
    assert "cannot be written (Permission denied)" in capsys.readouterr().err


def test_an_unwritable_folder_is_passed_over_for_compiled_kernels(locked, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    locators = "numba.core.caching.InTreeCacheLocator"
    monkeypatch.setattr(f"{locators}.get_cache_path", lambda _: str(locked))
    monkeypatch.setattr("numba.config.CACHE_LOCATOR_CLASSES", locators)
    cache = engine.kernels.cache.KernelCache(rows, inlined=False)
    assert cache.cache_path is None


def test_an_input_is_not_overwritten_under_another_name(capsys):
    other = Path("models/A.UAI")
    if not other.exists():
        other.hardlink_to("models/a.uai")
    assert main([*SOLVE, f"--out={other}"]) == 2
    assert "it is an input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("--set", "--set"),
        (r"C:\données\a.uai", r"C:\données\a.uai"),
        (r"C:\R&D\a.uai", r'"C:\R&D\a.uai"'),
        (r"C:\a(1);b.uai", r'"C:\a(1);b.uai"'),
        ("C:\\my files\\", '"C:\\my files\\\\"'),
        ("", '""'),
    ],
)
def test_quoting_for_windows(word, quoted):
    assert windows_quoted(word) == quoted


@on_windows
def test_cmd_hands_on_quoted_words_whole():
    words = [r"C:\R&D\a.uai", "a^b", "(a|b)", "x>y", "a,b;c", "C:\\my files\\", "100%", "it's"]
    Path("echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = " ".join(map(windows_quoted, [sys.executable, "echo.py", *words]))
    assert json.loads(subprocess.check_output(line, shell=True)) == words

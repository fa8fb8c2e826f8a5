"""The project's own machinery: `run.py`, the pinned versions, and the import contracts."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import run

PYPROJECT = tomllib.loads((run.ROOT / "pyproject.toml").read_text(encoding="utf-8"))


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """The set-up commands that `run.py` gives in a scratch checkout. None is carried out."""
    given = []
    shutil.copy(run.CONSTRAINTS, tmp_path / "pins")
    for name, file in {"STAMP": "stamp", "PYTHON": "python", "CONSTRAINTS": "pins"}.items():
        monkeypatch.setattr(run, name, tmp_path / file)
    run.PYTHON.touch()
    monkeypatch.setattr(run, "make_environment", lambda: given.append("new"))
    monkeypatch.setattr(run, "set_up", lambda command: given.append(command[-1]))
    return given


def test_the_environment_is_made_once_and_again_when_the_pins_change(steps):
    for extra in ("", "", "test", "", "test"):
        run.prepare_environment(extra)
    assert steps == ["new", ".", ".[test]"]
    run.CONSTRAINTS.write_text("numpy==9")
    run.prepare_environment("test")
    assert steps[3:] == ["new", ".[test]"]


def test_nothing_is_built_from_source(steps, monkeypatch):
    monkeypatch.setattr(run, "set_up", steps.extend)
    run.prepare_environment("")
    assert "--only-binary=:all:" in steps


LINUX = run.Host("linux", "x86_64", (2, 36), (3, 11), "x86_64", True)
MAC = run.Host("darwin", "arm64", (23, 0), (3, 14), "arm64", True)
WINDOWS = run.Host("win32", "AMD64", (), (3, 12), "win-amd64", True)


@pytest.mark.parametrize(
    ("host", "change", "words"),
    [
        (LINUX, {"python": (3, 10)}, "Python 3.11 to 3.14 and found only 3.10"),
        (LINUX, {"release": (2, 31)}, "glibc 2.34 or newer, and this Linux has 2.31"),
        (LINUX, {"release": ()}, "another C library"),
        (LINUX, {"processor": "aarch64", "built_for": "aarch64"}, "glibc 2.39"),
        (LINUX, {"processor": "armv7l"}, "this is armv7l"),
        (LINUX, {"standard": False}, "free-threaded"),
        (LINUX, {"system": "freebsd14"}, "this is freebsd14"),
        (MAC, {"processor": "x86_64", "built_for": "x86_64", "python": (3, 9)}, "Apple silicon"),
        (MAC, {"built_for": "x86_64"}, "the arm64 build"),
        (MAC, {"release": (22, 6)}, "macOS 14"),
        (WINDOWS, {"python": (3, 15)}, "found only 3.15"),
        (WINDOWS, {"processor": "ARM64", "built_for": "win-arm64"}, "the x64 build"),
        (WINDOWS, {"built_for": "32 bits"}, "the x64 build"),
    ],
)
def test_a_system_without_wheels_is_told_what_it_lacks(host, change, words):
    assert run.lacking(host) is None
    assert words in run.lacking(host._replace(**change))


def test_a_python_without_wheels_hands_over_to_one_that_suits_or_installs_nothing(
    steps, monkeypatch
):
    if run.lacking(run.this_host()):
        pytest.skip("there are no wheels for this Python")
    others = ["no-such-python", sys.executable]
    monkeypatch.setattr(run, "this_host", lambda: WINDOWS._replace(python=(3, 15)))
    monkeypatch.setattr(run, "other_pythons", lambda: others)
    monkeypatch.setattr(run, "hand_over", lambda command: command)
    assert run.main(["list"]) == [sys.executable, run.__file__, "list"]
    others.pop()
    with pytest.raises(SystemExit, match=r"found only 3\.15"):
        run.main(["list"])
    assert not steps


def test_a_failed_install_is_not_taken_for_a_finished_one(steps, monkeypatch):
    monkeypatch.setattr(run, "set_up", lambda command: 1)
    for _ in range(2):
        with pytest.raises(SystemExit, match="could not be installed"):
            run.prepare_environment("")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks Qt's libraries")
@pytest.mark.parametrize(("user", "installs"), [(0, True), (1000, False)])
def test_system_libraries_are_installed_by_root_and_else_named(
    user, installs, steps, monkeypatch, capsys
):
    monkeypatch.setattr("explorer.system.display._loads", lambda library: "keysyms" not in library)
    monkeypatch.setattr(run.shutil, "which", lambda name: name)
    monkeypatch.setattr(run.os, "geteuid", lambda: user)
    monkeypatch.setattr(run, "set_up", lambda command: steps.extend(command) or 0)
    monkeypatch.setattr(sys, "stdin", None)
    run.prepare_system(testing=True)
    assert ("libxcb-keysyms1" in steps) == installs
    assert ("sudo apt-get install libxcb-keysyms1" in capsys.readouterr().err) != installs


def test_every_dependency_is_pinned():
    def name(requirement):
        return re.match(r"[\w.-]*", requirement)[0].lower().replace("_", "-")

    project = PYPROJECT["project"]
    extras = project["optional-dependencies"]
    needed = {*map(name, project["dependencies"] + extras["test"] + extras["lint"])}
    lines = run.CONSTRAINTS.read_text().splitlines()
    assert needed <= {name(line) for line in lines if re.fullmatch(r"[\w.-]+==[\w.]+(;.*)?", line)}


def test_each_import_contract_can_fail(tmp_path):
    if not (linter := shutil.which("lint-imports", path=Path(sys.executable).parent)):
        pytest.skip("import-linter is not installed")
    shutil.copy(run.ROOT / "pyproject.toml", tmp_path)
    for package in ("engine", "explorer"):
        for source in (run.ROOT / package).rglob("*.py"):
            empty = tmp_path / source.relative_to(run.ROOT)
            empty.parent.mkdir(parents=True, exist_ok=True)
            empty.touch()
    offences = {
        "engine/api.py": "PySide6",
        "engine/kernels/jit.py": "engine.problems",
        "explorer/workspace/recipe.py": "vispy, pyqtgraph",
        "explorer/cli/listing.py": "engine.solvers",
        "explorer/saving/storage.py": "explorer.cli.listing",
        "explorer/window/link.py": "explorer.window.main",
        "explorer/window/main.py": "explorer.window.link",
    }
    assert len(list((run.ROOT / "explorer").glob("*.py"))) <= 5
    for file, module in offences.items():
        (tmp_path / file).write_text(f"import {module}\n")
    report = subprocess.run([linter, "--no-cache"], cwd=tmp_path, capture_output=True).stdout
    assert (
        f"0 kept, {len(PYPROJECT['tool']['importlinter']['contracts'])} broken".encode() in report
    )

"""The command line, with a solver that it has never heard of."""

import csv
import json
import os
import signal
import subprocess
import sys
import types
from dataclasses import dataclass, replace

import numpy as np
import pytest

import engine
from engine.algorithm.contract import Report, Step
from engine.algorithm.declarations import ENERGY, ENERGY_PLOT, Line, Series
from engine.algorithm.solver import Solver
from engine.api import ALGORITHMS
from engine.formats.images import read_image
from engine.options import Options, option
from engine.problems.registry import PROBLEMS, SAMPLES
from explorer.cli import arguments, main
from explorer.export.reproduce import as_command
from explorer.system import display
from explorer.workspace.recipe import Recipe, configure
from explorer.workspace.workspace import Workspace

POINTS = np.random.default_rng(0).random((12, 2))
#: In the aligned model the data alone choose rightly, which is all that `Counter` does.
MATCH = ["match", "a.csv", "b.csv", "--set", "model=aligned", "--solver", "counter"]


@dataclass(frozen=True)
class CounterOptions(Options):
    stride: int = option(1, "Stride", "How far to count at a time.", low=1)
    noise: float = option(0.0, "Noise", "Added to the count. Point matching has this name too.")
    interrupt: int = option(0, "Interrupt", "The count at which Ctrl-C is pressed.")


class Counter(Solver):
    name = "counter"
    title = family = source = "Counter"
    summary = choose_when = "Counts, and keeps the labels that the data choose."
    options_type = CounterOptions
    default_iterations = 7
    listing = (Line("count", "n ← n + stride"),)
    series = (ENERGY, Series("count", "count", ENERGY_PLOT))

    def start(self, warm, rng):
        return {"count": 0, "labels": self.first_labels(warm)}

    def iterate(self, state):
        state["count"] += self.options.stride
        if state["count"] == self.options.interrupt:
            signal.raise_signal(signal.SIGINT)
        yield Step("count")

    def report(self, state):
        return Report(state["labels"], values={"count": state["count"] + self.options.noise})


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(ALGORITHMS, "counter", Counter)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    np.savetxt("a.csv", POINTS, delimiter=",")
    np.savetxt("b.csv", POINTS[::-1] * 3 + 1, delimiter=",")
    return tmp_path


@pytest.fixture
def window(monkeypatch):
    """Stands in for the window: it runs what it is given, and keeps each launch."""
    launches = []

    def show(launch):
        launches.append(launch)
        if recipe := launch.recipe:
            problem = recipe.build(recipe.read())
            kind, options, limits = configure(problem, recipe.solver, recipe.settings)
            launch.finished(problem, engine.Run(kind, problem.task, options, limits).result())
        return 0

    monkeypatch.setitem(
        sys.modules, "explorer.window.application", types.SimpleNamespace(show=show)
    )
    monkeypatch.setattr(display, "no_display", lambda: None)
    monkeypatch.setattr(display, "missing_libraries", lambda x11: {})
    return launches


@pytest.fixture
def outcome(capsys):
    def run(*words):
        assert main([*words, "--json"]) == 0
        printed = capsys.readouterr()
        found = json.loads(printed.out, parse_constant=pytest.fail)
        warnings = [f"mrf-explorer: warning: {each}" for each in found.get("warnings", ())]
        assert printed.err.splitlines() == warnings
        return found

    return run


def column(path, key):
    with path.open() as file:
        return [float(row[key]) for row in csv.DictReader(file)]


def test_a_new_solver_is_listed_described_and_run(outcome, capsys, folder):
    listed = outcome("list")
    assert listed["solvers"] == list(ALGORITHMS)
    assert listed["samples"] == list(SAMPLES)
    assert main(["list"]) == main(["list", "counter"]) == 0
    assert "How far to count at a time." in capsys.readouterr().out

    found = outcome(*MATCH, "--set", "stride=5", "--iterations", "3", "--trace", "t.csv")
    assert list(found) == ["solver", "energy", "bound", "iterations", "seconds", "stop", "warnings"]
    assert (found["solver"], found["bound"], found["iterations"]) == ("counter", None, 3)
    assert column(folder / "t.csv", "count") == [5, 10, 15]
    assert column(folder / "t.csv", "iteration") == [1, 2, 3]


def test_a_copied_command_keeps_the_limits_that_change_a_result():
    settings = {"seed": 3, "forbid_huge": False}
    base, workspace = Recipe.of_sample("matching-25"), Workspace()
    list(workspace.open(replace(base, solver="counter", settings=settings | {"threads": 1})))
    parsed = arguments.window_parser({}).parse_args(as_command(workspace).split()[1:])
    assert arguments.given(parsed, "limit") == {**settings, "seed": "3", "iterations": "0"}


def test_out_writes_by_extension(outcome, folder):
    found = outcome(*MATCH, *(f"--out=r.{suffix}" for suffix in ("npy", "csv", "png", "h5")))
    assert np.load("r.npy").tolist() == column(folder / "r.csv", "target") == [*range(12)][::-1]
    assert read_image("r.png").std() > 0
    assert engine.load("r.h5").energy(np.zeros(12, int)) == pytest.approx(found["energy"])


def test_asking_only_for_the_model_solves_nothing(capsys):
    assert main([*MATCH, "--out", "m.LG.gz"]) == 0
    assert "iterations" not in capsys.readouterr().out
    assert engine.load("m.LG.gz").variable_count == 12


def test_a_name_that_both_have_is_the_problems_unless_it_is_prefixed(outcome, folder):
    plain = outcome(*MATCH)
    assert outcome(*MATCH, "--set", "noise=0.1")["energy"] != plain["energy"]
    found = outcome(*MATCH, "--set", "solver.noise=0.5", "--trace", "t.csv")
    assert (found["energy"], column(folder / "t.csv", "count")[0]) == (plain["energy"], 1.5)


def test_ctrl_c_stops_and_still_writes_the_result(outcome):
    before = signal.getsignal(signal.SIGINT)
    found = outcome(*MATCH, "--set", "interrupt=4", "--out", "r.npy")
    assert (found["stop"], found["iterations"]) == ("interrupted", 3)
    assert len(np.load("r.npy")) == 12
    assert signal.getsignal(signal.SIGINT) is before


def test_a_failing_solver_gives_a_message_and_its_best_answer(capsys, monkeypatch):
    def iterate(self, state):
        state["count"] += 1
        yield Step("count", share=1 / (3 - state["count"]))

    monkeypatch.setattr(Counter, "iterate", iterate)
    assert main([*MATCH, "--json", "--out", "r.npy", "--save", "w.mrfx"]) == 1
    printed = capsys.readouterr()
    assert printed.err == "mrf-explorer: The solver counter failed: division by zero\n"
    assert json.loads(printed.out)["iterations"] == 2
    assert len(np.load("r.npy")) == 12

    monkeypatch.setattr(Counter, "start", lambda *_: [].pop())
    assert main([*MATCH, "--json"]) == 1
    assert (
        capsys.readouterr().err == "mrf-explorer: The solver counter failed: pop from empty list\n"
    )


def test_no_allowed_labelling_is_a_result(outcome, folder):
    (folder / "m.uai").write_text("MARKOV 2 2 2 1 2 0 1 4 0 0 0 0")
    found = outcome("solve", "m.uai", "--solver", "counter", "--out", "r.npy")
    assert found["energy"] is found["bound"] is None
    assert "no allowed labelling" in found["stop"]
    assert len(np.load("r.npy")) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["match", "a.csv", "none.csv"], "none.csv: there is no such file"),
        (["match", "a.csv"], "required: TARGET"),
        (["macth", "a.csv", "b.csv"], "Did you mean match?"),
        (["--json", "match", "a.csv", "b.csv"], "must come first"),
        (["a.csv", "--json"], "need --sample, or a command"),
        (["--sample", "none"], "no sample 'none'"),
        (["list", "countre"], "Did you mean counter?"),
        ([*MATCH, "--solver", "none"], "no solver 'none'"),
        ([*MATCH, "--solver", "trws", "--json"], "trws cannot take this"),
        ([*MATCH, "--set", "strid=2"], "Did you mean stride?"),
        ([*MATCH, "--set", "stride"], "KEY=VALUE"),
        ([*MATCH, "--set", "stride=0"], "at least 1"),
        ([*MATCH, "--set", "preset=none"], "preset must be"),
        ([*MATCH, "--seconds", "nan"], "seconds must be"),
        ([*MATCH, "--out", "r.doc"], "r.doc: this kind of file cannot be written"),
        ([*MATCH, "--out", "none/r.npy"], "no folder none"),
        ([*MATCH, "--trace", "."], "not a plain file"),
        ([*MATCH, "--out", "./a.csv"], "it is an input"),
        ([*MATCH, "--out", "r.csv", "--trace", "r.csv"], "named twice"),
        ([*MATCH, "--screenshot", "s.jpg"], "ends in .png"),
    ],
)
def test_bad_input_gets_one_message_before_any_solving(words, message, capsys, monkeypatch):
    monkeypatch.setattr(Counter, "start", lambda *_: pytest.fail("it began to solve"))
    assert main(words) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
    assert printed.err.count("\n") == 1


@pytest.mark.parametrize(
    "command", ["list", "compare", *(name for name in PROBLEMS if PROBLEMS[name].input_files)]
)
def test_every_command_has_help(command, capsys):
    for words in (["--help"], [command, "--help"]):
        with pytest.raises(SystemExit, match="0"):
            main(words)
        assert command in capsys.readouterr().out


def test_a_sample_opens_the_window_unless_an_output_is_asked_for(window, outcome):
    words = ["--sample", "matching-25", "--solver", "counter"]
    assert outcome(*words)["iterations"] == 7
    assert not window
    assert main(words) == 0
    assert (window[0].recipe.sample, window[0].recipe.solver) == ("matching-25", "counter")


def test_the_window_gets_files_and_its_run_is_written(window, outcome):
    assert main([]) == main(["a.csv", "b.csv"]) == 0
    assert [[path.name for path in launch.files] for launch in window] == [[], ["a.csv", "b.csv"]]
    assert outcome(*MATCH, "--screenshot", "s.png", "--out", "r.npy")["iterations"] == 7
    assert (window[2].screenshot.name, len(np.load("r.npy"))) == ("s.png", 12)


def test_a_wrong_kind_of_file_is_refused_before_the_window_opens(window, capsys):
    assert main([*MATCH, "--show", "--out", "r.doc"]) == 2
    assert "r.doc: this kind of file cannot be written" in capsys.readouterr().err
    assert not window
    assert main([*MATCH, "--show", "--out", "r.csv"]) == 0
    assert len(window) == 1


def test_no_heavy_library_is_loaded_before_it_is_needed():
    script = (
        "import sys, explorer.cli.commands; "
        "import engine; engine.sample('motorcycle'); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = {"sklearn", "skimage", "h5py", "openpyxl", "matplotlib", "charset_normalizer"}
    heavy |= {f"scipy.{name}" for name in ("sparse", "spatial", "ndimage", "optimize", "linalg")}
    assert not heavy.intersection(loaded)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
class TestOnLinux:
    def test_with_no_display_the_first_sample_is_solved(self, capsys, folder, monkeypatch):
        monkeypatch.setattr("explorer.cli.commands.SAMPLES", {"first": SAMPLES["matching-25"]})
        (folder / "matching-25.png").write_text("the user's own")
        assert main([]) == 0
        assert "no display" in capsys.readouterr().err
        assert read_image("matching-25-2.png").std() > 0
        assert (folder / "matching-25.png").read_text() == "the user's own"
        assert main([*MATCH, "--show"]) == 2
        assert "no display" in capsys.readouterr().err

    def test_the_library_that_is_really_missing_is_named(self, capsys, monkeypatch):
        monkeypatch.setattr(display, "no_display", lambda: None)
        monkeypatch.setattr(display, "_loads", lambda library: "icccm" not in library)
        assert main([]) == 2
        message = capsys.readouterr().err
        assert "libxcb-icccm.so.4" in message
        assert message.endswith("apt-get install libxcb-icccm4\n")

    def test_progress_goes_to_a_terminal_and_qt_stays_unloaded(self):
        script = (
            "import sys; from explorer.cli import main; code = main(sys.argv[1:]); "
            "sys.exit(code or 'PySide6' in sys.modules)"
        )
        screen, terminal = os.openpty()
        words = [sys.executable, "-c", script, *MATCH, "--solver", "srmp", "--json"]
        environment = {**os.environ, "TERM": "xterm", "TTY_INTERACTIVE": "1"}
        shown = b""
        with subprocess.Popen(
            words, stdout=subprocess.PIPE, stderr=terminal, env=environment
        ) as run:
            os.close(terminal)
            with pytest.raises(OSError):  # which is how a terminal says that it was closed
                while True:
                    shown += os.read(screen, 4096)
            assert json.loads(run.stdout.read())["stop"] == "optimal"
        os.close(screen)
        assert run.returncode == 0
        assert b"iteration 1: energy" in shown

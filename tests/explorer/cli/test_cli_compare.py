"""`mrf-explorer compare`, with real processes and a real Dask cluster on the loopback address."""

import csv
import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import engine
from engine.formats.images import read_image
from explorer.cli import main
from explorer.cli.compare import workers
from explorer.cli.compare.jobs import plan

HOST = "127.0.0.1"


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    for name in ("a.uai", "b.uai"):
        engine.save(engine.grid_model(rng.random((6, 6, 3)), 3 * rng.random((3, 3))), name)
    Path("b.uai.evid").write_text("1 0 2")


@pytest.fixture
def spawn():
    """Starts `python -m ...`, and ends whatever is left of it after the test."""
    started = []

    def start(*words):
        started.append(subprocess.Popen([sys.executable, "-m", *words]))
        return started[-1]

    # A shell's background jobs ignore Ctrl-C, and so would their children.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield start
    signal.signal(signal.SIGINT, before)
    for process in started:
        process.kill()
        process.wait()


def table():
    with Path("compare.csv").open() as file:
        return list(csv.DictReader(file))


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def assert_as_the_library_has_it(rows):
    for row in rows:
        settings = dict(pair.split("=") for pair in row["options"].split())
        result = engine.solve(engine.load(row["model"]), row["solver"], **settings)
        assert (row["status"], float(row["energy"])) == ("ok", result.energy)
        assert int(row["iterations"]) == result.iterations


def test_all_combinations_run_and_failures_are_recorded_and_tried_again(capsys):
    Path("c.uai").write_text("MARKOV 2 2")
    words = ["compare", "a.uai", "c.uai", "b.uai", "--solvers=trws,bcd", "--set=iterations=1,4"]
    assert main(words) == 0
    first = table()
    assert [row["status"] for row in first] == ["ok"] * 4 + ["failed"] * 4 + ["ok"] * 4
    assert first[4]["error"].startswith("c.uai: ")
    assert_as_the_library_has_it(first[:4] + first[8:])
    assert read_image("compare.png").std() > 0

    Path("c.uai").write_text("MARKOV 2 2 2 1 2 0 1 4 0 0 0 0")  # mended, and forbids everything
    Path("b.uai.evid").write_text("1 0 1")
    with Path("compare.jobs").open("a") as journal:
        journal.write('\n{"key": "cut sh')
    capsys.readouterr()
    assert main([*words, "--json", "--jobs=1"]) == 0
    printed, second = capsys.readouterr(), table()
    assert "4 of 12 jobs were done before" in printed.err
    assert second[:4] == first[:4]
    assert json.loads(printed.out)["jobs"][4]["energy"] is None
    assert_as_the_library_has_it(second[8:])


def test_warnings_are_in_the_table_and_the_json_also_when_resumed(capsys):
    Path("c.wcsp").write_text("c 2 2 2 10\n2 2\n1 0 6 0\n1 1 6 0\n")
    (warning,) = engine.solve(engine.load("c.wcsp"), "srmp").warnings
    for resumed in (False, True):
        assert main(["compare", "a.uai", "c.wcsp", "--solvers=srmp", "--jobs=1", "--json"]) == 0
        printed = capsys.readouterr()
        assert [job["warnings"] for job in json.loads(printed.out)["jobs"]] == [[], [warning]]
        assert [row.popitem() for row in table()] == [("warnings", ""), ("warnings", warning)]
        assert (warning in printed.err) != resumed


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--solvers=trws,none"], "no solver 'none'"),
        (["--solvers=trws", "--set=none=1"], "has the option 'none'"),
        (["--solvers=trws", "--set=seed=1,x"], "seed must be"),
        (["--solvers=trws", "--out=t.doc"], "one table"),
        (["--solvers=trws", "--out=none/t.csv"], "no folder"),
        (["--solvers=trws", "--jobs=0"], "at least 1"),
        (["--solvers=mika"], "Every job failed"),
    ],
)
def test_bad_input_exits_with_2(words, message, capsys):
    assert main(["compare", "a.uai", *words]) == 2
    assert message in capsys.readouterr().err


def test_a_process_that_dies_loses_only_its_own_job(monkeypatch):
    jobs = plan([Path("a.uai")], "trws", {"iterations": "1,2,3"}, {}, False)
    send = workers._Worker.send

    def send_or_kill(worker, job):
        worker.process.kill() if job is jobs[1] else send(worker, job)

    monkeypatch.setattr(workers._Worker, "send", send_or_kill)
    records = dict(workers.on_processes(jobs, 1))
    assert ["error" in records[job] for job in jobs] == [False, True, False]


def slow_batch(count):
    """Jobs that each last until their time limit, so that there is a midway to act in."""
    builder, rng = engine.ModelBuilder([4] * 60), np.random.default_rng(0)
    pairs = np.column_stack(np.triu_indices(60, 1))
    builder.add_table(pairs, rng.random((len(pairs), 4, 4)))
    engine.save(builder.build(), "slow.h5")
    seeds = ",".join(map(str, range(count)))
    return ["compare", "slow.h5", "--solvers=admm", "--seconds=0.3", f"--set=seed={seeds}"]


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")
def test_it_goes_on_after_ctrl_c(spawn):
    words = [*slow_batch(6), "--jobs=1"]
    process = spawn("explorer", *words)
    wait_until(Path("compare.csv").exists)
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 130
    before = table()
    assert 0 < len(before) < 6
    assert main(words) == 0
    assert len(table()) == 6
    assert table()[: len(before)] == before


def test_a_cluster_finishes_the_jobs_of_a_worker_that_is_stopped(spawn):
    distributed = pytest.importorskip("distributed")
    private = [f"--host={HOST}", "--no-dashboard", f"--dashboard-address={HOST}:0"]
    scheduler = spawn("dask", "scheduler", "--port=0", "--scheduler-file=s.json", *private)
    wait_until(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
    address = json.loads(Path("s.json").read_text())["address"]
    assert address.startswith(f"tcp://{HOST}:")
    options = ["--nthreads=1", "--no-nanny", f"--local-directory={Path.cwd()}", *private]
    pair = [spawn("dask", "worker", address, f"--name={name}", *options) for name in "ab"]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)
        for process in (scheduler, *pair):
            assert {c.laddr.ip for c in psutil.Process(process.pid).net_connections()} == {HOST}

        batch = spawn("explorer", *slow_batch(12), f"--scheduler={address}")
        wait_until(Path("compare.csv").exists)
        known = client.scheduler_info()["workers"]
        busiest = max(client.processing().items(), key=lambda item: len(item[1]))
        assert busiest[1]
        pair["ab".index(known[busiest[0]]["name"])].kill()
        assert batch.wait(300) == 0
    assert [row["status"] for row in table()] == ["ok"] * 12

    words = ["compare", "b.uai", "none.uai", "--solvers=trws", f"--scheduler={address}"]
    assert main(words) == 0
    assert_as_the_library_has_it(table()[:1])
    assert "no such file" in table()[1]["error"]


def test_a_scheduler_that_does_not_answer_gets_a_message(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind((HOST, 0))
        address = f"tcp://{HOST}:{silent.getsockname()[1]}"
        assert main(["compare", "a.uai", "--solvers=trws", f"--scheduler={address}"]) == 2
    assert f"no Dask scheduler at {address}" in capsys.readouterr().err

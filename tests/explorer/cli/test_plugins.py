import json
import shutil

import pytest

import engine
from engine.api import ALGORITHMS
from engine.plugins.solver import Absent
from explorer.cli import main
from explorer.saving import storage
from explorer.system.shipped import shipped
from explorer.workspace import own_solvers
from explorer.workspace.workspace import Workspace
from tests.support.models import random_model
from tests.support.workspaces import save

NAME = "example-diffusion"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copy(shipped("resources") / "solvers" / "diffusion.py", tmp_path / "mine.py")
    engine.save(random_model(0), tmp_path / "m.LG")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_saved_run_opens_without_its_plugin_and_replays_with_it(folder, capsys):
    words = f"solve m.LG --plugin mine.py --solver {NAME} --set tolerance=0.01 --json --save w.mrfx"
    assert main(words.split()) == 0
    said = json.loads(capsys.readouterr().out)
    assert said["bound"] <= said["energy"] and "own claim" in said["warnings"][0]
    del ALGORITHMS[NAME]

    workspace = Workspace()
    workspace.replace(storage.load(folder / "w.mrfx").entries)
    (entry,) = storage.load(save(workspace, folder / "again.mrfx")).entries
    assert NAME not in ALGORITHMS and issubclass(entry.kind, Absent) and entry.kind.listing
    assert (entry.result().energy, entry.options.tolerance) == (said["energy"], 0.01)
    with pytest.raises(engine.InputError, match=r"mine\.py"):
        list(entry.wake())
    workspace.replace([entry])
    own_solvers.load(workspace, folder / "mine.py")
    list(entry.wake())
    assert entry.run.position.best_bound == pytest.approx(said["bound"])

    assert main(["list", "--plugin=missing.py"]) == 2
    assert "missing.py" in capsys.readouterr().err


@pytest.mark.parametrize("where", ["processes", "dask"])
def test_compare_takes_the_plugin_along(where, folder, capsys):
    words = f"compare m.LG --plugin mine.py --solvers {NAME} --iterations 3 --json".split()
    if where == "dask":
        distributed = pytest.importorskip("distributed")
        with distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
        ) as cluster:
            assert main([*words, "--scheduler", cluster.scheduler_address]) == 0
    else:
        assert main(words) == 0
    (row,) = json.loads(capsys.readouterr().out)["jobs"]
    assert row["bound"] == engine.solve(engine.load("m.LG"), NAME, iterations=3).bound


def test_a_plugin_that_prints_and_fails_leaves_its_result_and_its_line(folder, capsys):
    text = (folder / "mine.py").read_text(encoding="utf-8")
    text = text.replace("    before =", "    print(1 / (2 - state.iteration))\n    before =")
    (folder / "mine.py").write_text(text, encoding="utf-8")
    assert main(f"solve m.LG --plugin mine.py --solver {NAME} --json".split()) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)["iterations"] == 2
    assert "`print(1 / (2 - state.iteration))`: ZeroDivisionError" in printed.err

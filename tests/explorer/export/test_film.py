"""Replaying runs as frames, and films of them."""

import numpy as np
import pytest
from PIL import Image

from explorer.cli import main
from explorer.export import film
from explorer.export.reel import Reel, _stops
from explorer.workspace.entries import DepartedError
from explorer.workspace.snapshot import Gaze
from tests.support.races import raced, saved


def frames_of(workspace, by_lines=1):
    frames, reel = [], Reel(workspace.entries, workspace.current, Gaze())
    list(reel.play(frames.append, 50, by_lines, ""))
    return frames


@pytest.mark.parametrize(("first", "last"), [(0, 0), (0, 7), (3, 52), (0, 50), (10, 100_000)])
def test_frames_begin_one_by_one_and_reach_the_end(first, last):
    stops = _stops(first, last, 50)
    assert (stops[0], stops[-1], len(stops)) == (first, last, min(last - first + 1, 50))
    assert (np.diff(stops) > 0).all()


def test_a_reel_lights_the_solver_s_own_steps_and_leaves_the_run_where_it_stood():
    workspace = raced("frustrated-triangle", "mplp")
    run, steps = workspace.current.run, []
    list(run.seek(0))
    while step := run.pull(fine=True):
        steps.append(step.line)
    held = run.pull(fine=True)
    frames = frames_of(workspace)
    assert [frame.lit for frame in frames] == ["", *steps, "", "", ""]
    assert [frame.iteration for frame in frames if not frame.lit] == [0, 1, 2, 3]
    assert workspace.current.run is run and [*run.position.steps.values()] == [held]


def test_a_fork_is_filmed_from_where_it_branches_and_a_departure_is_refused():
    workspace = raced("stuck-chain", "subgradient", iterations=2)
    list(workspace.fork("mplp", {"iterations": 1}))
    fork = workspace.current
    while not fork.finished:
        fork.pull()
    assert [frame.iteration for frame in frames_of(workspace, 0)] == [0, 1, 2, 3]
    fork.trace.row = lambda _, row=fork.trace.row: {**row(0), "energy": -1e9}
    with pytest.raises(DepartedError):
        frames_of(workspace, 0)


@pytest.mark.parametrize("suffix", film.SUFFIXES)
def test_a_film_of_a_race(suffix, tmp_path):
    if suffix == ".mp4" and not film.encoder():
        pytest.skip("there is no ffmpeg")
    source = saved(raced("stereo-shapes", "trws", "mplp++", iterations=1), tmp_path / "w.mrfx")
    path = tmp_path / f"f{suffix}"
    assert main(["export", source, "--animation", str(path)]) == 0
    if suffix == ".mp4":
        assert path.read_bytes()[4:8] == b"ftyp" and b"avc1" in path.read_bytes()
        return
    with Image.open(path) as gif:
        lit = []
        for index in range(gif.n_frames):
            gif.seek(index)
            listing = np.array(gif.convert("RGB"), int)[40:380, 790:]
            lit.append((np.abs(listing - (214, 232, 249)).max(axis=2) < 12).mean() > 0.02)
    assert lit == [False, *[True] * (len(lit) - 2), False] and len(lit) > 2


def test_without_ffmpeg_the_error_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(film, "encoder", lambda: None)
    source = saved(raced("handshake", "mplp"), tmp_path / "w.mrfx")
    assert main(["export", source, "--film", str(tmp_path / "f.mp4")]) == 2
    assert "imageio-ffmpeg" in capsys.readouterr().err

"""Ctrl-C while an outside solver is at work."""

import json
import signal
import tempfile

import numpy as np
import pytest

import engine
from engine.algorithm.run import Run
from explorer.cli import main
from tests.support.searching import GLASS, endless_model, has_the_prize


def test_ctrl_c_writes_what_highs_has_found(tmp_path, monkeypatch, capsys):
    def pull_and_press(run, *arguments, **keywords):
        if not pressed and has_the_prize(tmp_path):
            pressed.append(signal.raise_signal(signal.SIGINT))
        return pull(run, *arguments, **keywords)

    pull, pressed, model = Run.pull, [], endless_model()
    monkeypatch.setattr(Run, "pull", pull_and_press)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    engine.save(model, "m.h5")
    words = "solve m.h5 --solver exact --seconds 800 --out x.npy --save w.mrfx --json"
    assert main(words.split()) == 0
    found, labels = json.loads(capsys.readouterr().out), np.load("x.npy")
    assert found["stop"] == "interrupted" and labels[GLASS:].all()
    assert found["bound"] < found["energy"] == pytest.approx(model.energy(labels))

"""The commands in the pages on exporting and on sweeps."""

import re
from pathlib import Path

import pytest

from explorer.cli import main

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("page", ["exporting.md", "sweeps.md"])
def test_they_write_the_files_that_they_name(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    commands = re.findall(r"^mrf-explorer (.*)", text, re.MULTILINE)
    for command in commands:
        words = [str(ROOT / word) if "/" in word else word for word in command.split()]
        assert main(words) == 0, command
    named = re.findall(r"--(?:figure|film|page|save) (\S+)", " ".join(commands))
    assert named and {path.name for path in tmp_path.iterdir()} == set(named)

"""A program written against a release keeps working. Never edit a release's record to pass."""

import json
from pathlib import Path

import pytest

from engine.options import NO_FORMER
from tests.promises import surface

RELEASES = sorted((Path(__file__).parent / "releases").iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@each_release
@pytest.mark.parametrize("part", surface.PARTS, ids=lambda part: part.__name__)
def test_nothing_has_gone_and_nothing_more_is_needed(release, part):
    then = set((release / f"{part.__name__}.txt").read_text(encoding="utf-8").splitlines())
    now = set(part())
    assert sorted(line for line in then - now if " needs " not in line) == []
    known = {line.partition(" takes ")[0].partition(" --")[0] for line in then}
    needs = (line for line in now - then if " needs " in line)
    assert sorted(line for line in needs if line.partition(" needs ")[0] in known) == []


@each_release
def test_every_setting_is_still_taken(release):
    present = surface.option_sets()
    for owner, options in json.loads((release / "settings.json").read_text()).items():
        for name, values in options.items():
            for value in values:
                changed = present[owner]().changed({name: value})
                assert name == "preset" or getattr(changed, name) == value, (owner, name)


@each_release
def test_a_newer_option_says_what_it_was_before_it_existed(release):
    """Or a workspace that lacks it would take today's default."""
    present = surface.option_sets()
    for owner, options in json.loads((release / "settings.json").read_text()).items():
        newer = [each for name, each in present[owner].declared().items() if name not in options]
        if not owner.startswith("display"):
            assert [each.name for each in newer if each.former is NO_FORMER] == [], owner


@pytest.mark.parametrize(
    "example",
    [path for release in RELEASES for path in sorted(release.glob("*.example"))],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_the_examples_of_its_manual_hold(example, tmp_path, monkeypatch):
    (tmp_path / "sample_models").symlink_to(surface.ROOT / "sample_models")
    monkeypatch.chdir(tmp_path)
    exec(example.read_text(encoding="utf-8"), {"__name__": __name__})

"""A lesson uses the files in its own folder, and no others."""

import shutil

import pytest

from engine.errors import InputError
from explorer.lessons.catalogue import find_lesson, lessons
from explorer.lessons.copying import copy_lesson

MODEL = lessons()["mrf"].path.with_name("three-pixels.cfn")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "course" / "data").mkdir(parents=True)
    shutil.copy(MODEL, tmp_path / "outside.cfn")
    shutil.copy(MODEL, tmp_path / "course" / "data" / "own.cfn")
    return tmp_path / "course"


def lesson_with(folder, scene):
    (path := folder / "mine.toml").write_text(
        f"title = 'Mine'\n[[page]]\ntitle = 'One'\ntext = 'Look.'\nscene = '''{scene}'''"
    )
    return find_lesson(path)


@pytest.mark.parametrize("verb", ["load solve model=", "workspace "])
@pytest.mark.parametrize(
    "name", ["../outside.cfn", "data/../../outside.cfn", r"..\outside.cfn", "C:own.cfn", "{}", ""]
)
def test_a_name_that_leaves_the_folder_is_refused(folder, verb, name):
    with pytest.raises(InputError, match=r"page 1: .*only the files in its own folder"):
        lesson_with(folder, f'{verb}"{name.format(folder.parent / "outside.cfn")}"')


@pytest.mark.parametrize(
    ("link", "target", "scene"),
    [
        ("m.cfn", "outside.cfn", "load solve model=m.cfn"),
        ("up", ".", "load solve model=up/outside.cfn"),
        ("data/own.cfn.evid", "outside.cfn", "load solve model=data/own.cfn"),
        ("data/digit.png", "outside.cfn", "load cluster points=data"),
    ],
)
def test_a_link_that_leaves_the_folder_is_refused(folder, link, target, scene):
    try:
        (folder / link).symlink_to(folder.parent / target)
    except OSError:
        pytest.skip("links cannot be made here")
    with pytest.raises(InputError, match=r"page 1: .*a link that leads out"):
        lesson_with(folder, scene)


def test_a_copy_takes_its_files_along_and_replaces_none(folder, tmp_path):
    lesson = lesson_with(folder, "load solve model=data/own.cfn")
    copy_lesson(lesson, tmp_path / "copy.toml")
    assert find_lesson(tmp_path / "copy.toml").pages == lesson.pages
    (tmp_path / "data" / "own.cfn").write_text("another")
    with pytest.raises(InputError, match="is another file"):
        copy_lesson(lesson, tmp_path / "second.toml")
    assert (tmp_path / "data" / "own.cfn").read_text() == "another"
    assert not (tmp_path / "second.toml").exists()

"""Saving a copy of a lesson, with the files that it uses."""

from pathlib import Path, PureWindowsPath

from engine.errors import InputError
from engine.formats.evidence import evidence_beside
from engine.formats.files import atomic_write
from explorer.lessons.actions import files_named
from explorer.lessons.folder import inside
from explorer.lessons.pages import Lesson


def copy_lesson(lesson: Lesson, path: Path) -> None:
    """Only `path` itself may be replaced. If another file is in the way, nothing is written."""
    try:
        copies = {path.parent / name: file.read_bytes() for name, file in _files(lesson).items()}
        for target, content in copies.items():
            if target.exists() and target.read_bytes() != content:
                raise InputError(
                    f"The lesson needs its own {target.name}, but {target} is another file. "
                    "Choose another folder."
                )
        copies = {target: content for target, content in copies.items() if not target.exists()}
        for target, content in (copies | {path: lesson.path.read_bytes()}).items():
            target.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(target) as temporary:
                temporary.write_bytes(content)
    except OSError as error:
        raise InputError(f"{error.filename}: it cannot be copied ({error.strerror}).") from None


def _files(lesson: Lesson) -> dict[Path, Path]:
    """Their places within the lesson's folder, and their real ones."""
    found: dict[Path, Path] = {}
    for page in lesson.pages:
        for action in page.script_through(len(page.buttons)):
            for name in files_named(action):
                place, real = Path(*PureWindowsPath(name).parts), inside(action.folder, name)
                if real.is_dir():
                    found |= {place / each.name: each for each in real.iterdir() if each.is_file()}
                    continue
                found[place] = real
                if evidence := evidence_beside(real):
                    found[place.with_name(evidence.name)] = evidence
    return found

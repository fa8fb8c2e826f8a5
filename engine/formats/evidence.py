"""Observed labels: finding their file, reading them by number or by name, and applying them."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from engine.arrays import Floats, Ints, frozen, starts
from engine.errors import InputError
from engine.formats.files import PACKED_SUFFIXES, decoded, plain_name, reading, unpacked
from engine.formats.tokens import Tokens, first_wrong, plain_text
from engine.model import Model
from engine.model.notes import plain

#: NAME.evid beside one of these would be for NAME.uai, whose variables may have other numbers.
_NAMED = (".bif", ".cfn")


def evidence_beside(model: Path) -> Path | None:
    """NAME.uai.evid or NAME.evid, plain or packed, if there is one."""
    bare = plain_name(model)
    stems = (model.name, bare.name, *([] if bare.suffix.lower() in _NAMED else [bare.stem]))
    packings = ("", *PACKED_SUFFIXES)
    endings = [case(".evid" + packing) for packing in packings for case in (str, str.upper)]
    paths = (model.with_name(stem + ending) for stem in stems for ending in endings)
    return next((path for path in paths if path.is_file()), None)


def read_evidence(path: Path, model: Model) -> tuple[dict[int, int], list[str]]:
    """The label of each observed variable, and any warnings."""
    if path.is_file() and not path.stat().st_size:
        return {}, []
    if not path.exists() and "=" in path.name:
        raise InputError(f"{path}: there is no such file. To give states by name, use --observe.")
    with reading(path):
        text = plain_text(unpacked(path))
        if b"=" in text:
            return by_name(model, assignments(decoded(text))), []
        tokens = Tokens(text)
        if (wrong := first_wrong(tokens.values, 0, 2**53)) is not None:
            advice = "Write names as NAME=STATE." if model.notes.variables else ""
            tokens.fail(wrong, "a whole number that is not negative", advice)
        if not tokens.left:
            return {}, []
        if tokens.values[0] == 0 and tokens.left > 1:
            return {}, [
                f"{path.name} announces 0 observations, so the {tokens.left - 1} numbers after "
                "that were not used. To use them, begin the file with the number of pairs."
            ]
        samples = [_sample(tokens, at, model.label_counts) for at in _sample_starts(tokens, text)]
    several = f"{path.name} holds {len(samples)} samples; the first is used."
    return samples[0], [several] * (len(samples) > 1)


def assignments(text: str) -> list[tuple[str, str]]:
    """The pairs in "smoke=yes, xray=no". Commas, semicolons or line ends part them."""
    pairs = []
    for part in re.findall(r'(?:"[^"\r\n]*"|[^,;\r\n])+', text):
        name, equals, state = (piece.strip().strip('"') for piece in part.partition("="))
        if part.strip() and not (name and equals and state):
            raise InputError(f"Evidence by name is NAME=STATE, not {part.strip()[:60]!r}.")
        pairs += [(name, state)] * bool(equals)
    return pairs


def by_name(model: Model, pairs: Iterable[tuple[str | int, str | int]]) -> dict[int, int]:
    """The label of each observed variable. Each is given by its name, or else by its number."""
    notes, observed = model.notes, dict[int, int]()
    for name, state in pairs:
        if isinstance(name, str) and not notes.variables:
            name = name.removeprefix("x")
        variable = _index(name, notes.variables, model.variable_count, "variable")
        count, title = int(model.label_counts[variable]), notes.variable_name(variable)
        states = [notes.state_name(variable, label) for label in range(count)]
        label = _index(state, states, 0 if notes.matching else count, f"state of {title} called")
        if observed.setdefault(variable, label) != label:
            raise InputError(f"The evidence gives {title} two states.")
    return observed


def _index(given: str | int, names: Sequence[str], count: int, what: str) -> int:
    """A name as it is written, or in another case if that is clear, or a number below `count`."""
    word = plain(str(given))
    if isinstance(given, str | bool) or not count:
        for fold in (str, str.casefold):
            if len(found := [n for n, name in enumerate(names) if fold(name) == fold(word)]) == 1:
                return found[0]
    if re.fullmatch("[0-9]{1,18}", word) and int(word) < count:
        return int(word)
    choices = f"The numbers are 0 to {count - 1}."
    if names:
        shown = names if len(names) <= 12 else difflib.get_close_matches(word, names, 3, 0.3)
        choices = f"Choose among {', '.join(shown or names[:3])}{', …' * (len(names) > 12)}."
    raise InputError(f"There is no {what} {word!r}. {choices}")


def _sample_starts(tokens: Tokens, text: bytes) -> list[int]:
    """A sample is a count k and k pairs. A file is one sample, or a count and that many."""
    values, several = tokens.values, _several(tokens.values)
    is_single = len(values) == 1 + 2 * values[0]
    if is_single and several:  # only the lines can tell
        lengths = [len(words) for line in re.split(rb"[\r\n]", text) if (words := line.split())]
        is_single = np.cumsum(lengths)[:-1].tolist() != several
    if is_single:
        return [0]
    if several:
        return several
    raise InputError(
        f"line 1 announces {values[0]:.0f} observations or samples, which the {len(values) - 1} "
        "numbers after it do not make. Write a count, then a variable and a label for each."
    )


def _several(values: Floats) -> list[int]:
    found, position = [], 1
    while position < len(values):
        found.append(position)
        position += 1 + 2 * int(values[position])
    return found if position == len(values) and len(found) == values[0] else []


def _sample(tokens: Tokens, first: int, label_counts: Ints) -> dict[int, int]:
    observed: dict[int, int] = {}
    for index in range(first + 1, first + 1 + 2 * int(tokens.values[first]), 2):
        variable, label = map(int, tokens.values[index : index + 2])
        if variable >= len(label_counts):
            tokens.fail(index, f"a variable from 0 to {len(label_counts) - 1}")
        if label >= (count := label_counts[variable]):
            tokens.fail(index + 1, f"a label of variable {variable}, from 0 to {count - 1}")
        if observed.setdefault(variable, label) != label:
            raise InputError(f"{tokens.place(index)}: variable {variable} is given two labels.")
    return observed


def clamp(model: Model, observed: Mapping[int, int]) -> Model:
    """Forbid every other label of the observed variables, so that nothing is renumbered."""
    if not observed:
        return model
    unary, first = model.unary.copy(), starts(model.label_counts)
    for variable, label in observed.items():
        own = unary[first[variable] : first[variable + 1]]
        own[:label] = own[label + 1 :] = np.inf
    clamped = Model(model.graph._replace(unary=frozen(unary)), model.constant, model.grid)
    return clamped.noting(**vars(model.notes))

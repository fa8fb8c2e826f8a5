"""A model's notes as JSON, for saved workspaces. The way back trusts nothing."""

import json
import math
from typing import Any, get_args

from engine.arrays import Ints
from engine.errors import InputError
from engine.model.notes import UNMATCHED, Matching, Notes, Objective, Places, plain

_LONGEST_WARNING = 2000


def notes_to_json(notes: Notes) -> bytes:
    return json.dumps(vars(notes), default=vars).encode()


def notes_from_json(content: bytes, label_counts: Ints) -> Notes:
    try:
        return _notes(vars(Notes()) | json.loads(content), label_counts.tolist())
    except (TypeError, ValueError, KeyError, OverflowError, RecursionError):
        raise InputError("The saved model is damaged: its notes do not fit the rest.") from None


def _notes(saved: dict[str, Any], counts: list[int]) -> Notes:
    variables = _texts(saved["variables"])
    states = tuple(map(_texts, _listed(saved["states"])))
    _require(len(variables) in (0, len(counts)) and len(states) in (0, len(variables)))
    _require(all(len(own) in (0, count) for own, count in zip(states, counts, strict=False)))
    arrows = tuple(
        (_whole(parent, 0, len(counts)), _whole(child, 0, len(counts)))
        for parent, child in _listed(saved["arrows"])
    )
    upper_bound = float(saved["upper_bound"])
    _require(saved["objective"] in get_args(Objective) and not math.isnan(upper_bound))
    matching = None if saved["matching"] is None else _matching(saved["matching"], counts)
    warnings = _texts(saved["warnings"], _LONGEST_WARNING)
    return Notes(warnings, upper_bound, variables, states, arrows, saved["objective"], matching)


def _matching(saved: dict[str, Any], counts: list[int]) -> Matching:
    right = _whole(saved["right_count"], 0, 2**31)
    partners = tuple(
        tuple(_whole(partner, UNMATCHED, right) for partner in _listed(row))
        for row in _listed(saved["partners"])
    )
    _require(list(map(len, partners)) == counts)
    places = _places(saved["left_places"]), _places(saved["right_places"])
    _require(tuple(map(len, places)) in ((0, 0), (len(counts), right)))
    return Matching(partners, right, *places)


def _places(saved: Any) -> Places:
    places = tuple((float(x), float(y)) for x, y in _listed(saved))
    _require(all(abs(value) < 1e150 for place in places for value in place))
    return places


def _texts(saved: Any, *longest: int) -> tuple[str, ...]:
    _require(all(isinstance(text, str) for text in _listed(saved)))
    return tuple(plain(text, *longest) for text in saved)


def _whole(saved: Any, low: int, end: int) -> int:
    _require(type(saved) is int and low <= saved < end)
    return int(saved)


def _listed(saved: Any) -> list[Any]:
    _require(isinstance(saved, list | tuple))
    return list(saved)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError

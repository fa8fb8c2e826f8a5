"""Options, declared once. Forms, flags, validation and the reference tables are made from them."""

import dataclasses
import math
import numbers
import types
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self

from engine.errors import InputError

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}

#: The `former` value of an option that every saved workspace has.
NO_FORMER: Any = ...


def option(
    default: Any,
    label: str,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: tuple[str, ...] = (),
    slider: bool = False,
    advanced: bool = False,
    restart: bool = False,
    former: Any = NO_FORMER,
) -> Any:
    """Declare a field of an `Options` dataclass.

    The field is annotated `bool`, `int`, `float` or `str`; with `| None` it can be "auto".
    `label` is a few words with the paper's symbol, and `help` one line for a student. `low` and
    `high` are inclusive. `restart` marks an option that shapes or only initialises a solver's
    state, so that a fork which changes it starts warm instead of copying the state.

    An option that a release lacked needs `former`: the value that behaves as that release did.
    Its workspaces open with that value, whatever the default is. They store "auto" as such, so
    what "auto" chooses may change only along with a new option.
    """
    metadata = {"label": label, "help": help, "low": low, "high": high, "choices": choices}
    metadata |= {"slider": slider, "advanced": advanced, "restart": restart, "former": former}
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Declared:
    """One option, as front ends see it."""

    name: str
    kind: type
    automatic: bool
    default: Any
    label: str
    help: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]
    slider: bool
    advanced: bool
    restart: bool
    former: Any

    def parse(self, value: Any) -> Any:
        """The checked value of this option, from a Python value or from typed text."""
        if self.automatic and (value is None or (isinstance(value, str) and value == "auto")):
            return None
        parsed = self._convert(value)
        if parsed is None or not self._allows(parsed):
            raise InputError(f"The option {self.name} must be {self.allowed}, not {value!r}.")
        return parsed

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            text = "one of " + ", ".join(self.choices)
        else:
            names = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
            text = names[self.kind]
        if self.low is not None and self.high is not None:
            text += f" from {self.low:g} to {self.high:g}"
        elif self.low is not None:
            text += f" of at least {self.low:g}"
        elif self.high is not None:
            text += f" of at most {self.high:g}"
        return text + (", or auto" if self.automatic else "")

    def _convert(self, value: Any) -> Any:
        if self.kind is str:
            return value.strip() if isinstance(value, str) else None
        if self.kind is bool:
            return _TRUTH.get(str(value).strip().lower())
        if isinstance(value, bool):
            return None
        if self.kind is int and isinstance(value, numbers.Integral):
            return int(value)
        try:
            number = float(value)
        except (TypeError, ValueError):
            return None
        if not math.isfinite(number) or (self.kind is int and not number.is_integer()):
            return None
        return self.kind(number)

    def _allows(self, value: Any) -> bool:
        if self.choices:
            return value in self.choices
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)


@dataclass(frozen=True)
class Options:
    """Base of every set of options: a frozen dataclass whose fields are made by `option`.

    `presets` names sets of values, which users choose with the key `preset`.
    """

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            object.__setattr__(self, name, declared.parse(getattr(self, name)))

    @classmethod
    def declared(cls) -> Mapping[str, Declared]:
        return _declarations(typing.cast(type, cls))

    @classmethod
    def takes(cls, key: str) -> bool:
        """Whether `key` is one of these options, or chooses among their presets."""
        return _name(key) in cls.declared() or (key == "preset" and bool(cls.presets))

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with other values, which may be text. A `preset` is applied before the rest."""
        for key in values:
            if not self.takes(key):
                known = ", ".join(self.declared()) or "none"
                raise InputError(f"There is no option {key!r}. The options are: {known}.")
        named = {_name(key): value for key, value in values.items()}
        preset = named.pop("preset", None)
        if preset is not None and preset not in self.presets:
            raise InputError(f"The preset must be {' or '.join(self.presets)}, not {preset!r}.")
        return dataclasses.replace(self, **{**self.presets.get(preset or "", {}), **named})

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> Self:
        """The options of a saved workspace. Those that it lacks behave as when it was saved."""
        newer = (each for each in cls.declared().values() if each.former is not NO_FORMER)
        return cls().changed({**{each.name: each.former for each in newer}, **saved})

    def anew(self) -> Self:
        """For a new run: without any record of how dials were turned in an earlier one."""
        return self

    def differences(self, other: Self | None = None) -> dict[str, Any]:
        """The values that differ from those of `other`, or from the defaults."""
        other = other or type(self)()
        values = {name: getattr(self, name) for name in self.declared()}
        return {name: value for name, value in values.items() if value != getattr(other, name)}


def _name(key: str) -> str:
    return key.replace("-", "_")


@cache
def _declarations(cls: Any) -> dict[str, Declared]:
    hints = typing.get_type_hints(cls)
    result = {}
    for field in dataclasses.fields(cls):
        kinds = typing.get_args(hints[field.name]) or (hints[field.name],)
        kind = next(kind for kind in kinds if kind is not types.NoneType)
        automatic = types.NoneType in kinds
        result[field.name] = Declared(field.name, kind, automatic, field.default, **field.metadata)
    return result

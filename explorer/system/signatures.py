"""The types of kernels' arguments, as the plain values that `kernels.json` holds.

A number's type is its name, and an array's is like "float64 2C readonly". A named tuple is a key of
a table that gives its class and its members. Anything else is a list that begins with its kind.
"""

import pkgutil
from typing import Any

import numba
import numpy as np
from numba import types

from engine.kernels.quads import marker
from engine.kernels.simd import Vector

Table = dict[str, list[Any]]


def type_from(form: Any, table: Table, known: dict[str, Any]) -> Any:
    """`known` keeps the types that have been made from this table."""
    if isinstance(form, str):
        if form not in known:
            known[form] = _named(form, table, known)
        return known[form]
    match form:
        case ["tuple", *members]:
            return types.BaseTuple.from_types([type_from(m, table, known) for m in members])
        case ["optional", member]:
            return types.Optional(type_from(member, table, known))
        case ["literal", value]:
            return types.literal(value)
        case ["omitted", value]:
            return types.Omitted(value)
        case ["marker", number]:
            return numba.typeof(marker(number))
        case ["records", fields, readonly]:
            record = numba.from_dtype(np.dtype(list(fields.items()), align=True))
            return types.Array(record, 1, "C", readonly=readonly)
        case ["vector", width, fused]:
            return Vector(width, fused)
    raise ValueError(f"{form} is not a type")


def form_of(kind: Any, table: Table) -> Any:
    """The reverse of `type_from`. Named tuples are added to `table`."""
    match kind:
        case types.Literal():
            return ["literal", kind.literal_value]
        case types.Omitted():
            return ["omitted", kind.value]
        case types.Optional():
            return ["optional", form_of(kind.type, table)]
        case Vector():
            return ["vector", kind.width, kind.fused]
        case types.Array(dtype=types.Record()):
            if kind == numba.typeof(marker(kind.dtype.size - 1)):
                return ["marker", kind.dtype.size - 1]
            return ["records", {key: str(of) for key, of in kind.dtype.members}, not kind.mutable]
        case types.Array():
            return f"{kind.dtype} {kind.ndim}{kind.layout}{'' if kind.mutable else ' readonly'}"
        case types.BaseNamedTuple():
            return _key_of(kind, table)
        case types.BaseTuple():
            return ["tuple", *(form_of(member, table) for member in kind)]
    return str(kind)


def _named(name: str, table: Table, known: dict[str, Any]) -> Any:
    if name in table:
        place, *members = table[name]
        kinds = [type_from(member, table, known) for member in members]
        return types.BaseTuple.from_types(kinds, pkgutil.resolve_name(place))
    scalar, *array = name.split()
    kind = types.boolean if scalar == "bool" else getattr(types, scalar)
    if not array:
        return kind
    return types.Array(kind, int(array[0][:-1]), array[0][-1], readonly="readonly" in array)


def _key_of(kind: Any, table: Table) -> str:
    owner = kind.instance_class
    row = [f"{owner.__module__}:{owner.__qualname__}", *(form_of(m, table) for m in kind)]
    key = str(owner.__name__)
    while table.setdefault(key, row) != row:
        key += "'"
    return key

"""Writing a cost function network (CFN), which keeps the names of variables and labels."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats.files import PathLike, packed_write
from engine.model import Model

#: Every table is written in full.
_MOST_COSTS = 5_000_000
#: toulbar2 scales costs to whole numbers of 64 bits.
_MOST_DECIMALS = 9


def write_cfn(model: Model, path: PathLike) -> None:
    """Its `mustbe` lies above every allowed energy, and tells toulbar2 how many decimals count."""
    notes, counts = model.notes, model.label_counts
    scopes = [model.scope(factor) for factor in range(model.factor_count)]
    if len(model.unary) + sum(math.prod(counts[own].tolist()) for own in scopes) > _MOST_COSTS:
        raise InputError(f"{path}: this model is too large for full tables. Save it as .h5.")
    names = _distinct([notes.variable_name(node) for node in range(len(counts))])
    tables = [([node], model.unary_of(node)) for node in range(len(counts))]
    tables += [(own.tolist(), model.table(factor).ravel()) for factor, own in enumerate(scopes)]
    tables += [([], np.array([model.constant]))] * bool(model.constant)
    written = [list(_written(costs)) for _, costs in tables]
    decimals = max(len(text.partition(".")[2]) for own in written for text in own)
    dearest = sum(float(costs[costs < np.inf].max(initial=0)) for _, costs in tables)
    decimals = min(decimals, _MOST_DECIMALS)
    variables: dict[str, Any] = dict(zip(names, counts.tolist(), strict=True))
    for name, states in zip(names, notes.states, strict=False):
        variables[name] = _distinct(states) or variables[name]
    functions = (
        f'    "f{index}": {{"scope": {_json([names[node] for node in scope])}, '
        f'"costs": [{", ".join(costs)}]}}'
        for index, ((scope, _), costs) in enumerate(zip(tables, written, strict=True))
    )
    problem = {"name": "model", "mustbe": f"<{math.ceil(2 * dearest) + 1:.{decimals}f}"}
    lines = ["{", f'  "problem": {_json(problem)},', f'  "variables": {_json(variables)},']
    lines += ['  "functions": {', ",\n".join(functions), "  }", "}\n"]
    with packed_write(path) as file:
        file.write("\n".join(lines).encode())


def _written(costs: Floats) -> Iterator[str]:
    for cost in costs:
        yield '"inf"' if cost == np.inf else np.format_float_positional(cost + 0.0, trim="-")


def _distinct(names: Sequence[str]) -> list[str]:
    """The format has no escapes, and no two of its names may be the same."""
    own = [name.replace('"', "'").replace("\\", "/") or "_" for name in names]
    return own if len(set(own)) == len(own) else [f"{name}_{at}" for at, name in enumerate(own)]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)

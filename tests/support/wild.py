"""Seeded small models whose costs differ wildly in size, and their optima in exact arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np

from engine import ModelBuilder
from engine.model.grid import grid_scopes

HUGE = (1e9, 1e12, 1e15, 1e20, 1e30, 1e140, 1e300, np.finfo(float).max)
MIXES = ("avoidable", "unavoidable", "rewards", "tiny", "constant", "weights", "all")


def wild_model(seed):
    """The seed chooses the mix of sizes, and a grid, a graph of pairs or a higher order."""
    rng, mix = np.random.default_rng(seed), MIXES[seed % len(MIXES)]
    form = ("grid", "pairs", "triples", "distances")[seed // len(MIXES) % 4]
    labels, huge = int(rng.integers(2, 4)), rng.choice(HUGE, 2)
    finite = np.minimum(huge, 1e100)

    def costs(shape):
        values = rng.uniform(-0.5, 1, shape)
        for name, share, others in (
            ("avoidable", 0.15, rng.choice(huge, shape)),
            ("unavoidable", 0.6, rng.choice(finite, shape) * rng.integers(1, 3, shape)),
            ("rewards", 0.2, rng.choice(finite, shape) * rng.choice([-1, 1], shape)),
            ("tiny", 0.6, np.abs(values) * rng.choice([1e-9, 1e-20, 1e-140, 1e-310])),
        ):
            if mix in (name, "all"):
                values = np.where(
                    rng.random(shape) < share / (1 + 2 * (mix == "all")), others, values
                )
        return np.abs(values) if mix == "tiny" else values

    builder = ModelBuilder([labels] * 6, grid=(2, 3) if form == "grid" else None)
    builder.add_unary(range(6), costs((6, labels)))
    if mix in ("constant", "all"):
        builder.add_constant(finite[0] * rng.choice([-1, 1]))
    if form == "grid":
        scopes = [*grid_scopes((2, 3), (0, 0), (0, 1)), *grid_scopes((2, 3), (0, 0), (1, 0))]
    else:
        scopes = [rng.choice(6, 2 + (form == "triples") * (k % 2), False) for k in range(9)]
    for scope in scopes:
        weight, shape = rng.uniform(0.2, 1), (labels,) * len(scope)
        kind = rng.integers(2 if form == "distances" else 4)
        if mix in ("weights", "all") and kind < 2 and rng.random() < 0.4:
            weight = rng.choice([*huge, 1e-200])
        if kind == 0:
            builder.add_pn_potts(scope, weight) if len(scope) > 2 else builder.add_potts(
                scope, weight
            )
        elif kind == 1 and len(scope) == 2:
            builder.add_truncated(scope, 3, weight, int(rng.integers(1, 3)))
        elif kind == 2:
            entries = np.argwhere(rng.random(shape) < 0.6)
            builder.add_pattern(scope, entries, costs(len(entries)), costs(()))
        else:
            builder.add_table(scope, costs(shape))
    return builder.build()


def exact_energies(model):
    """Every labelling's energy as a fraction, or +inf."""
    terms = [([node], model.unary_of(node)) for node in range(model.variable_count)]
    terms += [(model.scope(f).tolist(), model.table(f)) for f in range(model.factor_count)]
    unit = 2**1074  # every float is a whole multiple of its inverse
    whole = np.frompyfunc(
        lambda cost: None if cost == math.inf else int(Fraction(cost) * unit), 1, 1
    )
    terms = [([], whole(np.array([model.constant]))[0]), *((s, whole(t)) for s, t in terms)]
    energies = {}
    for labels in itertools.product(*map(range, model.label_counts)):
        parts = [t[tuple(labels[node] for node in scope)] if scope else t for scope, t in terms]
        energies[labels] = math.inf if None in parts else Fraction(sum(parts), unit)
    return energies

"""A model that HiGHS cannot finish, and a look at what it has found meanwhile."""

import contextlib
import itertools

import numpy as np

import engine
from engine.solvers.combined.highs_child import ANSWER

GLASS, CHAIN, PRIZE = 70, 12, 1000.0


def endless_model():
    """A dense spin glass, and a chain whose prize no change of a single label can win."""
    rng = np.random.default_rng(0)
    builder = engine.ModelBuilder([2] * (GLASS + CHAIN))
    pairs = list(itertools.combinations(range(GLASS), 2))
    builder.add_table(pairs, rng.normal(size=(len(pairs), 1, 1)) * np.eye(2))
    chain = np.arange(GLASS, GLASS + CHAIN)
    builder.add_unary(chain, [[PRIZE, 0]] + [[0, 1]] * (CHAIN - 1))
    builder.add_table(np.column_stack([chain[:-1], chain[1:]]), 3 * PRIZE * (1 - np.eye(2)))
    return builder.build()


def found_in(folder):
    """The labels and the raw bound of a HiGHS whose temporary folder lies in this one."""
    for file in folder.glob(f"mrf-highs-*/{ANSWER}"):
        with contextlib.suppress(OSError), np.load(file) as answer:
            return answer["point"][1::2].astype(int), float(answer["bound"])
    return np.zeros(0, int), -np.inf


def has_the_prize(folder):
    labels, bound = found_in(folder)
    return len(labels) > 0 and labels[GLASS:].all() and bound > -np.inf

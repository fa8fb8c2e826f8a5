import numpy as np

from engine.model import ModelBuilder
from engine.problems.graphs.pulls import ATTRACTS, NEITHER, REPELS, pulls_of


def test_an_edge_is_judged_by_its_costs_however_they_are_stored_or_shifted():
    same, shift = np.eye(3), np.array([0.3, 5, -2])
    distance = np.abs(np.arange(3) - np.arange(3)[:, None])
    cases = [
        (1 - same, ATTRACTS),
        (same, REPELS),
        (distance, ATTRACTS),
        (distance + shift, ATTRACTS),
        (shift[:, None] - distance, REPELS),
        (np.where(same, np.inf, 0), REPELS),
        (np.diag([-1.0, -2, -3]), ATTRACTS),
        (np.diag([1.0, -2, 3]), NEITHER),
        (shift + shift[:, None], NEITHER),
    ]
    builder = ModelBuilder([3] * (len(cases) + 1))
    for node, (table, _) in enumerate(cases):
        builder.add_table([node, node + 1], table)
    model = builder.build()
    pulls = pulls_of(model, np.arange(len(cases)))
    found = {int(model.scope(factor).min()): pull for factor, pull in enumerate(pulls)}
    assert found == {node: pull for node, (_, pull) in enumerate(cases)}

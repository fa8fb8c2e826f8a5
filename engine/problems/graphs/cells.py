"""Giving each node of a small graph its own cell of a grid, so that links are short and clear."""

import numpy as np

from engine.arrays import Bools, Floats, Ints

_SWEEPS = 150
#: What a link costs for each cell that it passes through, and an arrow for each row that it climbs.
_THROUGH, _CLIMB = 4.0, 2.0


def arrange(count: int, ends: Ints, directed: Bools, rows: int, columns: int) -> Floats:
    """(column, row) for each node, by simulated annealing over exchanges of two cells."""
    cells = np.indices((rows, columns))[::-1].reshape(2, -1).T.astype(float)
    along = cells - cells[:, None]
    link_costs = (along**2).sum(axis=-1) ** 0.75 + _THROUGH * _passed(along)
    arrow_costs = link_costs + _CLIMB * np.maximum(0.5 - along[..., 1], 0)
    joined = np.zeros((2, len(cells), len(cells)))  # nodes past `count` stand for empty cells
    np.add.at(joined, (directed.astype(int), *ends.T), 1)
    joined = np.concatenate([joined, joined.swapaxes(1, 2)])
    costs = np.stack([link_costs, arrow_costs, link_costs.T, arrow_costs.T])
    rng, cell = np.random.default_rng(0), np.arange(len(cells))
    wide_joined, between = np.concatenate(joined, axis=1), costs.copy()
    for heat in np.geomspace(3, 0.05, _SWEEPS):
        for node in range(count):
            wide = np.concatenate(between, axis=1)
            here = (wide_joined * wide).sum(axis=1)
            change = wide @ wide_joined[node] + wide_joined @ wide[node] - here - here[node]
            change += (joined[:, node] * (between[:, node] + between[:, :, node])).sum(axis=0)
            other = int((change - heat * rng.gumbel(size=len(cell))).argmin())
            if other != node:
                cell[[node, other]] = cell[[other, node]]
                between[:, [node, other]] = between[:, [other, node]]
                between[:, :, [node, other]] = between[:, :, [other, node]]
    return np.asarray(cells[cell[:count]])


def _passed(along: Floats) -> Ints:
    """For each pair of cells, how many other cells' cards the line between them crosses.

    One that is crossed in its middle counts four times, since its own links lie on that line too.
    """
    offsets = along[:, None]  # from the first cell to each third one
    share = (offsets * along[:, :, None]).sum(axis=-1)
    share /= np.maximum((along**2).sum(axis=-1), 1)[..., None]
    across = np.abs((along[:, :, None, ::-1] * [1, -1] * offsets).sum(axis=-1))
    reach = (np.abs(along[..., ::-1]) * [0.4, 0.3]).sum(axis=-1)[..., None]
    crossed = (across < reach) & (share > 0.01) & (share < 0.99)
    return np.asarray((crossed * np.where(across == 0, 4, 1)).sum(axis=-1))

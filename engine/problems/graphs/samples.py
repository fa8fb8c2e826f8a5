"""Small models, each made to show one thing."""

import numpy as np
from numpy.typing import ArrayLike

from engine.model.grid import grid_builder, grid_model, grid_scopes
from engine.problems.declarations import Inputs
from engine.problems.graphs.sketch import Sketch


def _drawn(
    places: ArrayLike, unaries: ArrayLike, edges: dict[tuple[int, int], ArrayLike]
) -> Inputs:
    factors = [(list(scope), np.array(table, float)) for scope, table in edges.items()]
    rows = list(np.array(unaries, float))
    return Sketch(list(np.array(places, float)), rows, factors, [-1] * len(rows)).inputs()


def handshake() -> Inputs:
    """MPLP's update leaves cost on this edge which the handshake moves on to the nodes."""
    table = [[0, 6, 4], [4, 12, 10], [6, 6, 8]]
    return _drawn([(0, 0), (7, 0)], [[2, 0, 4], [2, 0, 4]], {(0, 1): table})


def stuck_chain() -> Inputs:
    """The ends disagree, so one must give in. The uniform update never passes that news on."""
    change = 4 * (1 - np.eye(2))
    unaries = [[0, 8], [0, 0], [2, 0]]
    return _drawn([(0, 0), (4.5, 0), (9, 0)], unaries, {(0, 1): change, (1, 2): change})


def frustrated_triangle() -> Inputs:
    """Each edge wants its two labels to differ, which three variables cannot all do."""
    places = [(0, 4.5), (2.6, 0), (5.2, 4.5)]
    edges: dict[tuple[int, int], ArrayLike] = dict.fromkeys([(0, 1), (1, 2), (0, 2)], 4 * np.eye(2))
    return _drawn(places, [[0, 1], [0, 0], [0, 3]], edges)


def stained_flag() -> Inputs:
    """A pixel pays its `trust` for another colour than the one seen, and a boundary costs 2."""
    seen = np.array([[0, 0, 1, 0, 2, 2], [2, 2, 1, 1, 1, 2], [0, 2, 1, 1, 2, 0]])
    trust = np.array([[4, 5, 2, 3, 2, 2], [3, 1, 3, 3, 1, 4], [6, 2, 3, 5, 5, 3]])
    unary = trust[..., None] * (seen[..., None] != np.arange(3))
    return {"model": grid_model(unary, 2 * (1 - np.eye(3)))}


def ridge() -> Inputs:
    """Both ends are observed, so the two messages to the middle are all the dual variables."""
    change = 1 - np.eye(2)
    edges: dict[tuple[int, int], ArrayLike] = {(0, 1): 6 * change, (1, 2): 3 * change}
    drawn = _drawn([(0, 0), (4.5, 0), (9, 0)], [[0, 0], [2, 0], [0, 0]], edges)
    return {**drawn, "clamped": np.array([0, -1, 1])}


def two_valleys() -> Inputs:
    """The labels want to agree. The data lead single moves to the worse way of doing so."""
    return _drawn([(0, 0), (6, 0)], [[3, 0], [0, 1]], {(0, 1): 6 * (1 - np.eye(2))})


def order_4_grid(size: int = 20, labels: int = 4, seed: int = 0) -> Inputs:
    """Uniform random costs on every pixel and on every 2 × 2 block."""
    rng = np.random.default_rng(seed)
    builder = grid_builder(rng.random((size, size, labels)))
    blocks = grid_scopes((size, size), (0, 0), (0, 1), (1, 0), (1, 1))
    builder.add_table(blocks, rng.random((len(blocks), *[labels] * 4)))
    return {"model": builder.build()}

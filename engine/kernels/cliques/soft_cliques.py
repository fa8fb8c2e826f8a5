"""The smooth dual over single cliques: its value, its gradient and its Hessian in one pass."""

from typing import NamedTuple

import numba
import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.cliques.covariances import Covariances, clique_block
from engine.kernels.cliques.listed import (
    Lists,
    Work,
    load_extra,
    new_work,
    search,
    soft_minimum,
)
from engine.kernels.cliques.marginals import GRADIENT, HESSIAN, Soft, mismatch, soft_factor
from engine.kernels.graph import (
    Graph,
    node_count,
    node_row,
)
from engine.kernels.jit import CHUNKS, chunk_range, kernel, leaf, parallel, prange
from engine.kernels.reparametrisation import reparametrised_row
from engine.kernels.rows import least
from engine.kernels.team import claim, new_board


@leaf
def _soft_nodes(graph: Graph, dual: Floats, tau: float, soft: Soft, chunk: int) -> None:
    first, last = chunk_range(0, node_count(graph), chunk)
    for node in range(first, last):
        row = node_row(graph, soft.node_marginals, node)
        reparametrised_row(graph, node, dual, row)
        soft.minima[node] = soft_minimum(row, tau, row) if tau < np.inf else least(row)


@leaf
def _least_cost(graph: Graph, lists: Lists, factor: int, dual: Floats, work: Work) -> float:
    default = load_extra(graph, lists, factor, dual, np.inf, work)
    return search(graph, lists, factor, default, 0.0, work)[0]


class Pass(NamedTuple):
    """A request. τ = +inf asks for the plain minima, and `floor` says which labels are live."""

    dual: Floats
    tau: float
    depth: int
    floor: float
    gradient: Floats


@kernel
def _soft_factors(
    graph: Graph, lists: Lists, asked: Pass, soft: Soft, out: Covariances, board: Ints
) -> None:
    chunk = claim(board)
    if chunk < 0:
        return
    work, width = new_work(graph, lists), 0
    if asked.depth == HESSIAN:
        width = graph.max_block + 2 * graph.max_order
    index, joint = np.empty(width, np.int64), np.empty(width * width)
    while chunk >= 0:
        _walk(graph, lists, asked, soft, out, chunk, out.room[chunk], work, index, joint)
        chunk = claim(board)


@leaf
def _walk(
    graph: Graph,
    lists: Lists,
    asked: Pass,
    soft: Soft,
    out: Covariances,
    chunk: int,
    at: int,
    work: Work,
    index: Ints,
    joint: Floats,
) -> None:
    for factor in range(lists.chunk_start[chunk], lists.chunk_start[chunk + 1]):
        if asked.tau == np.inf:
            cost = _least_cost(graph, lists, factor, asked.dual, work)
            soft.minima[node_count(graph) + factor] = cost
            continue
        found = soft_factor(graph, lists, factor, asked.dual, asked.tau, asked.depth, soft, work)
        if asked.depth >= GRADIENT:
            mismatch(graph, factor, soft, asked.gradient)
        if asked.depth == HESSIAN:
            out.start[factor] = at
            at += clique_block(
                graph, lists, factor, found, asked.floor, soft, out, work, index, joint
            )


@parallel
def soft_pass(
    graph: Graph, lists: Lists, asked: Pass, soft: Soft, out: Covariances, threaded: bool
) -> None:
    if threaded:
        for chunk in prange(CHUNKS):
            _soft_nodes(graph, asked.dual, asked.tau, soft, numba.int64(chunk))
        board = new_board(CHUNKS)
        for _ in prange(CHUNKS):
            _soft_factors(graph, lists, asked, soft, out, board)
    else:
        for chunk in range(CHUNKS):
            _soft_nodes(graph, asked.dual, asked.tau, soft, chunk)
        _soft_factors(graph, lists, asked, soft, out, new_board(CHUNKS))

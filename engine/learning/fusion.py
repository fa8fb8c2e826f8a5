"""The penalty that pulls neighbours' centres together: Σ w_ij ρ(y_i − y_j) over a graph."""

from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.points import edges
from engine.learning.points import Clustering

#: Weights are no smaller than this, so that the path ends with one cluster.
_LEAST_WEIGHT = 0.01
_NORMS = {"l2": edges.L2, "l1": edges.L1, "robust": edges.ROBUST}


class Fusion:
    """`norm` is "l2", "l1" or "robust".

    The graph joins each point to its nearest `neighbours`, and includes a minimum spanning tree so
    that it is connected. Weights are exp(−γd²), with 1/γ twice the mean squared edge length.

    Attributes:
        differences: the sparse matrix A that gives y_i − y_j for each edge.
        length: the median length of an edge, whose square is the robust penalty's scale.
    """

    def __init__(self, task: Clustering, norm: str, neighbours: int) -> None:
        from scipy import sparse

        self.norm, self.count, squared = norm, task.count, task.distances
        joined = sparse.csgraph.minimum_spanning_tree(squared + 1).toarray() > 0
        np.put_along_axis(joined, np.argsort(squared, kind="stable")[:, : neighbours + 1], True, 1)
        self.ends = np.nonzero(np.triu(joined | joined.T, 1))
        self._pairs, lengths = np.column_stack(self.ends), squared[self.ends]
        self.weights = np.maximum(np.exp(-lengths / (2 * lengths.mean())), _LEAST_WEIGHT)
        self.length = float(np.sqrt(np.median(lengths[lengths > 0])))
        identity = sparse.eye_array(task.count, format="csr")
        self.differences: Any = identity[self.ends[0]] - identity[self.ends[1]]
        self.sums: Any = self.differences.T.tocsr()

    def value(self, centres: Floats) -> float:
        gaps = self.differences @ centres
        if self.norm == "l1":
            return float(self.weights @ np.abs(gaps).sum(axis=1))
        squares, scale = np.vecdot(gaps, gaps), self.length**2
        robust = self.norm == "robust"
        return float(
            self.weights @ (scale * squares / (scale + squares) if robust else squares**0.5)
        )

    def pulls(self, centres: Floats) -> Floats:
        """Each edge's weight. For the robust penalty, that of the parabola that touches it here."""
        if self.norm != "robust":
            return self.weights
        squares = np.sum((self.differences @ centres) ** 2, axis=1)
        return self.weights / (1 + squares / self.length**2) ** 2

    def shrink(self, centres: Floats, pulls: Floats, gaps: Floats, multipliers: Floats) -> float:
        """V ← shrink(AY + W) and W ← W + AY − V, in place. Returns ‖AY − V‖²."""
        norm = _NORMS[self.norm]
        return float(edges.shrink_edges(centres, self._pairs, pulls, norm, gaps, multipliers).sum())

    def gathered(self, values: Floats, less: Floats) -> Floats:
        """Aᵀ(values − less)."""
        return edges.gather_differences(self._pairs, values, less, self.count)

    def groups(self, gaps: Floats) -> Ints:
        """The sets of points joined by closed edges. A parabola closes none exactly."""
        from scipy import sparse

        slack = self.length * (0.1 if self.norm == "robust" else 1e-6)
        closed = np.vecdot(gaps, gaps) <= slack**2
        links = (np.ones(closed.sum()), (self.ends[0][closed], self.ends[1][closed]))
        graph = sparse.coo_array(links, shape=(self.count, self.count))
        return sparse.csgraph.connected_components(graph, directed=False)[1]

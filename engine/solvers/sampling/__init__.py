"""Solvers that draw labellings at random."""

from engine.algorithm.contract import AnyAlgorithm
from engine.solvers.sampling.annealing import Annealing

SOLVERS: tuple[type[AnyAlgorithm], ...] = (Annealing,)

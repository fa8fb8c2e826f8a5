"""Depth from a pair of images."""

from engine.problems.problem import AnyProblem
from engine.problems.stereo.problem import Stereo
from engine.problems.stereo.samples import SAMPLES

__all__ = ["PROBLEMS", "SAMPLES", "SHELF"]

SHELF = "Stereo"
PROBLEMS: tuple[type[AnyProblem], ...] = (Stereo,)

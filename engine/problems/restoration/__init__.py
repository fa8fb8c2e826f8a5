"""Denoising and inpainting images, and the Ising model behind the binary case."""

from engine.problems.problem import AnyProblem
from engine.problems.restoration.ising import Ising
from engine.problems.restoration.problem import Restoration
from engine.problems.restoration.samples import SAMPLES

__all__ = ["PROBLEMS", "SAMPLES", "SHELF"]

SHELF = "Restoration and sampling"
PROBLEMS: tuple[type[AnyProblem], ...] = (Restoration, Ising)

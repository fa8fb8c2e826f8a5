"""What a model's file says besides its costs."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Notes:
    """It changes no energy, and is saved with the model in a workspace.

    Attributes:
        warnings: doubts about how the file was read, a sentence each. Every run repeats them.
        upper_bound: the file accepts only labellings whose energy is below this.
    """

    warnings: tuple[str, ...] = ()
    upper_bound: float = math.inf

    def doubts_about(self, energy: float, bound: float) -> list[str]:
        if energy < self.upper_bound or self.upper_bound == math.inf:
            return []
        limit = f"the file's upper bound of {self.upper_bound:.15g}"
        if bound >= self.upper_bound:
            return [f"No labelling is under {limit}, so by its own terms the file has no solution."]
        return [f"The best labelling found is not under {limit}, so the file does not accept it."]

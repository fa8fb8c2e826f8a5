"""What a model's file says besides its costs."""

import math
import unicodedata
from dataclasses import dataclass
from typing import Literal

#: What the file's author calls good: a low energy, a high exp(−energy), or a high −energy.
Objective = Literal["energy", "probability", "maximum"]

#: The partner of a point that is left unmatched.
UNMATCHED = -1

Places = tuple[tuple[float, float], ...]


def plain(text: str, longest: int = 200) -> str:
    """One line that shows as it is: no control codes, and no marks that turn the text around."""
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    if not text.isprintable():
        text = "".join(" " if unicodedata.category(each)[0] in "CZ" else each for each in text)
    return text.strip()


@dataclass(frozen=True)
class Matching:
    """Each variable is a left point, and each of its labels a right point or `UNMATCHED`.

    `partners` has a row for each variable. The places are empty unless the file gives them all.
    """

    partners: tuple[tuple[int, ...], ...]
    right_count: int
    left_places: Places = ()
    right_places: Places = ()


@dataclass(frozen=True)
class Notes:
    """It changes no energy, and is saved with the model in a workspace.

    Attributes:
        warnings: doubts about how the file was read, a sentence each. Every run repeats them.
        upper_bound: the file accepts only labellings whose energy is below this.
        variables: a name for each variable, or none at all.
        states: for each named variable, its labels' names, or none if they are only numbered.
        arrows: (parent, child) for each arc of a Bayesian network.
    """

    warnings: tuple[str, ...] = ()
    upper_bound: float = math.inf
    variables: tuple[str, ...] = ()
    states: tuple[tuple[str, ...], ...] = ()
    arrows: tuple[tuple[int, int], ...] = ()
    objective: Objective = "energy"
    matching: Matching | None = None

    def variable_name(self, variable: int) -> str:
        return self.variables[variable] if self.variables else f"x{variable}"

    def state_name(self, variable: int, label: int) -> str:
        if self.matching:
            partner = self.matching.partners[variable][label]
            return "none" if partner == UNMATCHED else str(partner)
        return self.states[variable][label] if self.states and self.states[variable] else str(label)

    def figures(self, energy: float) -> dict[str, float]:
        """An energy in the file's own terms, if those are different."""
        if self.objective == "probability":
            return {"probability": math.exp(min(-energy, 700))}
        return {"objective": 0.0 - energy} if self.objective == "maximum" else {}

    def in_own_terms(self, energy: float) -> str:
        """The same in words. A probability may be too small for a float."""
        if self.objective == "maximum":
            return f"objective {0.0 - energy:.10g}" if energy < math.inf else ""
        if self.objective == "energy":
            return ""
        if 700 < energy < math.inf:
            power, rest = divmod(-energy / math.log(10), 1)
            return f"probability {10**rest:.4g}e{power:.0f}"
        return f"probability {self.figures(energy)['probability']:.6g}"

    def doubts_about(self, energy: float, bound: float) -> list[str]:
        if energy < self.upper_bound or self.upper_bound == math.inf:
            return []
        limit = f"under the file's upper bound of {self.upper_bound:.15g}"
        if self.objective == "maximum":
            limit = f"over the file's lower bound of {0.0 - self.upper_bound:.15g}"
        if bound >= self.upper_bound:
            return [f"No labelling is {limit}, so by its own terms the file has no solution."]
        return [f"The best labelling found is not {limit}, so the file does not accept it."]

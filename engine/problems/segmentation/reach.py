"""How far each label's strokes reach, judged on patches.

Each cue gives every label a score in every patch, and their weighted sum is taken as log odds.
The weights were chosen on the tuning half of `benchmarks/segmentation.py`.
"""

import numpy as np

from engine.arrays import Bools, Floats
from engine.problems.segmentation.evidence import ColourModels, Evidence, Hints
from engine.problems.segmentation.patches import Patches

#: A patch joins an object's colour sample, or the background's, at these probabilities.
_SURE, _SURE_OF_BACKGROUND = 0.55, 0.77
#: The rates at which a walk ends on a stroke and, for the background, on the rim.
_STROKE_TRAP, _RIM_TRAP = 10.0, 0.02
#: The background is the label that is nearest to this share of the rim.
_SURROUNDS = 0.6
#: Log odds count up to a limit, and this much for each unit of the option `distance`.
_MOST_ODDS, _PER_ODDS = 6.0, 0.3


def from_patches(hints: Hints, background: int | None) -> Evidence:
    """`background` is a label, −1 for none, or None to find out.

    Strokes seldom cover all of a region's colours, so the mixtures are fitted again, to the
    patches whose label has become clear.
    """
    from scipy.special import softmax

    patches, cues = hints.photograph.patches, _Cues(hints, background)
    scores = cues.first(hints.stroke_colours)
    sure = np.where(cues.is_background, _SURE_OF_BACKGROUND, _SURE)[:, None]
    beliefs = np.where(cues.seeds.any(axis=0), cues.seeds, softmax(scores, axis=0))
    colours = hints.region_colours((beliefs > sure).take(patches.member, axis=1))
    scores = 0.65 * scores + cues.second(colours, beliefs)
    costs = np.minimum(scores.max(axis=0) - scores, _MOST_ODDS) * _PER_ODDS
    found = next(iter(hints.labels[cues.is_background].tolist()), None)
    return Evidence(colours, patches.spread(costs), found)


class _Cues:
    """All scores are (labels, patches)."""

    def __init__(self, hints: Hints, background: int | None) -> None:
        self._patches = patches = hints.photograph.patches
        self._coarse = hints.photograph.palette[2]
        self.seeds = np.array([patches.touching(own) for own in hints.seeds])
        self._paths = paths = np.array([patches.geodesic(own) for own in self.seeds])
        self._beelines = np.array([patches.beeline(own) for own in self.seeds])
        self.is_background: Bools = hints.labels == background
        if background is None:
            self.is_background = _rim_shares(patches, paths, self._beelines) > _SURROUNDS
        rim = np.outer(self.is_background, patches.on_rim)
        self._traps = _STROKE_TRAP * self.seeds + _RIM_TRAP * rim
        for row in np.flatnonzero(self.is_background):  # the rim, except where an object meets it
            free = patches.on_rim & (paths[row] < 2 * paths[~self.is_background].min(axis=0))
            paths[row] = patches.geodesic(self.seeds[row] | free)

    def first(self, colours: ColourModels) -> Floats:
        """The background has the colours that it knows, and the land by its strokes and the rim.

        An object has what can be reached from its strokes without crossing foreign colours.
        """
        patches, chances = self._patches, self._chances(colours)
        scores = 0.55 * chances + 0.8 * self._walk(chances) - 0.85 * np.log(self._paths + 0.5)
        for row, own in enumerate(chances):
            if self.is_background[row]:
                familiar = patches.mean(np.log1p(colours.commonness[row])[self._coarse])
                room = np.minimum(self._beelines[row], 2 * patches.inset)
                scores[row] += 0.45 * familiar - 3 * room - 1
            else:
                foreign = 1.03 - own[patches.ends].mean(axis=0)
                scores[row] -= np.log(patches.geodesic(self.seeds[row], foreign) + 0.3)
        return scores

    def second(self, colours: ColourModels, beliefs: Floats) -> Floats:
        """The refitted colours, and the labels of like patches nearby."""
        chances = self._chances(colours)
        shares = (beliefs / beliefs.sum(axis=1, keepdims=True)).astype(np.float32)
        kin = np.log([self._patches.kinship @ own + 1e-6 for own in shares])
        return chances + 0.3 * self._walk(chances) + 0.4 * kin + 0.55 * self.is_background[:, None]

    def _chances(self, colours: ColourModels) -> Floats:
        return np.array([self._patches.mean(own[self._coarse]) for own in colours.chances])

    def _walk(self, chances: Floats) -> Floats:
        """Whose strokes a random walk meets first. It shuns edges, and changes of the odds."""
        patches = self._patches
        change = np.abs(chances[:, patches.ends[0]] - chances[:, patches.ends[1]]).sum(axis=0) / 2
        ease = np.exp(-1.8 * patches.contrast - 9 * change) + 1e-4
        return np.log(patches.walk(ease, self._traps) + 0.02)


def _rim_shares(patches: Patches, *distances: Floats) -> Floats:
    """The share of the rim to which each label is the nearest, averaged over kinds of distance."""
    nearest = np.concatenate([each[:, patches.on_rim].argmin(axis=0) for each in distances])
    return np.bincount(nearest, minlength=len(distances[0])) / len(nearest)

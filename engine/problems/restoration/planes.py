"""One grey plane of an image as costs, in nats: a data term, and a prior on neighbours."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Array, Bools, Floats
from engine.model import ModelBuilder
from engine.model.grid import FOUR_NEIGHBOURS, grid_scopes
from engine.problems.restoration.options import RestoreOptions

#: A pair's squared scale is this much of: the variance of the differences around it, that of the
#: smoothed image's right there, the median of the latter over the image, and the noise's.
_AROUND, _HERE, _EVERYWHERE, _FLAT = 0.1, 19.0, 1.3, 0.8
#: The smoothed differences count only beyond so many times what noise alone gives them.
_MARGIN = 1.6
#: Settling between levels: its sweeps, their momentum, and how many levels a pixel may move.
_SWEEPS, _MOMENTUM, _REACH = 16, 0.6, 1.5
#: There, pairs are tied by up to so many times the data term where detail is below this share of
#: the noise. A linear prior alone would leave terraces on a gentle slope.
_PLAIN_TIE, _PLAIN_BELOW = 50.0, 0.4
#: What a binary image pays for each unit of outline, unless its pixels are worth less.
_OUTLINE = 1.3

#: The two ends of all pairs across, and of all pairs down.
_SIDES: tuple[tuple[Any, Any], ...] = ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1], np.s_[1:]))


class Plane(ABC):
    """A variable for each pixel, whose labels stand for the evenly spaced `levels`."""

    def __init__(self, values: Array, known: Bools, levels: Floats) -> None:
        self.values, self.known, self.levels = values, known, levels
        self.step = float(levels[1] - levels[0])

    def add_to(self, builder: ModelBuilder, first: int) -> None:
        for top in range(0, len(self.values), 64):  # so that no second copy of all costs is made
            rows = np.s_[top : top + 64]
            costs = self.data_costs(self.levels - self.values[rows, :, None])
            costs *= self.known[rows, :, None]
            nodes = first + top * self.values.shape[1] + np.arange(self.values[rows].size)
            builder.add_unary(nodes, costs.reshape(len(nodes), -1))
        for side, offset in enumerate(FOUR_NEIGHBOURS):
            if len(scopes := grid_scopes(self.known.shape, (0, 0), offset)):
                self.add_prior(builder, first + scopes, side)

    @abstractmethod
    def data_costs(self, errors: Floats) -> Floats: ...

    @abstractmethod
    def add_prior(self, builder: ModelBuilder, scopes: Array, side: int) -> None: ...

    def settled(self, labels: Array) -> Array:
        return self.levels[labels]


class BinaryPlane(Plane):
    """The Ising model. The noise flips a share of the pixels or, without one, is Gaussian."""

    def __init__(
        self,
        values: Array,
        known: Bools,
        pair: tuple[int, int],
        noise: float,
        flips: float | None,
        smoothness: float,
    ) -> None:
        super().__init__(values, known, np.array(pair, float))
        self._noise, self._flip_cost = noise, None
        if flips is not None:
            share = min(max(flips, 1e-4), 0.45)
            self._flip_cost = round(math.log((1 - share) / share), 1)
        self._outline = smoothness * round(min(_OUTLINE, 0.7 * (self._flip_cost or math.inf)), 2)

    def data_costs(self, errors: Floats) -> Floats:
        if self._flip_cost is None:
            return errors**2 / (2 * self._noise**2)
        return (errors != 0) * self._flip_cost

    def add_prior(self, builder: ModelBuilder, scopes: Array, side: int) -> None:
        builder.add_potts(scopes, self._outline)


class GreyPlane(Plane):
    """The prior takes each difference to be Laplacian, with a scale that the image suggests."""

    def __init__(
        self, values: Array, known: Bools, noise: float, most: int, options: RestoreOptions
    ) -> None:
        from scipy import ndimage

        self._noise, self._options = noise, options
        values = _filled(values, known)
        self._smooth = ndimage.gaussian_filter(values, 1.0)
        low = min(values.min() + 3 * noise, self._smooth.min())
        high = max(values.max() - 3 * noise, self._smooth.max(), low + 1)
        count = options.levels or min(math.ceil(2 * (high - low)) + 1, most)
        super().__init__(values, known, np.linspace(float(low), float(high), count))
        #: Where the truncated data term, and the truncated prior, level off.
        self._wild = max(3 * noise, 2 * self.step)
        self._jump = max(3 * noise, 2 * self.step, 20)

    def data_costs(self, errors: Floats) -> Floats:
        if self._options.data == "absolute":
            return abs(errors) * (2**0.5 / self._noise)
        if self._options.data == "truncated":
            errors = np.minimum(abs(errors), self._wild)
        return errors**2 / (2 * self._noise**2)

    def add_prior(self, builder: ModelBuilder, scopes: Array, side: int) -> None:
        prior, weights = self._options.prior, self._weights[side].astype(float).reshape(-1)
        if prior == "potts":
            builder.add_potts(scopes, weights * self._jump / 2)
        elif prior == "quadratic":
            builder.add_truncated(scopes, np.inf, weights * self.step**2 / 2, power=2)
        else:
            cap = self._jump / self.step if prior == "truncated" else np.inf
            builder.add_truncated(scopes, cap, weights * self.step)

    def settled(self, labels: Array) -> Array:
        """Sweeps of least squares that match the costs at the labels, and stay beside those."""
        start = self.levels.astype(np.float32)[labels]
        if not self._options.between_levels:
            return start
        own = self.known * self._data_stiffness(abs(start - self.values))
        total, pull = own + np.float32(1e-9), own * self.values + 1e-9 * start
        ties = [
            self._prior_stiffness(abs(start[a] - start[b])) * weights
            + np.minimum(self._plainness[a], self._plainness[b])
            for (a, b), weights in zip(_SIDES, self._weights, strict=True)
        ]
        for (a, b), tie in zip(_SIDES, ties, strict=True):
            total[a] += tie
            total[b] += tie
        reach = np.full(start.shape, max(_REACH * self.step, self._noise / 4), np.float32)
        ends = (labels == 0, labels == len(self.levels) - 1)  # the range leaves out 3σ at each end
        low, high = start - reach - ends[0] * 3 * self._noise, start + reach
        high, result = high + ends[1] * 3 * self._noise, start
        before = start
        for _ in range(_SWEEPS):
            sums = pull.copy()
            for (a, b), tie in zip(_SIDES, ties, strict=True):
                sums[a] += tie * result[b]
                sums[b] += tie * result[a]
            sums /= total
            sums += _MOMENTUM * (result - before)
            before, result = result, np.clip(sums, low, high, out=sums)
        return result

    def _data_stiffness(self, errors: Array) -> Array:
        if self._options.data == "absolute":
            return 2**0.5 / self._noise / np.maximum(errors, self._noise / 2)
        counts = errors <= (self._wild if self._options.data == "truncated" else np.inf)
        return counts * np.float32(self._noise**-2)

    def _prior_stiffness(self, gaps: Array) -> Array:
        prior = self._options.prior
        if prior == "quadratic":
            return np.ones_like(gaps)
        limit = {"potts": 0, "truncated": self._jump}.get(prior or "", np.inf)
        return (gaps <= limit) / np.maximum(gaps, 0.15 * self._noise + 0.75 * self.step)

    @cached_property
    def _plainness(self) -> Array:
        from scipy.ndimage import gaussian_filter as blur
        from scipy.ndimage import laplace

        options = self._options
        if options.prior not in ("linear", "truncated") or not options.follow_edges:
            return np.zeros_like(self.values)
        left = np.square(laplace(blur(np.pad([[self._noise]], 12), 2.5))).sum()  # of white noise
        detail = np.maximum(blur(laplace(blur(self.values, 2.5)) ** 2, 10) / float(left) - 1, 0)
        return _PLAIN_TIE * options.smoothness / self._noise**2 / (1 + (detail / _PLAIN_BELOW) ** 2)

    @cached_property
    def _weights(self) -> list[Array]:
        """For the pairs across, and down: 1 ÷ scale, or 1 ÷ scale² for the quadratic prior."""
        weights = []
        for side in range(2):
            squared = self._squared_scales(side) if self.values.shape[1 - side] > 1 else None
            if squared is None:
                weights.append(np.zeros_like(self.values[_SIDES[side][0]]))
            elif self._options.prior == "quadratic":
                weights.append(self._options.smoothness / (0.4 * squared + 0.03 * self._noise**2))
            else:
                weights.append(self._options.smoothness / np.sqrt(squared + _FLAT * self._noise**2))
        return weights

    def _squared_scales(self, side: int) -> Array:
        from scipy.ndimage import gaussian_filter as blur

        (a, b), variance = _SIDES[side], self._noise**2
        raw, smooth = ((each[a] - each[b]) ** 2 for each in (self.values, self._smooth))
        left = 0.0352 * variance  # what white noise leaves in a difference of the smoothed image
        around = np.maximum(blur(raw, 6) - 2 * variance, 0)
        here = np.maximum(blur(smooth, 1.2) - _MARGIN * left, 0)
        everywhere = max(float(np.median(blur(smooth, 4))) - left, 0)
        scales = _AROUND * around + _HERE * here + _EVERYWHERE * everywhere
        if not self._options.follow_edges:
            return np.full_like(scales, np.sqrt(scales).mean() ** 2)
        if not self.known.all():  # deep in a hole, nothing says where the edges are
            scales += scales.mean() * (1 - blur(self.known[a].astype(np.float32), 2)) ** 4
        return scales


def _filled(values: Array, known: Bools) -> Array:
    """With a mean of the nearest known values at each missing one, for judging edges by."""
    from scipy import ndimage

    if known.all() or not known.any():
        return values
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    far = ndimage.gaussian_filter(values[tuple(nearest)], 3)
    sums, shares = (ndimage.gaussian_filter(np.float32(x), 0.8) for x in (values * known, known))
    return np.where(known, values, (sums + 0.01 * far) / (shares + 0.01))

"""Gaussian mixtures of colours.

Every stroke fits several, to small samples, and a general library's overhead would then be much
of the wait. With x = (1, r, g, b), both steps of EM are one product with the entries of x·xᵀ.
"""

import numpy as np

from engine.arrays import Floats

_ITERATIONS = 6
#: The variance, in grey levels, that every component has at least.
_NOISE = 10.0


def products(colours: Floats) -> Floats:
    """The 16 entries of x·xᵀ, a column for each of the (n, 3) colours."""
    extended = np.vstack([np.ones(len(colours)), colours.T])
    return (extended[:, None] * extended).reshape(16, -1)


def fit(sample: Floats, count: int) -> Floats:
    """A mixture for some `products`: a row per component, its log density as a quadratic form."""
    shares = _split(sample[1:4].T, count)
    for _ in range(_ITERATIONS):
        logs = _forms(shares @ sample.T) @ sample
        shares = np.exp(logs - logs.max(axis=0)) + 1e-12
        shares /= shares.sum(axis=0)
    return _forms(shares @ sample.T)


def density(mixture: Floats, colours: Floats) -> Floats:
    """The mixture's density at some `products`."""
    return np.exp(np.maximum(mixture @ colours, -100)).sum(axis=0)


def components(mixture: Floats) -> tuple[Floats, Floats]:
    """The weight and the mean colour of each component."""
    forms = mixture.reshape(-1, 4, 4)
    precisions, slopes = -2 * forms[:, 1:, 1:], 2 * forms[:, 1:, 0]
    means = np.linalg.solve(precisions, slopes[..., None])[..., 0]
    logs = forms[:, 0, 0] + ((slopes * means).sum(axis=1) - np.linalg.slogdet(precisions)[1]) / 2
    weights = np.exp(logs - logs.max())
    return weights / weights.sum(), means.astype(np.float64)


def _split(colours: Floats, count: int) -> Floats:
    """First shares: halve the most scattered cluster across its main axis, again and again."""
    clusters = [np.ones(len(colours), bool)]
    while len(clusters) < count:
        centred = [colours[members] - colours[members].mean(axis=0) for members in clusters]
        scatters, axes = np.linalg.eigh([part.T @ part for part in centred])
        widest = int(scatters[:, -1].argmax())
        if scatters[widest, -1] < 1:
            break
        beyond = np.zeros(len(colours), bool)
        beyond[clusters[widest]] = centred[widest] @ axes[widest, :, -1] > 0
        clusters[widest] &= ~beyond
        clusters.append(beyond)
    return np.array(clusters, np.float64)


def _forms(sums: Floats) -> Floats:
    mass = sums[:, 0]
    moments = (sums / mass[:, None]).reshape(-1, 4, 4) + np.diag([0, _NOISE, _NOISE, _NOISE])
    # The inverse of the moment matrix gives 1 + the squared Mahalanobis distance.
    forms = -0.5 * np.linalg.inv(moments).reshape(-1, 16)
    volume = np.linalg.slogdet(moments)[1] + 3 * np.log(2 * np.pi)
    forms[:, 0] += np.log(mass / mass.sum()) + 0.5 - volume / 2
    return forms.astype(np.float64)

"""Limited-memory quasi-Newton approximations of a Hessian.

B is a multiple of the identity plus terms in the m latest steps s and changes of gradient y. So
the whole system (B + λI) p = −gradient lives in the span of those 2m vectors and the gradient.
Their inner products are all that is needed to write it in an orthonormal basis of that span,
where CG takes the same steps as in the full space, at no cost.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from engine.arrays import Floats, frozen
from engine.kernels import vectors
from engine.kernels.vectors import Pair
from engine.optim.cg import Quadratic
from engine.optim.recycling import new_vector
from engine.optim.vectors import combine, dot

#: Kernels take the pairs as a tuple of this length, so that they are compiled only once.
MOST_PAIRS = 32

#: Directions in which the stored vectors, scaled to length 1, differ by less than the root of
#: this are rounding noise. So is an angle between s and y whose cosine is below it.
_NOISE = 1e-11

#: Makes a matrix agree with one more step and change of gradient, in place.
Update = Callable[[Floats, Floats, Floats], None]


def bfgs(matrix: Floats, step: Floats, change: Floats) -> None:
    image = matrix @ step
    if (old := step @ image) > 0 and (new := step @ change) > 0:
        matrix += np.outer(change, change / new) - np.outer(image, image / old)


def symmetric_rank_one(matrix: Floats, step: Floats, change: Floats) -> None:
    miss = change - matrix @ step
    if abs(divisor := miss @ step) > 1e-4 * np.linalg.norm(miss) * np.linalg.norm(step):
        matrix += np.outer(miss, miss / divisor)


def inverse_product(pairs: Sequence[tuple[Floats, Floats]], vector: Floats) -> Floats:
    """The inverse of the BFGS matrix of these pairs times a vector, by the two-loop recursion."""
    usable = [(step, change, fit) for step, change in pairs if (fit := dot(step, change)) > 0]
    shares = []
    for step, change, fit in reversed(usable):
        shares.append(dot(step, vector) / fit)
        vector = combine(1, vector, -shares[-1], change)
    if usable:
        _, change, fit = usable[-1]
        vector = vector * (fit / dot(change, change))
    for step, change, fit in usable:
        vector = combine(1, vector, shares.pop() - dot(change, vector) / fit, step)
    return vector


@dataclass(frozen=True)
class Pairs:
    """The latest pairs (s, y), oldest first. They are read-only, so copies of a state share them.

    Attributes:
        products: the inner products of s₁, y₁, s₂, y₂, ... Those of a pair just added are
            unknown until a `Subspace` has found them, which must precede the next addition.
    """

    pairs: tuple[Pair, ...] = ()
    products: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def added(
        self,
        points: tuple[Floats, Floats],
        gradients: tuple[Floats, Floats],
        unit: float,
        most: int,
    ) -> "Pairs":
        """With the move between two points, (old, new), and at most `most` pairs in all.

        The step is multiplied by `unit`, which should bring it within single precision's range.
        """
        pair = new_vector(len(points[0])).view(np.float32).reshape(2, -1)
        for row, (old, new), scale in zip(pair, (points, gradients), (unit, 1.0), strict=True):
            vectors.difference(new, old, scale, row)
        dropped = max(len(self.pairs) + 1 - most, 0)
        known = self.products[2 * dropped :, 2 * dropped :]
        return Pairs((*self.pairs[dropped:], frozen(pair)), np.pad(known, (0, 2)))

    def padded(self) -> tuple[Pair, ...]:
        return self.pairs + self.pairs[:1] * (MOST_PAIRS - len(self.pairs))


class Subspace:
    """An orthonormal basis of the span of the gradient and the pairs, and models in that basis.

    B is `unit` times the matrix that the pairs give, or times `guess`·I while there is none.
    `pairs` are those given, with all their products known.
    """

    def __init__(self, pairs: Pairs, gradient: Floats, unit: float, guess: float) -> None:
        self._full_gradient, self._unit, self._guess = gradient, unit, guess
        products = np.pad(pairs.products, (1, 0))
        products[0, 0] = dot(gradient, gradient)
        if pairs.pairs:
            found = vectors.project(pairs.padded(), len(pairs.pairs), gradient).sum(axis=0)
            products[1:, [0, -2, -1]], products[[0, -2, -1], 1:] = found, found.T
        self.pairs = Pairs(pairs.pairs, products[1:, 1:])

        lengths = np.sqrt(products.diagonal())
        lengths = np.where(lengths > 0, lengths, 1)
        squares, axes = np.linalg.eigh(products / np.outer(lengths, lengths))
        sizes, axes = np.sqrt(squares[squares > _NOISE]), axes[:, squares > _NOISE]
        self._basis = axes / sizes / lengths[:, None]
        coordinates = np.ascontiguousarray(axes * sizes * lengths[:, None])
        self._gradient = coordinates[0]

        self._usable = [
            (coordinates[at], coordinates[at + 1])
            for at in range(1, len(products), 2)
            if products[at, at + 1] > _NOISE * lengths[at] * lengths[at + 1]
        ]

    def model(self, damping: float, update: Update = bfgs) -> Quadratic:
        """The model with B + λI."""
        scale, identity = self._guess, np.eye(len(self._gradient))
        if self._usable:
            step, change = self._usable[-1]
            scale = (change @ change) / (step @ change)
        matrix = scale * identity
        for step, change in self._usable:
            update(matrix, step, change)
        matrix = self._unit * matrix + damping * identity
        ways = {"expand": self._expand, "contract": self._contract}
        return Quadratic(self._gradient, matrix.dot, **ways, elsewhere=self._unit * scale + damping)

    def inverse_model(self) -> Quadratic:
        """The undamped model with B⁻¹ as its preconditioner: CG's one step is −B⁻¹·gradient."""
        return replace(self.model(0.0), precondition=partial(inverse_product, self._usable))

    def _contract(self, vector: Floats) -> Floats:
        spanning = (self._full_gradient, *(row for pair in self.pairs.pairs for row in pair))
        return np.asarray(np.array([row @ vector for row in spanning]) @ self._basis)

    def _expand(self, step: Floats) -> Floats:
        weights = self._basis @ step
        if not self.pairs.pairs:
            return weights[0] * self._full_gradient
        out = new_vector(len(self._full_gradient))
        vectors.expand(self.pairs.padded(), weights, self._full_gradient, out)
        return out

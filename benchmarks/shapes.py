"""Generated shapes to denoise. The defaults were chosen on `TUNING`, and never on `HELD_OUT`."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Floats

#: A curve or surface, as a function of two parameters from 0 to 1.
Piece = Callable[[Floats, Floats], Floats]

_TURN = 2 * np.pi
_DENSE = 200_000


@dataclass(frozen=True)
class Shape:
    """The pieces share the points equally. `noise` is one deviation, or one for each piece."""

    name: str
    pieces: Sequence[Piece]
    count: int
    noise: float | tuple[float, ...]

    def draw(self, seed: int = 0) -> tuple[Floats, Floats]:
        """Points on the shape, and the same with Gaussian noise."""
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode())])
        each = self.count // len(self.pieces)
        clean = np.vstack([piece(*rng.random((2, each))) for piece in self.pieces])
        noise = np.repeat(np.broadcast_to(self.noise, len(self.pieces)), each)
        return clean, clean + noise[:, None] * rng.normal(size=clean.shape)

    def distance(self) -> Callable[[Floats], float]:
        """The RMS distance from points to the shape."""
        places = np.random.default_rng(0).random((2, _DENSE // len(self.pieces)))
        dense = np.vstack([piece(*places) for piece in self.pieces])
        tree = KDTree(dense, 64, balanced_tree=False, compact_nodes=False)
        return lambda points: float(np.sqrt(np.mean(tree.query(points)[0] ** 2)))


def curve(*coordinates: Callable[[Floats], Floats]) -> Piece:
    return lambda u, v: np.column_stack([along(u) for along in coordinates])


def polar(radius: Callable[[Floats], Floats], turns: float = 1, at: complex = 0) -> Piece:
    def piece(u: Floats, v: Floats) -> Floats:
        places = at + radius(_TURN * turns * u) * np.exp(1j * _TURN * turns * u)
        return np.column_stack([places.real, places.imag])

    return piece


def ring(radius: float, at: complex = 0, turns: float = 1) -> Piece:
    return polar(lambda angle: np.full_like(angle, radius), turns, at)


def line(*corners: Sequence[float]) -> Piece:
    table = np.array(corners, float)
    ends = np.cumsum([0, *np.linalg.norm(np.diff(table, axis=0), axis=1)])
    return lambda u, v: np.column_stack([np.interp(u * ends[-1], ends, axis) for axis in table.T])


def _sin(turns: float, size: float = 1, shift: float = 0) -> Callable[[Floats], Floats]:
    return lambda u: size * np.sin(_TURN * (turns * u + shift))


def _cos(turns: float, size: float = 1) -> Callable[[Floats], Floats]:
    return _sin(turns, size, 0.25)


def _sphere(u: Floats, v: Floats) -> Floats:
    across = 2 * np.sqrt(v - v**2)
    return np.column_stack([_cos(1)(u) * across, _sin(1)(u) * across, 2 * v - 1])


def _torus(u: Floats, v: Floats) -> Floats:
    across = 1 + _cos(1, 0.4)(v)
    return np.column_stack([_cos(1)(u) * across, _sin(1)(u) * across, _sin(1, 0.4)(v)])


def _roll(u: Floats, v: Floats) -> Floats:
    angle = 1.5 * np.pi * (1 + 2 * u)
    return np.column_stack([angle * np.cos(angle), 21 * v, angle * np.sin(angle)])


def _saddle(u: Floats, v: Floats) -> Floats:
    return np.column_stack([2 * u - 1, 2 * v - 1, (2 * u - 1) * (2 * v - 1)])


def _trefoil(u: Floats, v: Floats) -> Floats:
    return np.column_stack([_sin(1)(u) + _sin(2, 2)(u), _cos(1)(u) - _cos(2, 2)(u), _sin(3)(u)])


_STAR = [
    (r * np.sin(k * np.pi / 5), r * np.cos(k * np.pi / 5)) for k, r in enumerate([1, 0.45] * 6)
]

TUNING = (
    Shape("thick ring", [ring(5)], 250, 1.0),
    Shape("two rings", [ring(1), ring(0.3)], 200, 0.05),
    Shape("two moons", [ring(1, 0, 0.5), ring(1, 1 + 0.5j, -0.5)], 300, 0.1),
    Shape("square", [line((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))], 200, 0.03),
    Shape("cross", [line((-1, -1), (1, 1)), line((-1, 1), (1, -1))], 150, 0.06),
    Shape("spiral", [polar(lambda angle: 0.3 + angle / 6, 2.5)], 500, 0.08),
    Shape("chirp", [curve(lambda u: 6 * u, lambda u: _sin(4, 0.6)(u**2))], 400, 0.04),
    Shape("large and small ring", [ring(4), ring(0.5, 7)], 400, (0.25, 0.04)),
    Shape("sparse arc", [ring(1, 0, 0.6)], 60, 0.04),
    Shape("fine zigzag", [line((0, 0), (1, 1), (2, 0), (3, 1), (4, 0))], 300, 0.01),
    Shape("helix", [curve(_cos(3), _sin(3), lambda u: 4 * u)], 400, 0.1),
    Shape("swiss roll", [_roll], 800, 0.5),
)
HELD_OUT = (
    Shape("three rings", [ring(1), ring(2), ring(3)], 600, 0.1),
    Shape("thin ellipse", [curve(_cos(1, 3), _sin(1, 0.6))], 200, 0.08),
    Shape("star", [line(*_STAR[:11])], 400, 0.025),
    Shape("figure of eight", [curve(_sin(1), _sin(2, 0.5))], 300, 0.04),
    Shape("sparse triangle", [line((0, 0), (2, 0), (0.7, 1.5), (0, 0))], 90, 0.05),
    Shape("parallel lines", [line((0, k), (4, k + 1)) for k in (0, 0.6, 1.2)], 300, 0.07),
    Shape("rippled ring", [polar(lambda angle: 1 + 0.12 * np.sin(9 * angle))], 1000, 0.03),
    Shape("face", [ring(3), ring(0.4, 1 + 1j), ring(0.4, -1 + 1j), ring(1.7, 0, -0.5)], 400, 0.07),
    Shape("thick and thin", [line((0, 0), (9, 2)), ring(0.6, 3 + 3j)], 300, (0.3, 0.05)),
    Shape("trefoil", [_trefoil], 500, 0.15),
    Shape("torus", [_torus], 1000, 0.05),
    Shape("sphere and saddle", [_sphere, lambda u, v: _saddle(u, v) + 2], 600, 0.07),
)

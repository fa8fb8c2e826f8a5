"""Rotations: those to try, the one that a matching makes, and how believable it is.

A turn is an orthogonal matrix, which takes the row x to x @ turn.
"""

import numpy as np

from engine.arrays import Floats

_LEAN = np.radians(20)  # the usual turn between two upright sets
_MOST_LEAN = np.radians(50)
#: The log-odds by which a turned answer must beat an upright one, for each value of `rotation`.
_RELUCTANCE = {"prefer-upright": 6.0, "upright": 1e6, "any": 0.0}
_MIRRORING = 1.0


def spread_turns(dimension: int, mirror: bool) -> Floats:
    """Turns that cover all directions evenly. The first turns nothing."""
    if dimension == 2:
        angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
        turns = np.array([[[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in angles])
    else:
        from scipy.spatial.transform import Rotation

        turns = Rotation.create_group("I").as_matrix()
        turns = turns[np.argsort(np.round(angle(turns), 6), stable=True)]
    return np.concatenate([turns, flip(dimension) @ turns]) if mirror else turns


def flip(dimension: int) -> Floats:
    """Left for right."""
    return np.diag([-1.0, 1.0, 1.0][:dimension])


def nearest_turn(linear: Floats, mirror: bool = True) -> Floats:
    left, sizes, right = np.linalg.svd(linear)
    flat = sizes[..., -1] <= 1e-6 * sizes[..., 0]  # so mirroring gains nothing
    left[..., -1] *= np.where(mirror & ~flat, 1, np.sign(np.linalg.det(left @ right)))[..., None]
    return left @ right


def angle(turns: Floats) -> Floats:
    """In radians. That of a mirroring turn is what remains after `flip`."""
    dimension = turns.shape[-1]
    proper = np.where(np.linalg.det(turns)[..., None, None] < 0, flip(dimension) @ turns, turns)
    return np.arccos(np.clip((np.trace(proper, axis1=-2, axis2=-1) - dimension + 2) / 2, -1, 1))


def are_alike(first: Floats, second: Floats) -> bool:
    between = first.T @ second
    return bool(np.linalg.det(between) > 0 and angle(between) < _MOST_LEAN)


def reluctance(turns: Floats, rotation: str) -> Floats:
    """The log-odds against each turn. A trace is always left, to settle symmetric shapes."""
    angles, most = angle(turns), _RELUCTANCE[rotation]
    leaning = np.minimum((angles / _LEAN) ** 2 / 2, most)
    if rotation == "upright":
        leaning = np.where(angles > _MOST_LEAN, most, leaning)
    return leaning + 0.01 * angles + _MIRRORING * (np.linalg.det(turns) < 0)


def in_words(turn: Floats) -> str:
    return "mirrored" if np.linalg.det(turn) < 0 else f"turned by {np.degrees(angle(turn)):.0f}°"

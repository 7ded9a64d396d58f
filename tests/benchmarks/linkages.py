"""Solutions of the models in inputs/continua, found in floating point from their geometry."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]  # one in each row

BOND_ANGLE = 1.9111
NEWTON_STEPS, SOLVED = 60, 1e-13


def dot(a: Points, b: Points) -> Points:
    products: Points = (a * b).sum(axis=-1)
    return products


def ring(x: Points) -> Points:
    """The unit bonds of a closed ring, of which the first two are fixed."""
    k = -np.cos(BOND_ANGLE)
    fixed = np.broadcast_to([[1, 0, 0], [k, np.sin(BOND_ANGLE), 0]], (len(x), 2, 3))
    bonds = np.concatenate([fixed, x.reshape(len(x), -1, 3)], axis=1)
    return np.hstack([dot(bonds, bonds)[:, 2:] - 1,
                      dot(bonds, np.roll(bonds, -1, axis=1))[:, 1:] - k, bonds.sum(axis=1)])


def griffis_duffy(x: Points) -> Points:
    """A platform with its origin at p and its axes u and v, on five legs."""
    p, u, v, h = x[:, :3], x[:, 3:6], x[:, 6:], np.sqrt(3) / 2
    legs = [(0, 0, 0, 0, 1.51964), (-0.5, h, 0.5, h, 1.922131), (0.5, h, 1, 2 * h, 1.81288),
            (1.5, h, 1.5, h, 1.380117), (1, 0, 2, 0, 1.715536)]
    spans = [(p + a * u + b * v - [foot_x, foot_y, 0], length)
             for a, b, foot_x, foot_y, length in legs]
    return np.column_stack([dot(u, u) - 1, dot(v, v) - 1, dot(u, v),
                            *(dot(span, span) - length ** 2 for span, length in spans)])


RESIDUALS: dict[str, tuple[Callable[[Points], Points], int]] = {
    "cycloheptane": (ring, 15), "cyclooctane": (ring, 18), "griffis-duffy": (griffis_duffy, 9)}


def sample_solutions(name: str, starts: int) -> Points:
    """By least-norm Newton steps from random points. A central difference of a quadric is exact."""
    residuals, n = RESIDUALS[name]
    x = np.random.default_rng(1).uniform(-1, 1, (starts, n))
    for _ in range(NEWTON_STEPS):
        jacobians = np.stack([residuals(x + e) - residuals(x - e) for e in np.eye(n)], axis=-1) / 2
        x -= (np.linalg.pinv(jacobians) @ residuals(x)[..., None])[..., 0]
    solutions: Points = x[abs(residuals(x)).max(axis=1) < SOLVED]
    return solutions

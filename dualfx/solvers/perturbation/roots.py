"""Which roots count as unit roots, and which as stable."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dualfx.arrays import Floats, Mask

UNIT_BAND = 1e-6


def on_unit_circle(roots: NDArray[Any]) -> Mask:
    """Roots within UNIT_BAND of the circle.

    Rounding splits a triple root into a ring wider than the band, but leaves the ring's centre in place.
    """
    distance = np.abs(np.abs(roots) - 1)
    unit: Mask = distance <= UNIT_BAND
    near = np.flatnonzero(distance < 1e-3)
    for index in near[~unit[near]]:
        ring = roots[near][np.abs(roots[near] - roots[index]) < 5 * distance[index] + 1e-4]
        unit[index] = len(ring) > 2 and abs(abs(ring.mean()) - 1) < 1e-10
    return unit


def is_stable(roots: NDArray[Any]) -> Mask:
    """Roots inside or on the unit circle."""
    return np.asarray((np.abs(roots) < 1) | on_unit_circle(roots))


def vanishing_powers(matrix: Floats) -> list[Floats] | None:
    """The powers 1, 2, 4, ... of a matrix that are not negligible, or None if they do not die out.

    That they do proves, for less than the roots would cost, that all are inside the circle by more than 1e-5.
    """
    powers: list[Floats] = []
    for _ in range(21):
        size = np.vdot(matrix, matrix)
        if not size < 1e12:
            break
        if size >= 1e-18:
            powers.append(matrix)
        if size < 1e-9:  # the next size is at most the square of this one
            return powers
        matrix = matrix.dot(matrix)
    return None

"""Maxima and curvature of a function that is minus infinity in places.

scipy's quasi-Newton methods stop at the first such edge, and a DSGE posterior has many. This is BFGS with a
backtracking line search (Nocedal and Wright 2006, algorithms 3.1 and 6.1): for a step s and a fall y in the gradient g,

    s = H g,      H <- (I - s y' / s'y) H (I - y s' / s'y) + s s' / s'y.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from dualfx.arrays import Floats

# A function returns its value, and a call that gives its gradient if that value is finite.
Function: TypeAlias = Callable[[Floats], tuple[float, Callable[[], Floats]]]

PROBE = 0.02  # differences span this many conditional standard deviations
_LONGEST_STEP = 2.0
_SETTLED = 1e-7  # a gain in the value that no longer counts
_FLAT = 1e-3  # with no slope above this, a search has reached a top and not an edge


class Probe(NamedTuple):
    """A step of about PROBE standard deviations along an axis; NaN if the function is flat, or ends, before that."""

    step: float
    changes: Floats  # in the value, a step down and up
    gradients: list[Callable[[], Floats]]


def probe(function: Function, at: Floats, value: float, axis: int, step: float) -> Probe:
    """Begin with this step, and adjust it to the curvature that it finds."""

    def tried(size: float) -> Probe:
        sides = [function(at + side * size * (np.arange(len(at)) == axis)) for side in (-1, 1)]
        return Probe(math.nan, np.array([side[0] - value for side in sides]), [side[1] for side in sides])

    ceiling = math.inf
    for _ in range(8):
        found = tried(step)
        bend = abs(found.changes.sum()) / PROBE**2
        if 0.05 < bend < 5:
            return found._replace(step=step)
        if math.isinf(bend):
            ceiling, step = step, step / 8
        elif (step := step / math.sqrt(max(bend, 1e-4))) >= ceiling:
            return tried(ceiling)
    return found


def hessian_row(function: Function, at: Floats, value: float, axis: int, step: float) -> Floats:
    """Central differences of the gradient along an axis; NaN where it has no curvature to measure."""
    step, _, (below, above) = probe(function, at, value, axis, step)
    return np.full(len(at), np.nan) if math.isnan(step) else (above() - below()) / (2 * step)


def maximize(function: Function, start: Floats) -> tuple[Floats, float]:
    """A local maximum and its value. Units should be near 1.

    A search that stops on a slope begins afresh, in new units and without the axes that lead over an edge.
    """
    at, (value, gradient), scale = start, function(start), np.ones(len(start))
    if not math.isfinite(value):
        return at, value
    at, value, slope = _bfgs(function, at, value, gradient(), scale)
    for _ in range(12):
        if np.abs(slope).max() < _FLAT:
            break
        # Without the gradients, each of which holds a whole pass of the filter.
        probes = [probe(function, at, value, axis, PROBE * size)[:2] for axis, size in enumerate(scale)]
        steps, changes = map(np.array, zip(*probes, strict=True))
        scale = np.fmin(steps / PROBE, 1.0)
        against_edge, before = np.isinf(changes).any(axis=1) & (changes.max(axis=1) <= 0), value
        at, value, slope = _bfgs(function, at, value, slope, scale * ~against_edge)
        if value - before < 1e-4:
            break
    return at, value


def _bfgs(
    function: Function, at: Floats, value: float, slope: Floats, scale: Floats
) -> tuple[Floats, float, Floats]:
    inverse, idle = np.diag(scale**2), 0
    for _ in range(100 + 5 * len(at)):
        step = inverse @ slope
        if not slope @ step > _SETTLED**1.5 or idle == 3:
            break
        step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
        for _ in range(25):
            (reached, gradient), promised = function(at + step), slope @ step
            if reached - value > 1e-4 * promised:
                break
            # To the top of the parabola through both values, within reason.
            step *= (
                max(float(promised / (2 * (promised - (reached - value)))), 0.1)
                if math.isfinite(reached)
                else 0.3
            )
        else:
            break
        idle = idle + 1 if reached - value < _SETTLED else 0
        at, value, last, slope = at + step, reached, slope, gradient()
        fall = (last - slope) * (scale > 0)
        if (curve := step @ fall) > 1e-8 * np.linalg.norm(step) * np.linalg.norm(fall):
            turn = np.eye(len(at)) - np.outer(step, fall) / curve
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / curve
    return at, value, slope

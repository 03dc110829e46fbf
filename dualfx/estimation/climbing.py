"""Maxima and curvature, by finite differences, of a function that is minus infinity in places.

scipy's quasi-Newton methods stop at the first such cliff, and a DSGE posterior has many.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dualfx.arrays import Floats

Function: TypeAlias = Callable[[Floats], float]

PROBE = 0.02  # differences span this many conditional standard deviations
_LONGEST_STEP = 2.0
_SETTLED = 1e-7


def probe(function: Function, at: Floats, value: float, first: Floats) -> tuple[Floats, Floats]:
    """Along each axis, a step of about PROBE standard deviations, and the changes a step down and up.

    The step is NaN where the function is flat, or ends, before it bends that much.
    """
    steps, changes = np.full(len(at), np.nan), np.zeros((len(at), 2))
    for axis, unit in enumerate(np.eye(len(at))):
        step, ceiling = first[axis], math.inf
        for _ in range(8):
            changes[axis] = [function(at + side * step * unit) - value for side in (-1, 1)]
            bend = abs(changes[axis].sum()) / PROBE**2
            if 0.05 < bend < 5:
                steps[axis] = step
                break
            if math.isinf(bend):
                ceiling, step = step, step / 8
            elif (step := step / math.sqrt(max(bend, 1e-4))) >= ceiling:
                changes[axis] = [function(at + side * ceiling * unit) - value for side in (-1, 1)]
                break
    return steps, changes


def hessian_row(
    function: Function, at: Floats, value: float, steps: Floats, bends: Floats, row: int
) -> Floats:
    """Second derivatives up to the diagonal. `bends` are the sums of `probe`'s two changes."""
    found, moves = np.zeros(len(at)), np.diag(np.nan_to_num(steps))
    for column in np.flatnonzero(np.isfinite(steps[:row] * steps[row])):
        move = moves[row] + moves[column]
        bend = function(at + move) + function(at - move) - 2 * value
        found[column] = (bend - bends[row] - bends[column]) / (2 * steps[row] * steps[column])
    found[row] = bends[row] / steps[row] ** 2
    return found


def climb(function: Function, start: Floats) -> tuple[Floats, float]:
    """A local maximum and its value, by BFGS, begun afresh until that gains nothing. Units should be near 1."""
    at, value, scale = start, function(start), np.ones(len(start))
    if not math.isfinite(value):
        return at, value
    for _ in range(12):
        steps, changes = probe(function, at, value, PROBE * scale)
        scale = np.fmin(steps / PROBE, 1.0)
        against_cliff = np.isinf(changes).any(axis=1) & (changes.max(axis=1) <= 0)
        before = value
        at, value = _bfgs(function, at, value, scale * ~against_cliff)
        if value - before < 1e-4:
            break
    return at, value


def _gradient(function: Function, at: Floats, value: float, scale: Floats) -> Floats:
    """Per unit of scale, looking forward unless a cliff is there."""
    gradient = np.zeros(len(at))
    for axis in np.flatnonzero(scale):
        for step in (1e-5, -1e-5):
            moved = at.copy()
            moved[axis] += step * scale[axis]
            if math.isfinite(change := function(moved) - value):
                gradient[axis] = change / step
                break
    return gradient


def _bfgs(function: Function, at: Floats, value: float, scale: Floats) -> tuple[Floats, float]:
    inverse, gradient, idle = np.eye(len(at)), _gradient(function, at, value, scale), 0
    for _ in range(60 + 2 * len(at)):
        step = inverse @ gradient
        if gradient @ step < _SETTLED**1.5 or idle == 3:
            break
        step *= min(1.0, _LONGEST_STEP / np.abs(step * scale).max())
        for _ in range(25):
            reached = function(at + step * scale)
            if reached - value > 1e-4 * (gradient @ step):
                break
            step *= 0.4
        else:
            break
        idle = idle + 1 if reached - value < _SETTLED else 0
        at, value, last = at + step * scale, reached, gradient
        gradient = _gradient(function, at, value, scale)
        fall = last - gradient
        if (curve := step @ fall) > 1e-8 * np.linalg.norm(step) * np.linalg.norm(fall):
            turn = np.eye(len(at)) - np.outer(step, fall) / curve
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / curve
    return at, value

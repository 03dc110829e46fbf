"""The first-order solution near a known one, by structure-preserving doubling.

With s the states and g the amount by which the led variables depart from the known rule, the model is

    s[+1] = onward s + pushed g[+1]        g = rule s + back g[+1]

and substituting it into itself gives the same form over twice as many periods. Static variables drop out, and
`rule` converges quadratically. The answer is returned only with proof that it is the unique stable solution.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dualfx.arrays import Floats
from dualfx.assembly.companion import Companion
from dualfx.solvers.linear_model import LinearModel
from dualfx.solvers.roots import is_stable, vanishing_powers

MOST_DOUBLINGS = 14  # enough while the stable and the unstable roots are 0.2% apart
RESIDUAL = 2e-14  # relative to the largest coefficient of the solution


class Doubled(NamedTuple):
    transition: Floats
    impact: Floats
    powers: list[Floats] | None


def solve_by_doubling(layout: Companion, model: LinearModel, known: Floats) -> Doubled | None:
    """The solution, from the `known` rule of the led variables at other values; None in any doubt."""
    lagged, led, states, forward = layout.lagged, layout.led, len(layout.lagged), len(layout.led)
    lag, lead = model.lag[:, lagged], model.lead[:, led]
    matrix = model.now.copy()
    matrix[:, lagged] += lead @ known
    factors, _, solved, failed = lapack.dgesv(matrix, -np.concatenate([lag, model.impact, lead], axis=1))
    if failed or not lapack.dgecon(factors, np.abs(matrix).sum(axis=0).max())[0] > 1e-9:
        return None
    on_gap, next_states = solved[:, -forward:], solved[lagged]
    pushed = next_states[:, -forward:]
    rule = _rule(next_states[:, :states], pushed, solved[led, :states] - known, on_gap[led])
    if rule is None:
        return None
    *_, gap, failed = lapack.dgesv(np.eye(forward) - rule @ pushed, rule @ next_states)
    solved = solved + on_gap @ gap
    rules, foresight = solved[:, :-forward], solved[led, -forward:]
    residual = model.now @ rules + lead @ (rules[led, :states] @ rules[lagged])
    residual[:, :states] += lag
    residual[:, states:] += model.impact
    largest = np.abs(rules).max(axis=0)  # by column, since shocks come in any units
    largest[:states] = largest[:states].max()
    if failed or not (largest[0] < 1e5 and (np.abs(residual) <= RESIDUAL * largest).all()):
        return None
    # The model's roots are those of the transition and the reciprocals of those of `foresight`.
    transition = rules[lagged, :states]
    powers = vanishing_powers(transition)
    if vanishing_powers(foresight) is None or (powers is None and not _has_stable_roots(transition)):
        return None
    return Doubled(np.ascontiguousarray(rules[:, :states]), np.ascontiguousarray(rules[:, states:]), powers)


def _rule(onward: Floats, pushed: Floats, rule: Floats, back: Floats) -> Floats | None:
    identity = np.eye(len(back))
    for _ in range(MOST_DOUBLINGS):
        factors, pivots, failed = lapack.dgetrf(identity - rule.dot(pushed))
        if failed:
            return None
        inverse = lapack.dgetri(factors, pivots)[0]
        # The gap halfway, from the states at the start and the gap at the end.
        from_start, from_end = inverse.dot(rule.dot(onward)), inverse.dot(back)
        carried, change = onward.dot(pushed), back.dot(from_start)
        rule, pushed, back = rule + change, pushed + carried.dot(from_end), back.dot(from_end)
        size = np.vdot(change, change)
        if size < 1e-22 and size * np.vdot(back, back) < 1e-34:
            return rule
        if not size < 1e20:
            return None
        onward = onward.dot(onward) + carried.dot(from_start)
    return None


def _has_stable_roots(transition: Floats) -> bool:
    real, imaginary, *_, failed = lapack.dgeev(transition, compute_vl=0, compute_vr=0)
    return not failed and bool(is_stable(real + 1j * imaginary).all())

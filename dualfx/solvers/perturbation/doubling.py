"""The first-order solution near a known one, by structure-preserving doubling (Chu, Fan, Lin and Wang 2004).

Each of the m forward-looking equations has one term `lead y[+1]`; there are usually far fewer of these than led
variables. With s the n states and g the amount by which those terms depart from the known rule, the model is

    s[+1] = E s + Y g[+1]        g = X s + F g[+1]

with E (n, n), Y (n, m), X (m, n) and F (m, m). Static variables have dropped out. Substituting the model into itself
gives the same form over twice as many periods: with W = (I - X Y)^-1,

    E <- E E + E Y W X E        Y <- Y + E Y W F
    X <- X + F W X E            F <- F W F

X converges quadratically to the rule for g. It is returned only with proof that it is the unique stable solution.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from dualfx.arrays import Floats
from dualfx.solvers.perturbation.linear_model import LinearModel
from dualfx.solvers.perturbation.roots import is_stable, vanishing_powers
from dualfx.solvers.perturbation.sparsity import Sparsity

MOST_DOUBLINGS = 14  # enough while the stable and the unstable roots are 0.2% apart
RESIDUAL = 2e-14  # relative to the largest coefficient of the solution
CONDITION = 1e9  # beyond this, QZ keeps more digits
LARGEST = 1e5  # coefficient on a state, likewise


class Doubled(NamedTuple):
    transition: Floats
    impact: Floats
    powers: list[Floats] | None  # of the core states' transition


def solve_by_doubling(model: LinearModel, known: Floats) -> Doubled | None:
    """The solution, from the `known` rule of the led variables at other values; None in any doubt.

    The core is solved first, and the variables that report on it follow by substitution.
    """
    sparse = model.sparse
    now, causes, lead = sparse.core_first(model.coefficients)
    size, n, known = sparse.core.size, len(sparse.lagged), known.take(sparse.core.states, 1)
    k = n + len(sparse.shocks)
    found = _solve_core(np.asfortranarray(now[:size, :size]), causes[:size, :k], lead[:size], known, sparse)
    if found is None:
        return None
    rules, powers = found
    if size < len(now):
        if not np.abs(now.diagonal()[size:]).min() > 1 / CONDITION:
            return None
        sides, expected = -causes[size:], rules[sparse.led, :n].dot(rules[sparse.lagged])
        sides[:, :k] -= now[size:, :size].dot(rules) + lead[size:].dot(expected)
        whole = np.zeros(causes.shape, order="F")
        whole[:size, :k], whole[size:] = rules, blas.dtrsm(1.0, now[size:, size:], sides, lower=1)
        transition, impact = whole.T[sparse.state_order].T, whole[:, n:k]
        if not (np.abs(transition).max() < LARGEST and np.isfinite(impact).all()):
            return None
        return Doubled(transition[sparse.variable_order], impact[sparse.variable_order], powers)
    return Doubled(np.ascontiguousarray(rules[:, :n]), np.ascontiguousarray(rules[:, n:]), powers)


def _solve_core(
    now: Floats, causes: Floats, lead: Floats, known: Floats, sparse: Sparsity
) -> tuple[Floats, list[Floats] | None] | None:
    """The rules on the states and the shocks, and the vanishing powers of the states' transition."""
    lagged, led, feedback = sparse.lagged, sparse.led, sparse.feedback
    forward = np.flatnonzero(lead.any(axis=1))
    lead = lead[forward]
    known = lead.dot(known)
    (m, n), k = known.shape, causes.shape[1]
    matrix = now.copy(order="F")
    matrix[forward[:, None], lagged] += known
    sides = np.zeros((len(matrix), k + m), order="F")
    sides[:, :k], sides[forward, np.arange(k, k + m)] = causes, 1
    norm = lapack.dlange("1", matrix)  # type: ignore[call-arg]
    factors, _, solved, failed = lapack.dgesv(matrix, -sides, overwrite_a=1, overwrite_b=1)
    if failed or not lapack.dgecon(factors, norm)[0] > 1 / CONDITION:
        return None
    if m:
        next_states, terms = solved[lagged[feedback]], lead.dot(solved[led])
        Y = next_states[:, k:]
        X = _doubled(next_states[:, feedback], Y, (terms[:, :n] - known)[:, feedback], terms[:, k:])
        if X is None:
            return None
        *_, gap, failed = lapack.dgesv(np.eye(m) - X.dot(Y), X.dot(next_states))
        solved = blas.dgemm(1.0, solved[:, k:].copy(order="F"), gap, 1.0, solved, overwrite_c=1)
    terms, states, rules = lead.dot(solved[led]), solved[lagged, :k], solved[:, :k]
    residual = blas.dgemm(1.0, now, rules, 1.0, sides[:, :k], overwrite_c=1)
    residual[forward] += terms[:, :n].dot(states)
    largest = np.abs(rules).max(axis=0)  # by column, since shocks come in any units
    largest[:n] = largest[:n].max()
    if failed or not (largest[0] < LARGEST and (np.abs(residual) <= RESIDUAL * largest).all()):
        return None
    # The model's finite roots are those of the transition, and the reciprocals of those of g's response to g[+1].
    transition = np.ascontiguousarray(states[:, :n])
    powers = vanishing_powers(transition)
    if (m and not _spectral_radius(terms[:, k:]) < 1 - 1e-5) or (powers is None and not _stable(transition)):
        return None
    return rules, powers


def _doubled(E: Floats, Y: Floats, X: Floats, F: Floats) -> Floats | None:
    """The limit of X. The next change is about the last times F's size, so it stops when that is below rounding."""
    identity = np.eye(len(F))
    for _ in range(MOST_DOUBLINGS):
        factors, pivots, failed = lapack.dgetrf(identity - X.dot(Y))
        if failed:
            return None
        W = lapack.dgetri(factors, pivots)[0]
        WXE, WF, EY = W.dot(X.dot(E)), W.dot(F), E.dot(Y)
        change = F.dot(WXE)
        X, Y, F = X + change, Y + EY.dot(WF), F.dot(WF)
        size = np.vdot(change, change)
        if size < 1e-18 and size * np.vdot(F, F) < 1e-34:
            return np.asarray(X)
        if not size < 1e20:
            return None
        E = E.dot(E) + EY.dot(WXE)
    return None


def _spectral_radius(matrix: Floats) -> float:
    real, imaginary, *_, failed = lapack.dgeev(matrix, compute_vl=0, compute_vr=0)
    return np.inf if failed else float(np.hypot(real, imaginary).max())


def _stable(transition: Floats) -> bool:
    real, imaginary, *_, failed = lapack.dgeev(transition, compute_vl=0, compute_vr=0)
    return not failed and bool(is_stable(real + 1j * imaginary).all())

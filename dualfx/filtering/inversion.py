"""The likelihood with no Riccati recursion, for complete and exact data on as many series as there are shocks.

With `y = Z s[-1] + D e`, `s = T s[-1] + R e` and `e = C u` for standard normal u, the data then give the shocks once
the first state x ~ N(0, P) is known:

    s = A s[-1] + K y,      u = W y - G s[-1],      with W = (D C)^-1,  K = R C W,  A = T - K Z,  G = W Z.

Stacked over time that is u = v - O x, where v starts from x = 0 and O stacks G A^t. With S = O'O, integrating x out
leaves `r = (I + S P)^-1 O'v`, the smoothed start `P r`, and the exact log likelihood

    periods log |W| - (observations log(2 pi) + log |I + S P| + u'u + r'P r) / 2.

This is the augmented steady-state filter (de Jong 1991; Huber 2022, "An augmented steady-state Kalman filter to
evaluate the likelihood of linear and time-invariant state-space models"). Recursions over time are done by doubling.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dualfx.arrays import Floats, Indices
from dualfx.filtering.filter_input import FilterInput
from dualfx.filtering.state_space import StateSpace

# Sums of squares may be this much larger than what is left when they cancel, for eight good digits.
MOST_CANCELLING = 1e7


class InversionPass(NamedTuple):
    """A run over the data, with all that its derivatives need. There are n states and k series."""

    series: Indices  # (k,)
    core: Indices  # all n states
    start_covariance: Floats  # P
    deviations: Floats  # y, period by period
    slopes: Floats
    whitening: Floats  # W: (k, k)
    gain: Floats  # K: (n, k)
    powers: list[Floats]  # of A: 1, 2, 4, ...
    stacked: Floats  # O: (periods k, n)
    information: Floats  # N = (I + S P)^-1 S
    inverse: Floats  # (I + S P)^-1
    weights: Floats  # r
    shocks: Floats  # the smoothed u: (periods, k)
    log_likelihood: float
    margin: float  # as in kernel.py


@np.errstate(all="ignore")
def run_inversion(space: StateSpace, filter_input: FilterInput) -> InversionPass | None:
    """The pass, or None unless the data are of that kind and it keeps its digits, as it does not if A explodes."""
    (n, k), series = space.impact.shape, _repeated_series(space, filter_input)
    if series is None or not space.numerical.first_order.stationary:
        return None
    C, Z, P = space.numerical.shock_factor, space.loading[series], space.start_covariance
    factors, pivots, singular = lapack.dgetrf(space.direct[series].dot(C))
    if singular:
        return None
    W, (deviations, slopes) = lapack.dgetri(factors, pivots)[0], space.deviations(filter_input)
    y, K, G = deviations.reshape(-1, k), space.impact.dot(C).dot(W), W.dot(Z)
    powers, stacked = [space.transition - K.dot(Z)], np.empty((len(deviations), n))
    while 2 ** len(powers) < len(y):
        powers.append(powers[-1].dot(powers[-1]))
    stacked[:k] = G
    for step, power in enumerate(powers):
        later = stacked[k << step : k << step + 1]
        stacked[: len(later)].dot(power, later)
    v = y.dot(W.T)
    v[1:] -= accumulated(y[:-1].dot(K.T), powers).dot(G.T)

    S = stacked.T.dot(stacked)
    joint, order, singular = lapack.dgetrf(S.dot(P) + np.eye(n))
    inverse = lapack.dgetri(joint, order)[0]
    r = inverse.dot(v.ravel().dot(stacked))
    u = v - stacked.dot(start := P.dot(r)).reshape(v.shape)
    misfit = float(np.vdot(u, u) + r.dot(start))
    total = -(u.size * math.log(2 * math.pi) + misfit + _log_determinant(joint)) / 2
    total -= len(y) * _log_determinant(factors) + float(np.log(slopes).sum())

    # What cancels: the start against the data, and the terms of a series against what is new in it.
    spread, moved = np.sqrt(P.diagonal()), np.abs(space.numerical.first_order.impact.dot(C)).max()
    terms = np.abs(Z).dot(spread) + moved * space.units[series]
    cancelling = np.sqrt(S.diagonal()).dot(spread) + np.abs(W).dot(terms).max()
    margin = math.sqrt(MOST_CANCELLING / max(misfit / (10 * u.size), 1)) / float(cancelling)
    if singular or not (margin > 1 and math.isfinite(total)):
        return None
    parts = P, deviations, slopes, W, K, powers, stacked, inverse.dot(S), inverse, r, u
    return InversionPass(series, np.arange(n), *parts, total, margin)


def accumulated(rows: Floats, powers: list[Floats]) -> Floats:
    """`x[t] = A x[t - 1] + rows[t]`, in place, from the powers 1, 2, 4, ... of A."""
    for step, power in enumerate(powers):
        rows[1 << step :] += rows[: -(1 << step)].dot(power.T)
    return rows


def _repeated_series(space: StateSpace, filter_input: FilterInput) -> Indices | None:
    """The series, if the same ones are observed exactly in each period, one for each shock."""
    (states, shocks), observations = space.impact.shape, filter_input.observations
    plain = filter_input.initialization == "exact" and not filter_input.shock_scale
    if not (plain and states and len(observations) and shocks) or len(observations) % shocks:
        return None
    series, positions = observations.series.reshape(-1, shocks), filter_input.positions.reshape(-1, shocks)
    complete = (series == series[0]).all() and (positions[0, 0] + np.arange(len(series)) == positions.T).all()
    return series[0] if complete and not observations.noise.any() else None


def _log_determinant(factors: Floats) -> float:
    return float(np.log(np.abs(factors.diagonal())).sum())

"""The derivatives of the log likelihood in the state space, by running filtering/kernel.py backward.

A bar marks the log likelihood's derivative in a quantity. With r and N the smoothing recursions of Durbin and
Koopman (2012, sections 4.4 and 7.3), and for each batch its gain K = C_zy C_y^-1, F = C_y C_y' and L = [Z; T]:

    w = [F^-1 v - K' r; r]         W = [F^-1 + K' N K, -K' N; -N K, N]         r[-1] = L' w,  N[-1] = L' W L
    J bar = (w w' - W) / 2         L bar = w (m + P r[-1])' - W L P            y bar = -w_y

With unit roots v, r, w and m have a column for each of the pass's mixtures, and products sum over them.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dualfx.arrays import Floats
from dualfx.filtering.batches import Pattern
from dualfx.filtering.kernel import Factored, KernelPass, Responses


class FilterAdjoints(NamedTuple):
    """Each has the shape of what it is the derivative in. `loading` and `direct` have the observed series only."""

    transition: Floats
    impact: Floats
    loading: Floats
    direct: Floats
    shock_covariance: Floats
    start_covariance: Floats
    diffuse: Floats
    deviations: Floats
    noise: Floats  # in each observation's error variance


class _Gains(NamedTuple):
    """Of one pattern, with a first axis over its batches."""

    whitening: Floats  # C_y^-1
    gain: Floats  # K
    seen: Floats  # C_y^-1 [Z, v]
    carried: Floats  # [T - K Z, 0; 0, I]


def reverse_filter(run: KernelPass, transition: Floats, impact: Floats, covariance: Floats) -> FilterAdjoints:
    """The adjoints of a pass over the states with this T and R, and shocks of this covariance Q."""
    batches, columns = run.batches, run.mixtures.shape[1]
    gains = [_gains(*pair, run.mixtures) for pair in zip(batches.patterns, run.factored, strict=True)]
    # Both recursions are one, in the matrix [N, r; r', .], which each batch has at its end and at its start.
    after = [np.empty((len(g.gain), g.carried.shape[1], g.carried.shape[1])) for g in gains]
    before = [g.seen.swapaxes(1, 2) @ g.seen for g in gains]
    openings: list[list[Floats]] = [[] for _ in gains]
    information = np.zeros((columns, columns))
    for (number, place), opening in zip(batches.order[::-1], run.openings[::-1], strict=True):
        carried, after[number][place] = gains[number].carried[place], information
        later, information = information, before[number][place]
        information += carried.T.dot(later).dot(carried)
        openings[number].append(opening)

    core, shocks = batches.core, len(covariance)
    deviations, noise = np.empty(len(batches.columns)), np.empty(len(batches.columns))
    on_state, on_shocks, shock_covariance = [], [], np.zeros_like(covariance)
    for number, pattern in enumerate(batches.patterns):
        opening, unit_shocks = np.array(openings[number][::-1]), pattern.on_shocks(run.on_shocks)
        loading, twice_joint, deviations[pattern.observations], noise[pattern.observations] = _of_pattern(
            gains[number], after[number], before[number], opening, run.padding[pattern.opening], run.mixtures
        )
        weighted = twice_joint.dot(unit_shocks.reshape(len(loading), -1)).reshape(-1, shocks)
        shock_covariance += unit_shocks.reshape(-1, shocks).T.dot(weighted) / 2
        weighted = weighted.dot(covariance).reshape(unit_shocks.shape)
        on_state.append(loading[:, : len(core)])
        on_shocks.append(weighted if pattern.shock_scale is None else weighted * pattern.shock_scale)
    to_state = batches.sums[0] @ np.concatenate(on_state)
    to_shocks = batches.sums[1] @ np.concatenate(on_shocks).reshape(-1, shocks)

    lines, wide = batches.horizons * len(batches.series), np.zeros_like(run.of_series.to_state)
    wide[..., core] = to_state[:lines].reshape(batches.horizons, -1, len(core))
    loading, direct, transition_bar, impact_bar = _of_responses(
        run.of_series, wide, to_shocks[:lines], transition, impact
    )
    parts = _of_responses(
        run.of_core, to_state[lines:-1], to_shocks[lines:-1], run.of_core.to_state[0], impact[core]
    )
    transition_bar[core[:, None], core] += parts[0] + parts[2]
    impact_bar[core] += parts[1] + parts[3]
    smoothing = information[:-columns, -columns:]
    start = (smoothing.dot(smoothing.T) - information[:-columns, :-columns]) / 2
    diffuse = -smoothing.dot(run.mixtures[1:].T)
    return FilterAdjoints(
        transition_bar, impact_bar, loading, direct, shock_covariance, start, diffuse, deviations, noise
    )


def _gains(pattern: Pattern, factored: Factored, mixtures: Floats) -> _Gains:
    (batches, count), (borders, columns) = pattern.observations.shape, mixtures.shape
    loading, factors = factored.loading[:-borders, :-borders], factored.factors
    whitening = factors[:, :count, :count].copy()
    for triangle in whitening if count else ():
        lapack.dtrtri(triangle.T, 0, 0, 1)  # (c, lower, unit diagonal, overwrite)
    gain, states = factors[:, count:-borders, :count] @ whitening, loading.shape[1]
    errors = factors[:, -borders:, :count].swapaxes(1, 2) @ mixtures
    carried = np.zeros((batches, len(loading) - count + columns, states + columns))
    carried[:, :-columns, :states] = loading[count:] - gain @ loading[:count]
    carried[:, -columns:, states:] = np.eye(columns)
    return _Gains(whitening, gain, np.concatenate([whitening @ loading[:count], errors], 2), carried)


def _of_pattern(
    gains: _Gains, after: Floats, before: Floats, opening: Floats, padding: Floats, mixtures: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """L bar and twice J bar, summed over a pattern's batches, and each batch's y bar and H bar."""
    (whitening, gain, seen, carried), columns, states = gains, mixtures.shape[1], len(padding)
    n, r, root = after[:, :-columns, :-columns], after[:, :-columns, -columns:], opening[:, :states]
    covariance = root @ root.swapaxes(1, 2).copy() - np.diag(padding)
    mean = -root @ (opening[:, states:].swapaxes(1, 2) @ mixtures)
    smoothed = mean + covariance @ before[:, :states, states:]
    n_gain, n_carried = n @ gain, n @ carried[:, :-columns, :states]
    top = whitening.swapaxes(1, 2) @ seen  # [top of W L, w_y], once the part through K is taken off
    top -= gain.swapaxes(1, 2) @ np.concatenate([n_carried, r], 2)
    w = np.concatenate([top[..., states:], r], 1).swapaxes(1, 2)
    w_loading = np.concatenate([top[..., :states], n_carried], 1).swapaxes(1, 2)
    loading = _summed(w, smoothed.swapaxes(1, 2)) - _summed(w_loading, covariance)

    count, joint, cross = gain.shape[2], _summed(w, w), n_gain.sum(axis=0)
    joint[:count, :count] -= _summed(whitening, whitening) + _summed(gain, n_gain)
    joint[count:, :count] += cross
    joint[:count, count:] += cross.T
    joint[count:, count:] -= n.sum(axis=0)
    own = (
        np.einsum("bki,bki->bi", a, b)
        for a, b in ((w[..., :count], w[..., :count]), (whitening, whitening), (gain, n_gain))
    )
    return loading, joint, -w[:, 0, :count], (next(own) - next(own) - next(own)) / 2


def _summed(left: Floats, right: Floats) -> Floats:
    """The sum of `left[k]' right[k]`."""
    height = left.shape[0] * left.shape[1]
    return np.asarray(left.reshape(height, left.shape[2]).T.dot(right.reshape(height, right.shape[2])))


def _of_responses(
    responses: Responses, to_state: Floats, to_shocks: Floats, transition: Floats, impact: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The adjoints of Z, D, T and R, from those of the responses, of which `to_state` is overwritten."""
    to_state, to_shocks = (
        to_state.reshape(responses.to_state.shape),
        to_shocks.reshape(responses.to_shocks.shape),
    )
    to_state[:-1] += to_shocks[1:] @ impact.T
    for horizon in range(len(to_state) - 1, 0, -1):
        to_state[horizon - 1] += to_state[horizon].dot(transition.T)
    earlier = responses.to_state[:-1]
    return to_state[0], to_shocks[0], _summed(earlier, to_state[1:]), _summed(earlier, to_shocks[1:])

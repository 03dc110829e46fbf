"""The Kalman filter's likelihood, in three LAPACK calls for each batch of periods.

A batch's n observations y and its closing state z' are linear in its opening state z ~ N(m, P) and its shocks e:

    [y; z'] = L z + X e + error,      J = Var[y; z'] = L P L' + X Q X' + H = C C',      C = [C_y 0; C_zy C_z]

The Cholesky factor C holds the innovations' standard deviations on the diagonal of C_y, and the next P is C_z C_z'.
Bordering J with a row of prediction errors makes the same call standardise them and update m. Each unit root adds a
row too, and is regressed out at the end (de Jong 1991, "The diffuse Kalman filter").

Covariances lose digits where the square-root filter in kalman.py does not, so the result comes with the margin by
which every innovation stands above its rounding.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from dualfx.arrays import Floats, Indices
from dualfx.assembly.core import core_of
from dualfx.filtering.batches import Batches, Pattern, cut
from dualfx.filtering.filter_input import FilterInput
from dualfx.filtering.state_space import StateSpace
from dualfx.solvers.perturbation.moments import stationary_covariance

# P is often singular. This share of its variances is added to it before each factorisation and taken off after,
# which changes nothing but lets Cholesky through.
PADDING = 1e-7
BORDER = 1e200  # on the diagonal of the rows of errors, where it only has to stay positive
CLEAR = 1e-4  # an innovation must be this share of the terms that it is computed from, for eight good digits

# glibc hands freed memory back to the system up to the size of the largest block freed so far. Without this untouched
# block, each pass would fault its arrays in again, which can double its time.
np.empty(2**21)


class Responses(NamedTuple):
    """Of `x = Z s[-1] + D e` with `s = T s[-1] + R e`, at each horizon h."""

    to_state: Floats  # (h, x, state): Z T^h
    to_shocks: Floats  # (h, x, shock): D, and then Z T^(h-1) R


class Factored(NamedTuple):
    """The batches of one pattern."""

    loading: Floats  # L, bordered by an identity: (row + border, opening state + border)
    factors: Floats  # C, bordered: (batch, row + border, row + border)


@dataclass(frozen=True)
class KernelPass:
    """A run of the filter, with all that its derivatives need."""

    batches: Batches
    of_series: Responses
    of_core: Responses
    on_shocks: Floats  # the table that X is looked up in
    start_covariance: Floats
    padding: Floats  # for each output
    deviations: Floats  # y
    slopes: Floats
    factored: list[Factored]
    openings: list[Floats]  # the bordered factor of each batch's P, in the order of time
    # The misfit is the squared length of `errors' mixtures[:, 0]`. The other columns whiten what the data tell
    # about the diffuse directions, and so give the derivative of its log determinant.
    mixtures: Floats
    log_likelihood: float
    margin: float  # above 1, the log likelihood is good to 1e-8; its error grows with the inverse square

    @property
    def series(self) -> Indices:
        return self.batches.series

    @property
    def core(self) -> Indices:
        return self.batches.core


@np.errstate(all="ignore")
def run_kernel(space: StateSpace, filter_input: FilterInput) -> KernelPass | None:
    """The filter's pass over the data, or None where a covariance is singular."""
    if not len(filter_input.observations) or not space.impact.size:
        return None
    if filter_input.initialization == "wide" and filter_input.observations.series.max() >= len(
        space.variables
    ):
        return None  # a shock that is observed at the first date has no place in the opening state
    batches, transition, covariance, powers = _smallest_state(space, filter_input)
    series, core, impact = batches.series, batches.core, space.impact[batches.core]
    of_series = _responses(
        space.loading[series], space.direct[series], space.transition, space.impact, batches.horizons
    )
    of_core = _responses(transition, impact, transition, impact, batches.periods)
    factor = space.numerical.shock_factor
    on_state = _table(of_series.to_state[..., core], of_core.to_state)
    on_shocks = _table(of_series.to_shocks, of_core.to_shocks)
    pushes = on_shocks.dot(factor)
    variances = _variances(
        batches, on_state, pushes, covariance.diagonal()[: len(core)], [transition, *powers[1::2]]
    )
    padding = PADDING * (variances + 1e-16 * variances[len(series) :].max())

    diffuse = space.diffuse if len(covariance) == len(space.transition) else np.zeros((len(covariance), 0))
    deviations, slopes = space.deviations(filter_input)
    noise = (filter_input.observations.noise / slopes) ** 2

    def pushes_in(pattern: Pattern) -> Floats:
        """X times a factor of Q, which does not commute with the scales."""
        scaled = pattern.shock_scale is not None
        found = pattern.on_shocks(on_shocks) @ factor if scaled else pattern.on_shocks(pushes)
        return found.reshape(len(found), -1)

    factored = [
        _joint(pattern, on_state, pushes_in(pattern), padding, 1 + diffuse.shape[1], deviations, noise)
        for pattern in batches.patterns
    ]
    openings = _factorise(
        batches, factored, covariance + np.diag(padding[batches.patterns[0].opening]), diffuse
    )
    if openings is None:
        return None
    sizes, errors = np.empty(len(deviations)), np.empty((len(deviations), 1 + diffuse.shape[1]))
    for pattern, (_, factors) in zip(batches.patterns, factored, strict=True):
        count = pattern.observations.shape[1]
        sizes[pattern.observations] = factors.diagonal(0, 1, 2)[:, :count]
        errors[pattern.observations] = factors[:, -errors.shape[1] :, :count].swapaxes(1, 2)

    # A series that nothing moves has terms of mere rounding, which shows beside what the shocks do move.
    moved = np.abs(space.numerical.first_order.impact @ factor).max(
        initial=variances[len(series) :].max() ** 0.5
    )
    least = np.maximum(CLEAR * np.sqrt(variances[: len(series)]), 1e-8 * moved * space.units[series])
    margin = float((sizes / least[batches.columns]).min())
    if diffuse.size:
        reach = np.linalg.norm(space.loading[series], axis=1)[batches.columns] / sizes
        fit = _diffuse_fit(errors, np.linalg.norm(diffuse, axis=0), math.sqrt(reach @ reach))
    else:
        fit = float(np.vdot(errors, errors)), np.ones((1, 1))
    if fit is None:
        return None
    misfit, mixtures = fit
    total = -(len(sizes) * math.log(2 * math.pi) + misfit) / 2 - float(np.log(sizes * slopes).sum())
    if not math.isfinite(total):
        return None
    margin /= math.sqrt(max(misfit / (10 * len(sizes)), 1))  # data far from the model magnify rounding
    return KernelPass(
        batches,
        of_series,
        of_core,
        on_shocks,
        covariance,
        padding,
        deviations,
        slopes,
        factored,
        openings,
        mixtures,
        total,
        margin,
    )


def _smallest_state(
    space: StateSpace, filter_input: FilterInput
) -> tuple[Batches, Floats, Floats, list[Floats]]:
    """The batches, and the core's transition, starting covariance and vanishing powers."""
    numerical, states, series = space.numerical, len(space.transition), filter_input.observations.series
    *_, core, memory = core_of(numerical.compiled.companion)
    memories = np.zeros(len(space.loading), dtype=np.intp)
    scales = {date - filter_input.timeline.first: row for date, row in filter_input.shock_scale.items()}
    observed = filter_input.positions, series, scales
    powers = numerical.first_order.core_powers
    if len(core) < states and powers is not None and filter_input.initialization == "exact":
        memories[: len(space.variables)] = memory[space.variables]
        covariance = stationary_covariance(powers, space.impact[core] @ numerical.shock_factor)
        # From this early, no observation depends on the states that are left out.
        batches = cut(*observed, core, memories, int(memories[series].max()))
        return batches, space.transition[core][:, core], covariance, powers
    covariance, wide = space.start_covariance, filter_input.initialization == "wide"
    if wide:  # the first period's state and observations do not follow from an earlier state
        first = np.vstack(
            [space.opening.transition, space.opening.loading[series[filter_input.positions == 0]]]
        )
        covariance = first @ covariance @ first.T
    batches = cut(*observed, np.arange(states), memories, -wide)
    return batches, space.transition, covariance, numerical.first_order.powers or []


def _responses(loading: Floats, direct: Floats, transition: Floats, impact: Floats, count: int) -> Responses:
    to_state, to_shocks = np.empty((count, *loading.shape)), np.empty((count, *direct.shape))
    to_state[0], to_shocks[0] = loading, direct
    for horizon in range(1, count):
        to_state[horizon - 1].dot(transition, to_state[horizon])
    to_state[:-1].reshape(-1, len(impact)).dot(impact, to_shocks[1:].reshape(-1, impact.shape[1]))
    return Responses(to_state, to_shocks)


def _table(of_series: Floats, of_core: Floats) -> Floats:
    width = of_core.shape[-1]
    return np.concatenate([of_series.reshape(-1, width), of_core.reshape(-1, width), np.zeros((1, width))])


def _variances(
    batches: Batches, on_state: Floats, pushes: Floats, start: Floats, powers: list[Floats]
) -> Floats:
    """For each output: the squared size of the terms that a series is computed from, or a state's variance."""
    lines, squares = batches.horizons * len(batches.series), np.einsum("ij,ij->i", pushes, pushes)
    series = squares[:lines].reshape(batches.horizons, -1).sum(axis=0)
    sizes = spread = np.sqrt(np.maximum(start, squares[lines:-1].reshape(batches.periods, -1).sum(axis=0)))
    # The states' covariance is only as exact as its own terms, which may be far larger than it and cancel.
    for matrix in powers:
        sizes = np.maximum(sizes, np.abs(matrix).dot(spread))
    terms = np.sqrt(series) + np.abs(on_state[:lines]).dot(sizes).reshape(batches.horizons, -1).max(axis=0)
    return np.asarray(np.concatenate([terms, spread]) ** 2)


def _joint(
    pattern: Pattern,
    on_state: Floats,
    pushes: Floats,
    padding: Floats,
    borders: int,
    deviations: Floats,
    noise: Floats,
) -> Factored:
    """A pattern's L, and in the place of each C all of the bordered J that does not depend on P."""
    (batches, count), rows, opening = (
        pattern.observations.shape,
        len(pattern.state_lines),
        len(pattern.opening),
    )
    core, size = on_state.shape[1], rows + borders
    loading = np.zeros((size, opening + borders))
    loading[:rows, :core] = on_state.take(pattern.state_lines, 0)
    loading[pattern.pending, np.arange(core, opening)] = 1
    loading[rows:, opening:].flat[:: borders + 1] = 1
    padded = loading[:rows, :opening] * np.sqrt(padding[pattern.opening])
    stack = np.zeros((batches, size, size))
    stack[:, :rows, :rows] = blas.dsyrk(
        -1.0, padded.T, 1.0, blas.dsyrk(1.0, pushes.T, trans=1, lower=1), 1, 1, 1
    ).T
    stack[:, :count, rows] = deviations[pattern.observations]
    diagonals = stack.reshape(batches, -1)[:, :: size + 1]
    diagonals[:, :count] += noise[pattern.observations]
    diagonals[:, count:rows] += padding[pattern.closing]
    diagonals[:, rows:] = BORDER
    return Factored(loading, stack.swapaxes(1, 2))  # each in Fortran's order, for work in place


def _factorise(
    batches: Batches, factored: list[Factored], covariance: Floats, diffuse: Floats
) -> list[Floats] | None:
    """Fill in every C, and return the opening factors."""
    states, borders = len(covariance), 1 + diffuse.shape[1]
    start = np.diag(np.full(states + borders, BORDER))
    start[:states, :states], start[states + 1 :, :states] = covariance, diffuse.T
    factor, failed = lapack.dpotrf(start, lower=1)
    counts, count, openings = [pattern.observations.shape[1] for pattern in batches.patterns], 0, []
    for number, place in batches.order:
        if failed:
            break
        loading, factors = factored[number]
        openings.append(factor[count:, count:-borders])
        # Positional for speed: (alpha, a, beta, c, trans, lower, overwrite), then (a, lower, clean, overwrite).
        joint = blas.dsyrk(1.0, loading.dot(openings[-1]).T, 1.0, factors[place], 1, 1, 1)
        (factor, failed), count = lapack.dpotrf(joint, 1, 1, 1), counts[number]
    return None if failed else openings


def _diffuse_fit(errors: Floats, lengths: Floats, reach: float) -> tuple[float, Floats] | None:
    """The squared errors left by the best diffuse start, plus the log determinant of what is known about it.

    Then the mixtures. `lengths` are those of the diffuse directions, and `reach` is how much the observations could
    load on a unit one. A direction must be clearly seen (1e-5 of that) or clearly unseen (1e-12).
    """
    if not np.isfinite(errors).all():
        return None
    left, singular, right = np.linalg.svd(errors[:, 1:] / lengths, full_matrices=False)
    seen = singular > 1e-5 * max(reach, singular[0])
    along = errors[:, 0] @ left[:, seen]
    rest = errors[:, 0] - left[:, seen] @ along
    if (singular[~seen] > 1e-12 * reach).any() or along @ along > 1e12 * (1 + rest @ rest):
        return None
    if seen.sum() == len(lengths):
        units, inverse = 2 * np.log(lengths).sum(), (right / lengths).T
    elif lengths.max() < 100 * lengths.min():
        basis = right[seen] * lengths
        units, inverse = np.linalg.slogdet(basis @ basis.T)[1], np.linalg.pinv(basis)
    else:
        return None
    mixtures = np.eye(1 + len(lengths), 1 + int(seen.sum()))
    mixtures[1:, 1:] = inverse / singular[seen]
    mixtures[1:, 0] = -mixtures[1:, 1:] @ along
    return float(rest @ rest + 2 * np.log(singular[seen]).sum() + units), mixtures

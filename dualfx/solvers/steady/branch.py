"""Following a steady state to other parameter values without leaving its branch.

With F(x, p) = 0 and p(s) moving from the known values at s = 0 to the new ones at s = 1, each stride predicts along
the tangent t = -J^-1 dF/ds and corrects by Broyden's method, or else Newton's. It stands only if its end continues
its start; otherwise it is shortened (Allgower and Georg 1990, chapters 2 and 7).

Steps u, of shape (regular unknowns,), are relative: in logs for positive unknowns and in typical sizes for others.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from dualfx.arrays import Floats, Indices, Mask
from dualfx.solvers.steady.newton import TOLERANCE, from_nearby
from dualfx.solvers.steady.static import Evaluation, StaticSystem

SHORT = 0.02  # of the way: a stride this short may cross a corner, or a point where two branches cross
SHORTEST = 0.002
MOST_STRIDES = 80
DIFFERENCE = 1e-6  # the step in s for dF/ds, whose rounding then leaves about 1e-10 in the prediction
STILL = 1e-7  # a relative move that counts as none
CONVERGED = 2e-14  # the estimated relative error at which Broyden's method stops


@dataclass(frozen=True)
class BranchPoint:
    """A solution, with `rows` and `columns` that make a regular part of its Jacobian J."""

    system: StaticSystem
    state: Evaluation
    rows: Indices
    columns: Indices

    @cached_property
    def weights(self) -> Floats:
        return 1 / self.state.sizes[self.rows]

    @cached_property
    def jacobian(self) -> Floats:
        """J in relative residuals and steps."""
        whole, square = (
            self.state.jacobian,
            len(self.rows) == len(self.state.residuals) == len(self.state.point),
        )
        part = whole if square else whole.take(self.rows, 0).take(self.columns, 1)
        return part * self.weights[:, None] * self._typical

    @cached_property
    def _lu(self) -> tuple[Floats, Any]:
        factors, pivots, singular = lapack.dgetrf(self.jacobian)
        return np.full_like(factors, np.nan) if singular else factors, pivots

    @cached_property
    def inverse(self) -> Floats:
        return np.asarray(lapack.dgetri(*self._lu)[0])

    @cached_property
    def curved(self) -> Mask:
        """The unknowns that can have several roots. The others enter every equation linearly."""
        return self.system.curved[self.columns]

    @cached_property
    def _typical(self) -> Floats:
        return self.state.typical[self.columns]

    @cached_property
    def _factors(self) -> tuple[Floats, Floats, Floats]:
        logs = self.system.positive[self.columns]
        return self.state.point[self.columns], 1.0 * logs, self._typical * ~logs  # type: ignore[return-value]

    def moved(self, step: Floats, system: StaticSystem) -> Floats:
        """The point after a step, with the free unknowns at the guesses of `system`."""
        start, in_logs, in_levels = self._factors
        moved = start * np.exp(step * in_logs) + step * in_levels
        if len(moved) == len(self.state.point):
            return moved
        point = system.guess.copy()
        point[self.columns] = moved
        return point

    def step_to(self, point: Floats) -> Floats:
        start, in_logs, _ = self._factors
        end = point[self.columns]
        return np.where(in_logs, np.log(end / start), (end - start) / self._typical)

    def tangent(self, nearby: Floats) -> Floats:
        """du/ds, from the values a DIFFERENCE further on."""
        point, system = self.state.point, self.system
        if len(self.columns) < len(point) or system.held is not None:  # a free unknown moves with its guess
            other = system.with_inputs(nearby)
            after = other.residuals(point + (other.guess - system.guess) * self._free)
        else:
            after = system.residuals(point, nearby)
        change = (self._residuals - after)[self.rows] * self.weights
        return np.asarray(lapack.dgetrs(*self._lu, change)[0] / DIFFERENCE)

    @cached_property
    def _residuals(self) -> Floats:
        """Rounded as those at nearby values are, so that the difference is clean."""
        return self.system.residuals(self.state.point)

    @cached_property
    def correction(self) -> Floats:
        """-J^-1, from the residuals of all rows to a step."""
        matrix = np.zeros((len(self.columns), len(self.state.residuals)), order="F")
        matrix[:, self.rows] = self.inverse * -self.weights
        return matrix

    @cached_property
    def _free(self) -> Mask:
        return ~np.isin(np.arange(len(self.state.point)), self.columns)


@dataclass(frozen=True)
class BranchEnd:
    """The `last` solution on the way, its tangent, the share of the way `done`, and the stride that failed there."""

    last: BranchPoint
    tangent: Floats
    done: float
    stride: float

    @cached_property
    def fold(self) -> bool:
        """Whether the branch turns back: a little further along the tangent, J's determinant has the other sign."""
        last = self.last
        sign = np.linalg.slogdet(last.jacobian)[0]
        for multiple in (3, 9):
            step = multiple * self.stride * self.tangent
            if not np.abs(step[last.curved]).max(initial=0) < 1:
                break
            state = last.system.evaluate(last.moved(step, last.system))
            beyond = BranchPoint(last.system, state, last.rows, last.columns).jacobian
            if np.isfinite(beyond).all() and np.linalg.slogdet(beyond)[0] == -sign:
                return True
        return False

    @cached_property
    def escaping(self) -> Floats:
        """For each unknown, the relative step that takes it toward zero or infinity just ahead; else zero."""
        steps = np.zeros(len(self.last.state.point))
        steps[self.last.columns] = self.stride * self.tangent
        return np.where((np.abs(steps) > 0.2) & (not self.fold), steps, 0.0)


def follow(origin: BranchPoint, goal: StaticSystem) -> Evaluation | BranchEnd | None:
    """The solution of `goal` on the branch through `origin`, or where that branch could not be followed.

    None if an equation that was redundant no longer is, as when a level that stood still begins to grow.
    """
    first, last = origin.system.inputs, goal.inputs
    here, done, stride = origin, 0.0, 1.0
    tangent = here.tangent(between(first, last, DIFFERENCE))
    for _ in range(MOST_STRIDES):
        share = min(done + stride, 1.0)
        stride, predicted = share - done, (share - done) * tangent
        system = goal if share == 1 else goal.with_inputs(between(first, last, share))
        state = _broyden(here, system, predicted) or from_nearby(
            system, here.moved(np.clip(predicted, -3, 3), system), here.rows, here.columns
        )
        if state is not None and not state.errors.max() < TOLERANCE:
            return None
        if state is not None:
            there = BranchPoint(system, state, here.rows, here.columns)
            plain = _as_predicted(here, there, predicted)
            if plain and share == 1:
                return state
            next_tangent = -there.tangent(between(first, last, share - DIFFERENCE))
            if plain or _continues(here, there, predicted, stride * next_tangent, stride < SHORT):
                if share == 1:
                    return state
                here, tangent, done, stride = there, next_tangent, share, stride * (2 if plain else 1.2)
                continue
        if stride < SHORTEST:
            break
        stride /= 3
    return BranchEnd(here, tangent, done, stride)


def between(first: Floats, last: Floats, share: float) -> Floats:
    """On a straight line; in logs for a value that changes more than tenfold, as units do."""
    ratio = last / first
    straight = first + share * (last - first)
    far = (ratio > 10) | (ratio < 0.1)
    return (
        np.where(far & (ratio > 0) & (ratio < np.inf), first * ratio**share, straight)
        if far.any()
        else straight
    )


def _broyden(here: BranchPoint, system: StaticSystem, step: Floats) -> Evaluation | None:
    """Broyden's good method from J^-1 at `here`, which needs residuals only; None unless it converges briskly.

    With H for J^-1 and d the last correction, H is updated by (I + e d'/(d'd - d'e)), where e = -H F.
    """
    inverse, step, rows = here.correction.copy(order="F"), step.copy(), here.rows
    correction = inverse.dot(system.residuals(here.moved(step, system)))
    size = correction.dot(correction)
    limit = 1.0
    for _ in range(40):
        if size < CONVERGED**2:
            break
        if not size < limit:
            return None
        step += correction
        following = inverse.dot(system.residuals(here.moved(step, system)))
        denominator = size - correction.dot(following)
        if size < 1e-24 and not following.dot(following) < size / 4:  # only rounding is left
            correction = 0 * correction
            break
        if not denominator > 0:
            return None
        inverse = blas.dger(1 / denominator, following, correction.dot(inverse), a=inverse, overwrite_a=1)
        correction = following * (size / denominator)
        earlier, size, limit = size, correction.dot(correction), min(limit / 2, 20 * size)
        if size * math.sqrt(size / earlier) < CONVERGED**2:
            break
    state = system.evaluate(here.moved(step + correction, system))
    return state if state.errors[rows].max() < 1e-12 else None


def _as_predicted(here: BranchPoint, there: BranchPoint, predicted: Floats) -> bool:
    """Whether each unknown ended near its prediction, with a slope that is much as it was."""
    miss, size = (
        np.abs(here.step_to(there.state.point) - predicted) * here.curved,
        np.abs(predicted) * here.curved,
    )
    if not (miss <= 0.15 * size + (0.05 * min(size.max(), 0.5) + STILL)).all():
        return False
    state, columns = there.state, there.columns
    whole = state.jacobian if len(columns) == len(state.point) else state.jacobian[:, columns]
    # The diagonal of J^-1 J', with each J in its own relative units.
    slopes = (here.state.sizes / -state.sizes).dot(here.correction.T * whole) * state.typical[columns]
    return bool(((slopes > 0.25) | (miss < STILL)).all())


def _continues(here: BranchPoint, there: BranchPoint, first: Floats, second: Floats, short: bool) -> bool:
    """Whether the step is what the tangents at its two ends make it, and J has not passed through singularity."""
    step = here.step_to(there.state.point)
    second = second * np.where(here.system.positive[here.columns], 1, there._typical / here._typical)
    moved = np.flatnonzero(here.curved & (np.maximum(np.abs(step), np.abs(first)) > STILL))
    step, first, second = step[moved], first[moved], second[moved]
    slack = 0.03 * min(np.abs(step).max(initial=0), 1) + STILL
    miss, turn = np.abs(step - (first + second) / 2) - 0.25 * np.abs(step) - slack, np.abs(first - second)
    # Across a corner, or from a standstill, a short step need only lie between the tangents.
    uneven = short & (bool(here.system.compiled.cornered) | (np.abs(first) < 0.1 * np.abs(step)))
    if not np.where(uneven, miss <= turn / 2, (miss <= 0) & (turn <= np.abs(step) + 10 * slack)).all():
        return False
    if short and (np.abs(step - first) <= slack).all():
        return True
    change = here.inverse[moved] @ there.jacobian[:, moved]
    if not np.isfinite(change).all():
        return False
    return bool((change.diagonal() > 0.25).all() or np.linalg.eigvals(change).real.min() > 0)

"""A first-order solution in the form that the filter uses."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from dualfx.arrays import Floats, Mask
from dualfx.errors import DataError
from dualfx.filtering.filter_input import FilterInput
from dualfx.solvers.numerical_model import NumericalModel
from dualfx.solvers.perturbation.moments import (
    RootSplit,
    nonstationary,
    split_roots,
    stationary_covariance,
    stationary_factor,
)
from dualfx.solvers.perturbation.roots import vanishing_powers

WIDE_VARIANCE = 10.0  # Dynare's, after Harvey (1989), section 3.3.4
# The error given to an exact observation, as a share of its series' typical movement. It acts in second order, so
# its square is near rounding, and it keeps an observation that repeats others from dividing by zero.
JITTER = 1e-8
MOST_RICCATI_STEPS = 5000  # only a moving average with a unit root converges more slowly


class Matrices(NamedTuple):
    """One period's `s = transition s[-1] + impact e` and `x = loading s[-1] + direct e`."""

    transition: Floats
    impact: Floats
    loading: Floats
    direct: Floats


class StateSpace:
    """`s = transition s[-1] + impact e` and `x = loading s[-1] + direct e`.

    x holds the visible variables, as deviations from the mean path in their own units, and then the shocks.
    Shapes: transition (states, states), impact (states, shocks), loading (series, states), direct (series, shocks).
    The state before the first date is `start u + diffuse d`, with u standard normal and a flat prior on d.
    """

    def __init__(self, numerical: NumericalModel) -> None:
        self.numerical, solution = numerical, numerical.first_order
        self.variables = np.fromiter(numerical.system.visible.values(), dtype=np.intp)
        self.transition, self.impact = solution.transition[solution.states], solution.impact[solution.states]
        shocks, scale = len(numerical.shock_std), solution.scale[self.variables, None]
        self.loading = np.concatenate(
            [solution.transition[self.variables] * scale, np.zeros((shocks, len(self.impact)))]
        )
        self.direct = np.concatenate([solution.impact[self.variables] * scale, np.eye(shocks)])
        self.units = np.concatenate([scale[:, 0], np.zeros(shocks)])  # that x was solved in; shocks are exact
        self.usual = self.opening = Matrices(self.transition, self.impact, self.loading, self.direct)
        self.start_mean: Floats | None = None

    @classmethod
    def of(cls, numerical: NumericalModel, filter_input: FilterInput) -> "StateSpace":
        """The state space with the start that the input asks for."""
        space = cls(numerical)
        if filter_input.initial_state:
            space.start_mean = space._stated_mean(filter_input.initial_state)
        if filter_input.initialization == "wide":
            space._open_wide()
        elif filter_input.initialization == "converged":
            space._open_converged(filter_input)
        return space

    def matrices(self, period: int) -> Matrices:
        return self.usual if period else self.opening

    def _open_wide(self) -> None:
        """Every variable at the first date is its own independent draw, so u has an entry for each of them."""
        solution = self.numerical.first_order
        own, shocks = np.eye(len(solution.scale)), self.direct.shape[1]
        loading = np.vstack([(own * solution.scale)[self.variables], np.zeros((shocks, len(own)))])
        direct = np.vstack([np.zeros((len(self.variables), shocks)), np.eye(shocks)])
        self.opening = Matrices(own[solution.states], np.zeros_like(self.impact), loading, direct)
        self._open_with(own * np.sqrt(WIDE_VARIANCE) / solution.scale)

    def _open_converged(self, filter_input: FilterInput) -> None:
        """The fixed point of the Riccati recursion, as if every series had been observed for ever."""
        data = filter_input.observations.select(filter_input.is_data)
        series, first = np.unique(data.series, return_index=True)
        noise = np.maximum(data.noise[first], JITTER * self.spread[series])
        on_state = np.vstack([self.loading[series], self.transition])
        on_shocks = np.vstack([self.direct[series], self.impact]) @ self.numerical.shock_factor
        fresh = np.hstack([on_shocks, np.eye(len(on_state), len(series)) * noise])
        factor = np.hstack([self.start, self.diffuse])
        size = np.abs(factor @ factor.T).max(initial=0)
        for _ in range(MOST_RICCATI_STEPS):
            triangle = np.asarray(np.linalg.qr(np.hstack([on_state @ factor, fresh]).T, mode="r")).T
            last, factor = factor, triangle[len(series) :, len(series) :]
            if np.abs(factor @ factor.T - last @ last.T).max(initial=0) <= 1e-14 * size:
                break
        self._open_with(factor)

    def _open_with(self, factor: Floats) -> None:
        self.start, self.start_covariance, self.diffuse = (
            factor,
            factor @ factor.T,
            np.zeros((len(factor), 0)),
        )

    def _stated_mean(self, levels: Mapping[str, tuple[float, ...]]) -> Floats:
        solution, steady, system = self.numerical.first_order, self.numerical.steady, self.numerical.system
        origins = [self.numerical.compiled.companion.origins[state] for state in solution.states]
        mean = np.zeros(len(origins))
        for name, stated in levels.items():
            for lag, level in enumerate(reversed(stated)):
                if (name, -lag) not in origins:
                    raise DataError(
                        f"initial_state gives '{name}' {lag + 1} period(s) before the data, but no equation "
                        "reads it that far back. Leave that value out."
                    )
                if (index := system.variable_index.get(name)) is not None:
                    rest, change = steady.levels[index], -(lag + 1) * steady.growth[index]
                    if steady.geometric[index] and level <= 0:
                        raise DataError(f"The initial state of '{name}' must be above zero; it is {level}.")
                    grown = steady.geometric[index]
                    level = rest * (np.log(level / rest) - change) if grown else level - rest - change
                mean[origins.index((name, -lag))] = level
        return mean / solution.scale[solution.states]

    def from_start_mean(self, periods: int) -> Floats:
        """What is left of a stated initial state in x, with axes (period, series): `loading transition^t mean`."""
        path, state = np.zeros((periods, len(self.loading))), self.start_mean
        if state is None:
            return path
        for period in range(periods):
            path[period], state = self.loading @ state, self.transition @ state
        return path

    @cached_property
    def start(self) -> Floats:
        split = self.split
        pushes = split.rest.T @ self.impact @ self.numerical.shock_factor
        return split.rest @ stationary_factor(split.stationary_transition, pushes)

    @cached_property
    def start_covariance(self) -> Floats:
        """`start start'`, which is quicker to find than `start`."""
        pushes = self.impact @ self.numerical.shock_factor
        if (powers := self.numerical.first_order.powers) is not None:
            return stationary_covariance(powers, pushes)
        split = self.split
        if (powers := vanishing_powers(split.stationary_transition)) is not None:
            return split.rest @ stationary_covariance(powers, split.rest.T @ pushes) @ split.rest.T
        return self.start @ self.start.T

    @cached_property
    def diffuse(self) -> Floats:
        solution = self.numerical.first_order
        if solution.stationary or not self.split.unit.size:
            return np.zeros((len(self.transition), 0))
        # The likelihood's constant depends on the units of d: give one to each state that owns a unit root.
        unit, owners = self.split.unit, self.owners
        return np.asarray(unit @ np.linalg.inv(unit[owners]) / solution.scale[solution.states][owners])

    @cached_property
    def owners(self) -> list[int]:
        """One state for each unit root."""
        split, count = self.split, self.split.unit.shape[1]
        coupling = np.zeros((count, 0))
        if split.rest.size:
            coupling, shrunk, _ = lapack.dtrsyl(
                split.schur[:count, :count], split.stationary_transition, split.schur[:count, count:], isgn=-1
            )
            coupling /= shrunk
        return _owners(split.unit @ (split.unit.T + coupling @ split.rest.T), count)

    @cached_property
    def split(self) -> RootSplit:
        return split_roots(self.transition)

    def shock_factor(self, scales: Mapping[int, Floats], date: int) -> Floats:
        """A square root of the shocks' covariance at a date."""
        factor = self.numerical.shock_factor
        return factor * scales[date][:, None] if date in scales else factor

    @cached_property
    def spread(self) -> Floats:
        """How much each of x typically moves. It sets what counts as zero for that series."""
        solution, factor = self.numerical.first_order, self.numerical.shock_factor
        response = solution.impact @ factor
        squares = response**2
        for _ in solution.states:
            response = solution.transition @ response[solution.states]
            squares += response**2
        squares[squares < 1e-22 * squares.max(axis=0, initial=0)] = (
            0  # rounding, beside that shock's real effects
        )
        moves = np.sqrt(squares.sum(axis=1))
        moves = np.where(moves > 0, moves, min(moves.max(), 1.0) or 1.0) * solution.scale
        return np.append(
            moves[self.variables], np.where(self.numerical.shock_std > 0, self.numerical.shock_std, 1.0)
        )

    @cached_property
    def nonstationary(self) -> Mask:
        """Which of x load on a unit root."""
        solution, mask = self.numerical.first_order, np.zeros(len(self.loading), dtype=bool)
        if not solution.stationary:
            mask[: len(self.variables)] = nonstationary(solution, self.split)[self.variables]
        return mask

    def far_from_their_level(self, filter_input: FilterInput) -> list[str]:
        """Positive series with a unit root whose data lie far from where the model was made linear."""
        steady, solution = self.numerical.steady, self.numerical.first_order
        positive = steady.system.positive[self.variables] & ~steady.geometric[self.variables]
        if solution.stationary or steady.system.linear or not positive.any():
            return []
        observations, found = filter_input.observations, []
        for index in np.flatnonzero(positive & self.nonstationary[: len(positive)]):
            ratios = observations.value[observations.series == index] / steady.levels[self.variables[index]]
            if len(ratios) and not 2 / 3 < np.median(ratios) < 3 / 2:
                found.append(filter_input.names[index])
        return found

    def levels(self, deviations: Floats) -> Floats:
        """x in levels, from deviations with a row for each period from the first."""
        count, steady = len(self.variables), self.numerical.steady
        if self.start_mean is not None:
            deviations = deviations + self.from_start_mean(len(deviations))
        whole = np.zeros((len(deviations), len(steady.levels)))
        whole[:, self.variables] = deviations[:, :count]
        levels = steady.level(whole, np.arange(len(whole), dtype=float))
        return np.hstack([levels[:, self.variables], deviations[:, count:]])

    def slopes(self, levels: Floats) -> Floats:
        """The change in each level per unit of deviation: one, except for variables that grow by a factor."""
        steady, slopes = self.numerical.steady, np.ones_like(levels)
        grown = np.flatnonzero(steady.geometric[self.variables])
        slopes[:, grown] = levels[:, grown] / steady.levels[self.variables[grown]]
        return slopes

    def deviations(self, filter_input: FilterInput) -> tuple[Floats, Floats]:
        """Each observation as a deviation, and the slope of its level there."""
        observations, steady = filter_input.observations, self.numerical.steady
        level, growth, geometric = (
            np.concatenate([array[self.variables], np.zeros(self.direct.shape[1], array.dtype)])[
                observations.series
            ]
            for array in (steady.levels, steady.growth, steady.geometric)
        )
        change, grown = growth * filter_input.positions, geometric.astype(bool)
        deviations, slopes = observations.value - level - change, np.ones(len(observations))
        if grown.any():
            slopes[grown] = observations.value[grown] / level[grown]
            for index in np.flatnonzero(slopes <= 0)[:1]:
                raise DataError(
                    f"'{filter_input.names[observations.series[index]]}' grows by a factor, so it must be above zero; "
                    f"it is {observations.value[index]} at {filter_input.timeline.name(observations.date[index])}."
                )
            deviations[grown] = level[grown] * (np.log(slopes[grown]) - change[grown])
        if self.start_mean is not None:
            path = self.from_start_mean(filter_input.timeline.length)
            deviations -= path[filter_input.positions, observations.series]
        return deviations, slopes


def _owners(projector: Floats, count: int) -> list[int]:
    """The states that take most part in the unit roots, by pivoting on their spectral projector."""
    owners, remaining = [], projector.copy()
    for _ in range(count):
        owner = int(np.argmax(np.round(np.abs(np.diag(remaining)), 6)))
        owners.append(owner)
        remaining -= np.outer(remaining[:, owner], remaining[owner]) / remaining[owner, owner]
    return owners

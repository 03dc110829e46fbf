"""A model's decision rule, behind one interface for every order."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from dualfx.arrays import Floats, Mask
from dualfx.solvers.numerical_model import NumericalModel
from dualfx.solvers.perturbation import pruning
from dualfx.solvers.perturbation.curvature import curvature_at
from dualfx.solvers.perturbation.filters import LinearFilter, filtered_autocovariances
from dualfx.solvers.perturbation.first_order import FirstOrder
from dualfx.solvers.perturbation.higher_order import require_memory_to_solve, solve_higher_order
from dualfx.solvers.perturbation.moments import autocovariances, nonstationary, split_roots, stable_roots
from dualfx.solvers.perturbation.pruned_moments import PrunedMoments
from dualfx.solvers.perturbation.unit_roots import undiscounted
from dualfx.solvers.threads import one_blas_thread

MOST_LAGS = 5000  # of autocovariances that are summed to filter the terms beyond first order


class DecisionRule:
    """The first-order rule, whose methods a higher order overrides.

    Results are deviations from the deterministic steady state in the variables' own units, for the model's n
    variables; `SteadyState.level` makes levels of them. The rule's arguments z are its k states and its m shocks.
    """

    order, pruned = 1, True

    def __init__(self, numerical: NumericalModel, first: FirstOrder) -> None:
        self.numerical, self.first, self.count = numerical, first, len(numerical.system.variables)
        self.scale = first.scale[: self.count]

    @property
    def origins(self) -> list[tuple[str, int]]:
        """The variable or shock behind each state, and its date: -1 for last period."""
        origins = self.first.model.layout.origins
        return [(origins[state][0], origins[state][1] - 1) for state in self.first.states]

    def derivative(self, rank: int) -> Floats:
        """g_z, g_zz or g_zzz, with an axis of n and then `rank` axes of k + m."""
        return self._unscaled(np.hstack([self.first.transition, self.first.impact]))

    def risk_shift(self, factor: Floats | None = None) -> Floats:
        """(n,): the rule at z = 0, g_ss/2. `factor` is a root of another covariance of shocks, or some columns."""
        return np.zeros(self.count)

    def simulate(self, shocks: Floats, start: Floats | None = None) -> Floats:
        """(periods, n) after (periods, m) surprises. `start` holds the k states' deviations before the first."""
        return self.first.simulate(shocks, self._scaled(start))[:, : self.count]

    def responses(self, impulses: Floats, periods: int) -> Floats:
        """(periods, n, columns): the expected effect of adding each column of (m, columns) to period 0's shocks."""
        shocks = np.zeros((periods, *impulses.shape))
        shocks[0] = impulses
        return self.first.simulate(shocks)[:, : self.count]

    def autocovariances(self, lags: int, applied: LinearFilter | None = None) -> Floats:
        """(lags + 1, n, n): Cov(y, y[-lag]), after a filter if one is given. NaN where a unit root leaves none."""
        factor = self.numerical.shock_factor
        if applied:
            found = filtered_autocovariances(self.first, factor, lags, applied)
        else:
            found = autocovariances(self.first, factor, lags)
        return found[:, : self.count, : self.count]

    def mean(self) -> Floats:
        """(n,): the long-run mean; NaN for a variable with a unit root."""
        return np.where(self._nonstationary, np.nan, 0.0)

    def stochastic_steady_state(self) -> Floats:
        """(n,): where the variables settle if shocks are feared and never come; NaN if they drift."""
        return np.zeros(self.count)

    @cached_property
    def _nonstationary(self) -> Mask:
        if self.first.stationary:
            return np.zeros(self.count, dtype=bool)
        return nonstationary(self.first, split_roots(self.first.transition[self.first.states]))[: self.count]

    def _scaled(self, start: Floats | None) -> Floats:
        return (
            np.zeros(len(self.first.states)) if start is None else start / self.first.scale[self.first.states]
        )

    def _unscaled(self, derivative: Floats) -> Floats:
        units = np.append(self.first.scale[self.first.states], np.ones(self.first.impact.shape[1]))
        found = (derivative[: self.count].T * self.scale).T
        for axis in range(found.ndim - 1):
            found /= units.reshape(-1, *[1] * axis)
        return np.asarray(found)


class HigherOrderRule(DecisionRule):
    """The rule of order 2 or 3.

    Without pruning, simulations apply the Taylor polynomial itself, and covariances are those of first order, which
    are accurate to second; both as in Dynare. Responses and means are the pruned ones either way.
    """

    def __init__(self, numerical: NumericalModel, order: int, pruned: bool) -> None:
        require_memory_to_solve(numerical.first_order, order)
        first, curvatures = curvature_at(numerical.compiled, numerical.steady, numerical.first_order, order)
        super().__init__(numerical, first)
        self.order, self.pruned, factor = order, pruned, numerical.shock_factor
        self.terms = solve_higher_order(first, curvatures, factor @ factor.T, order)

    def derivative(self, rank: int) -> Floats:
        if rank == 1:
            return super().derivative(1)
        return self._unscaled(self.terms.layout(rank).unpack(self.terms.packed[rank - 2][: self.count]))

    def risk_slopes(self) -> Floats:
        """(n, k + m): what risk adds to g_z at third order, g_zss/2."""
        return self._unscaled(self.terms.g_zss / 2)

    def risk_shift(self, factor: Floats | None = None) -> Floats:
        covariance = self.terms.covariance if factor is None else factor @ factor.T
        return self._unscaled(np.tensordot(self.terms.g_ss_by_shocks, covariance) / 2)

    @one_blas_thread
    def simulate(self, shocks: Floats, start: Floats | None = None) -> Floats:
        simulate = pruning.simulate_pruned if self.pruned else pruning.simulate_unpruned
        return np.asarray(simulate(self.terms, shocks, self._scaled(start))[:, : self.count] * self.scale)

    @one_blas_thread
    def responses(self, impulses: Floats, periods: int) -> Floats:
        before = pruning.distribution_of_states(self.terms, stationary=not self._nonstationary.any())
        found = np.empty((periods, self.count, impulses.shape[1]))
        for column, impulse in enumerate(impulses.T):
            found[..., column] = pruning.generalised_response(self.terms, impulse, periods, *before)[
                :, : self.count
            ]
        return np.asarray(found * self.scale[:, None])

    @one_blas_thread
    def autocovariances(self, lags: int, applied: LinearFilter | None = None) -> Floats:
        linear, units = super().autocovariances(lags, applied), np.outer(self.scale, self.scale)
        if not self.pruned:
            return linear
        weights = self._lag_weights(lags, applied)

        def corrections(moments: PrunedMoments) -> Floats:
            found = np.zeros((lags + 1, self.count, self.count))
            for (behind, ahead), covariance in zip(weights, moments.corrections(), strict=False):
                own = covariance[: self.count, : self.count]
                found += np.multiply.outer(behind, own) + np.multiply.outer(ahead, own.T)
            return found

        added, doubt = self._limit(corrections)
        total, floor = linear + added * units, 1e-13 * np.abs(np.diag(added[0])).max()
        exists = np.where(np.diag(doubt[0]) <= 1e-5 * np.abs(np.diag(total[0] / units)) + floor, 1.0, np.nan)
        return np.asarray(total * np.outer(exists, exists))

    def mean(self) -> Floats:
        return super().mean() + self._level(PrunedMoments.mean)

    def stochastic_steady_state(self) -> Floats:
        return self._level(PrunedMoments.stochastic_steady_state)

    @one_blas_thread
    def shifts_and_spreads(self) -> tuple[Floats, Floats]:
        """The mean and the first-order standard deviation, quickly; with a unit root, over about 100 periods."""
        moments = PrunedMoments(self.terms, 0.995) if self._nonstationary.any() else self._moments
        spreads = np.sqrt(np.abs(moments.first_order_variances()))
        return super().mean() + self._unscaled(moments.mean()), self._unscaled(spreads)

    @cached_property
    def _moments(self) -> PrunedMoments:
        return PrunedMoments(self.terms)

    @cached_property
    def _radius(self) -> float:
        return float(np.abs(stable_roots(self.first.transition[self.first.states])).max(initial=0.1))

    def _limit(self, moment: Callable[[PrunedMoments], Floats]) -> tuple[Floats, Floats]:
        """A moment, and the doubt in it that a unit root leaves."""
        if not self._nonstationary.any():
            found = moment(self._moments)
            return found, np.zeros_like(found)
        return undiscounted(lambda decay: moment(PrunedMoments(self.terms, decay)), self._radius, self.order)

    @one_blas_thread
    def _level(self, moment: Callable[[PrunedMoments], Floats]) -> Floats:
        found, doubt = self._limit(moment)
        return self._unscaled(
            np.where(doubt <= 1e-5 * np.abs(found) + 1e-12 * np.abs(found).max(), found, np.nan)
        )

    def _lag_weights(self, lags: int, applied: LinearFilter | None) -> list[tuple[Floats, Floats]]:
        """For j = 0, 1, ...: the weights of Cov(y, y[-j]) and of Cov(y, y[+j]) in each lag that is wanted."""
        wanted = np.arange(lags + 1)
        if applied is None:
            return [(1.0 * (wanted == j), np.zeros(lags + 1)) for j in range(lags + 1)]
        memory = len(self.first.states) + math.log(1e-10) / math.log(self._radius)
        last = lags + int(min(applied.reach, math.inf if applied.reach < 1000 else memory, MOST_LAGS))
        noise = applied.noise_autocovariances(last + lags)
        return [(noise[np.abs(wanted - j)], noise[wanted + j] * (j > 0)) for j in range(last + 1)]


@one_blas_thread
def decision_rule(numerical: NumericalModel, order: int = 1, pruned: bool = True) -> DecisionRule:
    """The rule of order 1, 2 or 3 around the model's steady state, or an error that says why there is none."""
    if order == 1:
        return DecisionRule(numerical, numerical.first_order)
    return HigherOrderRule(numerical, order, pruned)

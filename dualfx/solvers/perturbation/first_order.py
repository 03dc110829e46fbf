"""The first-order solution, by the generalised Schur (QZ) decomposition (Klein 2000; Villemot 2011)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.linalg import lapack

from dualfx.arrays import Floats, Indices
from dualfx.assembly.companion import Companion
from dualfx.assembly.compiled import CompiledSystem
from dualfx.assembly.core import core_of
from dualfx.errors import SolveError, listing
from dualfx.solvers.perturbation.diagnosis import instability, singularity
from dualfx.solvers.perturbation.doubling import solve_by_doubling
from dualfx.solvers.perturbation.linear_model import LinearModel, linearize
from dualfx.solvers.perturbation.roots import is_stable, vanishing_powers
from dualfx.solvers.steady.steady_state import SteadyState
from dualfx.solvers.threads import one_blas_thread


@dataclass(frozen=True)
class FirstOrder:
    """`y = transition y[-1][states] + impact e`, for deviations y in units of `scale`.

    y holds the variables and then the companion's helpers.
    """

    model: LinearModel
    transition: Floats
    impact: Floats
    states: Indices
    core_powers: list[Floats] | None  # the vanishing powers of the core states' transition

    @classmethod
    def of(cls, model: LinearModel, transition: Floats, impact: Floats) -> "FirstOrder":
        states, core = model.layout.lagged, core_of(model.layout).states
        return cls(
            model, transition, impact, states, vanishing_powers(transition[states[core]].take(core, 1))
        )

    @property
    def stationary(self) -> bool:
        """False with a root on or very near the circle. The states outside the core have only roots of zero."""
        return self.core_powers is not None

    @cached_property
    def powers(self) -> list[Floats] | None:
        """The vanishing powers of all the states' transition."""
        if not self.stationary or len(core_of(self.model.layout).states) == len(self.states):
            return self.core_powers
        return vanishing_powers(self.transition[self.states])

    @property
    def scale(self) -> Floats:
        return self.model.scale

    @cached_property
    def contemporaneous(self) -> Floats:
        """The coefficients on y once expectations are substituted."""
        return self.model.expecting(self.transition[self.model.layout.led])

    @cached_property
    def foresight(self) -> Floats:
        """How y responds to the part of y[+1] that is foreseen but not carried by the states."""
        foresight = np.zeros_like(self.model.now)
        foresight[:, self.model.layout.led] = -np.linalg.solve(self.contemporaneous, self.model.lead)
        return foresight

    def simulate(self, shocks: Floats, start: Floats | None = None) -> Floats:
        """Deviations in the variables' own units, after surprises with axes (period, shock, ...)."""
        paths: Floats = np.einsum("ie,te...->ti...", self.impact, shocks)
        if start is not None:
            paths[0] += self.transition @ start
        for period in range(1, len(paths)):
            paths[period] += self.transition @ paths[period - 1][self.states]
        return (paths.swapaxes(1, -1) * self.scale).swapaxes(1, -1)


@one_blas_thread
def solve_first_order(
    compiled: CompiledSystem, steady: SteadyState, near: FirstOrder | None = None
) -> FirstOrder:
    """The unique stable solution around a steady state, or an error that says why there is none.

    `near`, a solution at other values, only saves time.
    """
    model, layout = linearize(compiled, steady, near.model if near else None), compiled.companion
    with np.errstate(all="ignore"):
        if near:
            known, stretch = near.transition[layout.led], near.scale / model.scale
            known = known * stretch[layout.led, None] / stretch[layout.lagged]
            found = solve_by_doubling(model, known)
            if found:
                return FirstOrder(model, found.transition, found.impact, layout.lagged, found.powers)
        return _by_schur(compiled, model)


def _by_schur(compiled: CompiledSystem, model: LinearModel) -> FirstOrder:
    layout = compiled.companion
    if _reciprocal_condition(model.at(-1.00137)) < 1e-14:  # any point that is no root would do
        raise singularity(compiled, model)
    expected = _stable_manifold(compiled, model)
    *_, solved, singular = lapack.dgesv(model.expecting(expected), -np.hstack([model.lag, model.impact]))
    transition, impact = np.hsplit(solved, [len(layout.lagged)])
    mismatch = np.abs(transition[layout.led] - expected).max(axis=1, initial=0)
    if singular or not np.all(mismatch <= 1e-6 * (1 + np.abs(expected).max(initial=0))):
        worst = listing(dict.fromkeys(layout.origins[i][0] for i in layout.led[np.argsort(-mismatch)[:4]]))
        raise SolveError(
            f"The first-order solution cannot be computed accurately, above all for {worst}: the model is nearly "
            "singular at these values. Look for equations that nearly repeat each other, or extreme parameters."
        )
    return FirstOrder.of(model, transition, impact)


def _reciprocal_condition(matrix: Floats) -> float:
    factors, _, singular = lapack.dgetrf(matrix)
    return 0.0 if singular else float(lapack.dgecon(factors, np.abs(matrix).sum(axis=0).max())[0])


def _pencil(layout: Companion, model: LinearModel) -> tuple[Floats, Floats]:
    """`later z[+1] = earlier z` for z = (lagged variables at t-1, led variables at t), without static ones."""
    lagged, led, static = layout.lagged, layout.led, layout.static
    both = (led[:, None] == lagged).any(axis=1)
    later = np.hstack([model.now[:, lagged], model.lead])
    earlier = -np.hstack([model.lag, model.now[:, led] * ~both])
    if len(static):
        dynamic = scipy.linalg.qr(model.now[:, static], check_finite=False)[0][:, len(static) :].T
        later, earlier = dynamic @ later, dynamic @ earlier
    identity = np.eye(later.shape[1])
    return (
        np.vstack([earlier, identity[len(lagged) + np.flatnonzero(both)]]),
        np.vstack([later, identity[np.searchsorted(lagged, led[both])]]),
    )


def _stable_manifold(compiled: CompiledSystem, model: LinearModel) -> Floats:
    """The led variables as a function of last period's states."""
    layout = compiled.companion
    states = len(layout.lagged)
    if not states + len(layout.led):
        return np.zeros((0, 0))
    earlier, later = _pencil(layout, model)
    stable_count = 0

    def select(alpha: NDArray[Any], beta: NDArray[Any]) -> NDArray[np.bool_]:
        nonlocal stable_count
        stable = is_stable(
            np.divide(alpha, beta, out=np.full(len(beta), np.inf + 0j), where=np.abs(beta) > 1e-200)
        )
        stable_count = int(stable.sum())
        return stable

    try:
        basis: Any = scipy.linalg.ordqz(earlier, later, sort=cast(Any, select), check_finite=False)[5]
    except (ValueError, np.linalg.LinAlgError) as error:
        raise SolveError(
            "The model's roots cannot be told apart accurately at these values. Look for extreme parameters."
        ) from error
    top, bottom = basis[:states, :states], basis[states:, :states]
    if stable_count != states or (states and _reciprocal_condition(top) < 1e-12):
        raise instability(layout, earlier, later, stable_count)
    return np.linalg.solve(top.T, bottom.T).T

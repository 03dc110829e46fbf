"""A compiled model at one set of values: the numerical core that every higher layer works on."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.compiled import CompiledSystem
from dualfx.errors import DualfxError, ModelError, listing
from dualfx.solvers.perturbation.first_order import FirstOrder, solve_first_order
from dualfx.solvers.steady.steady_state import SteadyState, solve_steady_state
from dualfx.solvers.threads import one_blas_thread


class NumericalModel:
    """Each result is computed when first asked for, and kept.

    The steady state and the first-order solution start from those of `anchor`, never from whatever was solved
    last, so a result does not depend on the order of calls.
    """

    def __init__(
        self,
        compiled: CompiledSystem,
        values: Floats | None = None,
        anchor: "NumericalModel | None" = None,
        *,
        thorough: bool = True,
    ) -> None:
        self.compiled, self.system, self.anchor = compiled, compiled.system, anchor
        self.values = compiled.defaults if values is None else values
        self.thorough = thorough

    def with_values(self, changes: Mapping[str, float], *, thorough: bool = True) -> "NumericalModel":
        """The same structure with other numbers for constants that have neither formula nor target.

        Samplers pass `thorough=False`: a steady state that cannot be reached from the anchor's is then given up
        without a search from the guesses. One that is found is the same either way.
        """
        values, index = self.values.copy(), self.system.constant_index
        for name, value in changes.items():
            values[index[name]] = value
        return NumericalModel(self.compiled, values, self.anchor or self, thorough=thorough)

    @cached_property
    def _known_steady(self) -> SteadyState | None:
        try:
            return self.steady
        except DualfxError:
            return None

    @cached_property
    def _known_first_order(self) -> FirstOrder | None:
        try:
            return self.first_order if self._known_steady else None
        except DualfxError:
            return None

    @cached_property
    def steady(self) -> SteadyState:
        near = self.anchor._known_steady if self.anchor else None
        return solve_steady_state(self.compiled, self.values, near, thorough=self.thorough)

    @cached_property
    @one_blas_thread
    def first_order(self) -> FirstOrder:
        near = self.anchor._known_first_order if self.anchor else None
        return solve_first_order(self.compiled, self.steady, near)

    @cached_property
    def shown_steady(self) -> tuple[Floats, Floats]:
        """Levels and growth, with zero for what is only rounding beside the terms that it is computed from."""
        steady = self.steady
        count = len(steady.levels)
        size = np.maximum(steady.state.typical[:count], self.first_order.scale[:count])
        real = steady.system.positive[:count]
        still = np.abs(steady.growth) < 1e-11 * np.where(real, 1.0, size)
        return np.where(
            real | (np.abs(steady.levels) > 1e-12 * size), steady.levels, 0.0
        ), steady.growth * ~still

    def at_corners(self) -> list[str]:
        """The equations whose maximum, minimum or absolute value has its corner at the steady state."""
        compiled = self.compiled
        if not compiled.cornered:
            return []
        tied = np.abs(compiled.corners(self.steady.slots, self.values)) < 1e-12
        return list(dict.fromkeys(compiled.labels[row] for row in np.array(compiled.cornered)[tied]))

    @cached_property
    def constants(self) -> dict[str, float]:
        """Every constant, derived and calibrated ones too; NaN for one that has no value."""
        found = self.compiled.constants(self.steady.slots, self.values)
        return dict(zip(self.system.constant_index, found.tolist(), strict=True))

    @cached_property
    def _shock_constants(self) -> dict[str, float]:
        compiled = self.compiled
        compiled.require_values(self.values, compiled.shock_constants)
        found = compiled.shock_constants(self.steady.slots, self.values)
        return dict(zip(compiled.shock_constant_names, found.tolist(), strict=True))

    @cached_property
    def shock_std(self) -> Floats:
        for name in self.system.shock_index:
            if not 0 <= self._shock_constants[name] < np.inf:
                raise ModelError(
                    f"The standard deviation of '{name}' is {self._shock_constants[name]}. Make it zero or more."
                )
        return np.array([self._shock_constants[name] for name in self.system.shock_index])

    @cached_property
    def shock_mixing(self) -> Floats:
        """The lower Cholesky factor of the shocks' correlation, in their order of declaration."""
        index = self.system.shock_index
        remaining = np.eye(len(index))
        pairs = [constant for constant in self.system.constants if constant.shocks]
        if not pairs:
            return remaining
        for pair in pairs:
            first, second = (index[name] for name in pair.shocks)
            if self.shock_std[first] and self.shock_std[second]:
                remaining[first, second] = remaining[second, first] = self._shock_constants[pair.name]
        factor = np.zeros_like(remaining)
        for column in range(len(index)):  # by hand, since LAPACK refuses perfect correlation
            if remaining[column, column] > 1e-14:
                factor[column:, column] = remaining[column:, column] / np.sqrt(remaining[column, column])
                remaining -= np.outer(factor[:, column], factor[:, column])
        if not np.abs(remaining).max() < 1e-7:
            raise ModelError(
                f"The correlations {listing(pair.name for pair in pairs)} cannot hold together. Move them toward zero."
            )
        return factor

    @cached_property
    def shock_factor(self) -> Floats:
        """The lower Cholesky factor of the shocks' covariance."""
        return self.shock_std[:, None] * self.shock_mixing

"""A model's derivatives at its steady state, as four well-scaled matrices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.companion import Companion
from dualfx.assembly.compiled import CompiledSystem
from dualfx.errors import SolveError, listing
from dualfx.solvers.perturbation.sparsity import Sparsity, sparsity_of
from dualfx.solvers.scaling import balance
from dualfx.solvers.steady.steady_state import SteadyState

DRIFT = 64  # how many times larger or smaller sizes may become before units are chosen anew


@dataclass(frozen=True)
class LinearModel:
    """`lag y[-1][lagged] + now y + lead y[+1][led] + impact e = 0`, for deviations y in units of `scale`."""

    layout: Companion
    sparse: Sparsity
    coefficients: Floats  # those that can be other than zero
    scale: Floats
    weights: Floats  # that the equations were multiplied by
    sizes: Floats  # that the scale was chosen from: of variables, shocks, and scaled rows and columns

    @cached_property
    def _matrices(self) -> list[Floats]:
        return self.sparse.matrices(self.coefficients)

    @property
    def now(self) -> Floats:
        return self._matrices[0]

    @property
    def lag(self) -> Floats:
        return self._matrices[1]

    @property
    def impact(self) -> Floats:
        return self._matrices[2]

    @property
    def lead(self) -> Floats:
        return self._matrices[3]

    def at(self, root: float) -> Floats:
        """The characteristic matrix, which is singular at the model's roots."""
        matrix = self.now.copy()
        matrix[:, self.layout.lagged] += self.lag / root
        matrix[:, self.layout.led] += self.lead * root
        return matrix

    def expecting(self, rule: Floats) -> Floats:
        """The coefficients on y when the led variables are expected to follow this rule in the states."""
        matrix = self.now.copy(order="F")
        matrix[:, self.layout.lagged] += self.lead @ rule
        return matrix


def linearize(compiled: CompiledSystem, steady: SteadyState, near: LinearModel | None = None) -> LinearModel:
    """The linear model, in the units of `near` if they still suit."""
    sparse, size = sparsity_of(compiled), compiled.companion.size
    changing = steady.growth.any() and (not steady.system.linear or steady.geometric.any())
    derivatives = _along_path(compiled, steady) if changing else steady.state.derivatives
    coefficients = sparse.coefficients(derivatives)
    if not np.isfinite(coefficients).all():
        raise _not_differentiable(compiled, derivatives)
    typical = np.where(sparse.variables < 0, 1.0, steady.state.typical[sparse.variables])
    shocks = np.abs(compiled.shock_constants(steady.slots, steady.system.values)[sparse.shocks])
    shocks[~np.isfinite(shocks)] = 0

    def in_units(weights: Floats, scale: Floats) -> LinearModel:
        scaled = (
            coefficients
            * weights[sparse.rows]
            * np.concatenate([scale, np.ones(len(shocks))])[sparse.columns]
        )
        magnitudes = np.abs(scaled) * sparse.dynamic
        sums = np.bincount(sparse.rows, magnitudes, size), np.bincount(sparse.columns, magnitudes, size)
        sizes = np.concatenate([typical, shocks, *sums])
        return LinearModel(compiled.companion, sparse, scaled, scale, weights, sizes)

    if near:
        model = in_units(near.weights, near.scale)
        if ((model.sizes <= DRIFT * near.sizes) & (near.sizes <= DRIFT * model.sizes)).all():
            return model
    largest = np.zeros((size, size + len(shocks)))
    np.maximum.at(largest, (sparse.rows, sparse.columns), np.abs(coefficients))
    return in_units(*balance(largest[:, :size], typical, (largest[:, size:] * shocks).max(axis=1, initial=0)))


def _not_differentiable(compiled: CompiledSystem, derivatives: Floats) -> SolveError:
    entries = compiled.companion.entries
    entries = entries[~np.isfinite(derivatives[entries])]
    places = [
        f"{compiled.labels[row]} in {compiled.slots[slot][0]}"
        for row, slot in zip(compiled.rows[entries], compiled.columns[entries], strict=True)
    ]
    return SolveError(
        f"There is no finite derivative at the steady state of {listing(places)}. "
        "Look for a root, a log or a division of something that is zero there, and give it a guess= or positive=True."
    )


def _along_path(compiled: CompiledSystem, steady: SteadyState) -> Floats:
    """Derivatives in deviations from a growing path. They must be the same at all dates, but for a factor."""
    rate = np.zeros(len(compiled.unknowns) + 1)
    rate[: len(steady.growth)] = steady.growth * steady.geometric
    entries = compiled.companion.entries
    rows, count = compiled.rows[entries], len(compiled.labels)

    def at(date: int) -> tuple[Floats, Floats]:
        output = compiled.linearization(steady.system.slots(steady.state.point, date), steady.system.values)
        derivatives = (
            output[count:] * np.exp(rate[compiled.source] * (date + compiled.shift))[compiled.columns]
        )
        totals = np.bincount(rows, np.abs(derivatives[entries]), count)
        return derivatives, derivatives[entries] / np.where(totals > 0, totals, 1)[rows]

    (derivatives, first), (_, later) = at(0), at(7)
    changing = np.unique(rows[np.abs(first - later) > 1e-8])
    if len(changing):
        raise SolveError(
            f"The model grows, and the linear form of {listing(compiled.labels[row] for row in changing)} changes "
            "along the path. Give positive=True to the variables that grow by a factor, and to no "
            "gap; let shocks multiply those variables; or write the model relative to its trend."
        )
    return derivatives

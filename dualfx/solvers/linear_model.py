"""A model's derivatives at its steady state, as four well-scaled matrices."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dualfx.arrays import Floats, Indices
from dualfx.assembly.structure import Structure
from dualfx.errors import SolveError, listing
from dualfx.solvers.scaling import balance
from dualfx.solvers.steady_state import SteadyState

DRIFT = 64  # how many times larger or smaller sizes may become before units are chosen anew


@dataclass(frozen=True)
class LinearModel:
    """`lag y[-1] + now y + lead y[+1] + impact e = 0`, for deviations y in units of `scale`."""

    lag: Floats
    now: Floats
    lead: Floats
    impact: Floats
    scale: Floats
    weights: Floats  # that the equations were multiplied by
    sizes: (
        Floats  # all that the scale was chosen from: of variables, shocks, and rows and columns once scaled
    )

    def at(self, root: float) -> Floats:
        """The characteristic matrix, which is singular at the model's roots."""
        return self.lag / root + self.now + self.lead * root


def linearize(structure: Structure, steady: SteadyState, near: LinearModel | None = None) -> LinearModel:
    """The linear model, in the units of `near` if they still suit."""
    layout, size = structure.companion, structure.companion.size
    changing = not steady.system.linear or steady.geometric.any()
    derivatives = (
        _along_path(structure, steady) if changing and steady.growth.any() else steady.state.derivatives
    )
    if not np.isfinite(derivatives[layout.entries]).all():
        raise _not_differentiable(structure, derivatives)
    matrix = layout.matrix(derivatives)
    dynamic, impact = matrix[:, : 3 * size].reshape(size, 3, size).swapaxes(0, 1), matrix[:, 3 * size :]
    variables, shocks = _positions(structure)
    typical = np.where(variables < 0, 1.0, steady.state.typical[variables])
    pushes = np.abs(structure.shock_constants(steady.slots, steady.system.values)[shocks])
    pushes[~np.isfinite(pushes)] = 0

    def in_units(weights: Floats, scale: Floats) -> LinearModel:
        scaled = np.multiply(dynamic, weights[:, None] * scale, order="C")
        magnitudes = np.abs(scaled).max(axis=0)
        sizes = np.concatenate([typical, pushes, magnitudes.max(axis=0), magnitudes.max(axis=1)])
        return LinearModel(scaled[0], scaled[1], scaled[2], impact * weights[:, None], scale, weights, sizes)

    if near:
        model = in_units(near.weights, near.scale)
        if ((model.sizes <= DRIFT * near.sizes) & (near.sizes <= DRIFT * model.sizes)).all():
            return model
    return in_units(
        *balance(np.abs(dynamic).max(axis=0), typical, np.abs(impact * pushes).max(axis=1, initial=0))
    )


@lru_cache(maxsize=8)
def _positions(structure: Structure) -> tuple[Indices, Indices]:
    """The variable behind each of y (-1 for a shock's helper), and each shock's place among the shock constants."""
    system = structure.system
    variables = [system.variable_index.get(name, -1) for name, _ in structure.companion.origins]
    kinds = [constant.kind for constant in system.constants if constant.kind != "parameter"]
    return np.array(variables, dtype=np.intp), np.flatnonzero([kind == "shock" for kind in kinds])


def _not_differentiable(structure: Structure, derivatives: Floats) -> SolveError:
    entries = structure.companion.entries
    entries = entries[~np.isfinite(derivatives[entries])]
    places = [
        f"{structure.labels[row]} in {structure.slots[slot][0]}"
        for row, slot in zip(structure.rows[entries], structure.columns[entries], strict=True)
    ]
    return SolveError(
        f"There is no finite derivative at the steady state of {listing(places)}. "
        "Look for a root, a log or a division of something that is zero there."
    )


def _along_path(structure: Structure, steady: SteadyState) -> Floats:
    """Derivatives in deviations from a growing path. They must be the same at all dates, but for a factor."""
    rate = np.zeros(len(structure.unknowns) + 1)
    rate[: len(steady.growth)] = steady.growth * steady.geometric
    entries = structure.companion.entries
    rows, count = structure.rows[entries], len(structure.labels)

    def at(date: int) -> tuple[Floats, Floats]:
        output = structure.linearization(steady.system.slots(steady.state.point, date), steady.system.values)
        derivatives = (
            output[count:] * np.exp(rate[structure.source] * (date + structure.shift))[structure.columns]
        )
        totals = np.bincount(rows, np.abs(derivatives[entries]), count)
        return derivatives, derivatives[entries] / np.where(totals > 0, totals, 1)[rows]

    (derivatives, first), (_, later) = at(0), at(7)
    changing = np.unique(rows[np.abs(first - later) > 1e-8])
    if len(changing):
        raise SolveError(
            f"The model grows, and the linear form of {listing(structure.labels[row] for row in changing)} changes "
            "along the path. Declare variables that grow by a factor with positive=True and let shocks multiply "
            "them, or write the model relative to its trend."
        )
    return derivatives

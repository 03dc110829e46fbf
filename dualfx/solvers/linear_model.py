"""A model's derivatives at its steady state, as four well-scaled matrices."""

from dataclasses import dataclass

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.structure import Structure
from dualfx.errors import SolveError, listing
from dualfx.solvers.scaling import balance
from dualfx.solvers.steady_state import SteadyState


@dataclass(frozen=True)
class LinearModel:
    """`lag y[-1] + now y + lead y[+1] + impact e = 0`, for deviations y in units of `scale`."""

    lag: Floats
    now: Floats
    lead: Floats
    impact: Floats
    scale: Floats

    def at(self, root: float) -> Floats:
        """The characteristic matrix, which is singular at the model's roots."""
        return self.lag / root + self.now + self.lead * root


def linearize(structure: Structure, steady: SteadyState) -> LinearModel:
    layout = structure.companion
    derivatives = _along_path(structure, steady) if steady.growth.any() else steady.state.derivatives
    broken = ~np.isfinite(derivatives[layout.entries])
    if broken.any():
        entries = layout.entries[broken]
        places = [
            f"{structure.labels[row]} in {structure.slots[slot][0]}"
            for row, slot in zip(structure.rows[entries], structure.columns[entries], strict=True)
        ]
        raise SolveError(
            f"There is no finite derivative at the steady state of {listing(places)}. "
            "Look for a root, a log or a division of something that is zero there."
        )
    matrix, size = layout.matrix(derivatives), layout.size
    dynamic = matrix[:, : 3 * size].reshape(size, 3, size)
    system = structure.system
    index = system.variable_index
    typical = np.array(
        [steady.state.typical[index[name]] if name in index else 1 for name, _ in layout.origins]
    )
    stated = structure.constants(steady.slots, steady.system.values)
    sizes = np.nan_to_num([stated[system.constant_index[name]] for name in system.shock_index], posinf=0)
    pushes = np.abs(matrix[:, 3 * size :] * sizes).max(axis=1, initial=0)
    weights, scale = balance(np.abs(dynamic).max(axis=1), typical, pushes)
    lag, now, lead = (dynamic * scale * weights[:, None, None]).swapaxes(0, 1)
    return LinearModel(lag, now, lead, matrix[:, 3 * size :] * weights[:, None], scale)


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

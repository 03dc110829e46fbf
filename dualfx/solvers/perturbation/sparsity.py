"""Where a linear model's few coefficients lie, worked out once for a structure."""

from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from dualfx.arrays import Floats, Indices, Mask
from dualfx.assembly.compiled import CompiledSystem
from dualfx.assembly.core import core_of


class Sparsity:
    """Coefficient k is in equation `rows[k]`, on variable `columns[k]`; the shocks count on from the variables.

    Attributes
    ----------
    cells
        Each coefficient's place in [now, lag, impact, lead], stored by column, where lag and lead have columns only
        for the lagged and the led variables.
    variables
        The model's variable behind each column; -1 for a shock's helper.
    shocks
        Each shock's place among the structure's shock constants.
    core, lagged, led
        The model's core, and the places among its variables of its states and of the led variables.
    feedback
        The places, among the core's states, of those that can move a led variable.
    variable_order, state_order
        Where each variable and each state lies in the order of `core_first`.
    """

    def __init__(self, compiled: CompiledSystem) -> None:
        system, layout = compiled.system, compiled.companion
        size, states, shocks = layout.size, len(layout.lagged), len(system.shocks)
        links = layout.matrix(np.zeros(len(compiled.rows))).ravel()
        self._entries, self._links = layout.entries, links[links != 0]
        self.rows, wide = np.divmod(np.concatenate([layout.cells, np.flatnonzero(links)]), layout.width)
        self.columns = np.where(wide < 3 * size, wide % size, wide - 2 * size)
        self.dynamic = wide < 3 * size
        kept = np.concatenate(
            [size + np.arange(size), layout.lagged, 3 * size + np.arange(shocks), 2 * size + layout.led]
        )
        narrow = np.zeros(layout.width, dtype=np.intp)
        narrow[kept] = np.arange(len(kept))
        self.cells, self.shape = narrow[wide] * size + self.rows, (len(kept), size)
        self.parts = [slice(*ends) for ends in pairwise([0, *accumulate([size, states, shocks]), None])]

        self.variables: Indices = np.array(
            [system.variable_index.get(name, -1) for name, _ in layout.origins]
        )
        self.shocks = np.flatnonzero([name in system.shock_index for name in compiled.shock_constant_names])

        self.core = core = core_of(layout)
        self.variable_order = place = np.argsort(core.columns)
        self.lagged, self.led = place[layout.lagged[core.states]], place[layout.led]
        self.feedback = np.flatnonzero(self._feeding_back(size, layout.led)[layout.lagged[core.states]])
        others = np.setdiff1d(np.arange(states), core.states)
        causes = np.concatenate([core.states, states + np.arange(shocks), others])
        self.state_order = np.argsort(causes)[:states]
        order = np.concatenate([core.columns, size + causes, np.arange(size + len(causes), len(kept))])
        self._core_cells = np.argsort(order)[narrow[wide]] * size + np.argsort(core.rows)[self.rows]

    def coefficients(self, derivatives: Floats) -> Floats:
        return np.concatenate([derivatives[self._entries], self._links])

    def matrices(self, coefficients: Floats) -> list[Floats]:
        """now, lag, impact and lead."""
        whole = self._placed(self.cells, coefficients)
        return [whole[part].T for part in self.parts]

    def core_first(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """`now`, the columns of the core's states, the shocks and the other states, and `lead`, in the core's order."""
        whole = self._placed(self._core_cells, coefficients)
        size, width = self.shape[1], self.parts[-1].start
        return whole[:size].T, whole[size:width].T, whole[width:].T

    def _placed(self, cells: Indices, coefficients: Floats) -> Floats:
        whole = np.zeros(self.shape)
        whole.put(cells, coefficients)
        return whole

    def _feeding_back(self, size: int, led: Indices) -> Mask:
        """True for the variables that remain once those that only report on others, or sum them, are peeled off."""
        holds = np.zeros((size, size), dtype=bool)
        holds[self.rows[self.dynamic], self.columns[self.dynamic]] = True
        while len(reporting := np.setdiff1d(np.flatnonzero(holds.sum(axis=0) == 1), led)):
            holds[holds[:, reporting].any(axis=1)] = False
        return np.asarray(holds.any(axis=0))


sparsity_of = lru_cache(maxsize=8)(Sparsity)

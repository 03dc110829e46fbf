"""Where each derivative goes when a model is linearised with one lead and one lag."""

from collections.abc import Sequence

import numpy as np

from dualfx.arrays import Floats, Indices, Mask
from dualfx.assembly.auxiliary import Chains, Dated
from dualfx.assembly.system import SymbolicSystem
from dualfx.language.symbols import Timing


class Companion:
    """The layout of `lag y[-1] + now y + lead y[+1] + impact e = 0`.

    y holds the variables and then the chains of auxiliary.py: `origins[i]` is the (name, shift) that y[i] stands
    for. Chains serve any lead at first order, where expectations pass through functions. The four matrices lie side
    by side in one, of `size` rows and `width` columns.

    Attributes
    ----------
    entries, cells
        The Jacobian's entries that the matrices hold, and their places in the flat matrix.
    lagged, led, static
        The positions in y of what appears with a lag, with a lead, and with neither.
    """

    def __init__(
        self,
        system: SymbolicSystem,
        slots: Sequence[tuple[str, int | Timing]],
        rows: Indices,
        columns: Indices,
    ) -> None:
        chains, self._shocks = Chains(system), system.shock_index
        dated = [
            (number, row, name, chains.shortened(name, timing))
            for number, (row, column) in enumerate(zip(rows.tolist(), columns.tolist(), strict=True))
            for name, timing in [slots[column]]
            if row < len(system.equations) and isinstance(timing, int)
        ]
        self.origins = [*((name, 0) for name in system.variable_index), *chains.links]
        self._position = {origin: index for index, origin in enumerate(self.origins)}
        entries = [(number, row, *self._place(name, link)) for number, row, name, link in dated]
        links = [
            (self._position[origin], *self._place(origin[0], link)) for origin, link in chains.links.items()
        ]
        self.size = size = len(self.origins)
        self.width = width = 3 * size + len(self._shocks)
        self.entries: Indices = np.array([entry[0] for entry in entries], dtype=np.intp)
        self.cells: Indices = np.array(
            [row * width + (t + 1) * size + i for _, row, t, i in entries], dtype=np.intp
        )
        self._template = np.zeros((size, width))
        for auxiliary, timing, index in links:
            self._template[auxiliary, [size + auxiliary, (timing + 1) * size + index]] = 1, -1
        used = [entry[2:] for entry in entries] + [link[1:] for link in links]
        if all(timing != -1 for timing, _ in used):
            used.append((-1, 0))  # an idle state, which lets a model without lags take the fast likelihood
        self.lagged, self.led = (
            np.array(sorted({index for timing, index in used if timing == side}), dtype=np.intp)
            for side in (-1, 1)
        )
        self.static: Indices = np.setdiff1d(np.arange(size), np.concatenate([self.lagged, self.led]))

    def matrix(self, derivatives: Floats) -> Floats:
        """[lag, now, lead, impact], from the derivatives in the compiled system's order."""
        matrix = self._template.copy()
        matrix.flat[self.cells] = derivatives[self.entries]
        return matrix

    @property
    def pattern(self) -> Mask:
        """Where that matrix can be other than zero."""
        pattern: Mask = self._template != 0
        pattern.flat[self.cells] = True
        return pattern

    def _place(self, name: str, link: tuple[Dated, int] | None) -> tuple[int, int]:
        """The timing (-1, 0, 1, or 2 for a shock) and the position of what a chain gives for a name."""
        return (link[1], self._position[link[0]]) if link else (2, self._shocks[name])

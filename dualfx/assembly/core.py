"""A model's core: what remains once the variables that only report on others are peeled off.

An annual figure of a quarterly series needs up to seven lags of it, and so seven states that feed nothing back. The
solution and the filter do their costly work on the core alone.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dualfx.arrays import Indices
from dualfx.assembly.companion import Companion

WORTHWHILE = 0.75  # with a larger share of the states in the core, nothing is peeled


class Core(NamedTuple):
    """The first `size` of `rows` and `columns` are the core's. Each later variable follows from those before it."""

    size: int
    rows: Indices  # equations
    columns: Indices  # variables
    states: Indices  # places among all states, of the lags in the core's equations
    memory: Indices  # for how many periods each variable depends on the other states


@lru_cache(maxsize=8)
def core_of(layout: Companion) -> Core:
    """A variable reports if one remaining equation holds it, and only at the current date."""
    lag, now, lead = np.hsplit(layout.pattern[:, : 3 * layout.size], 3)
    holds, peeled = lag | now | lead, list[tuple[int, int]]()
    while len(reporting := np.flatnonzero(holds.sum(axis=0) == 1)):
        rows = holds[:, reporting].argmax(axis=0)
        static = ~lag[rows, reporting] & ~lead[:, reporting].any(axis=0)
        if not static.any():
            break
        peeled += zip(rows[static].tolist(), reporting[static].tolist(), strict=True)
        holds[rows[static]] = False
    in_core, memory = np.asarray((lag & holds).any(axis=0)), np.zeros(layout.size, dtype=np.intp)
    states, everything = np.flatnonzero(in_core[layout.lagged]), np.arange(layout.size)
    if not 0 < len(states) <= WORTHWHILE * len(layout.lagged):
        return Core(layout.size, everything, everything, np.arange(len(layout.lagged)), memory)
    for row, variable in reversed(peeled):
        memory[variable] = max(memory[now[row]].max(), (1 + memory[lag[row] & ~in_core]).max(initial=0))
    rows, columns = (np.append(np.setdiff1d(everything, last), last) for last in np.array(peeled[::-1]).T)
    return Core(layout.size - len(peeled), rows, columns, states, memory)

"""Observations cut into batches of periods, and the smallest state that links one batch to the next.

Between batches the likelihood carries the states of the model's core, and one number for each *pending* observation:
the part of it that is already settled. This is the cumulator of Harvey (1989, section 6.3), found from the model's
structure.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from dualfx.arrays import Floats, Indices

# A batch holds about this many observations, or this many for each core state if that is more.
# Fewer cost more calls, and more cost more arithmetic.
OBSERVATIONS, OBSERVATIONS_PER_STATE = 28, 0.7
MOST_PERIODS = 16


@dataclass(frozen=True)
class Pattern:
    """What batches have in common when the same series are observed at the same places in them.

    A batch's *rows* are its observations and then its closing state. They are looked up in a table of responses,
    which has a line for each horizon and series, then one for each horizon and core state, and last a line of zeros.
    An *output* is a place among the observed series followed by the core states.
    """

    observations: Indices  # (batch, observation)
    state_lines: Indices  # (row,): its response to the opening core states
    shock_lines: Indices  # (row, period): its response to each period's shocks
    pending: Indices  # the rows that the opening state holds after the core states
    opening: Indices  # the output behind each element of the opening state
    closing: Indices
    shock_scale: Floats | None  # (period, shock)

    def on_shocks(self, table: Floats) -> Floats:
        """The rows' responses to each period's shocks, with axes (row, period, shock)."""
        found = table.take(self.shock_lines, 0)
        return found if self.shock_scale is None else found * self.shock_scale


@dataclass(frozen=True)
class Batches:
    """`order` has, for each batch in time, the number of its pattern and its place among that pattern's batches."""

    periods: int
    horizons: int  # of the series in the table; the core states have `periods`
    core: Indices  # places among the states
    series: Indices  # those that are ever observed
    columns: Indices  # each observation's place among them
    patterns: list[Pattern]
    order: list[tuple[int, int]]

    @cached_property
    def sums(self) -> tuple[csr_array, csr_array]:
        """The transposes of all patterns' look-ups of `state_lines` and of `shock_lines`, for derivatives."""
        height = self.horizons * len(self.series) + self.periods * len(self.core) + 1

        def transposed(parts: list[Indices]) -> csr_array:
            lines = np.concatenate(parts, axis=None)
            return csr_array((np.ones(len(lines)), (lines, np.arange(len(lines)))), (height, len(lines)))

        return (
            transposed([pattern.state_lines for pattern in self.patterns]),
            transposed([pattern.shock_lines for pattern in self.patterns]),
        )


def cut(
    positions: Indices,
    series: Indices,
    shock_scale: Mapping[int, Floats],
    core: Indices,
    memory: Indices,
    early: int,
) -> Batches:
    """The batches of at least one observation, remembered by content.

    `positions` and the keys of `shock_scale` count periods from the first, and `memory` has an entry for each series.
    The filter starts `early` periods before the first. At -1, the first period's observations start as pending.
    """
    arrays = (array.astype(np.intp, copy=False).tobytes() for array in (positions, series, core, memory))
    return _cut(
        tuple(arrays), tuple((position, *row.tolist()) for position, row in shock_scale.items()), early
    )


@lru_cache(maxsize=16)
def _cut(arrays: tuple[bytes, ...], shock_scale: tuple[tuple[float, ...], ...], early: int) -> Batches:
    positions, series, core, memory = (np.frombuffer(array, np.intp) for array in arrays)
    used, columns = np.unique(series, return_inverse=True)
    positions = positions + early
    length, wanted = max(int(positions[-1]), 0) + 1, max(OBSERVATIONS, OBSERVATIONS_PER_STATE * len(core))
    periods = min(max(round(wanted * length / len(series)), 1), MOST_PERIODS, length)
    if periods > 2:
        periods = 4 * round(periods / 4)  # so that annual observations among quarterly ones repeat a pattern
    horizons, core_outputs = periods + max(early, 0), len(used) + np.arange(len(core))
    scales: dict[int, Floats] = {}
    for position, *factors in shock_scale:
        if min(position, position + early) >= 0:
            batch, period = divmod(int(position) + early, periods)
            scales.setdefault(batch, np.ones((periods, len(factors))))[period] = factors

    def pattern(ahead: Indices, outputs: Indices, chosen: list[Indices], batch: int) -> Pattern:
        """`ahead` and `outputs` are those of the batch's observations, and then of those pending at its end."""
        count, carried = len(chosen[0]), np.flatnonzero(ahead < memory[used[outputs]])
        states = core_outputs if (batch + 1) * periods < length else core_outputs[:0]
        opening = np.concatenate([core_outputs, outputs[carried]])
        pending = carried + len(states) * (carried >= count)
        outputs = np.insert(outputs, count, states)
        since = np.insert(ahead, count, np.full(len(states), periods - 1))[:, None] - np.arange(periods)
        of_state = (outputs >= len(used))[:, None]
        lines = outputs[:, None] + np.where(
            of_state, (horizons - 1) * len(used) + since * len(core), since * len(used)
        )
        lines[since < 0] = zeros = horizons * len(used) + periods * len(core)
        state_lines = np.where(np.isin(np.arange(len(lines)), pending), zeros, lines[:, 0])
        return Pattern(
            np.array(chosen), state_lines, lines, pending, opening, outputs[count:], scales.get(batch)
        )

    found: dict[tuple[object, ...], tuple[int, Indices, Indices, list[Indices], int]] = {}
    order, known_from = [], positions - memory[series]
    for batch, start in enumerate(range(0, length, periods)):
        first, last, reach = np.searchsorted(positions, [start or -1, start + periods, start + horizons])
        rows = first + np.flatnonzero(known_from[first:reach] < start + periods)
        ahead, outputs = positions[rows] - start, columns[rows]
        scale = scales[batch].tobytes() if batch in scales else b""
        key = ahead.tobytes(), outputs.tobytes(), scale, start + periods < length
        number, _, _, chosen, _ = found.setdefault(key, (len(found), ahead, outputs, [], batch))
        order.append((number, len(chosen)))
        chosen.append(np.arange(first, last))
    patterns = [pattern(*parts) for _, *parts in found.values()]  # type: ignore[arg-type]
    return Batches(periods, horizons, core, used, columns, patterns, order)

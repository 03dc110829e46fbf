"""Readings cut into batches of a few periods, which the likelihood kernel takes in one step each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dualfx.arrays import Floats, Indices

READINGS = 28  # in a batch, roughly: fewer cost more calls, and more cost more arithmetic
MOST_PERIODS = 12


@dataclass(frozen=True)
class Pattern:
    """What batches have in common when the same series are read at the same places in them."""

    cells: Indices  # of each reading, in a table with a row per period and a column per series
    shock_scale: Floats | None  # with axes (period, shock)


@dataclass(frozen=True)
class Batches:
    """`steps` has, for each batch of `periods` periods, the number of its pattern and the slice of its readings."""

    periods: int
    series: Indices  # those that are ever read
    columns: Indices  # each reading's place among them
    patterns: list[Pattern]
    steps: list[tuple[int, slice]]


def cut(positions: Indices, series: Indices, shock_scale: Mapping[int, Floats]) -> Batches:
    """Batch at least one reading. `positions` and the keys of `shock_scale` count periods from the first."""
    used, columns = np.unique(series, return_inverse=True)
    length = int(positions[-1]) + 1
    periods = min(max(round(READINGS * length / len(series)), 1), MOST_PERIODS, length)
    if periods > 2:
        periods = 4 * round(periods / 4)  # so that annual readings among quarterly ones repeat a pattern
    cells = positions % periods * len(used) + columns
    bounds = np.searchsorted(positions, np.arange(0, length + periods, periods)).tolist()
    scales: dict[int, Floats] = {}
    for position, factors in shock_scale.items():
        batch, period = divmod(position, periods)
        scales.setdefault(batch, np.ones((periods, len(factors))))[period] = factors
    numbers: dict[tuple[bytes, bytes], int] = {}
    patterns: list[Pattern] = []
    steps = []
    for batch, chosen in enumerate(map(slice, bounds, bounds[1:])):
        key = cells[chosen].tobytes(), scales[batch].tobytes() if batch in scales else b""
        if key not in numbers:
            numbers[key] = len(patterns)
            patterns.append(Pattern(cells[chosen], scales.get(batch)))
        steps.append((numbers[key], chosen))
    return Batches(periods, used, columns, patterns, steps)

"""Following a branch of paths where the size of the disturbance can no longer lead the way.

With G(x, s) = 0 the stacked equations at the share s of the disturbance, a branch can turn back at a fold, where
G's Jacobian J is singular. There the cell x[k] that moves fastest leads instead, and s is solved for. Each stride
predicts along the secant and corrects by

    J a = -G        J b = -dG/ds        ds = -a[k]/b[k]        dx = a + b ds

which leaves x[k] as predicted (local parametrisation: Rheinboldt 1980; Seydel 2010, section 4.5).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dualfx.arrays import Floats
from dualfx.solvers.paths.newton import FAST
from dualfx.solvers.paths.stack import Factors, Stack

WAYPOINT = 1e-9  # the accuracy sought on the way
LONGEST_MOVE = 0.5  # of any cell in one stride, relative to its size
MOST_STRIDES, MOST_REFUSALS = 30, 4
DIFFERENCE = 1e-6  # the step in s for dG/ds


class Waypoint(NamedTuple):
    """A table that solves the equations at this share of the disturbance."""

    share: float
    table: Floats


@dataclass(frozen=True)
class Homotopy:
    """History and shocks on their way from those of `origin` to those of `goal`.

    The origin need not be a solution: whatever residuals it has are taken away at the same pace.
    """

    stack: Stack
    origin: Floats
    goal: Floats

    @cached_property
    def offset(self) -> Floats:
        origin = self.table(Waypoint(0.0, self.origin))
        return np.nan_to_num(self.stack.residuals(origin), nan=0, posinf=0, neginf=0)

    def table(self, point: Waypoint) -> Floats:
        """The point's unknowns, with the history and shocks of its share."""
        table = self.goal + (1 - point.share) * (self.origin - self.goal)
        self.stack.copy_unknowns(point.table, table)
        self.stack.close(table)
        return table

    def residuals(self, point: Waypoint) -> Floats:
        return self.stack.residuals(self.table(point)) - (1 - point.share) * self.offset

    def bend(self, first: Waypoint, second: Waypoint) -> float:
        """The residual halfway between two solutions, over that of the first at the second's share.

        Halfway is taken in logs or in levels for the positive variables, whichever fits better.
        """
        sizes, middle = self.stack.sizes(self.table(first)), extended(first, second, -0.5)
        means = np.logaddexp(first.table, second.table) - np.log(2)
        in_levels = Waypoint(middle.share, np.where(self.stack.columns.logged, means, middle.table))
        whole, *halfway = (
            float(np.linalg.norm(np.nan_to_num(self.residuals(point) / sizes, nan=np.inf)))
            for point in (Waypoint(second.share, first.table), middle, in_levels)
        )
        return min(halfway) / max(whole, 1e-6)


def extended(before: Waypoint, last: Waypoint, ratio: float) -> Waypoint:
    """The point on the secant, `ratio` times as far beyond the last as that is from the one before."""
    share = last.share + ratio * (last.share - before.share)
    return Waypoint(share, last.table + ratio * (last.table - before.table))


def relative_moves(stack: Stack, before: Floats, last: Floats) -> Floats:
    """The change in each variable at each date, in logs or relative to its size."""
    logged = stack.columns.logged[: stack.columns.count]
    return np.asarray(
        (last - before)[stack.unknown] / np.where(logged, 1, np.abs(last[stack.unknown]) + stack.tail.units)
    )


def along_the_branch(homotopy: Homotopy, before: Waypoint, last: Waypoint) -> Iterator[Waypoint]:
    """The next points on the branch through two, for as long as they can be found."""
    ratio, refusals = 0.5, 0
    for _ in range(MOST_STRIDES):
        moves = np.abs(relative_moves(homotopy.stack, before.table, last.table))
        if not moves.any() or refusals > MOST_REFUSALS:
            return
        ratio = min(ratio, LONGEST_MOVE / moves.max())
        k = divmod(int(moves.argmax()), moves.shape[1])
        if found := _corrected(homotopy, extended(before, last, ratio), k):
            before, last, ratio = last, found, 1.5
            yield found
        else:
            ratio, refusals = ratio / 3, refusals + 1


def peak(stack: Stack, first: Waypoint, middle: Waypoint, last: Waypoint) -> float:
    """The largest share near the middle point: the top of a parabola in the distance along the branch."""
    back, ahead = (
        float(np.linalg.norm(relative_moves(stack, end.table, middle.table))) for end in (first, last)
    )
    a, b, c = np.polyfit([-1, 0, ahead / back], [first.share, middle.share, last.share], 2)
    return float(c - b**2 / (4 * a))


def _corrected(homotopy: Homotopy, point: Waypoint, k: tuple[int, int]) -> Waypoint | None:
    stack, (s, x) = homotopy.stack, point
    sizes, factors, earlier = stack.sizes(homotopy.table(point)), None, np.inf
    for _ in range(16):
        x = homotopy.table(Waypoint(s, x))
        G = homotopy.residuals(Waypoint(s, x))
        error = np.abs(G / sizes).max()
        if error < WAYPOINT:
            return Waypoint(s, x)
        if not error < 2 * earlier:
            return None
        if factors is None or error > FAST * earlier:
            try:
                factors = Factors(stack, x, sizes, stack.horizon)
            except RuntimeError:
                return None
            b = factors.solve((G - homotopy.residuals(Waypoint(s + DIFFERENCE, x))) / DIFFERENCE)
        a, earlier = factors.solve(-G), error
        ds = float(-a[k] / b[k])
        x[stack.unknown[0], : stack.width] += a + b * ds
        s += ds
    return None

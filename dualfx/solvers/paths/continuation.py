"""Reaching a hard path through easier ones: smaller disturbances, and bounds with round corners."""

from dataclasses import dataclass, replace

from dualfx.arrays import Floats
from dualfx.errors import warn
from dualfx.solvers.paths.folds import WAYPOINT, Homotopy, Waypoint, along_the_branch, extended, peak
from dualfx.solvers.paths.kinks import has_corners
from dualfx.solvers.paths.newton import SOUGHT, Attempt, newton
from dualfx.solvers.paths.stack import Stack

SHORT_STRIDE = 1 / 16  # of the disturbance: when one this short is needed, a fold may be near
SHORTEST_STRIDE = 1 / 256
MOST_STRIDES = 100
FIRST_WIDTH = 0.2
CROOKED = 0.4  # of a stride's `bend`, which is under 0.5 for one equation that only rises


@dataclass(frozen=True)
class Breakdown:
    """Continuation solved `share` of the disturbance with the table `last`, and `failed` just beyond it.

    At a `fold` the branch of solutions turns back there. `refused` is the largest share that solved but was refused.
    """

    share: float
    before_last: Floats
    last: Floats
    failed: Attempt
    fold: bool = False
    refused: float = 0.0


def continuation(stack: Stack, origin: Floats, goal: Floats) -> Attempt | Breakdown:
    """Solve for the history and shocks of `goal`, starting from the table `origin`."""
    if not any(has_corners(regime.compiled) for regime in (stack.early, stack.late)):
        found = _by_size(stack, origin, goal, careful=True, straight=True)
        return _on_another_branch(stack, origin, goal, found) if isinstance(found, Breakdown) else found
    direct = newton(stack, goal, patience=5)
    if direct.solved:
        return direct
    rounded = _by_size(stack.rounded(FIRST_WIDTH), origin, goal)
    sharp = _sharpened(stack, rounded) if isinstance(rounded, Attempt) else None
    found = sharp or _by_size(stack, origin, goal)
    if isinstance(found, Breakdown) and isinstance(rounded, Breakdown) and rounded.share > found.share:
        return rounded  # it got further, so it shows better what gives way
    return found


def _on_another_branch(stack: Stack, origin: Floats, goal: Floats, end: Breakdown) -> Attempt | Breakdown:
    attempt = newton(stack, goal) if end.fold else None
    if not (attempt and attempt.solved):
        found = _by_size(stack, origin, goal, careful=True) if end.refused > end.share else end
        if isinstance(found, Breakdown):
            return end if end.fold else found
        attempt = found
    ending, place = ("end at a fold, at", "on") if end.fold else ("can be followed only to", "perhaps on")
    warn(
        f"The paths that start at the steady state {ending} {_percent(end.share)} of the disturbance. This one "
        f"solves the equations, but {place} another branch: it may be self-fulfilling, and others may exist."
    )
    return attempt


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "less than 1%"


def _sharpened(stack: Stack, attempt: Attempt) -> Attempt | None:
    width, ratio = FIRST_WIDTH, 0.3
    while ratio < 0.9 and width > 1e-9:
        trial = newton(stack.rounded(width * ratio), attempt.table, attempt.factors, sought=WAYPOINT)
        if not trial.solved:
            ratio **= 0.5
            continue
        attempt, width, ratio = trial, width * ratio, max(ratio**1.5, 0.1)
        if width < 0.01 and (trial := newton(stack, attempt.table, attempt.factors)).solved:
            return trial
    return None


def _by_size(
    stack: Stack, origin: Floats, goal: Floats, *, careful: bool = False, straight: bool = False
) -> Attempt | Breakdown:
    """Move history and shocks from those of `origin` to those of `goal`, as fast as will solve.

    With `straight`, a stride that solves but is CROOKED is refused, since it may have leapt to another branch.
    """
    homotopy = Homotopy(stack, origin, goal)
    before = last = Waypoint(0.0, homotopy.table(Waypoint(0.0, origin)))
    stride, barrier, smooth, refused = 1.0, 1.0, True, 0.0
    for _ in range(MOST_STRIDES):
        share, previous = min(last.share + stride, barrier), last.share - before.share
        guess = extended(before, last, min((share - last.share) / (previous or 1), 1))
        attempt = _at_share(homotopy, share, guess, careful=careful and stride > SHORT_STRIDE)
        crooked = (
            straight and attempt.solved and homotopy.bend(last, Waypoint(share, attempt.table)) > CROOKED
        )
        refused = max(refused, share * crooked)
        if attempt.solved and not crooked:
            if share == 1:
                return attempt
            before, last = last, Waypoint(share, attempt.table)
            stride, barrier = 1.5 * (share - before.share), 1.0 if share == barrier else barrier
            continue
        stride, barrier = (share - last.share) / 3, share
        if smooth and last.share and stride < SHORT_STRIDE:
            if found := _around_folds(homotopy, before, last, attempt):
                return replace(found, refused=refused) if isinstance(found, Breakdown) else found
            smooth = False  # a corner, perhaps, which short strides can cross
        if stride < SHORTEST_STRIDE * (max(last.share, SHORTEST_STRIDE**2) if refused > last.share else 1):
            break
    return Breakdown(last.share, before.table, last.table, attempt, refused=refused)


def _at_share(homotopy: Homotopy, share: float, guess: Waypoint, *, careful: bool = False) -> Attempt:
    start, offset = homotopy.table(Waypoint(share, guess.table)), (1 - share) * homotopy.offset
    return newton(homotopy.stack, start, None, offset, SOUGHT if share == 1 else WAYPOINT, careful=careful)


def _around_folds(
    homotopy: Homotopy, before: Waypoint, last: Waypoint, failed: Attempt
) -> Attempt | Breakdown | None:
    """The whole disturbance, or the fold at which the branch turns back for good; None if neither is reached."""
    stack, points, turn = homotopy.stack, [before, last], 0
    for point in along_the_branch(homotopy, before, last):
        if point.share >= 1:
            ratio = (1 - point.share) / (point.share - points[-1].share)
            attempt = _at_share(homotopy, 1.0, extended(points[-1], point, ratio))
            if attempt.solved and turn:
                warn(
                    f"This path lies beyond a fold at {_percent(peak(stack, *points[turn - 1 : turn + 2]))} of the "
                    "disturbance. Just below that size there are several paths, and above it the outcome jumps."
                )
            return attempt if attempt.solved else None
        if not turn and point.share < points[-1].share - WAYPOINT:
            turn = len(points) - 1
        points.append(point)
        if turn and point.share < points[turn].share / 2:
            break
    if not turn:
        return None
    share = min(peak(stack, *points[turn - 1 : turn + 2]), 0.999)
    return Breakdown(share, before.table, points[turn].table, failed, fold=True)

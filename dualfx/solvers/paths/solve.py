"""A whole path: a new plan at each date when there is news, each over a horizon too long to matter."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from dualfx.arrays import Floats
from dualfx.errors import ModelError, SolveError, listing, warn
from dualfx.parallel import progress_bar
from dualfx.solvers.numerical_model import NumericalModel
from dualfx.solvers.paths.conditions import Conditions, conditioned
from dualfx.solvers.paths.continuation import Breakdown, continuation
from dualfx.solvers.paths.destination import destination
from dualfx.solvers.paths.failure import PathError, explain
from dualfx.solvers.paths.history import Start, history
from dualfx.solvers.paths.newton import Attempt, newton
from dualfx.solvers.paths.stack import Stack
from dualfx.solvers.paths.table import Columns, Regime
from dualfx.solvers.paths.tail import Tail
from dualfx.solvers.threads import one_blas_thread

MARGIN = 150  # the first number of periods solved past the last event; it doubles until it does not matter
LONGEST_MARGIN = 20_000
SETTLED = 1e-8  # the relative change in the answer, from doubling the margin, that counts as none


@dataclass(frozen=True)
class Events:
    """What happens to an economy. Shocks are lists from period 0; the change is learnt of at `announced`."""

    foreseen: Mapping[str, Floats] = field(default_factory=dict)
    surprises: Mapping[str, Floats] = field(default_factory=dict)
    becomes: NumericalModel | None = None
    at: int = 0
    announced: int = 0
    start: Start = field(default_factory=Start)
    conditions: Conditions = field(default_factory=Conditions)


@dataclass(frozen=True)
class Path:
    """Levels of variables and shocks by name, NaN while the model in force lacks the variable.

    `final` has the last model's variables at date 0 of the steady state or balanced path that the path nears.
    """

    levels: dict[str, Floats]
    final: dict[str, float]
    horizon: int
    error: float


@one_blas_thread
def solve_path(numerical: NumericalModel, events: Events, periods: int) -> Path:
    problems = [numerical, events.becomes] if events.becomes else [numerical]
    columns = Columns(problems)
    regimes = [Regime(each, columns) for each in problems]
    early, late, lags = regimes[0], regimes[-1], columns.lags
    _check_events(early, late, events)
    dates = {0, events.announced, *(int(d) for row in events.surprises.values() for d in np.flatnonzero(row))}
    dates |= events.conditions.news
    past = history(early, late, events.start, events.at)
    with np.errstate(all="ignore"):
        tails = {late: _tail(late, changed=late is not early)}
    unit_roots = not late.numerical.first_order.stationary
    solved = max(periods, max(dates) + 1) if unit_roots else periods  # all news then moves the destination
    news = sorted(date for date in dates if date < solved)
    current = None
    rows, plan, error = [], None, 0.0
    bar = progress_bar("Solving after each surprise", len(news)) if len(news) > 5 else nullcontext(None)
    with np.errstate(all="ignore"), bar as advance:
        for first, until in zip(news, [*news[1:], solved], strict=True):
            final = late if first >= events.announced else early
            if final is not current:
                tails[final], plan, current = tails.get(final) or _tail(final, changed=False), None, final
            waiting = max(events.at - first, 0) if final is not early else 0
            shocks = _known_shocks(columns, events, first)
            horizon = max(len(shocks) + lags, waiting, _last_condition(events, first) + lags) + MARGIN
            stack = Stack(early, final, tails[final], first, waiting, horizon)
            origin = _at_rest(stack) if plan is None else _resized(stack, plan)
            goal = origin.copy()
            goal[:lags], goal[lags : lags + len(shocks), columns.count :] = past, shocks
            for table in (origin, goal):  # a variable that is yet to come waits at its starting value
                table[lags : lags + waiting, early.absent] = past[-1, early.absent]
            stack = conditioned(stack, events.conditions, origin)
            stack.copy_unknowns(origin, goal)
            stack, attempt = _with_constraints(stack, origin, goal, until - first)
            plan, error = attempt.table[until - first :], max(error, float(attempt.errors.max()))
            rows.append(attempt.table[lags : lags + until - first])
            past = plan[:lags]
            if advance:
                advance(1)
        end = _end(stack, attempt, horizon - MARGIN) if unit_roots else late.balanced(0, 1)[0]
    ends = dict(
        zip(late.numerical.system.variable_index, columns.levels(end)[late.own].tolist(), strict=True)
    )
    levels = columns.levels(np.vstack(rows)[:periods])
    levels[: events.at, early.absent] = levels[events.at :, late.absent] = np.nan
    named = dict(zip(columns.index, levels.T, strict=True))
    return Path(named, ends, news[-1] + len(attempt.errors), error)


def _tail(regime: Regime, changed: bool) -> Tail:
    _ = regime.numerical.steady
    try:
        return Tail(regime)
    except SolveError as error:
        if changed:
            error.args = (f"At the steady state after the permanent change: {error}",)
        raise


def _check_events(early: Regime, late: Regime, events: Events) -> None:
    old, new = early.numerical.system, late.numerical.system
    lost = [name for name in early.reach(+1) if name in old.variable_index and name not in new.variable_index]
    if lost and events.at > events.announced:
        raise ModelError(
            f"Before the announced change, equations look ahead to {listing(lost)}, which the new model lacks. "
            "Give the new model those variables, or let the change come by surprise."
        )
    for name, sizes in (*events.foreseen.items(), *events.surprises.items()):
        for date in np.flatnonzero(sizes):
            if name not in (old if date < events.at else new).shock_index:
                warn(f"'{name}' has no effect at period {date}: the model in force then lacks that shock.")
                break
        freed = events.conditions.freed.get(name, np.zeros(0, dtype=np.intp))
        for date in np.intersect1d(np.flatnonzero(sizes), freed)[:1]:
            raise ModelError(
                f"'{name}' is given at period {date}, where it is also solved for to deliver a condition. "
                "Drop that value, or name another shock in `delivered_by`."
            )
    for name, dates in events.conditions.dates.items():
        for date in dates:
            early_in_force = date < events.at
            if name not in (old if early_in_force else new).variable_index:
                raise ModelError(f"'{name}' is held at period {date}, but the model in force then lacks it.")
            if name not in old.variable_index and events.announced and events.conditions.anticipated:
                raise ModelError(
                    f"Nobody can foresee a condition on '{name}' before the new model is announced. "
                    "Announce it at period 0, or start a second path from the first."
                )


def _last_condition(events: Events, first: int) -> int:
    """How many dates from `first` on the conditions that are known by then reach."""
    conditions = events.conditions
    rows = (*conditions.dates.values(), *conditions.freed.values()) if conditions.anticipated else ()
    return max((int(row.max(initial=0)) + 1 - first for row in rows), default=0)


def _known_shocks(columns: Columns, events: Events, first: int) -> Floats:
    """The shocks from date `first` up to the last that is known by then."""
    known = [(name, np.trim_zeros(sizes[first:], "b")) for name, sizes in events.foreseen.items()]
    known += [(name, sizes[first : first + 1]) for name, sizes in events.surprises.items()]
    shocks = np.zeros((max((len(sizes) for _, sizes in known), default=0), len(columns.shocks)))
    for name, sizes in known:
        shocks[: len(sizes), columns.shocks.index(name)] += sizes
    return shocks


def _at_rest(stack: Stack) -> Floats:
    """Each date at the steady state of its own model."""
    columns, first = stack.columns, stack.first
    table = stack.late.balanced(first - columns.lags, first + stack.horizon + columns.leads)
    if stack.waiting:
        own = stack.early.own
        earlier = stack.early.balanced(first - columns.lags, first + stack.waiting)
        table[: len(earlier), own] = earlier[:, own]
    return table


def _resized(stack: Stack, table: Floats) -> Floats:
    """The table cut to the stack's horizon, or carried on to it along the stable manifold."""
    columns, tail = stack.columns, stack.tail
    resized = _at_rest(stack)
    kept = min(len(table), len(resized))
    cells = kept + tail.back, tail.sources
    resized[kept:, : columns.count] += tail.follow(table[cells] - resized[cells], len(resized) - kept)
    resized[:kept] = table[:kept]
    return resized


def _with_constraints(stack: Stack, origin: Floats, goal: Floats, wanted: int) -> tuple[Stack, Attempt]:
    """The solution, with the dates at which OccBin constraints bind guessed until they are borne out."""
    lags, tried = stack.columns.lags, set[bytes]()
    switches = [column for name, column in stack.columns.index.items() if name.startswith("switch ")]
    goal[lags:, switches] = 0
    while (guess := np.trim_zeros(goal[lags:, switches].ravel(), "b").tobytes()) not in tried and len(
        tried
    ) < 200:
        tried.add(guess)
        longer, attempt = _settled(stack, origin, goal, wanted)
        levels, origin = longer.columns.levels(attempt.table), attempt.table
        goal = origin.copy()
        for regime, start, stop in longer.spans(longer.horizon):
            for column, flips in regime.flips(levels, lags + start, lags + stop).items():
                goal[lags + start : lags + stop, column] += flips
        if np.array_equal(goal, origin):
            return longer, attempt
        last = np.flatnonzero(goal[:, switches].any(axis=1)).max(initial=0)
        if last > LONGEST_MARGIN / 10:
            break
        stack = replace(stack, horizon=max(stack.horizon, int(last) + MARGIN))
        origin, goal = _resized(stack, origin), _resized(stack, goal)
    raise PathError(
        "No path was found: the dates at which the constraints bind do not settle. Try a smaller disturbance, "
        "and check that each `relax` condition is the opposite of its `bind`."
    )


def _end(stack: Stack, attempt: Attempt, calm: int) -> Floats:
    """The row that a path nears under unit roots: as seen from two dates past `calm`, NaN where they disagree."""
    lags, count = stack.columns.lags, stack.columns.count
    while True:
        dates = [calm + (stack.horizon - calm) // part for part in (3, 5)]
        one, other = (destination(stack.tail, attempt.table[d : d + lags], stack.first + d) for d in dates)
        size = np.where(stack.columns.logged[:count], 1, np.abs(other[:count]) + stack.tail.units)
        apart = np.abs(one - other)[:count] > 1e-7 * size
        if apart.any() and stack.horizon < LONGEST_MARGIN / 4:
            stack = replace(stack, horizon=3 * stack.horizon)
            attempt = newton(stack, _resized(stack, attempt.table), attempt.factors)
            if attempt.solved:
                continue
        one[:count][apart] = np.nan
        return one


def _settled(stack: Stack, origin: Floats, goal: Floats, wanted: int) -> tuple[Stack, Attempt]:
    """The solution at a horizon so long that doubling its margin leaves the first `wanted` dates as they are."""
    needed, margin = max(stack.horizon - MARGIN, wanted), MARGIN
    shown = slice(stack.columns.lags, stack.columns.lags + wanted), slice(stack.columns.count)
    attempt = continuation(stack, origin, goal)
    while isinstance(attempt, Breakdown):
        failure = explain(stack, attempt)
        # Only a break near the horizon can be the horizon's own fault.
        if stack.first + stack.horizon - (failure.period or 0) > MARGIN / 2 or margin > 4 * MARGIN:
            raise failure
        margin *= 2
        stack = replace(stack, horizon=needed + margin)
        attempt = continuation(stack, _resized(stack, origin), _resized(stack, goal))
    while margin < LONGEST_MARGIN:
        comparable, margin = stack.horizon > wanted, 2 * margin
        stack, shorter = replace(stack, horizon=needed + margin), attempt
        start = _resized(stack, shorter.table)
        attempt = newton(stack, start, shorter.factors)
        if not attempt.solved:
            attempt = continuation(stack, start, start)
        if isinstance(attempt, Breakdown):
            raise explain(stack, replace(attempt, share=0.0))
        typical = np.where(stack.columns.logged[shown[1]], 1, np.abs(start[shown]) + stack.tail.units)
        change = np.abs(attempt.table[shown] - start[shown]) / typical
        if comparable and change.max() < SETTLED:
            return stack, attempt
    date, column = map(int, np.unravel_index(change.argmax(), change.shape))
    raise PathError(
        f"The path does not settle: after {stack.horizon:,} periods, a longer horizon still moves "
        f"{stack.columns.variables[column]} at period {stack.first + date}. The economy may never return to "
        "its steady state. Try a smaller disturbance, or add a force that pulls it back.",
        stack.first + date,
    )

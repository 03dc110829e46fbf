"""The steady state or balanced path, and the calibrated parameters, from rough guesses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from dualfx.arrays import Floats, Indices, Mask
from dualfx.assembly.matching import Group
from dualfx.assembly.structure import Structure
from dualfx.errors import SteadyStateError, listing
from dualfx.solvers.newton import (
    RANK_TOLERANCE,
    TOLERANCE,
    equilibrated,
    from_nearby,
    in_order,
    least_squares,
)
from dualfx.solvers.static import Evaluation, StaticSystem

EXACT = 1e-12  # guesses this good are the answer


@dataclass(frozen=True)
class SteadyState:
    """A solved static system. `guessed` says that the guesses needed no change."""

    system: StaticSystem
    state: Evaluation
    guessed: bool = False

    @cached_property
    def _count(self) -> int:
        return len(self.system.structure.system.variables)

    @cached_property
    def levels(self) -> Floats:
        """The variables at date 0, with zero for what is only rounding."""
        levels = self.state.point[: self._count]
        return np.where(np.abs(levels) < 1e-13 * self.state.typical[: self._count], 0.0, levels)

    @cached_property
    def growth(self) -> Floats:
        """Each variable's change per period: in logs where `geometric`, else in levels."""
        growth = self.system.split(self.state.point)[1][: self._count]
        size = np.where(self.system.positive[: self._count], 1.0, self.state.typical[: self._count])
        return np.where(np.abs(growth) < 1e-13 * size, 0.0, growth)

    @cached_property
    def geometric(self) -> Mask:
        return self.system.positive[: self._count] & (self.growth != 0)

    @cached_property
    def slots(self) -> Floats:
        return self.system.slots(self.state.point)

    def level(self, deviations: Floats, dates: Floats) -> Floats:
        """Levels from the linear model's deviations, with a row per date.

        A geometric variable is linear in logs: its deviation is in the units of date 0.
        """
        change = np.outer(dates, self.growth)
        levels = self.levels + change + deviations
        grown = self.geometric
        levels[:, grown] = self.levels[grown] * np.exp(
            change[:, grown] + deviations[:, grown] / self.levels[grown]
        )
        return levels

    @cached_property
    def regular_part(self) -> tuple[Indices, Indices]:
        """As many independent equations as there are unknowns that are not free, and those unknowns."""
        columns = np.setdiff1d(np.arange(len(self.state.point)), _free(self.system, self.state)[0])
        matrix = equilibrated(self.state, np.arange(len(self.state.residuals)), columns)[0]
        order = scipy.linalg.qr(matrix.T, mode="r", pivoting=True)[1] if len(columns) else columns
        return np.sort(order[: len(columns)]).astype(np.intp), columns


def solve_steady_state(
    structure: Structure, values: Floats, near: SteadyState | None = None, *, thorough: bool = True
) -> SteadyState:
    """Search from `near`, a solution at other values, and then, if `thorough`, from the guesses."""
    structure.require_values(values, structure.residuals)
    with np.errstate(all="ignore"):
        if near is None:
            return _from_guesses(structure, values)
        system = near.system.with_values(values)
        if found := (near.guessed and _as_guessed(system)) or _by_newton(system, near):
            return found
        # With free levels, other values can change the kind of solution, from rest to drift for one.
        if not thorough and len(near.regular_part[1]) == len(near.state.point):
            raise SteadyStateError("No steady state is within reach of the one at the model's own values.")
        return _by_least_squares(system, near) or _from_guesses(structure, values)


def _solved(state: Evaluation) -> bool:
    return bool(state.errors.max() < TOLERANCE)


def _as_guessed(system: StaticSystem) -> SteadyState | None:
    """The guesses themselves, if they are at rest or, in a drifting system, a point on a balanced path."""
    state, structure = system.evaluate(system.guess), system.structure
    if system.drifting:
        dynamic = structure.rows[structure.shift[structure.columns] != 0]
        if np.delete(state.errors[: system.rows], dynamic).max(initial=0) < EXACT:  # or no growth can help
            growth = Group(list(range(2 * system.rows)), list(range(system.count, 2 * system.count)))
            state = least_squares(system, system.guess, growth)
    exact = state.errors.max() < EXACT and _balanced(system, state)
    return SteadyState(system, state, guessed=True) if exact else None


def _walk(
    system: StaticSystem,
    near: SteadyState,
    solve: Callable[[StaticSystem, Floats], Evaluation | None],
    attempts: int,
) -> Evaluation | None:
    """Walk from the known values to the new ones, which also keeps to the same branch of solutions."""
    origin, point, done, stride = near.system.values, near.state.point, 0.0, 1.0
    for _ in range(attempts):
        share = min(done + stride, 1.0)
        values = system.values + (1 - share) * (origin - system.values)
        state = solve(system if share == 1 else system.with_values(values), point)
        if state is None or not _solved(state):
            stride = (share - done) / 4
        elif share == 1:
            return state if _balanced(system, state) else None
        else:
            point, done, stride = state.point, share, stride * 2
        if stride < 0.01:
            break
    return None


def _by_newton(system: StaticSystem, near: SteadyState) -> SteadyState | None:
    rows, columns = near.regular_part

    def solve(between: StaticSystem, point: Floats) -> Evaluation | None:
        start = between.guess.copy()
        start[columns] = point[columns]
        return from_nearby(between, start, rows, columns)

    state = _walk(system, near, solve, attempts=10)
    return state and SteadyState(system, state)


def _by_least_squares(system: StaticSystem, near: SteadyState) -> SteadyState | None:
    state = _walk(system, near, least_squares, attempts=200)
    return state and _settled(system, state)


def _from_guesses(structure: Structure, values: Floats) -> SteadyState:
    at_rest, drifting = (StaticSystem(structure, values, drifting=flag) for flag in (False, True))
    if guessed := _as_guessed(at_rest) or _as_guessed(drifting):
        return guessed
    best = at_rest.evaluate(at_rest.guess)
    for system, start, damped in _attempts(at_rest, drifting):
        state = least_squares(system, start, damped=damped)
        if _solved(state) and _balanced(system, state):
            return _settled(system, state)
        if system is at_rest and np.linalg.norm(state.errors) < np.linalg.norm(best.errors):
            best = state
    raise SteadyStateError(_failure(structure, best))


def _attempts(at_rest: StaticSystem, drifting: StaticSystem) -> Iterator[tuple[StaticSystem, Floats, bool]]:
    """Starting points, the likeliest first, and whether to damp every step."""
    guess = at_rest.guess
    ordered = in_order(at_rest, guess)
    yield at_rest, ordered, False
    yield at_rest, guess, False
    yield drifting, in_order(drifting, drifting.guess), False
    lifted = guess + (guess == 0)
    yield at_rest, guess, True
    yield at_rest, lifted, False
    yield drifting, np.append(ordered, np.zeros(len(guess))), False
    # Where variables grow by a factor, a full step shrinks them all toward zero. A damped one finds the growth.
    yield drifting, drifting.guess, True
    yield drifting, in_order(drifting, drifting.guess, damped=True), True
    random = np.random.default_rng(0)
    for attempt in range(8 if len(guess) < 150 else 2):
        start = lifted * np.exp(random.normal(0, 0.5, len(guess)))
        yield at_rest, start if attempt % 2 else in_order(at_rest, start), True


def _balanced(system: StaticSystem, state: Evaluation) -> bool:
    """Whether a path that fits two dates also fits a third, with pinned parameters that stand still."""
    structure = system.structure
    if not system.drifting:
        return True
    pinned = system.split(state.point)[1][len(structure.system.variables) :]
    straight = system.linear and not structure.positive.any()  # so two dates settle all others
    return bool(
        np.all(np.abs(pinned) < 1e-9)
        and (straight or system.evaluate(state.point, later=7).errors.max() < 1e-8)
    )


def _null_space(state: Evaluation, columns: Indices) -> Floats:
    matrix = equilibrated(state, np.arange(len(state.residuals)), columns)[0]
    return scipy.linalg.null_space(matrix, rcond=RANK_TOLERANCE)


def _free(system: StaticSystem, state: Evaluation) -> tuple[list[int], Floats]:
    """Unknowns that may keep their guesses where the solution is not unique, and the directions it is free in."""
    directions = _null_space(state, np.arange(len(state.point)))
    variables = system.structure.system.variables
    guessed = {index for index, variable in enumerate(variables) if variable.guess is not None}
    lagged = set(system.structure.source[system.structure.shift < 0].tolist())
    order = sorted(
        range(len(directions)), key=lambda i: (i < system.count, i not in guessed, i not in lagged)
    )
    free: list[int] = []
    remaining = directions.copy()
    for _ in range(directions.shape[1]):
        sizes = np.linalg.norm(remaining, axis=1)
        free.append(next(index for index in order if sizes[index] > 1e-4 * sizes.max()))
        unit = remaining[free[-1]] / sizes[free[-1]]
        remaining -= np.outer(remaining @ unit, unit)
    return free, directions


def _settled(system: StaticSystem, state: Evaluation) -> SteadyState:
    """Put free levels at their guesses. They must be unit roots, not the work of a forgotten target."""
    free, directions = _free(system, state)
    if not free:
        return SteadyState(system, state)
    structure, count = system.structure, len(system.structure.system.variables)
    moves = np.linalg.norm(directions, axis=1)[: system.count] > 1e-7
    held = StaticSystem(structure, system.values, drifting=system.drifting, held=system.slots(state.point))
    own = np.flatnonzero(np.arange(len(state.point)) % system.count < count)
    if moves[count:].any() or _null_space(held.evaluate(state.point), own).shape[1] < len(free):
        referred = set(structure.source[structure.held].tolist())
        loose = [structure.unknowns[index] for index in np.flatnonzero(moves) if index in referred]
        raise SteadyStateError(
            f"The steady state is under-determined: equations and targets leave {len(free)} level(s) open, "
            f"which move {listing(loose, 12)}. A rule written around steady(x) does not settle x. "
            "Add a Target for each open level, and check that each pinned parameter can move its target."
        )
    start = state.point.copy()
    start[free] = system.guess[free]
    rest = Group(list(range(len(state.residuals))), [i for i in range(len(start)) if i not in free])
    anchored = least_squares(system, start, rest)
    return SteadyState(system, anchored if _solved(anchored) and _balanced(system, anchored) else state)


def _failure(structure: Structure, best: Evaluation) -> str:
    errors = best.errors
    worst = [row for row in np.argsort(-errors, kind="stable")[:6] if errors[row] >= TOLERANCE]
    lines = [
        f"  {structure.labels[row]}: residual {best.residuals[row]:.3g}"
        + (" (a log, power or division is outside its domain)" if errors[row] == np.inf else "")
        for row in worst
    ]
    return "\n".join(
        [
            "No steady state or balanced path was found from the guesses. The worst equations at the best point:",
            *lines,
            "Check those equations and their parameters and targets, or give their variables a closer guess=.",
        ]
    )

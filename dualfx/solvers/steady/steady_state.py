"""The steady state or balanced path, with the calibrated parameters: from another solution, or from guesses."""

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.compiled import CompiledSystem
from dualfx.assembly.program import count_solve
from dualfx.errors import SteadyStateError, warn
from dualfx.solvers.steady.branch import SHORT, BranchEnd, follow
from dualfx.solvers.steady.failure import dead_end, other_branch, require_valid
from dualfx.solvers.steady.newton import RANK_TOLERANCE, equilibrated, from_nearby, least_squares
from dualfx.solvers.steady.result import SteadyState
from dualfx.solvers.steady.search import as_guessed, from_guesses, settled, short_search
from dualfx.solvers.steady.static import Evaluation, StaticSystem
from dualfx.solvers.threads import one_blas_thread

__all__ = ["SteadyState", "solve_steady_state"]

NOTICEABLE, CLOSE = 1e-8, 1e-3  # residuals relative to their equations' terms
SMALL = 10  # unknowns


@one_blas_thread
def solve_steady_state(
    compiled: CompiledSystem, values: Floats, near: SteadyState | None = None, *, thorough: bool = True
) -> SteadyState:
    """Follow the branch from `near`, a solution at other values, and then, if `thorough`, search from the guesses."""
    with np.errstate(all="ignore"):
        if near is None:
            compiled.require_values(values, compiled.residuals)
            restarts = 8 if len(compiled.unknowns) < 150 else 2
            found = _as_stated(compiled, values) or from_guesses(compiled, values, restarts)
        else:
            if not near.system.linear:  # whose few evaluations would not repay loading numba
                count_solve(compiled.linearization)
            found = _from_near(near.system.with_values(values), near, thorough)
    require_valid(compiled, found.state.point)
    return found


def _as_stated(compiled: CompiledSystem, values: Floats) -> SteadyState | None:
    """Guesses that the model's author accepts as close enough. At other values the solution is exact again."""
    if not compiled.system.guess_tolerance or not np.array_equal(values, compiled.defaults, equal_nan=True):
        return None
    system = StaticSystem(compiled, values)
    state = system.evaluate(system.guess)
    residuals = np.abs(state.residuals)
    if not (residuals.max() <= compiled.system.guess_tolerance and state.errors.max() < CLOSE):
        return None
    if state.errors.max() > NOTICEABLE:
        worst = int(state.errors.argmax())
        warn(
            f"The stated steady state is kept, as Dynare keeps it, although {compiled.labels[worst]} is off by "
            f"{residuals[worst]:.1e} there. Give it more digits for a more exact result."
        )
    return SteadyState(system, state, guessed=True)


def _from_near(system: StaticSystem, near: SteadyState, thorough: bool) -> SteadyState:
    origin = near.on_branch
    # Guesses that are exact formulas name their own branch, and linear equations have only one.
    if (
        near.guessed
        and (system.linear or system.compiled.guesses.values_used)
        and (found := as_guessed(system))
    ):
        return SteadyState(system, found.state, guessed=True, anchor=near)
    end = None
    if system.linear or not len(origin.columns):
        state = from_nearby(
            system, origin.moved(np.zeros(len(origin.columns)), system), origin.rows, origin.columns
        )
    elif isinstance(reached := follow(origin, system), BranchEnd):
        end, start = reached, reached.last.moved(0 * reached.tangent, system)
        # The way may pass a pole or a jump, as that of x^(1 - sigma)/(1 - sigma) does, with the branch going on.
        state = None if end.fold else from_nearby(system, start, origin.rows, origin.columns)
    else:
        state = reached
    if state and (found := _accepted(system, state, near)):
        return found
    # With free levels, other values can change the kind of solution, from rest to drift for one.
    free = len(origin.columns) < len(near.state.point)
    if free and not end and not system.drifting:
        return _from_near(near.drifting.system.with_values(system.values), near.drifting, thorough)
    if not thorough and (not free or (end and end.fold)):
        raise SteadyStateError(
            "No steady state was reached by small steps from the one at the model's own values. "
            "model.with_parameters(...).solve() searches further, and names the cause."
        )
    return _beyond_the_branch(system, near, end)


def _accepted(system: StaticSystem, state: Evaluation, near: SteadyState) -> SteadyState | None:
    if not system.holds(state):
        return None
    # A term that has cancelled since may have left a level free, which is then to keep its guess.
    if not state.jacobian.take(near.notable_cells).all():
        columns = near.regular_part[1]
        if np.linalg.matrix_rank(equilibrated(state, near.regular_part[0], columns)[0], RANK_TOLERANCE) < len(
            columns
        ):
            return settled(system, state)
    return SteadyState(system, state, anchor=near)


def _beyond_the_branch(system: StaticSystem, near: SteadyState, end: BranchEnd | None) -> SteadyState:
    """Another solution, with a warning past a fold. Where the branch ends early for a plain cause, it seeks little."""
    cause = end and dead_end(near.system.values, system.values, end)
    # A level that escapes just at the new values may have begun to grow, and small models are quick to search.
    if end and cause and end.done < 1 - SHORT and not (end.fold and system.count < SMALL):
        found = short_search(system)
        if not found:
            raise cause
    else:
        try:
            start = near.state.point if cause or not end else end.last.state.point
            found = settled(system, least_squares(system, start, most_steps=40))
            found = found or (_past_the_fold(system, end) if end and end.fold else None)
            found = found or from_guesses(system.compiled, system.values, restarts=0)
        except SteadyStateError as error:
            raise (cause or error) from None
    if end and end.fold:
        warn(other_branch(near.system.values, system.values, end, found.state.point))
    return found


def _past_the_fold(system: StaticSystem, end: BranchEnd) -> SteadyState | None:
    """A branch shaped like an S goes on further out, in the direction in which it was moving."""
    direction = end.tangent / np.abs(end.tangent * end.last.curved).max()
    starts = (end.last.moved(distance * direction, system) for distance in (1, 3, 10))
    return next(
        filter(None, (settled(system, least_squares(system, x, most_steps=40)) for x in starts)), None
    )

"""What people expect of later planners under discretion, by backward induction (Oudiz and Sachs 1985; Dennis 2007).

With n variables and multipliers z, the planner's linearised conditions and the economy's equations are

    lag z[-1] + now(H) z + lead z[+1] = 0        (each n by n)

where H, a part of the rule `z = X z[-1]`, holds the slopes of expectations. One step back in time is

    X <- -(now(H) + lead X)^-1 lag

From X = 0, which is a last period, this converges to the Markov-perfect equilibrium that long finite horizons select.
"""

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.compiled import CompiledSystem
from dualfx.errors import SolveError
from dualfx.policy.conditions import OptimalityConditions
from dualfx.solvers.perturbation.first_order import FirstOrder
from dualfx.solvers.perturbation.linear_model import LinearModel
from dualfx.solvers.perturbation.roots import is_stable
from dualfx.solvers.scaling import balance

MOST_STEPS = 20_000
SETTLED = 1e-13  # the change of X in one step, relative to its size, that is rounding
NEARLY_SETTLED = 1e-9  # accepted once steps no longer shrink, as in a badly scaled model


def markov_rule(
    conditions: OptimalityConditions, compiled: CompiledSystem, slots: Floats, values: Floats
) -> tuple[Floats, Floats]:
    """H in the order of `conditions.slopes`, and X's columns for the states. `values` must have zero for H."""
    system, layout = compiled.system, compiled.companion
    index, size = system.variable_index, layout.size
    whole = layout.matrix(compiled.linearization(slots, values)[len(compiled.labels) :])[:, : 3 * size]
    if not np.isfinite(whole).all():
        raise SolveError("The model has no finite derivative at its steady state. Check its guesses.")
    weights, scale = balance(np.abs(whole).reshape(size, 3, size).max(axis=1), np.ones(size), np.zeros(size))
    lag, now, lead = np.hsplit(whole * weights[:, None] * np.tile(scale, 3), 3)
    led, states, worths = np.array([[index[name] for name in key] for key in conditions.slopes]).T
    rows = np.array([conditions.constraints + conditions.chosen.index(state) for state in states])
    among = np.searchsorted(layout.lagged, states)
    units, cell_units = scale[led] / scale[states], weights[rows] * scale[worths]
    lag, lead = lag[:, layout.lagged], lead[:, layout.led]
    rule, least, stalled = np.zeros_like(lag), np.inf, 0
    for step in range(MOST_STEPS):
        matrix = now.copy()
        matrix[rows, worths] += rule[led, among] * units * cell_units
        matrix[:, layout.lagged] += lead @ rule[layout.led]
        try:
            # Near the last period an instrument that acts with a delay does nothing, and has no best value.
            new = np.linalg.lstsq(matrix, -lag, 1e-11)[0] if step < 10 else np.linalg.solve(matrix, -lag)
        except np.linalg.LinAlgError:
            break
        change = np.abs(new - rule).max() / max(np.abs(new).max(), 1e-300)
        least, stalled = (change, 0) if change < least else (least, stalled + 1)
        if change < SETTLED or (change < NEARLY_SETTLED and stalled > 20):
            return new[led, among] * units, new * scale[:, None] / scale[layout.lagged]
        if not np.abs(new).max() < 1e30:
            break
        # Half steps end a cycle.
        rule = new if step < 500 else (rule + new) / 2  # type: ignore[assignment]
    raise SolveError(
        "No policy under discretion was found: planning one period further ahead keeps changing it, or leaves an "
        "instrument without a best value. Give the instrument or its change a small weight in the loss, or "
        "discount the future more."
    )


def as_first_order(model: LinearModel, rule: Floats) -> FirstOrder | None:
    """The solution in which people expect X, or None if that is explosive."""
    states, led = model.layout.lagged, model.layout.led
    expected = rule[led] * model.scale[states] / model.scale[led, None]
    solved = np.linalg.solve(model.expecting(expected), -np.hstack([model.lag, model.impact]))
    transition, impact = np.hsplit(solved, [len(states)])
    if not is_stable(np.linalg.eigvals(transition[states])).all():
        return None
    return FirstOrder.of(model, transition, impact)

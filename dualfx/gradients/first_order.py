"""Derivatives through the first-order solution, by the implicit function theorem.

The rule X = [G H], on the states and the shocks, solves `[lag impact] + now X + lead G[led] X[states] = 0`.
With M = now + lead G[led] in the states' columns, and T = G[states], the multipliers of those equations are

    A = M'^-1 (X bar - Y in the led rows and the states' columns),      Y = lead' A X[states]'.

Substituting A gives a Stein equation for Y in T, of which only the core states' columns can matter.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from dualfx.arrays import Floats, Indices
from dualfx.assembly.compiled import CompiledSystem
from dualfx.assembly.core import core_of
from dualfx.gradients.stein import solve_stein
from dualfx.solvers.perturbation.first_order import FirstOrder


def reverse_first_order(compiled: CompiledSystem, solution: FirstOrder, rule_bar: Floats) -> Floats:
    """The adjoint of each of the equations' derivatives, from that of [transition impact]."""
    layout, model, core = compiled.companion, solution.model, core_of(compiled.companion).states
    rule, width = np.hstack([solution.transition, solution.impact]), rule_bar.shape[1]
    sides = np.zeros((layout.size, width + len(layout.led)), order="F")
    sides[:, :width], sides[layout.led, width + np.arange(len(layout.led))] = rule_bar, 1
    solved = lapack.dgesv(solution.contemporaneous.T, sides, overwrite_b=1)[2]
    through_lead, next_core = model.lead.T.dot(solved), rule[layout.lagged[core]]
    feedback = solve_stein(
        -through_lead[:, width:], through_lead[:, :width].dot(next_core.T), next_core[:, core].T
    )
    multipliers = np.ascontiguousarray(solved[:, :width])
    multipliers[:, core] -= solved[:, width:].dot(feedback)

    rows, columns, terms = _coefficients(compiled)
    multiplied = np.concatenate(
        [np.eye(width), rule, solution.transition[layout.led][:, core].dot(next_core)]
    )
    found = np.zeros(len(compiled.rows))
    units = model.weights[rows] * np.append(model.scale, 1.0)[columns]
    found[layout.entries] = -units * np.einsum(
        "ij,ij->i", multipliers.take(rows, 0), multiplied.take(terms, 0)
    )
    return found


@lru_cache(maxsize=8)
def _coefficients(compiled: CompiledSystem) -> tuple[Indices, Indices, Indices]:
    """Each coefficient's equation, its variable (-1 for a shock), and its row of [I; X; G[led] X[states]]."""
    layout = compiled.companion
    size, shocks = layout.size, len(compiled.system.shocks)
    rows, wide = np.divmod(layout.cells, layout.width)
    kept = np.concatenate(
        [layout.lagged, 3 * size + np.arange(shocks), size + np.arange(size), 2 * size + layout.led]
    )
    terms = np.zeros(layout.width, dtype=np.intp)
    terms[kept] = np.arange(len(kept))
    return rows, np.where(wide < 3 * size, wide % size, -1), terms[wide]

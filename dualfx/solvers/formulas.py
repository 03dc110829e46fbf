"""Formulas outside a model's equations, compiled with their derivatives and evaluated on its solutions."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.program import Program
from dualfx.assembly.system import SymbolicSystem
from dualfx.assembly.tape import Tape
from dualfx.language.symbols import Node, Reference
from dualfx.solvers.numerical_model import NumericalModel


class SlotFormulas:
    """Every name in the formulas is a slot, but for `switches`, whose values are given with each evaluation."""

    def __init__(self, system: SymbolicSystem, nodes: Sequence[Node], switches: Sequence[str] = ()) -> None:
        tape, slots = Tape(), dict[Reference, int]()

        def leaf(used: Reference) -> int:
            if used.target in switches:
                return tape.step("value", switches.index(used.target))
            return tape.step("slot", slots.setdefault(used, len(slots)))

        outputs = [tape.record(node, leaf) for node in nodes]
        entries = [(row, *entry) for row, out in enumerate(outputs) for entry in tape.gradient(out).items()]
        self.count, self.program = len(nodes), Program(tape, outputs + [entry[2] for entry in entries])
        self.columns = np.array([entry[1] for entry in entries], dtype=np.intp)
        self.rows = np.array([entry[0] for entry in entries], dtype=np.intp)
        self.by_row = np.eye(self.count)[:, self.rows]
        # Names are laid out as variables, then constants; a shock's constant stands for its value.
        variables = len(system.variables)
        index = {
            **{name: variables + i for name, i in system.constant_index.items()},
            **system.variable_index,
        }
        moving = system.variable_index.keys() | system.shock_index.keys()
        self.names = [used.target for used in slots]
        self.source = np.array([index[name] for name in self.names], dtype=np.intp)
        self.shocks = np.array([index[name] for name in system.shock_index], dtype=np.intp)
        self.dated = np.array(
            [used.target in moving and isinstance(used.timing, int) for used in slots], bool
        )
        self.shift = np.array(
            [u.timing if dated else 0 for u, dated in zip(slots, self.dated, strict=True)], np.intp
        )
        self.lags, self.leads = -int(self.shift.min(initial=0)), int(self.shift.max(initial=0))

    def at_rest(self, numerical: NumericalModel) -> tuple[Floats, Floats]:
        """The slots on the balanced path at date 0, and the factor by which a deviation grows with each."""
        steady = numerical.steady
        levels = np.concatenate([steady.levels, numerical.compiled.constants(steady.slots, numerical.values)])
        levels[self.shocks] = 0
        slots = levels[self.source]
        if not steady.growth.any():
            return slots, np.ones(len(slots))
        own = np.minimum(self.source, len(steady.growth) - 1)
        change = steady.growth[own] * self.shift * (own == self.source)
        factor = np.exp(change * steady.geometric[own])
        return np.where(steady.geometric[own], slots * factor, slots + change), factor

    def evaluate(self, slots: Floats, switches: Sequence[float] = ()) -> tuple[Floats, Floats, Floats]:
        """Values, derivatives and the size of the terms, at one point or with a column for each."""
        found = (self.program if slots.ndim == 1 else self.program.over)(slots, np.array(switches, float))
        slopes = found[self.count :]
        terms = np.abs(slopes * slots[self.columns])
        return found[: self.count], slopes, self.by_row.dot(np.where(terms < np.inf, terms, 0))

    def linearized(self, numerical: NumericalModel) -> tuple[Floats, Floats, Floats]:
        """On the balanced path: values, the weights (formula, slot) on deviations, and the size of the terms."""
        slots, factor = self.at_rest(numerical)
        values, slopes, sizes = self.evaluate(slots)
        weights = np.zeros((self.count, len(slots)))
        weights[self.rows, self.columns] = np.where(np.isfinite(slopes), slopes, 0)
        return values, weights * (factor * self.dated), sizes

    def responses(self, numerical: NumericalModel, impulse: Floats, periods: int) -> Floats:
        """The slots' linear response (slot, date) to shocks at date 0. Only the rows of dated slots mean anything."""
        rule, variables, dates = numerical.first_order, len(numerical.system.variables), periods + self.leads
        first = rule.impact.dot(impulse)
        states, transition = np.empty((dates, len(rule.states))), rule.transition[rule.states]
        states[0] = first[rule.states]
        for before, after in pairwise(states):
            transition.dot(before, after)
        table = np.zeros((variables + len(numerical.values), self.lags + dates))
        table[:variables, self.lags] = first[:variables]
        table[:variables, self.lags + 1 :] = rule.transition[:variables].dot(states[: dates - 1].T)
        table[:variables] *= rule.scale[:variables, None]
        table[self.shocks, self.lags] = impulse
        return table.take(
            (self.source * table.shape[1] + self.lags + self.shift)[:, None] + np.arange(periods)
        )

    def along(self, numerical: NumericalModel, levels: Mapping[str, Floats], window: range) -> Floats:
        """The slots at the dates in `window`; NaN where the path does not reach."""
        slots = np.repeat(self.at_rest(numerical)[0][:, None], len(window), axis=1)
        for slot in np.flatnonzero(self.dated):
            series, dates = (
                levels.get(self.names[slot], np.full(1, np.nan)),
                np.array(window) + self.shift[slot],
            )
            slots[slot] = np.where(
                (dates >= 0) & (dates < len(series)), series.take(dates, mode="clip"), np.nan
            )
        return slots

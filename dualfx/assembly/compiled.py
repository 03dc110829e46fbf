"""A system compiled once into programs and index tables. A parameter change only evaluates these."""

from functools import cached_property

import numpy as np
import sympy

from dualfx.arrays import Floats, Indices, Mask
from dualfx.assembly.companion import Companion
from dualfx.assembly.matching import check_square
from dualfx.assembly.program import Program
from dualfx.assembly.system import SymbolicSystem
from dualfx.assembly.tape import Tape
from dualfx.errors import ModelError, listing
from dualfx.language.symbols import Node, Reference, Timing


class CompiledSystem:
    """The numerical form of a system.

    Programs take two vectors. *Values* has an entry for each of the system's constants. *Slots* has one for each
    (name, timing) in `slots`: a variable or shock at a lead or lag, a steady-state reference, or a pinned
    parameter, whose timing is STEADY.

    Attributes
    ----------
    tape
        The steps of every program. Further derivatives are taken on a copy (see derivatives.py).
    linearization
        The residuals (left minus right) of the equations and then the targets, followed by the derivatives of
        residual `rows[k]` in slot `columns[k]`.
    constants, guesses, factors
        Every constant's value, every variable's guess, and every variable's natural factor.
    corners
        For each maximum, minimum or absolute value, in the rows `cornered`, its distance from the corner.
    source
        For each slot, its position among the variables followed by the pinned parameters; -1 for a shock.
    shift, dated
        For each slot, its lead or lag, and whether it has one at all.
    """

    def __init__(self, system: SymbolicSystem) -> None:
        check_square(system)
        self.system = system
        self.labels = [row.label for row in (*system.equations, *system.targets)]
        self.unknowns = [*system.variable_index, *(constant.name for constant in system.pinned)]
        recorder = _Recorder(system)
        self.tape = tape = recorder.tape
        residuals = [
            tape.add(recorder.record(row.left), tape.negate(recorder.record(row.right)))
            for row in (*system.equations, *system.targets)
        ]
        entries = [
            (row, slot, step)
            for row, output in enumerate(residuals)
            for slot, step in tape.gradient(output).items()
        ]
        self.rows: Indices = np.array([entry[0] for entry in entries], dtype=np.intp)
        self.columns: Indices = np.array([entry[1] for entry in entries], dtype=np.intp)
        self.residuals = Program(tape, residuals)
        self.linearization = Program(tape, residuals + [entry[2] for entry in entries])
        sides = [recorder.record(side) for row in system.targets for side in (row.left, row.right)]
        corners = [
            (row, step) for row in range(len(system.equations)) for step in tape.corners(residuals[row])
        ]
        self.cornered, self.corners = (
            [row for row, _ in corners],
            Program(tape, [step for _, step in corners]),
        )
        self.target_sides = Program(tape, sides)
        self.constants = Program(tape, [recorder.constant(constant.name) for constant in system.constants])
        guesses = [sympy.Integer(v.positive) if v.guess is None else v.guess for v in system.variables]
        self.guesses = Program(tape, [recorder.record(guess) for guess in guesses])
        factors = [v.natural.factor if v.natural else sympy.S.One for v in system.variables]
        self.factors = Program(tape, [recorder.record(factor) for factor in factors])
        self.shock_constant_names = [c.name for c in system.constants if c.kind != "parameter"]
        self.shock_constants = Program(tape, [recorder.constant(name) for name in self.shock_constant_names])

        self.slots = list(recorder.slots)
        position = {name: index for index, name in enumerate(self.unknowns)}
        self.source: Indices = np.array([position.get(name, -1) for name, _ in self.slots], dtype=np.intp)
        self.dated: Mask = np.array([isinstance(timing, int) for _, timing in self.slots], dtype=bool)
        self.shift: Indices = np.array([t if isinstance(t, int) else 0 for _, t in self.slots], dtype=np.intp)
        self.held: Mask = np.array([timing is Timing.STEADY for _, timing in self.slots], dtype=bool)
        self.positive: Mask = np.array(
            [v.positive for v in system.variables] + [c.positive for c in system.pinned]
        )
        self.defaults: Floats = np.array([np.nan if c.value is None else c.value for c in system.constants])

    @cached_property
    def companion(self) -> Companion:
        """The layout of the linear model with one lead and one lag."""
        return Companion(self.system, self.slots, self.rows, self.columns)

    def require_values(self, values: Floats, *programs: Program) -> None:
        """Refuse to run programs that need a value which nobody has given."""
        lacking = set(np.flatnonzero(np.isnan(values)).tolist())
        needed = sorted(index for program in programs for index in lacking & program.values_used)
        if needed:
            constants = [self.system.constants[index] for index in dict.fromkeys(needed)]
            raise ModelError(
                f"No value is given for {listing((f'{c.name} ({c.block})' for c in constants), 20)}. "
                f"Set it in the block, in a calibration, or with model.with_parameters({constants[0].name}=...)."
            )


class _Recorder:
    """Puts a system's trees on one tape, with parameters' formulas written in where they are used."""

    def __init__(self, system: SymbolicSystem) -> None:
        self.system, self.tape = system, Tape()
        self.slots: dict[tuple[str, int | Timing], int] = {}
        self._constants: dict[str, int] = {}
        self._done: dict[int, int] = {}
        # In order of need, so that a long chain of formulas never recurses deeply.
        for constant in system.formula_order:
            self.constant(constant)

    def record(self, node: Node) -> int:
        return self.tape.record(node, self._leaf, self._done)

    def constant(self, name: str) -> int:
        if name not in self._constants:
            index = self.system.constant_index[name]
            constant = self.system.constants[index]
            if constant.pinned_by:
                step = self._slot(name, Timing.STEADY)
            elif constant.formula is not None:
                step = self.record(constant.formula)
            else:
                step = self.tape.step("value", index)
            self._constants[name] = step
        return self._constants[name]

    def _slot(self, name: str, timing: int | Timing) -> int:
        return self.tape.step("slot", self.slots.setdefault((name, timing), len(self.slots)))

    def _leaf(self, reference: Reference) -> int:
        name, timing = reference.target, reference.timing
        if name in self.system.shock_index:
            return self._slot(name, timing) if isinstance(timing, int) else self.tape.zero
        if name in self.system.variable_index:
            return self._slot(name, timing)
        if name not in self.system.constant_index:
            raise ModelError(f"'{name}' is an Option, so an Input cannot refer to it. Make it a Parameter.")
        return self.constant(name)

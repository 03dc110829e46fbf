"""Generated code for some outputs of a tape."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from dualfx.arrays import Floats
from dualfx.assembly.operations import OPERATIONS
from dualfx.assembly.tape import Instruction, Tape

# A run that has made this many solves, of models with at least SMALL steps, is likely to make hundreds more.
MANY_SOLVES, SMALL = 32, 150
_solves = 0
_counting = ContextVar("counting", default=True)


@contextmanager
def counting_solves(on: bool) -> Iterator[None]:
    """A process that hands its long work to others turns the count off, and so never loads numba's 100 MB."""
    token = _counting.set(on)
    try:
        yield
    finally:
        _counting.reset(token)


def count_solve(program: "Program") -> None:
    """Note one more solution at other values. After many, programs run in the compiled interpreter."""
    global _solves
    _solves += len(program.steps) >= SMALL and _counting.get()


class Program:
    """A function of slots and values. Outside an equation's domain it gives NaN and never raises."""

    def __init__(self, tape: Tape, outputs: list[int]) -> None:
        self.steps = {number: tape.steps[number] for number in tape.needed(outputs)}
        self.outputs = outputs
        self.varies = [tape.varies[output] for output in outputs]  # with the slots

    def __getstate__(self) -> dict[str, Any]:
        return {"steps": self.steps, "outputs": self.outputs, "varies": self.varies}

    @cached_property
    def values_used(self) -> set[int]:
        return {operands[0] for operation, operands in self.steps.values() if operation == "value"}

    @cached_property
    def _functions(self) -> tuple[Callable[..., Any], Callable[..., Any]]:
        lines = [f"    v{number} = {_source(step)}" for number, step in self.steps.items()]
        returned = "".join(f"v{number}, " for number in self.outputs)
        return _compile("\n".join(["def program(x, p, number):", *lines, f"    return ({returned})"]))

    @cached_property
    def _interpreted(self) -> Callable[[Floats, Floats, Floats], bool] | None:
        try:
            from dualfx.assembly.interpreter import encode, run
        except ImportError:  # numba refuses a numpy newer than itself, which must only cost time
            return None
        encoded = encode(self.steps, self.outputs)
        return encoded and partial(run, *encoded)

    def __call__(self, slots: Floats, values: Floats) -> Floats:
        """The outputs at one point."""
        if _solves > MANY_SOLVES and self._interpreted:
            result = np.empty(len(self.outputs))
            # Other layouts would each be compiled anew.
            if self._interpreted(
                np.ascontiguousarray(slots, float), np.ascontiguousarray(values, float), result
            ):
                return result
        try:
            outputs = self._functions[0](slots.tolist(), values.tolist(), float)
            return np.fromiter(outputs, float, len(outputs))
        except (ArithmeticError, ValueError):
            return self.over(slots, values)

    def over(self, slots: Floats, values: Floats) -> Floats:
        """The outputs at many points: `slots` and the result have one row for each slot and output."""
        result = np.empty((len(self.outputs), *slots.shape[1:]))
        with np.errstate(all="ignore"):
            for row, output in enumerate(self._functions[1](slots, values, np.float64)):
                result[row] = output
        return result


def _source(step: Instruction) -> str:
    operation, operands = step
    if operation == "number":
        return f"number({operands[0]!r})"
    if operation in ("slot", "value"):
        return f"{'x' if operation == 'slot' else 'p'}[{operands[0]}]"
    names = [f"v{operand}" for operand in operands]
    if operation == "negate":
        return f"-{names[0]}"
    return (
        operation.join(names) if isinstance(operation, str) else f"{operation.__name__}({', '.join(names)})"
    )


@lru_cache(maxsize=64)
def _compile(source: str) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """The scalar and the array version. The source holds positions and numbers only, never a user's text."""
    code = compile(source, "<dualfx equations>", "exec")
    scalar, array = ({kind.__name__: pair[i] for kind, pair in OPERATIONS.items()} for i in (0, 1))
    exec(code, scalar)
    exec(code, array)
    return scalar["program"], array["program"]

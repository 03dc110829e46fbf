"""Words for where a path breaks."""

import numpy as np

from dualfx.errors import SolveError
from dualfx.solvers.paths.newton import Breakdown
from dualfx.solvers.paths.stack import Stack


class PathError(SolveError):
    """No nonlinear path was found. `period` and `equation` say where it breaks."""

    def __init__(self, message: str, period: int | None = None, equation: str | None = None) -> None:
        super().__init__(message)
        self.period, self.equation = period, equation


def explain(stack: Stack, breakdown: Breakdown) -> PathError:
    errors, columns = breakdown.failed.errors, stack.columns
    date, row = map(int, np.unravel_index(errors.argmax(), errors.shape))
    period, equation = stack.first + date, stack.equation(date, row)
    cause = "takes a log, power or division outside its domain" if errors.max() == np.inf else "cannot hold"
    lines = [f"No path was found. It breaks at period {period}, where {equation} {cause}."]
    if stack.first:
        lines.append(f"This follows the news of period {stack.first}.")
    if breakdown.share:
        change = (breakdown.last - breakdown.before_last)[stack.unknown] / stack.tail.units
        when, column = map(int, np.unravel_index(np.abs(change).argmax(), change.shape))
        level = columns.levels(breakdown.last)[columns.lags + when, column]
        lines.append(
            f"A path exists up to {np.floor(100 * breakdown.share):.0f}% of the disturbance. There "
            f"{columns.variables[column]} {'rises' if change[when, column] > 0 else 'falls'} fastest, and is "
            f"{level:.3g} at period {stack.first + when}."
        )
    lines.append("Try a smaller disturbance, or a rule or bound that lets something else give way.")
    return PathError(" ".join(lines), period, equation)

"""A model's equations with time taken out: at rest, or along a balanced path."""

from dataclasses import dataclass

import numpy as np

from dualfx.arrays import Floats, Mask
from dualfx.assembly.structure import Structure

CANCELLED = 1e-13  # a sum this much smaller than its terms is zero but for rounding


@dataclass(frozen=True)
class Evaluation:
    """Residuals and their Jacobian at a point, with the sizes that make both free of units."""

    point: Floats
    residuals: Floats
    jacobian: Floats
    typical: Floats  # of each unknown
    sizes: Floats  # of the terms of each equation
    derivatives: Floats  # in the slots, at date 0

    @property
    def errors(self) -> Floats:
        """Each residual relative to its equation's terms; infinite where it cannot be computed."""
        relative = np.abs(self.residuals) / self.sizes
        return np.where(np.isnan(relative), np.inf, relative)


def slots_along(structure: Structure, levels: Floats, growth: Floats, date: float = 0) -> Floats:
    """The slots on a balanced path. Growth is in logs for a positive variable, and in levels for others."""
    source = structure.source
    level, change = np.append(levels, 0.0)[source], np.append(growth, 0.0)[source]
    change = change * structure.dated * (date + structure.shift)
    geometric = np.append(structure.positive, False)[source]
    return np.where(geometric, level * np.exp(change * geometric), level + change)


class StaticSystem:
    """The equations and targets, in the variables and the pinned parameters.

    With `drifting`, each unknown has a growth rate too, and each equation must hold at two dates.
    With `held` slots, pinned parameters and steady-state references keep those values and targets are left out.
    """

    def __init__(
        self, structure: Structure, values: Floats, *, drifting: bool = False, held: Floats | None = None
    ) -> None:
        self.structure, self.values, self.drifting, self.held = structure, values, drifting, held
        system = structure.system
        self.count = len(structure.unknowns)
        self.rows = len(structure.labels if held is None else system.equations)
        moving = structure.source >= 0 if held is None else (structure.source >= 0) & ~structure.held
        self._entries = np.flatnonzero(moving[structure.columns] & (structure.rows < self.rows))
        self._slots = structure.columns[self._entries]
        self._cells = structure.rows[self._entries] * self.count + structure.source[self._slots]
        self.guess = self._guess()
        self.positive: Mask = np.append(structure.positive, np.zeros(self.count * drifting, dtype=bool))
        self._floor = np.where(self.positive, 0.0, np.where(self.guess == 0, 1.0, np.abs(self.guess)))

    def _guess(self) -> Floats:
        structure = self.structure
        pinned = [1.0 if constant.guess is None else constant.guess for constant in structure.system.pinned]
        point = np.append(np.ones(self.count - len(pinned)), pinned)
        for _ in range(2):  # a guess may refer to another's
            point[: self.count - len(pinned)] = structure.guesses(
                np.append(point, 0)[structure.source], self.values
            )
        point = np.where(np.isfinite(point) & ((point > 0) | ~structure.positive), point, 1.0)
        return np.append(point, np.zeros(self.count * self.drifting))

    def split(self, point: Floats) -> tuple[Floats, Floats]:
        """Levels and growth rates."""
        return point[: self.count], point[self.count :] if self.drifting else np.zeros(self.count)

    def slots(self, point: Floats, date: float = 0) -> Floats:
        if self.drifting:
            slots = slots_along(self.structure, *self.split(point), date)
        else:
            slots = np.append(point, 0.0)[self.structure.source]
        return slots if self.held is None else np.where(self.structure.held, self.held, slots)

    def residuals(self, point: Floats) -> Floats:
        dates = (0, 1) if self.drifting else (0,)
        program = self.structure.residuals
        return np.concatenate([program(self.slots(point, date), self.values)[: self.rows] for date in dates])

    def evaluate(self, point: Floats, later: float = 1) -> Evaluation:
        """Everything at a point. A drifting system is evaluated at the dates 0 and `later`."""
        pieces = [self._at(point, date) for date in ((0, later) if self.drifting else (0,))]
        residuals, jacobian, terms = (np.concatenate([piece[k] for piece in pieces]) for k in range(3))
        typical = np.maximum(np.abs(point), self._floor)
        # Terms that cancel count for little: a near unit root must not hide behind its large level.
        sizes = np.nan_to_num(np.abs(jacobian) + 1e-4 * terms, nan=0, posinf=0) @ typical
        return Evaluation(point, residuals, jacobian, typical, np.where(sizes > 0, sizes, 1.0), pieces[0][3])

    def _at(self, point: Floats, date: float) -> tuple[Floats, Floats, Floats, Floats]:
        structure = self.structure
        slots = self.slots(point, date)
        output = structure.linearization(slots, self.values)
        derivatives = output[len(structure.labels) :]
        parts = [derivatives[self._entries]]
        if self.drifting:
            source, value = structure.source[self._slots], slots[self._slots]
            elapsed = (structure.dated * (date + structure.shift))[self._slots]
            geometric = structure.positive[source]
            in_level = np.divide(value, point[source], out=np.ones_like(value), where=geometric)
            parts = [parts[0] * in_level, parts[0] * elapsed * np.where(geometric, value, 1.0)]
        jacobian = np.hstack([self._sum(part) for part in parts])
        terms = np.hstack([self._sum(np.abs(part)) for part in parts])
        jacobian[np.abs(jacobian) < CANCELLED * terms] = 0
        return output[: self.rows], jacobian, terms, derivatives

    def _sum(self, entries: Floats) -> Floats:
        total = np.bincount(self._cells, entries, self.rows * self.count)
        return total.astype(float, copy=False).reshape(self.rows, self.count)

"""Jumps between a posterior's peaks (Tjelmeland and Hegstad 2001; Pompe, Holmes and Łatuszyński 2020).

Peak i has a normal approximation with centre c_i and a factor F_i of its covariance. A point x belongs to it with the
probability r_i(x), from a mixture of Student t's of those shapes. A jump from i to j, chosen with the probability
q(j | i), keeps the point's place within its peak:

    x' = c_j + F_j F_i^-1 (x - c_i),   accepted with   p(x') r_j(x') q(i | j) |F_j| / (p(x) r_i(x) q(j | i) |F_i|).

Poor approximations only cost acceptance: the draws are exact with any.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from dualfx.arrays import Floats, Mask
from dualfx.estimation.checkpoints import Checkpoint
from dualfx.estimation.mode import Fit, normal_approximations
from dualfx.estimation.posterior import LogDensity, Posterior, PosteriorWorkers

_FREEDOM = 6  # of the Student t's
_APART = 1.0  # standard deviations; the map onto the whole line can merge two peaks


@dataclass(frozen=True)
class Jumps:
    """The peak with the most probability comes first."""

    centres: Floats  # (peak, value)
    factors: Floats  # (peak, value, value)
    log_masses: Floats

    @classmethod
    def among(cls, fits: Sequence[Fit]) -> "Jumps":
        """Each factor is turned so that jumps from the first peak move points least, in its units."""
        first, kept = np.linalg.cholesky(fits[0].covariance), list[Fit]()
        for fit in fits:
            if all(np.linalg.norm(np.linalg.solve(first, fit.centre - k.centre)) > _APART for k in kept):
                kept.append(fit)
        factors = []
        for fit in kept:
            sizes, directions = np.linalg.eigh(
                np.linalg.solve(first, np.linalg.solve(first, fit.covariance).T)
            )
            factors.append(first @ (directions * np.sqrt(sizes)) @ directions.T)
        return cls(
            np.array([k.centre for k in kept]), np.array(factors), np.array([k.log_mass for k in kept])
        )

    @cached_property
    def _inverses(self) -> Floats:
        return np.asarray(np.linalg.inv(self.factors))

    @cached_property
    def _log_volumes(self) -> Floats:
        return np.asarray(np.linalg.slogdet(self.factors)[1])

    @cached_property
    def _choices(self) -> Floats:
        """q, with a row for each peak to leave. The square root gives small peaks more tries than their share."""
        weights = np.exp(np.maximum(self.log_masses - self.log_masses.max(), -20) / 2)
        others = weights * (1 - np.eye(len(weights)))
        return np.asarray(others / others.sum(axis=1, keepdims=True))

    def _log_weights(self, squares: Floats) -> Floats:
        """log r, not yet normalised, from the squared distances to the centres along the last axis."""
        power = _FREEDOM + self.centres.shape[1]
        return np.asarray(self.log_masses - self._log_volumes - power / 2 * np.log(_FREEDOM + squares))

    def belonging(self, point: Floats) -> tuple[Floats, Floats]:
        """For each peak, log r and its gradient."""
        z = self._inverses @ (point - self.centres)[..., None]
        logs = self._log_weights(squares := (z**2).sum(axis=(1, 2)))
        logs -= np.logaddexp.reduce(logs)
        slopes = (z * self._inverses).sum(axis=1) * (-(_FREEDOM + len(point)) / (_FREEDOM + squares))[:, None]
        return logs, slopes - np.exp(logs) @ slopes

    def drawn_peak(self, point: Floats, random: np.random.Generator) -> int:
        return int(np.argmax(self.belonging(point)[0] + random.gumbel(size=len(self.centres))))

    def carried(self, point: Floats, origin: int, goal: int) -> tuple[Floats, Floats]:
        """The point's place within another peak, and the matrix that takes it there."""
        matrix = self.factors[goal] @ self._inverses[origin]
        return self.centres[goal] + matrix @ (point - self.centres[origin]), matrix

    def tried(
        self, posterior: Posterior, point: Floats, height: float, random: np.random.Generator
    ) -> tuple[Floats, LogDensity] | None:
        """Where a jump lands from a point with this log density, or None if it is declined."""
        i = self.drawn_peak(point, random)
        j = int(random.choice(len(self.centres), p=self._choices[i]))
        density = posterior.density_of_point(landing := self.carried(point, i, j)[0])
        gain = density.total - height + self._log_volumes[j] - self._log_volumes[i]
        gain += self.belonging(landing)[0][j] - self.belonging(point)[0][i]
        gain += np.log(self._choices[j, i] / self._choices[i, j])
        return (landing, density) if gain > -random.standard_exponential() else None


def first_approximation(workers: PosteriorWorkers, peaks: Floats, checkpoint: Checkpoint) -> Fit:
    """The peak that chains start at. With others beside it, the checkpoint is given the jumps among them."""
    fits = normal_approximations(workers, peaks)
    if len((jumps := Jumps.among(fits)).centres) > 1:
        checkpoint.hold("jumps", **asdict(jumps))
    return fits[0]


def held_jumps(checkpoint: Checkpoint) -> Jumps | None:
    """A run that began without jumps goes on without them."""
    return Jumps(**checkpoint["jumps"]) if "jumps" in checkpoint else None


def in_first_peak(jumps: Jumps | None, points: Floats) -> Mask:
    """Which points, along the last axis, belong most to the first peak."""
    if not jumps:
        return np.ones(points.shape[:-1], dtype=bool)
    pairs = zip(jumps.centres, jumps._inverses, strict=True)
    squares = np.stack([(((points - centre) @ inverse.T) ** 2).sum(axis=-1) for centre, inverse in pairs], -1)
    return np.asarray(jumps._log_weights(squares).argmax(axis=-1) == 0)

"""Normal approximations around a peak of the posterior."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from dualfx.arrays import Floats
from dualfx.estimation.climbing import PROBE, Function, climb, hessian_row, probe
from dualfx.estimation.posterior import Crew, Posterior
from dualfx.parallel import progress_bar


@dataclass(frozen=True)
class Mode:
    """`covariance` is NaN for a value with no standard error: it is at an edge, or the posterior is flat in it."""

    values: Floats
    log_likelihood: float
    log_prior: float
    covariance: Floats

    @property
    def laplace(self) -> float:
        """The log marginal likelihood, were the posterior normal."""
        if np.isnan(self.covariance).any():
            return math.nan
        volume = float(np.linalg.slogdet(2 * np.pi * self.covariance)[1]) / 2
        return self.log_likelihood + self.log_prior + volume


def describe(crew: Crew, values: Floats) -> Mode:
    """The mode at these values, with the inverse of the negative Hessian."""
    slopes = crew.prior.slopes(values)
    precision = _precision(crew, values, slopes, of_points=False)
    covariance = np.full_like(precision, np.nan)
    curved = np.flatnonzero(np.diag(precision) > 0)
    while len(curved):
        part = precision[np.ix_(curved, curved)]
        units = np.outer(*[np.diag(part) ** -0.5] * 2)
        if np.isfinite(part).all():
            sizes, directions = np.linalg.eigh(part * units)
            if sizes[0] > 1e-6:
                covariance[np.ix_(curved, curved)] = (directions / sizes) @ directions.T * units
                break
            doubt = np.abs(directions[:, 0])
        else:
            doubt = np.sum(~np.isfinite(part), axis=0)
        curved = curved[doubt < 0.2 * doubt.max()]
    height = crew.posterior.height(values)
    return Mode(values, height.likelihood, height.prior, covariance)


def normal_approximation(crew: Crew, peaks: Floats) -> tuple[Floats, Floats]:
    """A mean and covariance of points to start chains from, at whichever peak holds the most probability."""
    fits = [_fit(crew, values) for values in peaks]
    return max(fits, key=lambda fit: _of_points(crew.posterior, fit[0]) + np.linalg.slogdet(fit[1])[1] / 2)


def _fit(crew: Crew, values: Floats) -> tuple[Floats, Floats]:
    """The density of points has a peak of its own nearby, even where that of the values is at a bound."""
    function, start = partial(_of_points, crew.posterior), crew.prior.point(values)
    centre = climb(function, max(start, np.clip(start, -3, 3), key=function))[0]
    precision = _precision(crew, centre, np.ones(len(centre)), of_points=True)
    sizes, directions = np.linalg.eigh(np.where(np.isfinite(precision), precision, 0))
    # No direction is taken to be much wider than the prior.
    return centre, (directions / np.maximum(np.abs(sizes), 0.5)) @ directions.T


def _of_values(posterior: Posterior, values: Floats) -> float:
    return posterior.height(values).total


def _of_points(posterior: Posterior, point: Floats) -> float:
    return posterior.height_of_point(point).total


def _function(posterior: Posterior, of_points: bool) -> Function:
    return partial(_of_points if of_points else _of_values, posterior)


def _precision(crew: Crew, at: Floats, scale: Floats, *, of_points: bool) -> Floats:
    function = _function(crew.posterior, of_points)
    value = function(at)
    steps, changes = probe(function, at, value, PROBE * scale / 4)
    items = [(of_points, at, value, steps, changes.sum(axis=1), row) for row in reversed(range(len(at)))]
    with progress_bar("Curvature at the mode", len(at)) as advance:
        lower = np.array(crew.map(_row, items, advance)[::-1])
    return -(lower + np.tril(lower, -1).T)


def _row(
    posterior: Posterior, of_points: bool, at: Floats, value: float, steps: Floats, bends: Floats, row: int
) -> Floats:
    return hessian_row(_function(posterior, of_points), at, value, steps, bends, row)

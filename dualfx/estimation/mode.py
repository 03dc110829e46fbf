"""Normal approximations around a peak of the posterior."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dualfx.arrays import Floats
from dualfx.estimation.bfgs import PROBE, hessian_row, maximize
from dualfx.estimation.posterior import Coordinates, Posterior, PosteriorWorkers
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


def describe(workers: PosteriorWorkers, values: Floats) -> Mode:
    """The mode at these values, with the inverse of the negative Hessian."""
    precision = _precision(workers, values, np.abs(workers.prior.slopes(values)), "values")
    covariance = np.full_like(precision, np.nan)
    curved = np.flatnonzero(np.diag(precision) > 0)
    while len(curved):
        part = precision[np.ix_(curved, curved)]
        units = np.outer(*[np.diag(part) ** -0.5] * 2)
        sizes, directions = np.linalg.eigh(part * units)
        if sizes[0] > 1e-6:
            covariance[np.ix_(curved, curved)] = (directions / sizes) @ directions.T * units
            break
        curved = curved[np.abs(directions[:, 0]) < 0.2 * np.abs(directions[:, 0]).max()]
    density = workers.posterior.density(values)
    return Mode(values, density.likelihood, density.prior, covariance)


class Fit(NamedTuple):
    """A normal approximation of one peak, in points."""

    centre: Floats
    covariance: Floats
    log_mass: float  # but for a constant


def normal_approximations(workers: PosteriorWorkers, peaks: Floats) -> list[Fit]:
    """Of each peak. Chains start at the first, which holds the most probability."""
    return sorted((_fit(workers, values) for values in peaks), key=lambda fit: -fit.log_mass)


def scattered_state(
    posterior: Posterior, centre: Floats, covariance: Floats, random: np.random.Generator
) -> Floats:
    """A chain's start, more scattered than the posterior, so that R-hat can show chains that do not meet."""
    factor = np.linalg.cholesky(covariance)
    for reach in [*np.geomspace(2, 0.01, 50), 0]:
        point = centre + reach * factor @ random.standard_normal(len(factor))
        density = posterior.density_of_point(point)
        if density.total > -np.inf:
            break
    return np.append(point, density[:2])


def _fit(workers: PosteriorWorkers, values: Floats) -> Fit:
    """The density of points has a peak of its own nearby, even where that of the values is at a bound."""
    function, start = workers.posterior.objective("points", jacobian=True), workers.prior.point(values)
    centre, top = maximize(function, max(start, np.clip(start, -3, 3), key=lambda point: function(point)[0]))
    precision = _precision(workers, centre, np.ones(len(centre)), "points")
    sizes, directions = np.linalg.eigh(np.where(np.isfinite(precision), precision, 0))
    # No direction is taken to be much wider than the prior.
    sizes = np.maximum(np.abs(sizes), 0.5)
    return Fit(centre, (directions / sizes) @ directions.T, top - float(np.log(sizes).sum()) / 2)


def _precision(workers: PosteriorWorkers, at: Floats, scale: Floats, coordinates: Coordinates) -> Floats:
    """The negative Hessian, with NaN on the diagonal and zeros beside it for an axis that has no curvature."""
    value = workers.posterior.objective(coordinates, jacobian=True)(at)[0]
    items = [(coordinates, at, value, axis, PROBE * size / 2) for axis, size in enumerate(scale)]
    with progress_bar("Curvature at the mode", len(at)) as advance:
        rows = np.array(workers.map(_row, items, advance))
    precision = np.nan_to_num(-(rows + rows.T) / 2)
    np.fill_diagonal(precision, -rows.diagonal())
    return precision


def _row(
    posterior: Posterior, coordinates: Coordinates, at: Floats, value: float, axis: int, step: float
) -> Floats:
    return hessian_row(posterior.objective(coordinates, jacobian=True), at, value, axis, step)

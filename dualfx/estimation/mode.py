"""The posterior mode from many starts, and the normal approximation around it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from dualfx.arrays import Floats
from dualfx.estimation.climbing import PROBE, Function, climb, hessian_row, probe
from dualfx.estimation.posterior import Crew, Posterior, stream
from dualfx.parallel import progress_bar

SAME_PEAK = 0.01  # in log posterior
_BATCHES = 3
_CANDIDATES_PER_START = 25


@dataclass(frozen=True)
class Mode:
    """`peaks` are the log posteriors that the searches ended at, highest first.

    `covariance` is NaN for a value that has no standard error: it is at an edge, or the posterior is flat in it.
    """

    values: Floats
    log_likelihood: float
    log_prior: float
    covariance: Floats
    peaks: Floats

    @property
    def laplace(self) -> float:
        """The log marginal likelihood, were the posterior normal."""
        if np.isnan(self.covariance).any():
            return math.nan
        volume = float(np.linalg.slogdet(2 * np.pi * self.covariance)[1]) / 2
        return self.log_likelihood + self.log_prior + volume

    @property
    def confirmations(self) -> int:
        """How many searches ended at the mode."""
        return int((self.peaks > self.peaks[0] - SAME_PEAK).sum())


def search(crew: Crew, first: Floats, starts: int, seed: int) -> tuple[Floats, Floats]:
    """The best values found, and the peak of every search.

    The starts are the values `first` and the likeliest of many prior draws. While only one search has reached
    the highest peak, more are made.
    """
    prior, ends = crew.prior, list[tuple[Floats, float]]()
    for batch in range(_BATCHES):
        points = [] if batch else [prior.point(first)]
        if wanted := starts - len(points):
            drawn = prior.point(prior.sample(stream(seed, "starts", batch), _CANDIDATES_PER_START * wanted))
            totals = np.array([height.total for height in crew.heights(drawn)])
            points += [drawn[i] for i in np.argsort(-totals, kind="stable")[:wanted] if totals[i] > -np.inf]
        with progress_bar("Searching for the mode", len(points)) as advance:
            ends += crew.map(ascend, [(point,) for point in points], advance)
        ends.sort(key=lambda end: -end[1])
        if starts == 1 or (len(ends) > 1 and ends[1][1] > ends[0][1] - SAME_PEAK):
            break
    return ends[0][0], np.array([peak for _, peak in ends])


def ascend(posterior: Posterior, start: Floats) -> tuple[Floats, float]:
    """The values at the peak above a point, and their log posterior."""
    point, peak = climb(lambda point: _of_values(posterior, posterior.prior.values(point)), start)
    return posterior.prior.values(point), peak


def describe(crew: Crew, values: Floats, peaks: Floats) -> Mode:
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
    return Mode(values, height.likelihood, height.prior, covariance, peaks)


def normal_approximation(crew: Crew, values: Floats) -> tuple[Floats, Floats]:
    """A mean and covariance of points, to start chains from. They exist even where the mode is at a bound."""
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

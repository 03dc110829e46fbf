"""What a sampler returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy import special

from dualfx.arrays import Floats, Indices
from dualfx.estimation.jumps import Jumps, in_first_peak
from dualfx.estimation.posterior import Outcome
from dualfx.estimation.prior import JointPrior


@dataclass(frozen=True)
class Draws:
    """Arrays with axes (chain, draw, ...). `counts` tallies every proposal by its Outcome, warm-up included."""

    values: Floats
    log_likelihood: Floats
    log_prior: Floats
    counts: Indices
    log_marginal_likelihood: float
    marginal_error: float  # its standard error, from the differences between chains
    statistics: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # of the sampler, at each draw

    @classmethod
    def of(cls, prior: JointPrior, states: Floats, counts: Indices, marginals: Floats) -> "Draws":
        """From a sampler's states, and each chain's own log marginal likelihood."""
        values, top = prior.values(states[..., :-2]), marginals.max()
        error = marginals.std(ddof=1) / np.sqrt(len(marginals)) if len(marginals) > 1 else np.nan
        marginal = top + np.log(np.exp(marginals - top).mean())
        log_prior = states[..., -1] - prior.log_jacobian(values)
        return cls(values, states[..., -2], log_prior, counts, float(marginal), float(error))

    @property
    def pooled(self) -> Floats:
        return self.values.reshape(-1, self.values.shape[-1])

    @property
    def divergences(self) -> int:
        return int(np.sum(self.statistics.get("diverging", 0)))

    @property
    def log_posterior(self) -> Floats:
        return self.log_likelihood + self.log_prior


def tally(outcomes: Indices) -> Indices:
    return np.bincount(outcomes.ravel(), minlength=len(Outcome))


def harmonic_means(states: Floats, jumps: Jumps | None = None) -> Floats:
    """Each chain's log marginal likelihood by the modified harmonic mean (Geweke 1999).

    Each half of a chain is weighed by a normal fitted to the other halves, which avoids the bias of using the
    same draws twice. It is fitted to one peak only, since weight on a valley without draws would raise the estimate.
    """
    halves, dimension = np.array_split(states, 2, axis=1), states.shape[-1] - 2
    inside, terms = 0.9, []
    for own, other in (halves, halves[::-1]):
        points = other[..., :-2].reshape(-1, dimension)
        points = points[in_first_peak(jumps, points)]
        if len(points) <= dimension:
            return np.full(len(states), np.nan)
        try:
            factor = np.linalg.cholesky(2 * np.pi * np.atleast_2d(np.cov(points.T)))
        except np.linalg.LinAlgError:  # the chains have hardly moved
            return np.full(len(states), np.nan)
        whitening = scipy.linalg.solve_triangular(factor, np.eye(dimension), lower=True)
        distances = 2 * np.pi * (((own[..., :-2] - points.mean(axis=0)) @ whitening.T) ** 2).sum(axis=-1)
        weights = -distances / 2 - np.log(np.diag(factor)).sum() - np.log(inside) - own[..., -2:].sum(axis=-1)
        terms.append(np.where(distances < special.chdtri(dimension, 1 - inside), weights, -np.inf))
    found = np.log(states.shape[1]) - special.logsumexp(np.hstack(terms), axis=1)
    return np.where(np.isfinite(found), found, np.nan)

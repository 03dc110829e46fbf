"""What a sampler returns."""

from dataclasses import dataclass

import numpy as np

from dualfx.arrays import Floats, Indices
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
    def log_posterior(self) -> Floats:
        return self.log_likelihood + self.log_prior


def tally(outcomes: Indices) -> Indices:
    return np.bincount(outcomes.ravel(), minlength=len(Outcome))

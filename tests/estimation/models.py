"""Models whose posteriors are known, or cheap."""

import math

import numpy as np
import pandas as pd
from scipy import special, stats

from dualfx import Block, Eq, Model, Parameter, Prior, Shock, Variable


class Autoregression(Block):
    x = Variable("The series")
    rho = Parameter(0.6, "Persistence", latex=r"\rho")
    mu = Parameter(1.0, "Mean")
    e_x = Shock(0.5, "Innovation")

    law = Eq(x - mu, rho * (x[-1] - mu) + e_x)


AR_PRIORS = {
    "rho": Prior("beta", 0.5, 0.2),
    "mu": Prior("normal", 0, 2),
    "e_x": Prior("inverse_gamma", 1, math.inf),
}


def autoregression(periods=60):
    model = Model([Autoregression()], priors=AR_PRIORS)
    return model, model.solve().simulate(periods, seed=1, burn_in=50)[["x"]].to_dataframe()


class Conjugate(Block):
    """Two means that the data confound, a shock's size, and a coefficient that only decides determinacy."""

    first, second, noise, price, lagged = Variable(), Variable(), Variable(), Variable(), Variable()
    a, b, phi = Parameter(0.0), Parameter(0.0), Parameter(1.5)
    e_first, e_second, e_noise = Shock(2.0), Shock(0.5), Shock(1.0)

    one = Eq(first, a + e_first)
    two = Eq(second, a + b + e_second)
    three = Eq(noise, e_noise)
    fisher = Eq(phi * price, price[+1])
    memory = Eq(lagged, noise[-1])


def conjugate(periods=8):
    """The model, its data, the exact marginal posteriors, and the exact log marginal likelihood."""
    priors = {
        "a": Prior("normal", 1, 1),
        "b": Prior("normal", 0, 1.5),
        "e_noise": Prior("inverse_gamma", 1, math.inf),
        "phi": Prior("uniform", 1.25, 1.5 / math.sqrt(12), support=(0.5, 2), upper=1.8),
    }
    drawn = np.random.default_rng(3).normal([0.5, 1.5, 0], [2, 0.5, 0.7], (periods, 3))
    data = pd.DataFrame(drawn, columns=["first", "second", "noise"])

    design, errors = np.tile([[1.0, 0], [1, 1]], (periods, 1)), np.diag(np.tile([4, 0.25], periods))
    mean, covariance, y = np.array([1.0, 0]), np.diag([1, 2.25]), drawn[:, :2].ravel()
    predictive = design @ covariance @ design.T + errors
    gain = covariance @ design.T @ np.linalg.inv(predictive)
    centre, sd = mean + gain @ (y - design @ mean), np.sqrt(np.diag(covariance - gain @ design @ covariance))
    # The variance of e_noise is inverse gamma, with shape 1 and scale 1 / pi before the data.
    shape, scale = 1 + periods / 2, 1 / np.pi + (drawn[:, 2] ** 2).sum() / 2
    marginal = stats.multivariate_normal(design @ mean, predictive).logpdf(y)
    marginal += (
        special.gammaln(shape) - shape * np.log(scale) - np.log(np.pi) - periods / 2 * np.log(2 * np.pi)
    )
    marginal += np.log(0.8 / 1.5)  # phi is indeterminate below 1, and cut off at 1.8
    exact = {
        "a": stats.norm(centre[0], sd[0]),
        "b": stats.norm(centre[1], sd[1]),
        "e_noise": stats.gengamma(shape, -2, scale=np.sqrt(scale)),
        "phi": stats.uniform(1, 0.8),
    }
    return Model([Conjugate()], priors=priors), data, exact, marginal

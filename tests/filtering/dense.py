"""Estimates by one projection on all shocks at once, sharing nothing with the filter."""

import numpy as np


def moving_average(solution, names, periods, before=300):
    """Loadings on standardised shocks since long before, with axes (name, date, shock, shock's date)."""
    irf = solution.irf(periods=before + periods, units="level")
    shocks = irf["shock"].values.tolist()
    age = before + np.arange(periods)[:, None] - np.arange(before + periods)
    rows = []
    for name in names:
        if name in shocks:
            responses = np.outer(np.array(shocks) == name, np.arange(before + periods) == 0) * float(
                solution.parameters[name]
            )
        else:
            responses = irf[name].values
        rows.append(np.where(age >= 0, responses[:, age], 0).transpose(1, 0, 2))
    return np.array(rows)


def project(loadings, observed, values, noise):
    """Means and standard deviations of `loadings`, and the log likelihood, given `observed w + error = values`."""
    flat = loadings.reshape(*loadings.shape[:2], -1)
    observed = np.array([row.ravel() for row in observed])
    covariance = observed @ observed.T + np.diag(np.square(noise))
    cross = flat @ observed.T
    weights = cross @ np.linalg.inv(covariance)
    variance = (flat**2).sum(axis=2) - (weights * cross).sum(axis=2)
    likelihood = -0.5 * (
        np.linalg.slogdet(2 * np.pi * covariance)[1] + values @ np.linalg.solve(covariance, values)
    )
    return weights @ values, np.sqrt(np.maximum(variance, 0)), likelihood

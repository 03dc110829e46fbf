"""The benchmarks' tasks in puremacro. This runs in its own environment."""

import time
from contextlib import suppress

import numpy as np
import pandas as pd
from jobs import median_over, serve
from puremacro.dsge import load_mod, nuts_sample
from puremacro.dsge._gradients import log_posterior_and_gradient
from puremacro.dsge.build import _make_observation_eq
from puremacro.dsge.estimate import _make_neg_log_posterior
from puremacro.dsge.priors import log_prior, param_bounds


def loaded(job: dict):
    """It needs a value for each parameter, also for those that the file only estimates."""
    given = "".join(f"{k} = {x};\n" for k, x in job["draws"][0].items() if k not in job["shocks"])
    return load_mod(job["mod"].replace("model(linear);", given + "model(linear);"))


def posterior(job: dict):
    """The negative log posterior that its samplers call, and its priors."""
    model, data = loaded(job), pd.DataFrame(job["data"])
    priors, specs = model._estimated_params.priors(), model._estimated_params.specs
    space = _make_observation_eq(model, specs, list(data), measurement_error=job.get("errors") or None)
    return _make_neg_log_posterior(data.to_numpy(), space, priors, list(priors), None), priors


def likelihood(job: dict) -> dict:
    negative, priors = posterior(job)

    def work(draw: dict) -> float:
        values = {name: draw[name.removeprefix("SE_")] for name in priors}
        return float(-negative(np.array(list(values.values()))) - log_prior(values, priors))

    return {"seconds": median_over(work, job["draws"]), "value": work(job["draws"][0])}


def gradient(job: dict) -> dict:
    """Its exact gradient, which leaves out the shocks' sizes. With those, its NUTS takes differences instead."""
    model, data = loaded(job), pd.DataFrame(job["data"])
    priors = {k: prior for k, prior in model._estimated_params.priors().items() if not k.startswith("SE_")}

    def work(draw: dict) -> np.ndarray:
        values = np.array([draw[name] for name in priors])
        return log_posterior_and_gradient(values, list(priors), model, data.to_numpy(), list(data), priors)[1]

    return {"seconds": median_over(work, job["draws"]), "count": len(priors)}


def nuts(job: dict) -> dict:
    """Two minutes of its sampler from the first of `draws`, with the differences that its `estimate` would take."""
    (negative, priors), times = posterior(job), []
    start, variances = (
        np.array([table[name.removeprefix("SE_")] for name in priors])
        for table in (job["draws"][0], job["variances"])
    )
    value = float(-negative(start) - log_prior(dict(zip(priors, start, strict=True)), priors))

    def density(values: np.ndarray) -> float:
        times.append(time.process_time())
        if times[-1] - times[0] > 120:
            raise TimeoutError
        return float(-negative(values))

    with suppress(TimeoutError):
        nuts_sample(density, start, job["count"], 1, mass_matrix_diag=variances, bounds=param_bounds(priors))
    return {"seconds": times[-1] - times[0], "value": value, "steps": len(times) / (2 * len(start) + 1)}


if __name__ == "__main__":
    serve(likelihood, gradient, nuts)

"""The benchmarks' tasks in gEconpy. This runs in its own environment."""

import time
from pathlib import Path

import gEconpy
import numpy as np
from jobs import median_over, serve

AS_WRITTEN = {"simplify_blocks": False, "simplify_constants": False, "verbose": False}


def source(job: dict) -> Path:
    path = Path("model.gcn")
    path.write_text(job["source"], encoding="utf-8")
    return path


def responses(job: dict, model=None) -> dict:
    model = model or gEconpy.model_from_gcn(source(job), **AS_WRITTEN)
    found = gEconpy.impulse_response_function(
        model, shock_size=1.0, return_individual_shocks=True, log_linearize=False, verbose=False
    )
    return {"response": found.sel(shock=job["shock"], variable=job["variable"]).values.tolist()}


def resolve(job: dict) -> dict:
    model = gEconpy.model_from_gcn(source(job), **AS_WRITTEN)

    def solve(draw: dict) -> None:
        model.solve_model(log_linearize=False, verbose=False, **draw)

    return responses(job, model) | {"seconds": median_over(solve, job["draws"])}


def estimated_model(job: dict, solver: str, declare):
    """The PyMC model of the data, and its name for each estimated value. `declare(name, own name)` makes each."""
    import pandas as pd
    import pymc
    import pytensor.tensor as pt

    data, errors = pd.DataFrame(job["data"]), job.get("errors", {})
    data.index = pd.date_range("1950", periods=len(data), freq="QS")
    names = {name: name if name in job["parameters"] else f"sigma_{name}" for name in job["draws"][0]}
    held = {f"sigma_{name}": job["shocks"][name] for name in job["shocks"] if name not in names}
    space = gEconpy.statespace_from_gcn(source(job), log_linearize=False, cov_jitter=0.0, **AS_WRITTEN)
    space.configure(
        list(data),
        measurement_error=list(errors) or None,
        constant_params=[name for name in job["parameters"] if name not in names],
        ss_obs_intercept=list(data),
        solver=solver,
        tol=1e-9,
        verbose=False,
    )
    with pymc.Model(coords=space.coords) as model:
        for name, own in names.items():
            declare(name, own)
        for own, value in (held | {f"error_sigma_{name}": size for name, size in errors.items()}).items():
            pymc.Deterministic(own, pt.constant(value, dtype="float64"))
        space.build_statespace_graph(data, add_norm_check=False)
    return model, names


def likelihood(job: dict, slopes: bool = False) -> dict:
    """The compiled log density of the data alone, with the quicker of two solvers. Its gensys fails to compile."""
    import pymc

    found = []
    for solver in ("cycle_reduction", "scan_cycle_reduction"):
        model, names = estimated_model(job, solver, lambda _, own: pymc.Flat(own))
        density = model.compile_dlogp() if slopes else model.compile_logp()
        density.f.trust_input = True
        draws = [{names[name]: np.array(value) for name, value in draw.items()} for draw in job["draws"]]
        found.append({"seconds": median_over(density, draws), "value": float(np.sum(density(draws[0])))})
    return min(found, key=lambda result: result["seconds"])


def gradient(job: dict) -> dict:
    """What one step of its NUTS computes."""
    return likelihood(job, slopes=True) | {"count": len(job["draws"][0])}


def nuts(job: dict) -> dict:
    """One chain from the first of `draws`, by the sampler that gEconpy's examples use."""
    import nutpie
    import pymc

    start = job["draws"][0]

    def declare(name: str, own: str) -> None:
        prior = job["priors"][name]
        bounds = [end if np.isfinite(end) else None for end in prior["bounds"]]
        transform = pymc.distributions.transforms.Interval(*bounds) if bounds != [None, None] else None
        x = pymc.Flat(own, default_transform=transform, initval=start[name])
        if prior["kind"] == "Normal":
            density = -(((x - prior["mean"]) / prior["sd"]) ** 2) / 2
        elif prior["kind"] == "Beta":
            density = (prior["a"] - 1) * np.log(x - prior["low"]) + (prior["b"] - 1) * np.log(
                prior["high"] - x
            )
        else:
            z = (x - prior["low"]) / prior["scale"]
            density = (prior["shape"] * prior["power"] - 1) * np.log(z) - z ** prior["power"]
        pymc.Potential(f"prior_{own}", density)

    model, names = estimated_model(job, "scan_cycle_reduction", declare)
    value = float(model.compile_logp(model.observed_RVs)(model.initial_point()))
    compiled = nutpie.compile_pymc_model(model, jitter_rvs=set(), var_names=list(names.values()))
    began = time.process_time()
    sampler = nutpie.sample(
        compiled, draws=job["count"], chains=1, cores=1, seed=1, progress_bar=False, blocking=False
    )
    try:
        trace = sampler.wait(timeout=60 * job["minutes"])
    except TimeoutError:
        trace = sampler.abort()
    warmup, kept = (part["n_steps"].values[0] for part in (trace.warmup_sample_stats, trace.sample_stats))
    return {
        "seconds": time.process_time() - began,
        "value": value,
        "transitions": len(warmup) + len(kept),
        "steps": int(warmup.sum() + kept.sum()),
        "kept_steps": int(kept.sum()),
        "chain": {name: trace.posterior[own].values[0].tolist() for name, own in names.items()},
    }


if __name__ == "__main__":
    serve(responses, resolve, likelihood, gradient, nuts)

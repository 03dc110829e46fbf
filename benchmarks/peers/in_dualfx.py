"""The benchmarks' tasks in any version of dualfx, through calls that all versions have."""

import resource
import time
import warnings
from importlib import import_module

import pandas as pd
from jobs import serve, take_turns

import dualfx


def case(job: dict) -> tuple[dualfx.Model, pd.DataFrame]:
    data = pd.DataFrame(job["data"])
    if job["model"].endswith(".mod"):
        return dualfx.read_mod(job["model"]), data
    model = dualfx.iran() if job["model"] == "iran" else dualfx.oil_exporter()
    observables = import_module(f"dualfx.blocks.{job['model']}.observables").Observables()
    return model.add(observables), data.set_axis(pd.period_range(job["first"], periods=len(data), freq="Q"))


def likelihood(job: dict) -> dict:
    """Each draw holds factors on the model's own values."""
    model, data = case(job)
    draws = [
        {k: x * model.parameters[k] for k, x in draw.items() if k in model.parameters}
        for draw in job["draws"]
    ]

    def work(draw: dict) -> float:
        return model.with_parameters(**draw).solve().log_likelihood(data, **job["options"])

    take_turns(work, draws)
    return {}


def estimate(job: dict) -> dict:
    """The mode, and then draws that resume from it, each with its processor time."""
    model, data = case(job)
    priors = {name: dualfx.Prior(**fields) for name, fields in job["priors"].items()}
    common = {"executor": 1, "checkpoint": "run.checkpoint", "starts": job["starts"], **job["options"]}
    found = {}
    for method, sizes in {"mode": {}, **job["samplers"]}.items():
        began = time.process_time()
        result = model.estimate(data, priors, method=method, **sizes, **common)
        table = result.table().drop(columns="prior").to_dict()
        found[method] = {"seconds": time.process_time() - began, "peak": result.log_posterior, "table": table}
    return found | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6}


if __name__ == "__main__":
    warnings.simplefilter("ignore", dualfx.DualfxWarning)
    serve(likelihood, estimate)

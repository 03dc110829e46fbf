"""The time of a Smets-Wouters likelihood, re-solve included, against Dynare, gEconpy, puremacro and dsgelab.

    python -m benchmarks.likelihood DSGE_MOD_FOLDER [--draws 200] [--peers FOLDER] [--python PYTHON]

The folder is a copy of github.com/JohannesPfeifer/DSGE_mod. All 36 estimated values change at each draw, and the
filter starts stationary on all 230 quarters. dualfx is timed through its public calls on a DataFrame, and the
peers through the function that their samplers call. Times are medians of processor time, on one thread.
Then come the shipped models on simulated data with missing values, against our own QZ and square-root filter.
"""

import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from threadpoolctl import threadpool_limits

import dualfx
from benchmarks.peers import environments, in_dynare, translations
from benchmarks.peers.environments import DEFAULT_FOLDER, PeersFolder, PeersPython
from benchmarks.peers.jobs import median_over
from benchmarks.smets_wouters_posterior import MODEL_FILE, smets_wouters
from tests.plain import iran_case, mpmod_case, plain_likelihood


def near(values: dict[str, float], count: int) -> list[dict[str, float]]:
    """Draws up to 3% below the values, which keeps them inside their bounds."""
    random = np.random.default_rng(0)
    return [{name: value * random.uniform(0.97, 1) for name, value in values.items()} for _ in range(count)]


def public_call(model: dualfx.Model, data: pd.DataFrame, draw: dict) -> float:
    return model.with_parameters(**draw).solve().log_likelihood(data)


def plain_call(model: dualfx.Model, data: pd.DataFrame, draw: dict) -> float:
    return plain_likelihood(model.with_parameters(**draw), data)


def main(
    folder: Path, draws: int = 200, peers: PeersFolder = DEFAULT_FOLDER, python: PeersPython = None
) -> None:
    warnings.simplefilter("ignore", dualfx.DualfxWarning)
    model, data = smets_wouters(folder)
    changes = near({name: prior.start for name, prior in model.priors.items()}, draws)
    job = translations.for_geconpy(model) | translations.for_mod_readers(model, folder / MODEL_FILE)
    job |= {"task": "likelihood", "data": data.to_dict("list"), "draws": changes}
    runs = {"Dynare": partial(in_dynare.likelihood, job["mod"], data, changes)}
    for peer in ("gEconpy", "puremacro", "dsgelab"):
        runs[peer] = partial(environments.run, environments.interpreter(peer, peers, python), peer, job)
    with threadpool_limits(1):
        ours = median_over(partial(public_call, model, data), changes)
        print(f"dualfx    {ours * 1e3:7.2f} ms")
        for peer, run in runs.items():
            found = run()
            seconds, gap = found["seconds"], abs(found["value"] - public_call(model, data, changes[0]))
            print(
                f"{peer:10}{seconds * 1e3:7.2f} ms, {seconds / ours:5.1f} times ours; likelihoods differ by {gap:.0e}"
            )
        for case, names in ((iran_case, ["sigma", "alpha", "xi"]), (mpmod_case, ["phi_1", "growth_ss"])):
            model, data = case()
            changes = near({name: model.parameters[name] for name in names}, draws)
            fast = median_over(partial(public_call, model, data), changes)
            plain = median_over(partial(plain_call, model, data), changes[:10])
            print(
                f"{model.name}, {len(data)} periods: {fast * 1e3:.2f} ms; from scratch {plain / fast:.0f} times that"
            )


if __name__ == "__main__":
    typer.run(main)

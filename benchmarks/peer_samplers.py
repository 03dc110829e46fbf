"""Effective draws a second of dualfx's NUTS, against gEconpy's and puremacro's.

    python -m benchmarks.peer_samplers DSGE_MOD_FOLDER DATA_FOLDER [--only iran] [--peer gEconpy] [--minutes 30]

The folders are those of benchmarks/estimation.py. All three draw from one posterior, with one chain. The peers start
at our last draw. Times are processor times on one thread, without the search for the mode and without compiling.
gEconpy's sampler is nutpie, with its default warm-up, and is stopped after `--minutes`. puremacro is too slow for a
whole run, so it is stopped after two, and each of its gradients counts as an independent draw. gEconpy is given the
Iran model's steady state as numbers, so the values that move it are held.
"""

import tempfile
import time
import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import dualfx
from benchmarks.estimation import example
from benchmarks.peers import environments, translations
from benchmarks.peers.environments import DEFAULT_FOLDER, PeersFolder, PeersPython
from benchmarks.smets_wouters_posterior import MODEL_FILE, smets_wouters
from dualfx.blocks.iran.observables import Observables
from dualfx.dynare.writing.writer import write_mod
from dualfx.estimation.diagnostics import bulk_size, tail_size


def iran(data_folder: Path) -> tuple[dualfx.Model, pd.DataFrame, dict, dict]:
    """The model, its data, priors and measurement errors. The peers take one error for each series."""
    model, source = dualfx.iran().add(Observables()), example("iran_data")
    data = source.iran_observables(data_folder)
    data.loc[data.pop("log_premium_annual_std").notna(), "log_premium_annual"] = np.nan

    def at_rest(**changes: float) -> np.ndarray:
        return model.with_parameters(**changes)._numerical.steady.state.point

    priors = {
        name: prior
        for name, prior in example("iran_priors").PRIORS.items()
        if np.allclose(at_rest(**{name: prior.mean * 0.999}), at_rest(), rtol=1e-9)
    }
    return model, data, priors, source.MEASUREMENT_ERROR


def smallest_size(draws: np.ndarray) -> float:
    return min(size(column[None]) for column in draws.T for size in (bulk_size, tail_size))


def sampled(
    model: dualfx.Model, data: pd.DataFrame, priors: dict, errors: dict, draws: int
) -> tuple[dualfx.Estimation, float]:
    """Our run, and its seconds from the mode on."""
    with tempfile.TemporaryDirectory() as scratch:
        options = {"measurement_error": errors, "executor": 1, "checkpoint": Path(scratch, "run")}
        model.estimate(data, priors, method="mode", **options)
        began = time.process_time()
        result = model.estimate(data, priors, method="nuts", chains=1, draws=draws, **options)
        return result, time.process_time() - began


def posterior_job(result: dualfx.Estimation, data: pd.DataFrame, errors: dict) -> dict:
    model, prior = result.model("mode"), result._prior
    densities = {
        name: asdict(density) | {"kind": type(density).__name__, "bounds": [low, high]}
        for name, density, low, high in zip(prior.names, prior.densities, prior.low, prior.high, strict=True)
    }
    text = write_mod(
        model._numerical, name="model", priors=prior.priors, observed=list(data), measurement_error=errors
    )
    return translations.for_geconpy(model) | {
        "task": "nuts",
        "mod": translations.without_labels(text),
        "shocks": {name: model.parameters[name] for name in model.shocks},
        "data": data.to_dict("list"),
        "errors": errors,
        "priors": densities,
        "draws": [{name: float(result.posterior[name][0, -1]) for name in prior.names}],
        "variances": (result.table().sd ** 2).to_dict(),
    }


def main(
    folder: Path,
    data_folder: Path,
    only: str | None = None,
    peer: list[str] = ["puremacro", "gEconpy"],  # noqa: B006
    draws: int = 1000,
    minutes: float = 30,
    peers: PeersFolder = DEFAULT_FOLDER,
    python: PeersPython = None,
) -> None:
    warnings.simplefilter("ignore", dualfx.DualfxWarning)
    for case in [only] if only else ["smets-wouters", "iran"]:
        if case == "iran":
            (model, data, priors, errors), files = iran(data_folder), {}
        else:
            (model, data), errors = smets_wouters(folder), {}
            priors, files = (
                model.priors,
                {"mod": translations.for_mod_readers(model, folder / MODEL_FILE)["mod"]},
            )
        result, seconds = sampled(model, data, priors, errors, draws)
        ours = np.column_stack([result.posterior[name].values[0] for name in priors])
        rate = smallest_size(ours) / seconds
        print(
            f"{case}, {len(priors)} values: {draws} draws in {seconds:.0f} s, {rate:.2f} effective a second"
        )
        job = posterior_job(result, data, errors) | files
        height = (
            model.with_parameters(**job["draws"][0]).solve().log_likelihood(data, measurement_error=errors)
        )
        for name in peer:
            found = environments.run(
                environments.interpreter(name, peers, python),
                name,
                job | {"count": draws, "minutes": minutes},
            )
            print(
                f"  {name}: {found['steps']:.0f} gradients in {found['seconds']:.0f} s; "
                f"likelihoods differ by {abs(found['value'] - height):.0e}"
            )
            if name == "puremacro":
                print(
                    f"    ours is at least {rate * found['seconds'] / found['steps']:.1f} times as fast",
                    flush=True,
                )
                continue
            theirs = np.column_stack([found["chain"][key] for key in priors])
            print(f"    {found['transitions']} draws, of which {len(theirs)} follow the warm-up")
            if len(theirs) < 50:
                bound = rate * found["seconds"] / found["transitions"]
                print(f"    ours is at least {bound:.1f} times as fast", flush=True)
                continue
            size, kept = smallest_size(theirs), found["kept_steps"] / found["steps"]
            sizes = np.array([[bulk_size(column[None]) for column in chain.T] for chain in (ours, theirs)])
            gaps = (ours.mean(0) - theirs.mean(0)) / ours.std(0) / np.sqrt((1 / sizes).sum(0))
            print(
                f"    {size / found['seconds']:.3f} effective a second; ours is {rate * found['seconds'] / size:.1f} "
                f"times that, and {rate * found['seconds'] * kept / size:.1f} if its warm-up is not counted\n"
                f"    means differ by at most {np.abs(gaps).max():.1f} Monte Carlo standard errors",
                flush=True,
            )


if __name__ == "__main__":
    typer.run(main)

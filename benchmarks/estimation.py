"""The cost of gradients, of a mode and of an effective draw, against an earlier dualfx and against peers.

    python -m benchmarks.estimation gradients DSGE_MOD_FOLDER DATA_FOLDER [--earlier PYTHON] [--with-peers]
    python -m benchmarks.estimation draws DSGE_MOD_FOLDER DATA_FOLDER [--earlier PYTHON] [--only iran] [--share 0.3]

The first folder is a copy of github.com/JohannesPfeifer/DSGE_mod, and the second holds the Iranian data of
examples/estimation. `--earlier` is the Python of an environment with another version of dualfx. Times are processor
times on one thread. A gradient's time holds the re-solve and the likelihood too.
"""

import sys
from dataclasses import asdict
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from threadpoolctl import threadpool_limits

import dualfx
from benchmarks.likelihood import near
from benchmarks.peers import environments, translations
from benchmarks.peers.environments import DEFAULT_FOLDER, PeersFolder, PeersPython
from benchmarks.peers.jobs import median_over
from benchmarks.smets_wouters_posterior import MODEL_FILE, smets_wouters
from dualfx.blocks.exporter.observables import Observables
from dualfx.estimation.estimating import posterior_of
from tests.conftest import ROOT
from tests.estimation.models import autoregression

app = typer.Typer(help=__doc__)
# For each chain. Metropolis needs five times its default to converge.
SIZES = {"metropolis": {"draws": 25_000, "warmup": 2500}, "nuts": {"draws": 1000, "warmup": 200}}


def example(module: str):
    sys.path.append(str(ROOT / "examples" / "estimation"))
    return import_module(module)


def job_for(model: str, data: pd.DataFrame, **options: object) -> dict:
    return {"model": model, "data": data.to_dict("list"), "first": str(data.index[0]), "options": options}


def costs(model: dualfx.Model, data: pd.DataFrame, priors: dict, count: int, **options: object) -> np.ndarray:
    """Seconds for a sampler's likelihood and for its gradient. They alternate, so that both meet the same load."""
    posterior, (first, _) = posterior_of(model, data, priors, options)
    density = posterior.anchored(first).differentiable_at_point
    points = posterior.prior.point(first) + np.random.default_rng(0).normal(
        0, 0.1, (count // 10, 10, len(first))
    )
    works = (density, lambda point: density(point)[1]())
    return np.median([[median_over(work, rows) for work in works] for rows in points], axis=0)


@app.command()
def gradients(
    folder: Path,
    data_folder: Path,
    count: int = 100,
    earlier: Path | None = None,
    with_peers: bool = False,
    peers: PeersFolder = DEFAULT_FOLDER,
    python: PeersPython = None,
) -> None:
    """A gradient in likelihoods, and the exporter's likelihood against an earlier version's."""
    (model, data), priors = smets_wouters(folder), example("exporter_priors").PRIORS
    annual = example("exporter_data").exporter_observables(data_folder)
    errors = {"measurement_error": example("exporter_data").MEASUREMENT_ERROR}
    cases = {
        "One equation": (*autoregression(), autoregression()[0].priors, {}),
        "Exporter": (dualfx.oil_exporter().add(Observables()), annual, priors, errors),
        "Smets-Wouters": (model, data, model.priors, {}),
    }
    for name, (*parts, options) in cases.items():
        with threadpool_limits(1):
            value, ours = costs(*parts, count, **options)
        print(
            f"{name}, {len(parts[2])} values: likelihood {value * 1e3:.2f} ms, gradient {ours / value:.1f} times that"
        )
    if earlier:
        factors = near(dict.fromkeys(priors, 1.0), 2 * count)
        job = job_for("exporter", annual, **errors) | {"task": "likelihood", "draws": factors}
        then, now = np.array(environments.in_turns([earlier, Path(sys.executable)], "dualfx", job, 100)).T
        low, middle, high = np.quantile(then / now, [0.1, 0.5, 0.9])
        print(
            f"Exporter by the public calls: {np.median(now) * 1e3:.2f} ms; earlier {middle:.2f} times that, "
            f"and {low:.1f} to {high:.1f} in eight turns of ten"
        )
    job = translations.for_geconpy(model) | translations.for_mod_readers(model, folder / MODEL_FILE)
    starts = {name: prior.start for name, prior in model.priors.items()}
    for peer, calls in {"puremacro": 4, "gEconpy": count}.items() if with_peers else ():
        task = {"task": "gradient", "data": data.to_dict("list"), "draws": near(starts, calls)}
        found = environments.run(environments.interpreter(peer, peers, python), peer, job | task)
        print(
            f"{peer}, Smets-Wouters gradient in {found['count']} values: {found['seconds'] * 1e3:.0f} ms, "
            f"{found['seconds'] / ours:.0f} times ours"
        )


@app.command()
def draws(
    folder: Path,
    data_folder: Path,
    earlier: Path | None = None,
    only: str | None = None,
    starts: int = 4,
    chains: int = 4,
    share: float = 1.0,
) -> None:
    """The mode, and NUTS against Metropolis, with this share of the draws and the warm-up counted."""
    (model, data), iran = smets_wouters(folder), example("iran_data")
    observed = job_for("iran", iran.iran_observables(data_folder), measurement_error=iran.MEASUREMENT_ERROR)
    cases = {
        "smets-wouters": (job_for(str((folder / MODEL_FILE).resolve()), data), model.priors),
        "iran": (observed, example("iran_priors").PRIORS),
    }

    def estimated(job: dict, python: Path, method: str) -> tuple[dict, pd.DataFrame, float]:
        sizes = SIZES[method] | {"draws": round(share * SIZES[method]["draws"]), "chains": chains}
        found = environments.run(python, "dualfx", job | {"samplers": {method: sizes}})
        table, seconds = pd.DataFrame(found[method]["table"]), found[method]["seconds"]
        mode, size = found["mode"], table[["ess_bulk", "ess_tail"]].min().min()
        print(f"  mode {mode['peak']:.3f} in {mode['seconds']:.1f} s; {method} {sizes} in {seconds:.0f} s")
        print(
            f"    smallest effective size {size:.0f} (bulk {table.ess_bulk.min():.0f}), R-hat {table.r_hat.max():.3f}, "
            f"{found['megabytes']:.0f} MB",
            flush=True,
        )
        return mode, table, size / seconds

    for name, (job, priors) in cases.items():
        if only in (None, name):
            print(f"{name}: this version, and then {'the earlier' if earlier else 'the same'}")
            stated = {key: {k: v for k, v in asdict(p).items() if v is not None} for key, p in priors.items()}
            run = partial(estimated, job | {"task": "estimate", "priors": stated, "starts": starts})
            mode, nuts, rate = run(Path(sys.executable), "nuts")
            other_mode, walk, other_rate = run(earlier or Path(sys.executable), "metropolis")
            errors = np.sqrt(sum(table.sd**2 / table.ess_bulk for table in (nuts, walk)))
            gaps = ((nuts["mean"] - walk["mean"]) / errors).abs()
            print(f"  The mode is {other_mode['seconds'] / mode['seconds']:.1f} times as fast.")
            print(f"  NUTS gives {rate / other_rate:.1f} times the effective draws a second.")
            print(
                f"  Means differ by at most {gaps.max():.1f} Monte Carlo standard errors, among {len(gaps)}."
            )


if __name__ == "__main__":
    app()

"""Model.estimate: from a model, data and priors to the arrays that dualfx.estimation works on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from dualfx.arrays import Floats
from dualfx.errors import DataError, ModelError, listing, require_known, warn
from dualfx.files import PathLike
from dualfx.filtering.evidence import Evidence, gather
from dualfx.filtering.readings import STD, Table, as_frame
from dualfx.language.declarations import whole_number
from dualfx.language.priors import Prior
from dualfx.models.solution import FilterOptions
from dualfx.parallel import ExecutorLike

if TYPE_CHECKING:
    from dualfx.estimation.posterior import Posterior
    from dualfx.estimation.run import Settings
    from dualfx.models.estimation import Estimation
    from dualfx.models.model import Model

MOST_NUMBERS = 250_000_000  # draws times values: two gigabytes
_LIMITS = {"parameter": (-math.inf, math.inf), "shock": (0.0, math.inf), "correlation": (-1.0, 1.0)}


def estimate(
    self: Model,
    data: Table,
    priors: Mapping[str, Prior] | Iterable[str] | None = None,
    *,
    method: str = "metropolis",
    draws: int | None = None,
    warmup: int | None = None,
    chains: int = 4,
    starts: int = 4,
    seed: int = 0,
    executor: ExecutorLike = None,
    checkpoint: PathLike | None = None,
    **options: Unpack[FilterOptions],
) -> Estimation:
    """The posterior of the values that have priors. The others stay as they are.

    Parameters
    ----------
    data, options
        As for `Solution.filter`. A model with `observed` variables uses those columns only.
    priors
        A Prior for each name, or some names of the model's own priors; all of those by default. A shock's name
        stands for its standard deviation, and an observed variable's for that of its measurement error.
    method
        "mode" stops at the posterior mode. "metropolis" and "smc" (sequential Monte Carlo) go on to draw.
    draws
        Kept in each chain: 5,000 by default, or 500 particles for "smc".
    warmup
        Draws that tune each Metropolis chain and are then dropped; 2,500 by default.
    starts
        How many searches for the mode. Up to three times as many are made, until two agree. 1 climbs from
        the starting values only.
    seed
        The same seed gives the same result, whatever the executor.
    executor
        None for local processes on all cores, a number of workers, a concurrent.futures Executor, or a
        dask.distributed Client.
    checkpoint
        A file that keeps the run's state. The same call resumes from it, and more `draws` extend its chains.
    """
    from dualfx.estimation.checkpoints import Checkpoint
    from dualfx.estimation.run import Run
    from dualfx.models.estimation import Estimation

    model, frame = self, _observed(self, as_frame(data))
    chosen = _chosen(model, priors)
    if model._ignored_options:
        warn(
            f"The file's estimation options {listing(model._ignored_options)} are not applied: all the data count, "
            "as the levels given, from a stationary start. Cut, demean or transform them yourself if you need to."
        )
    settings = _settings(len(chosen), method, draws, warmup, chains, starts, seed)
    posterior, first = posterior_of(model, frame, chosen, options)
    evidence = posterior.evidence
    identity = {
        "model": (model.equations(), posterior.problem.values.tolist()),
        "priors": ({name: _stated(prior) for name, prior in chosen.items()}, first[0].tolist()),
        "data": (
            [column.tolist() for column in astuple(evidence.readings)],
            (evidence.timeline.first, evidence.timeline.length),
            {date: scale.tolist() for date, scale in evidence.shock_scale.items()},
        ),
        "starts": settings.starts,
        "seed": settings.seed,
    }
    run = Run(posterior, first, settings, Checkpoint(checkpoint, identity), executor)
    labels, names = run.unidentified(), np.array(list(chosen))
    groups = tuple(tuple(names[labels == label].tolist()) for label in np.unique(labels[labels > 0]))
    if groups:
        words = (f"tell {listing(g)} apart" if len(g) > 1 else f"inform {g[0]} at all" for g in groups)
        warn(
            f"These data cannot {', nor '.join(words)}: only the prior settles that. "
            "Fix such values by leaving them out of the priors, or observe more series."
        )
    found = run.sample()
    result = Estimation(model, frame, options, posterior.prior, settings, run.peaks, run.mode, found, groups)
    for doubt in result.doubts:
        warn(doubt)
    return result


def posterior_of(
    model: Model, data: Table, priors: Mapping[str, Prior], options: FilterOptions
) -> tuple[Posterior, list[Floats]]:
    """The posterior, and values to try first: the priors' starts or the model's own, and the priors' medians."""
    from dualfx.estimation.posterior import Posterior
    from dualfx.estimation.prior import JointPrior

    require_known(options, FilterOptions.__annotations__, "keyword")
    constants = model._recipe.constants
    prior = JointPrior(priors, {n: _LIMITS[constants[n].kind if n in constants else "shock"] for n in priors})
    errors = {**model.measurement_error, **(options.get("measurement_error") or {})}
    given = {**errors, **model.parameters, **{n: p.start for n, p in priors.items() if p.start is not None}}
    median, own = prior.quantile(0.5), np.array([given.get(name, math.nan) for name in priors])
    first = np.where((prior.low < own) & (own < prior.high), own, median)
    # Setting them also frees values that were formulas, and refuses those that a target pins.
    model = model.with_parameters(**{n: x for n, x in zip(priors, first, strict=True) if n in constants})

    def evidence(**sizes: float) -> Evidence:
        keywords: FilterOptions = {**options, "measurement_error": errors | sizes}
        return gather(model._problem.system, model.frequency, data, **keywords)

    carriers = {
        name: evidence(**{name: 1.0}).readings.noise != evidence(**{name: 2.0}).readings.noise
        for name in priors
        if name not in constants
    }
    for name in (name for name, readings in carriers.items() if not readings.any()):
        raise ModelError(
            f"'{name}' is a variable, so its prior is that of its measurement error, but no value in the data "
            "has that error. Observe it, or drop the prior."
        )
    gathered = evidence()
    if not len(gathered.readings):
        raise DataError("The data hold no value to estimate from. Check the columns and the dates.")
    return Posterior(prior, model._problem, gathered, carriers), [first, median]


def _stated(prior: Prior) -> list[tuple[str, object]]:
    """A prior as plain numbers, which stay the same in a checkpoint if Prior gains a field."""
    return [(key, np.asarray(item).tolist()) for key, item in vars(prior).items() if item is not None]


def _observed(model: Model, frame: pd.DataFrame) -> pd.DataFrame:
    if not model.observed:
        return frame.copy()
    require_known(model.observed, map(str, frame.columns), "column for the observed variable", DataError)
    return frame[
        [c for c in frame.columns if c in model.observed or str(c).removesuffix(STD) in model.observed]
    ]


def _chosen(model: Model, priors: Mapping[str, Prior] | Iterable[str] | None) -> dict[str, Prior]:
    if not isinstance(priors, Mapping):
        names = [priors] if isinstance(priors, str) else list(model.priors if priors is None else priors)
        require_known(names, model.priors, "prior of this model")
        priors = {name: model.priors[name] for name in names}
    example = "priors={'rho': dualfx.Prior('beta', mean=0.9, sd=0.05)}"
    if not priors:
        raise ModelError(
            f"Nothing to estimate: {model.name} has no priors. Give {example}, a [priors] table in the "
            "calibration file, or prior shapes in the .mod file's estimated_params."
        )
    require_known(
        priors, [*model._recipe.constants, *model.variables], "parameter, shock or variable to estimate"
    )
    for name, prior in priors.items():
        if not isinstance(prior, Prior):
            raise ModelError(f"The prior of '{name}' must be a Prior, as in {example}; got {prior!r}.")
    return dict(priors)


def _settings(
    count: int, method: str, draws: int | None, warmup: int | None, chains: int, starts: int, seed: int
) -> Settings:
    from dualfx.estimation.run import METHODS, Settings

    require_known([method], METHODS, "method of estimation")
    if (warmup is not None and method != "metropolis") or (draws is not None and method == "mode"):
        raise ModelError(
            f"The method '{method}' has no {'draws' if warmup is None else 'warmup'}. Leave that out."
        )
    usual, least = (max(500, 10 * count), max(20, 2 * count)) if method == "smc" else (5000, 20)
    settings = Settings(
        method,
        draws=whole_number("draws", usual if draws is None else draws, least),
        warmup=whole_number("warmup", 2500 if warmup is None else warmup, 128),
        chains=whole_number("chains", chains, 1, 1000),
        starts=whole_number("starts", starts, 1, 1000),
        seed=whole_number("seed", seed, 0),
    )
    if (total := settings.chains * (settings.draws + settings.warmup)) * (count + 2) > MOST_NUMBERS:
        raise ModelError(
            f"{total:,} draws of {count} values pass the limit of {MOST_NUMBERS:,} numbers. Ask for fewer."
        )
    return settings

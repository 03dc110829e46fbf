"""Model.estimate: from a model, data and priors to an Estimation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from dualfx.arrays import Floats
from dualfx.assembly.program import counting_solves
from dualfx.errors import DataError, ModelError, listing, require_known, warn
from dualfx.estimation.checkpoints import Checkpoint, predates_ranges
from dualfx.estimation.nuts import WARMUP_ROUNDS
from dualfx.estimation.posterior import Posterior
from dualfx.estimation.prior import JointPrior
from dualfx.estimation.result import Estimation
from dualfx.estimation.run import METHODS, Run, Settings
from dualfx.files import PathLike
from dualfx.filtering.observations import STD, TableLike, as_frame
from dualfx.filtering.options import FilterOptions
from dualfx.gradients.function import LogLikelihood
from dualfx.language.declarations import finite_number, whole_number
from dualfx.model.model import Model
from dualfx.model.priors import Prior
from dualfx.parallel import ExecutorLike

MOST_NUMBERS = 250_000_000  # draws times values: two gigabytes
_LIMITS = {"parameter": (-math.inf, math.inf), "shock": (0.0, math.inf), "correlation": (-1.0, 1.0)}


@counting_solves(False)
def estimate(
    model: Model,
    data: TableLike,
    priors: Mapping[str, Prior] | Iterable[str] | None,
    options: FilterOptions,
    *,
    method: str,
    draws: int | None,
    warmup: int | None,
    chains: int,
    starts: int,
    seed: int,
    executor: ExecutorLike,
    checkpoint: PathLike | None,
    target_accept: float | None = None,
) -> Estimation:
    """The work of `Model.estimate`, which documents the arguments."""

    frame = _observed(model, as_frame(data))
    chosen = _chosen(model, priors)
    settings = _settings(len(chosen), method, draws, warmup, chains, starts, seed, target_accept)
    within_ranges = not predates_ranges(checkpoint)
    posterior, first = posterior_of(model, frame, chosen, options, within_ranges=within_ranges)
    prior, filter_input = posterior.prior, posterior.likelihood.filter_input
    if prior.flat and method != "mode":
        raise ModelError(
            f"A flat prior, as for {listing(prior.flat)}, may leave no posterior to draw from. "
            "Use method='mode', or give a uniform prior between bounds."
        )
    identity: dict[str, object] = {
        "model": (model.equations(), posterior.likelihood.numerical.values.tolist()),
        "priors": ({name: _stated(prior) for name, prior in chosen.items()}, first[0].tolist()),
        "data": (
            [column.tolist() for column in astuple(filter_input.observations)],
            (filter_input.timeline.first, filter_input.timeline.length),
            {date: scale.tolist() for date, scale in filter_input.shock_scale.items()},
            *filter_input.start_identity,
        ),
        "starts": settings.starts,
        "seed": settings.seed,
    }
    if within_ranges:
        identity["bounds"] = prior.low.tolist(), prior.high.tolist()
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
    result = Estimation(
        model, frame, options, prior, settings, run.peaks, run.mode, found, run.misfit(), groups
    )
    for doubt in result.doubts:
        warn(doubt)
    return result


def posterior_of(
    model: Model,
    data: TableLike,
    priors: Mapping[str, Prior],
    options: FilterOptions,
    *,
    within_ranges: bool = True,
) -> tuple[Posterior, list[Floats]]:
    """The posterior, and values to try first: the priors' starts or the model's own, and the priors' medians."""
    require_known(options, FilterOptions.__annotations__, "keyword")
    constants = model._specification.constants
    errors = {**model.measurement_error, **(options.get("measurement_error") or {})}
    given = {**errors, **model.parameters, **{n: p.start for n, p in priors.items() if p.start is not None}}

    def limits(name: str) -> tuple[float, float]:
        low, high = _LIMITS[constants[name].kind if name in constants else "shock"]
        valid = constants[name].valid if within_ranges and name in constants else (low, high)
        return max(low, valid[0]), min(high, valid[1])

    def placed(name: str, prior: Prior) -> Prior:
        """A flat prior takes its scale from its start."""
        if prior.family != "flat" or prior.start is not None:
            return prior
        low, high = (
            -math.inf if prior.lower is None else prior.lower,
            math.inf if prior.upper is None else prior.upper,
        )
        return replace(
            prior, start=min(max(given.get(name, 0.5), low, limits(name)[0]), high, limits(name)[1])
        )

    prior = JointPrior({n: placed(n, p) for n, p in priors.items()}, {name: limits(name) for name in priors})
    median, own = prior.quantile(0.5), np.array([given.get(name, math.nan) for name in priors])
    first = np.where((prior.low < own) & (own < prior.high), own, median)
    # Setting them also frees values that were formulas, and refuses those that a target pins.
    model = model._with_values({n: x for n, x in zip(priors, first, strict=True) if n in constants})
    keywords: FilterOptions = {**options, "measurement_error": errors}
    likelihood = LogLikelihood.of(model._numerical, model.frequency, data, priors, keywords)
    if not len(likelihood.filter_input.observations):
        raise DataError("The data hold no value to estimate from. Check the columns and the dates.")
    return Posterior(prior, likelihood), [first, median]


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
        priors,
        [*model._specification.constants, *model.variables],
        "parameter, shock or variable to estimate",
    )
    for name, prior in priors.items():
        if not isinstance(prior, Prior):
            raise ModelError(f"The prior of '{name}' must be a Prior, as in {example}; got {prior!r}.")
    return dict(priors)


def _settings(
    count: int,
    method: str,
    draws: int | None,
    warmup: int | None,
    chains: int,
    starts: int,
    seed: int,
    target_accept: float | None,
) -> Settings:
    require_known([method], METHODS, "method of estimation")
    for name, given, methods in (
        ("warmup", warmup, ("metropolis", "nuts")),
        ("draws", draws, ("metropolis", "nuts", "smc")),
        ("target_accept", target_accept, ("nuts",)),
    ):
        if given is not None and method not in methods:
            raise ModelError(f"The method '{method}' has no {name}. Leave that out.")
    if target_accept is not None and not 0.5 <= finite_number("target_accept", target_accept) < 1:
        raise ModelError(f"target_accept is a share from 0.5 to below 1, such as 0.9; got {target_accept}.")
    # The default and the least.
    kept = {"smc": (max(500, 10 * count), max(20, 2 * count)), "nuts": (1000, 20)}.get(method, (5000, 20))
    dropped = (200, 2 * WARMUP_ROUNDS) if method == "nuts" else (2500, 128)
    settings = Settings(
        method,
        draws=whole_number("draws", kept[0] if draws is None else draws, kept[1]),
        warmup=whole_number("warmup", dropped[0] if warmup is None else warmup, dropped[1]),
        target_accept=float(target_accept or 0.8),
        chains=whole_number("chains", chains, 1, 1000),
        starts=whole_number("starts", starts, 1, 1000),
        seed=whole_number("seed", seed, 0),
    )
    if (total := settings.chains * (settings.draws + settings.warmup)) * (count + 2) > MOST_NUMBERS:
        raise ModelError(
            f"{total:,} draws of {count} values pass the limit of {MOST_NUMBERS:,} numbers. Ask for fewer."
        )
    return settings

"""A filter's results as Datasets, each marked with how far it should be believed."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from dualfx.errors import DataError, listing, warn
from dualfx.filtering.diagnostics import INFORMED, informed, misfits
from dualfx.filtering.estimates import Estimates
from dualfx.filtering.filter_input import FilterInput
from dualfx.filtering.kalman import Filter
from dualfx.filtering.observations import STD
from dualfx.filtering.state_space import StateSpace
from dualfx.model.datasets import dataset, level_attributes, refuse_clash

UNINFORMED = (
    f"The data explain less than {INFORMED:.0%} of its variance, so it is an assumption, not an estimate."
)


def misfit_note(kalman: Filter) -> dict[str, str]:
    """The attribute `misfit` if the model fits grossly badly, which also draws a warning."""
    found = [f"{name} has {fault}" for name, fault in misfits(kalman).items()]
    if not found:
        return {}
    more = f"; and so do {len(found) - 3} more series" if len(found) > 3 else ""
    words = f"The model does not fit these data: {'; '.join(found[:3])}{more}."
    warn(
        f"{words} Do not rely on its estimates or bands. Check the data's units and the model's steady state, "
        "estimate the model on these data, or allow for an exceptional date with shock_scale. "
        "solution.diagnostics(data) has the details."
    )
    return {"misfit": words}


def marked_attributes(kalman: Filter, *others: Filter) -> dict[str, dict[str, Any]]:
    """The words for each series in levels. `informed` is 0, with a `note`, where the data say next to nothing."""
    system = kalman.space.numerical.system
    return {
        name: level_attributes(system, name)
        | ({"informed": 1} if told else {"informed": 0, "note": UNINFORMED})
        for name, told in zip(
            kalman.filter_input.names,
            np.any([informed(own) for own in (kalman, *others)], axis=0),
            strict=True,
        )
    }


def uninformed(result: xr.Dataset, names: Iterable[str]) -> list[str]:
    """Those of the names that the data inform in none of the result's models or scenarios."""
    return [name for name in names if name in result and not np.any(result[name].attrs.get("informed", 1))]


def decomposable(result: xr.Dataset, names: list[str], quiet: bool = False) -> list[str]:
    """The names whose decomposition means something. The others draw a warning, or an error if none is left."""
    idle = uninformed(result, names)
    words = f"The data do not inform {listing(idle)}, so there is nothing to decompose."
    if idle and len(idle) == len(names):
        raise DataError(f"{words} Observe a series that bears on it, or choose another variable.")
    if idle and not quiet:
        warn(f"{words} It is left out.")
    return [name for name in names if name not in idle]


def with_std(
    filter_input: FilterInput, estimates: Estimates, words: dict[str, dict[str, Any]], notes: dict[str, Any]
) -> xr.Dataset:
    """Each series and its `<name>_std` along `time`."""
    spread = {
        name + STD: own | {"long_name": f"{own['long_name']}, standard deviation"}
        for name, own in words.items()
    }
    refuse_clash(words, spread)
    values = np.hstack([estimates.mean, estimates.std]).T
    return dataset(values, words | spread, {"time": filter_input.timeline.labels()}, notes)


def warn_of_idle_input(space: StateSpace, filter_input: FilterInput) -> None:
    """Say what the filter was given but cannot use as it was meant."""
    timeline = filter_input.timeline
    if early := [date for date in filter_input.shock_scale if date < timeline.first]:
        warn(f"shock_scale has no effect at {timeline.name(min(early))}, before the data begin.")
    if space.numerical.first_order.stationary:
        return
    if far := space.far_from_their_level(filter_input):
        warn(
            f"The data for {listing(far)} lie far from the level that the model was made linear at, which a unit "
            "root leaves at its guess. Give it a guess near the data, or make its log the variable."
        )
    if filter_input.initial_state and filter_input.initialization == "exact":
        drifting = np.array(filter_input.names)[space.nonstationary]
        if diffuse := [name for name in filter_input.initial_state if name in drifting]:
            warn(
                f"The level of {listing(diffuse)} has a unit root, so it starts diffuse whatever initial_state "
                "says. To fix it, give it as a judgment at the date before the data."
            )

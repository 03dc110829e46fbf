"""Solution: a solved model, and what it makes of data."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from dualfx.filtering.estimates import Estimates, estimate
from dualfx.filtering.evidence import Evidence, gather
from dualfx.filtering.likelihood import log_likelihood
from dualfx.filtering.readings import STD, Table
from dualfx.filtering.state_space import StateSpace
from dualfx.models.datasets import dataset, level_attributes, refuse_clash
from dualfx.models.dynamics import Dynamics


class Solution(Dynamics):
    """A model's steady state and first-order solution. `Model.solve` makes one."""

    def filter(
        self,
        data: Table,
        smooth: bool = True,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "Table | None" = None,
        shock_scale: "Table | None" = None,
    ) -> xr.Dataset:
        """Estimates of each variable and shock along `time`, with `<name>_std` for each."""
        evidence = self._gather(data, measurement_error, judgments, shock_scale)
        return self._with_std(evidence, estimate(self._space, evidence, smooth=smooth))

    def log_likelihood(
        self,
        data: Table,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "Table | None" = None,
        shock_scale: "Table | None" = None,
    ) -> float:
        """The exact Gaussian log likelihood, from a stationary start that is diffuse in the unit roots."""
        return log_likelihood(self._problem, self._gather(data, measurement_error, judgments, shock_scale))

    @cached_property
    def _space(self) -> StateSpace:
        return StateSpace(self._problem)

    def _gather(self, data, measurement_error, judgments, shock_scale) -> Evidence:
        errors = {**self._measurement_error, **(measurement_error or {})}
        return gather(
            self._problem.system,
            self._frequency,
            data,
            measurement_error=errors,
            judgments=judgments,
            shock_scale=shock_scale,
        )

    def _with_std(self, evidence: Evidence, estimates: Estimates) -> xr.Dataset:
        words = {name: level_attributes(self._problem.system, name) for name in evidence.names}
        spread = {
            name + STD: w | {"long_name": f"{w['long_name']}, standard deviation"}
            for name, w in words.items()
        }
        refuse_clash(words, spread)
        return dataset(
            np.hstack([estimates.mean, estimates.std]).T, words | spread, {"time": evidence.timeline.labels()}
        )

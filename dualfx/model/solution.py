"""Solution: a solved model, and what it makes of data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from dualfx.errors import DataError, listing, require_known, warn
from dualfx.filtering import decomposition
from dualfx.filtering.diagnostics import STATISTICS, misfits, standardized_innovations, statistics
from dualfx.filtering.estimates import estimate
from dualfx.filtering.filter_input import FilterInput, gather
from dualfx.filtering.forecasting import shocks_needed, steered_forecast
from dualfx.filtering.kalman import Filter
from dualfx.filtering.likelihood import filtered
from dualfx.filtering.observations import TableLike, as_frame, missing_columns
from dualfx.filtering.options import FilterOptions as FilterOptions
from dualfx.filtering.options import Initialization, InitialState, options_among, suggesting_keywords
from dualfx.filtering.plans import Names, planned
from dualfx.filtering.real_time import vintages
from dualfx.filtering.state_space import StateSpace
from dualfx.language.declarations import whole_number
from dualfx.model.datasets import dataset, level_attributes
from dualfx.model.dynamics import Dynamics
from dualfx.model.filtered import marked_attributes, misfit_note, warn_of_idle_input, with_std
from dualfx.solvers.threads import one_blas_thread

LONGEST_FORECAST = 1000
IMPLAUSIBLE = 3  # standard deviations


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Dynamics):
    """A model's steady state and its solution. `Model.solve` makes one.

    `filter` describes the tables and the keywords that every method with data takes.
    """

    _checks_fit: bool = field(default=True, kw_only=True)
    _data_caution: str | None = field(default=None, kw_only=True)  # a warning for every call that takes data

    @suggesting_keywords
    @one_blas_thread
    def filter(
        self,
        data: TableLike,
        smooth: bool = True,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> xr.Dataset:
        """Estimate each variable and shock from data, with the Kalman filter and smoother.

        Parameters
        ----------
        data
            A DataFrame, Dataset or dict whose columns are named after variables or shocks, in levels, indexed by
            years, periods or dates. Any cell may be missing. A column `<name>_std` states the uncertainty of
            `<name>` date by date.
        smooth
            False uses at each date only the data up to that date.
        measurement_error
            The standard deviation of the error in some of the data's columns.
        judgments
            A second table like the data, on any variable or shock at any date: `{"nairu": {1980: 6.2}}`.
        shock_scale
            A table of factors on shocks' standard deviations at some dates: `{"e_demand": {2020: 5}}`.
        presample
            How many periods at the start only train the filter. They count in neither the likelihood nor the
            checks of fit.
        initialization
            "exact" starts from the stationary distribution, and diffuse in the unit roots. "wide" gives every
            variable an independent variance of 10 at the first date (Dynare's `lik_init=2`). "converged" starts
            with the uncertainty that an endless sample would leave (`lik_init=4`).
        initial_state
            The expected levels of lagged variables just before the first date, in place of the steady state:
            `{"capital": 10.0}`, or a list with the latest last. Their uncertainty follows `initialization`.

        Returns
        -------
        xarray.Dataset
            Each variable and shock along `time`, with `<name>_std` for each. One that the data say next to nothing
            about has the attribute `informed` = 0. A gross misfit draws a warning, kept in the attribute `misfit`.

        Examples
        --------
        >>> import dualfx
        >>> data = {"log_gdp": {2020: 100.0, 2021: 103.0, 2022: 104.0}}
        >>> dualfx.hp_filter().solve().filter(data)["output_gap"].values.round(2)
        array([-0.32,  0.65, -0.32])
        """
        if not isinstance(smooth, bool | np.bool_ | int):
            raise DataError(f"smooth is True or False; got {smooth!r}. Give the other options by keyword.")
        kalman, notes = self._checked(*self._gather(data, options_among(locals())))
        words = marked_attributes(kalman)
        result = with_std(kalman.filter_input, estimate(kalman, smooth=bool(smooth)), words, notes)
        if not smooth:
            # A path that starts here needs earlier dates as they are known at the last one.
            result.attrs["one_sided"] = 1
            if self._numerical.compiled.companion.size > len(self._numerical.system.visible):
                result.encoding["smoothed"] = with_std(kalman.filter_input, estimate(kalman), words, notes)
        return result

    @suggesting_keywords
    @one_blas_thread
    def log_likelihood(
        self,
        data: TableLike,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> float:
        """The exact Gaussian log likelihood of data.

        Parameters
        ----------
        data, measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        float
            By default from a stationary start that is diffuse in the unit roots.
        """
        return filtered(*self._gather(data, options_among(locals())))[0]

    @suggesting_keywords
    def log_likelihood_gradient(
        self,
        data: TableLike,
        names: Names,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> dict[str, float]:
        """The derivatives of `log_likelihood`, with the steady state, the targets and the solution all moving.

        They come from one reverse pass, whose cost does not grow with the number of names. Central differences
        take its place with `initial_state`, a converged start, a planner, or more exact series than shocks.

        Parameters
        ----------
        names
            Parameters, the values of targets, correlations, shocks (for their standard deviations) and observed
            variables (for those of their measurement errors).
        data, measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        dict
            The derivative by name.
        """
        from dualfx.gradients.by_name import gradient_by_name

        options = options_among(locals())
        self._gather(data, options)
        return gradient_by_name(self._numerical, self._frequency, data, names, self._with_own_errors(options))

    @suggesting_keywords
    @one_blas_thread
    def innovations(
        self,
        data: TableLike,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> xr.Dataset:
        """The one-step forecast errors of the data, each over the standard deviation that the model gives it.

        If the model is right they are independent standard normals. Within a date, each series is forecast given
        those that come before it in the model. `plot_diagnostics` draws the result.

        Parameters
        ----------
        data, measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        xarray.Dataset
            Each observed series along `time`. It is NaN where a value is missing, lies in the presample, only
            settles a unit root, or is implied by others.
        """
        space, filter_input = self._gather(data, options_among(locals()))
        series, table = standardized_innovations(Filter(space, filter_input, smoothing=False))
        words = {
            name: level_attributes(self._numerical.system, name) | {"units": "standard deviations"}
            for name in (filter_input.names[index] for index in series)
        }
        return dataset(table.T, words, {"time": filter_input.timeline.labels()})

    @suggesting_keywords
    @one_blas_thread
    def diagnostics(
        self,
        data: TableLike,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> xr.Dataset:
        """How well the model fits each series, judged by its standardised `innovations`.

        Parameters
        ----------
        data, measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        xarray.Dataset
            Each observed series along `statistic`: the innovations' "count", "mean" (near 0 in a good fit), "rms"
            (near 1) and first "autocorrelation"; the p-values of no autocorrelation ("ljung_box_p"), of normality
            ("jarque_bera_p") and of equal variance in the first and last thirds ("heteroskedasticity_p"); the
            number of "outliers" beyond 3, and the "largest". Each has the attribute `largest_at`, a date, and
            `misfit` if its fit is grossly bad.

        Examples
        --------
        >>> import dualfx
        >>> solution = dualfx.mpmod().solve()
        >>> data = solution.simulate(200)[["log_gdp", "inflation"]]
        >>> rms = solution.diagnostics(data)["inflation"].sel(statistic="rms")
        >>> bool(0.8 < rms < 1.2)
        True
        """
        space, filter_input = self._gather(data, options_among(locals()))
        kalman, timeline = Filter(space, filter_input, smoothing=False), filter_input.timeline
        series, table = standardized_innovations(kalman)
        faults, words = misfits(kalman), {}
        for name, own in zip((filter_input.names[index] for index in series), np.abs(table.T), strict=True):
            date = "" if np.isnan(own).all() else timeline.name(timeline.first + int(np.nanargmax(own)))
            words[name] = level_attributes(self._numerical.system, name) | {
                "units": "statistic",
                "largest_at": date,
            }
            words[name] |= {"misfit": faults[name]} if name in faults else {}
        rows = np.array([statistics(own) for own in table.T])
        return dataset(rows, words, {"statistic": list(STATISTICS)})

    @suggesting_keywords
    @one_blas_thread
    def forecast(
        self,
        data: TableLike,
        periods: int = 10,
        conditions: "TableLike | None" = None,
        *,
        shocks: Names | Mapping[str, Any] | None = None,
        delivered_by: Names | Mapping[str, Any] | None = None,
        announced: bool | Names = False,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> xr.Dataset:
        """Filter the data, and go on past their last row.

        Parameters
        ----------
        periods
            How far ahead.
        conditions
            A table like the data at future dates; a `<name>_std` column makes one soft. By default they are
            observations like any other, so they also inform the past. With any of the next three arguments the
            past stays as estimated.
        shocks
            Values of future shocks in their own units: `{"e": [1.0, 0.5]}` from the first forecast period, or
            `{"e": {2027: 1.0}}`. Names without values are read as `delivered_by`.
        delivered_by
            The shocks that may move to meet the conditions, up to the last one; all by default. A dict frees each
            at chosen dates only: `{"e_policy": [2025, 2026]}` or `{"e_policy": "2025:2026"}`.
        announced
            Which of the stated and delivering shocks everyone learns of in the first forecast period: True for
            all, or their names. The others are surprises.
        data, measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        xarray.Dataset
            As from `filter`, history included. The attribute `shocks_needed` tells how large the shocks behind
            the conditions are, in standard deviations, and `history_periods` where the data end.

        Examples
        --------
        >>> import dualfx
        >>> data = {"log_gdp": {2020: 100.0, 2021: 102.0}}
        >>> result = dualfx.hp_filter().solve().forecast(data, 2, shocks={"e_demand": [-1.0]})
        >>> result["log_gdp"].values.round(2)
        array([100., 102., 103., 106.])
        """
        space, filter_input, today = self._looking_ahead(data, periods, conditions, options_among(locals()))
        known = list(self._numerical.system.shock_index)
        filter_input, plan = planned(filter_input, today, known, shocks, delivered_by, announced)
        _refuse_distant(filter_input, today)
        if plan is None:
            kalman, notes = self._checked(space, filter_input)
            estimates = estimate(kalman)
        else:
            kalman, notes = self._checked(space, filter_input.until(today))
            estimates = steered_forecast(kalman, filter_input, today, plan)
        needed = shocks_needed(space, filter_input, today, estimates.mean, plan)
        if needed and needed[0][0] > IMPLAUSIBLE:
            warn(
                f"The conditions are implausible under this model. In standard deviations they need {needed[0][1]}."
            )
        history = today - filter_input.timeline.first + 1
        summary = {
            "history_periods": history,
            "shocks_needed": ", ".join(words for _, words in needed) or "none",
            "largest_shock": needed[0][0] if needed else 0.0,
        }
        result = with_std(filter_input, estimates, marked_attributes(kalman), notes | summary)
        return result.isel(time=slice(history + periods))

    @suggesting_keywords
    @one_blas_thread
    def decompose(
        self,
        data: TableLike,
        by: str = "shock",
        periods: int = 0,
        conditions: "TableLike | None" = None,
        *,
        groups: Mapping[str, Names] | None = None,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> xr.Dataset:
        """Split each estimate into what each shock, or each observed series, contributes.

        Parameters
        ----------
        by
            "shock" or "series".
        periods, conditions
            Carry on into a forecast, as for `forecast`.
        groups
            Sources to add up under one name: `{"Supply": ["e_potential", "e_inflation"]}`. Those in no group
            are joined as "other".
        data, measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        xarray.Dataset
            Along `source` and `time`. The sources sum to the smoothed estimate, and the last is the steady state
            or balanced path. `plot_contributions` draws it, but not for a variable with `informed` = 0.
        """
        require_known([by], ("shock", "series"), "way to decompose")
        kalman, notes = self._checked(
            *self._looking_ahead(data, periods, conditions, options_among(locals()))[:2]
        )
        sources, parts = (decomposition.by_shock if by == "shock" else decomposition.by_series)(kalman)
        words = marked_attributes(kalman)
        if groups is None:
            notes |= {f"source_{name}": words[name]["long_name"] for name in sources if name in words}
        else:
            sources, parts = decomposition.grouped(sources, parts, groups)
        coordinates = {"source": sources, "time": kalman.filter_input.timeline.labels()}
        return dataset(parts.transpose(1, 2, 0), words, coordinates, notes)

    @suggesting_keywords
    @one_blas_thread
    def decompose_revision(
        self,
        old: TableLike,
        new: TableLike,
        *,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> xr.Dataset:
        """Split the change in each estimate from old data to new.

        Parameters
        ----------
        old, new
            Two sets of data, as for `filter`.
        measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        xarray.Dataset
            Along `cause` ("new" observations, "revised" ones and "dropped" ones), `source` (the series) and `time`.
        """
        options = options_among(locals())
        (_, before), (space, after) = self._gather(old, options), self._gather(new, options)
        if (before.timeline.frequency or "annual") != (after.timeline.frequency or "annual"):
            raise DataError("The old and the new data differ in frequency. Give both the same kind of dates.")
        after = after.through(before.timeline.first, before.timeline.last)
        kalman, notes = self._checked(space, after)
        earlier = Filter(space, replace(before, timeline=after.timeline))
        sources, parts = decomposition.revision(earlier, kalman)
        coordinates = {
            "cause": list(decomposition.CAUSES),
            "source": sources,
            "time": after.timeline.labels(),
        }
        words = marked_attributes(kalman, earlier)
        return dataset(parts.transpose(1, 2, 3, 0), words, coordinates, notes)

    @suggesting_keywords
    @one_blas_thread
    def real_time(
        self,
        data: TableLike,
        periods: int = 5,
        *,
        first_vintage: Any = None,
        measurement_error: Mapping[str, float] | None = None,
        judgments: "TableLike | None" = None,
        shock_scale: "TableLike | None" = None,
        presample: int = 0,
        initialization: Initialization = "exact",
        initial_state: InitialState | None = None,
    ) -> xr.Dataset:
        """Estimates with the data cut at each date, as someone would have made them then.

        Parameters
        ----------
        periods
            How far each vintage forecasts past its own date.
        first_vintage
            The first date to cut at. By default the first quarter of the sample only trains the filter.
        data, measurement_error, judgments, shock_scale, presample, initialization, initial_state
            As for `filter`.

        Returns
        -------
        xarray.Dataset
            Along `vintage` and `time`. `revisions`, `revision_statistics` and `forecast_errors` sum it up.
        """
        space, filter_input, today = self._looking_ahead(data, periods, None, options_among(locals()))
        first = None if first_vintage is None else filter_input.timeline.ordinal(first_vintage)
        kalman, notes = self._checked(space, filter_input)
        cuts, levels = vintages(kalman, first, today)
        levels[np.arange(filter_input.timeline.length) > np.array(cuts)[:, None] + periods] = np.nan
        labels = filter_input.timeline.labels()
        coordinates = {"vintage": labels[cuts.start : cuts.stop], "time": labels}
        return dataset(levels.transpose(2, 0, 1), marked_attributes(kalman), coordinates, notes)

    @cached_property
    def _space(self) -> StateSpace:
        return StateSpace(self._numerical)

    def _gather(self, data: TableLike, options: FilterOptions) -> tuple[StateSpace, FilterInput]:
        self._require_first_order()
        if self._data_caution:
            warn(self._data_caution)
        filter_input = gather(self._numerical.system, self._frequency, data, **self._with_own_errors(options))
        stated = _stated_errors(options)
        if idle := stated and missing_columns(data, stated):
            warn(
                f"The measurement error of {listing(idle)} has no effect, since the data have no such column."
            )
        space = (
            self._space if filter_input.has_default_start else StateSpace.of(self._numerical, filter_input)
        )
        warn_of_idle_input(space, filter_input)
        return space, filter_input

    def _with_own_errors(self, options: FilterOptions) -> FilterOptions:
        return {**options, "measurement_error": {**self._measurement_error, **_stated_errors(options)}}

    def _checked(self, space: StateSpace, filter_input: FilterInput) -> tuple[Filter, dict[str, str]]:
        kalman = Filter(space, filter_input).checked()
        return kalman, misfit_note(kalman) if self._checks_fit else {}

    def _looking_ahead(
        self, data: TableLike, periods: int, conditions: "TableLike | None", options: FilterOptions
    ) -> tuple[StateSpace, FilterInput, int]:
        """As `_gather`, on a timeline that goes `periods` past the data; and the data's last date."""
        frame = as_frame(data)
        space, filter_input = self._gather(frame, options)
        dates = filter_input.timeline.ordinals(frame.index)
        today = int(dates.max())
        if conditions is not None:
            given, known = filter_input.read(conditions), filter_input.observations.date[filter_input.is_data]
            if len(given) and given.date[0] < known.max(initial=dates.min()):
                raise DataError(
                    f"The condition at {filter_input.timeline.name(given.date[0])} lies before the data end. Index "
                    "conditions by their dates, not by the number of periods ahead; use judgments= for the past."
                )
            filter_input = filter_input.with_observations(given)
        _refuse_distant(filter_input, today)
        last = today + whole_number("periods", periods, 0, LONGEST_FORECAST)
        return space, filter_input.through(last), today


def _stated_errors(options: FilterOptions) -> dict[str, float]:
    stated: Any = options.get("measurement_error")
    if stated is not None and not hasattr(stated, "keys"):
        raise DataError("measurement_error gives a standard deviation by name, as in {'inflation': 0.2}.")
    return {} if stated is None else dict(stated)


def _refuse_distant(filter_input: FilterInput, today: int) -> None:
    if filter_input.timeline.last - today > LONGEST_FORECAST:
        raise DataError(
            f"A condition, shock or judgment at {filter_input.timeline.name(filter_input.timeline.last)} lies more "
            f"than {LONGEST_FORECAST} periods past the data. Write its date as the data's are written."
        )

"""Nonlinear paths, in levels."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from dualfx.plots.panels import plot
from dualfx.plots.style import chosen_variables, footnote


def plot_path(
    result: xr.Dataset, variables: str | Iterable[str] | None = None, *, title: str | None = None
) -> Figure:
    """The result of `path`, for one model or several, with a thin line at each level of the first steady state."""
    names = chosen_variables(result, variables)
    # Rounding must not fill a panel: a level that stands still is drawn flat.
    figure = plot(result[names].map(_without_rounding, keep_attrs=True), names, title=title)
    footnote(figure, "Thin dotted lines mark the steady state before the path.")
    for axes, name in zip(figure.axes, names, strict=True):
        levels = np.atleast_1d(result[name].attrs.get("initial_steady_state", np.nan))
        for level in levels[np.isfinite(levels)]:
            axes.axhline(level, color="0.55", linewidth=0.7, linestyle=(0, (1, 2)), zorder=0.5)
    return figure


def _without_rounding(levels: xr.DataArray) -> xr.DataArray:
    size = float(np.nan_to_num(np.abs(levels.values)).max())
    return levels.round(11 - int(np.ceil(np.log10(size)))) if size else levels

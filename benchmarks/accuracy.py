"""The largest gaps from independent results. Those in tests/reference are stored to ten digits.

python -m benchmarks.accuracy [DATA_FOLDER]

With the folder that holds us_annual.csv and us_reference.csv, MPMOD's smoother is measured too.
"""

from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import statsmodels.api as sm
import typer
import xarray as xr

import dualfx
from tests.models import reference, us_data


def gap(found: xr.Dataset, expected: dict[str, list[float]]) -> float:
    """Absolute for values under one, and relative above."""
    return max(
        float(np.max(np.abs(found[name].values - values) / np.maximum(np.abs(values), 1)))
        for name, values in expected.items()
    )


def responses_gap(model: dualfx.Model, expected: dict[str, dict[str, list[float]]]) -> float:
    found = model.solve().irf(periods=12, size=1, units="level")
    return max(gap(found.sel(shock=shock), values) for shock, values in expected.items())


def main(folder: Annotated[Path | None, typer.Argument()] = None) -> None:
    regimes = [(dualfx.iran(*name.split("/")), stored) for name, stored in reference("iran").items()]
    dual, paths, mpmod = dualfx.iran(), reference("iran_paths"), reference("mpmod")
    series = 50 + np.cumsum(np.random.default_rng(0).normal(0.3, 1, 200))
    trend = dualfx.hp_filter(1600).solve().filter(pd.DataFrame({"log_gdp": series}))
    gaps = {
        "Iran steady states": max(
            gap(m.solve().steady_state, stored["steady_state"]) for m, stored in regimes
        ),
        "Iran responses": max(responses_gap(model, stored["irf"]) for model, stored in regimes),
        "Iran bust": gap(dual.path(20, {"e_oil_price": [-0.3]}), paths["e_oil_price=-0.3"]),
        "Iran switch to float": gap(dual.path(20, becomes=dualfx.iran("float")), paths["switch_to_float"]),
        "MPMOD responses": responses_gap(dualfx.mpmod(), mpmod["irf"]),
        "HP filter": gap(trend, {"potential": sm.tsa.filters.hpfilter(series, 1600)[1]}),
    }
    if folder:
        found = dualfx.mpmod().solve().filter(us_data(folder).loc[1980:2016])
        gaps["MPMOD smoother"] = gap(found, mpmod["smoothed_1980_2016"])
    for name, size in gaps.items():
        print(f"{name:22}{size:.1e}")


if __name__ == "__main__":
    typer.run(main)

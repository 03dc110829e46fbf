"""Estimate the Iran model on 2011Q1-2020Q1, and report its fit, the premium's causes and the regimes' ranks.

    python examples/estimation/iran.py DATA_FOLDER [--out FOLDER] [--workers N] [--quick]

The data folder holds iran_annual.csv and iran_monthly.csv. It writes iran_estimated.toml, which is the shipped
calibration of that name. `--quick` starts from that calibration and draws two values briefly.
"""

import itertools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import typer
import xarray as xr
from iran_data import MEASUREMENT_ERROR, iran_observables
from iran_priors import PRIORS, SHOCK_PROCESSES

import dualfx
from dualfx.blocks.iran.observables import Observables

LOSS = {"inflation": 1, "gdp": 0.5}
EPISODES = (2012, 2018)
STATISTICS = ["mean", "sd", "autocorrelation"]


def sample_moments(table: pd.DataFrame) -> pd.DataFrame:
    """Each series at its own frequency, and how depreciation goes with the next quarter's inflation."""
    found = {name: [(x := table[name].dropna()).mean(), x.std(), x.autocorr()] for name in table}
    passed_on = table.market_rate_change.corr(table.cpi_change.shift(-1))
    return pd.DataFrame({**found, "pass_through": [passed_on, np.nan, np.nan]}, STATISTICS)


def fit(result: dualfx.Estimation, data: pd.DataFrame, draws: int) -> pd.DataFrame:
    """The data's moments, and those of samples with the same dates and errors that posterior draws generate."""
    observed, seeds = data[list(MEASUREMENT_ERROR)].copy(), itertools.count()
    observed.loc[data.log_premium_annual_std.notna(), "log_premium_annual"] = np.nan  # the two weak readings

    def simulated(solution: dualfx.Solution) -> xr.Dataset:
        seed = next(seeds)
        table = solution.simulate(len(data), seed=seed, burn_in=1000)[list(observed)].to_dataframe()
        table += np.random.default_rng([seed, 1]).normal(0, list(MEASUREMENT_ERROR.values()), table.shape)
        return sample_moments(table.where(observed.notna().to_numpy())).rename_axis("statistic").to_xarray()

    table = (
        result.bands(simulated, draws=draws)
        .to_dataarray("series")
        .to_series()
        .unstack("quantile", sort=False)
    )
    table.insert(0, "data", sample_moments(observed).unstack())
    return table.dropna()


def premium_rises(result: dualfx.Estimation, data: pd.DataFrame, draws: int) -> pd.DataFrame:
    """What each shock added to the log premium from one fourth quarter to the next."""

    def rises(solution: dualfx.Solution) -> xr.Dataset:
        parts = solution.decompose(data).log_premium
        parts = xr.concat([parts, parts.sum("source").expand_dims(source=["total"])], "source")
        ends = {year: parts.sel(time=[f"{year - 1}-10-01", f"{year}-10-01"]) for year in EPISODES}
        return xr.Dataset(
            {str(year): both.diff("time").squeeze("time", drop=True) for year, both in ends.items()}
        )

    return result.bands(rises, draws=draws).to_dataframe().unstack("quantile", sort=False)


def rankings(calibration: Path, shocks: dict[str, float]) -> pd.DataFrame:
    cases = {
        "published": {},
        "estimated": {"calibration": calibration},
        "no policy shocks": {"calibration": calibration, "e_intervention": 0, "e_official": 0, "e_money": 0},
        "only shocks estimated": shocks,
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The published sizes")  # showing what they do is the point
        ranked = {name: dualfx.rank(dualfx.iran_regimes(**values), LOSS) for name, values in cases.items()}
    return pd.concat({name: found[["rank", "loss"]].to_dataframe() for name, found in ranked.items()}, axis=1)


def main(folder: Path, out: Path = Path(), workers: int | None = None, quick: bool = False) -> None:
    data = iran_observables(folder)
    model = dualfx.iran(calibration="iran_estimated" if quick else "iran").add(Observables())
    if quick:
        run = {
            "priors": ["e_intervention", "e_oil_price"],
            "draws": 40,
            "warmup": 128,
            "chains": 1,
            "starts": 1,
        }
    else:
        run = {"priors": PRIORS, "draws": 15_000, "warmup": 3200, "checkpoint": out / "iran.checkpoint"}
    result = model.estimate(data, measurement_error=MEASUREMENT_ERROR, executor=workers, **run)
    result.save_calibration(out / "iran_estimated.toml")
    print(result)

    solution, draws = result.model().solve(), 5 if quick else 400
    published = (
        dualfx.iran().add(Observables()).solve().log_likelihood(data, measurement_error=MEASUREMENT_ERROR)
    )
    print(
        f"Log likelihood at the posterior mean: {solution.log_likelihood(data):.1f}; as published: {published:.1f}"
    )
    shocks = {name: value for name, value in result.model().parameters.items() if name in SHOCK_PROCESSES}
    tables = {
        "Moments of the data, and of the model's samples": fit(result, data, draws),
        "Rise in the premium, in log points": premium_rises(result, data, draws),
        f"Regimes by the loss {LOSS}": rankings(out / "iran_estimated.toml", shocks),
    }
    for title, table in tables.items():
        print(f"\n{title}\n{table.round(2).to_string()}")
    dualfx.save(
        dualfx.plot_posterior(result, title="The Iran model, 2011Q1-2020Q1"), out / "iran_posterior.png"
    )
    figure = dualfx.plot_contributions(
        solution.decompose(data), "log_premium", title="What drove the premium"
    )
    dualfx.save(figure, out / "iran_premium.png")


if __name__ == "__main__":
    typer.run(main)

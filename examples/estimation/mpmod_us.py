"""Re-estimate MPMOD on US data for 1980-2016, and set it beside the published posterior.

    python examples/estimation/mpmod_us.py DATA_FOLDER [--out FOLDER] [--draws 9000] [--quick]

The data folder holds us_annual.csv and us_reference.csv. `--quick` finds only the mode of five values.
"""

import math
from dataclasses import replace
from pathlib import Path

import pandas as pd
import typer

import dualfx
from dualfx.formats.data import mpmod_observables

OBSERVED = [
    "log_gdp",
    "inflation",
    "unemployment",
    "capacity_utilization",
    "rate_1y",
    "rate_10y",
    "inflation_target",
]
QUICK = ["phi_1", "phi_2", "tau", "kappa", "e_demand"]
VALLEY = 0.015  # in rho_u, between the posterior's two peaks
# The posterior standard deviations in Alichi and others (2018). Their modes are the calibration "imf2018".
PUBLISHED_SD = {
    "rho_g": 0.0079, "phi_1": 0.0134, "phi_2": 0.0161, "phi_3": 0.0124, "phi_4": 0.0182, "phi_5": 0.0345,
    "lambda_1": 0.0012, "lambda_3": 0.0024, "lambda_4": 0.0286, "beta_1": 0.0012, "alpha_1": 0.0015,
    "alpha_2": 0.0044, "alpha_3": 0.0111, "alpha_4": 0.0283, "rho_rr": 0.0154, "rho_term": 0.0148, "tau": 0.0255,
    "rho_ugap": 0.0270, "rho_u": 0.0252, "rho_gu": 0.0036, "delta_1": 0.0269, "delta_2": 0.0257, "kappa": 0.0446,
}  # fmt: skip


def main(
    folder: Path, out: Path = Path(), draws: int = 9000, workers: int | None = None, quick: bool = False
) -> None:
    reference = dualfx.read_data(folder / "us_reference.csv").sel(time=slice(1980, 2016))
    series = dualfx.read_data(folder / "us_annual.csv").assign(frbus_ptr=reference.frbus_ptr)
    data = mpmod_observables(series)[OBSERVED].sel(time=slice(1980, 2016))
    published = dualfx.mpmod()
    if quick:
        result = published.estimate(data, QUICK, method="mode", starts=2, executor=workers)
    else:
        # The model explodes past rho_rr = 1 and rho_u = 0. Stating those bounds lets chains move in logs near them.
        # A narrow, higher peak, where the NAIRU is nearly a random walk, is drawn apart, to keep it out of the table.
        priors = {**published.priors, "rho_rr": replace(published.priors["rho_rr"], upper=1)}
        regions = {"broad": (VALLEY, None, draws), "narrow": (0, VALLEY, draws // 3)}
        result, narrow = (
            published.estimate(
                data,
                priors | {"rho_u": replace(priors["rho_u"], lower=lower, upper=upper)},
                draws=count,
                warmup=4000,
                executor=workers,
                checkpoint=out / f"mpmod_us_{region}.checkpoint",
            )
            for region, (lower, upper, count) in regions.items()
        )
        odds = math.exp(
            narrow.log_marginal_likelihood["harmonic_mean"] - result.log_marginal_likelihood["harmonic_mean"]
        )
        print(
            f"The peak at rho_u = {narrow.mode['rho_u']:.2g} holds {odds / (1 + odds):.1%} of the posterior."
        )
        print(narrow.summary(), "\nThe broad peak:", sep="\n")

    table = result.table()
    table.insert(3, "published_mode", pd.Series(published.parameters))
    table.insert(4, "published_sd", pd.Series(PUBLISHED_SD))
    print(table.to_string(float_format="{:.4g}".format), result.summary(), sep="\n\n")
    table.to_csv(out / "mpmod_us.csv")
    dualfx.save(dualfx.plot_posterior(result, title="MPMOD on US data, 1980-2016"), out / "mpmod_us.png")

    gaps = {"CBO": reference.cbo_output_gap.to_series()}
    for name, model in {"published": published, "re-estimated": result.model("mode")}.items():
        solution = model.solve()
        gaps[name] = solution.filter(data).output_gap.to_series()
        print(f"Log likelihood at the {name} mode: {solution.log_likelihood(data):.1f}")
    print(f"\nCorrelations of the output gaps:\n{pd.DataFrame(gaps).corr().round(3)}")
    print(
        f"Largest difference between the two modes' gaps: {(gaps['published'] - gaps['re-estimated']).abs().max():.2f}"
    )


if __name__ == "__main__":
    typer.run(main)

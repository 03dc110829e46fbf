"""What follows from raising the domestic energy price from 30% to 60% of the world's? Writes subsidy_reform.png."""

import xarray as xr

import dualfx

model, reform = dualfx.iran(), {"energy_to_world_price": 0.6}
paths = {
    "at once": model.path(32, changes=reform),
    "announced a year ahead": model.path(32, changes=reform, at=4),
}

for name, path in paths.items():
    prices = (path.inflation / path.inflation.initial_steady_state).cumprod()
    gdp = path.gdp / path.gdp.initial_steady_state
    print(
        f"{name}: after two years prices are {float(prices[7]) - 1:+.1%} against trend and GDP "
        f"{float(gdp[7]) - 1:+.1%}."
    )
for name in ("energy_use", "oil_exports", "gdp", "consumption"):
    print(
        f"In the long run, {name} is {path[name].final_steady_state / path[name].initial_steady_state - 1:+.1%}."
    )

together = xr.concat(list(paths.values()), "regime").assign_coords(regime=list(paths))
shown = ["energy_price", "energy_use", "oil_exports", "inflation", "gdp", "consumption"]
dualfx.save(dualfx.plot_path(together, shown, title="An energy subsidy reform"), "subsidy_reform.png")

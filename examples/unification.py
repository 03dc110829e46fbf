"""What does ending the dual rate cost? Writes unification.png."""

import xarray as xr

import dualfx

dual = dualfx.iran()
paths = {
    "managed, at once": dual.path(24, becomes=dualfx.iran("managed")),
    "float, at once": dual.path(24, becomes=dualfx.iran("float")),
    "float, announced a year ahead": dual.path(24, becomes=dualfx.iran("float"), at=4),
}

for name, path in paths.items():
    prices = (path.inflation / path.inflation.initial_steady_state).cumprod()
    consumption, gdp = (path[x] / path[x].initial_steady_state - 1 for x in ("consumption", "gdp"))
    step = float(path.official_depreciation.max()) / path.official_depreciation.initial_steady_state - 1
    lasting = path.consumption.final_steady_state / path.consumption.initial_steady_state - 1
    print(
        f"{name}: the official rate's largest step is {step:.0%} beyond its usual crawl, and prices rise "
        f"{float(prices.max()) - 1:.1%} above trend. At their lowest, GDP is {float(gdp.min()):+.1%} and "
        f"consumption {float(consumption.min()):+.1%}; consumption ends at {lasting:+.1%}."
    )

together = xr.concat(list(paths.values()), "regime").assign_coords(regime=list(paths))
shown = ["official_real_rate", "market_real_rate", "inflation", "fx_reserves", "consumption", "gdp"]
dualfx.save(dualfx.plot_path(together, shown, title="Ending the dual rate"), "unification.png")

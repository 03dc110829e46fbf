"""What do sanctions that take a fifth of oil receipts do? Writes sanctions.png."""

import math

import xarray as xr

import dualfx
from dualfx.blocks.iran import Sanctions

model = dualfx.iran().add(Sanctions())
paths = {
    "fading": model.path(40, {"e_sanctions": [-math.log(0.8)]}),
    "for good": model.path(40, changes={"steady_wedge": 0.2}),
}

for name, path in paths.items():
    reserves, consumption = (
        path[x] / path[x].initial_steady_state - 1 for x in ("fx_reserves", "consumption")
    )
    print(
        f"{name}: from 20%, the premium peaks at {float(path.fx_premium.max()) - 1:.0%}; at their lowest in ten years, "
        f"reserves are {float(reserves.min()):+.0%} and consumption {float(consumption.min()):+.1%}."
    )

together = xr.concat(list(paths.values()), "regime").assign_coords(regime=list(paths))
shown = ["sanctions_wedge", "fx_reserves", "fx_premium", "official_real_rate", "inflation", "consumption"]
dualfx.save(dualfx.plot_path(together, shown, title="Sanctions on oil receipts"), "sanctions.png")

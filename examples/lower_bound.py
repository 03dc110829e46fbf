"""How much deeper is a slump in MPMOD when the rate cannot go below zero? Writes lower_bound.png."""

import dualfx
from dualfx.blocks.mpmod import LowerBound

model = dualfx.mpmod()
paths = dualfx.compare({"no bound": model, "bound at zero": model.add(LowerBound())}).path(
    12, {"e_demand": [-7.3]}
)

for name in paths.regime.values:
    path = paths.sel(regime=name)
    print(
        f"{name}: the rate's low is {round(float(path.rate_1y.min()), 2) + 0:.2f}%, inflation's "
        f"{float(path.inflation.min()):.2f}%, and five years' gaps sum to {float(path.output_gap[:5].sum()):.1f}."
    )

figure = dualfx.plot_path(paths, ["rate_1y", "output_gap", "inflation"], title="A slump at the lower bound")
dualfx.save(figure, "lower_bound.png")

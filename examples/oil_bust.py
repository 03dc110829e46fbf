"""What does a 50% oil bust do to reserves? Writes oil_bust.png."""

import dualfx
from dualfx.blocks.iran import NoPurchases, ReserveFloor

SIZE = -0.5  # in logs; the price goes on falling for a few quarters
model = dualfx.iran()
bounded = model.add(ReserveFloor(reserve_floor=0.5), NoPurchases())
paths = dualfx.compare({"no bounds": model, "floor on reserves": bounded}).path(40, {"e_oil_price": [SIZE]})

solution = model.solve()
usual = float(solution.steady_state.fx_reserves)
linear = usual + solution.irf("e_oil_price", size=SIZE, units="level").fx_reserves
free, floored = paths.sel(regime="no bounds"), paths.sel(regime="floor on reserves")
print(f"The oil price falls by {1 - float(free.oil_price.min()):.0%} at its lowest.")
print(
    f"Reserves fall by {1 - float(free.fx_reserves.min()) / usual:.0%}, to their lowest in quarter "
    f"{int(free.fx_reserves.idxmin())}. The linear response says {1 - float(linear.min()) / usual:.0%}."
)
forced = floored.forced_depreciation
print(
    f"A floor at half their usual level binds from quarter {int((forced > 1e-9).idxmax())}. The official rate "
    f"then rises by up to {float(floored.official_depreciation.max()) - 1:.0%} in one quarter, against "
    f"{float(free.official_depreciation.max()) - 1:.0%} without it."
)
print(
    f"Inflation peaks at {float(floored.inflation.max()) - 1:.1%} a quarter with the floor, and at "
    f"{float(free.inflation.max()) - 1:.1%} without."
)

shown = ["oil_price", "fx_reserves", "official_real_rate", "fx_premium", "inflation", "consumption"]
dualfx.save(dualfx.plot_path(paths, shown, title="A 50% oil bust under the dual rate"), "oil_bust.png")

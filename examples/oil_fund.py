"""How much of a bust does a stabilisation fund absorb? Writes oil_fund.png."""

import dualfx
from dualfx.blocks.iran import OilFund

model = dualfx.iran()
models = {
    "no fund": model,
    "fund of 10% of annual GDP": model.add(OilFund(fund_to_gdp=0.4)),
    "fund of 50% of annual GDP": model.add(OilFund(fund_to_gdp=2)),
}
paths = dualfx.compare(models).path(40, {"e_oil_price": [-0.3]})

for name, own in models.items():
    path, steady = paths.sel(regime=name), own.solve().steady_state
    reserves, investment = (1 - float(path[x].min() / steady[x]) for x in ("fx_reserves", "investment"))
    empty = path.oil_fund < 1e-9
    ending = f" The fund is empty in quarter {int(empty.idxmax())}." if empty.any() else ""
    print(f"{name}: reserves fall by {reserves:.0%} and investment by {investment:.0%}.{ending}")

shown = ["oil_fund", "oil_revenue", "fx_reserves", "official_real_rate", "inflation", "investment"]
dualfx.save(dualfx.plot_path(paths, shown, title="An oil bust with and without a fund"), "oil_fund.png")

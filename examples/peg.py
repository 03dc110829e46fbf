"""Who bears an oil bust under a hard peg? Uses the illustrative pegged exporter, and writes peg.png."""

import dualfx
from dualfx.blocks.iran import OilFund

pegged = dualfx.pegged_exporter()
models = {
    "peg with a fund": pegged,
    "peg alone": pegged.remove(OilFund),
    "float": dualfx.iran("float", "taylor", calibration="pegged"),
}
paths = dualfx.compare(models).path(24, {"e_oil_price": [-0.3]})

for name, model in models.items():
    path, steady = paths.sel(regime=name), model.solve().steady_state
    prices = float((path.inflation / steady.inflation)[:4].prod()) - 1
    rate = float(path.official_depreciation[:4].prod()) - 1
    gdp, reserves = (float(path[x].min() / steady[x]) - 1 for x in ("gdp", "fx_reserves"))
    print(
        f"{name}: in a year the official rate moves {rate:+.1%} and prices {prices:+.1%} against trend; at their "
        f"lowest, GDP is {gdp:+.1%} and reserves {reserves:+.0%}."
    )

shown = ["official_depreciation", "inflation", "gdp", "consumption", "fx_reserves", "oil_fund"]
dualfx.save(dualfx.plot_path(paths, shown, title="An oil bust in an illustrative pegged exporter"), "peg.png")

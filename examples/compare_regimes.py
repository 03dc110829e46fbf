"""How does an oil boom pass through under a dual, a managed and a floating exchange rate?"""

import dualfx

regimes = {fx: dualfx.iran(fx=fx) for fx in ("dual", "managed", "float")}
responses = dualfx.compare(regimes).irf("e_oil_price", size=0.1)

variables = ["gdp", "consumption", "inflation", "market_real_rate", "fx_premium", "fx_reserves"]
dualfx.save(dualfx.plot(responses, variables), "compare_regimes.png")

print("The first quarter after a 10% rise in the oil price:")
print(responses[variables].sel(shock="e_oil_price", period=0, drop=True).to_pandas().round(2).T)

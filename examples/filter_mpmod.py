"""The US output gap from MPMOD, offline, on the quarterly data that statsmodels ships (1959-2009).

Those data have no capacity utilisation and no 10-year rate, which the filter does without. The 3-month bill
stands in for the 1-year rate. Needs `pip install statsmodels`.
"""

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import dualfx

quarters = macrodata.load_pandas().data.groupby("year")
annual = quarters.mean()[quarters.size() == 4]
data = pd.DataFrame(
    {
        "log_gdp": 100 * np.log(annual["realgdp"]),
        "inflation": 100 * np.log(annual["cpi"]).diff(),
        "unemployment": annual["unemp"],
        "rate_1y": annual["tbilrate"],
    }
).loc[1980:]

estimates = dualfx.mpmod().solve().filter(data)
variables = ["output_gap", "potential_growth", "nairu", "neutral_rate"]
dualfx.save(dualfx.plot(estimates, variables, title="MPMOD on US data"), "filter_mpmod.png")

gap = estimates["output_gap"]
print(f"The deepest gap is {float(gap.min()):.1f}% in {int(gap.idxmin())}.")
print(estimates[variables].isel(time=slice(-3, None)).to_pandas().round(2))

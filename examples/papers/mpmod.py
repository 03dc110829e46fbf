"""Every exercise of the two MPMOD papers, on US data.

    python examples/papers/mpmod.py FOLDER

FOLDER holds us_annual.csv and us_reference.csv (docs/mpmod.md lists their columns). Figures go to the current folder.
"""

import sys
from pathlib import Path

import xarray as xr

import dualfx
from dualfx.formats.data import mpmod_observables

folder = Path(sys.argv[1])
series = mpmod_observables(
    dualfx.read_data(folder / "us_annual.csv", folder / "us_reference.csv", overlap="first")
)
model = dualfx.mpmod()
solution = model.solve()
everything = series[[name for name in series if name in model.variables]]
data, outside = everything.sel(time=slice(1980, 2016)), series.sel(time=slice(1980, 2016))


def draw(name, result, variables, title):
    dualfx.save(dualfx.plot(result, variables, title=title), f"mpmod_{name}.png")


def side_by_side(results):
    """Estimates from several sources as lines of one panel."""
    return xr.concat(list(results.values()), "regime", join="outer").assign_coords(regime=list(results))


# Responses.
shown = ["output_gap", "inflation", "rate_1y", "rate_10y"]
demand, potential = (solution.irf(shock, 15).squeeze() for shock in ("e_demand", "e_potential"))
cut = solution.irf("e_target", 60, size=-1).squeeze()
for name, responses in {
    "demand": demand,
    "potential": potential,
    "target": cut.isel(period=slice(20)),
}.items():
    draw(name, responses, shown, None)
print("Demand shock, peaks:", ", ".join(f"{name} {float(demand[name].max()):.3f}" for name in shown[1:]))
print(f"Potential shock: the 1-year rate's trough is {float(potential.rate_1y.min()):.3f}")
print(
    f"Target cut: rate {float(cut.rate_1y[0]):+.2f} on impact, gap trough {float(cut.output_gap.min()):.2f}, "
    f"inflation ends {float(cut.inflation[-1]):+.2f}"
)

# The gap against the CBO's.
gap, cbo = solution.filter(data).output_gap, outside.cbo_output_gap
draw(
    "cbo",
    side_by_side({"MPMOD": gap, "CBO": cbo}).to_dataset(name="output_gap"),
    "output_gap",
    "MPMOD and the CBO",
)
print(
    f"Against the CBO: correlation {float(xr.corr(gap, cbo)):.3f}, mean difference {float((gap - cbo).mean()):.2f}, "
    f"in absolute size {float((abs(gap) - abs(cbo)).mean()):+.2f}; gap in 2016 {float(gap[-1]):.2f}"
)

# Real-time revisions, against the HP filter and the model without its monetary block.
rivals = {
    "MPMOD": model,
    "HP filter": dualfx.hp_filter(6.25),
    "no monetary block": dualfx.mpmod(monetary=False),
}
vintages = dualfx.compare(rivals).real_time(data, first_vintage=1990)
dualfx.save(dualfx.plot_vintages(vintages, "output_gap", title="Real-time estimates"), "mpmod_real_time.png")
print("\nRevisions of the gap, 1990-2016:")
print(dualfx.revision_statistics(vintages).output_gap.to_pandas().T.round(3))

final = dualfx.compare({name: rivals[name] for name in ("MPMOD", "no monetary block")}).filter(data)
draw("monetary", final, "output_gap", "With and without the monetary block")
for name in final.regime.values:
    slump = final.output_gap.sel(regime=name, time=slice(2008, None))
    print(f"After 2008, {name}: trough {float(slump.min()):.2f}, {int((slump < -1).sum())} years below -1")

# The CBO's NAIRU as one more observation.
told = solution.filter(data.assign(nairu=outside.cbo_nairu)).output_gap
draw(
    "nairu",
    side_by_side({"MPMOD": gap, "with the CBO's NAIRU": told}).to_dataset(),
    "output_gap",
    "The CBO's NAIRU",
)
print(
    f"\nWith the CBO's NAIRU: correlation {float(xr.corr(gap, told)):.3f}, the gap moves by "
    f"{float(abs(told - gap).mean()):.2f} on average and {float(abs(told - gap).max()):.2f} at most"
)

# Rolling forecasts, and the projection to 2026.
own, watched = vintages.sel(regime="MPMOD", drop=True), ["gdp_growth", "inflation", "unemployment", "rate_1y"]
dualfx.save(dualfx.plot_vintages(own, watched, title="Rolling forecasts"), "mpmod_rolling.png")
print("\nRMS forecast errors, by years ahead:")
print(((dualfx.forecast_errors(own[watched]) ** 2).mean("vintage") ** 0.5).to_pandas().T.round(2))
projection = solution.forecast(data, 10)
draw("projection", projection, model.highlights, "Projection to 2026")
print("2026:", ", ".join(f"{name} {float(projection[name][-1]):.2f}" for name in ["output_gap", *watched]))

# The 2023 exercise. Its numbers are illustrations.
cases = dualfx.run_scenarios(dualfx.mpmod("cba2023"), everything, ["case_a", "case_b"])
draw("cases", cases, model.highlights, "Hard and soft landing (illustrative)")
for name in cases.scenario.values:
    ahead = cases.output_gap.sel(scenario=name, time=slice(2022, None))
    print(
        f"{name}: gap {float(ahead[0]):.1f} in 2022, trough {float(ahead.min()):.1f} in {int(ahead.idxmin())}"
    )

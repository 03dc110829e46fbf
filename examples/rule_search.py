"""Which regime is best, and which rule? Writes regimes.png and frontier.png."""

import dualfx

# Six published shock sizes are not credible as quarterly changes. These are assumed in their place.
sizes = dict.fromkeys(["e_oil_productivity", "e_productivity", "e_official", "e_money", "e_markup"], 0.01)
sizes["e_target"] = 0.001
# Without a weight on reserves, the regime that lets them absorb everything would win.
loss = {"inflation": 1, "nonoil_output": 1, "fx_reserves": 0.01}

ranking = dualfx.rank(dualfx.iran_regimes(**sizes), loss).sortby("rank")
for place in (0, 1, 2, -1):
    row = ranking.isel(regime=place)
    print(f"{int(row['rank']):2}. {row.regime.item():15} loss {float(row.loss):,.0f}")
dualfx.save(dualfx.plot_ranking(ranking, title="The twelve regimes"), "regimes.png")

model = dualfx.iran("dual", "taylor", **sizes)
bounds = {"phi_pi": (1.1, 4), "phi_y": (0, 1)}
rule = dualfx.optimize(model, bounds, loss)
values = ", ".join(f"{name} = {value:.2f}" for name, value in rule.parameters.items())
print(f"\nUnder the dual rate the best Taylor rule has {values}.", *rule.notes)
print(f"It takes the loss from {float(rule.table.loss.sel(rule='initial')):.0f} to {rule.loss:.0f}.")

frontier = dualfx.frontier(model, bounds, "inflation", "nonoil_output", points=6, executor=1)
print("\nTaylor rules on the frontier, and the standard deviations that they leave:")
print(frontier[[*bounds, "inflation", "nonoil_output"]].to_dataframe().round(2).to_string(index=False))
dualfx.save(dualfx.plot_frontier(frontier, title="What Taylor rules can do"), "frontier.png")

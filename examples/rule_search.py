"""Which regime and which rule cope best with oil price shocks? Writes regimes.png and frontier.png."""

import dualfx

# Several published shock sizes are not credible, so only the oil price shock is kept.
oil_only = {shock: 0 for shock in dualfx.iran().shocks if shock != "e_oil_price"}
loss = {"inflation": 1, "nonoil_output": 1}

ranking = dualfx.rank(dualfx.iran_regimes(**oil_only), loss).sortby("rank")
for place in (0, 1, 2, -1):
    row = ranking.isel(regime=place)
    print(f"{int(row['rank']):2}. {row.regime.item():15} loss {float(row.loss):.1f}")
figure = dualfx.plot_ranking(ranking.sel(shock=["e_oil_price"]), title="Regimes under oil price shocks")
dualfx.save(figure, "regimes.png")

model = dualfx.iran("dual", "taylor", **oil_only)
bounds = {"phi_pi": (1.1, 4), "phi_y": (0, 1)}
rule = dualfx.optimize(model, bounds, loss)
values = ", ".join(f"{name} = {value:.2f}" for name, value in rule.parameters.items())
print(f"\nUnder the dual rate the best Taylor rule has {values}.", *rule.notes)
print(f"It takes the loss from {float(rule.table.loss.sel(rule='initial')):.1f} to {rule.loss:.1f}.")

frontier = dualfx.frontier(
    model, {"varpi_fr": (-0.5, -0.03)}, "inflation", "fx_premium", points=6, executor=1
)
print("\nThe crawl's response to reserves, and the volatility that it leaves:")
print(frontier[["varpi_fr", "inflation", "fx_premium"]].to_dataframe().round(2).to_string(index=False))
dualfx.save(dualfx.plot_frontier(frontier, title="Inflation against the premium"), "frontier.png")

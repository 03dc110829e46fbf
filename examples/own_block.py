"""Write a monetary rule of your own, swap it in, and compare. No steady state is worked out by hand."""

import dualfx
from dualfx import Eq, Input, Parameter, log, steady
from dualfx.blocks.iran import MonetaryRegime, TaylorRule


class LeanAgainstPremium(TaylorRule):
    """A Taylor rule that also raises the rate when the market premium widens."""

    fx_premium = Input()
    phi_premium = Parameter(0.2, "Response of the interest rate to the premium")

    desired = TaylorRule.desired + phi_premium * log(fx_premium / steady(fx_premium))

    monetary_rule = Eq(
        TaylorRule.stance,
        TaylorRule.rho_r * TaylorRule.stance[-1]
        + (1 - TaylorRule.rho_r) * desired
        - TaylorRule.money_disturbance,
    )


taylor = dualfx.iran(money="taylor")
leaning = taylor.replace(MonetaryRegime, LeanAgainstPremium())

responses = dualfx.compare({"Taylor rule": taylor, "leaning": leaning}).irf("e_oil_price", size=-0.1)
dualfx.save(dualfx.plot(responses, ["policy_rate", "inflation", "fx_premium", "gdp"]), "own_block.png")

print("The largest move after a 10% fall in the oil price:")
print(abs(responses[["fx_premium", "inflation"]]).max(["shock", "period"]).to_pandas().round(2))

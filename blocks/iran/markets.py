"""Market clearing: equations (38)-(40) of the source."""

from dualfx.language import Block, Eq, Input, Variable, steady


class Markets(Block):
    """Goods and labour markets clear. The household budget then holds by Walras' law."""

    gdp = Variable("GDP", "constant prices", guess=1, positive=True, latex="Y")
    domestic_output = Variable("Output of domestic goods", guess=0.8, positive=True, latex="Y^D")
    wage = Variable("Real wage", guess=0.3, positive=True, latex="w")

    domestic_consumption = Input()
    domestic_investment = Input()
    domestic_government = Input()
    domestic_public = Input()
    nonoil_exports = Input()
    utilization_cost = Input()
    capital = Input()
    hours = Input()
    nonoil_hours = Input()
    oil_hours = Input()
    oil_exports = Input()
    domestic_price = Input()
    official_real_rate = Input()

    used_up = utilization_cost * capital[-1]

    goods_market = Eq(
        domestic_output,
        domestic_consumption
        + domestic_investment
        + domestic_government
        + domestic_public
        + nonoil_exports
        + used_up,
    )
    labour_market = Eq(hours, nonoil_hours + oil_hours)
    gdp_definition = Eq(
        gdp, steady(domestic_price) * (domestic_output - used_up) + steady(official_real_rate) * oil_exports
    )

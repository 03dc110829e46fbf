"""Prices: the Phillips curve."""

from dualfx.language import Block, Eq, Input, Parameter, Shock, Variable


class Prices(Block):
    """Inflation looks both ways and answers to the gap."""

    inflation = Variable("Inflation", "% a year", latex=r"\pi")
    expected_inflation = Variable("Expected inflation", "% a year", latex=r"\pi^e")

    output_gap = Input()
    e_potential = Input()

    lambda_1 = Parameter("Weight of next year's inflation")
    lambda_3 = Parameter("Effect of the gap on inflation")
    lambda_4 = Parameter("Effect of a potential shock on inflation")
    beta_1 = Parameter("Weight of next year's inflation in expectations")
    e_inflation = Shock("Inflation shock")

    pressure = lambda_3 * output_gap + e_inflation - lambda_4 * e_potential

    phillips_curve = Eq(inflation, lambda_1 * inflation[+1] + (1 - lambda_1) * inflation[-1] + pressure)
    expectations = Eq(expected_inflation, beta_1 * inflation[+1] + (1 - beta_1) * inflation[-1])

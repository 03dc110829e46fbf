"""Output: potential, its trend growth, and the gap."""

from dualfx.language import Block, Eq, Input, Parameter, Shock, Variable


class Output(Block):
    """GDP is potential plus a gap that answers to the real interest rate."""

    log_gdp = Variable("Real GDP", "100 x log", latex="y")
    potential = Variable("Potential output", "100 x log", guess=0, latex=r"\bar{y}")
    output_gap = Variable("Output gap", "% of potential", latex=r"\hat{y}")
    trend_growth = Variable("Trend growth", "% a year", latex="g")
    gdp_growth = Variable("GDP growth", "% a year", latex=r"\Delta y")
    potential_growth = Variable("Potential growth", "% a year", latex=r"\Delta \bar{y}")

    real_rate_gap = Input()

    growth_ss = Parameter("Growth in the steady state")
    rho_g = Parameter("Speed at which trend growth reverts")
    phi_1 = Parameter("Persistence of the gap")
    phi_2 = Parameter("Effect of the real rate gap")
    phi_3 = Parameter("Effect of last year's real rate gap")
    phi_4 = Parameter("Effect of trend growth news on demand")
    phi_5 = Parameter("Share of a potential shock that demand does not follow at once")
    e_potential = Shock("Shock to the level of potential")
    e_trend_growth = Shock("Trend growth shock")
    e_demand = Shock("Demand shock")

    impulses = phi_4 * e_trend_growth - phi_5 * e_potential + e_demand

    gap_definition = Eq(output_gap, log_gdp - potential)
    potential_level = Eq(potential, potential[-1] + trend_growth + e_potential)
    trend = Eq(trend_growth, (1 - rho_g) * trend_growth[-1] + rho_g * growth_ss + e_trend_growth)
    demand = Eq(
        output_gap, phi_1 * output_gap[-1] - phi_2 * real_rate_gap - phi_3 * real_rate_gap[-1] + impulses
    )
    growth = Eq(gdp_growth, log_gdp - log_gdp[-1])
    growth_of_potential = Eq(potential_growth, potential - potential[-1])

"""Capacity utilisation."""

from dualfx.language import Block, Eq, Input, Parameter, Shock, Variable


class Capacity(Block):
    """Utilisation in manufacturing is a trend plus a multiple of the output gap."""

    capacity_utilization = Variable("Capacity utilisation", "%", latex="c")
    capacity_trend = Variable("Trend of capacity utilisation", "%", latex=r"\bar{c}")
    capacity_trend_growth = Variable("Growth of the utilisation trend", "% a year", latex="g^c")
    capacity_gap = Variable("Capacity utilisation gap", "%", latex=r"\hat{c}")

    output_gap = Input()

    kappa = Parameter("Effect of the output gap on utilisation")
    delta_1 = Parameter("Speed at which the trend's growth dies out")
    delta_2 = Parameter("Speed at which the trend reverts")
    capacity_ss = Parameter("Utilisation in the steady state")
    e_capacity_trend = Shock("Shock to the utilisation trend")
    e_capacity_growth = Shock("Shock to the growth of the utilisation trend")
    e_capacity_gap = Shock("Utilisation gap shock")

    capacity_gap_definition = Eq(capacity_gap, capacity_utilization - capacity_trend)
    trend_level = Eq(
        capacity_trend,
        (1 - delta_2) * capacity_trend[-1] + delta_2 * capacity_ss + capacity_trend_growth + e_capacity_trend,
    )
    trend_slope = Eq(capacity_trend_growth, (1 - delta_1) * capacity_trend_growth[-1] + e_capacity_growth)
    cycle = Eq(capacity_gap, kappa * output_gap + e_capacity_gap)

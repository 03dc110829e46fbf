"""Small models and data that several tests share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from dualfx import Block, Eq, Input, Model, Parameter, Shock, Variable


class Demand(Block):
    """Households, as a forward-looking IS curve."""

    output_gap = Variable("Output gap", unit="%")
    inflation = Input()
    rate = Input()
    sigma = Parameter(1.0, "Inverse elasticity of intertemporal substitution")
    e_demand = Shock(0.5, "Demand shock")

    euler = Eq(output_gap, output_gap[+1] - (rate - inflation[+1]) / sigma + e_demand)


class PhillipsCurve(Block):
    inflation = Variable("Inflation", unit="%")
    cost = Variable("Cost push", unit="%")
    output_gap = Input()
    beta = Parameter(0.99)
    kappa = Parameter(0.1)
    rho = Parameter(0.5)
    e_cost = Shock(0.2)

    pricing = Eq(inflation, beta * inflation[+1] + kappa * output_gap + cost)
    process = Eq(cost, rho * cost[-1] + e_cost)


class TaylorRule(Block):
    rate = Variable("Interest rate", unit="%")
    inflation = Input()
    phi = Parameter(1.5)
    e_policy = Shock(0.25)

    rule = Eq(rate, phi * inflation + e_policy)


def new_keynesian():
    return Model([Demand(), PhillipsCurve(), TaylorRule()])


def block(variables, shocks, equations, **declared):
    """A block from names, and a function of their declarations that returns pairs of sides."""
    members = {name: Variable() for name in variables.split()} | {name: Shock(1.0) for name in shocks.split()}
    members |= declared
    rows = {f"equation_{n}": Eq(*sides) for n, sides in enumerate(equations(**members), 1)}
    return type("Only", (Block,), members | rows)()


def small(variables, shocks, equations, **declared):
    return Model([block(variables, shocks, equations, **declared)])


def response(model, name, periods=6, shock="e"):
    return model.solve().irf(shock, periods, size=1, units="level")[name].values[0]


def reference(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())


def us_data(folder):
    """MPMOD's observables, built without the product's readers."""
    raw, others = (pd.read_csv(folder / f"us_{name}.csv", index_col=0) for name in ("annual", "reference"))
    return pd.DataFrame(
        {
            "log_gdp": 100 * np.log(raw.real_gdp),
            "inflation": 100 * np.log(raw.cpi).diff(),
            "unemployment": raw.unemployment,
            "capacity_utilization": raw.capacity_utilization_mfg,
            "rate_1y": raw.rate_1y,
            "rate_10y": raw.rate_10y,
            "inflation_target": others.frbus_ptr,
        }
    )

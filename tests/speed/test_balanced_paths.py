"""Balanced paths that the search must find from default guesses, and keep when values change."""

import numpy as np
import pytest

from dualfx import Block, Eq, Model, Parameter, Shock, Variable, exp


class Trend(Block):
    a = Variable(positive=True)
    y = Variable(positive=True)
    factor = Parameter(1.02)
    e = Shock(0.01)

    trend = Eq(a, factor * a[-1] * exp(e))
    production = Eq(y, a[-2] ** 0.5 * y[-1] ** 0.3 * a[+1] ** 0.2)


class Ramsey(Block):
    a = Variable(positive=True, guess=1)
    y = Variable(positive=True)
    c = Variable(positive=True)
    k = Variable(positive=True)
    r = Variable()
    factor = Parameter(1.02)
    e = Shock(0.01)

    trend = Eq(a, factor * a[-1] * exp(e))
    production = Eq(y, k[-1] ** 0.3 * a**0.7)
    resources = Eq(c + k, y + 0.9 * k[-1])
    rental = Eq(r, 0.3 * y / k[-1] - 0.1)
    euler = Eq(1 / c, 0.96 * (1 + r[+1]) / c[+1])


class PriceLevel(Block):
    aim = Parameter(4.5)
    p = Variable(guess=0)
    target = Variable(guess=aim)
    rate = Variable(guess=aim + 2)
    e = Shock(1.0)

    walk = Eq(target, target[-1] + e)
    fisher = Eq(rate, target + 2)
    prices = Eq(p, p[-1] + target)


def both_ways(block, **values):
    """Solved from the guesses, and from the solution at the block's own values."""
    return [
        m.solve().steady_state for m in (Model([block(**values)]), Model([block()]).with_parameters(**values))
    ]


@pytest.mark.parametrize("factor", [1.02, 0.97, 1.0005, 1.3])
def test_variables_that_grow_by_a_factor(factor):
    for steady in both_ways(Trend, factor=factor):
        assert steady["y"].attrs["growth"] == pytest.approx(np.log(factor), rel=1e-9)
        assert float(steady["y"] / steady["a"]) == pytest.approx(factor ** (-1.1 / 0.7), rel=1e-10)


@pytest.mark.parametrize("factor", [1.02, 0.99, 1.005, 1.1])
def test_a_growth_model_written_in_levels(factor):
    for steady in both_ways(Ramsey, factor=factor):
        assert float(steady["a"]) == pytest.approx(1)
        assert float(steady["r"]) == pytest.approx(factor / 0.96 - 1, rel=1e-9)
        assert float(steady["y"]) == pytest.approx((0.3 / (factor / 0.96 - 0.9)) ** (0.3 / 0.7), rel=1e-9)
        assert steady["k"].attrs["growth"] == pytest.approx(np.log(factor), rel=1e-9)


@pytest.mark.parametrize("aim", [4.5, 3.0])
def test_guesses_on_a_balanced_path_are_kept(aim):
    for steady in both_ways(PriceLevel, aim=aim):
        assert float(steady["rate"]) == aim + 2
        assert steady["p"].attrs["growth"] == pytest.approx(aim)

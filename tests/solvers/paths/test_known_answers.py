"""Small models whose paths are known exactly, and bad input."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import dualfx
from dualfx import Parameter, Variable, exp, log, sqrt, steady
from tests.models import new_keynesian, small


def growth_model(level=1.0, growth=0.0):
    """Brock and Mirman's: with log utility and full depreciation, capital is alpha beta times output."""

    def equations(c, k, a, e, beta):
        output = a**0.7 * k[-1] ** 0.3
        technology = (log(a / a[-1]), growth + e) if growth else (log(a / level), e)
        return [(c + k, output), (1 / c, beta * 0.3 * (output / c)[+1] / k), technology]

    positive = {
        name: Variable(guess=size * level, positive=True)
        for name, size in zip("cka", (0.4, 0.2, 1), strict=True)
    }
    return small("", "e", equations, beta=Parameter(0.95), **positive)


def exact_capital(first, technology, beta=0.95):
    capital = [first]
    for level in technology:
        capital.append(0.3 * beta * level**0.7 * capital[-1] ** 0.3)
    return capital[1:]


@pytest.mark.parametrize("level", [1.0, 1e15])
@pytest.mark.parametrize("share", [1e-4, 0.5, 300])
def test_growth_model_from_far_away_in_any_units(level, share):
    path = growth_model(level).path(12, {"e": [0, -2.0]}, start={"k": share * level})
    technology = level * np.exp([0, -2.0] + [0] * 10)
    assert_allclose(path.k, exact_capital(share * level, technology), rtol=1e-11)


def test_growth_model_on_a_geometric_trend_with_a_unit_root():
    path = growth_model(growth=0.02).path(400, {"e": [-0.5]}, start={"k": 0.05, "a": 3.0})
    assert_allclose(path.k, exact_capital(0.05, 3 * np.exp(0.02 * np.arange(1, 401) - 0.5)), rtol=1e-10)


def test_a_permanent_change_of_patience_and_of_growth():
    path = growth_model(growth=0.02).path(
        30, becomes=growth_model(growth=0.05), changes={"beta": 0.8}, start={"k": 0.2, "a": 1.0}
    )
    assert_allclose(path.k, exact_capital(0.2, np.exp(0.05 * np.arange(1, 31)), beta=0.8), rtol=1e-10)


def test_long_leads_and_news():
    model = small("x y", "e", lambda x, y, e: [(y, 0.5 * y[+3] + x), (x, 0.9 * x[-1] + e)])
    assert float(model.path(1, {"e": 1}).y[0]) == pytest.approx(1 / (1 - 0.5 * 0.9**3))
    news = small("x y", "e", lambda x, y, e: [(x, 0.5 * x[-1] + e[-2]), (y, 0.9 * y[+1] + x)])
    assert_allclose(news.path(4, {"e": [1]}).x, [0, 0, 1, 0.5], atol=1e-13)
    assert float(news.path(4, {"e": [1]}).y[0]) == pytest.approx(0.81 / 0.55)
    assert_allclose(news.path(3, start={"e": [0, 1]}).x, [0, 1, 0.5], atol=1e-13)


@pytest.mark.parametrize(
    ("equation", "foreseen", "unforeseen"),
    [
        (lambda x, e: [(x, 2 * e)], [0, 0, 2, 0], [0, 0, 2, 0]),
        (lambda x, e: [(x, 0.5 * x[+1] + e)], [0.25, 0.5, 1, 0], [0, 0, 1, 0]),
        (lambda x, e: [(x, 1 + 0.5 * x[-1] + e)], [2, 2, 3, 2.5], [2, 2, 3, 2.5]),
        (lambda x, e: [(x, x[-1] + 0.5 + e)], [0, 0.5, 2, 2.5], [0, 0.5, 2, 2.5]),
        (lambda x, e: [(x, e[+1])], [0, 1, 0, 0], [0, 0, 0, 0]),
    ],
)
def test_announced_shocks_and_surprises(equation, foreseen, unforeseen):
    model = small("x", "e", equation)
    assert_allclose(model.path(4, {"e": [0, 0, 1]}).x, foreseen, atol=1e-12)
    assert_allclose(model.path(4, surprises={"e": [0, 0, 1]}).x, unforeseen, atol=1e-12)


def test_a_surprise_in_every_period_of_a_linear_model_is_its_simulation():
    model = new_keynesian()
    drawn = model.solve().simulate(12, seed=3)
    path = model.path(12, surprises={name: drawn[name] for name in model.shocks})
    assert_allclose(path.to_dataarray(), drawn[list(path)].to_dataarray(), atol=1e-12)


def test_events_past_the_last_period_still_count():
    model = small("x", "e", lambda x, e, a: [(x, 0.999 * x[+1] + a + e)], a=Parameter(0.0))
    assert float(model.path(1, {"e": [0] * 900 + [1]}).x[0]) == pytest.approx(0.999**900)
    assert float(model.path(1, changes={"a": 0.001}, at=900).x[0]) == pytest.approx(0.999**900)
    learnt = model.path(5, changes={"a": 0.001}, at=4, announced_at=2).x
    assert_allclose(learnt, [0, 0, 0.999**2, 0.999, 1], atol=1e-11)


def test_a_slow_nonlinear_tail_counts_in_full():
    model = small("x y", "e", lambda x, y, e: [(x, 0.998 * x[-1] + e), (y, 0.997 * y[+1] + x**2)])
    assert float(model.path(1, {"e": [1]}).y[0]) == pytest.approx(1 / (1 - 0.997 * 0.998**2), rel=1e-9)


def test_steady_is_held_unless_it_moves():
    def equations(x, held, moving, a):
        return [(x, a + 0.5 * x[-1]), (held, steady(x)), (moving, steady(x, moves=True))]

    path = small("x held moving", "", equations, a=Parameter(1.0)).path(2, changes={"a": 2})
    assert_allclose([path.x, path.held, path.moving], [[3, 3.5], [2, 2], [4, 4]])


def test_variables_come_and_go_with_the_model():
    old = small("x gone", "", lambda x, gone: [(x, 0.5 * x[+1] + 1), (gone, x[-1])])
    new = small("x stock", "", lambda x, stock: [(x, stock), (stock, 0.5 * stock[-1] + 2)])
    path = old.path(4, becomes=new, at=2, start={"stock": 0})
    assert_allclose(path.stock, [np.nan, np.nan, 2, 3])
    assert_allclose([path.x, path.gone], [[2, 2, 2, 3], [2, 2, np.nan, np.nan]])
    with pytest.warns(dualfx.DualfxWarning, match=r"lacks stock.*start="):
        assert_allclose(old.path(2, becomes=new).stock, [4, 4])


def test_no_path_says_where():
    model = small("x y", "e", lambda x, y, e: [(x, 0.5 + 0.5 * x[-1] + e), (y, sqrt(x))], x=Variable(guess=1))
    with pytest.raises(dualfx.PathError, match=r"period 3, where Only\.equation_\d.*about (49|50)%"):
        model.path(2, {"e": [0, 0, 0, -2]})
    with pytest.raises(dualfx.PathError) as caught:
        small("x", "e", lambda x, e: [(exp(x), 1 + e)]).path(9, surprises={"e": [0, 0, -1.5]})
    assert (caught.value.period, caught.value.equation) == (2, "Only.equation_1")


def test_an_economy_that_does_not_return_is_refused():
    model = small("x", "e", lambda x, e: [(x, 0.5 * x[-1] + x[-1] ** 2 + e)])
    assert float(model.path(60, {"e": [0.49]}).x[-1]) == pytest.approx(0, abs=1e-9)
    with pytest.raises(dualfx.PathError):
        model.path(3, {"e": [0.51]})


def test_a_change_without_a_usable_steady_state_is_refused():
    with pytest.raises(dualfx.IndeterminateError, match="after the permanent change"):
        new_keynesian().path(changes={"phi": 0.8})
    with pytest.raises(dualfx.SteadyStateError, match=r"after the permanent change.*equation_1"):
        small("x", "", lambda x, a: [(exp(x), a)], a=Parameter(1.0)).path(changes={"a": -1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shocks": {"e_costs": [1]}}, "Did you mean 'e_cost'"),
        ({"shocks": {"e_cost": [np.nan]}}, "finite number"),
        ({"shocks": {"e_cost": {3: 1.0}}}, "needs a list"),
        ({"shocks": {"e_cost": [[1, 2]]}}, "finite number"),
        ({"shocks": "e_cost"}, "values by name"),
        ({"periods": 0}, "whole number"),
        ({"periods": 10**9}, "whole number"),
        ({"becomes": "float"}, "must be a model"),
        ({"at": 4}, "needs `becomes` or `changes`"),
        ({"changes": {"phi": 2}, "at": 2, "announced_at": 3}, "announced"),
        ({"changes": {"phii": 2}}, "Did you mean 'phi'"),
        ({"changes": {"e_cost": 2}}, "is a shock"),
        ({"start": {"costs": 1}}, "Did you mean 'cost'"),
        ({"start": xr.Dataset({"rate": ("time", [1.0])})}, "lacks cost"),
        ({"start": xr.Dataset({"cost": ("time", [np.nan])})}, "no value for 'cost'"),
        ({"start": xr.Dataset({"cost": (("shock", "period"), [[1.0]])})}, "runs along 'shock'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(dualfx.DualfxError, match=message):
        new_keynesian().path(**arguments)


def test_a_start_that_cannot_serve(dual):
    with pytest.raises(dualfx.DataError, match=r"3 date.*authorized_investment.*need 7"):
        dual.path(start=dual.path(3))
    with pytest.raises(dualfx.DataError, match=r"fx_reserves.*above zero"):
        dual.path(start={"fx_reserves": -1})
    with pytest.raises(dualfx.DataError, match="deviations"):
        new_keynesian().path(start=new_keynesian().solve().irf("e_cost").sel(shock="e_cost"))
    with pytest.warns(dualfx.DualfxWarning, match="start of gdp has no effect"):
        dual.path(1, start={"gdp": 2})


def test_what_a_path_assumes_is_said():
    with pytest.warns(dualfx.DualfxWarning, match="also takes phi_b back"):
        dualfx.iran(phi_b=0.12).path(2, becomes=dualfx.iran("managed"), recentre=False)
    model = small("y w", "e", lambda y, w, e: [(y, 0.5 * y[-1] + e), (w, y[+1][-1])])
    first = model.path(3, {"e": [1]})
    assert first["w"].values == pytest.approx([0, 0.5, 0.25])
    with pytest.warns(dualfx.DualfxWarning, match="hidden expectation_1_of_y"):
        model.path(2, start=first.drop_attrs())


def test_a_fold_is_found_where_it_is():
    """x - x^2 is at most a quarter."""
    with pytest.raises(dualfx.PathError, match=r"period 2, .* about 6[12]% .*\(a fold\)"):
        small("x", "e", lambda x, e: [(x - x**2, e)]).path(3, {"e": [0, 0, 0.4]})


def test_a_path_on_another_branch_is_told_of():
    """The left side peaks at 0.251, half of the shock, and gets that high again only beyond x = 6."""
    with pytest.warns(dualfx.DualfxWarning, match="end at a fold, at 5[01]% .* on another branch"):
        x = float(small("x", "e", lambda x, e: [(x - x**2 + 0.02 * x**4, e)]).path(3, {"e": [0.5]}).x[0])
    assert x - x**2 + 0.02 * x**4 == pytest.approx(0.5, rel=1e-10)


@pytest.mark.parametrize("size", [6.5, 15, 200, 3000])
def test_a_leap_over_a_fold_is_told_of_however_large_the_shock(size):
    """At 15, half of Newton's first step lands beside the far root."""
    with pytest.warns(dualfx.DualfxWarning, match="branch|beyond a fold"):
        x = float(small("x", "e", lambda x, e: [(x - x**2 + 0.02 * x**4, e)]).path(3, {"e": [size]}).x[0])
    assert x - x**2 + 0.02 * x**4 == pytest.approx(size, rel=1e-10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [3, 100, 3000])
def test_a_steep_branch_without_a_fold_draws_no_warning(size):
    x = small("x", "e", lambda x, e: [(exp(x) - 1, e)]).path(3, {"e": [size]}).x[0]
    assert float(x) == pytest.approx(np.log1p(size), rel=1e-12)


def test_a_path_beyond_two_folds_is_reached_and_told_of():
    """The left side rises to 0.636, falls back, and then rises for good."""
    with pytest.warns(dualfx.DualfxWarning, match="beyond a fold at (79|80)%"):
        x = float(small("x", "e", lambda x, e: [(x**3 - 3 * x**2 + 2.5 * x, e)]).path(1, {"e": [0.8]}).x[0])
    assert x**3 - 3 * x**2 + 2.5 * x == pytest.approx(0.8, rel=1e-12)

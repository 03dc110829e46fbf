"""Conditional forecasts against dense projections."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dualfx
from tests.filtering.dense import moving_average, project
from tests.models import new_keynesian, small

NAMES = ["inflation", "rate", "output_gap", "cost", "e_demand", "e_cost", "e_policy"]
STDS = [f"{name}_std" for name in NAMES]
DATA = pd.DataFrame({"inflation": [0.2, -0.1, 0.4, 0.3]}, index=range(2000, 2004))
CONDITIONS = pd.DataFrame(
    {"rate": [0.5, np.nan, 0.2], "output_gap": [np.nan, -0.3, 0.1], "output_gap_std": [np.nan, 0.2, 0.3]},
    index=[2004, 2005, 2007],
)
PLACES, VALUES, NOISE = (
    ([1, 2, 1, 2], [4, 5, 7, 7]),
    np.array([0.5, -0.3, 0.2, 0.1]),
    np.array([0, 0.2, 0, 0.3]),
)


def test_conditions_as_observations():
    solution = new_keynesian().solve()
    loadings = moving_average(solution, NAMES, 10)
    observed = [*loadings[0, :4], *loadings[PLACES]]
    mean, std, _ = project(
        loadings, observed, np.append(DATA["inflation"], VALUES), np.append(np.zeros(4), NOISE)
    )
    found = solution.forecast(DATA, 6, CONDITIONS)
    assert_allclose(found[NAMES].to_dataarray(), mean, atol=1e-9)
    assert_allclose(found[STDS].to_dataarray() ** 2, std**2, atol=1e-10)
    assert_allclose(solution.forecast(DATA, 1, CONDITIONS)["rate"], mean[1, :5], atol=1e-9)


def announced_loadings(shock, date, periods=6, horizon=200):
    """The three-equation model's path after a shock foreseen from period 0, by backward recursion."""
    e = {
        name: np.eye(horizon)[date] * size * (name == shock)
        for name, size in zip(NAMES[4:], [0.5, 0.2, 0.25], strict=True)
    }
    cost = np.convolve(e["e_cost"], 0.5 ** np.arange(horizon))[:horizon]
    gap, inflation = np.zeros(horizon + 1), np.zeros(horizon + 1)
    for t in reversed(range(horizon)):
        right = [
            gap[t + 1] + inflation[t + 1] + e["e_demand"][t] - e["e_policy"][t],
            0.99 * inflation[t + 1] + cost[t],
        ]
        gap[t], inflation[t] = np.linalg.solve([[1, 1.5], [-0.1, 1]], right)
    rate = 1.5 * inflation[:-1] + e["e_policy"]
    return np.array([series[:periods] for series in (inflation, rate, gap, cost, *e.values())])


@pytest.mark.parametrize("announced", [False, True])
@pytest.mark.parametrize("shocks", [["e_policy"], ["e_demand", "e_cost"], NAMES[4:]])
def test_chosen_shocks_deliver_the_conditions(shocks, announced):
    solution = new_keynesian().solve()
    loadings = moving_average(solution, NAMES, 10)
    free = np.zeros(loadings.shape[2:], dtype=bool)
    for shock in shocks:
        for ahead in range(4):
            free[NAMES[4:].index(shock), 304 + ahead] = True
            if announced:
                loadings[:, 4:, NAMES[4:].index(shock), 304 + ahead] = announced_loadings(shock, ahead)
    flat, free = loadings.reshape(7, 10, -1), free.ravel()
    past, wanted = flat[0, :4], flat[PLACES]
    gain = past.T @ np.linalg.inv(past @ past.T)
    mean, unknown = gain @ DATA["inflation"].to_numpy(), np.eye(len(free)) - gain @ past
    steer = (wanted * free).T @ np.linalg.inv((wanted * free) @ (wanted * free).T + np.diag(NOISE**2))
    mean += steer @ (VALUES - wanted @ mean)
    variance = (((flat - flat @ steer @ wanted) @ unknown) ** 2).sum(axis=2) + (
        (flat @ steer * NOISE) ** 2
    ).sum(axis=2)

    found = solution.forecast(DATA, 6, CONDITIONS, shocks=shocks, announced=announced)
    assert_allclose(found[NAMES].to_dataarray(), flat @ mean, atol=1e-9)
    assert_allclose(found[STDS].to_dataarray() ** 2, variance, atol=1e-9)


def test_shocks_that_cannot_deliver_are_refused():
    with pytest.raises(dualfx.DataError, match=r"e_policy cannot deliver 'cost' = 1 at 2005"):
        new_keynesian().solve().forecast(DATA, 4, {"cost": {2005: 1.0}}, shocks="e_policy")


def test_an_implausible_scenario_shows():
    solution = small("y", "e", lambda y, e: [(y, 0.5 * y[-1] + e)]).solve()
    assert solution.forecast({"y": {2000: 2.0}}, 3, {"y": {2001: 3.0}}).shocks_needed == "e +2.00 in 2001"
    with pytest.warns(dualfx.DualfxWarning, match=r"implausible.*e -9.00 in 2001"):
        assert solution.forecast({"y": {2000: 2.0}}, 3, {"y": {2001: -8.0}}).largest_shock == pytest.approx(9)


def test_conditions_counted_from_zero_are_refused():
    with pytest.raises(dualfx.DataError, match="lies before the data"):
        new_keynesian().solve().forecast(DATA, 4, pd.DataFrame({"rate": [1.0, 1.0]}))


def test_a_soft_judgment_weighs_by_precision_beside_the_data():
    solution = small("y", "e", lambda y, e: [(y, e)]).solve()
    found = solution.filter(
        {"y": {0: 1.0}}, measurement_error={"y": 1}, judgments={"y": {0: 2.0}, "y_std": {0: 0.5}}
    )
    assert_allclose([found["y"][0], found["y_std"][0] ** 2], [(1 + 2 * 4) / 6, 1 / 6])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"conditions": {"rate": [1, 1]}}, "their dates"),
        ({"conditions": {"rate": {1: 1, 2: 1}}}, "lies before the data end"),
        ({"judgments": {"rate": [1, 1]}}, "their dates"),
        ({"judgments": {"rate": {-200: 1}}}, "lies before the data"),
        ({"measurement_error": 0.1}, "by name"),
    ],
)
def test_values_never_land_on_a_date_by_accident(options, words):
    with pytest.raises(dualfx.DataError, match=words):
        new_keynesian().solve().forecast(DATA.reset_index(drop=True), 4, **options)


@pytest.mark.parametrize(
    ("first", "frequency", "date"), [("2000", "Y-MAR", 2004), ("2000Q1", "Q-MAR", "2001Q1")]
)
def test_a_fiscal_period_goes_by_its_name(first, frequency, date):
    data = DATA.set_axis(pd.period_range(first, periods=4, freq=frequency))
    assert float(new_keynesian().solve().forecast(data, 2, {"rate": {date: 0.5}})["rate"][4]) == 0.5


@pytest.mark.parametrize(
    "index", [pd.date_range("2000", periods=12, freq="6MS"), pd.bdate_range("2000", periods=12)]
)
def test_dates_with_regular_gaps_are_not_guessed_at(index):
    with pytest.raises(dualfx.DataError, match="regular gaps"):
        new_keynesian().solve().filter(pd.DataFrame({"inflation": 0.1}, index))


def test_an_option_with_no_effect_draws_a_warning():
    with pytest.warns(dualfx.DualfxWarning, match="no effect at 203"):
        new_keynesian().solve().filter(DATA, shock_scale={"e_cost": {203: 2}})
    with pytest.warns(dualfx.DualfxWarning, match="rate has no effect"):
        new_keynesian().solve().filter(DATA, measurement_error={"rate": 0.1})

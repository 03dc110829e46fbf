"""Decompositions and real-time estimates against plain runs of the filter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dualfx
from dualfx import Variable, exp
from tests.models import small

OBSERVED = ["log_gdp", "inflation", "unemployment", "rate_1y", "rate_10y"]


@pytest.fixture(scope="module")
def solution():
    return dualfx.mpmod().solve()


@pytest.fixture(scope="module")
def data(solution):
    frame = solution.simulate(30, seed=5, burn_in=20)[OBSERVED].to_dataframe().set_axis(range(1990, 2020))
    frame["log_gdp"] += 900
    frame.loc[:1995, "rate_10y"] = np.nan
    return frame


def total(parts, *dimensions):
    return parts.sum(dimensions, skipna=False).to_dataarray()


@pytest.mark.parametrize("by", ["shock", "series"])
def test_parts_sum_to_the_estimate(solution, data, by):
    options = {"judgments": {"nairu": {1990: 4.6}}, "shock_scale": {"e_demand": {2009: 3}}}
    parts = solution.decompose(data, by, 3, {"rate_1y": {2020: 3.0}, "rate_1y_std": {2020: 1.0}}, **options)
    estimates = solution.forecast(data, 3, {"rate_1y": {2020: 3.0}, "rate_1y_std": {2020: 1.0}}, **options)
    assert_allclose(total(parts, "source"), estimates[list(parts)].to_dataarray(), atol=1e-8, rtol=0)


def test_a_shocks_part_is_its_history_through_the_responses(solution, data):
    responses = solution.irf("e_demand", 30, size=1)["output_gap"].values[0]
    expected = np.convolve(solution.filter(data)["e_demand"], responses)[:30]
    assert_allclose(solution.decompose(data)["output_gap"].sel(source="e_demand"), expected, atol=1e-9)


def test_a_series_part_is_what_it_adds_to_its_steady_state(solution, data):
    expected = (
        solution.filter(data)["output_gap"] - solution.filter(data.assign(unemployment=4.5))["output_gap"]
    )
    assert_allclose(
        solution.decompose(data, "series")["output_gap"].sel(source="unemployment"), expected, atol=1e-9
    )


def test_a_revision_splits_into_new_revised_and_dropped(solution, data):
    old = data.loc[:2015].copy()
    old.loc[2013:, "log_gdp"] -= 0.4
    new = data.copy()
    new.loc[2000, "inflation"] = np.nan
    parts = solution.decompose_revision(old, new)
    names = list(parts)
    before, after = solution.forecast(old, 4)[names], solution.filter(new)[names]
    between = solution.forecast(new.loc[:2015], 4)[names]
    assert_allclose(total(parts, "cause", "source"), (after - before).to_dataarray(), atol=1e-8, rtol=0)
    assert_allclose(
        total(parts.sel(cause="new"), "source"), (after - between).to_dataarray(), atol=1e-8, rtol=0
    )
    moved = abs(parts["output_gap"]).max("time") > 1e-9
    assert moved.sel(cause="revised")["source"][moved.sel(cause="revised")].values.tolist() == ["log_gdp"]
    assert moved.sel(cause="dropped")["source"][moved.sel(cause="dropped")].values.tolist() == ["inflation"]


def test_parts_sum_under_geometric_growth():
    solution = small(
        "",
        "e u",
        lambda a, y, e, u: [(a, 1.02 * a[-1] * exp(0.1 * e)), (y, a * exp(0.1 * u))],
        a=Variable(positive=True),
        y=Variable(positive=True),
    ).solve()
    data = {"y": {0: 3.0, 1: 3.5, 2: 3.2}}
    assert_allclose(solution.decompose(data)["a"].sum("source"), solution.filter(data)["a"], atol=1e-10)


def test_each_vintage_equals_a_forecast_from_the_data_up_to_it(solution, data):
    vintages = solution.real_time(data, first_vintage=2000, periods=3)
    for year in (2000, 2011, 2019):
        expected = solution.forecast(data.loc[:year], 3)[list(vintages)].reindex(time=vintages["time"])
        assert_allclose(vintages.sel(vintage=year).to_dataarray(), expected.to_dataarray(), atol=1e-8, rtol=0)
    table = dualfx.revisions(vintages)["output_gap"]
    assert_allclose(
        table.sel(estimate="real_time"), solution.filter(data, smooth=False)["output_gap"][10:], atol=1e-9
    )
    assert_allclose(table.sel(estimate="final"), solution.filter(data)["output_gap"][10:], atol=1e-9)
    errors = dualfx.forecast_errors(vintages)["inflation"]
    expected = data.inflation[2013] - float(solution.forecast(data.loc[:2011], 2)["inflation"][-1])
    assert float(errors.sel(vintage=2011, horizon=2)) == pytest.approx(expected)
    assert errors.sel(vintage=2018).isnull().values.tolist() == [False, True, True]


def test_a_vintage_too_early_to_settle_the_levels_is_refused(data):
    with pytest.raises(dualfx.DataError, match="between 1991"):
        dualfx.hp_filter().solve().real_time(data[["log_gdp"]], first_vintage=1990)

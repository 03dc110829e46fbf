"""Frequencies, merging, transforms, MPMOD's observables, and writing."""

import csv

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from dualfx.errors import DataError, DualfxWarning
from dualfx.formats.data import growth_rate, log_level, mpmod_observables, read_data, to_frequency, write_csv


@pytest.mark.parametrize("aggregate", ["mean", "sum", "last"])
@pytest.mark.parametrize("spacing", ["B", "W-FRI", "MS", "QS"])
def test_conversion_keeps_complete_years_only(read, spacing, aggregate):
    days = pd.date_range("2000-02-01", "2004-09-20", freq=spacing, name="date")
    series = pd.Series(np.random.default_rng(0).normal(size=len(days)), days, name="x")
    series["2002-04-01":"2002-04-30"] = np.nan
    data = read(series.to_csv(), frequency="annual", aggregate=aggregate)
    expected = series.groupby(days.year).agg(aggregate)
    assert_array_equal(data.time, [2001, 2002, 2003])
    assert_allclose(data.x, [expected[2001], np.nan, expected[2003]])
    assert "incomplete: 2000, 2002, 2004 of x" in data.notes


def test_conversions_that_would_invent_data(read):
    with pytest.raises(DataError, match="nothing is interpolated"):
        read("year,x\n2000,1\n", frequency="quarterly")
    with pytest.raises(DataError, match="no whole annual period"):
        read("date,x\n2000Q1,1\n2000Q2,2\n", frequency="annual")
    with pytest.raises(DataError, match="only numbered"):
        to_frequency(read("t,x\n0,1\n1,2\n", frequency="quarterly"), "annual")


def test_files_merge_at_the_lowest_frequency(file_of):
    years = file_of("year,x,z\n1999,1,5\n2000,2,\n", "years.csv")
    quarters = file_of("date,z\n2000Q1,1\n2000Q2,2\n2000Q3,3\n2000Q4,6\n", "quarters.csv")
    assert read_data(years, quarters).z.values.tolist() == [5, 3]


def test_versions_that_differ_are_never_spliced(file_of):
    old = file_of("year,x\n1999,1\n2000,2\n", "old.csv")
    new = file_of("year,x\n2000,2.5\n2001,3\n", "new.csv")
    with pytest.warns(DualfxWarning, match=r"differ in 2000.*2 against 2\.5.*whole from old\.csv"):
        assert read_data(old, new).x.values.tolist() == [1, 2]
    chosen = read_data(old, new, overlap="last")
    assert chosen.x.values.tolist() == [2.5, 3]
    assert "whole from new.csv" in chosen.notes
    with pytest.raises(DataError, match="differ in 2000"):
        read_data(old, new, overlap="error")


def test_calendars_never_mix_in_silence(file_of):
    with pytest.warns(DualfxWarning, match="calendars differ"):
        data = read_data(file_of("year,x\n1400,1\n", "a.csv"), file_of("year,z\n2021,2\n", "b.csv"))
    assert (data.calendar, data.time.values.tolist()) == ("mixed", [2021])
    with pytest.raises(DataError, match="do not coincide"):
        read_data(file_of("date,x\n1400Q1,1\n", "a.csv"), file_of("date,z\n2021Q2,2\n", "b.csv"))


def test_logs_and_growth(read):
    data = read("date,x\n2000Q1,100\n2000Q2,110\n2000Q4,121\n")
    assert_allclose(log_level(data).x[0], 460.517018598809)
    assert_allclose(growth_rate(data.x), [np.nan, 9.53101798043, np.nan, np.nan])
    assert_allclose(growth_rate(data, 3, log=False).x[-1], 21)
    assert_allclose(growth_rate(data.x, log=False, annualise=True)[1], 46.41)
    with pytest.raises(DataError, match="x is 0 in 2000-01-01"):
        log_level(data - 100)
    with pytest.raises(DataError, match="1 or more"):
        growth_rate(data, 0)


@pytest.fixture
def us(shared_data):
    return mpmod_observables(read_data(shared_data / "us_annual.csv"))


def test_observables_from_raw_levels(shared_data):
    raw = pd.read_csv(shared_data / "us_annual.csv")
    with pytest.warns(DualfxWarning, match="real_gdp and differ in 2025 "):
        data = mpmod_observables(read_data(shared_data / "us_annual.csv", shared_data / "us_reference.csv"))
    assert_allclose(data.log_gdp, 100 * np.log(raw.real_gdp))
    assert_allclose(data.inflation, 100 * np.log(raw.cpi).diff())
    assert_allclose(data.capacity_utilization, raw.capacity_utilization_mfg)
    assert data.log_gdp.source == "100 x log of real_gdp"
    assert data.inflation_target.source == "frbus_ptr"
    assert "not used: capacity_utilization" in data.notes
    assert {"fed_funds", "cbo_nairu"} <= set(data)
    assert {"real_gdp", "cpi", "frbus_ptr"}.isdisjoint(data)


def test_observables_from_fred_ids_and_from_themselves(shared_data, us):
    fred = mpmod_observables(read_data(shared_data / "raw/fred_qd_2026-02.csv"))
    for name in ("log_gdp", "inflation", "unemployment", "capacity_utilization", "rate_1y", "rate_10y"):
        assert_allclose(fred[name], us[name], atol=5e-4)
    assert mpmod_observables(us).identical(us)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("unemployment", lambda us: us.unemployment / 100, "fraction"),
        ("inflation", lambda us: us.inflation / 100, "fraction"),
        ("capacity_utilization", lambda us: us.capacity_utilization / 100, "fraction"),
        ("rate_1y", lambda us: us.rate_1y / 100, "fraction"),
        ("rate_10y", lambda us: us.rate_10y * 100, "basis points"),
        ("inflation", lambda us: 30 * np.exp(us.inflation.cumsum() / 100), "index"),
        ("log_gdp", lambda us: np.exp(us.log_gdp / 100), "not in logs"),
        ("log_gdp", lambda us: np.exp(us.log_gdp / 100) / 200, "not in logs"),
        ("log_gdp", lambda us: np.exp(us.log_gdp / 100) / 1000, "not in logs"),
        ("log_gdp", lambda us: us.log_gdp / 100, "plain log"),
        ("real_gdp", lambda us: us.log_gdp, "in logs already"),
        ("cpi", lambda us: abs(us.inflation), "growth rate"),
    ],
)
def test_wrong_units_warn(us, name, spoil, message):
    with pytest.warns(DualfxWarning, match=f"{name} .*{message}"):
        mpmod_observables(xr.Dataset({name: spoil(us)}))


def test_right_units_do_not_warn(shared_data, us):
    for start in range(1960, 2020, 3):
        assert "seems" not in mpmod_observables(us.sel(time=slice(start, start + 6))).notes
    assert "log_gdp" in mpmod_observables(us.assign(log_gdp=us.log_gdp - us.log_gdp[0]))
    assert "inflation" in mpmod_observables(read_data(shared_data / "iran_annual.csv"))


def test_a_short_series_does_not_displace_a_long_one_in_silence(read):
    with pytest.warns(DualfxWarning, match="far fewer years"):
        mpmod_observables(read("year,cpi,inflation\n2000,100,\n2001,102,\n2002,105,3\n"))


def test_written_numbers_read_back_exactly(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(50, 2)) * 10.0 ** rng.integers(-20, 20, size=(50, 2))
    values[3, 0] = np.nan
    write_csv(pd.DataFrame(values, pd.RangeIndex(50, name="time"), ["Pie", "تورم"]), tmp_path / "out.csv")
    assert_array_equal(read_data(tmp_path / "out.csv")[["Pie", "تورم"]].to_dataarray().T, values)


def test_written_text_stays_text(tmp_path):
    frame = pd.DataFrame({"=1+1": [-1.5], "label": ["@SUM(A1)"]}, pd.Index(["-2 points"], name="+case"))
    write_csv(frame, tmp_path / "out.csv")
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines())) == [
        ["'+case", "'=1+1", "label"],
        ["'-2 points", "-1.5", "'@SUM(A1)"],
    ]

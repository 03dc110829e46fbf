"""However a table is spelt, it gives the clean table's result."""

import io
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from dualfx.formats.data import read_data
from dualfx.text import read_text

PERSIAN = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")
ARABIC = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
CLEAN = "year,real_gdp,rate\n2000,1234.5,-0.25\n2001,1300,\n2002,11400.75,3\n"

SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "persian": CLEAN.translate(PERSIAN).replace(".", "٫"),
    "arabic": CLEAN.translate(ARABIC),
    "header": CLEAN.replace("year,real_gdp,rate", " YEAR , Real GDP ,RATE"),
    "thousands commas": 'year,real_gdp,rate\n2000,"1,234.5",(0.25)\n2001,"1,300",n/a\n2002,"11,400.75",3',
    "thousands points": "year;real_gdp;rate\n2000;1.234,5;−0,25\n2001;1.300;..\n2002;11.400,75;3",
    "thousands spaces": "year;real_gdp;rate\n2000;1\xa0234,5;-0,25\n2001;1 300;#N/A\n2002;11'400,75;3",
    "units": "year,real_gdp,rate\n,bn $,%\n2000,$1234.5,-0.25%\n2001,$1300,-\n2002,$11400.75,3%",
    "surroundings": f"Output, by year\n2024\nDate,2024-05-01\n\n{CLEAN},,\nTotal,13935.25,2.75\nSource: BEA",
    "newest first": "rate,real_gdp,year\n3,11400.75,2002p\n\nNA,1300,2001\n-0.25,1234.5,2000.0\n",
    "across": "Output\n,2000,2001,2002\nReal GDP,1234.5,1300,11400.75\nrate,-0.25,.,3\nSource: BEA",
    "across, headed year": "year,2000,2001,2002\nreal_gdp,1234.5,1300,11400.75\nrate,-0.25,,3\n",
    "long": "year,series,value\n2000,real_gdp,1234.5\n2001,real_gdp,1300\n2002,real_gdp,11400.75\n"
    "2000,rate,-0.25\n2002,rate,3\n",
    "row counter": ",year,real_gdp,rate\n0,2000,1234.5,-0.25\n1,2001,1300,\n2,2002,11400.75,3\n",
    "no name for time": CLEAN.replace("year", ""),
    "two header rows": CLEAN.replace("year,real_gdp,rate", "year,Economy,\n,real_gdp,rate"),
    "spaces": "year real_gdp rate\n2000  1234.5 -0.25\n2001  1300   NA\n2002 11400.75 3\n",
    "equal repeat": CLEAN + "2002,11400.75,3\n",
    "year spans": CLEAN.replace("2000", "2000/01").replace("2001,", "2001/02,").replace("2002", "2002/03"),
    "year ends": CLEAN.replace("2000", "2000-12-31")
    .replace("2001", "2001-12-31")
    .replace("2002", "2002-12-31"),
}


@pytest.mark.parametrize("name", SAME)
def test_same_as_clean(read, name):
    data = read(SAME[name])
    assert set(data) == {"real_gdp", "rate"}
    assert data.frequency == "annual"
    assert data.time.values.tolist() == [2000, 2001, 2002]
    assert_array_equal([data.real_gdp, data.rate], [[1234.5, 1300, 11400.75], [-0.25, np.nan, 3]])


def dated(labels, header="date"):
    return f"{header};x\n" + "".join(f"{label};{value}\n" for value, label in enumerate(labels))


@pytest.mark.parametrize(
    "form",
    [
        *("{y}Q{q}", "{y}-Q{q}", "{y} q{q}", "Q{q} {y}", "Q{q}-{yy}", "{q}Q{yy}", "{y}:{q}", "{y}:Q{q}"),
        *("{y}.{q}", "{y}-{q}", "{y} {roman}", "{y}T{q}", "{fraction}", "{y}-{m:02}-01", "{m}/1/{y}"),
        *("1/{m}/{yy}", "{end:%d.%m.%Y}", "{end:%b-%y}", "{end:%Y%m%d}"),
    ],
)
def test_quarters(read, form):
    quarters = pd.period_range("1998Q3", "2001Q2", freq="Q")
    labels = [
        form.format(
            y=p.year,
            yy=f"{p.year % 100:02}",
            q=p.quarter,
            m=p.start_time.month,
            end=p.end_time,
            roman=("I", "II", "III", "IV")[p.quarter - 1],
            fraction=p.year + (p.quarter - 1) / 4,
        )
        for p in quarters
    ]
    data = read(dated(labels))
    assert data.frequency == "quarterly"
    assert_array_equal(data.time, quarters.to_timestamp())
    assert_array_equal(data.x, range(12))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m",
        "%YM%m",
        "%Ym%m",
        "%Y:%m",
        "%Y.%m",
        "%m/%Y",
        "%m.%Y",
        "%b %Y",
        "%B %Y",
        "%b-%y",
        "%Y %b",
        "%Y%m",
    ],
)
def test_months(read, form):
    months = pd.date_range("2011-06-01", periods=20, freq="MS")
    data = read(dated(months.strftime(form)))
    assert data.frequency == "monthly"
    assert_array_equal(data.time, months)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%d%b%Y"),
        *("%B %d, %Y", "%Y%m%d", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00:00 AM"),
        *("%a, %d %b %Y", "%A, %B %d, %Y", "%m/%d/%y"),
    ],
)
def test_days(read, form):
    days = pd.bdate_range("2019-12-20", periods=30)
    data = read(dated(days.strftime(form)))
    assert data.frequency == "daily"
    assert_array_equal(data.time, days)


def test_serial_dates_and_weeks(read):
    data = read(dated([43833, 43840, 43847]))
    assert data.frequency == "weekly"
    assert_array_equal(data.time, pd.date_range("2020-01-03", periods=3, freq="7D"))


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter,x\n2000,3,1\n2000,4,2\n2001,1,3\n",
        "year,,x\n2000,Q3,1\n,Q4,2\n2001,Q1,3\n",
        ",2000,,2001\n,Q3,Q4,Q1\nx,1,2,3\n",
        "year,month,day,x\n2000,7,1,1\n2000,10,1,2\n2001,1,1,3\n",
    ],
)
def test_year_apart_from_its_quarter(read, text):
    data = read(text)
    assert_array_equal(data.time, pd.to_datetime(["2000-07-01", "2000-10-01", "2001-01-01"]))
    assert_array_equal(data.to_dataarray(), [[1, 2, 3]])


@pytest.mark.parametrize(
    "labels",
    [
        ["1399-12", "1400-01", "1400-02"],
        ["۱۳۹۹/۱۲/۳۰", "۱۴۰۰/۰۱/۳۱", "۱۴۰۰/۰۲/۳۱"],
        ["اسفند ۱۳۹۹", "فروردين ۱۴۰۰", "اردیبهشت ماه ۱۴۰۰"],
        ["Esfand 1399", "Farvardin 1400", "Ordibehesht 1400"],
        ["2021-02-19", "2021-03-21", "2021-04-21"],
    ],
)
def test_solar_hijri_months(read, labels):
    data = read(dated(labels, "تاریخ"))
    assert (data.frequency, data.calendar) == ("monthly", "solar_hijri")
    assert_array_equal(data.time, pd.to_datetime(["2021-02-19", "2021-03-21", "2021-04-21"]))


@pytest.mark.parametrize("header", ["time", "period", "t", ""])
@pytest.mark.parametrize("count", [3, 2500])
def test_period_numbers(read, header, count):
    data = read(dated(range(count), header))
    assert (data.frequency, data.calendar) == ("undated", "none")
    assert_array_equal(data.time, range(count))


def test_values_that_look_like_years_stay_values(read):
    data = read("oil per day,\n1908,2000\n2132,2001\n1500,2002\n")
    assert data.oil_per_day.sel(time=2001) == 2132
    assert read("year,a,b,c\n2020,2021,2022,2023\n").to_dataarray().values.tolist() == [
        [2021],
        [2022],
        [2023],
    ]


def test_a_percentage_shows_that_commas_are_thousands(read):
    assert read('year,price,change\n2000,"600,320",0.54%\n').price.item() == 600320


def test_two_digit_years(read):
    assert read("year,x\n99,1\n00,2\n").time.values.tolist() == [1999, 2000]
    assert read("سال,x\n99,1\n1400,2\n").time.values.tolist() == [2020, 2021]


def test_years_by_quarters(read):
    data = read("Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual\n2001,5,6,,,\n2000,1,2,3,4,2.5\n")
    assert_array_equal(data.value, [1, 2, 3, 4, 5, 6, np.nan, np.nan])
    assert_array_equal(data.time, pd.date_range("2000", periods=8, freq="QS"))


def test_absent_years_become_missing_rows(read):
    data = read("year,nairu\n1980,6.2\n1983,7\n")
    assert_array_equal(data.nairu, [6.2, np.nan, np.nan, 7])
    assert "1981 to 1982" in data.notes


def test_names_keep_their_case_where_it_has_meaning(read):
    assert list(read("Year,Y,y,Pi,PI,unrate,CPI\n2000,1,2,3,4,5,6\n")) == [
        "Y",
        "y",
        "Pi",
        "PI",
        "UNRATE",
        "cpi",
    ]
    assert list(read("year,Real GDP\n2000,1\n", names="exact")) == ["Real GDP"]


@pytest.mark.parametrize(
    ("encoding", "header", "name"),
    [("cp1252", "Année;Chômage à l'été", "chômage_à_l_été"), ("cp1256", "سال;نرخ بيكاري", "نرخ_بیکاری")],
)
def test_code_pages(read, file_of, encoding, header, name):
    text = f"{header}\n2000;1,5\n"
    assert read(text.encode(encoding))[name].item() == 1.5
    assert read_text(file_of(text.encode(encoding))) == text


def test_workbook_with_a_sheet_of_notes(read):
    book = openpyxl.Workbook()
    book.active.append(["Data updated", date(2024, 5, 1)])
    sheet = book.create_sheet("Quarterly")
    for row in (
        ["observation_date", "GDPX"],
        *([date(2020, month, 1), month + 0.125] for month in (1, 4, 7)),
    ):
        sheet.append(row)
    book.save(content := io.BytesIO())
    data = read(content.getvalue())
    assert data.frequency == "quarterly"
    assert data.GDPX.values.tolist() == [1.125, 4.125, 7.125]


@pytest.mark.parametrize("seed", range(40))
def test_random_tables_in_random_dress(tmp_path, seed):
    rng = np.random.default_rng(seed)
    periods = pd.period_range(str(rng.integers(1950, 2020)), periods=30, freq=rng.choice(["Y", "Q", "M"]))
    values = (rng.normal(size=(30, 3)) * 10.0 ** rng.integers(0, 9, size=3)).round(2)
    values[rng.random(values.shape) < 0.1] = np.nan
    marks = str.maketrans(",.", rng.choice([",.", ".,", " ,", "'.", "٬٫"]))
    gap = rng.choice(["", "NA", "..", "-"])
    cells = [[gap if np.isnan(v) else f"{v:,.2f}".translate(marks) for v in row] for row in values]
    table = pd.DataFrame(cells, periods.astype(str), ["aa", "bb", "cc"]).iloc[rng.permutation(30)]
    text = (table.T if rng.random() < 0.5 else table).to_csv(sep=rng.choice([",", ";", "\t"]))
    path = tmp_path / "table.txt"
    path.write_bytes(text.translate(PERSIAN if seed % 3 == 0 else {}).encode(rng.choice(["utf-8", "utf-16"])))
    data = read_data(path)
    assert_array_equal(data.to_dataarray().T, values)
    assert_array_equal(data.time, periods.year if data.frequency == "annual" else periods.to_timestamp())

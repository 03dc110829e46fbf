"""What is ambiguous or broken is refused, with its place and the option that settles it."""

import contextlib
import io
import random
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from dualfx.errors import DataError, DualfxWarning
from dualfx.formats.data import read_data
from dualfx.text import SIZE_LIMIT

# The file, the option that its error names, and the values of x under that option.
AMBIGUOUS = [
    ("date,x\n01/02/2020,1\n02/01/2020,2\n03/01/2020,3\n", ("date_order", "day-first"), [2, 3, 1]),
    ("date,x\n01/01/2020,1\n01/02/2020,2\n01/03/2020,3\n", ("date_order", "month-first"), [1, 2, 3]),
    ("date,x\n99/01/05,1\n99/01/06,2\n", ("calendar", "solar_hijri"), [1, 2]),
    ("year,x\n2000,1\n2000,2\n2001,3\n", ("repeated", "last"), [2, 3]),
    ("year,x\n2000,1\n2000,2\n2001,3\n", ("repeated", "mean"), [1.5, 3]),
    ("year;x\n2000;1.234\n2001;2.500\n", ("decimal", "comma"), [1234, 2500]),
    ("year\tx\n2000\t987\n2001\t1.234\n", ("decimal", "comma"), [987, 1234]),
    ('year,x\n2000,"1,234"\n', ("decimal", "comma"), [1.234]),
    ("year;x;change\n2000;600.320;0.54%\n2001;600.250;0.14%\n", ("decimal", "point"), [600.32, 600.25]),
    ("year,x\n1400,12/5\n", ("decimal", "point"), [12.5]),
    ("date,x\n2000:1,1\n2000:2,2\n", ("spacing", "quarterly"), [1, 2]),
    ("date,x\n2000-02,1\n2000-03,2\n2000-04,3\n2001-01,4\n", ("spacing", "quarterly"), [1, 2, 3, 4]),
    ("year,x\n2000,1\n2001,secret\n", ("missing", "secret"), [1, np.nan]),
    ("year,x,remark\n2000,1,3\n2001,2,revised\n", ("skip", "remark"), [1, 2]),
    ("year,x\n1499,1\n1500,2\n1501,3\n", ("calendar", "gregorian"), [1, 2, 3]),
    ("start year,end year,x\n2000,2003-12,1\n2001,2002-12,2\n", ("time_column", "start year"), [1, 2]),
    ("year,x,Безработица\n2000,1,2\n".encode("cp1251"), ("encoding", "cp1251"), [1]),
]


@pytest.mark.parametrize(("text", "option", "expected"), AMBIGUOUS)
def test_the_named_option_settles_it(read, text, option, expected):
    key, value = option
    with pytest.raises(DataError, match=rf"""data\.csv: .*{key}=.*"{value}".*--read '?{key}="""):
        read(text)
    np.testing.assert_array_equal(read(text, **{key: value}).x, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("year,x\n", "no row of data"),
        ("date,x\nspring,1\n", "'spring' in row 2"),
        ("2000,1.5\n2001,2.5\n", "no header"),
        ("a,b\n1.5,2.5\n3.5,4.5\n", "No column or row of dates"),
        ("year,x\n2000,1\n20O1,2\n2002,3\n", "row 3.*'20O1' is no date"),
        ("year,x\n2000,1\n2001,2\n20O2,3\n", "row 4.*'20O2' is no date"),
        ("year,x\n2000,1\n,2\n2002,3\n", "row 3.*no date"),
        ("year,x\n2000,1\n201,2\n2002,3\n", "'201' in row 3"),
        ("year,x\n2000,1\n20011,2\n2002,3\n", "'20011' in row 3"),
        ("year,x\n1399,1\n1400,2\n2022,3\n", "row 4.*another calendar"),
        ("date,x\n2021-02-28,1\n2021-02-30,2\n", "row 3 does not exist"),
        ("date,x\n1400/12/29,1\n1400/12/30,2\n", "row 3 does not exist"),
        ("date,x\n13/01/2020,1\n01/14/2020,2\n", "day-first.*row 3.*month-first.*row 2"),
        ("date,x\n2000Q3,1\n2000Q4,2\n2000,3\n", "row 4 is a year among quarters"),
        ("year,x\n2000,1,5\n2001,2,5\n", "row 2, column 3, has no header"),
        ("year;x\n2000;1,5\n2001;2.5\n", "row 3.*decimal point.*row 2.*decimal comma"),
        ("year,x\n2000,5%\n2001,0.05\n", "'5%' in row 2, column 'x' has a unit"),
        ("year,x\n2000,900K\n2001,1.2M\n", "has a unit"),
        ("year,x\n2000,1.5\n2001,2.5²\n", "row 3.*not a finite number"),
        ("year,x\n2000,1\n2001,inf\n", "row 3.*not a finite number"),
        ("year,x\n2000,1\n2001,1e999\n", "row 3.*not a finite number"),
        ("year,x,x\n2000,1,2\n", "'x' is taken twice"),
        ('year,x\n2000,"1\n2001,2\n2002,3\n', "row 2.*quotation mark"),
        ("year,x\n2000,1\n2001,2\nyear,z\n2002,3\n", "second table starts in row 4"),
        ("year,a,b\n2000,1,2\n,c,d\n2001,3,4\n", "second table starts in row 3"),
        ("date,x,cpi date,cpi\n2000Q1,1,2001Q1,5\n2000Q2,2,2001Q2,6\n2000Q3,3,,\n", "side by side"),
        ("year,x,year,z\n2000,1,2001,5\n2001,2,2002,6\n2002,3,,\n", "side by side"),
        (",2000,2001,20O2,2003\nx,1,2,3,4\n", "column 4.*no date"),
        ("<!DOCTYPE html><html>Not found</html>", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"\x89HDF cut short", "not a readable netCDF"),
    ],
)
def test_broken_files(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,x,z\n2000,1,2\n2001,3", "fewer cells"),
        ("year,x\n2000,1\n2001,#DIV/0!\n", "#DIV/0! in row 3"),
        ("year,x\n2000,1\n2001,-999\n", "may mark a gap"),
    ],
)
def test_suspect_files_warn(read, text, message):
    with pytest.warns(DualfxWarning, match=message):
        assert message in read(text).notes


def test_wrong_paths_and_options(read, tmp_path):
    with pytest.raises(DataError, match="no file"):
        read_data(tmp_path / "absent.csv")
    with pytest.raises(DataError, match="is a folder"):
        read_data(tmp_path)
    with pytest.raises(DataError, match="Did you mean 'decimal'"):
        read("year,x\n2000,1\n", decimals=",")
    with pytest.raises(DataError, match="Did you mean 'quarterly'"):
        read("year,x\n2000,1\n", frequency="quartely")
    with pytest.raises(DataError, match="Did you mean 'Norway'"):
        read("Country,2000,2001\nNorway,1,2\nIraq,3,4\n", country="Norwey")
    assert list(read(",2000,2001\nNorway,1,2\nIraq,3,4\n", country="Norway")) == ["norway"]
    assert "no column of countries" in read("year,x\n2000,1\n", country="Norway").notes


def workbook(sheets):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_two_sheets_of_data(read):
    table = {"A1": "year", "B1": "x", "A2": 2000}
    content = workbook({"Old": table | {"B2": 1}, "New": table | {"B2": 2}})
    with pytest.raises(DataError, match='sheet="Old" or "New"'):
        read(content)
    assert read(content, sheet="new").x.item() == 2


def test_limits(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(SIZE_LIMIT + 1)
    with pytest.raises(DataError, match="limit of 50 MB"):
        read_data(tmp_path / "huge.csv")
    with pytest.raises(DataError, match="limit of 5,000,000"):
        read("1,\n" * 3_000_000)
    with pytest.raises(DataError, match="limit of 5,000,000"):
        read(workbook({"Data": {"A1": "year", "Z1000000": 1}}))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for index in range(201):
            archive.writestr(f"xl/{index}.xml", bytes(1_000_000))
    with pytest.raises(DataError, match="limit of 200 MB"):
        read(content.getvalue())


def test_netcdf_with_more_dimensions(tmp_path):
    time = pd.date_range("2000-01-01", periods=2, freq="QS")
    data = xr.Dataset({"x": ("time", [1, 2]), "z": (("case", "time"), np.ones((2, 2)))}, {"time": time})
    data.to_netcdf(tmp_path / "both.nc", engine="scipy")
    read = read_data(tmp_path / "both.nc")
    assert (list(read), read.frequency, read.x.dtype) == (["x"], "quarterly", np.float64)
    assert "alone: z" in read.notes
    data[["z"]].to_netcdf(tmp_path / "cases.nc")
    with pytest.raises(DataError, match="case"):
        read_data(tmp_path / "cases.nc")


@pytest.mark.filterwarnings("ignore::dualfx.errors.DualfxWarning")
def test_mangled_files_read_or_are_refused_but_never_crash(read):
    rng = random.Random(1)
    samples = [
        "Title\ndate,x,Persian date\n3/1/2020,1.5,1398/12/11\n3/2/2020,2,1398/12/12\n3/13/2020,,1398/12/23\n",
        "Country,Code,2000,2001,2002\nIran,IRN,1,2,3\nIraq,IRQ,4,5,6\n",
        "year;quarter;series;value\n2000;1;a;1,5\n2000;1;b;2\n2000;2;a;3\n2000;2;b;4\n",
        "t,x\n0,1\n1,2\n2,3\n",
    ]
    pieces = [*',;\n"-/.:09Q %', "", "", "2000", "year", "\n\n", "99999999999999999999", "۱"]
    succeeded = 0
    for _ in range(1000):
        text = rng.choice(samples)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 1, 5, 30]) :]
        with contextlib.suppress(DataError):
            succeeded += read(text).indexes["time"].is_monotonic_increasing
    assert 100 < succeeded < 900

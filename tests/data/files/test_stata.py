"""Stata's dates, with a format and without."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused
from tests.data.files.test_formats import check
from tests.data.tables.case import DAYS, A


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fund"


SINCE_1960 = DAYS - pd.Timestamp("1960")


@pytest.mark.parametrize(
    ("label", "counts"),
    [
        ("date", SINCE_1960.days),
        ("datetime", SINCE_1960.total_seconds() * 1000),
        ("date", (DAYS - pd.Timestamp("1899-12-30")).days),
        ("date", DAYS.strftime("%Y%m%d").astype(int)),
        ("unix", DAYS.asi8 / 10**6),
    ],
    ids=["days", "milliseconds", "a spreadsheet's days", "packed", "Unix times"],
)
def test_statas_dates_without_a_format(path, label, counts):
    pd.DataFrame({label: counts, "close": A}).to_stata(path, write_index=False)
    check(v.read_series(path))


def test_statas_years_are_no_days(path):
    years = pd.date_range("1980", periods=len(A), freq="YS")
    pd.DataFrame({"date": years.year, "close": A}).to_stata(path, write_index=False)
    check(v.read_series(path), years)


def test_statas_leap_seconds_are_refused(path):
    frame = pd.DataFrame({"date": DAYS, "close": A})
    frame.to_stata(path, write_index=False, convert_dates={"date": "tc"})
    check(v.read_series(path))
    path.write_bytes(path.read_bytes().replace(b"%tc", b"%tC"))
    with refused("format"):
        v.read_series(path)


def save(path, formats=None, **columns):
    frame = pd.DataFrame({**columns, "close": A})
    frame.to_stata(path, write_index=False, convert_dates=formats)


@pytest.mark.parametrize(
    ("start", "unit"), [("1965-01-04", "D"), ("1975-01-02", "D"), ("2014-01-02", "ms")]
)
def test_small_counts_are_known_by_their_weekdays(path, start, unit):
    days = pd.bdate_range(start, periods=len(A))
    save(path, date=(days - pd.Timestamp("1960")) / pd.Timedelta(1, unit))
    check(v.read_series(path), days)


def test_unix_times_are_known_by_their_weekdays(path):
    save(path, date=DAYS.asi8 / 10**6)
    check(v.read_series(path))


def test_a_formatted_date_beats_a_counter(path):
    save(path, {"when": "td"}, trading_day=np.arange(len(A)) + 15_000, when=DAYS)
    check(v.read_series(path))


def test_a_counter_from_one_is_no_date(path):
    frame = pd.DataFrame({"day": np.arange(1, 10_001), "close": np.resize(A, 10_000)})
    frame.to_stata(path, write_index=False)
    assert v.read_series(path).index.dtype.kind == "i"


def test_other_formatted_dates_do_not_beat_the_days(path):
    months = DAYS.to_period("M").to_timestamp()
    save(path, {"month": "tm"}, day=SINCE_1960.days, month=months)
    check(v.read_series(path))
    later = DAYS + pd.Timedelta(days=2)
    save(path, {"settled": "td"}, date=SINCE_1960.days, settled=later)
    check(v.read_series(path))
    times = pd.date_range("1960-01-01 10:00", periods=len(A), freq="min")
    save(path, {"time": "tc"}, day=SINCE_1960.days, time=times)
    check(v.read_series(path), DAYS + (times - pd.Timestamp("1960")))


def test_business_days_are_no_calendar_days(path):
    def as_business_days():
        path.write_bytes(path.read_bytes().replace(b"%10.0g", b"%tbnys", 1))

    counts = np.arange(len(A)) + 15_000.0
    save(path, date=counts)
    as_business_days()
    with refused("format", "dofb"):
        v.read_series(path)
    save(path, {"when": "td"}, date=counts, when=DAYS)
    as_business_days()
    check(v.read_series(path))

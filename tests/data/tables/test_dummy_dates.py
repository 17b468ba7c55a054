"""A time of day that is stored on a day of no meaning, beside the true date."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import refused
from vrtests.data.files import chunks

DAYS = pd.bdate_range("2024-01-16", periods=3, unit="ns").repeat(120)
SINCE_MIDNIGHT = pd.to_timedelta(np.tile(np.arange(600, 720), 3), "min")
STAMPS = DAYS + SINCE_MIDNIGHT
PRICE = (100 * np.exp(v.simulate.iid(360, rng=0).cumsum() / 20)).round(4)
TRUE = pd.Series(PRICE, STAMPS)


def on(day):
    return pd.Timestamp(day) + SINCE_MIDNIGHT


def table(**columns):
    return pd.DataFrame({**columns, "price": PRICE})


TABLES = {
    "pandas' 1900": table(date=DAYS, time=on("1900-01-01")),
    "Stata's 1960, under any label": table(date=DAYS, at=on("1960-01-01")),
    "a spreadsheet's 1899, first": table(time=on("1899-12-30"), date=DAYS),
    "the day of parsing": table(date=DAYS, time_m=on("2025-06-30")),
    "a qualified label": table(date=DAYS, local_time=on("2025-06-30")),
    "packed dates": table(date=DAYS.strftime("%Y%m%d"), time=on("1970-01-01")),
    "dates in parts": table(
        year=DAYS.year, month=DAYS.month, day=DAYS.day, time=on("1900-01-01")
    ),
}


def check(frame, path):
    assert v.read_series(path).index.equals(STAMPS)
    assert v.read_ticks(path).index.equals(STAMPS)
    assert v.log_returns(frame).index.equals(STAMPS[1:])
    expected = v.by_session(TRUE, q=2).vr.tolist()
    for source in frame, path:
        assert v.by_session(source, q=2).vr.tolist() == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
def test_every_reader_joins_the_time_to_its_date(tmp_path, name):
    TABLES[name].to_csv(tmp_path / "a.csv", index=False)
    check(TABLES[name], tmp_path / "a.csv")


def test_in_stata_and_in_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "_HEAD_ROWS", 50)
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 100)
    frame = table(date=DAYS, time_m=on("1960-01-01"))
    formats = {"date": "td", "time_m": "tc"}
    frame.to_stata(tmp_path / "a.dta", write_index=False, convert_dates=formats)
    check(frame, tmp_path / "a.dta")
    assert "dates" in {n.code for n in v.read_ticks(tmp_path / "a.dta").attrs["notes"]}
    frame.loc[250, "time_m"] = pd.Timestamp("1960-01-05")
    with pytest.warns(v.InputWarning, match="not a time of day"):
        v.by_session(frame, q=2)


@pytest.mark.parametrize("named", ["date", "time"])
def test_either_column_may_be_named(tmp_path, named):
    TABLES["pandas' 1900"].to_csv(path := tmp_path / "a.csv", index=False)
    assert v.read_series(path, date_column=named).index.equals(STAMPS)
    assert v.read_ticks(path, {"time": named}).index.equals(STAMPS)


@pytest.mark.parametrize("index", ["date", "time"])
def test_either_column_may_be_a_frames_index(index):
    frame = TABLES["pandas' 1900"].set_index(index)
    assert v.log_returns(frame).index.equals(STAMPS[1:])


def test_the_day_may_end_at_midnight():
    ends = pd.Timedelta(days=1) - SINCE_MIDNIGHT[-1]
    frame = table(date=DAYS, time=on("1960-01-01") + ends)
    assert v.log_returns(frame).index.equals(STAMPS[1:] + ends)


def test_dates_that_need_dayfirst_still_ask_for_it(tmp_path):
    days = (DAYS - pd.Timedelta(days=14)).strftime("%d/%m/%Y")
    table(date=days, time=on("1900-01-01")).to_csv(path := tmp_path / "a", index=False)
    with refused("ambiguous", "dayfirst"):
        v.read_series(path)
    assert v.read_series(path, dayfirst=True).index[0].day == 2


ONE_DAY = pd.date_range("2024-02-02 17:00", periods=360, freq="min", unit="ns")
MANY_DAYS = pd.bdate_range("2020-01-01", periods=360, unit="ns")
HOURS = pd.date_range("2024-02-02", periods=360, freq="5min", unit="ns")
TRUE_STAMPS = {
    "a night that belongs to Monday": (ONE_DAY, table(time=ONE_DAY, date="2024-02-05")),
    "a date that reads two ways": (ONE_DAY, table(time=ONE_DAY, date="05/02/2024")),
    "an expiry": (ONE_DAY, table(time=ONE_DAY, expiry="2024-06-21")),
    "a contract's month": (ONE_DAY, table(time=ONE_DAY, month="2024-06")),
    "more days after the first": (HOURS, table(time=HOURS, date="2024-06-21")),
    "the times of a download": (MANY_DAYS, table(date=MANY_DAYS, fetched=ONE_DAY)),
    "a day before 1678": (
        MANY_DAYS,
        table(date=MANY_DAYS, founded=np.full(360, "1602-03-20", "M8[s]")),
    ),
    "one time for all": (MANY_DAYS, table(date=MANY_DAYS, time=ONE_DAY[0])),
}


@pytest.mark.parametrize("name", TRUE_STAMPS)
def test_true_stamps_on_one_day_are_not_joined(name):
    expected, frame = TRUE_STAMPS[name]
    assert v.log_returns(frame).index.equals(expected[1:])


def test_a_dummy_day_among_the_dates_is_not_said_to_give_their_order(tmp_path):
    table(date=DAYS, time=on(DAYS[0])).to_csv(path := tmp_path / "a.csv", index=False)
    with refused("ambiguous", "several columns"):
        v.read_series(path)


def test_real_stamps_are_kept_beside_another_date(tmp_path):
    one_day, path = STAMPS[:120], tmp_path / "a.csv"
    options = pd.DataFrame(
        {"date": "2024-03-15", "time": one_day, "price": PRICE[:120]}
    )
    options.to_csv(path, index=False)
    assert v.read_series(path, date_column="time").index.equals(one_day)

    days = pd.bdate_range("2015", periods=120, unit="ns")
    daily = pd.DataFrame({"date": days, "close": PRICE[:120], "time_saved": one_day})
    daily.to_csv(path, index=False)
    assert v.read_series(path).index.equals(days)

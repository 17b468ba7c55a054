import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.codes import refused
from vrtests import log_returns, weekly_prices
from vrtests.data.series.axis import between

DAYS = pd.date_range("2024-01-01", "2024-01-31")  # Monday to Wednesday
PRICES = pd.Series(np.arange(1.0, 32), DAYS, name="x")  # the day of the month


def test_log_returns_keep_each_series_calendar():
    stock = PRICES[DAYS.day_of_week < 5]
    frame = log_returns(pd.DataFrame({"stock": stock, "coin": PRICES})[::-1])
    assert frame.count().to_dict() == {"stock": 22, "coin": 30}
    assert_allclose(frame.loc["2024-01-08"], np.log([8 / 5, 8 / 7]))
    [note] = (note for note in frame.attrs["notes"] if note.code == "missing")
    assert note.startswith("stock: Dropped 8")


def test_log_returns_name_a_bad_price():
    with refused("not-positive", r"Column 'y'.*2024-01-01"):
        log_returns(pd.DataFrame({"x": PRICES, "y": PRICES - 1}))


def test_a_bug_is_not_blamed_on_a_column(monkeypatch):
    def broken(*args):
        raise ValueError("a bug")

    monkeypatch.setattr("vrtests.data.transforms.clean", broken)
    with pytest.raises(ValueError, match=r"^a bug$"):
        log_returns(pd.DataFrame({"x": PRICES, "y": PRICES + 1}))


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo", "America/New_York"])
def test_a_holiday_takes_the_last_close_before_it(zone):
    weekly = weekly_prices(PRICES.drop(DAYS[[8, 9]]).tz_localize(zone))
    assert weekly.tolist() == [3, 8, 17, 24, 31]
    assert weekly.index.day.tolist() == [3, 10, 17, 24, 31]
    assert weekly.name == "x"


def test_empty_and_unfinished_weeks_are_left_out_with_notes():
    weekly = weekly_prices(PRICES.drop(DAYS[5:12]), "Friday")
    assert weekly.tolist() == [5, 19, 26]
    assert [note.code for note in weekly.attrs["notes"]] == ["unfinished", "missing"]
    assert weekly.attrs["notes"][1].endswith(": 1.")


def test_weekly_prices_of_intraday_data_and_frames():
    hourly = pd.Series(
        np.arange(1.0, 241), pd.date_range("2024-01-01", periods=240, freq="60min")
    )
    assert weekly_prices(hourly.to_frame("a")).a.tolist() == [72, 240]


def test_weekly_prices_need_dates_and_a_weekday():
    with refused("undated"):
        weekly_prices([1, 2, 3])
    with refused("option", "'monday'"):
        weekly_prices(PRICES, "midweek")


@pytest.mark.parametrize(
    ("end", "last"),
    [
        ("2024", 31),
        ("2024-01", 31),
        ("2024-01-10", 10),
        (DAYS[9].date(), 10),
        ("2024-01-10 09:00", 9),
    ],
)
def test_an_end_date_includes_its_whole_period(end, last):
    closes = PRICES.set_axis(DAYS + pd.Timedelta(hours=16))
    assert between(closes, "2024-01-03", end).tolist() == list(range(3, last + 1))

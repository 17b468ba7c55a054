"""A column of dividends travels with the prices beside it."""

import json

import pandas as pd
import pytest

import vrtests as v
from vrtests.data.tables.frames import frame_series

DAYS = pd.bdate_range("2024-01-01", periods=6, name="Date")
FUND = pd.DataFrame(
    {"Close": [50.0, 51, 52, 40, 41, 42], "Dividends": [0, 0, 0, 10.0, 0, 0]}, DAYS
)
PAID = ((pd.Timestamp("2024-01-04").value // 1000, 0.25),)


def carried(frame):
    return [series.attrs.get("dividends") for _, series in frame_series(frame)]


def test_from_a_frame():
    for frame in FUND, FUND[::-1], FUND.reset_index(), FUND.tz_localize("Asia/Tokyo"):
        assert carried(frame) == [PAID]
    wide = pd.concat({"A": FUND, "B": FUND.assign(Dividends=0.0)}, axis=1)
    long = pd.concat([FUND.assign(Ticker="A"), FUND.assign(Ticker="B", Dividends=0.0)])
    assert carried(wide) == carried(long.reset_index()) == [PAID, None]


def test_a_yearly_rate_in_every_row_is_no_payment():
    assert carried(FUND.assign(Dividends=2.0)) == [None]


@pytest.mark.parametrize("label", ["Dividends", "dividend_amount", "divCash"])
def test_from_a_file(tmp_path, label):
    FUND.rename(columns={"Dividends": label})[::-1].to_csv(tmp_path / "fund.csv")
    prices = v.read_series(tmp_path / "fund.csv")
    assert prices.attrs["dividends"] == v.log_returns(prices).attrs["dividends"] == PAID
    assert json.dumps(prices.attrs)  # as to_parquet needs

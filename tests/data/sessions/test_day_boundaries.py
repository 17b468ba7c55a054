"""Where a trading day ends: short last bars, midnight, halts and holidays."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import vrtests as v
from tests.codes import refused
from tests.data.stamped_prices import NEW_YORK, codes, each_day, fitted, table_of, walk

DAYS = pd.bdate_range("2024-02-26", periods=8)


def hourly(starts):
    days = pd.bdate_range("2024-03-01", periods=18)
    return walk([day + pd.Timedelta(hours=h) for day in days for h in starts])


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("hours", ["XNYS", "09:30-16:00"])
def test_a_short_last_bar_is_kept(stamp, hours):
    ends = hourly([*np.arange(10.5, 16), 16]).tz_localize(NEW_YORK)
    bars = (
        hourly(np.arange(9.5, 16)).tz_localize(NEW_YORK) if stamp == "start" else ends
    )
    grid = v.on_grid(bars, "1h", hours=hours, stamp=stamp)
    assert (list(grid.index), list(grid)) == (list(ends.index), list(bars))
    assert codes(grid.attrs["notes"]) == {"short-bar"}
    result = v.VarianceRatioTest(grid, kind="prices", sessions="auto").fit()
    assert (result.nobs, result.sample.sessions) == (18 * 6, 18)
    table = v.by_session(bars, "1h", 2, hours=hours, stamp=stamp)
    assert table.nobs.tolist() == [6] * 18
    longer = v.on_grid(bars, "2h", hours=hours, stamp=stamp)
    assert codes(longer.attrs["notes"]) == {"remainder"}


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
def test_a_bar_that_runs_past_the_close_is_not_short():
    for starts, kept in (np.arange(9.5, 17), 6), ([*np.arange(9.5, 16), 16, 17], 7):
        grid = v.on_grid(hourly(starts), "1h", hours="09:30-16:00", stamp="start")
        assert len(grid) == 18 * kept


MARKETS = {  # on a clock by which they trade through midnight
    "extended hours in UTC": ((541, 1500),),
    "Sydney in UTC": ((-60, 300),),
    "a daily halt": ((-419, 960),),
}


@pytest.mark.slow
@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("days", [DAYS[:2], DAYS[:6]], ids=["two", "a lone Monday"])
def test_midnight_does_not_end_a_session(market, days, check_every_way, tmp_path):
    bars = walk(each_day(days, *MARKETS[market]))
    check_every_way(bars, bars)
    table = table_of(bars)
    assert list(table.index) == list(days)
    assert set(table.nobs) == {len(bars) // len(days) - 1}
    (folder := tmp_path / "symbol=A").mkdir()
    for date, day in bars.groupby(bars.index.date):
        day.to_csv(folder / f"{date}.csv")
    assert_frame_equal(table_of(folder), table)


@pytest.mark.parametrize("market", MARKETS)
def test_a_lone_friday_at_the_start_stays_whole(market):
    bars = walk(each_day(DAYS[4:7], *MARKETS[market]))
    assert table_of(bars).nobs.tolist() == [len(bars) // 3 - 1] * 3


def test_a_weekend_is_no_night_in_a_market_that_trades_all_week():
    stamps = pd.date_range("2024-01-11 18:00", "2024-01-16 23:59", freq="min")
    stamps = stamps[(stamps + pd.Timedelta("7h")).day_of_week < 5]
    assert table_of(walk(stamps)).nobs.tolist()[:2] == [359, 1019]


def test_whole_days_stay_apart_beside_a_partial_one(tmp_path):
    bars = walk(pd.date_range("2024-01-01 15:00", "2024-01-04 23:59", freq="min"))
    (folder := tmp_path / "symbol=A").mkdir()
    for date, day in bars.groupby(bars.index.date):
        day.iloc[:: 2 if date.day == 4 else 1].to_csv(folder / f"{date}.csv")
    *tested, coarse = table_of(folder).error
    assert (tested, coarse.code) == ([None] * 3, "interval")


def test_a_halt_that_moves_with_the_clocks(check_every_way):
    days = pd.bdate_range("2024-03-05", periods=8)
    local = walk(each_day(days, (-419, 960))).tz_localize("America/Chicago")
    utc = local.tz_convert("UTC").tz_localize(None)
    check_every_way(utc, utc)
    assert_frame_equal(table_of(utc), table_of(local))


def test_data_that_stops_soon_after_a_halt():
    bars = walk(each_day(DAYS[:4], (-419, 960)))[:"2024-02-28 19:00"]
    assert table_of(bars).nobs.tolist() == [1379, 1379, 1379, 119]


def test_a_holiday_that_begins_before_noon():
    bars = walk(each_day(DAYS[:5], (-419, 960)))
    for cut in (
        slice("2024-02-28 10:01", "2024-02-28 17:00"),
        slice("2024-03-01 09:01", None),
    ):
        table = table_of(pd.concat([bars.drop(bars[cut].index), bars.shift(7, "D")]))
        assert list(table.index[:5]) == list(DAYS[:5])
        assert table.nobs.max() == 1379


def test_daily_stamps_near_midnight_are_no_session():
    stamps = pd.date_range("2024-01-01", periods=60).to_numpy().copy()
    stamps[30] += np.timedelta64(1410, "m")
    with refused("not-intraday"):
        v.by_session(walk(stamps))


def test_an_outage_does_not_move_the_day():
    bars = walk(pd.date_range("2024-01-15", periods=4 * 1440, freq="min"))
    table = table_of(bars.drop(bars["2024-01-16 06:00":"2024-01-16 08:00"].index))
    assert table.nobs.tolist() == [1439] * 4


@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
def test_real_extended_hours_in_utc(data_folder):
    path = data_folder / "intraday/spy_bars.csv.gz"
    sessions = table_of(path).index
    assert len(sessions) == fitted(v.read_series(path)).sample.sessions == 43
    assert sessions.day_of_week.max() == 4

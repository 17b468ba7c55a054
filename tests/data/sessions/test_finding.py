import numpy as np
import pandas as pd
import pytest

from vrtests import simulate
from vrtests.core.fri import channel_z
from vrtests.core.lagged import lagged_products, squared_products
from vrtests.data.sessions.buckets import clock_buckets
from vrtests.data.sessions.finding import find_sessions

NEW_YORK = "America/New_York"


def bars(*hours, days=10, step="1min", start="2024-03-04", tz=None):
    """Return the stamps of bars' ends, and their sessions. Clocks change on day 5."""
    sessions = [
        pd.date_range(f"{day.date()} {span[:5]}", f"{day.date()} {span[6:]}", freq=step)
        for day in pd.bdate_range(start, periods=days)
        for span in hours
    ]
    sessions = [stamps[1:].tz_localize(tz) for stamps in sessions]
    labels = np.repeat(np.arange(len(sessions)), [len(s) for s in sessions])
    return sessions[0].append(sessions[1:]), labels


def thinned(stamps, labels, share):
    keep = np.random.default_rng(0).random(len(stamps)) < share
    return stamps[keep], pd.factorize(labels[keep])[0]


def assert_found(stamps, labels):
    found, note = find_sessions(stamps)
    np.testing.assert_array_equal(found, labels)
    assert note.code == "sessions"
    return note


@pytest.mark.parametrize("step", ["10s", "1min", "5min", "30min", "60min"])
@pytest.mark.parametrize("days", [1, 2, 12])
def test_nights_and_lunch_breaks(step, days):
    assert_found(*bars("09:30-11:30", "13:00-15:00", days=days, step=step))


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_the_note_counts_each_kind_of_closure(unit):
    stamps, labels = bars("09:00-11:30", "12:30-15:00")
    keep = stamps.day != 13
    note = assert_found(stamps[keep].as_unit(unit), pd.factorize(labels[keep])[0])
    assert note == (
        "Found 18 sessions, split by 6 nights, 1 weekend, 1 holiday and 9 lunch breaks."
    )


@pytest.mark.parametrize("zone", [NEW_YORK, "Australia/Sydney", "Europe/Berlin"])
@pytest.mark.parametrize("hours", ["10:00-16:00", "04:00-20:00"])
def test_any_clock_gives_the_same_sessions(zone, hours):
    stamps, labels = bars(hours, days=40, step="5min", tz=zone)
    for shown in (stamps, stamps.tz_convert("Asia/Tokyo"), stamps.tz_convert(None)):
        assert_found(shown, labels)


@pytest.mark.parametrize("share", [0.01, 0.05, 0.3])
@pytest.mark.parametrize("days", [2, 10, 200])
def test_a_thin_day_is_not_split(share, days):
    assert_found(*thinned(*bars("09:30-16:00", days=days), share))


def test_a_thin_stock_has_a_lunch_break_too():
    assert_found(*thinned(*bars("09:00-11:30", "12:30-15:00", days=60), 0.05))


def test_a_stray_print_does_not_hide_lunch():
    stamps, labels = bars("09:00-11:30", "12:30-15:00", days=100)
    stray = pd.Timestamp("2024-03-05 11:50")
    at = stamps.searchsorted(stray)
    assert_found(stamps.insert(at, stray), np.insert(labels, at, labels[at - 1]))


def test_repeated_stamps():
    stamps, labels = bars("09:30-16:00", days=2)
    assert_found(stamps.repeat(20), labels.repeat(20))


def round_the_clock(step):
    return pd.date_range("2024-02-05", "2024-04-19", freq=step, tz=NEW_YORK)


@pytest.mark.parametrize("step", ["1min", "1h", "4h"])
@pytest.mark.parametrize("outage", ["0h", "1h", "9h", "50h"])
@pytest.mark.parametrize("share", [1, 0.1])
def test_a_market_that_never_closes_is_whole(step, outage, share):
    stamps = round_the_clock(step).tz_convert(None)
    start = pd.Timestamp("2024-03-01 20:00")
    stamps = stamps[(stamps < start) | (stamps >= start + pd.Timedelta(outage))]
    assert find_sessions(thinned(stamps, stamps, share)[0])[0] is None


@pytest.mark.parametrize("step", ["1min", "1h"])
@pytest.mark.parametrize("zone", [NEW_YORK, "UTC", None])
def test_currencies_close_at_weekends_and_futures_daily(step, zone):
    stamps = round_the_clock(step)
    trading = stamps.tz_localize(None) + pd.Timedelta("7h")  # its day starts at 17:00
    fx = trading.day_of_week < 5
    weeks = trading[fx].to_period("W").factorize()[0]
    assert_found(stamps[fx].tz_convert(zone), weeks)
    futures = fx & (trading.hour > 0)
    days = trading[futures].normalize().factorize()[0]
    assert "daily halts" in assert_found(stamps[futures].tz_convert(zone), days)


@pytest.mark.parametrize(
    "stamps",
    [
        pd.RangeIndex(50),
        pd.period_range("2024", periods=50, freq="M"),
        pd.bdate_range("2024-03-01", periods=50, tz=NEW_YORK),
        pd.bdate_range("2024-03-01", periods=50).repeat(30),
        pd.bdate_range("2024-03-01", periods=50).union(["2024-05-09 14:35"]),
        pd.DatetimeIndex([]),
    ],
)
def test_other_data_is_one_session(stamps):
    found, note = find_sessions(stamps)
    assert found is None
    assert "not intraday" in note


def test_a_grid_is_split_at_every_longer_step():
    stamps, labels = bars("09:30-12:00", "12:02-16:00", days=1)
    assert find_sessions(stamps)[0] is None
    assert find_sessions(stamps.rename("grid"))[0] is None
    assert find_sessions(stamps, grid=True)[0].tolist() == list(labels)


@pytest.mark.parametrize(
    ("name", "column", "count"),
    [
        ("intraday/dbb_bars.csv.gz", "timestamp", 501),
        ("intraday/inda_bars.csv.gz", "timestamp", 164),
        ("intraday/msft_bars.csv.gz", "MSFT.Timestamp", 15),
        ("intraday/shanghai_bars.csv.gz", "dt", 239),  # a day halted before lunch
        ("intraday/taq_trades_raw.csv.gz", 0, 2),
        ("awkward-files/overnight.csv", "date", 6),
    ],
)
def test_real_stamps(data_folder, name, column, count):
    stamps = pd.read_csv(data_folder / name, index_col=column).index
    found, _ = find_sessions(pd.to_datetime(stamps, format="ISO8601"))
    assert found[-1] + 1 == count


def test_buckets_follow_the_exchange_through_a_clock_change():
    stamps, labels = bars("09:30-16:00", days=20, step="5min", tz=NEW_YORK)
    buckets = clock_buckets(stamps.tz_convert(None), labels)
    np.testing.assert_array_equal(buckets, np.tile(np.arange(78), 20))


@pytest.mark.parametrize("days", [1, 3, 30])
def test_no_bucket_holds_both_morning_and_afternoon(days):
    stamps, labels = bars("09:30-11:30", "13:00-15:00", days=days)
    buckets = clock_buckets(stamps, labels)
    assert not set(buckets[labels % 2 == 0]) & set(buckets[labels % 2 == 1])
    assert np.bincount(buckets).min() >= 12


def test_without_dates_buckets_follow_the_position_in_the_session():
    buckets = clock_buckets(pd.RangeIndex(2000), np.arange(2000) // 100)
    np.testing.assert_array_equal(buckets, np.arange(2000) % 100)


@pytest.mark.simulation
@pytest.mark.parametrize(("days", "minutes"), [(3, 1), (40, 5)])
def test_buckets_remove_the_daily_pattern_from_sizes(days, minutes):
    paths = [simulate.intraday(days, minutes=minutes, rng=i) for i in range(600)]
    labels = np.arange(len(paths[0])) // (390 // minutes)
    within = np.diff(labels) == 0
    sizes, labels = np.abs(np.diff(np.log(paths)))[:, within], labels[1:][within]

    def rejections(buckets):
        u = np.empty_like(sizes)
        for bucket in range(buckets.max() + 1):
            own = sizes[:, buckets == bucket]
            large = own > np.median(own, axis=1, keepdims=True)
            u[:, buckets == bucket] = large - large.mean(axis=1, keepdims=True)
        products = lagged_products(u, 1, labels)[:, 1:]
        return np.mean(abs(channel_z(products, squared_products(u, 1, labels))) > 1.96)

    assert rejections(np.zeros_like(labels)) > 0.3
    by_clock = rejections(clock_buckets(paths[0].index[1:][within], labels))
    assert abs(by_clock - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 600)

"""Rows out of order, changing clocks and short bars: one answer by every way in."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import vrtests as v
from tests.codes import refused, warned
from vrtests.cli import main
from vrtests.data.files import chunks
from vrtests.data.series.order import time_order
from vrtests.data.ticks import stream

NEW_YORK = "America/New_York"


def walk(stamps, seed=0):
    index = pd.DatetimeIndex(stamps, name="time").as_unit("ns")
    steps = np.random.default_rng(seed).normal(0, 3e-4, len(index))
    return pd.Series(100 * np.exp(steps.cumsum()), index, name="price").round(5)


def each_day(days, *spans):
    """Stamp some spans of minutes after each midnight, both ends included."""
    minutes = np.concatenate([np.arange(a, b + 1) for a, b in spans]).astype("m8[m]")
    return (pd.DatetimeIndex(days).to_numpy()[:, None] + minutes).ravel()


def codes(notes):
    return {note.code for note in notes}


def fitted(data):
    return v.VarianceRatioTest(data, q=5, kind="prices", sessions="auto").fit()


def table_of(source, *arguments, **options):
    return v.by_session(source, *arguments, **options).droplevel("symbol")


@pytest.fixture
def check_every_way(tmp_path, monkeypatch):
    """Require that some rows give what the `true` ones do, and return their notes."""

    def check(given, true, interval="1min", **options):
        given.to_csv(path := tmp_path / "a.csv")
        given.reset_index().to_parquet(tmp_path / "a.parquet")
        read = v.read_series(path), v.read_panel(path), v.read_ticks(path)
        expected, told = fitted(true), []
        grid = v.on_grid(true, interval, **options) if options else None
        for data in given, given.reset_index(), pd.read_csv(path), *read:
            result = fitted(data)
            assert (result.nobs, result.vr) == (expected.nobs, approx(expected.vr))
            told.append(codes(result.notes))
            if options:
                assert_allclose(v.on_grid(data, interval, **options), grid)
        table = table_of(true, interval, **options)
        assert table.vr.notna().any()
        # Once their zone is restored, these are cut into chunks as `given` is.
        tables = [table_of(data, interval, **options) for data in (read[0], read[2])]
        with monkeypatch.context() as patch:
            for module, name, size in (
                (chunks, "CHUNK_ROWS", 450),
                (chunks, "CHUNK_BYTES", 15_000),
                (chunks, "_HEAD_BYTES", 2000),
                (stream, "HELD", 100),
            ):
                patch.setattr(module, name, size)
            for source in given, path, tmp_path / "a.parquet":
                tables.append(table_of(source, interval, **options))
        for found in tables:
            assert_frame_equal(found, table)
            told.append(codes(found.attrs["notes"]))
        assert "reordered" not in set.union(*told)
        return set.intersection(*told)

    return check


@pytest.mark.slow
def test_a_late_stamp_is_only_sorted(check_every_way):
    true = walk(pd.date_range("2024-01-15", periods=3000, freq="10s"))
    given = true.iloc[[*range(100), 101, 100, *range(102, 3000)]]
    assert "sorted" in check_every_way(given, true)
    findings = (v.diagnose(x, kind="prices", rng=0).findings() for x in (given, true))
    assert next(findings)[:3] == next(findings)[:3]


@pytest.mark.slow
@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("hours", [{}, {"hours": "09:30-16:00"}], ids=["", "hours"])
def test_late_stamps_among_ticks_that_share_theirs(step, hours, check_every_way):
    trades = v.simulate.trades(1500, days=4, rng=0)[0].price
    trades = trades.set_axis(trades.index.floor("20s")).round(5)
    rng = np.random.default_rng(0)
    delays = rng.integers(0, 1500, len(trades)) * (rng.random(len(trades)) < 0.02)
    given = trades.iloc[np.argsort(trades.index + pd.to_timedelta(delays, "s"))]
    true = given.sort_index(kind="stable")
    assert "sorted" in check_every_way(given[::step], true, "2min", **hours)


def test_blocks_of_one_day_that_changed_places_are_not_blamed_on_the_month():
    true = walk(each_day(["2024-01-05"], (570, 960)))
    assert codes(fitted(pd.concat([true[200:], true[:200]])).notes) == {
        "sorted",
        "sessions",
    }


def test_stacked_series_are_not_blamed_on_the_month(tmp_path):
    stamps = pd.DatetimeIndex(
        each_day(pd.bdate_range("2024-01-15", periods=2), (570, 960))
    )
    given = pd.concat([walk(stamps), 1.1 * walk(stamps + pd.Timedelta("1s"), 1)])
    for test in fitted, v.by_session:
        with warned("reordered") as caught:
            test(given)
        [warning] = (w.message for w in caught if w.message.code == "reordered")
        assert "dayfirst" not in warning.remedy


CHANGES = {
    "New York": (NEW_YORK, "2024-11-03"),
    "Chicago": ("America/Chicago", "2024-11-03"),
    "Berlin": ("Europe/Berlin", "2023-10-29"),
    "Santiago, at midnight": ("America/Santiago", "2024-04-07"),
}


def around(zone, day, freq, days=1):
    middle, span = pd.Timestamp(day, tz="UTC"), pd.Timedelta(days=days)
    return walk(pd.date_range(middle - span, middle + span, freq=freq).tz_convert(zone))


@pytest.mark.slow
@pytest.mark.parametrize("place", CHANGES)
def test_a_repeated_hour_keeps_its_order(place, check_every_way):
    true = around(*CHANGES[place], "1min")
    assert "clock-change" in check_every_way(true.tz_localize(None), true)


@pytest.mark.parametrize(("freq", "step"), [("30min", 1), ("1h", 1), ("5min", -1)])
def test_a_repeated_hour_of_longer_bars(freq, step, check_every_way):
    true = around(NEW_YORK, "2024-11-03", freq, days=3)
    given = true.tz_localize(None)[::step]
    assert "clock-change" in check_every_way(given, true, freq)


@pytest.mark.parametrize(
    "options",
    [{"tz": "America/Chicago"}, {"hours": "18:00-17:00 America/Chicago"}],
    ids=["tz", "hours"],
)
def test_a_named_zone_replaces_the_one_that_was_guessed(options, check_every_way):
    true = around(*CHANGES["Chicago"], "2min")
    check_every_way(local := true.tz_localize(None), true, "2min", **options)
    assert v.on_grid(local, "2min", **options).equals(
        v.on_grid(true, "2min", **options)
    )
    with refused("clock-change"):
        v.on_grid(local, "2min", tz="Asia/Tokyo")


def test_clock_changes_of_several_years_and_series(tmp_path):
    stamps = pd.date_range("2022-10-01", "2023-12-01", freq="30min", tz=NEW_YORK)
    true = pd.DataFrame({"A": walk(stamps), "B": walk(stamps, 1)})
    true.tz_localize(None).to_csv(tmp_path / "a.csv")
    panel = v.read_panel(tmp_path / "a.csv")
    assert_frame_equal(
        panel, true.tz_localize(None), check_names=False, check_freq=False
    )
    assert codes(panel.attrs["notes"]) == {"clock-change"}
    assert_allclose(v.log_returns(panel), v.log_returns(true))


def test_bars_stamped_at_their_end_may_show_the_hour_of_the_change():
    true = around(NEW_YORK, "2024-11-03", "1min")
    given = true.shift(-1, "min").tz_localize(None).shift(1, "min")  # 02:00, then 01:01
    assert list(time_order(given.index).index) == list(true.index)


def test_what_is_no_clock_change():
    plain = walk(pd.date_range("2024-11-03", periods=600, freq="min"))
    one_late = plain.iloc[[*range(75), *range(76, 106), 75, *range(106, 600)]]
    again = pd.concat([plain[:120], plain[60:]])
    for given in one_late, again.shift(1, "D"), again.tz_localize("UTC"):
        assert codes(time_order(given.index).notes) == {"sorted"}


def test_an_hour_that_no_zone_repeats_is_named():
    true = walk(pd.date_range("2024-01-15", periods=9000, freq="min"))
    back = true.index - pd.to_timedelta((np.arange(9000) >= 600) * 1, "h")
    for test in fitted, v.by_session:
        with warned("clock-change"):
            test(true.set_axis(back))
        test(pd.concat([true[:600], true[540:]]))  # the same prices again do no harm


def test_a_repeated_hour_that_was_sorted_is_named():
    mixed = around(NEW_YORK, "2024-11-03", "1min").tz_localize(None).sort_index()
    with refused("clock-change"):
        v.VarianceRatioTest(mixed, kind="prices")
    for test in fitted, v.by_session:
        with warned("clock-change"):
            test(mixed)


DAYS = pd.bdate_range("2024-02-26", periods=8)
NIGHTS = {  # minutes after the midnight of the trading date
    "Shanghai": ((-179, 150), (541, 690), (811, 900)),
    "Dalian": ((-179, -60), (541, 690), (811, 900)),
    "Chicago": ((-419, 960),),
    "Taipei": ((526, 825), (901, 1740)),
}


def by_trading_day(days, spans):
    stamps = pd.DatetimeIndex(each_day(days, *spans))
    dates = days.repeat(len(stamps) // len(days))
    return walk(stamps), dates + (stamps - stamps.normalize())


@pytest.mark.slow
@pytest.mark.parametrize("market", NIGHTS)
def test_nights_dated_by_their_trading_day(market, check_every_way):
    true, written = by_trading_day(DAYS[:6], NIGHTS[market])
    given = true.set_axis(written.rename("time"))
    assert "trading-date" in check_every_way(given, true)


@pytest.mark.slow
@pytest.mark.parametrize("rows", [slice(400, -500), slice(570), slice(None, None, -1)])
def test_trading_days_in_part_alone_or_newest_first(rows, check_every_way):
    true, written = by_trading_day(DAYS[:6], NIGHTS["Shanghai"])
    given = true.set_axis(written.rename("time"))[rows]
    check_every_way(given, true[rows].sort_index(), hours="21:00-02:30,09:00-15:00")


def test_what_is_no_trading_date():
    whole = walk(pd.date_range("2024-01-15", periods=1440, freq="min"))
    days = walk(each_day(DAYS, (570, 1140)))
    for given in (
        pd.concat([whole[1000:], whole[:1000]]),  # the market never pauses
        pd.concat([days[500:571], days[:400], days[571:]]),  # only once
        pd.concat([days[570:571], days[:400]]),  # a stray row
    ):
        assert codes(time_order(given.index).notes) == {"sorted"}


@pytest.mark.slow
@pytest.mark.parametrize("start", ["2024-03-09 20:00", "2024-11-02 20:00"])
@pytest.mark.parametrize("hours", [{}, {"hours": "20:00-10:00"}], ids=["", "hours"])
def test_offsets_across_a_clock_change(start, hours, check_every_way):
    true = walk(pd.date_range(start, periods=900, freq="min", tz=NEW_YORK))
    check_every_way(true, true, **hours)
    assert table_of(true).nobs.tolist() == [239, 659]


def test_each_symbol_keeps_the_clock_that_it_was_written_on(tmp_path):
    local = walk(each_day(["2024-03-08", "2024-03-11"], (570, 960)))
    parts = [
        local.tz_localize(zone).reset_index().astype({"time": str}).assign(symbol=zone)
        for zone in (NEW_YORK, "Asia/Tokyo")
    ]
    pd.concat(parts).to_csv(tmp_path / "a.csv", index=False)
    table = v.by_session(tmp_path / "a.csv", hours="09:30-16:00")
    assert table.vr.tolist() == approx(
        2 * list(table_of(local, hours="09:30-16:00").vr)
    )


def test_times_of_day_are_those_that_were_written(tmp_path):
    days = pd.bdate_range("2024-03-04", periods=10)
    true = walk(each_day(days, (570, 960))).tz_localize(NEW_YORK)
    true.to_csv(tmp_path / "a.csv")
    frames = (
        v.time_of_day(x, "2h", kind="prices").to_frame()
        for x in (v.read_series(tmp_path / "a.csv"), true)
    )
    assert_frame_equal(*frames)


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_the_command_needs_no_tz_for_stamps_that_state_it(name, tmp_path):
    bars = walk(pd.date_range("2024-01-08", periods=7000, freq="min", tz="UTC"))
    bars.to_csv(tmp_path / "a.csv"), bars.to_frame().to_parquet(tmp_path / "a.parquet")
    grid = v.on_grid(bars, "5min", hours="XNYS")
    line = ["panel", str(tmp_path / name), "-q", "5", "--format", "csv"]
    flags = ["--hours", "XNYS", "--interval", "5min", "-o", str(tmp_path / "o")]
    assert main([*line, *flags]) == 0
    expected = v.JointVRTest(grid, [5], kind="prices", sessions="auto").fit()
    assert pd.read_csv(tmp_path / "o").pvalue.item() == approx(expected.pvalue)


@pytest.mark.slow
@pytest.mark.parametrize("zones", [(NEW_YORK, "UTC"), ("UTC", "Asia/Tokyo")])
def test_trades_and_quotes_in_two_zones(zones, tmp_path):
    made = v.simulate.trades(500, half_spread=2e-4, days=2, rng=0)
    frames = [
        x.tz_localize(NEW_YORK).tz_convert(z) for x, z in zip(made, zones, strict=True)
    ]
    paths = [tmp_path / "trades.csv", tmp_path / "quotes.csv"]
    for frame, path in zip(frames, paths, strict=True):
        frame.to_csv(path)
    expected = v.BounceDecomposition(*frames).fit().to_frame()
    for trades, quotes in paths, map(v.read_ticks, paths), map(pd.read_csv, paths):
        for pair in (trades, quotes), (frames[0], quotes), (trades, frames[1]):
            assert_frame_equal(v.BounceDecomposition(*pair).fit().to_frame(), expected)


def test_trades_and_quotes_across_a_repeated_hour():
    made = v.simulate.trades(2000, half_spread=2e-4, rng=0)
    shift = pd.Timestamp("2024-11-03 03:00") - made[0].index[0]
    true = [x.shift(freq=shift).tz_localize("UTC").tz_convert(NEW_YORK) for x in made]
    found = v.BounceDecomposition(*(x.tz_localize(None) for x in true)).fit()
    assert_frame_equal(found.to_frame(), v.BounceDecomposition(*true).fit().to_frame())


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

"""Time zones and clock changes give one answer, by every way in."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from pytest import approx

import vrtests as v
from tests.codes import refused, warned
from tests.data.stamped_prices import NEW_YORK, codes, each_day, fitted, table_of, walk
from vrtests.cli import main
from vrtests.data.series.order import time_order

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


@pytest.mark.slow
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

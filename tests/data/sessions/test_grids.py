import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import real_bars
from tests.codes import refused, warned
from vrtests import InputError, Note, by_session, signature, simulate
from vrtests.core.ratios import variance_ratios
from vrtests.data.sessions.finding import find_sessions
from vrtests.data.transforms import on_grid

NEW_YORK = "America/New_York"
REGULAR = "09:30-16:00"


def walk(stamps):
    steps = simulate.iid(len(stamps), sigma=1e-4, rng=0)
    return pd.Series(100 * np.exp(steps.cumsum()), stamps, name="X")


def minutes(start, end, tz=None):
    return walk(pd.date_range(start, end, freq="min", tz=tz))


def codes(grid):
    return [note.code for note in grid.attrs["notes"]]


def spans(grid):
    """Return each session's first and last stamp."""
    stamps = pd.Series(grid.index.strftime("%m-%d %H:%M"))
    sessions = stamps.groupby(find_sessions(grid.index, grid=True)[0])
    return (sessions.first() + " " + sessions.last().str[6:]).tolist()


def literal(prices, step, bounds):
    rows = []
    for start, end in bounds:
        own = prices[(prices.index > start) & (prices.index <= end)]
        points = [
            t for t in pd.date_range(start, end, freq=step) if (own.index <= t).any()
        ]
        if len(points) > 1:
            rows += [(t, own[own.index <= t].iloc[-1], start) for t in points]
    return pd.DataFrame(rows, columns=["time", "price", "open"])


@pytest.mark.slow
@given(
    edges=st.lists(st.integers(0, 95), min_size=2, max_size=6, unique=True),
    step=st.sampled_from(["30min", "45min", "1h", "2h"]),
    count=st.integers(150, 400),
    turn=st.booleans(),
)
@pytest.mark.filterwarnings("ignore::vrtests.InputWarning")
def test_the_grid_is_its_definition_and_splits_exactly(edges, step, count, turn):
    """Hours of any shape, perhaps across midnight, on ticks that share stamps."""
    day, quarter = pd.Timestamp("2024-05-06", tz="UTC"), pd.Timedelta("15min")
    edges = sorted(edges)
    edges = [*edges[1:], edges[0] + 96] if turn else edges
    pairs = [
        (day + a * quarter, day + b * quarter)
        for a, b in zip(edges[::2], edges[1::2], strict=False)
    ]
    hours = [f"{a:%H:%M}-{b:%H:%M} UTC" for a, b in pairs]
    shifts = pd.to_timedelta(range(-1, 3), unit="D")
    bounds = [(a + shift, b + shift) for shift in shifts for a, b in pairs]
    fives = np.sort(np.random.default_rng(count).integers(0, 2 * 288, count))
    prices = walk(day + pd.to_timedelta(5 * fives, unit="min"))
    expected = literal(prices, step, bounds)
    if expected.empty:
        with pytest.raises(InputError):
            on_grid(prices, step, hours=hours)
        return
    grid = on_grid(prices, step, hours=hours)
    assert grid.index.tolist() == expected.time.tolist()
    assert grid.tolist() == expected.price.tolist()
    found = find_sessions(grid.index, grid=True)[0]
    sessions = expected.open.factorize()[0]
    assert (sessions == (0 if found is None else found)).all()


def test_a_calendar_knows_half_days_holidays_and_clock_changes():
    prices = minutes("2023-11-02", "2023-11-25")
    grid = on_grid(prices, "30min", hours="xnys", tz="UTC")
    assert str(grid.index.tz) == NEW_YORK
    assert spans(grid)[1:3] == ["11-03 10:00 16:00", "11-06 10:00 16:00"]
    assert spans(grid)[-2:] == ["11-22 10:00 16:00", "11-24 10:00 13:00"]
    assert grid["2023-11-03 16:00"] == prices["2023-11-03 20:00"]
    assert grid["2023-11-06 16:00"] == prices["2023-11-06 21:00"]
    plain = on_grid(prices, "30min", hours=f"{REGULAR} {NEW_YORK}", tz="UTC")
    assert str(plain.index.tz) == NEW_YORK
    assert plain[grid.index].tolist() == grid.tolist()
    aware = on_grid(prices.tz_localize("UTC"), "30min", hours=REGULAR, tz=NEW_YORK)
    pd.testing.assert_series_equal(aware, plain)


def test_a_calendar_knows_lunch_breaks_and_old_years():
    prices = minutes("1999-03-01 09:00", "1999-03-01 15:30")
    grid = on_grid(prices, "30min", hours="XSHG")
    assert spans(grid) == ["03-01 10:00 11:30", "03-01 13:30 15:00"]
    with refused("hours", "1980"):
        on_grid(minutes("1980-03-03", "1980-03-04"), "30min", hours="XSHG")


def test_either_stamp_gives_the_same_grid():
    ends = simulate.intraday(3, minutes=5, rng=0)
    ends = ends[np.random.default_rng(0).random(len(ends)) < 0.7]
    starts = ends.shift(freq="-5min")
    for hours in (REGULAR, None):
        grid = on_grid(starts, "15min", hours=hours, stamp="start")
        pd.testing.assert_series_equal(grid, on_grid(ends, "15min", hours=hours))


def test_without_hours_sessions_are_found():
    prices = simulate.intraday(2, rng=0)
    grid = on_grid(prices, datetime.timedelta(minutes=5))
    assert grid.equals(on_grid(prices, "5m", hours=REGULAR))
    assert codes(grid) == ["no-hours"]
    hourly = on_grid(prices, "1h")
    assert spans(hourly) == ["01-02 10:00 16:00", "01-03 10:00 16:00"]


@pytest.mark.parametrize("hours", [None, REGULAR])
@pytest.mark.parametrize("spacing", ["2900ms", "7s"])
def test_evenly_spaced_ticks_need_not_divide_a_long_step(spacing, hours):
    start, end = pd.to_datetime(["2024-01-02 09:30", "2024-01-02 16:00"])
    ticks = walk(pd.date_range(start, end, freq=spacing)[1:])
    grid = on_grid(ticks, "2min", hours=hours)
    expected = literal(ticks, "2min", [(start, end if hours else ticks.index[-1])])
    assert grid.index.tolist() == expected.time.tolist()
    assert grid.tolist() == expected.price.tolist()
    assert signature(ticks, ["5min"], hours=hours).to_frame().nobs["5min"] > 70
    assert by_session(ticks, interval="2min", hours=hours).nobs.sum() == len(grid) - 1
    with refused("interval", "at least (29|70)s"):
        on_grid(ticks, "20s", hours=hours)


def test_a_halt_shorter_than_the_step_still_splits():
    prices = minutes("2024-05-06", "2024-05-10")
    grid = on_grid(prices[prices.index.hour != 17], "3h")
    assert len(spans(grid)) == 5


@pytest.mark.parametrize("hours", [None, "00:00-24:00", "24/7"])
def test_a_market_that_never_closes_stays_whole(hours):
    grid = on_grid(minutes("2024-05-03 00:01", "2024-05-07"), "1h", hours=hours)
    assert len(grid) == 96
    assert find_sessions(grid.index, grid=True)[0] is None


def test_what_is_dropped_or_filled_is_noted():
    prices = simulate.intraday(8, rng=0)
    prices.iloc[5] = np.nan
    prices = prices.drop(prices.loc["2024-01-03"].index)
    prices = prices.drop(prices.loc["2024-01-04 12:00":"2024-01-04 16:00"].index)
    prices = prices.drop(prices.loc["2024-01-05 09:00":"2024-01-05 15:00"].index)
    prices[pd.Timestamp("2024-01-11 17:00")] = 100
    prices.attrs["notes"] = (Note("source", "From a file."),)
    grid = on_grid(prices, "1h", hours="XNYS")
    assert codes(grid) == [
        "source",
        "missing",
        "outside-hours",
        "empty-sessions",
        "early-end",
        "short-sessions",
        "remainder",
    ]
    assert "150 prices" in grid.attrs["notes"][-1]


@pytest.mark.parametrize("hours", [REGULAR, "XNYS", f"{REGULAR} {NEW_YORK}"])
def test_stamps_in_another_zone_are_refused(hours):
    prices = simulate.intraday(5, rng=0)
    with refused("time-zone", "5 h later") as caught:
        on_grid(prices.shift(freq="5h"), "5min", hours=hours)
    assert 'tz="UTC"' in caught.value.remedy
    with warned("time-zone", "1 h earlier"):
        on_grid(prices.shift(freq="-1h"), "5min", hours=hours)


def test_part_of_the_day_may_be_chosen():
    prices = simulate.intraday(5, rng=0)
    assert len(on_grid(prices, "5min", hours="12:00-13:00")) == 60
    late = on_grid(prices, "5min", hours=f"14:00-20:00 {NEW_YORK}", tz=NEW_YORK)
    assert "time-zone" not in codes(late)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        *(({"interval": bad}, "option") for bad in (5, "5", "1D", "1M", "0s", "13h")),
        ({"interval": "1min"}, "interval"),
        ({"interval": "7min"}, "interval"),
        ({"interval": "7h"}, "too-short"),
        *(({"hours": bad}, "hours") for bad in ("9-16", "XXXX", "", [], 930)),
        ({"hours": ["09:00-12:00", "11:00-15:00"]}, "hours"),
        ({"hours": ["09:00-12:00", "22:00-10:00"]}, "hours"),
        ({"hours": "20:00-21:00"}, "time-zone"),
        ({"hours": f"{REGULAR} Mars"}, "time-zone"),
        ({"tz": "New York"}, "time-zone"),
        ({"stamp": "left"}, "option"),
    ],
)
def test_bad_options(options, code):
    bars = simulate.intraday(2, minutes=5, rng=0)
    with refused(code):
        on_grid(bars, **{"interval": "5min"} | options)


def test_unfit_data():
    for daily in (walk(pd.bdate_range("2024", periods=50)), [1.0, 2.0], []):
        with refused("not-intraday"):
            on_grid(daily, "1h")
    gaps = np.random.default_rng(0).exponential(10, 500)
    ticks = walk(pd.to_datetime(gaps.cumsum(), unit="s"))
    with refused("stamp"):
        on_grid(ticks, "1min", stamp="start")
    with refused("interval"):
        on_grid(ticks, "1us")


@pytest.mark.parametrize("name", ["spy", "dbb", "taq", "btcusdt"])
def test_reference_values(data_folder, name):
    table = real_bars.reference(data_folder, name)
    table = table[table.statistic.isin(["sessions", "vr", "z"])]
    for interval, rows in table.groupby("interval"):
        prices = real_bars.prices(data_folder, name)
        grid = on_grid(prices, interval, **real_bars.OPTIONS[name])
        found = find_sessions(grid.index, grid=True)[0]
        found = np.zeros(len(grid), dtype=int) if found is None else found
        within = np.diff(found) == 0
        x, sessions = np.diff(np.log(grid))[within], found[1:][within]
        for row in rows.itertuples():
            assert len(x) == row.n
            if row.statistic == "sessions":
                assert found[-1] + 1 == row.value
                continue
            ratios = variance_ratios(x, [int(row.q)], "fejer", sessions=sessions)
            assert getattr(ratios, row.statistic)[0] == pytest.approx(row.value)


@pytest.mark.parametrize("name", ["spy", "dbb", "inda", "msft", "shanghai"])
def test_real_bars_pass_in_their_zone_alone(data_folder, name):
    prices, options = real_bars.prices(data_folder, name), real_bars.OPTIONS[name]
    assert "time-zone" not in codes(on_grid(prices, "5min", **options))
    with refused("time-zone"):
        on_grid(prices.shift(freq="5h"), "5min", **options)

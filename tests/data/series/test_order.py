"""Rows out of order give one answer, by every way in."""

import numpy as np
import pandas as pd
import pytest

import vrtests as v
from tests.codes import warned
from tests.data.stamped_prices import codes, each_day, fitted, walk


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

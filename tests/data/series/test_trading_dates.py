"""Night sessions whose rows carry the date of the next trading day."""

import pandas as pd
import pytest

from tests.data.stamped_prices import codes, each_day, walk
from vrtests.data.series.order import time_order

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

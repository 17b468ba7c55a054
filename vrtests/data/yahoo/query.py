"""The intervals and dates that can be asked of Yahoo, and the requests for them."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrtests._checks import boolean
from vrtests._notes import NAME, Remedy, refusal, wrong_type
from vrtests.data.attrs import Key

_DAY = dt.timedelta(days=1)
_MARGIN = dt.timedelta(minutes=5)  # a request must still be in reach when it is retried


class _Bars(NamedTuple):
    days_kept: int
    days_at_once: int


# The limits are those of yfinance's scrapers/history.py.
_INTRADAY = {
    "1m": _Bars(30, 8),
    **{f"{minutes}m": _Bars(60, 60) for minutes in (2, 5, 15, 30, 90)},
    "1h": _Bars(730, 730),
}
_SYNONYMS = {"60m": "1h", "1D": "1d"}


class Query:
    """The options of a download, checked."""

    def __init__(
        self,
        start: object,
        end: object,
        interval: object,
        repair: bool,
        now: pd.Timestamp,
    ) -> None:
        self.start, self.end = _date("start", start), _date("end", end)
        self.interval = _known_interval(interval)
        self.intraday = self.interval in _INTRADAY
        self.length = pd.Timedelta(self.interval.replace("d", "D"))
        if self.start and self.end and self.start > self.end:
            order = f"{{}} ({self.start}) is after {{}} ({self.end})."
            remedies = Remedy(order, start=NAME, end=NAME), "Swap them."
            raise refusal("option", "", *remedies)
        self.repair = boolean("repair", repair)
        self.attrs = {Key.SOURCE: "yahoo-repaired" if repair else "yahoo"}
        if self.intraday:
            self._check_reach(now)
            self.attrs[Key.STAMP] = "start"

    def _check_reach(self, now: pd.Timestamp) -> None:
        days = _INTRADAY[self.interval].days_kept
        earliest, asked = now.date() - (days - 1) * _DAY, self.start or self.end
        if asked and asked < earliest:
            age = (now.date() - asked).days
            enough = (name for name, bars in _INTRADAY.items() if age < bars.days_kept)
            raise refusal(
                "too-old",
                f"Yahoo keeps {self.interval} bars for {days} days, so none from "
                f"{asked}.",
                f"Ask for dates from {earliest} on.",
                Remedy("Or pass {}.", interval=next(enough, "1d")),
            )

    def holds(self, stamps: pd.DatetimeIndex) -> np.ndarray:
        """Tell which stamps fall on the dates wanted, by their own clock."""
        days = stamps.date
        first, last = self.start or dt.date.min, self.end or dt.date.max
        return np.asarray((days >= first) & (days <= last))

    def requests(self, now: pd.Timestamp) -> list[dict[str, object]]:
        """Return yfinance's arguments for the requests that cover the dates."""
        windows = self._pieces(now) if self.intraday else [self._days(now)]
        # Yahoo adjusts no intraday bar, and yfinance's repair would, at the wrong time.
        common = {"interval": self.interval, "auto_adjust": not self.intraday}
        return [{**common, **window, "repair": self.repair} for window in windows]

    def _days(self, now: pd.Timestamp) -> dict[str, object]:
        start, end = self.start, self.end
        if start == dt.date(1970, 1, 1):
            # In UTC this is second 0, which yfinance takes for no start, and a month.
            start -= _DAY
        window: dict[str, object] = {"start": start} if start else {"period": "max"}
        # "max" is the 99 years before the end, so a far end would cut off early years.
        if end and end <= now.date() + _DAY:
            window["end"] = end + _DAY  # yfinance excludes it
        return window

    def _pieces(self, now: pd.Timestamp) -> list[dict[str, object]]:
        bars, now = _INTRADAY[self.interval], now.ceil("min")
        first, last = now - bars.days_kept * _DAY + _MARGIN, now
        # The exchange's zone is not known yet. A day more on each side covers any.
        if self.start:
            day = min(self.start - _DAY, now.date())
            first = max(first, pd.Timestamp(day, tz="UTC"))
        if self.end and self.end < now.date():
            last = min(last, pd.Timestamp(self.end + 2 * _DAY, tz="UTC"))
        piece = bars.days_at_once * _DAY - _MARGIN
        starts = pd.date_range(first, last, freq=piece)
        return [{"start": t, "end": min(t + piece, last)} for t in starts if t < last]


def _known_interval(value: object) -> str:
    """Return Yahoo's name for an interval, which may be spelled as in pandas."""
    listed = ", ".join(map(repr, [*_INTRADAY, "1d"]))
    must = Remedy(f"{{}} must be one of {listed}; got {value!r}.", interval=NAME)
    if not isinstance(value, str):
        raise wrong_type("", must)
    name = re.sub("min$", "m", value)
    name = _SYNONYMS.get(name, name)
    if name != "1d" and name not in _INTRADAY:
        raise refusal("option", "", must, "Make other bars from shorter ones.")
    return name


def _date(name: str, value: object) -> dt.date | None:
    """Return a calendar date, refusing what would have to be guessed, like 2020."""
    if value is None:
        return None
    form = f"must be a date or a string 'YYYY-MM-DD'; got {value!r}."
    must = Remedy("{} " + form, **{name: NAME})
    if isinstance(value, str):
        try:
            return dt.datetime.strptime(value, "%Y-%m-%d").date()
        except ValueError:
            raise refusal("option", "", must) from None
    if not isinstance(value, (dt.date, np.datetime64)):
        raise wrong_type("", must)
    if pd.isna(value):
        raise refusal("option", "", must)
    day: dt.date = pd.Timestamp(value).date()
    return day

"""Check the dates and the interval of a download, and plan its requests to Yahoo.

Yahoo keeps intraday bars for a limited time and gives only so many days at once, so one
download may need several requests. A *bar* is one row of prices, and the *interval* is
its length.
"""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrtests._checks import boolean
from vrtests._notes import NAME, Remedy, refusal, wrong_type
from vrtests.data.attrs import Key

_DAY = dt.timedelta(days=1)
# Requests stay this far inside Yahoo's limits, so that they are still valid on a retry.
_MARGIN = dt.timedelta(minutes=5)


class _IntradayLimits(NamedTuple):
    days_kept: int
    days_per_request: int


# By interval. The limits are those in yfinance's scrapers/history.py.
_INTRADAY = {
    "1m": _IntradayLimits(30, 8),
    **{f"{minutes}m": _IntradayLimits(60, 60) for minutes in (2, 5, 15, 30, 90)},
    "1h": _IntradayLimits(730, 730),
}
_SYNONYMS = {"60m": "1h", "1D": "1d"}


class Query:
    """The options of a download, checked. `start` and `end` are both included."""

    def __init__(
        self,
        start: object,
        end: object,
        interval: object,
        repair: bool,
        now: pd.Timestamp,
    ) -> None:
        self.start = _as_calendar_date("start", start)
        self.end = _as_calendar_date("end", end)
        self.interval = _as_yahoo_interval(interval)
        self.intraday = self.interval in _INTRADAY
        self.bar_length = pd.Timedelta(self.interval.replace("d", "D"))
        if self.start and self.end and self.start > self.end:
            # A Remedy, so that the command can write the two options as flags.
            sentence = f"{{}} ({self.start}) is after {{}} ({self.end})."
            problem = Remedy(sentence, start=NAME, end=NAME)
            raise refusal("option", "", problem, "Swap them.")
        self.repair = boolean("repair", repair)
        self.attrs = {Key.SOURCE: "yahoo-repaired" if repair else "yahoo"}
        if self.intraday:
            self._refuse_old_dates(now)
            # Yahoo stamps an intraday bar with the time at which it starts.
            self.attrs[Key.STAMP] = "start"

    def _refuse_old_dates(self, now: pd.Timestamp) -> None:
        """Refuse dates for which Yahoo no longer keeps bars of this interval."""
        days_kept = _INTRADAY[self.interval].days_kept
        earliest = now.date() - (days_kept - 1) * _DAY
        asked = self.start or self.end
        if asked and asked < earliest:
            age = (now.date() - asked).days
            still_kept = [
                name for name, limits in _INTRADAY.items() if age < limits.days_kept
            ]
            raise refusal(
                "too-old",
                f"Yahoo keeps {self.interval} bars for {days_kept} days, so none from "
                f"{asked}.",
                f"Ask for dates from {earliest} on.",
                Remedy("Or pass {}.", interval=still_kept[0] if still_kept else "1d"),
            )

    def includes(self, stamps: pd.DatetimeIndex) -> np.ndarray:
        """Mark the stamps whose local date is between `start` and `end`."""
        days = stamps.date
        first = self.start or dt.date.min
        last = self.end or dt.date.max
        return np.asarray((days >= first) & (days <= last))

    def requests(self, now: pd.Timestamp) -> list[dict[str, object]]:
        """Return yfinance's arguments for each request that the dates need."""
        spans = self._intraday_spans(now) if self.intraday else [self._daily_span(now)]
        # auto_adjust asks for prices adjusted for dividends. Yahoo does not adjust
        # intraday bars. With it, yfinance's repair would, and at the wrong time.
        common = {"interval": self.interval, "auto_adjust": not self.intraday}
        return [{**common, **span, "repair": self.repair} for span in spans]

    def _daily_span(self, now: pd.Timestamp) -> dict[str, object]:
        """Return the dates for yfinance, in the one request that daily bars need."""
        start = self.start
        if start == dt.date(1970, 1, 1):
            # In UTC this is Unix time 0. yfinance takes that for no start at all, and
            # returns one month.
            start -= _DAY
        span: dict[str, object] = {"start": start} if start else {"period": "max"}
        # "max" is the 99 years before the end, so an end far in the future would cut
        # off the early years. Leave such an end out.
        if self.end and self.end <= now.date() + _DAY:
            span["end"] = self.end + _DAY  # yfinance excludes its end
        return span

    def _intraday_spans(self, now: pd.Timestamp) -> list[dict[str, object]]:
        """Split the dates into spans that are short enough for one request each."""
        limits = _INTRADAY[self.interval]
        now = now.ceil("min")
        first = now - limits.days_kept * _DAY + _MARGIN
        last = now
        # The exchange's time zone is not known yet. An extra day on each side covers
        # any zone, and the caller drops the extra bars.
        if self.start:
            day = min(self.start - _DAY, now.date())
            first = max(first, pd.Timestamp(day, tz="UTC"))
        if self.end and self.end < now.date():
            last = min(last, pd.Timestamp(self.end + 2 * _DAY, tz="UTC"))
        length = limits.days_per_request * _DAY - _MARGIN
        return [
            {"start": start, "end": min(start + length, last)}
            for start in pd.date_range(first, last, freq=length)
            if start < last
        ]


def _as_yahoo_interval(value: object) -> str:
    """Return Yahoo's name for an interval, such as "5m" for pandas' "5min"."""
    choices = ", ".join(map(repr, [*_INTRADAY, "1d"]))
    problem = Remedy(f"{{}} must be one of {choices}; got {value!r}.", interval=NAME)
    if not isinstance(value, str):
        raise wrong_type("", problem)
    name = re.sub("min$", "m", value)
    name = _SYNONYMS.get(name, name)
    if name != "1d" and name not in _INTRADAY:
        raise refusal("option", "", problem, "Make other bars from shorter ones.")
    return name


def _as_calendar_date(option: str, value: object) -> dt.date | None:
    """Convert `start` or `end` to a date. Refuse a vague value such as 2020."""
    if value is None:
        return None
    sentence = f"{{}} must be a date or a string 'YYYY-MM-DD'; got {value!r}."
    problem = Remedy(sentence, **{option: NAME})
    if isinstance(value, str):
        try:
            return dt.datetime.strptime(value, "%Y-%m-%d").date()
        except ValueError:
            raise refusal("option", "", problem) from None
    if not isinstance(value, (dt.date, np.datetime64)):
        raise wrong_type("", problem)
    if pd.isna(value):
        raise refusal("option", "", problem)
    day: dt.date = pd.Timestamp(value).date()
    return day

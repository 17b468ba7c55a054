"""Bars or ticks to prices on a regular grid within sessions."""

import datetime
import math
import re
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests._notes import NAME, InputError, Note, Remedy, refusal, warn
from vrtests._wording import counted, label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.attrs import FoundKind, Key
from vrtests.data.series.cleaning import Kind, clean
from vrtests.data.series.clocks import HOUR, MINUTE
from vrtests.data.series.column import Column
from vrtests.data.series.zones import restored
from vrtests.data.sessions.finding import find_sessions, is_intraday
from vrtests.data.sessions.hours import (
    Bounds,
    GivenHours,
    Hours,
    Zone,
    as_instants,
    as_stamps,
    check_time_zone,
    names_zone,
    parse_hours,
    session_bounds,
    session_of,
)
from vrtests.data.tables.frames import as_column

Stamp: TypeAlias = Literal["end", "start"]
Interval: TypeAlias = "str | datetime.timedelta | np.timedelta64"

UNEVEN = Note(
    "stamp",
    "The stamps are not evenly spaced, so the bars' ends are not known.",
    Remedy("For ticks, pass {}.", stamp="end"),
)
_MOST_POINTS = 50_000_000
_MANY_BARS = 10  # in a step, so that one more or less hardly changes its length
_UNITS = {"h": HOUR, "min": MINUTE, "s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


def as_step(name: str, interval: Any, low: int = 1) -> int:
    """Read a length of time within a day, as at least `low` nanoseconds."""
    step = -1
    if isinstance(interval, str):
        # pandas would take a bare number for nanoseconds, and "1M" for a minute.
        unit = r"[num]?s|sec(ond)?s?|m|min(ute)?s?|h|hours?"
        if re.fullmatch(rf"(\d+(\.\d+)? ?({unit}))+", interval):
            step = pd.Timedelta(interval).value
    elif isinstance(interval, (datetime.timedelta, np.timedelta64)):
        step = pd.Timedelta(interval).value
    if not low <= step <= 12 * HOUR:
        allowed = 'a length of time up to 12 hours, such as "5min"'
        sentence = f"{{}} must be {allowed}; got {interval!r}."
        raise refusal("option", "", Remedy(sentence, **{name: NAME}))
    return step


def step_name(step: int) -> str:
    """Write nanoseconds in the largest unit that divides them, as "90min"."""
    if not step:
        return "0s"
    unit = next(unit for unit, size in _UNITS.items() if step % size == 0)
    return f"{step // _UNITS[unit]}{unit}"


@dataclass(frozen=True, slots=True)
class Trading:
    """Prices within sessions, ready for a grid of any step."""

    prices: Floats
    times: Ints  # of the bars' ends
    firsts: Ints  # the time of each session's first price
    opens: Ints | None  # None if the hours are not known
    closes: Ints
    zone: Zone
    bar: int | None  # the bars' length; None for ticks
    name: str | None
    notes: tuple[Note, ...]
    source: str | None = None
    kind: Kind = "prices"

    @property
    def heads(self) -> Ints:
        """The position of each session's first price."""
        return np.searchsorted(self.times, self.firsts)

    def allows(self, step: int) -> bool:
        """Tell whether all steps would hold equally many bars, or nearly so."""
        return not self.bar or step % self.bar == 0 or step >= _MANY_BARS * self.bar

    def grid(self, step: int) -> pd.Series:
        if self.bar and not self.allows(step):
            bar, long = step_name(self.bar), step_name(_MANY_BARS * self.bar)
            raise refusal(
                "interval",
                f"Bars of {bar} do not divide {step_name(step)}.",
                f"Use a multiple of {bar}, or at least {long}.",
            )
        starts, counts = self._points(step)
        short = self._ends_short(step, starts + step * (counts - 1)) & (counts > 0)
        counts = counts + short
        kept = counts > 1
        if not kept.any():
            raise refusal(
                "too-short",
                f"No session holds two points {step_name(step)} apart.",
                "Use a shorter interval.",
            )
        starts, counts = starts[kept], counts[kept]
        if counts.sum() > _MOST_POINTS:
            raise refusal(
                "interval",
                f"A grid of {step_name(step)} would have {counts.sum():,} points.",
                "Use a longer interval, or fewer days.",
            )
        before = counts.cumsum() - counts
        points = np.repeat(starts, counts)
        points += step * (np.arange(len(points)) - np.repeat(before, counts))
        lasts = before + counts - 1
        points[lasts] = np.minimum(points[lasts], self.closes[kept])
        prices = self.prices[np.searchsorted(self.times, points, "right") - 1]
        stamps = as_stamps(points, self.zone, "grid")
        series = pd.Series(prices, stamps, name=self.name, copy=False)
        losses = self._losses(step, kept, points[lasts])
        if count := int(short.sum()):
            text = f"In {counted(count, 'session')} the last bar is short"
            losses.append(Note("short-bar", f"{text}, and ends at the close."))
        series.attrs = {
            Key.SOURCE: self.source,
            Key.NOTES: (*self.notes, *losses),
            Key.KIND: FoundKind(self.kind, prices),
            Key.GRID: step,
        }
        return series

    def _points(self, step: int) -> tuple[Ints, Ints]:
        """Return each session's first point, and its number of points."""
        if self.opens is None:  # start at a round time, or the last bar's end before it
            wait = -self.firsts % math.gcd(step, HOUR)
            bar = self.bar if self.bar and step % self.bar == 0 else 1
            starts = self.firsts + wait - wait % bar
        else:
            starts = self.firsts + (self.opens - self.firsts) % step
        # A closure must be longer than a step, or the stamps would not show it.
        ends = self.closes - (self.closes - starts) % step
        starts[1:] += step * (starts[1:] - ends[:-1] <= step)
        return starts, (self.closes - starts) // step + 1

    def _ends_short(self, step: int, points: Ints) -> Any:
        """Mark the sessions with one more bar, from their last point to the close."""
        short = (points < self.closes) & (step == self.bar)
        if not short.any():
            return short
        last = self.times.searchsorted(self.closes, "right") - 1
        before = self.times[(last - 1).clip(0)]
        return short & (self.times[last] == self.closes) & (before == points)

    def _losses(self, step: int, kept: Any, ends: Ints) -> list[Note]:
        notes = []
        if short := int((~kept).sum()):
            text = f"Dropped {counted(short, 'session')} too short for a return"
            notes.append(Note("short-sessions", f"{text} of {step_name(step)}."))
        lasts = np.searchsorted(self.times, [ends, self.closes[kept]], "right")
        if late := int(np.diff(lasts, axis=0).sum()):
            text = f"Dropped {counted(late, 'price')} after a session's last whole step"
            notes.append(Note("remainder", f"{text} of {step_name(step)}."))
        return notes


def trading_of(
    prices: Any, hours: GivenHours, tz: Any, stamp: Stamp, kind: Kind | None = None
) -> Trading:
    """Do the part of `on_grid` that does not depend on the interval.

    `kind` is None for a caller that has no such option, and takes only prices.
    """
    choice("stamp", stamp, get_args(Stamp))
    schedule = None if hours is None else parse_hours(hours)
    column = as_column(prices, ticks=True)
    others = ("levels", "log_prices") if kind else ()
    column = clean(column, kind or "prices", "drop", others)
    require_intraday(column.index)
    stamps = _as_stated(column, schedule, tz)
    times, zone = as_instants(stamps, tz, schedule, guessed=column.zone_guessed)
    bar = bar_length(times)
    bounds = None
    if schedule is not None:
        bounds = session_bounds(schedule, zone, times[0], times[-1] + (bar or 0))
    if stamp == "start":
        if bar is None:
            raise InputError(UNEVEN)
        times = bar_ends(times, bar, bounds)
    unbroken = Trading(
        prices=column.values,
        times=times,
        firsts=times[:1],
        opens=None,
        closes=times[-1:],
        zone=zone,
        bar=bar,
        name=column.name,
        notes=column.notes,
        source=column.source,
        kind=kind or "prices",
    )
    if schedule is None or bounds is None:
        return _by_stamps(unbroken, column)
    stated = stamps.tz is not None and not column.zone_guessed
    return _by_hours(unbroken, schedule, bounds, tz, stated)


def _by_stamps(trading: Trading, column: Column) -> Trading:
    if (sessions := find_sessions(column.index, grid=column.on_grid)[0]) is not None:
        firsts, lasts = (trading.times[ends] for ends in _ends(sessions))
        trading = replace(trading, firsts=firsts, closes=lasts)
    count = counted(len(trading.firsts), "session")
    text = f"No hours were given: the stamps show {count}, with any extended hours."
    return replace(trading, notes=(*trading.notes, Note("no-hours", text)))


def _by_hours(
    trading: Trading, hours: Hours, bounds: Bounds, tz: Any, stated: bool
) -> Trading:
    prices, times, notes = trading.prices, trading.times, list(trading.notes)
    logs = np.log(prices) if trading.kind == "prices" else prices
    activity = activity_of(times, logs, hours)
    if doubt := check_time_zone(times, activity, bounds, hours, tz, stated):
        warn(doubt)
        notes.append(doubt)
    sessions = session_of(times, *bounds)
    notes += _outside(sessions, hours, trading.zone, bounds)
    inside = sessions >= 0
    prices, times, sessions = prices[inside], times[inside], sessions[inside]
    heads, tails = _ends(sessions)
    opens, closes = (bound[sessions[heads]] for bound in bounds)
    notes += _early_ends(opens, times[tails], closes, trading.zone, hours)
    # A market that reopens as it closes has not closed.
    apart = opens[1:] > closes[:-1]
    return replace(
        trading,
        prices=prices,
        times=times,
        firsts=times[heads][np.append(True, apart)],
        opens=opens[np.append(True, apart)],
        closes=closes[np.append(apart, True)],
        notes=tuple(notes),
    )


def _ends(sessions: Ints) -> tuple[Ints, Ints]:
    """Return the first and the last position of each session."""
    heads = np.flatnonzero(np.diff(sessions, prepend=-1))
    return heads, np.append(heads[1:], len(sessions)) - 1


def _as_stated(column: Column, hours: Hours | None, tz: Any) -> pd.DatetimeIndex:
    """Give a reader's stamps the zone that their file stated, where it matters."""
    if hours is None and tz is None:
        return column.index
    stamps = restored(column.index, column.attrs)
    as_written = stamps.tz_localize(None).equals(column.index)
    return column.index if as_written and not names_zone(hours, tz) else stamps


def bar_ends(starts: Ints, bar: int, bounds: Bounds | None) -> Ints:
    """Return when bars end. One that spans a close ends there, unless bars go on."""
    ends = starts + bar
    if bounds is None:
        return ends
    closes = np.append(bounds[1], np.iinfo(np.int64).max)
    close = closes[closes.searchsorted(starts, "right")]
    goes_on = np.append(starts[1:] == ends[:-1], False)
    return np.where((close < ends) & ~goes_on, close, ends)


def require_intraday(stamps: pd.Index) -> None:
    if not is_intraday(stamps):
        raise refusal(
            "not-intraday",
            "The data has no times of day.",
            "Pass a Series of bars or ticks, indexed by date and time.",
        )


def bar_length(times: Ints) -> int | None:
    """Return the commonest step, if the stamps keep to it as bars do."""
    gaps = np.diff(times)
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    bar = int(lengths[counts.argmax()])
    whole = counts[lengths % bar == 0].sum()
    regular = 2 * counts.max() >= counts.sum() or whole >= 0.9 * counts.sum()
    return bar if regular and counts.max() > 1 else None


def activity_of(times: Ints, levels: Floats, hours: Hours) -> Floats:
    """Weigh each minute by its move, as extended hours can be full of quiet bars."""
    lasts = np.flatnonzero(np.diff(-times // MINUTE, append=0))
    moves = np.abs(np.diff(levels[lasts], prepend=levels[0]))
    # An hour or two may well be chosen for being quiet.
    whole_day = hours.exchange or sum(b - a for a, b in hours.spans) >= 240
    cap = np.quantile(moves, 0.9)
    activity = np.zeros(len(times))
    activity[lasts] = np.minimum(moves, cap) + cap / 100 if whole_day and cap else 1
    return activity


def _outside(sessions: Ints, hours: Hours, zone: Zone, bounds: Bounds) -> list[Note]:
    """Count the prices outside the hours, and a calendar's sessions without any."""
    notes, used = [], np.unique(sessions[sessions >= 0])
    if outside := int((sessions < 0).sum()):
        what = f"{counted(outside, 'price')} ({outside / len(sessions):.0%})"
        text = f"Dropped {what} outside the hours {hours.text}."
        notes.append(Note("outside-hours", text))
    empty = np.setdiff1d(np.arange(used[0], used[-1]), used)
    if hours.exchange and len(empty):
        at = as_stamps(bounds[0][empty[:1]], zone)[0]
        count = counted(len(empty), "session")
        text = f"No price in {count}, the first on {at:%Y-%m-%d}."
        notes.append(Note("empty-sessions", text, at=at))
    return notes


def _early_ends(
    opens: Ints, lasts: Ints, closes: Ints, zone: Zone, hours: Hours
) -> list[Note]:
    early = (closes - lasts > HOUR) & (4 * (closes - lasts) > closes - opens)
    if not early.any():
        return []
    at = as_stamps(lasts[early][:1], zone)[0]
    text = (
        f"In {counted(int(early.sum()), 'session')} the prices end long before the "
        f"close, first at {label(at)}. The last is repeated, which adds zero returns."
    )
    calendar = Remedy(
        "An exchange's calendar knows half days; New York's is {}.", hours="XNYS"
    )
    return [Note("early-end", text, "" if hours.exchange else calendar, at=at)]

"""Sample bars or ticks on a regular grid within sessions: the work behind `on_grid`.

A test counts lags in rows, so the rows must be equally far apart in time. *Bars* are
prices at a fixed step, and *ticks* are single trades or quotes. A *session* is a
stretch of trading with no closure in it.

`session_prices` cleans the prices and finds their sessions once. `SessionPrices.grid`
then samples them at any step. Times and steps are int64 nanoseconds, as in `hours`.
"""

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
from vrtests.data.series.zones import restore_zone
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
_MAX_POINTS = 50_000_000
# A step of this many bars need not be a multiple of the bar: one more or less hardly
# changes its length.
_MANY_BARS = 10
_UNITS = {"h": HOUR, "min": MINUTE, "s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


def as_step(name: str, interval: Any, low: int = 1) -> int:
    """Read the argument `name`, such as "5min", as a number of nanoseconds.

    Refuse an interval under `low` nanoseconds or over 12 hours.
    """
    step = -1  # refused below, unless the interval can be read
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
    unit = next(unit for unit, length in _UNITS.items() if step % length == 0)
    return f"{step // _UNITS[unit]}{unit}"


@dataclass(frozen=True, slots=True)
class SessionPrices:
    """Prices within sessions, ready for a grid of any step."""

    prices: Floats
    times: Ints  # of each price: a tick's stamp, or the end of a bar
    firsts: Ints  # the time of each session's first price
    opens: Ints | None  # each session's open; None if the hours are not known
    closes: Ints  # each session's close, or else the time of its last price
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
        """Say whether every step would hold equally many bars, or nearly so."""
        return not self.bar or step % self.bar == 0 or step >= _MANY_BARS * self.bar

    def grid(self, step: int) -> pd.Series:
        """Return the last price at or before each point of a grid with this step."""
        if self.bar and not self.allows(step):
            bar = step_name(self.bar)
            long_step = step_name(_MANY_BARS * self.bar)
            raise refusal(
                "interval",
                f"Bars of {bar} do not divide {step_name(step)}.",
                f"Use a multiple of {bar}, or at least {long_step}.",
            )
        starts, counts = self._grid_starts_and_counts(step)
        last_points = starts + step * (counts - 1)
        short_last_bar = self._has_short_last_bar(step, last_points) & (counts > 0)
        counts = counts + short_last_bar
        kept = counts > 1  # the sessions that are long enough for a return
        if not kept.any():
            raise refusal(
                "too-short",
                f"No session holds two points {step_name(step)} apart.",
                "Use a shorter interval.",
            )
        starts, counts = starts[kept], counts[kept]
        if counts.sum() > _MAX_POINTS:
            raise refusal(
                "interval",
                f"A grid of {step_name(step)} would have {counts.sum():,} points.",
                "Use a longer interval, or fewer days.",
            )

        # Lay the sessions' points end to end. A short last bar ends at the close.
        first_rows = counts.cumsum() - counts
        last_rows = first_rows + counts - 1
        points = np.repeat(starts, counts)
        points += step * (np.arange(len(points)) - np.repeat(first_rows, counts))
        points[last_rows] = np.minimum(points[last_rows], self.closes[kept])
        prices = self.prices[np.searchsorted(self.times, points, "right") - 1]

        notes = self._dropped_notes(step, kept, points[last_rows])
        if short_last_bar.any():
            sessions = counted(int(short_last_bar.sum()), "session")
            text = f"In {sessions} the last bar is short, and ends at the close."
            notes.append(Note("short-bar", text))
        stamps = as_stamps(points, self.zone, "grid")
        series = pd.Series(prices, stamps, name=self.name, copy=False)
        series.attrs = {
            Key.SOURCE: self.source,
            Key.NOTES: (*self.notes, *notes),
            Key.KIND: FoundKind(self.kind, prices),
            Key.GRID: step,
        }
        return series

    def _grid_starts_and_counts(self, step: int) -> tuple[Ints, Ints]:
        """Return each session's first grid point, and its number of points."""
        if self.opens is None:
            # Start at the next round time, or at the end of the last bar before that.
            to_round_time = -self.firsts % math.gcd(step, HOUR)
            bar = self.bar if self.bar and step % self.bar == 0 else 1
            starts: Ints = self.firsts + to_round_time // bar * bar
        else:
            # Step from the open, and skip the points before the first price.
            starts = self.firsts + (self.opens - self.firsts) % step
        # Tests find the sessions again from the gaps that are longer than a step. If a
        # closure leaves no such gap, start the next session one point later.
        last_points = self.closes - (self.closes - starts) % step
        too_close = starts[1:] - last_points[:-1] <= step
        starts[1:] += step * too_close
        return starts, (self.closes - starts) // step + 1

    def _has_short_last_bar(self, step: int, last_points: Ints) -> Any:
        """Mark the sessions that have one more bar, from the last point to the close.

        Hourly bars from 09:30 end with one from 15:30 to 16:00. Such a bar counts only
        if the step is the bars' own length.
        """
        candidates = (last_points < self.closes) & (step == self.bar)
        if not candidates.any():
            return candidates
        last_rows = self.times.searchsorted(self.closes, "right") - 1
        ends_at_close = self.times[last_rows] == self.closes
        starts_at_last_point = self.times[(last_rows - 1).clip(0)] == last_points
        return candidates & ends_at_close & starts_at_last_point

    def _dropped_notes(self, step: int, kept: Any, last_points: Ints) -> list[Note]:
        """Return notes on the sessions not `kept`, and the prices after the grid."""
        notes = []
        short_sessions = int((~kept).sum())
        if short_sessions:
            what = counted(short_sessions, "session")
            text = f"Dropped {what} too short for a return of {step_name(step)}."
            notes.append(Note("short-sessions", text))
        up_to_last_point = self.times.searchsorted(last_points, "right")
        up_to_close = self.times.searchsorted(self.closes[kept], "right")
        late_prices = int((up_to_close - up_to_last_point).sum())
        if late_prices:
            text = (
                f"Dropped {counted(late_prices, 'price')} after a session's last whole "
                f"step of {step_name(step)}."
            )
            notes.append(Note("remainder", text))
        return notes


def session_prices(
    prices: Any, hours: GivenHours, tz: Any, stamp: Stamp, kind: Kind | None = None
) -> SessionPrices:
    """Clean prices and find their sessions: all of `on_grid` but the sampling.

    `kind` is None for a caller that has no such option, and takes only prices.
    """
    choice("stamp", stamp, get_args(Stamp))
    schedule = None if hours is None else parse_hours(hours)
    column = as_column(prices, ticks=True)
    # The kinds to suggest if a price is not positive. "levels" is a rate or a spread.
    alternative_kinds = ("levels", "log_prices") if kind else ()
    column = clean(column, kind or "prices", "drop", alternative_kinds)
    require_intraday(column.index)
    stamps = _stamps_with_stated_zone(column, schedule, tz)
    times, zone = as_instants(stamps, tz, schedule, guessed=column.zone_guessed)
    bar = bar_length(times)
    bounds = None
    if schedule is not None:
        bounds = session_bounds(schedule, zone, times[0], times[-1] + (bar or 0))
    if stamp == "start":
        if bar is None:
            raise InputError(UNEVEN)
        times = bar_ends(times, bar, bounds)
    one_session = SessionPrices(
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
        return _with_sessions_from_stamps(one_session, column)
    stated = stamps.tz is not None and not column.zone_guessed
    return _with_sessions_from_hours(one_session, schedule, bounds, tz, stated)


def _with_sessions_from_stamps(trading: SessionPrices, column: Column) -> SessionPrices:
    """Split the prices into the sessions that their stamps show, and add a note."""
    sessions, _ = find_sessions(column.index, grid=column.on_grid)
    if sessions is not None:
        first_rows, last_rows = _first_and_last_rows(sessions)
        times = trading.times
        trading = replace(trading, firsts=times[first_rows], closes=times[last_rows])
    count = counted(len(trading.firsts), "session")
    text = f"No hours were given: the stamps show {count}, with any extended hours."
    return replace(trading, notes=(*trading.notes, Note("no-hours", text)))


def _with_sessions_from_hours(
    trading: SessionPrices, hours: Hours, bounds: Bounds, tz: Any, stated: bool
) -> SessionPrices:
    """Split the prices into sessions by the trading hours, and drop those outside.

    First check that the hours fit the stamps' time zone. `stated` says that the stamps
    came with a zone.
    """
    prices, times = trading.prices, trading.times
    notes = list(trading.notes)
    levels = np.log(prices) if trading.kind == "prices" else prices
    activity = activity_of(times, levels, hours)
    zone_note = check_time_zone(times, activity, bounds, hours, tz, stated)
    if zone_note:
        warn(zone_note)
        notes.append(zone_note)

    all_opens, all_closes = bounds
    sessions = session_of(times, all_opens, all_closes)  # -1 outside the hours
    notes += _coverage_notes(sessions, hours, trading.zone, all_opens)
    inside = sessions >= 0
    prices, times, sessions = prices[inside], times[inside], sessions[inside]
    first_rows, last_rows = _first_and_last_rows(sessions)
    opens = all_opens[sessions[first_rows]]
    closes = all_closes[sessions[first_rows]]
    notes += _early_end_notes(opens, times[last_rows], closes, trading.zone, hours)

    # Join two sessions if the second opens at the moment that the first closes.
    has_closure = opens[1:] > closes[:-1]
    real_open = np.append(True, has_closure)
    real_close = np.append(has_closure, True)
    return replace(
        trading,
        prices=prices,
        times=times,
        firsts=times[first_rows][real_open],
        opens=opens[real_open],
        closes=closes[real_close],
        notes=tuple(notes),
    )


def _first_and_last_rows(sessions: Ints) -> tuple[Ints, Ints]:
    """Return the first and the last row of each session."""
    first_rows = np.flatnonzero(np.diff(sessions, prepend=-1))
    last_rows = np.append(first_rows[1:], len(sessions)) - 1
    return first_rows, last_rows


def _stamps_with_stated_zone(
    column: Column, hours: Hours | None, tz: Any
) -> pd.DatetimeIndex:
    """Return the column's stamps, with the zone that their file stated if needed.

    The zone is needed if the user names a zone, or gives hours for stamps that the
    reader converted to UTC. Hours without a zone can be compared with local times as
    they are.
    """
    if hours is None and tz is None:
        return column.index
    stamps = restore_zone(column.index, column.attrs)
    as_written = stamps.tz_localize(None).equals(column.index)
    return column.index if as_written and not names_zone(hours, tz) else stamps


def bar_ends(starts: Ints, bar: int, bounds: Bounds | None) -> Ints:
    """Return the end of each bar from its start.

    A bar that spans a close ends at the close, unless another bar follows it at once.
    """
    ends = starts + bar
    if bounds is None:
        return ends
    never = np.iinfo(np.int64).max
    closes = np.append(bounds[1], never)  # bounds is (opens, closes)
    next_close = closes[closes.searchsorted(starts, "right")]
    next_bar_follows = np.append(starts[1:] == ends[:-1], False)
    return np.where((next_close < ends) & ~next_bar_follows, next_close, ends)


def require_intraday(stamps: pd.Index) -> None:
    if not is_intraday(stamps):
        raise refusal(
            "not-intraday",
            "The data has no times of day.",
            "Pass a Series of bars or ticks, indexed by date and time.",
        )


def bar_length(times: Ints) -> int | None:
    """Return the commonest step between the times if they are bars, or else None.

    They are bars if half the steps have that length, or 90% are multiples of it.
    """
    gaps = np.diff(times)
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    bar = int(lengths[counts.argmax()])
    multiples = counts[lengths % bar == 0].sum()
    regular = 2 * counts.max() >= counts.sum() or multiples >= 0.9 * counts.sum()
    return bar if regular and counts.max() > 1 else None


def activity_of(times: Ints, levels: Floats, hours: Hours) -> Floats:
    """Return each price's weight as trading activity, for `check_time_zone`.

    That check asks whether the hours hold most of the trading. `levels` are the log
    prices, or the values themselves if they are not prices.

    The last price of each minute gets that minute's absolute move, up to a cap, and the
    others get 0. A count of prices would mislead, since extended hours can be full of
    quiet bars. But if the hours last under four hours, or the cap is 0, each minute
    gets the weight 1.
    """
    minutes = -times // MINUTE  # negated, so that 09:31:00 ends the minute from 09:30
    last_rows = np.flatnonzero(np.diff(minutes, append=0))
    moves = np.abs(np.diff(levels[last_rows], prepend=levels[0]))
    cap = np.quantile(moves, 0.9)
    open_minutes = sum(end - start for start, end in hours.spans)
    whole_day = hours.exchange or open_minutes >= 240
    activity = np.zeros(len(times))
    if whole_day and cap:
        # A minute without a move still gets a small weight.
        activity[last_rows] = np.minimum(moves, cap) + cap / 100
    else:  # a user may choose an hour or two because they are quiet
        activity[last_rows] = 1
    return activity


def _coverage_notes(
    sessions: Ints, hours: Hours, zone: Zone, opens: Ints
) -> list[Note]:
    """Return notes on prices outside the hours, and on a calendar's empty sessions.

    `sessions` has the position in `opens` of each price's session, or -1 for none.
    """
    notes = []
    outside = int((sessions < 0).sum())
    if outside:
        what = f"{counted(outside, 'price')} ({outside / len(sessions):.0%})"
        text = f"Dropped {what} outside the hours {hours.text}."
        notes.append(Note("outside-hours", text))
    with_prices = np.unique(sessions[sessions >= 0])
    empty = np.setdiff1d(np.arange(with_prices[0], with_prices[-1]), with_prices)
    if hours.exchange and len(empty):
        at = as_stamps(opens[empty[:1]], zone)[0]
        count = counted(len(empty), "session")
        text = f"No price in {count}, the first on {at:%Y-%m-%d}."
        notes.append(Note("empty-sessions", text, at=at))
    return notes


def _early_end_notes(
    opens: Ints, last_times: Ints, closes: Ints, zone: Zone, hours: Hours
) -> list[Note]:
    """Return a note if the prices of some sessions stop long before the close.

    Long means over an hour, and over a quarter of the session, as on a half day.
    """
    time_left = closes - last_times
    early = (time_left > HOUR) & (4 * time_left > closes - opens)
    if not early.any():
        return []
    at = as_stamps(last_times[early][:1], zone)[0]
    text = (
        f"In {counted(int(early.sum()), 'session')} the prices end long before the "
        f"close, first at {label(at)}. The last is repeated, which adds zero returns."
    )
    calendar = Remedy(
        "An exchange's calendar knows half days; New York's is {}.", hours="XNYS"
    )
    return [Note("early-end", text, "" if hours.exchange else calendar, at=at)]

"""Why rows are out of time order, and what follows from that.

Sorting is right for late stamps and shuffled rows. It is wrong where the rows are in
order and the stamps are not: across a clock change, or in a night that bears the date
of its trading day.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import counted, label
from vrtests.data.series import clocks
from vrtests.data.series.cells import Array
from vrtests.data.series.clocks import HOUR, MINUTE, wall_times
from vrtests.data.series.dates import DAY, SECOND

MAX_LATENESS = (
    HOUR  # the most by which a stamp counts as late, rather than as misplaced
)
_EVENING = 15 * HOUR  # no night session opens earlier
_WRAP = 6 * HOUR  # the least that the clock goes back within a trading date


@dataclass(frozen=True)
class Night:
    """How to date a night by the calendar, where it bears its trading day's date."""

    turn: int  # the time of day at which the trading date changes
    ahead: bool  # whether evenings have the next date, or else mornings the last

    def shifts(self, wall: Array) -> Array:
        late = wall % DAY >= self.turn
        return np.asarray(-DAY * late if self.ahead else DAY * ~late)

    @property
    def note(self) -> Note:
        moved = "evening's stamps back" if self.ahead else "small hours forward"
        return Note(
            "trading-date",
            "The clock passes midnight within a date, so nights are dated by their "
            f"trading day. Kept the rows' order, and moved each {moved} one day.",
        )


@dataclass(frozen=True)
class Order:
    """Rows oldest first, with their stamps and what was done to them."""

    rows: Array
    index: pd.Index
    notes: tuple[Note, ...] = ()
    shuffled: bool = False  # whether they were sorted by their stamps as written
    zone_guessed: bool = False  # the index got a zone whose clock changes as it does
    night: Night | None = None

    @property
    def written(self) -> pd.Index:
        """The stamps without a zone that they did not come with."""
        return self.index.tz_localize(None) if self.zone_guessed else self.index

    def then(self, rows: Array, note: Note) -> Order:
        notes = (*self.notes, note)
        return replace(self, rows=self.rows[rows], index=self.index[rows], notes=notes)


def time_order(
    index: pd.Index, what: str = "rows", night: Night | None = None
) -> Order | None:
    """Return the order of time, or None if the rows and their stamps are in it.

    Rows that share a time keep their order, but are reversed with the rest. `night`
    is what earlier rows of the same source have shown.
    """
    # pandas remembers these answers, for the series of a panel that share their dates.
    rising = night is None and index.is_monotonic_increasing
    if rising and (index.is_unique or not _may_repeat_an_hour(index)):
        return None
    order = _newest_first(Order(np.arange(len(index)), index), what)
    if isinstance(index, pd.DatetimeIndex) and clocks.countable(index):
        order = _clock_change(_trading_dates(order, night))
    order = _sorted(order, what)
    return order if order.notes else None


def _may_repeat_an_hour(index: pd.Index) -> bool:
    """Tell whether stamps repeat so seldom that a clock change could be the cause."""
    if not isinstance(index, pd.DatetimeIndex) or index.tz is not None:
        return False
    times = index.to_numpy()
    again = times[1:][times[1:] == times[:-1]]
    days = (again[[0, -1]] - again[0]) / np.timedelta64(1, "D")
    hours = np.count_nonzero(np.diff(again) >= np.timedelta64(1, "h"))
    return bool(hours <= days[1] / 300 and again[0] != again[0].astype("M8[D]"))


def _counts(index: pd.Index) -> Array:
    dated = isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex))
    return np.asarray(index.asi8 if dated else index)


def _newest_first(order: Order, what: str) -> Order:
    steps = np.diff(_counts(order.index))
    if np.count_nonzero(steps < 0) <= 3 * np.count_nonzero(steps > 0):
        return order
    note = Note("sorted", f"The {what} were newest first and were reversed.")
    return order.then(order.rows[::-1], note)


def _trading_dates(order: Order, night: Night | None) -> Order:
    wall = wall_times(order.index)
    if (night := night or _night_of(wall)) is None:
        return order
    shifts = night.shifts(wall).view("m8[ns]").astype(f"m8[{order.index.unit}]")
    index = (order.index + shifts).rename(order.index.name)
    return replace(order, index=index, notes=(*order.notes, night.note), night=night)


def _night_of(wall: Array) -> Night | None:
    """Find dates within which the clock runs from the evening into the morning."""
    dates, clock = np.divmod(wall, DAY)
    wraps = np.flatnonzero((np.diff(wall) < -_WRAP) & (np.diff(dates) == 0))
    if not len(wraps) or clock[wraps].min() < _EVENING:
        return None
    heads = np.flatnonzero(np.diff(dates, prepend=dates[0] - 1))
    date_of = heads.searchsorted(wraps, "right") - 1
    opens = int(clock[heads[date_of]].min())
    closes = int(clock[np.append(heads[1:], len(wall))[date_of] - 1].max())
    # One date alone could be two blocks of rows that changed places.
    sure = len(wraps) > 1 or (len(heads) <= 2 and opens - closes >= 30 * MINUTE)
    ahead = opens >= _EVENING
    if not sure or closes >= opens or not (ahead or closes < 8 * HOUR):
        return None
    if (wraps == heads[date_of]).all():  # a stray row is no night
        return None
    night = Night((opens + closes + 1) // 2, ahead)
    return night if _lateness(wall + night.shifts(wall)).max() <= MAX_LATENESS else None


def may_begin_a_night(index: pd.DatetimeIndex) -> bool:
    """Tell whether stamps are too few to show for sure how their nights are dated."""
    dates, clock = np.divmod(wall := wall_times(index), DAY)
    if clock.max() < _EVENING + 2 * HOUR:
        return False
    heads = np.flatnonzero(np.diff(dates, prepend=dates[0] - 1))
    wraps = np.flatnonzero(np.diff(wall) < -_WRAP)
    signs = np.append(heads[clock[heads] >= _EVENING], wraps)
    return bool(len(signs) and np.count_nonzero(heads > signs.min()) < 3)


def _clock_change(order: Order) -> Order:
    index = order.index
    if index.tz is not None:
        return order
    wall = wall_times(index)
    falls = clocks.falls(wall)
    if zone := clocks.zone_repeating(wall[falls + 1]):
        at = index[falls[0] + 1]
        note = Note(
            "clock-change",
            f"The clock goes back an hour to {label(at)}, as it does in {zone}, so "
            "the rows of both hours keep their order.",
            at=at,
        )
        index, notes = clocks.localize_by_order(index, zone), (*order.notes, note)
        return replace(order, index=index, notes=notes, zone_guessed=True)
    return replace(order, notes=(*order.notes, *_interleaved(wall)))


def _interleaved(wall: Array) -> Iterator[Note]:
    """Tell of a repeated hour whose rows were sorted before they came here."""
    again = wall[1:][np.diff(wall) == 0]
    if len(again) < 2 or (np.diff(wall) < 0).any():
        return
    hours = np.split(again, np.flatnonzero(np.diff(again) >= HOUR) + 1)
    whole = all(30 * MINUTE <= np.ptp(hour) < HOUR for hour in hours)
    if whole and clocks.zone_repeating(np.array([hour[0] for hour in hours])):
        at = pd.Timestamp(again[0])
        yield Note(
            "clock-change",
            f"Stamps repeat only in the hour that a clock change repeats, from "
            f"{label(at)}. The rows have been sorted, which interleaves the two hours.",
            "Pass them as they were recorded, or with their zone, or drop that hour.",
            at=at,
            warns=True,
        )


def merge_times(series: list[Array]) -> tuple[Array, Array, Array]:
    """Join the times of some series, each of them in order as `time_order` left it.

    Return each value's place among the distinct times, those times, and how many
    values of its series had that time before.
    """
    indexes = [pd.DatetimeIndex(x.view("M8[ns]")) for x in series if _repeats(x)]
    orders = filter(None, map(time_order, indexes))
    if zone := next((order.index.tz for order in orders if order.zone_guessed), None):
        indexes = [pd.DatetimeIndex(x.view("M8[ns]")) for x in series]
        series = [clocks.localize_by_order(index, zone).asi8 for index in indexes]
    codes, times = pd.factorize(np.concatenate(series), sort=True)
    turns = np.concatenate([np.arange(len(x)) - x.searchsorted(x) for x in series])
    if zone:
        times = wall_times(pd.to_datetime(times, utc=True).tz_convert(zone))
    return codes, times, turns


def _repeats(times: Array) -> bool:
    return bool((times[1:] <= times[:-1]).any())


def _lateness(times: Array) -> Array:
    return np.asarray(np.maximum.accumulate(times) - times)


def _sorted(order: Order, what: str) -> Order:
    index, times = order.index, _counts(order.index)
    if not (behind := _lateness(times)).any():
        return order
    text = f"The {what} were out of order and were sorted."
    if isinstance(index, pd.DatetimeIndex):
        most = np.timedelta64(int(behind.max()), index.unit) / np.timedelta64(1, "s")
        if most <= MAX_LATENESS // SECOND:
            late = counted(int(np.count_nonzero(behind)), "stamp")
            text = f"The {what} were sorted: {late} came up to {most:g} s late."
    order = order.then(np.argsort(times, kind="stable"), Note("sorted", text))
    return replace(order, shuffled=not (order.night or order.zone_guessed))

"""Put rows in time order, by the method that fits the cause of their disorder.

A return is the change from one row to the next, so a wrong order gives false returns.
Sorting is right for late stamps and shuffled rows. It is wrong in two cases where the
rows are in order and only their stamps are not:

- A clock change repeats an hour. The stamps then get a zone that has that change.
- A night session bears the date of its trading day, so that "Tuesday 21:00" comes
  before "Tuesday 09:00". The stamps are then moved to their calendar dates.

A *stamp* is a row's date and time. `wall` always means times as a wall clock shows
them, in int64 nanoseconds.
"""

from __future__ import annotations

import datetime
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import counted, label
from vrtests.data.series import clocks
from vrtests.data.series.axis import is_dated
from vrtests.data.series.cells import Array
from vrtests.data.series.clocks import HOUR, MINUTE, wall_times
from vrtests.data.series.dates import DAY, SECOND

MAX_LATENESS = HOUR  # a stamp further behind is misplaced, not merely late
_EVENING = 15 * HOUR  # no night session opens earlier
# A step back of more than this, within one date, may be the clock passing midnight.
_MIDNIGHT_STEP = 6 * HOUR


@dataclass(frozen=True)
class Night:
    """How to move night sessions from their trading date to their calendar date."""

    date_changes_at: int  # the time of day at which the trading date changes
    # True if evenings bear the next day's date. False if the hours after midnight bear
    # the previous day's.
    evenings_ahead: bool

    def shifts(self, wall: Array) -> Array:
        """Return what to add to each time: minus one day, zero, or one day."""
        after_change = wall % DAY >= self.date_changes_at
        if self.evenings_ahead:
            return np.where(after_change, -DAY, 0)
        return np.where(after_change, 0, DAY)

    @property
    def note(self) -> Note:
        moved = (
            "evening's stamps back" if self.evenings_ahead else "small hours forward"
        )
        return Note(
            "trading-date",
            "The clock passes midnight within a date, so nights are dated by their "
            f"trading day. Kept the rows' order, and moved each {moved} one day.",
        )


@dataclass(frozen=True)
class Order:
    """Rows oldest first, with their stamps and what was done to them."""

    rows: Array  # positions in the input
    index: pd.Index  # the stamps of those rows, corrected where needed
    notes: tuple[Note, ...] = ()
    shuffled: bool = False  # whether they were sorted by their stamps as written
    zone_guessed: bool = False  # the index got a zone whose clock changes as it does
    night: Night | None = None  # if the stamps of night sessions were moved

    @property
    def written(self) -> pd.Index:
        """The stamps, without their zone if that was only guessed."""
        return self.index.tz_localize(None) if self.zone_guessed else self.index

    def reordered(self, rows: Array, note: Note) -> Order:
        notes = (*self.notes, note)
        return replace(self, rows=self.rows[rows], index=self.index[rows], notes=notes)


def time_order(
    index: pd.Index, what: str = "rows", night: Night | None = None
) -> Order | None:
    """Return how to put rows oldest first, or None if they need no change.

    Rows that share a time keep their order, unless all rows are reversed. `what` is
    the notes' word for the rows. `night` is the dating of night sessions that earlier
    rows of the same file have shown, if it is read in chunks.
    """
    # pandas caches these two properties, so a panel's shared dates are checked once.
    ascending = night is None and index.is_monotonic_increasing
    if ascending and (index.is_unique or not _may_repeat_an_hour(index)):
        return None
    order = Order(np.arange(len(index)), index)
    order = _reverse_if_newest_first(order, what)
    if isinstance(index, pd.DatetimeIndex) and clocks.fits_nanoseconds(index):
        order = _move_nights_to_calendar_dates(order, night)
        order = _allow_for_clock_change(order)
    order = _sort_by_time(order, what)
    return order if order.notes else None


def _may_repeat_an_hour(index: pd.Index) -> bool:
    """Say whether a clock change could explain the repeats in sorted stamps.

    Clocks go back once a year, so the repeats must come in about one cluster a year.
    A first repeat at midnight is taken for a repeated date of daily data.
    """
    if not isinstance(index, pd.DatetimeIndex) or index.tz is not None:
        return False
    times = index.to_numpy()
    repeats = times[1:][times[1:] == times[:-1]]
    days_spanned = (repeats[-1] - repeats[0]) / np.timedelta64(1, "D")
    later_clusters = np.count_nonzero(np.diff(repeats) >= np.timedelta64(1, "h"))
    at_midnight = repeats[0] == repeats[0].astype("M8[D]")
    # Allow one more cluster for every 300 days, which is a little under a year.
    return bool(later_clusters <= days_spanned / 300 and not at_midnight)


def _index_as_numbers(index: pd.Index) -> Array:
    dated = is_dated(index)
    return np.asarray(index.asi8 if dated else index)


def _reverse_if_newest_first(order: Order, what: str) -> Order:
    """Reverse the rows if over three quarters of their steps go back in time."""
    steps = np.diff(_index_as_numbers(order.index))
    if np.count_nonzero(steps < 0) <= 3 * np.count_nonzero(steps > 0):
        return order
    note = Note("sorted", f"The {what} were newest first and were reversed.")
    return order.reordered(order.rows[::-1], note)


def _move_nights_to_calendar_dates(order: Order, night: Night | None) -> Order:
    """Correct the dates of night sessions, if they bear their trading day's date."""
    wall = wall_times(order.index)
    if night is None:
        night = _detect_night_dating(wall)
    if night is None:
        return order
    shifts = night.shifts(wall).view("m8[ns]").astype(f"m8[{order.index.unit}]")
    index = (order.index + shifts).rename(order.index.name)
    return replace(order, index=index, notes=(*order.notes, night.note), night=night)


def _detect_night_dating(wall: Array) -> Night | None:
    """Return how night sessions are dated, or None if they bear calendar dates.

    The evidence is a "wrap": within one date, the time of day jumps from the evening
    back to the morning, as from 23:59 to 00:00.
    """
    dates, time_of_day = np.divmod(wall, DAY)
    wraps = np.flatnonzero((np.diff(wall) < -_MIDNIGHT_STEP) & (np.diff(dates) == 0))
    if not len(wraps) or time_of_day[wraps].min() < _EVENING:
        return None

    # Find the earliest open and the latest close of the dates that have a wrap.
    first_rows = _first_row_of_each_date(dates)
    last_rows = np.append(first_rows[1:], len(wall)) - 1
    wrap_dates = first_rows.searchsorted(wraps, "right") - 1
    opens = int(time_of_day[first_rows[wrap_dates]].min())
    closes = int(time_of_day[last_rows[wrap_dates]].max())
    if closes >= opens:  # no time of day separates one trading date from the next
        return None

    # One wrap alone could be two blocks of rows that changed places. It is enough only
    # if the data is too short for a second, and shows a clear break.
    short_with_break = len(first_rows) <= 2 and opens - closes >= 30 * MINUTE
    if len(wraps) == 1 and not short_with_break:
        return None
    evenings_ahead = opens >= _EVENING
    if not evenings_ahead and closes >= 8 * HOUR:  # too late for the end of a night
        return None
    if (wraps == first_rows[wrap_dates]).all():  # one stray row is not a night session
        return None

    # The trading date changes midway between the close and the next open.
    night = Night((opens + closes + 1) // 2, evenings_ahead)
    corrected = wall + night.shifts(wall)
    return night if _lateness(corrected).max() <= MAX_LATENESS else None


def _first_row_of_each_date(dates: Array) -> Array:
    return np.flatnonzero(np.diff(dates, prepend=dates[0] - 1))


def may_begin_a_night(index: pd.DatetimeIndex) -> bool:
    """Say whether more rows are needed to tell how night sessions are dated.

    This is for a file that is read in chunks. More rows are needed if the stamps hint
    at a night session, and fewer than three dates follow the first hint. A hint is a
    date that starts in the evening, or a long step back.
    """
    wall = wall_times(index)
    dates, time_of_day = np.divmod(wall, DAY)
    if time_of_day.max() < _EVENING + 2 * HOUR:  # no stamp from 17:00 on
        return False
    first_rows = _first_row_of_each_date(dates)
    evening_starts = first_rows[time_of_day[first_rows] >= _EVENING]
    steps_back = np.flatnonzero(np.diff(wall) < -_MIDNIGHT_STEP)
    hints = np.append(evening_starts, steps_back)
    return bool(len(hints) and np.count_nonzero(first_rows > hints.min()) < 3)


def _allow_for_clock_change(order: Order) -> Order:
    """If stamps without a zone go back an hour, give them a zone that does so too.

    In that zone the rows are in order, so sorting will not mix the two hours.
    """
    index = order.index
    if index.tz is not None:
        return order
    wall = wall_times(index)
    rows_after_change = clocks.fall_back_rows(wall) + 1
    zone = clocks.zone_repeating(wall[rows_after_change])
    if zone is None:
        warning = _mixed_hours_warning(wall)
        return replace(order, notes=(*order.notes, warning)) if warning else order
    at = index[rows_after_change[0]]
    note = Note(
        "clock-change",
        f"The clock goes back an hour to {label(at)}, as it does in {zone}, so "
        "the rows of both hours keep their order.",
        at=at,
    )
    return replace(
        order,
        index=clocks.localize_by_order(index, zone),
        notes=(*order.notes, note),
        zone_guessed=True,
    )


def _mixed_hours_warning(wall: Array) -> Note | None:
    """Return a warning if the two passes of a repeated hour were sorted together.

    Such stamps read 1:00, 1:00, 1:01, 1:01, ..., and their true order is lost.
    """
    steps = np.diff(wall)
    repeats = wall[1:][steps == 0]
    if len(repeats) < 2 or (steps < 0).any():
        return None
    clusters = np.split(repeats, np.flatnonzero(np.diff(repeats) >= HOUR) + 1)
    # Each cluster of repeats must cover at least half of one hour.
    if not all(30 * MINUTE <= np.ptp(cluster) < HOUR for cluster in clusters):
        return None
    if not clocks.zone_repeating(np.array([cluster[0] for cluster in clusters])):
        return None
    at = pd.Timestamp(repeats[0])
    return Note(
        "clock-change",
        f"Stamps repeat only in the hour that a clock change repeats, from "
        f"{label(at)}. The rows have been sorted, which interleaves the two hours.",
        "Pass them as they were recorded, or with their zone, or drop that hour.",
        at=at,
        warns=True,
    )


def merge_times(series: list[Array]) -> tuple[Array, Array, Array]:
    """Merge the wall times of several series, each in the order of `time_order`.

    The file readers use this to put the series of a panel on common dates.

    Return three arrays:

    1. For each value, series after series, the position of its time in array 2.
    2. The distinct times, in order.
    3. For each value, how many earlier values of its series have the same time.
    """
    zone = _zone_of_clock_change(series)
    if zone:  # merge in UTC, where the two passes of the repeated hour differ
        indexes = [pd.DatetimeIndex(wall.view("M8[ns]")) for wall in series]
        series = [clocks.localize_by_order(index, zone).asi8 for index in indexes]
    positions, times = pd.factorize(np.concatenate(series), sort=True)
    earlier_repeats = [np.arange(len(x)) - x.searchsorted(x) for x in series]
    if zone:
        times = wall_times(pd.to_datetime(times, utc=True).tz_convert(zone))
    return positions, times, np.concatenate(earlier_repeats)


def _zone_of_clock_change(series: list[Array]) -> datetime.tzinfo | None:
    """Return the zone guessed for the first series whose clock goes back, if any."""
    for wall in series:
        if (wall[1:] > wall[:-1]).all():
            continue
        order = time_order(pd.DatetimeIndex(wall.view("M8[ns]")))
        if order and order.zone_guessed:
            zone: datetime.tzinfo = order.index.tz
            return zone
    return None


def _lateness(times: Array) -> Array:
    """Return how far each time lies behind the latest time before it, or 0."""
    return np.asarray(np.maximum.accumulate(times) - times)


def _sort_by_time(order: Order, what: str) -> Order:
    """Sort the rows if they are still out of order, and add a note."""
    index = order.index
    times = _index_as_numbers(index)
    lateness = _lateness(times)
    if not lateness.any():
        return order
    text = f"The {what} were out of order and were sorted."
    if isinstance(index, pd.DatetimeIndex):
        worst = np.timedelta64(int(lateness.max()), index.unit)
        seconds = worst / np.timedelta64(1, "s")
        if seconds <= MAX_LATENESS // SECOND:
            late = counted(int(np.count_nonzero(lateness)), "stamp")
            text = f"The {what} were sorted: {late} came up to {seconds:g} s late."
    order = order.reordered(np.argsort(times, kind="stable"), Note("sorted", text))
    return replace(order, shuffled=not (order.night or order.zone_guessed))

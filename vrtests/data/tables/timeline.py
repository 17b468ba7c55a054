"""Parse a table's columns of dates and of times of day into one time for each row.

`date_columns` finds the columns, and the result is a `Timeline`. This is the first step
with a raw table; `description` then looks at the other columns.

A "clock" is a column of times of day. A "dummy date" is a meaningless date, such as
1900-01-01, that a program stores with a time of day. `Stamps` hold local times in
nanoseconds and their offsets from UTC, and `DAY` is a day in nanoseconds.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, refusal
from vrtests._wording import quoted
from vrtests.data.series import dates, zones
from vrtests.data.series.axis import as_dates
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.clocks import fits_nanoseconds, wall_times
from vrtests.data.series.dates import DAY, Stamps
from vrtests.data.tables import words
from vrtests.data.tables.date_columns import (
    Columns,
    clock_columns,
    date_columns,
    is_labelled,
    spelled_clock,
)
from vrtests.data.tables.table import SAMPLE_ROWS, RawColumn, RawTable

# The range of (a row's date) - (the date in its timestamp), in days, if both are real.
# It may be -1 if the timestamp is in UTC, and 4 if a night session counts for the day
# after a long weekend.
_MIN_DAYS_AFTER = -1
_MAX_DAYS_AFTER = 4
# Labels of a row's own date. "Month" is left out, since it may be that of a contract.
_ROW_DATE = words.DATE | words.DAY | words.YEAR_PART


@dataclass(frozen=True)
class Timeline:
    """The time of each row of a table."""

    times: Array  # integers that order the rows; nanoseconds if parsed from columns
    dated: bool  # if not, `times` only gives each row's rank
    columns: list[RawColumn]  # that the times came from; none for a frame's index
    stamps: Stamps | None = None  # the times as written, with their offsets from UTC
    day: int = DAY  # the length of a day, in the unit of `times`
    nclocks: int = 0  # how many of `columns`, at the end, hold the time of day

    @property
    def has_times_of_day(self) -> bool:
        return bool((self.times % self.day).any())

    def index(self, rows: Array) -> pd.Index:
        """Return the times of some rows, as a DatetimeIndex if they are dates."""
        times = self.times[rows]
        return pd.Index(times.view("M8[ns]") if self.dated else times, copy=False)

    @cached_property
    def zone(self) -> dict[str, Any]:
        """The ``attrs`` entries that record the time zone, if the stamps state one."""
        return {} if self.stamps is None else zones.zone_attrs(self.stamps, self.times)


def index_timeline(index: pd.Index) -> Timeline:
    """Return the timeline of a frame that is indexed by dates or periods."""
    if isinstance(index, pd.PeriodIndex):
        return Timeline(index.asi8, dated=True, columns=[], day=1)
    day = np.timedelta64(1, "D") // np.timedelta64(1, index.unit)
    return Timeline(index.asi8, dated=True, columns=[], day=int(day))


def find_timeline(
    table: RawTable, wanted: str | int | None, dayfirst: bool | None, notes: list[Note]
) -> Timeline:
    """Return a table's timeline. `wanted` is the user's `date_column` option."""
    named = [] if wanted is None else [table.column(wanted, "date_column")]
    return timeline_of(table, named, dayfirst, notes)


def timeline_of(
    table: RawTable, named: Columns, dayfirst: bool | None, notes: list[Note]
) -> Timeline:
    """Find and parse the dates, unless they are `named`, and any time of day."""
    if dummy := find_clock_on_dummy_date(table, named):
        days, clock = dummy
        text = (
            f"{quoted(clock.label)} stays within a single day, so it was read as "
            f"the time of day for {quoted(days[0].label)}."
        )
        notes.append(Note("dates", text))
        return parse_timeline(table, days, [clock], dayfirst, notes)
    days = named or date_columns(table.columns, notes)
    others = [column for column in table.columns if column not in days]
    return parse_timeline(table, days, clock_columns(others), dayfirst, notes)


def parse_timeline(
    table: RawTable,
    days: Columns,
    clocks: Columns,
    dayfirst: bool | None,
    notes: list[Note],
) -> Timeline:
    """Parse the dates in `days`, and add the times of day in `clocks`.

    `clocks` is ignored if the dates have times of day already.
    """
    if dayfirst is not None and (not days or days[0].dates is not None):
        remedy = Remedy("Leave out {}.", dayfirst=dayfirst)
        raise refusal("option", "there are no dates written as text.", remedy)
    if not days:
        return _undated_timeline(table, notes)
    stamps = _parse_date_columns(days, dayfirst, notes, table.year_zero)
    if clocks and (stamps.local % DAY).any():
        clocks = []
    if clocks:
        time_of_day = _parse_clock_columns(clocks)
        stamps = Stamps(stamps.local + time_of_day.local, time_of_day.offset)
    # Keep the local times, but use UTC if intraday stamps have several UTC offsets.
    times = zones.one_clock(stamps, lambda: days[0].cells, notes)
    return Timeline(
        times, dated=True, columns=days + clocks, stamps=stamps, nclocks=len(clocks)
    )


def find_clock_on_dummy_date(
    table: RawTable, named: Columns
) -> tuple[Columns, RawColumn] | None:
    """Find a time of day that is stored with a meaningless date, beside the real dates.

    Stata puts every time of day on 1960-01-01, and pandas on 1900-01-01 or on today.
    Return the columns of the real dates and the column of the time, or else None.
    """
    labelled = {column for column in table.columns if is_labelled(column, _ROW_DATE)}
    # A candidate needs some other column that is labelled as the date.
    candidates = (c for c in table.columns if c.holds == "dates" and labelled - {c})
    clock = next((c for c in candidates if _starts_within_one_day(c)), None)
    if clock is None:
        return None
    if named and clock not in named:
        days = named
    else:
        try:
            days = date_columns([c for c in table.columns if c is not clock], [])
        except InputError:
            return None
    if not days or days[0] not in labelled:
        return None
    readings = _possible_dates(days, table.year_zero)
    if not readings:
        return None
    clock_day = _sample_times(clock).min() // DAY
    for times in readings:
        days_after = times / DAY - clock_day
        if not _proves_dummy_date(days_after, clock):
            return None
        # Programs' own dummy dates are 1970-01-01 or earlier.
        if clock_day > 0 and (clock in named or _may_be_another_date(days_after)):
            return None
    if _since_first_midnight(clock).local.max() > DAY:  # later rows are on other days
        return None
    return days, clock


def _possible_dates(days: Columns, year_zero: int) -> list[Array]:
    """Parse the dates. If that fails, try both orders of day and month.

    Return the times, in nanoseconds, of each reading that works: none, one or two.
    """
    with suppress(InputError):
        return [_parse_date_columns(days, None, [], year_zero).local]
    readings = []
    for dayfirst in True, False:
        with suppress(InputError):
            readings.append(_parse_date_columns(days, dayfirst, [], year_zero).local)
    return readings


def _proves_dummy_date(days_after: Array, clock: RawColumn) -> bool:
    """Say whether the rows' dates show that the one date in `clock` is not real.

    `days_after` holds how many days each row's date lies after that date.
    """
    if (days_after % 1).any():  # the dates have times of day of their own
        return False
    if days_after.min() >= _MIN_DAYS_AFTER and days_after.max() <= _MAX_DAYS_AFTER:
        return False  # close enough to be real
    if days_after.min() > 0:  # before all the data, as 1960-01-01 is
        return True
    # A later date may be that of the download, so the label must say "time".
    first_word = words.words(clock.label)[:1]
    return not words.CLOCK.isdisjoint(first_word) or is_labelled(clock, words.CLOCK)


def _may_be_another_date(days_after: Array) -> bool:
    """Say whether a recent date beside the rows' dates may be real after all.

    `days_after` is as for `_proves_dummy_date`. Daily rows need no time of day, so
    theirs may be the time of a download. One later date in every row may be an expiry.
    """
    n_dates = len(pd.unique(days_after))
    return n_dates == len(days_after) or bool(n_dates == 1 and days_after[0] > 0)


def _sample_times(column: RawColumn) -> Array:
    """Return the distinct local times of a column's first rows, in nanoseconds.

    Return an empty array if they cannot be read.
    """
    if isinstance(column.dates, pd.DatetimeIndex):
        index = column.dates[:SAMPLE_ROWS].dropna()
    else:
        index = as_dates(pd.Index(column.sample))
    if index is None or index.empty or not fits_nanoseconds(index):
        return np.empty(0, np.int64)
    return np.unique(wall_times(index))


def _starts_within_one_day(column: RawColumn) -> bool:
    """Say whether a column's first rows hold different times of a single day.

    Such a column may be a time of day on a dummy date.
    """
    times = _sample_times(column)
    if len(times) < 2 or not (times % DAY).any():
        return False
    midnight = times.min() // DAY * DAY
    return bool(times.max() - midnight <= DAY)


def _since_first_midnight(column: RawColumn) -> Stamps:
    """Parse a column of timestamps as the time since the start of its earliest day.

    This removes a dummy date, and leaves the time of day.
    """
    stamps = _parse_date_columns([column], None, [], year_zero=1900)
    midnight = stamps.local.min() // DAY * DAY
    return Stamps(stamps.local - midnight, stamps.offset)


def _parse_clock_columns(clocks: Columns) -> Stamps:
    """Parse the time of day, from one column or from its parts, as time since 00:00."""
    if clocks[0].holds != "dates":
        return dates.parse_clock(_clock_cells(clocks))
    # The times are on a dummy date. A later chunk of the file may leave that date.
    time_of_day = _since_first_midnight(clocks[0])
    too_late = time_of_day.local > DAY
    if too_late.any():
        clocks[0].cells.require(
            ~too_late, "is not a time of day.", dates.CORRECT_THE_LINE
        )
    return time_of_day


def _parse_date_columns(
    days: Columns, dayfirst: bool | None, notes: list[Note], year_zero: int
) -> Stamps:
    """Parse the dates, from one column or from the columns of their parts."""
    if days[0].dates is not None:
        return zones.stamps_of(typed_dates(days[0]))
    if len(days) == 1:
        return dates.parse_dates(days[0].cells, dayfirst, notes, year_zero)
    if is_labelled(days[1], words.WEEK):
        return _iso_week_mondays(days[0], days[1], dayfirst)
    return dates.parse_dates(_join_parts(days, b"-"), dayfirst, notes, year_zero)


def typed_dates(column: RawColumn) -> pd.DatetimeIndex:
    """Return a column's `dates` as timestamps, and refuse a missing one."""
    index: pd.Index = column.dates
    if index.hasnans:
        column.cells.require(index.notna(), "is not a date.", dates.CORRECT_THE_LINE)
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _iso_week_mondays(
    year: RawColumn, week: RawColumn, dayfirst: bool | None
) -> Stamps:
    """Return the Monday of each ISO week. Week 1 is the week that has 4 January."""
    new_year = dates.parse_dates(year.cells, dayfirst, [])
    weeks = week.as_whole_numbers()
    week.cells.require(
        np.isin(weeks, range(54)), "is not a week.", dates.CORRECT_THE_LINE
    )
    january_4 = new_year.local // DAY + 3  # in days since 1970-01-01, a Thursday
    weekday = (january_4 + 3) % 7  # 0 for a Monday
    mondays = january_4 - weekday + 7 * (weeks.astype(np.int64) - 1)
    return Stamps(mondays * DAY, new_year.offset)


def _zero_filled(text: Array, width: int) -> Array:
    """Pad cells with leading zeros to `width`. Empty and longer cells are kept.

    The zfill of NumPy 1 would cut the longer ones.
    """
    length = np.char.str_len(text)
    nzeros = np.where(length == 0, 0, (width - length).clip(0))
    zeros = np.array([b"0" * count for count in range(width)])
    return np.char.add(zeros[nzeros], text)


def _join_parts(columns: Columns, separator: bytes) -> Cells:
    """Join the parts of a date or a time into one text: 2024, 3, 7 give 2024-03-07."""
    text = _part_text(columns[0])
    for column in columns[1:]:
        text = np.char.add(np.char.add(text, separator), _part_text(column))
    return replace(columns[0].cells, text=text)


def _part_text(column: RawColumn) -> Array:
    """Write one part of a date or a time for the parser: 3.0 as 03, a quarter as Q3."""
    text, point, decimals = np.char.partition(column.cells.text, b".").T
    if is_labelled(column, words.QUARTER):
        text = np.char.add(b"Q", np.char.lstrip(text, b"Q"))
    text = _zero_filled(text, 2)
    # Drop the ending of "3.0" or "Jan.", but keep a real fraction, as seconds may have.
    has_fraction = ~np.isin(decimals, (b"", b"0"))
    return np.where(has_fraction, np.char.add(np.char.add(text, point), decimals), text)


def _clock_cells(columns: Columns) -> Cells:
    """Return the times of day as text that the parser knows.

    Parts are joined with colons. Packed times (HH, HHMM or HHMMSS) become HHMMSS, and
    the longest cell shows which of the three a column holds.
    """
    if len(columns) > 1:
        return _join_parts(columns, b":")
    cells = columns[0].cells
    if columns[0].holds == "clock":
        return cells
    ndigits = int(np.char.str_len(cells.text).max())
    if ndigits <= 2:
        ending = b"0000"
    elif ndigits <= 4:
        ending = b"00"
    else:
        ending = b""
    text = _zero_filled(np.char.add(cells.text, ending), 6)
    return replace(cells, text=np.where(cells.text == b"", b"", text))


def _undated_timeline(table: RawTable, notes: list[Note]) -> Timeline:
    """Number the rows of a table without dates from oldest to newest, with a note.

    The first row is taken as the oldest, unless the times of day run backwards.
    """
    ranks = np.arange(table.length)
    how = "the rows were taken as oldest first"
    clocks = spelled_clock(table.columns)
    if clocks:
        times = dates.parse_clock(clocks[0].cells).local
        # Only reverse, and never sort: the rows may run past midnight.
        if dates.is_monotonic(times) and times[0] > times[-1]:
            ranks = ranks[::-1]
            how = f"{quoted(clocks[0].label)} set the order"
    notes.append(Note("undated", f"There are no dates; {how}."))
    return Timeline(ranks, dated=False, columns=clocks)

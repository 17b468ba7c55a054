"""Join the columns that say when each row is into one time axis."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, refusal
from vrtests._wording import quoted
from vrtests.data.series import dates, zones
from vrtests.data.series.axis import as_dates
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.clocks import countable, wall_times
from vrtests.data.series.dates import DAY, Stamps
from vrtests.data.tables import words
from vrtests.data.tables.date_columns import (
    Columns,
    clock_columns,
    date_columns,
    labelled,
    spelled_clock,
)
from vrtests.data.tables.table import HEAD, RawColumn, RawTable

# How many days a row's date may lie after its true stamp: one before, if the stamp is
# in UTC, and four after, if a night session belongs to the day after a long weekend.
_EARLIEST_DATE, _LATEST_DATE = -1, 4
_OWN_DATE = words.DATE | words.DAY | words.PARTS[0]  # not a contract's month


@dataclass(frozen=True)
class Timeline:
    """When each row is: `times` orders the rows, and holds dates if `dated`."""

    times: Array
    dated: bool
    used: list[RawColumn]  # none for the index of a frame
    stamps: Stamps | None = None  # as written, with their offsets
    day: int = DAY  # in the unit of `times`
    clocks: int = 0  # how many of the last of `used` hold the time of day

    @property
    def has_times_of_day(self) -> bool:
        return bool((self.times % self.day).any())

    def index(self, rows: Array) -> pd.Index:
        """Return the times of some of a table's rows, as dates if they are."""
        times = self.times[rows]
        return pd.Index(times.view("M8[ns]") if self.dated else times, copy=False)

    @cached_property
    def zone(self) -> dict[str, Any]:
        """What ``attrs`` must carry beside `times`, if the stamps state their zone."""
        return {} if self.stamps is None else zones.zone_attrs(self.stamps, self.times)


def index_timeline(index: pd.Index) -> Timeline:
    """Return the time axis of a frame that is indexed by dates or periods."""
    if isinstance(index, pd.PeriodIndex):
        return Timeline(index.asi8, True, [], day=1)
    day = np.timedelta64(1, "D") // np.timedelta64(1, index.unit)
    return Timeline(index.asi8, True, [], day=int(day))


def find_timeline(
    table: RawTable, wanted: str | int | None, dayfirst: bool | None, notes: list[Note]
) -> Timeline:
    """Return the time of every row of a table."""
    named = [] if wanted is None else [table.column(wanted, "date_column")]
    return timeline_of(table, named, dayfirst, notes)


def timeline_of(
    table: RawTable, named: Columns, dayfirst: bool | None, notes: list[Note]
) -> Timeline:
    """Find the columns of dates, unless they are `named`, and of the time of day."""
    if found := dummy_dated(table, named):
        days, clock = found
        text = f"{quoted(clock.label)} lies on one day, and was read as the time of day"
        notes.append(Note("dates", f"{text} of {quoted(days[0].label)}."))
        return joined_timeline(table, days, dayfirst, notes, [clock])
    used = named or date_columns(table.columns, notes)
    rest = [column for column in table.columns if column not in used]
    return joined_timeline(table, used, dayfirst, notes, clock_columns(rest))


def joined_timeline(
    table: RawTable,
    used: Columns,
    dayfirst: bool | None,
    notes: list[Note],
    clocks: Columns,
) -> Timeline:
    """Read the columns of dates. If they are whole days, add the time in `clocks`."""
    if dayfirst is not None and (not used or used[0].dates is not None):
        remedy = Remedy("Leave out {}.", dayfirst=dayfirst)
        raise refusal("option", "there are no dates written as text.", remedy)
    if not used:
        return _undated(table, notes)
    stamps = _stamps(used, dayfirst, notes, table.year_zero)
    if clocks and (stamps.local % DAY).any():
        clocks = []
    if clocks:
        time = _times_of_day(clocks)
        stamps = Stamps(stamps.local + time.local, time.offset)
    times = zones.one_clock(stamps, lambda: used[0].cells, notes)
    return Timeline(times, True, used + clocks, stamps, clocks=len(clocks))


def dummy_dated(table: RawTable, named: Columns) -> tuple[Columns, RawColumn] | None:
    """Return the dates, and a time of day that is stored on a day of no meaning.

    Stata puts every time on 1960-01-01, and pandas on 1900-01-01 or on today.
    """
    dated = {column for column in table.columns if labelled(column, _OWN_DATE)}
    beside = (c for c in table.columns if c.holds == "dates" and dated - {c})
    clock = next(filter(_begins_on_one_day, beside), None)
    if clock is None:
        return None
    others = [column for column in table.columns if column is not clock]
    try:
        days = named if named and clock not in named else date_columns(others, [])
    except InputError:
        return None
    if not days or days[0] not in dated:
        return None
    day = _first_stamps(clock).min() // DAY
    lags = [times / DAY - day for times in _each_reading(days, table.year_zero)]
    if not lags or not all(_shows_a_dummy(lag, clock) for lag in lags):
        return None
    return (days, clock) if _since_midnight(clock).local.max() <= DAY else None


def _each_reading(days: Columns, year_zero: int) -> Iterator[Array]:
    """Give the dates in each order of day and month that they allow."""
    for dayfirst in None, True, False:
        with suppress(InputError):
            yield _stamps(days, dayfirst, [], year_zero).local
            if dayfirst is None:
                return


def _shows_a_dummy(lags: Array, clock: RawColumn) -> bool:
    """Say whether dates, in days after the clock's own, show that its day is false."""
    if (lags % 1).any():  # they have times of their own
        return False
    if lags.min() >= _EARLIEST_DATE and lags.max() <= _LATEST_DATE:
        return False
    # A later day may be that of a download, unless the label says "time".
    begins_with_time = words.CLOCK.intersection(words.words(clock.label)[:1])
    return bool(lags.min() > 0 or begins_with_time or labelled(clock, words.CLOCK))


def _first_stamps(column: RawColumn) -> Array:
    """Return the distinct stamps among a column's first, if they can be read."""
    if isinstance(column.dates, pd.DatetimeIndex):
        found = column.dates[:HEAD].dropna()
    else:
        found = as_dates(pd.Index(column.sample))
    if found is None or found.empty or not countable(found):
        return np.empty(0, np.int64)
    return np.unique(wall_times(found))


def _begins_on_one_day(column: RawColumn) -> bool:
    stamps = _first_stamps(column)
    if len(stamps) < 2 or not (stamps % DAY).any():
        return False
    return bool(stamps.max() - stamps.min() // DAY * DAY <= DAY)


def _since_midnight(column: RawColumn) -> Stamps:
    """Return a column of stamps as the time since its earliest day began."""
    local, offset = _stamps([column], None, [], 1900)
    return Stamps(local - local.min() // DAY * DAY, offset)


def _times_of_day(clocks: Columns) -> Stamps:
    if clocks[0].holds != "dates":
        return dates.parse_clock(_clock_cells(clocks))
    time = _since_midnight(clocks[0])
    if (late := time.local > DAY).any():  # in a later chunk of a source
        clocks[0].cells.require(~late, "is not a time of day.", dates.MEND)
    return time


def _stamps(
    used: list[RawColumn], dayfirst: bool | None, notes: list[Note], year_zero: int
) -> Stamps:
    if used[0].dates is not None:
        return zones.stamps_of(typed_dates(used[0]))
    if len(used) == 1:
        return dates.parse_dates(used[0].cells, dayfirst, notes, year_zero)
    if labelled(used[1], words.WEEK):
        return _mondays(used[0], used[1], dayfirst)
    return dates.parse_dates(_joined_cells(used, b"-"), dayfirst, notes, year_zero)


def typed_dates(column: RawColumn) -> pd.DatetimeIndex:
    """Return dates that came as such, and refuse a missing one."""
    index: pd.Index = column.dates
    if index.hasnans:
        column.cells.require(index.notna(), "is not a date.", dates.MEND)
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _mondays(year: RawColumn, week: RawColumn, dayfirst: bool | None) -> Stamps:
    """Return the first day of each ISO week. A year's first week has 4 January."""
    years, offset = dates.parse_dates(year.cells, dayfirst, [])
    weeks = week.as_whole_numbers()
    week.cells.require(np.isin(weeks, range(54)), "is not a week.", dates.MEND)
    fourth = years // DAY + 3
    days = fourth - (fourth + 3) % 7 + 7 * (weeks.astype(np.int64) - 1)
    return Stamps(days * DAY, offset)


def _zero_filled(text: Array, width: int) -> Array:
    """Fill cells with leading zeros. NumPy 1's zfill would also cut long ones."""
    length = np.char.str_len(text)
    zeros = np.array([b"0" * count for count in range(width)])
    return np.char.add(zeros[(width - length).clip(0) % width], text)


def _joined_cells(columns: list[RawColumn], mark: bytes) -> Cells:
    parts = []
    for column in columns:
        text, point, rest = np.char.partition(column.cells.text, b".").T
        if labelled(column, words.QUARTER):
            text = np.char.add(b"Q", np.char.lstrip(text, b"Q"))
        text = _zero_filled(text, 2)
        bare = np.isin(rest, (b"", b"0"))  # 3.0, or Jan.
        parts.append(np.where(bare, text, reduce(np.char.add, (text, point, rest))))
    text = reduce(lambda one, two: np.char.add(np.char.add(one, mark), two), parts)
    return replace(columns[0].cells, text=text)


def _clock_cells(columns: list[RawColumn]) -> Cells:
    """Return times of day, with HH, HHMM and HHMMSS written out in full."""
    if len(columns) > 1:
        return _joined_cells(columns, b":")
    cells = columns[0].cells
    if columns[0].holds == "clock":
        return cells
    digits = int(np.char.str_len(cells.text).max())
    lacking = b"0000" if digits <= 2 else b"00" if digits <= 4 else b""
    text = _zero_filled(np.char.add(cells.text, lacking), 6)
    return replace(cells, text=np.where(cells.text == b"", b"", text))


def _undated(table: RawTable, notes: list[Note]) -> Timeline:
    order, how = np.arange(table.length), "the rows were taken as oldest first"
    if clocks := spelled_clock(table.columns):
        times = dates.parse_clock(clocks[0].cells).local
        # Otherwise the rows may run past midnight, and sorting would scramble them.
        if dates.monotonic(times) and times[0] > times[-1]:
            order, how = order[::-1], f"{quoted(clocks[0].label)} set the order"
    notes.append(Note("undated", f"There are no dates; {how}."))
    return Timeline(order, False, clocks)

"""Read the timestamps of trades and quotes, in the same way in every chunk of a file.

`ticks.TickReader` uses this, so that the columns are found once, in the first rows.

A chunk is a part of the file's rows. Times are "typed" if the source stores them as
numbers or dates, and not as text.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from vrtests._notes import (
    InputError,
    Note,
    Remedy,
    note_of,
    refusal,
    without_advice_on,
)
from vrtests.data.series import zones
from vrtests.data.series.cells import Array
from vrtests.data.series.dates import Stamps, unix_stamps
from vrtests.data.tables.date_format import formatted_columns, with_iso_dates
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.timeline import (
    Timeline,
    parse_timeline,
    timeline_of,
    typed_dates,
)

_NAME_TIME = Remedy('Name the column of "time" with {}.', columns=...)


class TickTimes:
    """Finds the time columns in the first rows (`head`), and reads them in any chunk.

    `named` is the column that the user named, and `pattern` the `date_format` option.
    Timestamps that state their zone are converted to `clock`: "utc", or "local" for a
    time zone with the offsets that they state. If `clock` is None, they get no zone in
    the index, as in `read_series`, and the property `zone` records it instead.
    """

    def __init__(
        self,
        head: RawTable,
        named: RawColumn | None,
        dayfirst: bool | None,
        clock: zones.Clock | None,
        notes: list[Note],
        pattern: str | None,
    ) -> None:
        self._head = head
        self._dayfirst = dayfirst
        self._clock = clock
        self._notes = notes
        self._pattern = pattern
        self._pattern_positions = formatted_columns(head, pattern, named)
        if self._pattern_positions:
            head = with_iso_dates(head, pattern, self._pattern_positions)
            named = head.columns[self._pattern_positions[0]]
        with _remedy_for_ticks():
            timeline = timeline_of(head, [named] if named else [], dayfirst, notes)
        if not timeline.dated:
            problem = "found no column of dates, and a time of day needs its date."
            raise refusal("undated", problem, _NAME_TIME)
        self.head_timeline = timeline
        self.positions = [column.position for column in timeline.columns]
        self._unix_unit = _unix_unit(timeline)
        # The offsets from UTC that the last chunk stated, if it was put on a `clock`.
        self.offsets: Array | None = None

    @property
    def zone(self) -> dict[str, Any]:
        """The ``attrs`` entries for the time zone. A DatetimeIndex needs none."""
        timeline = self.head_timeline
        return {} if _is_datetime_column(timeline.columns) else timeline.zone

    def read(self, table: RawTable) -> pd.DatetimeIndex:
        """Return the time of each row of a chunk."""
        rewritten = with_iso_dates(table, self._pattern, self._pattern_positions)
        by_position = {column.position: column for column in rewritten.columns}
        columns = [by_position[position] for position in self.positions]
        if _is_datetime_column(columns):
            return typed_dates(columns[0]).rename("time")
        if self._clock is None:
            times = self._timeline(table, columns).times
            return pd.DatetimeIndex(times.view("M8[ns]"), name="time")
        stamps = self._stamps(table, columns)
        self.offsets = stamps.offset
        return zones.on_clock(stamps, self._clock).rename("time")

    def _stamps(self, table: RawTable, columns: list[RawColumn]) -> Stamps:
        """Return a chunk's timestamps as written, with their offsets from UTC."""
        numbers = columns[0].numbers
        if self._unix_unit and numbers is not None:  # faster than through text
            return unix_stamps(numbers, self._unix_unit, lambda: columns[0].cells)
        stamps = self._timeline(table, columns).stamps
        assert stamps is not None
        return stamps

    def _timeline(self, table: RawTable, columns: list[RawColumn]) -> Timeline:
        """Parse a chunk's time `columns`: first the date's, then the time of day's."""
        if table is self._head:
            return self.head_timeline
        ndates = len(columns) - self.head_timeline.nclocks
        days, clocks = columns[:ndates], columns[ndates:]
        with _remedy_for_ticks():
            return parse_timeline(table, days, clocks, self._dayfirst, self._notes)


def _is_datetime_column(columns: list[RawColumn]) -> bool:
    """Say whether the times are one column of pandas timestamps, not text."""
    return len(columns) == 1 and isinstance(columns[0].dates, pd.DatetimeIndex)


@contextmanager
def _remedy_for_ticks() -> Iterator[None]:
    """Make errors advise `columns`, since the tick readers have no `date_column`."""
    try:
        yield
    except InputError as error:
        note = note_of(error)
        shortened = without_advice_on(note, "date_column")
        if shortened != note:
            error.args = (Note(note.code, shortened, _NAME_TIME),)
        raise


def _unix_unit(timeline: Timeline) -> int:
    """Return the nanoseconds in one unit of typed Unix times, or 0 for other times.

    With the unit known, later chunks need not be parsed as text. It is the ratio of the
    first parsed time to the number that it came from.
    """
    numbers = timeline.columns[0].numbers
    if numbers is None:
        return 0
    ratio = timeline.times[0] / numbers[0]
    for unit in 1, 10**3, 10**6, 10**9:  # nano-, micro-, milli- and whole seconds
        if abs(ratio / unit - 1) < 1e-9:
            return unit
    return 0

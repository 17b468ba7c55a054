"""The stamps of trades and quotes, read alike in every chunk of a source."""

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
    joined_timeline,
    timeline_of,
    typed_dates,
)

_NAME_TIME = Remedy('Name the column of "time" with {}.', columns=...)


class TickTimes:
    """Finds the stamps in a first table, and reads those of each table alike.

    Stamps that state their zone are put on the `clock` asked for. Without one they
    are read as the readers of series do, and `zone` says on which clock that is.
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
        self._head, self._dayfirst, self._clock = head, dayfirst, clock
        self._notes, self._pattern = notes, pattern
        self._formatted = formatted_columns(head, pattern, named)
        if self._formatted:
            head = with_iso_dates(head, pattern, self._formatted)
            named = head.columns[self._formatted[0]]
        with _naming_time():
            self.first = timeline_of(head, [named] if named else [], dayfirst, notes)
        if not self.first.dated:
            problem = "found no column of dates, and a time of day needs its date."
            raise refusal("undated", problem, _NAME_TIME)
        self.positions = [column.position for column in self.first.used]
        self._unit = _unix_unit(self.first)
        self.offsets: Array | None = None  # that the stamps last put on a clock stated

    @property
    def zone(self) -> dict[str, Any]:
        return {} if _is_typed(self.first.used) else self.first.zone

    def read(self, table: RawTable) -> pd.DatetimeIndex:
        columns = with_iso_dates(table, self._pattern, self._formatted).columns
        at = {column.position: column for column in columns}
        used = [at[position] for position in self.positions]
        if _is_typed(used):
            return typed_dates(used[0]).rename("time")
        if self._clock is None:
            times = self._timeline(table, used).times
            return pd.DatetimeIndex(times.view("M8[ns]"), name="time")
        stamps = self._stamps(table, used)
        self.offsets = stamps.offset
        return zones.on_clock(stamps, self._clock).rename("time")

    def _stamps(self, table: RawTable, used: list[RawColumn]) -> Stamps:
        counts = used[0].numbers if self._unit else None
        if counts is not None:  # without a detour through text
            return unix_stamps(counts, self._unit, lambda: used[0].cells)
        stamps = self._timeline(table, used).stamps
        assert stamps is not None
        return stamps

    def _timeline(self, table: RawTable, used: list[RawColumn]) -> Timeline:
        if table is self._head:
            return self.first
        parts = len(used) - self.first.clocks
        dates, clocks = used[:parts], used[parts:]
        with _naming_time():
            return joined_timeline(table, dates, self._dayfirst, self._notes, clocks)


def _is_typed(used: list[RawColumn]) -> bool:
    """Say whether the stamps came as an index would hold them, with any zone."""
    return len(used) == 1 and isinstance(used[0].dates, pd.DatetimeIndex)


@contextmanager
def _naming_time() -> Iterator[None]:
    """Reword the remedy of `date_column`: here the time is named with the others."""
    try:
        yield
    except InputError as error:
        note = note_of(error)
        if (plain := without_advice_on(note, "date_column")) != note:
            error.args = (Note(note.code, plain, _NAME_TIME),)
        raise


def _unix_unit(timeline: Timeline) -> int:
    """Return the nanoseconds in one unit of typed Unix times, and 0 for others."""
    counts = timeline.used[0].numbers
    if counts is None:
        return 0
    ratio = timeline.times[0] / counts[0]
    return next((u for u in (1, 10**3, 10**6, 10**9) if abs(ratio / u - 1) < 1e-9), 0)

"""A series' time axis: its dates, their order and their repeats, each by one rule."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, refusal
from vrtests.data.series import zones
from vrtests.data.series.cells import Array, Cells, encoded
from vrtests.data.series.dates import is_spelled_date, parse_dates

_ISO_DATE = r"\d{4}-\d\d(-\d\d|$)"


def as_dates(index: pd.Index, notes: list[Note] | None = None) -> pd.Index | None:
    """Return an index as dates, or None if it holds something else.

    Text is read as a file's would be, if it has just one reading.
    """
    if isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)):
        return index
    if isinstance(index, pd.MultiIndex):
        level = _varying_level(index)
        return None if level is None else as_dates(level, notes)
    if index.inferred_type in ("date", "datetime", "datetime64"):
        return _from_objects(index)
    if not _is_written(index):
        return None
    with suppress(InputError):
        return _from_text(index, [] if notes is None else notes)
    # pandas also knows ISO dates before 1678, which nanoseconds cannot count.
    iso = index.astype(str).str.match(_ISO_DATE, na=False).all()
    return _from_objects(index) if iso else None


def _varying_level(index: pd.MultiIndex) -> pd.Index | None:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1]
    if len(varying) > 1:
        raise refusal(
            "several-series",
            "The index has several levels that vary, as stacked series do.",
            "Unstack it and use PanelVRTest, or pass one series indexed by date.",
        )
    return varying[0] if varying else None


def _is_written(index: pd.Index) -> bool:
    """Say whether an index begins with a date in text, or is YYYYMMDD as in CRSP."""
    if not len(index):
        return False
    if index.inferred_type == "integer":
        return bool(1e7 < index[0] < 3e7 and index.max() < 3e7)
    return isinstance(index[0], str) and is_spelled_date(index[0].strip())


def _from_text(index: pd.Index, notes: list[Note]) -> pd.DatetimeIndex:
    text = encoded(str(cell).strip() for cell in index.tolist())
    cells, said = Cells(text, np.arange(len(text)), "position"), list[Note]()
    stamps = parse_dates(cells, None, said)
    times = zones.one_clock(stamps, lambda: cells, said)
    notes += said
    dates = pd.DatetimeIndex(times.view("M8[ns]"), name=index.name)
    return dates.tz_localize(zones.zone_of(stamps, times))


def _from_objects(index: pd.Index) -> pd.Index | None:
    try:
        dates = pd.Index([pd.Timestamp(date) for date in index])
    except ValueError:
        return None
    # Mixed UTC offsets stay objects until they are put in one zone.
    return dates if dates.dtype != object else pd.to_datetime(dates, utc=True)


class Order(NamedTuple):
    """How to put rows oldest first, and the note that says so."""

    rows: Array
    shuffled: bool  # whether they were in no order, rather than newest first
    note: Note


def time_order(times: Array, what: str = "rows") -> Order | None:
    """Return the order of time, or None if the rows are in it.

    Rows that share a time keep their order, but are reversed with the rest.
    """
    if not (times[1:] < times[:-1]).any():
        return None
    shuffled = bool((times[1:] > times[:-1]).any())
    if shuffled:
        rows, how = np.argsort(times, kind="stable"), "out of order and were sorted"
    else:
        rows, how = np.arange(len(times))[::-1], "newest first and were reversed"
    return Order(rows, shuffled, Note("sorted", f"The {what} were {how}."))


def repeated_times(times: Array, values: Array) -> tuple[Array, Array]:
    """Mark the rows, in order of time, that repeat the time before them.

    Also mark those of them that clash: their value is not the one before.
    """
    again, clashes = np.zeros((2, len(times)), bool)
    again[1:] = times[1:] == times[:-1]
    if len(rows := np.flatnonzero(again)):
        now, before = values[rows], values[rows - 1]
        clashes[rows] = (now != before) & ~(np.isnan(now) & np.isnan(before))
    return again, clashes

"""A series' time axis: its dates and their repeats, each by one rule."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, refusal, wrong_type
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
    if dates.dtype != object:
        return dates
    # Mixed UTC offsets stay objects, and so do early years in pandas 2.
    return pd.DatetimeIndex(np.array([d.to_datetime64() for d in dates]), tz="UTC")


def repeated_times(times: Array, values: Array) -> tuple[Array, Array]:
    """Mark the rows, in order of time, that repeat the time before them.

    Also mark those of them that clash: their value is not the one before.
    """
    again, clashes = np.zeros(len(times), bool), np.zeros(len(times), bool)
    again[1:] = times[1:] == times[:-1]
    if len(rows := again.nonzero()[0]):
        now, before = values[rows], values[rows - 1]
        clashes[rows] = (now != before) & ~(np.isnan(now) & np.isnan(before))
    return again, clashes


def as_times(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        with suppress(pd.errors.OutOfBoundsDatetime):
            return index.to_timestamp()
    return index if isinstance(index, pd.DatetimeIndex) else None


def local_dates(index: pd.Index, purpose: str) -> pd.DatetimeIndex:
    """Return dates as the exchange's clock showed them, without a time zone."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        raise refusal(
            "undated", f"{purpose} needs dates.", "Pass a Series indexed by date."
        )
    return index.tz_localize(None)


def as_date(
    name: str, value: Any, index: pd.Index | None = None, *, end: bool = False
) -> pd.Timestamp:
    """Read a date on the index's own clock.

    With `end`, "2020" or "2020-06-30" means the last instant of that year or day.
    """
    if isinstance(value, pd.Period):
        return value.end_time.floor("us") if end else value.start_time
    problem = f'{name} must be a date such as "2001-01-29"; got {value!r}.'
    if isinstance(value, (int, float, np.number)):
        raise wrong_type(problem)
    try:
        # 03/04/2020 could be either of two days, so text must begin with its year.
        date = pd.Timestamp(value) if str(value)[:4].isdigit() else pd.NaT
    except (TypeError, ValueError):
        date = pd.NaT
    if date is pd.NaT:
        raise refusal("option", problem)
    if date.tz is not None:
        return date.tz_convert(getattr(index, "tz", None) or date.tz).tz_localize(None)
    if end and date == date.normalize():
        period = pd.Period(value) if isinstance(value, str) else date.to_period("D")
        return period.end_time.floor("us")
    return date


def between(data: Any, start: Any = None, end: Any = None) -> Any:
    """Cut a Series or frame to the dates from `start` to `end`, both included."""
    if start is None and end is None:
        return data
    dates = local_dates(data.index, "Selecting a period")
    keep = np.ones(len(dates), dtype=bool)
    if start is not None:
        keep &= dates >= as_date("start", start, data.index)
    if end is not None:
        keep &= dates <= as_date("end", end, data.index, end=True)
    return data[keep]

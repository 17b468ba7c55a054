"""A series' time axis: its dates and their repeats, each by one rule."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, refusal, wrong_type
from vrtests.data.series import zones
from vrtests.data.series.cells import Array, Cells, encoded
from vrtests.data.series.dates import is_spelled_date, parse_dates
from vrtests.data.series.spellings import DATE_WORDS, YEAR_WORDS, fold

_ISO_DATE = r"\d{4}-\d\d(-\d\d|$)"
_FIRST_YEAR, _LAST_YEAR = 1700, 2099  # as in a column of years
_NAMES_OF_YEARS = YEAR_WORDS | DATE_WORDS | {"years", "yr", "yyyy", "fyear"}

NAME_THE_YEARS = 'If its index holds years, name it so, with rename_axis("year").'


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


def numbered_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return an index of years, or of months as YYYYMM, as their first days.

    Row numbers can look like years too, so years need a name such as "year", unless
    they are text. Months need none if there are too many to be row numbers.
    """
    if index.dtype.kind == "M" or isinstance(index, pd.PeriodIndex):
        return None
    level = _varying_level(index) if isinstance(index, pd.MultiIndex) else index
    numbers = None if level is None else _calendar_numbers(level)
    if level is None or numbers is None:
        return None
    words = re.findall(r"[^\W_]+", fold(str(level.name)))
    declared = level.dtype.kind not in "iuf" or not _NAMES_OF_YEARS.isdisjoint(words)
    if declared and _are_years(numbers):
        months = 12 * (numbers - 1970)
    elif (declared or len(numbers) > 12) and _are_months(numbers):
        months = 12 * (numbers // 100 - 1970) + numbers % 100 - 1
    else:
        return None
    return pd.DatetimeIndex(months.astype("M8[M]").astype("M8[ns]"), name=level.name)


def looks_like_years(index: pd.Index) -> bool:
    """Say whether an index could be one of years, whatever its name."""
    numbers = _calendar_numbers(index) if index.nlevels == 1 else None
    return numbers is not None and _are_years(numbers)


def _calendar_numbers(index: pd.Index) -> Array | None:
    """Return distinct labels as whole numbers, if the first has four or six digits."""
    if not len(index) or not re.fullmatch(r"\d{4}(\d\d)?(\.0)?", str(index[0])):
        return None
    numbers = pd.to_numeric(index, errors="coerce").to_numpy(float, na_value=np.nan)
    whole = (np.abs(numbers) < 1e6) & (numbers == np.floor(numbers))
    return numbers.astype(np.int64) if whole.all() and index.is_unique else None


def _are_years(numbers: Array) -> bool:
    return bool(numbers.min() >= _FIRST_YEAR and numbers.max() <= _LAST_YEAR)


def _are_months(numbers: Array) -> bool:
    year, month = np.divmod(numbers, 100)
    return _are_years(year) and bool(month.min() >= 1 and month.max() <= 12)


def is_year(value: object) -> bool:
    """Say whether an argument is an integer of four digits."""
    return isinstance(value, (int, np.integer)) and 1000 <= int(value) <= 9999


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
        remedy = "Pass a Series indexed by date."
        raise refusal("undated", f"{purpose} needs dates.", remedy, NAME_THE_YEARS)
    return index.tz_localize(None)


def as_date(
    name: str, value: Any, index: pd.Index | None = None, *, end: bool = False
) -> pd.Timestamp:
    """Read a date on the index's own clock.

    With `end`, 2020, "2020" or "2020-06-30" means the last instant of that year or day.
    """
    if is_year(value):
        value = str(value)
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
    numbered = numbered_dates(data.index)
    index = data.index if numbered is None else numbered
    dates = local_dates(index, "Selecting a period")
    keep = np.ones(len(dates), dtype=bool)
    if start is not None:
        keep &= dates >= as_date("start", start, index)
    if end is not None:
        keep &= dates <= as_date("end", end, index, end=True)
    return data[keep]

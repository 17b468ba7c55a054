"""Read an index or an argument as dates, and find repeated dates.

An index may hold dates as time stamps, periods, objects, text or numbers. `column`
calls these functions to bring them all to one form. Without dates, rows could not be
put in time order, nor checked for gaps and repeats.
"""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, refusal, wrong_type
from vrtests.data.series import zones
from vrtests.data.series.cells import Array, Cells, encode_cells
from vrtests.data.series.dates import is_spelled_date, parse_dates
from vrtests.data.series.spellings import DATE_WORDS, YEAR_WORDS, fold

_ISO_DATE = r"\d{4}-\d\d(-\d\d|$)"
_FIRST_YEAR, _LAST_YEAR = 1700, 2099  # as in a column of years
_NAMES_OF_YEARS = YEAR_WORDS | DATE_WORDS | {"years", "yr", "yyyy", "fyear"}

NAME_THE_YEARS = (
    'If its index holds years from 1700 to 2099, name it so, with rename_axis("year"). '
    "Convert other years to a PeriodIndex, and text with pandas.to_datetime."
)


def is_dated(index: pd.Index) -> bool:
    """Tell whether an index holds timestamps or periods."""
    return isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex))


def as_dates(index: pd.Index, notes: list[Note] | None = None) -> pd.Index | None:
    """Return an index as dates, or None if it holds something else.

    Text is parsed by the rules for files, and counts as dates only if it is not
    ambiguous. Notes on the parsing are appended to `notes`.
    """
    if is_dated(index):
        return index
    if isinstance(index, pd.MultiIndex):
        level = _varying_level(index)
        return None if level is None else as_dates(level, notes)
    if index.inferred_type in ("date", "datetime", "datetime64"):
        return _dates_from_objects(index)
    if not _looks_like_written_dates(index):
        return None
    with suppress(InputError):
        return _dates_from_text(index, [] if notes is None else notes)
    # pandas also knows ISO dates before 1678, which nanoseconds cannot count.
    all_iso = index.astype(str).str.match(_ISO_DATE, na=False).all()
    return _dates_from_objects(index) if all_iso else None


def numbered_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return an index of years, or of months as YYYYMM, as their first days.

    Row numbers can look like years too, so years need a name such as "year", unless
    they are text. Months need no name if there are over 12, mostly a quarter or less
    apart: row numbers would by then have reached a month 13. Return None for any
    other index.
    """
    if index.dtype.kind == "M" or isinstance(index, pd.PeriodIndex):
        return None
    level = _varying_level(index) if isinstance(index, pd.MultiIndex) else index
    if level is None:
        return None
    numbers = _year_or_month_numbers(level)
    if numbers is None:
        return None
    name_words = re.findall(r"[^\W_]+", fold(str(level.name)))
    is_text = level.dtype.kind not in "iuf"
    meant_as_dates = is_text or not _NAMES_OF_YEARS.isdisjoint(name_words)
    if meant_as_dates and _are_years(numbers):
        months_since_1970 = 12 * (numbers - 1970)
    elif (meant_as_dates or _follow_like_months(numbers)) and _are_months(numbers):
        year, month = np.divmod(numbers, 100)
        months_since_1970 = 12 * (year - 1970) + month - 1
    else:
        return None
    first_days = months_since_1970.astype("M8[M]").astype("M8[ns]")
    return pd.DatetimeIndex(first_days, name=level.name)


def _follow_like_months(numbers: Array) -> bool:
    """Say whether over 12 numbers mostly step by 3 or less, as YYYYMM does."""
    return len(numbers) > 12 and bool(np.median(np.abs(np.diff(numbers))) <= 3)


def looks_like_years(index: pd.Index) -> bool:
    """Say whether an index could be one of years, whatever its name."""
    numbers = _year_or_month_numbers(index) if index.nlevels == 1 else None
    return numbers is not None and _are_years(numbers)


def _year_or_month_numbers(index: pd.Index) -> Array | None:
    """Return the labels as integers if they could be YYYY or YYYYMM, or else None.

    They must be distinct whole numbers, and the first must have four or six digits.
    """
    if not len(index) or not re.fullmatch(r"\d{4}(\d\d)?(\.0)?", str(index[0])):
        return None
    numbers = pd.to_numeric(index, errors="coerce").to_numpy(float, na_value=np.nan)
    whole = (np.abs(numbers) < 1e6) & (numbers == np.floor(numbers))
    return numbers.astype(np.int64) if whole.all() and index.is_unique else None


def _are_years(numbers: Array) -> bool:
    return bool(numbers.min() >= _FIRST_YEAR and numbers.max() <= _LAST_YEAR)


def _are_months(numbers: Array) -> bool:
    """Say whether all numbers are months written as YYYYMM."""
    year, month = np.divmod(numbers, 100)
    return _are_years(year) and bool(month.min() >= 1 and month.max() <= 12)


def is_year(value: object) -> bool:
    """Say whether an argument is an integer of four digits."""
    return isinstance(value, (int, np.integer)) and 1000 <= int(value) <= 9999


def _varying_level(index: pd.MultiIndex) -> pd.Index | None:
    """Return the one level of a MultiIndex that is not constant, if there is one.

    For one ticker's rows of a (ticker, date) index, that is the dates.
    """
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1]
    if len(varying) > 1:
        raise refusal(
            "several-series",
            "The index has several levels that vary, as stacked series do.",
            "Unstack it and use PanelVRTest, or pass one series indexed by date.",
        )
    return varying[0] if varying else None


def _looks_like_written_dates(index: pd.Index) -> bool:
    """Say whether an index begins with a date in text, or holds integers YYYYMMDD."""
    if not len(index):
        return False
    if index.inferred_type == "integer":
        # Eight digits, with a year from 1000 to 2999.
        return bool(1e7 < index[0] < 3e7 and index.max() < 3e7)
    return isinstance(index[0], str) and is_spelled_date(index[0].strip())


def _dates_from_text(index: pd.Index, notes: list[Note]) -> pd.DatetimeIndex:
    """Parse an index of text as dates, and append the notes if that succeeds."""
    text = encode_cells(str(cell).strip() for cell in index.tolist())
    cells = Cells(text, np.arange(len(text)), "position")
    parsing_notes: list[Note] = []
    stamps = parse_dates(cells, None, parsing_notes)
    times = zones.one_clock(stamps, lambda: cells, parsing_notes)
    notes.extend(parsing_notes)
    dates = pd.DatetimeIndex(times.view("M8[ns]"), name=index.name)
    return dates.tz_localize(zones.zone_of(stamps, times))


def _dates_from_objects(index: pd.Index) -> pd.Index | None:
    """Convert each label with pandas.Timestamp. Return None if one is not a date."""
    try:
        dates = pd.Index([pd.Timestamp(date) for date in index])
    except ValueError:
        return None
    if dates.dtype != object:
        return dates
    # Mixed UTC offsets stay objects, and so do early years in pandas 2.
    return pd.DatetimeIndex(np.array([d.to_datetime64() for d in dates]), tz="UTC")


def repeated_times(times: Array, values: Array) -> tuple[Array, Array]:
    """Mark the repeats and the clashes among rows that are in time order.

    A repeat has the same time as the row before it. A clash is a repeat whose value
    differs from that row's.
    """
    repeats = np.zeros(len(times), bool)
    clashes = np.zeros(len(times), bool)
    repeats[1:] = times[1:] == times[:-1]
    rows = repeats.nonzero()[0]
    if len(rows):
        current, previous = values[rows], values[rows - 1]
        both_missing = np.isnan(current) & np.isnan(previous)
        clashes[rows] = (current != previous) & ~both_missing
    return repeats, clashes


def as_times(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return an index as time stamps (each period's start), or None if it has none."""
    if isinstance(index, pd.PeriodIndex):
        with suppress(pd.errors.OutOfBoundsDatetime):
            return index.to_timestamp()
    return index if isinstance(index, pd.DatetimeIndex) else None


def local_dates(index: pd.Index, purpose: str) -> pd.DatetimeIndex:
    """Return dates as the exchange's clock showed them, without a time zone.

    Refuse an index without dates, with a message that `purpose` needs them.
    """
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if not isinstance(index, pd.DatetimeIndex):
        remedy = "Pass a Series indexed by date."
        raise refusal("undated", f"{purpose} needs dates.", remedy, NAME_THE_YEARS)
    return index if index.tz is None else index.tz_localize(None)


def as_date(
    name: str, value: Any, index: pd.Index | None = None, *, end: bool = False
) -> pd.Timestamp:
    """Read the argument `name` as a date without a zone, on the clock of `index`.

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
        zone = getattr(index, "tz", None) or date.tz
        return date.tz_convert(zone).tz_localize(None)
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
    return data[mark_between(index, start, end, "Selecting a period")]


def mark_between(index: pd.Index, start: Any, end: Any, purpose: str) -> Array:
    """Mark the dates from `start` to `end`, both included. None leaves an end open.

    `purpose` is as for `local_dates`.
    """
    dates = local_dates(index, purpose)
    keep = np.ones(len(dates), dtype=bool)
    if start is not None:
        keep &= dates >= as_date("start", start, index)
    if end is not None:
        keep &= dates <= as_date("end", end, index, end=True)
    return keep

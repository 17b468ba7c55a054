"""Read a Stata file into a frame, for `formats`.

Stata stores a date as days, and a time as milliseconds, since 1 January 1960. pandas
converts the columns that have a date format. This module finds and converts those that
were saved without one, which would later be misread as Unix or spreadsheet times.
"""

import warnings
from typing import IO

import pandas as pd

from vrtests._notes import Note, refusal
from vrtests._wording import quoted
from vrtests.data.files.packing import refuse_if_damaged
from vrtests.data.tables import words

_STATA_EPOCH = pd.Timestamp("1960-01-01")
_MS_PER_DAY = 86_400_000
# The words in the label of a column that may count days, or milliseconds, from 1960.
_NOT_STATA_WORDS = {"data", "unix", "epoch"}
_DAY_WORDS = (words.DATE | words.DAY) - _NOT_STATA_WORDS
_TIME_WORDS = words.DATE_OR_TIME - _NOT_STATA_WORDS


def stata_frame(stream: IO[bytes], notes: list[Note]) -> pd.DataFrame:
    """Read a Stata file, and convert the dates that were saved without a format."""
    with (
        refuse_if_damaged("Stata file"),
        warnings.catch_warnings(),
        pd.read_stata(stream, iterator=True) as reader,
    ):
        warnings.simplefilter("ignore")
        frame: pd.DataFrame = reader.read()
        # Each column's display format, such as %td for dates or %tc for times.
        formats = dict(zip(frame, reader._fmtlist, strict=True))  # not public in pandas
    if any(form.startswith("%tC") for form in formats.values()):
        raise refusal(
            "format",
            "the times are in Stata's format %tC, which counts leap seconds.",
            "Convert them with cofC(), and give them the format %tc.",
        )
    for name in frame.select_dtypes("number"):
        if formats[name].startswith(("%tb", "%-tb")):
            _require_calendar_dates(frame, name)
            continue
        unit = _unit_since_1960(name, frame[name])
        if unit is None:
            continue
        # If the file has formatted dates already, convert this column only if it is
        # labelled as the date or is finer than they are, as days are beside months.
        labelled_as_date = name.lower() in words.DATE
        if labelled_as_date or frame[name].nunique() > _count_distinct_dates(frame):
            elapsed = pd.to_timedelta(frame[name].astype(float), unit)
            frame[name] = _STATA_EPOCH + elapsed
            unit_name = "days" if unit == "D" else "milliseconds"
            text = f"{quoted(name)} was read as Stata's {unit_name} since 1960."
            notes.append(Note("dates", text))
    return frame


def _require_calendar_dates(frame: pd.DataFrame, business_days: str) -> None:
    """Refuse a file whose only dates are the column `business_days`, in format %tb.

    Those count days on a calendar that is not in the file, so they cannot be converted.
    """
    if not _count_distinct_dates(frame):
        name = quoted(business_days)
        problem = f"{name} counts business days, by a calendar of its own."
        raise refusal("format", problem, "Convert it with dofb(), and format it %td.")


def _count_distinct_dates(frame: pd.DataFrame) -> int:
    """Return the most distinct values that any column of dates has, or 0 if none."""
    most = 0
    for _, column in frame.select_dtypes("datetime").items():
        # A column that holds only times of day lies on 1 January 1960.
        if column.max() > _STATA_EPOCH + pd.Timedelta(days=1):
            most = max(most, column.nunique())
    return most


def _unit_since_1960(label: str, counts: pd.Series) -> str | None:
    """Return "D" or "ms" if a column counts days or milliseconds since 1960, else None.

    A column may also have been imported into Stata as a spreadsheet's days, as Unix
    times or as years. The dates that the counts would stand for tell these apart.
    """
    has_fractions = (counts % 1 > 0).any()
    numbers_the_rows = counts.min() == 1
    if not words.has(label, _TIME_WORDS) or has_fractions or numbers_the_rows:
        return None
    largest = counts.max()
    next_year = pd.Timestamp.now() + pd.Timedelta(days=366)
    max_days = (next_year - _STATA_EPOCH).days

    # A spreadsheet counts from 1900, so its days would lie in the future here.
    if words.has(label, _DAY_WORDS) and largest <= max_days:
        # Counts below 10,000 (May 1987) may be years or months instead.
        return "D" if largest >= 10_000 or _are_weekdays(counts) else None
    if not largest <= max_days * _MS_PER_DAY:  # also if all are missing
        return None
    # Smaller counts may be Unix times. Read from 1960, those fall on other weekdays.
    too_large_for_unix = largest > 1000 * next_year.timestamp()
    return "ms" if too_large_for_unix or _are_weekdays(counts / _MS_PER_DAY) else None


def _are_weekdays(days: pd.Series) -> bool:
    """Say whether days since 1960 fall on each of Monday to Friday and on no weekend.

    If so, they look like trading days, which confirms that the count starts in 1960.
    Fewer than ten distinct days are not enough evidence.
    """
    distinct = (days.dropna().astype(float) // 1).unique()
    weekdays = (distinct + 4) % 7  # Monday is 0, and 1 January 1960 was a Friday
    return len(distinct) >= 10 and set(weekdays) == set(range(5))

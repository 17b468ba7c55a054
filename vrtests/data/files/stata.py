"""Stata's files, whose dates count from 1960."""

import warnings
from typing import IO

import pandas as pd

from vrtests._notes import Note, refusal
from vrtests._wording import quoted
from vrtests.data.tables import words

_ZERO = pd.Timestamp("1960-01-01")
_DAYS = (words.DATE | words.DAY) - {"data", "unix", "epoch"}
_CLOCKS = words.WHEN - {"data", "unix", "epoch"}
_MS_IN_A_DAY = 86_400_000


def stata_frame(stream: IO[bytes], notes: list[Note]) -> pd.DataFrame:
    """Return a file's table, with the dates that were left without a format."""
    with warnings.catch_warnings(), pd.read_stata(stream, iterator=True) as reader:
        warnings.simplefilter("ignore")
        frame: pd.DataFrame = reader.read()
        formats = dict(zip(frame, reader._fmtlist, strict=True))  # not public in pandas
    if any(form.startswith("%tC") for form in formats.values()):
        raise refusal(
            "format",
            "the times are in Stata's format %tC, which counts leap seconds.",
            "Convert them with cofC(), and give them the format %tc.",
        )
    for name in frame.select_dtypes("number"):
        if formats[name].startswith(("%tb", "%-tb")):
            _require_other_dates(frame, name)
            continue
        unit = _unit_from_1960(name, frame[name])
        # Dates with a format beat counts, unless they are coarser, as months are.
        plainly_dates = name.lower() in words.DATE
        if unit and (plainly_dates or frame[name].nunique() > _most_dates(frame)):
            frame[name] = _ZERO + pd.to_timedelta(frame[name].astype(float), unit)
            what = "days" if unit == "D" else "milliseconds"
            text = f"{quoted(name)} was read as Stata's {what} since 1960."
            notes.append(Note("dates", text))
    return frame


def _require_other_dates(frame: pd.DataFrame, name: str) -> None:
    if not _most_dates(frame):
        problem = f"{quoted(name)} counts business days, by a calendar of its own."
        raise refusal("format", problem, "Convert it with dofb(), and format it %td.")


def _most_dates(frame: pd.DataFrame) -> int:
    """Count the dates of the most varied column. Times of day lie on 1960-01-01."""
    columns = (values for _, values in frame.select_dtypes("datetime").items())
    dated = (c for c in columns if c.max() > _ZERO + pd.Timedelta(days=1))
    return max((column.nunique() for column in dated), default=0)


def _unit_from_1960(label: str, counts: pd.Series) -> str | None:
    """Tell Stata's counts from those that were imported, by where they would end."""
    if not words.has(label, _CLOCKS) or (counts % 1 > 0).any() or counts.min() == 1:
        return None  # what begins at 1 numbers the rows
    last, soon = counts.max(), pd.Timestamp.now() + pd.Timedelta(days=366)
    days = (soon - _ZERO).days
    # A spreadsheet's days would end in the future. Fewer digits may be years or months.
    if words.has(label, _DAYS) and last <= days:
        return "D" if last >= 10_000 or _are_weekdays(counts) else None
    if not last <= days * _MS_IN_A_DAY:
        return None
    # Smaller counts may be Unix times, which would put each day on another weekday.
    too_late_for_unix = last > 1000 * soon.timestamp()
    return "ms" if too_late_for_unix or _are_weekdays(counts / _MS_IN_A_DAY) else None


def _are_weekdays(days: pd.Series) -> bool:
    """Say whether ten or more days since 1960, a Friday, are Mondays to Fridays."""
    distinct = (days.dropna().astype(float) // 1).unique()
    return len(distinct) >= 10 and set((distinct + 4) % 7) == set(range(5))

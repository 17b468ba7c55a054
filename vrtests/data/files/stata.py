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


def stata_frame(stream: IO[bytes], notes: list[Note]) -> pd.DataFrame:
    """Return a file's table, with the dates that were left without a format."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frame = pd.read_stata(stream)
    if any("%tC" in str(warning.message) for warning in caught):  # pandas leaves them
        raise refusal(
            "format",
            "the times are in Stata's format %tC, which counts leap seconds.",
            "Convert them with cofC(), and give them the format %tc.",
        )
    for name in frame.select_dtypes("number"):
        if unit := _unit_from_1960(name, frame[name]):
            frame[name] = _ZERO + pd.to_timedelta(frame[name].astype(float), unit)
            what = "days" if unit == "D" else "milliseconds"
            text = f"{quoted(name)} was read as Stata's {what} since 1960."
            notes.append(Note("dates", text))
    return frame


def _unit_from_1960(label: str, counts: pd.Series) -> str | None:
    """Tell Stata's counts from those that were imported, by where they would end."""
    if (counts % 1 > 0).any():
        return None
    last, soon = counts.max(), pd.Timestamp.now() + pd.Timedelta(days=366)
    days = (soon - _ZERO).days
    # Fewer digits may be years or months. A spreadsheet's days would end in the future.
    if words.has(label, _DAYS) and 10_000 <= last <= days:
        return "D"
    # So would these, as Unix times.
    if words.has(label, _CLOCKS) and soon.timestamp() < last / 1000 <= days * 86_400:
        return "ms"
    return None

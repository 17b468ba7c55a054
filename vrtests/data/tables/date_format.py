"""Dates in a user's own pattern, written out so that every rule knows them."""

import datetime
import re
from dataclasses import replace
from functools import partial

import numpy as np

from vrtests._notes import Remedy, refusal, wrong_type
from vrtests.data.series.cells import Cells, distinct, encoded
from vrtests.data.series.dates import MEND, past_year
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn, RawTable

# Its year, month, day and hour all take their full width.
_EXAMPLE = datetime.datetime(2024, 12, 31, 23, 59, 58, tzinfo=datetime.timezone.utc)


def check_pattern(pattern: object, dayfirst: bool | None) -> None:
    """Refuse a pattern that would lose the year or the zone, or that is none."""
    if not isinstance(pattern, str):
        raise wrong_type(f'date_format must be like "%d_%m_%Y"; got {pattern!r}.')
    if dayfirst is not None:
        problem = "the format of the dates already says whether the day comes first."
        raise refusal("option", problem, Remedy("Leave out {}.", dayfirst=dayfirst))
    date = _parsed(_EXAMPLE.strftime(pattern), pattern)
    if date is None or date.year != _EXAMPLE.year or "%Z" in pattern:
        raise refusal(
            "option",
            f"{pattern!r} is not a format of whole dates.",
            "Use the codes of strftime, with a year, and with %z for any zone.",
        )


def formatted_columns(
    table: RawTable, pattern: str | None, named: RawColumn | None
) -> list[int]:
    """Return the places of the dates in a pattern: the column named, or those that fit.

    Of those, one headed as dates is preferred, with any others under the same label.
    """
    if pattern is None:
        return []
    columns = [named] if named else table.columns
    written = [c for c in columns if c.dates is None]
    fitting = [c for c in written if c.mostly(partial(_parsed, pattern=pattern))]
    if not fitting:
        problem = f"found no dates written like {_EXAMPLE.strftime(pattern)!r}."
        remedy = Remedy("Or leave out {}.", date_format=...)
        raise refusal("option", problem, "Correct the format.", remedy)
    best = max(fitting, key=lambda c: words.has(c.label, words.WHEN))
    return [c.position for c in fitting if c.label == best.label]


def with_iso_dates(table: RawTable, pattern: str | None, places: list[int]) -> RawTable:
    """Return the table with the dates in some places rewritten as ISO's."""
    if pattern is None:
        return table
    columns = [
        replace(c, read=partial(_iso_cells, c, pattern), numbers=None)
        if c.position in places
        else c
        for c in table.columns
    ]
    return replace(table, columns=columns)


def _iso_cells(column: RawColumn, pattern: str, count: int | None) -> Cells:
    cells = column.read(count)
    codes, texts = distinct(cells)
    dates = [_parsed(text, pattern) for text in texts]
    good = [bool(d) or is_missing(t) for d, t in zip(dates, texts, strict=True)]
    cells.require(np.array(good)[codes], f"does not fit {pattern!r}.", MEND)
    iso = encoded(date.isoformat() if date else "" for date in dates)
    return replace(cells, text=iso[codes])


def _parsed(text: str, pattern: str) -> datetime.datetime | None:
    if text.isdecimal() and re.fullmatch(r"(%[YymdjHMS])+", pattern):
        # A number has lost its leading zero: 10224 is 1 February, not the tenth.
        text = text.zfill(len(_EXAMPLE.strftime(pattern)))
    try:
        date = datetime.datetime.strptime(text, pattern)
        if "%y" in pattern:  # as without a pattern, never in the future
            date = date.replace(year=past_year(date.year))
    except (ValueError, re.error):
        return None
    return date

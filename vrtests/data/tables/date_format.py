"""The `date_format` option: dates in a pattern that the user gives.

The columns that fit the pattern are rewritten as ISO dates (2024-12-31T23:59:58)
before anything else looks at the table, so no other module needs to know the option.
"""

import datetime
import re
from dataclasses import replace
from functools import partial

import numpy as np

from vrtests._notes import Remedy, refusal, wrong_type
from vrtests.data.series.cells import Cells, distinct_cells, encode_cells
from vrtests.data.series.dates import CORRECT_THE_LINE, past_year
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn, RawTable

# A date in which no part has a leading zero, so each is written at its full width.
_EXAMPLE = datetime.datetime(2024, 12, 31, 23, 59, 58, tzinfo=datetime.timezone.utc)


def check_pattern(pattern: object, dayfirst: bool | None) -> None:
    """Refuse a pattern that is invalid, or would lose the year or the time zone."""
    if not isinstance(pattern, str):
        raise wrong_type(f'date_format must be like "%d_%m_%Y"; got {pattern!r}.')
    if dayfirst is not None:
        problem = "the format of the dates already says whether the day comes first."
        raise refusal("option", problem, Remedy("Leave out {}.", dayfirst=dayfirst))
    try:
        date = _strptime(_EXAMPLE.strftime(pattern), pattern)
    except UnicodeError:  # stray bytes from the command line
        date = None
    if date is None or date.year != _EXAMPLE.year or "%Z" in pattern:
        raise refusal(
            "option",
            f"{pattern!r} is not a format of whole dates.",
            "Use the codes of strftime, with a year, and with %z for any zone.",
        )


def formatted_columns(
    table: RawTable, pattern: str | None, named: RawColumn | None
) -> list[int]:
    """Return the positions of the columns of dates that are written in `pattern`.

    If the user `named` a column, only that one is tried. If several fit, prefer one
    with a label such as "Date", and return all that share its label.
    """
    if pattern is None:
        return []
    columns = [named] if named else table.columns
    parse = partial(_strptime, pattern=pattern)
    fitting = [c for c in columns if c.dates is None and c.mostly(parse)]
    if not fitting:
        problem = f"found no dates written like {_EXAMPLE.strftime(pattern)!r}."
        remedy = Remedy("Or leave out {}.", date_format=...)
        raise refusal("option", problem, "Correct the format.", remedy)
    best = max(fitting, key=lambda c: words.has(c.label, words.DATE_OR_TIME))
    return [c.position for c in fitting if c.label == best.label]


def with_iso_dates(
    table: RawTable, pattern: str | None, positions: list[int]
) -> RawTable:
    """Return the table with the columns at `positions` rewritten as ISO dates."""
    if pattern is None:
        return table
    columns = []
    for column in table.columns:
        if column.position in positions:
            read = partial(_iso_cells, column, pattern)
            columns.append(replace(column, read=read, numbers=None))
        else:
            columns.append(column)
    return replace(table, columns=columns)


def _iso_cells(column: RawColumn, pattern: str, count: int | None) -> Cells:
    """Rewrite the first `count` cells as ISO dates. Refuse any that do not fit."""
    cells = column.read(count)
    codes, texts = distinct_cells(cells)
    dates = [_strptime(text, pattern) for text in texts]
    valid = [
        date is not None or is_missing(text)
        for date, text in zip(dates, texts, strict=True)
    ]
    cells.require(
        np.array(valid)[codes], f"does not fit {pattern!r}.", CORRECT_THE_LINE
    )
    iso = encode_cells(date.isoformat() if date else "" for date in dates)
    return replace(cells, text=iso[codes])


def _strptime(text: str, pattern: str) -> datetime.datetime | None:
    """Parse one date, or return None if it does not fit the pattern."""
    if text.isdecimal() and re.fullmatch(r"(%[YymdjHMS])+", pattern):
        # A date stored as a number loses its leading zero: 10224 stands for 010224.
        text = text.zfill(len(_EXAMPLE.strftime(pattern)))
    try:
        date = datetime.datetime.strptime(text, pattern)
        if "%y" in pattern:  # a year of two digits is never put in the future
            date = date.replace(year=past_year(date.year))
    except (ValueError, re.error):
        return None
    return date

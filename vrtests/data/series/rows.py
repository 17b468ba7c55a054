"""Map a sample's values back to the rows of the user's input.

Results are indexed by the input's own labels, and arguments such as `at` and
`exclude` name a row by its date or its position.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vrtests._checks import integer
from vrtests._notes import refusal, wrong_type
from vrtests.core.lagged import Ints
from vrtests.data.series.axis import (
    NAME_THE_YEARS,
    as_date,
    is_dated,
    is_year,
    local_dates,
    looks_like_years,
)


@dataclass(frozen=True, slots=True)
class InputRows:
    """The row of the input that each value came from.

    It is needed only if the input's labels are not the dates or the positions that we
    work with: integers that do not count from 0, years, dates as text.
    """

    index: pd.Index  # the input's whole index
    positions: Ints  # the position in `index` of each value
    dates: pd.Index | None = None  # `index` as dates, if it holds years or YYYYMM

    @classmethod
    def of(cls, index: pd.Index, dates: pd.Index | None = None) -> InputRows:
        """Return all the rows of an input."""
        return cls(index, np.arange(len(index)), dates)

    def __getitem__(self, keep: Any) -> InputRows:
        return replace(self, positions=self.positions[keep])


def input_labels(index: pd.Index, rows: InputRows | None) -> pd.Index:
    """Return the labels that the input had at the dates or positions of `index`."""
    return index if rows is None else rows.index[rows.positions]


class Span(NamedTuple):
    """The dates or positions from `first` to `last`, both included."""

    axis: Any  # each value's local date or position, to compare with those two
    first: Any
    last: Any


def named_span(name: str, value: Any, index: pd.Index, rows: InputRows | None) -> Span:
    """Read an argument that names a date or a position, such as `at` or `exclude`.

    `name` is the argument's name, for messages. A date can cover many values: "2020"
    is that whole year.
    """
    if not is_dated(index):
        position = _check_position(name, value, rows)
        return Span(index, position, position)
    dates = local_dates(index, name)
    if rows is not None and rows.dates is not None:  # the labels are years or YYYYMM
        row = _row_by_position_or_month(value, rows.dates)
        if row is not None:
            return Span(dates, rows.dates[row], rows.dates[row])
        if isinstance(value, (int, np.integer)) and not is_year(value):
            position = integer(name, value, 0)  # beyond this series' last row
            return Span(rows.positions, position, position)
    elif is_year(value) and not dates.year.is_unique:
        # In daily data, 2000 could as well be meant as a position.
        problem = f"{name} must be a date, since the data is not annual; got {value}."
        raise wrong_type(problem, f'For that year, write "{value}".')
    first = as_date(name, value, index)
    last = as_date(name, value, index, end=True)
    return Span(dates, first, last)


def _check_position(name: str, value: Any, rows: InputRows | None) -> int:
    """Check an argument for data without dates. Refuse one that seems to be a year."""
    like_a_date = is_year(value) or isinstance(value, str)
    if like_a_date and rows is not None and looks_like_years(rows.index):
        problem = f"The data has no dates, so {name} is a position; got {value!r}."
        raise refusal("option", problem, NAME_THE_YEARS)
    return integer(name, value, 0, why=", a position, since the data has no dates")


def _row_by_position_or_month(value: Any, dates: pd.DatetimeIndex) -> int | None:
    """Return the row that a number names, or None if it names none.

    An integer below the number of rows is a position. Any other number, or digits given
    as text, is looked up as a month in the form YYYYMM, such as 194508.
    """
    if isinstance(value, bool) or not str(value).isdecimal():
        return None
    number = int(value)
    if number < len(dates) and not isinstance(value, str):
        return number
    matches = np.flatnonzero(100 * dates.year + dates.month == number)
    return int(matches[0]) if len(matches) else None

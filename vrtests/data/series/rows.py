"""From a sample back to the input's rows: their labels, and their positions."""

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

    index: pd.Index  # the input's own, whole
    positions: Ints  # of each value in it
    dates: pd.Index | None = None  # of every row, if its label is a year or YYYYMM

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
    """What an argument names: `axis` from `first` to `last`, both included."""

    axis: Any  # each value's local date, or its position
    first: Any
    last: Any


def named_span(name: str, value: Any, index: pd.Index, rows: InputRows | None) -> Span:
    """Read an argument that names a date or a position, such as `at` or `exclude`."""
    if not isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)):
        position = _position(name, value, rows)
        return Span(index, position, position)
    dates = local_dates(index, name)
    if rows is not None and rows.dates is not None:
        row = _numbered_row(value, rows.dates)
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
    return Span(dates, first, as_date(name, value, index, end=True))


def _position(name: str, value: Any, rows: InputRows | None) -> int:
    """Check a position, and tell what to do if a year seems to be meant."""
    like_a_date = is_year(value) or isinstance(value, str)
    if like_a_date and rows is not None and looks_like_years(rows.index):
        problem = f"The data has no dates, so {name} is a position; got {value!r}."
        raise refusal("option", problem, NAME_THE_YEARS)
    return integer(name, value, 0, why=", a position, since the data has no dates")


def _numbered_row(value: Any, dates: pd.DatetimeIndex) -> int | None:
    """Return the row at a position, or else that of a month such as 194508."""
    if isinstance(value, bool) or not str(value).isdecimal():
        return None
    number = int(value)
    if number < len(dates) and not isinstance(value, str):
        return number
    found = np.flatnonzero(100 * dates.year + dates.month == number)
    return int(found[0]) if len(found) else None

"""Convert a list, an array or a Series to a `Column`: float64 values in date order.

This is the first step of `sample.prepare`. Missing values stay, for `cleaning`.
"""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import InputError, Note, Remedy, refusal, wrong_type
from vrtests._wording import counted, label
from vrtests.core.lagged import Floats, Ints
from vrtests.data.attrs import Key, notes_on
from vrtests.data.series.axis import as_dates, is_dated, numbered_dates, repeated_times
from vrtests.data.series.order import time_order
from vrtests.data.series.rows import InputRows

EPS = float(np.finfo(np.float64).eps)
# What to do when a date has several different values.
REPEAT_REMEDIES = (
    Remedy("Read the file with {}.", repeats=("last", "keep")),
    "If the rows are of several series, name those in a column headed Ticker.",
)


@dataclass(frozen=True, slots=True)
class Column:
    """One series before it is cleaned: values may still be missing or impossible.

    `values` may share memory with the user's data, so never write to it.
    """

    values: Floats
    index: pd.Index  # dates, or positions in the input
    name: str | None
    # The relative rounding error of the type that the values came in, such as float32.
    # Returns that differ by no more than rounding are refused as constant.
    eps: float
    notes: tuple[Note, ...] = ()
    attrs: Mapping[Any, Any] = field(default_factory=dict)  # of the input Series
    # The values in the input's order, if they had to be sorted by date. A later check
    # compares the two orders, to find dates that were misread.
    given_order: pd.Series | None = None
    sessions: Ints | None = None  # the number of each value's trading session
    # Whether the stamps had no time zone, and a clock change in them suggested one.
    zone_guessed: bool = False
    input_rows: InputRows | None = None  # None if `index` holds the input's labels

    @property
    def source(self) -> str | None:
        """Where the values are from, such as "yahoo" for a download, or None."""
        return self.attrs.get(Key.SOURCE)

    @property
    def on_grid(self) -> int:
        """The step at which `on_grid` sampled the values, in nanoseconds, or 0."""
        step = self.attrs.get(Key.GRID)
        return step if isinstance(step, int) else 0

    def select(self, keep: Any, note: Note) -> Column:
        """Keep the values `keep` (a mask or a slice), and add a note that says why."""
        return replace(
            self,
            values=self.values[keep],
            index=self.index[keep],
            notes=(*self.notes, note),
            sessions=None if self.sessions is None else self.sessions[keep],
            input_rows=None if self.input_rows is None else self.input_rows[keep],
        )

    def refuse(
        self, bad: NDArray[np.bool_], code: str, what: str, *remedies: str | Remedy
    ) -> None:
        """Raise an error that names the first bad value, if there is one."""
        if not bad.any():
            return
        first = bad.argmax()
        count = int(bad.sum())
        more = f", the first of {count}" if count > 1 else ""
        at = self.index[first]
        text = f"The value at {label(at)} is {what} ({self.values[first]:g}{more})."
        raise refusal(code, text, *remedies, at=at)


def column_of(
    data: Any, *, ticks: bool = False, sessions: Ints | None = None
) -> Column:
    """Convert a list, an array or a Series to a column.

    With `ticks`, values may share a time stamp, and then keep their order. `sessions`
    holds the session number of each value, in the input's order.
    """
    values, eps = _as_floats(data)
    name = _name_as_text(data)
    if sessions is not None and len(sessions) != len(values):
        problem = f"sessions has {len(sessions):,} labels, for {len(values):,} values."
        raise refusal("option", problem, "Give one label for each value.")
    if not isinstance(data, pd.Series):
        return Column(values, _range_index(len(values)), name, eps, sessions=sessions)
    notes = list(notes_on(data, data.name))
    dates, input_rows = _read_index(data.index, notes)
    column = Column(
        values=values,
        index=_range_index(len(values)) if dates is None else dates,
        name=name,
        eps=eps,
        # A series that was converted before carries some of these notes already.
        notes=tuple(dict.fromkeys(notes)),
        attrs=data.attrs,
        sessions=sessions,
        input_rows=input_rows,
    )
    if dates is None or _rise_strictly(dates):
        return column
    column = _in_date_order(column)
    return column if ticks else once_per_date(column)


def _rise_strictly(dates: pd.Index) -> bool:
    """Tell whether dates are in order, with none repeated or missing, as most are.

    This is several times faster than asking pandas the three questions.
    """
    stamps = dates.asi8  # in which a missing date is the lowest integer
    if not len(stamps) or stamps[0] == pd.NaT.value:
        return False
    return not np.count_nonzero(stamps[1:] <= stamps[:-1])


def _name_as_text(data: Any) -> str | None:
    """Return the name of a Series as text: ("Close", "SPY") gives "Close / SPY"."""
    name = getattr(data, "name", None)
    if name is None:
        return None
    if isinstance(name, tuple):
        name = " / ".join(map(str, name))
    return str(name) or None


def _read_index(
    index: pd.Index, notes: list[Note]
) -> tuple[pd.Index | None, InputRows | None]:
    """Return the dates that an index holds, and the way back to its own labels.

    The dates are None if it holds none. The `InputRows` are None if no way back is
    needed, because the labels are the dates themselves or the positions 0, 1, 2, ...
    """
    if is_dated(index):
        return index, None
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1:
        return None, None
    dates = as_dates(index, notes)
    if dates is not None:
        return dates, InputRows.of(index)
    dates = numbered_dates(index)
    if dates is None and not _is_increasing_numbers(index):
        text = "The index does not hold dates, so the order was taken as given."
        notes.append(Note("undated", text))
    return dates, InputRows.of(index, dates)


def _is_increasing_numbers(index: pd.Index) -> bool:
    return bool(pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing)


@lru_cache(maxsize=4)  # pandas is slow to make even a RangeIndex
def _range_index(n: int) -> pd.Index:
    return pd.RangeIndex(n)


def _as_floats(data: Any) -> tuple[Floats, float]:
    """Return the data as float64, and the machine epsilon of the type it came in."""
    raw = data.values if isinstance(data, pd.Series) else data
    if type(raw) is np.ndarray and raw.dtype == float and raw.ndim == 1:
        return np.ascontiguousarray(raw), EPS  # the usual case, kept fast
    try:
        array = data.to_numpy() if hasattr(data, "to_numpy") else np.asarray(data)
    except ValueError:
        array = np.asarray(data, dtype=object)  # ragged: reported by position below
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise refusal(
            "several-series",
            f"data has shape {array.shape}, and this takes one series.",
            "Select a column, or use PanelVRTest to test several.",
        )
    if array.dtype.kind == "O":
        array = np.array([_as_float(item, i) for i, item in enumerate(array)])
    # f, i and u are floats, signed integers and unsigned integers.
    if array.dtype.kind not in "fiu":
        what = {"b": "booleans", "c": "complex numbers", "U": "text"}
        raise wrong_type(
            f"data holds {what.get(array.dtype.kind, array.dtype)}, not real numbers.",
            "Pass the returns or prices as numbers.",
        )
    low_precision = array.dtype.kind == "f" and array.itemsize < 8
    eps = float(np.finfo(array.dtype).eps) if low_precision else EPS
    values = np.ascontiguousarray(array, dtype=np.float64)
    if isinstance(data, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(data).ravel(), np.nan, values)
    return values, eps


def _as_float(item: object, position: int) -> float:
    """Convert one item of an array of objects. None and NA become NaN."""
    if item is None or item is pd.NA:
        return np.nan
    if isinstance(item, (numbers.Real, Decimal)) and not isinstance(item, bool):
        return float(item)
    raise wrong_type(
        f"The value at position {position} is {item!r}, not a real number.",
        "Convert the data with pandas.to_numeric, or load it with read_series.",
    )


def _in_date_order(column: Column) -> Column:
    """Put the rows oldest first, and refuse a missing date."""
    dates = column.index
    if dates.hasnans:
        raise refusal(
            "missing-date",
            f"The date at position {dates.isna().argmax()} is missing.",
            "Correct or remove that row.",
        )
    order = time_order(dates, "dates")
    if order is None:
        return column
    input_rows = column.input_rows
    # Night sessions were moved to their calendar dates, or a time zone was added. A
    # result must still show the user's own stamps.
    stamps_changed = order.night or order.zone_guessed
    if input_rows is None and stamps_changed:
        input_rows = InputRows.of(dates)
    return replace(
        column,
        values=column.values[order.rows],
        index=order.index,
        notes=tuple(dict.fromkeys((*column.notes, *order.notes))),
        given_order=pd.Series(column.values, dates) if order.shuffled else None,
        sessions=None if column.sessions is None else column.sessions[order.rows],
        zone_guessed=order.zone_guessed,
        input_rows=None if input_rows is None else input_rows[order.rows],
    )


def once_per_date(column: Column) -> Column:
    """Drop rows that repeat a date and its value. Refuse a date with two values."""
    dates, values = column.index, column.values
    if column.attrs.get(Key.REPEATS) == "keep" or dates.is_unique:
        return column
    repeats, clashes = repeated_times(dates.asi8, values)
    if clashes.any():
        # If a clock change explains the repeats, its note is the better message.
        for note in column.notes:
            if note.code == "clock-change" and note.warns:
                raise InputError(note)
        first = clashes.argmax()
        count = dates[clashes].nunique()
        from_a_file = Key.COLUMN in column.attrs
        raise refusal(
            "repeats",
            f"There are several values on {counted(count, 'date')}: "
            f"{label(dates[first])} appears twice, with the values "
            f"{values[first - 1]} and {values[first]}.",
            REPEAT_REMEDIES[0] if from_a_file else "Keep one row for each date.",
            REPEAT_REMEDIES[1],
            Remedy("For ticks that share a time of day, pass {}.", sessions="auto"),
            at=dates[first],
        )
    rows = counted(int(repeats.sum()), "row")
    note = Note("repeats", f"Dropped {rows} repeating a date and its value.")
    return column.select(~repeats, note)

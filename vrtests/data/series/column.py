"""Any one-dimensional container to float64 values in date order."""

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
from vrtests.data.series.axis import as_dates, numbered_dates, repeated_times
from vrtests.data.series.order import time_order
from vrtests.data.series.rows import InputRows

EPS = float(np.finfo(np.float64).eps)
REPEAT_REMEDIES = (
    Remedy("Read the file with {}.", repeats=("last", "keep")),
    "If the rows are of several series, name those in a column headed Ticker.",
)


@dataclass(frozen=True, slots=True)
class Column:
    """Values that may still be missing. They may share memory with the caller's."""

    values: Floats
    index: pd.Index  # dates, or positions in the input
    name: str | None
    eps: float  # the precision that the values came in
    notes: tuple[Note, ...] = ()
    attrs: Mapping[Any, Any] = field(default_factory=dict)  # as the series had them
    given_order: pd.Series | None = None  # the values by date, if they were shuffled
    labels: Ints | None = None  # each value's session
    zone_guessed: bool = False  # from a clock change, in stamps that had no zone
    rows: InputRows | None = None  # if the input's labels are not `index`

    @property
    def source(self) -> str | None:
        """Where the values are from: "yahoo" for a download that could be repaired."""
        return self.attrs.get(Key.SOURCE)

    @property
    def on_grid(self) -> int:
        """The step of the grid that the values are on, in nanoseconds, or 0."""
        step = self.attrs.get(Key.GRID)
        return step if isinstance(step, int) else 0

    def select(self, keep: Any, note: Note) -> Column:
        return replace(
            self,
            values=self.values[keep],
            index=self.index[keep],
            notes=(*self.notes, note),
            labels=None if self.labels is None else self.labels[keep],
            rows=None if self.rows is None else self.rows[keep],
        )

    def refuse(
        self, bad: NDArray[np.bool_], code: str, what: str, *remedies: str | Remedy
    ) -> None:
        """Raise an error that names the first bad value, if there is one."""
        if bad.any():
            first, count = bad.argmax(), int(bad.sum())
            more = f", the first of {count}" if count > 1 else ""
            at, value = self.index[first], self.values[first]
            text = f"The value at {label(at)} is {what} ({value:g}{more})."
            raise refusal(code, text, *remedies, at=at)


def column_of(data: Any, *, ticks: bool = False, labels: Ints | None = None) -> Column:
    """Convert a list, an array or a Series.

    With `ticks`, values may share a time stamp, and then keep their order. `labels`
    has one session for each value as given.
    """
    values, eps = _as_floats(data)
    name = getattr(data, "name", None)
    if isinstance(name, tuple):
        name = " / ".join(map(str, name))
    name = None if name is None else str(name) or None
    if labels is not None and len(labels) != len(values):
        problem = f"sessions has {len(labels):,} labels, for {len(values):,} values."
        raise refusal("option", problem, "Give one label for each value.")
    positions = _range_index(len(values))
    if not isinstance(data, pd.Series):
        return Column(values, positions, name, eps, labels=labels)
    notes = list(notes_on(data, data.name))
    dates, rows = _read_index(data.index, notes)
    index = positions if dates is None else dates
    told = tuple(dict.fromkeys(notes))  # a converted series has its notes already
    column = Column(
        values, index, name, eps, told, data.attrs, labels=labels, rows=rows
    )
    if dates is None:
        return column
    column = _in_date_order(column)
    return column if ticks else once_per_date(column)


def _read_index(
    index: pd.Index, notes: list[Note]
) -> tuple[pd.Index | None, InputRows | None]:
    """Return an index's dates, if any, and its rows if their labels are different."""
    if isinstance(index, (pd.DatetimeIndex, pd.PeriodIndex)):
        return index, None
    if isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1:
        return None, None
    dates = as_dates(index, notes)
    if dates is not None:
        return dates, InputRows.of(index)
    dates = numbered_dates(index)
    if dates is None and not _counts_up(index):
        text = "The index does not hold dates, so the order was taken as given."
        notes.append(Note("undated", text))
    return dates, InputRows.of(index, dates)


def _counts_up(index: pd.Index) -> bool:
    return bool(pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing)


@lru_cache(maxsize=4)  # pandas is slow to make even these
def _range_index(n: int) -> pd.Index:
    return pd.RangeIndex(n)


def _as_floats(data: Any) -> tuple[Floats, float]:
    plain = data.values if isinstance(data, pd.Series) else data
    if type(plain) is np.ndarray and plain.dtype == float and plain.ndim == 1:
        return np.ascontiguousarray(plain), EPS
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
    if array.dtype.kind not in "fiu":
        what = {"b": "booleans", "c": "complex numbers", "U": "text"}
        raise wrong_type(
            f"data holds {what.get(array.dtype.kind, array.dtype)}, not real numbers.",
            "Pass the returns or prices as numbers.",
        )
    coarse = array.dtype.kind == "f" and array.itemsize < 8
    eps = float(np.finfo(array.dtype).eps) if coarse else EPS
    values = np.ascontiguousarray(array, dtype=np.float64)
    if isinstance(data, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(data).ravel(), np.nan, values)
    return values, eps


def _as_float(item: object, position: int) -> float:
    if item is None or item is pd.NA:
        return np.nan
    if isinstance(item, (numbers.Real, Decimal)) and not isinstance(item, bool):
        return float(item)
    raise wrong_type(
        f"The value at position {position} is {item!r}, not a real number.",
        "Convert the data with pandas.to_numeric, or load it with read_series.",
    )


def _in_date_order(column: Column) -> Column:
    dates = column.index
    if dates.hasnans:
        raise refusal(
            "missing-date",
            f"The date at position {dates.isna().argmax()} is missing.",
            "Correct or remove that row.",
        )
    if (order := time_order(dates, "dates")) is None:
        return column
    rows = column.rows
    if rows is None and (order.night or order.zone_guessed):  # the stamps have changed
        rows = InputRows.of(dates)
    return replace(
        column,
        values=column.values[order.rows],
        index=order.index,
        notes=tuple(dict.fromkeys((*column.notes, *order.notes))),
        given_order=pd.Series(column.values, dates) if order.shuffled else None,
        labels=None if column.labels is None else column.labels[order.rows],
        zone_guessed=order.zone_guessed,
        rows=None if rows is None else rows[order.rows],
    )


def once_per_date(column: Column) -> Column:
    """Keep a repeated date once, and refuse one with different values."""
    dates, values = column.index, column.values
    if column.attrs.get(Key.REPEATS) == "keep" or dates.is_unique:
        return column
    again, clashes = repeated_times(dates.asi8, values)
    if clashes.any():
        for note in column.notes:
            if note.code == "clock-change" and note.warns:
                raise InputError(note)
        first, count = clashes.argmax(), dates[clashes].nunique()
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
    rows = counted(int(again.sum()), "row")
    note = Note("repeats", f"Dropped {rows} repeating a date and its value.")
    return column.select(~again, note)

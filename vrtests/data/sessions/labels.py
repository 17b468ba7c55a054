"""The `sessions` option: which session each value of a column belongs to."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import counted, label
from vrtests.core.lagged import Ints
from vrtests.data.series.axis import as_times
from vrtests.data.series.column import Column
from vrtests.data.sessions.finding import find_sessions


class Within(Enum):
    """The command's default for the option: see `vrtests.data.selection`."""

    IF_NEEDED = 1


Sessions: TypeAlias = Literal["auto"] | Within | Iterable[Any] | None

_CHOICES = 'Pass None, "auto", or a session label for each value, such as its date.'


def is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"


def session_labels(sessions: Sessions, data: Any) -> Ints | None:
    """Check the option, and return the caller's own labels as numbers."""
    if sessions is None or sessions is Within.IF_NEEDED or is_auto(sessions):
        return None
    if isinstance(sessions, str) or not isinstance(sessions, Iterable):
        raise refusal("option", f"sessions cannot be {sessions!r}.", _CHOICES)
    if isinstance(sessions, pd.Series) and isinstance(data, pd.Series):
        dated = isinstance(sessions.index, pd.DatetimeIndex)
        if dated and not sessions.index.equals(data.index):
            problem = "sessions and data have different dates."
            raise refusal("option", problem, "Give the labels the index of the data.")
    labels: Any = sessions
    if not hasattr(labels, "__array__"):
        labels = pd.Series(list(labels))
    if np.ndim(labels) != 1:
        raise refusal("option", "sessions must have one dimension.", _CHOICES)
    if type(labels) is not np.ndarray:
        labels = pd.Series(labels)
    codes: Ints = pd.factorize(labels)[0]
    if (codes < 0).any():
        problem = f"The session label at position {codes.argmin()} is missing."
        raise refusal("option", problem, "Label that value, or remove it.")
    return codes


def assign_sessions(column: Column, *, returns: bool) -> Column:
    """Number the column's sessions, and leave out the rows that lie between them."""
    valid = np.flatnonzero(~np.isnan(column.values))
    if not len(valid):
        return column
    if column.labels is None:
        if (times := as_times(column.index)) is None:
            raise refusal(
                "undated",
                "Sessions cannot be found without time stamps.",
                "Pass a Series indexed by time, or a session label for each value.",
                Remedy("Or test the series whole, with {}.", sessions=None),
            )
        found, note = find_sessions(times[valid], grid=column.on_grid)
        numbers = np.zeros(len(valid), np.int64) if found is None else found
    else:
        numbers = number_runs(column.labels[valid])
        text = f"The labels give {counted(numbers[-1] + 1, 'session')}."
        if returns and numbers[-1]:
            text += (
                " Each one's first return is kept: leave it out if it spans a night."
            )
        note = Note("sessions", text)
    # A missing value is in a session only if the values on both sides of it are.
    rows = np.arange(len(column.values))
    before = numbers[(valid.searchsorted(rows, "right") - 1).clip(0)]
    between = before != numbers[valid.searchsorted(rows).clip(max=len(valid) - 1)]
    if returns and column.labels is None:
        # A session's first return spans the closure, unless a blank one precedes it.
        between[1:] |= (before[1:] != before[:-1]) & ~between[:-1]
    column = replace(column, labels=before, notes=(*column.notes, note))
    if not between.any():
        return column
    what = counted(int(between.sum()), "return" if returns else "empty row")
    first = column.index[between.argmax()]
    text = f"Left out {what} between sessions, the first at {label(first)}."
    return column.select(~between, Note("between-sessions", text, at=first))


def number_runs(labels: Ints) -> Ints:
    """Number the runs of equal labels 0, 1, 2, ..."""
    return np.append(0, (labels[1:] != labels[:-1]).cumsum())

"""Read the option `sessions`, and give each value of a column its session number.

A session is a stretch of trading with no closure in it. Tests use the numbers to avoid
pairing returns across a night or a lunch break.

The numbers come from the user's own labels or, for "auto", from `finding`.
"""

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
    """An internal value of the option `sessions`, and the command's default.

    It says to keep within sessions only if the data needs that: see `data.selection`.
    """

    IF_NEEDED = 1


Sessions: TypeAlias = Literal["auto"] | Within | Iterable[Any] | None

_CHOICES = 'Pass None, "auto", or a session label for each value, such as its date.'


def is_auto(option: object) -> bool:
    return isinstance(option, str) and option == "auto"


def session_labels(sessions: Sessions, data: Any) -> Ints | None:
    """Check the option `sessions`. Return a user's labels as integers, or else None."""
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
    if (codes < 0).any():  # pandas gives a missing label the code -1
        problem = f"The session label at position {codes.argmin()} is missing."
        raise refusal("option", problem, "Label that value, or remove it.")
    return codes


def assign_sessions(column: Column, *, returns: bool) -> Column:
    """Number the column's sessions, and leave out the rows that lie between them.

    If the column holds `returns` and the sessions are found from its stamps, also leave
    out each return that spans a closure.
    """
    present = np.flatnonzero(~np.isnan(column.values))
    if not len(present):
        return column
    numbers, note = _sessions_of_rows(column, present, returns)

    # A missing value is in a session only if the values on both sides of it are.
    rows = np.arange(len(column.values))
    previous_value = (present.searchsorted(rows, "right") - 1).clip(0)
    next_value = present.searchsorted(rows).clip(max=len(present) - 1)
    sessions = numbers[previous_value]
    between = sessions != numbers[next_value]
    if returns and column.sessions is None:
        # A session's first return spans the closure. But if a missing return comes just
        # before it, that one stands for the closure, and the first is kept.
        starts_session = sessions[1:] != sessions[:-1]
        between[1:] |= starts_session & ~between[:-1]

    column = replace(column, sessions=sessions, notes=(*column.notes, note))
    if not between.any():
        return column
    what = counted(int(between.sum()), "return" if returns else "empty row")
    first = column.index[between.argmax()]
    text = f"Left out {what} between sessions, the first at {label(first)}."
    return column.select(~between, Note("between-sessions", text, at=first))


def _sessions_of_rows(column: Column, rows: Ints, returns: bool) -> tuple[Ints, Note]:
    """Number the sessions of some rows, by the user's labels or else by the stamps."""
    if column.sessions is not None:
        numbers = number_runs(column.sessions[rows])
        count = numbers[-1] + 1
        text = f"The labels give {counted(count, 'session')}."
        if returns and count > 1:
            text += (
                " Each one's first return is kept: leave it out if it spans a night."
            )
        return numbers, Note("sessions", text)
    times = as_times(column.index)
    if times is None:
        raise refusal(
            "undated",
            "Sessions cannot be found without time stamps.",
            "Pass a Series indexed by time, or a session label for each value.",
            Remedy("Or test the series whole, with {}.", sessions=None),
        )
    found, note = find_sessions(times[rows], grid=column.on_grid)
    numbers = np.zeros(len(rows), np.int64) if found is None else found
    return numbers, note


def number_runs(labels: Ints) -> Ints:
    """Number the runs of equal labels 0, 1, 2, ..."""
    return np.append(0, (labels[1:] != labels[:-1]).cumsum())

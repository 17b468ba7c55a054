"""Turn a user's data into a `Sample`: the checked returns that every test takes.

`prepare` runs the steps in order: decide the kind of data, make it a `Column`, assign
sessions, remove missing values, take returns, and run the screens. `as_sample` does
that and also issues the warnings.

The *kind* says what the values are: "returns", "prices", "log_prices", or "levels" (a
rate or a spread, which is differenced without taking logarithms). A *session* is a
stretch of trading with no closure in it. A *screen* is a check for a fault in the data,
such as a bad price.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._checks import integer, one_or_many
from vrtests._notes import Note, Remedy, extended, refusal, warn
from vrtests._wording import counted, label, listed
from vrtests.core.lagged import Floats, Ints
from vrtests.core.layout import Layout
from vrtests.data import screens
from vrtests.data.attrs import Key, found_by_reader, values_changed
from vrtests.data.screens.evidence import Evidence, Fault, set_aside
from vrtests.data.screens.stale import MANY_ZEROS_CODES, SKIP_ZEROS_REMEDY, many_zeros
from vrtests.data.selection import apply_sessions_option, sessions_for, with_kind
from vrtests.data.series.axis import is_dated
from vrtests.data.series.cleaning import Kind, Missing, check_reading, clean
from vrtests.data.series.column import EPS, Column
from vrtests.data.series.rows import InputRows, input_labels, named_span
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.sessions.labels import Sessions, number_runs, session_labels
from vrtests.data.tables.frames import as_column

__all__ = ["Kind", "Missing", "Origin", "Sample", "Sessions", "as_sample", "prepare"]

MIN_RETURNS = 4  # the fewest that any test accepts


@dataclass(frozen=True, slots=True)
class Origin:
    """The facts about the data that a result's summary shows."""

    name: str | None
    kind: Kind
    start: Hashable | None
    end: Hashable | None
    sessions: int | None = None  # their number, if the test kept within sessions


@dataclass(frozen=True, slots=True)
class Sample:
    """Finite returns that vary, oldest first.

    `values` times `scale` are the returns. The scale is a power of two, so dividing
    by it is exact, and fourth powers of the values neither overflow nor vanish.
    """

    values: Floats
    scale: float
    index: pd.Index  # dates, or positions in the input
    name: str | None
    kind: Kind
    notes: tuple[Note, ...]
    faults: tuple[Fault, ...] = ()  # what the screens found
    # Whether tests keep within sessions. It can be true with just one session.
    within_sessions: bool = False
    sessions: Ints | None = None  # each return's session from 0; None if there is one
    # Marks the returns that `exclude` named. They hold the mean of the others.
    excluded: NDArray[np.bool_] | None = None
    # Whether tests of size allow for the daily pattern of volatility. It can be true
    # even if `within_sessions` is not.
    intraday: bool = False
    percent: bool = False  # whether a reader found the values to be in percent
    input_rows: InputRows | None = None  # None if `index` holds the input's labels

    @property
    def nobs(self) -> int:
        return len(self.values)

    @property
    def warnings(self) -> tuple[Note, ...]:
        return tuple(note for note in self.notes if note.warns)

    @property
    def dated(self) -> bool:
        return is_dated(self.index)

    @property
    def axis(self) -> str:
        """What `index` holds, as the name of an index or a column in a result."""
        return "date" if self.dated else "position"

    @property
    def input_labels(self) -> pd.Index:
        """Each return's label in the input, for results that users assign back."""
        return input_labels(self.index, self.input_rows)

    def result_index(self, keep: Any) -> pd.Index:
        """Return the input's labels of the returns `keep`, to index a result."""
        labels = self.input_labels[keep]
        return labels.rename(self.axis) if labels.nlevels == 1 else labels

    @property
    def origin(self) -> Origin:
        session_count = len(self.lengths) if self.within_sessions else None
        if not self.dated:
            return Origin(self.name, self.kind, None, None, session_count)
        dates = self.index.array
        return Origin(self.name, self.kind, dates[0], dates[-1], session_count)

    @property
    def lengths(self) -> Ints:
        """The number of returns in each session."""
        if self.sessions is None:
            return np.array([self.nobs])
        return np.bincount(self.sessions)

    @property
    def span(self) -> int:
        """The median, over all returns, of the length of the return's session.

        This is the usual length of a session, which limits the lags and horizons of a
        test. With one session, it is the number of returns.
        """
        if self.sessions is None:
            return self.nobs
        lengths = np.sort(self.lengths)
        return int(lengths[lengths.cumsum().searchsorted(self.nobs / 2)])

    def lag(self, name: str, value: object, low: int = 1) -> int:
        """Check the argument `name`: a lag or, if `low` is over 1, a horizon.

        It may be at most half the sample, and must fit in the longest session.
        """
        if self.sessions is not None:
            longest = self.lengths.max()
            if longest <= self.nobs // 2:
                # A lag of k needs k + 1 returns in a session; a horizon of k needs k.
                high = longest - 1 if low == 1 else longest
                why = f" (no session has over {longest} returns)"
                return integer(name, value, low, high, why)
        return check_lag(name, value, low, self.nobs)

    def layout(self, zeros: str = "down") -> Layout:
        """Return the sessions, and which returns count, for tests of signs and sizes.

        A return's size is its absolute value. Excluded returns do not count. With
        ``zeros="skip"``, zero returns do not count either.
        """
        absent = self.excluded
        if zeros == "skip":
            is_zero = self.values == 0
            absent = is_zero if absent is None else absent | is_zero
        if absent is None or not absent.any():
            return Layout(self.sessions)
        return Layout(self.sessions, np.where(absent, 0.0, 1.0))

    def select(self, keep: Any, note: Note) -> Sample:
        """Keep the returns `keep` (a mask or a slice), and add a note that says why."""
        values = self.values[keep]
        check_length(len(values), f" {note}")
        sessions = None if self.sessions is None else self.sessions[keep]
        return replace(
            self,
            values=values,
            index=self.index[keep],
            notes=(*self.notes, note),
            sessions=_renumber_sessions(sessions),
            excluded=None if self.excluded is None else self.excluded[keep],
            input_rows=None if self.input_rows is None else self.input_rows[keep],
        )

    def without_zeros(self) -> Sample:
        zeros = self.nobs - np.count_nonzero(self.values)
        if not zeros:
            return self
        text = f"Dropped {counted(int(zeros), 'zero return')}; lags skip over them."
        return self.select(self.values != 0, Note("zeros-dropped", text))

    def trial(self, returns: Floats, sessions: Ints | None = None) -> Sample:
        """Make a sample of other returns, unscreened, to repeat a test on them.

        `diagnose` uses this to test the returns again without a fault. If they are as
        many as this sample's, they take its sessions by default.
        """
        check_length(len(returns))
        if sessions is None and len(returns) == self.nobs:
            sessions = self.sessions
        values = returns / _power_of_two(float(np.abs(returns).max()))
        within_sessions = self.within_sessions or sessions is not None
        index = pd.RangeIndex(len(values))
        return Sample(
            values,
            1.0,
            index,
            self.name,
            self.kind,
            (),
            within_sessions=within_sessions,
            sessions=sessions,
        )


def as_sample(
    data: object,
    kind: Kind,
    missing: Missing,
    sessions: Sessions = None,
    *,
    exclude: Any = None,
) -> Sample:
    """Prepare a user's data and issue its warnings. Return a Sample unchanged."""
    if isinstance(data, Sample):
        return data
    sample = prepare(data, kind, missing, sessions, exclude=exclude)
    for note in sample.notes:
        if note.code == "not-excluded":
            raise refusal("option", note, "Give the date of a return.", at=note.at)
    for note in sample.warnings:
        warn(note)
    return sample


def warn_of_zeros(sample: Sample) -> Sample:
    """Turn the notes on stale prices into warnings, if many returns are zero.

    Stale prices are those that do not change. This is for tests that give a zero return
    a sign, where a run of zeros looks like a lasting direction. The warning adds the
    remedy of skipping the zeros.
    """
    notes = []
    for note in sample.notes:
        if (
            note.code in MANY_ZEROS_CODES
            and not note.warns
            and many_zeros(sample.values)
        ):
            note = extended(note, "", SKIP_ZEROS_REMEDY)
            warn(note)
        notes.append(note)
    return replace(sample, notes=tuple(notes))


def prepare(
    data: object,
    kind: Kind,
    missing: Missing,
    sessions: Sessions = None,
    *,
    exclude: Any = None,
) -> Sample:
    """Apply the input rules and the screens, without issuing warnings.

    Each date of `exclude` that has no return gets a note with the code "not-excluded".
    """
    check_reading(kind, missing)
    given_sessions = session_labels(sessions, data)
    within_sessions = sessions is not None
    sessions = sessions_for(kind, sessions)
    if kind == "auto":
        data, kind = with_kind(data)
    column = as_column(data, kind, ticks=within_sessions, sessions=given_sessions)
    if within_sessions:
        column, within_sessions = apply_sessions_option(
            column, sessions, returns=kind == "returns"
        )
    return sample_of(
        clean(column, kind, missing),
        kind,
        within_sessions=within_sessions,
        by_time_of_day=sessions is not None,
        exclude=exclude,
    )


def sample_of(
    column: Column,
    kind: Kind,
    *,
    within_sessions: bool = False,
    by_time_of_day: bool = False,
    exclude: Any = None,
) -> Sample:
    """Take the returns of a column that has no missing values, and screen them.

    `within_sessions` says to keep within the column's sessions, and `by_time_of_day`
    to allow for the time of day if the column is intraday.
    """
    returns, end_rows, sessions, rounding = _take_returns(column, kind)
    index = column.index
    input_rows = column.input_rows
    if end_rows is not None:
        index = index[end_rows]
        input_rows = None if input_rows is None else input_rows[end_rows]

    notes = column.notes
    excluded = None
    if exclude is not None:
        excluded, exclusion_notes = _mark_excluded(index, input_rows, exclude)
        check_length(len(returns) - int(excluded.sum()))
        returns = set_aside(returns, excluded)
        notes = (*notes, *exclusion_notes)

    low, high = float(returns.min()), float(returns.max())
    largest = max(high, -low)
    # Returns that differ only by a few rounding errors count as constant.
    relative_tolerance = max(1e-10, 4 * column.eps)
    if high - low <= max(4 * rounding, relative_tolerance * largest):
        raise refusal(
            "constant",
            f"The returns are constant ({high:.6g}, up to rounding), so their variance "
            "ratio is undefined.",
            "Check that this is the right column and kind.",
        )

    scale = _power_of_two(largest)
    values = returns * (1 / scale)
    values.flags.writeable = False
    sessions = _renumber_sessions(sessions)
    evidence = Evidence(
        column=column,
        kind=kind,
        returns=values,
        scale=scale,
        index=index,
        low=low / scale,
        high=high / scale,
        within_sessions=within_sessions,
        sessions=sessions,
        excluded=excluded,
    )
    faults = screens.run(evidence)
    return Sample(
        values=values,
        scale=scale,
        index=index,
        name=column.name,
        kind=kind,
        notes=screens.order_notes(faults, notes),
        faults=faults,
        within_sessions=within_sessions,
        sessions=sessions,
        excluded=excluded,
        intraday=by_time_of_day and is_intraday(index),
        percent=_in_percent(column),
        input_rows=input_rows,
    )


def _take_returns(column: Column, kind: Kind) -> tuple[Floats, Any, Ints | None, float]:
    """Compute a column's returns, leaving out those from one session to the next.

    Return four things: the returns; the row of the column at which each ends, or None
    if the column holds returns already; each return's session; and the rounding error
    that differencing can leave in a return.
    """
    sessions = column.sessions
    end_rows: slice | Ints | None
    if kind == "returns":
        check_length(len(column.values))
        returns = column.values
        end_rows = None
        rounding = 0.0
    else:
        check_length(len(column.values) - 1)
        levels = np.log(column.values) if kind == "prices" else column.values
        returns = levels[1:] - levels[:-1]
        end_rows = slice(1, None)
        # Rounding matters only if the returns are constant. The levels then lie on a
        # line, so the largest is at an end, unless the line restarts in each session.
        rows = (0, -1) if sessions is None else (levels.argmin(), levels.argmax())
        largest_level = max(abs(float(levels[row])) for row in rows)
        if kind == "prices":
            # A price's relative error is an absolute error of its logarithm.
            rounding = column.eps + EPS * largest_level
        else:
            rounding = column.eps * largest_level
        if sessions is not None:
            in_one_session = sessions[1:] == sessions[:-1]
            returns = returns[in_one_session]
            end_rows = np.flatnonzero(in_one_session) + 1
            sessions = sessions[end_rows]
    # Ask for as many pairs of neighbours as the shortest unbroken sample has.
    if sessions is not None and (sessions[1:] == sessions[:-1]).sum() < MIN_RETURNS - 1:
        raise refusal(
            "too-short",
            "Hardly any two returns lie in one session.",
            "Use shorter bars, or longer sessions.",
            Remedy("Or test the series whole, with {}.", sessions=None),
        )
    return returns, end_rows, sessions, rounding


def _in_percent(column: Column) -> bool:
    """Say whether a reader found the values in percent, and they are unchanged."""
    if not column.attrs:
        return False
    facts = found_by_reader(column.attrs, column.name)
    return facts.get(Key.PERCENT) is True and not values_changed(facts, column.values)


def _renumber_sessions(sessions: Ints | None) -> Ints | None:
    """Number the sessions from 0 without gaps. Return None if there is only one."""
    if sessions is None:
        return None
    numbers = number_runs(sessions)
    return numbers if numbers[-1] > 0 else None


def _mark_excluded(
    index: pd.Index, input_rows: InputRows | None, exclude: Any
) -> tuple[NDArray[np.bool_], list[Note]]:
    """Mark the returns at the dates or positions that the option `exclude` names.

    Also return a note that lists them, and one for each date that has no return.
    """
    excluded = np.zeros(len(index), dtype=bool)
    notes = []
    for date_or_position in one_or_many(exclude):
        axis, first, last = named_span("exclude", date_or_position, index, input_rows)
        matches = (axis >= first) & (axis <= last)
        excluded |= matches
        if not matches.any():
            text = f"There is no return at {label(first)} to set aside."
            notes.append(Note("not-excluded", text, at=first))
    if excluded.any():
        dates = index[excluded]
        date_list = listed(dates, most=4, write=label)
        text = (
            f"Set aside {counted(len(dates), 'return')} ({date_list}): each keeps "
            "its place, with no deviation from the mean, no sign and no size."
        )
        notes.append(Note("excluded", text, at=dates[0]))
    return excluded, notes


def _power_of_two(largest: float) -> float:
    """Round down to a power of two, large enough that its reciprocal is finite."""
    exponent = math.frexp(largest)[1] - 1  # floor(log2(largest))
    return math.ldexp(1.0, max(exponent, -1000))  # floats overflow at 2**1024


def check_lag(name: str, value: object, low: int, n: int) -> int:
    """Check that a lag or a horizon is at most half of n returns in one session."""
    return integer(name, value, low, n // 2, f" (half of the {n} returns)")


def check_length(n: int, context: str = "") -> None:
    """Refuse too few returns for any test."""
    if n < MIN_RETURNS:
        problem = f"A test needs at least {MIN_RETURNS} returns; got {max(n, 0)}."
        raise refusal("too-short", problem + context, "Use a longer series.")

"""The input rules: anything a user has to one validated sample of returns."""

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
from vrtests.data.screens.stale import SKIP, STALE, many_zeros
from vrtests.data.selection import apply_sessions_option, sessions_for, with_kind
from vrtests.data.series.cleaning import Kind, Missing, check_reading, clean
from vrtests.data.series.column import EPS, Column
from vrtests.data.series.rows import InputRows, input_labels, named_span
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.sessions.labels import Sessions, number_runs, session_labels
from vrtests.data.tables.frames import as_column

__all__ = ["Kind", "Missing", "Origin", "Sample", "Sessions", "as_sample", "prepare"]

MIN_RETURNS = 4


@dataclass(frozen=True, slots=True)
class Origin:
    """What a summary says about the data."""

    name: str | None
    kind: Kind
    start: Hashable | None
    end: Hashable | None
    sessions: int | None = None  # how many, if the test kept within them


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
    within_sessions: bool = (
        False  # whether it keeps within sessions, even if there is just one
    )
    sessions: Ints | None = None  # each return's, from 0; None for an unbroken series
    excluded: NDArray[np.bool_] | None = (
        None  # returns that were given the others' mean
    )
    intraday: bool = (
        False  # whether to allow for the time of day, even if not `within_sessions`
    )
    percent: bool = False  # whether a reader found the values to be in percent
    rows: InputRows | None = None  # if the input's labels are not `index`

    @property
    def nobs(self) -> int:
        return len(self.values)

    @property
    def warnings(self) -> tuple[Note, ...]:
        return tuple(note for note in self.notes if note.warns)

    @property
    def dated(self) -> bool:
        return isinstance(self.index, (pd.DatetimeIndex, pd.PeriodIndex))

    @property
    def axis(self) -> str:
        return "date" if self.dated else "position"

    @property
    def input_labels(self) -> pd.Index:
        """Each return's label in the input, for results that users assign back."""
        return input_labels(self.index, self.rows)

    def result_index(self, keep: Any) -> pd.Index:
        """Return some returns' labels in the input, named as a result's index is."""
        labels = self.input_labels[keep]
        return labels.rename(self.axis) if labels.nlevels == 1 else labels

    @property
    def origin(self) -> Origin:
        count = len(self.lengths) if self.within_sessions else None
        if not self.dated:
            return Origin(self.name, self.kind, None, None, count)
        dates = self.index.array
        return Origin(self.name, self.kind, dates[0], dates[-1], count)

    @property
    def lengths(self) -> Ints:
        """The number of returns in each session."""
        if self.sessions is None:
            return np.array([self.nobs])
        return np.bincount(self.sessions)

    @property
    def span(self) -> int:
        """The length of the session that a typical return lies in."""
        if self.sessions is None:
            return self.nobs
        lengths = np.sort(self.lengths)
        return int(lengths[lengths.cumsum().searchsorted(self.nobs / 2)])

    def lag(self, name: str, value: object, low: int = 1) -> int:
        """Check a lag, or with `low` over 1 a horizon, against the sample."""
        if self.sessions is not None:
            longest = self.lengths.max()
            if longest <= self.nobs // 2:
                high = longest - 1 if low == 1 else longest
                why = f" (no session has over {longest} returns)"
                return integer(name, value, low, high, why)
        return check_lag(name, value, low, self.nobs)

    def layout(self, zeros: str = "down") -> Layout:
        """Say which returns' signs and sizes are paired."""
        absent = self.excluded
        if zeros == "skip":
            absent = self.values == 0 if absent is None else absent | (self.values == 0)
        if absent is None or not absent.any():
            return Layout(self.sessions)
        return Layout(self.sessions, np.where(absent, 0.0, 1.0))

    def select(self, keep: Any, note: Note) -> Sample:
        """Keep some of the returns, and say why."""
        values = self.values[keep]
        check_length(len(values), f" {note}")
        return replace(
            self,
            values=values,
            index=self.index[keep],
            notes=(*self.notes, note),
            sessions=None if self.sessions is None else _several(self.sessions[keep]),
            excluded=None if self.excluded is None else self.excluded[keep],
            rows=None if self.rows is None else self.rows[keep],
        )

    def without_zeros(self) -> Sample:
        zeros = self.nobs - np.count_nonzero(self.values)
        if not zeros:
            return self
        text = f"Dropped {counted(int(zeros), 'zero return')}; lags skip over them."
        return self.select(self.values != 0, Note("zeros-dropped", text))

    def trial(self, returns: Floats, sessions: Ints | None = None) -> Sample:
        """Return other returns to try a test on; as many keep the same sessions."""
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
    """Prepare a user's data and warn of what looks wrong. A Sample passes as it is."""
    if isinstance(data, Sample):
        return data
    sample = prepare(data, kind, missing, sessions, exclude=exclude)
    for note in sample.notes:
        if note.code == "not-excluded":
            raise refusal("option", note, "Give the date of a return.", at=note.at)
    for note in sample.warnings:
        warn(note)
    return sample


def warned_of_zeros(sample: Sample) -> Sample:
    """For a test that gives zero returns a sign: warn of many, and say what to do."""
    notes = list(sample.notes)
    for i, note in enumerate(notes):
        if note.code in STALE and not note.warns and many_zeros(sample.values):
            notes[i] = extended(note, "", SKIP)
            warn(notes[i])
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
    labels, within_sessions = session_labels(sessions, data), sessions is not None
    sessions = sessions_for(kind, sessions)
    if kind == "auto":
        data, kind = with_kind(data)
    column = as_column(data, kind, ticks=within_sessions, labels=labels)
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
    returns, ends, labels, rounding = _returns(column, kind)
    index = column.index if ends is None else column.index[ends]
    rows = column.rows if ends is None or column.rows is None else column.rows[ends]
    notes, excluded = column.notes, None
    if exclude is not None:
        excluded, told = _excluded(index, rows, exclude)
        check_length(len(returns) - int(excluded.sum()))
        returns, notes = set_aside(returns, excluded), (*notes, *told)

    low, high = float(returns.min()), float(returns.max())
    largest = max(high, -low)
    if high - low <= max(4 * rounding, max(1e-10, 4 * column.eps) * largest):
        raise refusal(
            "constant",
            f"The returns are constant ({high:.6g}, up to rounding), so their variance "
            "ratio is undefined.",
            "Check that this is the right column and kind.",
        )
    scale = _power_of_two(largest)
    values = returns * (1 / scale)
    values.flags.writeable = False
    numbers = None if labels is None else _several(labels)
    evidence = Evidence(
        column=column,
        kind=kind,
        returns=values,
        scale=scale,
        index=index,
        low=low / scale,
        high=high / scale,
        within_sessions=within_sessions,
        sessions=numbers,
        excluded=excluded,
    )
    faults = screens.run(evidence)
    return Sample(
        values=values,
        scale=scale,
        index=index,
        name=column.name,
        kind=kind,
        notes=screens.in_order(faults, notes),
        faults=faults,
        within_sessions=within_sessions,
        sessions=numbers,
        excluded=excluded,
        intraday=by_time_of_day and is_intraday(index),
        percent=_in_percent(column),
        rows=rows,
    )


def _returns(column: Column, kind: Kind) -> tuple[Floats, Any, Ints | None, float]:
    """Return the returns, their rows and sessions, and the rounding error of each.

    The rows are those of the column at which the returns end, or None for all of them.
    """
    returns, labels, rounding = column.values, column.labels, 0.0
    ends: slice | Ints | None = None
    check_length(len(returns) - (kind != "returns"))
    if kind != "returns":
        levels = np.log(returns) if kind == "prices" else returns
        returns, ends = levels[1:] - levels[:-1], slice(1, None)
        height = float(max(levels.max(), -levels.min()))
        # A price's relative error is an absolute error of its logarithm.
        rounding = (
            column.eps + EPS * height if kind == "prices" else column.eps * height
        )
        if labels is not None:
            within = labels[1:] == labels[:-1]
            ends = np.flatnonzero(within) + 1
            returns, labels = returns[within], labels[ends]
    if labels is not None and (labels[1:] == labels[:-1]).sum() < MIN_RETURNS - 1:
        raise refusal(
            "too-short",
            "Hardly any two returns lie in one session.",
            "Use shorter bars, or longer sessions.",
            Remedy("Or test the series whole, with {}.", sessions=None),
        )
    return returns, ends, labels, rounding


def _in_percent(column: Column) -> bool:
    """Say whether a reader found these very values to be in percent."""
    found = found_by_reader(column.attrs, column.name)
    return found.get(Key.PERCENT) is True and not values_changed(found, column.values)


def _several(labels: Ints) -> Ints | None:
    numbers = number_runs(labels)
    return numbers if numbers[-1] else None


def _excluded(
    index: pd.Index, rows: InputRows | None, exclude: Any
) -> tuple[NDArray[np.bool_], list[Note]]:
    """Mark the returns on some dates, or at some positions."""
    excluded, notes = np.zeros(len(index), dtype=bool), []
    for one in one_or_many(exclude):
        axis, first, last = named_span("exclude", one, index, rows)
        found = (axis >= first) & (axis <= last)
        excluded |= found
        if not found.any():
            text = f"There is no return at {label(first)} to set aside."
            notes.append(Note("not-excluded", text, at=first))
    if excluded.any():
        dates = index[excluded]
        named = listed(dates, most=4, write=label)
        text = (
            f"Set aside {counted(len(dates), 'return')} ({named}): each keeps "
            "its place, with no deviation from the mean, no sign and no size."
        )
        notes.append(Note("excluded", text, at=dates[0]))
    return excluded, notes


def _power_of_two(largest: float) -> float:
    return math.ldexp(1.0, max(math.frexp(largest)[1] - 1, -1000))


def check_lag(name: str, value: object, low: int, n: int) -> int:
    """Check a lag or a horizon against n unbroken returns."""
    return integer(name, value, low, n // 2, f" (half of the {n} returns)")


def check_length(n: int, context: str = "") -> None:
    """Refuse too few returns for any test."""
    if n < MIN_RETURNS:
        problem = f"A test needs at least {MIN_RETURNS} returns; got {max(n, 0)}."
        raise refusal("too-short", problem + context, "Use a longer series.")

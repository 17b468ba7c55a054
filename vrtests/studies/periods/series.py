"""Read and screen one series as a whole, and find the bounds of its periods.

estimates.py then takes each period's returns from the result, a `CutSeries`.

To "screen" is to check the data for faults, such as a wrong price. A series' "kind" is
what its values are, such as prices or returns. `WRONG_SERIES` has the codes of the
faults that spoil the whole series.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import InputError, Note
from vrtests.data.sample import Kind, Missing, Sample, Sessions, check_length, sample_of
from vrtests.data.screens.weighing import WRONG_SERIES
from vrtests.data.series.cleaning import check_reading, clean
from vrtests.data.series.column import Column
from vrtests.inference._sessions import labelled_column
from vrtests.studies.periods.cutting import Bounds, Cutter

# Faults that lie in a few rows, and so concern only the periods that hold those rows.
_LOCAL_FAULTS = ("spike", "jump", "padded")


@dataclass(frozen=True)
class CutSeries:
    """A series and its periods."""

    column: Column
    kind: Kind
    missing: Missing
    bounds: Bounds  # in the rows of `column`
    whole: Sample | None  # None if it cannot be tested as a whole
    notes: tuple[Note, ...]  # on the whole series

    @property
    def series_warning(self) -> Note | None:
        """A warning that holds for every period, such as that the kind is wrong."""
        warnings = (note for note in self.notes if note.warns)
        return next((note for note in warnings if note.code in WRONG_SERIES), None)

    @property
    def can_be_batched(self) -> bool:
        """Whether each period's returns are a plain slice of the whole series'."""
        return self.whole is not None and not self.whole.within_sessions

    @property
    def return_counts(self) -> NDArray[np.int64]:
        """The number of returns in each period, if it `can_be_batched`."""
        rows = self.bounds.stops - self.bounds.starts
        return np.asarray(rows if self.kind == "returns" else np.maximum(rows - 1, 0))

    @property
    def unused_count(self) -> int:
        """The number of values that lie outside every period."""
        unused = ~np.isnan(self.column.values)
        for start, stop in zip(self.bounds.starts, self.bounds.stops, strict=True):
            unused[start:stop] = False
        return int(unused.sum())

    def periods_with_faults(self) -> NDArray[np.bool_]:
        """Mark the periods that the warnings on the whole series may apply to."""
        assert self.whole is not None
        starts = self.bounds.starts
        stops = starts + self.return_counts
        marked = np.zeros(len(starts), dtype=bool)
        for fault in self.whole.faults:
            if fault.note.code in _LOCAL_FAULTS:
                positions = np.sort(fault.positions)
                inside = positions.searchsorted(stops) - positions.searchsorted(starts)
                marked |= inside > 0
            elif fault.note.warns and fault.note.code not in WRONG_SERIES:
                marked[:] = True
        return marked

    def sample(self, period: int) -> Sample:
        """Prepare and screen one period, as a test of that period alone would."""
        rows = slice(self.bounds.starts[period], self.bounds.stops[period])
        part = clean(_take_rows(self.column, rows), self.kind, self.missing)
        return _screened_sample(part, self.kind)


def cut_series(
    data: Any,
    kind: Kind,
    missing: Missing,
    sessions: Sessions,
    cutter: Cutter,
    *,
    strict: bool,
) -> CutSeries:
    """Read a series, screen it and find its periods.

    A value that no test takes, such as a price of zero, is an error if `strict`.
    Otherwise only the periods that hold it go untested.
    """
    check_reading(kind, missing)
    column = labelled_column(data, kind, sessions)
    try:
        cleaned = clean(column, kind, missing)
        whole = _screened_sample(cleaned, kind)
    except InputError:
        if strict or np.isnan(column.values).all():
            raise
        bounds = _bounds_of_values(column, cutter)
        notes = (*column.notes, *_notes_on_valid_values(column, kind, missing))
        return CutSeries(column, kind, missing, bounds, None, notes)
    bounds = cutter.bounds(cleaned.index)
    return CutSeries(cleaned, kind, missing, bounds, whole, whole.notes)


def _screened_sample(cleaned: Column, kind: Kind) -> Sample:
    return sample_of(cleaned, kind, within_sessions=cleaned.sessions is not None)


def _take_rows(column: Column, rows: slice | NDArray[np.bool_]) -> Column:
    """Return some rows as a column of their own, without the notes on the whole."""
    return replace(
        column,
        values=column.values[rows],
        index=column.index[rows],
        sessions=None if column.sessions is None else column.sessions[rows],
        notes=(),
        given_order=None,
        input_rows=None,
    )


def _notes_on_valid_values(
    column: Column, kind: Kind, missing: Missing
) -> tuple[Note, ...]:
    """Screen a series without its invalid values, such as a price of zero.

    Return the notes that its periods cannot give one by one: on dropped missing
    values, and on faults of the whole series, such as a wrong kind.
    """
    invalid = np.isinf(column.values)
    if kind == "prices":
        invalid |= column.values <= 0
    if kind == "returns" and missing == "raise":
        invalid |= np.isnan(column.values)
    try:
        cleaned = clean(_take_rows(column, ~invalid), kind, missing)
        check_length(len(cleaned.values))
        notes = _screened_sample(cleaned, kind).notes
    except InputError:  # too short or constant, as each period will say
        return ()
    return tuple(n for n in notes if n in cleaned.notes or n.code in WRONG_SERIES)


def _bounds_of_values(column: Column, cutter: Cutter) -> Bounds:
    """Find the periods of a column that still has missing values.

    Only the dates with a value count, but the bounds are rows of the whole column.
    """
    present = np.flatnonzero(~np.isnan(column.values))
    keys, starts, stops = cutter.bounds(column.index[present])
    row_starts = present[starts]
    row_stops = np.where(stops > starts, present[stops - 1] + 1, row_starts)
    return Bounds(keys, row_starts, row_stops)

"""Estimate the variance ratios of many periods, for `subperiods`.

Periods of equal length are computed together, in batches. That costs a few microseconds
for each period, and a test with its screens a hundred times that. So a period is tested
alone only if a quick check of its batch finds that it may have a fault.

A "period" is a span of dates, such as a quarter. A "screen" is a check of the data, and
a "fault" is what it finds, such as a wrong price.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrtests._notes import InputError, Note, note_of
from vrtests.core.lagged import Floats, Ints
from vrtests.core.ratios import Estimator, mean_ratio, variance_ratios
from vrtests.data.sample import Sample, check_lag, check_length
from vrtests.data.screens.batches import may_warn
from vrtests.inference._pvalue_notes import EDGE_TERMS
from vrtests.inference.variance_ratio import VarianceRatioTest
from vrtests.studies.periods.series import CutSeries

Notes = NDArray[np.object_]  # each a Note or None

_RETURNS_PER_BATCH = 2**17  # small enough for the CPU's cache
EMPTY_PERIOD = Note("empty", "No data in this period.")
# Large returns at an end of the period, and sessions that are short for the horizon.
_PVALUE_NOTE_CODES = ("edge-terms", "short-sessions")  # no period can have both


@dataclass
class Estimates:
    """Arrays with a row for each period and a column for each horizon."""

    nobs: Ints
    vr: Floats
    stderr: Floats
    statistic: Floats
    vr_null: Floats  # the mean ratio of a random walk with as many returns
    zero_share: Floats
    error: Notes
    doubt: Notes  # the first warning of the period's test
    pvalue_note: Notes  # a note on the p-value that is not a warning

    @classmethod
    def blank(cls, periods: int, horizons: int) -> Estimates:
        """Return estimates to fill in: no returns, NaN numbers and no notes."""
        shape = periods, horizons
        numbers = [np.full(shape, np.nan) for _ in range(5)]
        notes = [np.full(shape, None) for _ in range(3)]
        return cls(np.zeros(shape, dtype=np.int64), *numbers, *notes)

    @classmethod
    def joined(cls, parts: Sequence[Estimates]) -> Estimates:
        """Stack the periods of several series."""
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(p, n) for p in parts]) for n in names))

    def rows(self, rows: slice) -> Estimates:
        """Return a view of some periods."""
        return Estimates(*(getattr(self, field.name)[rows] for field in fields(self)))


def estimate(
    series: Sequence[CutSeries], horizons: tuple[int, ...], estimator: Estimator
) -> list[Estimates]:
    """Return the estimates of each series: from batches, then alone where needed."""
    edges = np.cumsum([0, *(len(one_series.bounds.keys) for one_series in series)])
    rows = [slice(start, stop) for start, stop in pairwise(edges)]
    estimates = Estimates.blank(edges[-1], len(horizons))
    alone = np.ones(edges[-1], dtype=bool)
    for periods, returns in _batches(series, rows):
        alone[periods] = _fill_batch(estimates, periods, returns, horizons, estimator)

    by_series = [estimates.rows(series_rows) for series_rows in rows]
    for one_series, series_estimates, series_rows in zip(
        series, by_series, rows, strict=True
    ):
        series_alone = alone[series_rows]
        if one_series.can_be_batched:
            series_alone |= one_series.periods_with_faults()
        for period in np.flatnonzero(series_alone).tolist():
            _fill_alone(series_estimates, one_series, period, horizons, estimator)
        if one_series.series_warning:
            _assign_note(
                series_estimates.doubt,
                series_estimates.nobs > 0,
                one_series.series_warning,
            )
    return by_series


def _batches(
    series: Sequence[CutSeries], rows: list[slice]
) -> Iterator[tuple[Ints, Floats]]:
    """Yield batches of periods of equal length, from all the series together.

    A batch is the periods' rows in the estimates, and a matrix with a row of returns
    for each. `rows` says which rows of the estimates belong to each series.
    """
    all_returns, starts, lengths, periods = [], [], [], []
    offset = 0  # of the series in the joined returns
    for one_series, series_rows in zip(series, rows, strict=True):
        if one_series.whole is not None and one_series.can_be_batched:
            all_returns.append(one_series.whole.values)
            starts.append(offset + one_series.bounds.starts)
            lengths.append(one_series.return_counts)
            periods.append(np.arange(series_rows.start, series_rows.stop))
            offset += one_series.whole.nobs
    if not all_returns:
        return
    returns, period = np.concatenate(all_returns), np.concatenate(periods)
    start, length = np.concatenate(starts), np.concatenate(lengths)
    for n in np.unique(length[length > 0]).tolist():
        same_length = np.flatnonzero(length == n)
        per_batch = max(1, _RETURNS_PER_BATCH // n)
        for first in range(0, len(same_length), per_batch):
            batch = same_length[first : first + per_batch]
            yield period[batch], returns[start[batch, None] + np.arange(n)]


def _fill_batch(
    estimates: Estimates,
    periods: Ints,
    returns: Floats,
    horizons: tuple[int, ...],
    estimator: Estimator,
) -> NDArray[np.bool_]:
    """Store the estimates of periods of one length; mark those to be tested alone.

    `returns` has a row for each period. A period is marked if its own test might warn
    or refuse, or if its z is undefined.
    """
    n = returns.shape[1]
    testable = []  # the horizons that n returns allow
    estimates.zero_share[periods] = (returns == 0).mean(axis=1, keepdims=True)
    for column, q in enumerate(horizons):
        try:
            check_length(n)
            testable.append(check_lag("q", q, 2, n))
        except InputError as error:
            _assign_note(estimates.error, (periods, column), note_of(error))
    if not testable:
        return np.zeros(len(periods), dtype=bool)

    # The horizons are in order, so those that can be tested come first.
    tested = periods, slice(len(testable))
    ratios = variance_ratios(returns, testable, estimator)
    estimates.nobs[tested] = n
    estimates.vr[tested] = ratios.vr
    estimates.stderr[tested] = ratios.stderr
    estimates.statistic[tested] = z = ratios.z
    estimates.vr_null[tested] = mean_ratio(n, testable, estimator)
    if ratios.fejer is not None:
        rows, columns = np.nonzero(ratios.large_edge_terms)
        _assign_note(estimates.pvalue_note, (periods[rows], columns), EDGE_TERMS)
    undefined = ~np.isfinite(z).all(axis=1)
    return may_warn(returns, testable[-1], ratios.ends_matter) | undefined


def _fill_alone(
    estimates: Estimates,
    series: CutSeries,
    period: int,
    horizons: tuple[int, ...],
    estimator: Estimator,
) -> None:
    """Screen and test one period, and overwrite what a batch gave for it."""
    try:
        if series.bounds.starts[period] == series.bounds.stops[period]:
            raise InputError(EMPTY_PERIOD)
        sample = series.sample(period)
    except InputError as error:
        _mark_untested(estimates, period, note_of(error))
        return
    estimates.zero_share[period] = 1 - np.count_nonzero(sample.values) / sample.nobs
    for column, q in enumerate(horizons):
        try:
            _fill_horizon(estimates, (period, column), sample, q, estimator)
        except InputError as error:
            _mark_untested(estimates, ([period], column), note_of(error))


def _fill_horizon(
    estimates: Estimates,
    place: tuple[int, int],
    sample: Sample,
    q: int,
    estimator: Estimator,
) -> None:
    """Test a period at one horizon, and store the result at (period, column)."""
    result = VarianceRatioTest(sample, q, estimator=estimator).fit()
    estimates.nobs[place] = result.nobs
    estimates.vr[place] = result.vr
    estimates.stderr[place] = result.stderr
    estimates.statistic[place] = result.statistic
    estimates.vr_null[place] = result.vr_null
    warnings = (note for note in result.notes if note.warns)
    estimates.doubt[place] = next(warnings, None)
    pvalue_notes = (note for note in result.notes if note.code in _PVALUE_NOTE_CODES)
    estimates.pvalue_note[place] = next(pvalue_notes, None)


def _mark_untested(estimates: Estimates, where: Any, reason: Note) -> None:
    """Clear the numbers at `where`, a NumPy index, and store the error there."""
    estimates.nobs[where] = 0
    for numbers in (
        estimates.vr,
        estimates.stderr,
        estimates.statistic,
        estimates.vr_null,
    ):
        numbers[where] = np.nan
    estimates.pvalue_note[where] = None
    _assign_note(estimates.error, where, reason)


def _assign_note(notes: Notes, where: Any, note: Note) -> None:
    """Assign a note to many cells. A bare note would become a plain str in NumPy."""
    notes[where] = np.array([note], dtype=object)

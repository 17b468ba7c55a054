"""The ratios of many periods: in batches of one length, or alone where they must be.

A batch costs a few microseconds for each period, and a test with its screens a hundred
times that. So a period is tested alone only if a look at its batch finds a reason.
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

_BATCH = 2**17  # returns tested at a time: small enough for the cache
_EMPTY = Note("empty", "No data in this period.")
_CAUTIONS = ("edge-terms", "short-sessions")  # no period can have both


@dataclass
class Estimates:
    """Arrays with a row for each period and a column for each horizon."""

    nobs: Ints
    vr: Floats
    stderr: Floats
    statistic: Floats
    vr_null: Floats
    zero_share: Floats
    error: Notes
    doubt: Notes
    caution: Notes  # on the p-value, and too mild to warn of

    @classmethod
    def blank(cls, periods: int, horizons: int) -> Estimates:
        shape = periods, horizons
        numbers = [np.full(shape, np.nan) for _ in range(5)]
        notes = [np.full(shape, None) for _ in range(3)]
        return cls(np.zeros(shape, dtype=np.int64), *numbers, *notes)

    @classmethod
    def joined(cls, parts: Sequence[Estimates]) -> Estimates:
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(p, n) for p in parts]) for n in names))

    def rows(self, rows: slice) -> Estimates:
        """Return a view of some periods."""
        return Estimates(*(getattr(self, field.name)[rows] for field in fields(self)))


def estimate(
    series: Sequence[CutSeries], horizons: tuple[int, ...], estimator: Estimator
) -> list[Estimates]:
    """Return the estimates of each series."""
    edges = np.cumsum([0, *(len(one.bounds.keys) for one in series)])
    rows = [slice(start, stop) for start, stop in pairwise(edges)]
    estimates = Estimates.blank(edges[-1], len(horizons))
    alone = np.ones(edges[-1], dtype=bool)
    for periods, returns in _batches(series, rows):
        alone[periods] = _fill_batch(estimates, periods, returns, horizons, estimator)

    each = [estimates.rows(own_rows) for own_rows in rows]
    for one, own, own_rows in zip(series, each, rows, strict=True):
        own_alone = alone[own_rows]
        if one.can_be_batched:
            own_alone |= one.periods_with_faults()
        for period in np.flatnonzero(own_alone).tolist():
            _fill_alone(own, one, period, horizons, estimator)
        if one.common_doubt:
            _put(own.doubt, own.nobs > 0, one.common_doubt)
    return each


def _batches(
    series: Sequence[CutSeries], rows: list[slice]
) -> Iterator[tuple[Ints, Floats]]:
    """Yield periods of one length: their rows in the estimates, and their returns."""
    all_returns, starts, lengths, periods, offset = [], [], [], [], 0
    for one, own_rows in zip(series, rows, strict=True):
        if one.whole is not None and one.can_be_batched:
            all_returns.append(one.whole.values)
            starts.append(offset + one.bounds.starts)
            lengths.append(one.return_counts)
            periods.append(np.arange(own_rows.start, own_rows.stop))
            offset += one.whole.nobs
    if not all_returns:
        return
    returns, period = np.concatenate(all_returns), np.concatenate(periods)
    start, length = np.concatenate(starts), np.concatenate(lengths)
    for n in np.unique(length[length > 0]).tolist():
        alike = np.flatnonzero(length == n)
        size = max(1, _BATCH // n)
        for first in range(0, len(alike), size):
            some = alike[first : first + size]
            yield period[some], returns[start[some, None] + np.arange(n)]


def _fill_batch(
    estimates: Estimates,
    periods: Ints,
    returns: Floats,
    horizons: tuple[int, ...],
    estimator: Estimator,
) -> NDArray[np.bool_]:
    """Estimate periods of one length, and mark those that must be tested alone."""
    n, testable = returns.shape[1], []
    estimates.zero_share[periods] = (returns == 0).mean(axis=1, keepdims=True)
    for column, q in enumerate(horizons):
        try:
            check_length(n)
            testable.append(check_lag("q", q, 2, n))
        except InputError as error:
            _put(estimates.error, (periods, column), note_of(error))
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
        _put(estimates.caution, (periods[rows], columns), EDGE_TERMS)
    return may_warn(returns, testable[-1]) | ~np.isfinite(z).all(axis=1)


def _fill_alone(
    estimates: Estimates,
    series: CutSeries,
    period: int,
    horizons: tuple[int, ...],
    estimator: Estimator,
) -> None:
    """Run the screens and the test on one period, in place of what a batch gave."""
    try:
        if series.bounds.starts[period] == series.bounds.stops[period]:
            raise InputError(_EMPTY)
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
    result = VarianceRatioTest(sample, q, estimator=estimator).fit()
    estimates.nobs[place] = result.nobs
    estimates.vr[place] = result.vr
    estimates.stderr[place] = result.stderr
    estimates.statistic[place] = result.statistic
    estimates.vr_null[place] = result.vr_null
    doubts = (note for note in result.notes if note.warns)
    estimates.doubt[place] = next(doubts, None)
    cautions = (note for note in result.notes if note.code in _CAUTIONS)
    estimates.caution[place] = next(cautions, None)


def _mark_untested(estimates: Estimates, where: Any, reason: Note) -> None:
    estimates.nobs[where] = 0
    for numbers in (
        estimates.vr,
        estimates.stderr,
        estimates.statistic,
        estimates.vr_null,
    ):
        numbers[where] = np.nan
    estimates.caution[where] = None
    _put(estimates.error, where, reason)


def _put(notes: Notes, where: Any, note: Note) -> None:
    """Assign a note to many places. Given it bare, NumPy would make it a plain str."""
    notes[where] = np.array([note], dtype=object)

"""`time_of_day`: the variance and the lag-1 autocorrelation by time of day.

The returns are sorted into buckets by the clock, and _lag_one.py tests each bucket.

A "bucket" is a part of the day, such as 09:30 to 10:00. A "robust" z allows for
changing volatility.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import NAME, Note, Remedy, refusal
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.data.sample import Kind, Missing, Sample, Sessions, as_sample
from vrtests.data.series.clocks import MINUTE
from vrtests.data.series.column import Column
from vrtests.data.series.zones import restore_zone
from vrtests.data.sessions.finding import clock_seconds
from vrtests.data.sessions.grids import Interval, as_step, require_intraday, step_name
from vrtests.data.tables.frames import as_column
from vrtests.inference.page import compose
from vrtests.report.document import Report, Table, numbers, p_equals
from vrtests.report.plots import AxesArray
from vrtests.studies._lag_one import (
    LagOneResults,
    lag_one_row,
    lag_one_table,
    untested_notes,
)

_DAY = 86_400  # seconds


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class TimeOfDayResults(LagOneResults):
    """The results of :func:`time_of_day`, beyond those of :class:`Results`.

    `statistic` is the sum of the squared robust z, and `pvalue` tests all buckets at
    once.

    Attributes
    ----------
    pvalue_equal : float
        The p-value of one autocorrelation for the whole day; NaN for a single bucket.
        A bucket that alone is significant need not differ from the others.
    bucket : str
        The length of a bucket.

    Examples
    --------
    A bounce is constant, so it matters most when the market is calm:

    >>> from vrtests import simulate, time_of_day
    >>> prices = simulate.intraday(60, half_spread=0.0002, rng=0)
    >>> time_of_day(prices, kind="prices").pvalue_equal < 0.01
    True
    """

    pvalue_equal: float
    bucket: str

    def to_frame(self) -> pd.DataFrame:
        """Return the table by ``bucket``, which is named by its start, as "09:30".

        - ``relative_variance``, that of the bucket's returns over that of all, and
          its ``variance_stderr``;
        - the columns from ``nobs`` on of :meth:`SignatureResults.to_frame`.
        """
        return self._frame.copy()

    def plot(self, ax: Any = None) -> AxesArray:
        """Plot variance and autocorrelation by bucket, on two axes; return them."""
        return self._plot(
            ax,
            "Time of day",
            f"Start of the {self.bucket} bucket",
            self._frame[["relative_variance", "variance_stderr"]],
            title="Variance",
            ylabel="Relative to the whole day",
            null_label="Flat day",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frame, significant = self._frame, self._significant_rows(alpha)
        columns = [
            *self._count_columns("From"),
            numbers("Rel. var.", frame.relative_variance, 2),
            *self._test_columns(),
        ]
        tested = frame.z_robust.count()
        where = "though no bucket stands out alone"
        if len(significant) > 3:
            strongest = significant.autocorr.abs().idxmax()
            where = f"in {len(significant)} of {tested} buckets, most from {strongest}"
        elif len(significant):
            buckets = "bucket" if len(significant) == 1 else "buckets"
            where = f"clearly in the {buckets} from {listing(significant.index)}"
        equal = p_equals(self.pvalue_equal)
        if self.pvalue_equal <= alpha:
            where += f". The autocorrelation changes through the day ({equal})"
        elif tested > 1:
            where += f". The autocorrelation may well be the same all day ({equal})"
        return compose(
            self,
            alpha,
            title="Dependence by time of day",
            facts=[("Estimator", f"lag-1 autocorrelation in buckets of {self.bucket}")],
            null="successive returns are uncorrelated at every time of day",
            distribution=f"chi-squared({tested}) on the sum of squared robust z",
            tables=[Table("", columns)],
            rejected=f"returns are autocorrelated, {where}",
            not_rejected="no evidence of autocorrelation over the day as a whole",
        )


def time_of_day(
    data: Any,
    bucket: Interval = "30min",
    *,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = "auto",
) -> TimeOfDayResults:
    """Ask at which hour returns are volatile, and at which they are autocorrelated.

    A return belongs to the bucket in which it starts, and both returns of a pair lie
    in one bucket of one session.

    Parameters
    ----------
    data : Series
        Bars or ticks of the given `kind`, indexed by time. A bar's stamp is taken as
        its end; :func:`on_grid` gives such stamps, on the exchange's clock.
    bucket : str or timedelta, default "30min"
        The length of a bucket, in whole minutes. They are counted from midnight.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    Returns
    -------
    TimeOfDayResults

    Examples
    --------
    >>> from vrtests import simulate, time_of_day
    >>> result = time_of_day(simulate.intraday(rng=0), "2h", kind="prices")
    >>> result.to_frame().relative_variance.round(1).to_dict()
    {'08:00': 2.8, '10:00': 1.3, '12:00': 0.4, '14:00': 0.8}
    """
    step = as_step("bucket", bucket)
    if step % MINUTE:
        whole = Remedy(f"{{}} must be whole minutes; got {bucket!r}.", bucket=NAME)
        raise refusal("option", "", whole)
    sample = as_sample(data, kind, missing, sessions)
    require_intraday(sample.index)
    labels = np.zeros(sample.nobs, int) if sample.sessions is None else sample.sessions
    column = as_column(data, kind, ticks=True)
    starts = restore_zone(_start_times(sample, labels, column), column.attrs)
    seconds = clock_seconds(starts)
    width = step // 10**9  # of a bucket, in seconds
    buckets = seconds // width
    # A run is one bucket of one session on one day.
    new_bucket = np.diff(buckets, prepend=-1) != 0
    new_session = np.diff(labels, prepend=0) != 0
    new_day = (starts.to_series().diff() >= pd.Timedelta(hours=12)).to_numpy()
    runs = np.cumsum(new_bucket | new_session | new_day)

    deviations, signs = centred(sample.values), np.sign(sample.values)
    rows = {}
    relative = deviations**2 / np.mean(deviations**2)
    for number in _buckets_in_trading_order(buckets, width):
        inside = np.flatnonzero(buckets == number)
        bucket_runs = np.unique(runs[inside], return_inverse=True)[1]
        hour, minute = divmod(number * width // 60, 60)
        variance = _relative_variance(relative[inside], bucket_runs)
        tests = lag_one_row(deviations[inside], signs[inside], bucket_runs)
        rows[f"{hour:02}:{minute:02}"] = variance | tests
    remedy = Remedy("Use more days, shorter bars or a longer {}.", bucket=NAME)
    frame = lag_one_table(rows.values(), pd.Index(rows, name="bucket"), remedy)

    z = frame.z_robust.dropna().to_numpy()
    stderr = frame.stderr.dropna().to_numpy()
    return TimeOfDayResults(
        statistic=float(z @ z),
        pvalue=distributions.chi2_pvalue(float(z @ z), len(z)),
        nobs=sample.nobs,
        notes=(
            *sample.notes,
            *_clock_change_notes(starts, seconds),
            *untested_notes(frame),
        ),
        sample=sample.origin,
        resampling=None,
        pvalue_equal=_pvalue_equal(z, stderr),
        bucket=step_name(step),
        _frame=frame,
    )


def _pvalue_equal(z: Floats, stderr: Floats) -> float:
    """Test that all buckets have one autocorrelation; NaN for a single bucket."""
    if len(z) < 2:
        return np.nan
    # The mean of the autocorrelations, each weighted by the inverse of its variance.
    common = np.sum(z / stderr) / np.sum(stderr**-2.0)
    statistic = np.sum((z - common / stderr) ** 2)
    return distributions.chi2_pvalue(statistic, len(z) - 1)


def _start_times(sample: Sample, labels: Ints, given: Column) -> pd.DatetimeIndex:
    """Return when each return starts: the time stamp before its own in the input.

    The start decides the return's bucket. `labels` gives each return's session, and
    `given` is the input.
    """
    ends, stamps = sample.index, given.index
    if sample.kind != "returns":  # a return spans a missing price
        stamps = stamps[~np.isnan(given.values)]
    # Ticks may share a stamp, so find each one's row by counting back from the last.
    from_last = ends.searchsorted(ends, "right") - np.arange(len(ends))
    rows = stamps.searchsorted(ends, "right") - from_last
    starts = stamps[np.maximum(rows - 1, 0)]
    # If the input is returns, no stamp marks the start of a session's first return.
    # That return gets the median duration.
    follows_a_return = np.diff(rows, prepend=-1) == 1
    opens_session = np.diff(labels, prepend=-1) != 0
    no_start = follows_a_return & opens_session
    return starts.where(~no_start, ends - (ends - starts).median())


def _buckets_in_trading_order(buckets: Ints, width: int) -> list[int]:
    """List the buckets that hold returns, starting after the longest closure.

    So a market that opens at 18:00 starts there, and not at midnight.
    """
    used = np.unique(buckets)
    gaps = np.diff(used, prepend=used[-1] - math.ceil(_DAY / width))
    return list(map(int, np.roll(used, -gaps.argmax())))


def _relative_variance(relative: Floats, runs: Ints) -> dict[str, float]:
    """Return the mean of a bucket's relative squared returns, and its standard error.

    `relative` is each squared deviation from the mean return, divided by the whole
    sample's variance. The squares of one run (the bucket on one day) are correlated, so
    the standard error is clustered by run. It is NaN with fewer than 5 runs.
    """
    run_sums = np.bincount(runs, centred(relative))
    count = runs[-1] + 1
    stderr_of_sum = np.nan
    if count >= 5:
        stderr_of_sum = np.sqrt(run_sums @ run_sums * count / (count - 1))
    return {
        "relative_variance": float(relative.mean()),
        "variance_stderr": float(stderr_of_sum / len(relative)),
    }


def _clock_change_notes(starts: pd.DatetimeIndex, seconds: Ints) -> tuple[Note, ...]:
    """Return a note if the market's hours shift on the clock of the time stamps.

    That happens to stamps in UTC when daylight saving time starts or ends. `seconds`
    are the times of day with the shift taken out.
    """
    moved = starts.hour != seconds // 3600
    if not moved.any():
        return ()
    at = starts[moved.argmax()]
    text = (
        f"The market's hours move by the stamps' clock on {at:%Y-%m-%d}. The buckets "
        "move with them, and are named as on the first day."
    )
    return (Note("clock-change", text, at=at),)

"""Variance and autocorrelation by time of day."""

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
from vrtests.data.series.zones import restored
from vrtests.data.sessions.finding import clock_seconds
from vrtests.data.sessions.grids import Interval, as_step, require_intraday, step_name
from vrtests.data.tables.frames import as_column
from vrtests.inference.page import compose
from vrtests.report.document import Report, Table, numbers, p_equals
from vrtests.report.plots import AxesArray
from vrtests.studies._lag_one import LagOneResults, as_table, lag_one, untested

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
        frame, found = self._frame, self._significant(alpha)
        columns = [
            *self._count_columns("From"),
            numbers("Rel. var.", frame.relative_variance, 2),
            *self._test_columns(),
        ]
        tests = frame.z_robust.count()
        where = "though no bucket stands out alone"
        if len(found) > 3:
            strongest = found.autocorr.abs().idxmax()
            where = f"in {len(found)} of {tests} buckets, most from {strongest}"
        elif len(found):
            buckets = "bucket" if len(found) == 1 else "buckets"
            where = f"clearly in the {buckets} from {listing(found.index)}"
        equal = p_equals(self.pvalue_equal)
        if self.pvalue_equal <= alpha:
            where += f". The autocorrelation changes through the day ({equal})"
        elif tests > 1:
            where += f". The autocorrelation may well be the same all day ({equal})"
        return compose(
            self,
            alpha,
            title="Dependence by time of day",
            facts=[("Estimator", f"lag-1 autocorrelation in buckets of {self.bucket}")],
            null="successive returns are uncorrelated at every time of day",
            distribution=f"chi-squared({tests}) on the sum of squared robust z",
            tables=[Table("", columns)],
            rejected=f"returns are autocorrelated, {where}",
            kept="no evidence of autocorrelation over the day as a whole",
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
    starts = restored(_starts(sample, labels, column), column.attrs)
    seconds, width = clock_seconds(starts), step // 10**9
    buckets = seconds // width
    # A run is one bucket of one session on one day.
    runs = np.cumsum(
        (np.diff(buckets, prepend=-1) != 0)
        | (np.diff(labels, prepend=0) != 0)
        | (starts.to_series().diff() >= pd.Timedelta(hours=12)).to_numpy()
    )

    e, signs, rows = centred(sample.values), np.sign(sample.values), {}
    relative = e**2 / np.mean(e**2)
    for number in _from_the_open(buckets, width):
        part = np.flatnonzero(buckets == number)
        own = np.unique(runs[part], return_inverse=True)[1]
        name = "{:02}:{:02}".format(*divmod(number * width // 60, 60))
        rows[name] = _variance(relative[part], own) | lag_one(e[part], signs[part], own)
    remedy = Remedy("Use more days, shorter bars or a longer {}.", bucket=NAME)
    frame = as_table(rows.values(), pd.Index(rows, name="bucket"), remedy)

    z, stderr = (frame[name].dropna().to_numpy() for name in ("z_robust", "stderr"))
    common = np.sum(z / stderr) / np.sum(stderr**-2.0)
    unequal = np.sum((z - common / stderr) ** 2)
    return TimeOfDayResults(
        statistic=float(z @ z),
        pvalue=distributions.chi2_pvalue(float(z @ z), len(z)),
        nobs=sample.nobs,
        notes=(*sample.notes, *_clock_change(starts, seconds), *untested(frame)),
        sample=sample.origin,
        resampling=None,
        pvalue_equal=distributions.chi2_pvalue(unequal, len(z) - 1)
        if len(z) > 1
        else np.nan,
        bucket=step_name(step),
        _frame=frame,
    )


def _starts(sample: Sample, labels: Ints, given: Column) -> pd.DatetimeIndex:
    """Return when each return starts: at the given stamp before its own."""
    ends, stamps = sample.index, given.index
    if sample.kind != "returns":  # a return spans a missing price
        stamps = stamps[~np.isnan(given.values)]
    # Counting from the last of those that share a stamp finds a tick's own place.
    later = ends.searchsorted(ends, "right") - np.arange(len(ends))
    places = stamps.searchsorted(ends, "right") - later
    starts = stamps[np.maximum(places - 1, 0)]
    # Given returns, no stamp marks where the first of a session starts.
    unmarked = (np.diff(places, prepend=-1) == 1) & (np.diff(labels, prepend=-1) != 0)
    return starts.where(~unmarked, ends - (ends - starts).median())


def _from_the_open(buckets: Ints, width: int) -> list[int]:
    """Order the buckets from the end of the longest closure, not from midnight."""
    used = np.unique(buckets)
    gaps = np.diff(used, prepend=used[-1] - math.ceil(_DAY / width))
    return list(map(int, np.roll(used, -gaps.argmax())))


def _variance(relative: Floats, runs: Ints) -> dict[str, float]:
    """Average squares. Those of one run go together, so the error is by run."""
    excess, count = np.bincount(runs, centred(relative)), runs[-1] + 1
    spread = np.sqrt(excess @ excess * count / (count - 1)) if count > 4 else np.nan
    return {
        "relative_variance": float(relative.mean()),
        "variance_stderr": float(spread / len(relative)),
    }


def _clock_change(starts: pd.DatetimeIndex, seconds: Ints) -> tuple[Note, ...]:
    moved = starts.hour != seconds // 3600
    if not moved.any():
        return ()
    at = starts[moved.argmax()]
    text = (
        f"The market's hours move by the stamps' clock on {at:%Y-%m-%d}. The buckets "
        "move with them, and are named as on the first day."
    )
    return (Note("clock-change", text, at=at),)

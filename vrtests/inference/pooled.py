"""One test of whether any or most of many series are predictable.

It combines the statistics that `automatic.py` gives each series on its own dates.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests.core import distributions
from vrtests.core.lagged import Floats, centred
from vrtests.data.sample import Kind, Missing, Origin, Sessions
from vrtests.inference._aligned import on_own_dates
from vrtests.inference._horizons import describe_tendency
from vrtests.inference.automatic import ratio_for
from vrtests.inference.model import BootstrapModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, numbers, probability, pvalues, texts

Method: TypeAlias = Literal["squares", "max", "mean"]

_METHODS = {
    "squares": "sum of their squares",
    "max": "largest of them in absolute value",
    "mean": "their sum over the root of their number",
}


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class PooledVRResults(Results):
    """The results of :class:`PooledVRTest`, beyond those of :class:`Results`.

    `nobs` is the number of dates on which any series has a return. The frame has each
    series' own number.

    Attributes
    ----------
    dates_lost : int
        The number of dates that were left out because only some series have them. It
        is 0, since each series keeps its own.
    method
        As given to the test.

    Examples
    --------
    >>> from vrtests import PooledVRTest, simulate
    >>> result = PooledVRTest(simulate.iid(500, size=3, rng=0).T).fit()
    >>> result.dates_lost, result.to_frame().shape
    (0, (3, 6))
    """

    dates_lost: int
    method: Method
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Return ``bandwidth, vr, statistic, pvalue, pvalue_adjusted, nobs``.

        These are each ``series``' own :class:`AutoVRTest`. The adjusted p-value allows
        for the number of series: it compares a series' statistic with the bootstrap's
        largest absolute statistic of all series.
        """
        return self._frame.copy()

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frame = self._frame
        columns = [
            texts("Series", frame.index),
            texts("Returns", (f"{n:,}" for n in frame.nobs)),
            numbers("Bandwidth", frame.bandwidth, 2),
            numbers("VR", frame.vr),
            numbers("Statistic", frame.statistic, 2),
            texts("p-value", map(probability, frame.pvalue)),
            *pvalues(frame.pvalue_adjusted, "Adjusted"),
        ]
        finding = "at least one of the series is not a random walk"
        if self.method == "mean":
            finding = f"on average, {describe_tendency(self.statistic > 0)}"
        return compose(
            self,
            alpha,
            title="Pooled variance ratio test",
            facts=[
                ("Estimator", f"automatic variance ratios; {_METHODS[self.method]}"),
                ("Pooled statistic", f"{self.statistic:.2f}"),
            ],
            null="every series is a random walk",
            tables=[Table("Each series alone", columns)],
            rejected=finding,
            not_rejected="no evidence against a random walk in the series as a whole",
        )


class PooledVRTest(BootstrapModel[PooledVRResults]):
    """Test whether a market is predictable as a whole, with one p-value for all series.

    It pools the statistics of :class:`AutoVRTest`. All series share each date's
    bootstrap weight, so the p-value allows for their moving together. To find which
    series are predictable, use :class:`PanelVRTest`.

    Parameters
    ----------
    data : DataFrame, mapping of series, or 2-D array with a column per series
        Each series is tested on its own dates, so it may list late or delist. Series
        that run at the same time must be stamped alike.
    method : {"squares", "max", "mean"}, default "squares"
        ``"squares"`` finds departures of either sign in many series, ``"max"`` a large
        one in a single series, and ``"mean"`` small ones that share a sign.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. Labels are for the rows of a frame.

    References
    ----------
    Kim and Shamsuddin (2015).

    Examples
    --------
    >>> from vrtests import PooledVRTest, simulate
    >>> PooledVRTest(simulate.ar1(500, phi=0.1, size=8, rng=0).T).fit().reject()
    True
    """

    def __init__(
        self,
        data: Any,
        *,
        method: Method = "squares",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        choice("method", method, _METHODS)
        self._method = method
        self._series = on_own_dates(data, kind, missing, sessions)
        super().__init__(self._series.sample, kind, missing)

    def _pool(self, statistics: Floats) -> Floats:
        """Combine the series' statistics, on the last axis, into one."""
        if self._method == "squares":
            return np.asarray((statistics * statistics).sum(axis=-1))
        if self._method == "max":
            return np.asarray(np.abs(statistics).max(axis=-1))
        n_series = statistics.shape[-1]
        return np.asarray(statistics.sum(axis=-1) / np.sqrt(n_series))

    def _origin(self) -> Origin:
        """Describe all the series together, for the header of the summary.

        The dates run from the first of any series to the last of any. The number of
        sessions is the largest that any series has.
        """
        origin, dates = self._sample.origin, self._series.dates
        if self._sample.dated:
            origin = replace(origin, start=dates[0], end=dates[-1])
        if self._sample.within_sessions:
            most_sessions = max(len(sample.lengths) for sample in self._series.samples)
            origin = replace(origin, sessions=most_sessions)
        return origin

    def _fit(self, resampler: Resampler) -> PooledVRResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        series = self._series
        names, samples, dates = series.names, series.samples, series.dates
        ratio_functions = [ratio_for(sample) for sample in samples]
        deviations = [centred(sample.values) for sample in samples]
        members = list(zip(ratio_functions, deviations, series.positions, strict=True))
        vr, bandwidth, statistics = np.transpose([ratio(e) for ratio, e, _ in members])
        first_undefined = names[np.isfinite(statistics).argmin()]
        cause = f"the AR(1) slope of {first_undefined} is exactly 1"
        require_defined(statistics, cause)

        def resampled_statistics(eta: Floats) -> Floats:
            """Return each series' statistic, given a multiplier for every date."""
            by_series = []
            for ratio, e, positions in members:
                resample = eta.take(positions, axis=-1) * e
                by_series.append(ratio(resample).statistic)
            return np.stack(by_series, axis=-1)

        draws = resampler.multiplier(resampled_statistics, len(dates))
        largest_draws = np.abs(draws).max(axis=-1, keepdims=True)
        columns = {
            "bandwidth": bandwidth,
            "vr": vr,
            "statistic": statistics,
            "pvalue": distributions.pvalue(statistics, draws=draws),
            "pvalue_adjusted": distributions.pvalue(statistics, draws=largest_draws),
            "nobs": [sample.nobs for sample in samples],
        }
        pooled = self._pool(statistics)
        pvalue = distributions.pvalue(pooled, draws=self._pool(draws))
        common = self._common(pooled, pvalue, resampler)
        # These two would describe the first series alone.
        common.update(nobs=len(dates), sample=self._origin())
        return PooledVRResults(
            **common,
            dates_lost=0,
            method=self._method,
            _frame=pd.DataFrame(columns, names),
        )

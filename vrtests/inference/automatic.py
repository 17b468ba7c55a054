"""The variance-ratio test with a horizon chosen by the data.

The formulas are in `core/automatic.py`. The "bandwidth" is the width of the kernel that
weights the lags, and takes the place of the horizon.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from vrtests.core import distributions
from vrtests.core.automatic import Automatic, automatic_ratio
from vrtests.core.lagged import Floats
from vrtests.data.sample import Kind, Missing, Sample, Sessions
from vrtests.inference._horizons import RANDOM_WALK, describe_tendency
from vrtests.inference._sessions import longest_lag
from vrtests.inference.model import BootstrapModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, numbers, pvalues


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class AutoVRResults(Results):
    """The results of :class:`AutoVRTest`, beyond those of :class:`Results`.

    Attributes
    ----------
    vr : float
        The kernel-weighted variance ratio.
    bandwidth : float
        The horizon that the data chose.

    Examples
    --------
    >>> from vrtests import AutoVRTest, simulate
    >>> result = AutoVRTest(simulate.ar1(1000, phi=0.2, rng=0)).fit()
    >>> result.vr > 1, result.bandwidth > 2
    (True, True)
    """

    vr: float
    bandwidth: float

    def to_frame(self) -> pd.DataFrame:
        """Return one row: ``bandwidth, vr, statistic, pvalue``."""
        return self._row(None, "bandwidth", "vr", "statistic", "pvalue")

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        columns = [
            numbers("Bandwidth", [self.bandwidth], 2),
            numbers("VR", [self.vr]),
            numbers("Statistic", [self.statistic], 2),
            *pvalues([self.pvalue]),
        ]
        return compose(
            self,
            alpha,
            title="Automatic variance ratio test",
            facts=[("Estimator", "quadratic spectral kernel, bandwidth from an AR(1)")],
            null=f"{RANDOM_WALK}, so VR = 1",
            tables=[Table("", columns)],
            rejected=describe_tendency(self.vr > 1),
            not_rejected="no evidence against a random walk",
        )


def ratio_for(sample: Sample) -> Callable[[Floats], Automatic]:
    """Return a function that computes the automatic ratio of the sample or a resample.

    It keeps within the sample's sessions, if there are any.
    """
    return partial(automatic_ratio, lags=longest_lag(sample), sessions=sample.sessions)


class AutoVRTest(BootstrapModel[AutoVRResults]):
    """Test a random walk without choosing a horizon.

    The autocorrelations at all lags are weighted by a kernel whose width follows from
    the lag-1 autocorrelation, so dependence that skips lag 1 tends to be missed. The
    wild bootstrap chooses the width again in each draw.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    References
    ----------
    Choi (1999); Kim (2009).

    Examples
    --------
    >>> from vrtests import AutoVRTest, simulate
    >>> AutoVRTest(simulate.ma1(2000, theta=-0.15, rng=0)).fit().reject()
    True
    """

    def __init__(
        self,
        data: object,
        *,
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)

    def _fit(self, resampler: Resampler) -> AutoVRResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x = self._sample.values
        ratio = ratio_for(self._sample)
        vr, bandwidth, statistic = ratio(x)
        require_defined(statistic, "the returns' AR(1) slope is exactly 1")
        draws = resampler.wild(lambda draw: ratio(draw).statistic, x)
        pvalue = distributions.pvalue(statistic, draws=draws)
        return AutoVRResults(
            **self._common(statistic, pvalue, resampler),
            vr=float(vr),
            bandwidth=float(bandwidth),
        )

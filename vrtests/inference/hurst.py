"""The Hurst exponent, tested against what a random walk gives in such a sample.

The formulas are in `core/hurst.py`. "dfa" is detrended fluctuation analysis, which
measures how far the price strays from a line fitted to each window of q values.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests._limits import check_limit
from vrtests._notes import Remedy, refusal
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.core.hurst import Scaling, exponent, scaling_ratios
from vrtests.core.lagged import Floats
from vrtests.data.sample import Kind, Missing, Sample, Sessions
from vrtests.inference._horizons import (
    RANDOM_WALK,
    Horizons,
    describe_tendency,
    sorted_horizons,
)
from vrtests.inference._pvalue_notes import short_sessions_note
from vrtests.inference.model import BootstrapModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, titled
from vrtests.report.plots import Axes

_METHODS = {
    "variance": "slope of log VR(q) on log q",
    "dfa": "linear detrended fluctuation analysis",
}


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class HurstResults(Results):
    """The results of :class:`HurstTest`, beyond those of :class:`Results`.

    Attributes
    ----------
    hurst : float
        The exponent, which is also the `statistic`.
    hurst_null, stderr : float
        Its mean and standard deviation over the bootstrap's random walks. Compare
        `hurst` with this mean, and not with 1/2.
    q : tuple of int
        The horizons, in order.
    method
        As given to the test.

    Examples
    --------
    >>> from vrtests import HurstTest, simulate
    >>> result = HurstTest(simulate.iid(256, rng=0)).fit()
    >>> result.q, round(result.hurst_null, 2)
    ((2, 4, 8, 16, 32), 0.46)
    """

    hurst: float
    hurst_null: float
    stderr: float
    q: tuple[int, ...]
    method: Scaling
    _ratios: Floats  # by horizon: VR(q), or for "dfa" the squared fluctuation over q

    def to_frame(self) -> pd.DataFrame:
        """Return one row: ``hurst, hurst_null, stderr, statistic, pvalue``."""
        return self._row(None, "hurst", "hurst_null", "stderr", "statistic", "pvalue")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the ratios beside a random walk's slope, and return the axes."""
        name = "VR(q)" if self.method == "variance" else "Squared fluctuation over q"
        return plots.log_log(
            ax,
            pd.Series(self._ratios, pd.Index(self.q, name="Horizon q"), name=name),
            # A ratio grows as q to the power 2 H - 1.
            2 * self.hurst_null - 1,
            title=titled(f"Hurst exponent {self.hurst:.3f}", self.sample.name),
            slope_label=f"Slope of a random walk ({self.hurst_null:.3f})",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        columns = [
            numbers("Hurst", [self.hurst]),
            numbers("Null mean", [self.hurst_null]),
            numbers("Null std. dev.", [self.stderr]),
            *pvalues([self.pvalue]),
        ]
        return compose(
            self,
            alpha,
            title="Hurst exponent test",
            facts=[("Estimator", _METHODS[self.method]), ("Horizons", listing(self.q))],
            null=RANDOM_WALK,
            tables=[Table("", columns)],
            rejected=(
                f"{describe_tendency(self.hurst > self.hurst_null)}, though the memory "
                "need not be long"
            ),
            not_rejected="the exponent is within the range of a random walk",
        )


class HurstTest(BootstrapModel[HurstResults]):
    """Estimate the Hurst exponent, and test whether a random walk could give it.

    The standard deviation of q-period returns grows as q to the power H, which is 1/2
    for a random walk. Estimates of H are biased, so the p-value comes from random walks
    with the sample's own length and volatility. Autocorrelation at short lags moves H
    too: a rejection does not show long memory.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int or sequence of int, optional
        The horizons. By default they double from 2, or from 8 for ``"dfa"``, up to an
        eighth of the number of returns and a quarter of a session, but are two at
        least. ``"dfa"`` needs two or more, of at least 4.
    method : {"variance", "dfa"}, default "variance"
        The growth of the variance ratio, or detrended fluctuation analysis.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. With `sessions`, ``"variance"`` takes the
        ``"fejer"`` ratio, and the windows of ``"dfa"`` lie within sessions.

    Examples
    --------
    >>> from vrtests import HurstTest, simulate
    >>> result = HurstTest(simulate.ma1(2000, theta=-0.6, rng=0)).fit()
    >>> result.hurst < 0.4, result.reject()
    (True, True)
    """

    def __init__(
        self,
        data: object,
        q: Horizons = None,
        *,
        method: Scaling = "variance",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        choice("method", method, _METHODS)
        self._method = method
        self._q = _checked_horizons(self._sample, q, dfa=method == "dfa")

    def _fit(self, resampler: Resampler) -> HurstResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        sample, q = self._sample, self._q
        by_variance = self._method == "variance"
        x = sample.values
        ratios_of = partial(
            scaling_ratios,
            horizons=q,
            method="fejer" if by_variance and sample.within_sessions else self._method,
            sessions=sample.sessions,
        )
        ratios = ratios_of(x)
        hurst = exponent(ratios, q)
        require_defined(hurst, "the price does not vary at one of the horizons")
        draws = resampler.wild(lambda draw: exponent(ratios_of(draw), q), x)
        # Centre on the mean of the draws and the sample together. Under the null they
        # then stay exchangeable, so the false rejection rate is exact.
        pool = np.append(draws, hurst)
        centre = np.nanmean(pool)
        pvalue = distributions.pvalue(hurst - centre, draws=draws - centre)
        note = short_sessions_note(sample, q[-1]) if by_variance else None
        return HurstResults(
            **self._common(hurst, pvalue, resampler, note),
            hurst=float(hurst),
            hurst_null=float(centre),
            stderr=float(np.nanstd(pool)),
            q=q,
            method=self._method,
            _ratios=ratios,
        )


def _default_horizons(sample: Sample, *, dfa: bool) -> list[int]:
    """Return horizons that double from 2, or from 8 for fluctuation analysis (`dfa`).

    They end at an eighth of the returns and a quarter of a typical session, but there
    are at least two. A sample or sessions too short for those two are refused.
    """
    first = 8 if dfa else 2
    second = 2 * first
    n = sample.nobs
    if n < 2 * second:
        text = f"This Hurst exponent needs at least {2 * second} returns; got {n}."
        raise refusal("too-short", text, "Use a longer series.")
    if sample.span < second:
        other_method = Remedy("Or pass {}.", method="variance")
        raise refusal(
            "too-short",
            f"This Hurst exponent needs sessions of at least {second} returns, and "
            f"these have about {sample.span}.",
            "Use shorter bars.",
            other_method if dfa else "Or use VarianceRatioTest.",
        )
    # `span` is the number of returns in a typical session, or n without sessions.
    longest = min(n // 8, sample.span // 4)
    horizons = [first, second]
    while 2 * horizons[-1] <= longest:
        horizons.append(2 * horizons[-1])
    return horizons


def _checked_horizons(sample: Sample, q: Horizons, *, dfa: bool) -> tuple[int, ...]:
    """Return the user's horizons, or the default ones, checked and sorted.

    Fluctuation analysis (`dfa`) needs two horizons or more, of at least 4 returns.
    """
    if q is None:
        q = _default_horizons(sample, dfa=dfa)
    shortest = 4 if dfa else 2
    horizons = sorted_horizons(q, lambda name, h, _: sample.lag(name, h, shortest))
    if dfa and len(horizons) < 2:
        text = "Fluctuation analysis fits a slope, so it needs two horizons or more."
        raise refusal("option", text, "Give several, as in 8, 16, 32.")
    check_limit("horizons with ChenDeoTest or HurstTest", len(horizons))
    return horizons

"""Lo and MacKinlay's variance-ratio test at one horizon.

The formulas are in `core/ratios.py`, and the interval's in `core/interval.py`.

z assumes a constant variance, and the "robust" z* allows for changing volatility. The
"Fejér ratio" is 1 plus the autocorrelations at lags j < q, each weighted by
2 (1 - j/q).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from vrtests._checks import Integer, choice, level, one_horizon
from vrtests.core import distributions
from vrtests.core.distributions import Alternative
from vrtests.core.interval import block_uncertainty, uncertainty
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.core.ratios import Estimator, Ratios, iid_covariance, variance_ratios
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._horizons import (
    RANDOM_WALK,
    RatioOptions,
    Trend,
    describe_tendency,
)
from vrtests.inference._pvalue_notes import disagreement_note
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, numbers, percent, pvalues, texts

_ALTERNATIVES = get_args(Alternative)
_RELATION_TO_ONE = {
    "two-sided": "differs from",
    "less": "is below",
    "greater": "is above",
}
_MAX_EXPONENT = 700  # math.exp overflows a little above this


# No slots, since cached_property needs a __dict__.
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class VarianceRatioResults(Results):
    """The results of :class:`VarianceRatioTest`, beyond those of :class:`Results`.

    Attributes
    ----------
    vr, stderr : float
        The ratio, and the standard error that `statistic` uses.
    vr_null : float
        The mean of `vr` in a random walk of this length, with constant volatility. It
        is well below 1 if q is long for the sample. `statistic` measures from 1.
    z, z_robust : float
        The statistic under constant variance, and the robust z*.
    fejer_sum : float
        C(q), such that 1 + 2 C(q) is the ``"fejer"`` estimate of VR(q).
    q, estimator, robust, trend, alternative
        As given to the test.

    Examples
    --------
    >>> from vrtests import VarianceRatioTest, simulate
    >>> result = VarianceRatioTest(simulate.ar1(2000, 0.2, rng=0)).fit()
    >>> low, high = result.conf_int()
    >>> 1 < low < result.vr < high
    True
    """

    vr: float
    stderr: float
    vr_null: float
    z: float
    z_robust: float
    fejer_sum: float
    q: int
    estimator: Estimator
    robust: bool
    trend: Trend
    alternative: Alternative
    _returns: Floats
    _sessions: Ints | None
    _ratios: Ratios

    @cached_property
    def pvalue_tail(self) -> float:
        """The p-value to correct for many tests: see :class:`JointVRResults`."""
        if self.resampling:
            return self.pvalue
        options = RatioOptions(self.estimator, self.robust, self.trend)
        z = options.tail_scores(self._returns, self._ratios, (self.q,), self._sessions)
        return float(distributions.pvalue(z[0], self.alternative))

    def conf_int(self, alpha: float = 0.05) -> tuple[float, float]:
        """Return a 1 - alpha interval for VR, one-sided for a one-sided test.

        It is symmetric in log VR, with a standard error that holds whatever VR is;
        `stderr` holds only at 1. Where that interval and the test disagree about 1,
        its end is moved to 1, so it contains 1 exactly when the test does not
        reject.
        """
        e = centred(self._returns) if self.trend == "c" else self._returns
        if self.estimator == "blocks":
            log_stderr, df = block_uncertainty(e, self.q)
        else:
            log_stderr, df = uncertainty(e, self.q, self._sessions)
        tail = level(alpha) / (2 if self.alternative == "two-sided" else 1)
        # `stdtrit` is the quantile function of Student's t.
        t_quantile = -float(stdtrit(df, tail))
        factor = math.exp(min(t_quantile * log_stderr, _MAX_EXPONENT))
        vr = max(self.vr, 0.0)
        low = 0.0 if self.alternative == "less" else vr / factor
        high = math.inf if self.alternative == "greater" else vr * factor

        if not self.reject(alpha):
            return min(low, 1.0), max(high, 1.0)
        # The test rejects, so the interval must end just short of 1.
        if self.alternative == "less" or (self.alternative == "two-sided" and vr < 1):
            return low, min(high, math.nextafter(1, 0))
        return max(low, math.nextafter(1, 2)), high

    def to_frame(self) -> pd.DataFrame:
        """Return one row, indexed by ``q``."""
        names = ("vr", "stderr", "statistic", "pvalue", "z", "z_robust", "fejer_sum")
        return self._row(("q", self.q), *names, "vr_null")

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        low, high = self.conf_int(alpha)
        relation = _RELATION_TO_ONE[self.alternative]
        columns = [
            texts("q", [self.q]),
            numbers("VR", [self.vr]),
            numbers("Std. err.", [self.stderr]),
            numbers("z*" if self.robust else "z", [self.statistic], 2),
            *pvalues([self.pvalue]),
            texts(f"{percent(1 - alpha)} interval", [f"{low:.3f} to {high:.3f}"]),
        ]
        return compose(
            self,
            alpha,
            title="Variance ratio test",
            facts=RatioOptions(self.estimator, self.robust, self.trend).facts(),
            null=(
                f"{RANDOM_WALK}, so VR({self.q}) = 1; the alternative is that it "
                f"{relation} 1"
            ),
            tables=[Table("", columns)],
            rejected=(
                f"{self.q}-period variance is {abs(self.vr - 1):.1%} "
                f"{'above' if self.vr > 1 else 'below'} a random walk's, so "
                f"{describe_tendency(self.vr > 1)}"
            ),
            not_rejected=f"no evidence that VR({self.q}) {relation} 1",
        )


class VarianceRatioTest(AsymptoticModel[VarianceRatioResults]):
    """Test a random walk by the variance of q-period returns.

    VR(q) is the variance of q-period returns over q times that of one-period returns:
    1 for a random walk, below 1 under mean reversion and above 1 under momentum.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int, default 2
        The horizon, from 2 to half the number of returns.
    estimator : {"sample", "fejer", "biased", "debiased", "blocks"}, optional
        ``"sample"``, the default, gives the tables of Portnaya (2026), ``"fejer"`` is
        the weighted sum of autocorrelations, ``"biased"`` is vrtest's, ``"debiased"``
        is arch's default, and ``"blocks"`` uses sums that do not overlap. With
        `sessions` it is ``"fejer"``, as the others are biased there.
    robust : bool, default True
        Use z*, which allows changing volatility, rather than z.
    trend : {"c", "n"}, default "c"
        Estimate a drift, or take it as zero.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"less"`` tests for mean reversion and ``"greater"`` for momentum.
    kind : {"returns", "prices", "log_prices", "levels", "auto"}, default "returns"
        What `data` holds. Levels, such as a spread or a yield, are differenced.
        ``"auto"`` takes what a reader found, or else guesses, with a note.
    missing : {"raise", "drop"}, default "raise"
        What to do with NaN among returns.
    sessions : "auto" or array_like, optional
        Keep every return and every lagged product within a trading session. ``"auto"``
        finds nights, weekends and lunch breaks in the time stamps; with
        ``kind="auto"`` it leaves whole a series that has none, as the command does.
        Otherwise give each value a label: a session ends where the label changes.
        Values may then share a time stamp, and keep their order. By default the series
        is unbroken.

    Raises
    ------
    ValueError, TypeError
        If the data or an option is unfit. The message names the remedy.

    Warns
    -----
    InputWarning
        If the data looks unfit for a test: see :func:`screen`.

    References
    ----------
    Lo and MacKinlay (1988); Portnaya (2026), "The Bounce Has No Direction".

    Examples
    --------
    >>> from vrtests import VarianceRatioTest, simulate
    >>> returns = simulate.ma1(5000, theta=-0.15, rng=0)
    >>> result = VarianceRatioTest(returns, q=5).fit()
    >>> result.vr < 1, result.reject()
    (True, True)
    """

    def __init__(
        self,
        data: object,
        q: Integer = 2,
        *,
        estimator: Estimator | None = None,
        robust: bool = True,
        trend: Trend = "c",
        alternative: Alternative = "two-sided",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        self._q = self._sample.lag("q", one_horizon(q), 2)
        within_sessions = self._sample.within_sessions
        self._options = RatioOptions.checked(
            estimator, robust, trend, within_sessions=within_sessions
        )
        self._alternative = choice("alternative", alternative, _ALTERNATIVES)

    def _fit(self, resampler: Resampler | None) -> VarianceRatioResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, sessions = self._sample.values, self._sample.sessions
        options = self._options
        horizons = (self._q,)

        # The results hold both z and z*. They share the ratio, and differ in its
        # variance.
        robust_ratios = variance_ratios(
            x, horizons, options.estimator, demean=options.demean, sessions=sessions
        )
        iid_variance = iid_covariance(len(x), horizons, options.estimator, sessions)
        ratios = robust_ratios
        if not options.robust:
            ratios = Ratios(robust_ratios.vr, iid_variance, robust_ratios.fejer)
        # Plain floats from here on: NumPy is slow on arrays of one number.
        vr = ratios.vr.item()
        z = _z_score(vr, math.sqrt(iid_variance.item()))
        z_robust = _z_score(vr, robust_ratios.stderr.item())
        statistic = z_robust if options.robust else z
        require_defined(statistic)

        both_z = np.array([z, z_robust])
        p_iid, p_robust = distributions.pvalue(both_z, self._alternative).tolist()
        pvalue = p_robust if options.robust else p_iid
        if resampler:
            draws = resampler.wild(
                lambda draw: options.ratios(draw, horizons, sessions).z[..., 0],
                x,
                demean=options.demean,
            )
            pvalue = distributions.pvalue(statistic, self._alternative, draws)

        notes = options.notes(
            self._sample,
            horizons,
            asymptotic=resampler is None,
            ends_matter=ratios.large_edge_terms.item(),
        )
        if resampler is None and math.isfinite(z_robust):
            disagreement = disagreement_note(
                ("the constant-variance z", p_iid),
                ("the robust z*", p_robust),
                "Trust z* if volatility changes over time.",
            )
            notes.append(disagreement)
        return VarianceRatioResults(
            **self._common(statistic, pvalue, resampler, *notes),
            _returns=x,
            _sessions=sessions,
            _ratios=ratios,
            vr=vr,
            stderr=ratios.stderr.item(),
            vr_null=options.null_mean(len(x), self._q, sessions),
            z=z,
            z_robust=z_robust,
            fejer_sum=self._fejer_sum(ratios),
            q=self._q,
            estimator=options.estimator,
            robust=options.robust,
            trend=options.trend,
            alternative=self._alternative,
        )

    def _fejer_sum(self, ratios: Ratios) -> float:
        """Return C(q), which is half of the Fejér ratio's distance above 1."""
        fejer = ratios.fejer
        if fejer is None:  # the "blocks" estimator does not compute it
            x, demean = self._sample.values, self._options.demean
            fejer = variance_ratios(x, [self._q], "fejer", demean=demean).vr
        return (float(fejer.item()) - 1) / 2


def _z_score(vr: float, stderr: float) -> float:
    """Return the ratio's distance from 1 in standard errors, or NaN if undefined."""
    return (vr - 1) / stderr if stderr > 0 else math.nan

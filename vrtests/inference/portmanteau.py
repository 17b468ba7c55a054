"""One test of the autocorrelations at many lags.

Each method combines the robust z of the lags. The formulas are in
`core/portmanteau.py`. A lag's "robust z" is its autocorrelation over a standard error
that allows for changing volatility.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests._limits import check_limit
from vrtests._notes import NAME, Remedy, refusal
from vrtests.core import distributions, portmanteau
from vrtests.core.autocorr import robust_z
from vrtests.core.lagged import Floats
from vrtests.core.portmanteau import Portmanteau
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._horizons import RANDOM_WALK
from vrtests.inference._pvalue_notes import skewness_note
from vrtests.inference._sessions import longest_lag
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled
from vrtests.report.plots import Axes

_SIMULATED = f"simulated from {portmanteau.N_NULL_DRAWS:,} sets of normal z"
# How a summary describes each method's estimator, and its null distribution.
_METHODS = {
    "automatic": ("sum of squared robust z, to a lag that the data chose", _SIMULATED),
    "box-pierce": ("sum of squared robust z", "chi-squared"),
    "spectral": ("squared robust z, weighted by 1 / lag^2", "Cramer-von Mises"),
    "exponential": ("robust z, averaged over geometric decays", _SIMULATED),
}
_DEFAULT_LAGS = 10
_LAGS_IN_PLOT = 40


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class PortmanteauResults(Results):
    """The results of :class:`PortmanteauTest`, beyond those of :class:`Results`.

    Attributes
    ----------
    lag : int
        The last lag in the statistic. For ``"automatic"``, the one that the data chose.
    lags : int
        The last lag that was looked at.
    method
        As given to the test.

    Examples
    --------
    >>> from vrtests import PortmanteauTest, simulate
    >>> shocks = simulate.iid(2003, rng=0)
    >>> PortmanteauTest(shocks[3:] + 0.2 * shocks[:-3], lags=4).fit().lag
    3
    """

    lag: int
    lags: int
    method: Portmanteau
    _z: Floats  # the robust z of the first lags

    def to_frame(self) -> pd.DataFrame:
        """Return one row, ``statistic, pvalue``, by the ``lag``."""
        return self._row(("lag", self.lag), "statistic", "pvalue")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the robust z of the first lags, at most 40; return the axes."""
        z = self._z
        return plots.against_null(
            ax,
            pd.Series(z, pd.RangeIndex(1, len(z) + 1, name="Lag"), name="Estimate"),
            0.0,
            distributions.critical_value(0.05),
            title=titled("Autocorrelations", self.sample.name),
            ylabel="Robust z",
            null_label="Random walk",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        estimator, distribution = _METHODS[self.method]
        if self.method == "automatic":
            columns = [
                texts("Lags searched", [self.lags]),
                texts("Lag chosen", [self.lag]),
            ]
        else:
            columns = [texts("Lags", [self.lag])]
        columns += [numbers("Statistic", [self.statistic]), *pvalues([self.pvalue])]
        strongest = int(np.abs(self._z[: self.lag]).argmax())
        return compose(
            self,
            alpha,
            title=f"Portmanteau test ({self.method})",
            facts=[("Estimator", estimator)],
            null=RANDOM_WALK,
            distribution=distribution,
            tables=[Table("", columns)],
            rejected=(
                f"returns are autocorrelated; of the first lags, {strongest + 1} has "
                f"the largest z ({self._z[strongest]:.2f})"
            ),
            not_rejected="no evidence of autocorrelation",
        )


class PortmanteauTest(AsymptoticModel[PortmanteauResults]):
    """Test whether returns are autocorrelated at any of many lags.

    Autocorrelations of opposite signs cancel in a variance ratio, but add up here.
    Every method uses the robust z of each lag, so it allows for changing volatility,
    as Ljung and Box's test does not.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    lags : int, optional
        The last lag of ``"automatic"`` and ``"box-pierce"``: by default 10, or fewer
        if that is over half of the returns or longer than a session. The other methods
        refuse it.
    method : {"automatic", "box-pierce", "spectral", "exponential"}, default "automatic"
        ``"box-pierce"`` adds up all the squares, and ``"automatic"`` those up to a lag
        that the data chooses. ``"spectral"`` weights every lag j by 1/j².
        ``"exponential"`` looks for weak autocorrelations that decay slowly.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    References
    ----------
    Escanciano and Lobato (2009); Deo (2000); Andrews and Ploberger (1996).

    Examples
    --------
    >>> from vrtests import PortmanteauTest, simulate
    >>> PortmanteauTest(simulate.ma1(2000, theta=-0.15, rng=0)).fit().reject()
    True
    """

    def __init__(
        self,
        data: object,
        lags: int | None = None,
        *,
        method: Portmanteau = "automatic",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        choice("method", method, _METHODS)
        self._method = method
        half = self._sample.nobs // 2
        fixed_lags = {"spectral": half, "exponential": portmanteau.EXPONENTIAL_LAGS}
        if lags is not None and method in fixed_lags:
            raise refusal(
                "option",
                f"The {method} method weights every lag by its own rule.",
                Remedy(
                    "Leave out {}, or pass {}.",
                    lags=NAME,
                    method=("automatic", "box-pierce"),
                ),
            )
        wanted = fixed_lags.get(method, _DEFAULT_LAGS)
        default = min(wanted, half, longest_lag(self._sample))
        self._lags = default if lags is None else self._sample.lag("lags", lags)
        if method == "automatic":
            check_limit("lags of the automatic portmanteau", self._lags)

    def _fit(self, resampler: Resampler | None) -> PortmanteauResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, lags, method = self._sample.values, self._lags, self._method
        n, sessions = len(x), self._sample.sessions
        z = robust_z(x, lags, sessions)
        require_defined(z)
        statistic = float(portmanteau.statistic(z, method, n))

        def resampled_statistic(draw: Floats) -> Floats:
            return portmanteau.statistic(robust_z(draw, lags, sessions), method, n)

        if resampler:
            draws = resampler.wild(resampled_statistic, x)
            pvalue = float(distributions.pvalue(statistic, "greater", draws))
        elif method == "spectral" and sessions is not None:
            # The null distribution is that of a sum over all lags, but a session may
            # hold only a few. So add the null mean of the terms that are missing.
            completed = statistic + portmanteau.spectral_remainder(lags)
            pvalue = portmanteau.pvalue(completed, method, n, lags)
        else:
            pvalue = portmanteau.pvalue(statistic, method, n, lags)
        return PortmanteauResults(
            **self._common(statistic, pvalue, resampler, skewness_note(x)),
            lag=int(portmanteau.chosen_lag(z, n)) if method == "automatic" else lags,
            lags=lags,
            method=method,
            _z=z[:_LAGS_IN_PLOT].copy(),
        )

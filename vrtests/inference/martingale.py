"""Tests that also find predictability which is not linear.

The formulas are in `core/martingale.py`.

Returns come from a martingale if no function of past returns predicts their mean.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests._limits import check_limit
from vrtests.core import distributions
from vrtests.core.martingale import generalized_spectral, marked_process
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference.model import BootstrapModel
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, numbers, pvalues, texts

Method: TypeAlias = Literal["spectral", "cramer-von-mises", "kolmogorov-smirnov"]

_METHODS = {
    "spectral": "generalized spectrum, of each lag on its own",
    "cramer-von-mises": "mean square of the returns summed by their past",
    "kolmogorov-smirnov": "largest of the returns summed by their past",
}
_DEFAULT_SPECTRAL_LAGS = 20


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class MartingaleResults(Results):
    """The results of :class:`MartingaleTest`, beyond those of :class:`Results`.

    Attributes
    ----------
    lags : int
        The number of past returns that were looked at.
    method
        As given to the test.

    Examples
    --------
    >>> from vrtests import MartingaleTest, simulate
    >>> MartingaleTest(simulate.iid(500, rng=0)).fit().lags
    20
    """

    lags: int
    method: Method

    def to_frame(self) -> pd.DataFrame:
        """Return one row, ``statistic, pvalue``, by the number of ``lags``."""
        return self._row(("lags", self.lags), "statistic", "pvalue")

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        columns = [
            texts("Lags", [self.lags]),
            numbers("Statistic", [self.statistic]),
            *pvalues([self.pvalue]),
        ]
        return compose(
            self,
            alpha,
            title=f"Martingale test ({self.method})",
            facts=[("Estimator", _METHODS[self.method])],
            null="a martingale: past returns do not change the mean of the next",
            tables=[Table("", columns)],
            rejected="past returns predict the next, linearly or not",
            not_rejected="no evidence that past returns predict the next",
        )


class MartingaleTest(BootstrapModel[MartingaleResults]):
    """Test whether past returns predict the next in any way, linear or not.

    Returns can be uncorrelated and still predictable, as when a large move of either
    sign tends to be followed by a rise. Variance ratios cannot see that. Predictable
    volatility alone does not make this test reject.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    lags : int, optional
        How many past returns to look at. The default is 20 for ``"spectral"`` (or half
        of the returns, if that is less), and 1 for the others.
    method : {"spectral", "cramer-von-mises", "kolmogorov-smirnov"}, default "spectral"
        ``"spectral"`` takes each lag j on its own, with a weight of 1/j². The others
        take the lags together. With more than one lag their time and memory are
        quadratic, so they are limited to 10,000 returns and 10 lags.
    kind, missing
        As for :class:`VarianceRatioTest`.
    sessions : None
        This test does not work within sessions; :class:`PortmanteauTest` does.

    References
    ----------
    Escanciano and Velasco (2006); Domínguez and Lobato (2003).

    Examples
    --------
    >>> from vrtests import JointVRTest, MartingaleTest, simulate
    >>> shocks = simulate.iid(2001, rng=0)
    >>> returns = shocks[1:] + 0.3 * abs(shocks[:-1])
    >>> JointVRTest(returns).fit().reject(), MartingaleTest(returns).fit().reject()
    (False, True)
    """

    _within_sessions = False

    def __init__(
        self,
        data: object,
        lags: int | None = None,
        *,
        method: Method = "spectral",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        choice("method", method, _METHODS)
        self._method = method
        n = self._sample.nobs
        default = min(_DEFAULT_SPECTRAL_LAGS, n // 2) if method == "spectral" else 1
        self._lags = default if lags is None else self._sample.lag("lags", lags)
        if method == "spectral":
            check_limit("lags of the spectral martingale test", self._lags)
        else:
            check_limit("lags of the Dominguez-Lobato tests", self._lags)
            if self._lags > 1:  # the cost is then quadratic in n
                check_limit("returns with several Dominguez-Lobato lags", n)

    def _fit(self, resampler: Resampler) -> MartingaleResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, lags, method = self._sample.values, self._lags, self._method
        if method == "spectral":
            statistic_of = generalized_spectral(x, lags)
        else:
            statistic_of = marked_process(
                x, lags, largest=method == "kolmogorov-smirnov"
            )
        # The function takes a multiplier for each return. Ones give the sample itself.
        statistic = statistic_of(np.ones((1, len(x))))[0]
        draws = resampler.multiplier(statistic_of, len(x))
        pvalue = distributions.pvalue(statistic, "greater", draws)
        return MartingaleResults(
            **self._common(statistic, pvalue, resampler), lags=lags, method=method
        )

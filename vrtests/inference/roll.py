"""Roll's (1984) estimate of the bid-ask spread, from returns alone.

The `bounce` package measures the spread from trades and quotes instead.

Trades that bounce between the bid and the ask give returns a negative lag-1
autocovariance, even if the price between them is a random walk. The "robust z" tests
that lag with a standard error that allows for changing volatility.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from vrtests._checks import real
from vrtests._notes import Note
from vrtests.core import distributions
from vrtests.core.autocorr import robust_z
from vrtests.core.lagged import Floats, centred, lagged_products
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._pvalue_notes import few_periods_note, skewness_note
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, numbers, pvalues, texts


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class RollSpreadResults(Results):
    """The results of :class:`RollSpread`, beyond those of :class:`Results`.

    Attributes
    ----------
    half_spread : float
        The root of minus the lag-1 autocovariance, in the units of the returns. NaN
        if that autocovariance is not negative.
    autocorr : float
        The lag-1 autocorrelation.

    Examples
    --------
    >>> from vrtests import RollSpread, simulate
    >>> result = RollSpread(simulate.roll(5000, rng=0)).fit()
    >>> result.bounce_share(result.half_spread / 2)
    0.25
    """

    half_spread: float
    autocorr: float

    def bounce_share(self, actual_half_spread: float) -> float:
        """Return the share of the lag-1 autocovariance that a known spread explains.

        A half-spread s, in the units of the returns, contributes -s^2. So the share is
        the square of s / `half_spread`: above 1 if the bounce more than explains the
        reversal, and NaN if there is no reversal.
        """
        actual = real("actual_half_spread", actual_half_spread, 0, closed=True)
        return (actual / self.half_spread) ** 2

    def to_frame(self) -> pd.DataFrame:
        """Return one row, indexed by ``lag``."""
        names = ("half_spread", "autocorr", "statistic", "pvalue")
        return self._row(("lag", 1), *names)

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        estimator = "root of minus the lag-1 autocovariance, in the returns' units"
        return compose(
            self,
            alpha,
            title="Roll spread",
            facts=[("Estimator", estimator)],
            null="no bounce: the lag-1 autocorrelation is not negative",
            tables=[roll_table(self)],
            rejected=(
                "returns reverse at lag 1, by as much as a bid-ask half-spread of "
                f"{self.half_spread:.3g} would cause"
            ),
            not_rejected="no evidence of a bounce",
        )


def roll_table(result: RollSpreadResults, title: str = "") -> Table:
    """Return the summary's table of the half-spread and its test."""
    half_spread = result.half_spread
    spread = "undefined" if math.isnan(half_spread) else f"{half_spread:.3g}"
    columns = [
        texts("Implied half-spread", [spread]),
        numbers("Lag-1 autocorr.", [result.autocorr], 4),
        numbers("Robust z", [result.statistic], 2),
        *pvalues([result.pvalue], "One-sided p"),
    ]
    return Table(title, columns)


class RollSpread(AsymptoticModel[RollSpreadResults]):
    """Estimate the half-spread that would explain the reversal at lag 1.

    Any other source of reversal counts toward the estimate too, so compare it with the
    quoted spread through ``bounce_share``. The test is the one-sided robust z at lag 1.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    References
    ----------
    Roll (1984).

    Examples
    --------
    >>> from vrtests import RollSpread, simulate
    >>> returns = simulate.roll(100_000, half_spread=0.003, rng=0)
    >>> round(RollSpread(returns).fit().half_spread, 3)
    0.003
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

    def _fit(self, resampler: Resampler | None) -> RollSpreadResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, sessions = self._sample.values, self._sample.sessions
        n = self._sample.nobs

        def statistic(returns: Floats) -> Floats:
            return robust_z(returns, 1, sessions)[..., 0]

        z = statistic(x)
        require_defined(z)
        draws = resampler.wild(statistic, x) if resampler else None
        pvalue = distributions.pvalue(z, "less", draws)
        variance, covariance = lagged_products(centred(x), 1, sessions) / n
        # A test of lag 1 counts as one of horizon 2.
        notes = [few_periods_note(n, 2) if draws is None else None, skewness_note(x)]
        if covariance < 0:
            half_spread = math.sqrt(-covariance) * self._sample.scale
        else:
            half_spread = math.nan
            text = "The lag-1 autocovariance is not negative: the spread is undefined."
            notes.append(Note("undefined", text))
        return RollSpreadResults(
            **self._common(z, pvalue, resampler, *notes),
            half_spread=half_spread,
            autocorr=float(covariance / variance),
        )

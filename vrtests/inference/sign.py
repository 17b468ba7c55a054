"""The Fourier-Residue (FRI) test of the returns' direction at one lag.

The formulas are in `core/fri.py`. "The paper" is Portnaya (2026). Its null is "fair":
signs are tosses of a fair coin. The "independent" null allows any share of ups, and its
figures are called "adjusted" (for drift).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests.core import distributions
from vrtests.core.codings import Zeros, signs
from vrtests.core.distributions import Alternative
from vrtests.core.fri import fair_coin, independent_signs
from vrtests.core.lagged import Floats
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._pvalue_notes import disagreement_note
from vrtests.inference._signs import checked_signs, describe_zeros, sign_notes
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report.document import Report, Table, numbers, pvalues, texts

Null: TypeAlias = Literal["fair", "independent"]


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class FRISignResults(Results):
    """The results of :class:`FRISignTest`, beyond those of :class:`Results`.

    Attributes
    ----------
    continuation : float
        p, the share of returns with the same sign as `lag` periods earlier.
    autocorr : float
        The sign autocorrelation 2p - 1, under either null.
    autocorr_adjusted : float
        The autocorrelation of the centred signs, which ``null="independent"`` tests.
    up_share : float
        The share of returns that count as up.
    lag, null, zeros, alternative
        As given to the test.

    Examples
    --------
    >>> from vrtests import FRISignTest
    >>> result = FRISignTest([1, -1, 2, -2] * 10).fit()
    >>> result.continuation, result.autocorr, result.up_share
    (0.0, -1.0, 0.5)
    """

    autocorr: float
    autocorr_adjusted: float
    continuation: float
    up_share: float
    lag: int
    null: Null
    zeros: Zeros
    alternative: Alternative
    # Under the "fair" null, and then under the "independent" one.
    _z: tuple[float, float]
    _pvalues: tuple[float, float]

    def to_frame(self) -> pd.DataFrame:
        """Return ``autocorr, statistic, pvalue`` under each ``null``."""
        columns = {
            "autocorr": (self.autocorr, self.autocorr_adjusted),
            "statistic": self._z,
            "pvalue": self._pvalues,
        }
        return pd.DataFrame(columns, pd.Index(get_args(Null), name="null"))

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        pairs = "consecutive returns" if self.lag == 1 else f"returns {self.lag} apart"
        nulls = {
            "fair": "signs are tosses of a fair coin (the paper's null)",
            "independent": "signs are independent, whatever the share of ups",
        }
        direction = {"less": "reversal", "greater": "continuation"}.get(
            self.alternative
        )
        columns = [
            texts("Null", ["fair coin", "independent (drift-adjusted)"]),
            numbers("Sign autocorr.", (self.autocorr, self.autocorr_adjusted), 4),
            numbers("z", self._z, 2),
            *pvalues(self._pvalues),
        ]
        chance = "a fair coin" if self.null == "fair" else "independent signs"
        null = nulls[self.null]
        if direction:
            null += f"; the alternative is {direction}"
        return compose(
            self,
            alpha,
            title=f"FRI sign test at lag {self.lag}",
            facts=[
                ("Estimator", f"autocorrelation of signs{describe_zeros(self.zeros)}"),
                ("Up share", f"{self.up_share:.1%}"),
                ("Continuation", f"{self.continuation:.1%} of {pairs} agree in sign"),
            ],
            null=null,
            tables=[Table("", columns)],
            rejected=(
                f"{pairs} agree in sign {'more' if self.statistic > 0 else 'less'} "
                f"often than with {chance}"
            ),
            not_rejected=f"no evidence of {direction or 'dependence'} in the signs of "
            f"{pairs}",
        )


class FRISignTest(AsymptoticModel[FRISignResults]):
    """Test whether the direction of a return predicts the direction of a later one.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    lag : int, default 1
        The distance between the two returns.
    null : {"fair", "independent"}, default "fair"
        ``"fair"`` is the test of Portnaya (2026), which takes ups and downs as equally
        likely; a drift biases it toward continuation. ``"independent"`` allows any
        share of ups. The summary shows both.
    zeros : {"down", "up", "skip", "drop"}, default "down"
        What a return of exactly zero counts as. ``"skip"`` leaves out the pairs that
        hold one, so lags keep their meaning. ``"drop"`` removes the zeros first.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"less"`` tests for reversal and ``"greater"`` for continuation.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    Examples
    --------
    A drift alone makes the fair coin fail:

    >>> from vrtests import FRISignTest, simulate
    >>> returns = simulate.iid(5000, mu=0.005, rng=0)
    >>> FRISignTest(returns).fit().reject()
    True
    >>> FRISignTest(returns, null="independent").fit().reject()
    False
    """

    def __init__(
        self,
        data: object,
        lag: int = 1,
        *,
        null: Null = "fair",
        zeros: Zeros = "down",
        alternative: Alternative = "two-sided",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions, zeros, signed=True)
        self._lag = self._sample.lag("lag", lag)
        self._null = choice("null", null, get_args(Null))
        self._alternative = choice("alternative", alternative, get_args(Alternative))
        self._signs = checked_signs(self._sample, zeros)
        self._layout = self._sample.layout(zeros)

    def _bootstrap_z(self, resampler: Resampler) -> tuple[Floats, Floats]:
        """Return bootstrap draws of z under the fair null, and under independence."""
        lag, layout = self._lag, self._layout

        def fair(x: Floats) -> Floats:
            return fair_coin(layout.masked(signs(x)), lag, layout).z[..., -1]

        def independent(x: Floats) -> Floats:
            s = layout.masked(signs(x, self._zeros))
            return independent_signs(s, lag, layout).z[..., -1]

        # Flipping the signs at random gives fair coins. Flipping the deviations from
        # the mean keeps the drift.
        return (
            resampler.wild(fair, self._signs, demean=False),
            resampler.wild(independent, self._sample.values),
        )

    def _fit(self, resampler: Resampler | None) -> FRISignResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        # These hold every lag up to the one tested, which is the last.
        fair = fair_coin(self._signs, self._lag, self._layout)
        adjusted = independent_signs(self._signs, self._lag, self._layout)
        z_fair = float(fair.z[-1])
        z_adjusted = float(adjusted.z[-1])
        cause = f"no two returns with a sign lie {self._lag} apart"
        require_defined(np.array([z_fair, z_adjusted]), cause)

        fair_draws = adjusted_draws = None
        if resampler:
            fair_draws, adjusted_draws = self._bootstrap_z(resampler)
        alternative = self._alternative
        p_fair = float(distributions.pvalue(z_fair, alternative, fair_draws))
        p_adjusted = float(
            distributions.pvalue(z_adjusted, alternative, adjusted_draws)
        )
        if self._null == "fair":
            statistic, pvalue = z_fair, p_fair
        else:
            statistic, pvalue = z_adjusted, p_adjusted

        up_share = float(self._layout.kept(self._signs).mean() + 1) / 2
        disagreement = disagreement_note(
            ("the fair coin", p_fair),
            ("the drift-adjusted test", p_adjusted),
            f"With {up_share:.1%} of returns up, the drift-adjusted test is the one "
            "that measures predictability.",
        )
        notes = [disagreement, *sign_notes(self._sample, self._zeros, resampler)]
        return FRISignResults(
            **self._common(statistic, pvalue, resampler, *notes),
            autocorr=float(fair.autocorr[-1]),
            autocorr_adjusted=float(adjusted.autocorr[-1]),
            continuation=float(fair.autocorr[-1] + 1) / 2,
            up_share=up_share,
            lag=self._lag,
            null=self._null,
            zeros=self._zeros,
            alternative=self._alternative,
            _z=(z_fair, z_adjusted),
            _pvalues=(p_fair, p_adjusted),
        )

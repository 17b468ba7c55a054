"""The Fourier-Residue test of direction at one lag."""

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
from vrtests.inference._signs import about_zeros, both_signs, sign_notes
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
        apart = "consecutive returns" if self.lag == 1 else f"returns {self.lag} apart"
        nulls = {
            "fair": "signs are tosses of a fair coin (the paper's null)",
            "independent": "signs are independent, whatever the share of ups",
        }
        side = {"less": "reversal", "greater": "continuation"}.get(self.alternative)
        columns = [
            texts("Null", ["fair coin", "independent (drift-adjusted)"]),
            numbers("Sign autocorr.", (self.autocorr, self.autocorr_adjusted), 4),
            numbers("z", self._z, 2),
            *pvalues(self._pvalues),
        ]
        chance = "a fair coin" if self.null == "fair" else "independent signs"
        return compose(
            self,
            alpha,
            title=f"FRI sign test at lag {self.lag}",
            facts=[
                ("Estimator", f"autocorrelation of signs{about_zeros(self.zeros)}"),
                ("Up share", f"{self.up_share:.1%}"),
                ("Continuation", f"{self.continuation:.1%} of {apart} agree in sign"),
            ],
            null=nulls[self.null] + (f"; the alternative is {side}" if side else ""),
            tables=[Table("", columns)],
            rejected=(
                f"{apart} agree in sign {'more' if self.statistic > 0 else 'less'} "
                f"often than with {chance}"
            ),
            kept=f"no evidence of {side or 'dependence'} in the signs of {apart}",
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
        hold one, so lags keep their meaning. ``"drop"`` closes the series up.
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
        self._signs = both_signs(self._sample, zeros)
        self._layout = self._sample.layout(zeros)

    def _draws(self, resampler: Resampler) -> tuple[Floats, Floats]:
        lag, layout = self._lag, self._layout

        def fair(x: Floats) -> Floats:
            return fair_coin(layout.masked(signs(x)), lag, layout).z[..., -1]

        def independent(x: Floats) -> Floats:
            s = layout.masked(signs(x, self._zeros))
            return independent_signs(s, lag, layout).z[..., -1]

        # Flipping the signs themselves gives fair coins; flipping deviations keeps
        # the drift.
        return (
            resampler.wild(fair, self._signs, demean=False),
            resampler.wild(independent, self._sample.values),
        )

    def _fit(self, resampler: Resampler | None) -> FRISignResults:
        raw = fair_coin(self._signs, self._lag, self._layout)
        adjusted = independent_signs(self._signs, self._lag, self._layout)
        z = float(raw.z[-1]), float(adjusted.z[-1])
        cause = f"no two returns with a sign lie {self._lag} apart"
        require_defined(np.array(z), cause)
        draws = self._draws(resampler) if resampler else (None, None)
        p = [
            float(distributions.pvalue(z[i], self._alternative, draws[i]))
            for i in (0, 1)
        ]
        up_share = float(self._layout.kept(self._signs).mean() + 1) / 2
        note = disagreement_note(
            ("the fair coin", p[0]),
            ("the drift-adjusted test", p[1]),
            f"With {up_share:.1%} of returns up, the drift-adjusted test is the one "
            "that speaks to predictability.",
        )
        notes = [note, *sign_notes(self._sample, self._zeros, resampler)]
        chosen = get_args(Null).index(self._null)
        return FRISignResults(
            **self._common(z[chosen], p[chosen], resampler, *notes),
            autocorr=float(raw.autocorr[-1]),
            autocorr_adjusted=float(adjusted.autocorr[-1]),
            continuation=float(raw.autocorr[-1] + 1) / 2,
            up_share=up_share,
            lag=self._lag,
            null=self._null,
            zeros=self._zeros,
            alternative=self._alternative,
            _z=z,
            _pvalues=(p[0], p[1]),
        )

"""Chen and Deo's variance-ratio test, for long horizons and short samples.

It raises each ratio to a power that removes its skewness. The formulas are in
`core/chen_deo.py`.

z* is Lo and MacKinlay's usual statistic, which allows for changing volatility.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np

from vrtests._checks import choice
from vrtests._limits import check_limit
from vrtests._notes import Note, has_code, refusal
from vrtests.core import distributions
from vrtests.core.chen_deo import powered_ratios
from vrtests.core.distributions import Alternative
from vrtests.core.lagged import Floats
from vrtests.core.ratios import Ratios
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._horizons import (
    RANDOM_WALK,
    Horizons,
    ProfileResults,
    describe_tendency,
    horizons_for,
)
from vrtests.inference._pvalue_notes import BOOTSTRAP
from vrtests.inference.model import AsymptoticModel
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.report import plots
from vrtests.report.document import Report, Table, pvalues, titled
from vrtests.report.plots import Axes

_MIN_RETURNS = 16


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class ChenDeoResults(ProfileResults):
    """The results of :class:`ChenDeoTest`, beyond those of :class:`Results`.

    `statistic` is the joint quadratic form: z squared, if there is one horizon. In the
    frame, ``statistic`` is the z of the transformed ratio, and not (VR - 1) / stderr.

    Attributes
    ----------
    q : tuple of int
        The horizons tested, in order.
    alternative
        As given to the test.

    Examples
    --------
    >>> from vrtests import ChenDeoTest, simulate
    >>> result = ChenDeoTest(simulate.iid(256, rng=0), q=[8, 32]).fit()
    >>> result.q, list(result.to_frame())
    ((8, 32), ['vr', 'stderr', 'statistic', 'pvalue'])
    """

    alternative: Alternative

    @property
    def pvalue_tail(self) -> float:
        """The p-value to correct for many tests: see :class:`JointVRResults`.

        No distribution fits the joint statistic's far tail. So this is the larger of
        `pvalue` and Bonferroni's bound on the p-values of the single horizons.
        """
        if self.resampling:
            return self.pvalue
        bonferroni = min(1.0, len(self.q) * float(self._pvalues.min()))
        return max(self.pvalue, bonferroni)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot z against the horizon, with the null's band; return the axes."""
        return plots.against_null(
            ax,
            self.to_frame().statistic.rename("Estimate").rename_axis("Horizon q"),
            0.0,
            distributions.critical_value(0.05),
            title=titled("Chen-Deo variance ratio", self.sample.name),
            ylabel="z (negative: reversal)",
            null_label="Random walk",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        null = f"{RANDOM_WALK}, so VR(q) = 1 at every q"
        if self.alternative == "two-sided":
            # Name only the horizons that pass Bonferroni's bound. There may be none.
            critical_value = float(distributions.critical_value(alpha / len(self.q)))
            finding = self._describe_departures(self._z, critical_value)
            no_evidence = "no evidence against a random walk"
        else:
            direction = (
                "momentum" if self.alternative == "greater" else "mean reversion"
            )
            null += f"; the alternative is {direction}"
            finding = describe_tendency(self.alternative == "greater")
            no_evidence = f"no evidence of {direction}"
        columns = [*self._columns("z"), *pvalues(self._pvalues)]
        return compose(
            self,
            alpha,
            title="Chen-Deo variance ratio test",
            facts=[
                ("Estimator", "periodogram, power-transformed for skewness"),
                ("Joint statistic", f"{self.statistic:.2f}"),
            ],
            null=null,
            distribution=f"chi-squared({len(self.q)})",
            tables=[Table("Each horizon alone", columns)],
            rejected=finding or "the ratios, taken together, are not a random walk's",
            not_rejected=f"{no_evidence} at these horizons",
        )


class ChenDeoTest(AsymptoticModel[ChenDeoResults]):
    """Test a random walk at horizons that are long for the sample.

    A variance ratio cannot fall below 0, so at a long horizon it is skewed, and z*
    hardly ever finds mean reversion. This test raises it to a power that removes the
    skewness. It allows for changing volatility.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int or sequence of int, optional
        The horizons, which are tested jointly. The default is 2, 3, 5, 10, 20, 40 and
        60, less those above a quarter of the number of returns.
    alternative : {"two-sided", "less", "greater"}, default "two-sided"
        ``"less"`` tests for mean reversion and ``"greater"`` for momentum. With several
        horizons, bootstrap these.
    kind, missing
        As for :class:`VarianceRatioTest`.
    sessions : None
        This test does not work within sessions; :class:`JointVRTest` does.

    References
    ----------
    Chen and Deo (2006).

    Examples
    --------
    >>> from vrtests import ChenDeoTest, VarianceRatioTest, simulate
    >>> returns = simulate.ma1(256, theta=-0.4, rng=0)
    >>> round(VarianceRatioTest(returns, q=32).fit().pvalue, 3)
    0.054
    >>> round(ChenDeoTest(returns, q=32).fit().pvalue, 3)
    0.006
    """

    _within_sessions = False

    def __init__(
        self,
        data: object,
        q: Horizons = None,
        *,
        alternative: Alternative = "two-sided",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        self._alternative = choice("alternative", alternative, get_args(Alternative))
        n = self._sample.nobs
        if n < _MIN_RETURNS:
            text = f"ChenDeoTest needs at least {_MIN_RETURNS} returns; got {n}."
            raise refusal("too-short", text, "Use a longer series.")
        # A default horizon must fit four times into the sample.
        self._q, self._horizon_note = horizons_for(self._sample, q, fits=4)
        check_limit("horizons with ChenDeoTest or HurstTest", len(self._q))

    def _statistics(self, powered: Ratios) -> Floats:
        """Return z at each horizon, and then the joint statistic's signed square root.

        `powered` holds the ratios raised to their powers. The root is positive if they
        exceed 1 on average, and negative otherwise. A one-sided test needs that sign.
        """
        direction = (powered.vr - 1).sum(axis=-1)
        signed_root = np.copysign(np.sqrt(np.abs(powered.wald)), direction)
        return np.concatenate([powered.z, signed_root[..., None]], axis=-1)

    def _asymptotic_joint_pvalue(self, signed_root: float) -> float:
        """Return the chi-squared p-value p of the joint test.

        A one-sided test gets p / 2 if the sign favours its alternative, and otherwise
        1 - p / 2.
        """
        two_sided = distributions.chi2_pvalue(signed_root**2, len(self._q))
        if self._alternative == "two-sided":
            return two_sided
        favours_alternative = (
            distributions.extremity(signed_root, self._alternative) > 0
        )
        return two_sided / 2 if favours_alternative else 1 - two_sided / 2

    def _fit(self, resampler: Resampler | None) -> ChenDeoResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, q, alternative = self._sample.values, self._q, self._alternative
        plain, powered = powered_ratios(x, q)
        observed = self._statistics(powered)
        if not np.isfinite(observed).all():
            raise refusal(
                "undefined",
                "The ratios' covariance cannot be estimated at these horizons.",
                "Use shorter horizons, or fewer.",
            )

        def resampled_statistics(draw: Floats) -> Floats:
            _, powered_draw = powered_ratios(draw, q)
            return self._statistics(powered_draw)

        # In `observed` and in `p`, the last entry is that of the joint test.
        signed_root = observed[-1]
        notes = [self._horizon_note]
        if resampler is None:
            p = distributions.pvalue(observed, alternative)
            p[-1] = self._asymptotic_joint_pvalue(signed_root)
            notes += self._notes_on_pvalue(powered)
        else:
            draws = resampler.wild(resampled_statistics, x)
            p = distributions.pvalue(observed, alternative, draws)
        return ChenDeoResults(
            **self._common(signed_root**2, p[-1], resampler, *notes),
            q=q,
            alternative=alternative,
            _vr=plain.vr,
            _stderr=plain.stderr,
            _z=observed[:-1],
            _pvalues=p[:-1],
        )

    def _notes_on_pvalue(self, powered: Ratios) -> Iterator[Note]:
        """Yield notes on why the asymptotic p-value may be wrong, if it may."""
        q, n = self._q, self._sample.nobs
        # "heavy-ends" notes a very large return at an end of the sample.
        if has_code(self._sample.notes, "heavy-ends"):
            text = (
                "The periodogram joins the ends of the sample, so a crash at one makes "
                "the asymptotic p-value too small."
            )
            yield Note("heavy-ends", text, BOOTSTRAP, warns=True)
        # Close horizons make the ratios nearly collinear. In simulations, the false
        # rejection rate passed 7% only below this bound, and then reached 40%.
        smallest_eigenvalue = np.linalg.eigvalsh(powered.correlation)[0]
        if n * smallest_eigenvalue < 1:
            text = (
                "These horizons lie too close together for so few returns, and the "
                "asymptotic p-value can be far too small."
            )
            yield Note("close-horizons", text, "Space them out.", BOOTSTRAP)
        elif q[-1] > n / 4:
            text = "The asymptotic p-value is rough beyond a quarter of the sample."
            yield Note("few-periods", text, BOOTSTRAP)
        elif len(q) > 1 and self._alternative != "two-sided":
            text = (
                "With several horizons, the one-sided asymptotic p-value finds mean "
                "reversion a little too often, and momentum too seldom."
            )
            yield Note("one-sided", text, BOOTSTRAP)

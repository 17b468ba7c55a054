"""Wright's variance-ratio tests on ranks and signs.

Each return is replaced by a score: its rank, its normal score or its sign. The p-value
comes from permuting the scores. The formulas are in `core/wright.py`.

A normal score is the normal quantile of a rank. Returns are "exchangeable" if every
ordering of them is equally likely, which is the null of these tests.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from vrtests._checks import Integer, Seed, choice
from vrtests._notes import Note, Remedy
from vrtests.core import distributions
from vrtests.core.codings import Zeros
from vrtests.core.lagged import Floats
from vrtests.core.ratios import Ratios, variance_ratios
from vrtests.core.wright import permutation_mean, rank_scores
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._horizons import ProfileResults, horizons_for
from vrtests.inference._signs import checked_signs, describe_zeros, zeros_note
from vrtests.inference.model import Model, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.report.document import Report, Table, numbers, pvalues

Scores: TypeAlias = Literal["ranks", "normal", "signs"]

_SCORES = {"ranks": "ranks (R1)", "normal": "normal scores (R2)", "signs": "signs (S1)"}


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class WrightResults(ProfileResults):
    """The results of :class:`WrightTest`, beyond those of :class:`Results`.

    `statistic` is Wright's z, or the largest absolute z of several horizons. P-values
    measure how far z lies from its mean over all orderings of the scores, which drift
    and zeros move away from 0.

    Attributes
    ----------
    q : tuple of int
        The horizons tested, in order.
    scores, zeros
        As given to the test.

    Examples
    --------
    >>> from vrtests import WrightTest, simulate
    >>> result = WrightTest(simulate.iid(500, rng=0), q=[5, 2]).fit()
    >>> result.to_frame().index.tolist()
    [2, 5]
    """

    scores: Scores
    zeros: Zeros
    # By horizon: the ratio's mean over all orderings, and the 5% critical value of its
    # distance from that mean, in standard errors.
    _null_vr: Floats
    _critical_values: Floats

    def _subject_and_band(self) -> tuple[str, Floats, Floats]:
        """Return the plot's subject, and the centre and half-width of its 95% band."""
        subject = f"Variance ratio of {_SCORES[self.scores]}"
        return subject, self._null_vr, self._critical_values * self._stderr

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        centred_z = (self._vr - self._null_vr) / self._stderr
        critical_value = float(
            distributions.critical_value(alpha, "greater", self._draws)
        )
        columns = [
            *self._columns("z"),
            numbers("Null mean of z", self._z - centred_z, 2),
            *pvalues(self._pvalues),
        ]
        estimator = f"variance ratio of {_SCORES[self.scores]}"
        estimator += describe_zeros(self.zeros, signed=self.scores == "signs")
        facts = [("Estimator", estimator)]
        several = len(self.q) > 1
        if several:
            facts.append(("Largest |z|", f"{self.statistic:.2f}"))
        return compose(
            self,
            alpha,
            title="Wright's test" + (", all horizons together" if several else ""),
            facts=facts,
            null="returns are exchangeable: every ordering is as likely",
            tables=[Table("Each horizon alone" if several else "", columns)],
            rejected=self._describe_departures(centred_z, critical_value),
            not_rejected="no evidence that the order of the returns matters",
        )


class WrightTest(Model):
    """Test a random walk by the variance ratio of ranks or signs.

    The p-value comes from permuting the scores, so it is exact under drift, ties, zeros
    and heavy tails. It assumes exchangeable returns: volatility clustering breaks that,
    and makes the rank scores reject too often. Signs are barely affected.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int or sequence of int, default 2
        One horizon, or several to test jointly.
    scores : {"ranks", "normal", "signs"}, default "ranks"
        Wright's R1, R2 and S1.
    zeros : {"down", "up", "skip", "drop"}, default "down"
        What a zero return counts as among signs; ranks treat zeros as ties. With
        ``"skip"`` they keep their places and score 0. ``"drop"`` removes them first.
    kind, missing
        As for :class:`VarianceRatioTest`.
    sessions : None
        This test does not work within sessions, and refuses any other value.

    References
    ----------
    Wright (2000).

    Examples
    --------
    >>> from vrtests import WrightTest, simulate
    >>> WrightTest(simulate.ar1(1000, phi=0.2, rng=0), q=[2, 5]).fit().pvalue
    0.001
    """

    _within_sessions = False

    def __init__(
        self,
        data: object,
        q: Integer | Iterable[Integer] = 2,
        *,
        scores: Scores = "ranks",
        zeros: Zeros = "down",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        choice("scores", scores, _SCORES)
        self._scores = scores
        signed = scores == "signs"
        super().__init__(data, kind, missing, sessions, zeros, signed=signed)
        self._q, self._horizon_note = horizons_for(self._sample, q)
        self._layout = self._sample.layout(zeros)
        if signed:
            self._scored_returns = checked_signs(self._sample, zeros)
        else:
            # Skipped zeros are not ranked, and keep their places with a score of 0.
            x = self._layout.kept(self._sample.values)
            ranks = rank_scores(x, normal=scores == "normal")
            self._scored_returns = self._layout.spread(ranks)

    def _ratios(self, scores: Floats) -> Ratios:
        """Return the variance ratios of some scores, as Wright (2000) defines them."""
        return variance_ratios(scores, self._q, "biased", robust=False, demean=False)

    def fit(self, *, n_resamples: int = 999, rng: Seed = 0) -> WrightResults:
        """Run the test.

        Parameters
        ----------
        n_resamples : int, default 999
            The number of permutations.
        rng : int or numpy.random.Generator, default 0
            The seed. The default makes the p-value repeatable.

        Returns
        -------
        WrightResults
        """
        # Permutations use no weights, but a Resampler must be given some.
        resampler = Resampler(n_resamples, "rademacher", rng)
        ratios = self._ratios(self._scored_returns)
        require_defined(ratios.z, "every return has the same rank")
        layout = self._layout
        null_vr = permutation_mean(self._scored_returns, self._q, layout)
        centred_z = (ratios.vr - null_vr) / ratios.stderr
        draws = resampler.permutation(
            lambda s: self._ratios(layout.spread(s)).vr,
            layout.kept(self._scored_returns),
        )
        draws = (draws - null_vr) / ratios.stderr
        largest_draws = np.abs(draws).max(axis=-1)
        pvalue = distributions.pvalue(np.abs(centred_z).max(), "greater", largest_draws)
        statistic = ratios.z[0] if len(self._q) == 1 else np.abs(ratios.z).max()
        notes = self._notes(null_mean_of_z=ratios.z - centred_z)
        return WrightResults(
            **self._common(statistic, pvalue, resampler, *notes, method="permutation"),
            q=self._q,
            scores=self._scores,
            zeros=self._zeros,
            _draws=largest_draws,
            _vr=ratios.vr,
            _stderr=ratios.stderr,
            _z=ratios.z,
            _pvalues=distributions.pvalue(centred_z, draws=draws),
            _null_vr=null_vr,
            _critical_values=distributions.critical_value(0.05, draws=draws),
        )

    def _notes(self, null_mean_of_z: Floats) -> list[Note | None]:
        """Return the notes on the horizons, the scores, and a z that is off centre."""
        notes = [self._horizon_note]
        if self._scores == "signs":
            notes.append(zeros_note(self._sample, self._zeros))
        else:
            text = (
                "Volatility clustering breaks exchangeability and makes this test "
                "reject too often."
            )
            remedy = Remedy("Check with {} or the robust z*.", scores="signs")
            notes.append(Note("exchangeable", text, remedy))
        shift = np.abs(null_mean_of_z).max()
        if shift > 0.5:  # half a standard error
            text = (
                f"Shuffled scores give z a mean as far as {shift:.1f} from 0: do not "
                "read it as standard normal. The p-values allow for that."
            )
            notes.append(Note("null-value", text))
        return notes

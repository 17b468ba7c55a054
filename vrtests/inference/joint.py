"""One test of the variance ratios at several horizons.

The end of the module fits this test to many series at once, for `PanelVRTest`.

A "digest" is the few figures that such a panel keeps of each series. z* is the z that
allows for changing volatility, and is used if `robust` is true.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from vrtests._checks import choice, level
from vrtests._limits import check_limit
from vrtests._notes import Note
from vrtests.core import distributions
from vrtests.core.distributions import Method
from vrtests.core.lagged import Floats, Ints
from vrtests.core.ratios import Estimator, Ratios, ratios_of_each
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._horizons import (
    RANDOM_WALK,
    Horizons,
    ProfileResults,
    RatioOptions,
    Trend,
    horizons_for,
)
from vrtests.inference._pvalue_notes import BOOTSTRAP
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.report.document import Report, Table, numbers, percent, pvalues, texts

# Where each method's asymptotic p-value comes from, as a summary says it.
METHODS = {
    "bonferroni": "Bonferroni bound",
    "chow-denning": "Chow-Denning bound",
    "max-z": "correlated normal",
    "wald": "chi-squared",
}
# With fewer returns for each horizon, the asymptotic Wald test rejects too often. It
# comes to 2,000 returns for the default horizons.
_RETURNS_PER_WALD_HORIZON = 285


# No slots, since cached_property needs a __dict__.
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointVRResults(ProfileResults):
    """The results of :class:`JointVRTest`, beyond those of :class:`Results`.

    `statistic` is the largest absolute z, or the Wald statistic.

    Attributes
    ----------
    q : tuple of int
        The horizons tested, in order.
    method, estimator, robust, trend
        As given to the test.

    Examples
    --------
    >>> from vrtests import JointVRTest, simulate
    >>> result = JointVRTest(simulate.iid(2000, rng=0)).fit()
    >>> round(result.critical_value(), 3)
    2.69
    """

    method: Method
    estimator: Estimator
    robust: bool
    trend: Trend
    _ratios: Ratios
    _returns: Floats
    _sessions: Ints | None

    @cached_property
    def pvalue_tail(self) -> float:
        """The p-value to correct for many tests, or to read below 1%.

        A variance ratio is skewed to the right. That hardly matters at 5%, but makes
        the asymptotic `pvalue` of momentum up to ten times too small at 0.0005. This
        one allows for it: see :doc:`/methods`. A bootstrap needs no such allowance.
        """
        if self.resampling:
            return self.pvalue
        options = RatioOptions(self.estimator, self.robust, self.trend)
        z = options.tail_scores(self._returns, self._ratios, self.q, self._sessions)
        largest = float(np.abs(z).max())
        return _tail_pvalue(largest, self.method, self._ratios.correlation, self.pvalue)

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the value that `statistic` must pass to reject at the level alpha."""
        if self._draws is not None:
            return float(
                distributions.critical_value(level(alpha), "greater", self._draws)
            )
        correlation = self._ratios.correlation
        return distributions.joint_critical_value(
            level(alpha), self.method, correlation
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        finding = "the ratios, taken together, differ from a random walk's"
        if self.method != "wald":
            finding = self._describe_departures(self._z, self.critical_value(alpha))
        return compose(
            self,
            alpha,
            title="Joint variance ratio test",
            facts=RatioOptions(self.estimator, self.robust, self.trend).facts(),
            null=f"{RANDOM_WALK}, so VR(q) = 1 at every q",
            distribution=METHODS[self.method],
            tables=joint_tables(self, alpha),
            rejected=finding,
            not_rejected="no evidence against a random walk at these horizons",
        )


def _tail_pvalue(
    largest_z: float, method: Method, correlation: Floats, pvalue: float
) -> float:
    """Return `pvalue_tail`, the joint p-value that allows for the ratios' skewness.

    `largest_z` is the largest absolute z of the horizons, corrected for skewness.
    `pvalue` is the test's usual p-value.
    """
    if method != "wald":
        return distributions.joint_pvalue(largest_z, method, correlation)
    # No distribution fits the Wald statistic's far tail. To be safe, report a small
    # p-value only if the largest z gives one too.
    of_largest = distributions.joint_pvalue(largest_z, "chow-denning", correlation)
    return max(pvalue, of_largest)


def joint_tables(result: JointVRResults, alpha: float) -> list[Table]:
    """Return the summary's tables: each horizon alone, and all horizons together."""
    z = "z*" if result.robust else "z"
    joint = [
        texts("Test", ["Wald" if result.method == "wald" else f"largest |{z}|"]),
        numbers("Statistic", [result.statistic], 2),
        numbers(f"{percent(alpha)} critical value", [result.critical_value(alpha)], 2),
        *pvalues([result.pvalue]),
    ]
    return [
        Table("Each horizon alone", [*result._columns(z), *pvalues(result._pvalues)]),
        Table("All horizons together", joint),
    ]


class JointVRTest(AsymptoticModel[JointVRResults]):
    """Test a random walk at several horizons, with one p-value for them all.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int or sequence of int, optional
        The horizons. The default is 2, 3, 5, 10, 20, 40 and 60, less those above half
        the number of returns.
    method : {"bonferroni", "chow-denning", "max-z", "wald"}, default "bonferroni"
        The first three test the largest absolute z. ``"bonferroni"``, the rule of
        Portnaya (2026), and ``"chow-denning"`` are conservative bounds; ``"max-z"``
        uses the correlation between horizons and has the stated false rejection rate.
        ``"wald"`` is a quadratic form, which needs the bootstrap in short samples.
    estimator, robust, trend, kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    References
    ----------
    Chow and Denning (1993); Portnaya (2026), "The Bounce Has No Direction".

    Examples
    --------
    >>> from vrtests import JointVRTest, simulate
    >>> returns = simulate.ar1(5000, phi=0.1, rng=0)
    >>> result = JointVRTest(returns, q=[2, 5, 20], method="max-z").fit()
    >>> result.reject(), list(result.to_frame())
    (True, ['vr', 'stderr', 'statistic', 'pvalue'])
    """

    def __init__(
        self,
        data: object,
        q: Horizons = None,
        *,
        method: Method = "bonferroni",
        estimator: Estimator | None = None,
        robust: bool = True,
        trend: Trend = "c",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        self._q, self._horizon_note = horizons_for(self._sample, q)
        self._method = choice("method", method, get_args(Method))
        if method == "max-z":
            check_limit("horizons with max-z", len(self._q))
        within_sessions = self._sample.within_sessions
        self._options = RatioOptions.checked(
            estimator, robust, trend, within_sessions=within_sessions
        )

    def _statistics(self, ratios: Ratios) -> Floats:
        """Return z at each horizon, and then the joint statistic."""
        z = ratios.z
        joint = ratios.wald if self._method == "wald" else np.abs(z).max(axis=-1)
        return np.concatenate([z, joint[..., None]], axis=-1)

    def _fit(self, resampler: Resampler | None) -> JointVRResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, sessions = self._sample.values, self._sample.sessions
        options = self._options
        ratios = options.ratios(x, self._q, sessions)
        observed = self._statistics(ratios)
        require_defined(observed)
        # In `observed`, `p` and each draw, the last entry is that of the joint test.
        if resampler is None:
            draws = None
            p = distributions.pvalue(observed)
            p[-1] = distributions.joint_pvalue(
                observed[-1], self._method, ratios.correlation
            )
        else:
            draws = resampler.wild(
                lambda draw: self._statistics(options.ratios(draw, self._q, sessions)),
                x,
                demean=options.demean,
            )
            p = distributions.pvalue(observed, draws=draws)
        notes = self._notes_on_pvalue(
            asymptotic=resampler is None, ends_matter=bool(ratios.ends_matter)
        )
        return JointVRResults(
            **self._common(observed[-1], p[-1], resampler, *notes),
            q=self._q,
            method=self._method,
            estimator=options.estimator,
            robust=options.robust,
            trend=options.trend,
            _draws=None if draws is None else draws[:, -1].copy(),
            _vr=ratios.vr,
            _stderr=ratios.stderr,
            _z=observed[:-1],
            _pvalues=p[:-1],
            _ratios=ratios,
            _returns=x,
            _sessions=sessions,
        )

    def _notes_on_pvalue(
        self, *, asymptotic: bool, ends_matter: bool
    ) -> list[Note | None]:
        """Return the notes on the horizons, the ratios and the joint method.

        `ends_matter` says that large returns at an end of the sample move a ratio by
        over a standard error.
        """
        sample, q, method = self._sample, self._q, self._method
        notes = self._options.notes(
            sample, q, asymptotic=asymptotic, ends_matter=ends_matter
        )
        if not asymptotic and method in ("bonferroni", "chow-denning"):
            text = (
                "The bootstrap gives the distribution of the largest |z| itself, so it "
                f"takes the place of the {METHODS[method]}."
            )
            notes.append(Note("bound-replaced", text))
        too_few_for_wald = sample.nobs < _RETURNS_PER_WALD_HORIZON * len(q)
        if asymptotic and method == "wald" and too_few_for_wald:
            text = (
                "The asymptotic Wald test rejects too often with so few returns per "
                "horizon."
            )
            notes.append(Note("few-periods", text, BOOTSTRAP))
        return [self._horizon_note, *notes]


class Digest(NamedTuple):
    """The few figures that a panel keeps of one series' `JointVRResults`."""

    nobs: int
    statistic: float
    pvalue: float
    pvalue_tail: float
    q: tuple[int, ...]
    profile: Floats  # a row each for vr, stderr, statistic and pvalue
    notes: tuple[Note, ...]


def digest(result: JointVRResults) -> Digest:
    """Reduce one series' results to what a panel keeps."""
    return Digest(
        nobs=result.nobs,
        statistic=result.statistic,
        pvalue=result.pvalue,
        pvalue_tail=result.pvalue_tail,
        q=result.q,
        profile=np.stack([result._vr, result._stderr, result._z, result._pvalues]),
        notes=result.notes,
    )


def fit_together(tests: Sequence[JointVRTest]) -> list[Digest | None]:
    """Fit many tests with asymptotic p-values, faster than one at a time.

    The tests must have the same options, and no sessions. A test whose statistic is
    undefined gives None.
    """
    # Short series lack some of the default horizons.
    by_horizons: dict[tuple[int, ...], list[JointVRTest]] = {}
    for test in tests:
        by_horizons.setdefault(test._q, []).append(test)
    digests: dict[JointVRTest, Digest | None] = {}
    for batch in by_horizons.values():
        digests.update(zip(batch, _fit_batch(batch), strict=True))
    return [digests[test] for test in tests]


def _fit_batch(tests: Sequence[JointVRTest]) -> Iterator[Digest | None]:
    """Fit tests that have the same options and horizons, and yield their digests.

    This is the asymptotic branch of `JointVRTest._fit`, and `pvalue_tail`, on arrays
    with a row for each series. A test whose statistic is undefined yields None.
    """
    first = tests[0]
    q, method, options = first._q, first._method, first._options
    robust, demean = options.robust, options.demean
    returns = [test._sample.values for test in tests]

    ratios = ratios_of_each(returns, q, options.estimator, robust=robust, demean=demean)
    observed = first._statistics(ratios)
    is_defined = np.isfinite(observed.sum(axis=-1)).tolist()
    # The last column holds the joint statistic.
    z = observed[:, :-1]
    statistics = observed[:, -1].tolist()
    tail_z = options.tail_scores(returns, ratios, q)
    largest_tail_z = np.abs(tail_z).max(axis=-1).tolist()
    # Under constant variance, series of one length share one covariance matrix.
    stderr = np.broadcast_to(ratios.stderr, z.shape)
    correlations = np.broadcast_to(ratios.correlation, (*z.shape, len(q)))
    profiles = np.stack([ratios.vr, stderr, z, distributions.pvalue(z)], axis=1)
    ends_matter = ratios.ends_matter.tolist()

    for i, test in enumerate(tests):
        if not is_defined[i]:
            yield None
            continue
        correlation = correlations[i]
        pvalue = distributions.joint_pvalue(statistics[i], method, correlation)
        notes = test._notes_on_pvalue(asymptotic=True, ends_matter=ends_matter[i])
        yield Digest(
            nobs=len(returns[i]),
            statistic=statistics[i],
            pvalue=pvalue,
            pvalue_tail=_tail_pvalue(largest_tail_z[i], method, correlation, pvalue),
            q=q,
            profile=profiles[i],
            notes=test._all_notes(pvalue, *notes),
        )

"""The variance ratio of several series at once, and which series leads which.

`_aligned.py` puts the series on their common dates. The formulas are in
`core/multivariate.py`.

To "whiten" the series is to make them uncorrelated, each with variance 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._checks import Integer, level, one_horizon
from vrtests._limits import check_limit
from vrtests._notes import refusal
from vrtests._wording import listing
from vrtests.core import distributions, multivariate
from vrtests.core.lagged import Floats, centred
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference._aligned import CommonDates, on_common_dates
from vrtests.inference._pvalue_notes import few_periods_note, short_sessions_note
from vrtests.inference.model import AsymptoticModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import export, plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts
from vrtests.report.plots import Axes

_PAIRS_IN_SUMMARY = 10
_MIN_RETURNS_PER_SERIES = 4
_MIN_EIGENVALUE = 1e-10  # of the correlation matrix; below it, the series are collinear


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class MultivariateVRResults(Results):
    """The results of :class:`MultivariateVRTest`, beyond those of :class:`Results`.

    `statistic` is the z of the trace, and `nobs` the number of returns of each series.

    Attributes
    ----------
    trace : float
        The trace of `vr`, which for random walks is the number of series.
    own, cross : float
        The parts of the equal-weighted portfolio's lag-1 autocorrelation that come from
        each member's own past, and from the others'. They add up to it. Members that
        trade at different times give a cross part alone.
    pvalue_own, pvalue_cross : float
        The p-value of each part being zero.
    dates_lost : int
        The number of dates that were left out because only some series have them.
    q : int
        The horizon.

    Examples
    --------
    >>> from vrtests import MultivariateVRTest, simulate
    >>> result = MultivariateVRTest(simulate.ar1(2000, 0.2, size=4, rng=0).T).fit()
    >>> round(result.own, 1), abs(round(result.cross, 1)), result.vr.shape
    (0.2, 0.0, (4, 4))
    """

    trace: float
    own: float
    cross: float
    pvalue_own: float
    pvalue_cross: float
    dates_lost: int
    q: int
    _names: pd.Index
    _vr: Floats
    _lead_lag: Floats

    @property
    def vr(self) -> pd.DataFrame:
        """The symmetric matrix of ratios, which for random walks is the identity.

        The series are first made uncorrelated, so the diagonal does not hold each one's
        own variance ratio.
        """
        return self._matrix_frame(self._vr)

    @property
    def lead_lag(self) -> pd.DataFrame:
        """The z of each column's series leading each row's, more than the reverse."""
        return self._matrix_frame(self._lead_lag)

    def _matrix_frame(self, values: Floats) -> pd.DataFrame:
        """Label a matrix's rows and columns with the names of the series."""
        return pd.DataFrame(values, self._names, self._names.rename(None), copy=True)

    def pairs(self) -> pd.DataFrame:
        """Return ``leader, follower, statistic, pvalue, pvalue_adjusted``, by strength.

        Each pair has one row. The adjusted p-value allows for the number of pairs, by
        Bonferroni's bound or, with a bootstrap, by the distribution of the largest z.
        The other is always asymptotic.
        """
        a, b = np.triu_indices(len(self._names), 1)  # the two series of each pair
        order = np.argsort(-np.abs(self._lead_lag[a, b]), kind="stable")
        a, b = a[order], b[order]
        z = self._lead_lag[a, b]  # positive if b leads a
        p = distributions.pvalue(z)
        if self._draws is None:
            adjusted = np.minimum(1, len(z) * p)
        else:
            adjusted = np.array(
                [distributions.pvalue(pair_z, draws=self._draws) for pair_z in z]
            )
        columns = {
            "leader": self._names[np.where(z > 0, b, a)],
            "follower": self._names[np.where(z > 0, a, b)],
            "statistic": np.abs(z),
            "pvalue": p,
            "pvalue_adjusted": adjusted,
        }
        return pd.DataFrame(columns)

    def to_frame(self) -> pd.DataFrame:
        """Return ``trace, statistic, pvalue``, and the parts with theirs, by ``q``."""
        parts = "own", "pvalue_own", "cross", "pvalue_cross"
        return self._row(("q", self.q), "trace", "statistic", "pvalue", *parts)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, the ``series`` and both matrices as valid JSON values."""
        more = {"series": list(self._names), "vr": self._vr, "lead_lag": self._lead_lag}
        return {**Results.to_dict(self), **export.plain(more)}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot a heat map of `lead_lag`, and return the axes."""
        ax = plots.heat_map(
            ax,
            self.lead_lag,
            title=f"Who leads whom, at q = {self.q}",
            xlabel="Leader",
            scale_label="z (positive: the column leads the row)",
        )
        ax.tick_params(axis="x", labelrotation=90, labelsize=9)
        return ax

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        pairs = self.pairs()
        top = pairs[:_PAIRS_IN_SUMMARY]
        significant = (pairs.pvalue_adjusted <= level(alpha)).sum()
        trace = [
            texts("q", [self.q]),
            numbers("Trace", [self.trace]),
            texts("Null value", [len(self._names)]),
            numbers("z", [self.statistic], 2),
            *pvalues([self.pvalue]),
        ]
        parts = [
            texts("From", ["members' own past", "other members' past"]),
            numbers("Part", [self.own, self.cross], 4),
            *pvalues([self.pvalue_own, self.pvalue_cross]),
        ]
        leads = [
            texts("Leader", top.leader),
            texts("Follower", top.follower),
            numbers("z", top.statistic, 2),
            *pvalues(top.pvalue_adjusted, "Adjusted p-value"),
        ]
        portfolio = f"Equal-weighted lag-1 autocorrelation: {self.own + self.cross:.4f}"
        strongest = f"Strongest leads: {significant:,} of {len(pairs):,} significant"
        return compose(
            self,
            alpha,
            title="Multivariate variance ratio test",
            facts=[
                ("Dates lost", f"{self.dates_lost:,}"),
                ("Estimator", "Fejer sum of the whitened series' autocovariances"),
            ],
            null="no series' past predicts any series",
            tables=[
                Table("All series together", trace),
                Table(portfolio, parts),
                Table(strongest, leads),
            ],
            rejected="the series are not jointly a random walk",
            not_rejected="the trace is a random walk's, but it can miss one series "
            "leading another",
        )


class MultivariateVRTest(AsymptoticModel[MultivariateVRResults]):
    """Test several series jointly, and find who leads whom.

    The p-value is that of the trace of a matrix of variance ratios. The results also
    test each pair for a lead, and split the autocorrelation of the equal-weighted
    portfolio into its members' own and the rest. A market that closes later in the day
    will seem to lead one that closes earlier.

    Parameters
    ----------
    data : DataFrame, mapping of series, or 2-D array with a column per series
        Only the dates that every series has are used, and they must number four for
        each series. Where calendars differ, pass prices: each return then spans the
        same days in every series. No series may be a combination of the others.
    q : int, default 2
        The horizon.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. A session ends where any series' does. Labels
        are for the rows of a frame.

    References
    ----------
    Hong, Linton and Zhang (2017); Lo and MacKinlay (1990).

    Examples
    --------
    >>> from vrtests import MultivariateVRTest, simulate
    >>> news, noise = simulate.iid(1001, size=2, rng=0)
    >>> data = {"large": news[1:], "small": 0.3 * news[:-1] + noise[1:]}
    >>> first = MultivariateVRTest(data).fit().pairs().iloc[0]
    >>> first.leader, first.follower, bool(first.pvalue_adjusted < 0.01)
    ('large', 'small', True)
    """

    def __init__(
        self,
        data: Any,
        q: Integer = 2,
        *,
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        self._series = on_common_dates(data, kind, missing, sessions)
        super().__init__(self._series.sample, kind, missing)
        self._q = self._sample.lag("q", one_horizon(q), 2)
        _check_invertible(self._series)

    def _fit(self, resampler: Resampler | None) -> MultivariateVRResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        series, q = self._series, self._q
        layout = self._sample.layout()
        e = series.deviations * series.scales[:, None]  # all in one unit
        n = e.shape[-1]
        whitened = multivariate.whitened(e)
        (own, cross), z_parts = multivariate.own_and_cross(e, layout)
        # The z of the trace, of the own part and of the cross part.
        observed = np.append(multivariate.trace_z(whitened, q, layout), z_parts)
        vr = multivariate.ratio_matrix(whitened, q, layout)
        lead_lag = multivariate.lead_lag_z(e, q, layout)
        require_defined(np.append(observed, lead_lag))

        def resampled_statistics(eta: Floats) -> Floats:
            """Return the three z of `observed`, and the largest |z| of any lead."""
            draw = centred(eta[:, None, :] * e)  # all series share a date's multiplier
            z_trace = multivariate.trace_z(multivariate.whitened(draw), q, layout)
            _, z_own_and_cross = multivariate.own_and_cross(draw, layout)
            z_leads = multivariate.lead_lag_z(draw, q, layout)
            largest_lead = np.abs(z_leads).max(axis=(-2, -1))
            return np.column_stack([z_trace, z_own_and_cross, largest_lead])

        notes = [short_sessions_note(self._sample, q)]
        if resampler is None:
            p = distributions.pvalue(observed)
            largest_lead_draws = None
            notes.append(few_periods_note(n, q))
        else:
            draws = resampler.multiplier(resampled_statistics, n, e.size)
            p = distributions.pvalue(observed, draws=draws[:, :-1])
            largest_lead_draws = draws[:, -1].copy()
        return MultivariateVRResults(
            **self._common(observed[0], p[0], resampler, *notes),
            trace=float(np.trace(vr)),
            own=float(own),
            cross=float(cross),
            # `p` is in the order of `observed`: trace, own, cross.
            pvalue_own=float(p[1]),
            pvalue_cross=float(p[2]),
            dates_lost=series.dates_lost,
            q=q,
            _draws=largest_lead_draws,
            _names=series.names,
            _vr=vr,
            _lead_lag=lead_lag,
        )


def _check_invertible(series: CommonDates) -> None:
    """Refuse series whose covariance matrix has no reliable inverse.

    That is so if the returns are too few, if one series is a combination of the others,
    or if the series are in very different units. The test needs that inverse to whiten
    the series.
    """
    n_series, n = series.deviations.shape
    check_limit("series in a multivariate ratio", n_series)
    needed = _MIN_RETURNS_PER_SERIES * n_series
    if n < needed:
        raise refusal(
            "too-short",
            f"{n_series:,} series need at least {needed:,} common returns; got {n:,}.",
            "Use fewer series, or PooledVRTest. Each series must be a column.",
        )
    eigenvalues, eigenvectors = np.linalg.eigh(np.corrcoef(series.deviations))
    if eigenvalues[0] < _MIN_EIGENVALUE:
        # The smallest eigenvalue's vector is the combination that does not vary.
        loadings = np.abs(eigenvectors[:, 0])
        # Name the series whose weight in it is over 1% of the largest.
        involved = series.names[loadings > 0.01 * loadings.max()]
        text = f"Among {listing(involved)}, one series is a combination of the others."
        raise refusal("collinear", text, "Leave one of them out.")
    if series.scales.min() < 1e-8:
        by_scale = series.names[series.scales.argsort()]
        smallest, largest = by_scale[0], by_scale[-1]
        text = f"The returns of {largest} are over 10^8 times those of {smallest}."
        raise refusal("units", text, "Put the series in one unit.")

"""Does the largest autocorrelation last as the sample grows, or fade like noise?

G(N) is the largest absolute autocorrelation of the first N returns, and R_N is
G(N/2) / G(N). The formula of G is in `core/autocorr.py`. n is the length of the whole
sample. The N of R_N is n or, with split="dyadic", the largest power of two up to n.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice, integer
from vrtests._notes import Note
from vrtests.core import distributions, normal_limits
from vrtests.core.autocorr import largest_autocorrelations
from vrtests.core.lagged import Floats, quotient
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.inference.model import BootstrapModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled
from vrtests.report.plots import Axes

Split: TypeAlias = Literal["half", "dyadic"]


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class PersistenceResults(Results):
    """The results of :class:`PersistenceDiagnostic`, beyond those of :class:`Results`.

    Attributes
    ----------
    ratio : float
        R_N = G(N/2) / G(N), also the `statistic`. `pvalue` is its lower tail.
    g_max : float
        The whole sample's largest absolute autocorrelation.
    pvalue_max : float
        The upper tail of `g_max`. It has far more power than `pvalue`.
    decay : float
        Minus the slope of log G on log N: about 0.5 for noise, 0 for a lasting effect.
    max_lag, split
        As given to the test.

    Examples
    --------
    >>> from vrtests import PersistenceDiagnostic, simulate
    >>> result = PersistenceDiagnostic(simulate.iid(4096, rng=0)).fit()
    >>> result.to_frame().index.tolist()
    [512, 1024, 2048, 4096]
    """

    ratio: float
    g_max: float
    pvalue_max: float
    decay: float
    max_lag: int
    split: Split
    _n: int  # the N of R_N
    _lengths: tuple[int, ...]  # the sample lengths that `decay` is fitted to
    _g: Floats  # G at those lengths
    _null_medians: list[float]  # of the bootstrap's `ratio` and `g_max`

    def to_frame(self) -> pd.DataFrame:
        """Return ``g`` for each sample length ``nobs`` that `decay` is fitted to."""
        return pd.DataFrame({"g": self._g}, pd.Index(self._lengths, name="nobs"))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot G against N on log axes, with the slope of noise; return the axes."""
        index = pd.Index(self._lengths, name="Sample length N")
        return plots.log_log(
            ax,
            pd.Series(self._g, index, name="Largest |autocorrelation|, G"),
            -0.5,
            title=titled("Persistence", self.sample.name),
            slope_label="Noise: slope -1/2",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        if self.pvalue_max <= alpha:
            if_rejected = "and is too large to be noise"
            if_not_rejected = "though G itself is too large for noise"
        else:
            if_rejected = "yet is small enough to be noise"
            if_not_rejected = "nor can the value of G itself"
        g_by_length = [texts("N", self._lengths), numbers("G(N)", self._g, 4)]
        g = f"G(N) is the largest |autocorrelation| at lags 1 to {self.max_lag}"
        return compose(
            self,
            alpha,
            title="Persistence diagnostic",
            facts=[("Estimator", f"{g} in the first N returns; {self.split} split")],
            null="the autocorrelations are noise, so G fades as N grows",
            tables=[persistence_table(self), Table("", g_by_length)],
            rejected=f"G fades more slowly than noise does, {if_rejected}",
            not_rejected=f"the ratio cannot tell G from noise, {if_not_rejected}",
        )


def persistence_table(result: PersistenceResults, title: str = "") -> Table:
    """Return the summary's table of R_N, G and the decay, beside those of noise."""
    names = [
        f"G({result._n // 2:,}) / G({result._n:,})",
        f"G({result.nobs:,})",
        "Decay exponent of G",
    ]
    typical = [*(f"{x:.3f}" for x in result._null_medians), "up to about 0.5"]
    columns = [
        texts("Statistic", names),
        numbers("Value", [result.ratio, result.g_max, result.decay]),
        texts("Typical of noise", typical),
        *pvalues([result.pvalue, result.pvalue_max, np.nan]),
    ]
    return Table(title, columns)


class PersistenceDiagnostic(BootstrapModel[PersistenceResults]):
    """Ask whether the largest autocorrelation is structural or sampling noise.

    G(N) is the largest absolute autocorrelation of the first N returns. Noise fades as
    N grows, so R_N = G(N/2) / G(N) scatters around 1.41; a true autocorrelation keeps
    it near 1. The scatter never shrinks, so the p-values come from the wild bootstrap.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    max_lag : int, default 64
        The largest lag that G looks at. Lags beyond a session have no pairs.
    split : {"half", "dyadic"}, default "half"
        N is the whole sample, or the largest power of two within it, as in the table
        of Portnaya (2026).
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    Examples
    --------
    >>> from vrtests import PersistenceDiagnostic, simulate
    >>> result = PersistenceDiagnostic(simulate.ar1(4000, 0.3, rng=0)).fit()
    >>> round(result.g_max, 1), result.pvalue_max
    (0.3, 0.001)
    """

    def __init__(
        self,
        data: object,
        max_lag: int = 64,
        *,
        split: Split = "half",
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        self._split = choice("split", split, get_args(Split))
        n = self._sample.nobs
        self._n = n if split == "half" else 2 ** _floor_log2(n)  # the N of R_N
        why = f" (half of the {self._n} returns used)"
        self._max_lag = integer("max_lag", max_lag, 1, self._n // 2, why)
        self._lengths = (self._n // 2, self._n, n)  # at which the test needs G

    def _statistics(self, x: Floats) -> Floats:
        """Return R_N and the whole sample's G, for the returns or for resamples."""
        sessions = self._sample.sessions
        g = largest_autocorrelations(x, self._lengths, self._max_lag, sessions)
        return _ratio_and_g_max(g)

    def _bootstrap_statistics(self, resampler: Resampler) -> Floats:
        """Return draws of R_N and G under the null, with a row for each draw.

        A long sample draws from the bootstrap's normal limit, which is faster, unless
        one return holds much of the variance.
        """
        x = self._sample.values
        if not (
            resampler.allows_normal_limit(len(x)) and normal_limits.evenly_spread(x)
        ):
            return resampler.wild(self._statistics, x)
        sessions = self._sample.sessions
        scales = normal_limits.scales_of_largest(
            x, self._lengths, self._max_lag, sessions
        )
        return resampler.from_normal_limit(
            lambda eta: _ratio_and_g_max(normal_limits.draw_largest(eta, scales)),
            # One normal value for each length and each lag.
            scales[0].size,
        )

    def _fit(self, resampler: Resampler) -> PersistenceResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        x, n = self._sample.values, self._sample.nobs
        observed = self._statistics(x)
        ratio, g_max = observed
        require_defined(observed, "the first half of the returns is constant")
        draws = self._bootstrap_statistics(resampler)
        lengths = _decay_lengths(n)
        g = largest_autocorrelations(x, lengths, self._max_lag, self._sample.sessions)
        if (g > 0).all():
            slope = np.polyfit(np.log(lengths), np.log(g), 1)[0]
            decay = -slope
            note = None
        else:
            decay = np.nan
            text = "The series starts flat, so G has no decay exponent."
            note = Note("undefined", text)
        # Column 0 of the draws holds R_N, and column 1 holds G.
        pvalue = distributions.pvalue(ratio, "less", draws[:, 0])
        return PersistenceResults(
            **self._common(ratio, pvalue, resampler, note),
            ratio=float(ratio),
            g_max=float(g_max),
            pvalue_max=float(distributions.pvalue(g_max, "greater", draws[:, 1])),
            decay=float(decay),
            max_lag=self._max_lag,
            split=self._split,
            _n=self._n,
            _lengths=lengths,
            _g=g,
            _null_medians=[np.nanmedian(column) for column in draws.T],
        )


def _floor_log2(n: int) -> int:
    """Return the exponent of the largest power of two that is at most n."""
    return n.bit_length() - 1


def _decay_lengths(n: int) -> tuple[int, ...]:
    """Return the sample lengths that the decay of G is fitted to.

    They are the powers of two from 512 up to n. In a short sample they start lower, so
    that there are three.
    """
    last = _floor_log2(n)
    first = max(1, min(_floor_log2(512), last - 2))
    return tuple(2**power for power in range(first, last + 1))


def _ratio_and_g_max(g: Floats) -> Floats:
    """Return R_N and the whole sample's G, from G at N/2, N and n."""
    return np.stack([quotient(g[..., 0], g[..., 1]), g[..., 2]], axis=-1)

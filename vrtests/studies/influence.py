"""`influence`: repeat a variance ratio test without its largest returns.

A return that is "set aside" keeps its place and gets the mean of the others, so lags
keep their meaning. z* is the ratio's z statistic, robust to changing volatility.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vrtests._checks import Integer, boolean, integer
from vrtests._limits import check_limit
from vrtests._notes import without_advice_on
from vrtests._wording import counted, label
from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.core.ratios import variance_ratios
from vrtests.data.sample import Kind, Missing, Sessions, as_sample
from vrtests.data.screens.evidence import set_aside
from vrtests.inference._horizons import RANDOM_WALK
from vrtests.inference.page import compose
from vrtests.inference.results import Results
from vrtests.inference.variance_ratio import VarianceRatioTest
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, p_equals, texts, titled
from vrtests.report.plots import Axes


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class InfluenceResults(Results):
    """The results of :func:`influence`, beyond those of :class:`Results`.

    `statistic` and `pvalue` are those of :class:`VarianceRatioTest` on all returns.

    Attributes
    ----------
    vr : float
        The ratio of all returns.
    vr_without, statistic_without, pvalue_without : float
        The test with the `top` largest set aside together.
    q, top
        As given.

    Examples
    --------
    >>> from vrtests import influence, simulate
    >>> result = influence(simulate.ar1(2000, phi=0.2, rng=0))
    >>> result.reject(), result.pvalue_without < 0.05
    (True, True)
    """

    vr: float
    vr_without: float
    statistic_without: float
    pvalue_without: float
    q: int
    top: int
    _largest: pd.DataFrame
    _alone: Floats  # VR, its standard error and z*, with each return set aside
    _together: Floats  # the same with none, the largest, the two largest, ...

    def to_frame(self, cumulative: bool = False) -> pd.DataFrame:
        """Return ``return, variance_share, vr_without, statistic_without`` by date.

        The largest return comes first. Each row sets aside its own return or, if
        `cumulative`, those of the rows above it too.
        """
        tests = self._together[1:] if boolean("cumulative", cumulative) else self._alone
        vr, _, z = tests.T
        return self._largest.assign(vr_without=vr, statistic_without=z)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the ratio as the largest returns are set aside; return the axes."""
        vr, stderr, _ = self._together.T
        index = pd.RangeIndex(len(vr), name="Set aside, with all larger returns")
        ax = plots.against_null(
            ax,
            pd.Series(vr, index, name="Estimate"),
            1.0,
            distributions.critical_value(0.05) * stderr,
            title=titled("Influence of the largest returns", self.sample.name),
            ylabel=f"VR({self.q})",
            null_label="Random walk",
        )
        names = ["none", *map(label, self._largest.index)]
        step = self.top // 16 + 1  # at most 16 labels on the axis
        ax.set_xticks(index[::step], names[::step], rotation=45, ha="right", size=8)
        return ax

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        alone, together = self.to_frame(), self.to_frame(cumulative=True)
        columns = [
            texts(str(alone.index.name).title(), map(label, alone.index)),
            texts("Return", (f"{x:.4g}" for x in alone["return"])),
            texts("Of variance", (f"{x:.1%}" for x in alone.variance_share)),
            numbers("VR without", alone.vr_without),
            numbers("z*", alone.statistic_without, 2),
            numbers("Cumulative", together.vr_without),
            numbers("z*", together.statistic_without, 2),
        ]
        same_verdict = (self.pvalue_without <= alpha) == self.reject(alpha)
        meaning = (
            f"VR({self.q}) is {self.vr:.3f}. Without the "
            f"{counted(self.top, 'largest return')} it is {self.vr_without:.3f} "
            f"({p_equals(self.pvalue_without)}), so the verdict "
            f"{'does not rest' if same_verdict else 'rests'} on them"
        )
        method = (
            "a return that is set aside keeps its place and gets the others' mean; "
            '"cumulative" sets aside the rows above as well'
        )
        return compose(
            self,
            alpha,
            title="Influence of the largest returns",
            facts=[("Method", method)],
            null=f"{RANDOM_WALK}, so VR({self.q}) = 1",
            tables=[Table("", columns)],
            rejected=meaning,
            not_rejected=meaning,
        )


def influence(
    data: object,
    q: Integer = 2,
    *,
    top: int = 10,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> InfluenceResults:
    """Ask whether a variance ratio's verdict rests on a few large returns.

    Returns are ranked by their size, never by their effect on the ratio. A choice that
    ignores signs leaves the p-value valid if returns are symmetric under the null.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int, default 2
        The horizon.
    top : int, default 10
        How many of the largest returns to set aside, up to half of them.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.

    Returns
    -------
    InfluenceResults

    Examples
    --------
    >>> from arch.data import sp500
    >>> from vrtests import influence
    >>> result = influence(sp500.load()["Adj Close"], kind="prices", top=2)
    >>> result.to_frame().round(3)
                return  variance_share  vr_without  statistic_without
    date
    2008-10-13   0.110           0.016       0.931             -2.718
    2008-10-28   0.102           0.014       0.935             -2.618
    """
    sample = as_sample(data, kind, missing, sessions)
    full_test = VarianceRatioTest(sample, q).fit()
    x = sample.values
    why = f" (half of the {sample.nobs} returns)"
    top = check_limit("top", integer("top", top, 1, sample.nobs // 2, why))
    positions = largest_positions(x, top)

    def test_without(excluded: Ints) -> list[float]:
        """Return VR, its standard error and z*, with these returns set aside."""
        returns = set_aside(x, excluded)
        ratios = variance_ratios(
            returns, [full_test.q], full_test.estimator, sessions=sample.sessions
        )
        return [ratios.vr[0], ratios.stderr[0], ratios.z[0]]

    together = np.array([test_without(positions[:k]) for k in range(top + 1)])
    alone = np.array([test_without(position) for position in positions[:, None]])
    vr_without, _, z_without = together[-1]
    squares = centred(x) ** 2
    columns = {
        "return": x[positions] * sample.scale,
        "variance_share": squares[positions] / squares.sum(),
    }
    return InfluenceResults(
        statistic=full_test.statistic,
        pvalue=full_test.pvalue,
        nobs=full_test.nobs,
        notes=tuple(
            without_advice_on(n, "inference", "estimator") for n in full_test.notes
        ),
        sample=full_test.sample,
        resampling=None,
        vr=full_test.vr,
        vr_without=float(vr_without),
        statistic_without=float(z_without),
        pvalue_without=float(distributions.pvalue(z_without)),
        q=full_test.q,
        top=top,
        _largest=pd.DataFrame(columns, sample.index[positions].rename(sample.axis)),
        _alone=alone,
        _together=together,
    )


def largest_positions(x: Floats, top: int) -> Ints:
    """Return the positions of the `top` returns furthest from the mean, in order."""
    size = np.abs(centred(x))
    positions = np.sort(np.argpartition(size, -top)[-top:])
    return positions[np.argsort(-size[positions], kind="stable")]

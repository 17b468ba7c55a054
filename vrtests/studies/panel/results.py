"""`PanelVRResults`: the tables, heat map and report of a fitted panel.

A panel is many series, each with one joint test of all horizons. "The paper" is
Portnaya (2026). z* is a z that is robust to changing volatility.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from vrtests._checks import choice, level
from vrtests._notes import extended
from vrtests.core.distributions import Method
from vrtests.data.tables.frames import names_index
from vrtests.inference._horizons import RatioOptions
from vrtests.inference.joint import METHODS, Digest
from vrtests.inference.page import compose
from vrtests.inference.results import Results
from vrtests.report import export, plots
from vrtests.report.document import (
    Report,
    Table,
    numbers,
    percent,
    probability,
    pvalues,
    texts,
)
from vrtests.report.plots import Axes


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class PanelVRResults(Results):
    """The results of :class:`PanelVRTest`, beyond those of :class:`Results`.

    `statistic` is the largest among the series, `pvalue` the smallest adjusted one, and
    `nobs` the total.

    Attributes
    ----------
    method, correction
        As given to the test.

    Examples
    --------
    >>> from vrtests import PanelVRTest, simulate
    >>> data = simulate.ar1(2000, phi=0.2, size=3, rng=0).T
    >>> result = PanelVRTest(data, q=[2, 5], groups={"a": [0, 1], "b": [2]}).fit()
    >>> result.by_horizon().shape
    (3, 2)
    >>> result.by_group().rejected.to_dict()
    {'a': 2, 'b': 1}
    """

    method: Method
    correction: str
    _options: RatioOptions
    _frame: pd.DataFrame
    _digests: Mapping[Hashable, Digest]
    _groups: Mapping[Hashable, Hashable]

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each ``series``.

        - ``nobs, statistic, pvalue``: those of its own :class:`JointVRTest`;
        - ``pvalue_adjusted``: its ``pvalue_tail``, corrected for the number of series;
        - ``error``: why it was not tested, or None;
        - ``pvalue_tail``: see :attr:`JointVRResults.pvalue_tail`.
        """
        return self._frame.copy()

    def by_horizon(
        self, value: Literal["vr", "stderr", "statistic", "pvalue"] = "vr"
    ) -> pd.DataFrame:
        """Return one value for each series and horizon; NaN where none was tested."""
        profile_rows = ("vr", "stderr", "statistic", "pvalue")
        wanted = profile_rows.index(choice("value", value, profile_rows))
        # Short series lose the longest horizons, so the longest tuple holds them all.
        q = max((digest.q for digest in self._digests.values()), key=len)
        table = np.full((len(self._frame), len(q)), np.nan)
        for row, name in zip(table, self._frame.index, strict=True):
            if digest := self._digests.get(name):
                row[: len(digest.q)] = digest.profile[wanted]
        return pd.DataFrame(table, self._frame.index, pd.Index(q, name="q"))

    def by_group(self, alpha: float = 0.05) -> pd.DataFrame:
        """Count each group's series: ``tested, rejected, rejected_adjusted, errors``.

        ``rejected`` takes each series' own p-value, as the paper's asset-class table
        does, and ``rejected_adjusted`` the corrected one.
        """
        alpha = level(alpha)
        frame = self._frame
        counted_if = {
            "tested": frame.error.isna(),
            "rejected": frame.pvalue <= alpha,
            "rejected_adjusted": frame.pvalue_adjusted <= alpha,
            "errors": frame.error.notna(),
        }
        groups = list(dict.fromkeys(self._groups.values()))
        codes = [groups.index(self._groups[name]) for name in frame.index]
        counts = pd.DataFrame(counted_if).groupby(np.array(codes)).sum()
        return counts.set_axis(names_index(groups, "group"))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields and the three tables as valid JSON values."""
        tables = {"by_horizon": self.by_horizon(), "by_group": self.by_group()}
        return {**Results.to_dict(self), **export.plain(tables)}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot a heat map of z by series and horizon, and return the axes."""
        z = "z*" if self._options.robust else "z"
        return plots.heat_map(
            ax,
            self.by_horizon("statistic"),
            title="Variance ratio statistics",
            xlabel="Horizon q",
            scale_label=f"{z} (negative: reversal)",
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frame = self._frame
        counts = self.by_group(alpha)
        vr = self.by_horizon()
        names = texts("Series", frame.index)
        tests = [
            names,
            texts("Returns", (f"{n:,}" for n in frame.nobs)),
            numbers("Wald" if self.method == "wald" else "Max |z|", frame.statistic, 2),
            texts("p-value", map(probability, frame.pvalue)),
            texts("Tail p", map(probability, frame.pvalue_tail)),
            *pvalues(frame.pvalue_adjusted, "Adjusted"),
        ]
        ratios = [names, *(numbers(f"q = {q}", vr[q]) for q in vr)]
        tables = [Table("Joint tests", tests), Table("Variance ratios", ratios)]
        if counts.index.tolist() != ["all"]:
            headings = ("Tested", "Rejected", "After correction", "Errors")
            groups = map(texts, headings, (counts[name] for name in counts))
            title = f"Rejections at {percent(alpha)}, by group"
            tables.append(Table(title, [texts("Group", counts.index), *groups]))
        total = counts.sum()
        notes = [
            extended(why, f"{name} was not tested:")
            for name, why in frame.error.dropna().items()
        ]
        tails = "take more draws where needed" if self.resampling else "allow for skew"
        correction = f"{self.correction}, of the tail p-values, which {tails}"
        return compose(
            self,
            alpha,
            title="Panel of variance ratio tests",
            facts=[*self._options.facts(), ("Correction", correction)],
            null="every series is a random walk",
            distribution=f"{METHODS[self.method]} within each series",
            tables=tables,
            rejected=(
                f"after correction, a random walk is rejected for "
                f"{total.rejected_adjusted:,} of the {total.tested:,} series tested"
            ),
            not_rejected=f"after correction, none of the {total.tested:,} series "
            "stands out",
            notes=notes,
        )

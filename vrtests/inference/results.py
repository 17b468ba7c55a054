"""The base class of every test's results.

`Reportable` gives it the summary and the other output formats. Each test adds its own
fields, a `to_frame`, and a `_report` that describes its summary.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from vrtests._checks import level
from vrtests._notes import Note
from vrtests.core.lagged import Floats
from vrtests.data.sample import Origin
from vrtests.inference.resampler import Resampling
from vrtests.report.reportable import Reportable


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class Results(Reportable):
    """What the results of every test hold.

    Attributes
    ----------
    statistic : float
        The test statistic.
    pvalue : float
        Its p-value. A resampled one is (1 + count) / (1 + draws).
    nobs : int
        The number of returns used.
    notes : tuple of Note
        Faults found in the data, what was done to it, and what to bear in mind.
    sample
        The series' ``name``, input ``kind``, and the ``start`` and ``end`` dates of
        its returns; also the number of ``sessions``, if the test kept within them.
    resampling
        The ``method``, ``n_resamples``, ``weights`` and ``seed`` of a resampled
        p-value; None for an asymptotic one.

    Examples
    --------
    >>> from vrtests import VarianceRatioTest, simulate
    >>> result = VarianceRatioTest(simulate.ar1(2000, 0.2, rng=0)).fit()
    >>> result.nobs, result.reject(alpha=0.01)
    (2000, True)
    """

    statistic: float
    pvalue: float
    nobs: int
    notes: tuple[Note, ...]
    sample: Origin
    resampling: Resampling | None
    _draws: Floats | None = None  # resampled statistics, if a method needs them later

    def reject(self, alpha: float = 0.05) -> bool:
        """Return whether the p-value is at most `alpha`."""
        return self.pvalue <= level(alpha)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, the frame and any `pvalue_tail` as valid JSON values."""
        record = Reportable.to_dict(self)
        # Some tests compute this on demand, so it is not among the fields.
        pvalue_tail = getattr(self, "pvalue_tail", None)
        if pvalue_tail is not None:
            record["pvalue_tail"] = pvalue_tail
        return record

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(statistic={self.statistic:.4g}, "
            f"pvalue={self.pvalue:.4g}, nobs={self.nobs})"
        )

    def _row(self, index: tuple[str, int] | None, *names: str) -> pd.DataFrame:
        """Return the named fields as a frame of one row.

        `index` is the name of the index and the row's label, such as ``("q", 5)``.
        """
        columns = {name: [getattr(self, name)] for name in names}
        if index is None:
            return pd.DataFrame(columns)
        index_name, row_label = index
        return pd.DataFrame(columns, pd.Index([row_label], name=index_name))

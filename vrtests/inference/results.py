"""What the results of every test hold."""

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
        Doubts about the data, what was done to it, and what to bear in mind.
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
    _draws: Floats | None = None

    def reject(self, alpha: float = 0.05) -> bool:
        """Return whether the p-value is at most `alpha`."""
        return self.pvalue <= level(alpha)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, the frame and any `pvalue_tail` as valid JSON values."""
        record = Reportable.to_dict(self)
        if (tail := getattr(self, "pvalue_tail", None)) is not None:
            record["pvalue_tail"] = tail  # worked out on demand, so it is no field
        return record

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(statistic={self.statistic:.4g}, "
            f"pvalue={self.pvalue:.4g}, nobs={self.nobs})"
        )

    def _row(self, index: tuple[str, int] | None, *names: str) -> pd.DataFrame:
        """Return some fields as a frame of one row, with a named label."""
        labels = None if index is None else pd.Index([index[1]], name=index[0])
        return pd.DataFrame({name: [getattr(self, name)] for name in names}, labels)

"""What the studies by interval and by time of day share: lag-1 tests, row by row."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note, refusal
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.core.autocorr import robust_stderr
from vrtests.core.fri import fair_coin, independent_signs
from vrtests.core.lagged import Floats, Ints, autocorrelations, quotient
from vrtests.core.layout import Layout
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import numbers, pvalues, texts, titled

MIN_PAIRS = 20  # of neighbours that both move
_TESTS = ("autocorr", "stderr", "z_robust", "sign_autocorr", "z_sign_adjusted")


def lag_one(e: Floats, signs: Floats, sessions: Ints | None) -> dict[str, float]:
    """Test deviations from the whole sample's mean, and signs of +1, 0 and -1."""
    layout = Layout(sessions, np.abs(signs))
    row = {"nobs": len(e), "zero_share": float(np.mean(signs == 0))}
    if layout.pairs(len(e), 1)[0] < MIN_PAIRS:
        return row | dict.fromkeys(_TESTS, np.nan)
    rho, stderr = autocorrelations(e, 1, sessions), robust_stderr(e, 1, sessions)
    agreement = fair_coin(signs, 1, layout).autocorr
    z_sign = independent_signs(signs, 1, layout).z
    values = np.concatenate([rho, stderr, quotient(rho, stderr), agreement, z_sign])
    return row | dict(zip(_TESTS, values, strict=True))


def as_table(
    rows: Iterable[dict[str, float]], index: pd.Index, remedy: Any
) -> pd.DataFrame:
    """Gather rows, with their p-values alone and by Bonferroni's rule."""
    frame = pd.DataFrame(rows, index)
    if not (count := frame.z_robust.count()):
        text = f"No {index.name} has {MIN_PAIRS} pairs of successive returns that move."
        raise refusal("too-short", text, remedy)
    p = distributions.pvalue(frame.z_robust.to_numpy())
    return frame.assign(pvalue=p, pvalue_adjusted=np.minimum(count * p, 1))


def untested(frame: pd.DataFrame) -> tuple[Note, ...]:
    names = list(frame.index[frame.z_robust.isna()])
    if not names:
        return ()
    listed = listing(
        names if len(names) < 7 else [*names[:4], f"{len(names) - 4} more"]
    )
    text = f"Not tested, with under {MIN_PAIRS} pairs of returns that move: {listed}."
    return (Note("untested", text),)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class LagOneResults(Results):
    _frame: pd.DataFrame

    def _significant(self, alpha: float) -> pd.DataFrame:
        return self._frame[self._frame.pvalue_adjusted <= alpha]

    def _count_columns(self, heading: str) -> list[tuple[str, list[str]]]:
        return [
            texts(heading, self._frame.index),
            texts("Returns", map("{:,}".format, self._frame.nobs)),
            texts("Zeros", map("{:.0%}".format, self._frame.zero_share)),
        ]

    def _test_columns(self) -> list[tuple[str, list[str]]]:
        return [
            numbers("Autocorr.", self._frame.autocorr),
            numbers("z", self._frame.z_robust, 2),
            *pvalues(self._frame.pvalue_adjusted, "Adj. p"),
            numbers("Sign z", self._frame.z_sign_adjusted, 2),
        ]

    def _plot(
        self, ax: Any, heading: str, xlabel: str, variance: pd.DataFrame, **labels: str
    ) -> plots.AxesArray:
        """Draw a relative variance and the autocorrelation, with standard errors."""
        axes = plots.mosaic(ax, "ab", (10, 3.8), titled(heading, self.sample.name))
        autocorr = {"title": "Lag-1 autocorrelation", "ylabel": "Autocorrelation"}
        panels: list[tuple[pd.DataFrame, int, dict[str, Any]]] = [
            (variance, 1, labels),
            (self._frame[["autocorr", "stderr"]], 0, autocorr),
        ]
        names, every = self._frame.index, -(-len(variance) // 8)
        for axis, (table, null, words) in zip(axes, panels, strict=True):
            values, stderr = table.to_numpy().T
            observed = pd.Series(values, name="Observed").rename_axis(xlabel)
            margin = distributions.critical_value(0.05) * stderr
            words = {"null_label": "Random walk"} | words
            plots.against_null(axis, observed, null, margin, **words)
            axis.set_xticks(range(0, len(names), every), names[::every])
        return axes

"""Lag-1 tests in a table, as `signature` and `time_of_day` both make.

A row is a sampling interval in the first study, and a bucket of the day in the second.

A "robust" z or standard error allows for changing volatility.
"""

import math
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

MIN_PAIRS = 20  # of successive returns that are both nonzero, for a row to be tested
_TEST_COLUMNS = ("autocorr", "stderr", "z_robust", "sign_autocorr", "z_sign_adjusted")


def lag_one_row(
    deviations: Floats, signs: Floats, sessions: Ints | None
) -> dict[str, float]:
    """Test the lag-1 autocorrelation of returns and of their signs.

    `deviations` are the returns less the whole sample's mean, and `signs` are +1, 0
    or -1. With too few pairs, the tests' columns are NaN.
    """
    layout = Layout(sessions, np.abs(signs))
    row = {"nobs": len(deviations), "zero_share": float(np.mean(signs == 0))}
    if layout.pairs(len(deviations), 1)[0] < MIN_PAIRS:
        return row | dict.fromkeys(_TEST_COLUMNS, np.nan)
    rho = autocorrelations(deviations, 1, sessions)
    stderr = robust_stderr(deviations, 1, sessions)
    # The mean product of successive signs. Their z, below, allows for drift.
    sign_rho = fair_coin(signs, 1, layout).autocorr
    z_sign = independent_signs(signs, 1, layout).z
    values = np.concatenate([rho, stderr, quotient(rho, stderr), sign_rho, z_sign])
    return row | dict(zip(_TEST_COLUMNS, values, strict=True))


def lag_one_table(
    rows: Iterable[dict[str, float]], index: pd.Index, remedy: Any
) -> pd.DataFrame:
    """Join the rows, and add each one's p-value, plain and Bonferroni-adjusted.

    If no row could be tested, refuse with the caller's `remedy`.
    """
    frame = pd.DataFrame(rows, index)
    count = frame.z_robust.count()
    if not count:
        text = f"No {index.name} has {MIN_PAIRS} pairs of successive returns that move."
        raise refusal("too-short", text, remedy)
    p = distributions.pvalue(frame.z_robust.to_numpy())
    return frame.assign(pvalue=p, pvalue_adjusted=np.minimum(count * p, 1))


def untested_notes(frame: pd.DataFrame) -> tuple[Note, ...]:
    """Return a note that names the rows with too few pairs, if there are any."""
    names = list(frame.index[frame.z_robust.isna()])
    if not names:
        return ()
    if len(names) > 6:
        names = [*names[:4], f"{len(names) - 4} more"]
    listed = listing(names)
    text = f"Not tested, with under {MIN_PAIRS} pairs of returns that move: {listed}."
    return (Note("untested", text),)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class LagOneResults(Results):
    """The table columns and the figure that both studies' results share."""

    _frame: pd.DataFrame

    def _significant_rows(self, alpha: float) -> pd.DataFrame:
        return self._frame[self._frame.pvalue_adjusted <= alpha]

    def _count_columns(self, heading: str) -> list[tuple[str, list[str]]]:
        """Return the report's columns: row name, number of returns, share of zeros."""
        return [
            texts(heading, self._frame.index),
            texts("Returns", map("{:,}".format, self._frame.nobs)),
            texts("Zeros", map("{:.0%}".format, self._frame.zero_share)),
        ]

    def _test_columns(self) -> list[tuple[str, list[str]]]:
        """Return the report's columns for the tests of returns and of signs."""
        return [
            numbers("Autocorr.", self._frame.autocorr),
            numbers("z", self._frame.z_robust, 2),
            *pvalues(self._frame.pvalue_adjusted, "Adj. p"),
            numbers("Sign z", self._frame.z_sign_adjusted, 2),
        ]

    def _plot(
        self, ax: Any, heading: str, xlabel: str, variance: pd.DataFrame, **labels: str
    ) -> plots.AxesArray:
        """Draw the relative variance and the autocorrelation, each with a 95% band.

        `variance` has two columns: the values and their standard errors. `labels` are
        the title and other text of its panel.
        """
        axes = plots.mosaic(ax, "ab", (10, 3.8), titled(heading, self.sample.name))
        autocorr = {"title": "Lag-1 autocorrelation", "ylabel": "Autocorrelation"}
        # For each panel: its table, its value under the null, and its labels.
        panels: list[tuple[pd.DataFrame, int, dict[str, Any]]] = [
            (variance, 1, labels),
            (self._frame[["autocorr", "stderr"]], 0, autocorr),
        ]
        names = self._frame.index
        every = math.ceil(len(names) / 8)  # at most 8 labels on the axis
        for axis, (table, null, words) in zip(axes, panels, strict=True):
            values, stderr = table.to_numpy().T
            observed = pd.Series(values, name="Observed").rename_axis(xlabel)
            margin = distributions.critical_value(0.05) * stderr
            words = {"null_label": "Random walk"} | words
            plots.against_null(axis, observed, null, margin, **words)
            axis.set_xticks(range(0, len(names), every), names[::every])
        return axes

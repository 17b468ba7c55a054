"""`BatteryResults`: the tables that describe each series and give its tests.

A series' "combined" p-value joins those of its tests by Simes' rule, which allows for
their number. It takes only the tests of the "martingale" null: that past returns do not
predict the mean return.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal

import pandas as pd

from vrtests._checks import choice, level
from vrtests._notes import Note, warn
from vrtests._wording import label, listing
from vrtests.data.sample import Kind, Origin
from vrtests.inference.page import sample_facts
from vrtests.report import export
from vrtests.report.document import (
    Report,
    Table,
    numbers,
    p_equals,
    percent,
    probability,
    pvalues,
    stars,
    texts,
)
from vrtests.report.reportable import Reportable
from vrtests.studies.battery.known import Heading

_TITLES = {
    "martingale": "Tests of a random walk",
    "independence": "Tests of independence, which a random walk need not pass",
    "unit root": "Test of a unit root: stars mean that the price returns to a trend",
}


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class BatteryResults(Reportable):
    """The results of :func:`battery`.

    Attributes
    ----------
    pvalue : float
        The combined p-value of a single series. With several, it combines theirs in
        turn, and tests that every one is a random walk. NaN if no test is of that null.
    tests : tuple of str
        The tests' names, in the table's order.
    kind
        As given.
    n_resamples, seed : int or None
        Those of the resampled p-values, if there are any.
    notes : tuple of Note
        What failed, what was done to the data, and what to bear in mind.
    left_out : tuple of str
        The default tests that were not run, as they do not work within sessions.

    Examples
    --------
    >>> from vrtests import battery, simulate
    >>> result = battery(simulate.iid(500, size=3, rng=0).T, ["joint-vr", "hurst"])
    >>> result.to_frame().shape, result.by_test().shape
    ((6, 4), (3, 2))
    """

    pvalue: float
    tests: tuple[str, ...]
    kind: Kind
    n_resamples: int | None
    seed: int | None
    notes: tuple[Note, ...]
    left_out: tuple[str, ...]
    _within_sessions: bool
    _in_fractions: bool  # whether a return of 1% is 0.01 in every series
    _headings: tuple[Heading, ...]
    _frame: pd.DataFrame
    _by_series: pd.DataFrame

    def __repr__(self) -> str:
        return (
            f"BatteryResults(series={len(self._by_series)}, tests={len(self.tests)}, "
            f"pvalue={self.pvalue:.4g})"
        )

    def reject(self, alpha: float = 0.05) -> bool:
        """Return whether `pvalue` is at most `alpha`; warn if there is none."""
        for note in self.notes:
            if note.code == "not-combined":
                warn(note)
        return self.pvalue <= level(alpha)

    def to_frame(self) -> pd.DataFrame:
        """Return ``statistic, pvalue, error, pvalue_tail`` by ``series`` and ``test``.

        The combined p-value takes ``pvalue_tail``, which is ``pvalue`` for a test that
        has no such field.
        """
        return self._frame.copy()

    def by_series(self) -> pd.DataFrame:
        """Return each series' description, its combined ``pvalue`` and any ``error``.

        The returns are described by ``start, end, nobs, mean, std, skewness, kurtosis``
        (the excess over 3), ``min, max`` and ``autocorr`` (at lag 1).
        """
        return self._by_series.copy()

    def by_test(self, value: Literal["pvalue", "statistic"] = "pvalue") -> pd.DataFrame:
        """Return one value with series down and tests across; NaN where one failed."""
        column = self._frame[choice("value", value, ("pvalue", "statistic"))]
        table = column.to_numpy(copy=True).reshape(-1, len(self.tests))
        return pd.DataFrame(
            table, self._by_series.index, pd.Index(self.tests, name="test")
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, the frame and ``"by_series"`` as valid JSON values."""
        return {**Reportable.to_dict(self), "by_series": export.plain(self._by_series)}

    def _description_tables(self) -> list[Table]:
        """Return the tables of each series' dates, if any, and summary statistics."""
        series = self._by_series
        names = texts("Series", series.index)
        # Fractions read best in percent; returns in any other unit as they are.
        scale = 100 if self._in_fractions else 1
        columns = [
            names,
            texts("N", (f"{n:,}" for n in series.nobs)),
            numbers("Mean", scale * series["mean"]),
            numbers("SD", scale * series["std"]),
            numbers("Min", scale * series["min"], 2),
            numbers("Max", scale * series["max"], 2),
            numbers("Skew", series.skewness, 2),
            numbers("Ex. kurt", series["kurtosis"], 1),
            numbers("AC(1)", series.autocorr),
        ]
        title = "Returns" + (" (mean, SD, min and max times 100)" if scale > 1 else "")
        if series.start.isna().all():
            return [Table(title, columns)]
        dates = [
            texts(heading, ("-" if pd.isna(date) else label(date) for date in column))
            for heading, column in (("From", series.start), ("To", series.end))
        ]
        return [Table("Samples", [names, *dates]), Table(title, columns)]

    def _test_tables(self) -> list[Table]:
        """Return a table of starred statistics for each null, and one of p-values."""
        names = texts("Series", self._by_series.index)
        statistics, p = self.by_test("statistic"), self.by_test()
        statistic_columns = {heading.null: [names] for heading in self._headings}
        pvalue_columns: dict[str, list[Any]] = {null: [] for null in _TITLES}
        for test, heading in zip(self.tests, self._headings, strict=True):
            statistic_columns[heading.null] += [
                numbers(heading.short, statistics[test], heading.digits),
                stars(p[test]),
            ]
            pvalue_columns[heading.null] += [
                texts(heading.short, map(probability, p[test]))
            ]
        if "martingale" in statistic_columns:
            statistic_columns["martingale"] += pvalues(
                self._by_series.pvalue, "All (p)"
            )
        tables = [
            Table(title, statistic_columns[null], compact=True)
            for null, title in _TITLES.items()
            if null in statistic_columns
        ]
        pvalue_table = Table(
            "P-values of the tests", [names, *chain(*pvalue_columns.values())]
        )
        return [*tables, pvalue_table]

    def _conclusion(self, alpha: float) -> str:
        """Return the verdict of the combined p-values, for one series or many."""
        combined = self._by_series.pvalue.dropna()
        at = f"at the {percent(alpha)} level"
        if combined.empty:
            return "There is no combined verdict: see the notes."
        if len(combined) == 1:
            verdict = "rejected" if self.reject(alpha) else "not rejected"
            return f"A random walk is {verdict} {at} ({p_equals(self.pvalue)})."
        return (
            f"The combined p-value rejects a random walk {at} for "
            f"{(combined <= alpha).sum():,} of the {len(combined):,} series tested. It "
            "allows for the number of tests, but not for the number of series."
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        # Of the usual facts on a sample, only the last, its kind, holds for all series.
        facts = sample_facts(Origin(None, self.kind, None, None), 0)[-1:]
        if self._within_sessions:
            facts += [("Sessions", "no return, and no pair of returns, spans two")]
        facts += [
            (heading.short, heading.meaning)
            for heading in self._headings
            if heading.meaning
        ]
        combined = [h.short for h in self._headings if h.null == "martingale"]
        if combined:
            facts += [("All (p)", f"{listing(combined)} combined, by Simes' rule")]
        if self.n_resamples:
            facts += [("Resampling", f"{self.n_resamples:,} draws, seed {self.seed}")]
        conclusion = self._conclusion(alpha)
        if any(note.warns for note in self.notes):
            conclusion += " But some data may be faulty: see the notes."
        return Report(
            title="Battery of random walk tests",
            facts=facts,
            tables=[*self._description_tables(), *self._test_tables()],
            conclusion=conclusion,
            notes=self.notes,
        )

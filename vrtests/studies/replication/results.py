"""The results of a replication, and their report.

A replication sets each value that is "printed" in the paper, Portnaya (2026), beside
the one that this library computes.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from vrtests._checks import choice
from vrtests._notes import Note
from vrtests.report.document import Report, Table, texts
from vrtests.report.reportable import Reportable
from vrtests.studies.replication.cells import ALLOWANCES, STDERRS, Printed
from vrtests.studies.replication.prices import END, START

_TITLES = {
    "size": "Size: rejection rates at 5%, q = 5",
    "power": "Power of z*: rejection rates at 5%, q = 5",
    "variance_ratios": "Variance ratios; rejected is 1 if Bonferroni rejects at 5%",
    "lags": "SPY by lag: Bartlett's z, and signs against a fair coin",
    "channels": 'Channels; VR_4 with coding="paired" and zeros="up"',
    "persistence": 'Persistence, with split="dyadic"',
    "subperiods": "SPY by subperiod",
    "weekly": "Weekly returns",
    "cross_asset": "Asset classes: Bonferroni rejections at 5%",
    "text": "Figures in the text",
}
_STATUSES = ("agrees", "known", "unexplained", "missing")
_TOLERANCES = (
    "half of the last printed digit, plus an allowance for the source of the prices: "
    "{autocorr} for autocorrelations, {ratio} for variance ratios, {channel} for "
    "channels, {persistence} for decay and R_N, {z} for z and what that does to a "
    "p-value. Counts must be equal. Simulated rates: {stderrs} standard errors of the "
    "two studies' difference"
).format(stderrs=STDERRS, **ALLOWANCES)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class ReplicationResults(Reportable):
    """The results of :func:`replicate`: each printed value beside the computed one.

    Attributes
    ----------
    missing : mapping of str to str
        The tickers that were absent or unusable, each with the reason.
    n_reps : int
        The number of samples behind each simulated rate.
    seed : int or None
        The seed of the simulations; None unless `rng` was an integer.
    notes : tuple of Note
        What was done to the data, and what to bear in mind.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from vrtests import replicate
    >>> result = replicate({"SPY": sp500.load()["Adj Close"]}, n_reps=5)
    >>> result.table("text").loc["Panel", ["printed", "computed", "status"]]
                    printed  computed status
    column
    tickers listed     21.0      25.0  known
    >>> result.missing["QQQ"]
    'Not among the names in prices.'
    """

    missing: Mapping[str, str]
    n_reps: int
    seed: int | None
    notes: tuple[Note, ...]
    _frame: pd.DataFrame
    _printed: tuple[Printed, ...]  # one for each row of the frame

    def __repr__(self) -> str:
        counts = ", ".join(f"{name}={n}" for name, n in self._status_counts().items())
        return f"ReplicationResults({counts})"

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each ``table``, ``row`` and ``column`` of the paper.

        - ``printed``, ``computed``, and the ``difference``, computed less printed;
        - ``tolerance``, the largest difference for which ``agrees`` is true;
        - ``upper_bound``: the paper prints "less than", so any smaller value agrees;
        - ``status``: ``"agrees"``; ``"known"``, a difference that has been looked into;
          ``"unexplained"``, any other; or ``"missing"``, if data for it is lacking;
        - ``explanation``, for every cell that does not agree.
        """
        return self._frame.copy()

    def table(self, name: str) -> pd.DataFrame:
        """Return one table's part of :meth:`to_frame`, by ``row`` and ``column``.

        Parameters
        ----------
        name : str
            ``"size"``, ``"power"``, ``"variance_ratios"``, ``"lags"``, ``"channels"``,
            ``"persistence"``, ``"subperiods"``, ``"weekly"``, ``"cross_asset"``, or
            ``"text"`` for the figures quoted outside the tables.
        """
        cells = self._frame[self._frame["table"] == choice("name", name, _TITLES)]
        return cells.drop(columns="table").set_index(["row", "column"])

    def _status_counts(self) -> dict[str, int]:
        return {name: int((self._frame.status == name).sum()) for name in _STATUSES}

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frame = self._frame
        counts = self._status_counts()
        cited = frame.explanation[frame.status.isin(["known", "missing"])].unique()
        footnote_marks = {text: f"[{i}]" for i, text in enumerate(cited, 1)}
        seed = "no fixed seed" if self.seed is None else f"seed {self.seed}"
        notes = [
            *(f"{number} {text}" for text, number in footnote_marks.items()),
            *self.notes,
        ]
        if alpha != 0.05:
            notes.append("The paper's tables are at 5%, so alpha does not change them.")
        conclusion = (
            "Of {total} figures, {agrees} agree, {known} differ as the notes describe, "
            "{unexplained} differ unexplained and {missing} lack data."
        ).format(total=len(frame), **counts)
        if counts["unexplained"]:
            conclusion += (
                " Unexplained differences are to be expected from prices other than "
                "the paper's, and now and then by chance in a simulated rate."
            )
        return Report(
            title='Replication of Portnaya (2026), "The Bounce Has No Direction"',
            facts=[
                ("Prices", f"daily, cut to {START} through {END}"),
                ("Simulations", f"{self.n_reps:,} samples for each rate, {seed}"),
                ("Tolerance", _TOLERANCES),
            ],
            tables=[self._table(name, footnote_marks) for name in _TITLES],
            conclusion=conclusion,
            notes=notes,
        )

    def _table(self, name: str, footnote_marks: Mapping[str, str]) -> Table:
        """Lay out one of the paper's tables, printed beside computed.

        `footnote_marks` maps each explanation to its mark, such as "[1]".
        """
        cells = self._frame[self._frame["table"] == name]
        printed = [self._printed[i] for i in cells.index]
        words = {"agrees": "", "known": "differs", "unexplained": "UNEXPLAINED"}
        marks = (
            f"{words.get(status, status)} {footnote_marks.get(why, '')}".strip()
            for status, why in zip(cells.status, cells.explanation, strict=True)
        )
        columns = [
            texts("Row", cells.row),
            texts("Figure", cells.column),
            texts("Printed", (value.text for value in printed)),
            texts("Computed", map(_format_like_printed, cells.computed, printed)),
            texts("Remark", marks),
        ]
        return Table(_TITLES[name], columns)


def _format_like_printed(value: float, printed: Printed) -> str:
    """Write a value as the paper writes its own, with one more digit."""
    if math.isnan(value):
        return "-"
    if "e" in printed.text:
        return f"{value:.1e}"
    if printed.decimals:
        return f"{value:.{printed.decimals + 1}f}"
    return f"{value:.0f}" if value.is_integer() else f"{value:.2f}"

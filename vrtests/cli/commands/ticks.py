"""``vrtests sessions``: a test for each symbol and day."""

from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import pandas as pd

import vrtests
from vrtests._notes import Note, extended
from vrtests._wording import counted, label, listed
from vrtests.cli.formats import Study, grid_fact
from vrtests.data.attrs import Key
from vrtests.inference._horizons import RANDOM_WALK
from vrtests.report.document import Report, Table, numbers, percent, pvalues, texts
from vrtests.report.reportable import Reportable


def sessions(args: Namespace) -> Study:
    grid: dict[str, Any] = {
        "interval": args.interval or "1min",
        "hours": args.hours,
        "tz": args.tz,
        "stamp": args.stamp or "end",
    }
    table = vrtests.by_session(
        args.files,
        q=args.q,
        trend=args.trend,
        n_jobs=args.jobs,
        columns=args.column,
        venue=args.venue,
        dayfirst=args.dayfirst,
        date_format=args.date_format,
        decimal=args.decimal,
        encoding=args.encoding,
        **grid,
    )
    notes, doubts = (tuple(table.attrs[key]) for key in (Key.NOTES, Key.DOUBTS))
    sources = [{"source": path, "venue": args.venue, **grid} for path in args.files]
    shown = listed(args.files, most=3, write=str)
    facts = [("Source", shown), ("Grid", grid_fact(grid))]
    if args.venue:
        facts.append(("Venue", args.venue))
    return Study(_BySession(args.q, notes, doubts, table), sources, facts=facts)


@dataclass(frozen=True, slots=True)
class _BySession(Reportable):
    """The frame of `by_session`, in every format."""

    q: int
    notes: tuple[Note, ...]
    doubts: tuple[Note, ...]
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self._frame

    def _error_notes(self) -> list[Note]:
        """Return notes that explain the errors, since the table shows only their codes.

        There is one for each unreadable file, unless the notes already quote it. For
        the sessions' errors there is one for each code, from the first session that has
        it.
        """
        files, firsts = [], dict[str, Note]()
        for (symbol, session), error in self._frame.error.dropna().items():
            if pd.isna(session):
                files.append(error)
            elif error.code not in firsts:
                before = f'Error "{error.code}", first in {symbol} {label(session)}:'
                firsts[error.code] = extended(error, before)
        new = (e for e in files if not any(e in note for note in self.notes))
        return [*new, *firsts.values()]

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        rows = self._frame.reset_index()
        columns = [
            *_symbol_and_session_columns(rows),
            texts("N", map("{:,}".format, rows.nobs)),
            numbers("VR", rows.vr),
            numbers("z*", rows.statistic, 2),
            *pvalues(rows.pvalue),
            numbers("AC(1)", rows.autocorr),
            numbers("Zeros", rows.zero_share, 2),
        ]
        failed, tested = rows[rows.error.notna()], rows[rows.error.isna()]
        tables = [Table("", columns)]
        if len(failed):
            codes = texts("Error", (error.code for error in failed.error))
            tables.append(
                Table("Not tested", [*_symbol_and_session_columns(failed), codes])
            )
        conclusion = "No session could be tested."
        if len(tested):
            rejected, level = (tested.pvalue <= alpha).sum(), percent(alpha)
            conclusion = (
                f"The median ratio is {tested.vr.median():.3f}. A random walk is "
                f"rejected at the {level} level in {rejected:,} of the "
                f"{counted(len(tested), 'session')} tested. Each p-value stands alone, "
                f"so chance would reject in {level} of them."
            )
        return Report(
            title="Variance ratios by session",
            facts=[
                ("Estimator", f"fejer variance ratio at q = {self.q}, robust z*"),
                ("Null hypothesis", RANDOM_WALK),
                ("Zeros", "the share of returns that are zero"),
            ],
            tables=tables,
            conclusion=conclusion,
            notes=[*self.notes, *self._error_notes()],
        )


def _symbol_and_session_columns(rows: pd.DataFrame) -> list[tuple[str, list[str]]]:
    dates = ("-" if pd.isna(session) else label(session) for session in rows.session)
    return [texts("Symbol", rows.symbol), texts("Session", dates)]

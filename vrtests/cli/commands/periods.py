"""``vrtests periods``: a variance ratio for each series and period."""

from argparse import Namespace
from dataclasses import dataclass

import pandas as pd

import vrtests
from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.cli import inputs, many
from vrtests.cli.formats import Study
from vrtests.core.ratios import Estimator
from vrtests.data.attrs import Key
from vrtests.inference._horizons import RANDOM_WALK, RatioOptions
from vrtests.report.document import Report, Table, numbers, percent, pvalues, texts
from vrtests.report.reportable import Reportable


def periods(args: Namespace) -> Study:
    members = many.read(args)
    table = vrtests.subperiods(
        many.data(members),
        args.q or 5,
        args.by,
        kind=many.kinds(members),
        sessions=inputs.sessions(args),
        estimator=args.estimator,
    )
    for member in members:
        many.warn_of_untested(member, member.error, args)
    within_sessions = any(member.sessions for member in members)
    # Find which estimator `subperiods` used, for the report.
    options = RatioOptions.checked(args.estimator, within_sessions=within_sessions)
    notes = tuple(table.attrs[Key.NOTES])
    result = _ByPeriod(args.by, options.estimator, notes, table)
    return Study(result, [member.record() for member in members])


@dataclass(frozen=True, slots=True)
class _ByPeriod(Reportable):
    """The frame of `subperiods`, in every format."""

    frequency: str
    estimator: Estimator
    notes: tuple[Note, ...]
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        return self._frame

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        rows = self._frame.reset_index()
        columns = [
            *_index_columns(rows),
            texts("N", map("{:,}".format, rows.nobs)),
            numbers("VR", rows.vr),
            numbers("Null", rows.vr_null),
            numbers("z*", rows.statistic, 2),
            *pvalues(rows.pvalue),
        ]
        return Report(
            title="Variance ratios by period",
            facts=[
                *RatioOptions(self.estimator, True, "c").facts(),
                ("Null hypothesis", RANDOM_WALK),
                ("Null", "the mean VR of a random walk with N returns"),
            ],
            tables=[
                Table("", columns),
                *_tables_of_codes("In doubt", rows, rows.doubt),
                *_tables_of_codes("Not tested", rows, rows.error),
            ],
            conclusion=_conclusion(rows[rows.nobs > 0], alpha),
            notes=self.notes,
        )


def _index_columns(rows: pd.DataFrame) -> list[tuple[str, list[str]]]:
    """Return the report's columns for the series, the period and the horizon."""
    labels = ("-" if pd.isna(period) else period for period in rows.period)
    return [texts("Series", rows.series), texts("Period", labels), texts("q", rows.q)]


def _tables_of_codes(title: str, rows: pd.DataFrame, notes: pd.Series) -> list[Table]:
    """Return a list with one table: the rows that have a note, and each note's code.

    The list is empty if no row has a note.
    """
    noted = notes.notna()
    codes = texts("Reason", (note.code for note in notes[noted]))
    return [Table(title, [*_index_columns(rows[noted]), codes])] if noted.any() else []


def _conclusion(tested: pd.DataFrame, alpha: float) -> str:
    """Compare the mean ratio with a random walk's, and count the rejections."""
    means = tested.groupby("q")[["vr", "vr_null"]].mean()
    sentences = [
        f"At q = {q} the mean ratio is {vr:.3f}; random walks would give {null:.3f}."
        for q, vr, null in means.itertuples()
    ]
    rejected, level = (tested.pvalue <= alpha).sum(), percent(alpha)
    sentences.append(
        f"A random walk is rejected at the {level} level in {rejected:,} of the "
        f"{counted(len(tested), 'row')} tested. Each p-value stands alone, so chance "
        f"would reject in about {level} of them."
    )
    return " ".join(sentences)

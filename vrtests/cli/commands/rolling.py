"""``vrtests rolling``: one series over time."""

import math
from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import vrtests
from vrtests._notes import InputError, Note, extended, note_of
from vrtests._wording import label
from vrtests.cli import inputs, intraday
from vrtests.cli.formats import Plot, Study
from vrtests.report.document import Report, Table, numbers, texts
from vrtests.report.reportable import Reportable, report_of

_WINDOW = 500  # returns: two years of daily closes
_ROWS = 12  # of the path, on a page
_PATH = "The variance ratio of each window, with the simultaneous band"
_BREAK = "The break test's statistic by candidate date"


def rolling(args: Namespace) -> Study:
    given = intraday.sampled(inputs.selected(inputs.only_series(args), args), args)
    [given] = intraday.within_sessions([given], args)
    options: dict[str, Any] = {
        "channel": args.channel,
        "kind": given.kind,
        "sessions": inputs.sessions(args),
    }
    window = args.window or max(2 * args.q, min(_WINDOW, given.series.count() // 4))
    rolled = vrtests.rolling_vr(given.series, args.q, window, args.step, **options)
    path = rolled.path_test(**inputs.draws(args))
    plots = [Plot(path, _PATH)]
    notes, change = list(path.notes), None
    try:
        test = vrtests.VRBreakTest(given.series, args.q, **options)
        change = test.fit(**inputs.draws(args))
    except InputError as error:
        notes.append(extended(note_of(error), "No break test."))
    else:
        notes += change.notes
        plots.append(Plot(change, _BREAK))
    result = _OverTime(path, change, tuple(dict.fromkeys(notes)))
    return Study(result, [given.record()], plots)


@dataclass(frozen=True, slots=True)
class _OverTime(Reportable):
    """The path's test and the break test, on one page."""

    path_test: vrtests.PathTestResults
    break_test: vrtests.VRBreakResults | None
    notes: tuple[Note, ...]

    def to_frame(self) -> pd.DataFrame:
        path, change = self.path_test, self.break_test
        return path.to_frame().assign(
            **{name: edge.to_numpy() for name, edge in path.band().items()},
            pvalue_path=path.pvalue,
            pvalue_break=change.pvalue if change else None,
        )

    def _path_table(self) -> Table:
        frame = self.to_frame()
        every = math.ceil(len(frame) / _ROWS)
        shown = frame.iloc[::-every].iloc[::-1]  # counted back from the last window
        columns = [
            texts("Ends", map(label, shown.index)),
            numbers("VR", shown.vr),
            numbers("Band from", shown.lower.clip(lower=0)),
            numbers("to", shown.upper),
            numbers("z*", shown.statistic, 2),
        ]
        some = "" if every == 1 else f": only one window in every {every:,} is shown"
        return Table(f"The path{some}", columns)

    def _report(self, alpha: float) -> Report:
        path = report_of(self.path_test, alpha)
        lead = [f"No dependence in any window? {path.conclusion}"]
        tables = [self._path_table(), *path.tables]
        if self.break_test:
            change = report_of(self.break_test, alpha)
            lead.append(f"A constant ratio? {change.conclusion}")
            tables.append(replace(change.tables[0], title="The break test"))
        return Report(
            title="Variance ratio over time",
            lead=lead,
            facts=[fact for fact in path.facts if fact[0] != "Null hypothesis"],
            tables=tables,
            notes=list(dict.fromkeys([*self.notes, *path.notes])),
        )

"""``vrtests rolling``: one series over time.

The "path" is the variance ratio in each moving window in turn. The path test asks
whether any window shows dependence. The break test asks whether the ratio changed at
some date. The "band" holds the whole path of a random walk, with 95% probability.
"""

import math
from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import vrtests
from vrtests._notes import InputError, Note, extended, note_of
from vrtests._wording import counted, label
from vrtests.cli import inputs, intraday
from vrtests.cli.formats import Plot, Study
from vrtests.inference.page import warning_sentence
from vrtests.report.document import Report, Table, numbers, p_equals, percent, texts
from vrtests.report.reportable import Reportable, report_of

_WINDOW = 500  # returns: two years of daily closes
_ROWS = 12  # windows that the report's table shows
_PATH = "The variance ratio of each window, with the simultaneous band"
_SUBJECTS = {"returns": "the returns", "sign": "the signs", "size": "the sizes"}
_BREAK = "The break test's statistic by candidate date"


def rolling(args: Namespace) -> Study:
    given = inputs.selected(inputs.only_series(args), args)
    given = intraday.apply_grid(given, args)
    [given] = intraday.within_sessions([given], args)
    options: dict[str, Any] = {
        "channel": args.channel,
        "kind": given.kind,
        "sessions": inputs.sessions(args),
    }
    # A window needs at least 2q returns.
    default_window = max(2 * args.q, min(_WINDOW, given.series.count() // 4))
    window = args.window or default_window
    rolled = vrtests.rolling_vr(given.series, args.q, window, args.step, **options)
    path = rolled.path_test(**inputs.bootstrap_options(args))
    plots = [Plot(path, _PATH)]
    notes, change = list(path.notes), None
    try:
        test = vrtests.VRBreakTest(given.series, args.q, **options)
        change = test.fit(**inputs.bootstrap_options(args))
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
        """Return a table of about a dozen evenly spaced windows, with their band."""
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
        some = "" if every == 1 else f": one window in {every:,}"
        return Table(f"The path{some}", columns)

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        path = report_of(self.path_test, alpha)
        lead = [_path_verdict(self.path_test, alpha)]
        facts = [fact for fact in path.facts if fact[0] != "Null hypothesis"]
        tables = [self._path_table(), *path.tables]
        if self.break_test:
            change = report_of(self.break_test, alpha)
            lead.append(_break_verdict(self.break_test, alpha))
            facts.append(("Break test", str(self.break_test.resampling)))
            tables.append(replace(change.tables[0], title="The break test"))
        return Report(
            title="Variance ratio over time",
            lead=lead,
            facts=facts,
            tables=tables,
            notes=list(dict.fromkeys([*self.notes, *path.notes])),
        )


def _path_verdict(path: vrtests.PathTestResults, alpha: float) -> str:
    """Say whether any window shows dependence."""
    dependence = (
        f"dependence in {_SUBJECTS[path.channel]} at the {percent(alpha)} level, "
        f"allowing for the number of windows ({p_equals(path.pvalue)})"
    )
    verdict = f"No window shows {dependence}."
    if path.reject(alpha):
        frame = path.to_frame()
        z = frame.statistic[frame.pvalue_adjusted <= alpha]
        counts = {"below": (z < 0).sum(), "above": (z > 0).sum()}
        sides = " and ".join(
            f"{side} the band in {counted(count, 'window')}"
            for side, count in counts.items()
            if count
        )
        verdict = f"There is {dependence}: VR({path.q}) is {sides}."
    return verdict + warning_sentence(path.notes)


def _break_verdict(change: vrtests.VRBreakResults, alpha: float) -> str:
    """Say whether the ratio changed, and if so when."""
    evidence = (
        f"evidence at the {percent(alpha)} level that VR({change.q}) changed "
        f"({p_equals(change.pvalue)})"
    )
    verdict = f"There is no {evidence}."
    if change.reject(alpha):
        verdict = (
            f"There is {evidence}, most likely at {label(change.break_date)}: from "
            f"{change.vr_before:.3f} to {change.vr_after:.3f}."
        )
    return verdict + warning_sentence(change.notes)

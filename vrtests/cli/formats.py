"""What a command hands back, and its text in each format.

A "fact" is a (label, text) line of a report. A "grid" is a set of equally spaced times
at which intraday prices are sampled.
"""

import json
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from vrtests._checks import optional
from vrtests._notes import Note, warn
from vrtests.cli.flags import TIMING
from vrtests.cli.wording import with_flags
from vrtests.report import export, html, latex, plots, text
from vrtests.report.document import Report, Table, texts
from vrtests.report.reportable import report_of

_ALPHA = 0.05
# CSV columns keep their places, so those of later releases go last.
_ADDED_LATER = (*TIMING, "pvalue_tail", "statistic_weighted-vr", "pvalue_weighted-vr")


class Plot(NamedTuple):
    """A result to draw on the page, and what the drawing shows."""

    result: Any
    alt: str
    conclusion: bool = False  # whether the caption states the result's conclusion


class Study(NamedTuple):
    """A command's result, and what it was computed from."""

    result: Any
    sources: list[dict[str, Any]]
    plots: Sequence[Plot] = ()
    facts: Sequence[tuple[str, str]] | None = None  # by default, made from `sources`
    table: Callable[[], pd.DataFrame] | None = None  # for CSV, if not the result's own


def grid_fact(grid: dict[str, Any]) -> str:
    """Describe a grid from its interval, hours, tz and stamp."""
    parts = [
        f"every {grid['interval']}",
        grid["hours"] and f"hours {grid['hours']}",
        grid["tz"] and f"stamps in {grid['tz']}",
        grid["stamp"] == "start" and "bars stamped at their start",
    ]
    return ", ".join(filter(None, parts))


def render(study: Study, args: Namespace) -> str:
    """Write a study in the format that was asked for."""
    form = args.format
    if form == "json":
        fields = {**study.result.to_dict(), "sources": study.sources}
        return json.dumps(with_flags(fields, args), indent=2, allow_nan=False) + "\n"
    if form == "csv":
        table = study.table() if study.table else study.result.to_frame()
        later = [name for name in _ADDED_LATER if name in table]
        table = table[[*table.columns.drop(later), *later]]
        if "error" in table:
            table = table.assign(error=with_flags(table.error.tolist(), args))
        return export.frame_csv(table)
    report = _add_sources(report_of(study.result, _ALPHA), study)
    # `lead` is the opening paragraphs. Write the library's options as flags.
    lead, notes = with_flags([report.lead, report.notes], args)
    if args.command == "diagnose":
        # The verdict can depend on the trading hours and on the length of one period,
        # so the notes on these go right after it.
        moved = [note for note in notes if note.code in ("intraday", "period")]
        lead = [*lead[:1], *moved, *lead[1:]]
        notes = [note for note in notes if note not in moved]
    report = replace(report, lead=lead, notes=notes)
    if form == "html":
        return html.as_page(report, _figures(study.plots))
    if form == "latex":
        return latex.as_document(report)
    if form == "markdown":
        return text.as_markdown(report)
    return text.as_text(report) + "\n"


def _add_sources(report: Report, study: Study) -> Report:
    """Add the files, columns and dates used: as facts, or for many series a table."""
    if study.facts is not None:
        return replace(report, facts=[*study.facts, *report.facts])
    sources = study.sources
    if len(sources) > 1:
        keys: tuple[str, ...] = ("series", "source", "column", "kind", "first", "last")
        if any(source["interval"] for source in sources):
            keys += ("interval",)
        columns = [texts(k.title(), (s[k] or "-" for s in sources)) for k in keys]
        table = Table("Data given to the study", columns)
        return replace(report, tables=[*report.tables, table])
    facts = []
    for source in sources:
        kind = source["kind"].replace("_", " ")
        what = f"weekly {kind}" if source["weekly"] else kind
        when = "{first} to {last}".format(**source) if source["first"] else "no dates"
        facts += [
            ("Source", source["source"]),
            ("Column", f"{source['column']} ({what}, {when})"),
        ]
        if source["interval"]:
            facts.append(("Grid", grid_fact(source)))
    return replace(report, facts=[*facts, *report.facts])


def _figures(wanted: Sequence[Plot]) -> list[html.Figure]:
    """Draw the plots for the HTML page, or warn if matplotlib is not installed."""
    if not wanted:
        return []
    try:
        optional("matplotlib", "plot", "Plotting").use("agg")  # no window is wanted
    except ImportError as error:
        warn(Note("no-plots", f"The page has no plots. {error}"))
        return []
    with warnings.catch_warnings():
        # The font may lack a name's letters. The page's text still shows the name.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        return list(map(_figure, wanted))


def _figure(plot: Plot) -> html.Figure:
    """Draw one plot, with the test's conclusion as its caption if that is asked for."""
    caption = ""
    if plot.conclusion:
        report = report_of(plot.result, _ALPHA)
        null = dict(report.facts)["Null hypothesis"]
        caption = f"{plot.alt}. Null hypothesis: {null}. {report.conclusion}"
    return html.Figure(plots.png(plot.result.plot()), plot.alt, caption)

"""``vrtests diagnose``: one series."""

from __future__ import annotations

import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

import pandas as pd

import vrtests
from vrtests._notes import InputError, InputWarning, Note, extended, has_code, note_of
from vrtests.cli import inputs, intraday
from vrtests.cli.formats import Plot, Study
from vrtests.cli.inputs import Input
from vrtests.studies.diagnosis.results import DiagnosisResults

_DIAGNOSIS = (
    "Variance ratios by horizon, autocorrelations by lag, the sign and size channels, "
    "and persistence, as in the tables below"
)
_SIGNATURE = "Realised variance and lag-1 autocorrelation by sampling interval"
_TIME_OF_DAY = "Variance and lag-1 autocorrelation by time of day"
_PERCENT = Note(
    "units",
    "The returns are in percent and were left so: the Roll spread is in percent too. "
    "No test depends on the scale.",
)
_AS_GIVEN = Note(
    "units",
    "The returns were used as the file has them, neither rescaled nor logged. If they "
    "are in percent, so is the Roll spread. No test depends on the scale.",
)


def diagnose(args: Namespace) -> Study:
    chosen = inputs.selected(inputs.only_series(args), args)
    given = intraday.apply_grid(chosen, args)
    [given] = intraday.within_sessions([given], args)
    if given.kind == "returns":
        given = given.with_notes(_PERCENT if given.percent else _AS_GIVEN)
    assert given.kind
    options = inputs.bootstrap_options(args) | inputs.exclude_and_sessions(
        args, [given]
    )
    result = vrtests.diagnose(given.series, args.q, kind=given.kind, **options)
    plots = [Plot(result, _DIAGNOSIS)]
    if args.format == "html" and given.intraday:
        more, notes = _intraday_plots(chosen, given, result, args)
        plots += more
        result = replace(result, notes=(*result.notes, *notes))
    source = given.record()
    return Study(result, [source], plots, table=lambda: _all_numbers(result, source))


def _intraday_plots(
    chosen: Input, tested: Input, result: DiagnosisResults, args: Namespace
) -> tuple[list[Plot], list[Note]]:
    """Return the signature and time-of-day plots, and notes if they fail or warn.

    The signature plot shows variance and autocorrelation by sampling interval. `chosen`
    is the series as it was read. `tested` is the same series on its grid of equally
    spaced times, if the flags ask for one.
    """

    def signature() -> vrtests.SignatureResults:
        intraday.require_prices(chosen, "It")
        # Use the prices before the grid, which show intervals finer than the grid's.
        return vrtests.signature(chosen.series, **intraday.hours_options(chosen, args))

    def by_hour() -> vrtests.TimeOfDayResults:
        assert tested.kind
        return vrtests.time_of_day(tested.series, kind=tested.kind)

    plots, notes = [], []
    for name, alt, run in [
        ("signature", _SIGNATURE, signature),
        ("time-of-day", _TIME_OF_DAY, by_hour),
    ]:
        try:
            with warnings.catch_warnings():  # the diagnosis has screened the data
                warnings.simplefilter("ignore", InputWarning)
                found = run()
        except InputError as error:
            notes.append(extended(note_of(error), f"No {name} plot."))
            continue
        plots.append(Plot(found, alt, conclusion=True))
        notes += [
            extended(note, f"In the {name} plot:")
            for note in found.notes
            if note.warns or note.code == "clock-change"
            if not has_code(result.notes, note.code)
        ]
    if plots and args.exclude:
        text = "The intraday plots keep the returns that were set aside."
        notes.append(Note("excluded", text))
    return plots, notes


def _all_numbers(result: DiagnosisResults, source: dict[str, Any]) -> pd.DataFrame:
    """Return the CSV in long form, with a row for each number of each test.

    A test gives its own fields first, then the cells of its table. For a cell, `by` and
    `at` say which row it is in, such as "q" and 5.
    """
    whole = result.to_dict()
    parts = {"diagnosis": {**whole, "table": []}}
    parts |= {name: whole[name] for name in result.to_frame().index if whole[name]}
    rows = []
    for part, fields in parts.items():
        groups = [(None, None, fields)]
        for record in fields["table"]:
            by = next(iter(record))
            groups.append((by, record.pop(by), record))
        rows += [
            (part, by, at, quantity, value)
            for by, at, group in groups
            for quantity, value in group.items()
            if type(value) in (int, float)
        ]
    columns = ["part", "by", "at", "quantity", "value"]
    numbers = pd.DataFrame(rows, columns=columns, dtype=object)
    sources = pd.DataFrame(source, numbers.index, dtype=object)
    return sources.join(numbers).set_index("series")

"""``vrtests panel`` and ``vrtests battery``: many series."""

from argparse import Namespace
from typing import Any

import pandas as pd

import vrtests
from vrtests.cli import inputs, many
from vrtests.cli.formats import Plot, Study
from vrtests.cli.inputs import Input
from vrtests.studies.battery.known import DEFAULT


def panel(args: Namespace) -> Study:
    members = many.read(args)
    options = inputs.exclude_and_sessions(args, members)
    test = vrtests.PanelVRTest(
        many.data(members), args.q, kind=many.kinds(members), **options
    )
    if args.bootstrap:
        result = test.fit(
            args.jobs, inference="bootstrap", **inputs.bootstrap_options(args)
        )
    else:
        result = test.fit(args.jobs)
    frame = result.to_frame().join(result.by_horizon().add_prefix("vr_"))
    plot = Plot(result, "Heat map of the variance ratios' z by series and horizon")
    return _as_study(result, members, frame, args, plot)


def battery(args: Namespace) -> Study:
    members = many.read(args)
    result = vrtests.battery(
        many.data(members),
        args.tests,
        kind=many.kinds(members),
        sessions=inputs.sessions(args),
        n_jobs=args.jobs,
        **inputs.bootstrap_options(args),
    )
    # A test that was left out keeps its CSV columns.
    frame, tests = result.by_series(), dict.fromkeys(args.tests or DEFAULT)
    for value in ("statistic", "pvalue"):
        cells = result.by_test(value).reindex(columns=tests)
        frame = frame.join(cells.add_prefix(f"{value}_"))
    return _as_study(result, members, frame, args)


def _as_study(
    result: Any, members: list[Input], rows: pd.DataFrame, args: Namespace, *plots: Plot
) -> Study:
    """Wrap a result for output, and warn of each series that was not tested.

    `rows` has a row for each series. In the CSV, the columns that say where the series
    came from go before it.
    """
    for member, error in zip(members, rows.error, strict=True):
        many.warn_of_untested(member, error, args)
    records = [member.record() for member in members]
    sources = pd.DataFrame(records, rows.index, dtype=object).drop(columns="series")
    return Study(result, records, plots, table=lambda: sources.join(rows))

"""``vrtests panel`` and ``vrtests battery``: many series."""

import os
from argparse import Namespace
from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

import vrtests
from vrtests._notes import InputError, Note, extended, refusal, warn
from vrtests.cli import inputs, intraday
from vrtests.cli.formats import Plot, Study
from vrtests.cli.inputs import Input
from vrtests.cli.wording import MISTAKES, explain
from vrtests.data.files.packing import file_stem
from vrtests.data.files.readers import read_each
from vrtests.data.sample import Kind
from vrtests.studies.battery.known import DEFAULT

_PERCENT = Note("units", "Left in percent, since no test depends on the scale.")


def panel(args: Namespace) -> Study:
    members = _members(args)
    options = inputs.choices(args, members)
    test = vrtests.PanelVRTest(_data(members), args.q, kind=_kinds(members), **options)
    if args.bootstrap:
        result = test.fit(args.jobs, inference="bootstrap", **inputs.draws(args))
    else:
        result = test.fit(args.jobs)
    frame = result.to_frame().join(result.by_horizon().add_prefix("vr_"))
    plot = Plot(result, "Heat map of the variance ratios' z by series and horizon")
    return _study(result, members, frame, args, plot)


def battery(args: Namespace) -> Study:
    members = _members(args)
    result = vrtests.battery(
        _data(members),
        args.tests,
        kind=_kinds(members),
        sessions=inputs.sessions(args),
        n_jobs=args.jobs,
        **inputs.draws(args),
    )
    # A test that was left out keeps its CSV columns.
    frame, tests = result.by_series(), dict.fromkeys(args.tests or DEFAULT)
    for value in ("statistic", "pvalue"):
        cells = result.by_test(value).reindex(columns=tests)
        frame = frame.join(cells.add_prefix(f"{value}_"))
    return _study(result, members, frame, args)


def _data(members: list[Input]) -> dict[str, Any]:
    return {m.name: InputError(m.error) if m.error else m.series for m in members}


def _kinds(members: list[Input]) -> dict[str, Kind]:
    return {member.name: member.kind or "returns" for member in members}


def _study(
    result: Any, members: list[Input], rows: pd.DataFrame, args: Namespace, *plots: Plot
) -> Study:
    """Warn of the series that failed, and put each one's source before its row."""
    for member, error in zip(members, rows.error, strict=True):
        warned = args.ticker and member.series is None  # by the download
        if error and not warned:
            warn(extended(error, f"{member.name} was not tested:"))
    records = [member.record() for member in members]
    sources = pd.DataFrame(records, rows.index, dtype=object).drop(columns="series")
    return Study(result, records, plots, table=lambda: sources.join(rows))


def _members(args: Namespace) -> list[Input]:
    found = inputs.from_yahoo(args) if args.ticker else _from_files(args)
    mixed = _kinds_differ(found, args.kind)
    some_intraday = any(given.intraday for given in found)
    members = []
    for given in _named_apart(found):
        try:
            ready = given if given.error else inputs.selected(given, args, mixed=mixed)
            # The flags of a grid are meant for the intraday series, if there are any.
            if not given.error and (given.intraday or not some_intraday):
                ready = intraday.sampled(ready, args)
        except ValueError as error:
            ready = replace(given, error=extended(explain(error), f"{given.source}:"))
        members.append(ready.noting(_PERCENT) if ready.percent else ready)
    return intraday.within_sessions(members, args)


def _from_files(args: Namespace) -> list[Input]:
    found, seen = [], set()
    for path in args.files:
        if (real := os.path.realpath(path)) in seen:
            warn(Note("twice", f"{path} was given more than once, and is tested once."))
            continue
        seen.add(real)
        try:
            each = read_each(path, args.column, **inputs.reader_options(args))
            found += [inputs.from_file(path, series) for series in each]
        except MISTAKES as error:
            found.append(Input(file_stem(path) or path, path, error=explain(error)))
    return found


def _kinds_differ(found: list[Input], asked: Kind | None) -> bool:
    """Say whether the files show several kinds; refuse a --kind that fits none."""
    read = [given for given in found if not given.error]
    shown = {given.kind for given in read}
    if asked is None or len(shown) < 2 or None in shown:
        return len(shown) > 1
    # With no unclear series, the flag can only correct the guesses.
    if len({asked if given.guessed else given.kind for given in read}) > 1:
        raise refusal(
            "option",
            "the series are of different kinds, and each is tested as its own.",
            "Leave out --kind.",
        )
    return False


def _named_apart(found: list[Input]) -> list[Input]:
    counts = Counter(given.name for given in found)
    taken = {name for name, count in counts.items() if count == 1}
    named = []
    for given in found:
        name = given.name
        while counts[name] > 1 or (name != given.name and name in taken):
            name = f"{name} ({given.source})"
        taken.add(name)
        named.append(replace(given, name=name))
    return named

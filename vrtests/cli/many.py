"""The series of a command that takes many.

A "member" is one of these series. Its "kind" is what its values are, such as prices or
returns.
"""

import os
from argparse import Namespace
from collections import Counter
from dataclasses import replace
from typing import Any

from vrtests._notes import InputError, Note, extended, refusal, warn
from vrtests.cli import inputs, intraday
from vrtests.cli.inputs import Input
from vrtests.cli.wording import MISTAKES, explain
from vrtests.data.files.packing import file_stem
from vrtests.data.files.readers import read_each
from vrtests.data.sample import Kind

_PERCENT = Note("units", "Left in percent, since no test depends on the scale.")


def data(members: list[Input]) -> dict[str, Any]:
    """Return the `data` argument of a study."""
    return {m.name: InputError(m.error) if m.error else m.series for m in members}


def kinds(members: list[Input]) -> dict[str, Kind]:
    """Return the `kind` argument of a study."""
    return {member.name: member.kind or "returns" for member in members}


def warn_of_untested(member: Input, error: Note | None, args: Namespace) -> None:
    """Warn that a series was left out, unless its download has warned already."""
    warned = args.ticker and member.series is None  # by the download
    if error and not warned:
        warn(extended(error, f"{member.name} was not tested:"))


def read(args: Namespace) -> list[Input]:
    """Return every series of the files or tickers. One that fails has its error."""
    found = inputs.from_yahoo(args) if args.ticker else _from_files(args)
    mixed = _kinds_differ(found, args.kind)
    some_intraday = any(given.intraday for given in found)
    members = []
    for given in _with_unique_names(found):
        if given.error:
            members.append(given)
            continue
        try:
            ready = inputs.selected(given, args, mixed=mixed)
            # The flags of a grid are meant for the intraday series, if there are any.
            if given.intraday or not some_intraday:
                ready = intraday.apply_grid(ready, args)
        except InputError as error:
            ready = replace(given, error=extended(explain(error), f"{given.source}:"))
        members.append(ready.with_notes(_PERCENT) if ready.percent else ready)
    return intraday.within_sessions(members, args)


def _from_files(args: Namespace) -> list[Input]:
    """Read every series of each file. A file that cannot be read gives one error."""
    found, seen = [], set()
    for path in args.files:
        real = os.path.realpath(path)
        if real in seen:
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
    """Say whether the series are of several kinds, given `asked`, which is --kind.

    If every series shows a kind, --kind can only replace the kinds that were guessed.
    It is refused if the series would still differ.
    """
    usable = [given for given in found if not given.error]
    shown = {given.kind for given in usable}
    if asked is None or len(shown) < 2 or None in shown:
        return len(shown) > 1
    # With no unclear series, the flag can only correct the guesses.
    if len({asked if given.guessed else given.kind for given in usable}) > 1:
        raise refusal(
            "option",
            "the series are of different kinds, and each is tested as its own.",
            "Leave out --kind.",
        )
    return False


def _with_unique_names(found: list[Input]) -> list[Input]:
    """Add its source to each name that several series have: SPY (a/SPY.csv).

    A study takes the series by name, so one would otherwise replace another.
    """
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

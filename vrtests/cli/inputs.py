"""Files and tickers to series that are ready to test, with a record of their source.

A series' "kind" is what its values are, such as prices or returns.
"""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from vrtests._notes import InputError, Note, note_of, problem, refusal, warn
from vrtests._wording import label
from vrtests.cli.flags import READER_OPTIONS, TIMING
from vrtests.data import yahoo
from vrtests.data.attrs import Key, found_by_reader, with_added_notes
from vrtests.data.files.readers import read_series
from vrtests.data.sample import Kind, Sessions
from vrtests.data.selection import with_kind
from vrtests.data.series.axis import between
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.sessions.labels import Within
from vrtests.data.transforms import weekly_values


@dataclass(frozen=True, slots=True)
class Input:
    """One series and where it is from. With an `error`, it cannot be tested."""

    name: str
    source: str
    series: Any = None
    column: str | None = None
    kind: Kind | None = None
    percent: bool = False  # whether the values are in percent
    weekly: bool = False
    guessed: bool = False  # whether `kind` is only a guess
    error: Note | None = None
    sessions: str | None = None
    # The options of the grid (equally spaced times), if the series was put on one.
    hours: str | None = None
    tz: str | None = None
    stamp: str | None = None
    interval: str | None = None

    @property
    def dated(self) -> bool:
        return self.series is not None and self.series.index.dtype.kind == "M"

    @property
    def intraday(self) -> bool:
        return self.dated and is_intraday(self.series.index)

    def with_notes(self, *notes: Note) -> Input:
        """Add to the series' notes, which the study passes on."""
        return replace(self, series=with_added_notes(self.series, *notes))

    def record(self) -> dict[str, Any]:
        """Say what was used. The dates are those of the first and the last value."""
        dates = self.series.index if self.dated and not self.error else []
        return {
            "series": self.name,
            "source": self.source,
            "column": self.column,
            "kind": self.kind,
            "first": label(dates[0]) if len(dates) else None,
            "last": label(dates[-1]) if len(dates) else None,
            "weekly": self.weekly,
            **{name: getattr(self, name) for name in TIMING},
        }


def exclude_and_sessions(args: Namespace, members: list[Input]) -> dict[str, Any]:
    """Return a study's `exclude` and `sessions`.

    If no series has dates, the numbers in --exclude are positions.
    """
    exclude = args.exclude
    if exclude and not any(member.dated for member in members):
        exclude = [int(one) if one.isdecimal() else one for one in exclude]
    return {"exclude": exclude, "sessions": sessions(args)}


def sessions(args: Namespace) -> Sessions:
    """Translate --sessions into the library's option."""
    meanings: dict[str | None, Sessions] = {"auto": "auto", "none": None}
    return meanings.get(args.sessions, Within.IF_NEEDED)


def bootstrap_options(args: Namespace) -> dict[str, Any]:
    """Return a bootstrap's options."""
    return {"n_resamples": args.resamples or 999, "rng": args.seed or 0}


def only_series(args: Namespace) -> Input:
    """Return the series of a command that takes one."""
    if args.ticker:
        return from_yahoo(args)[0]
    column = args.column and args.column[0]
    try:
        series = read_series(args.file, column, **reader_options(args))
    except InputError as error:
        if error.code != "venue":
            raise
        other = "Use vrtests sessions or vrtests bounce, which can choose a venue."
        raise refusal(error.code, problem(note_of(error)), other) from None
    return from_file(args.file, series)


def from_file(path: str, series: pd.Series) -> Input:
    """Describe a series with what the reader found: its column, kind and unit."""
    found = found_by_reader(series.attrs, series.name)
    return Input(str(series.name), path, series, **found)


def reader_options(args: Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in READER_OPTIONS}


def from_yahoo(args: Namespace) -> list[Input]:
    """Download all tickers in one call, which waits out a rate limit only once."""
    options = {"interval": args.interval or "1d", "repair": args.repair}
    frame = yahoo.download(args.ticker, args.start, args.end, **options)
    source = "Yahoo Finance, repaired" if args.repair else "Yahoo Finance"

    def input_for(name: str) -> Input:
        error = frame.attrs[Key.ERRORS].get(name)
        if error:
            return Input(name, source, error=error)
        series = frame[name].dropna()
        if Key.ZONES in frame.attrs:
            series = series.tz_convert(frame.attrs[Key.ZONES][name])
        return Input(name, source, series, "adjusted close", "prices")

    return [input_for(name) for name in dict.fromkeys(args.ticker)]


def selected(given: Input, args: Namespace, *, mixed: bool = False) -> Input:
    """Apply --kind, --start, --end and --weekly.

    `mixed` says that the series is one of several, whose kinds differ.
    """
    given = _settle_kind(given, args.kind, mixed)
    for flag in ("start", "end", "weekly"):
        if getattr(args, flag) and not given.dated:
            raise refusal(
                "undated",
                f"--{flag} needs dates, and none were found.",
                "Leave it out, or name them with --date-column.",
            )
    series = between(given.series, args.start, args.end)
    if series.empty and len(given.series):
        whole = given.record()
        raise refusal(
            "empty",
            "no value lies within --start and --end: the dates run from "
            f"{whole['first']} to {whole['last']}.",
        )
    given = replace(given, series=series)
    return _to_weekly(given) if args.weekly else given


def _settle_kind(given: Input, asked: Kind | None, mixed: bool) -> Input:
    """Choose between --kind and the kind that the file shows, and warn if they clash.

    `mixed` says that the series of a panel show different kinds.
    """
    if asked is None:
        series, kind = with_kind(given.series)
        return replace(given, series=series, kind=kind)
    in_file = given.kind
    # Follow --kind silently if the file shows no kind, or the same, or only a guess.
    if in_file in (None, asked) or (given.guessed and not mixed):
        return replace(given, kind=asked)
    # A --kind meant for a panel's unclear series must not change the others.
    if mixed:
        kind, how = in_file, f"so --kind {asked} was applied to the unclear series only"
    else:
        kind, how = asked, f"but was tested as --kind {asked} says"
    seen = f"{given.column!r} of {given.source} looks like {in_file}"
    note = Note("kind", f"{seen}, {how}.")
    warn(note)
    return replace(given.with_notes(note), kind=kind)


def _to_weekly(given: Input) -> Input:
    """Apply --weekly, which needs prices less than a week apart."""
    if given.kind is None or given.kind == "returns":
        raise refusal(
            "option",
            "--weekly needs prices or log prices: simple and log returns add up to "
            "a week differently.",
            "Leave it out, or give the prices.",
        )
    if given.series.index.to_series().diff().median() >= pd.Timedelta(days=7):
        problem = "the dates are a week or more apart."
        raise refusal("option", problem, "Leave out --weekly.")
    weekly = weekly_values(given.series, given.kind)
    return replace(given, series=weekly, weekly=True)

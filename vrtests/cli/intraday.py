"""The flags for intraday series, and what the report says of their sessions.

A session is a stretch of trading with no closure in it. A "grid" is a set of equally
spaced times at which prices are sampled. "Bars" are prices at a fixed step, and "ticks"
are trades or quotes at uneven times.
"""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from vrtests._notes import InputError, Note, Remedy, problem, refusal
from vrtests.cli.flags import GRID_OPTIONS
from vrtests.cli.inputs import Input
from vrtests.core.lagged import Ints
from vrtests.data.attrs import Key, notes_on
from vrtests.data.selection import MIN_EVEN_SHARE, bar_of, needs_sessions, stamp_of
from vrtests.data.sessions.finding import find_sessions
from vrtests.data.sessions.grids import as_step, step_name
from vrtests.data.transforms import on_grid


def hours_options(given: Input, args: Namespace) -> dict[str, Any]:
    """Return the options that place the prices within trading hours."""
    stamp = args.stamp or stamp_of(given.series)
    return {"hours": args.hours, "tz": args.tz, "stamp": stamp}


def apply_grid(given: Input, args: Namespace) -> Input:
    """Apply --hours, --tz, --stamp and --interval. Any of them makes a grid."""
    asked = [name for name in GRID_OPTIONS if getattr(args, name) is not None]
    if args.ticker and not given.intraday and "interval" in asked:
        asked.remove("interval")  # it chose Yahoo's bars
    if not asked:
        return given
    if not given.intraday:
        raise _not_intraday_error(asked[0])
    if given.kind == "returns":
        require_prices(given, f"--{asked[0]}")
    if "interval" in asked:
        step: int | None = as_step("interval", args.interval)
    else:
        step = bar_of(given.series)
    if step is None:
        raise refusal(
            "interval",
            f"--{asked[0]} puts the prices on a grid, and ticks do not show its step.",
            Remedy("Give one, as in {}.", interval="1min"),
        )
    options, interval = hours_options(given, args), step_name(step)
    grid = on_grid(given.series, interval, kind=given.kind or "prices", **options)
    return replace(given, series=grid, interval=interval, **options)


def require_prices(given: Input, what: str) -> None:
    """Refuse any kind but prices. `what` names the flag or plot that needs them."""
    if given.kind != "prices":
        holds = str(given.kind).replace("_", " ")
        raise refusal("kind", f"{what} needs prices, and these are {holds}.")


def within_sessions(members: list[Input], args: Namespace) -> list[Input]:
    """Check --sessions. If the study keeps within sessions, note it on each series."""
    usable = [member for member in members if not member.error]
    if args.sessions and usable and not any(member.intraday for member in usable):
        raise _not_intraday_error("sessions")
    needed = any(needs_sessions(member.series) for member in usable)
    if args.sessions == "none" or not (needed or args.sessions):
        return members
    return [
        member if member.error else _mark_within_sessions(member) for member in members
    ]


def _mark_within_sessions(given: Input) -> Input:
    """Record that a series is tested within sessions, and add the notes that say so."""
    # The reader's remedy for repeated stamps is to use sessions, so drop that remedy.
    notes = (
        Note(note.code, problem(note), at=note.at, warns=note.warns)
        if note.code == "repeats"
        else note
        for note in notes_on(given.series, given.name)
    )
    series = given.series.copy(deep=False)
    series.attrs = {**series.attrs, Key.NOTES: (*notes, *_session_notes(given))}
    return replace(given, series=series, sessions="auto")


def _session_notes(given: Input) -> list[Note]:
    """Say that the test kept within sessions, and what one period is."""
    if not given.intraday:
        return []
    step = as_step("interval", given.interval) if given.interval else 0
    sessions = find_sessions(given.series.index, grid=step)[0]
    period = _period_note(given, sessions)
    if sessions is None:  # the study says that there is only one
        return [period]
    text = "The data is intraday, so it was tested within its trading sessions."
    hours = Remedy(
        "Any extended hours are included, and their thin trading can decide the "
        "verdict. To leave them out, give the regular hours, as in {}, with {} "
        "if the stamps are in UTC.",
        hours="09:30-16:00 America/New_York",
        tz="UTC",
    )
    unbounded = given.kind == "prices" and not given.interval
    return [Note("intraday", text, hours if unbounded else ""), period]


def _period_note(given: Input, sessions: Ints | None) -> Note:
    """Say how long one period is: a grid's step, a bar, or one tick.

    Horizons are counted in periods, so the user needs this to read them.
    """
    if given.interval:
        return Note("period", f"One period is {given.interval}.")
    steps, bar = np.diff(given.series.index.as_unit("ns").asi8), bar_of(given.series)
    if sessions is not None:
        steps = steps[np.diff(sessions) == 0]
    # Suggest the bars' own length or, for ticks, one minute (in nanoseconds).
    grid = Remedy("For equal periods, pass {}.", interval=step_name(bar or 60 * 10**9))
    remedies = [grid] if given.kind == "prices" else []
    if bar is None:
        return Note(
            "period",
            "The stamps are not evenly spaced, so one period is one tick.",
            *remedies,
            "To measure the bid-ask bounce in trades, use vrtests bounce.",
        )
    even = np.mean(steps == bar)
    if even >= MIN_EVEN_SHARE:
        return Note("period", f"One period is {step_name(bar)}.")
    text = (
        f"One period is from one bar to the next: {step_name(bar)}, but longer in "
        f"{1 - even:.0%} of cases, where bars are absent."
    )
    return Note("period", text, *remedies)


def _not_intraday_error(flag: str) -> InputError:
    text = f"--{flag} applies to intraday data, and this has no times of day."
    return refusal("not-intraday", text, "Leave it out.")

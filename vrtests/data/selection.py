"""Resolve ``kind="auto"`` and ``sessions="auto"``, before `sample` takes the returns.

The *kind* says what the values are: "returns", "prices", "log_prices", or "levels" (a
rate or a spread, which is differenced without taking logarithms). A *session* is a
stretch of trading with no closure in it. A test that *keeps within sessions* pairs no
returns of different sessions. *Bars* are prices at a fixed step, and *ticks* are single
trades or quotes.

The library and the command line both decide here, so they give one answer.

The command keeps within sessions only if the data needs that (`Within.IF_NEEDED`), and
so does ``sessions="auto"`` with ``kind="auto"``. With a stated kind,
``sessions="auto"`` always keeps within sessions, even if it finds just one.
"""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, cast, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests._notes import (
    Coded,
    InputError,
    Note,
    Remedy,
    as_warning,
    has_code,
    note_of,
    refusal,
)
from vrtests._wording import counted, label
from vrtests.core.lagged import Floats
from vrtests.data.attrs import (
    FoundKind,
    Key,
    found_by_reader,
    values_changed,
    with_added_notes,
)
from vrtests.data.screens.kinds import SUBTRACT_ONE, look_like_gross_returns
from vrtests.data.series.axis import as_times, repeated_times
from vrtests.data.series.cleaning import KINDS, Kind, other_kinds
from vrtests.data.series.column import REPEAT_REMEDIES, Column, column_of, once_per_date
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.sessions.grids import Stamp, bar_length
from vrtests.data.sessions.labels import Sessions, Within, assign_sessions, is_auto
from vrtests.data.tables.frames import as_column, one_series
from vrtests.data.tables.kinds import contradicts, kind_of, says_percent
from vrtests.data.tables.words import CLOSE, has

# Bars count as evenly spaced if this share of the steps is one bar long.
MIN_EVEN_SHARE = 0.99
_WHY_THE_KIND = {
    "prices": "prices, as they are positive and move slowly",
    "returns": "returns, as they keep changing sign",
    "levels": "the levels of a rate or a spread",
}


def with_kind(data: Any) -> tuple[pd.Series, Kind]:
    """Return one series and its kind, with a note in its attrs if that is a guess."""
    data = one_series(data, "auto")
    column = column_of(data, ticks=True)
    if not isinstance(data, pd.Series):
        data = pd.Series(column.values, name=column.name, copy=False)
    facts = found_by_reader(column.attrs, data.name)
    values = column.values[np.isfinite(column.values)]
    kind, reason = _decide_kind(column, values, facts)
    if kind is None:
        name = facts.get(Key.COLUMN, column.name)
        subject = repr(name) if name else "the data"
        problem = f"Cannot tell what {subject} holds."
        if_gross = [SUBTRACT_ONE] if look_like_gross_returns(values) else []
        raise refusal("kind", problem, Remedy("Pass {}.", kind=KINDS), *if_gross)
    if reason:
        remedy = Remedy("If they are not, pass {}.", kind=other_kinds(kind))
        text = f"The kind was guessed: {reason}."
        suspect = kind == "prices" and _may_be_logarithms(values, facts)
        if suspect:
            text += " They may be logarithms, which would then be taken twice."
            remedy = Remedy("Pass {}.", kind=("log_prices", "prices"))
        note = Note("kind-guessed", text, remedy, warns=suspect)
        data = with_added_notes(data, note)
    return data, cast(Kind, str(kind))


def _decide_kind(
    column: Column, values: Floats, facts: Mapping[str, Any]
) -> tuple[str | None, str]:
    """Return the kind of the data (None if unclear), and the reason for that guess.

    `facts` are what a reader, such as `read_series`, stored about the series. They
    decide, unless the values contradict them. In that case, or if there are no facts,
    the label and the values decide. The reason is empty if a reader was sure.
    """
    name = column.name or ""
    field = column.attrs.get(Key.FIELD, name)
    percent = facts.get(Key.PERCENT) is True
    if Key.KIND in facts or column.source in ("yahoo", "yahoo-repaired"):
        kind = facts.get(Key.KIND, "prices")
        changed = values_changed(facts, values)
        if changed and kind == "prices" and _are_logarithms(values, facts):
            return "log_prices", "the values are the logarithms of the prices read"
        if kind in (*KINDS, None) and not contradicts(values, kind):
            if changed:
                what = kind.replace("_", " ")
                return kind, f"the values were {what}, but have changed since"
            reason = _guess_reason(kind) if facts.get(Key.GUESSED) else ""
            return kind, reason
        field = name = ""  # the label described the values before they changed
    kind, guessed = kind_of(field, name, values, percent or says_percent(field))
    reason = _guess_reason(kind) if guessed else f"the label says {kind}"
    return kind, reason


def _guess_reason(kind: str | None) -> str:
    return f"the values look like {_WHY_THE_KIND[kind]}" if kind else ""


def _are_logarithms(values: Floats, facts: Mapping[str, Any]) -> bool:
    """Say whether values are log(x), 100 log(x) or log10(x) of the values read.

    pandas keeps a reader's facts through `np.log`, so they would still say "prices",
    and the logarithm would be taken twice.
    """
    with np.errstate(over="ignore"):
        return any(
            not values_changed(facts, np.exp(values * factor))
            for factor in (1, 0.01, np.log(10))
        )


def _may_be_logarithms(values: Floats, facts: Mapping[str, Any]) -> bool:
    """Say whether changed values may be logarithms that were rounded or shifted."""
    if not values_changed(facts, values):
        return False
    kind: FoundKind = facts[Key.KIND]
    return kind.resembles_logarithms(values)


def with_kinds(
    series: Mapping[Hashable, Any], kind: Any
) -> tuple[dict[Hashable, Any], dict[Hashable, Kind]]:
    """Return named series and the kind of each, from one kind or a mapping of them.

    A series whose kind cannot be told is replaced by its error, and fails only when it
    is tested. So the other series still get results.
    """
    series = dict(series)
    kinds = _kind_of_each(kind, series)
    names_to_guess = [name for name in series if kinds[name] == "auto"]
    for name in names_to_guess:
        try:
            data, kinds[name] = with_kind(series[name])
            series[name] = _drop_alignment_rows(data)
        except Coded as error:
            series[name] = InputError(note_of(error))
            kinds[name] = "returns"  # any kind will do for a series that fails
    return series, kinds


def _kind_of_each(kind: Any, names: Iterable[Hashable]) -> dict[Hashable, Kind]:
    """Check the option `kind`, one kind or a mapping, and return each name's kind."""
    if not isinstance(kind, (Mapping, pd.Series)):
        return dict.fromkeys(names, choice("kind", kind, get_args(Kind)))
    absent = [name for name in names if name not in kind]
    if absent:
        problem = f"kind says nothing of {', '.join(map(str, absent))}."
        raise refusal("option", problem, "Give the kind of every series.")
    # A reader gives None for a kind that it could not tell. That series fails later.
    for given in {kind[name] for name in names} - {None}:
        choice("kind", given, get_args(Kind))
    return {name: kind[name] for name in names}


def _drop_alignment_rows(series: pd.Series) -> pd.Series:
    """Drop the empty rows that `read_panel` gave a series to align it with others.

    They are dates of the other series, so they must not count as missing returns.
    """
    if Key.COLUMN not in series.attrs:  # not from a file
        return series
    count = int(series.isna().sum())
    if not count:
        return series
    note = Note("missing", f"Left out {counted(count, 'row')} without a value.")
    return with_added_notes(series.dropna(), note)


def common_kind(
    kinds: Mapping[Hashable, Kind],
) -> tuple[Kind, dict[Hashable, list[Note]]]:
    """Return the kind that all series share, or "returns" if their kinds differ.

    A result on many series reports only one kind. The notes, by series, say how each
    was turned into returns.
    """
    distinct = set(kinds.values())
    if len(distinct) == 1:
        return distinct.pop(), {}
    notes: dict[Hashable, list[Note]] = {}
    for name, kind in kinds.items():
        how = "log returns" if kind == "prices" else "differences"
        text = f"The {kind.replace('_', ' ')} were tested as their {how}."
        notes[name] = [] if kind == "returns" else [Note("mixed-kinds", text)]
    return "returns", notes


def sessions_for(kind: object, sessions: Sessions) -> Sessions:
    """Return the option `sessions`, or IF_NEEDED if it and `kind` are both "auto"."""
    return Within.IF_NEEDED if is_auto(kind) and is_auto(sessions) else sessions


def apply_sessions_option(
    column: Column, sessions: Sessions, *, returns: bool
) -> tuple[Column, bool]:
    """Assign sessions to a column, and say whether tests must keep within them.

    The column may still have repeated stamps. With `Within.IF_NEEDED`, sessions are
    kept only if the market closes, or if different values share a time stamp.
    """
    revised_bars = _revised_bars_note(column)
    if sessions is not Within.IF_NEEDED:
        if revised_bars:  # only warn, since the user may know that these are ticks
            column = replace(column, notes=(*column.notes, as_warning(revised_bars)))
        return assign_sessions(column, returns=returns), True
    if revised_bars:
        raise InputError(revised_bars)
    # A file may have no dates. Other data without any has probably lost its index, so
    # it goes on to `assign_sessions`, which refuses it.
    from_file = Key.COLUMN in column.attrs or Key.COLUMNS in column.attrs
    dated = as_times(column.index) is not None
    if (dated or from_file) and not is_intraday(column.index):
        return once_per_date(column), False
    with_sessions = assign_sessions(column, returns=returns)
    numbers = with_sessions.sessions
    market_closes = numbers is not None and numbers[-1] > 0
    if market_closes or len(_clashing_times(column)):
        return with_sessions, True
    return once_per_date(replace(with_sessions, sessions=None)), False


def _clashing_times(column: Column) -> pd.Index:
    """Return the stamps that have several values, unless the user has allowed that."""
    if column.attrs.get(Key.REPEATS) == "keep" or column.index.is_unique:
        return column.index[:0]
    present = ~np.isnan(column.values)
    times = column.index[present]
    _, clashes = repeated_times(times.asi8, column.values[present])
    return times[clashes]


def _revised_bars_note(column: Column) -> Note | None:
    """Return a note if the data are bars, and a stamp has two different values.

    Ticks may share a stamp, but bars may not. It happens where overlapping downloads
    were joined, and a bar was revised between them.
    """
    index = column.index
    if not isinstance(index, pd.DatetimeIndex) or index.is_unique:
        return None
    steps = np.diff(index.as_unit("us").asi8) / 60e6  # in minutes
    forward = steps[steps > 0]
    # Ticks stamped to the minute would often share a stamp. So ask that over two thirds
    # of the steps go forward, and that the shortest is between a minute and a day.
    mostly_distinct = 3 * len(forward) > 2 * len(steps)
    if not mostly_distinct or not 1 <= forward.min() < 24 * 60:
        return None
    evenly_spaced = np.mean(forward == forward.min()) >= 0.8
    field = column.attrs.get(Key.COLUMN) or column.attrs.get(Key.FIELD) or column.name
    # A label such as "Close" also shows that these are bars.
    if not (evenly_spaced or has(str(field), CLOSE)):
        return None
    if has_code(column.notes, "clock-change"):  # an hour came twice in autumn
        return None
    times = _clashing_times(column).unique()
    if not len(times):
        return None
    from_file = Key.COLUMN in column.attrs
    return Note(
        "repeats",
        f"The stamps are those of bars, but there are several values on "
        f"{counted(len(times), 'stamp')}, first {label(times[0])}.",
        REPEAT_REMEDIES[0] if from_file else "Keep one row for each stamp.",
        at=times[0],
    )


def needs_sessions(data: Any) -> bool:
    """Say whether a series' market closes, or its ticks share stamps."""
    try:
        column = as_column(data, ticks=True)
        _, needed = apply_sessions_option(column, Within.IF_NEEDED, returns=False)
    except Coded:  # the error comes again when the series is tested
        return False
    return needed


def panel_sessions(
    kind: object, sessions: Sessions, series: Iterable[Any]
) -> tuple[Sessions, bool]:
    """Return a panel's option `sessions`, and whether its tests keep within sessions.

    A panel uses one estimator for all series, so all keep within sessions if any must.
    """
    if sessions_for(kind, sessions) is not Within.IF_NEEDED:
        return sessions, sessions is not None
    if any(map(needs_sessions, series)):
        return "auto", True
    return Within.IF_NEEDED, False


def stamp_of(series: pd.Series) -> Stamp:
    """Return which end of a bar its stamp marks, as attrs say. The default is "end"."""
    return cast(Stamp, series.attrs.get(Key.STAMP, "end"))


def bar_of(series: pd.Series) -> int | None:
    """Return the length of a series' bars in nanoseconds, or None for ticks.

    Ticks with rounded stamps can look like bars, but many of them share a stamp.
    """
    times = series.index.as_unit("ns").asi8
    repeated_share = np.mean(np.diff(times) == 0)
    return None if repeated_share > 1 - MIN_EVEN_SHARE else bar_length(times)

"""What "auto" means for the kind of data, its sessions and its stamps.

The library and the command both decide here, so they give one answer. The command
keeps within sessions only if the data needs that, and so does ``sessions="auto"`` with
``kind="auto"``. With a stated kind it always does, even if it finds just one.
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
from vrtests.data.attrs import Key, found_by_reader, values_changed, with_added_notes
from vrtests.data.screens.kinds import SUBTRACT_ONE, look_gross
from vrtests.data.series.axis import as_times, repeated_times
from vrtests.data.series.cleaning import KINDS, Kind, other_kinds
from vrtests.data.series.column import REPEAT_REMEDIES, Column, column_of, once_per_date
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.sessions.grids import Stamp, bar_length
from vrtests.data.sessions.labels import Sessions, Within, assign_sessions, is_auto
from vrtests.data.tables.frames import as_column, one_series
from vrtests.data.tables.kinds import contradicts, kind_of, says_percent
from vrtests.data.tables.words import CLOSE, has

MIN_EVEN_SHARE = (
    0.99  # the share of steps that are one bar long, in bars that count as whole
)
_GROUNDS = {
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
    found = found_by_reader(column.attrs, data.name)
    values = column.values[np.isfinite(column.values)]
    kind, grounds = _kind_and_grounds(column, values, found)
    if kind is None:
        what = found.get(Key.COLUMN, column.name)
        problem = f"Cannot tell what {repr(what) if what else 'the data'} holds."
        gross = [SUBTRACT_ONE] if look_gross(values) else []
        raise refusal("kind", problem, Remedy("Pass {}.", kind=KINDS), *gross)
    if grounds:
        remedy = Remedy("If they are not, pass {}.", kind=other_kinds(kind))
        note = Note("kind-guessed", f"The kind was guessed: {grounds}.", remedy)
        data = with_added_notes(data, note)
    return data, cast(Kind, str(kind))


def _kind_and_grounds(
    column: Column, values: Floats, found: Mapping[str, Any]
) -> tuple[str | None, str]:
    """Return the kind and, unless a reader was sure of it, why it was guessed."""
    name = column.name or ""
    field = column.attrs.get(Key.FIELD, name)
    percent = found.get(Key.PERCENT) is True
    if Key.KIND in found or column.source in ("yahoo", "yahoo-repaired"):
        kind = found.get(Key.KIND, "prices")
        changed = values_changed(found, values)
        if changed and kind == "prices" and _are_logarithms(values, found):
            return "log_prices", "the values are the logarithms of the prices read"
        if kind in (*KINDS, None) and not contradicts(values, kind):
            if changed:
                what = kind.replace("_", " ")
                return kind, f"the values were {what}, but have changed since"
            return kind, _looks(kind) if found.get(Key.GUESSED) else ""
        field = name = ""  # the label is about other values
    kind, guessed = kind_of(field, name, values, percent or says_percent(field))
    return kind, _looks(kind) if guessed else f"the label says {kind}"


def _looks(kind: str | None) -> str:
    return f"the values look like {_GROUNDS[kind]}" if kind else ""


def _are_logarithms(values: Floats, found: Mapping[str, Any]) -> bool:
    """Say whether values are log(x), 100 log(x) or log10(x) of the values read."""
    with np.errstate(over="ignore"):
        undone = (np.exp(values * factor) for factor in (1, 0.01, np.log(10)))
        return any(not values_changed(found, prices) for prices in undone)


def with_kinds(
    series: Mapping[Hashable, Any], kind: Any
) -> tuple[dict[Hashable, Any], dict[Hashable, Kind]]:
    """Return named series and the kind of each, from one kind or a mapping of them.

    A series whose kind is None or cannot be told fails alone, when it is tested.
    """
    series, kinds = dict(series), _kinds_given(kind, series)
    for name in [name for name in series if kinds[name] == "auto"]:
        try:
            one, kinds[name] = with_kind(series[name])
            series[name] = _as_read_alone(one)
        except Coded as error:
            series[name], kinds[name] = InputError(note_of(error)), "returns"
    return series, kinds


def _kinds_given(kind: Any, names: Iterable[Hashable]) -> dict[Hashable, Kind]:
    if not isinstance(kind, (Mapping, pd.Series)):
        return dict.fromkeys(names, choice("kind", kind, get_args(Kind)))
    if absent := [name for name in names if name not in kind]:
        problem = f"kind says nothing of {', '.join(map(str, absent))}."
        raise refusal("option", problem, "Give the kind of every series.")
    for one in {kind[name] for name in names} - {None}:
        choice("kind", one, get_args(Kind))
    return {name: kind[name] for name in names}


def _as_read_alone(series: pd.Series) -> pd.Series:
    """Leave out the rows that `read_panel` gave a series only to align it."""
    if Key.COLUMN not in series.attrs or not (count := int(series.isna().sum())):
        return series
    note = Note("missing", f"Left out {counted(count, 'row')} without a value.")
    return with_added_notes(series.dropna(), note)


def common_kind(
    kinds: Mapping[Hashable, Kind],
) -> tuple[Kind, dict[Hashable, list[Note]]]:
    """Return the kind of all series or, if they differ, a note on each conversion."""
    if len(distinct := set(kinds.values())) == 1:
        return distinct.pop(), {}
    notes: dict[Hashable, list[Note]] = {}
    for name, kind in kinds.items():
        how = "log returns" if kind == "prices" else "differences"
        text = f"The {kind.replace('_', ' ')} were tested as their {how}."
        notes[name] = [] if kind == "returns" else [Note("mixed-kinds", text)]
    return "returns", notes


def sessions_for(kind: object, sessions: Sessions) -> Sessions:
    return Within.IF_NEEDED if is_auto(kind) and is_auto(sessions) else sessions


def apply_sessions_option(
    column: Column, sessions: Sessions, *, returns: bool
) -> tuple[Column, bool]:
    """Apply the option to a column of ticks, and say whether to keep within sessions.

    That is needed if the market closes, or if different values share a time of day.
    """
    revised = _revised_bars(column)
    if sessions is not Within.IF_NEEDED:
        if revised:  # the user may know them for ticks
            column = replace(column, notes=(*column.notes, as_warning(revised)))
        return assign_sessions(column, returns=returns), True
    if revised:
        raise InputError(revised)
    # A file may have no times. Other data without any has probably lost its index.
    from_file = Key.COLUMN in column.attrs or Key.COLUMNS in column.attrs
    dated = as_times(column.index) is not None
    if (dated or from_file) and not is_intraday(column.index):
        return once_per_date(column), False
    labelled = assign_sessions(column, returns=returns)
    closes = labelled.labels is not None and labelled.labels[-1] > 0
    if closes or len(_clashing_times(column)):
        return labelled, True
    return once_per_date(replace(labelled, labels=None)), False


def _clashing_times(column: Column) -> pd.Index:
    """Return the stamps that have several values, unless the user has allowed that."""
    if column.attrs.get(Key.REPEATS) == "keep" or column.index.is_unique:
        return column.index[:0]
    present = ~np.isnan(column.values)
    times = column.index[present]
    return times[repeated_times(times.asi8, column.values[present])[1]]


def _revised_bars(column: Column) -> Note | None:
    """Tell of bars that repeat a stamp with another value, as joined downloads do."""
    index = column.index
    if not isinstance(index, pd.DatetimeIndex) or index.is_unique:
        return None
    steps = np.diff(index.as_unit("us").asi8) / 60e6  # in minutes
    forward = steps[steps > 0]
    if 3 * len(forward) <= 2 * len(steps) or not 1 <= forward.min() < 24 * 60:
        return None
    # Ticks that filled nearly every minute would have several in most minutes.
    even = np.mean(forward == forward.min()) >= 0.8
    field = column.attrs.get(Key.COLUMN) or column.attrs.get(Key.FIELD) or column.name
    if not (even or has(str(field), CLOSE)) or has_code(column.notes, "clock-change"):
        return None
    if not len(times := _clashing_times(column).unique()):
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
        return apply_sessions_option(column, Within.IF_NEEDED, returns=False)[1]
    except Coded:  # it fails when it is tested
        return False


def panel_sessions(
    kind: object, sessions: Sessions, series: Iterable[Any]
) -> tuple[Sessions, bool]:
    """Return the option for each series, and whether they keep within sessions.

    A panel has one estimator, so all do if any needs to.
    """
    if sessions_for(kind, sessions) is not Within.IF_NEEDED:
        return sessions, sessions is not None
    if any(map(needs_sessions, series)):
        return "auto", True
    return Within.IF_NEEDED, False


def stamp_of(series: pd.Series) -> Stamp:
    """Return which end of a bar its stamp marks: the end, unless a download says."""
    return cast(Stamp, series.attrs.get(Key.STAMP, "end"))


def bar_of(series: pd.Series) -> int | None:
    """Return the bars' length. Ticks have none, though their stamps be rounded."""
    times = series.index.as_unit("ns").asi8
    return (
        None if np.mean(np.diff(times) == 0) > 1 - MIN_EVEN_SHARE else bar_length(times)
    )

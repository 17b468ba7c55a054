"""Several series on one calendar: the dates that all have, or those that any has."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from vrtests import _notes
from vrtests._notes import Coded, InputError, Note, Remedy, extended, note_of, refusal
from vrtests._wording import counted, label, listing
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.data.attrs import Key
from vrtests.data.sample import Kind, Missing, Sample, Sessions, prepare
from vrtests.data.selection import with_kind
from vrtests.data.series.axis import numbered_dates
from vrtests.data.series.cleaning import check_reading, clean
from vrtests.data.series.column import Column, column_of
from vrtests.data.series.zones import restored
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.tables.frames import named_series, names_index, one_series
from vrtests.inference._sessions import for_each_series, labelled_column
from vrtests.report.document import pooled

_SAME_STAMPS = (
    "If they are daily, remove the time of day and the zone from their dates."
)
_FEWEST_TO_MATCH = 5  # dates in a common span, below which a mismatch may be chance


@dataclass(frozen=True, slots=True)
class Aligned:
    """Returns on the dates that every series has."""

    names: pd.Index
    deviations: Floats  # a row for each series, each in its own scale
    scales: Floats  # which turn them into one unit, at most 1
    dates_lost: int
    sample: Sample  # the first series, under the name and with the notes of them all


@dataclass(frozen=True, slots=True)
class Staggered:
    """Returns on each series' own dates."""

    names: pd.Index
    samples: list[Sample]
    dates: pd.Index  # on which any series has a return
    places: list[Ints]  # of each series' returns among the dates
    sample: Sample  # as in Aligned


def aligned(data: Any, kind: Kind, missing: Missing, sessions: Sessions) -> Aligned:
    """Keep the common dates, and warn of what looks wrong on them.

    Prices are matched before they are differenced, so that every series' return spans
    the same period.
    """
    series, kind, sessions = _several(data, kind, missing, sessions)
    columns, samples = {}, {}
    for name, values in series.items():
        with _about(name):
            column = labelled_column(values, kind, sessions)
            if column.sessions is not None:
                _refuse_shared_stamps(column.index)
            columns[name] = clean(column, kind, missing)
    indexes = {name: column.index for name, column in columns.items()}
    _check_styles(series, indexes)
    common = reduce(pd.Index.intersection, indexes.values()).sort_values()
    if common.empty:
        raise _no_common_date(indexes)
    labels = _common_sessions(common, columns)
    for name, column in columns.items():
        with _about(f"{name}, on the {counted(len(common), 'common date')}"):
            samples[name] = _on(common, labels, column, kind)
    lost = len(_union(indexes)) - len(common)
    notes = [_loss(lost, len(common), kind)] if lost else []
    scales = np.array([sample.scale for sample in samples.values()])
    return Aligned(
        names=names_index(samples, "series"),
        deviations=centred(np.stack([sample.values for sample in samples.values()])),
        scales=scales / scales.max(),
        dates_lost=lost,
        sample=_as_one(samples, notes),
    )


def staggered(data: Any, kind: Kind, missing: Missing, sessions: Sessions) -> Staggered:
    """Prepare each series alone, and warn of what looks wrong in it."""
    series, kind, sessions = _several(data, kind, missing, sessions)
    samples = {}
    for name, values in series.items():
        with _about(name):
            samples[name] = prepare(values, kind, missing, sessions)
            _refuse_shared_stamps(samples[name].index)
    indexes = {name: sample.index for name, sample in samples.items()}
    _check_styles(series, indexes)
    dates = _union(indexes)
    places = {name: dates.get_indexer(index) for name, index in indexes.items()}
    notes = []
    if any(len(index) < len(dates) for index in indexes.values()):
        notes = [_own_dates(indexes), *_mismatch(places)]
    return Staggered(
        names=names_index(samples, "series"),
        samples=list(samples.values()),
        dates=dates,
        places=list(places.values()),
        sample=_as_one(samples, notes),
    )


def _with_shared_years(series: dict[Hashable, Any], kind: Kind) -> dict[Hashable, Any]:
    """If one series is indexed by year, give that index to those that have no dates.

    An index of years, or of months as YYYYMM, is read as dates, which cannot be matched
    with positions. But it is also a plain index of numbers, so an array of the same
    length, or a Series with the same numbers, is matched with it row by row.
    """
    one_each = {}
    years = None
    for name, values in series.items():
        with _about(name):
            one_each[name] = values = one_series(values, kind)
            if (
                isinstance(values, pd.Series)
                and numbered_dates(values.index) is not None
            ):
                years = values.index
    if years is None:
        return series

    labelled = {}
    for name, values in one_each.items():
        if isinstance(values, pd.Series):
            if not values.index.equals(years):
                return series
            labelled[name] = values.set_axis(years)
        else:
            with _about(name):
                column = column_of(values)  # this refuses all but one series of numbers
            if len(column.values) != len(years):
                return series
            labelled[name] = pd.Series(np.ravel(values), years, name=column.name)
    return labelled


def _as_instants(series: dict[Hashable, Any]) -> dict[Hashable, Any]:
    """Put intraday series whose files stated different zones on one clock."""
    if not all(isinstance(one, pd.Series) for one in series.values()):
        return series
    if len({one.attrs.get(Key.ZONE) for one in series.values()}) == 1:
        return series
    zoned = [restored(one.index, one.attrs) for one in series.values()]
    if not all(is_intraday(index) and index.tz for index in zoned):
        return series
    return {
        name: one.set_axis(index.tz_convert("UTC"))
        for (name, one), index in zip(series.items(), zoned, strict=True)
    }


def _several(
    data: Any, kind: Kind, missing: Missing, sessions: Sessions
) -> tuple[Mapping[Hashable, Any], Kind, Sessions]:
    """Return the series by name, their one kind, and the sessions to give each."""
    check_reading(kind, missing)
    series = named_series(data, kind)
    if len(series) < 2:
        text = "This test needs two series or more; got one."
        raise refusal("shape", text, "For one series, use AutoVRTest or JointVRTest.")
    series = _with_shared_years(series, kind)
    series, given = _as_instants(series), kind
    if kind == "auto":
        series, kind = _of_one_kind(series)
    return series, kind, for_each_series(given, sessions, series.values())[0]


def _as_one(samples: Mapping[Hashable, Sample], more: list[Note]) -> Sample:
    """Warn of each series' doubts, and put all the notes on the first sample."""
    _notes.warn_of_each({name: sample.warnings for name, sample in samples.items()})
    for note in more:
        if note.warns:
            _notes.warn(note)
    notes = pooled({name: dict.fromkeys(s.notes) for name, s in samples.items()})
    first = next(iter(samples.values()))
    return replace(first, name=f"{len(samples):,} series", notes=(*notes, *more))


def _of_one_kind(series: Mapping[Hashable, Any]) -> tuple[dict[Hashable, Any], Kind]:
    found, names = {}, {}
    for name, values in series.items():
        with _about(name):
            found[name], kind = with_kind(values)
        names[kind] = name
    if len(names) > 1:
        each = " and ".join(f"{name} holds {kind}" for kind, name in names.items())
        raise refusal("kind", f"{each}.", "Convert them all to returns.")
    return found, kind


@contextmanager
def _about(name: Hashable) -> Iterator[None]:
    try:
        yield
    except Coded as error:
        raise type(error)(extended(note_of(error), f"{name}:")) from None


def _refuse_shared_stamps(index: pd.Index) -> None:
    if not index.is_unique:
        text = "Values that share a time stamp cannot be matched with another series."
        raise refusal("unaligned", text, "Put every series on one grid, with on_grid.")


def _check_styles(
    series: Mapping[Hashable, Any], indexes: Mapping[Hashable, pd.Index]
) -> None:
    """Refuse series whose dates, or positions, cannot be compared."""
    styles = {_style(index): name for name, index in indexes.items()}
    if len(styles) > 1:
        (style, name), (other_style, other), *_ = styles.items()
        text = f"{name} has {style} and {other} has {other_style}."
        raise refusal("unaligned", text, "Give every series the same kind of dates.")
    if "no dates" in styles:
        labels = [x.index for x in series.values() if isinstance(x, pd.Series)]
        same = all(labels[0].equals(index) for index in labels)
        if not same or len(set(map(len, series.values()))) > 1:
            raise refusal(
                "unaligned",
                "Series without dates are matched by position, and these differ in "
                "length or in their index.",
                "Index them by date, or join them in one frame.",
            )


def _union(indexes: Mapping[Hashable, pd.Index]) -> pd.Index:
    # Unlike append, union brings different time zones to one.
    return reduce(pd.Index.union, indexes.values()).sort_values()


def _no_common_date(indexes: Mapping[Hashable, pd.Index]) -> InputError:
    """Name two series that share no date or, if every two do, all of them."""
    ended = min(indexes, key=lambda name: indexes[name][-1])
    began = max(indexes, key=lambda name: indexes[name][0])
    end, start = indexes[ended][-1], indexes[began][0]
    if end < start:
        return refusal(
            "unaligned",
            f"{ended} ends at {label(end)}, before {began} starts at {label(start)}, "
            "so the series have no date in common.",
            "Leave one of them out, or use PooledVRTest, which takes each series on "
            "its own dates.",
        )
    names: Sequence[Hashable] = list(indexes)
    for a, b in combinations(indexes, 2):
        if indexes[a].intersection(indexes[b]).empty:
            names = a, b
            break
    text = f"{listing(names)} have no date in common."
    return refusal("unaligned", text, _SAME_STAMPS)


def _common_sessions(
    dates: pd.Index, columns: Mapping[Hashable, Column]
) -> Ints | None:
    """Number the sessions of the common dates: one ends where any series' does."""
    labels = [
        column.sessions[column.index.get_indexer(dates)]
        for column in columns.values()
        if column.sessions is not None
    ]
    return np.sum(labels, axis=0) if labels else None  # since labels only rise


def _on(dates: pd.Index, labels: Ints | None, column: Column, kind: Kind) -> Sample:
    """Prepare some dates, with what the screens need to know of where they are from."""
    given = column.given_order
    series = pd.Series(column.values, column.index)
    if given is not None and labels is None:
        series = given
    kept = series[series.index.isin(dates)]
    kept.attrs = {
        Key.NOTES: column.notes,
        Key.SOURCE: column.source,
        Key.GRID: column.on_grid,
    }
    sample = prepare(kept, kind, "drop", labels)
    # The column's own note says how the sessions were found.
    notes = [n for n in sample.notes if n.code != "sessions" or n in column.notes]
    return replace(sample, notes=tuple(notes))


def _style(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return f"periods of {index.freqstr}"
    if isinstance(index, pd.DatetimeIndex):
        return f"dates {'without' if index.tz is None else 'with'} a time zone"
    return "no dates"


def _own_dates(indexes: Mapping[Hashable, pd.Index]) -> Note:
    shortest = min(indexes, key=lambda name: len(indexes[name]))
    return Note(
        "own-dates",
        f"Each series is tested on its own dates. {shortest} has the fewest returns, "
        f"{len(indexes[shortest]):,}, and counts as much as any other.",
    )


def _mismatch(places: Mapping[Hashable, Ints]) -> list[Note]:
    """Object to two series that run at one time, but under different stamps.

    They would get different multipliers, as if they did not move together.
    """
    calendars = {own.tobytes(): name for name, own in places.items()}
    notes = []
    for a, b in combinations(calendars.values(), 2):
        first = max(places[a][0], places[b][0])
        last = min(places[a][-1], places[b][-1])
        in_a, in_b = (p[(first <= p) & (p <= last)] for p in (places[a], places[b]))
        possible = min(len(in_a), len(in_b))
        if possible < _FEWEST_TO_MATCH:
            continue
        shared = int(np.isin(in_a, in_b, kind="table").sum())
        if not shared:
            text = f"{a} and {b} run at the same time, but have no date in common."
            raise refusal("unaligned", text, _SAME_STAMPS)
        if 2 * shared < possible:
            text = (
                f"{a} and {b} run at the same time, but share only "
                f"{counted(shared, 'date')}. If they move together, the pooled p-value "
                "is too small."
            )
            grid = "If they are intraday, put them on one grid, with on_grid."
            notes.append(Note("unaligned", text, _SAME_STAMPS, grid, warns=True))
    return notes[:1]


def _loss(lost: int, kept: int, kind: Kind) -> Note:
    text = f"Left out {counted(lost, 'date')} that some series lack, and kept {kept:,}."
    if kind != "returns":
        return Note("common-dates", f"{text} The next return spans any gap.")
    spanned = Remedy(
        "For returns that span any gap, pass prices and {}.", kind="prices"
    )
    return Note("common-dates", text, spanned)

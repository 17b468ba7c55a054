"""Put several series on one calendar, for the tests of many series.

`on_common_dates` keeps the dates that all series have, for `MultivariateVRTest`.
`on_own_dates` keeps every series whole, for `PooledVRTest`. Both apply the input rules
and the screens to each series, and refuse series whose dates cannot be matched.

A "screen" is a check of the data that runs before every test. `kind` says what a series
holds, such as prices or returns. A "stamp" is a value's date and time.
"""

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
from vrtests.data.series.zones import restore_zone
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.tables.frames import named_series, names_index, one_series
from vrtests.inference._sessions import labelled_column, sessions_for_each_series
from vrtests.report.document import pooled

_STRIP_TIMES = (
    "If they are daily, remove the time of day and the zone from their dates."
)
# If two series overlap on fewer dates than this, a mismatch of stamps may be chance.
_MIN_DATES_TO_COMPARE = 5


@dataclass(frozen=True, slots=True)
class CommonDates:
    """Returns on the dates that every series has."""

    names: pd.Index
    deviations: Floats  # from the mean; a row for each series, each in its own scale
    scales: Floats  # multiply each row by its scale to put all in one unit; at most 1
    dates_lost: int
    sample: Sample  # the first series, with the notes of all; see _combined_sample


@dataclass(frozen=True, slots=True)
class OwnDates:
    """Returns on each series' own dates."""

    names: pd.Index
    samples: list[Sample]
    dates: pd.Index  # on which any series has a return
    positions: list[Ints]  # of each series' returns among the dates
    sample: Sample  # as in CommonDates


def on_common_dates(
    data: Any, kind: Kind, missing: Missing, sessions: Sessions
) -> CommonDates:
    """Keep the dates that every series has, and screen each series on those dates.

    Prices are matched before they are differenced, so that every series' return spans
    the same period.
    """
    series, kind, sessions = _split_into_series(data, kind, missing, sessions)
    columns, samples = {}, {}
    for name, values in series.items():
        with _name_in_errors(name):
            column = labelled_column(values, kind, sessions)
            if column.sessions is not None:
                _refuse_repeated_stamps(column.index)
            columns[name] = clean(column, kind, missing)
    indexes = {name: column.index for name, column in columns.items()}
    _check_comparable_dates(series, indexes)
    common = reduce(pd.Index.intersection, indexes.values()).sort_values()
    if common.empty:
        raise _no_common_date_error(indexes)
    labels = _common_sessions(common, columns)
    for name, column in columns.items():
        with _name_in_errors(f"{name}, on the {counted(len(common), 'common date')}"):
            samples[name] = _sample_on_dates(common, labels, column, kind)

    lost = len(_all_dates(indexes)) - len(common)
    notes = [_lost_dates_note(lost, len(common), kind)] if lost else []
    scales = np.array([sample.scale for sample in samples.values()])
    return CommonDates(
        names=names_index(samples, "series"),
        deviations=centred(np.stack([sample.values for sample in samples.values()])),
        scales=scales / scales.max(),
        dates_lost=lost,
        sample=_combined_sample(samples, notes),
    )


def on_own_dates(
    data: Any, kind: Kind, missing: Missing, sessions: Sessions
) -> OwnDates:
    """Prepare and screen each series on its own dates, and note how they overlap."""
    series, kind, sessions = _split_into_series(data, kind, missing, sessions)
    samples = {}
    for name, values in series.items():
        with _name_in_errors(name):
            samples[name] = prepare(values, kind, missing, sessions)
            _refuse_repeated_stamps(samples[name].index)
    indexes = {name: sample.index for name, sample in samples.items()}
    _check_comparable_dates(series, indexes)
    dates = _all_dates(indexes)
    positions = {name: dates.get_indexer(index) for name, index in indexes.items()}
    notes = []
    if any(len(index) < len(dates) for index in indexes.values()):
        notes = [_own_dates_note(indexes), *_check_stamps_agree(positions)]
    return OwnDates(
        names=names_index(samples, "series"),
        samples=list(samples.values()),
        dates=dates,
        positions=list(positions.values()),
        sample=_combined_sample(samples, notes),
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
        with _name_in_errors(name):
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
            with _name_in_errors(name):
                column = column_of(values)  # this refuses all but one series of numbers
            if len(column.values) != len(years):
                return series
            labelled[name] = pd.Series(np.ravel(values), years, name=column.name)
    return labelled


def _in_one_time_zone(series: dict[Hashable, Any]) -> dict[Hashable, Any]:
    """Convert intraday series to UTC, if their files stated different time zones.

    A reader keeps local times, with the zone in `attrs`. Equal local times in different
    zones are not the same instant, so they must not be matched.
    """
    if not all(isinstance(values, pd.Series) for values in series.values()):
        return series
    zones = {values.attrs.get(Key.ZONE) for values in series.values()}
    if len(zones) == 1:
        return series
    indexes = [restore_zone(values.index, values.attrs) for values in series.values()]
    if not all(is_intraday(index) and index.tz for index in indexes):
        return series
    return {
        name: values.set_axis(index.tz_convert("UTC"))
        for (name, values), index in zip(series.items(), indexes, strict=True)
    }


def _split_into_series(
    data: Any, kind: Kind, missing: Missing, sessions: Sessions
) -> tuple[Mapping[Hashable, Any], Kind, Sessions]:
    """Split a frame, a mapping or an array into two or more named series.

    Also return the kind that they all hold, with "auto" resolved, and the `sessions`
    option to prepare each with.
    """
    check_reading(kind, missing)
    series = named_series(data, kind)
    if len(series) < 2:
        text = "This test needs two series or more; got one."
        raise refusal("shape", text, "For one series, use AutoVRTest or JointVRTest.")
    series = _with_shared_years(series, kind)
    series = _in_one_time_zone(series)
    given_kind = kind
    if kind == "auto":
        series, kind = _with_common_kind(series)
    sessions, _ = sessions_for_each_series(given_kind, sessions, series.values())
    return series, kind, sessions


def _combined_sample(
    samples: Mapping[Hashable, Sample], extra_notes: list[Note]
) -> Sample:
    """Issue the warnings of all series, and return one Sample to stand for them all.

    A `Model` holds one Sample, for its notes and its summary's header. This one has the
    values of the first series, the notes of every series, and the `extra_notes`.
    """
    _notes.warn_of_each({name: sample.warnings for name, sample in samples.items()})
    for note in extra_notes:
        if note.warns:
            _notes.warn(note)
    notes = pooled({name: dict.fromkeys(s.notes) for name, s in samples.items()})
    first = next(iter(samples.values()))
    return replace(first, name=f"{len(samples):,} series", notes=(*notes, *extra_notes))


def _with_common_kind(
    series: Mapping[Hashable, Any],
) -> tuple[dict[Hashable, Any], Kind]:
    """Resolve kind="auto" for each series, and refuse a mix of kinds.

    All series are then prepared with that one kind, which is returned with them.
    """
    resolved = {}
    example_of_kind = {}  # the name of one series that holds it
    for name, values in series.items():
        with _name_in_errors(name):
            resolved[name], kind = with_kind(values)
        example_of_kind[kind] = name
    if len(example_of_kind) > 1:
        examples = [f"{name} holds {kind}" for kind, name in example_of_kind.items()]
        text = " and ".join(examples) + "."
        raise refusal("kind", text, "Convert them all to returns.")
    return resolved, kind


@contextmanager
def _name_in_errors(name: Hashable) -> Iterator[None]:
    """Put a series' name before the message of any input error raised in the block."""
    try:
        yield
    except Coded as error:
        raise type(error)(extended(note_of(error), f"{name}:")) from None


def _refuse_repeated_stamps(index: pd.Index) -> None:
    """Refuse a series in which a time stamp repeats, as it may in tick data."""
    if not index.is_unique:
        text = "Values that share a time stamp cannot be matched with another series."
        raise refusal("unaligned", text, "Put every series on one grid, with on_grid.")


def _check_comparable_dates(
    series: Mapping[Hashable, Any], indexes: Mapping[Hashable, pd.Index]
) -> None:
    """Refuse series whose rows cannot be matched.

    All must have the same type of dates. If none has dates, they are matched by
    position, so they must have the same length and the same index, if any.
    """
    example_of_type = {_describe_index(index): name for name, index in indexes.items()}
    if len(example_of_type) > 1:
        (date_type, name), (other_type, other), *_ = example_of_type.items()
        text = f"{name} has {date_type} and {other} has {other_type}."
        raise refusal("unaligned", text, "Give every series the same kind of dates.")
    if "no dates" in example_of_type:
        labels = [x.index for x in series.values() if isinstance(x, pd.Series)]
        same_labels = all(labels[0].equals(index) for index in labels)
        lengths = {len(values) for values in series.values()}
        if not same_labels or len(lengths) > 1:
            raise refusal(
                "unaligned",
                "Series without dates are matched by position, and these differ in "
                "length or in their index.",
                "Index them by date, or join them in one frame.",
            )


def _all_dates(indexes: Mapping[Hashable, pd.Index]) -> pd.Index:
    """Return the sorted dates that any series has."""
    # Unlike append, union brings different time zones to one.
    return reduce(pd.Index.union, indexes.values()).sort_values()


def _no_common_date_error(indexes: Mapping[Hashable, pd.Index]) -> InputError:
    """Return the error for series that have no date in common.

    It names two series that share no date. If every two share some, it names them all.
    """
    first_to_end = min(indexes, key=lambda name: indexes[name][-1])
    last_to_start = max(indexes, key=lambda name: indexes[name][0])
    end, start = indexes[first_to_end][-1], indexes[last_to_start][0]
    if end < start:
        return refusal(
            "unaligned",
            f"{first_to_end} ends at {label(end)}, before {last_to_start} starts at "
            f"{label(start)}, so the series have no date in common.",
            "Leave one of them out, or use PooledVRTest, which takes each series on "
            "its own dates.",
        )
    names: Sequence[Hashable] = list(indexes)
    for a, b in combinations(indexes, 2):
        if indexes[a].intersection(indexes[b]).empty:
            names = a, b
            break
    text = f"{listing(names)} have no date in common."
    return refusal("unaligned", text, _STRIP_TIMES)


def _common_sessions(
    dates: pd.Index, columns: Mapping[Hashable, Column]
) -> Ints | None:
    """Label each common date with its session, or return None if there are none.

    A new session starts wherever one starts in any series. Each series' labels never
    decrease, so their sum changes exactly there.
    """
    labels = [
        column.sessions[column.index.get_indexer(dates)]
        for column in columns.values()
        if column.sessions is not None
    ]
    return np.sum(labels, axis=0) if labels else None


def _sample_on_dates(
    dates: pd.Index, labels: Ints | None, column: Column, kind: Kind
) -> Sample:
    """Cut one series down to the common `dates`, and prepare and screen what is left.

    `labels` are the sessions of those dates, or None. `prepare` takes the returns, so
    cutting first makes each return span the same period in every series.
    """
    if column.given_order is not None and labels is None:
        series = column.given_order  # so that the screens see that it was shuffled
    else:
        series = pd.Series(column.values, column.index)
    kept = series[series.index.isin(dates)]
    # The screens also need to know where the values came from.
    kept.attrs = {
        Key.NOTES: column.notes,
        Key.SOURCE: column.source,
        Key.GRID: column.on_grid,
    }
    sample = prepare(kept, kind, "drop", labels)
    # Drop the new note on the sessions: the column's own says how they were found.
    notes = [n for n in sample.notes if n.code != "sessions" or n in column.notes]
    return replace(sample, notes=tuple(notes))


def _describe_index(index: pd.Index) -> str:
    """Name an index's type of dates, for a message. Only equal types can be matched."""
    if isinstance(index, pd.PeriodIndex):
        return f"periods of {index.freqstr}"
    if isinstance(index, pd.DatetimeIndex):
        return f"dates {'without' if index.tz is None else 'with'} a time zone"
    return "no dates"


def _own_dates_note(indexes: Mapping[Hashable, pd.Index]) -> Note:
    """Note that the series have different dates, and name the shortest."""
    shortest = min(indexes, key=lambda name: len(indexes[name]))
    return Note(
        "own-dates",
        f"Each series is tested on its own dates. {shortest} has the fewest returns, "
        f"{len(indexes[shortest]):,}, and counts as much as any other.",
    )


def _check_stamps_agree(positions: Mapping[Hashable, Ints]) -> list[Note]:
    """Check that series which cover the same time also have the same time stamps.

    The bootstrap has one multiplier for each stamp. Closes at 16:00 and at 17:30 would
    get different ones, as if the series did not move together. So refuse two such
    series if they share no stamp, and return one warning if any share under half.

    `positions` says where each series' dates lie among the dates of all series.
    """
    # Series with the same dates need checking only once.
    one_per_calendar = {own.tobytes(): name for name, own in positions.items()}
    warnings = []
    for a, b in combinations(one_per_calendar.values(), 2):
        of_a, of_b = positions[a], positions[b]
        first = max(of_a[0], of_b[0])
        last = min(of_a[-1], of_b[-1])
        overlap_a = of_a[(first <= of_a) & (of_a <= last)]
        overlap_b = of_b[(first <= of_b) & (of_b <= last)]
        could_share = min(len(overlap_a), len(overlap_b))
        if could_share < _MIN_DATES_TO_COMPARE:
            continue
        shared = int(np.isin(overlap_a, overlap_b, kind="table").sum())
        if not shared:
            text = f"{a} and {b} run at the same time, but have no date in common."
            raise refusal("unaligned", text, _STRIP_TIMES)
        if 2 * shared < could_share:
            text = (
                f"{a} and {b} run at the same time, but share only "
                f"{counted(shared, 'date')}. If they move together, the pooled p-value "
                "is too small."
            )
            grid = "If they are intraday, put them on one grid, with on_grid."
            warnings.append(Note("unaligned", text, _STRIP_TIMES, grid, warns=True))
    return warnings[:1]  # of the first such pair only


def _lost_dates_note(lost: int, kept: int, kind: Kind) -> Note:
    """Note how many dates were left out because only some series have them."""
    text = f"Left out {counted(lost, 'date')} that some series lack, and kept {kept:,}."
    if kind != "returns":
        return Note("common-dates", f"{text} The next return spans any gap.")
    spanned = Remedy(
        "For returns that span any gap, pass prices and {}.", kind="prices"
    )
    return Note("common-dates", text, spanned)

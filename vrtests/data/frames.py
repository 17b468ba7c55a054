"""Any panel that a user has, to named series."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from contextlib import suppress
from typing import Any, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests._notes import InputError, Note, note_of, refusal, respelled, wrong_type
from vrtests.data.attrs import carried, notes_on
from vrtests.data.cleaning import Kind
from vrtests.data.column import as_dates
from vrtests.data.series.dates import is_spelled_date
from vrtests.data.tables.catalogue import Catalogue, Source, short_names
from vrtests.data.tables.roles import refuse_messages
from vrtests.data.tables.table import RawColumn, frame_table
from vrtests.data.tables.timeline import Timeline, find_timeline
from vrtests.data.tables.words import WHEN, has


def named_series(
    data: Any, kind: object = None, named: Iterable[Hashable] = ()
) -> dict[Hashable, Any]:
    """Return the series of a frame, a mapping or a 2-D array, each fit for `prepare`.

    `kind` chooses between a frame's prices and its returns, if it has both. No column
    that it names, or that is `named`, is left out. The series keep their order and
    their missing values, and carry the frame's notes. A garbled one is an exception,
    which `prepare` raises.
    """
    if isinstance(data, pd.Series) and data.index.nlevels > 1:  # stacked
        data = data.to_frame()
    if isinstance(data, np.ndarray) and data.ndim == 2:
        pairs: list[tuple[Hashable, Any]] = list(enumerate(data.T))
    elif isinstance(data, Mapping):
        pairs = list(data.items())
    elif hasattr(data, "columns"):
        pairs = list(frame_series(data, kind, named=named))
    else:
        raise wrong_type(
            "data must be a frame, a mapping of names to series, or a 2-D array; got "
            f"{type(data).__name__}.",
            "For one series, use JointVRTest.",
        )
    if not pairs:
        raise refusal("empty", "data holds no series.", "Give at least one.")
    name, times = Counter(name for name, _ in pairs).most_common(1)[0]
    if times > 1:
        raise refusal("twice", f"{times} series are named {name!r}.", "Rename them.")
    return dict(pairs)


def frame_series(
    data: Any,
    kind: object = None,
    *,
    every: bool = False,
    named: Iterable[Hashable] = (),
) -> list[tuple[Hashable, Any]]:
    """Return a frame's series with their names. `every` is as for a catalogue."""
    frame, chosen = as_pandas(data), set(named)
    for names in (
        kind,
        getattr(data, "attrs", {}).get("columns"),
    ):  # as read_panel leaves
        if isinstance(names, (Mapping, pd.Series)):
            chosen.update(names.keys())
    notes: list[Note] = []
    if frame.empty or all(isinstance(t, pd.SparseDtype) for t in frame.dtypes):
        found = [(name, name, _dense(values)) for name, values in frame.items()]
    else:
        try:
            found = _from_table(frame, kind, every, chosen, notes)
        except InputError as error:
            raise _without_options(error) from None
    common = [note for note in notes if note.code != "undated"]  # as for an array
    for name, label, series in found:
        if isinstance(series, pd.Series):
            own = *notes_on(data, label), *common, *notes_on(series, name)
            series.attrs = {**carried(data), "notes": own}
            if series.name is not name:
                series.name = name
    return [(name, series) for name, _, series in found]


def as_pandas(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        frame = data.copy(deep=False)
        frame.attrs = {}  # pandas would copy them for every column
        return frame
    if hasattr(data, "column_names"):  # Arrow's
        return data.to_pandas()
    if hasattr(data, "collect"):  # a lazy frame of polars
        data = data.collect()
    columns = {name: pd.Series(data[name].to_numpy()) for name in data.columns}
    for name, values in columns.items():
        if zone := getattr(data[name].dtype, "time_zone", None):  # polars gives UTC
            columns[name] = values.dt.tz_localize("UTC").dt.tz_convert(zone)
    return pd.DataFrame(columns)


def _without_options(error: InputError) -> InputError:
    """Leave out the remedies that only the readers of files have."""
    note = note_of(error)
    plain = respelled(note, lambda option, value: None)
    remedy = "Pass the series that you mean, as numbers on a DatetimeIndex."
    return refusal(note.code, plain, remedy * (plain != note))


def _dense(values: pd.Series) -> pd.Series:
    array = values.array
    if isinstance(array, pd.arrays.SparseArray) and pd.isna(array.fill_value):
        return pd.Series(array.sp_values, values.index[array.sp_index.indices])
    return values


def _index_dates(index: pd.Index) -> pd.Index | None:
    """Return an index as dates, also from text that has just one reading."""
    if index.nlevels > 1:
        return None
    if (dates := as_dates(index)) is None and is_spelled_date(str(index[0])):
        table = frame_table(index.to_frame(), with_index=False)
        with suppress(InputError):
            if (timeline := find_timeline(table, None, None, [])).dated:
                return pd.DatetimeIndex(timeline.times.view("M8[ns]"))
    return dates


def _parts_of_a_period(frame: pd.DataFrame) -> bool:
    """Say whether an index such as the year repeats, and no column says why."""
    index = frame.index
    timed = index.dtype.kind in "iu" and has(str(index.name), WHEN)
    return timed and all(dtype.kind == "f" for dtype in frame.dtypes)


def _from_table(
    frame: pd.DataFrame,
    kind: object,
    every: bool,
    named: Collection[Hashable],
    notes: list[Note],
) -> list[tuple[Hashable, Hashable, Any]]:
    """Return each series' name, the label of its column, and its values."""
    index = frame.index
    dates = _index_dates(index)
    # An index that repeats, and is not of dates, may say which series a row is of.
    names = not index.is_unique and (index.name or index.dtype.kind not in "iuf")
    if names and _parts_of_a_period(frame):
        names = False
    stacked = index.nlevels > 1 or (dates is None and bool(names))
    table = frame_table(frame, with_index=stacked)
    refuse_messages(table)
    if dates is not None:
        index, timeline = dates, Timeline(dates.asi8, True, [])
    elif (timeline := find_timeline(table, None, None, notes)).dated:
        index = timeline.used[0].dates
        if index is None or timeline.used[1:]:
            index = pd.DatetimeIndex(timeline.times.view("M8[ns]"))
    elif stacked or timeline.used:
        index = pd.Index(timeline.times)
    catalogue = Catalogue(table, timeline, None, notes, kind)
    given = (c for c in table.columns if named and c.given.name in named)
    sources = catalogue.default(
        every=every, named=[c for c in given if c.holds == "numbers"]
    )

    labels = [source.column.given.name for source in sources]
    found: list[Hashable] = labels
    if ids := catalogue.identifier:
        found = [ids.given.array[source.rows[0]] for source in sources]
        if len(set(found)) < len(found):
            alone = len(set(found)) == 1
            found = labels if alone else list(zip(labels, found, strict=True))
    elif frame.columns.nlevels > 1 and len(sources) < frame.shape[1] and not every:
        found = list(short_names(sources))
    garbled: dict[RawColumn, InputError] = {}

    def series(source: Source) -> Any:
        column, rows = source.column, source.rows if ids else slice(None)
        if column in garbled:
            return garbled[column]
        try:
            numbers, _, own = catalogue.read(source)
        except InputError as error:
            return garbled.setdefault(column, _without_options(error))
        one = column.given  # untouched values keep their type, whose precision matters
        if numbers is not column.numbers or ids or index is not frame.index:
            values = one.array if numbers is column.numbers else numbers
            one = pd.Series(values[rows], index[rows] if ids else index, copy=False)
        else:
            one.index = index  # one object, so that pandas examines the dates once
        one.attrs["notes"] = own
        return one

    return list(zip(found, labels, map(series, sources), strict=True))


def names_index(names: Iterable[Hashable], title: str | None = None) -> pd.Index:
    """Return names as an index, whatever they hold."""
    names = list(names)
    try:
        return pd.Index(names, name=title, tupleize_cols=False)
    except UnicodeEncodeError:  # Arrow's strings refuse a file name's stray bytes
        return pd.Index(names, dtype=object, name=title, tupleize_cols=False)


def kind_of_each(kind: Any, names: Mapping[Hashable, Any]) -> dict[Hashable, Kind]:
    """Return each series' kind. One that is None fails alone, when it is tested."""
    if not isinstance(kind, (Mapping, pd.Series)):
        return dict.fromkeys(names, choice("kind", kind, get_args(Kind)))
    if absent := [name for name in names if name not in kind]:
        problem = f"kind says nothing of {', '.join(map(str, absent))}."
        raise refusal("option", problem, "Give the kind of every series.")
    for one in {kind[name] for name in names} - {None}:
        choice("kind", one, get_args(Kind))
    return {name: kind[name] for name in names}


def common_kind(
    kinds: Mapping[Hashable, Kind],
) -> tuple[Kind, dict[Hashable, list[Note]]]:
    """Return the kind of all series or, if they differ, a note on each conversion."""
    if len(distinct := set(kinds.values())) == 1:
        return distinct.pop(), {}

    def converted(kind: Kind) -> list[Note]:
        how = "log returns" if kind == "prices" else "differences"
        text = f"The {kind.replace('_', ' ')} were tested as their {how}."
        return [] if kind == "returns" else [Note("mixed-kinds", text)]

    return "returns", {name: converted(kind) for name, kind in kinds.items()}

"""Any panel that a user has, to named series."""

import os
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, note_of, refusal, respelled, wrong_type
from vrtests._wording import listed
from vrtests.core.lagged import Ints
from vrtests.data.attrs import Key, carried, found_by_reader, notes_on
from vrtests.data.series.axis import as_dates
from vrtests.data.series.cells import Array
from vrtests.data.series.column import Column, column_of
from vrtests.data.series.order import time_order
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.choice import default_sources
from vrtests.data.tables.dividends import dividends_beside
from vrtests.data.tables.orders import refuse_messages
from vrtests.data.tables.pairs import on_shared_dates
from vrtests.data.tables.sources import Source, short_names
from vrtests.data.tables.table import RawColumn, RawTable, frame_table
from vrtests.data.tables.timeline import (
    Timeline,
    dummy_dated,
    find_timeline,
    index_timeline,
)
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
    """Return a frame's series with their names. `every` is as for `default_sources`."""
    frame, chosen, attrs = as_pandas(data), set(named), getattr(data, "attrs", {})
    for names in kind, attrs.get(Key.COLUMNS):  # the latter as read_panel leaves them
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
    # As for an array, a lack of dates is not noted.
    common = [note for note in dict.fromkeys(notes) if note.code != "undated"]
    shared = carried(data)
    for name, label, series in found:
        if isinstance(series, pd.Series):
            own = *notes_on(data, label), *common, *notes_on(series, name)
            told = found_by_reader(attrs, label) if attrs else {}
            series.attrs = {**shared, **series.attrs, **told, Key.NOTES: own}
            if series.name is not name:
                series.name = name
    return [(name, series) for name, _, series in found]


def has_rows_of(frame: Any, series: Iterable[Any]) -> bool:
    """Say whether series taken from a frame are on its index, or on its dates."""
    if not isinstance(frame, pd.DataFrame) or frame.index.nlevels > 1:
        return False
    dates = as_dates(frame.index)
    index = frame.index if dates is None else dates
    return all(isinstance(one, pd.Series) and one.index.equals(index) for one in series)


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
    return error if plain == note else refusal(note.code, plain, remedy)


def _dense(values: pd.Series) -> pd.Series:
    array = values.array
    if isinstance(array, pd.arrays.SparseArray) and pd.isna(array.fill_value):
        return pd.Series(array.sp_values, values.index[array.sp_index.indices])
    return values


def _index_may_name_series(frame: pd.DataFrame) -> bool:
    """Say whether an index that is not of dates may say which series a row is of."""
    index = frame.index
    if index.nlevels > 1:
        return True
    if index.is_unique:
        return False
    if index.dtype.kind not in "iuf":
        return True
    # The year repeats for the parts of a year, if no column says why else it would.
    floats = all(dtype.kind == "f" for dtype in frame.dtypes)
    timed = index.dtype.kind in "iu" and has(str(index.name), WHEN)
    return bool(index.name) and not (timed and floats)


def _from_table(
    frame: pd.DataFrame,
    kind: object,
    every: bool,
    named: Collection[Hashable],
    notes: list[Note],
) -> list[tuple[Hashable, Hashable, Any]]:
    """Return each series' name, the label of its column, and its values."""
    dates = as_dates(frame.index, notes) if frame.index.nlevels == 1 else None
    stacked = dates is None and _index_may_name_series(frame)
    table = frame_table(frame, with_index=stacked)
    refuse_messages(table)
    if paired := _on_shared_dates(frame, table, dates is not None, notes):
        table, dates = paired, None
    if dates is None:
        timeline = find_timeline(table, None, None, notes)
        index = _index_of(timeline) if stacked or timeline.used else frame.index
    else:
        index, timeline = dates, index_timeline(dates)
    catalogue = Catalogue(table, timeline, None, notes, kind)
    given = [c for c in table.columns if c.given.name in named] if named else []
    given = [c for c in given if c.holds == "numbers"]
    sources = default_sources(catalogue, every=every, named=given)

    labels = [source.column.given.name for source in sources]
    names = labels
    if catalogue.identifier:
        names = _stacked_names(catalogue.identifier, sources, labels)
    elif frame.columns.nlevels > 1 and len(sources) < frame.shape[1] and not every:
        names = short_names(sources)
    values = _values_of(catalogue, sources, index, index is frame.index)
    return list(zip(names, labels, values, strict=True))


def _on_shared_dates(
    frame: pd.DataFrame, table: RawTable, indexed: bool, notes: list[Note]
) -> RawTable | None:
    """Return a table that the index alone cannot date, or None.

    Its series have their own dates, or it has a time of day on a dummy date.
    """
    if indexed and any(column.holds == "dates" for column in table.columns):
        table = frame_table(frame, with_index=True)
        if dummy_dated(table, []):
            return table
    aligned = on_shared_dates(table, None, None, notes)
    return None if aligned is table else aligned


def _index_of(timeline: Timeline) -> pd.Index:
    if not timeline.dated:
        return pd.Index(timeline.times)
    typed = timeline.used[0].dates  # which keep their zone, or stay periods
    if typed is None or len(timeline.used) > 1:
        return pd.DatetimeIndex(timeline.times.view("M8[ns]"))
    return typed


def _stacked_names(
    identifier: RawColumn, sources: list[Source], labels: list[Hashable]
) -> list[Hashable]:
    """Name the series of a long frame by their identifier, their column, or both."""
    names = [identifier.given.array[source.rows[0]] for source in sources]
    if len(set(names)) == len(names):
        return names
    return labels if len(set(names)) == 1 else list(zip(labels, names, strict=True))


def _values_of(
    catalogue: Catalogue, sources: list[Source], index: pd.Index, own_index: bool
) -> Iterator[pd.Series | InputError]:
    """Give each series on `index`, or the error that its column raises."""
    garbled: dict[RawColumn, InputError] = {}
    for source in sources:
        column, repeats = source.column, list[Note]()
        rows = _rows_of(catalogue, catalogue.without_repeated_bars(source, repeats))
        try:
            if column not in garbled:
                numbers, percent, notes = catalogue.read(source)
        except InputError as error:
            garbled[column] = _without_options(error)
        if column in garbled:
            yield garbled[column]
            continue
        untouched = numbers is column.numbers  # they keep their type and its precision
        values = column.given.array if untouched else numbers
        if rows is not None:
            series = pd.Series(values[rows], index[rows], copy=False)
        elif untouched and own_index:
            series = column.given
            series.index = index  # one object, so that pandas examines the dates once
        else:
            series = pd.Series(values, index, copy=False)
        series.attrs = {
            Key.FIELD: source.field,
            Key.PERCENT: percent,
            Key.NOTES: [*notes, *repeats],
            **catalogue.timeline.zone,
            **dividends_beside(catalogue, source, index),
        }
        yield series


def _rows_of(catalogue: Catalogue, source: Source) -> Array | slice | None:
    """Return a series' rows, or None if they are all the frame's, in its order."""
    timeline = catalogue.timeline
    # Dates are put in order later. Times of day without them must be here.
    if not timeline.dated and (order := time_order(timeline.index(source.rows))):
        catalogue.notes.extend(order.notes)
        return source.rows[order.rows]
    rows = source.rows
    if source.column.rows is not None:  # in the order of the column's own dates
        return rows
    if len(rows) == catalogue.table.length:
        return None
    if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
        return slice(rows[0], rows[-1] + 1)  # a view: faster, and nothing is copied
    return rows


def names_index(names: Iterable[Hashable], title: str | None = None) -> pd.Index:
    """Return names as an index, whatever they hold."""
    names = list(names)
    try:
        return pd.Index(names, name=title, tupleize_cols=False)
    except UnicodeEncodeError:  # Arrow's strings refuse a file name's stray bytes
        return pd.Index(names, dtype=object, name=title, tupleize_cols=False)


def as_column(
    data: Any, kind: object = None, *, ticks: bool = False, labels: Ints | None = None
) -> Column:
    """Convert a list, an array, a Series or a frame of one series, of pandas or polars.

    `kind` chooses between a frame's prices and its returns. `ticks` and `labels` are
    as for `column_of`.
    """
    if not isinstance(data, (pd.Series, np.ndarray)):
        data = one_series(data, kind)
    return column_of(data, ticks=ticks, labels=labels)


def one_series(data: Any, kind: object) -> Any:
    """Return the one series of a frame, and any other sequence as it is."""
    if isinstance(data, Exception):  # a panel's series that could not be had
        raise InputError(note_of(data))
    if hasattr(data, "columns"):
        return one_series(_only_column(data, kind), kind)
    wrong = isinstance(data, (str, bytes, os.PathLike, Mapping, set))
    if wrong or not hasattr(data, "__len__"):
        raise wrong_type(
            "data must be a list, an array or a Series of numbers; got "
            f"{type(data).__name__}.",
            "Use read_series for a file, download for a ticker and PanelVRTest for "
            "several series.",
        )
    return data


def _only_column(frame: Any, kind: object) -> Any:
    frame = frame if isinstance(frame, pd.DataFrame) else as_pandas(frame)
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    found = frame_series(frame, kind)
    if len(found) == 1:
        series = found[0][1]
        # Results carry the frame's own labels, such as dates in text.
        return series.set_axis(frame.index) if has_rows_of(frame, [series]) else series
    names = listed([str(name) for name, _ in found])
    raise refusal(
        "several-series",
        f"data has {len(found):,} series ({names}), and this takes one.",
        "Select a column, or use PanelVRTest to test them all.",
    )

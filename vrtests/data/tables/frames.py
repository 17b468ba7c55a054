"""Take the series out of a frame, a mapping or an array that a user passes to a test.

A frame goes through the same steps as a file: `table`, `timeline`, `catalogue` and
`choice`. Tests of many series start from `named_series`, and tests of one series from
`as_column`.

A series' `kind` says what it holds, such as prices or returns. A long frame stacks its
series, and has a column of names (the identifier). `prepare` is the next step: it
checks one series and turns it into the sample that a test uses.
"""

import os
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, note_of, refusal, respelled, wrong_type
from vrtests._wording import listed
from vrtests.core.lagged import Ints
from vrtests.data.attrs import Key, carried_attrs, found_by_reader, notes_on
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
    find_clock_on_dummy_date,
    find_timeline,
    index_timeline,
)
from vrtests.data.tables.words import DATE_OR_TIME, has


def named_series(
    data: Any, kind: object = None, named: Iterable[Hashable] = ()
) -> dict[Hashable, Any]:
    """Return the series of a frame, a mapping or a 2-D array, each fit for `prepare`.

    `kind` chooses between a frame's prices and its returns, if it has both. A column is
    always kept if it is `named`, or is a key of a mapping `kind`. The series keep their
    order and their missing values, and carry the frame's notes. A series that cannot be
    parsed is returned as an exception, which `prepare` raises.
    """
    if isinstance(data, pd.Series) and data.index.nlevels > 1:  # several, stacked
        data = data.to_frame()
    if isinstance(data, np.ndarray) and data.ndim == 2:
        pairs: list[tuple[Hashable, Any]] = list(enumerate(data.T))
    elif isinstance(data, Mapping):
        pairs = list(data.items())
    elif hasattr(data, "columns"):
        pairs = frame_series(data, kind, named=named)
    else:
        raise wrong_type(
            "data must be a frame, a mapping of names to series, or a 2-D array; got "
            f"{type(data).__name__}.",
            "For one series, use JointVRTest.",
        )
    if not pairs:
        raise refusal("empty", "data holds no series.", "Give at least one.")
    name, count = Counter(name for name, _ in pairs).most_common(1)[0]
    if count > 1:
        raise refusal("twice", f"{count} series are named {name!r}.", "Rename them.")
    return dict(pairs)


def frame_series(
    data: Any,
    kind: object = None,
    *,
    every: bool = False,
    named: Iterable[Hashable] = (),
) -> list[tuple[Hashable, Any]]:
    """Return (name, series) for each series that `default_sources` finds in a frame."""
    frame = as_pandas(data)
    attrs = getattr(data, "attrs", {})
    must_keep = set(named)
    # Keep too the columns that are given a kind, or that `read_panel` has chosen.
    for by_name in kind, attrs.get(Key.COLUMNS):
        if isinstance(by_name, (Mapping, pd.Series)):
            must_keep.update(by_name.keys())
    notes: list[Note] = []
    if frame.empty or all(isinstance(t, pd.SparseDtype) for t in frame.dtypes):
        entries = [
            (name, name, _stored_values(values)) for name, values in frame.items()
        ]
    else:
        try:
            entries = _read_as_table(frame, kind, every, must_keep, notes)
        except InputError as error:
            raise _without_file_options(error) from None
    # As for an array, a lack of dates is not noted.
    table_notes = [note for note in dict.fromkeys(notes) if note.code != "undated"]
    frame_attrs = carried_attrs(data)
    for name, label, series in entries:
        if isinstance(series, pd.Series):
            all_notes = (*notes_on(data, label), *table_notes, *notes_on(series, name))
            reader_attrs = found_by_reader(attrs, label) if attrs else {}
            series.attrs = {
                **frame_attrs,
                **series.attrs,
                **reader_attrs,
                Key.NOTES: all_notes,
            }
            if series.name is not name:
                series.name = name
    return [(name, series) for name, _, series in entries]


def has_rows_of(frame: Any, series: Iterable[Any]) -> bool:
    """Say whether all `series` are on the frame's index, perhaps parsed as dates.

    If so, a result can be given the frame's own row labels, such as dates as text.
    """
    if not isinstance(frame, pd.DataFrame) or frame.index.nlevels > 1:
        return False
    dates = as_dates(frame.index)
    index = frame.index if dates is None else dates
    return all(isinstance(s, pd.Series) and s.index.equals(index) for s in series)


def as_pandas(data: Any) -> pd.DataFrame:
    """Convert a pandas, Arrow or polars frame to pandas, without ``attrs``."""
    if isinstance(data, pd.DataFrame):
        frame = data.copy(deep=False)
        frame.attrs = {}  # pandas would copy them for every column
        return frame
    if hasattr(data, "column_names"):  # an Arrow table
        return data.to_pandas()
    if hasattr(data, "collect"):  # a lazy frame of polars
        data = data.collect()
    columns = {name: pd.Series(data[name].to_numpy()) for name in data.columns}
    for name, values in columns.items():
        zone = getattr(data[name].dtype, "time_zone", None)
        if zone:  # polars gave the times in UTC, without the zone
            columns[name] = values.dt.tz_localize("UTC").dt.tz_convert(zone)
    return pd.DataFrame(columns)


def _without_file_options(error: InputError) -> InputError:
    """Replace remedies that name an option, which only the readers of files take."""
    note = note_of(error)
    # Drop each remedy that names an option.
    shortened = respelled(note, lambda option, value: None)
    if shortened == note:
        return error
    remedy = "Pass the series that you mean, as numbers on a DatetimeIndex."
    return refusal(note.code, shortened, remedy)


def _stored_values(values: pd.Series) -> pd.Series:
    """Drop the NaN gaps of a sparse Series. Return any other Series unchanged."""
    array = values.array
    if isinstance(array, pd.arrays.SparseArray) and pd.isna(array.fill_value):
        return pd.Series(array.sp_values, values.index[array.sp_index.indices])
    return values


def _index_may_name_series(frame: pd.DataFrame) -> bool:
    """Say whether an index that is not of dates may hold the names of stacked series.

    If so, it is read as a column, so that the series are not tested as one.
    """
    index = frame.index
    if index.nlevels > 1:
        return True
    if index.is_unique:
        return False
    if index.dtype.kind not in "iuf":  # repeated text, such as tickers
        return True
    if not index.name:
        return False
    # An index such as "year" repeats in monthly data of one series. Assume that case,
    # unless some column is not of floats, and so may hold names.
    is_time = index.dtype.kind in "iu" and has(str(index.name), DATE_OR_TIME)
    all_floats = all(dtype.kind == "f" for dtype in frame.dtypes)
    return not (is_time and all_floats)


def _read_as_table(
    frame: pd.DataFrame,
    kind: object,
    every: bool,
    named: Collection[Hashable],
    notes: list[Note],
) -> list[tuple[Hashable, Hashable, Any]]:
    """Find a frame's dates and series by the same rules as for a file.

    Return for each series its name, the label of its column, and its Series or error.
    """
    dates = as_dates(frame.index, notes) if frame.index.nlevels == 1 else None
    with_index = dates is None and _index_may_name_series(frame)
    table = frame_table(frame, with_index=with_index)
    refuse_messages(table)
    if redated := _table_dated_by_columns(frame, table, dates is not None, notes):
        table = redated
        dates = None
    if dates is None:
        timeline = find_timeline(table, None, None, notes)
        index = (
            _timeline_as_index(timeline)
            if with_index or timeline.columns
            else frame.index
        )
    else:
        timeline = index_timeline(dates)
        index = dates
    catalogue = Catalogue(table, timeline, None, notes, kind)
    named_columns = [
        c
        for c in table.columns
        if named and c.original.name in named and c.holds == "numbers"
    ]
    sources = default_sources(catalogue, every=every, named=named_columns)

    labels = [source.column.original.name for source in sources]
    names = labels
    if catalogue.identifier:
        names = _names_in_long_frame(catalogue.identifier, sources, labels)
    elif frame.columns.nlevels > 1 and len(sources) < frame.shape[1] and not every:
        names = short_names(sources)  # "SPY", once ("Close", "SPY") has been chosen
    series = _build_series(
        catalogue, sources, index, is_frame_index=index is frame.index
    )
    return list(zip(names, labels, series, strict=True))


def _table_dated_by_columns(
    frame: pd.DataFrame, table: RawTable, has_date_index: bool, notes: list[Note]
) -> RawTable | None:
    """Return a new table if the frame's index alone cannot give the times, else None.

    There are two cases. The index has the dates, and a column has the time of day on a
    meaningless date such as 1900-01-01. Or each series has its own column of dates.
    """
    if has_date_index and any(column.holds == "dates" for column in table.columns):
        table = frame_table(frame, with_index=True)
        if find_clock_on_dummy_date(table, []):
            return table
    aligned = on_shared_dates(table, None, None, notes)
    return None if aligned is table else aligned


def _timeline_as_index(timeline: Timeline) -> pd.Index:
    """Return the index for series whose times were found in a frame's columns."""
    if not timeline.dated:
        return pd.Index(timeline.times)
    typed = timeline.columns[0].dates
    if typed is not None and len(timeline.columns) == 1:
        return typed  # so that a time zone is kept, and periods stay periods
    return pd.DatetimeIndex(timeline.times.view("M8[ns]"))


def _names_in_long_frame(
    identifier: RawColumn, sources: list[Source], labels: list[Hashable]
) -> list[Hashable]:
    """Give the series names that all differ.

    Use the tickers if they differ, the columns' labels if there is one ticker, and
    otherwise (label, ticker).
    """
    tickers = [identifier.original.array[source.rows[0]] for source in sources]
    ndistinct = len(set(tickers))
    if ndistinct == len(tickers):
        return tickers
    if ndistinct == 1:
        return labels
    return list(zip(labels, tickers, strict=True))


def _build_series(
    catalogue: Catalogue,
    sources: list[Source],
    index: pd.Index,
    *,
    is_frame_index: bool,
) -> Iterator[pd.Series | InputError]:
    """Yield each source as a Series with its ``attrs``, or the error of its column.

    `index` has an entry for every row of the table.
    """
    errors: dict[RawColumn, InputError] = {}  # so that a bad column is parsed only once
    for source in sources:
        column = source.column
        repeat_notes: list[Note] = []
        unrepeated = catalogue.without_repeated_bars(source, repeat_notes)
        rows = _row_selector(catalogue, unrepeated)
        if column not in errors:
            try:
                numbers, percent, notes = catalogue.read(source)
            except InputError as error:
                errors[column] = _without_file_options(error)
        if column in errors:
            yield errors[column]
            continue
        # If parsing changed nothing, keep the user's dtype, which shows the precision.
        is_unchanged = numbers is column.numbers
        values = column.original.array if is_unchanged else numbers
        if rows is not None:
            series = pd.Series(values[rows], index[rows], copy=False)
        elif is_unchanged and is_frame_index:
            series = column.original
            series.index = index  # one object, so that pandas examines the dates once
        else:
            series = pd.Series(values, index, copy=False)
        series.attrs = {
            Key.FIELD: source.field,
            Key.PERCENT: percent,
            Key.NOTES: [*notes, *repeat_notes],
            **catalogue.timeline.zone,
            **dividends_beside(catalogue, source, index),
        }
        yield series


def _row_selector(catalogue: Catalogue, source: Source) -> Array | slice | None:
    """Return a series' rows as an array or a slice, or None for all rows in order."""
    timeline = catalogue.timeline
    rows = source.rows
    # Dated series are sorted later. Without dates, a column of times of day may show
    # that the rows are newest first, and they must be reversed now.
    if not timeline.dated and (order := time_order(timeline.index(rows))):
        catalogue.notes.extend(order.notes)
        return rows[order.rows]
    if source.column.own_rows is not None:  # in the order of the column's own dates
        return rows
    if len(rows) == catalogue.table.length:
        return None
    is_contiguous = len(rows) > 0 and rows[-1] - rows[0] + 1 == len(rows)
    if is_contiguous:
        return slice(rows[0], rows[-1] + 1)  # a view: faster, and nothing is copied
    return rows


def names_index(names: Iterable[Hashable], title: str | None = None) -> pd.Index:
    """Return names as a flat Index, even if they are tuples or not valid Unicode."""
    names = list(names)
    try:
        return pd.Index(names, name=title, tupleize_cols=False)
    except UnicodeEncodeError:  # Arrow's strings refuse a file name's stray bytes
        return pd.Index(names, dtype=object, name=title, tupleize_cols=False)


def as_column(
    data: Any, kind: object = None, *, ticks: bool = False, sessions: Ints | None = None
) -> Column:
    """Make a `Column` of a list, an array, a Series or a frame of one series.

    `kind` chooses between a frame's prices and its returns. `ticks` and `sessions` are
    as for `column_of`.
    """
    if not isinstance(data, (pd.Series, np.ndarray)):
        data = one_series(data, kind)
    return column_of(data, ticks=ticks, sessions=sessions)


def one_series(data: Any, kind: object) -> Any:
    """Return the one series of a frame, and any other sequence as it is."""
    if isinstance(data, Exception):  # `named_series` could not parse this series
        raise InputError(note_of(data))
    if hasattr(data, "columns"):
        return one_series(_only_series(data, kind), kind)
    is_wrong_type = isinstance(data, (str, bytes, os.PathLike, Mapping, set))
    if is_wrong_type or not hasattr(data, "__len__"):
        raise wrong_type(
            "data must be a list, an array or a Series of numbers; got "
            f"{type(data).__name__}.",
            "Use read_series for a file, download for a ticker and PanelVRTest for "
            "several series.",
        )
    return data


def _only_series(frame: Any, kind: object) -> Any:
    """Return the one series that a frame holds, and refuse a frame of several."""
    if not isinstance(frame, pd.DataFrame):
        frame = as_pandas(frame)
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    pairs = frame_series(frame, kind)
    if len(pairs) == 1:
        _, series = pairs[0]
        # Give back the frame's own index, such as dates as text, for the results.
        return series.set_axis(frame.index) if has_rows_of(frame, [series]) else series
    names = listed([str(name) for name, _ in pairs])
    raise refusal(
        "several-series",
        f"data has {len(pairs):,} series ({names}), and this takes one.",
        "Select a column, or use PanelVRTest to test them all.",
    )

"""Turn the chosen columns of a file's table into series, or into one frame.

This is the last step of `readers`. Each series is put in time order and loses its
missing values, and its repeated dates are treated as the option `repeats` says. The
order matters because a return is the change from one row to the next, and many files
list the newest row first.

A series' kind is "prices", "returns" or "levels" (a rate or a spread, whose changes are
tested). A wide file has a column for each series.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd

from vrtests._checks import choice
from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import counted, label, quoted
from vrtests.data.attrs import Key, found_kind
from vrtests.data.screens.dates import scrambled
from vrtests.data.series.axis import repeated_times
from vrtests.data.series.cells import Array
from vrtests.data.series.column import REPEAT_REMEDIES
from vrtests.data.series.dates import DAY
from vrtests.data.series.order import merge_times, time_order
from vrtests.data.sessions.finding import is_intraday
from vrtests.data.tables import words
from vrtests.data.tables.catalogue import Catalogue
from vrtests.data.tables.dividends import dividends_beside
from vrtests.data.tables.frames import names_index
from vrtests.data.tables.kinds import kind_of, says_percent
from vrtests.data.tables.sources import Source, short_names

Repeats: TypeAlias = Literal["last", "keep"]

# A frame is made sparse if it has more cells than this, and over 95% of them are empty.
_MAX_DENSE_CELLS = 2**24
# A label made only of these words, such as "Close", does not say which asset it is.
_GENERIC_LABEL_WORDS = (
    words.PRICED | words.RETURN | words.FILLER | words.GENERIC | words.LOG | {"%"}
)


class _SortedRows(NamedTuple):
    """The table's rows that belong to a series, oldest first."""

    rows: Array
    times: Array
    were_shuffled: bool  # whether they had to be sorted, and not just reversed


@dataclass
class FileSeries:
    """A series that was read from a file: oldest first, and without missing values."""

    name: str
    source: Source  # its column and its rows in the table
    rows: Array  # the table's row for each value
    times: Array  # nanoseconds or, without dates, positions among the series' rows
    values: Array
    n_missing: int  # how many values were dropped
    attrs: dict[str, Any]
    notes: list[Note]

    def _keep_rows(self, keep: Array) -> None:
        self.rows = self.rows[keep]
        self.times = self.times[keep]
        self.values = self.values[keep]

    def drop_equal_repeats(self, *, refuse_conflicts: bool) -> None:
        """Keep each repeated date once, if its values are equal.

        If some date has different values, drop nothing, and leave the decision to the
        test. With `refuse_conflicts`, refuse such a series instead, unless it is
        intraday: ticks often share a stamp.
        """
        is_repeat, conflicts = repeated_times(self.times, self.values)
        if not is_repeat.any():
            return
        if conflicts.any():
            if not refuse_conflicts or is_intraday(pd.Index(self.times.view("M8[ns]"))):
                return
            cells = self.source.column.cells
            at = conflicts.argmax()
            raise refusal(
                "repeats",
                f"{quoted(self.source.label)} has several values on "
                f"{counted(len(set(self.times[conflicts])), 'date')}, first "
                f"{label(pd.Timestamp(self.times[at]))}: "
                f"{cells.cite(self.rows[at - 1])} and {cells.cite(self.rows[at])}.",
                *REPEAT_REMEDIES,
            )
        text = "Dates given more than once with equal values were kept once."
        self.notes.append(Note("repeats", text))
        self._keep_rows(~is_repeat)

    def apply_repeats_option(self, repeats: Repeats | None) -> None:
        """Keep the last value of each repeated date, or all, as `repeats` says.

        If dates repeat, add a note when the option was given, or when at least a third
        of the values are repeats.
        """
        if repeats == "keep":
            self.attrs[Key.REPEATS] = repeats
        is_repeat, _ = repeated_times(self.times, self.values)
        n_repeats = np.count_nonzero(is_repeat)
        if not n_repeats:
            return
        are_many = 3 * n_repeats >= len(is_repeat)
        if repeats or are_many:
            kept = "each date's last was kept" if repeats == "last" else "all were kept"
            text = (
                f"{n_repeats:,} of {len(is_repeat):,} values repeat a date, and {kept}."
            )
            # Ticks often share a stamp. Days rarely do, unless the rows hold several
            # series, which the option would mix into one.
            _, name_the_series = REPEAT_REMEDIES
            remedy = name_the_series if are_many else ""
            has_times_of_day = (self.times % DAY).any()
            warns = bool(repeats and are_many and not has_times_of_day)
            self.notes.append(Note("repeats", text, remedy, warns=warns))
        if repeats == "last":
            is_last_of_date = np.append(~is_repeat[1:], True)
            self._keep_rows(is_last_of_date)

    def to_series(self, catalogue: Catalogue) -> pd.Series:
        """Return a pandas Series, with the file's notes and its own in `attrs`."""
        notes = [*catalogue.notes, *self.notes]
        if self.n_missing:
            text = f"Dropped {counted(self.n_missing, 'missing value')}."
            notes.append(Note("missing", text))
        index = None
        if catalogue.timeline.dated:
            index = pd.DatetimeIndex(self.times.view("M8[ns]"), copy=False)
        series = pd.Series(self.values, index, name=self.name, copy=False)
        series.attrs = self.attrs | catalogue.timeline.zone | {Key.NOTES: tuple(notes)}
        return series


def read_sources(
    catalogue: Catalogue, sources: list[Source], file_name: str, repeats: Repeats | None
) -> list[FileSeries]:
    """Read some of a file's series.

    A single series with a label such as "Close" is named `file_name` instead.
    """
    if repeats is not None:
        choice("repeats", repeats, get_args(Repeats))
        if not catalogue.timeline.dated:
            remedy = Remedy("Leave out {}.", repeats=...)
            raise refusal("option", "there are no dates to repeat.", remedy)
    names = short_names(sources)
    if len(sources) == 1 and not sources[0].ticker:
        label_words = words.words(" ".join(sources[0].column.header))
        if _GENERIC_LABEL_WORDS.issuperset(label_words):
            names = [file_name]
    sort_cache: dict[int, _SortedRows] = {}
    all_series = [
        _read_source(catalogue, source, name, repeats, sort_cache)
        for name, source in zip(names, sources, strict=True)
    ]
    catalogue.notes[:] = dict.fromkeys(catalogue.notes)  # keep each note once
    return all_series


def _read_source(
    catalogue: Catalogue,
    source: Source,
    name: str,
    repeats: Repeats | None,
    sort_cache: dict[int, _SortedRows],
) -> FileSeries:
    """Read one series: sort it, drop its missing values, find its kind and check it.

    The series of a wide file share one array of rows. `sort_cache` keeps the sorted
    rows by the id of that array, so that they are sorted only once.
    """
    column, percent, notes = catalogue.read(source)
    if repeats != "keep":
        source = catalogue.without_repeated_bars(source, notes)
    if id(source.rows) not in sort_cache:
        sort_cache[id(source.rows)] = _sort_rows_by_time(catalogue, source.rows)
    rows, times, were_shuffled = sort_cache[id(source.rows)]
    values = column[rows]
    missing = np.isnan(values)
    if missing.any():
        rows, times, values = rows[~missing], times[~missing], values[~missing]

    percent = percent or says_percent(source.field)
    kind, guessed = kind_of(source.field, name, values, percent)
    attrs: dict[str, Any] = {
        Key.KIND: found_kind(kind, values),
        Key.GUESSED: guessed,
        Key.PERCENT: percent,
        Key.COLUMN: source.label,
    }
    attrs |= dividends_beside(catalogue, source)

    if kind == "prices":
        _refuse_shifted_cells(catalogue, source, rows, values)
    if were_shuffled:
        # If day and month were swapped, sorting puts the values in a wrong order. Check
        # that now, since a test never sees the file's own order.
        file_order = pd.Index(source.rows).get_indexer(rows).argsort()
        unsorted = pd.Series(values[file_order], times[file_order].view("M8[ns]"))
        note = scrambled(unsorted, kind or "returns")
        if note:
            notes.append(note)
    n_missing = int(missing.sum())
    series = FileSeries(name, source, rows, times, values, n_missing, attrs, notes)
    series.apply_repeats_option(repeats)
    return series


def _sort_rows_by_time(catalogue: Catalogue, rows: Array) -> _SortedRows:
    """Put some rows of the table in time order, and note any change of order."""
    index = catalogue.timeline.index(rows)
    order = time_order(index)  # None if they are in order already
    if order:
        rows = rows[order.rows]
        index = order.written
        catalogue.notes.extend(order.notes)
    times = index.asi8 if catalogue.timeline.dated else np.arange(len(rows))
    return _SortedRows(rows, times, bool(order and order.shuffled))


def _refuse_shifted_cells(
    catalogue: Catalogue, source: Source, rows: Array, prices: Array
) -> None:
    """Refuse a price that seems to be another column's value, in a text file.

    If a cell is lost or split, the cells after it shift. The row then has an unusual
    number of cells, and its price differs over fivefold from both of its neighbours.
    """
    table = catalogue.table
    if not table.delimiter or table.widths is None:
        return
    widths = table.widths[rows]
    if not np.ptp(widths):
        return
    unusual_width = widths != np.bincount(widths).argmax()
    jumps = (prices[1:] > 5 * prices[:-1]) | (prices[:-1] > 5 * prices[1:])
    jumps = np.r_[True, jumps, True]  # the first and the last price have one neighbour
    shifted = unusual_width & jumps[:-1] & jumps[1:]
    if shifted.any():
        raise refusal(
            "cell",
            f"{source.column.cells.cite(rows[shifted.argmax()])} is far from the "
            "prices around it, and its row has an unusual number of cells.",
            "Restore the lost cell, or quote the split one.",
        )


def join_file_series(
    all_series: list[FileSeries], catalogue: Catalogue
) -> pd.DataFrame:
    """Join series into a frame, on the union of their dates.

    A repeated date gets as many rows as the series that repeats it most.
    """
    # For each value: its position in `times`, and how many earlier values of its
    # series have the same time.
    positions, times, n_earlier = merge_times([series.times for series in all_series])
    rows_per_time = np.ones(len(times), np.int64)
    is_repeat = n_earlier > 0
    np.maximum.at(rows_per_time, positions[is_repeat], n_earlier[is_repeat] + 1)
    first_row_of_time = np.cumsum(rows_per_time) - rows_per_time

    values = np.concatenate([series.values for series in all_series])
    rows = first_row_of_time[positions] + n_earlier
    lengths = [len(series.rows) for series in all_series]
    columns = np.repeat(np.arange(len(all_series)), lengths)
    if catalogue.timeline.dated:
        index = pd.Index(times.repeat(rows_per_time).view("M8[ns]"))
    else:
        index = pd.RangeIndex(len(times))

    n_empty = _count_times_in_file(all_series, catalogue) - len(times)
    if n_empty > 0:
        text = f"Dropped {counted(n_empty, 'row')} without any value."
        catalogue.notes.append(Note("missing", text))

    names = names_index(series.name for series in all_series)
    shape = (len(index), len(all_series))
    # Up to 20 cells for each value means at most 95% empty cells.
    if shape[0] * shape[1] <= max(_MAX_DENSE_CELLS, 20 * len(values)):
        table = np.full(shape, np.nan, order="F")
        table[rows, columns] = values
        return pd.DataFrame(table, index, names, copy=False)
    from scipy.sparse import csc_matrix

    text = "The series share few dates, so the frame is sparse."
    catalogue.notes.append(Note("sparse", text))
    matrix = csc_matrix((values, (rows, columns)), shape)
    frame = pd.DataFrame.sparse.from_spmatrix(matrix, index, names)
    for _, column in frame.items():
        column.array.fill_value = np.nan  # before version 3, pandas fills with 0
    return frame


def _count_times_in_file(all_series: list[FileSeries], catalogue: Catalogue) -> int:
    """Count the distinct times of some series, with those whose values were missing.

    Without dates, count the rows of the longest series.
    """
    # The series of a wide file share one array of rows, so take each array once.
    rows_by_id = {id(series.source.rows): series.source.rows for series in all_series}
    row_arrays = list(rows_by_id.values())
    if not catalogue.timeline.dated:
        return max(map(len, row_arrays))
    return len(pd.unique(catalogue.timeline.times[np.concatenate(row_arrays)]))

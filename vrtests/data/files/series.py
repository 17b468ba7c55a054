"""A file's series: oldest first, without missing values, alone or side by side."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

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
# What `_in_order` gave, by the id of the rows: the series of a wide file share theirs.
_Orders: TypeAlias = dict[int, tuple[Array, Array, bool]]
_DENSE = 2**24  # cells that a frame may have however empty it is
_NO_NAME = (
    words.PRICED | words.RETURN | words.FILLER | words.GENERIC | words.LOG | {"%"}
)


@dataclass
class Reading:
    """A series, oldest first and without missing values."""

    name: str
    source: Source
    rows: Array  # of the table
    times: Array  # or, without dates, the places among the series' rows
    values: Array
    missing: int
    facts: dict[str, Any]
    notes: list[Note]

    def select(self, keep: Array) -> None:
        self.rows, self.times = self.rows[keep], self.times[keep]
        self.values = self.values[keep]

    def keep_once(self, *, refuse: bool) -> None:
        """Keep a repeated date once, unless values clash. Those of ticks may."""
        again, clashes = repeated_times(self.times, self.values)
        if not again.any():
            return
        if clashes.any():
            if not refuse or is_intraday(pd.Index(self.times.view("M8[ns]"))):
                return  # it is for a test to take them or not
            cells, at = self.source.column.cells, clashes.argmax()
            raise refusal(
                "repeats",
                f"{quoted(self.source.label)} has several values on "
                f"{counted(len(set(self.times[clashes])), 'date')}, first "
                f"{label(pd.Timestamp(self.times[at]))}: "
                f"{cells.cite(self.rows[at - 1])} and {cells.cite(self.rows[at])}.",
                *REPEAT_REMEDIES,
            )
        note = "Dates given more than once with equal values were kept once."
        self.notes.append(Note("repeats", note))
        self.select(~again)

    def apply(self, repeats: Repeats | None) -> None:
        """Do with repeated dates as the option says, and tell if they are many."""
        if repeats == "keep":
            self.facts[Key.REPEATS] = repeats
        again = repeated_times(self.times, self.values)[0]
        if not (count := np.count_nonzero(again)):
            return
        # Ticks often share a stamp. Days rarely do, unless series were stacked.
        mostly = 3 * count >= len(again)
        grave = bool(repeats and mostly and not (self.times % DAY).any())
        did = "each date's last was kept" if repeats == "last" else "all were kept"
        text = f"{count:,} of {len(again):,} values repeat a date, and {did}."
        if repeats or mostly:
            remedy = REPEAT_REMEDIES[1] if mostly else ""
            self.notes.append(Note("repeats", text, remedy, warns=grave))
        if repeats == "last":
            self.select(np.append(~again[1:], True))

    def series(self, catalogue: Catalogue) -> pd.Series:
        notes = [*catalogue.notes, *self.notes]
        if self.missing:
            text = f"Dropped {counted(self.missing, 'missing value')}."
            notes.append(Note("missing", text))
        dates = self.times.view("M8[ns]") if catalogue.timeline.dated else None
        index = None if dates is None else pd.DatetimeIndex(dates, copy=False)
        series = pd.Series(self.values, index, name=self.name, copy=False)
        series.attrs = self.facts | catalogue.timeline.zone | {Key.NOTES: tuple(notes)}
        return series


def readings(
    catalogue: Catalogue, sources: list[Source], stem: str, repeats: Repeats | None
) -> list[Reading]:
    """Read some series. One that is only called "Close" is named `stem`."""
    if repeats is not None:
        choice("repeats", repeats, get_args(Repeats))
        if not catalogue.timeline.dated:
            remedy = Remedy("Leave out {}.", repeats=...)
            raise refusal("option", "there are no dates to repeat.", remedy)
    names, first = short_names(sources), sources[0]
    alone = len(sources) == 1 and not first.ticker
    if alone and _NO_NAME.issuperset(words.words(" ".join(first.column.header))):
        names = [stem]
    orders: _Orders = {}
    found = [
        _read_one(catalogue, source, name, repeats, orders)
        for name, source in zip(names, sources, strict=True)
    ]
    catalogue.notes[:] = dict.fromkeys(catalogue.notes)
    return found


def _read_one(
    catalogue: Catalogue,
    source: Source,
    name: str,
    repeats: Repeats | None,
    orders: _Orders,
) -> Reading:
    column, percent, notes = catalogue.read(source)
    if repeats != "keep":
        source = catalogue.without_repeated_bars(source, notes)
    if id(source.rows) not in orders:
        orders[id(source.rows)] = _in_order(catalogue, source.rows)
    rows, times, shuffled = orders[id(source.rows)]
    values = column[rows]
    if (missing := np.isnan(values)).any():
        rows, times, values = rows[~missing], times[~missing], values[~missing]
    percent = percent or says_percent(source.field)
    kind, guessed = kind_of(source.field, name, values, percent)
    facts: dict[str, Any] = {Key.KIND: found_kind(kind, values), Key.GUESSED: guessed}
    facts |= {Key.PERCENT: percent, Key.COLUMN: source.label}
    facts |= dividends_beside(catalogue, source)
    one = Reading(name, source, rows, times, values, int(missing.sum()), facts, notes)
    if kind == "prices":
        _check_shifts(catalogue, source, rows, values)
    if shuffled:  # sorting leaves no trace for a test to screen
        given = pd.Index(source.rows).get_indexer(rows).argsort()
        as_given = pd.Series(values[given], times[given].view("M8[ns]"))
        one.notes += filter(None, [scrambled(as_given, kind or "returns")])
    one.apply(repeats)
    return one


def _in_order(catalogue: Catalogue, rows: Array) -> tuple[Array, Array, bool]:
    """Return a series' rows oldest first, their times, and if they were shuffled."""
    index = catalogue.timeline.index(rows)
    if order := time_order(index):
        rows, index = rows[order.rows], order.written
        catalogue.notes.extend(order.notes)
    times = index.asi8 if catalogue.timeline.dated else np.arange(len(rows))
    return rows, times, bool(order and order.shuffled)


def _check_shifts(
    catalogue: Catalogue, source: Source, rows: Array, prices: Array
) -> None:
    """Refuse a price far from its neighbours on a row of unusual length.

    A cell lost or split in mid-row moves another column's value into its place.
    """
    widths = catalogue.table.widths if catalogue.table.delimiter else None
    if widths is None or not np.ptp(widths := widths[rows]):
        return
    leaps = (prices[1:] > 5 * prices[:-1]) | (prices[:-1] > 5 * prices[1:])
    jump = np.r_[True, leaps, True]
    if (odd := (widths != np.bincount(widths).argmax()) & jump[:-1] & jump[1:]).any():
        raise refusal(
            "cell",
            f"{source.column.cells.cite(rows[odd.argmax()])} is far from the prices "
            "around it, and its row has an unusual number of cells.",
            "Restore the lost cell, or quote the split one.",
        )


def side_by_side(found: list[Reading], catalogue: Catalogue) -> pd.DataFrame:
    """Put series side by side. A date has as many rows as any series gives it."""
    timeline, notes = catalogue.timeline, catalogue.notes
    codes, times, turns = merge_times([one.times for one in found])
    depth = np.ones(len(times), np.int64)
    np.maximum.at(depth, codes[turns > 0], turns[turns > 0] + 1)
    rows = (np.cumsum(depth) - depth)[codes] + turns
    columns = np.repeat(np.arange(len(found)), [len(one.rows) for one in found])
    values = np.concatenate([one.values for one in found])
    index = (
        pd.Index(times.repeat(depth).view("M8[ns]"))
        if timeline.dated
        else pd.RangeIndex(len(times))
    )
    given = {id(one.source.rows): one.source.rows for one in found}.values()
    expected = max(map(len, given))
    if timeline.dated:
        expected = len(pd.unique(timeline.times[np.concatenate(list(given))]))
    if (empty := expected - len(times)) > 0:
        text = f"Dropped {counted(empty, 'row')} without any value."
        notes.append(Note("missing", text))
    shape, names = (len(index), len(found)), names_index(one.name for one in found)
    if shape[0] * shape[1] <= max(_DENSE, 20 * len(values)):
        table = np.full(shape, np.nan, order="F")
        table[rows, columns] = values
        return pd.DataFrame(table, index, names, copy=False)
    from scipy.sparse import csc_matrix

    notes.append(Note("sparse", "The series share few dates, so the frame is sparse."))
    matrix = csc_matrix((values, (rows, columns)), shape)
    frame = pd.DataFrame.sparse.from_spmatrix(matrix, index, names)
    for _, column in frame.items():
        column.array.fill_value = np.nan  # before version 3, pandas fills with 0
    return frame

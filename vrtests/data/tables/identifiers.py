"""Find the identifier: the column that says which series each row belongs to.

Only a long table, which stacks its series, has one. If it is missed, several series are
read as one. `find_identifier` tries the rules in `_IDENTIFIER_RULES` in turn. Each rule
yields the columns that it accepts.

A column's `codes` number its distinct cells from 0, in order of appearance. So if they
are monotonic, the names come in blocks: all rows of one, then all rows of the next.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from vrtests.data.series.cells import encode_cells
from vrtests.data.series.dates import is_monotonic
from vrtests.data.series.numbers import spells_number
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.roles import columns_by_label
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.tick_rows import row_symbols
from vrtests.data.tables.timeline import Timeline
from vrtests.data.tables.words import has


@dataclass(frozen=True)
class _DatedColumns:
    """What the rules look at: the time of each row, and the other columns."""

    columns: list[RawColumn]
    timeline: Timeline

    @property
    def leading(self) -> list[RawColumn]:
        """The first three columns, without any that is labelled as part of a date."""
        return [c for c in self.columns[:3] if not has(c.label, words.PERIODS)]

    @cached_property
    def times_repeat(self) -> bool:
        """Whether over a tenth of the rows repeat a time, as stacked series do."""
        times = self.timeline.times
        if (times[1:] > times[:-1]).all():
            return False  # the usual case, without the slower `unique`
        return len(pd.unique(times)) < 0.9 * len(times)

    def explains_repeats(self, names: RawColumn, tolerance: float = 0) -> bool:
        """Say whether the names recur, and no name has the same time twice.

        `tolerance` is the share of the rows that may repeat both a name and a time.
        """
        if not _values_recur(names):
            return False
        keys = pd.DataFrame({"time": self.timeline.times, "name": names.codes})
        return bool(keys.duplicated().mean() <= tolerance)

    def has_row_counter(self, names: RawColumn) -> bool:
        """Say whether one of the first three columns numbers the rows of each name."""
        return any(
            c.is_whole and counts_rows_per_name(c, names) for c in self.columns[:3]
        )


def with_suffixed_symbols(
    columns: list[RawColumn], root: RawColumn | None, suffix: RawColumn | None
) -> list[RawColumn]:
    """Join TAQ's two columns for a symbol into one: BRK and B become BRK.B.

    TAQ is the NYSE's Trade and Quote data. BRK is the `root`, and the share class B is
    the `suffix`. The columns stay as they are unless some root has several classes.
    """
    if root is None or suffix is None or suffix.is_empty:
        return columns
    symbols = row_symbols(root, suffix)
    if len(symbols.categories) == _count_distinct(root):
        return columns
    cells = replace(root.cells, text=encode_cells(symbols.categories)[symbols.codes])
    joined = RawColumn(
        root.position, ("symbol",), cells.first, original=pd.Series(symbols)
    )
    return [joined if c is root else c for c in columns if c is not suffix]


def find_identifier(columns: list[RawColumn], timeline: Timeline) -> RawColumn | None:
    """Return the first nonempty column that a rule accepts, or None for a wide table.

    `columns` are all the table's columns except those of the `timeline`.
    """
    if len(columns) < 2:
        return None
    table = _DatedColumns(columns, timeline)
    for rule in _IDENTIFIER_RULES:
        for column in rule(table):
            if (column.cells.text != b"").any():
                return column
    return None


def _labelled_as_tickers(table: _DatedColumns) -> Iterator[RawColumn]:
    """Yield columns such as AAPL under "Ticker", or 10001 under "PERMNO".

    PERMNO is CRSP's number for a stock. Numbers need more evidence than text, since a
    column headed TIC may hold prices that are whole numbers.
    """
    for column in _name_columns(table.columns, words.TICKER):
        if column.holds != "numbers" or _numbers_are_ids(column, table):
            yield column


def _numbers_are_ids(column: RawColumn, table: _DatedColumns) -> bool:
    """Say whether a column of numbers holds the ids of series, and not prices."""
    if not _values_recur(column):
        return False
    return table.times_repeat or not has_whole_prices(column)


def _labelled_as_names(table: _DatedColumns) -> Iterator[RawColumn]:
    """Yield columns with a vaguer label, such as "id", if the rows confirm it."""
    for column in _name_columns(table.columns, words.OTHER_NAMES):
        if table.times_repeat:
            fits = table.explains_repeats(column, tolerance=0.01)
        elif table.timeline.dated:  # one series must follow the other, in blocks
            fits = column.holds != "numbers" and is_monotonic(column.codes)
        else:
            fits = column.holds != "numbers" or table.has_row_counter(column)
        if fits and _values_recur(column):
            yield column


def _text_explaining_repeats(table: _DatedColumns) -> Iterator[RawColumn]:
    """Yield columns of text, under any label, that explain why the times repeat."""
    if not table.times_repeat:
        return
    for column in table.columns:
        if column.holds == "text" and table.explains_repeats(column):
            yield column


def _numbers_explaining_repeats(table: _DatedColumns) -> Iterator[RawColumn]:
    """Yield early columns of whole numbers that explain why the dates repeat.

    These are the ids of firms. Numbers below 100 must come in blocks, since otherwise
    they may count the parts of a day.
    """
    if not table.times_repeat or table.timeline.has_times_of_day:
        return
    for column in table.columns[:3]:
        if not column.is_whole:
            continue
        are_large = all(len(cell) > 2 for cell in column.sample)
        may_be_ids = are_large or (
            column in table.leading and is_monotonic(column.codes)
        )
        if may_be_ids and table.explains_repeats(column):
            yield column


def _text_with_row_counter(table: _DatedColumns) -> Iterator[RawColumn]:
    """In a table without dates, yield text for which the row numbers start again."""
    if table.timeline.dated:
        return
    for column in table.leading:
        is_text = column.holds == "text"
        if is_text and table.has_row_counter(column) and _values_recur(column):
            yield column


def _interleaved_symbols(table: _DatedColumns) -> Iterator[RawColumn]:
    """Yield a column such as "sym" or "pair" whose names alternate, as in ticks.

    Names that come in blocks are not accepted: they may be successive futures
    contracts, which form one series.
    """
    labels = {"symbol": words.ROLES["symbol"]}
    column = columns_by_label(table.columns, labels).get("symbol")
    if column is None:
        return
    if column.holds != "text" and column.label != "symbol":
        return  # SYM and PAIR may be tickers above their prices
    if _values_recur(column) and not is_monotonic(column.codes):
        yield column


# The most reliable rule comes first.
_IDENTIFIER_RULES: tuple[Callable[[_DatedColumns], Iterator[RawColumn]], ...] = (
    _labelled_as_tickers,
    _labelled_as_names,
    _text_explaining_repeats,
    _numbers_explaining_repeats,
    _text_with_row_counter,
    _interleaved_symbols,
)


def ticker_column(columns: list[RawColumn]) -> RawColumn | None:
    """Return the best column with a label such as "Ticker", or None.

    Unlike `find_identifier`, this does not check that the names recur.
    """
    return next(_name_columns(columns, words.TICKER), None)


def has_whole_prices(column: RawColumn) -> bool:
    """Say whether a column of whole numbers moves like prices."""
    return behaviour.looks_like_prices(column.as_whole_numbers(), whole=True)


def counts_rows_per_name(column: RawColumn, names: RawColumn) -> bool:
    """Say whether a column counts the rows of each name, from the same first number."""
    numbers = column.as_whole_numbers()
    row_in_group = pd.Series(numbers).groupby(names.codes).cumcount()
    return bool(np.ptp(numbers - row_in_group.to_numpy()) == 0)


def _name_columns(
    columns: list[RawColumn], label_words: Sequence[str]
) -> Iterator[RawColumn]:
    """Yield the columns with one of `label_words` in the label, in the words' order.

    Skip those that hold data, such as "Stock price" or the prices of the ticker ID.
    """
    candidates = [c for c in columns if has(c.label, words.NAMES)]
    for word in label_words:
        for column in candidates:
            if word not in words.words(column.label) or words.price_field(column.label):
                continue
            if not _has_fractions_or_negatives(column):
                yield column


def _has_fractions_or_negatives(column: RawColumn) -> bool:
    """Say whether the first cells include a number like 1.5 or -2, unlike ids."""
    return any(
        ("." in cell or cell[0] == "-") and spells_number(cell)
        for cell in column.sample
    )


def _values_recur(column: RawColumn) -> bool:
    """Say whether values occur at least twice on average, unlike the ids of trades."""
    return 2 * _count_distinct(column) <= len(column.codes)


def _count_distinct(column: RawColumn) -> int:
    return int(column.codes.max()) + 1

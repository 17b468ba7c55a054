"""Which column of a long table says what series each row belongs to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from vrtests.data.series.cells import encoded
from vrtests.data.series.dates import monotonic
from vrtests.data.series.numbers import spells_number
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.roles import with_labels
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.tick_rows import symbols
from vrtests.data.tables.timeline import Timeline
from vrtests.data.tables.words import has


@dataclass(frozen=True)
class _Stack:
    """A table's columns other than its dates, and when its rows are."""

    columns: list[RawColumn]
    timeline: Timeline

    @property
    def leading(self) -> list[RawColumn]:
        """The columns among which an unlabelled identifier is sought."""
        return [c for c in self.columns[:3] if not has(c.label, words.PERIODS)]

    @cached_property
    def stacked(self) -> bool:
        """Whether many times come back, as they do for each series."""
        times = self.timeline.times
        if (times[1:] > times[:-1]).all():
            return False  # without hashing them
        return len(pd.unique(times)) < 0.9 * len(times)

    def are_told_apart_by(self, column: RawColumn, clashing: float = 0) -> bool:
        """Say whether each name has each time once, but for a share of the rows."""
        if not _recurs(column):
            return False
        keys = pd.DataFrame({"time": self.timeline.times, "name": column.codes})
        return bool(keys.duplicated().mean() <= clashing)

    def are_counted_within(self, names: RawColumn) -> bool:
        """Say whether a column numbers each name's rows, in the place of dates."""
        return any(c.whole and counts_within(c, names) for c in self.columns[:3])


def with_whole_symbols(
    columns: list[RawColumn], root: RawColumn | None, suffix: RawColumn | None
) -> list[RawColumn]:
    """Join TAQ's roots and suffixes in one column, if a root has several classes."""
    if root is None or suffix is None or suffix.is_empty:
        return columns
    names = symbols(root, suffix)
    if len(names.categories) == int(root.codes.max()) + 1:
        return columns
    cells = replace(root.cells, text=encoded(names.categories)[names.codes])
    whole = RawColumn(root.position, ("symbol",), cells.first, given=pd.Series(names))
    return [whole if c is root else c for c in columns if c is not suffix]


def find_identifier(columns: list[RawColumn], timeline: Timeline) -> RawColumn | None:
    """Return the first column that a rule finds, unless it is empty."""
    if len(columns) < 2:
        return None
    rows = _Stack(columns, timeline)
    found = (column for rule in _RULES for column in rule(rows))
    return next((c for c in found if (c.cells.text != b"").any()), None)


def _tickers(rows: _Stack) -> Iterator[RawColumn]:
    """AAPL under "Ticker", or 10001 under "PERMNO"; but TIC may head whole prices."""
    for column in _called(rows.columns, words.TICKER):
        if column.holds != "numbers" or _numbers_name_series(column, rows):
            yield column


def _numbers_name_series(column: RawColumn, rows: _Stack) -> bool:
    return _recurs(column) and (rows.stacked or not has_whole_prices(column))


def _other_names(rows: _Stack) -> Iterator[RawColumn]:
    """Anything under "id" or "Name", if the rows bear it out."""
    for column in _called(rows.columns, words.OTHER_NAMES):
        if rows.stacked:
            fits = rows.are_told_apart_by(column, 0.01)
        elif rows.timeline.dated:  # one series after the other
            fits = column.holds != "numbers" and monotonic(column.codes)
        else:
            fits = column.holds != "numbers" or rows.are_counted_within(column)
        if fits and _recurs(column):
            yield column


def _unlabelled_text(rows: _Stack) -> Iterator[RawColumn]:
    """Text under any label, that explains why the times come back."""
    if rows.stacked:
        texts = (c for c in rows.columns if c.holds == "text")
        yield from filter(rows.are_told_apart_by, texts)


def _unlabelled_numbers(rows: _Stack) -> Iterator[RawColumn]:
    """Firms' numbers beside days. Small ones not in blocks count parts of a day."""
    if not rows.stacked or rows.timeline.has_times_of_day:
        return
    for column in (c for c in rows.columns[:3] if c.whole):
        large = all(len(cell) > 2 for cell in column.sample)
        fits = large or (column in rows.leading and monotonic(column.codes))
        if fits and rows.are_told_apart_by(column):
            yield column


def _counted_text(rows: _Stack) -> Iterator[RawColumn]:
    """Text in a table without dates, whose rows are numbered afresh for each name."""
    if not rows.timeline.dated:
        texts = (c for c in rows.leading if c.holds == "text")
        yield from (c for c in texts if rows.are_counted_within(c) and _recurs(c))


def _symbols_of_ticks(rows: _Stack) -> Iterator[RawColumn]:
    """Names in turn under "sym" or "pair". In blocks, they may be a future's months."""
    column = with_labels(rows.columns, {"symbol": words.ROLES["symbol"]}).get("symbol")
    if column is None or (column.holds != "text" and column.label != "symbol"):
        return  # SYM and PAIR may be tickers
    if _recurs(column) and not monotonic(column.codes):
        yield column


# The surest first.
_RULES: tuple[Callable[[_Stack], Iterator[RawColumn]], ...] = (
    _tickers,
    _other_names,
    _unlabelled_text,
    _unlabelled_numbers,
    _counted_text,
    _symbols_of_ticks,
)


def ticker_column(columns: list[RawColumn]) -> RawColumn | None:
    """Return the column of tickers that is preferred, by the labels alone."""
    return next(_called(columns, words.TICKER), None)


def has_whole_prices(column: RawColumn) -> bool:
    return behaviour.like_prices(column.as_whole_numbers(), whole=True)


def counts_within(column: RawColumn, names: RawColumn) -> bool:
    """Say whether a column numbers the rows of each name, from one start."""
    numbers = column.as_whole_numbers()
    turns = pd.Series(numbers).groupby(names.codes).cumcount()
    return bool(np.ptp(numbers - turns.to_numpy()) == 0)


def _called(columns: list[RawColumn], names: Sequence[str]) -> Iterator[RawColumn]:
    """Give the columns with these words, but not "Stock price" or the prices of ID."""
    called = [c for c in columns if has(c.label, words.NAMES)]
    for name in names:
        for column in (c for c in called if name in words.words(c.label)):
            if not (words.price_field(column.label) or _has_measures(column)):
                yield column


def _has_measures(column: RawColumn) -> bool:
    """Say whether a column has fractions or negative numbers, which name nothing."""
    return any(("." in x or x[0] == "-") and spells_number(x) for x in column.sample)


def _recurs(column: RawColumn) -> bool:
    """A trade's id is new on every row; a series' id comes back."""
    return 2 * (int(column.codes.max()) + 1) <= len(column.codes)

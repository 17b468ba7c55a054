"""Find intraday bars that a table holds twice, as when two downloads overlap.

A bar sums up the trades of one period, such as a minute. The readers of series and of
ticks both drop the copies, which a test would take for further trades. Only bars are
treated so, since two real trades may be alike in every cell.
"""

import numpy as np
import pandas as pd

from vrtests.data.series.cells import Array, factorize_cells
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn

_TRADE_PRICE_LABELS = frozenset(words.ROLES["price"].split())


def has_bar_labels(columns: list[RawColumn]) -> bool:
    """Say whether the labels show bars: there is a close, and no price of a trade."""
    labels = [column.label for column in columns]
    # Live data may have yesterday's close beside the last price, and is not bars.
    if any(words.run_together(label) in _TRADE_PRICE_LABELS for label in labels):
        return False
    return any(
        words.price_field(label) and words.has(label, words.CLOSE) for label in labels
    )


def find_repeated_bars(
    columns: list[RawColumn], symbols: Array | None, times: Array, day: int
) -> Array:
    """Return a mask of the rows that repeat an earlier row's time and all its cells.

    `symbols` numbers each row's series, and `day` is a day in the unit of `times`.
    Daily data get no marks here, since repeated dates have their own rule later.
    """
    is_repeat = np.zeros(len(times), bool)
    if (times[1:] > times[:-1]).all() or not (times % day).any():
        return is_repeat
    if symbols is not None and _times_rise_per_symbol(times, symbols):
        return is_repeat
    # Group the rows by time and symbol.
    groups = pd.factorize(times)[0]
    if symbols is not None:
        groups = pd.factorize(groups * (int(symbols.max()) + 1) + symbols)[0]
    ngroups = int(groups.max()) + 1
    nrepeated_times = len(times) - ngroups
    if not nrepeated_times:
        return is_repeat
    # Compare the cells, but only of the rows that share their group with another.
    rows = np.flatnonzero(np.bincount(groups)[groups] > 1)
    groups = groups[rows]
    for column in columns:
        if not _is_saved_index(column):
            groups = _split_groups(groups, column, rows)
    repeats = rows[pd.Index(groups).duplicated()]
    # Some programs write ticks as bars. So mark nothing if over 1% of the rows repeat
    # a time but differ in some cell.
    if nrepeated_times - len(repeats) <= len(times) / 100:
        is_repeat[repeats] = True
    return is_repeat


def _times_rise_per_symbol(times: Array, symbols: Array) -> bool:
    """Say whether each symbol's times rise strictly, so that none can repeat."""
    order = np.argsort(symbols, kind="stable")
    time_rises = np.diff(times[order]) > 0
    symbol_changes = np.diff(symbols[order]) != 0
    return bool((time_rises | symbol_changes).all())


def _split_groups(groups: Array, column: RawColumn, rows: Array) -> Array:
    """Renumber the `groups` of some rows, separating those that differ in `column`."""
    if column.numbers is None:
        codes = factorize_cells(column.cells.text[rows])
    else:
        codes = pd.factorize(column.numbers[rows], use_na_sentinel=False)[0]
    return np.asarray(pd.factorize(groups * len(rows) + codes)[0])


def _is_saved_index(column: RawColumn) -> bool:
    """Recognise the row numbers that pandas saves, which differ between two copies."""
    is_unnamed = not any(column.header) or words.has(column.label, words.NUMBERING)
    return column.position == 0 and is_unnamed and column.is_whole

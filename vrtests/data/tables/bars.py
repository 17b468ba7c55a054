"""Bars that a table gives twice, as where two downloads overlap."""

from __future__ import annotations

import numpy as np
import pandas as pd

from vrtests.data.series.cells import Array, numbered
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn

_TRADED = frozenset(words.ROLES["price"].split())


def headed_as_bars(columns: list[RawColumn]) -> bool:
    """Say whether labels show bars. Two trades may be alike in every cell."""
    labels = [column.label for column in columns]
    has_close = any(words.price_field(x) and words.has(x, words.CLOSE) for x in labels)
    # A feed's snapshots have yesterday's close beside the last price.
    return has_close and not any(words.run_together(x) in _TRADED for x in labels)


def repeated_whole(
    columns: list[RawColumn], names: Array | None, times: Array, day: int
) -> Array:
    """Mark the bars that repeat an earlier row in their time and in every column.

    `names` numbers each row's series. Days are left to the rule for repeated dates.
    """
    marked = np.zeros(len(times), bool)
    if (times[1:] > times[:-1]).all() or not (times % day).any():
        return marked
    if names is not None:
        order = np.argsort(names, kind="stable")
        if ((np.diff(times[order]) > 0) | (np.diff(names[order]) != 0)).all():
            return marked
    rows, codes = np.arange(len(times)), pd.factorize(times)[0]
    if names is not None:
        codes = pd.factorize(codes * (int(names.max()) + 1) + names)[0]
    surplus = len(codes) - int(codes.max()) - 1
    if not surplus:
        return marked
    shared = np.bincount(codes)[codes] > 1
    rows, codes = rows[shared], codes[shared]
    for column in (c for c in columns if not _numbers_rows(c)):
        codes = _regrouped(codes, column, rows)
    again = rows[pd.Index(codes).duplicated()]
    # Some programs write ticks as bars. Then many that share a stamp differ.
    marked[again] = surplus - len(again) <= len(times) / 100
    return marked


def _regrouped(codes: Array, column: RawColumn, rows: Array) -> Array:
    """Number groups of rows afresh, with those apart that differ in a column."""
    if column.numbers is None:
        own = numbered(column.cells.text[rows])
    else:
        own = pd.factorize(column.numbers[rows], use_na_sentinel=False)[0]
    return np.asarray(pd.factorize(codes * len(rows) + own)[0])


def _numbers_rows(column: RawColumn) -> bool:
    """Tell the index that pandas saved, which may start again with each download."""
    unnamed = not any(column.header) or words.has(column.label, words.NUMBERING)
    return column.position == 0 and unnamed and column.whole

"""Tables in which each series has dates of its own, to its left, as Bloomberg's have.

They are rewritten with one column of all the dates, so that no other rule need know.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import quoted
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.dates import MEND
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
from vrtests.data.tables.date_columns import (
    Columns,
    bare_label,
    clock_columns,
    date_columns,
    labelled,
)
from vrtests.data.tables.identifiers import ticker_column
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.timeline import timeline_of

_DATING = (words.WHEN - {"data"}) | words.TIME_QUALIFIERS
Blocks = list[Columns]  # each a column of dates, and those up to the next


def paired_blocks(columns: Columns) -> Blocks:
    """Return the blocks of a table that has several, and else none."""
    labels = Counter(bare_label(c) for c in columns if words.has(c.label, _DATING))
    starts = [i for i, column in enumerate(columns) if _holds_dates(column, labels)]
    if len(starts) < 2:
        return []
    blocks = [columns[a:b] for a, b in pairwise([*starts, len(columns)])]
    before = (c for c in columns[: starts[0]] if not c.counts_rows)
    if any(map(_may_be_values, before)):
        return []
    if sum(any(map(_may_be_values, block[1:])) for block in blocks) < 2:
        return []
    if not any(rule(blocks) for rule in _RULES):
        return []
    first, *others = (block[0].cells.text for block in blocks)
    return [] if all(np.array_equal(first, text) for text in others) else blocks


def _headed_alike(blocks: Blocks) -> bool:
    """Dates, AAA, Dates, BBB. pandas numbers the second as "Dates.1"."""
    labels = {bare_label(block[0]) for block in blocks}
    return len(labels) == 1 and not words.WHEN.isdisjoint(labels.pop())


def _set_apart(blocks: Blocks) -> bool:
    """A blank column stands before each but the first."""
    edges = (block[-1] for block in blocks[:-1])
    return all(edge.is_empty and not bare_label(edge) for edge in edges)


def _of_one_width(blocks: Blocks) -> bool:
    """Not a "Date" with an "Ex-date", nor an expiry, which many rows share."""
    dates = [block[0] for block in blocks]
    plain = {labelled(c, words.WHEN) for c in dates if bare_label(c)}
    varied = all(len(set(c.sample)) > 0.9 * len(c.sample) for c in dates)
    return len(set(map(len, blocks))) == 1 and len(plain) < 2 and varied


# Any of these shows that the later dates are not further facts about one row.
_RULES: tuple[Callable[[Blocks], bool], ...] = (
    _headed_alike,
    _set_apart,
    _of_one_width,
)


def _holds_dates(column: RawColumn, labels: Counter[tuple[str, ...]]) -> bool:
    if column.holds != "numbers" or not labels:
        return column.holds == "dates"
    # Years, Unix times and the like, under a word of time that comes again.
    label = bare_label(column)
    if not (label and _DATING.issuperset(label) and labels[label] > 1):
        return False
    return column.whole and not column.is_empty and not _is_a_part(column)


def _is_a_part(column: RawColumn) -> bool:
    """Tell a month's number, or 93000 under "Time", from a whole date."""
    digits = max(map(len, column.sample))
    return digits <= (6 if words.CLOCK.issuperset(bare_label(column)) else 3)


def _may_be_values(column: RawColumn) -> bool:
    return bool(bare_label(column)) if column.is_empty else column.holds == "numbers"


def require_own_dates(
    table: RawTable, time: RawColumn | None, price: RawColumn | None
) -> None:
    """Refuse ticks side by side, unless the time that is named is the price's own."""
    blocks = paired_blocks(table.columns)
    if blocks and not any(block[0] is time and price in block for block in blocks):
        raise refusal(
            "ambiguous",
            f"there are {len(blocks)} series side by side, each with its own times.",
            Remedy('Name the "time" and the "price" of one with {}.', columns=...),
        )


def on_shared_dates(
    table: RawTable, named: RawColumn | None, dayfirst: bool | None, notes: list[Note]
) -> RawTable:
    """Give a table of blocks one row for each date. Any other is returned as it is.

    If a column of dates is `named`, only the series of its block may be read.
    """
    blocks = paired_blocks(table.columns)
    home = next((b for b in blocks if named in (None, b[0])), None)
    if home is None:
        return table
    times = [[block[0], *clock_columns(block[1:])] for block in blocks]
    if any(len(date_columns(block, [])) > 1 for block in blocks):
        problem = "several series have dates of their own, each in several columns."
        raise refusal("ambiguous", problem, "Write each date in one cell.")
    if len(set(map(len, times))) > 1:
        problem = "some series have a column for the time of day, and others none."
        raise refusal("ambiguous", problem, "Save them in separate files.")
    if ticker_column([column for block in blocks for column in block[1:]]):
        problem = "there are several tables side by side, with a column of tickers."
        raise refusal("ambiguous", problem, "Put one below the other.")
    rows = list(map(_dated_rows, blocks))
    stacked = [_stacked(list(parts), rows) for parts in zip(*times, strict=True)]
    places, firsts = _places(replace(table, columns=stacked), rows, dayfirst)

    columns = {c: _blank(c, len(firsts)) for c in table.columns}
    for block, own, old, new in zip(blocks, times, rows, places, strict=True):
        taken = np.full(len(firsts), -1)
        taken[new] = old
        allowed = named is None or block is home
        for column in block:
            if column not in own and (_may_be_values(column) or not column.is_empty):
                why = None if allowed else _other_dates(column, block[0])
                columns[column] = replace(_moved(column, taken), rows=new, unfit=why)
    for column, whole in zip(times[blocks.index(home)], stacked, strict=True):
        shared = replace(whole, position=column.position, header=column.header)
        columns[column] = _moved(shared, firsts)
    notes.append(Note("paired", "Each series took the nearest dates to its left."))
    return replace(table, columns=[*columns.values()], length=len(firsts), widths=None)


def _other_dates(column: RawColumn, dates: RawColumn) -> Note:
    return Note(
        "option",
        f"{quoted(column.label)} has dates of its own, in column {dates.position + 1}.",
        Remedy("Leave out {}.", date_column=...),
    )


def _filled(column: RawColumn) -> Array:
    filled = np.ones(len(column.cells), bool)
    for shape in column.cells.shapes:
        filled[shape.rows] = not is_missing(shape.text)
    return filled


def _dated_rows(block: Columns) -> Array:
    """Return the rows on which a block has a date, and refuse a value without one."""
    dated = _filled(block[0])
    if not dated.all():
        for column in (c for c in block[1:] if c.holds == "numbers"):
            column.cells.require(dated | ~_filled(column), "has no date.", MEND)
    return np.flatnonzero(dated)


def _stacked(columns: Columns, rows: list[Array]) -> RawColumn:
    """Put the blocks' dates end to end, so that all show whether the day is first."""
    pairs = list(zip(columns, rows, strict=True))
    text = np.concatenate([c.cells.text[own] for c, own in pairs])
    lines = np.concatenate([c.cells.lines[own] for c, own in pairs])
    cells, first = replace(columns[0].cells, text=text, lines=lines), columns[0]
    typed = [c.dates[own] for c, own in pairs if c.dates is not None]
    alike = len(typed) == len(columns) and len({str(t.dtype) for t in typed}) == 1
    dates = typed[0].append(typed[1:]) if alike else None
    return RawColumn(first.position, first.header, cells.first, None, dates)


def _places(
    stacked: RawTable, rows: list[Array], dayfirst: bool | None
) -> tuple[list[Array], Array]:
    """Return the new rows of each block's dates, and a stacked date for each new row.

    A date has as many rows as any block gives it.
    """
    times = timeline_of(stacked, stacked.columns[:1], dayfirst, []).times
    sizes = list(map(len, rows))
    keys = pd.DataFrame({"time": times, "block": np.arange(len(rows)).repeat(sizes)})
    keys["turn"] = keys.groupby(["time", "block"]).cumcount()
    places = keys.groupby(["time", "turn"]).ngroup().to_numpy()
    firsts = np.unique(places, return_index=True)[1]
    return np.split(places, np.cumsum(sizes)[:-1]), firsts


def _moved(column: RawColumn, rows: Array) -> RawColumn:
    """Return a column's cells on some rows, and a missing one for each -1."""

    def read(count: int | None) -> Cells:
        old, taken = column.cells, rows[:count]
        text = np.where(taken < 0, b"", old.text[taken])
        return replace(old, text=text, lines=old.lines[taken])

    numbers, dates, given = column.numbers, column.dates, column.given
    if given is not None:
        given = pd.Series(given.array.take(rows, allow_fill=True), name=given.name)
    return replace(
        column,
        read=read,
        numbers=None if numbers is None else np.where(rows < 0, np.nan, numbers[rows]),
        dates=None if dates is None else dates[rows],
        given=given,
    )


def _blank(column: RawColumn, length: int) -> RawColumn:
    """Return an empty column, to keep the positions of those after it."""
    cells = Cells(np.zeros(length, "S1"), np.arange(length))
    header = ("",) * len(column.header)
    return RawColumn(column.position, header, cells.first)

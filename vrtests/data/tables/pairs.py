"""Read tables in which each series has its own dates to its left, as Bloomberg's do.

Such a table is a row of blocks: "Date, AAA, Date, BBB". `on_shared_dates` rewrites it
with one column of all the dates, before the `timeline` is found. So the later steps see
an ordinary wide table: one column of dates, and a column for each series. Otherwise a
series would be read with the dates of another.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import quoted
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.dates import CORRECT_THE_LINE
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
from vrtests.data.tables.date_columns import (
    Columns,
    bare_label,
    clock_columns,
    date_columns,
    is_labelled,
)
from vrtests.data.tables.identifiers import ticker_column
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.timeline import timeline_of

# The words that a label of dates may be made of.
_DATE_LABEL = (words.DATE_OR_TIME - {"data"}) | words.TIME_QUALIFIERS
# A block is a column of dates, and the columns after it up to the next such column.
Blocks = list[Columns]


def _find_blocks(columns: Columns) -> Blocks:
    """Split a table into blocks, or return [] if its series share their dates."""
    time_labels = Counter(
        bare_label(c) for c in columns if words.has(c.label, _DATE_LABEL)
    )
    starts = [i for i, c in enumerate(columns) if _may_start_block(c, time_labels)]
    if len(starts) < 2:
        return []
    blocks = [columns[start:stop] for start, stop in pairwise([*starts, len(columns)])]
    # Values before the first dates would belong to no block.
    if any(not c.counts_rows and _may_hold_values(c) for c in columns[: starts[0]]):
        return []
    with_values = [block for block in blocks if any(map(_may_hold_values, block[1:]))]
    if len(with_values) < 2:
        return []
    # Without one of these signs, the later dates may be further facts about each row.
    if not (
        _have_same_date_label(blocks)
        or _have_blank_separators(blocks)
        or _have_same_shape(blocks)
    ):
        return []
    first_dates = blocks[0][0].cells.text
    if all(np.array_equal(first_dates, block[0].cells.text) for block in blocks[1:]):
        return []
    return blocks


def _have_same_date_label(blocks: Blocks) -> bool:
    """Say whether all blocks label their dates alike. "Dates.1" counts as "Dates"."""
    labels = {bare_label(block[0]) for block in blocks}
    return len(labels) == 1 and not words.DATE_OR_TIME.isdisjoint(labels.pop())


def _have_blank_separators(blocks: Blocks) -> bool:
    """Say whether a blank column stands between each block and the next."""
    last_columns = [block[-1] for block in blocks[:-1]]
    return all(column.is_empty and not bare_label(column) for column in last_columns)


def _have_same_shape(blocks: Blocks) -> bool:
    """Say whether the blocks are equally wide, and their dates are of the same sort.

    This rules out a plain "Date" beside an "Ex-date", and a column such as an expiry,
    which has the same date on many rows.
    """
    dates = [block[0] for block in blocks]
    is_plain = [is_labelled(c, words.DATE_OR_TIME) for c in dates if bare_label(c)]
    labels_agree = all(is_plain) or not any(is_plain)
    dates_vary = all(len(set(c.sample)) > 0.9 * len(c.sample) for c in dates)
    same_width = len({len(block) for block in blocks}) == 1
    return same_width and labels_agree and dates_vary


def _may_start_block(column: RawColumn, time_labels: Counter[tuple[str, ...]]) -> bool:
    """Say whether a column holds dates. `time_labels` counts the labels of times.

    Whole numbers, such as years or Unix times, count if their label occurs repeatedly.
    """
    if column.holds != "numbers" or not time_labels:
        return column.holds == "dates"
    label = bare_label(column)
    if not (label and _DATE_LABEL.issuperset(label) and time_labels[label] > 1):
        return False
    return (
        column.is_whole and not column.is_empty and not _is_too_short_for_date(column)
    )


def _is_too_short_for_date(column: RawColumn) -> bool:
    """Recognise a mere part of a date: a month's number, or 93000 under "Time"."""
    ndigits = max(map(len, column.sample))
    is_clock = words.CLOCK.issuperset(bare_label(column))
    # HHMMSS has at most six digits, and a year has more than three.
    return ndigits <= (6 if is_clock else 3)


def _may_hold_values(column: RawColumn) -> bool:
    """Say whether a column holds numbers, or is an empty series with a label."""
    return bool(bare_label(column)) if column.is_empty else column.holds == "numbers"


def require_own_dates(
    table: RawTable, time: RawColumn | None, price: RawColumn | None
) -> None:
    """Refuse ticks in several blocks, unless `time` and `price` are of the same one."""
    blocks = _find_blocks(table.columns)
    if blocks and not any(block[0] is time and price in block for block in blocks):
        raise refusal(
            "ambiguous",
            f"there are {len(blocks)} series side by side, each with its own times.",
            Remedy('Name the "time" and the "price" of one with {}.', columns=...),
        )


def on_shared_dates(
    table: RawTable, named: RawColumn | None, dayfirst: bool | None, notes: list[Note]
) -> RawTable:
    """Align a table of blocks on one row for each date. Return any other unchanged.

    Every column keeps its position. One block's time columns get all the dates, and
    those of the other blocks become blank. If the user `named` a column of dates, only
    the series of its block may be read.
    """
    blocks = _find_blocks(table.columns)
    main_block = next((b for b in blocks if named is None or b[0] is named), None)
    if main_block is None:
        return table
    time_columns = [[block[0], *clock_columns(block[1:])] for block in blocks]
    _refuse_unalignable(blocks, time_columns)

    old_rows = [_dated_rows(block) for block in blocks]
    # One stacked column for the dates, and one for each column of the time of day.
    stacked = [
        _stack_times(list(parts), old_rows) for parts in zip(*time_columns, strict=True)
    ]
    new_rows, first_in_stack = _align_rows(
        replace(table, columns=stacked), old_rows, dayfirst
    )
    length = len(first_in_stack)

    aligned = {column: _blank_column(column, length) for column in table.columns}
    for i, block in enumerate(blocks):
        rows_to_take = np.full(length, -1)
        rows_to_take[new_rows[i]] = old_rows[i]
        is_readable = named is None or block is main_block
        for column in block:
            is_separator = column.is_empty and not _may_hold_values(column)
            if column in time_columns[i] or is_separator:
                continue
            aligned[column] = replace(
                _take_rows(column, rows_to_take),
                own_rows=new_rows[i],
                error=None if is_readable else _own_dates_error(column, block[0]),
            )
    main_times = time_columns[blocks.index(main_block)]
    for column, stack in zip(main_times, stacked, strict=True):
        shared = replace(stack, position=column.position, header=column.header)
        aligned[column] = _take_rows(shared, first_in_stack)
    notes.append(Note("paired", "Each series took the nearest dates to its left."))
    return replace(table, columns=list(aligned.values()), length=length, widths=None)


def _refuse_unalignable(blocks: Blocks, time_columns: list[Columns]) -> None:
    """Refuse the layouts of blocks that cannot be put on shared dates."""
    if any(len(date_columns(block, [])) > 1 for block in blocks):
        problem = "several series have dates of their own, each in several columns."
        raise refusal("ambiguous", problem, "Write each date in one cell.")
    if len({len(columns) for columns in time_columns}) > 1:
        problem = "some series have a column for the time of day, and others none."
        raise refusal("ambiguous", problem, "Save them in separate files.")
    if ticker_column([column for block in blocks for column in block[1:]]):
        problem = "there are several tables side by side, with a column of tickers."
        raise refusal("ambiguous", problem, "Put one below the other.")


def _own_dates_error(column: RawColumn, dates: RawColumn) -> Note:
    """Build the error for a series whose `dates` are not those that the user named."""
    return Note(
        "option",
        f"{quoted(column.label)} has dates of its own, in column {dates.position + 1}.",
        Remedy("Leave out {}.", date_column=...),
    )


def _nonmissing_cells(column: RawColumn) -> Array:
    """Return a mask that is true where a column's cell is not missing."""
    present = np.ones(len(column.cells), bool)
    for shape in column.cells.shapes:
        present[shape.rows] = not is_missing(shape.text)
    return present


def _dated_rows(block: Columns) -> Array:
    """Return the rows on which a block has a date, and refuse a value without one."""
    has_date = _nonmissing_cells(block[0])
    if not has_date.all():
        for column in block[1:]:
            if column.holds == "numbers":
                valid = has_date | ~_nonmissing_cells(column)
                column.cells.require(valid, "has no date.", CORRECT_THE_LINE)
    return np.flatnonzero(has_date)


def _stack_times(columns: Columns, block_rows: list[Array]) -> RawColumn:
    """Put one time column of each block end to end, keeping the block's dated rows.

    Parsing them together lets every block show whether the day or the month is first.
    """
    parts = list(zip(columns, block_rows, strict=True))
    text = np.concatenate([column.cells.text[rows] for column, rows in parts])
    lines = np.concatenate([column.cells.lines[rows] for column, rows in parts])
    first = columns[0]
    cells = replace(first.cells, text=text, lines=lines)
    # Keep pandas' dates beside the text only if all blocks have them, in one dtype.
    typed = [column.dates[rows] for column, rows in parts if column.dates is not None]
    dates = None
    if len(typed) == len(columns) and len({str(t.dtype) for t in typed}) == 1:
        dates = typed[0].append(typed[1:])
    return RawColumn(first.position, first.header, cells.first, dates=dates)


def _align_rows(
    stacked: RawTable, block_rows: list[Array], dayfirst: bool | None
) -> tuple[list[Array], Array]:
    """Give each of the `stacked` times its row in the aligned table, oldest first.

    Return the new rows of each block, and for each new row the first place in `stacked`
    that holds its time. A time that one block has twice gets two rows.
    """
    times = timeline_of(stacked, stacked.columns[:1], dayfirst, []).times
    lengths = [len(rows) for rows in block_rows]
    block_numbers = np.arange(len(lengths)).repeat(lengths)
    keys = pd.DataFrame({"time": times, "block": block_numbers})
    keys["occurrence"] = keys.groupby(["time", "block"]).cumcount()
    new_rows = keys.groupby(["time", "occurrence"]).ngroup().to_numpy()
    _, first_in_stack = np.unique(new_rows, return_index=True)
    return np.split(new_rows, np.cumsum(lengths)[:-1]), first_in_stack


def _take_rows(column: RawColumn, rows: Array) -> RawColumn:
    """Return a column made of the given rows, with a missing value for each -1."""

    def read(count: int | None) -> Cells:
        cells = column.cells
        wanted = rows[:count]
        text = np.where(wanted < 0, b"", cells.text[wanted])
        return replace(cells, text=text, lines=cells.lines[wanted])

    numbers = dates = original = None
    if column.numbers is not None:
        numbers = np.where(rows < 0, np.nan, column.numbers[rows])
    if column.dates is not None:
        dates = column.dates[rows]
    if column.original is not None:
        values = column.original.array.take(rows, allow_fill=True)
        original = pd.Series(values, name=column.original.name)
    return replace(column, read=read, numbers=numbers, dates=dates, original=original)


def _blank_column(column: RawColumn, length: int) -> RawColumn:
    """Return an empty stand-in for a column, so that the others keep their places."""
    cells = Cells(np.zeros(length, "S1"), np.arange(length))
    header = ("",) * len(column.header)
    return RawColumn(column.position, header, cells.first)

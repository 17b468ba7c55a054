"""Read a chunk of ticks in spite of a few garbled rows, for `by_session`.

A *chunk* is a part of a large file of *ticks* (trades or quotes). One garbled row
should cost the user only its own trading session, and not the whole file.

A cell that cannot be read is replaced with the cell of a good row above it, so that its
row still has a symbol and a time. The row is reported as a fault and its session is not
tested, so a copied price is never used.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from vrtests._notes import InputError, Note, note_of
from vrtests.data.series.cells import Array, BadCells, Cells
from vrtests.data.series.dates import CORRECT_THE_LINE
from vrtests.data.tables.table import RawColumn, RawTable

T = TypeVar("T")


def read_around_faults(
    read: Callable[[RawTable], T], table: RawTable, known: Mapping[int, Note]
) -> tuple[T, dict[int, Note]]:
    """Return ``read(table)`` with garbled cells replaced, and a note for each such row.

    `known` has the notes of rows that are already known to have too few or too many
    cells. The table is refused if more than max(3, 1% of its rows) have faults, or if
    all do. It has then probably been misunderstood.
    """
    faults = dict(known)
    max_faults = min(max(3, table.length // 100), table.length - 1)
    bad_rows = np.array(list(known), np.intp)
    bad_texts = None
    # Each failed attempt shows only the bad cells that one check of one column found.
    # So a column may need more than one attempt; allow about two for each.
    for _ in range(2 * len(table.columns) + 2):
        if len(faults) > max_faults:
            break
        if len(bad_rows):
            table = _replace_bad_cells(table, bad_rows, bad_texts, list(faults))
        try:
            return read(table), faults
        except BadCells as error:
            cells = _find_failed_column(table, error)
            if cells is None or len(error.lines) > max_faults:
                raise InputError(note_of(error)) from None
            bad_rows = cells.lines.searchsorted(error.lines)
            bad_texts = error.text
            faults.setdefault(int(bad_rows[0]), note_of(error))  # it cites this row
            for row in bad_rows.tolist():
                note = Note(
                    "cell", f"{cells.cite(row)} cannot be read.", CORRECT_THE_LINE
                )
                faults.setdefault(row, note)
    raise InputError(faults[min(faults)])


def _find_failed_column(table: RawTable, error: BadCells) -> Cells | None:
    """Return the cells of the column that holds the error's first bad cell.

    If no column holds that text, as when it joins a date and a time, return any column:
    it still gives the rows' line numbers. Only columns that have been loaded are
    searched, since it is slow to write out a column of numbers as text.
    """
    loaded = [c.loaded_cells for c in table.columns if c.loaded_cells is not None]
    for cells in loaded:
        if error.text[0] in cells.text[cells.lines == error.lines[0]]:
            return cells
    return loaded[0] if loaded else None


def _replace_bad_cells(
    table: RawTable, rows: Array, texts: Array | None, faulty_rows: list[int]
) -> RawTable:
    """Replace the bad cells of `rows` with those of the nearest good row above.

    `texts` has each row's bad cell. If no column holds it, the whole row is replaced.
    Without `texts`, the rows' empty cells are replaced. A good row is one that is not
    in `faulty_rows`. If there is none above, the first one below is used.
    """
    good_rows = np.setdiff1d(np.arange(table.length), faulty_rows)
    good_above = good_rows[(good_rows.searchsorted(rows) - 1).clip(0)]

    is_bad = np.zeros((len(table.columns), len(rows)), bool)
    for j, column in enumerate(table.columns):
        if texts is None:
            is_bad[j] = column.cells.text[rows] == b""
        elif column.loaded_cells is not None:
            is_bad[j] = column.loaded_cells.text[rows] == texts
    if texts is not None:
        not_found = ~is_bad.any(axis=0)
        is_bad[:, not_found] = True

    columns = list(table.columns)
    for j in np.flatnonzero(is_bad.any(axis=1)).tolist():
        source_rows = np.arange(table.length)
        source_rows[rows] = np.where(is_bad[j], good_above, rows)
        columns[j] = _copy_from_rows(columns[j], source_rows)
    return replace(table, columns=columns)


def _copy_from_rows(column: RawColumn, rows: Array) -> RawColumn:
    """Return a column whose cell i is the cell ``rows[i]``, on the line of cell i."""

    def read(count: int | None) -> Cells:
        cells = column.cells
        return Cells(cells.text[rows[:count]], cells.lines[:count], cells.unit)

    # A column from a frame also has its values in these fields.
    typed_fields = {}
    for name in "numbers", "dates", "original":
        values = getattr(column, name)
        if values is not None:
            typed_fields[name] = values.take(rows)
    return replace(column, read=read, **typed_fields)

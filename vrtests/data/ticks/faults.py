"""Read around the few lines of a table that are garbled.

A cell that cannot be read takes the one above it, so that its row still has a symbol
and a time. That row's session is then not tested, so no borrowed price is ever used.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from vrtests._notes import InputError, Note, note_of
from vrtests.data.series.cells import Array, BadCells, Cells
from vrtests.data.series.dates import MEND
from vrtests.data.tables.table import RawColumn, RawTable

T = TypeVar("T")


def around_faults(
    read: Callable[[RawTable], T], table: RawTable, known: Mapping[int, Note]
) -> tuple[T, dict[int, Note]]:
    """Read a table, and return its faulty rows too, of which some are `known`.

    If they are many, the table is not what it was taken for, and is refused.
    """
    faults, most = dict(known), min(max(3, table.length // 100), table.length - 1)
    rows, texts = np.array(list(known), np.intp), np.array(b"")
    for _ in range(2 * len(table.columns) + 2):
        if len(faults) > most:
            break
        if len(rows):
            table = _patched(table, rows, texts, list(faults))
        try:
            return read(table), faults
        except BadCells as error:
            cells = _cells_with(table, error)
            if cells is None or len(error.lines) > most:
                raise InputError(note_of(error)) from None
            rows, texts = cells.lines.searchsorted(error.lines), error.text
            faults.setdefault(int(rows[0]), note_of(error))
            for row in rows.tolist():
                note = Note("cell", f"{cells.cite(row)} cannot be read.", MEND)
                faults.setdefault(row, note)
    raise InputError(faults[min(faults)])


def _was_read(column: RawColumn) -> bool:
    return column.loaded_cells is not None  # typed columns are slow to write out


def _cells_with(table: RawTable, error: BadCells) -> Cells | None:
    """Return the column that holds the bad cells, or any if several columns do."""
    read = [column.cells for column in table.columns if _was_read(column)]
    own = (c for c in read if error.text[0] in c.text[c.lines == error.lines[0]])
    return next(own, read[0] if read else None)


def _patched(table: RawTable, rows: Array, texts: Array, faulty: list[int]) -> RawTable:
    """Replace the cells of some rows that hold `texts`, or all if none does."""
    sound = np.setdiff1d(np.arange(table.length), faulty)
    above = sound[(sound.searchsorted(rows) - 1).clip(0)]
    blank = not texts.ndim
    bad = [
        c.cells.text[rows] == texts if blank or _was_read(c) else np.zeros_like(rows)
        for c in table.columns
    ]
    whole = ~np.any(bad, axis=0) & (not blank)
    columns = []
    for column, own in zip(table.columns, bad, strict=True):
        taken = np.arange(table.length)
        taken[rows] = np.where(own | whole, above, rows)
        columns.append(_taken(column, taken) if (own | whole).any() else column)
    return replace(table, columns=columns)


def _taken(column: RawColumn, rows: Array) -> RawColumn:
    def read(count: int | None) -> Cells:
        cells = column.cells
        return Cells(cells.text[rows[:count]], cells.lines[:count], cells.unit)

    typed = {name: getattr(column, name) for name in ("numbers", "dates", "given")}
    taken = {name: x.take(rows) for name, x in typed.items() if x is not None}
    return replace(column, read=read, **taken)

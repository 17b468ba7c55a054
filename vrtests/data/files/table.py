"""Find the table in a grid: its header, its rows, and what lies around it."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import filterfalse, islice, pairwise

import numpy as np

from vrtests.data.files import words
from vrtests.data.files.dates import is_clock, is_date
from vrtests.data.files.grid import Array, Cells, Grid, counted
from vrtests.data.files.numbers import is_number
from vrtests.data.files.words import has, is_missing

HEAD = 200  # rows that are enough to tell what a column is for
_INDEX_LABEL = words.WHEN | frozenset(words.IDENTIFIER)


def is_value(text: str) -> bool:
    """Say whether a cell is a number or a date."""
    return is_number(text) or is_date(text)


def _is_spelled_date(text: str) -> bool:
    return not is_number(text) and is_date(text)


def _is_time(text: str) -> bool:
    return _is_spelled_date(text) or is_clock(text)


@dataclass(frozen=True)
class Column:
    """A column: its header cells from the top down, and its first filled cells."""

    position: int
    header: tuple[str, ...]
    sample: list[str] = field(repr=False)
    label: str
    holds: str  # "dates", "clock", "numbers", "text" or "nothing"


@dataclass(frozen=True)
class Table:
    """The rows of a grid that hold data, and their columns."""

    grid: Grid
    rows: Array
    columns: list[Column]

    def cells(self, column: Column) -> Cells:
        """Return the data cells of a column."""
        return self.grid.column(column.position)[self.rows]

    def check_shifts(self, column: Column, rows: Array, prices: Array) -> None:
        """Refuse a price far from its neighbours on a row of unusual length.

        A cell lost or split in mid-row moves another column's value into its place.
        """
        widths = self.grid.widths[self.rows[rows]]
        odd = widths != np.bincount(widths).argmax()
        if self.grid.delimiter and odd.any():
            jump = np.r_[True, np.abs(np.diff(np.log(prices))) > np.log(5), True]
            self.cells(column)[rows].require(
                ~(odd & jump[:-1] & jump[1:]),
                "is far from the prices around it, and its row has an unusual number "
                "of cells. Restore the lost cell, or quote the split one.",
            )


def has_table(grid: Grid) -> bool:
    """Say whether a grid holds more than a title or a few remarks."""
    head = map(grid.row, range(min(len(grid), HEAD)))
    return sum(any(map(is_number, row)) for row in head) > 1


def find_table(grid: Grid, notes: list[str]) -> Table:
    """Return the first table of a grid."""
    key, dated = _key_column(grid)
    keyed = np.zeros(len(grid), bool)
    for shape, rows in grid.column(key).shapes():
        keyed[rows] = is_value(shape) or is_clock(shape)
    start = _first_row(grid, key, keyed, notes)
    top, header = _header(grid, key, start, dated)
    if top:
        notes.append(
            f"Skipped {counted(top, 'line')} above the table, from {grid.cite(0)}."
        )
    rows = _body(grid, key, keyed, start, range(top, start), notes)
    if dated:
        rows = _without_empty(grid, rows, keyed, notes)
    width = _width(grid, rows, header, notes)
    levels = [row + [""] * (width - len(row)) for row in header]
    columns = [_column(grid, rows, j, levels) for j in range(width)]
    return Table(grid, rows, columns)


def _key_column(grid: Grid) -> tuple[int, bool]:
    """Return the column that marks data rows: the dates, else the first numbers."""
    dates: Counter[int] = Counter()
    numbers: Counter[int] = Counter()
    for index in range(min(len(grid), HEAD)):
        row = grid.row(index)[:HEAD]
        dates.update(j for j, cell in enumerate(row) if _is_time(cell))
        numbers.update(j for j, cell in enumerate(row) if is_number(cell))
    if not numbers and max(dates.values(), default=0) < 2:
        raise ValueError(
            "found no table of numbers. Give one row per date, with commas, "
            "semicolons or tabs between the columns."
        )
    most = max((dates | numbers).values())
    common = [j for j, count in dates.items() if 2 * count > most]
    if common:
        return min(common), True
    return min(j for j, count in numbers.items() if 2 * count > most), False


def _cell(row: list[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_damaged(row: list[str], key: int) -> bool:
    """Say whether a row beside the table is data whose key is garbled or missing.

    Such a row stays in the table, where it raises an error or counts as missing.
    """
    cell = _cell(row, key)
    if has(cell, _INDEX_LABEL | words.SUMMARY) or cell.endswith(":"):
        return False
    if 2 * sum(map(str.isdigit, cell)) >= sum(map(str.isalnum, cell)) > 0:
        return True
    numbers = sum(map(is_number, row))
    text = sum(not is_missing(cell) for cell in row) - numbers
    return text == 0 or numbers >= text


def _is_word(grid: Grid, index: int) -> bool:
    """Say whether a row is one word in a file of one column."""
    row = grid.row(index)
    return len(row) == 1 == grid.width and " " not in row[0]


def _names_columns(row: list[str]) -> bool:
    known = words.WHEN | words.RETURN
    named = any(has(cell, known) or words.price_field(cell) for cell in row)
    return named and not any(map(is_value, row))


def _first_row(grid: Grid, key: int, keyed: Array, notes: list[str]) -> int:
    start = int(keyed.argmax())
    # A date or a number among the titles is followed by the real header.
    above = grid.row(start - 1) if start else []
    headed = _names_columns(above) and _filled(above) >= min(2, grid.width)
    for index in range(start + 1, min(start + 20, len(grid) - 1)):
        if headed or keyed[:index].sum() > 2:
            break
        if keyed[index + 1] and _names_columns(grid.row(index)):
            start = index + 1
            break
    while start and _is_damaged(row := grid.row(start - 1), key):
        # Whole numbers over an unnamed index are names, such as Tokyo's tickers.
        names = not row[0] and all(re.fullmatch(r"\d*|\D+", cell) for cell in row)
        if names and (start == 1 or _filled(grid.row(start - 2)) < 2):
            break
        start -= 1
    if start > 1 and _is_word(grid, start - 1) and _is_word(grid, start - 2):
        # In a single column, a stray word under the header is a garbled value.
        above, below = grid.row(start - 2), grid.row(start - 1)
        start -= _names_columns(above) and not _names_columns(below)
    row = grid.row(start)
    # pandas heads unnamed columns 0, 1, ... and never writes a float that way.
    numbered = start == 0 and len(grid) > 1 and row == list(map(str, range(len(row))))
    if numbered and not any(map(str.isdigit, grid.row(1))):
        notes.append(f"Took {grid.cite(0)} for the header.")
        return 1
    return start


def _header(
    grid: Grid, key: int, start: int, dated: bool
) -> tuple[int, list[list[str]]]:
    """Return the first row of the header, and its rows."""
    if start == 0:
        return 0, []
    first = grid.row(start)
    slots = [
        j for j, c in enumerate(first) if j != key and (is_missing(c) or is_number(c))
    ]

    def names(index: int) -> list[str]:
        row = grid.row(index)
        return [row[j] for j in slots if _cell(row, j)]

    top = start - 1
    index_names: list[str] = []
    if any(first[j] for j in slots) and not names(top):
        # A row that leaves the values unnamed names the index, or is a title.
        index_names = grid.row(top)
        if top == 0 or not names(top - 1):
            if not dated or has(_cell(index_names, key), words.WHEN):
                return top, [index_names]
            return start, []
        top -= 1
    header = [grid.row(top)]
    if top and not grid.follows_blank(top) and names(top - 1):
        above = grid.row(top - 1)
        repeated = len(set(names(top))) < len(names(top))
        unfinished = dated and not has(_cell(header[0], key), words.WHEN)
        covers = len(names(top - 1)) >= len(names(top)) and len(above) <= len(first)
        if repeated or index_names or (unfinished and covers):
            top -= 1
            above += [""] * (len(first) - len(above))
            for left, right in pairwise(slots):  # merged cells
                above[right] = above[right] or above[left]
            header.insert(0, above)
    for j, name in enumerate(index_names):
        for row in header if name else []:
            row[j : j + 1] = [name if row is header[-1] else ""]
    return top, header


def _body(
    grid: Grid, key: int, keyed: Array, start: int, header: range, notes: list[str]
) -> Array:
    """Return the data rows, which end at a footer or at the next table."""
    names = [grid.row(index) for index in header]
    keep = np.arange(len(grid)) >= start
    others = np.flatnonzero(keep & ~keyed)
    gaps = np.split(others, np.flatnonzero(np.diff(others) > 1) + 1)
    stop = len(grid)
    for gap in filter(len, gaps):
        rows = [grid.row(index) for index in gap.tolist()]
        last = gap[-1] == len(grid) - 1
        if not last and rows == names and not grid.follows_blank(gap[0]):
            keep[gap] = False
        elif last or _starts_table(grid, gap, rows):
            damaged = 0
            while damaged < len(gap) and (
                _is_damaged(rows[damaged], key) or _is_word(grid, gap[damaged])
            ):
                damaged += 1
            if last and damaged and grid.follows_blank(gap[0]):
                # Below a blank line, a row of numbers without a date is a summary.
                damaged *= bool(_cell(rows[0], key))
            stop = gap[0] + damaged
            break
    if repeats := int((~keep[start:stop]).sum()):
        notes.append(f"Skipped {counted(repeats, 'line')} repeating the header.")
    if stop < len(grid):
        what = "a second table" if keyed[stop:].any() else "a footer"
        notes.append(
            f"Left {what} unread: {counted(len(grid) - stop, 'line')} from "
            f"{grid.cite(stop)}."
        )
    if blanks := int((np.diff(grid.lines[start:stop]) > 1).sum()):
        notes.append(f"Skipped blank lines at {counted(blanks, 'place')} in the table.")
    return np.flatnonzero(keep[:stop])


def _without_empty(grid: Grid, rows: Array, keyed: Array, notes: list[str]) -> Array:
    """Leave out rows like ",-,-", which have neither a date nor a value."""
    empty = [i for i in rows[~keyed[rows]] if all(map(is_missing, grid.row(i)))]
    if not empty:
        return rows
    notes.append(
        f"Skipped {counted(len(empty), 'row')} without a date or a value, first "
        f"{grid.cite(empty[0])}."
    )
    return np.setdiff1d(rows, empty)


def _starts_table(grid: Grid, gap: Array, rows: list[list[str]]) -> bool:
    """Say whether rows amid the data are a title and header, not a damaged row."""
    names = [cell for cell in rows[-1] if not is_missing(cell)]
    if any(map(is_value, names)) or len(names) < min(2, _filled(rows[-1]) + 1):
        return False
    titled = any(_filled(row) == 1 and not is_missing("".join(row)) for row in rows)
    return titled or any(map(grid.follows_blank, gap))


def _width(grid: Grid, rows: Array, header: list[list[str]], notes: list[str]) -> int:
    """Return the number of columns, and refuse rows that spill out of them."""
    widths = grid.widths[rows]
    widest = int(widths.max())
    if grid.delimiter is None:
        return max([widest, *map(len, header)])
    usual = int(np.bincount(widths).argmax())
    width = max(map(len, header), default=usual)
    named = max(
        (j + 1 for row in header for j, c in enumerate(row) if c), default=width
    )
    # A split number can spill into a named column that is otherwise empty.
    regular = map(grid.row, rows[widths <= max(width, usual)][:HEAD])
    used = max((j + 1 for row in regular for j, c in enumerate(row) if c), default=0)
    for index in rows[widths > width]:
        row = grid.row(index)
        if any(row[named:]) or (len(row) > usual and any(map(is_number, row[used:]))):
            raise ValueError(
                f"{grid.cite(index)} has {grid.widths[index]} cells, but the "
                f"{'header has' if header else 'other rows have'} {width}. Name every "
                f"column, and quote cells that contain {grid.delimiter!r}."
            )
    if len(short := rows[widths < min(named, usual)]):
        notes.append(
            f"Took the last cells of {counted(len(short), 'short row')} as empty, "
            f"first {grid.cite(short[0])}."
        )
    return width


def _column(grid: Grid, rows: Array, position: int, levels: list[list[str]]) -> Column:
    header = tuple(" ".join(row[position].split()) for row in levels)
    text = grid.column(position).text[rows]
    sample = list(islice(filterfalse(is_missing, text), HEAD))
    few = sample[:: len(sample) // 20 + 1]
    holds = "text" if sample else "nothing"
    if 2 * sum(map(_is_spelled_date, few)) > len(few):
        holds = "dates"
    elif 2 * sum(map(is_clock, few)) > len(few):
        holds = "clock"
    elif any(map(is_number, few)):
        holds = "numbers"
    label = " / ".join(filter(None, header)) or f"column {position + 1}"
    return Column(position, header, sample, label, holds)

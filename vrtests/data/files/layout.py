"""Find the table in a grid: its header, its rows, and what lies around it."""

from __future__ import annotations

import re
from collections import Counter
from functools import partial
from itertools import pairwise

import numpy as np

from vrtests._notes import Note, refusal
from vrtests._wording import counted
from vrtests.data.files.grid import Grid
from vrtests.data.series.cells import Array
from vrtests.data.series.dates import is_clock, is_spelled_date, is_value
from vrtests.data.series.numbers import spells_number
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
from vrtests.data.tables.table import HEAD, RawColumn, RawTable
from vrtests.data.tables.words import has

_NOT_DATA = words.WHEN | frozenset(words.IDENTIFIER) | words.SUMMARY


def has_table(grid: Grid) -> bool:
    """Say whether a grid holds more than a title or a few remarks."""
    head = map(grid.row, range(min(len(grid), HEAD)))
    return sum(any(map(spells_number, row)) for row in head) > 1


def find_table(grid: Grid, notes: list[Note], year_zero: int = 1900) -> RawTable:
    """Return the first table of a grid."""
    key, dated = _key_column(grid)
    keyed = np.zeros(len(grid), bool)
    keys = grid.column(key, np.arange(len(grid)))
    for shape in keys.shapes:
        keyed[shape.rows] = is_value(shape.text) or is_clock(shape.text)
    said: list[str] = []
    start = _first_row(grid, key, keyed, said)
    top, header = _header(grid, key, start, dated)
    if top:
        said.append(
            f"Skipped {counted(top, 'line')} above the table, from {grid.cite(0)}."
        )
    rows = _body(grid, key, keyed, start, range(top, start), said)
    # Rows like ",-,-" have neither a date nor a value.
    unkeyed = rows[dated & ~keyed[rows]]
    if empty := [i for i in unkeyed if all(map(is_missing, grid.row(i)))]:
        what = f"{counted(len(empty), 'row')} without a date or a value"
        said.append(f"Skipped {what}, first {grid.cite(empty[0])}.")
        rows = rows[~np.isin(rows, empty)]
    width = _width(grid, rows, header, said)
    notes += [Note("layout", sentence) for sentence in said]
    columns = []
    for j in range(width):
        names = tuple(" ".join(_cell(row, j).split()) for row in header)
        read = (
            partial(grid.column, j, rows) if j != key else lambda n: keys.on(rows[:n])
        )
        columns.append(RawColumn(j, names, read))
    return RawTable(columns, len(rows), grid.delimiter, grid.widths[rows], year_zero)


def _key_column(grid: Grid) -> tuple[int, bool]:
    """Return the column that marks data rows: the dates, else the first numbers."""
    dates: Counter[int] = Counter()
    numbers: Counter[int] = Counter()
    for index in range(min(len(grid), HEAD)):
        row = grid.row(index, HEAD)
        dates.update(
            j for j, cell in enumerate(row) if is_spelled_date(cell) or is_clock(cell)
        )
        numbers.update(j for j, cell in enumerate(row) if spells_number(cell))
    if not numbers and max(dates.values(), default=0) < 2:
        raise refusal("format", "found no table of numbers.", "Give one row per date.")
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
    if has(cell, _NOT_DATA) or cell.endswith(":"):
        return False
    if 2 * sum(map(str.isdigit, cell)) >= sum(map(str.isalnum, cell)) > 0:
        return True
    numbers = sum(map(spells_number, row))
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


def _first_row(grid: Grid, key: int, keyed: Array, said: list[str]) -> int:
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
        said.append(f"Took {grid.cite(0)} for the header.")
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
        j
        for j, c in enumerate(first)
        if j != key and (is_missing(c) or spells_number(c))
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
    grid: Grid, key: int, keyed: Array, start: int, header: range, said: list[str]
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
        said.append(f"Skipped {counted(repeats, 'line')} repeating the header.")
    if stop < len(grid):
        what = "a second table" if keyed[stop:].any() else "a footer"
        said.append(
            f"Left {what} unread: {counted(len(grid) - stop, 'line')} from "
            f"{grid.cite(stop)}."
        )
    if blanks := int((np.diff(grid.lines[start:stop]) > 1).sum()):
        said.append(f"Skipped blank lines at {counted(blanks, 'place')} in the table.")
    return np.flatnonzero(keep[:stop])


def _starts_table(grid: Grid, gap: Array, rows: list[list[str]]) -> bool:
    """Say whether rows amid the data are a title and header, not a damaged row."""
    names = [cell for cell in rows[-1] if not is_missing(cell)]
    if any(map(is_value, names)) or len(names) < min(2, _filled(rows[-1]) + 1):
        return False
    titled = any(_filled(row) == 1 and not is_missing("".join(row)) for row in rows)
    return titled or any(map(grid.follows_blank, gap))


def _width(grid: Grid, rows: Array, header: list[list[str]], said: list[str]) -> int:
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
    regular = map(
        grid.row, rows[widths <= max(width, usual)][:HEAD] if widest > width else []
    )
    used = max((j + 1 for row in regular for j, c in enumerate(row) if c), default=0)
    spaced = grid.delimiter == " "  # then nothing shows which cell a short row lacks
    for index in rows[widths != width if spaced else widths > width]:
        row = grid.row(index)
        split = len(row) > usual and any(map(spells_number, row[used:]))
        if spaced or split or any(row[named:]):
            raise refusal(
                "format",
                f"{grid.cite(index)} has {grid.widths[index]} cells, but the "
                f"{'header has' if header else 'other rows have'} {width}.",
                f"Name every column, and quote cells that contain {grid.delimiter!r}.",
            )
    if len(short := rows[widths < min(named, usual)]):
        said.append(
            f"Took the last cells of {counted(len(short), 'short row')} as empty, "
            f"first {grid.cite(short[0])}."
        )
    return width

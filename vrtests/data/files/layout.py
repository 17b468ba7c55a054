"""Find the table in a grid: its header, its rows, and what lies around it."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from vrtests._notes import Note, refusal
from vrtests._wording import counted
from vrtests.data.files.grid import Grid
from vrtests.data.series.cells import Array
from vrtests.data.series.dates import is_clock, is_number_or_date, is_spelled_date
from vrtests.data.series.numbers import spells_number
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
from vrtests.data.tables.table import HEAD, RawColumn, RawTable
from vrtests.data.tables.words import has

_TALL = 20  # rows of a header, at most
_NOT_DATA = words.WHEN | words.NAMES | words.SUMMARY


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
        keyed[shape.rows] = is_number_or_date(shape.text) or is_clock(shape.text)
    said: list[str] = []
    start = _first_row(grid, key, keyed)
    if start == 0 and _has_numbered_header(grid):
        start = 1
        said.append(f"Took {grid.cite(0)} for the header.")
    codes = _count_rows_of_codes(grid, key, start) if dated else 0
    top, header = _header(grid, key, start, codes, dated)
    if top:
        what = f"{counted(top, 'line')} above the table"
        said.append(f"Skipped {what}, from {grid.cite(0)}.")
    if codes:
        what = f"{counted(codes, 'line')} for codes, not values"
        said.append(f"Took {what}, from {grid.cite(start - codes)}.")
    rows = _body(grid, key, keyed, start, range(top, start), said)
    # Rows like ",-,-" have neither a date nor a value.
    unkeyed = rows[~keyed[rows]].tolist() if dated else []
    if empty := [i for i in unkeyed if all(map(is_missing, grid.row(i)))]:
        what = f"{counted(len(empty), 'row')} without a date or a value"
        said.append(f"Skipped {what}, first {grid.cite(empty[0])}.")
        rows = rows[~np.isin(rows, empty)]
    width = _width(grid, rows, header, said)
    notes += [Note("layout", sentence) for sentence in said]
    columns, above = [], [grid.row(i) for i in range(max(start - _TALL, 0), start)]
    for j in range(width):
        names = tuple(" ".join(_cell_at(row, j).split()) for row in header)
        read = (
            partial(grid.column, j, rows) if j != key else lambda n: keys.on(rows[:n])
        )
        aliases = tuple(_cell_at(row, j) for row in above)
        columns.append(RawColumn(j, names, read, aliases=aliases))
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


def _cell_at(row: list[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def _count_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _filled_width(rows: Iterable[list[str]]) -> int:
    """Count the columns up to the last one that some row fills."""
    return max((j + 1 for row in rows for j, cell in enumerate(row) if cell), default=0)


def _is_damaged(row: list[str], key: int) -> bool:
    """Say whether a row beside the table is data whose key is garbled or missing.

    Such a row stays in the table, where it raises an error or counts as missing.
    """
    cell = _cell_at(row, key)
    if has(cell, _NOT_DATA) or cell.endswith(":"):
        return False
    if 2 * sum(map(str.isdigit, cell)) >= sum(map(str.isalnum, cell)) > 0:
        return True
    # Beside a series that has ended, the others go on with dates of their own.
    numbers = sum(map(spells_number if cell else is_number_or_date, row))
    text = sum(not is_missing(cell) for cell in row) - numbers
    return text == 0 or numbers >= text


def _is_word(grid: Grid, index: int) -> bool:
    """Say whether a row is one word in a file of one column."""
    row = grid.row(index)
    return len(row) == 1 == grid.width and " " not in row[0]


def _names_columns(row: list[str]) -> bool:
    known = words.WHEN | words.RETURN
    named = any(has(cell, known) or words.price_field(cell) for cell in row)
    return named and not any(map(is_number_or_date, row))


def _first_row(grid: Grid, key: int, keyed: Array) -> int:
    """Return the first row of data: the first with a key, as the rules correct it."""
    start = _below_dated_titles(grid, keyed)
    if _heads_dates_by_a_number(grid, key, start):
        return start + 1
    start = _with_damaged_rows(grid, key, start)
    return start - 1 if _follows_a_garbled_value(grid, start) else start


def _below_dated_titles(grid: Grid, keyed: Array) -> int:
    """A date or a number among the titles is followed by the real header."""
    start = int(keyed.argmax())
    above = grid.row(start - 1) if start else []
    if _names_columns(above) and _count_filled(above) >= min(2, grid.width):
        return start
    for index in range(start + 1, min(start + 20, len(grid) - 1)):
        if keyed[:index].sum() > 2:
            break
        if keyed[index + 1] and _names_columns(grid.row(index)):
            return index + 1
    return start


def _heads_dates_by_a_number(grid: Grid, key: int, start: int) -> bool:
    """Among labels, a number over spelled dates is a label too."""
    row = grid.row(start)
    if start + 1 == len(grid) or not spells_number(_cell_at(row, key)):
        return False
    below = _cell_at(grid.row(start + 1), key)
    return is_spelled_date(below) and _names_columns(row[:key] + row[key + 1 :])


def _with_damaged_rows(grid: Grid, key: int, start: int) -> int:
    while start and _is_damaged(row := grid.row(start - 1), key):
        if _is_headed_row(grid, key, start - 1):
            break
        # Whole numbers over an unnamed index are names, such as Tokyo's tickers.
        names = not row[0] and all(re.fullmatch(r"\d*|\D+", cell) for cell in row)
        if names and (start == 1 or _count_filled(grid.row(start - 2)) < 2):
            break
        start -= 1
    return start


def _is_headed_row(grid: Grid, key: int, index: int) -> bool:
    """Tell a row of a tall header, as "DSCD, 123456", from one whose date is garbled.

    It has a word where the dates are, as has the row above, which does not head them.
    """
    if index < 1 or grid.follows_blank(index) or grid.widths[index] < 2:
        return False
    own, above = (_cell_at(grid.row(i), key) for i in (index, index - 1))
    worded = all(not is_missing(c) and not re.search(r"\d", c) for c in (own, above))
    heads_dates = words.has_only(above, words.WHEN | words.TIME_QUALIFIERS)
    below = _cell_at(grid.row(index + 1), key)
    return worded and not heads_dates and not spells_number(below)


def _count_rows_of_codes(grid: Grid, key: int, start: int) -> int:
    """Count the last rows of a tall header that hold numbers and dates, not names."""
    top = start
    while top and _is_headed_row(grid, key, top - 1):
        row = grid.row(top - 1)
        if words.has_only(row[key], words.WHEN) or not any(map(is_number_or_date, row)):
            break
        top -= 1
    return start - top


def _follows_a_garbled_value(grid: Grid, start: int) -> bool:
    """In a single column, a stray word under the header is a garbled value."""
    if start < 2 or not (_is_word(grid, start - 1) and _is_word(grid, start - 2)):
        return False
    above, below = grid.row(start - 2), grid.row(start - 1)
    return _names_columns(above) and not _names_columns(below)


def _has_numbered_header(grid: Grid) -> bool:
    """pandas heads unnamed columns 0, 1, ... and never writes a float that way."""
    row = grid.row(0)
    numbered = len(grid) > 1 and row == list(map(str, range(len(row))))
    return numbered and not any(map(str.isdigit, grid.row(1)))


def _header(
    grid: Grid, key: int, start: int, codes: int, dated: bool
) -> tuple[int, list[list[str]]]:
    """Return the first row of the header, and its rows above any of `codes`."""
    if start == 0:
        return 0, []
    slots = _Slots(grid, key, start)
    top, index_names = start - codes - 1, []
    if slots.hold_values and not slots.names(top):
        # A row that leaves the values unnamed names the index, or is a title.
        index_names = grid.row(top)
        if top == 0 or not slots.names(top - 1):
            names_key = not dated or has(_cell_at(index_names, key), words.WHEN)
            return (top, [index_names]) if names_key else (start, [])
        top -= 1
    header = [grid.row(top)]
    unfinished = dated and not has(_cell_at(header[0], key), words.WHEN)
    if slots.continue_above(top, bool(index_names), unfinished):
        top -= 1
        header.insert(0, slots.unmerged(top))
    elif blocks := slots.names_over_dates(top):
        top -= 1
        header.insert(0, blocks)
    _name_index(header, index_names)
    return top, header


class _Slots:
    """The places of the values in the first row of data, and the names above them."""

    def __init__(self, grid: Grid, key: int, start: int) -> None:
        self._grid, first = grid, grid.row(start)
        self._width = len(first)
        fitting = (j for j, c in enumerate(first) if is_missing(c) or spells_number(c))
        self._places = [j for j in fitting if j != key]
        self._dates = [j for j, cell in enumerate(first) if is_spelled_date(cell)]
        self.hold_values = any(first[j] for j in self._places)

    def names(self, index: int) -> list[str]:
        row = self._grid.row(index)
        return [row[j] for j in self._places if _cell_at(row, j)]

    def continue_above(self, top: int, names_index: bool, unfinished: bool) -> bool:
        """Say whether the row above `top` is a second row of the header."""
        if self._grid.follows_blank(top) or not (above := self.names(top - 1)):
            return False
        names = self.names(top)
        repeated = len(set(names)) < len(names)
        covers = len(above) >= len(names) and self._grid.widths[top - 1] <= self._width
        return repeated or names_index or (unfinished and covers)

    def names_over_dates(self, top: int) -> list[str]:
        """Return the row above `top`, if it has a name over each of several dates.

        That is a ticker, and is moved over the values to the right of those dates.
        """
        if len(self._dates) < 2 or self._grid.follows_blank(top):
            return []
        row, below = self._grid.row(top - 1), self._grid.row(top)
        if [j for j, cell in enumerate(row) if cell] != self._dates:
            return []
        names = [""] * self._width
        for left, right in pairwise([*self._dates, self._width]):
            for j in range(left + 1, right):
                names[j] = row[left] if _cell_at(below, j) else ""
        return names

    def unmerged(self, index: int) -> list[str]:
        """Return a row with each merged cell's name written over all its values."""
        row = self._grid.row(index)
        row += [""] * (self._width - len(row))
        for left, right in pairwise(self._places):
            row[right] = row[right] or row[left]
        return row


def _name_index(header: list[list[str]], index_names: list[str]) -> None:
    for j, name in enumerate(index_names):
        if name:
            for row in header:  # by a slice, as a row may be too short
                row[j : j + 1] = [name if row is header[-1] else ""]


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
            stop = gap[0] + _count_damaged(grid, key, gap, rows)
            break
    if repeats := int((~keep[start:stop]).sum()):
        said.append(f"Skipped {counted(repeats, 'line')} repeating the header.")
    if stop < len(grid):
        what = "a second table" if keyed[stop:].any() else "a footer"
        lines = counted(len(grid) - stop, "line")
        said.append(f"Left {what} unread: {lines} from {grid.cite(stop)}.")
    if blanks := int((np.diff(grid.lines[start:stop]) > 1).sum()):
        said.append(f"Skipped blank lines at {counted(blanks, 'place')} in the table.")
    return np.flatnonzero(keep[:stop])


def _count_damaged(grid: Grid, key: int, gap: Array, rows: list[list[str]]) -> int:
    """Count the rows at the start of a gap that still belong to the table."""
    last = gap[-1] == len(grid) - 1
    # Below a blank line, a row of numbers without a date is a summary.
    if last and grid.follows_blank(gap[0]) and not _cell_at(rows[0], key):
        return 0
    for count, (index, row) in enumerate(zip(gap, rows, strict=True)):
        if not (_is_damaged(row, key) or _is_word(grid, index)):
            return count
    return len(gap)


def _starts_table(grid: Grid, gap: Array, rows: list[list[str]]) -> bool:
    """Say whether rows amid the data are a title and header, not a damaged row."""
    names = [cell for cell in rows[-1] if not is_missing(cell)]
    if any(map(is_number_or_date, names)) or len(names) < min(
        2, _count_filled(rows[-1]) + 1
    ):
        return False
    titled = any(
        _count_filled(row) == 1 and not is_missing("".join(row)) for row in rows
    )
    return titled or any(map(grid.follows_blank, gap))


def _width(grid: Grid, rows: Array, header: list[list[str]], said: list[str]) -> int:
    """Return the number of columns, and refuse rows that spill out of them."""
    widths = grid.widths[rows]
    widest = int(widths.max())
    if grid.delimiter is None:
        return max([widest, *map(len, header)])
    usual = int(np.bincount(widths).argmax())
    width = max(map(len, header), default=usual)
    named = _filled_width(header) or width
    # A split number can spill into a named column that is otherwise empty.
    regular = rows[widths <= max(width, usual)][:HEAD] if widest > width else []
    used = _filled_width(map(grid.row, regular))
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
        what = f"the last cells of {counted(len(short), 'short row')}"
        said.append(f"Took {what} as empty, first {grid.cite(short[0])}.")
    return width

"""Find the table in a grid of cells, and return it as a raw table.

A file may have titles above its table, a header of several rows, and a footer or a
second table below. The rows of data are told from these by the *key column*: the column
of dates, or without dates the first column of numbers. A row *has a key* if its cell in
that column is a date, a time or a number.

A row of data whose key is garbled (unreadable, as "2024-O1-05" is) must stay in the
table. It is then refused or counted as missing, instead of being skipped as a title or
a footer.

Below, `key` is the position of the key column, `index` is that of a row in the grid,
and `start` is the index of the first row of data. `top` is that of the header's first
row. "Index labels" are the labels of a saved pandas index, such as "Date".
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from vrtests._notes import Note, refusal
from vrtests._wording import counted
from vrtests.data.files.grid import Grid
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.dates import is_clock, is_number_or_date, is_spelled_date
from vrtests.data.series.numbers import spells_number
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words
from vrtests.data.tables.table import SAMPLE_ROWS, RawColumn, RawTable

_MAX_HEADER_ROWS = 20
# In the key column, these words mark a header or a summary, such as "Date" or "Total".
_NON_DATA_WORDS = words.DATE_OR_TIME | words.NAMES | words.SUMMARY


def has_table(grid: Grid) -> bool:
    """Say whether at least two of a grid's first rows hold a number."""
    rows = [grid.row(index) for index in range(min(len(grid), SAMPLE_ROWS))]
    return sum(any(map(spells_number, row)) for row in rows) > 1


def find_table(grid: Grid, notes: list[Note], year_zero: int = 1900) -> RawTable:
    """Return the first table of a grid, and add notes on all that was skipped.

    `year_zero` is the year from which a workbook counts its days.
    """
    key, dated = _find_key_column(grid)
    key_cells = grid.column(key, np.arange(len(grid)))
    has_key = np.zeros(len(grid), bool)
    for shape in key_cells.shapes:  # cells that differ only in their digits
        has_key[shape.rows] = is_number_or_date(shape.text) or is_clock(shape.text)

    messages: list[str] = []  # these become notes, unless the table is refused
    start = _find_first_data_row(grid, key, has_key)
    if start == 0 and _has_numbered_header(grid):
        start = 1
        messages.append(f"Took {grid.cite(0)} for the header.")
    n_code_rows = _count_code_rows(grid, key, start) if dated else 0
    top, header = _find_header(grid, key, start, n_code_rows, dated)
    if top:
        lines = counted(top, "line")
        messages.append(f"Skipped {lines} above the table, from {grid.cite(0)}.")
    if n_code_rows:
        lines = counted(n_code_rows, "line")
        first = grid.cite(start - n_code_rows)
        messages.append(f"Took {lines} for codes, not values, from {first}.")

    rows = _find_data_rows(grid, key, has_key, top, start, messages)
    if dated:
        rows = _drop_empty_rows(grid, rows, has_key, messages)
    width = _count_table_columns(grid, rows, header, messages)
    notes += [Note("layout", message) for message in messages]

    def read_key_cells(count: int | None) -> Cells:
        return key_cells.on(rows[:count])  # these have been copied out already

    # A user may select a column by any cell above it, such as a vendor's code.
    above = [grid.row(i) for i in range(max(start - _MAX_HEADER_ROWS, 0), start)]
    columns = []
    for j in range(width):
        labels = tuple(" ".join(_cell_at(row, j).split()) for row in header)
        aliases = tuple(_cell_at(row, j) for row in above)
        read: Callable[[int | None], Cells]
        read = read_key_cells if j == key else partial(grid.column, j, rows)
        columns.append(RawColumn(j, labels, read, aliases=aliases))
    return RawTable(columns, len(rows), grid.delimiter, grid.widths[rows], year_zero)


def _find_key_column(grid: Grid) -> tuple[int, bool]:
    """Return the position of the key column, and whether it holds dates or times.

    It is the first column of dates or times, or else the first column of numbers. A
    column counts if it has over half as many of those as the fullest column has.
    """
    n_dates: Counter[int] = Counter()
    n_numbers: Counter[int] = Counter()
    for index in range(min(len(grid), SAMPLE_ROWS)):
        for j, cell in enumerate(grid.row(index, max_cells=SAMPLE_ROWS)):
            if is_spelled_date(cell) or is_clock(cell):
                n_dates[j] += 1
            if spells_number(cell):
                n_numbers[j] += 1
    if not n_numbers and max(n_dates.values(), default=0) < 2:
        raise refusal("format", "found no table of numbers.", "Give one row per date.")
    fullest = max([*n_dates.values(), *n_numbers.values()])
    date_columns = [j for j, count in n_dates.items() if 2 * count > fullest]
    if date_columns:
        return min(date_columns), True
    return min(j for j, count in n_numbers.items() if 2 * count > fullest), False


def _cell_at(row: list[str], position: int) -> str:
    return row[position] if position < len(row) else ""


def _count_filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _filled_width(rows: Iterable[list[str]]) -> int:
    """Count the columns up to the last one in which some row has text."""
    return max((j + 1 for row in rows for j, cell in enumerate(row) if cell), default=0)


def _is_damaged_data_row(row: list[str], key: int) -> bool:
    """Say whether a row without a key is still data, and not a title or a footer.

    It is not data if its key cell has a word such as "Total", or ends in a colon.
    Otherwise it is data if its key cell is at least half digits, as "2024-O1-05" is, or
    if the row has at least as many numbers as cells of text.
    """
    key_cell = _cell_at(row, key)
    if words.has(key_cell, _NON_DATA_WORDS) or key_cell.endswith(":"):
        return False
    n_digits = sum(map(str.isdigit, key_cell))
    n_digits_and_letters = sum(map(str.isalnum, key_cell))
    if 2 * n_digits >= n_digits_and_letters > 0:
        return True
    # With an empty key, dates count too: where each series has its own dates, the
    # first series may have ended while the others go on.
    counts_as_value = spells_number if key_cell else is_number_or_date
    n_values = sum(map(counts_as_value, row))
    n_texts = sum(not is_missing(cell) for cell in row) - n_values
    return n_values >= n_texts


def _is_single_word(grid: Grid, index: int) -> bool:
    """Say whether the grid has one column, and the row at `index` is one word.

    Such a row may be a garbled value, and not a title or a footer.
    """
    return grid.width == 1 and " " not in grid.row(index)[0]


def _looks_like_header(row: list[str]) -> bool:
    """Say whether a row has a label like "Date" or "Close", and no number or date."""
    known = words.DATE_OR_TIME | words.RETURN
    has_label = any(words.has(cell, known) or words.price_field(cell) for cell in row)
    return has_label and not any(map(is_number_or_date, row))


def _find_first_data_row(grid: Grid, key: int, has_key: Array) -> int:
    """Return the index of the first row of data.

    That is usually the first row with a key. But a title or a header may have a key
    too, and the first rows of data may have lost theirs.
    """
    start = _first_key_below_titles(grid, has_key)
    if _is_header_with_number(grid, key, start):
        return start + 1
    start = _extend_over_damaged_rows(grid, key, start)
    return start - 1 if _follows_garbled_value(grid, start) else start


def _first_key_below_titles(grid: Grid, has_key: Array) -> int:
    """Return the first row with a key, passing over titles that are dates or numbers.

    Up to two rows with a key are taken for titles if a header and data follow them.
    """
    first = int(has_key.argmax())
    above = grid.row(first - 1) if first else []
    if _looks_like_header(above) and _count_filled(above) >= min(2, grid.width):
        return first
    for index in range(first + 1, min(first + _MAX_HEADER_ROWS, len(grid) - 1)):
        if has_key[:index].sum() > 2:
            break
        if has_key[index + 1] and _looks_like_header(grid.row(index)):
            return index + 1
    return first


def _is_header_with_number(grid: Grid, key: int, index: int) -> bool:
    """Say whether a row is a header whose label for the dates is a number.

    An example is "0,Close" above "2024-01-02,10.5".
    """
    row = grid.row(index)
    if index + 1 == len(grid) or not spells_number(_cell_at(row, key)):
        return False
    key_below = _cell_at(grid.row(index + 1), key)
    other_cells = row[:key] + row[key + 1 :]
    return is_spelled_date(key_below) and _looks_like_header(other_cells)


def _extend_over_damaged_rows(grid: Grid, key: int, start: int) -> int:
    """Move `start` up over the rows of data whose key is garbled or missing."""
    while start > 0:
        row = grid.row(start - 1)
        if not _is_damaged_data_row(row, key):
            break
        if _is_tall_header_row(grid, key, start - 1):
            break
        # A row such as ",7203,6758" is the header, with Tokyo's tickers, unless there
        # is another header above it.
        are_names = all(re.fullmatch(r"\d*|\D+", cell) for cell in row)
        has_header_above = start > 1 and _count_filled(grid.row(start - 2)) >= 2
        if not row[0] and are_names and not has_header_above:
            break
        start -= 1
    return start


def _is_tall_header_row(grid: Grid, key: int, index: int) -> bool:
    """Say whether a row continues a header of many rows, although it may hold numbers.

    The vendor Datastream writes "DSCD,123456" (its code for a series) below
    "Name,Apple". Both rows have a word in the key column. If the word above is "Date",
    this row is data with a garbled date instead.
    """
    if index < 1 or grid.follows_blank(index) or grid.widths[index] < 2:
        return False
    above, cell, below = (
        _cell_at(grid.row(i), key) for i in (index - 1, index, index + 1)
    )
    if any(is_missing(text) or re.search(r"\d", text) for text in (cell, above)):
        return False
    above_labels_dates = words.has_only(
        above, words.DATE_OR_TIME | words.TIME_QUALIFIERS
    )
    return not above_labels_dates and not spells_number(below)


def _count_code_rows(grid: Grid, key: int, start: int) -> int:
    """Count the header's last rows that hold codes or dates, such as "DSCD,123456".

    They are neither data nor good labels, so the labels are taken from above them.
    """
    top = start
    while top > 0 and _is_tall_header_row(grid, key, top - 1):
        row = grid.row(top - 1)
        if words.has_only(row[key], words.DATE_OR_TIME) or not any(
            map(is_number_or_date, row)
        ):
            break
        top -= 1
    return start - top


def _follows_garbled_value(grid: Grid, start: int) -> bool:
    """Say whether, in a file of one column, a word lies between the header and `start`.

    In "Close", "abc", "10.5", the word "abc" is a garbled first value.
    """
    if start < 2 or not all(_is_single_word(grid, i) for i in (start - 1, start - 2)):
        return False
    header = grid.row(start - 2)
    word = grid.row(start - 1)
    return _looks_like_header(header) and not _looks_like_header(word)


def _has_numbered_header(grid: Grid) -> bool:
    """Say whether the first row is "0,1,2", the header of pandas' unnamed columns.

    That row could also be data. It is a header only if the row below has no whole
    number: in columns of floats, pandas would have written 0.0 and 1.0.
    """
    row = grid.row(0)
    if len(grid) < 2 or row != [str(j) for j in range(len(row))]:
        return False
    return not any(map(str.isdigit, grid.row(1)))


def _find_header(
    grid: Grid, key: int, start: int, n_code_rows: int, dated: bool
) -> tuple[int, list[list[str]]]:
    """Return the index at which the header begins, and its zero to two rows of labels.

    The header ends above the `n_code_rows` rows of codes, which lie above `start`.
    """
    if start == 0:
        return 0, []
    values = _ValueColumns(grid, key, start)
    top = start - n_code_rows - 1
    index_labels = []
    if values.any_filled and not values.labels(top):
        # This row has no label above the values. It is a title, or it labels only the
        # index, as the row "Date,," does under a header of two levels from pandas.
        index_labels = grid.row(top)
        if top == 0 or not values.labels(top - 1):
            labels_key = not dated or words.has(
                _cell_at(index_labels, key), words.DATE_OR_TIME
            )
            return (top, [index_labels]) if labels_key else (start, [])
        top -= 1

    header = [grid.row(top)]
    lacks_date_label = dated and not words.has(
        _cell_at(header[0], key), words.DATE_OR_TIME
    )
    if values.header_continues_above(top, bool(index_labels), lacks_date_label):
        top -= 1
        header.insert(0, values.fill_merged_cells(top))
    elif tickers := values.tickers_above_dates(top):
        top -= 1
        header.insert(0, tickers)
    _insert_index_labels(header, index_labels)
    return top, header


class _ValueColumns:
    """The columns that hold values, and what the rows of the header say above them.

    They are the columns, other than the key, in which the first row of data has a
    number or a missing value.
    """

    def __init__(self, grid: Grid, key: int, start: int) -> None:
        row = grid.row(start)
        self._grid = grid
        self._width = len(row)
        self._positions = [
            j
            for j, cell in enumerate(row)
            if j != key and (is_missing(cell) or spells_number(cell))
        ]
        self._date_positions = [j for j, c in enumerate(row) if is_spelled_date(c)]
        self.any_filled = any(row[j] for j in self._positions)

    def labels(self, index: int) -> list[str]:
        """Return the cells that a row has above the values, except empty ones."""
        row = self._grid.row(index)
        return [row[j] for j in self._positions if _cell_at(row, j)]

    def header_continues_above(
        self, top: int, has_index_labels: bool, lacks_date_label: bool
    ) -> bool:
        """Say whether the row above the header's row `top` belongs to the header too.

        It does if row `top` repeats a label, as in "Close,Close", or if the index is
        labelled in a row of its own. It also does if row `top` has no label for the
        dates, and the row above has as many labels and is no wider than the table.
        """
        if self._grid.follows_blank(top):
            return False
        labels_above = self.labels(top - 1)
        if not labels_above:
            return False
        labels = self.labels(top)
        repeats_label = len(set(labels)) < len(labels)
        fits_table = self._grid.widths[top - 1] <= self._width
        is_full_row = len(labels_above) >= len(labels) and fits_table
        return repeats_label or has_index_labels or (lacks_date_label and is_full_row)

    def tickers_above_dates(self, top: int) -> list[str]:
        """Return a row of tickers for the header, if each series has its own dates.

        Such a file has "AAPL,,MSFT," above "Date,Close,Date,Close", which is row `top`.
        Each ticker is moved from its dates to its values, which gives ",AAPL,,MSFT".
        For any other file, return an empty list.
        """
        if len(self._date_positions) < 2 or self._grid.follows_blank(top):
            return []
        above = self._grid.row(top - 1)
        if [j for j, cell in enumerate(above) if cell] != self._date_positions:
            return []
        labels = self._grid.row(top)
        tickers = [""] * self._width
        for dates, next_dates in pairwise([*self._date_positions, self._width]):
            for j in range(dates + 1, next_dates):
                if _cell_at(labels, j):
                    tickers[j] = above[dates]
        return tickers

    def fill_merged_cells(self, index: int) -> list[str]:
        """Return a row in which each empty label repeats the label to its left.

        If a cell is merged over several columns, a spreadsheet saves its text in the
        first column only.
        """
        row = self._grid.row(index)
        row += [""] * (self._width - len(row))
        for left, right in pairwise(self._positions):
            row[right] = row[right] or row[left]
        return row


def _insert_index_labels(header: list[list[str]], index_labels: list[str]) -> None:
    """Put the index's labels in the header's last row, and blank the cells above."""
    for j, label in enumerate(index_labels):
        if label:
            # Assign to a slice, since a row may be too short to have a cell j.
            for row in header[:-1]:
                row[j : j + 1] = [""]
            header[-1][j : j + 1] = [label]


def _find_data_rows(
    grid: Grid, key: int, has_key: Array, top: int, start: int, messages: list[str]
) -> Array:
    """Return the indexes of the rows of data, which end at a footer or another table.

    Rows that repeat the header, which begins at `top`, are skipped.
    """
    header_rows = [grid.row(index) for index in range(top, start)]
    keep = np.arange(len(grid)) >= start
    stop = len(grid)
    # A gap is a run of consecutive rows without a key.
    without_key = np.flatnonzero(keep & ~has_key)
    gaps = np.split(without_key, np.flatnonzero(np.diff(without_key) > 1) + 1)
    for gap in filter(len, gaps):
        rows = [grid.row(index) for index in gap.tolist()]
        ends_file = gap[-1] == len(grid) - 1
        if not ends_file and rows == header_rows and not grid.follows_blank(gap[0]):
            keep[gap] = False
        elif ends_file or _starts_another_table(grid, gap, rows):
            stop = gap[0] + _count_damaged_rows(grid, key, gap, rows)
            break

    n_repeats = int((~keep[start:stop]).sum())
    if n_repeats:
        messages.append(f"Skipped {counted(n_repeats, 'line')} repeating the header.")
    if stop < len(grid):
        rest = "a second table" if has_key[stop:].any() else "a footer"
        lines = counted(len(grid) - stop, "line")
        messages.append(f"Left {rest} unread: {lines} from {grid.cite(stop)}.")
    n_blanks = int((np.diff(grid.lines[start:stop]) > 1).sum())
    if n_blanks:
        places = counted(n_blanks, "place")
        messages.append(f"Skipped blank lines at {places} in the table.")
    return np.flatnonzero(keep[:stop])


def _count_damaged_rows(grid: Grid, key: int, gap: Array, rows: list[list[str]]) -> int:
    """Count how many of the rows just below the table are data with a damaged key.

    `gap` holds the indexes of those rows, none of which has a key, and `rows` their
    cells.
    """
    ends_file = gap[-1] == len(grid) - 1
    # Below a blank line, a row of numbers without a date is a summary.
    if ends_file and grid.follows_blank(gap[0]) and not _cell_at(rows[0], key):
        return 0
    for count, (index, row) in enumerate(zip(gap, rows, strict=True)):
        if not (_is_damaged_data_row(row, key) or _is_single_word(grid, index)):
            return count
    return len(gap)


def _starts_another_table(grid: Grid, gap: Array, rows: list[list[str]]) -> bool:
    """Say whether some rows without a key, amid the data, begin a second table.

    The last of them must be a header: two labels or more, and no number or date. There
    must also be a title or a blank line. `gap` holds the indexes of the `rows`.
    """
    labels = [cell for cell in rows[-1] if not is_missing(cell)]
    if len(labels) < 2 or any(map(is_number_or_date, labels)):
        return False
    has_title = any(
        _count_filled(row) == 1 and not is_missing("".join(row)) for row in rows
    )
    return has_title or any(map(grid.follows_blank, gap))


def _drop_empty_rows(
    grid: Grid, rows: Array, has_key: Array, messages: list[str]
) -> Array:
    """Drop the rows that have neither a date nor a value, such as ",-,-"."""
    without_key = rows[~has_key[rows]].tolist()
    empty = [index for index in without_key if all(map(is_missing, grid.row(index)))]
    if not empty:
        return rows
    skipped = f"{counted(len(empty), 'row')} without a date or a value"
    messages.append(f"Skipped {skipped}, first {grid.cite(empty[0])}.")
    return rows[~np.isin(rows, empty)]


def _count_table_columns(
    grid: Grid, rows: Array, header: list[list[str]], messages: list[str]
) -> int:
    """Return the table's number of columns, and refuse a row that does not fit them.

    A row with too many cells may hold a number that was split, such as an unquoted
    1,234.5 in a CSV file. A row with too few is taken to lack its last cells.
    """
    widths = grid.widths[rows]
    max_width = int(widths.max())
    if grid.delimiter is None:  # a worksheet, in which no cell can be split
        return max([max_width, *map(len, header)])
    usual_width = int(np.bincount(widths).argmax())
    width = max(map(len, header), default=usual_width)
    labelled_width = _filled_width(header) or width

    # A split number can push a value into a labelled column that is otherwise empty,
    # so find out how many columns the normal rows fill.
    used_width = 0
    if max_width > width:
        normal_rows = rows[widths <= max(width, usual_width)][:SAMPLE_ROWS]
        used_width = _filled_width(map(grid.row, normal_rows))
    # With spaces as the delimiter, nothing shows which cell a short row lacks.
    space_delimited = grid.delimiter == " "
    suspects = rows[widths != width] if space_delimited else rows[widths > width]
    for index in suspects:
        row = grid.row(index)
        is_split = len(row) > usual_width and any(map(spells_number, row[used_width:]))
        if space_delimited or is_split or any(row[labelled_width:]):
            raise refusal(
                "format",
                f"{grid.cite(index)} has {grid.widths[index]} cells, but the "
                f"{'header has' if header else 'other rows have'} {width}.",
                f"Name every column, and quote cells that contain {grid.delimiter!r}.",
            )

    short_rows = rows[widths < min(labelled_width, usual_width)]
    if len(short_rows):
        cells = f"the last cells of {counted(len(short_rows), 'short row')}"
        messages.append(f"Took {cells} as empty, first {grid.cite(short_rows[0])}.")
    return width

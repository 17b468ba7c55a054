"""A raw table: labelled columns whose cells are parsed only when they are needed.

Every file and every frame becomes a `RawTable` first. The other modules of this package
work out what its columns are for, mostly from each column's label and `sample`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import filterfalse, islice
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import quoted
from vrtests.data.series.axis import as_dates
from vrtests.data.series.cells import Array, Cells, encode_cells, factorize_cells
from vrtests.data.series.dates import CORRECT_THE_LINE, is_clock, is_spelled_date
from vrtests.data.series.numbers import spells_number
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words

SAMPLE_ROWS = 200  # rows that are enough to tell what a column is for
# What `infer_dtype` of pandas calls real numbers.
_NUMERIC_TYPES = ("floating", "integer", "mixed-integer-float", "decimal")


@dataclass(eq=False)
class RawColumn:
    """One column of a file or a frame.

    Its cells can always be read as text. If the source stores numbers or dates as such
    and not as text, the column is called typed, and has `numbers` or `dates` too.
    """

    position: int  # from 0
    header: tuple[str, ...]  # the header's cells, from the top down
    read: Callable[[int | None], Cells]  # read(n) gives the first n cells; None, all
    numbers: Array | None = None
    dates: pd.Index | None = None
    is_index: bool = False  # whether it is a level of a frame's index
    original: Any = None  # the pandas Series or Index that it was made from
    aliases: tuple[str, ...] = ()  # other cells above it, which its label leaves out
    # If the column has dates of its own (see `pairs`): its rows, in the source's order.
    own_rows: Array | None = None
    error: Note | None = None  # why it must not be read as a series
    # All the cells, kept once they have been read. `replace` does not copy them.
    loaded_cells: Cells | None = field(default=None, init=False, repr=False)

    @cached_property
    def label(self) -> str:
        """The header's cells joined, as in "Close / SPY", or else like "column 3"."""
        return " / ".join(filter(None, self.header)) or f"column {self.position + 1}"

    @property
    def has_label(self) -> bool:
        """Whether it has a real label, and not pandas' default of 0, 1, 2."""
        return any(self.header) and not self.label.isdecimal()

    @property
    def cells(self) -> Cells:
        """All the cells as text. They are read on first use, and then kept."""
        if self.loaded_cells is None:
            self.loaded_cells = self.read(None)
        return self.loaded_cells

    @cached_property
    def codes(self) -> Array:
        """A number for each distinct cell, in order of appearance."""
        return factorize_cells(self.cells.text)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Say whether most cells of the `sample` pass a test."""
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    def nonempty_cells(self) -> Cells:
        """Return all the cells, and refuse the column if one is empty."""
        problem = f"leaves {quoted(self.label)} empty."
        self.cells.require(self.cells.text != b"", problem, CORRECT_THE_LINE)
        return self.cells

    @cached_property
    def sample(self) -> list[str]:
        """The text of the first `SAMPLE_ROWS` cells that are not missing."""
        if self.numbers is not None:
            # Writing numbers as text is slow, so convert these rows only.
            cells = _as_cells(self.original.take(self._sample_rows), None)
            return [cell.decode() for cell in cells.text.tolist()]
        count = 2 * SAMPLE_ROWS
        while True:
            cells = self.read(count)
            reached_end = len(cells) < count
            if reached_end:
                self.loaded_cells = cells
            nonempty = cells.text[cells.text != b""].tolist()
            texts = (cell.decode("utf-8", "replace") for cell in nonempty)
            sample = list(islice(filterfalse(is_missing, texts), SAMPLE_ROWS))
            if len(sample) == SAMPLE_ROWS or reached_end:
                return sample
            count *= 8

    @property
    def _first_row(self) -> int:
        """The row of the first typed number that is not missing, or 0 if none is."""
        assert self.numbers is not None
        if not len(self.numbers) or not np.isnan(self.numbers[0]):
            return 0
        return int(np.isnan(self.numbers).argmin())

    @cached_property
    def _sample_rows(self) -> Array:
        """The rows of the first `SAMPLE_ROWS` typed numbers that are not missing."""
        assert self.numbers is not None
        if not np.isnan(self.numbers[:SAMPLE_ROWS]).any():
            return np.arange(min(SAMPLE_ROWS, len(self.numbers)))
        return np.flatnonzero(~np.isnan(self.numbers))[:SAMPLE_ROWS]

    @cached_property
    def holds(self) -> str:
        """What most cells are: "dates", "clock", "numbers", "text" or "nothing".

        "clock" stands for times of day without a date. Text with a few numbers among it
        counts as "numbers".
        """
        if self.numbers is not None:
            return "numbers"
        if self.dates is not None:
            return "dates"
        step = len(self.sample) // 20 + 1  # look at 20 cells at most
        cells = self.sample[::step]
        tests = {"numbers": spells_number, "dates": is_spelled_date, "clock": is_clock}
        for content, test in tests.items():
            if 2 * sum(map(test, cells)) > len(cells):
                return content
        if any(map(spells_number, cells)):
            return "numbers"  # mostly garbled, so reading them will raise an error
        return "text" if cells else "nothing"

    @cached_property
    def is_empty(self) -> bool:
        if self.numbers is None:
            return self.holds == "nothing"
        if not np.isnan(self.numbers[:1]).all():
            return False  # the usual case, without scanning the column
        return bool(np.isnan(self.numbers).all())

    @property
    def is_whole(self) -> bool:
        """Whether the `sample` holds only whole numbers, none of them negative."""
        if self.numbers is not None:
            # Two quick checks, which spare most columns the slow conversion to text.
            start = self._first_row
            if any(x % 1 > 0 for x in self.numbers[start : start + 3].tolist()):
                return False
            values = self.numbers[self._sample_rows]
            if (values != np.floor(values)).any():
                return False
        return all(cell.removesuffix(".0").isdecimal() for cell in self.sample)

    def as_whole_numbers(self) -> Array:
        """Return all values of a column that `is_whole`, with NaN for non-numbers."""
        if self.numbers is not None:
            return self.numbers
        text = self.cells.text.astype(object)
        return np.asarray(pd.to_numeric(text, errors="coerce"))

    @property
    def sample_texts(self) -> set[str]:
        """The distinct cells of the `sample`, in lower case."""
        return {cell.casefold() for cell in self.sample}

    @property
    def sample_numbers(self) -> Array:
        """The `sample` parsed roughly, for guesses only. NaN marks what failed."""
        texts = [cell.replace(",", ".") for cell in self.sample]
        values = np.asarray(pd.to_numeric(texts, errors="coerce"), float)
        return np.where(np.isinf(values), np.nan, values)

    @property
    def counts_rows(self) -> bool:
        """Whether the values rise by exactly 1 from each row to the next."""
        sample = self.sample
        if len(sample) < 2 or not all(map(str.isdecimal, sample)):
            return False
        if int(sample[-1]) - int(sample[0]) != len(sample) - 1:
            return False  # without reading the whole column
        return bool((np.diff(self.as_whole_numbers()) == 1).all())


@dataclass(frozen=True)
class RawTable:
    """Columns of equal length, and what their file tells about how to parse them."""

    columns: list[RawColumn]
    length: int
    delimiter: str | None = None  # of a text file
    widths: Array | None = None  # how many cells each row of the file has
    year_zero: int = 1900  # the year from which a spreadsheet counts its days

    @property
    def labels(self) -> list[str]:
        return [column.label for column in self.columns]

    @property
    def has_header(self) -> bool:
        return any(column.has_label for column in self.columns)

    def column(self, wanted: str | int, option: str) -> RawColumn:
        """Return the column that an option's value refers to."""
        return self.columns[words.lookup(wanted, self.labels, option)]


def frame_table(frame: pd.DataFrame, *, with_index: bool) -> RawTable:
    """Convert a frame to a table. `with_index` puts the index's levels first."""
    index = frame.index
    nlevels = index.nlevels if with_index else 0
    levels = [(index.names[i], index.get_level_values(i)) for i in range(nlevels)]
    depth = frame.columns.nlevels
    columns = []
    for position, (name, values) in enumerate([*levels, *frame.items()]):
        numbers, dates = _numbers_or_dates(values)
        column = RawColumn(
            position,
            _header_cells(name, depth),
            partial(_as_cells, values),
            numbers,
            dates,
            is_index=position < nlevels,
            original=values,
        )
        columns.append(column)
    return RawTable(columns, len(frame))


def _header_cells(name: object, depth: int) -> tuple[str, ...]:
    """Write a pandas label as exactly `depth` header cells, padded with empty ones."""
    parts = name if isinstance(name, tuple) else (name,)
    cells = ["" if part is None else str(part) for part in parts]
    cells += [""] * depth
    return tuple(cells[:depth])


def _numbers_or_dates(values: Any) -> tuple[Array | None, pd.Index | None]:
    """Return a Series or Index as (floats, None), (None, dates) or (None, None)."""
    if values.dtype == np.float64:
        return values.values, None
    inferred = pd.api.types.infer_dtype(values)
    if inferred in _NUMERIC_TYPES:
        return values.to_numpy(float, na_value=np.nan), None
    if inferred.startswith(("date", "period")):
        return None, as_dates(pd.Index(values))
    return None, None


def _as_cells(values: Any, count: int | None) -> Cells:
    """Write the first `count` values of a Series or Index as text, or all if None."""
    array = values.array[:count]
    # Convert each distinct value once. A missing value gets the code -1.
    try:
        codes, distinct = array.factorize()
    except TypeError:  # cells that hold lists cannot be hashed
        codes, distinct = np.arange(len(array)), array
    if isinstance(distinct, pd.arrays.NumpyExtensionArray):
        distinct = distinct.to_numpy()  # NumPy's tolist() is many times faster
    text = encode_cells(
        [*map(cell_text, distinct.tolist()), ""]
    )  # code -1 selects the ""
    # NumPy gives every cell the bytes of the longest. To save memory, cut a cell that
    # is over 80 bytes and over 8 times the mean length.
    if text.itemsize > 80:
        mean_length = np.char.str_len(text)[codes].mean()
        limit = max(80, int(8 * mean_length))
        text = text.astype(f"S{min(limit, text.itemsize)}")
    return Cells(text[codes], np.arange(1, len(codes) + 1), "row")


def cell_text(value: object) -> str:
    """Write a typed value as text that the parsers can read in only one way."""
    if not isinstance(value, float):
        return str(value).strip()
    text = repr(float(value)).removesuffix(".0")
    # Write 1.234 as 1.2340, so that its point is not taken for a thousands separator.
    has_three_decimals = text[-4:-3] == "."
    return f"{text}0" if has_three_decimals else text

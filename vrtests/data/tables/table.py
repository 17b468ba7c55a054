"""A raw table: labelled columns that are parsed only when they are wanted."""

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
from vrtests.data.series.cells import Array, Cells, encoded, numbered
from vrtests.data.series.dates import MEND, is_clock, is_spelled_date
from vrtests.data.series.numbers import spells_number
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import words

HEAD = 200  # rows that are enough to tell what a column is for
_REAL = ("floating", "integer", "mixed-integer-float", "decimal")


@dataclass(eq=False)
class RawColumn:
    """A column, with its header cells from the top down."""

    position: int
    header: tuple[str, ...]
    read: Callable[[int | None], Cells]  # so many first cells, or all
    numbers: Array | None = None  # the values, where they came typed
    dates: pd.Index | None = None
    is_index: bool = False
    given: Any = None  # the Series, or the level of an index, that it came as
    aliases: tuple[str, ...] = ()  # the cells above it that its label leaves out
    rows: Array | None = None  # of its own dates, in their order, if it has any
    unfit: Note | None = None  # why it may not be read
    # All the cells, kept once they have been read. `replace` does not copy them.
    loaded_cells: Cells | None = field(default=None, init=False, repr=False)

    @cached_property
    def label(self) -> str:
        return " / ".join(filter(None, self.header)) or f"column {self.position + 1}"

    @property
    def has_label(self) -> bool:
        """False also for the 0, 1, 2 that pandas puts in the place of labels."""
        return any(self.header) and not self.label.isdecimal()

    @property
    def cells(self) -> Cells:
        if self.loaded_cells is None:
            self.loaded_cells = self.read(None)
        return self.loaded_cells

    @cached_property
    def codes(self) -> Array:
        """A number for each distinct cell, in order of appearance."""
        return numbered(self.cells.text)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Say whether most cells of the `sample` pass a test."""
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    def as_names(self) -> Cells:
        """Return the cells, and refuse an empty one."""
        problem = f"leaves {quoted(self.label)} empty."
        self.cells.require(self.cells.text != b"", problem, MEND)
        return self.cells

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that are not missing."""
        if self.numbers is not None:  # write out only these, since that is slow
            first = _as_cells(self.given.take(self._first_rows), None)
            return [cell.decode() for cell in first.text.tolist()]
        count = 2 * HEAD
        while True:
            cells = self.read(count)
            if complete := len(cells) < count:
                self.loaded_cells = cells
            written = cells.text[cells.text != b""].tolist()
            filled = (cell.decode("utf-8", "replace") for cell in written)
            sample = list(islice(filterfalse(is_missing, filled), HEAD))
            if len(sample) == HEAD or complete:
                return sample
            count *= 8

    @cached_property
    def _first_rows(self) -> Array:
        """The rows of the first typed numbers that are not missing."""
        assert self.numbers is not None
        if not np.isnan(self.numbers[:HEAD]).any():
            return np.arange(min(HEAD, len(self.numbers)))
        return np.flatnonzero(~np.isnan(self.numbers))[:HEAD]

    @cached_property
    def holds(self) -> str:
        """One of "dates", "clock", "numbers", "text" and "nothing"."""
        if self.numbers is not None:
            return "numbers"
        if self.dates is not None:
            return "dates"
        few = self.sample[:: len(self.sample) // 20 + 1]
        tests = {"numbers": spells_number, "dates": is_spelled_date, "clock": is_clock}
        for what, test in tests.items():
            if 2 * sum(map(test, few)) > len(few):
                return what
        if any(map(spells_number, few)):
            return "numbers"  # mostly garbled, which must fail when they are read
        return "text" if few else "nothing"

    @cached_property
    def is_empty(self) -> bool:
        if self.numbers is None:
            return self.holds == "nothing"
        return bool(np.isnan(self.numbers[:1]).all() and np.isnan(self.numbers).all())

    @property
    def whole(self) -> bool:
        """Whether the first values are whole numbers, none of them negative."""
        if self.numbers is not None:
            if any(x % 1 > 0 for x in self.numbers[:3].tolist()):
                return False  # as most prices and returns show at once
            first = self.numbers[self._first_rows]
            if (first != np.floor(first)).any():
                return False  # without writing them out
        return all(cell.removesuffix(".0").isdecimal() for cell in self.sample)

    def as_whole_numbers(self) -> Array:
        """Return a `whole` column's values, and NaN for any that is no number."""
        if self.numbers is not None:
            return self.numbers
        text = self.cells.text.astype(object)
        return np.asarray(pd.to_numeric(text, errors="coerce"))

    @property
    def first_values(self) -> set[str]:
        return {cell.casefold() for cell in self.sample}

    @property
    def first_numbers(self) -> Array:
        """The values of the `sample`, as evidence: NaN for any that is not plain."""
        plain = (cell.replace(",", ".") for cell in self.sample)
        values = np.asarray(pd.to_numeric([*plain], errors="coerce"), float)
        return np.where(np.isinf(values), np.nan, values)

    @property
    def counts_rows(self) -> bool:
        head = self.sample
        if len(head) < 2 or not all(map(str.isdecimal, head)):
            return False
        if int(head[-1]) - int(head[0]) != len(head) - 1:
            return False  # without reading them all
        return bool((np.diff(self.as_whole_numbers()) == 1).all())


@dataclass(frozen=True)
class RawTable:
    """Columns of one length."""

    columns: list[RawColumn]
    length: int
    delimiter: str | None = None  # of a text file
    widths: Array | None = None  # how many cells each of its rows has
    year_zero: int = 1900  # from which a spreadsheet counts its days

    @property
    def labels(self) -> list[str]:
        return [column.label for column in self.columns]

    @property
    def is_headed(self) -> bool:
        return any(column.has_label for column in self.columns)

    def column(self, wanted: str | int, option: str) -> RawColumn:
        """Return the column that an option's value refers to."""
        return self.columns[words.lookup(wanted, self.labels, option)]


def frame_table(frame: pd.DataFrame, *, with_index: bool) -> RawTable:
    """Return a frame's columns as a table, after the levels of its index if asked."""
    levels = range(frame.index.nlevels if with_index else 0)
    named = [(frame.index.names[i], frame.index.get_level_values(i)) for i in levels]
    depth = frame.columns.nlevels
    columns = []
    for position, (name, values) in enumerate([*named, *frame.items()]):
        parts = (*(name if isinstance(name, tuple) else [name]), *[None] * depth)
        header = tuple("" if part is None else str(part) for part in parts[:depth])
        numbers, dates = _typed(values)
        read, is_index = partial(_as_cells, values), position in levels
        column = RawColumn(position, header, read, numbers, dates, is_index, values)
        columns.append(column)
    return RawTable(columns, len(frame))


def _typed(values: Any) -> tuple[Array | None, pd.Index | None]:
    if values.dtype == np.float64:
        return values.values, None
    kind = pd.api.types.infer_dtype(values)
    if kind in _REAL:
        return values.to_numpy(float, na_value=np.nan), None
    typed = kind.startswith(("date", "period"))
    return None, as_dates(pd.Index(values)) if typed else None


def _as_cells(values: Any, count: int | None) -> Cells:
    values = values.array
    try:
        codes, distinct = values[:count].factorize()  # a missing value gets -1
    except TypeError:  # cells that hold lists
        codes, distinct = np.arange(len(values[:count])), values[:count]
    if isinstance(distinct, pd.arrays.NumpyExtensionArray):
        distinct = distinct.to_numpy()  # whose tolist() is many times faster
    text = encoded([*map(cell_text, distinct.tolist()), ""])
    if text.itemsize > 80:  # one long remark must not widen a million cells
        usual = np.char.str_len(text)[codes].mean()
        text = text.astype(f"S{min(max(80, int(8 * usual)), text.itemsize)}")
    return Cells(text[codes], np.arange(1, len(codes) + 1), "row")


def cell_text(value: object) -> str:
    """Write a typed cell so that it has one reading."""
    if not isinstance(value, float):
        return str(value).strip()
    text = repr(float(value)).removesuffix(".0")
    # A fourth decimal keeps 1.234 from passing for a thousand.
    return f"{text}0" if text[-4:-3] == "." else text

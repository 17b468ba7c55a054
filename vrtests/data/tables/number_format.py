"""How a table writes its numbers: the decimal mark, and its vendor's codes."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain

import numpy as np

from vrtests._notes import InputError, Note
from vrtests._wording import counted
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.numbers import coded_rows, parse_numbers, proven_mark, without
from vrtests.data.series.spellings import fold
from vrtests.data.tables import behaviour
from vrtests.data.tables.table import RawColumn, RawTable

_CRSP_NO_RETURN = (-44, -55, -66, -77, -88, -99)


@dataclass(frozen=True)
class NumberFormat:
    """Turns columns into numbers, by the same rules whether they are text or typed."""

    head: RawTable
    decimal: str | None  # as the user gave it
    is_crsp: bool  # or CSMAR
    keep_signs: bool  # whether a negative PRC is taken as it is written

    def parse(self, column: RawColumn, notes: list[Note]) -> tuple[Array, bool]:
        """Return the values, NaN where missing, and whether they have percent signs."""
        name = fold(column.label)
        crsp_return = self.is_crsp and name in ("ret", "retx")
        if column.numbers is None:
            cells = column.cells
            hint = partial(self._mark, cells)
            letters = "[A-Z]" if crsp_return else None  # say why a return is missing
            values, percent = parse_numbers(cells, self.decimal, hint, notes, letters)
        else:
            values = without(column.numbers, coded_rows(column.numbers), notes)
            percent = False
        if crsp_return:
            coded = np.flatnonzero(np.isin(values, _CRSP_NO_RETURN))
            values = without(values, coded, notes)
        elif name == "prc" and not self.keep_signs:
            values = _crsp_prices(values, notes)
        return values, percent

    def peek(self, column: RawColumn, count: int | None = None) -> Array:
        """Return the first numbers, or all, as evidence: NaN where they are garbled."""
        if column.numbers is not None:
            return column.numbers[:count]
        cells = column.cells if count is None else column.read(count)
        try:
            return parse_numbers(cells, self.decimal, lambda: ".", [], ".+")[0]
        except InputError:
            return np.full(len(cells), np.nan)

    def _mark(self, cells: Cells) -> str | None:
        """Return the decimal mark of cells like 1.234, which do not show their own."""
        if self._proven_mark or self.head.delimiter != ",":
            return self._proven_mark
        # Between commas 1.234 has a decimal point, unless it stands beside 987.
        shapes = [shape.text.lstrip("-") for shape in cells.shapes]
        return None if any("," in text or text == "000" for text in shapes) else "."

    @cached_property
    def _proven_mark(self) -> str | None:
        """The decimal mark that the table's first numbers show, if they do."""
        written = (c for c in self.head.columns if c.numbers is None)
        return proven_mark(chain(*(c.sample for c in written if c.holds == "numbers")))


def _crsp_prices(values: Array, notes: list[Note]) -> Array:
    """Read CRSP's prices, where 0 is no price and a minus sign marks a midpoint."""
    if behaviour.like_returns(values):  # of a ticker called PRC
        return values
    values = without(values, np.flatnonzero(values == 0), notes)
    count = int(np.count_nonzero(values < 0))
    if not count:
        return values
    sign = f"Dropped the minus sign of {counted(count, 'price')}, by which CRSP"
    notes.append(Note("midpoint", f"{sign} marks a bid-ask midpoint."))
    return np.abs(values)

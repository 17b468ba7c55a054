"""Parse a table's numbers: find the decimal mark, and apply the codes of CRSP.

`description.describe` makes one `NumberFormat` for a table, which the readers of series
and of ticks both use.

CRSP and CSMAR are databases of US and Chinese stocks. CRSP labels its price PRC, and
its returns RET and RETX. Its codes, such as -99 for a missing return, would otherwise
be read as data. A column is "typed" if its source stores numbers, and not text.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from vrtests._notes import InputError, Note
from vrtests._wording import counted
from vrtests.data.series.cells import Array, Cells
from vrtests.data.series.numbers import (
    codes_to_nan,
    missing_code_rows,
    parse_numbers,
    proven_mark,
)
from vrtests.data.series.spellings import fold
from vrtests.data.tables import behaviour
from vrtests.data.tables.table import RawColumn, RawTable

# The codes that CRSP writes in place of a missing return.
_CRSP_NO_RETURN = (-44, -55, -66, -77, -88, -99)


@dataclass(frozen=True)
class NumberFormat:
    """Turns columns into numbers, by the same rules whether they are text or typed."""

    head: RawTable  # the table, or its first rows
    decimal: str | None  # as the user gave it
    is_crsp: bool  # whether the labels are those of CRSP or CSMAR
    keep_signs: bool  # whether a negative PRC keeps its minus sign

    def parse(self, column: RawColumn, notes: list[Note]) -> tuple[Array, bool]:
        """Return the values, NaN where missing, and whether they have percent signs."""
        name = fold(column.label)
        is_crsp_return = self.is_crsp and name in ("ret", "retx")
        if column.numbers is None:
            cells = column.cells
            hint = partial(self._decimal_mark_for, cells)
            # CRSP also uses a letter to say why a return is missing.
            letters = "[A-Z]" if is_crsp_return else None
            values, percent = parse_numbers(cells, self.decimal, hint, notes, letters)
        else:
            values = codes_to_nan(
                column.numbers, missing_code_rows(column.numbers), notes
            )
            percent = False
        if is_crsp_return:
            coded = np.flatnonzero(np.isin(values, _CRSP_NO_RETURN))
            values = codes_to_nan(values, coded, notes)
        elif name == "prc" and not self.keep_signs:
            values = _crsp_prices(values, notes)
        return values, percent

    def peek(self, column: RawColumn, count: int | None = None) -> Array:
        """Parse the first `count` cells, or all, for guesses only.

        Unlike `parse`, this adds no note and refuses nothing: bad cells become NaN.
        """
        if column.numbers is not None:
            return column.numbers[:count]
        cells = column.cells if count is None else column.read(count)
        try:
            # The pattern ".+" makes any text that is not a number a missing value.
            return parse_numbers(cells, self.decimal, lambda: ".", [], ".+")[0]
        except InputError:
            return np.full(len(cells), np.nan)

    def _decimal_mark_for(self, cells: Cells) -> str | None:
        """Choose the decimal mark for cells like 1.234, which can be read two ways.

        Return None if the rest of the table does not settle it.
        """
        if self._table_decimal_mark or self.head.delimiter != ",":
            return self._table_decimal_mark
        # In a comma-separated file, the point in 1.234 is a decimal point, unless the
        # column also has a comma, or a cell like 987, beside which 1.234 may mean 1234.
        # (A shape is a cell's text with a 0 for each digit.)
        shapes = [shape.text.lstrip("-") for shape in cells.shapes]
        if any("," in shape or shape == "000" for shape in shapes):
            return None
        return "."

    @cached_property
    def _table_decimal_mark(self) -> str | None:
        """The decimal mark that the first numbers of all columns show, if any."""
        texts = []
        for column in self.head.columns:
            if column.numbers is None and column.holds == "numbers":
                texts += column.sample
        return proven_mark(texts)


def _crsp_prices(values: Array, notes: list[Note]) -> Array:
    """Turn CRSP's zeros into NaN, and drop its minus signs with a note.

    A zero means no price. A minus sign means that the price is a bid-ask midpoint.
    Values that look like returns are left as they are.
    """
    if behaviour.looks_like_returns(values):  # the returns of a ticker called PRC
        return values
    values = codes_to_nan(values, np.flatnonzero(values == 0), notes)
    count = int(np.count_nonzero(values < 0))
    if not count:
        return values
    text = (
        f"Dropped the minus sign of {counted(count, 'price')}, by which CRSP marks a "
        "bid-ask midpoint."
    )
    notes.append(Note("midpoint", text))
    return np.abs(values)

"""Hold a column of text, for `numbers` and `dates` to parse and messages to quote.

A cell's *shape* is its text with every digit replaced by 0: "2024-01-31" has the shape
"0000-00-00". A million cells have only a few shapes. So the parsers match a regular
expression once for each shape, and read the digits of all its cells with NumPy.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import InputError, Note, Remedy
from vrtests._wording import quoted

Array: TypeAlias = NDArray[Any]
T = TypeVar("T")
BLOCK = 2**18  # bytes worked on at once, which stay in the processor's cache
_DIGITS_TO_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def encode_cells(texts: Iterable[str]) -> Array:
    """Return texts as an array of UTF-8 bytes, each cut to at most 1024 bytes."""
    return np.array([text.encode("utf-8", "replace")[:1024] for text in texts], "S")


def by_shape(test: Callable[[str], T]) -> Callable[[str], T]:
    """Cache a function of text whose answer depends only on the text's shape."""

    @lru_cache(4096)
    def test_shape(shape: bytes) -> T:
        return test(shape.decode())

    def test_text(text: str) -> T:
        # No number or date is this long, so the rest of the text cannot matter.
        start = text[:99].encode("utf-8", "replace")
        return test_shape(start.translate(_DIGITS_TO_ZEROS))

    return test_text


def factorize_cells(text: Array) -> Array:
    """Give equal cells the same code: 0, 1, 2, ... in order of first appearance.

    This is `pandas.factorize` for an array of bytes, made fast for long columns.
    """
    width = max(text.itemsize, 8)
    text = np.ascontiguousarray(text, f"S{width}")
    # View each cell as a few int64 pieces, which compare far faster than strings do.
    # The last piece may overlap the one before it.
    offsets = [*range(0, width - 8, 8), width - 8]
    pieces: list[Array] = [
        np.ndarray(len(text), np.int64, buffer=text, offset=offset, strides=(width,))
        for offset in offsets
    ]
    # Equal cells often come in runs, so only the first cell of each run is coded.
    starts_run = np.zeros(len(text), bool)
    starts_run[0] = True
    for piece in pieces:
        starts_run[1:] |= piece[1:] != piece[:-1]
    run_starts = np.flatnonzero(starts_run)
    codes = np.zeros(len(run_starts), np.int64)
    for piece in pieces:
        piece_codes, uniques = pd.factorize(piece[run_starts])
        if codes.any():
            # Give each distinct pair (code so far, code of this piece) a new code.
            codes = pd.factorize(codes * len(uniques) + piece_codes)[0]
        else:  # the earlier pieces were the same in every cell
            codes = piece_codes
    codes = codes.astype(np.min_scalar_type(codes.max()))
    return np.repeat(codes, np.diff(run_starts, append=len(text)))


def rows_by_text(text: Array) -> list[Array]:
    """Return the rows of each distinct text, in order of first appearance."""
    if not len(text):
        return []
    codes = factorize_cells(text)
    count = int(codes.max()) + 1
    if count < 10:  # a few passes need no sort
        return [np.flatnonzero(codes == code) for code in range(count)]
    rows_by_code = np.argsort(codes, kind="stable")
    return np.split(rows_by_code, np.bincount(codes).cumsum()[:-1])


@dataclass(frozen=True)
class Shape:
    """Cells that differ only in their digits. `text` has a 0 for each digit."""

    text: str
    rows: Array  # the rows of the column that have this shape, ascending
    column: Array  # the bytes of the whole column

    @cached_property
    def byte_matrix(self) -> Array:
        """The cells' bytes as a matrix, with a row for each cell."""
        every_row = len(self.rows) == len(self.column)
        cells = self.column if every_row else self.column[self.rows]
        return cells.view((np.uint8, (cells.itemsize,)))

    def byte_offsets(self, start: int, stop: int, wanted: str = "0") -> list[int]:
        """Return the byte offsets of the `wanted` characters in ``text[start:stop]``.

        A character such as € takes several bytes, so offsets and positions differ.
        """
        positions = [i for i in range(start, stop) if self.text[i] in wanted]
        return [len(self.text[:i].encode()) for i in positions]

    def number(self, start: int, stop: int) -> Array:
        """Read the digits in ``text[start:stop]`` of each cell as one integer."""
        offsets = self.byte_offsets(start, stop)
        # Up to nine digits fit in an int32.
        value: Array = np.zeros(len(self.rows), "i4" if len(offsets) < 10 else "i8")
        for offset in offsets:
            value *= 10
            value += self.byte_matrix[:, offset] & 0x0F  # an ASCII digit's value
        return value


class BadCells(InputError):
    """Some cells of a column cannot be read. The message names the first."""

    lines: Array  # the line number of each bad cell
    text: Array  # the bytes of each bad cell


@dataclass(frozen=True)
class Cells:
    """One column as UTF-8 bytes, with the line or row that each cell is on."""

    text: Array
    lines: Array
    unit: str = "line"  # what messages call a line, such as "row" or "position"

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: int) -> str:
        return str(self.text[row].decode("utf-8", "replace"))

    @cached_property
    def shapes(self) -> list[Shape]:
        """The cells grouped by shape, in order of first appearance."""
        zeroed = self.text.copy()
        for start in range(0, zeroed.nbytes, BLOCK):
            block = zeroed.view(np.uint8)[start : start + BLOCK]
            # Unsigned bytes wrap around, so only a digit gives a value below 10.
            digit_values = block - ord("0")
            block -= digit_values * (digit_values < 10)
        return [
            Shape(zeroed[rows[0]].decode("utf-8", "replace"), rows, self.text)
            for rows in rows_by_text(zeroed)
        ]

    def first(self, count: int | None) -> Cells:
        """Return the first `count` cells, or all of them for None."""
        return Cells(self.text[:count], self.lines[:count], self.unit)

    def on(self, rows: Array) -> Cells:
        """Return the cells in `rows`, which must be ascending.

        Consecutive rows reuse the shapes of this column, to save finding them again.
        """
        start, stop = rows[0], rows[-1] + 1
        if stop - start > len(rows):  # not consecutive
            return Cells(self.text[rows], self.lines[rows], self.unit)
        part = Cells(self.text[start:stop], self.lines[start:stop], self.unit)
        shapes = []
        for shape in self.shapes:
            low, high = shape.rows.searchsorted((start, stop))
            if low < high:
                shapes.append(
                    Shape(shape.text, shape.rows[low:high] - start, part.text)
                )
        shapes.sort(key=lambda shape: shape.rows[0])
        object.__setattr__(part, "shapes", shapes)  # fill the cached property
        return part

    def cite(self, row: Any) -> str:
        """Quote a cell for a message, with the line that it is on."""
        return f"{quoted(self[row])} on {self.unit} {self.lines[row]}"

    def require(self, good: Array, problem: str, *remedies: str | Remedy) -> None:
        """Raise an error that quotes the first cell that is not `good`, if any."""
        if not good.all():
            text = f"{self.cite(good.argmin())} {problem}"
            raise self.refusal(~good, Note("cell", text, *remedies))

    def refusal(self, bad: Array, note: Note) -> BadCells:
        """Return an error with this note, which also carries all the `bad` cells."""
        error = BadCells(note)
        error.lines, error.text = self.lines[bad], self.text[bad]
        return error


def distinct_cells(cells: Cells) -> tuple[Array, list[str]]:
    """Return a code for each cell, and the text that each code stands for."""
    codes = factorize_cells(cells.text)
    example_rows = np.empty(int(codes.max()) + 1, np.intp)
    example_rows[codes] = np.arange(len(codes))
    return codes, [cells[row] for row in example_rows.tolist()]

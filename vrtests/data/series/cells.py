"""A column of text, and how messages refer to it."""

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
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def encoded(texts: Iterable[str]) -> Array:
    return np.array([text.encode("utf-8", "replace")[:1024] for text in texts], "S")


def by_shape(test: Callable[[str], T]) -> Callable[[str], T]:
    """Remember the answers of a test that cannot tell one digit from another."""
    cached = lru_cache(4096)(lambda shape: test(shape.decode()))
    return lambda text: cached(text[:99].encode("utf-8", "replace").translate(_ZEROS))


def numbered(text: Array) -> Array:
    """Number the distinct cells, in order of appearance."""
    size = max(text.itemsize, 8)
    text = np.ascontiguousarray(text, f"S{size}")
    # Eight bytes at a time, which compare far faster than strings do.
    starts = [*range(0, size - 8, 8), size - 8]
    parts: list[Array] = [
        np.ndarray(len(text), np.int64, text, at, (size,)) for at in starts
    ]
    new = np.zeros(len(text), bool)
    new[0] = True
    for part in parts:
        new[1:] |= part[1:] != part[:-1]
    heads = np.flatnonzero(new)
    codes = np.zeros(len(heads), np.int64)
    for part in parts:
        own, distinct = pd.factorize(part[heads])
        codes = pd.factorize(codes * len(distinct) + own)[0] if codes.any() else own
    codes = codes.astype(np.min_scalar_type(codes.max()))
    return np.repeat(codes, np.diff(heads, append=len(text)))


def groups(text: Array) -> list[Array]:
    """Return the positions of each distinct cell, in order of appearance."""
    codes = numbered(text) if len(text) else np.array([-1])
    if (count := int(codes.max()) + 1) < 10:
        return [np.flatnonzero(codes == code) for code in range(count)]
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])


@dataclass(frozen=True)
class Shape:
    """Cells that differ only in their digits. `text` has a 0 for each digit."""

    text: str
    rows: Array
    column: Array

    @cached_property
    def letters(self) -> Array:
        """The cells' bytes, a row for each."""
        whole = len(self.rows) == len(self.column)
        cells = self.column if whole else self.column[self.rows]
        return cells.view((np.uint8, (cells.itemsize,)))

    def places(self, start: int, stop: int, wanted: str = "0") -> list[int]:
        """Return which bytes hold the wanted characters of a span."""
        span = (i for i in range(start, stop) if self.text[i] in wanted)
        return [len(self.text[:i].encode()) for i in span]

    def number(self, start: int, stop: int) -> Array:
        """Return the digits of a span as a whole number."""
        places = self.places(start, stop)
        value: Array = np.zeros(len(self.rows), "i4" if len(places) < 10 else "i8")
        for place in places:
            value *= 10
            value += self.letters[:, place] & 15
        return value


class BadCells(InputError):
    """Some cells of a column cannot be read. The message names the first."""

    lines: Array
    text: Array


@dataclass(frozen=True)
class Cells:
    """One column as UTF-8 bytes, with the line or row that each cell is on."""

    text: Array
    lines: Array
    unit: str = "line"

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: int) -> str:
        return str(self.text[row].decode("utf-8", "replace"))

    @cached_property
    def shapes(self) -> list[Shape]:
        """The cells by shape. A million have a handful, so checking all is cheap."""
        zeros = self.text.copy()
        for start in range(0, zeros.nbytes, BLOCK):
            block = zeros.view(np.uint8)[start : start + BLOCK]
            digits = block - ord("0")
            block -= digits * (digits < 10)
        return [
            Shape(zeros[rows[0]].decode("utf-8", "replace"), rows, self.text)
            for rows in groups(zeros)
        ]

    def first(self, count: int | None) -> Cells:
        return Cells(self.text[:count], self.lines[:count], self.unit)

    def on(self, rows: Array) -> Cells:
        """Return the cells of rising rows. A stretch keeps the shapes already found."""
        low, high = rows[0], rows[-1] + 1
        if high - low > len(rows):
            return Cells(self.text[rows], self.lines[rows], self.unit)
        part = Cells(self.text[low:high], self.lines[low:high], self.unit)
        kept = (
            (s.text, s.rows[slice(*s.rows.searchsorted((low, high)))])
            for s in self.shapes
        )
        shapes = [Shape(text, at - low, part.text) for text, at in kept if len(at)]
        vars(part)["shapes"] = sorted(shapes, key=lambda shape: shape.rows[0])
        return part

    def cite(self, row: Any) -> str:
        return f"{quoted(self[row])} on {self.unit} {self.lines[row]}"

    def require(self, good: Array, problem: str, *remedies: str | Remedy) -> None:
        """Raise for the first cell that is not good."""
        if not good.all():
            text = f"{self.cite(good.argmin())} {problem}"
            raise self.refusal(~good, Note("cell", text, *remedies))

    def refusal(self, bad: Array, note: Note) -> BadCells:
        error = BadCells(note)
        error.lines, error.text = self.lines[bad], self.text[bad]
        return error


def distinct(cells: Cells) -> tuple[Array, list[str]]:
    """Number the cells, and return the text of each number."""
    codes = numbered(cells.text)
    rows = np.empty(int(codes.max()) + 1, np.intp)
    rows[codes] = np.arange(len(codes))
    return codes, [cells[row] for row in rows.tolist()]

"""The cells of a file as text, by row or by column."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from vrtests._notes import refusal
from vrtests._wording import quoted
from vrtests.data.series.cells import BLOCK, Array, Cells

MAX_BYTES = 512 * 2**20


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        problem = f"the data is larger than the limit of {MAX_BYTES // 2**20} MiB."
        raise refusal("too-large", problem, "Split it, or keep only what you need.")


class Grid:
    """The lines that are not blank, of UTF-8 whose cells are parted by `mark`.

    It only keeps where each cell ends, so a column that nobody asks for costs no
    Python objects. `delimiter` is the file's own, and None for a worksheet.
    """

    def __init__(
        self, data: bytes, mark: bytes, delimiter: str | None, first_line: int = 1
    ) -> None:
        data = data if data.endswith(b"\n") else data + b"\n"
        self._data, self._mark, self.delimiter = data, mark, delimiter
        self._letters = letters = np.frombuffer(data, np.uint8)
        ends, closes = [np.array([-1], np.int32)], [np.array([True])]
        for start in range(0, len(data), BLOCK):
            block = letters[start : start + BLOCK]
            at = np.flatnonzero((block == mark[0]) | (block == 10))
            ends.append(at.astype(np.int32) + start)
            closes.append(block[at] == 10)
        self._ends = np.concatenate(ends)
        breaks = np.flatnonzero(np.concatenate(closes))
        stops = self._ends[breaks]
        # Most lines show by their first or last letter that they are not blank.
        edges = np.stack([letters.take(stops[:-1] + 1), letters.take(stops[1:] - 1)])
        filled = ((edges > 32) & (edges != mark[0])).any(axis=0)
        for i in np.flatnonzero(~filled).tolist():
            filled[i] = bool(data[stops[i] + 1 : stops[i + 1]].strip(b" \t" + mark))
        self._first, self.widths = breaks[:-1][filled], np.diff(breaks)[filled]
        self.lines = np.flatnonzero(filled) + first_line
        self.width = int(self.widths.max(initial=0))

    @classmethod
    def of(
        cls, rows: Iterable[tuple[int, list[str]]], delimiter: str | None = None
    ) -> Grid:
        """Take rows that are split already, each with the number of its line."""
        data, at = bytearray(), 1
        for line, row in rows:  # neither text files nor workbooks hold a zero byte
            text = "\0".join(row).replace("\n", " ").replace("\xa0", " ")
            data += b"\n" * (line - at) + text.encode("utf-8", "replace")
            at = line
        return cls(bytes(data), b"\0", delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int, most: int | None = None) -> list[str]:
        first, width = self._first[index], self.widths[index]
        start, stop = self._ends[[first, first + min(width, most or width)]]
        cells = self._data[start + 1 : stop].decode().split(self._mark.decode())
        return [cell.strip() for cell in cells]

    def column(self, position: int, rows: Array, count: int | None = None) -> Cells:
        """Return a column's cells on some rows, blank where a row is too short."""
        rows = rows[:count]
        unbroken = rows[-1] - rows[0] < len(rows)
        some = slice(rows[0], rows[-1] + 1) if unbroken else rows
        at, letters = self._first[some] + position, self._letters
        start = self._ends.take(at, mode="clip") + 1
        stop = self._ends[1:].take(at, mode="clip")
        start = np.where(self.widths[some] > position, start, stop)
        for edge, step in (start, 1), (stop, -1):
            padded = np.flatnonzero(letters.take(edge - (step < 0)) <= 32)
            while len(padded := padded[start[padded] < stop[padded]]):
                edge[padded] += step
                padded = padded[letters[edge[padded] - (step < 0)] <= 32]
        # One long remark must not widen a million cells; no value is that long.
        length = stop - start
        most = min(max(80, 8 * int(length.sum()) // max(len(at), 1)), 1024)
        size = min(int(length.max(initial=1)), most)
        last = len(letters) - size
        windows: Array = np.ndarray(last + 1, f"S{size}", self._data, strides=1)
        text = windows[np.minimum(start, last)]
        for i in np.flatnonzero(start > last):
            text[i] = self._data[start[i] : stop[i]]
        if (length < size).any():
            masks = np.tri(size + 1, size, -1, np.uint8)
            text.view(np.uint8)[:] *= masks.take(length, 0, mode="clip").ravel()
        return Cells(text, self.lines[some])

    def cite(self, index: int) -> str:
        mark = self.delimiter or ","
        text = mark.join(self.row(index)).rstrip(mark)
        return f"{quoted(text)} on line {self.lines[index]}"

    def follows_blank(self, index: int) -> bool:
        """Say whether a blank line, or nothing, is above a row."""
        return index == 0 or bool(self.lines[index] - self.lines[index - 1] > 1)

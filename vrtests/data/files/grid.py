"""The cells of a text file or a worksheet, before the table among them is found.

`text` and `workbook` build a grid, and `layout` finds the header and the data in it.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from vrtests._wording import quoted
from vrtests.data.series.cells import BLOCK, Array, Cells

_LINE_FEED = ord("\n")
_SPACE = ord(" ")  # a byte up to this one is a space, a tab or a control character


class Grid:
    """Rows of text cells. Each line that is not blank is a row.

    The grid keeps the file's bytes and the position at which each cell ends. Cells are
    copied out only when they are asked for, so an unused column costs little.

    Parameters
    ----------
    data : bytes
        UTF-8 text without quoting, whose lines end in a line feed.
    separator : bytes
        The byte between the cells of `data`.
    delimiter : str or None
        The delimiter that the original file had, or None for a worksheet.

    Attributes
    ----------
    lines : array
        The line of the file that each row is on, counted from 1.
    widths : array
        The number of cells in each row. `width` is the largest of them.
    """

    def __init__(self, data: bytes, separator: bytes, delimiter: str | None) -> None:
        if not data.endswith(b"\n"):
            data += b"\n"
        self.delimiter = delimiter
        self._data = data
        self._separator = separator
        self._bytes = np.frombuffer(data, np.uint8)

        # Cell k lies between the bytes at `_bounds[k]` and `_bounds[k + 1]`.
        self._bounds, ends_line = self._find_bounds()
        line_breaks = np.flatnonzero(ends_line)  # as positions in `_bounds`
        has_text = self._lines_with_text(self._bounds[line_breaks])
        self._first_cells = line_breaks[:-1][has_text]  # k of each row's first cell
        self.widths = np.diff(line_breaks)[has_text]
        self.lines = np.flatnonzero(has_text) + 1
        self.width = int(self.widths.max(initial=0))

    def _find_bounds(self) -> tuple[Array, Array]:
        """Return the positions of separators and line feeds, and a mask of the feeds.

        The first position is -1, as if there were a line feed before the data.
        """
        bounds = [np.array([-1], np.int32)]
        ends_line = [np.array([True])]
        for start in range(0, len(self._bytes), BLOCK):
            block = self._bytes[start : start + BLOCK]
            at = np.flatnonzero((block == self._separator[0]) | (block == _LINE_FEED))
            bounds.append(at.astype(np.int32) + start)
            ends_line.append(block[at] == _LINE_FEED)
        return np.concatenate(bounds), np.concatenate(ends_line)

    def _lines_with_text(self, line_feeds: Array) -> Array:
        """Return a mask of the lines that hold more than spaces, tabs and separators.

        `line_feeds` holds the byte positions of the line feeds, starting with -1.
        """
        # For most lines, the first or the last byte settles it.
        first_bytes = self._bytes.take(line_feeds[:-1] + 1)
        last_bytes = self._bytes.take(line_feeds[1:] - 1)
        edges = np.stack([first_bytes, last_bytes])
        has_text: Array = ((edges > _SPACE) & (edges != self._separator[0])).any(axis=0)
        for i in np.flatnonzero(~has_text).tolist():
            line = self._data[line_feeds[i] + 1 : line_feeds[i + 1]]
            has_text[i] = bool(line.strip(b" \t" + self._separator))
        return has_text

    @classmethod
    def from_rows(
        cls, rows: Iterable[tuple[int, list[str]]], delimiter: str | None = None
    ) -> Grid:
        """Build a grid from pairs of a line's number and its list of cells."""
        data = bytearray()
        previous_line = 1
        for line, row in rows:
            # A zero byte can be the separator: no text file or workbook holds one.
            text = "\0".join(row).replace("\n", " ").replace("\xa0", " ")
            data += b"\n" * (line - previous_line) + text.encode("utf-8", "replace")
            previous_line = line
        return cls(bytes(data), b"\0", delimiter)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int, max_cells: int | None = None) -> list[str]:
        """Return a row's cells, without the spaces around them."""
        first = self._first_cells[index]
        width = self.widths[index]
        if max_cells is not None:
            width = min(width, max_cells)
        start, stop = self._bounds[[first, first + width]]
        cells = self._data[start + 1 : stop].decode().split(self._separator.decode())
        return [cell.strip() for cell in cells]

    def column(self, position: int, rows: Array, count: int | None = None) -> Cells:
        """Return the cells of the column at `position`, on the first `count` of `rows`.

        `rows` must be in rising order. A row that is too short gives an empty cell.
        """
        rows = rows[:count]
        consecutive = rows[-1] - rows[0] < len(rows)
        selection = slice(rows[0], rows[-1] + 1) if consecutive else rows  # for speed
        cells = self._first_cells[selection] + position
        starts = self._bounds.take(cells, mode="clip") + 1
        stops = self._bounds[1:].take(cells, mode="clip")
        starts = np.where(self.widths[selection] > position, starts, stops)
        self._strip_spaces(starts, stops)
        return Cells(self._copy_text(starts, stops), self.lines[selection])

    def _strip_spaces(self, starts: Array, stops: Array) -> None:
        """Move the cells' `starts` and `stops` inward past any spaces, in place."""
        # A cell's first byte is at its start, and its last byte is before its stop.
        for bounds, offset, step in (starts, 0, 1), (stops, -1, -1):
            padded = np.flatnonzero(self._bytes.take(bounds + offset) <= _SPACE)
            padded = padded[starts[padded] < stops[padded]]
            while len(padded):
                bounds[padded] += step
                padded = padded[self._bytes[bounds[padded] + offset] <= _SPACE]
                padded = padded[starts[padded] < stops[padded]]

    def _copy_text(self, starts: Array, stops: Array) -> Array:
        """Copy each ``data[start:stop]`` into an array of strings of one length."""
        lengths = stops - starts
        # Cut cells at 8 times the mean length, kept within 80 to 1,024 bytes. No number
        # or date is that long, and one long remark would otherwise widen every cell.
        eight_means = 8 * int(lengths.sum()) // max(len(lengths), 1)
        max_length = min(max(80, eight_means), 1024)
        length = min(int(lengths.max(initial=1)), max_length)

        # Item i of this view is the `length` bytes that start at byte i of the data.
        last_start = len(self._bytes) - length
        view: Array = np.ndarray(last_start + 1, f"S{length}", self._data, strides=1)
        text: Array = view[np.minimum(starts, last_start)]
        for i in np.flatnonzero(starts > last_start):  # too near the end for the view
            text[i] = self._data[starts[i] : stops[i]]

        # A shorter cell has come with bytes of the cells after it. Set them to zero.
        if (lengths < length).any():
            masks = np.tri(length + 1, length, -1, np.uint8)  # row n has n ones
            text.view(np.uint8)[:] *= masks.take(lengths, 0, mode="clip").ravel()
        return text

    def cite(self, index: int) -> str:
        """Quote a row for a message, as in "'Total,10' on line 7"."""
        delimiter = self.delimiter or ","
        text = delimiter.join(self.row(index)).rstrip(delimiter)
        return f"{quoted(text)} on line {self.lines[index]}"

    def follows_blank(self, index: int) -> bool:
        """Say whether a row is the first, or has a blank line above it."""
        return index == 0 or bool(self.lines[index] - self.lines[index - 1] > 1)

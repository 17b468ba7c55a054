"""Read a file or a frame in chunks of rows, so that memory use stays bounded.

`by_session` reads its sources in this way. Each chunk is a raw table, whose cells have
not been parsed yet. The first rows of the source, its head, show what the columns are
before the chunks are read. A text file comes in blocks of whole lines. Each block is
split into a grid of cells, whose rows of data make one chunk.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note
from vrtests._wording import counted
from vrtests.data.files.arrow import pyarrow_module
from vrtests.data.files.blocks import TextBlock, read_text_blocks
from vrtests.data.files.decoding import marked_encoding
from vrtests.data.files.formats import (
    EMPTY_TABLE,
    PARQUET,
    TEXT,
    FileOptions,
    detect_format,
    read_whole_table,
)
from vrtests.data.files.grid import Grid
from vrtests.data.files.layout import find_table
from vrtests.data.files.packing import as_seekable, open_unpacked, refuse_if_damaged
from vrtests.data.files.text import find_delimiter, text_grid
from vrtests.data.series.cells import Array, Cells
from vrtests.data.tables.table import RawColumn, RawTable, frame_table

# A frame or a Parquet file is cut by rows, and a text file by bytes.
CHUNK_ROWS = 2**19
CHUNK_BYTES = 2**23
_HEAD_ROWS = 1000
_HEAD_BYTES = 2**17
_MAX_FOOTER_ROWS = 50  # how many of a file's last rows are searched for a footer


class Chunk(NamedTuple):
    """Some rows of a source, and a note for each row with too few or too many cells."""

    table: RawTable
    faults: Mapping[int, Note] = {}  # by row of the chunk


@dataclass(frozen=True)
class Chunks:
    """A source that is open to be read in chunks."""

    head: RawTable  # the first rows, with all columns
    # Takes positions of columns, and yields chunks that have at least those columns.
    tables: Callable[[list[int]], Iterator[Chunk]]
    length: int | None = None  # the number of rows, if it is known in advance


def index_to_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Move a frame's index into its columns, unless the index only numbers the rows."""
    index = frame.index
    if index.names == [None] and index.dtype.kind in "iu":
        return frame
    if isinstance(index, pd.DatetimeIndex):
        frame = frame.rename_axis("time")
    elif index.nlevels > 1:
        # pandas.concat({"A": a, "B": b}) puts the symbols in a level without a name.
        is_text = [level.inferred_type == "string" for level in index.levels]
        if sum(is_text) == 1:
            level = is_text.index(True)
            if index.names[level] is None:
                frame = frame.set_axis(index.set_names("symbol", level=level))
    return frame.reset_index(allow_duplicates=True)


def frame_chunks(frame: pd.DataFrame) -> Chunks:
    """Prepare a frame to be read in chunks, as a file is."""

    def tables(positions: list[int]) -> Iterator[Chunk]:
        for start in range(0, len(frame), CHUNK_ROWS):
            rows = index_to_columns(frame.iloc[start : start + CHUNK_ROWS])
            yield _as_chunk(rows.iloc[:, positions], positions, start)

    head = frame_table(index_to_columns(frame.iloc[:_HEAD_ROWS]), with_index=False)
    return Chunks(head, tables, len(frame))


def _as_chunk(frame: pd.DataFrame, positions: list[int], rows_before: int) -> Chunk:
    """Convert a part of a source to a chunk.

    The columns keep their `positions` in the whole source, and the rows keep their
    numbers in it, so that a message points to the right cell.
    """

    def read_renumbered(column: RawColumn, count: int | None) -> Cells:
        cells = column.read(count)
        return replace(cells, lines=cells.lines + rows_before)

    table = frame_table(frame, with_index=False)
    columns = [
        replace(column, position=positions[i], read=partial(read_renumbered, column))
        for i, column in enumerate(table.columns)
    ]
    return Chunk(RawTable(columns, len(frame)))


@contextmanager
def file_chunks(
    file: Path, options: FileOptions, notes: list[Note]
) -> Iterator[Chunks]:
    """Open a file, compressed or not, to be read in chunks.

    Only Parquet and delimited text can be read in parts. Any other format is one chunk.
    """
    with open_unpacked(file, unlimited=True) as stream:
        if detect_format(stream.peek()) == PARQUET:
            options.check_for_format(PARQUET)
            with as_seekable(stream, unlimited=True) as seekable:
                yield _parquet_chunks(seekable)
            return
        start = stream.read(_HEAD_BYTES)
        if _is_delimited_text(start):
            blocks = read_text_blocks(
                start, stream, CHUNK_BYTES, options.encoding, notes
            )
            first = next(blocks)
            layout = _TextLayout(first, options.decimal, notes)
            yield Chunks(layout.head, partial(layout.chunks, chain([first], blocks)))
        else:
            table = read_whole_table(stream, start, options, notes)
            yield Chunks(table, lambda _: iter([Chunk(table)]), table.length)


def _is_delimited_text(start: bytes) -> bool:
    """Say whether a file's first bytes are text such as CSV, not JSON or binary."""
    if detect_format(start) != TEXT:
        return False
    encoding = marked_encoding(start)
    if encoding is None:
        return True
    # JSON in UTF-16 or UTF-32 is recognised only after it is decoded.
    return detect_format(start.decode(encoding, "ignore").encode()) == TEXT


def _parquet_chunks(stream: IO[bytes]) -> Chunks:
    """Prepare a Parquet file to be read in chunks, only in the columns asked for."""
    parquet = pyarrow_module("parquet")
    with refuse_if_damaged(PARQUET):
        schema = parquet.read_schema(stream)
        strings = [field.name for field in schema if str(field.type).endswith("string")]
        # With a buffer, a huge row group is not read at once.
        file = parquet.ParquetFile(
            stream, read_dictionary=strings, buffer_size=2**20, pre_buffer=False
        )
    if not file.metadata.num_rows:
        raise InputError(EMPTY_TABLE)

    def frames(n_rows: int, names: list[str]) -> Iterator[pd.DataFrame]:
        with refuse_if_damaged(PARQUET):
            for batch in file.iter_batches(n_rows, columns=names, use_threads=False):
                yield batch.to_pandas(ignore_metadata=True, use_threads=False)[names]

    def tables(positions: list[int]) -> Iterator[Chunk]:
        rows_before = 0
        for frame in frames(CHUNK_ROWS, [schema.names[i] for i in positions]):
            yield _as_chunk(frame, positions, rows_before)
            rows_before += len(frame)

    head = frame_table(next(frames(_HEAD_ROWS, schema.names)), with_index=False)
    return Chunks(head, tables, file.metadata.num_rows)


class _TextLayout:
    """The layout of a text file: found in its first block, and applied to every block.

    The layout is the delimiter, the header, the line on which the data starts, and the
    number of cells that a row may have.
    """

    def __init__(
        self, first: TextBlock, decimal: str | None, notes: list[Note]
    ) -> None:
        self._notes = notes
        self._delimiter = find_delimiter(first.data, decimal)
        grid = first.to_grid(self._delimiter)
        self.head, self._n_lines_removed = self._find_head(first, grid)

        widths = self.head.widths  # the number of cells in each row
        assert widths is not None
        self._min_width = np.bincount(widths).argmax()  # the most common one
        self._max_width = max(len(self.head.columns), widths.max())

        first_column = self.head.columns[0]
        self._first_data_line = int(first_column.read(1).lines[0])  # counted from 1
        lines = first.data.split(b"\n", self._first_data_line)
        # The titles, the header and the first row of data.
        self._top_lines = lines[: self._first_data_line]
        self._header_lines = []
        if first_column.header:
            above_data = grid.lines[grid.lines < self._first_data_line]
            in_header = above_data[-len(first_column.header) :]
            self._header_lines = [lines[line - 1] for line in in_header]

    def _find_head(self, first: TextBlock, grid: Grid) -> tuple[RawTable, int]:
        """Find the table in the first block, and count the lines removed to find it.

        `find_table` refuses a row with too many cells. If such rows are at most 1% of
        the block, find the table without them. `chunks` reports them as faults later.
        """
        try:
            return find_table(grid, self._notes), 0
        except InputError:
            usual_width = np.bincount(grid.widths, minlength=1).argmax()
            wide_lines = grid.lines[grid.widths > usual_width]
            are_few = 0 < len(wide_lines) <= len(grid) / 100
            # Do not remove either of the first two rows: one may be the header.
            if not are_few or wide_lines[0] <= grid.lines[1]:
                raise
        lines = first.data.split(b"\n")
        for line in wide_lines[::-1]:
            del lines[line - 1]
        return self._table_from_lines(lines, self._notes), len(wide_lines)

    def _table_from_lines(self, lines: list[bytes], notes: list[Note]) -> RawTable:
        """Find the table in some lines, as if they were a whole file."""
        return find_table(text_grid(b"\n".join(lines), self._delimiter), notes)

    def chunks(
        self, blocks: Iterator[TextBlock], positions: list[int]
    ) -> Iterator[Chunk]:
        """Yield each block's rows of data, in the columns at `positions`."""
        for block in blocks:
            grid = block.to_grid(self._delimiter)
            rows = np.flatnonzero(
                (grid.lines >= self._first_data_line)
                & (grid.lines <= self._last_data_line(block, grid))
                & ~np.isin(grid.lines, self._find_repeated_headers(block))
            )
            if not len(rows):
                continue
            columns = [
                RawColumn(i, self.head.columns[i].header, partial(grid.column, i, rows))
                for i in positions
            ]
            yield Chunk(RawTable(columns, len(rows)), self._width_faults(grid, rows))

    def _width_faults(self, grid: Grid, rows: Array) -> dict[int, Note]:
        """Return a note for each row with too few or too many cells.

        In such a row, the column of prices may hold another column's value.
        """
        widths = grid.widths[rows]
        faulty = np.flatnonzero((widths > self._max_width) | (widths < self._min_width))
        # `ticks.faults` refuses a chunk with over max(3, 1% of its rows) faults, so
        # further notes are not needed.
        enough = len(rows) // 100 + 4
        return {
            row: Note(
                "format",
                f"{grid.cite(rows[row])} has an unusual number of cells.",
                "Correct or remove that line.",
            )
            for row in faulty[:enough].tolist()
        }

    def _find_repeated_headers(self, block: TextBlock) -> list[int]:
        """Return the lines on which the header repeats, as it does in joined files."""
        data = block.data
        repeats = []
        for header in self._header_lines:
            position = 0
            line = block.lines_above + 1  # the line that `position` is on
            while (start := data.find(header + b"\n", position)) >= 0:
                line += data.count(b"\n", position, start)
                starts_line = data[start - 1 : start] in (b"", b"\n")
                if starts_line and line >= self._first_data_line:
                    repeats.append(line)
                position = start + len(header) + 1
                line += 1
        if repeats and block.lines_above:  # `find_table` noted those of the first block
            self._notes.append(Note("layout", "Skipped lines repeating the header."))
        return repeats

    def _last_data_line(self, block: TextBlock, grid: Grid) -> float:
        """Return the number of the table's last line, so that a footer is not read.

        Return infinity, to read every line, if this is not the file's last block or
        the end of the table cannot be found.
        """
        if not (block.is_last and len(grid)):
            return np.inf
        if not block.lines_above:  # the only block, whose table is the head
            return int(self.head.columns[0].cells.lines[-1]) + self._n_lines_removed

        # Put the file's last rows under its top lines, and see where that table ends.
        tail_line = int(grid.lines[-_MAX_FOOTER_ROWS:][0])
        tail = block.data.split(b"\n", tail_line - block.lines_above - 1)[-1]
        try:
            table = self._table_from_lines([*self._top_lines, tail], [])
        except InputError:  # the bad rows will be reported one by one
            return np.inf
        tail_lines_read = int(table.columns[0].cells.lines[-1]) - len(self._top_lines)
        if tail_lines_read < 0:  # the table seemed to end within the top lines
            return np.inf
        last_line = tail_line - 1 + tail_lines_read

        n_unread = int(np.count_nonzero(grid.lines > last_line))
        if n_unread:
            first_unread = grid.cite(len(grid) - n_unread)
            footer = f"{counted(n_unread, 'line')} from {first_unread}"
            self._notes.append(Note("layout", f"Left a footer unread: {footer}."))
        return last_line

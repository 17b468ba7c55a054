"""A file or a frame of any size, as raw tables of bounded size."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, extended, note_of, refusal
from vrtests._wording import counted
from vrtests.data.files import formats, text
from vrtests.data.files.arrow import pyarrow_module
from vrtests.data.files.formats import PARQUET, TEXT, FileOptions, format_of
from vrtests.data.files.grid import Grid, check_size
from vrtests.data.files.layout import find_table
from vrtests.data.files.packing import seekable, unpacked
from vrtests.data.series.cells import Array
from vrtests.data.tables.table import RawColumn, RawTable, frame_table

ROWS, BYTES = 2**19, 2**23  # in a chunk
_HEAD_ROWS, _HEAD_BYTES = 1000, 2**17  # that show the layout
_FOOT = 50  # the last rows, among which a footer may begin
_LONGEST_CELL = 2**17  # bytes, as in the csv module


class Chunk(NamedTuple):
    table: RawTable
    faults: Mapping[int, Note] = {}  # by row: those cut short, or with a split cell


@dataclass(frozen=True)
class Chunks:
    """A source's first rows, and all its rows in at least the columns asked for."""

    head: RawTable
    tables: Callable[[list[int]], Iterator[Chunk]]
    length: int | None = None


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """Make columns of an index that does more than number the rows."""
    index = frame.index
    if index.names == [None] and index.dtype.kind in "iu":
        return frame
    if isinstance(index, pd.DatetimeIndex):
        frame = frame.rename_axis("time")
    elif index.nlevels > 1:  # as pandas.concat labels what it stacks
        texts = [level.inferred_type == "string" for level in index.levels]
        if sum(texts) == 1 and index.names[at := texts.index(True)] is None:
            frame = frame.set_axis(index.set_names("symbol", level=at))
    return frame.reset_index(allow_duplicates=True)


def frame_chunks(frame: pd.DataFrame) -> Chunks:
    def tables(positions: list[int]) -> Iterator[Chunk]:
        for start in range(0, len(frame), ROWS):
            rows = flat(frame.iloc[start : start + ROWS])
            yield _placed_table(rows.iloc[:, positions], positions, start)

    head = frame_table(flat(frame.iloc[:_HEAD_ROWS]), with_index=False)
    return Chunks(head, tables, len(frame))


def _placed_table(frame: pd.DataFrame, positions: list[int], before: int) -> Chunk:
    """Return some columns of a source, with their places and row numbers in it."""

    def renumbered(column: RawColumn, count: int | None) -> Any:
        cells = column.read(count)
        return replace(cells, lines=cells.lines + before)

    columns = [
        replace(column, position=positions[i], read=partial(renumbered, column))
        for i, column in enumerate(frame_table(frame, with_index=False).columns)
    ]
    return Chunk(RawTable(columns, len(frame)))


@contextmanager
def file_chunks(
    file: Path, options: FileOptions, notes: list[Note]
) -> Iterator[Chunks]:
    """Open Parquet or delimited text, packed or not. Read other formats whole."""
    with unpacked(file, any_size=True) as stream:
        if format_of(stream.peek()) == PARQUET:
            options.require_fit(PARQUET)
            with seekable(stream, any_size=True) as copy:
                yield _parquet_chunks(copy)
        elif _is_delimited(start := stream.read(_HEAD_BYTES)):
            rows = _text_blocks(start, stream, options.encoding, notes)
            first = next(rows)
            layout = _Layout(first, options.decimal, notes)
            yield Chunks(layout.head, partial(layout.tables, chain([first], rows)))
        else:
            table = formats.whole_table(stream, start, options, notes)
            yield Chunks(table, lambda _: iter([Chunk(table)]), table.length)


def _is_delimited(start: bytes) -> bool:
    if format_of(start) != TEXT:
        return False
    marked = text.marked_encoding(start)  # which may hide JSON
    return not marked or format_of(start.decode(marked, "ignore").encode()) == TEXT


def _parquet_chunks(stream: IO[bytes]) -> Chunks:
    parquet = pyarrow_module("parquet")
    schema = parquet.read_schema(stream)
    strings = [field.name for field in schema if str(field.type).endswith("string")]
    # With a buffer, a huge row group is not read at once.
    file = parquet.ParquetFile(
        stream, read_dictionary=strings, buffer_size=2**20, pre_buffer=False
    )
    if not file.metadata.num_rows:
        raise InputError(formats.EMPTY)

    def frames(rows: int, names: list[str]) -> Iterator[pd.DataFrame]:
        for batch in file.iter_batches(rows, columns=names, use_threads=False):
            yield batch.to_pandas(ignore_metadata=True, use_threads=False)[names]

    def tables(positions: list[int]) -> Iterator[Chunk]:
        before = 0
        for frame in frames(ROWS, [schema.names[i] for i in positions]):
            yield _placed_table(frame, positions, before)
            before += len(frame)

    head = frame_table(next(frames(_HEAD_ROWS, schema.names)), with_index=False)
    return Chunks(head, tables, file.metadata.num_rows)


class _Block(NamedTuple):
    """Whole rows of a text file, of whatever encoding and line ending."""

    data: bytes  # UTF-8, with lines that end in a line feed
    above: int  # lines
    last: bool

    def split(self, delimiter: str) -> Grid:
        try:
            grid = text.split(self.data, delimiter)
        except InputError as error:
            raise _placed(error, self.above) from None
        grid.lines += self.above
        return grid


def _text_blocks(
    start: bytes, stream: IO[bytes], encoding: str | None, notes: list[Note]
) -> Iterator[_Block]:
    """Give the rows in a stream's `start`, and then about `BYTES` at a time."""
    narrow, encoding = _narrowing(start, encoding)
    data, above, last = narrow(start, False), 0, False
    while not last:
        following = stream.read(BYTES)
        last = not following
        following = narrow(following, last)
        end = len(data) if last else _end_of_rows(data)
        if end or last:
            try:
                rows = text.as_utf8(data[:end], encoding, notes)
            except InputError as error:
                raise _placed(error, above) from None
            data = data[end:]
            yield _Block(rows, above, last)
            above += rows.count(b"\n")
        check_size(len(data))
        data += following


def _placed(error: InputError, above: int) -> InputError:
    before = f"counting from line {above + 1}," if above else ""
    return InputError(extended(note_of(error), before))


def _narrowing(
    start: bytes, encoding: str | None
) -> tuple[Callable[[bytes, bool], bytes], str | None]:
    """Return what makes a line's end one byte, and the encoding after that."""
    marked = text.marked_encoding(start)
    try:
        name = codecs.lookup(encoding or marked or "utf-8").name
    except LookupError:
        name = ""
    # `as_utf8` refuses an encoding that is unknown, or that the file's mark denies.
    if name[:6] not in ("utf-16", "utf-32") or name[:6] != (marked or name)[:6]:
        return (lambda data, last: data), encoding
    decoder = codecs.getincrementaldecoder(name)()

    def narrow(data: bytes, last: bool) -> bytes:
        try:
            return decoder.decode(data, last).encode()
        except UnicodeError:
            problem = f"the text is not valid {name}."
            raise refusal("encoding", problem, text.OTHER_ENCODING) from None

    return narrow, None


def _end_of_rows(data: bytes) -> int:
    """Return where the last whole row ends: after a line, and outside quotes."""

    def line_end(stop: int) -> int:
        feed = data.rfind(b"\n", 0, stop)
        return max(feed, data.rfind(b"\r", feed + 1, stop)) + 1

    last = end = line_end(len(data) - data.endswith(b"\r"))  # a feed may follow it
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2 and end > max(last // 2, last - _LONGEST_CELL):
        above = line_end(end - 1 - data.endswith(b"\r\n", 0, end))
        quotes, end = quotes - data.count(b'"', above, end), above
    return last if quotes % 2 else end  # no cell is that long, so a mark is astray


class _Layout:
    """What the first block of a text file shows, and the others are read by."""

    def __init__(self, first: _Block, decimal: str | None, notes: list[Note]) -> None:
        self._delimiter, self._notes = text.find_delimiter(first.data, decimal), notes
        grid, self._removed = first.split(self._delimiter), 0
        self.head = head = self._table_in(first, grid)
        assert head.widths is not None
        self._narrowest = np.bincount(head.widths).argmax()
        self._widest = max(len(head.columns), head.widths.max())
        self._line = int(head.columns[0].read(1).lines[0])  # of the first row
        lines = first.data.split(b"\n", self._line)
        self._top = lines[: self._line]  # with the first row
        labels = grid.lines[grid.lines < self._line][-len(head.columns[0].header) :]
        self._header = [lines[line - 1] for line in labels if head.columns[0].header]

    def _table_in(self, first: _Block, grid: Grid) -> RawTable:
        try:
            return find_table(grid, self._notes)
        except InputError:  # a few rows that spill over need not hide the layout
            usual = np.bincount(grid.widths, minlength=1).argmax()
            wide = grid.lines[grid.widths > usual]
            if not 0 < len(wide) <= len(grid) / 100 or wide[0] <= grid.lines[1]:
                raise
        lines, self._removed = first.data.split(b"\n"), len(wide)
        for line in wide[::-1]:
            del lines[line - 1]
        return self._table_of(lines, self._notes)

    def _table_of(self, lines: list[bytes], notes: list[Note]) -> RawTable:
        return find_table(text.split(b"\n".join(lines), self._delimiter), notes)

    def tables(self, blocks: Iterator[_Block], positions: list[int]) -> Iterator[Chunk]:
        for block in blocks:
            grid = block.split(self._delimiter)
            rows = np.flatnonzero(
                (grid.lines >= self._line)
                & (grid.lines <= self._last_line(block, grid))
                & ~np.isin(grid.lines, self._repeated_headers(block))
            )
            if len(rows):
                read = (partial(grid.column, i, rows) for i in positions)
                headers = (self.head.columns[i].header for i in positions)
                columns = list(map(RawColumn, positions, headers, read))
                yield Chunk(RawTable(columns, len(rows)), self._misfits(grid, rows))

    def _misfits(self, grid: Grid, rows: Array) -> dict[int, Note]:
        """A row cut short, or with a split cell, would give a wrong price."""
        widths = grid.widths[rows]
        odd = np.flatnonzero((widths > self._widest) | (widths < self._narrowest))
        return {
            row: Note(
                "format",
                f"{grid.cite(rows[row])} has an unusual number of cells.",
                "Correct or remove that line.",
            )
            for row in odd[: len(rows) // 100 + 4].tolist()  # any more refuse the file
        }

    def _repeated_headers(self, block: _Block) -> list[int]:
        """Return the lines that repeat the header, as in files that were joined."""
        found, data = [], block.data
        for header in self._header:
            at, line = 0, block.above + 1
            while (start := data.find(header + b"\n", at)) >= 0:
                line += data.count(b"\n", at, start) + 1
                at = start + len(header) + 1
                if line > self._line and data[start - 1 : start] in (b"", b"\n"):
                    found.append(line - 1)
        if found and block.above:  # the head has a note of its own
            self._notes.append(Note("layout", "Skipped lines repeating the header."))
        return found

    def _last_line(self, block: _Block, grid: Grid) -> float:
        """Return the line on which the table ends, if a footer follows it here."""
        if not (block.last and len(grid)):
            return np.inf
        if not block.above:
            return int(self.head.columns[0].cells.lines[-1]) + self._removed
        start = int(grid.lines[-_FOOT:][0])
        foot = block.data.split(b"\n", start - block.above - 1)[-1]
        try:
            table = self._table_of([*self._top, foot], [])
        except InputError:  # its rows will fail one by one
            return np.inf
        last = int(table.columns[0].cells.lines[-1]) - len(self._top) + start - 1
        if last < start - 1:  # the first lines seemed to end the table
            return np.inf
        if left := int(np.count_nonzero(grid.lines > last)):
            footer = f"{counted(left, 'line')} from {grid.cite(len(grid) - left)}"
            self._notes.append(Note("layout", f"Left a footer unread: {footer}."))
        return last

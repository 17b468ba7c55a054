"""A file or a frame of any size, as raw tables of bounded size."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from vrtests._notes import Note, refusal
from vrtests.data.files import text
from vrtests.data.files.arrow import pyarrow_module
from vrtests.data.files.formats import PARQUET, TEXT, format_of, whole_table
from vrtests.data.files.layout import find_table
from vrtests.data.files.packing import seekable, unpacked
from vrtests.data.tables.table import RawColumn, RawTable, frame_table

ROWS, BYTES = 2**19, 2**23  # in a chunk
_HEAD_ROWS, _HEAD_BYTES = 1000, 2**17  # that show the layout


@dataclass(frozen=True)
class Chunks:
    """A source's first rows, and all its rows in at least the columns asked for."""

    head: RawTable
    tables: Callable[[list[int]], Iterator[RawTable]]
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
    def tables(positions: list[int]) -> Iterator[RawTable]:
        for start in range(0, len(frame), ROWS):
            rows = flat(frame.iloc[start : start + ROWS])
            yield _placed_table(rows.iloc[:, positions], positions, start)

    head = frame_table(flat(frame.iloc[:_HEAD_ROWS]), with_index=False)
    return Chunks(head, tables, len(frame))


def _placed_table(frame: pd.DataFrame, positions: list[int], before: int) -> RawTable:
    """Return some columns of a source, with their places and row numbers in it."""

    def renumbered(column: RawColumn, count: int | None) -> Any:
        cells = column.read(count)
        return replace(cells, lines=cells.lines + before)

    columns = [
        replace(column, position=positions[i], read=partial(renumbered, column))
        for i, column in enumerate(frame_table(frame, with_index=False).columns)
    ]
    return RawTable(columns, len(frame))


@contextmanager
def file_chunks(file: Path, decimal: str | None, notes: list[Note]) -> Iterator[Chunks]:
    """Open Parquet or delimited text, packed or not. Read other formats whole."""
    with unpacked(file) as stream:
        what = format_of(stream.peek())
        if what == PARQUET:
            yield _parquet_chunks(seekable(stream))
            return
        start = stream.read(_HEAD_BYTES)
        if what == TEXT and b"\0" not in start:  # UTF-16 has zero bytes
            yield _text_chunks(start, stream, decimal, notes)
        else:
            table = whole_table(stream, start, notes, decimal)
            yield Chunks(table, lambda _: iter([table]), table.length)


def _parquet_chunks(stream: IO[bytes]) -> Chunks:
    parquet = pyarrow_module("parquet")
    schema = parquet.read_schema(stream)
    strings = [field.name for field in schema if str(field.type).endswith("string")]
    # With a buffer, a huge row group is not read at once.
    file = parquet.ParquetFile(
        stream, read_dictionary=strings, buffer_size=2**20, pre_buffer=False
    )
    if not file.metadata.num_rows:
        raise refusal(
            "empty", "the table is empty.", "Check that it is the right file."
        )

    def frames(rows: int, names: list[str]) -> Iterator[pd.DataFrame]:
        for batch in file.iter_batches(rows, columns=names, use_threads=False):
            yield batch.to_pandas(ignore_metadata=True, use_threads=False)[names]

    def tables(positions: list[int]) -> Iterator[RawTable]:
        before = 0
        for frame in frames(ROWS, [schema.names[i] for i in positions]):
            yield _placed_table(frame, positions, before)
            before += len(frame)

    head = frame_table(next(frames(_HEAD_ROWS, schema.names)), with_index=False)
    return Chunks(head, tables, file.metadata.num_rows)


def _text_chunks(
    start: bytes, stream: IO[bytes], decimal: str | None, notes: list[Note]
) -> Chunks:
    start += stream.readline()
    data = text.as_utf8(start, None, notes)
    delimiter = text.find_delimiter(data, decimal)
    head = find_table(text.split(data, delimiter), notes)
    first = int(head.columns[0].read(1).lines[0])

    def tables(positions: list[int]) -> Iterator[RawTable]:
        lines, rest = 0, iter(lambda: stream.read(BYTES) + stream.readline(), b"")
        for block in chain([start], rest):
            data = text.as_utf8(block, None, notes)
            grid = text.split(data, delimiter)
            grid.lines += lines
            lines += data.count(b"\n")
            rows = np.flatnonzero(grid.lines >= first)
            # A row cut short, or with a split cell, would give a wrong price.
            widths = grid.widths[rows]
            if (odd := (widths > widest) | (widths < narrowest)).any():
                problem = (
                    f"{grid.cite(rows[odd.argmax()])} has an unusual number of cells."
                )
                raise refusal("format", problem, "Correct or remove that line.")
            if len(rows):
                read = (partial(grid.column, i, rows) for i in positions)
                headers = (head.columns[i].header for i in positions)
                yield RawTable(
                    list(map(RawColumn, positions, headers, read)), len(rows)
                )

    assert head.widths is not None
    widest = max(len(head.columns), head.widths.max())
    narrowest = np.bincount(head.widths).argmax()
    return Chunks(head, tables)

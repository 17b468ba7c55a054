"""A file of any format, packed or not, to a raw table."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import IO

import pandas as pd

from vrtests._checks import optional
from vrtests._notes import Note, Remedy, refusal
from vrtests.data.files import text
from vrtests.data.files.grid import check_size
from vrtests.data.files.layout import find_table
from vrtests.data.files.packing import damage, unpacked, whole
from vrtests.data.files.workbook import workbook_table
from vrtests.data.tables.table import RawTable, frame_table

TEXT, PARQUET = "text file", "Parquet file"
_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1": PARQUET,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "Stata file",
}


def read_table(
    file: Path,
    notes: list[Note],
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> RawTable:
    """Return the table in a file."""
    with unpacked(file) as stream:
        return whole_table(stream, b"", notes, decimal, encoding, sheet)


def format_of(start: bytes) -> str:
    """Name a format by its first bytes."""
    return next(
        (name for mark, name in _FORMATS.items() if re.match(mark, start)), TEXT
    )


def _refuse_unfit(what: str, encoding: str | None, sheet: str | int | None) -> None:
    for name, value, fits in ("encoding", encoding, TEXT), ("sheet", sheet, "workbook"):
        if value is not None and what != fits:
            remedy = Remedy("Leave out {}.", **{name: ...})
            raise refusal("option", f"a {what} takes no {name}.", remedy)


def whole_table(
    stream: IO[bytes],
    start: bytes,
    notes: list[Note],
    decimal: str | None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> RawTable:
    """Return the table in an unpacked stream, whose `start` has been read."""
    data = whole(stream, start)
    _refuse_unfit(what := format_of(data), encoding, sheet)
    if what == TEXT:
        data = text.as_utf8(data, encoding, notes)
        return find_table(text.split(data, text.find_delimiter(data, decimal)), notes)
    with damage(what):
        if what == "workbook":
            return workbook_table(data, sheet, notes)
        read = _parquet if what == PARQUET else pd.read_stata
        frame = read(io.BytesIO(data))
    if frame.empty:
        raise refusal(
            "empty", "the table is empty.", "Check that it is the right file."
        )
    plain = frame.index.names == [None] and frame.index.dtype.kind == "i"
    return frame_table(frame, with_index=not plain)


def _parquet(stream: IO[bytes]) -> pd.DataFrame:
    file = optional("pyarrow.parquet", "parquet", "Reading Parquet").ParquetFile(stream)
    about = file.metadata
    stored = (about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    check_size(max(sum(stored), 8 * about.num_rows * about.num_columns))
    return file.read().to_pandas()

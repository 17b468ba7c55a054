"""A file of any format, packed or not, to a raw table."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from vrtests._checks import optional
from vrtests._notes import InputError, Note, Remedy, refusal
from vrtests._wording import listed
from vrtests.data.files import text
from vrtests.data.files.grid import check_size
from vrtests.data.files.layout import find_table
from vrtests.data.files.workbook import workbook_table
from vrtests.data.tables.table import RawTable, frame_table

PACKED = (".gz", ".bz2", ".xz", ".zip")
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1": "Parquet file",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "Stata file",
}


def read_table(
    file: Path,
    notes: list[Note],
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> RawTable:
    """Return the table in a file, whose format shows in its first bytes."""
    check_size(file.stat().st_size)
    with file.open("rb") as stream:
        data = stream.read() if file.is_file() else _bounded(stream)
    with _damage("archive"):
        data = _unpacked(data)
    what = next((name for start, name in _FORMATS.items() if re.match(start, data)), "")
    unfit = {
        "encoding": encoding if what else None,
        "sheet": None if what == "workbook" else sheet,
    }
    for name, value in unfit.items():
        if value is not None:
            remedy = Remedy("Leave out {}.", **{name: ...})
            raise refusal("option", f"a {what or 'text file'} takes no {name}.", remedy)
    if not what:
        data = text.as_utf8(data, encoding, notes)
        return find_table(text.split(data, text.find_delimiter(data, decimal)), notes)
    with _damage(what):
        if what == "workbook":
            return workbook_table(data, sheet, notes)
        frame = (_parquet if what == "Parquet file" else pd.read_stata)(
            io.BytesIO(data)
        )
    if frame.empty:
        raise refusal(
            "empty", "the table is empty.", "Check that it is the right file."
        )
    plain = frame.index.names == [None] and frame.index.dtype.kind == "i"
    return frame_table(frame, with_index=not plain)


@contextmanager
def _damage(what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # each library has its own, and lets others through
        problem = f"this {what} is damaged, encrypted or of another kind ({error!r})."
        raise refusal("format", problem, "Save it again, or as CSV.") from None


def _bounded(stream: IO[bytes]) -> bytes:
    """Read what has no size until it is read."""
    whole = io.BytesIO()
    while whole.write(stream.read(2**20)):
        check_size(whole.tell())
    return whole.getvalue()


def _unpacked(data: bytes) -> bytes:
    for start, opener in _OPENERS.items():
        if data.startswith(start):
            data = _bounded(opener(io.BytesIO(data)))
    for _ in range(2):  # the workbook in an archive is an archive too
        if not data.startswith(b"PK\x03\x04"):
            break
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_size(sum(member.file_size for member in archive.infolist()))
        names = [n for n in archive.namelist() if not re.search(r"(^|/)\.|/$", n)]
        if "[Content_Types].xml" in names:
            break
        if len(names) != 1:
            problem = f"the archive holds {len(names)} files: {listed(names)}."
            raise refusal("format", problem, "Unpack it, and name one.")
        data = _bounded(archive.open(names[0]))
    return data


def _parquet(stream: IO[bytes]) -> pd.DataFrame:
    file = optional("pyarrow.parquet", "parquet", "Reading Parquet").ParquetFile(stream)
    about = file.metadata
    stored = (about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    check_size(max(sum(stored), 8 * about.num_rows * about.num_columns))
    return file.read().to_pandas()

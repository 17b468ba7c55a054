"""A file of any format, packed or not, to a raw table."""

import io
import numbers
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from vrtests._checks import boolean, choice
from vrtests._notes import (
    InputError,
    Note,
    Remedy,
    extended,
    has_code,
    note_of,
    refusal,
    wrong_type,
)
from vrtests.data.files import text
from vrtests.data.files.arrow import feather_frame, parquet_frame
from vrtests.data.files.json_tables import json_table
from vrtests.data.files.layout import find_table
from vrtests.data.files.packing import damage, unpacked, whole
from vrtests.data.files.stata import stata_frame
from vrtests.data.files.workbook import workbook_table
from vrtests.data.tables.date_format import check_pattern
from vrtests.data.tables.table import RawTable, frame_table

TEXT, PARQUET, _JSON = "text file", "Parquet file", "JSON file"
_WORKBOOK, _FEATHER, _STATA = "workbook", "Feather file", "Stata file"
EMPTY = Note("empty", "the table is empty.", "Check that it is the right file.")
_START = 4096  # bytes that show the format
_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": _WORKBOOK,
    rb"PAR1": PARQUET,
    rb"ARROW1\x00": _FEATHER,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": _STATA,
    rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{\]])': _JSON,
}

_BY_PANDAS = "Read it with pandas.{}, and pass the frame or save it as CSV."
_UNPACK = "Unpack it first, with {}."
# Formats that are known but not read: their first bytes, name and way to convert.
_OTHERS = (
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS data set", _BY_PANDAS.format("read_sas")),
    (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", _BY_PANDAS.format("read_sas")),
    (rb"\$FL[23]@\(#\)", "an SPSS file", _BY_PANDAS.format("read_spss")),
    (rb"RD[XAB][23]\n|X\n\0\0\0", "an R data file", "Save it in R with write.csv."),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "Save it in MATLAB with writetable."),
    (rb"\x89HDF\r\n", "an HDF5 file", _BY_PANDAS.format("read_hdf")),
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle",
        "If you trust it, read it with pandas.read_pickle, and pass the frame.",
    ),
    (rb"\x93NUMPY", "a NumPy file", "Read it with numpy.load, and pass the array."),
    (rb"SQLite format 3\0", "an SQLite database", _BY_PANDAS.format("read_sql")),
    (rb".{8}DUCK.\0", "a DuckDB database", "Export the table with COPY, as Parquet."),
    (rb"ORC.*\0", "an ORC file", _BY_PANDAS.format("read_orc")),
    (rb"Obj\x01", "an Avro file", "Read it with polars.read_avro, and pass the frame."),
    (rb"FEA1\0", "a Feather file of version 1", "Save it again, as version 2."),
    (
        rb"\xff{4}..\0\0",
        "an Arrow stream",
        "Read it with pyarrow.ipc.open_stream, and pass the table.",
    ),
    (rb"DBN[\x01-\x09]", "a file of Databento's DBN", "Convert it with dbn --csv."),
    (
        rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
        "an OpenDocument file",
        "Save it as xlsx or CSV.",
    ),
    (rb"%PDF-", "a PDF document", "Copy its table to a spreadsheet, and save that."),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK.format("zstd -d")),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", _UNPACK.format("lz4 -d")),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK.format("7z x")),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK.format("unrar x")),
    (rb".{257}ustar(\0|  \0)", "a tar archive", _UNPACK.format("tar -xf")),
)


@dataclass(frozen=True)
class FileOptions:
    """The readers' options on how a file is written, checked."""

    dayfirst: bool | None = None
    decimal: str | None = None
    date_format: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    date_column: str | int | None = None

    def __post_init__(self) -> None:
        check_selector("date_column", self.date_column)
        if self.dayfirst is not None:
            boolean("dayfirst", self.dayfirst)
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if self.date_format is not None:
            check_pattern(self.date_format, self.dayfirst)
        if not isinstance(self.encoding, str | None):
            got = self.encoding
            raise wrong_type(f"encoding must be a name such as 'cp1251'; got {got!r}.")
        check_selector("sheet", self.sheet)

    def require_fit(self, what: str) -> None:
        """Refuse an option that a format has no use for."""
        takers = {"encoding": (TEXT, _JSON), "sheet": (_WORKBOOK, _JSON)}
        for name, formats in takers.items():
            if getattr(self, name) is not None and what not in formats:
                remedy = Remedy("Leave out {}.", **{name: ...})
                raise refusal("option", f"a {what} takes no {name}.", remedy)


def check_selector(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral | None):
        raise wrong_type(f"{name} must be a name or a position from 1; got {value!r}.")


@contextmanager
def errors_about(name: str, notes: Sequence[Note] = ()) -> Iterator[None]:
    """Put a source's name on every error, and a hint if its encoding was a guess."""
    try:
        yield
    except ValueError as error:
        garbled = has_code(notes, "encoding") and not str(error).isascii()
        hint = text.OTHER_ENCODING if garbled else ""
        raise InputError(extended(note_of(error), f"{name}:", hint)) from None


@contextmanager
def raw_table(
    path: str | os.PathLike[str], options: FileOptions
) -> Iterator[tuple[RawTable, list[Note]]]:
    """Yield a file's table and its notes, and put its name on every error about it."""
    file, notes = Path(path).expanduser(), list[Note]()
    with errors_about(file.name, notes):
        with unpacked(file) as stream:
            table = whole_table(stream, stream.read(_START), options, notes)
        yield table, notes


def format_of(start: bytes) -> str:
    """Name a format by its first bytes, and refuse one that is known but not read."""
    for mark, name, remedy in _OTHERS:
        if re.match(mark, start[:_START], re.S):
            raise refusal("other-format", f"this is {name}, which is not read.", remedy)
    return next(
        (name for mark, name in _FORMATS.items() if re.match(mark, start)), TEXT
    )


def whole_table(
    stream: IO[bytes], start: bytes, options: FileOptions, notes: list[Note]
) -> RawTable:
    """Return the table in an unpacked stream, whose `start` has been read."""
    what, data = format_of(start), whole(stream, start)
    if what in (TEXT, _JSON):
        data = text.as_utf8(data, options.encoding, notes)
        what = _JSON if format_of(data) == _JSON else TEXT  # UTF-16 shows it only now
    options.require_fit(what)
    if what == TEXT:
        delimiter = text.find_delimiter(data, options.decimal)
        return find_table(text.split(data, delimiter), notes)
    with damage(what):
        if what == _JSON:
            return json_table(data, options.sheet, notes)
        if what == _WORKBOOK:
            return workbook_table(data, options.sheet, notes)
        if what == _STATA:
            frame = stata_frame(io.BytesIO(data), notes)
        elif what == PARQUET:
            frame = parquet_frame(io.BytesIO(data))
        else:
            frame = feather_frame(data)
    if frame.empty:
        raise InputError(EMPTY)
    plain = frame.index.names == [None] and frame.index.dtype.kind == "i"
    return frame_table(frame, with_index=not plain)

"""Recognise a file's format from its first bytes, and read it into a raw table.

A raw table has labelled columns whose cells have not been parsed yet. The readers of
series and of ticks both start here.
"""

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
from vrtests.data.files.arrow import feather_frame, parquet_frame
from vrtests.data.files.decoding import OTHER_ENCODING, as_utf8
from vrtests.data.files.json_tables import json_table
from vrtests.data.files.layout import find_table
from vrtests.data.files.packing import open_unpacked, read_all_bytes, refuse_if_damaged
from vrtests.data.files.stata import stata_frame
from vrtests.data.files.text import find_delimiter, text_grid
from vrtests.data.files.workbook import workbook_table
from vrtests.data.tables.date_format import check_pattern
from vrtests.data.tables.table import RawTable, frame_table

EMPTY_TABLE = Note("empty", "the table is empty.", "Check that it is the right file.")

# The formats that are read, named as in messages.
TEXT = "text file"
PARQUET = "Parquet file"
_JSON = "JSON file"
_WORKBOOK = "workbook"
_FEATHER = "Feather file"
_STATA = "Stata file"

# A signature is a pattern for a format's first bytes. A file that fits none is text.
_SIGNATURE_BYTES = 4096
_SIGNATURES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": _WORKBOOK,
    rb"PAR1": PARQUET,
    rb"ARROW1\x00": _FEATHER,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": _STATA,
    rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{\]])': _JSON,
}

_USE_PANDAS = "Read it with pandas.{}, and pass the frame or save it as CSV."
_UNPACK = "Unpack it first, with {}."
# Formats that are not read. They are recognised so that the error can say how to
# convert them. Each entry is the signature, the name and the remedy.
_UNREAD_FORMATS = (
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS data set", _USE_PANDAS.format("read_sas")),
    (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", _USE_PANDAS.format("read_sas")),
    (rb"\$FL[23]@\(#\)", "an SPSS file", _USE_PANDAS.format("read_spss")),
    (rb"RD[XAB][23]\n|X\n\0\0\0", "an R data file", "Save it in R with write.csv."),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "Save it in MATLAB with writetable."),
    (rb"\x89HDF\r\n", "an HDF5 file", _USE_PANDAS.format("read_hdf")),
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle",
        "If you trust it, read it with pandas.read_pickle, and pass the frame.",
    ),
    (rb"\x93NUMPY", "a NumPy file", "Read it with numpy.load, and pass the array."),
    (rb"SQLite format 3\0", "an SQLite database", _USE_PANDAS.format("read_sql")),
    (rb".{8}DUCK.\0", "a DuckDB database", "Export the table with COPY, as Parquet."),
    (rb"ORC.*\0", "an ORC file", _USE_PANDAS.format("read_orc")),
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
    """The readers' options that say how a file is written. They are checked here."""

    dayfirst: bool | None = None
    decimal: str | None = None
    date_format: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    date_column: str | int | None = None

    def __post_init__(self) -> None:
        check_name_or_position("date_column", self.date_column)
        if self.dayfirst is not None:
            boolean("dayfirst", self.dayfirst)
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if self.date_format is not None:
            check_pattern(self.date_format, self.dayfirst)
        if not isinstance(self.encoding, str | None):
            got = self.encoding
            raise wrong_type(f"encoding must be a name such as 'cp1251'; got {got!r}.")
        check_name_or_position("sheet", self.sheet)

    def check_for_format(self, file_format: str) -> None:
        """Refuse an option that does not apply to a format, such as a CSV's sheet."""
        applies_to = {"encoding": (TEXT, _JSON), "sheet": (_WORKBOOK, _JSON)}
        for option, formats in applies_to.items():
            if getattr(self, option) is not None and file_format not in formats:
                remedy = Remedy("Leave out {}.", **{option: ...})
                raise refusal("option", f"a {file_format} takes no {option}.", remedy)


def check_name_or_position(option: str, value: object) -> None:
    """Refuse a value that cannot select a column or a sheet. None is allowed."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral | None):
        problem = f"{option} must be a name or a position from 1; got {value!r}."
        raise wrong_type(problem)


@contextmanager
def errors_about(name: str, notes: Sequence[Note] = ()) -> Iterator[None]:
    """Put the name of a file or a frame at the start of any InputError raised inside.

    If `notes` say that the encoding was guessed, and the message is not plain ASCII,
    the guess may be the cause. Then also advise the user to pass the encoding.
    """
    try:
        yield
    except InputError as error:
        may_be_misread = has_code(notes, "encoding") and not str(error).isascii()
        remedy = OTHER_ENCODING if may_be_misread else ""
        raise InputError(extended(note_of(error), f"{name}:", remedy)) from None


@contextmanager
def open_table(
    path: str | os.PathLike[str], options: FileOptions
) -> Iterator[tuple[RawTable, list[Note]]]:
    """Yield a file's raw table and its notes. Errors raised inside name the file."""
    file = Path(path).expanduser()
    notes: list[Note] = []
    with errors_about(file.name, notes):
        with open_unpacked(file) as stream:
            start = stream.read(_SIGNATURE_BYTES)
            table = read_whole_table(stream, start, options, notes)
        yield table, notes


def detect_format(start: bytes) -> str:
    """Return the format that a file's first bytes show. Refuse one that is not read."""
    for signature, name, remedy in _UNREAD_FORMATS:
        if re.match(signature, start[:_SIGNATURE_BYTES], re.S):
            raise refusal("other-format", f"this is {name}, which is not read.", remedy)
    for signature, name in _SIGNATURES.items():
        if re.match(signature, start):
            return name
    return TEXT


def read_whole_table(
    stream: IO[bytes], start: bytes, options: FileOptions, notes: list[Note]
) -> RawTable:
    """Read a decompressed stream into memory, and return its table.

    `start` holds the bytes that have already been read from the stream.
    """
    file_format = detect_format(start)
    data = read_all_bytes(stream, start)
    if file_format in (TEXT, _JSON):
        data = as_utf8(data, options.encoding, notes)
        # JSON in UTF-16 or UTF-32 is recognised only after it is decoded.
        file_format = _JSON if detect_format(data) == _JSON else TEXT
    options.check_for_format(file_format)

    if file_format == TEXT:
        delimiter = find_delimiter(data, options.decimal)
        return find_table(text_grid(data, delimiter), notes)
    if file_format == _JSON:
        return json_table(data, options.sheet, notes)
    if file_format == _WORKBOOK:
        return workbook_table(data, options.sheet, notes)
    if file_format == _STATA:
        frame = stata_frame(io.BytesIO(data), notes)
    else:
        with refuse_if_damaged(file_format):
            if file_format == PARQUET:
                frame = parquet_frame(io.BytesIO(data))
            else:
                frame = feather_frame(data)
    if frame.empty:
        raise InputError(EMPTY_TABLE)
    index_numbers_rows = frame.index.names == [None] and frame.index.dtype.kind == "i"
    return frame_table(frame, with_index=not index_numbers_rows)

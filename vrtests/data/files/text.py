"""Delimited text: its encoding, its delimiter and its rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice

from vrtests.data.files.grid import Grid, quoted
from vrtests.data.files.table import HEAD, is_value

GUESSED_ENCODING = (
    "The text is not UTF-8 and was read as Windows-1252; if names look wrong, "
    "pass encoding=... with the file's code page."
)
_MARKS = {  # UTF-32 first: its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DELIMITERS = "\t;|,"
_SPLIT_NUMBER = re.compile(
    r"[^\d,]*\d{1,5}([.,\s]\d{3})*([.,]\d+)?(e.\d+)?[^\d,]*", re.I
)


def read_text(
    data: bytes, encoding: str | None, decimal: str | None, notes: list[str]
) -> Grid:
    """Return the cells of a CSV or TSV file."""
    data = _decode(data, encoding, notes).encode()
    # Unlike StringIO, this does not hold four bytes per character.
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    delimiter = _delimiter(list(islice(filter(str.strip, stream), HEAD)), decimal)
    stream.seek(0)
    return Grid(_rows(stream, delimiter), delimiter)


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    # UTF-16 without a mark: digits leave every other byte zero.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = _marked_encoding(data)
    name = encoding or marked or "utf-8"
    try:
        if marked and not codecs.lookup(name).name.startswith(marked[:6]):
            raise ValueError(f"the file is marked as {marked}. Leave out encoding=....")
        text = data.decode(name)
    except LookupError:
        raise ValueError(
            f"{name!r} is not a text encoding. Pass encoding=... with a name such "
            "as cp1251."
        ) from None
    except UnicodeDecodeError as error:
        if encoding or marked or _mostly_utf8(data):
            line = data[: error.start].decode(name, "replace").count("\n") + 1
            raise ValueError(
                f"line {line} is not valid {name}. Pass encoding=... with the "
                "file's encoding, or save it as UTF-8."
            ) from None
        # Code pages agree on digits, so a wrong guess can only spoil names.
        text = data.decode("cp1252", "replace")
        notes.append(GUESSED_ENCODING)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"line {line} holds a zero byte, so this is damaged or not a text file. "
            "Save it again as CSV or xlsx."
        )
    text = unicodedata.normalize("NFC", text)
    return re.sub("[\ufeff\u200b\u200e\u200f]", "", text).rstrip("\x1a")


def _mostly_utf8(data: bytes) -> bool:
    """Tell UTF-8 with a few damaged bytes from a code page."""
    text = data.decode("utf-8", "replace")
    accented = len(text) - len(text.encode("ascii", "ignore"))
    return accented > 2 * text.count("\ufffd")


def _delimiter(head: list[str], decimal: str | None) -> str:
    """Return the delimiter that leaves the most text in dates and numbers."""
    head = [line.strip() for line in head]

    def score(mark: str) -> int:
        rows = (row for line in head if mark in line for _, row in _rows([line], mark))
        return sum(len(c) for row in rows for c in map(str.strip, row) if is_value(c))

    best = max(_DELIMITERS, key=score)
    if best == "," and _one_column(head, decimal):
        return _DELIMITERS[0]
    return best


def _one_column(head: list[str], decimal: str | None) -> bool:
    """Say whether the commas lie inside the numbers of a single column."""
    numbers = [i for i, line in enumerate(head) if is_value(line)]
    if 2 * len(numbers) < len(head) or not _SPLIT_NUMBER.fullmatch(head[numbers[0]]):
        return False
    return "," not in head[numbers[0] - 1] if numbers[0] else decimal == ","


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line:
                _check_quotes(row, line, delimiter)
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"line {line} cannot be split into cells ({error}). Look for a "
            "quotation mark that is never closed."
        ) from None


def _check_quotes(row: list[str], line: int, delimiter: str) -> None:
    """Refuse a cell that has swallowed the rows below it."""
    for cell in row:
        for inner in cell.split("\n")[1:]:
            if any(is_value(part.strip(' "')) for part in inner.split(delimiter)):
                raise ValueError(
                    f"the quotation mark before {quoted(cell)} on line {line} is "
                    "not closed on that line. Close it or remove it."
                )

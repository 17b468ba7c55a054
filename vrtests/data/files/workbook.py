"""The cells of an xlsx workbook, written out as unambiguous text."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
import zlib
from contextlib import closing
from decimal import Decimal
from typing import Any

from vrtests._checks import optional
from vrtests.data.files.grid import Grid, check_size, listed, quoted
from vrtests.data.files.table import has_table
from vrtests.data.files.words import lookup

# What zipfile, the XML parsers and openpyxl raise on a damaged workbook.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, OSError, SyntaxError)
_LITERALS = re.compile(r'"[^"]*"|\\.')


def read_workbook(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    """Return the cells of the named sheet, or of the only one with a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
        openpyxl = optional("openpyxl", "excel", "Reading a workbook")
        with warnings.catch_warnings():
            # They concern styles and extensions, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True
            )
            with closing(book):
                return _choose(book.worksheets, sheet, notes)
    except _DAMAGE:
        raise ValueError(
            "this is a damaged workbook or another kind of zip archive. Unpack "
            "it, or save it again as xlsx or CSV."
        ) from None


def _choose(sheets: list[Any], sheet: str | int | None, notes: list[str]) -> Grid:
    names = [one.title for one in sheets]
    if sheet is not None:
        return _grid(sheets[lookup(sheet, names, "sheet")])
    found = {one.title: grid for one in sheets if has_table(grid := _grid(one))}
    if len(found) > 1:
        raise ValueError(
            f"several sheets hold data: {listed(list(found))}. Choose one with "
            "sheet=...."
        )
    if not found:
        return Grid([])
    name, grid = found.popitem()
    if len(names) > 1:
        notes.append(f"Read sheet {quoted(name)}, the only one with a table.")
    return grid


def _grid(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some writers declare fewer rows than there are
    rows = ([_text(cell) for cell in row] for row in sheet.iter_rows())
    return Grid(enumerate(rows, 1))


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + abs(value)).time()
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return str(value)
    unit = "%" if "%" in _LITERALS.sub("", cell.number_format or "") else ""
    # A percentage is stored as a fraction; give the number that the sheet shows.
    text = f"{Decimal(repr(value)).scaleb(2):f}" if unit else repr(value)
    # A fourth decimal keeps 1.234 from passing for a thousand.
    return text + ("0" if re.search(r"\.\d{3}$", text) else "") + unit

"""Read the table in an Excel workbook (xlsx or xls), for `formats`.

Each cell is written out as text that has only one reading. The sheet then becomes a
grid, and its table is found by the same rules as in a text file.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, TypeAlias

from vrtests._checks import optional
from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import listed, quoted
from vrtests.data.files.grid import Grid
from vrtests.data.files.layout import find_table, has_table
from vrtests.data.files.packing import refuse_if_damaged
from vrtests.data.tables.table import RawTable, cell_text
from vrtests.data.tables.words import lookup

_TextRows: TypeAlias = Iterator[list[str]]
# Each sheet's name, and a function that reads its rows.
_Sheets: TypeAlias = dict[str, Callable[[], _TextRows]]

# The parts of a number format in which "%" does not mean a percentage: quoted or
# escaped text, and the character after _ or *, which only pads the cell.
_FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
# The XML elements that only say how cells look.
_APPEARANCE_XML = re.compile(
    rb"<((?:\w+:)?(?:fonts|fills|borders|dxfs|colors|cellStyles|alignment))\b"
    rb"[^>]*?(?:/>|>.*?</\1>)",
    re.S,
)
_FORMULA_XML = re.compile(rb"[<:]f[ >]")
_STYLES_PART = "xl/styles.xml"


def workbook_table(data: bytes, sheet: str | int | None, notes: list[Note]) -> RawTable:
    """Return the table of the chosen sheet, or of the only sheet that has one."""
    # An xlsx file is a zip archive, and those start with "PK".
    open_workbook = _open_xlsx if data.startswith(b"PK") else _open_xls
    # The libraries read a sheet row by row, so damage can show at any of these steps.
    with refuse_if_damaged("workbook"), warnings.catch_warnings():
        # These warnings concern styles and extensions, which hold no data.
        warnings.filterwarnings("ignore", module="openpyxl|zipfile")
        sheets, year_zero = open_workbook(data)
        names = list(sheets)
        if sheet is not None:
            names = [names[lookup(sheet, names, "sheet")]]
        grids = {name: Grid.from_rows(enumerate(sheets[name](), 1)) for name in names}
    if not names:
        problem = "this workbook has no worksheet."
        raise refusal("format", problem, "Save it again, or as CSV.")

    with_table = [name for name in names if has_table(grids[name])]
    if len(with_table) > 1:
        problem = f"several sheets hold data: {listed(with_table)}."
        raise refusal("ambiguous", problem, Remedy("Choose one with {}.", sheet=...))
    if with_table and len(names) > 1:
        text = f"Read sheet {quoted(with_table[0])}, the only one with a table."
        notes.append(Note("sheet", text))
    chosen = with_table[0] if with_table else names[0]
    return find_table(grids[chosen], notes, year_zero)


def _open_xlsx(data: bytes) -> tuple[_Sheets, int]:
    """Return an xlsx workbook's sheets, and the year from which it counts days.

    Excel stores a date as a number of days since 1900 or, in some workbooks, 1904.
    """
    openpyxl = optional("openpyxl", "excel", "Reading a workbook")
    stream = io.BytesIO(data)
    with zipfile.ZipFile(stream, "a") as archive:
        parts = archive.namelist()
        if "xl/workbook.bin" in parts:
            problem = "this is a binary workbook (xlsb), which is not read."
            raise refusal("other-format", problem, "Save it as xlsx or CSV.")
        sheets = [part for part in parts if "worksheets/" in part]
        has_formulas = any(_FORMULA_XML.search(archive.read(part)) for part in sheets)
        if _STYLES_PART in parts:
            # openpyxl rejects some styles, so remove them from this copy in memory.
            styles = _APPEARANCE_XML.sub(b"", archive.read(_STYLES_PART))
            archive.writestr(_STYLES_PART, styles)

    # openpyxl gives either the formulas or their saved values. Both are needed to tell
    # a formula without a saved value from an empty cell.
    load = partial(openpyxl.load_workbook, stream, read_only=True)
    values = load(data_only=True)
    formulas = load() if has_formulas else None

    def all_rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some programs declare fewer rows than there are
        return sheet.iter_rows()

    def as_text(cell: Any, formula_cell: Any) -> str:
        is_formula = formula_cell.data_type == "f"
        if is_formula and cell.value is None and cell.data_type == "n":
            # No value was saved. Give the formula, which is refused as a number later.
            formula = getattr(formula_cell.value, "text", formula_cell.value)
            return f"={formula}".replace("==", "=", 1)
        return _worksheet_cell_text(cell.value, cell.number_format)

    def read_rows(name: str) -> _TextRows:
        formula_rows = None if formulas is None else all_rows(formulas[name])
        for row in all_rows(values[name]):
            formula_row = next(formula_rows) if formula_rows else row
            yield [as_text(*pair) for pair in zip(row, formula_row, strict=True)]

    names = [sheet.title for sheet in values.worksheets]
    year_zero = 1904 if values.epoch.year == 1904 else 1900
    return {name: partial(read_rows, name) for name in names}, year_zero


def _open_xls(data: bytes) -> tuple[_Sheets, int]:
    """Return an xls workbook's sheets, and the year from which it counts days."""
    xlrd = optional("xlrd", "excel", "Reading an xls workbook")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, logfile=io.StringIO()
    )

    def as_text(cell: Any) -> str:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_DATE:
            date = xlrd.xldate_as_datetime(value, book.datemode)
            value = date if value >= 1 else date.time()  # under a day: a time of day
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        cell_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        number_format = cell_format.format_str if cell_format else None
        return _worksheet_cell_text(value, number_format)

    def read_rows(sheet: Any) -> _TextRows:
        for row in sheet.get_rows():
            yield [as_text(cell) for cell in row]

    year_zero = 1904 if book.datemode else 1900
    return {sheet.name: partial(read_rows, sheet) for sheet in book.sheets()}, year_zero


def _worksheet_cell_text(value: object, number_format: str | None) -> str:
    """Write a cell's value as text, for the same parsers as a text file's cells.

    An empty cell gives "". A duration becomes a time of day. A number that Excel shows
    as a percentage is written as one: 0.015 gives "1.5%".
    """
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + abs(value)).time()
    is_number = type(value) in (int, float)  # and not a bool
    if is_number and "%" in _FORMAT_LITERALS.sub("", number_format or ""):
        # 1.5% is stored as 0.015. Decimal multiplies by 100 without rounding error.
        percent = float(Decimal(repr(value)).scaleb(2))
        return cell_text(percent) + "%"
    return cell_text(value)

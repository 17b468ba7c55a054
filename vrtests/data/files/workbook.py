"""The cells of a workbook, written out as unambiguous text."""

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
from vrtests.data.tables.table import RawTable, cell_text
from vrtests.data.tables.words import lookup

Rows: TypeAlias = Iterator[list[str]]
Book: TypeAlias = tuple[dict[str, Callable[[], Rows]], int]  # sheets, and year zero
# Quoted or escaped text, and the character after _ or *, which only pads.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')
_LOOKS = re.compile(
    rb"<((?:\w+:)?(?:fonts|fills|borders|dxfs|colors|cellStyles|alignment))\b"
    rb"[^>]*?(?:/>|>.*?</\1>)",
    re.S,
)


def workbook_table(data: bytes, sheet: str | int | None, notes: list[Note]) -> RawTable:
    """Return the table of the named sheet, or of the only sheet that has one."""
    with warnings.catch_warnings():
        # They concern styles and extensions, which hold no data.
        warnings.filterwarnings("ignore", module="openpyxl|zipfile")
        sheets, year_zero = _xlsx(data) if data.startswith(b"PK") else _xls(data)
        names = list(sheets)
        wanted = names if sheet is None else [names[lookup(sheet, names, "sheet")]]
        grids = {name: Grid.of(enumerate(sheets[name](), 1)) for name in wanted}
    found = [name for name in wanted if has_table(grids[name])]
    if len(found) > 1:
        problem = f"several sheets hold data: {listed(found)}."
        raise refusal("ambiguous", problem, Remedy("Choose one with {}.", sheet=...))
    if found and len(wanted) > 1:
        only = f"Read sheet {quoted(found[0])}, the only one with a table."
        notes.append(Note("sheet", only))
    return find_table(grids[(found or wanted)[0]], notes, year_zero)


def _xlsx(data: bytes) -> Book:
    openpyxl = optional("openpyxl", "excel", "Reading a workbook")
    stream = io.BytesIO(data)
    with zipfile.ZipFile(stream, "a") as archive:
        parts = archive.namelist()
        if "xl/workbook.bin" in parts:
            problem = "this is a binary workbook (xlsb), which is not read."
            raise refusal("other-format", problem, "Save it as xlsx or CSV.")
        sheets = (archive.read(part) for part in parts if "worksheets/" in part)
        computed = any(re.search(rb"[<:]f[ >]", xml) for xml in sheets)
        if (styles := "xl/styles.xml") in parts:  # openpyxl rejects some looks
            archive.writestr(styles, _LOOKS.sub(b"", archive.read(styles)))
    load = partial(openpyxl.load_workbook, stream, read_only=True)
    book, formulas = load(data_only=True), load() if computed else None

    def cells(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some writers declare fewer rows than there are
        return sheet.iter_rows()

    def text(cell: Any, typed: Any) -> str:
        if typed.data_type == "f" and cell.value is None and cell.data_type == "n":
            formula = getattr(typed.value, "text", typed.value)  # with no saved value
            return f"={formula}".replace("==", "=", 1)
        return _text(cell.value, cell.number_format)

    def rows(name: str) -> Rows:
        written = formulas and cells(formulas[name])
        for row in cells(book[name]):
            typed = next(written) if written else row
            yield [text(*pair) for pair in zip(row, typed, strict=True)]

    year_zero = 1904 if book.epoch.year == 1904 else 1900
    return {s.title: partial(rows, s.title) for s in book.worksheets}, year_zero


def _xls(data: bytes) -> Book:
    xlrd = optional("xlrd", "excel", "Reading an xls workbook")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        value = cell.value
        form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype == xlrd.XL_CELL_DATE:
            date = xlrd.xldate_as_datetime(value, book.datemode)
            value = date if value >= 1 else date.time()
        elif cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        return _text(value, form and form.format_str)

    def rows(sheet: Any) -> Rows:
        return (list(map(text, row)) for row in sheet.get_rows())

    return {s.name: partial(rows, s) for s in book.sheets()}, 1900 + 4 * book.datemode


def _text(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + abs(value)).time()
    if type(value) in (int, float) and "%" in _LITERALS.sub("", number_format or ""):
        # A percentage is stored as a fraction; give the number that the sheet shows.
        return cell_text(float(Decimal(repr(value)).scaleb(2))) + "%"
    return "" if value is None else cell_text(value)

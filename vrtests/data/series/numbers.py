"""Parse a column of text as numbers, such as "1,234.5", "(3,2 %)" or "$12".

A cell's *shape* is its text with every digit replaced by 0, such as "0,000.0".
`parse_numbers` matches each shape once, decides the column's decimal *mark* (a point or
a comma), and converts all the cells of a shape together.
"""

import io
import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import counted
from vrtests.data.series.cells import Array, BadCells, Cells, Shape, by_shape
from vrtests.data.series.spellings import CURRENCIES, is_missing

# A currency or a percent sign.
_UNIT = rf"(?:[A-Z]{{0,2}}[$¢£¥₠-₿]|(?i:{'|'.join(CURRENCIES)})\.?|[円元원%])"
# A minus may stand before the unit, after it or at the end, or be shown by brackets.
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-−–+]?)\s?(?P<before>{_UNIT})?\s?(?P<inner>[-−–+]?)"
    r"(?P<digits>(?:[0-9][0-9.,'’\s]*)?[0-9]\.?|[.,][0-9]+)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?P<last>-?)\s?(?P<after>{_UNIT})?(?(open)\)(?P<outside>%)?)"
)
_SIGN_GROUPS = ("open", "sign", "inner", "last")
# The digits that are valid under each decimal mark. The other mark may separate groups
# of three digits, or India's groups of two before the last three.
_DIGITS_BY_MARK = {
    mark: re.compile(
        rf"(\d*|\d{{1,3}}(?P<g>[{other}'’\s])(\d{{2,3}}(?P=g))*\d{{3}})([{mark}]\d*)?"
    )
    for mark, other in [(".", ","), (",", ".")]
}
_LEADING_ZERO = re.compile(r"\D*0(?P<mark>[.,])")  # 0,123 cannot mean thousands
_FAILED_FORMULA = re.compile(r"#[^\W\d]+(/0)?!")  # such as #DIV/0! or #VALUE!
_MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0)  # data libraries' "no value"
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)


@by_shape
def _possible_marks(text: str) -> str:
    """Return the decimal marks under which the text is a number.

    "1.5" gives ".", "1,234" gives both (".,"), and "abc" gives "".
    """
    match = _NUMBER.fullmatch(text) if len(text) < 80 else None
    if not match:
        return ""
    signs = [sign for sign in match.group(*_SIGN_GROUPS) if sign]
    if len(signs) > 1:
        return ""
    digits = match["digits"]
    return "".join(
        mark for mark, pattern in _DIGITS_BY_MARK.items() if pattern.fullmatch(digits)
    )


def spells_number(text: str) -> bool:
    return bool(_possible_marks(text))


def proven_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that the texts prove.

    "1.5" and "0,123" each allow only one mark, and so prove it. "1,234" proves nothing.
    Return None if no mark is proven, or if both are.
    """
    proven = set()
    for text in texts:
        marks = _possible_marks(text)
        if len(marks) == 1:
            proven.add(marks)
        elif len(marks) == 2 and (leading_zero := _LEADING_ZERO.match(text)):
            proven.add(leading_zero["mark"])
    return proven.pop() if len(proven) == 1 else None


def parse_numbers(
    cells: Cells,
    decimal: str | None,
    hint: Callable[[], str | None],
    notes: list[Note],
    missing: str | None = None,
) -> tuple[Array, bool]:
    """Return the values, NaN where missing, and whether they carry percent signs.

    `hint` gives the rest of the table's decimal mark, for a column like 1,234 that
    does not show its own. Text that fits the pattern `missing` stands for no value.
    """
    is_missing_code = np.zeros(len(cells), bool)
    percent = False
    values = None if decimal == "," else _parse_plain_decimals(cells)
    if values is None:
        shapes, is_missing_code = _shapes_of_numbers(cells, missing)
        mark = _decimal_mark(cells, shapes, decimal, hint)
        values, units = _convert_shapes(cells, shapes, mark)
        percent = _common_unit(cells, units) == "%"
    if np.isinf(values).any():
        raise _not_a_number_error(cells, np.isinf(values))
    is_missing_code[missing_code_rows(values)] = True
    return codes_to_nan(values, np.flatnonzero(is_missing_code), notes, cells), percent


def missing_code_rows(values: Array) -> Array:
    """Return the rows that hold a code for "no value", such as -99.99.

    Left in the data, such a code would be tested as a huge fall. But if a value below
    -99 is not a known code, all values are taken as real, and no row is returned.
    """
    low_rows = (values < -99).nonzero()[0]
    if not len(low_rows):
        return low_rows
    # Stata and some frames keep only single precision.
    is_code = np.isclose(values[low_rows, None], _MISSING_CODES, rtol=1e-7).any(axis=1)
    return low_rows if is_code.all() else low_rows[:0]


def _shapes_of_numbers(cells: Cells, missing: str | None) -> tuple[list[Shape], Array]:
    """Return the shapes that are numbers, and mark the cells that code for "no value".

    Empty cells and words such as "NA" are in neither. Any other text is refused.
    """
    shapes = []
    is_missing_code = np.zeros(len(cells), bool)
    bad = np.zeros(len(cells), bool)
    end_rows = {0, len(cells) - 1}
    for shape in cells.shapes:
        text, rows = shape.text, shape.rows
        # A formula for returns fails on the oldest row, which has none before it.
        failed_at_end = _FAILED_FORMULA.fullmatch(text) and set(rows) <= end_rows
        if spells_number(text):
            shapes.append(shape)
        elif failed_at_end or (missing and re.fullmatch(missing, text)):
            is_missing_code[rows] = True
        elif not is_missing(text):
            bad[rows] = True
    if bad.any():
        raise _not_a_number_error(cells, bad)
    return shapes, is_missing_code


def _convert_shapes(
    cells: Cells, shapes: list[Shape], mark: str
) -> tuple[Array, dict[str, int]]:
    """Return the column's values, and the first row of each unit ("$", "%" or "")."""
    values = np.full(len(cells), np.nan)
    units: dict[str, int] = {}
    for shape in shapes:
        match = _NUMBER.fullmatch(shape.text)
        assert match is not None
        shape_values = _shape_values(shape, match, mark)
        values[shape.rows] = shape_values
        if shape_values.any():  # zero is zero in any unit
            unit = match["before"] or match["after"] or match["outside"] or ""
            units.setdefault(unit.casefold(), shape.rows[0])
    return values, units


def _common_unit(cells: Cells, units: dict[str, int]) -> str:
    """Return the unit of the whole column, or "". Refuse a mix of units."""
    # Sheets often put the currency on some rows only; a missing % changes the scale.
    if "%" not in units:
        units = {unit: row for unit, row in units.items() if unit}
    if len(units) > 1:
        one, other = map(cells.cite, list(units.values())[:2])
        raise refusal("cell", f"{one} and {other} have different units.", "Use one.")
    return next(iter(units), "")


def _parse_plain_decimals(cells: Cells) -> Array | None:
    """Convert a short column of plain numbers like -1.25, or else return None.

    This skips the work on shapes, which is slow for a wide table's many short columns.
    """
    text = cells.text
    # The column is long, or a cell is too long for `_possible_marks` to accept.
    if text.nbytes > 20_000 or text.itemsize >= 80:
        return None
    other_characters = text.tobytes().translate(None, delete=b"0123456789.-\0")
    if other_characters:
        return None
    # Some cell must prove that the point is a decimal point: 1.234 does not.
    if not any(_possible_marks(cells[row]) == "." for row in range(len(text))):
        return None
    try:
        return np.array([float(cell or "nan") for cell in text.tolist()])
    except ValueError:
        return None


def codes_to_nan(
    values: Array, rows: Array, notes: list[Note], cells: Cells | None = None
) -> Array:
    """Return the values with NaN for the missing-value codes in `rows`; add a note."""
    if not len(rows):
        return values
    first = f"{values[rows[0]]:g}" if cells is None else cells.cite(rows[0])
    what = f"{counted(len(rows), 'code')} like {first}"
    notes.append(Note("missing", f"Took {what} for missing values."))
    values = values.copy()
    values[rows] = np.nan
    return values


def _not_a_number_error(cells: Cells, bad: Array) -> BadCells:
    row = int(bad.argmax())
    problem = "not a number"
    remedy = "Correct it, or leave the cell empty."
    if cells[row].startswith("="):
        problem = "a formula with no saved value"
        remedy = "Open the workbook in a spreadsheet, and save it."
    return cells.refusal(bad, Note("cell", f"{cells.cite(row)} is {problem}.", remedy))


def _decimal_mark(
    cells: Cells,
    shapes: list[Shape],
    decimal: str | None,
    hint: Callable[[], str | None],
) -> str:
    """Decide whether a column's decimal mark is "." or ",", or refuse to guess.

    The option `decimal` comes first, then what the cells prove, and last `hint`, the
    mark of the rest of the table.
    """
    first_row_proving: dict[str, int] = {}
    for shape in shapes:
        marks = _possible_marks(shape.text)
        if len(marks) == 1:
            first_row_proving.setdefault(marks, shape.rows[0])

    if decimal:
        for mark, row in first_row_proving.items():
            if mark != decimal:
                problem = f"{cells.cite(row)} has the other decimal mark."
                remedy = Remedy("Correct it or {}.", decimal=decimal)
                raise refusal("option", problem, remedy)
        return decimal
    if len(first_row_proving) > 1:
        point = cells.cite(first_row_proving["."])
        comma = cells.cite(first_row_proving[","])
        problem = f"{point} has a decimal point but {comma} a decimal comma."
        raise refusal("cell", problem, "Use one of them.")
    if first_row_proving:
        return next(iter(first_row_proving))

    ambiguous = [shape for shape in shapes if re.search("0[.,]0", shape.text)]
    if not ambiguous:  # whole numbers, for which the mark makes no difference
        return "."
    # A cell like 0,123 settles it, and would be the smallest of its shape.
    smallest_cells = []
    for shape in ambiguous:
        digits = shape.number(0, len(shape.text))
        smallest_cells.append(cells[shape.rows[digits.argmin()]])
    decided = proven_mark(smallest_cells) or hint()
    if decided:
        return decided
    cell = cells.cite(ambiguous[0].rows[0])
    problem = f"the mark in {cell} may separate decimals or thousands."
    raise refusal("ambiguous", problem, Remedy("Pass {}.", decimal=(".", ",")))


def _shape_values(shape: Shape, match: re.Match[str], mark: str) -> Array:
    """Convert the cells of one shape to the nearest floats."""
    digits = match["digits"]
    start = match.start("digits")
    if digits.count("0") <= 15 and not match["power"]:
        # A float holds 15 digits exactly, and the power of ten too. So only the
        # division rounds.
        decimals = len(digits.partition(mark)[2])
        values = shape.number(start, match.end("digits")) / 10.0**decimals
    else:
        # Copy the characters that a float parser needs, and one more for a newline.
        offsets = shape.byte_offsets(start, match.start("last"), f"0{mark}eE+-")
        lines = shape.byte_matrix.take([*offsets, 0], axis=1)
        lines[:, -1] = ord("\n")
        values = _parse_float_lines(lines.tobytes().replace(b",", b"."))
    negative = any(sign and sign != "+" for sign in match.group(*_SIGN_GROUPS))
    return -values if negative else values


def _parse_float_lines(lines: bytes) -> Array:
    """Parse text that has one number on each line, to the nearest floats."""
    if len(lines) < 50_000:  # not worth starting pandas' reader
        return np.array(lines.split(), float)
    # Without this option, older pandas may miss the nearest float.
    exact = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
    column = pd.read_csv(io.BytesIO(lines), header=None, **exact)[0]
    return np.asarray(column, float)

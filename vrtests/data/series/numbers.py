"""A column of text as numbers."""

import io
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import counted
from vrtests.data.series.cells import Array, Cells, Shape, by_shape
from vrtests.data.series.spellings import CURRENCIES, is_missing

_UNIT = rf"(?:[A-Z]{{0,2}}[$¢£¥₠-₿]|(?i:{'|'.join(CURRENCIES)})\.?|[円元원%])"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-−–+]?)\s?(?P<before>{_UNIT})?\s?(?P<inner>[-−–+]?)"
    r"(?P<digits>(?:[0-9][0-9.,'’\s]*)?[0-9]\.?|[.,][0-9]+)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?P<last>-?)\s?(?P<after>{_UNIT})?(?(open)\)(?P<outside>%)?)"
)
_SIGNS = ("open", "sign", "inner", "last")
# Groups of three digits, or India's groups of two before the last three.
_DIGITS = {
    mark: re.compile(
        rf"(\d*|\d{{1,3}}(?P<g>[{other}'’\s])(\d{{2,3}}(?P=g))*\d{{3}})([{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_GROUPED_ZERO = re.compile(r"\D*0[.,]")  # no thousand is written 0,123
_FAILED_FORMULA = re.compile(r"#[^\W\d]+(/0)?!")
_CODES = (-99.99, -999.0, -999.99, -9999.0)  # data libraries' "no value"
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)


@by_shape
def _marks(text: str) -> str:
    """Return the decimal marks under which the text is a number."""
    match = _NUMBER.fullmatch(text) if len(text) < 80 else None
    if not match or sum(map(bool, match.group(*_SIGNS))) > 1:
        return ""
    return "".join(m for m, rule in _DIGITS.items() if rule.fullmatch(match["digits"]))


def spells_number(text: str) -> bool:
    return bool(_marks(text))


def proven_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that the texts show, if they show just one."""
    shown = set()
    for text in texts:
        marks = _marks(text)
        zero = len(marks) == 2 and _GROUPED_ZERO.match(text)
        shown.add(zero[0][-1] if zero else marks)
    shown &= {".", ","}
    return shown.pop() if len(shown) == 1 else None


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
    coded, percent = np.zeros(len(cells), bool), False
    values = None if decimal == "," else _bare_decimals(cells)
    if values is None:
        shapes, coded = _shapes_of_numbers(cells, missing)
        mark = _decimal_mark(cells, shapes, decimal, hint)
        values, units = _converted(cells, shapes, mark)
        percent = _one_unit(cells, units) == "%"
    if np.isinf(values).any():
        raise _not_a_number(cells, np.isinf(values))
    coded[coded_rows(values)] = True
    return without(values, np.flatnonzero(coded), notes, cells), percent


def coded_rows(values: Array) -> Array:
    """Return the rows of codes like -99.99, unless real values come near them."""
    (low,) = (values < -99).nonzero()
    # Stata and some frames keep only single precision.
    if len(low) and not np.isclose(values[low, None], _CODES, 1e-7).any(axis=1).all():
        return low[:0]
    return low


def _shapes_of_numbers(cells: Cells, missing: str | None) -> tuple[list[Shape], Array]:
    """Return the shapes that are numbers, and mark the codes for a missing one."""
    shapes = []
    coded, bad = np.zeros((2, len(cells)), bool)
    for shape in cells.shapes:
        text, rows = shape.text, shape.rows
        # A formula for returns fails on the oldest row, which has none before it.
        failed = _FAILED_FORMULA.fullmatch(text) and {*rows} <= {0, len(cells) - 1}
        if spells_number(text):
            shapes.append(shape)
        elif failed or (missing and re.fullmatch(missing, text)):
            coded[rows] = True
        elif not is_missing(text):
            bad[rows] = True
    if bad.any():
        raise _not_a_number(cells, bad)
    return shapes, coded


def _converted(
    cells: Cells, shapes: list[Shape], mark: str
) -> tuple[Array, dict[str, int]]:
    """Return the values, and the first row in each unit."""
    values, units = np.full(len(cells), np.nan), dict[str, int]()
    for shape in shapes:
        match = _NUMBER.fullmatch(shape.text)
        assert match is not None
        values[shape.rows] = part = _shape_values(shape, match, mark)
        if part.any():  # zero is zero in any unit
            unit = match["before"] or match["after"] or match["outside"] or ""
            units.setdefault(unit.casefold(), shape.rows[0])
    return values, units


def _one_unit(cells: Cells, units: dict[str, int]) -> str:
    # Sheets often put the currency on some rows only; a missing % changes the scale.
    if "%" not in units:
        units = {unit: row for unit, row in units.items() if unit}
    if len(units) > 1:
        one, other = map(cells.cite, list(units.values())[:2])
        raise refusal("cell", f"{one} and {other} have different units.", "Use one.")
    return next(iter(units), "")


def _bare_decimals(cells: Cells) -> Array | None:
    """Convert a short column of bare decimals at once, as a wide table has many."""
    text = cells.text
    if text.nbytes > 20_000 or text.tobytes().translate(None, b"0123456789.-\0"):
        return None
    if text.itemsize < 80 and any(_marks(cells[i]) == "." for i in range(len(text))):
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in text.tolist()])
    return None


def without(
    values: Array, rows: Array, notes: list[Note], cells: Cells | None = None
) -> Array:
    """Make the codes in some rows missing, and say so."""
    if not len(rows):
        return values
    first = f"{values[rows[0]]:g}" if cells is None else cells.cite(rows[0])
    what = f"{counted(len(rows), 'code')} like {first}"
    notes.append(Note("missing", f"Took {what} for missing values."))
    values = values.copy()
    values[rows] = np.nan
    return values


def _not_a_number(cells: Cells, bad: Array) -> ValueError:
    row = int(bad.argmax())
    problem, remedy = "not a number", "Correct it, or leave the cell empty."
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
    shown = {_marks(s.text): s.rows[0] for s in reversed(shapes)}
    shown.pop(".,", None)
    if decimal and (wrong := shown.keys() - {decimal}):
        problem = f"{cells.cite(shown[wrong.pop()])} has the other decimal mark."
        raise refusal("option", problem, Remedy("Correct it or {}.", decimal=decimal))
    if len(shown) > 1:
        point, comma = cells.cite(shown["."]), cells.cite(shown[","])
        problem = f"{point} has a decimal point but {comma} a decimal comma."
        raise refusal("cell", problem, "Use one of them.")
    unclear = [shape for shape in shapes if re.search("0[.,]0", shape.text)]
    if decimal or shown or not unclear:
        return decimal or next(iter(shown), ".")
    least = (cells[s.rows[s.number(0, len(s.text)).argmin()]] for s in unclear)
    if found := proven_mark(least) or hint():
        return found
    cell = cells.cite(unclear[0].rows[0])
    problem = f"the mark in {cell} may separate decimals or thousands."
    raise refusal("ambiguous", problem, Remedy("Pass {}.", decimal=(".", ",")))


def _shape_values(shape: Shape, match: re.Match[str], mark: str) -> Array:
    """Convert the cells of one shape to the nearest floats."""
    digits, start = match["digits"], match.start("digits")
    if digits.count("0") <= 15 and not match["power"]:  # both numbers are exact
        decimals = len(digits.partition(mark)[2])
        values = shape.number(start, match.end("digits")) / 10.0**decimals
    else:
        places = shape.places(start, match.start("last"), f"0{mark}eE+-")
        text = shape.letters.take([*places, 0], axis=1)
        text[:, -1] = ord("\n")
        values = _floats(text.tobytes().replace(b",", b"."))
    negative = any(sign and sign != "+" for sign in match.group(*_SIGNS))
    return -values if negative else values


def _floats(lines: bytes) -> Array:
    if len(lines) < 50_000:  # not worth starting pandas' reader
        return np.array(lines.split(), float)
    exact = {"float_precision": "round_trip"} if _OLD_PANDAS else {}
    column = pd.read_csv(io.BytesIO(lines), header=None, **exact)[0]
    return np.asarray(column, float)

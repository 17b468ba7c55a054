"""A column of text as numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

import numpy as np

from vrtests.data.files.grid import Array, Cells
from vrtests.data.files.words import CURRENCIES, is_missing

_MINUS = "-−–"
_UNIT = rf"(?:[A-Z]{{0,2}}[$¢£¥₠-₿]|(?i:{'|'.join(CURRENCIES)})\.?|[円元%])"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[{_MINUS}+]?)\s?(?P<before>{_UNIT})?\s?"
    rf"(?P<inner>[{_MINUS}+]?)"
    r"(?P<digits>(?:[0-9][0-9.,'’\s]*)?[0-9]\.?|[.,][0-9]+)(?P<power>[eE][-+]?[0-9]+)?"
    rf"(?P<last>-?)\s?(?P<after>{_UNIT})?(?(open)\)(?P<outside>%)?)"
)
# Groups of three digits, or India's groups of two before the last three.
_DIGITS = {
    mark: re.compile(
        rf"(\d*|\d{{1,3}}(?P<g>[{other}'’\s])(\d{{2,3}}(?P=g))*\d{{3}})([{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_GROUPED_ZERO = re.compile(r"\D*0[.,]")
_NOT_A_NUMBER = "is not a number. Correct it, or leave the cell empty."
# Data libraries write these for "no value".
_CODES = (-99.99, -999.0, -999.99, -9999.0)


def _marks(text: str) -> set[str]:
    """Return the decimal marks under which the text is a number."""
    match = _NUMBER.fullmatch(text) if len(text) < 80 else None
    if not match or sum(map(bool, match.group("open", "sign", "inner", "last"))) > 1:
        return set()
    return {mark for mark, rule in _DIGITS.items() if rule.fullmatch(match["digits"])}


def is_number(text: str) -> bool:
    """Say whether a cell is a number under either decimal mark."""
    return bool(_marks(text))


def proven_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that the texts show, if they show just one."""
    shown = set()
    for text in texts:
        marks = _marks(text)
        if len(marks) == 2 and (zero := _GROUPED_ZERO.match(text)):
            marks = {zero[0][-1]}  # no thousand is written 0,123
        if len(marks) == 1:
            shown |= marks
    return shown.pop() if len(shown) == 1 else None


def parse_numbers(
    cells: Cells, decimal: str | None, hint: Callable[[], str | None]
) -> tuple[Array, bool]:
    """Return the values, NaN where missing, and whether they carry percent signs.

    `hint` gives the rest of the file's decimal mark, for a column like 1,234 that
    does not show its own.
    """
    shapes = [(shape, rows) for shape, rows in cells.shapes() if not is_missing(shape)]
    for shape, rows in shapes:
        if not is_number(shape):
            raise ValueError(f"{cells.cite(rows[0])} {_NOT_A_NUMBER}")
    mark = _decimal_mark(cells, shapes, decimal, hint)
    values = np.full(len(cells), np.nan)
    units: dict[str, int] = {}
    for shape, rows in shapes:
        match = _NUMBER.fullmatch(shape)
        assert match is not None
        values[rows] = _convert(cells.text[rows], match, mark)
        if values[rows].any():  # zero is zero in any unit
            unit = match["before"] or match["after"] or match["outside"] or ""
            units.setdefault(unit.casefold(), rows[0])
    cells.require(~np.isinf(values), _NOT_A_NUMBER)
    # Sheets often put the currency on some rows only; a missing % changes the scale.
    if "%" not in units:
        units.pop("", None)
    if len(units) > 1:
        one, other = map(cells.cite, list(units.values())[:2])
        raise ValueError(f"{one} and {other} have different units. Use one unit.")
    return values, "%" in units


def missing_codes(values: Array) -> Array:
    """Mark codes like -99.99, unless real values come anywhere near them."""
    coded = np.isin(values, _CODES)
    return coded & ~(values[~coded] < -99).any()


def _decimal_mark(
    cells: Cells,
    shapes: list[tuple[str, Array]],
    decimal: str | None,
    hint: Callable[[], str | None],
) -> str:
    shown: dict[str, int] = {}
    unclear = []
    for shape, rows in shapes:
        marks = _marks(shape)
        if len(marks) == 1:
            shown.setdefault(marks.pop(), rows[0])
        elif re.search("0[.,]0", shape):
            unclear.append(rows)
    if decimal:
        for mark, row in shown.items():
            if mark != decimal:
                raise ValueError(
                    f'{cells.cite(row)} is not a number with decimal="{decimal}". '
                    "Correct the cell or the option."
                )
        return decimal
    if len(shown) > 1:
        raise ValueError(
            f"{cells.cite(shown['.'])} has a decimal point but "
            f"{cells.cite(shown[','])} a decimal comma. Use one of them."
        )
    if shown or not unclear:
        return next(iter(shown), ".")
    rows = np.concatenate(unclear)
    if found := proven_mark(set(cells.text[rows])) or hint():
        return found
    raise ValueError(
        f"the mark in {cells.cite(rows[0])} may separate decimals or thousands. "
        'Pass decimal="." or decimal=",".'
    )


def _convert(text: Array, match: re.Match[str], mark: str) -> Array:
    """Convert cells that all have the matched shape."""
    if mark == "." and re.fullmatch(r"[-+0.eE]+(?<!-)", match[0]):
        return text.astype(float)
    part = slice(match.start("digits"), match.start("last"))
    table = dict.fromkeys(map(ord, set(match["digits"]) - {"0"}), "") | {ord(mark): "."}
    values = np.array([float(cell[part].translate(table)) for cell in text])
    sign = "".join(filter(None, match.group("open", "sign", "inner", "last")))
    return values if sign in ("", "+") else -values

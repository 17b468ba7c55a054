"""Where each series of a table is, and what it is called."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from vrtests._notes import Note, refusal
from vrtests._wording import counted
from vrtests.data.series.cells import Array, groups
from vrtests.data.series.spellings import fold
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has, price_field

_OTHER_FIELDS = words.NEVER | words.OTHER_QUOTE | words.RETURN


@dataclass(frozen=True, eq=False)
class Source:
    """Where one series is: a column, or in long format some of its rows."""

    column: RawColumn
    field: str  # what is measured, such as "Close"
    ticker: str  # of what; empty if the table does not say
    label: str
    rows: Array


def short_names(sources: list[Source]) -> list[str]:
    """Return the shortest names that tell the series apart."""
    for names in ([s.ticker or s.label for s in sources], [s.label for s in sources]):
        if len(set(names)) == len(names):
            return names
    return [f"{s.label} (column {s.column.position + 1})" for s in sources]


def wide_sources(columns: list[RawColumn], length: int) -> list[Source]:
    """Make a series of each column."""
    two_rows = any(len(column.header) == 2 for column in columns)
    pairs = _from_two_rows(columns) if two_rows else _from_one_row(columns)
    every = np.arange(length)
    return [
        Source(c, field, ticker, c.label, every if c.rows is None else c.rows)
        for c, (field, ticker) in zip(columns, pairs, strict=True)
    ]


def _from_two_rows(columns: list[RawColumn]) -> list[tuple[str, str]]:
    """Return each field and ticker. The fields are the row with more known words."""
    known = [
        sum(2 * bool(price_field(name)) + has(name, _OTHER_FIELDS) for name in level)
        for level in zip(*(c.header for c in columns), strict=True)
    ]
    level = int(known[1] > known[0])
    pairs = [(c.header[level], c.header[1 - level]) for c in columns]
    tickers = [ticker for _, ticker in pairs]
    # A second row may give units, which name no series.
    units = words.UNITS.issuperset(map(fold, tickers))
    if any(known) and all(tickers) and not units:
        return pairs
    return [(c.label, "") for c in columns]


def _from_one_row(columns: list[RawColumn]) -> list[tuple[str, str]]:
    """Return each field and ticker, from labels such as "SPY.Open" and "SPY.Close"."""
    found = {field[1] for c in columns if (field := price_field(c.label))} - {""}
    tickers = {words.words(ticker): ticker for ticker in sorted(found, reverse=True)}

    def ticker_of(label: str) -> str:
        if field := price_field(label):
            return field[1]
        parts = words.words(label)[:12] if tickers else ()
        spans = combinations(range(len(parts) + 1), 2)
        return max((tickers.get(parts[i:j], "") for i, j in spans), key=len, default="")

    return [(c.label, ticker_of(c.label)) for c in columns]


def long_sources(
    columns: list[RawColumn], names: RawColumn, notes: list[Note]
) -> list[Source]:
    """Make a series of each column for each name."""
    cells = names.as_names()
    parts = [(cells[rows[0]], rows) for rows in groups(cells.text)]
    spellings: dict[str, int] = {}
    for name, rows in parts:
        if (other := spellings.setdefault(fold(name).rstrip("."), rows[0])) != rows[0]:
            both = f"{cells.cite(other)} and {cells.cite(rows[0])}"
            remedy = "Spell them alike, or rename one."
            raise refusal("ambiguous", f"{both} may be one series.", remedy)
    several = len(parts) > 1
    if several and (lone := [rows[0] for _, rows in parts if len(rows) == 1]):
        found = f"{counted(len(lone), 'name')} on one row only"
        why = "a misspelt name takes that row from its series"
        text = f"Found {found}, first {cells.cite(lone[0])}; {why}."
        notes.append(Note("lone-name", text))
    return [
        Source(c, c.label, name, f"{c.label} / {name}" if several else c.label, rows)
        for name, rows in parts
        for c in columns
    ]

"""Locate and name the series of a table, for the `catalogue`.

A wide table has a column for each series. A long table stacks its series, and has a
column of names (the identifier) that says which series each row belongs to.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from vrtests._notes import Note, refusal
from vrtests._wording import counted
from vrtests.data.series.cells import Array, Cells, rows_by_text
from vrtests.data.series.spellings import fold
from vrtests.data.tables import words
from vrtests.data.tables.table import RawColumn
from vrtests.data.tables.words import has, price_field

# Words for fields other than the price.
_OTHER_FIELDS = words.QUANTITY | words.OTHER_QUOTE | words.RETURN


@dataclass(frozen=True, eq=False)
class Source:
    """Where one series is: a column, or in a long table some of its rows."""

    column: RawColumn
    field: str  # what is measured, such as "Close"
    ticker: str  # which asset; empty if the table does not say
    label: str  # the full name, as messages show it
    rows: Array  # the series' rows of the table


def short_names(sources: list[Source]) -> list[str]:
    """Name the series by ticker, else by label, else by label and column number.

    The first of these that gives each series a different name is used.
    """
    tickers = [s.ticker or s.label for s in sources]
    labels = [s.label for s in sources]
    for names in tickers, labels:
        if len(set(names)) == len(names):
            return names
    return [f"{s.label} (column {s.column.position + 1})" for s in sources]


def wide_sources(columns: list[RawColumn], length: int) -> list[Source]:
    """Make one series of each column of a table with `length` rows."""
    if any(len(column.header) == 2 for column in columns):
        names = _split_two_row_header(columns)
    else:
        names = _split_one_row_header(columns)
    all_rows = np.arange(length)
    sources = []
    for column, (field, ticker) in zip(columns, names, strict=True):
        rows = all_rows if column.own_rows is None else column.own_rows
        sources.append(Source(column, field, ticker, column.label, rows))
    return sources


def _split_two_row_header(columns: list[RawColumn]) -> list[tuple[str, str]]:
    """Return each column's (field, ticker), from a header such as "Close" over "SPY".

    The row with more known words holds the fields. If the other row does not hold
    tickers, the whole label is the field.
    """
    upper = [column.header[0] for column in columns]
    lower = [column.header[1] for column in columns]
    upper_score, lower_score = _field_score(upper), _field_score(lower)
    fields, tickers = (lower, upper) if lower_score > upper_score else (upper, lower)
    are_units = words.UNITS.issuperset(map(fold, tickers))
    if (upper_score or lower_score) and all(tickers) and not are_units:
        return list(zip(fields, tickers, strict=True))
    return [(column.label, "") for column in columns]


def _field_score(cells: list[str]) -> int:
    """Count the cells of a header row that name a field. A price counts double."""
    return sum(2 * bool(price_field(cell)) + has(cell, _OTHER_FIELDS) for cell in cells)


def _split_one_row_header(columns: list[RawColumn]) -> list[tuple[str, str]]:
    """Return each column's (field, ticker), from labels such as "SPY.Close".

    The field is the whole label. The labels of prices show which tickers there are, and
    the other labels, such as "SPY.Open", are searched for those tickers.
    """
    prices = [price_field(column.label) for column in columns]
    tickers = {price.ticker for price in prices if price and price.ticker}
    by_words = {words.words(ticker): ticker for ticker in sorted(tickers, reverse=True)}
    return [
        (c.label, price.ticker if price else _ticker_in_label(c.label, by_words))
        for c, price in zip(columns, prices, strict=True)
    ]


def _ticker_in_label(label: str, by_words: dict[tuple[str, ...], str]) -> str:
    """Return the longest known ticker whose words occur in a label, or else ""."""
    if not by_words:
        return ""
    # Try each run of consecutive words, among the label's first 12 words.
    parts = words.words(label)[:12]
    spans = combinations(range(len(parts) + 1), 2)
    matches = [by_words.get(parts[start:stop], "") for start, stop in spans]
    return max(matches, key=len, default="")


def long_sources(
    columns: list[RawColumn], identifier: RawColumn, notes: list[Note]
) -> list[Source]:
    """Make one series of each column for each name in the `identifier` column."""
    names = identifier.nonempty_cells()
    row_groups = rows_by_text(names.text)
    _refuse_similar_names(names, [rows[0] for rows in row_groups])
    has_several = len(row_groups) > 1
    lone_rows = [rows[0] for rows in row_groups if len(rows) == 1]
    if has_several and lone_rows:
        text = (
            f"Found {counted(len(lone_rows), 'name')} on one row only, first "
            f"{names.cite(lone_rows[0])}; a misspelt name takes that row from its "
            "series."
        )
        notes.append(Note("lone-name", text))
    sources = []
    for rows in row_groups:
        name = names[rows[0]]
        for column in columns:
            label = f"{column.label} / {name}" if has_several else column.label
            sources.append(Source(column, column.label, name, label, rows))
    return sources


def _refuse_similar_names(names: Cells, first_rows: list[int]) -> None:
    """Refuse two names that differ only in case, accents or a final dot.

    `first_rows` holds the row where each distinct name first occurs.

    They may be one series, whose rows would be split between the two spellings.
    """
    seen: dict[str, int] = {}
    for row in first_rows:
        key = fold(names[row]).rstrip(".")
        if key in seen:
            raise refusal(
                "ambiguous",
                f"{names.cite(seen[key])} and {names.cite(row)} may be one series.",
                "Spell them alike, or rename one.",
            )
        seen[key] = row

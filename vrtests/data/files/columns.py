"""List the series in a table, and choose among them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from vrtests.data.files import words
from vrtests.data.files.dates import monotonic
from vrtests.data.files.grid import Array, counted, groups, listed, quoted
from vrtests.data.files.numbers import (
    is_number,
    missing_codes,
    parse_numbers,
    proven_mark,
)
from vrtests.data.files.table import Column, Table
from vrtests.data.files.timeline import Timeline, is_counter
from vrtests.data.files.words import fold, has, price_field

_FIELDS = words.NEVER | words.OTHER_QUOTE | words.RETURN
_UNITS = words.VOLUME | {*words.CURRENCIES, "$", "€", "£", "%"}


@dataclass(frozen=True, eq=False)
class Source:
    """Where one series is: a column, or in long format some of its rows."""

    column: Column
    field: str  # what is measured, such as "Close"
    ticker: str  # of what; empty if the file does not say
    label: str
    rows: Array


class Catalogue:
    """The series of a table. Only the columns that are asked for get parsed."""

    def __init__(
        self, table: Table, timeline: Timeline, decimal: str | None, notes: list[str]
    ) -> None:
        self.table, self.timeline, self.notes = table, timeline, notes
        self._decimal = decimal
        self._parsed: dict[int, tuple[Array, bool]] = {}
        rest = [c for c in table.columns if c not in timeline.used]
        identifier = _identifier(table, rest, timeline)
        self._columns = [
            c
            for c in rest
            if c is not identifier and (any(c.header) or c.holds != "nothing")
        ]
        self.sources = _sources(table, self._columns, identifier, notes)

    def values(self, column: Column) -> tuple[Array, bool]:
        """Return a column's numbers, and whether they carry percent signs."""
        if column.position not in self._parsed:
            cells = self.table.cells(column)
            values, percent = parse_numbers(
                cells, self._decimal, lambda: self._decimal_hint(column)
            )
            if (coded := missing_codes(values)).any():
                values[coded] = np.nan
                self.notes.append(
                    f"Took {counted(int(coded.sum()), 'code')} like "
                    f"{cells.cite(int(coded.argmax()))} for missing values."
                )
            self._parsed[column.position] = values, percent
        return self._parsed[column.position]

    def _decimal_hint(self, column: Column) -> str | None:
        samples = (c.sample for c in self._columns if c.holds == "numbers")
        if mark := proven_mark(chain.from_iterable(samples)):
            return mark
        # Between commas 1.234 has a decimal point, unless it stands beside 987.
        plain = not any("," in c or len(c.lstrip("-")) == 3 for c in column.sample)
        return "." if self.table.grid.delimiter == "," and plain else None

    def named(self, wanted: str | int) -> list[Source]:
        """Return the series that a label, a ticker or a position refers to."""
        if isinstance(wanted, str):
            for same in (str, lambda name: fold(name).replace(" / ", "/")):
                key = same(wanted)
                if found := [s for s in self.sources if same(s.label) == key]:
                    return found
                if found := [s for s in self.sources if same(s.ticker) == key != ""]:
                    return self._preferred(found) or found
                if found := [s for s in self.sources if same(s.field) == key]:
                    return found
        labels = [column.label for column in self.table.columns]
        chosen = words.positions(wanted, labels)
        if found := [s for s in self.sources if s.column.position in chosen]:
            return found
        names = [s.label for s in self.sources if s.column.holds == "numbers"]
        what = "not a column of values" if chosen else "not in the file"
        raise ValueError(
            f"{wanted!r} is {what}. Pass column=... with a position from 1 to "
            f"{len(labels)} or one of {listed(names)}."
        )

    def default(self) -> list[Source]:
        """Return the series that a user who names none would mean."""
        found = self._preferred(self.sources)
        if not found:
            raise ValueError(
                "found no column of prices or returns among "
                f"{listed([c.label for c in self.table.columns])}. To read one of "
                "them anyway, pass column=...."
            )
        if len(found) >= 4 and not any(any(s.column.header) for s in found):
            found = self._unnamed_close(found) or found
        read = {s.column.position for s in found}
        if left := [c.label for c in self._columns if c.position not in read]:
            self.notes.append(f"Columns left unread: {listed(left)}.")
        return found

    def _preferred(self, sources: list[Source]) -> list[Source]:
        """Keep each ticker's best price or, if it has none, all that could be data."""
        usable = {c.position for c in self._columns if self._may_be_data(c)}
        by_ticker: dict[str, list[Source]] = {}
        for source in sources:
            if source.column.position in usable and not has(source.field, words.NEVER):
                by_ticker.setdefault(source.ticker, []).append(source)
        best = {ticker: _best(group) for ticker, group in by_ticker.items()}
        found = list(chain.from_iterable(best.values()))
        # A plain "Close" beats "52-week close", but not "Split-adjusted close".
        plain = [s for s in _best(found) if not s.ticker and price_field(s.field)]
        return plain or found

    def _may_be_data(self, column: Column) -> bool:
        if column.holds == "nothing":
            return False
        if any(map(price_field, column.header)):
            return True  # even if garbled: that must fail, not select another column
        if column.holds != "numbers":
            return False
        if len(self._columns) == 1:
            return True
        if column is self._columns[0] and is_counter(self.table, column):
            return False
        # The word alone is not enough: DAY and TS are tickers.
        whole = all(cell.removesuffix(".0").isdecimal() for cell in column.sample)
        return not (whole and has(column.label, words.WHEN - {"data"}))

    def _unnamed_close(self, sources: list[Source]) -> list[Source]:
        """Recognise open, high, low and close by how they bound each other."""
        columns = list({s.column.position: s.column for s in sources}.values())
        if len(columns) < 4 or not self.timeline.dated:
            return []
        rows = sources[0].rows
        rows = rows[np.argsort(self.timeline.times[rows], kind="stable")]
        bars = np.array([self.values(c)[0][rows] for c in columns[:5]])
        bars = bars[:, ~np.isnan(bars[:4]).any(axis=0)]
        first, high, low, last = bars[:4]
        inside = (np.fmax(first, last) <= high) & (low <= np.fmin(first, last))
        if len(inside) < 5 or inside.mean() < 0.99 or (low <= 0).any():
            return []
        # Each open is near the close before it, which tells OHLC from CHLO.
        forward = np.abs(first[1:] - last[:-1]).mean()
        backward = np.abs(last[1:] - first[:-1]).mean()
        # A fifth column that moves with the close may be the adjusted close.
        rival = len(bars) > 4 and bars[4].any() and _tracks(bars[4] / last)
        if forward >= backward or rival:
            return []
        self.notes.append(
            f"There is no header; {quoted(columns[3].label)} was taken for the close, "
            "as it and the three before it behave like open, high, low and close."
        )
        return [replace(s, field="Close") for s in sources if s.column is columns[3]]


def _tracks(ratio: Array) -> bool:
    return bool(np.median(np.abs(np.diff(ratio))) < 1e-3 * np.median(ratio))


def _best(sources: list[Source]) -> list[Source]:
    ranks = [(price_field(s.field) or (np.inf,))[0] for s in sources]
    return [s for s, rank in zip(sources, ranks, strict=True) if rank == min(ranks)]


def _identifier(
    table: Table, columns: list[Column], timeline: Timeline
) -> Column | None:
    """Return the column that says which series each row belongs to."""
    if len(columns) < 2:
        return None
    times = timeline.times
    stacked = len(pd.unique(times)) < 0.9 * len(times)
    named = [
        (name, column)
        for name in words.IDENTIFIER
        for column in columns
        if name in words.words(column.label)
        # Not "Stock price", nor the prices of a ticker called ID.
        and not price_field(column.label)
        and not any("." in cell and is_number(cell) for cell in column.sample)
    ]
    unnamed = [("", column) for column in columns if stacked and column.holds == "text"]
    for name, column in named + unnamed:
        codes, ids = pd.factorize(table.cells(column).text)
        # A trade's "id" is new on every row; a series' id comes back.
        repeats = 2 * len(ids) <= len(codes)
        text = column.holds != "numbers"
        if name in words.TICKER:
            found = text or repeats
        elif stacked:
            clashes = pd.DataFrame({"time": times, "id": codes}).duplicated().mean()
            found = repeats and clashes <= (0.01 if name else 0)
        else:
            found = repeats and text and (not timeline.dated or monotonic(codes))
        if found and any(ids):
            return column
    return None


def _split_labels(columns: list[Column]) -> list[tuple[str, str]]:
    """Return each column's field and ticker."""
    if columns and len(columns[0].header) == 2:
        known = [
            sum(2 * bool(price_field(name)) + has(name, _FIELDS) for name in level)
            for level in zip(*(c.header for c in columns), strict=True)
        ]
        level = int(known[1] > known[0])
        pairs = [(c.header[level], c.header[1 - level]) for c in columns]
        # A second header row may give units, which name no series.
        units = all(fold(ticker) in _UNITS for _, ticker in pairs)
        if any(known) and all(ticker for _, ticker in pairs) and not units:
            return pairs
        return [(c.label, "") for c in columns]
    # One row can hold both, as in "SPY.Open" and "SPY.Close".
    tickers = {found[1] for c in columns if (found := price_field(c.label))} - {""}
    ordered = sorted(tickers, key=lambda ticker: (-len(ticker), ticker))

    def ticker_of(label: str) -> str:
        if found := price_field(label):
            return found[1]
        spaced = f" {' '.join(words.words(label))} "
        return next(
            (t for t in ordered if f" {' '.join(words.words(t))} " in spaced), ""
        )

    return [(c.label, ticker_of(c.label)) for c in columns]


def _sources(
    table: Table, columns: list[Column], identifier: Column | None, notes: list[str]
) -> list[Source]:
    everything = np.arange(len(table.rows))
    if identifier is None:
        return [
            Source(column, field, ticker, column.label, everything)
            for column, (field, ticker) in zip(
                columns, _split_labels(columns), strict=True
            )
        ]
    cells = table.cells(identifier)
    cells.require(
        cells.text != "",
        f"leaves {quoted(identifier.label)} empty. Fill it in or delete the line.",
    )
    parts = list(groups(cells.text))
    spellings: dict[str, int] = {}
    for name, rows in parts:
        if (other := spellings.setdefault(fold(name).rstrip("."), rows[0])) != rows[0]:
            raise ValueError(
                f"{cells.cite(other)} and {cells.cite(rows[0])} may be one series. "
                "Spell them alike, or rename one."
            )
    if len(parts) > 1 and (lone := [rows[0] for _, rows in parts if len(rows) == 1]):
        notes.append(
            f"Found {counted(len(lone), 'name')} on one row only, first "
            f"{cells.cite(lone[0])}; a misspelt name takes that row from its series."
        )
    return [
        Source(c, c.label, name, f"{c.label} / {name}" if parts[1:] else c.label, rows)
        for name, rows in parts
        for c in columns
    ]

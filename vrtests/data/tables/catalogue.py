"""The series that a table holds, and their values."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, as_warning
from vrtests.data.series.cells import Array
from vrtests.data.series.numbers import without
from vrtests.data.tables import behaviour, tick_rows, words
from vrtests.data.tables.description import describe
from vrtests.data.tables.orders import TOP_OF_BOOK
from vrtests.data.tables.sources import Source, long_sources, wide_sources
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.timeline import Timeline
from vrtests.data.tables.words import has, price_field, quote_side


class Catalogue:
    """The series of a table. Only the columns that are asked for get parsed.

    The `kind` that the user expects settles between prices and returns.
    """

    def __init__(
        self,
        table: RawTable,
        timeline: Timeline,
        decimal: str | None,
        notes: list[Note],
        kind: object = None,
    ) -> None:
        self.table, self.timeline, self.notes = table, timeline, notes
        self.kind = kind if isinstance(kind, str) and kind != "auto" else None
        self.description = description = describe(
            table,
            timeline,
            decimal,
            prefer_last=False,
            symbol_by_label=False,
            wide=True,
            keep_signs=self.kind not in (None, "prices"),
        )
        self.peek = description.numbers.peek
        self.is_crsp = description.numbers.is_crsp
        self._parsed: dict[RawColumn, tuple[Array, bool]] = {}
        self.identifier = description.roles.get("symbol")
        rest = (c for c in description.columns if c is not self.identifier)
        self.columns = [c for c in rest if any(c.header) or c.holds != "nothing"]
        if self.identifier:
            self.sources = long_sources(self.columns, self.identifier, notes)
        else:
            self.sources = wide_sources(self.columns, table.length)
        if description.guessed:  # then the columns' roles are their fields
            fields = {column: role for role, column in description.guessed.items()}
            self.sources = [
                replace(s, field=fields.get(s.column, s.field)) for s in self.sources
            ]
        if description.mixture:
            notes.append(as_warning(description.mixture))
        if description.are_orders:
            self.sources = [s for s in self.sources if not price_field(s.field)]
            notes.append(TOP_OF_BOOK)
        # The bid and the ask of each column of midpoints.
        self.quotes: dict[RawColumn, tuple[RawColumn, RawColumn]] = {}
        if pairs := self._quotes_without_a_price():
            self._add_midpoints(pairs)

    @cached_property
    def has_close(self) -> bool:
        """Whether a label is a close and nothing else, as "Close Brothers" is not."""
        fields = {source.field for source in self.sources}
        bare = (x for x in fields if (price := price_field(x)) and not price[1])
        return any(map(words.spells_close, bare))

    @cached_property
    def dividends(self) -> dict[str, RawColumn]:
        """The column of cash dividends of each ticker that has one."""
        fields = {source.field for source in self.sources}
        paying = {x for x in fields if words.run_together(x) in words.DIVIDENDS}
        return {s.ticker: s.column for s in self.sources if s.field in paying}

    @cached_property
    def _repeated(self) -> Array | None:
        """The bars within a day that repeat an earlier row in every cell, if any do."""
        line = self.timeline
        names = self.identifier.codes if self.identifier else None
        marked = tick_rows.repeated_whole(self.columns, names, line.times, line.day)
        return marked if marked.any() else None

    def without_repeated_bars(self, source: Source, notes: list[Note]) -> Source:
        """Keep each bar once, since a test would take the others for ticks."""
        if not (self.description.are_bars and self.timeline.dated):
            return source
        # Stacked series share their times, but seldom does one repeat its own.
        if self.identifier and (np.diff(self.timeline.times[source.rows]) > 0).all():
            return source
        if self._repeated is None:
            return source
        again = self._repeated[source.rows]
        notes += tick_rows.dropped_notes({"repeats": int(again.sum())})
        return replace(source, rows=source.rows[~again])

    def _quotes_without_a_price(self) -> list[tuple[Source, Source]]:
        """Return each ticker's bid and ask, if there is no price or return."""
        quotes = [s for s in self.sources if quote_side(s.field)]
        if not quotes:
            return []
        roles = self.description.roles
        preferred = roles.get("bid"), roles.get("ask")
        quotes.sort(key=lambda source: source.column in preferred)  # the last one wins
        # In "BidClose", what stands before the close is no ticker.
        quotes = [
            replace(s, ticker="") if quote_side(s.ticker) and not self.identifier else s
            for s in quotes
        ]
        sides = {(s.ticker, quote_side(s.field)): s for s in quotes}
        pairs = [
            (bid, sides[ticker, "ask"])
            for (ticker, side), bid in sides.items()
            if side == "bid" and (ticker, "ask") in sides
        ]
        if not pairs:
            return []
        filled = (s for s in self.sources if not s.column.is_empty)
        others = {s.field for s in filled if not quote_side(s.field)}
        if any(price_field(field) or has(field, words.RETURN) for field in others):
            return []
        return pairs if self.identifier else list(filter(self._like_quotes, pairs))

    def _like_quotes(self, pair: tuple[Source, Source]) -> bool:
        """BID and ASK are tickers too."""
        return behaviour.like_quotes(*(self.peek(side.column) for side in pair))

    def _add_midpoints(self, pairs: list[tuple[Source, Source]]) -> None:
        if venues := self.description.roles.get("venue"):
            names = tick_rows.symbols(self.identifier) if self.identifier else None
            remedy = "Keep one venue's rows: read_ticks and by_session take a venue."
            tick_rows.require_one_venue(venues, names, {}, lambda _: remedy)
        made: dict[RawColumn, RawColumn] = {}  # one for all the tickers of a long table
        place, given = len(self.table.columns), pd.Series(name="midpoint", dtype=float)
        for bid, ask in pairs:
            new = RawColumn(place, ("price",), bid.column.read, given=given)
            column = made.setdefault(bid.column, new)
            self.quotes[column] = bid.column, ask.column
            label = f"midpoint / {bid.ticker}" if len(pairs) > 1 else "midpoint"
            self.sources.append(Source(column, "price", bid.ticker, label, bid.rows))

    def values(self, column: RawColumn) -> tuple[Array, bool]:
        """Return a column's numbers, and whether they carry percent signs."""
        if column not in self._parsed:
            self._parsed[column] = self._parse(column)
        return self._parsed[column]

    def read(self, source: Source) -> tuple[Array, bool, list[Note]]:
        """Return `values` of a series' column, and the notes that are on it alone."""
        if source.column.unfit:
            raise InputError(source.column.unfit)
        before = len(self.notes)
        values, percent = self.values(source.column)
        if self.identifier:  # the column is that of all its series
            return values, percent, []
        own = self.notes[before:]
        del self.notes[before:]
        return values, percent, own

    def _parse(self, column: RawColumn) -> tuple[Array, bool]:
        if column in self.quotes:
            return self._midpoints(column), False
        values, percent = self.description.numbers.parse(column, self.notes)
        codes = self.description.roles.get("correction")
        if codes and price_field(column.label):
            corrected = tick_rows.corrected(codes.cells)
            self.notes += tick_rows.dropped_notes({"corrected": int(corrected.sum())})
            values = np.where(corrected, np.nan, values) if corrected.any() else values
        if self.kind in (None, "prices"):
            values = self._without_holidays(column, values)
        return values, percent

    def _without_holidays(self, column: RawColumn, values: Array) -> Array:
        """Make the zeros missing in each series whose prices stay far from zero."""
        if np.fmin.reduce(values, initial=1) != 0:
            return values
        zeros = np.zeros(len(values), bool)
        if self.identifier:
            parts = [s.rows for s in self.sources if s.column is column]
        else:
            parts = [np.arange(len(values))]
        for rows in parts:
            if behaviour.far_from_zero(values[rows]):
                zeros[rows] = values[rows] == 0
        return without(values, np.flatnonzero(zeros), self.notes)

    def _midpoints(self, column: RawColumn) -> Array:
        bid, ask = (self.values(side)[0] for side in self.quotes[column])
        quotes: dict[str, Any] = {"bid": bid, "ask": ask}
        if self.identifier:
            quotes["symbol"] = tick_rows.symbols(self.identifier)
        day = self.timeline.day if self.timeline.dated else 0  # then no side is carried
        cleaner = tick_rows.Cleaner(day, closes=self.description.is_daily)
        cleaner.clean(quotes, self.timeline.times, ~(np.isnan(bid) & np.isnan(ask)))
        del cleaner.dropped["missing"]  # each series counts its own
        self.notes += [tick_rows.MIDPOINT, *cleaner.notes]
        return tick_rows.midquote(quotes)

"""List the series that a table holds, and parse their values on request.

The `Catalogue` applies the table's `description`. `choice` then selects among its
series, for the readers of files and for `frames`.

A `Source` is one series: its column, its rows, its ticker and its field (what is
measured, such as "Close"). A wide table has a column for each series. A long table
stacks its series, and a column of names tells them apart.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, as_warning
from vrtests.data.series.cells import Array
from vrtests.data.series.numbers import codes_to_nan
from vrtests.data.tables import behaviour, tick_rows, words
from vrtests.data.tables.description import describe
from vrtests.data.tables.orders import TOP_OF_BOOK
from vrtests.data.tables.repeated_bars import find_repeated_bars
from vrtests.data.tables.sources import Source, long_sources, wide_sources
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.tick_cleaning import TickCleaner, dropped_notes
from vrtests.data.tables.timeline import Timeline
from vrtests.data.tables.words import has, price_field, quote_side


class Catalogue:
    """The series of a table. Only the columns that are asked for get parsed.

    `sources` lists every possible series, volumes included. `kind` is the kind that the
    user expects, which decides between prices and returns if the table has both. Notes
    on the whole table are added to `notes`.
    """

    def __init__(
        self,
        table: RawTable,
        timeline: Timeline,
        decimal: str | None,
        notes: list[Note],
        kind: object = None,
    ) -> None:
        self.table = table
        self.timeline = timeline
        self.notes = notes
        self.kind = kind if isinstance(kind, str) and kind != "auto" else None
        description = describe(
            table,
            timeline,
            decimal,
            prefer_last=False,
            symbol_by_label=False,
            wide=True,
            keep_signs=self.kind not in (None, "prices"),
        )
        self.description = description
        self.peek = description.numbers.peek  # a column's numbers, for guesses only
        self.is_crsp = description.numbers.is_crsp
        self._parsed: dict[RawColumn, tuple[Array, bool]] = {}
        # In a long table, the column that says which series each row belongs to.
        self.identifier = description.roles.get("symbol")
        others = [c for c in description.columns if c is not self.identifier]
        self.columns = [c for c in others if any(c.header) or c.holds != "nothing"]
        if self.identifier:
            self.sources = long_sources(self.columns, self.identifier, notes)
        else:
            self.sources = wide_sources(self.columns, table.length)
        if description.guessed:  # a guessed role, such as "price", serves as the field
            fields = {column: role for role, column in description.guessed.items()}
            self.sources = [
                replace(s, field=fields.get(s.column, s.field)) for s in self.sources
            ]
        if description.mixed_symbols:
            notes.append(as_warning(description.mixed_symbols))
        # The price of an order is not that of a trade, so only the quotes are used.
        if description.are_orders:
            self.sources = [s for s in self.sources if not price_field(s.field)]
            notes.append(TOP_OF_BOOK)
        # For each added column of midpoints, the columns of its bid and its ask.
        self.midpoint_sides: dict[RawColumn, tuple[RawColumn, RawColumn]] = {}
        if quotes := self._quotes_needing_midpoints():
            self._add_midpoints(quotes)

    @cached_property
    def has_close(self) -> bool:
        """Whether some field is a close, such as "Close", but not "Close Brothers".

        Beside a close, a column such as "VOL" is the volume and not a ticker.
        """
        for field in {source.field for source in self.sources}:
            price = price_field(field)
            if price and not price.ticker and words.has_close_word(field):
                return True
        return False

    @cached_property
    def dividends(self) -> dict[str, RawColumn]:
        """The column of cash dividends of each ticker that has one."""
        return {
            source.ticker: source.column
            for source in self.sources
            if words.run_together(source.field) in words.DIVIDENDS
        }

    @cached_property
    def _repeated_bars(self) -> Array | None:
        """A mask of the intraday bars that repeat an earlier row; None if none does."""
        symbols = self.identifier.codes if self.identifier else None
        timeline = self.timeline
        mask = find_repeated_bars(self.columns, symbols, timeline.times, timeline.day)
        return mask if mask.any() else None

    def without_repeated_bars(self, source: Source, notes: list[Note]) -> Source:
        """Drop the intraday bars that a series has twice, as when downloads overlap.

        A test would otherwise take the copies for ticks that share a time.
        """
        if not (self.description.are_bars and self.timeline.dated):
            return source
        # In a long table, skip the search if this series' own times all differ.
        if self.identifier and (np.diff(self.timeline.times[source.rows]) > 0).all():
            return source
        if self._repeated_bars is None:
            return source
        is_repeat = self._repeated_bars[source.rows]
        notes += dropped_notes({"repeats": int(is_repeat.sum())})
        return replace(source, rows=source.rows[~is_repeat])

    def _quotes_needing_midpoints(self) -> list[tuple[Source, Source]]:
        """Return each ticker's (bid, ask), whose midpoint will serve as its price.

        Return [] if the table has a price or a return already, or has no quotes.
        """
        pairs = self._bid_ask_pairs()
        if not pairs:
            return []
        for source in self.sources:
            field = source.field
            is_price_or_return = price_field(field) or has(field, words.RETURN)
            if (
                is_price_or_return
                and not quote_side(field)
                and not source.column.is_empty
            ):
                return []
        if self.identifier:
            return pairs
        # In a wide table BID and ASK may be tickers, so check the values too.
        return [
            (bid, ask)
            for bid, ask in pairs
            if behaviour.looks_like_quotes(self.peek(bid.column), self.peek(ask.column))
        ]

    def _bid_ask_pairs(self) -> list[tuple[Source, Source]]:
        """Return (bid, ask) for each ticker that has both, going by the labels."""
        quotes = [source for source in self.sources if quote_side(source.field)]
        # If a ticker has several bids, the last one wins. So put the preferred last.
        roles = self.description.roles
        preferred = roles.get("bid"), roles.get("ask")
        quotes.sort(key=lambda source: source.column in preferred)
        by_side = {}
        for source in quotes:
            # "BidClose" was parsed as the close of a ticker called "Bid".
            if quote_side(source.ticker) and not self.identifier:
                source = replace(source, ticker="")
            by_side[source.ticker, quote_side(source.field)] = source
        return [
            (bid, by_side[ticker, "ask"])
            for (ticker, side), bid in by_side.items()
            if side == "bid" and (ticker, "ask") in by_side
        ]

    def _add_midpoints(self, pairs: list[tuple[Source, Source]]) -> None:
        """Add a series for the midpoint of each (bid, ask). It is computed later."""
        # A venue is an exchange. Refuse quotes that mix several venues.
        if venues := self.description.roles.get("venue"):
            symbols = (
                tick_rows.row_symbols(self.identifier) if self.identifier else None
            )
            remedy = "Keep one venue's rows: read_ticks and by_session take a venue."
            tick_rows.require_one_venue(venues, symbols, {}, lambda _: remedy)
        position = len(self.table.columns)
        placeholder = pd.Series(name="midpoint", dtype=float)  # only its name is used
        # In a long table all tickers share one column of bids, and so one of midpoints.
        by_bid_column: dict[RawColumn, RawColumn] = {}
        for bid, ask in pairs:
            new = RawColumn(position, ("price",), bid.column.read, original=placeholder)
            column = by_bid_column.setdefault(bid.column, new)
            self.midpoint_sides[column] = bid.column, ask.column
            label = f"midpoint / {bid.ticker}" if len(pairs) > 1 else "midpoint"
            self.sources.append(Source(column, "price", bid.ticker, label, bid.rows))

    def read(self, source: Source) -> tuple[Array, bool, list[Note]]:
        """Parse the whole column of a series.

        Return its numbers, whether they have percent signs, and the notes on this
        series alone. In a long table the series share the column, so its notes stay in
        `self.notes`.
        """
        if source.column.error:
            raise InputError(source.column.error)
        nnotes = len(self.notes)
        values, percent = self._parse_once(source.column)
        if self.identifier:
            return values, percent, []
        series_notes = self.notes[nnotes:]
        del self.notes[nnotes:]
        return values, percent, series_notes

    def _parse_once(self, column: RawColumn) -> tuple[Array, bool]:
        """Return the result of `_parse`, which the series of a long table share."""
        if column not in self._parsed:
            self._parsed[column] = self._parse(column)
        return self._parsed[column]

    def _parse(self, column: RawColumn) -> tuple[Array, bool]:
        """Return a column's numbers, and whether they have percent signs.

        Trades marked as corrected or cancelled become NaN, and so do zeros that stand
        for holidays.
        """
        if column in self.midpoint_sides:
            return self._compute_midpoints(column), False
        values, percent = self.description.numbers.parse(column, self.notes)
        corrections = self.description.roles.get("correction")
        if corrections and price_field(column.label):
            corrected = tick_rows.is_corrected(corrections.cells)
            if corrected.any():
                self.notes += dropped_notes({"corrected": int(corrected.sum())})
                values = np.where(corrected, np.nan, values)
        if self.kind in (None, "prices"):
            values = self._without_holiday_zeros(column, values)
        return values, percent

    def _without_holiday_zeros(self, column: RawColumn, values: Array) -> Array:
        """Turn zeros into NaN in each series that otherwise stays far above zero.

        Some files write 0 on a holiday. It is a missing value, and not a price.
        """
        lowest = np.fmin.reduce(values, initial=1)  # ignores NaN
        if lowest != 0 or has(column.label, words.VOLUME):
            return values
        if self.identifier:
            series_rows = [s.rows for s in self.sources if s.column is column]
        else:
            series_rows = [np.arange(len(values))]
        is_holiday = np.zeros(len(values), bool)
        for rows in series_rows:
            if behaviour.zeros_are_holidays(values[rows]):
                is_holiday[rows] = values[rows] == 0
        return codes_to_nan(values, np.flatnonzero(is_holiday), self.notes)

    def _compute_midpoints(self, column: RawColumn) -> Array:
        """Return (bid + ask) / 2 for each row, or NaN where the quote is not valid.

        The quotes are cleaned as in `read_ticks`: a missing side is taken from the
        previous quote, and a quote that is crossed (bid above ask) or not positive is
        dropped.
        """
        bid_column, ask_column = self.midpoint_sides[column]
        bid, _ = self._parse_once(bid_column)
        ask, _ = self._parse_once(ask_column)
        quotes: dict[str, Any] = {"bid": bid, "ask": ask}
        if self.identifier:
            quotes["symbol"] = tick_rows.row_symbols(self.identifier)
        # Without dates, the age of the previous quote is unknown. With `day` = 0, no
        # missing side is taken from it.
        day = self.timeline.day if self.timeline.dated else 0
        cleaner = TickCleaner(day, closes=self.description.is_daily)
        has_a_side = ~(np.isnan(bid) & np.isnan(ask))
        cleaner.clean(quotes, self.timeline.times, has_a_side)
        del cleaner.dropped["missing"]  # each series notes its missing values later
        self.notes += [tick_rows.MIDPOINT, *cleaner.notes]
        return tick_rows.midquote(quotes)

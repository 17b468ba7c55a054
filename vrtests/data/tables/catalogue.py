"""The series that a table holds, and their values."""

from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note
from vrtests._wording import counted
from vrtests.data.series.cells import Array
from vrtests.data.series.numbers import parse_numbers, proven_mark, without
from vrtests.data.series.spellings import fold
from vrtests.data.tables import behaviour, tick_rows, words
from vrtests.data.tables.identifiers import find_identifier, with_whole_symbols
from vrtests.data.tables.orders import TOP_OF_BOOK, has_messages
from vrtests.data.tables.roles import Roles, find_roles, layout_roles
from vrtests.data.tables.sources import Source, long_sources, wide_sources
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.timeline import Timeline
from vrtests.data.tables.words import has, price_field, quote_side

_CRSP_LABELS = words.RAW_PRICE | {"permno", "stkcd"}
_CRSP_NO_RETURN = (-44, -55, -66, -77, -88, -99)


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
        self._decimal = decimal
        self._parsed: dict[RawColumn, tuple[Array, bool]] = {}
        rest = with_whole_symbols([c for c in table.columns if c not in timeline.used])
        self.identifier = find_identifier(rest, timeline)
        filled = (c for c in rest if any(c.header) or c.holds != "nothing")
        self.columns = [c for c in filled if c is not self.identifier]
        self.are_bars = tick_rows.headed_as_bars(rest)
        self.is_crsp = any(fold(c.label) in _CRSP_LABELS for c in rest)  # or CSMAR
        if self.identifier:
            self.sources = long_sources(self.columns, self.identifier, notes)
        else:
            self.sources = wide_sources(self.columns, table.length)
        self.layout = layout_roles(table.columns)
        if self.layout:  # then the columns' roles are their fields
            fields = {column: role for role, column in self.layout.items()}
            self.sources = [
                replace(s, field=fields.get(s.column, s.field)) for s in self.sources
            ]
        if has_messages(table):
            self.sources = [s for s in self.sources if not price_field(s.field)]
            notes.append(TOP_OF_BOOK)
        # The bid and the ask of each column of midpoints.
        self.quotes: dict[RawColumn, tuple[RawColumn, RawColumn]] = {}
        if pairs := self._quotes_without_a_price():
            self._add_midpoints(pairs)

    @cached_property
    def roles(self) -> Roles:
        return find_roles(self.table)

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
        if not (self.are_bars and self.timeline.dated):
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
        preferred = self.roles.get("bid"), self.roles.get("ask")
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
        if venues := self.roles.get("venue"):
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

    @cached_property
    def _corrected(self) -> Array | None:
        """The trades that are marked as corrected, if some are."""
        codes = self.roles.get("correction")
        if not (codes and codes.whole):
            return None
        marked = tick_rows.corrected(codes)
        return marked if 0 < marked.mean() < 0.5 else None  # or it is something else

    def peek(self, column: RawColumn) -> Array:
        """Return a column's numbers as evidence: without notes, and NaN if garbled."""
        if column.numbers is not None:
            return column.numbers
        try:
            return parse_numbers(column.cells, self._decimal, lambda: ".", [])[0]
        except InputError:
            return np.full(self.table.length, np.nan)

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

    @cached_property
    def _proven_mark(self) -> str | None:
        written = (c for c in self.columns if c.numbers is None)
        return proven_mark(chain(*(c.sample for c in written if c.holds == "numbers")))

    def _plain_mark(self, column: RawColumn) -> str | None:
        # Between commas 1.234 has a decimal point, unless it stands beside 987.
        plain = not any("," in c or len(c.lstrip("-")) == 3 for c in column.sample)
        return "." if self.table.delimiter == "," and plain else None

    def _parse(self, column: RawColumn) -> tuple[Array, bool]:
        if column in self.quotes:
            return self._midpoints(column), False
        name, values, percent = fold(column.label), column.numbers, False
        crsp_return = self.is_crsp and name in ("ret", "retx")
        if values is None:
            values, percent = parse_numbers(
                column.cells,
                self._decimal,
                lambda: self._proven_mark or self._plain_mark(column),
                self.notes,
                letters=crsp_return,
            )
        if crsp_return:
            values = self._without_codes(column, values, _CRSP_NO_RETURN)
        elif name == "prc" and self.kind in (None, "prices"):
            values = self._crsp_prices(column, values)
        if price_field(column.label) and self._corrected is not None:
            count = int(self._corrected.sum())
            self.notes += tick_rows.dropped_notes({"corrected": count})
            values = np.where(self._corrected, np.nan, values)
        return values, percent

    def _midpoints(self, column: RawColumn) -> Array:
        bid, ask = (self.values(side)[0] for side in self.quotes[column])
        timeline = self.timeline
        if timeline.dated and (np.isnan(bid) != np.isnan(ask)).any():
            names = tick_rows.symbols(self.identifier) if self.identifier else None
            standing = tick_rows.StandingQuotes(timeline.day)
            every = np.ones(len(bid), bool)
            bid, ask = standing.filled(timeline.times, names, bid, ask, every)
            self.notes += standing.notes
        return tick_rows.sound_midquote(bid, ask, self.notes)

    def _without_codes(
        self, column: RawColumn, values: Array, codes: tuple[int, ...]
    ) -> Array:
        if not (coded := np.isin(values, codes)).any():
            return values  # without writing out a typed column
        return without(values, coded, column.cells, self.notes)

    def _crsp_prices(self, column: RawColumn, values: Array) -> Array:
        """CRSP writes 0 for no price, and a midpoint with a minus sign."""
        if behaviour.like_returns(values):  # of a ticker called PRC
            return values
        values = self._without_codes(column, values, (0,))
        if count := int((values < 0).sum()):
            sign = f"Dropped the minus sign of {counted(count, 'price')}, by which CRSP"
            self.notes.append(Note("midpoint", f"{sign} marks a bid-ask midpoint."))
        return np.abs(values) if count else values

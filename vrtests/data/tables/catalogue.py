"""List the series in a table, and choose among them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, refusal
from vrtests.data.column import counted
from vrtests.data.series.cells import Array, groups, listed, numbered, quoted
from vrtests.data.series.dates import DAY, MEND, monotonic
from vrtests.data.series.numbers import (
    parse_numbers,
    proven_mark,
    spells_number,
    without,
)
from vrtests.data.series.spellings import CURRENCIES, fold
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.roles import close_note, find_roles, quote_side, refuse_book
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.ticks import (
    corrected,
    dropped_notes,
    require_one_venue,
    sound_midquote,
    symbols,
)
from vrtests.data.tables.timeline import Timeline, is_counter, is_numbered_time
from vrtests.data.tables.words import has, price_field

_FIELDS = words.NEVER | words.OTHER_QUOTE | words.RETURN
_UNITS = words.VOLUME | {*CURRENCIES, "$", "€", "£", "%"}
_QUALIFIERS = {"total", "net", "outstanding", "implied", "yield", "per", "share"}
_COUNTS = words.NEVER | words.FILLER | _QUALIFIERS
_NUMBERING = frozenset({"unnamed", "index", "row", "obs", "n", "no"})
_NAMES = frozenset(words.IDENTIFIER)
_TIMES = words.WHEN.union(words.WEEK, *words.PARTS)
_KEYS = (words.WHEN | _NAMES) - {"data", "stock", "asset", "series", "variable"}


@dataclass(frozen=True, eq=False)
class Source:
    """Where one series is: a column, or in long format some of its rows."""

    column: RawColumn
    field: str  # what is measured, such as "Close"
    ticker: str  # of what; empty if the table does not say
    label: str
    rows: Array


class Catalogue:
    """The series of a table. Only the columns that are asked for get parsed.

    A column is left out only if its values or its neighbours bear out its name. The
    `kind` that the user expects settles between prices and returns.
    """

    def __init__(
        self,
        table: RawTable,
        timeline: Timeline,
        decimal: str | None,
        notes: list[Note],
        kind: object = None,
    ) -> None:
        self._kind = kind if isinstance(kind, str) else None
        self.table, self.timeline, self.notes = table, timeline, notes
        self._decimal = decimal
        self._parsed: dict[RawColumn, tuple[Array, bool]] = {}
        rest = [c for c in table.columns if c not in timeline.used]
        self.identifier = _identifier(rest, timeline)
        filled = (c for c in rest if any(c.header) or c.holds != "nothing")
        self._columns = [c for c in filled if c is not self.identifier]
        self._crsp = any(
            fold(c.label) in words.RAW_PRICE | {"permno", "stkcd"} for c in rest
        )
        if self.identifier:
            self.sources = _stacked(self._columns, self.identifier, notes)
        else:
            rows = np.arange(table.length)
            split = zip(self._columns, _split_labels(self._columns), strict=True)
            self.sources = [Source(c, *pair, c.label, rows) for c, pair in split]
        self._quotes: dict[
            RawColumn, tuple[RawColumn, RawColumn]
        ] = {}  # by their midpoint
        self.sources += self._midpoints()
        if self._quotes and (venues := find_roles(table).get("venue")):
            names = symbols(self.identifier) if self.identifier else None
            remedy = "Keep one venue's rows: read_ticks and by_session take a venue."
            require_one_venue(venues, names, {}, lambda _: remedy)

    def _midpoints(self) -> list[Source]:
        """Give a price to each ticker that has only a bid and an ask."""
        sides = {(s.ticker, quote_side(s.field)): s for s in self.sources}
        pairs = [
            (bid, sides[ticker, "ask"])
            for (ticker, side), bid in sides.items()
            if side == "bid" and (ticker, "ask") in sides
        ]
        if not self.identifier:  # BID and ASK are tickers too
            pairs = [
                p
                for p in pairs
                if behaviour.like_quotes(*(self._peek(s.column) for s in p))
            ]
        others = {s.field for s in self.sources if pairs and not quote_side(s.field)}
        if any(price_field(field) or has(field, words.RETURN) for field in others):
            return []
        made: dict[RawColumn, RawColumn] = {}
        place = len(self.table.columns)
        named = pd.Series(name="midpoint", dtype=float) if pairs else None
        found = []
        for bid, ask in pairs:
            new = RawColumn(place, ("price",), bid.column.read, given=named)
            column = made.setdefault(bid.column, new)
            self._quotes[column] = bid.column, ask.column
            label = f"midpoint / {bid.ticker}" if pairs[1:] else "midpoint"
            found.append(Source(column, "price", bid.ticker, label, bid.rows))
        return found

    def values(self, column: RawColumn) -> tuple[Array, bool]:
        """Return a column's numbers, and whether they carry percent signs."""
        if column not in self._parsed:
            self._parsed[column] = self._parse(column)
        return self._parsed[column]

    def _parse(self, column: RawColumn) -> tuple[Array, bool]:
        if column in self._quotes:
            bid, ask = (self.values(side)[0] for side in self._quotes[column])
            return sound_midquote(bid, ask, self.notes), False
        name, values, percent = fold(column.label), column.numbers, False
        returns = self._crsp and name in ("ret", "retx")
        if values is None:
            values, percent = parse_numbers(
                column.cells,
                self._decimal,
                lambda: self._proven_mark or self._plain_mark(column),
                self.notes,
                letters=returns,
            )
        priced = name == "prc" and self._kind in (None, "prices")
        priced = priced and not behaviour.like_returns(values)
        codes = (-44, -55, -66, -77, -88, -99) if returns else (0,) * priced
        if codes and (coded := np.isin(values, codes)).any():
            values = without(values, coded, column.cells, self.notes)
        if priced and (count := int((values < 0).sum())):
            sign = f"Dropped the minus sign of {counted(count, 'price')}, by which CRSP"
            self.notes.append(Note("midpoint", f"{sign} marks a bid-ask midpoint."))
            values = np.abs(values)
        if price_field(column.label) and self._corrected.any():
            self.notes += dropped_notes({"corrected": int(self._corrected.sum())})
            values = np.where(self._corrected, np.nan, values)
        return values, percent

    @cached_property
    def _corrected(self) -> Array:
        codes = find_roles(self.table).get("correction")
        marked = corrected(codes) if codes and codes.whole else np.zeros(1, bool)
        return marked if marked.mean() < 0.5 else marked[:0]  # or it is something else

    def _peek(self, column: RawColumn) -> Array:
        """Return a column's numbers as evidence: without notes, and NaN if garbled."""
        if column.numbers is not None:
            return column.numbers
        try:
            return parse_numbers(column.cells, self._decimal, lambda: ".", [])[0]
        except InputError:
            return np.full(self.table.length, np.nan)

    def read(self, source: Source) -> tuple[Array, bool, list[Note]]:
        """Return `values` of a series' column, and the notes that are on it alone."""
        before = len(self.notes)
        values, percent = self.values(source.column)
        own = [] if self.identifier else self.notes[before:]
        del self.notes[len(self.notes) - len(own) :]
        return values, percent, own

    @cached_property
    def _proven_mark(self) -> str | None:
        written = (c for c in self._columns if c.numbers is None)
        return proven_mark(chain(*(c.sample for c in written if c.holds == "numbers")))

    def _plain_mark(self, column: RawColumn) -> str | None:
        # Between commas 1.234 has a decimal point, unless it stands beside 987.
        plain = not any("," in c or len(c.lstrip("-")) == 3 for c in column.sample)
        return "." if self.table.delimiter == "," and plain else None

    def named(self, wanted: str | int) -> list[Source]:
        """Return the series that a label, a ticker or a position refers to."""
        if isinstance(wanted, str) and (found := self._called(wanted)):
            return found
        labels = [column.label for column in self.table.columns]
        chosen = words.positions(wanted, labels)
        found = [s for s in self.sources if s.column.position in chosen]
        if found := found or self._also_called(str(wanted)):
            return found
        names = listed([s.label for s in self.sources if s.column.holds == "numbers"])
        what = "not a column of values" if chosen else "not in the file"
        remedy = f"Pass {{}} with a position from 1 to {len(labels)} or one of {names}."
        raise refusal("column", f"{wanted!r} is {what}.", Remedy(remedy, column=...))

    def _called(self, wanted: str) -> list[Source]:
        for same in (str, lambda name: fold(name).replace(" / ", "/")):
            key = same(wanted)
            if found := [s for s in self.sources if same(s.label) == key]:
                return found
            if found := [s for s in self.sources if same(s.ticker) == key != ""]:
                return self._preferred(found) or found
            if found := [s for s in self.sources if same(s.field) == key]:
                return found
        return []

    def _also_called(self, wanted: str) -> list[Source]:
        """Find series by any column of names, such as a ticker beside a PERMNO."""
        field, _, name = (fold(part) for part in wanted.rpartition("/"))
        for column in self.table.columns if self.identifier else ():
            if has(column.label, _NAMES):
                cells, hit = column.cells, np.zeros(self.table.length, bool)
                for rows in groups(cells.text):
                    hit[rows] = fold(cells[rows[0]]).lstrip("0") == name.lstrip("0")
                if found := [s for s in self.sources if hit[s.rows].any()]:
                    fitting = [s for s in found if fold(s.field) == field]
                    return fitting if field else self._preferred(found)
        return []

    def default(
        self,
        *,
        every: bool = False,
        named: Collection[RawColumn] = (),
        one: bool = False,
    ) -> list[Source]:
        """Return the series that a user would mean, with the `named` columns.

        `every` keeps all fields of a wide table that could be data, such as the open
        beside the close. If just `one` is wanted, a lone PRICE is the price, though
        it could be a ticker.
        """
        refuse_book(self.table, Remedy("Or read one column with {}.", column=...))
        sides = set(chain(*self._quotes.values()))
        plain = every and not self.identifier
        skipped = self._quotes if plain or not sides.isdisjoint(named) else sides
        given = [s for s in self.sources if s.column not in skipped]
        found = self._usable(given) if plain else self._preferred(given)
        if named and not self.identifier:
            kept = {*named, *(s.column for s in found)}
            found = [s for s in given if s.column in kept]
        if not found:
            labels = listed([c.label for c in self.table.columns])
            problem = f"found no column of prices or returns among {labels}."
            remedy = Remedy("To read one of them anyway, pass {}.", column=...)
            raise refusal("column", problem, remedy)
        if len(found) >= 4 and not any(any(s.column.header) for s in found):
            found = self._unnamed_close(found) or found
        prices = [s for s in found if not s.ticker and price_field(s.field)]
        if one and len(prices) == 1:
            found = prices
        read = {c for s in found for c in self._quotes.get(s.column, [s.column])}
        if left := [c.label for c in self._columns if c not in read and not c.is_index]:
            self.notes.append(Note("unread", f"Columns left unread: {listed(left)}."))
        return found

    def _usable(self, sources: list[Source]) -> list[Source]:
        usable = set(filter(self._may_be_data, {s.column for s in sources}))
        return [s for s in sources if s.column in usable and not self._is_count(s)]

    def _may_be_name(self, source: Source) -> bool:
        """Say whether a field's word may name a series, as any in a frame may."""
        shouted = any(column.label.isupper() for column in self.timeline.used)
        ticker = _is_ticker(source.field) and source.field != "CLOSE" and not shouted
        return ticker or source.column.given is not None

    def _is_count(self, source: Source) -> bool:
        """Tell volumes and dividends from "Low vol" and "SPDR Gold Shares"."""
        melted = self.identifier and len(self._columns) == 1
        name = source.ticker if melted else source.field
        if not has(name, words.NEVER):
            return False
        plain = _COUNTS.issuperset(words.words(name))
        if not melted and plain and (self._has_close or not self._may_be_name(source)):
            return True
        if self.identifier and not (melted and plain):
            return not (melted or self._has_returns(source))
        values = self._peek(source.column)[source.rows]
        whole = not (values % 1 > 0).any()
        if ((values < 0) & (values != -1)).any():
            return False
        if plain and whole and not _is_ticker(name):
            return True
        return not behaviour.like_prices(values, whole=whole)

    @cached_property
    def _has_close(self) -> bool:
        return any(_is_close(s.field) for s in self.sources)

    @cached_property
    def _has_count(self) -> bool:
        return any(map(self._is_count, self.sources))

    def _has_returns(self, source: Source) -> bool:
        column = source.column
        if column.numbers is None and not any(c[0] == "-" for c in column.sample):
            return False  # without parsing it all
        return behaviour.like_returns(self._peek(column)[source.rows])

    def _preferred(self, sources: list[Source]) -> list[Source]:
        """Keep each ticker's best price or, if it has none, all that could be data."""
        by_ticker: dict[str, list[Source]] = {}
        for source in self._usable(sources):
            by_ticker.setdefault(source.ticker, []).append(source)
        found = [s for group in by_ticker.values() for s in self._best(group)]
        # A plain "Close" beats "52-week close", but not "Split-adjusted close".
        plain = [s for s in self._best(found) if not s.ticker and price_field(s.field)]
        return plain if plain and not self._side_by_side(found) else found

    def _side_by_side(self, sources: list[Source]) -> bool:
        """Tell series, of which one is called PRICE, from one instrument's fields."""
        prices = [s for s in sources if price_field(s.field)]
        if self.identifier or not prices or not sources[1:]:
            return False
        if any(has(s.field, words.CLOSE) and not _is_ticker(s.field) for s in prices):
            return False
        if all(map(self._has_returns, prices)):
            return True
        others = [s for s in sources if not price_field(s.field)]
        strangers = [
            s
            for s in others
            if not has(s.field, words.FIELDS)
            and self._may_be_name(s)
            and (not s.column.whole or _whole_prices(s.column))
        ]
        return (
            2 * len(strangers) >= max(len(others), 1)
            and all(map(self._may_be_name, prices))
            and not self._has_count
            and not (
                self._crsp and any(has(s.field, words.TOTAL_RETURN) for s in others)
            )
        )

    def _best(self, sources: list[Source]) -> list[Source]:
        if self._side_by_side(sources):
            return sources
        # In a long table, the columns beside the return describe the firm.
        described = self.identifier or any(price_field(s.field) for s in sources)
        kind = self._kind

        def rank(field: str) -> float:
            name = fold(field)
            if self._crsp and name in words.TOTAL_RETURN and kind != "prices":
                return -2 if kind == "returns" else 3
            if kind == "returns" and has(field, words.RETURN) and described:
                return -1
            return 4 if name in words.RAW_PRICE else (price_field(field) or (5,))[0]

        ranks = {field: rank(field) for field in {s.field for s in sources}}
        best = min(ranks.values(), default=0)
        return [s for s in sources if ranks[s.field] == best]

    def _may_be_data(self, column: RawColumn) -> bool:
        if column.holds == "nothing" or column.is_index:
            return False
        if any(map(price_field, column.header)):
            return True  # even if garbled: that must fail, not select another column
        if column.holds != "numbers":
            return column.sample[0].startswith("=")  # a formula with no saved value
        if len(self._columns) == 1:
            return True
        if not column.whole:  # the word alone is not enough: DAY and TS are tickers
            return True
        indexed = self.timeline.dated and not self.timeline.used
        leads = column is self._columns[0] and not indexed
        counts = (leads or has(column.label, _NUMBERING)) and is_counter(column)
        if self.identifier and not self.timeline.dated:
            counts = _counts_within(column, self.identifier)
        key = has(column.label, _KEYS) and not _whole_prices(column)
        return not (counts or key or is_numbered_time(column))

    def _unnamed_close(self, sources: list[Source]) -> list[Source]:
        """Return the close, if the columns behave like open, high, low and close."""
        columns = list(dict.fromkeys(s.column for s in sources))
        if len(columns) < 4 or not self.timeline.dated:
            return []
        rows = sources[0].rows
        rows = rows[np.argsort(self.timeline.times[rows], kind="stable")]
        bars = np.array([self.values(c)[0][rows] for c in columns[:5]])
        if not behaviour.like_bars(bars):
            return []
        self.notes.append(close_note(columns[3]))
        return [replace(s, field="Close") for s in sources if s.column is columns[3]]


def short_names(sources: list[Source]) -> list[str]:
    """Return the shortest names that tell the series apart."""
    for names in ([s.ticker or s.label for s in sources], [s.label for s in sources]):
        if len(set(names)) == len(names):
            return names
    return [f"{s.label} (column {s.column.position + 1})" for s in sources]


def _is_ticker(label: str) -> bool:
    return label.isupper() and len(label) <= 5


def _is_close(label: str) -> bool:
    """Say whether a label is a close and nothing else, as "Close Brothers" is not."""
    bare = (price_field(label) or (0, label))[1] == ""
    return bare and has(label, words.CLOSE) and not _is_ticker(label)


def _whole_numbers(column: RawColumn) -> Array:
    if column.numbers is not None:
        return column.numbers
    return np.asarray(pd.to_numeric(column.cells.text.astype(object), errors="coerce"))


def _whole_prices(column: RawColumn) -> bool:
    return behaviour.like_prices(_whole_numbers(column), whole=True)


def _counts_within(column: RawColumn, names: RawColumn) -> bool:
    """Say whether a column numbers the rows of each name, from one start."""
    numbers = _whole_numbers(column)
    turns = pd.Series(numbers).groupby(numbered(names.cells.text)).cumcount()
    return bool(np.ptp(numbers - turns.to_numpy()) == 0)


def _identifier(columns: list[RawColumn], timeline: Timeline) -> RawColumn | None:
    """Return the column that says which series each row belongs to."""
    if len(columns) < 2:
        return None
    times = timeline.times
    rising = (times[1:] > times[:-1]).all()
    stacked = not rising and len(pd.unique(times)) < 0.9 * len(times)
    called = [c for c in columns if has(c.label, _NAMES)]
    named = [
        (name, column)
        for name in words.IDENTIFIER
        for column in called
        if name in words.words(column.label)
        # Not "Stock price", nor the prices of a ticker called ID.
        and not price_field(column.label)
        and not any(
            ("." in x or x[0] == "-") and spells_number(x) for x in column.sample
        )
    ]
    unnamed = [c for c in columns if stacked and c.holds == "text"]
    first = [c for c in columns[:3] if not has(c.label, _TIMES)]
    if stacked and not (times % DAY).any():  # numbers, such as a firm's
        unnamed += [
            c
            for c in columns[:3]
            # Small ones may count the parts of a day, unless they come in blocks.
            if c.whole
            and (
                all(x[2:] for x in c.sample)
                or (c in first and monotonic(numbered(c.cells.text)))
            )
        ]
    elif not timeline.dated:
        pairs = ((c, t) for c in first if c.holds == "text" for t in columns[:3])
        unnamed += [c for c, t in pairs if t.whole and _counts_within(t, c)]
    for name, column in [*named, *(("", column) for column in unnamed)]:
        codes = numbered(column.cells.text)
        # A trade's "id" is new on every row; a series' id comes back.
        repeats = 2 * (int(codes.max()) + 1) <= len(codes)
        text = column.holds != "numbers"
        if name in words.TICKER:
            found = text or (repeats and (stacked or not _whole_prices(column)))
        elif stacked:
            clashes = pd.DataFrame({"time": times, "id": codes}).duplicated().mean()
            found = repeats and clashes <= (0.01 if name else 0)
        else:
            found = repeats and text and (not timeline.dated or monotonic(codes))
            if repeats and not (text or timeline.dated):
                found = any(t.whole and _counts_within(t, column) for t in columns[:3])
        if found and (column.cells.text != b"").any():
            return column
    return None


def _split_labels(columns: list[RawColumn]) -> list[tuple[str, str]]:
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
    found = {field[1] for c in columns if (field := price_field(c.label))} - {""}
    tickers = {words.words(ticker): ticker for ticker in sorted(found, reverse=True)}

    def ticker_of(label: str) -> str:
        if field := price_field(label):
            return field[1]
        parts = words.words(label)[:12] if tickers else ()
        spans = combinations(range(len(parts) + 1), 2)
        return max((tickers.get(parts[i:j], "") for i, j in spans), key=len, default="")

    return [(c.label, ticker_of(c.label)) for c in columns]


def _stacked(
    columns: list[RawColumn], names: RawColumn, notes: list[Note]
) -> list[Source]:
    cells = names.cells
    cells.require(cells.text != b"", f"leaves {quoted(names.label)} empty.", MEND)
    parts = [(cells[rows[0]], rows) for rows in groups(cells.text)]
    spellings: dict[str, int] = {}
    for name, rows in parts:
        if (other := spellings.setdefault(fold(name).rstrip("."), rows[0])) != rows[0]:
            problem = (
                f"{cells.cite(other)} and {cells.cite(rows[0])} may be one series."
            )
            raise refusal("ambiguous", problem, "Spell them alike, or rename one.")
    if len(parts) > 1 and (lone := [rows[0] for _, rows in parts if len(rows) == 1]):
        found = (
            f"{counted(len(lone), 'name')} on one row only, first {cells.cite(lone[0])}"
        )
        why = "a misspelt name takes that row from its series"
        notes.append(Note("lone-name", f"Found {found}; {why}."))
    return [
        Source(c, c.label, name, f"{c.label} / {name}" if parts[1:] else c.label, rows)
        for name, rows in parts
        for c in columns
    ]

"""Tables of trades or quotes to clean frames, whole or a chunk at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, refusal
from vrtests._wording import listed, quoted
from vrtests.data.series import zones
from vrtests.data.series.cells import Array, Cells, distinct
from vrtests.data.series.dates import DAY
from vrtests.data.series.numbers import parse_numbers, proven_mark
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import behaviour, orders, tick_rows, words
from vrtests.data.tables.date_columns import clock_before_bars
from vrtests.data.tables.identifiers import ticker_column
from vrtests.data.tables.pairs import require_own_dates
from vrtests.data.tables.roles import (
    Named,
    Roles,
    best_close,
    close_note,
    find_roles,
    layout_note,
    layout_roles,
    other_column_note,
)
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.tick_times import TickTimes

FIELDS = ("symbol", "price", "size", "side", "bid", "ask")
# The side of the order that took liquidity: a buyer's order is a bid.
_SIDES = {
    **dict.fromkeys(("buy", "b", "bid", "1", "+1", "1.0"), 1),
    **dict.fromkeys(("sell", "s", "ask", "a", "-1", "-1.0"), -1),
    **dict.fromkeys(("0", "0.0", "n", "unknown"), 0),
}
_POOLED = Note(
    "venues",
    "The trades of several venues were pooled, so a gap between their prices looks "
    "like reversal.",
    Remedy("To keep to one, pass {}.", venue=...),
)
_BUYER_MAKER = {"true": -1, "1": -1, "false": 1, "0": 1}
_MEASURES = words.FIELDS | words.PRICED


@dataclass(frozen=True)
class TickOptions:
    """How a table of ticks is to be read."""

    columns: Named = None
    venue: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    fields: tuple[str, ...] = FIELDS
    clock: zones.Clock | None = None
    date_format: str | None = None


class TickReader:
    """Reads tables with the layout of `head`, and counts what it drops from them."""

    def __init__(self, head: RawTable, options: TickOptions) -> None:
        orders.refuse_messages(head)
        orders.refuse_book(head)
        self._options, self._mark = options, _table_mark(head)
        self._notes: list[Note] = []
        self._dropped: Counter[str] = Counter()
        self._venues: dict[str, set[str]] = {}
        self._quotes = tick_rows.StandingQuotes(DAY)
        self._bars = tick_rows.headed_as_bars(head.columns)
        roles = self._find_roles(head)
        self._notes += _venue_notes(roles, options.venue)
        self._notes += _other_columns(head, roles, options.columns or {})
        time = roles.pop("time", None)
        self.times = TickTimes(
            head,
            time,
            options.dayfirst,
            options.clock,
            self._notes,
            options.date_format,
        )
        if "symbol" not in roles:
            self._require_one_symbol(head, roles)
        self._roles = {r: roles[r].position for r in _needed(roles, options)}

    @property
    def positions(self) -> list[int]:
        """The columns that a table must have."""
        return sorted({*self._roles.values(), *self.times.positions})

    @property
    def notes(self) -> list[Note]:
        """What was assumed and dropped so far."""
        dropped = tick_rows.dropped_notes(self._dropped)
        return [*dict.fromkeys(self._notes), *self._quotes.notes, *dropped]

    def require_rows(self, count: int) -> None:
        """Refuse a source of which nothing is left."""
        if count:
            return
        venue, seen = self._options.venue, sorted(self._venues.get("", ()))
        if venue is not None and str(venue) not in seen:
            problem = f"no row is of the venue {venue!r}."
            raise refusal("venue", problem, tick_rows.choose_venue(seen))
        said = ["no trade or quote is left.", *tick_rows.dropped_notes(self._dropped)]
        remedy = "Check that these are the right columns."
        raise refusal("empty", " ".join(said), remedy)

    def read(self, table: RawTable) -> tuple[pd.DataFrame, Array]:
        """Return the sound rows by time, with categorical symbols, and their mask."""
        at = {column.position: column for column in table.columns}
        columns = {role: at[position] for role, position in self._roles.items()}
        # Nothing is counted until all is parsed, as a faulty chunk is read again.
        found, times = dict(self._values(columns)), self.times.read(table)
        names, prices = found.get("symbol"), found.get("price")
        keep = np.ones(table.length, bool)

        def drop(code: str, bad: Array) -> None:
            self._dropped[code] += int(np.count_nonzero(bad & keep))
            keep[bad] = False

        if self._options.venue is not None:
            codes, venues = distinct(columns["venue"].cells)
            self._venues.setdefault("", set()).update(venues)
            drop("venue", (np.array(venues) != str(self._options.venue))[codes])
        elif "venue" in columns:
            tick_rows.require_one_venue(columns["venue"], names, self._venues)
        if "correction" in columns:
            drop("corrected", tick_rows.corrected(columns["correction"]))
        if prices is not None and table.length > 9 and behaviour.like_returns(prices):
            problem = "the prices look like returns: many are negative."
            raise refusal("kind", problem, "Pass the prices themselves.")
        if self._bars:
            whose = None if names is None else names.codes
            stamps = times.as_unit("ns").asi8
            drop("repeats", tick_rows.repeated_whole(table.columns, whose, stamps, DAY))
        if "bid" in found:
            # A trade's own quote is left as it is.
            updates = keep if prices is None else keep & np.isnan(prices)
            found["bid"], found["ask"] = self._quotes.filled(
                times.as_unit("ns").asi8, names, found["bid"], found["ask"], updates
            )
        keep &= tick_rows.blank_faults(found, keep, self._dropped)
        frame = pd.DataFrame(found, times, copy=False)
        return (frame if keep.all() else frame[keep]), keep

    def _find_roles(self, head: RawTable) -> Roles:
        named = self._options.columns
        roles = find_roles(head, named)
        if orders.has_messages(head):
            orders.refuse_messages(head, unless_quoted="price" not in (named or ()))
            for role in "price", "size", "side":
                roles.pop(role, None)
            self._notes.append(orders.TOP_OF_BOOK)
        guessed = layout_roles(head.columns)
        if guessed and guessed.items() <= roles.items():
            self._notes.append(layout_note(guessed))
        if roles.keys().isdisjoint(("price", "bid")):
            roles |= self._close(head)
        if "price" not in roles and not {"bid", "ask"} <= roles.keys():
            labels = listed(head.labels)
            problem = f"found neither a price, nor a bid and an ask, among {labels}."
            remedy = Remedy("Name the columns with {}.", columns=...)
            raise refusal("column", problem, remedy)
        require_own_dates(head, roles.get("time"), roles.get("price") or roles["bid"])
        return roles

    def _close(self, head: RawTable) -> Roles:
        """Return the price of bars that have no header."""
        rest = head.columns[1:]
        clock = clock_before_bars(rest)
        columns = [c for c in rest if c.holds == "numbers" and c not in clock][:5]
        if len(columns) < 4 or any(any(c.header) for c in head.columns):
            return {}
        if not behaviour.like_bars(np.array([self._numbers(c) for c in columns])):
            return {}
        self._notes.append(close_note(columns[3]))
        self._bars = True
        return {"price": columns[3]}

    def _require_one_symbol(self, head: RawTable, roles: Roles) -> None:
        """Refuse several symbols in a table that has no known column of them."""
        taken = {*self.times.positions, *(c.position for c in roles.values())}
        others = [c for c in head.columns if c.position not in taken]
        for column in filter(_may_hold_symbols, others):
            order = np.argsort(self.times.read(head).asi8, kind="stable")
            prices = self._numbers(roles.get("price") or roles["bid"])[order]
            if behaviour.like_a_mixture(prices, column.codes[order]):
                raise refusal(
                    "symbols",
                    f"{quoted(column.label)} seems to tell several symbols apart.",
                    'Head it "symbol".',
                    Remedy("Or name its role with {}.", columns=...),
                )
        if list(roles) == ["price"] and "price" not in (self._options.columns or ()):
            _refuse_wide(roles["price"], others)

    def _values(self, columns: Mapping[str, RawColumn]) -> Iterator[tuple[str, Any]]:
        for field in FIELDS:
            if field == "side" and "buyer_maker" in columns:
                cells = columns["buyer_maker"].cells
                yield field, _sides(cells, _BUYER_MAKER, "true or false")
            elif field not in columns:
                continue
            elif field == "side":
                yield field, _sides(columns[field].cells, _SIDES, "buy, sell, 1 or -1")
            elif field == "symbol":
                yield field, tick_rows.symbols(columns[field], columns.get("suffix"))
            else:
                yield field, self._numbers(columns[field])

    def _numbers(self, column: RawColumn) -> Array:
        values = column.numbers
        if values is None:
            cells, decimal = column.cells, self._options.decimal
            return parse_numbers(cells, decimal, lambda: self._mark, self._notes)[0]
        if np.isinf(values).any():
            column.cells.require(~np.isinf(values), "is infinite.", "Correct it.")
        return values


def _venue_notes(roles: Roles, venue: str | None) -> list[Note]:
    """Check the option, and tell if the first trades of a symbol pool venues."""
    if "venue" not in roles:
        if venue is not None:
            remedy = Remedy("Name it with {}, or leave out {}.", columns=..., venue=...)
            raise refusal("option", "there is no column of venues.", remedy)
        return []
    if venue is not None or "price" not in roles:
        return []
    keys = [roles[r].read(10_000).text for r in ("symbol", "venue") if r in roles]
    pairs = set(zip(*keys, strict=True))
    return [_POOLED] if len(pairs) > len({pair[:-1] for pair in pairs}) else []


def _other_columns(
    head: RawTable, roles: Roles, named: Mapping[str, object]
) -> Iterator[Note]:
    """Tell where the readers of series prefer another price or symbol."""
    price, symbol = best_close(head.columns), ticker_column(head.columns)
    for role, other in ("price", price), ("symbol", symbol):
        if other and role in roles and role not in named and other is not roles[role]:
            yield other_column_note(role, roles[role], other, "read_series")


def _may_hold_symbols(column: RawColumn) -> bool:
    if column.holds == "text" or words.has(column.label, words.NAMES):
        return True
    recurs = 0 < 2 * len(set(column.sample)) <= len(column.sample)
    # A size, or a price in ticks, says nothing of the symbol.
    return recurs and column.whole and not words.has(column.label, _MEASURES)


def _refuse_wide(price: RawColumn, others: list[RawColumn]) -> None:
    """Refuse a column for each ticker, of which one is called LAST or PRICE."""
    tickers = [
        c.label
        for c in others
        if c.label.isupper() and c.holds == "numbers" and not c.whole
        if not words.has(c.label, _MEASURES)
    ]
    if tickers and price.label.isupper():
        raise refusal(
            "several-series",
            f"{listed([price.label, *tickers])} seem to be several symbols.",
            'Stack them in the columns "symbol" and "price".',
            Remedy('Or name the one "price" with {}.', columns=...),
        )


def _needed(roles: Mapping[str, RawColumn], options: TickOptions) -> set[str]:
    needed = {*options.fields, "correction"}
    if "price" not in roles:
        needed |= {"bid", "ask", "venue"}
    if not {"bid", "ask"} <= roles.keys():
        needed -= {"bid", "ask"}
    if options.venue is not None:
        needed.add("venue")
    if "symbol" in roles:
        needed.add("suffix")
    if "side" in needed and "side" not in roles:
        needed.add("buyer_maker")
    return needed & roles.keys()


def _table_mark(head: RawTable) -> str | None:
    """Return the mark of a column like 1.234, which does not show its own."""
    if head.delimiter in (",", None):
        return "."
    return proven_mark(chain(*(c.sample for c in head.columns if c.holds == "numbers")))


def _sides(cells: Cells, meanings: Mapping[str, int], allowed: str) -> Array:
    """Return sides as 1 and -1, and as 0 where they are not known."""
    codes, names = distinct(cells)
    sides = [0 if is_missing(n) else meanings.get(n.casefold()) for n in names]
    known = np.array([side is not None for side in sides])
    cells.require(known[codes], f"is not {allowed}.", "Write the sides that way.")
    return np.array(sides, np.int64)[codes]

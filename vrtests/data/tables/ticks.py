"""Tables of trades or quotes to clean frames, whole or a chunk at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, extended, refusal
from vrtests._wording import listed
from vrtests.data.series import zones
from vrtests.data.series.cells import Array, Cells, distinct
from vrtests.data.series.dates import DAY
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import behaviour, orders, tick_rows, words
from vrtests.data.tables.description import describe
from vrtests.data.tables.pairs import require_own_dates
from vrtests.data.tables.roles import Named, find_roles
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


@dataclass(frozen=True)
class TickOptions:
    """How a table of ticks is to be read."""

    columns: Named = None
    venue: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    date_format: str | None = None
    one_price: bool = False  # give only the symbol, and the price or else the midpoint
    clock: zones.Clock | None = None


class TickReader:
    """Reads tables with the layout of `head`, and counts what it drops from them."""

    def __init__(self, head: RawTable, options: TickOptions) -> None:
        named = options.columns
        roles = find_roles(head, named)
        orders.refuse_messages(head, unless_quoted="price" not in (named or ()))
        orders.refuse_book(head)
        time = roles.get("time")
        require_own_dates(head, time, roles.get("price") or roles.get("bid"))
        self._options, self._notes = options, list[Note]()
        self.times = TickTimes(
            head,
            time,
            options.dayfirst,
            options.clock,
            self._notes,
            options.date_format,
        )
        self._description = description = describe(
            head,
            self.times.first,
            options.decimal,
            named,
            prefer_last=True,
            symbol_by_label=True,
            wide=False,
        )
        roles = {r: c for r, c in description.roles.items() if r != "time"}
        if "price" not in roles and not {"bid", "ask"} <= roles.keys():
            labels = listed(head.labels)
            problem = f"found neither a price, nor a bid and an ask, among {labels}."
            remedy = Remedy("Name the columns with {}.", columns=...)
            raise refusal("column", problem, remedy)
        if description.mixture:
            remedy = Remedy("Or name its role with {}.", columns=...)
            raise InputError(extended(description.mixture, "", remedy))
        if list(roles) == ["price"] and "price" not in (named or ()):
            _refuse_wide(roles["price"], description.columns)
        if description.are_orders:
            self._notes.append(orders.TOP_OF_BOOK)
        self._notes += description.notes_on(roles.values())
        self._notes += _venue_notes(roles, options.venue)
        self._roles = {r: roles[r].position for r in _needed(roles, options)}
        self._venues: dict[str, set[str]] = {}
        self._cleaner = tick_rows.Cleaner(DAY, closes=description.is_daily)

    @property
    def positions(self) -> list[int]:
        """The columns that a table must have."""
        return sorted({*self._roles.values(), *self.times.positions})

    @property
    def notes(self) -> list[Note]:
        """What was assumed and dropped so far."""
        return [*dict.fromkeys(self._notes), *self._cleaner.notes]

    def require_rows(self, count: int) -> None:
        """Refuse a source of which nothing is left."""
        if count:
            return
        venue, seen = self._options.venue, sorted(self._venues.get("", ()))
        if venue is not None and str(venue) not in seen:
            problem = f"no row is of the venue {venue!r}."
            raise refusal("venue", problem, tick_rows.choose_venue(seen))
        said = ["no trade or quote is left.", *self._cleaner.notes]
        remedy = "Check that these are the right columns."
        raise refusal("empty", " ".join(said), remedy)

    def read(self, table: RawTable) -> tuple[pd.DataFrame, Array]:
        """Return the sound rows by time, with categorical symbols, and their mask."""
        at = {column.position: column for column in table.columns}
        columns = {role: at[position] for role, position in self._roles.items()}
        # Nothing is counted until all is parsed, as a faulty chunk is read again.
        found, times = dict(self._values(columns)), self.times.read(table)
        names, prices = found.get("symbol"), found.get("price")
        # Only bars and quotes are compared by time, and to convert the unit is slow.
        compared = self._description.are_bars or "bid" in found
        stamps = (times.as_unit("ns") if compared else times).asi8
        cleaner, keep = self._cleaner, np.ones(table.length, bool)
        if self._options.venue is not None:
            codes, venues = distinct(columns["venue"].cells)
            self._venues.setdefault("", set()).update(venues)
            others = np.array(venues) != str(self._options.venue)
            cleaner.drop("venue", others[codes], keep)
        elif "venue" in columns:
            tick_rows.require_one_venue(columns["venue"], names, self._venues)
        if "correction" in columns:
            corrected = tick_rows.corrected(columns["correction"].cells)
            cleaner.drop("corrected", corrected, keep)
        if prices is not None and table.length > 9 and behaviour.like_returns(prices):
            problem = "the prices look like returns: many are negative."
            raise refusal("kind", problem, "Pass the prices themselves.")
        if self._description.are_bars:
            whose = None if names is None else names.codes
            repeats = tick_rows.repeated_whole(table.columns, whose, stamps, DAY)
            cleaner.drop("repeats", repeats, keep)
        cleaner.clean(found, stamps, keep)
        if self._options.one_price and prices is None:
            found["price"] = tick_rows.midquote(found)
            self._notes.append(tick_rows.MIDPOINT)
        frame = pd.DataFrame(found, times, copy=False)
        return (frame if keep.all() else frame[keep]), keep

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
        values = self._description.numbers.parse(column, self._notes)[0]
        if np.isinf(values).any():
            column.cells.require(~np.isinf(values), "is infinite.", "Correct it.")
        return values


def _venue_notes(roles: Mapping[str, RawColumn], venue: str | None) -> list[Note]:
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


def _refuse_wide(price: RawColumn, columns: list[RawColumn]) -> None:
    """Refuse a column for each ticker, of which one is called LAST or PRICE."""
    tickers = [
        c.label
        for c in columns
        if c is not price and c.label.isupper() and c.holds == "numbers" and not c.whole
        if not words.has(c.label, words.MEASURES)
    ]
    if tickers and price.label.isupper():
        raise refusal(
            "several-series",
            f"{listed([price.label, *tickers])} seem to be several symbols.",
            'Stack them in the columns "symbol" and "price".',
            Remedy('Or name the one "price" with {}.', columns=...),
        )


def _needed(roles: Mapping[str, RawColumn], options: TickOptions) -> set[str]:
    needed = {"symbol", "price", "correction"}
    if not options.one_price:
        needed.update(FIELDS)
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


def _sides(cells: Cells, meanings: Mapping[str, int], allowed: str) -> Array:
    """Return sides as 1 and -1, and as 0 where they are not known."""
    codes, names = distinct(cells)
    sides = [0 if is_missing(n) else meanings.get(n.casefold()) for n in names]
    known = np.array([side is not None for side in sides])
    cells.require(known[codes], f"is not {allowed}.", "Write the sides that way.")
    return np.array(sides, np.int64)[codes]

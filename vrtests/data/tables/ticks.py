"""Turn a table of trades or quotes into a clean frame, whole or a chunk at a time.

`TickReader` gets the `description` of the first rows once, and applies it to each
chunk. `read_ticks` and `by_session` are built on it.

A chunk is a part of the table's rows. A column's role is its purpose, such as "price",
"size" (the trade size) or "venue" (the exchange). See `roles` for the others.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import InputError, Note, Remedy, extended, refusal
from vrtests._wording import listed
from vrtests.data.series import zones
from vrtests.data.series.cells import Array, Cells, distinct_cells
from vrtests.data.series.dates import DAY
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import behaviour, orders, tick_rows, words
from vrtests.data.tables.description import Description, describe
from vrtests.data.tables.pairs import require_own_dates
from vrtests.data.tables.repeated_bars import find_repeated_bars
from vrtests.data.tables.roles import NamedRoles, find_roles
from vrtests.data.tables.table import RawColumn, RawTable
from vrtests.data.tables.tick_cleaning import TickCleaner
from vrtests.data.tables.tick_times import TickTimes

# The columns that the frame may have, in their order.
FIELDS = ("symbol", "price", "size", "side", "bid", "ask")
# Who started the trade (took liquidity): 1 for the buyer, -1 for the seller, 0 if it is
# unknown. Some files write "bid" for a buyer's order, and "ask" for a seller's.
_SIDES = {
    **dict.fromkeys(("buy", "b", "bid", "1", "+1", "1.0"), 1),
    **dict.fromkeys(("sell", "s", "ask", "a", "-1", "-1.0"), -1),
    **dict.fromkeys(("0", "0.0", "n", "unknown"), 0),
}
# If the buyer's order was resting in the book, the seller took liquidity.
_BUYER_MAKER = {"true": -1, "1": -1, "false": 1, "0": 1}
_POOLED_VENUES = Note(
    "venues",
    "The trades of several venues were pooled, so a gap between their prices looks "
    "like reversal.",
    Remedy("To keep to one, pass {}.", venue=...),
)


@dataclass(frozen=True)
class TickOptions:
    """How to read a table of ticks. The first five fields are `read_ticks`' options."""

    columns: NamedRoles = None
    venue: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    date_format: str | None = None
    one_price: bool = False  # read only the symbol, and the price or else the midpoint
    clock: zones.Clock | None = None  # to convert to, if the times state their zone


class TickReader:
    """Reads chunks that have the layout of `head`, the table's first rows.

    It also counts what it drops from them, for the notes.
    """

    def __init__(self, head: RawTable, options: TickOptions) -> None:
        self._options = options
        self._notes: list[Note] = []
        named = options.columns
        roles = find_roles(head, named)
        price_is_named = "price" in (named or ())
        orders.refuse_messages(head, unless_quoted=not price_is_named)
        orders.refuse_book(head)
        time = roles.get("time")
        require_own_dates(head, time, roles.get("price") or roles.get("bid"))
        self.times = TickTimes(
            head,
            time,
            options.dayfirst,
            options.clock,
            self._notes,
            options.date_format,
        )
        description = describe(
            head,
            self.times.head_timeline,
            options.decimal,
            named,
            prefer_last=True,
            symbol_by_label=True,
            wide=False,
        )
        self._description = description
        roles = {role: c for role, c in description.roles.items() if role != "time"}
        _require_price_and_symbol(head, description)
        if list(roles) == ["price"] and not price_is_named:
            _refuse_wide_table(roles["price"], description.columns)
        if description.are_orders:
            self._notes.append(orders.TOP_OF_BOOK)
        self._notes += description.notes_on(roles.values())
        self._notes += _check_venues(roles, options.venue)
        self._role_positions = {
            role: roles[role].position for role in _needed_roles(roles, options)
        }
        # By symbol, or all under "" if the user chose a venue.
        self._venues_seen: dict[str, set[str]] = {}
        self._cleaner = TickCleaner(DAY, closes=description.is_daily)

    @property
    def positions(self) -> list[int]:
        """The positions of the columns that each chunk must have."""
        return sorted({*self._role_positions.values(), *self.times.positions})

    @property
    def notes(self) -> list[Note]:
        """What was assumed and dropped so far."""
        return [*dict.fromkeys(self._notes), *self._cleaner.notes]

    def require_rows(self, count: int) -> None:
        """Refuse the source, and say why, if the `count` of rows kept is zero."""
        if count:
            return
        venue = self._options.venue
        seen = sorted(self._venues_seen.get("", ()))
        if venue is not None and str(venue) not in seen:
            problem = f"no row is of the venue {venue!r}."
            raise refusal("venue", problem, tick_rows.venue_remedy(seen))
        problem = " ".join(["no trade or quote is left.", *self._cleaner.notes])
        raise refusal("empty", problem, "Check that these are the right columns.")

    def read(self, table: RawTable) -> tuple[pd.DataFrame, Array]:
        """Return a chunk's valid rows, indexed by time, and the mask that kept them."""
        by_position = {column.position: column for column in table.columns}
        columns = {role: by_position[i] for role, i in self._role_positions.items()}
        # Parse everything before counting anything: a chunk that fails is read again.
        fields = self._parse_fields(columns)
        times = self.times.read(table)
        symbols = fields.get("symbol")
        prices = fields.get("price")
        # Converting the unit is slow, and only bars and quotes are compared by time.
        needs_times = self._description.are_bars or "bid" in fields
        stamps = (times.as_unit("ns") if needs_times else times).asi8

        keep = np.ones(table.length, bool)
        if self._options.venue is not None:
            codes, venues = distinct_cells(columns["venue"].cells)
            self._venues_seen.setdefault("", set()).update(venues)
            is_other_venue = np.array(venues) != str(self._options.venue)
            self._cleaner.drop("venue", is_other_venue[codes], keep)
        elif "venue" in columns:
            tick_rows.require_one_venue(columns["venue"], symbols, self._venues_seen)
        if "correction" in columns:
            corrected = tick_rows.is_corrected(columns["correction"].cells)
            self._cleaner.drop("corrected", corrected, keep)
        if (
            prices is not None
            and table.length >= 10
            and behaviour.looks_like_returns(prices)
        ):
            problem = "the prices look like returns: many are negative."
            raise refusal("kind", problem, "Pass the prices themselves.")
        if self._description.are_bars:
            symbol_codes = None if symbols is None else symbols.codes
            repeats = find_repeated_bars(table.columns, symbol_codes, stamps, DAY)
            self._cleaner.drop("repeats", repeats, keep)
        self._cleaner.clean(fields, stamps, keep)

        if self._options.one_price and prices is None:
            fields["price"] = tick_rows.midquote(fields)
            self._notes.append(tick_rows.MIDPOINT)
        frame = pd.DataFrame(fields, times, copy=False)
        if not keep.all():
            frame = frame[keep]
        return frame, keep

    def _parse_fields(self, columns: Mapping[str, RawColumn]) -> dict[str, Any]:
        """Parse a chunk's columns, given by role, into the `FIELDS` that it has."""
        fields: dict[str, Any] = {}
        for field in FIELDS:
            if field == "side" and "buyer_maker" in columns:
                cells = columns["buyer_maker"].cells
                fields[field] = _parse_sides(cells, _BUYER_MAKER, "true or false")
            elif field not in columns:
                continue
            elif field == "side":
                cells = columns[field].cells
                fields[field] = _parse_sides(cells, _SIDES, "buy, sell, 1 or -1")
            elif field == "symbol":
                suffix = columns.get("suffix")
                fields[field] = tick_rows.row_symbols(columns[field], suffix)
            else:
                fields[field] = self._parse_finite_numbers(columns[field])
        return fields

    def _parse_finite_numbers(self, column: RawColumn) -> Array:
        values, _ = self._description.numbers.parse(column, self._notes)
        if np.isinf(values).any():
            column.cells.require(~np.isinf(values), "is infinite.", "Correct it.")
        return values


def _require_price_and_symbol(head: RawTable, description: Description) -> None:
    """Refuse a table that has neither a price nor a bid and an ask.

    Also refuse one whose prices seem to be of several symbols, if no column was
    recognised as the symbol. Those prices would be read as one series.
    """
    roles = description.roles
    if "price" not in roles and not ("bid" in roles and "ask" in roles):
        labels = listed(head.labels)
        problem = f"found neither a price, nor a bid and an ask, among {labels}."
        remedy = Remedy("Name the columns with {}.", columns=...)
        raise refusal("column", problem, remedy)
    if description.mixed_symbols:
        remedy = Remedy("Or name its role with {}.", columns=...)
        raise InputError(extended(description.mixed_symbols, "", remedy))


def _check_venues(roles: Mapping[str, RawColumn], venue: str | None) -> list[Note]:
    """Refuse the `venue` option if no column has venues.

    Without the option, return a note if a symbol trades on several venues in the first
    10,000 rows. A gap between the venues' prices would look like reversal.
    """
    if "venue" not in roles:
        if venue is not None:
            remedy = Remedy("Name it with {}, or leave out {}.", columns=..., venue=...)
            raise refusal("option", "there is no column of venues.", remedy)
        return []
    if venue is not None or "price" not in roles:
        return []
    venues = roles["venue"].read(10_000).text
    if "symbol" in roles:
        symbols = roles["symbol"].read(10_000).text
        is_pooled = len(set(zip(symbols, venues, strict=True))) > len(set(symbols))
    else:
        is_pooled = len(set(venues)) > 1
    return [_POOLED_VENUES] if is_pooled else []


def _refuse_wide_table(price: RawColumn, columns: list[RawColumn]) -> None:
    """Refuse a table with a column for each ticker, of which one is LAST or PRICE.

    That column would be taken for the price, and the other tickers be ignored.
    """
    if not price.label.isupper():
        return
    tickers = []
    for column in columns:
        if column is price or not column.label.isupper():
            continue
        has_fractions = column.holds == "numbers" and not column.is_whole
        if has_fractions and not words.has(column.label, words.MEASURES):
            tickers.append(column.label)
    if tickers:
        raise refusal(
            "several-series",
            f"{listed([price.label, *tickers])} seem to be several symbols.",
            'Stack them in the columns "symbol" and "price".',
            Remedy('Or name the one "price" with {}.', columns=...),
        )


def _needed_roles(roles: Mapping[str, RawColumn], options: TickOptions) -> set[str]:
    """Return those of a table's `roles` whose columns must be read in each chunk."""
    needed = {"symbol", "price", "correction"}
    if not options.one_price:
        needed.update(FIELDS)
    if "price" not in roles:  # the quotes then give the price, and must be of one venue
        needed |= {"bid", "ask", "venue"}
    if "bid" not in roles or "ask" not in roles:
        needed -= {"bid", "ask"}
    if options.venue is not None:
        needed.add("venue")
    if "symbol" in roles:
        needed.add("suffix")
    if "side" in needed and "side" not in roles:
        needed.add("buyer_maker")
    return needed & roles.keys()


def _parse_sides(cells: Cells, meanings: Mapping[str, int], allowed: str) -> Array:
    """Return 1 for a buy, -1 for a sell and 0 for an unknown side.

    Refuse a cell that is not in `meanings`. `allowed` lists the choices for the error.
    """
    codes, texts = distinct_cells(cells)
    sides = [0 if is_missing(text) else meanings.get(text.casefold()) for text in texts]
    known = np.array([side is not None for side in sides])
    cells.require(known[codes], f"is not {allowed}.", "Write the sides that way.")
    return np.array(sides, np.int64)[codes]

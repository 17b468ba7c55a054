"""Tables of trades or quotes to clean frames, whole or a chunk at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Literal

import numpy as np
import pandas as pd

from vrtests._notes import (
    InputError,
    Note,
    Remedy,
    as_keyword,
    note_of,
    refusal,
    respelled,
)
from vrtests.data.column import counted
from vrtests.data.series.cells import Array, Cells, listed, numbered, quoted
from vrtests.data.series.dates import MEND, SECOND
from vrtests.data.series.numbers import parse_numbers, proven_mark
from vrtests.data.series.spellings import is_missing
from vrtests.data.tables import behaviour, words
from vrtests.data.tables.roles import (
    Named,
    close_note,
    find_roles,
    refuse_book,
    refuse_messages,
    require_prices,
)
from vrtests.data.tables.table import RawColumn, RawTable, cell_text
from vrtests.data.tables.timeline import Timeline, find_timeline

FIELDS = ("symbol", "price", "size", "side", "bid", "ask")
# The side of the order that took liquidity: a buyer's order is a bid.
_SIDES = {
    **dict.fromkeys(("buy", "b", "bid", "1", "+1", "1.0"), 1),
    **dict.fromkeys(("sell", "s", "ask", "a", "-1", "-1.0"), -1),
    **dict.fromkeys(("0", "0.0", "n", "unknown"), 0),
}
MIDPOINT = Note(
    "midpoint", "There is no price, so the midpoint of bid and ask was taken."
)
_POOLED = Note(
    "venues",
    "The trades of several venues were pooled, so a gap between their prices looks "
    "like reversal.",
    Remedy("To keep to one, pass {}.", venue=...),
)
_NAME_TIME = Remedy('Name the column of "time" with {}.', columns=...)
_BUYER_MAKER = {"true": -1, "1": -1, "false": 1, "0": 1}
_DROPPED = {
    "venue": ("row", "of other venues"),
    "corrected": ("trade", "marked as corrected or cancelled"),
    "zero-price": ("trade", "with a price of zero or less"),
    "zero-quote": ("quote", "with a bid or an ask of zero or less"),
    "crossed": ("crossed quote", "(bid above ask)"),
    "missing": ("row", "without a price or a whole quote"),
}


@dataclass(frozen=True)
class TickOptions:
    """How a table of ticks is to be read.

    Stamps that tell their UTC offset are put on the `clock` asked for, which is then
    the same in every chunk. By default they are read as the other readers do.
    """

    columns: Named = None
    venue: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    fields: tuple[str, ...] = FIELDS
    clock: Literal["local", "utc"] | None = None


class TickReader:
    """Reads tables with the layout of `head`, and counts what it drops from them."""

    def __init__(self, head: RawTable, options: TickOptions) -> None:
        refuse_messages(head)
        refuse_book(head)
        roles = find_roles(head, options.columns)
        self._options, self._mark = options, _decimal_mark(head)
        self._notes: list[Note] = []
        if not any(any(c.header) for c in head.columns):
            roles = (
                roles if roles.keys() & {"price", "bid"} else roles | self._close(head)
            )
        require_prices(head, roles)
        if options.venue is not None and "venue" not in roles:
            remedy = Remedy("Name it with {}, or leave out {}.", columns=..., venue=...)
            raise refusal("option", "there is no column of venues.", remedy)
        if options.venue is None and "price" in roles and _pools_venues(roles):
            self._notes.append(_POOLED)
        self._dropped: Counter[str] = Counter()
        self._venues: dict[str, set[str]] = {}
        self._clock = _Clock(head, roles.pop("time", None), options, self._notes)
        if "symbol" not in roles:
            taken = {*self._clock.positions, *(c.position for c in roles.values())}
            others = [c for c in head.columns if c.position not in taken]
            self._refuse_mixture(head, others, roles.get("price") or roles["bid"])
            if list(roles) == ["price"] and "price" not in (options.columns or ()):
                _refuse_wide(roles["price"], others)
        self._roles = {r: roles[r].position for r in _needed(roles, options)}

    @property
    def positions(self) -> list[int]:
        """The columns that a table must have."""
        return sorted({*self._roles.values(), *self._clock.positions})

    @property
    def notes(self) -> list[Note]:
        """What was assumed and dropped so far."""
        return [*dict.fromkeys(self._notes), *dropped_notes(self._dropped)]

    def require_rows(self, count: int) -> None:
        """Refuse a source of which nothing is left."""
        if count:
            return
        venue, seen = self._options.venue, sorted(self._venues.get("", ()))
        if venue is not None and seen and str(venue) not in seen:
            raise refusal("venue", f"no row is of the venue {venue!r}.", _choose(seen))
        problem = " ".join(
            ["no trade or quote is left.", *dropped_notes(self._dropped)]
        )
        raise refusal("empty", problem, "Check that these are the right columns.")

    def read(self, table: RawTable) -> tuple[pd.DataFrame, Array]:
        """Return the sound rows by time, with categorical symbols, and their mask."""
        at = {column.position: column for column in table.columns}
        columns = {role: at[position] for role, position in self._roles.items()}
        found = dict(self._values(columns))
        keep = np.ones(table.length, bool)

        def drop(code: str, bad: Array) -> None:
            self._dropped[code] += int(np.count_nonzero(bad & keep))
            keep[bad] = False

        if self._options.venue is not None:
            codes, names = _distinct(columns["venue"].cells)
            self._venues.setdefault("", set()).update(names)
            drop("venue", (np.array(names) != str(self._options.venue))[codes])
        elif "venue" in columns:
            require_one_venue(columns["venue"], found.get("symbol"), self._venues)
        if "correction" in columns:
            drop("corrected", corrected(columns["correction"]))
        if (
            "price" in found
            and table.length > 9
            and behaviour.like_returns(found["price"])
        ):
            problem = "the prices look like returns: many are negative."
            raise refusal("kind", problem, "Pass the prices themselves.")
        keep &= blank_faults(found, keep, self._dropped)
        frame = pd.DataFrame(found, self._clock.read(table), copy=False)
        return (frame if keep.all() else frame[keep]), keep

    def _close(self, head: RawTable) -> dict[str, RawColumn]:
        """Return the price of bars that have no header."""
        columns = [c for c in head.columns[1:] if c.holds == "numbers"][:5]
        if columns[3:] and behaviour.like_bars(
            np.array([*map(self._numbers, columns)])
        ):
            self._notes.append(close_note(columns[3]))
            return {"price": columns[3]}
        return {}

    def _refuse_mixture(
        self, head: RawTable, others: list[RawColumn], price: RawColumn
    ) -> None:
        """Refuse prices that are far smoother within an unknown column's groups."""
        names = frozenset(words.IDENTIFIER)
        for column in others:
            # A size, or a price in ticks, says nothing of the symbol.
            measure = words.has(column.label, words.FIELDS | words.PRICED)
            coded = (
                column.whole
                and not measure
                and 0 < 2 * len(set(column.sample)) <= len(column.sample)
            )
            if not (column.holds == "text" or coded or words.has(column.label, names)):
                continue
            order = np.argsort(self._clock.read(head).asi8, kind="stable")
            prices = self._numbers(price)[order]
            logs = pd.Series(np.log(prices[prices > 0]))
            groups = numbered(column.cells.text)[order][prices > 0]
            within, across = logs.groupby(groups).diff().abs(), logs.diff().abs().mean()
            if within.count() > len(logs) / 2 and across > max(
                10 * within.mean(), 2e-3
            ):
                raise refusal(
                    "symbols",
                    f"{quoted(column.label)} seems to tell several symbols apart.",
                    'Head it "symbol".',
                    Remedy("Or name its role with {}.", columns=...),
                )

    def _values(self, columns: Mapping[str, RawColumn]) -> Iterator[tuple[str, Any]]:
        for field in FIELDS:
            if field == "side" and "buyer_maker" in columns:
                cells = columns["buyer_maker"].cells
                yield field, _coded(cells, _BUYER_MAKER, "true or false")
            elif field not in columns:
                continue
            elif field == "side":
                yield field, _coded(columns[field].cells, _SIDES, "buy, sell, 1 or -1")
            elif field == "symbol":
                yield field, symbols(columns[field], columns.get("suffix"))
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


def corrected(column: RawColumn) -> Array:
    """Mark the trades whose code of correction is not 0."""
    codes, names = _distinct(column.cells)
    return np.array([not is_missing(name.strip("0.")) for name in names])[codes]


def _pools_venues(roles: Mapping[str, RawColumn]) -> bool:
    """Say whether the first rows have one symbol on several venues."""
    keys = [roles[r].read(10_000).text for r in ("symbol", "venue") if r in roles]
    pairs = set(zip(*keys, strict=True))
    return "venue" in roles and len(pairs) > len({pair[:-1] for pair in pairs})


def _refuse_wide(price: RawColumn, others: list[RawColumn]) -> None:
    """Refuse a column for each ticker, of which one is called LAST or PRICE."""
    tickers = [
        c.label
        for c in others
        if c.label.isupper() and c.holds == "numbers" and not c.whole
        if not words.has(c.label, words.FIELDS | words.PRICED)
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


class _Clock:
    """Finds the stamps in a first table, and reads those of each table alike."""

    def __init__(
        self,
        head: RawTable,
        named: RawColumn | None,
        options: TickOptions,
        notes: list[Note],
    ) -> None:
        self._head, self._options, self._notes = head, options, notes
        index = head.columns[0]  # of a frame, which outranks its other dates
        if named is None and index.label == "time" and index.dates is not None:
            named = index
        wanted = None if named is None else named.position + 1
        self._first = first = self._timeline(head, wanted)
        if not first.dated:
            raise refusal(
                "undated",
                "found no column of dates, and a time of day needs its date.",
                _NAME_TIME,
            )
        self.positions = [column.position for column in first.used]
        self._unit = _unix_unit(first)

    def read(self, table: RawTable) -> pd.DatetimeIndex:
        at = {column.position: column for column in table.columns}
        used = [at[position] for position in self.positions]
        if len(used) == 1 and isinstance(typed := used[0].dates, pd.DatetimeIndex):
            if typed.hasnans:
                used[0].cells.require(typed.notna(), "is not a date.", MEND)
            return typed.rename("time")
        times, utc = self._times(table, used)
        index = pd.DatetimeIndex(times.view("M8[ns]"), name="time")
        return index.tz_localize("UTC") if utc else index

    def _times(self, table: RawTable, used: list[RawColumn]) -> tuple[Array, bool]:
        clock, counts = self._options.clock, used[0].numbers
        if self._unit and counts is not None and clock:
            # Typed Unix times, without a detour through text.
            good = (counts > 1e17 / self._unit) & (counts < 5e18 / self._unit)
            if not good.all():
                used[0].cells.require(good, "is not a date.", MEND)
            whole, part = np.divmod(counts, 1)
            times = whole.astype(np.int64) * self._unit
            return times + (part * self._unit).round(-3).astype(
                np.int64
            ), clock == "utc"
        timeline = self._first
        if table is not self._head:
            in_parts = used[1:] and words.has(used[0].label, words.PARTS[0])
            own = replace(table, columns=used)
            timeline = self._timeline(own, None if in_parts else 1)
        if clock is None or timeline.stamps is None:
            return timeline.times, False
        local, offset = timeline.stamps
        if clock == "local" or np.isnan(offset).any():
            return local, clock == "utc" and bool(self._unit)
        return local - offset.astype(np.int64) * SECOND, True

    def _timeline(self, table: RawTable, wanted: int | None) -> Timeline:
        def spell(option: str, value: object) -> str | None:
            return None if option == "date_column" else as_keyword(option, value)

        try:
            return find_timeline(table, wanted, self._options.dayfirst, self._notes)
        except InputError as error:
            note = note_of(error)
            if (plain := respelled(note, spell)) == note:
                raise
            # Here the column of dates is named with the others.
            raise refusal(note.code, plain, _NAME_TIME) from None


def _unix_unit(timeline: Timeline) -> int:
    """Return the nanoseconds in one unit of Unix times, and 0 for other stamps."""
    column, *others = timeline.used
    if others or column.holds != "numbers" or not column.sample[0][:9].isdecimal():
        return 0
    ratio = timeline.times[0] / float(column.sample[0])
    return next((u for u in (1, 10**3, 10**6, 10**9) if abs(ratio / u - 1) < 1e-9), 0)


def _decimal_mark(head: RawTable) -> str | None:
    """Return the mark of a column like 1.234, which does not show its own."""
    if head.delimiter in (",", None):
        return "."
    return proven_mark(chain(*(c.sample for c in head.columns if c.holds == "numbers")))


def _distinct(cells: Cells) -> tuple[Array, list[str]]:
    """Number the cells, and return the text of each number."""
    codes = numbered(cells.text)
    rows = np.empty(int(codes.max()) + 1, np.intp)
    rows[codes] = np.arange(len(codes))
    return codes, [cells[row] for row in rows.tolist()]


def _coded(cells: Cells, meanings: Mapping[str, int], allowed: str) -> Array:
    """Return sides as 1 and -1, and as 0 where they are not known."""
    codes, names = _distinct(cells)
    sides = [0 if is_missing(n) else meanings.get(n.casefold()) for n in names]
    known = np.array([side is not None for side in sides])
    cells.require(known[codes], f"is not {allowed}.", "Write the sides that way.")
    return np.array(sides, np.int64)[codes]


def symbols(column: RawColumn, suffix: RawColumn | None = None) -> pd.Categorical:
    """Return each row's symbol. TAQ keeps the class of a share apart, as its suffix."""
    values = getattr(column.given, "array", None)
    # Symbols that came numbered save comparing millions of cells.
    if isinstance(values, pd.Categorical) and not (suffix or values.isna().any()):
        names = list(map(cell_text, values.categories))
        if all(names) and len(set(names)) == len(names):
            return values.rename_categories(names)
    cells = column.cells
    cells.require(cells.text != b"", f"leaves {quoted(column.label)} empty.", MEND)
    if suffix is not None:
        ends = suffix.cells.text
        dotted = np.char.add(np.char.add(cells.text, b"."), ends)
        cells = replace(cells, text=np.where(ends == b"", cells.text, dotted))
    return pd.Categorical.from_codes(*_distinct(cells))


def _choose(venues: list[str]) -> Remedy:
    return Remedy(f"Pass {{}} with a venue, such as {listed(venues, 30)}.", venue=...)


def require_one_venue(
    column: RawColumn,
    names: pd.Categorical | None,
    seen: dict[str, set[str]],
    remedy: Callable[[list[str]], Remedy | str] = _choose,
) -> None:
    """Refuse one symbol's quotes from several venues. `seen` holds earlier chunks'."""
    codes, venues = _distinct(column.cells)
    own = 0 if names is None else names.codes.astype(np.int64)
    for pair in pd.unique(own * len(venues) + codes).tolist():
        name = "" if names is None else names.categories[pair // len(venues)]
        seen.setdefault(name, set()).add(venues[pair % len(venues)])
    if several := next((found for found in seen.values() if len(found) > 1), None):
        raise refusal(
            "venue",
            "the quotes are those of several venues, each its own, so they are not the "
            "best bid and offer.",
            remedy(sorted(several)),
        )


def blank_faults(found: dict[str, Any], among: Array, dropped: Counter[str]) -> Array:
    """Make impossible prices and quotes missing, and mark the rows with one left.

    Only faults `among` some rows are counted.
    """
    faults: list[tuple[str, tuple[str, ...], Array]] = []
    empty = np.ones(len(among), bool)
    if "price" in found:
        faults.append(("zero-price", ("price",), found["price"] <= 0))
    if "bid" in found:
        zero = (found["bid"] <= 0) | (found["ask"] <= 0)
        faults.append(("zero-quote", ("bid", "ask"), zero))
        faults.append(
            ("crossed", ("bid", "ask"), (found["bid"] > found["ask"]) & ~zero)
        )
    for code, fields, bad in faults:
        if bad.any():
            dropped[code] += int(np.count_nonzero(bad & among))
            found |= {name: np.where(bad, np.nan, found[name]) for name in fields}
            empty &= ~bad
    left = ~np.isnan(found["price"]) if "price" in found else np.zeros_like(empty)
    if "bid" in found:
        left |= ~np.isnan(midquote(found))
    dropped["missing"] += int(np.count_nonzero(among & empty & ~left))
    return left


def midquote(quotes: Any) -> Array:
    return np.asarray((quotes["bid"] + quotes["ask"]) / 2)


def sound_midquote(bid: Array, ask: Array, notes: list[Note]) -> Array:
    """Return the midquote, missing where the quote is impossible, and say so."""
    quotes, dropped = {"bid": bid, "ask": ask}, Counter[str]()
    blank_faults(quotes, ~np.isnan(bid + ask), dropped)
    notes += [MIDPOINT, *dropped_notes(dropped)]
    return midquote(quotes)


def dropped_notes(dropped: Mapping[str, int]) -> list[Note]:
    return [
        Note(code, f"Dropped {counted(dropped[code], noun)} {which}.")
        for code, (noun, which) in _DROPPED.items()
        if dropped.get(code)
    ]

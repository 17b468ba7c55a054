"""Trades that have met their quotes: their orders, and the midquotes that follow."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.core.lagged import Floats, Ints
from vrtests.data.tables.tick_rows import midquote


@dataclass(frozen=True, slots=True)
class Horizon:
    """How long after a trade its midquote is read again."""

    length: int  # in trades or in nanoseconds
    in_trades: bool


@dataclass(frozen=True, slots=True)
class Book:
    """Quotes in time order."""

    times: Ints
    quotes: pd.DataFrame  # bid and ask
    patience: float  # the age at which a quote shows that the record has a gap

    def last_before(self, times: Ints) -> Ints:
        """Return the row of the last quote strictly before each time; -1 if stale.

        A quote with a trade's own stamp often shows what the trade did to the book.
        """
        last = np.searchsorted(self.times, times) - 1
        return np.where(times - self.times[last] <= self.patience, last, -1)


@dataclass(frozen=True, slots=True)
class Matched:
    """Trades in time order, with their quotes if there are any."""

    # By time: session, price, side, any size, and with quotes bid, ask and by_tick,
    # which marks the sides that were guessed from the last change of price.
    rows: pd.DataFrame
    book: Book | None  # None also if the trades carry their own quotes
    quoted: float  # the mean half-spread; NaN without quotes
    sides: str  # where they come from
    name: str | None
    notes: tuple[Note, ...]

    @property
    def price(self) -> Floats:
        return np.asarray(self.rows["price"])

    @property
    def side(self) -> Floats:
        return np.asarray(self.rows["side"])

    @property
    def sessions(self) -> Ints:
        return np.asarray(self.rows["session"])

    @property
    def times(self) -> Ints:
        return nanoseconds(self.rows)

    @property
    def mid(self) -> Floats | None:
        return midquote(self.rows) if "bid" in self.rows else None

    @property
    def orders(self) -> Ints:
        """Each order's first row. Its fills are adjacent, with one stamp and side."""
        new = np.diff(self.times) != 0
        new |= (np.diff(self.side) != 0) | (np.diff(self.sessions) != 0)
        return np.flatnonzero(np.append(True, new | (self.side[1:] == 0)))

    def merged(self) -> Matched:
        """Make one trade of each order, at its mean price and its first quote."""
        firsts, price = self.orders, self.price
        fills = np.diff(firsts, append=len(price))
        size = np.abs(np.asarray(self.rows.get("size", np.zeros(len(price))), float))
        total = np.add.reduceat(size, firsts)
        sized = total > 0
        weight = np.where(sized.repeat(fills), size, 1)
        # As distances from the first price, so that equal prices keep it exactly.
        beyond = np.add.reduceat(weight * (price - price[firsts].repeat(fills)), firsts)
        mean = price[firsts] + beyond / np.where(sized, total, fills)
        text = (
            f"Merged {counted(int(fills[fills > 1].sum()), 'fill')} that share a stamp "
            f"and a side into {counted(int(np.sum(fills > 1)), 'order')}."
        )
        if plain := int(np.sum(~sized & (fills > 1))):
            text += f" In {plain:,}, for want of sizes, the fills count equally."
        rows = self.rows.iloc[firsts].assign(price=mean, size=total)
        own_quotes = self.book is None and "bid" in rows
        quoted = float(quoted_half_spreads(rows).mean()) if own_quotes else self.quoted
        notes = (*self.notes, Note("merged", text))
        return replace(self, rows=rows, quoted=quoted, notes=notes)

    def older_quotes(self) -> pd.DataFrame:
        """Return, for each order, the quote before the one that it met."""
        firsts = self.orders
        if self.book is None:
            return self.rows.iloc[np.append(0, firsts[:-1])]
        stamps = self.book.times
        met = stamps[self.book.last_before(self.times[firsts])]
        return self.book.quotes.iloc[np.maximum(np.searchsorted(stamps, met) - 1, 0)]

    def clock(self, horizon: Horizon) -> Ints:
        """Return each trade's time, in the units of the horizon."""
        return np.arange(len(self.rows)) if horizon.in_trades else self.times

    def later_mid(self, horizon: Horizon) -> Floats:
        """Return the midquote a horizon on; NaN past the session's last trade.

        Where quotes come only with trades, it is that of the first trade from then on.
        """
        clock, sessions = self.clock(horizon), self.sessions
        then = clock + horizon.length
        known = then <= clock[np.searchsorted(sessions, sessions, "right") - 1]
        rows: Ints
        if horizon.in_trades or self.book is None:
            mids, rows = midquote(self.rows), np.searchsorted(clock, then)
        else:
            mids, rows = midquote(self.book.quotes), self.book.last_before(then)
        return np.where(known & (rows >= 0), mids.take(rows, mode="clip"), np.nan)


def nanoseconds(frame: pd.DataFrame) -> Ints:
    return np.asarray(frame.index.as_unit("ns").asi8)


def quoted_half_spreads(quotes: pd.DataFrame) -> Floats:
    return np.asarray((quotes["ask"] - quotes["bid"]) / (quotes["ask"] + quotes["bid"]))

"""Trades that have met their quotes: their orders, and the midquotes that follow."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.core.lagged import Floats, Ints
from vrtests.data.series.clocks import MINUTE
from vrtests.data.tables.tick_rows import midquote

_PATIENCE = 5 * MINUTE  # for which any quote may stand


@dataclass(frozen=True, slots=True)
class Horizon:
    """How long after a trade its midquote is read again."""

    length: int  # in trades or in nanoseconds
    in_trades: bool


class Book:
    """Quotes in time order."""

    def __init__(self, quotes: pd.DataFrame) -> None:
        self.quotes, self.times = quotes[["bid", "ask"]], _nanoseconds(quotes)
        self._patience = np.inf  # the age at which a quote shows a gap in the record
        if len(gaps := np.diff(np.unique(self.times))):
            usual = float(np.quantile(gaps.astype(np.float64), 0.99, method="lower"))
            self._patience = max(20 * usual, _PATIENCE)

    def last_before(self, times: Ints) -> Ints:
        """Return the row of the last quote strictly before each time; -1 if stale.

        A quote with a trade's own stamp often shows what the trade did to the book.
        """
        last = np.searchsorted(self.times, times) - 1
        return np.where(times - self.times[last] <= self._patience, last, -1)

    def met_by(self, trades: pd.DataFrame) -> dict[str, Floats]:
        """Return the bid and ask that each trade met, if they are of its session."""
        times, sessions = _nanoseconds(trades), trades["session"].to_numpy()
        last = self.last_before(times)
        opens, closes = _first_and_last(times, sessions)
        # A session's quotes begin halfway through the closure before it.
        since = np.append(self.times[0], closes[:-1] + (opens[1:] - closes[:-1]) // 2)
        found = (last >= 0) & (self.times[last] >= since[sessions])
        sides = self.quotes.items()
        return {name: np.where(found, x.to_numpy()[last], np.nan) for name, x in sides}


@dataclass(eq=False)
class Matched:
    """Trades in time order, with their quotes if there are any."""

    # By time: session, price, side, any size, and with quotes bid, ask and by_tick,
    # which marks the sides that were guessed from the last change of price.
    rows: pd.DataFrame
    book: Book | None  # None also if the trades carry their own quotes
    sides: str  # where they come from
    name: str | None
    notes: tuple[Note, ...]

    def __post_init__(self) -> None:
        rows = self.rows
        self.price: Floats = rows["price"].to_numpy()
        self.side: Floats = rows["side"].to_numpy()
        self.sessions: Ints = rows["session"].to_numpy()
        self.times = _nanoseconds(rows)
        self.mid = midquote(rows) if "bid" in rows else None
        # Each order's first row. Its fills are adjacent, with one stamp and side.
        new = np.diff(self.times) != 0
        new |= (np.diff(self.side) != 0) | (np.diff(self.sessions) != 0)
        self.orders = np.flatnonzero(np.append(True, new | (self.side[1:] == 0)))

    def quoted_half_spread(self) -> float:
        """Return its mean over the sessions' time, or over trades with own quotes."""
        if self.book is None:
            return np.nan if self.mid is None else float(_halves(self.rows).mean())
        opens, closes = _first_and_last(self.times, self.sessions)
        # A clock that stops between the sessions.
        edges = np.column_stack([opens, closes]).ravel() - opens[0]
        elapsed = np.repeat(np.append(0, (closes - opens).cumsum()), 2)[1:-1]
        changes = np.append(self.book.times - opens[0], edges[-1])
        stood = np.diff(np.interp(changes, edges, elapsed))
        return float(_halves(self.book.quotes) @ stood / (elapsed[-1] or np.nan))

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
        return replace(self, rows=rows, notes=(*self.notes, Note("merged", text)))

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


def _nanoseconds(frame: pd.DataFrame) -> Ints:
    return np.asarray(frame.index.as_unit("ns").asi8)


def _first_and_last(times: Ints, sessions: Ints) -> tuple[Ints, Ints]:
    """Return the time of each session's first and last trade."""
    heads = np.flatnonzero(np.diff(sessions)) + 1
    return times[np.append(0, heads)], times[np.append(heads - 1, -1)]


def _halves(quotes: pd.DataFrame) -> Floats:
    bid, ask = quotes["bid"].to_numpy(), quotes["ask"].to_numpy()
    return np.asarray((ask - bid) / (ask + bid))

"""Trades together with their quotes, as `matching` returns them.

The study of the bid-ask bounce reads its prices, sides and midquotes from here. A trade
*meets* the last quote before it. An *order* is a run of trades, its *fills*, that have
the same stamp and the same side.

The *side* is 1 for a buy, -1 for a sell and 0 if unknown. The *midquote* is the mean of
the bid and the ask. A *session* is a stretch of trading with no closure in it. The
*bounce* is the false reversal that arises as trades alternate between bid and ask.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.core.lagged import Floats, Ints
from vrtests.data.series.clocks import MINUTE
from vrtests.data.tables.tick_rows import midquote

_NEVER_STALE = 5 * MINUTE  # a quote up to this age is not stale


@dataclass(frozen=True, slots=True)
class Horizon:
    """The time after a trade at which the midquote is read, for the realised spread.

    The realised spread compares the trade's price with that later midquote.
    """

    length: int  # a number of trades if `in_trades`, else of nanoseconds
    in_trades: bool


class QuoteBook:
    """The quotes of one symbol in time order, to be looked up by time.

    A stale quote is not used, since it means that the data has a gap. A quote is stale
    if its age is over max(5 minutes, 20 * w), where w is the 99th percentile of the
    time between quotes.
    """

    def __init__(self, quotes: pd.DataFrame) -> None:
        self.quotes = quotes[["bid", "ask"]]
        self.times = _index_nanoseconds(quotes)
        self._max_age = np.inf
        waits = np.diff(np.unique(self.times)).astype(np.float64)
        if len(waits):
            long_wait = float(np.quantile(waits, 0.99, method="lower"))
            self._max_age = max(20 * long_wait, _NEVER_STALE)

    def last_before(self, times: Ints) -> Ints:
        """Return the row of the last quote before each time, or -1 if none or stale.

        A quote with the same stamp as a trade does not count, since it often shows the
        trade's own effect on the book.
        """
        rows = np.searchsorted(self.times, times) - 1
        return np.where(times - self.times[rows] <= self._max_age, rows, -1)

    def met_by(self, trades: pd.DataFrame) -> dict[str, Floats]:
        """Return the bid and the ask that each trade met.

        They are NaN if the last quote is stale or belongs to an earlier session.
        """
        times = _index_nanoseconds(trades)
        sessions = trades["session"].to_numpy()
        rows = self.last_before(times)
        # A session's quotes begin halfway through the closure before it.
        opens, closes = _first_and_last_trade_times(times, sessions)
        mid_closures = closes[:-1] + (opens[1:] - closes[:-1]) // 2
        session_starts = np.append(self.times[0], mid_closures)
        has_quote = (rows >= 0) & (self.times[rows] >= session_starts[sessions])
        return {
            name: np.where(has_quote, column.to_numpy()[rows], np.nan)
            for name, column in self.quotes.items()
        }


@dataclass(eq=False)
class MatchedTrades:
    """Trades in time order, with the quotes that they met if there are any.

    Attributes
    ----------
    rows : DataFrame
        The trades by time, with the columns session, price, side and perhaps size (the
        trade size). With quotes there are also bid, ask and by_tick, which marks the
        sides that were guessed from the last change of price.
    book : QuoteBook or None
        All the quotes. None if there are none, or only those in the trades' own rows.
    sides : str
        Where the sides come from, such as "as given".
    orders : array
        The position in `rows` of each order's first fill.
    """

    rows: pd.DataFrame
    book: QuoteBook | None
    sides: str
    name: str | None
    notes: tuple[Note, ...]

    def __post_init__(self) -> None:
        rows = self.rows
        self.price: Floats = rows["price"].to_numpy()
        self.side: Floats = rows["side"].to_numpy()
        self.sessions: Ints = rows["session"].to_numpy()
        self.times = _index_nanoseconds(rows)
        self.mid = midquote(rows) if "bid" in rows else None
        starts_order = (
            (np.diff(self.times) != 0)
            | (np.diff(self.side) != 0)
            | (np.diff(self.sessions) != 0)
            | (self.side[1:] == 0)  # a trade of unknown side is an order by itself
        )
        self.orders = np.flatnonzero(np.append(True, starts_order))

    def quoted_half_spread(self) -> float:
        """Return the mean quoted half-spread, relative to the midquote.

        Each quote is weighted by the trading time for which it stood. If the quotes
        come only with the trades, each trade has the same weight.
        """
        if self.mid is None:
            return np.nan
        if self.book is None:
            return float(_relative_half_spreads(self.rows).mean())
        # Trading time stands still between sessions. Find it at each open and close,
        # and from those at each change of quote.
        opens, closes = _first_and_last_trade_times(self.times, self.sessions)
        bounds = np.column_stack([opens, closes]).ravel() - opens[0]
        at_closes = (closes - opens).cumsum()
        at_opens = np.append(0, at_closes[:-1])
        at_bounds = np.column_stack([at_opens, at_closes]).ravel()
        changes = np.append(self.book.times - opens[0], bounds[-1])
        durations = np.diff(np.interp(changes, bounds, at_bounds))
        total_time = at_closes[-1] or np.nan
        return float(_relative_half_spreads(self.book.quotes) @ durations / total_time)

    def merged(self) -> MatchedTrades:
        """Merge the fills of each order into one trade, with the first fill's quote.

        One large order is often printed as several trades, which would each count.
        The merged price is the mean of the fills, weighted by trade size if that is
        known.
        """
        starts = self.orders
        price = self.price
        n_fills = np.diff(starts, append=len(price))
        trade_sizes = self.rows.get("size", np.zeros(len(price)))
        trade_sizes = np.abs(np.asarray(trade_sizes, float))
        order_sizes = np.add.reduceat(trade_sizes, starts)
        has_size = order_sizes > 0
        weights = np.where(has_size.repeat(n_fills), trade_sizes, 1)
        total_weights = np.where(has_size, order_sizes, n_fills)
        # Average the distances from the first price, so that an order whose fills all
        # have one price keeps it without rounding error.
        distances = price - price[starts].repeat(n_fills)
        mean_distances = np.add.reduceat(weights * distances, starts) / total_weights
        rows = self.rows.iloc[starts]
        rows = rows.assign(price=price[starts] + mean_distances, size=order_sizes)

        is_merged = n_fills > 1
        fills = counted(int(n_fills[is_merged].sum()), "fill")
        orders = counted(int(is_merged.sum()), "order")
        text = f"Merged {fills} that share a stamp and a side into {orders}."
        n_unweighted = int(np.sum(is_merged & ~has_size))
        if n_unweighted:
            text += (
                f" In {n_unweighted:,} with no trade sizes, the fills count equally."
            )
        return replace(self, rows=rows, notes=(*self.notes, Note("merged", text)))

    def older_quotes(self) -> pd.DataFrame:
        """Return, for each order, the quote before the one that it met.

        If the orders' prices fit these better, the quotes are stamped too early.
        """
        if self.book is None:  # then take the quote of the order before
            return self.rows.iloc[np.append(0, self.orders[:-1])]
        quote_times = self.book.times
        met = self.book.last_before(self.times[self.orders])
        older = np.searchsorted(quote_times, quote_times[met]) - 1
        return self.book.quotes.iloc[np.maximum(older, 0)]

    def clock(self, horizon: Horizon) -> Ints:
        """Return each trade's time in the horizon's unit: trades or nanoseconds."""
        return np.arange(len(self.rows)) if horizon.in_trades else self.times

    def later_mid(self, horizon: Horizon) -> Floats:
        """Return the midquote one horizon after each trade.

        It is NaN if that time is after the session's last trade. If the quotes come
        only with the trades, it is the midquote of the first trade from that time on.
        """
        clock = self.clock(horizon)
        later = clock + horizon.length
        last_of_session = np.searchsorted(self.sessions, self.sessions, "right") - 1
        in_session = later <= clock[last_of_session]
        rows: Ints
        if horizon.in_trades or self.book is None:
            mids = midquote(self.rows)
            rows = np.searchsorted(clock, later)
        else:
            mids = midquote(self.book.quotes)
            rows = self.book.last_before(later)
        return np.where(in_session & (rows >= 0), mids.take(rows, mode="clip"), np.nan)


def _index_nanoseconds(frame: pd.DataFrame) -> Ints:
    return np.asarray(frame.index.as_unit("ns").asi8)


def _first_and_last_trade_times(times: Ints, sessions: Ints) -> tuple[Ints, Ints]:
    """Return the time of each session's first trade, and that of its last."""
    later_starts = np.flatnonzero(np.diff(sessions)) + 1
    firsts = np.append(0, later_starts)
    lasts = np.append(later_starts, len(times)) - 1
    return times[firsts], times[lasts]


def _relative_half_spreads(quotes: pd.DataFrame) -> Floats:
    """Return (ask - bid) / 2 / midquote, for each quote."""
    bid, ask = quotes["bid"].to_numpy(), quotes["ask"].to_numpy()
    return np.asarray((ask - bid) / (ask + bid))

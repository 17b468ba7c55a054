"""Updates that give only the side of a quote that changed, as MetaTrader's do."""

from __future__ import annotations

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.data.series.cells import Array

# After a longer pause the market may have closed, and the other side be long gone.
_PAUSE = pd.Timedelta(minutes=30) / pd.Timedelta(days=1)


class StandingQuotes:
    """Fills each update from its symbol's last quote, which may be in an earlier chunk.

    `day` is the length of one in the unit of the times.
    """

    def __init__(self, day: int) -> None:
        self._pause, self._count = _PAUSE * day, 0
        self._last: pd.DataFrame | None = None

    @property
    def notes(self) -> list[Note]:
        if not self._count:
            return []
        what = counted(self._count, "one-sided quote")
        return [Note("one-sided", f"Carried the other side forward into {what}.")]

    def filled(
        self,
        times: Array,
        symbols: pd.Categorical | None,
        bid: Array,
        ask: Array,
        among: Array,
    ) -> tuple[Array, Array]:
        """Return the bids and the asks. Only rows `among` some are quotes."""
        no_bid, no_ask = np.isnan(bid), np.isnan(ask)
        rows = np.flatnonzero(among & ~(no_bid & no_ask))
        lacking = no_bid != no_ask
        if not len(rows):
            return bid, ask
        if whole := not lacking[
            rows
        ].any():  # then only each symbol's last is of any use
            rows = _last_of_each(rows, symbols)
        elif times[rows[0]] > times[rows[-1]]:  # newest first, also within a stamp
            rows = rows[::-1]
        names = "" if symbols is None else np.asarray(symbols[rows])
        quotes = pd.DataFrame(
            {"symbol": names, "time": times[rows], "bid": bid[rows], "ask": ask[rows]},
            rows,
        )
        quotes = self._carried(quotes)
        if whole:
            return bid, ask
        bid, ask, rows = bid.copy(), ask.copy(), quotes.index.to_numpy()
        bid[rows], ask[rows] = quotes.bid, quotes.ask
        self._count += int(np.count_nonzero(lacking & ~np.isnan(bid + ask)))
        return bid, ask

    def _carried(self, quotes: pd.DataFrame) -> pd.DataFrame:
        if self._last is not None:
            quotes = pd.concat([self._last, quotes])
        quotes = quotes.sort_values(["symbol", "time"], kind="stable")
        symbol = quotes.symbol
        breaks = (symbol != symbol.shift()) | (quotes.time.diff() > self._pause)
        sides = quotes[["bid", "ask"]].groupby(breaks.to_numpy().cumsum()).ffill()
        quotes = quotes.assign(bid=sides.bid.to_numpy(), ask=sides.ask.to_numpy())
        last = quotes.drop_duplicates("symbol", keep="last")
        self._last = last.set_axis([-1] * len(last))
        return quotes[quotes.index >= 0]


def _last_of_each(rows: Array, symbols: pd.Categorical | None) -> Array:
    if symbols is None:
        return rows[-1:]
    last = np.full(len(symbols.categories), -1)
    np.maximum.at(last, symbols.codes[rows], rows)
    return last[last >= 0]

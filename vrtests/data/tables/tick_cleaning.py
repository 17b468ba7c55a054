"""Drop impossible trades and quotes, complete one-sided quotes, and note the counts.

`ticks` cleans every chunk with one `TickCleaner`. `catalogue` uses one when it makes a
series of midpoints.

A chunk is a part of a table's rows. A quote has two sides, the bid and the ask, and is
one-sided if one is missing. A venue is an exchange.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note
from vrtests._wording import counted
from vrtests.data.series.cells import Array
from vrtests.data.tables.tick_rows import midquote

# For each note's code: what was dropped, and why.
_DROP_REASONS = {
    "venue": ("row", "of other venues"),
    "repeats": ("bar", "that repeated an earlier one in every cell"),
    "corrected": ("trade", "marked as corrected or cancelled"),
    "zero-price": ("trade", "with a price of zero or less"),
    "zero-quote": ("quote", "with a bid or an ask of zero or less"),
    "crossed": ("crossed quote", "(bid above ask)"),
    "missing": ("row", "without a price or a whole quote"),
}
_CROSSES_ZERO = (
    "If the price really crosses zero, what is left is a biased sample: add one "
    "constant to all prices and quotes, or test them as a series of levels."
)
# No side of a quote is carried over a longer pause, since the market may have closed.
_MAX_PAUSE_IN_DAYS = pd.Timedelta(minutes=30) / pd.Timedelta(days=1)


def dropped_notes(dropped: Mapping[str, int]) -> list[Note]:
    """Return a note for each reason for which rows were dropped.

    `dropped` holds the count for each code of `_DROP_REASONS`. If any values were zero
    or less, it must also hold the number of rows examined, under "rows".
    """
    notes = []
    for code, (noun, reason) in _DROP_REASONS.items():
        count = dropped.get(code)
        if not count:
            continue
        text = f"Dropped {counted(count, noun)} {reason}"
        # A few zeros are placeholders or errors. Many (at least 10, and 1% of the rows)
        # may be real prices, so warn.
        if code.startswith("zero") and count >= max(10, dropped["rows"] / 100):
            text += f", {count / dropped['rows']:.0%} of the rows."
            notes.append(Note(code, text, _CROSSES_ZERO, warns=True))
        else:
            notes.append(Note(code, f"{text}."))
    return notes


class TickCleaner:
    """Cleans trades and quotes chunk after chunk, and counts what it changes.

    `day` is the length of a day in the unit of the times. `closes` says that the bid
    and the ask are each the last of a day. They may then be from different moments, so
    the bid may be up to 1% above the ask.
    """

    def __init__(self, day: int, *, closes: bool) -> None:
        self.dropped: Counter[str] = Counter()  # as `dropped_notes` takes it
        self._max_pause = _MAX_PAUSE_IN_DAYS * day
        self._max_bid_to_ask = 1.01 if closes else 1
        self._ncompleted = 0  # one-sided quotes that got their other side
        self._last_quotes: pd.DataFrame | None = None  # of each symbol, so far

    @property
    def notes(self) -> list[Note]:
        """Notes on all that has been completed or dropped so far."""
        notes = dropped_notes(self.dropped)
        if self._ncompleted:
            quotes = counted(self._ncompleted, "one-sided quote")
            text = f"Carried the other side forward into {quotes}."
            notes.insert(0, Note("one-sided", text))
        return notes

    def drop(self, code: str, bad: Array, keep: Array) -> None:
        """Set the mask `keep` to false on the `bad` rows, and count them."""
        self.dropped[code] += int(np.count_nonzero(bad & keep))
        keep[bad] = False

    def clean(self, fields: dict[str, Any], times: Array, keep: Array) -> None:
        """Clean one chunk, changing both `fields` and the mask `keep` in place.

        `fields` maps "price", "bid", "ask" and "symbol" to the columns that exist.
        Impossible values become NaN. A row is dropped once it has neither a price nor
        a two-sided quote.
        """
        self.dropped["rows"] += int(np.count_nonzero(keep))
        has_trades = "price" in fields
        has_quotes = "bid" in fields
        # Each fault is a note's code, the fields to blank, and a mask of the rows.
        faults: list[tuple[str, tuple[str, ...], Array]] = []
        if has_trades:
            faults.append(("zero-price", ("price",), fields["price"] <= 0))
        if has_quotes:
            # A quote on the same row as a trade is not completed.
            is_update = keep & np.isnan(fields["price"]) if has_trades else keep
            bid, ask = self._complete_quotes(fields, times, is_update)
            fields.update(bid=bid, ask=ask)
            zero = (bid <= 0) | (ask <= 0)
            crossed = (bid > self._max_bid_to_ask * ask) & ~zero
            faults.append(("zero-quote", ("bid", "ask"), zero))
            faults.append(("crossed", ("bid", "ask"), crossed))
        # A row with a fault is not counted again as "missing".
        uncounted = keep.copy()
        for code, names, bad in faults:
            if bad.any():
                self.dropped[code] += int(np.count_nonzero(bad & keep))
                uncounted &= ~bad
                for name in names:
                    fields[name] = np.where(bad, np.nan, fields[name])
        empty = np.isnan(fields["price"]) if has_trades else np.ones_like(keep)
        if has_quotes:
            empty &= np.isnan(midquote(fields))
        self.dropped["missing"] += int(np.count_nonzero(empty & uncounted))
        keep &= ~empty

    def _complete_quotes(
        self, fields: dict[str, Any], times: Array, is_update: Array
    ) -> tuple[Array, Array]:
        """Return the bid and ask, with a missing side taken from the previous quote.

        Some files give only the side that changed, and a midpoint needs both. Only the
        rows marked in `is_update` are filled, or used to fill others.
        """
        symbols = fields.get("symbol")
        bid, ask = fields["bid"], fields["ask"]
        no_bid, no_ask = np.isnan(bid), np.isnan(ask)
        rows = np.flatnonzero(is_update & ~(no_bid & no_ask))
        if not len(rows):
            return bid, ask
        is_one_sided = no_bid != no_ask
        all_two_sided = not is_one_sided[rows].any()
        if all_two_sided:
            # Nothing to fill, but the next chunk may need each symbol's last quote.
            rows = _last_row_per_symbol(rows, symbols)
        elif times[rows[0]] > times[rows[-1]]:
            # The newest row is first, also among rows with the same time.
            rows = rows[::-1]
        quotes = pd.DataFrame(
            {
                "symbol": "" if symbols is None else np.asarray(symbols[rows]),
                "time": times[rows],
                "bid": bid[rows],
                "ask": ask[rows],
            },
            index=rows,
        )
        quotes = self._fill_forward(quotes)
        if all_two_sided:
            return bid, ask
        bid, ask = bid.copy(), ask.copy()
        rows = quotes.index.to_numpy()
        bid[rows] = quotes.bid
        ask[rows] = quotes.ask
        self._ncompleted += int(np.count_nonzero(is_one_sided & ~np.isnan(bid + ask)))
        return bid, ask

    def _fill_forward(self, quotes: pd.DataFrame) -> pd.DataFrame:
        """Fill each symbol's bid and ask forward in time, but not over a long pause.

        Start from the last quotes of the previous chunk, and keep this chunk's for the
        next. `quotes` is indexed by row number.
        """
        if self._last_quotes is not None:
            quotes = pd.concat([self._last_quotes, quotes])
        quotes = quotes.sort_values(["symbol", "time"], kind="stable")
        new_symbol = quotes.symbol != quotes.symbol.shift()
        after_pause = quotes.time.diff() > self._max_pause
        stretch = (new_symbol | after_pause).to_numpy().cumsum()
        sides = quotes[["bid", "ask"]].groupby(stretch).ffill()
        quotes = quotes.assign(bid=sides.bid.to_numpy(), ask=sides.ask.to_numpy())
        # The row number -1 marks a quote that comes from an earlier chunk.
        last = quotes.drop_duplicates("symbol", keep="last")
        self._last_quotes = last.set_axis([-1] * len(last))
        return quotes[quotes.index >= 0]


def _last_row_per_symbol(rows: Array, symbols: pd.Categorical | None) -> Array:
    """Return each symbol's last row among `rows`."""
    if symbols is None:
        return rows[-1:]
    last = np.full(len(symbols.categories), -1)
    np.maximum.at(last, symbols.codes[rows], rows)
    return last[last >= 0]

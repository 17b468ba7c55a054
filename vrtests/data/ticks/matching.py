"""Match each trade with the quote that it met, which is the last quote before it.

This prepares the data for the study of the bid-ask bounce. Trades and quotes are read
by `reading`, checked against each other here, and returned as a `MatchedTrades`.

The *bounce* is the false reversal that arises as trades alternate between bid and ask.
A trade's *side* is 1 for a buy and -1 for a sell. An *order* is a run of trades, its
*fills*, with the same stamp and side. A *venue* is the exchange that a row comes from.
A *session* is a stretch of trading with no closure in it.
"""

from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import NAME, Note, Remedy, extended, has_code, refusal
from vrtests._wording import counted, label, listed
from vrtests.core.bounce import at_midquote, lee_ready
from vrtests.core.lagged import Floats, Ints
from vrtests.data.attrs import Key
from vrtests.data.series.clocks import localize_first_pass
from vrtests.data.series.column import EPS, Column
from vrtests.data.series.order import time_order
from vrtests.data.series.zones import restore_zone
from vrtests.data.sessions import labels
from vrtests.data.sessions.labels import Sessions
from vrtests.data.tables.tick_rows import midquote
from vrtests.data.ticks.matched import MatchedTrades, QuoteBook
from vrtests.data.ticks.reading import as_ticks

_PRICE_COLUMNS = ("price", "bid", "ask")
# Warn if a larger share of the trades has no quote.
_MAX_SHARE_UNMATCHED = 0.1
# Warn if a larger share of the orders begins above the ask or below the bid. It is 9%
# in the manual's sample from the NYSE, and 71% if that sample's clock is a minute off.
_MAX_SHARE_OUTSIDE = 0.3
_CHECK_PAIR = (
    "Check that trades and quotes are of one stock, period, unit and time zone."
)
_TRADES_FIRST = "Pass the trades first and the quotes second."


def matched_trades(
    trades: Any,
    quotes: Any,
    sessions: Sessions,
    symbol: str | None,
    venue: str | None,
    lag: int | None,
) -> MatchedTrades:
    """Give each trade its session, its side and, if there are quotes, the one it met.

    `trades` and `quotes` are frames or paths. If `quotes` is None, the trades may have
    a bid and an ask in their own rows. A quote counts from `lag` nanoseconds after its
    stamp, to correct for quotes that are stamped too early.
    """
    ticks, kept = as_ticks(trades, "trades", venue)
    _require_trade_prices(ticks)
    notes = [extended(note, "Trades:") for note in ticks.attrs.pop(Key.NOTES)]
    user_labels = labels.session_labels(sessions, trades)
    if user_labels is not None:
        if len(user_labels) != len(kept):
            problem = (
                f"sessions has {len(user_labels):,} labels, for {len(kept):,} rows."
            )
            raise refusal("option", problem, "Give one label for each trade.")
        ticks["session"] = user_labels[kept]
    rows, name = _select_symbol(ticks.dropna(subset="price"), "trades", symbol, notes)
    rows["session"] = 0 if sessions is None else _number_trade_sessions(rows, notes)

    if quotes is None:
        quote_rows = None
        _refuse_unused_filters([rows], symbol, notes)
    else:
        quote_rows = _read_quotes(quotes, rows, name, venue, notes)
        _refuse_unused_filters([rows, quote_rows], symbol, notes)
    if lag is not None:
        if quote_rows is None:
            quote_rows = _quotes_in_trade_rows(ticks, name)
        quote_rows.index += pd.Timedelta(lag)

    book = None
    if quote_rows is not None:
        book = QuoteBook(quote_rows)
        rows = rows.assign(**book.met_by(rows))
    if "bid" in rows:
        rows = _drop_unmatched_trades(rows, notes)
    rows, source_of_sides = _assign_sides(rows, notes)
    matched = MatchedTrades(rows, book, source_of_sides, name, tuple(notes))
    matched.notes += _check_prices_within_quotes(rows.iloc[matched.orders])
    return matched


def _require_trade_prices(trades: pd.DataFrame) -> None:
    """Refuse quotes, or updates of an order book, that were passed as the trades."""
    if "price" in trades:
        return
    if has_code(trades.attrs[Key.NOTES], "order-messages"):
        raise refusal(
            "order-messages",
            "The rows given as trades are updates of an order book, and the price of "
            "an order that was placed or cancelled is not that of a trade.",
            "Keep only the executions: in Databento's files, those with the action T.",
        )
    problem = "The rows given as trades are quotes: they have no prices of trades."
    raise refusal("column", problem, _TRADES_FIRST)


def _refuse_unused_filters(
    frames: list[pd.DataFrame], symbol: str | None, notes: list[Note]
) -> None:
    """Refuse the option `symbol` or `venue` if none of the frames has such a column."""
    if symbol is not None and not any("symbol" in frame for frame in frames):
        remedy = Remedy("Leave out {}.", symbol=...)
        raise refusal("option", "There is no column of symbols.", remedy)
    # If a venue was asked for, `as_ticks` has noted each frame that has no venues.
    if sum(note.code == "no-venues" for note in notes) == len(frames):
        remedy = Remedy("Leave out {}.", venue=...)
        raise refusal("option", "There is no column of venues.", remedy)


def _select_symbol(
    frame: pd.DataFrame, what: str, symbol: str | None, notes: list[Note]
) -> tuple[pd.DataFrame, str | None]:
    """Return the rows of `symbol`, or of the only symbol, in time order, and its name.

    `what` is "trades" or "quotes", for messages.
    """
    names = list(frame["symbol"].unique()) if "symbol" in frame else []
    if symbol is None:
        if len(names) > 1:
            problem = f"The {what} are of {len(names):,} symbols: {listed(names)}."
            raise refusal("symbols", problem, Remedy("Choose one with {}.", symbol=...))
        name = names[0] if names else None
    else:
        name = str(symbol)
        if name in names:
            frame = frame[frame["symbol"] == name]
        elif names:
            problem = f"The {what} are of {listed(names)}, and none of {symbol!r}."
            raise refusal("symbols", problem, "Pass trades and quotes of one symbol.")
    if frame.empty:
        raise refusal("empty", f"There are no {what}.", "Check the columns.")
    order = time_order(frame.index, what)  # None if they are in order already
    if order:
        frame = frame.iloc[order.rows].set_axis(order.index)
        notes += order.notes
    return frame.copy(), name


def _number_trade_sessions(trades: pd.DataFrame, notes: list[Note]) -> Ints:
    """Number each trade's session, by the user's labels or else by the stamps."""
    given = trades["session"].to_numpy() if "session" in trades else None
    prices = Column(trades["price"].to_numpy(), trades.index, None, EPS, sessions=given)
    labelled = labels.assign_sessions(prices, returns=False)
    notes += labelled.notes
    assert labelled.sessions is not None
    return labelled.sessions


def _read_quotes(
    source: Any,
    trades: pd.DataFrame,
    symbol: str | None,
    venue: str | None,
    notes: list[Note],
) -> pd.DataFrame:
    """Read the symbol's quotes, in time order and in the time zone of the trades.

    Refuse quotes that do not overlap the trades in time.
    """
    quotes, _ = as_ticks(source, "quotes", venue)
    if "bid" not in quotes:
        raise refusal("column", "The quotes have no bid and ask.", _TRADES_FIRST)
    notes += [extended(note, "Quotes:") for note in quotes.attrs.pop(Key.NOTES)]
    quotes = quotes.dropna(subset=["bid", "ask"])
    quotes, _ = _select_symbol(quotes, "quotes", symbol, notes)
    quotes.index = _align_quote_times(trades, quotes, notes)
    if quotes.index[-1] < trades.index[0] or quotes.index[0] >= trades.index[-1]:
        trade_span = f"{label(trades.index[0])} to {label(trades.index[-1])}"
        quote_span = f"{label(quotes.index[0])} to {label(quotes.index[-1])}"
        problem = f"The trades run from {trade_span}, but the quotes from {quote_span}."
        raise refusal("unmatched", problem, _CHECK_PAIR)
    return quotes


def _align_quote_times(
    trades: pd.DataFrame, quotes: pd.DataFrame, notes: list[Note]
) -> pd.DatetimeIndex:
    """Return the quotes' stamps in a form that can be compared with the trades' index.

    An index from a file has no time zone, even if the file stated one: that is kept in
    `attrs`. If only one of two files states a zone, both are taken to be in it.

    On different clocks, each trade would be matched with a quote from another hour.
    """
    trade_times = restore_zone(trades.index, trades.attrs)
    quote_times = restore_zone(quotes.index, quotes.attrs)
    if trade_times.tz is None and quotes.index.tz is None:
        quote_times = quote_times.tz_localize(None)
    elif quote_times.tz is None and trades.index.tz is None:
        quote_times = localize_first_pass(quote_times, trade_times.tz)

    # A zone that was guessed from a clock change need not have the true UTC offset. It
    # can be compared only with a zone that was guessed in the same way. Each guess has
    # left a "clock-change" note that is not a warning.
    n_guessed = sum(note.code == "clock-change" and not note.warns for note in notes)
    one_lacks_zone = (trade_times.tz is None) != (quote_times.tz is None)
    if one_lacks_zone or n_guessed == 1 or not quote_times.is_monotonic_increasing:
        problem = "Of trades and quotes, only one has stamps that show their time zone."
        raise refusal("time-zone", problem, "Give each its zone by tz_localize.")

    zone_only_in_attrs = trade_times.tz is not None and trades.index.tz is None
    if not zone_only_in_attrs:
        return quote_times
    zone = "UTC" if trades.attrs[Key.ZONE] == "UTC" else trade_times.tz
    return quote_times.tz_convert(zone).tz_localize(None)


def _quotes_in_trade_rows(trades: pd.DataFrame, symbol: str | None) -> pd.DataFrame:
    """Return the trades' own bids and asks as separate quotes, which can be lagged."""
    if "bid" not in trades:
        remedy = Remedy("Pass them, or leave out {}.", quote_lag=NAME)
        raise refusal("option", "There are no quotes to lag.", remedy)
    quotes = trades.dropna(subset=["bid", "ask"])
    quotes, _ = _select_symbol(quotes, "quotes", symbol, notes=[])
    return quotes


def _drop_unmatched_trades(trades: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Drop the trades that met no quote, with a note, and number the sessions again."""
    unmatched = np.isnan(midquote(trades))
    if unmatched.all():
        raise refusal("unmatched", "No trade has a quote before it.", _CHECK_PAIR)
    if not unmatched.any():
        return trades
    at = trades.index[unmatched.argmax()]
    text = (
        f"Dropped {counted(int(unmatched.sum()), 'trade')} with no earlier quote in "
        f"the session, or only a stale one, the first at {label(at)}."
    )
    are_many = bool(unmatched.mean() > _MAX_SHARE_UNMATCHED)
    notes.append(Note("unmatched", text, at=at, warns=are_many))
    trades = trades[~unmatched]
    return trades.assign(session=labels.number_runs(trades["session"].to_numpy()))


def _check_prices_within_quotes(first_fills: pd.DataFrame) -> tuple[Note, ...]:
    """Return a warning if many orders begin above their ask or below their bid.

    The quotes then probably do not belong to these trades. Only the first fill of each
    order counts, since later fills may rightly trade at worse prices in the book.
    """
    if "bid" not in first_fills:
        return ()
    price, bid, ask = (first_fills[name].to_numpy() for name in _PRICE_COLUMNS)
    tolerance = 1 + 4 * _price_rounding_error(first_fills)
    share = np.mean((price > ask * tolerance) | (price * tolerance < bid))
    if share <= _MAX_SHARE_OUTSIDE:
        return ()
    text = f"{share:.0%} of the orders begin outside the quote that they met."
    return (Note("outside-quotes", text, _CHECK_PAIR, warns=True),)


def _price_rounding_error(trades: pd.DataFrame) -> float:
    """Return the relative difference below which a price and a quote count as equal.

    It is larger if the prices, bids or asks were once stored as float32.
    """
    for name in _PRICE_COLUMNS:
        values = trades[name].to_numpy()
        if (values == values.astype(np.float32)).all():
            return float(np.finfo(np.float32).eps)
    return 4 * EPS


def _assign_sides(trades: pd.DataFrame, notes: list[Note]) -> tuple[pd.DataFrame, str]:
    """Fill in the unknown sides by Lee and Ready's rule, if there are quotes.

    By that rule a trade above the midquote is a buy, and one below it is a sell. At the
    midquote, the last change of price decides; the column by_tick marks those trades.

    A side is 1 for a buy, -1 for a sell and 0 if unknown. Also return words that say
    where the sides come from.
    """
    side = np.asarray(trades.get("side", np.zeros(len(trades))), float)
    has_quotes = "bid" in trades
    _require_usable_sides(side, has_quotes=has_quotes)
    source = "as given"
    if has_quotes:
        price = trades["price"].to_numpy()
        mid = midquote(trades)
        eps = _price_rounding_error(trades)
        unknown = side == 0
        trades = trades.assign(by_tick=unknown & at_midquote(price, mid, eps))
        if unknown.any():
            inferred = lee_ready(price, mid, trades["session"].to_numpy(), eps)
            side = np.where(unknown, inferred, side)
            source = "by Lee and Ready's rule"
            if not unknown.all():
                source = f"as given, and {unknown.sum():,} {source}"
    n_unknown = int(np.count_nonzero(side == 0))
    if n_unknown:
        text = f"Found no side for {counted(n_unknown, 'trade')}, and took it as 0."
        notes.append(Note("unsigned", text))
    return trades.assign(side=side), source


def _require_usable_sides(side: Floats, *, has_quotes: bool) -> None:
    """Refuse sides from which the spread cannot be measured.

    Without quotes, there must be both buys and sells. Buys and zeros alone are always
    refused, and so are sells and zeros, since 0 may stand for the other side.
    """
    if not side.any():
        if has_quotes:
            return
        raise refusal(
            "no-sides",
            "The bounce cannot be measured from trades without sides or quotes.",
            "Pass the quotes, or infer it from prices alone with RollSpread.",
        )
    if side.min() < 0 < side.max():
        return
    only_side = "buy" if side.max() > 0 else "sell"
    if not side.all():
        raise refusal(
            "no-sides",
            f"Every known side is a {only_side}, and the others are 0 or blank.",
            "Write 1 for a buy and -1 for a sell, or remove the trades with no side.",
        )
    if not has_quotes:
        problem = f"Every trade is a {only_side}, so the sides cannot show the spread."
        raise refusal("no-sides", problem, "Pass the quotes, or both sides' trades.")

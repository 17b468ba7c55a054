"""Match each trade with the quote that it met."""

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
from vrtests.data.series.zones import restored
from vrtests.data.sessions import labels
from vrtests.data.sessions.labels import Sessions
from vrtests.data.tables.tick_rows import midquote
from vrtests.data.ticks.matched import Book, Matched
from vrtests.data.ticks.reading import as_ticks

_PRICES = ("price", "bid", "ask")
_CLOCKS = "Check that trades and quotes are of one stock, period, unit and time zone."


def matched_trades(
    trades: Any,
    quotes: Any,
    sessions: Sessions,
    symbol: str | None,
    venue: str | None,
    lag: int | None,
) -> Matched:
    """Give each trade its session, its side and, if there are quotes, the one it met.

    A quote is taken to come `lag` nanoseconds after its stamp.
    """
    frame, kept = as_ticks(trades, "trades", venue)
    _require_prices(frame)
    notes = [extended(note, "Trades:") for note in frame.attrs.pop(Key.NOTES)]
    given = labels.session_labels(sessions, trades)
    if given is not None:
        if len(given) != len(kept):
            problem = f"sessions has {len(given):,} labels, for {len(kept):,} rows."
            raise refusal("option", problem, "Give one label for each trade.")
        frame["session"] = given[kept]
    rows, name = _one_symbol(frame.dropna(subset="price"), "trades", symbol, notes)
    rows["session"] = 0 if sessions is None else _session_numbers(rows, notes)

    offers = None if quotes is None else _quotes(quotes, rows, name, venue, notes)
    _require_columns([rows] if offers is None else [rows, offers], symbol, notes)
    if lag is not None:
        offers = _own_quotes(frame, name) if offers is None else offers
        offers.index += pd.Timedelta(lag)
    book = None if offers is None else Book(offers)
    if book is not None:
        rows = rows.assign(**book.met_by(rows))
    if "bid" in rows:
        rows = _with_quotes(rows, notes)
    rows, sides = _signed(rows, notes)
    found = Matched(rows, book, sides, name, tuple(notes))
    found.notes += _outside_quotes(rows.iloc[found.orders])
    return found


def _require_prices(trades: pd.DataFrame) -> None:
    """Refuse quotes, or updates of an order book, in the place of the trades."""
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
    raise refusal("column", problem, "Pass the trades first and the quotes second.")


def _require_columns(
    frames: list[pd.DataFrame], symbol: str | None, notes: list[Note]
) -> None:
    """Refuse a symbol or a venue that neither trades nor quotes have a column for."""
    if symbol is not None and not any("symbol" in frame for frame in frames):
        remedy = Remedy("Leave out {}.", symbol=...)
        raise refusal("option", "There is no column of symbols.", remedy)
    if sum(note.code == "no-venues" for note in notes) == len(frames):
        remedy = Remedy("Leave out {}.", venue=...)
        raise refusal("option", "There is no column of venues.", remedy)


def _one_symbol(
    frame: pd.DataFrame, what: str, symbol: str | None, notes: list[Note]
) -> tuple[pd.DataFrame, str | None]:
    """Return the rows of one symbol in time order, and its name."""
    names = list(frame["symbol"].unique()) if "symbol" in frame else []
    if symbol is None and len(names) > 1:
        problem = f"The {what} are of {len(names):,} symbols: {listed(names)}."
        raise refusal("symbols", problem, Remedy("Choose one with {}.", symbol=...))
    if symbol is not None and names:
        if str(symbol) not in names:
            problem = f"The {what} are of {listed(names)}, and none of {symbol!r}."
            raise refusal("symbols", problem, "Pass trades and quotes of one symbol.")
        frame = frame[frame["symbol"] == str(symbol)]
    if frame.empty:
        raise refusal("empty", f"There are no {what}.", "Check the columns.")
    if order := time_order(frame.index, what):
        frame = frame.iloc[order.rows].set_axis(order.index)
        notes += order.notes
    return frame.copy(), next(iter(names), None) if symbol is None else str(symbol)


def _session_numbers(trades: pd.DataFrame, notes: list[Note]) -> Ints:
    given = trades["session"].to_numpy() if "session" in trades else None
    prices = Column(trades["price"].to_numpy(), trades.index, None, EPS, sessions=given)
    found = labels.assign_sessions(prices, returns=False)
    notes += found.notes
    assert found.sessions is not None
    return found.sessions


def _quotes(
    quotes: Any,
    trades: pd.DataFrame,
    symbol: str | None,
    venue: str | None,
    notes: list[Note],
) -> pd.DataFrame:
    book = as_ticks(quotes, "quotes", venue)[0]
    if "bid" not in book:
        problem = "The quotes have no bid and ask."
        raise refusal("column", problem, "Pass the trades first and the quotes second.")
    notes += [extended(note, "Quotes:") for note in book.attrs.pop(Key.NOTES)]
    book = _one_symbol(book.dropna(subset=["bid", "ask"]), "quotes", symbol, notes)[0]
    book.index = _on_clock_of(trades, book, notes)
    if book.index[-1] < trades.index[0] or book.index[0] >= trades.index[-1]:
        spans = (f"{label(x.index[0])} to {label(x.index[-1])}" for x in (trades, book))
        problem = "The trades run from {}, but the quotes from {}.".format(*spans)
        raise refusal("unmatched", problem, _CLOCKS)
    return book


def _on_clock_of(
    trades: pd.DataFrame, book: pd.DataFrame, notes: list[Note]
) -> pd.DatetimeIndex:
    """Return the quotes' stamps as the trades' index would show them.

    Where just one of two files states its zone, both are on the clock that it shows.
    """
    own, other = (restored(x.index, x.attrs) for x in (trades, book))
    if own.tz is None and book.index.tz is None:
        other = other.tz_localize(None)
    elif other.tz is None and trades.index.tz is None:
        other = localize_first_pass(other, own.tz)
    # A zone that was guessed from a clock change says nothing of the offset.
    guessed = sum(note.code == "clock-change" and not note.warns for note in notes)
    alike = (own.tz is None) == (other.tz is None) and guessed != 1
    if not (alike and other.is_monotonic_increasing):
        problem = "Of trades and quotes, only one has stamps that show their time zone."
        raise refusal("time-zone", problem, "Give each its zone by tz_localize.")
    if own.tz is None or trades.index.tz is not None:
        return other
    zone = "UTC" if trades.attrs[Key.ZONE] == "UTC" else own.tz
    return other.tz_convert(zone).tz_localize(None)


def _own_quotes(trades: pd.DataFrame, symbol: str | None) -> pd.DataFrame:
    """Return the quotes in the trades' rows, for a lag to be applied to."""
    if "bid" not in trades:
        remedy = Remedy("Pass them, or leave out {}.", quote_lag=NAME)
        raise refusal("option", "There are no quotes to lag.", remedy)
    return _one_symbol(trades.dropna(subset=["bid", "ask"]), "quotes", symbol, [])[0]


def _with_quotes(trades: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Drop the trades that met no quote."""
    lacking = np.isnan(midquote(trades))
    if lacking.all():
        raise refusal("unmatched", "No trade has a quote before it.", _CLOCKS)
    if not lacking.any():
        return trades
    at = trades.index[lacking.argmax()]
    text = (
        f"Dropped {counted(int(lacking.sum()), 'trade')} with no earlier quote in "
        f"the session, or only a stale one, the first at {label(at)}."
    )
    notes.append(Note("unmatched", text, at=at, warns=bool(lacking.mean() > 0.1)))
    trades = trades[~lacking]
    return trades.assign(session=labels.number_runs(trades["session"].to_numpy()))


def _outside_quotes(orders: pd.DataFrame) -> tuple[Note, ...]:
    """Doubt quotes that orders' first fills ignore. Later fills may walk the book."""
    if "bid" not in orders:
        return ()
    price, bid, ask = (orders[name].to_numpy() for name in _PRICES)
    slack = 1 + 4 * _precision(orders)
    outside = np.mean((price > ask * slack) | (price * slack < bid))
    text = f"{outside:.0%} of the orders begin outside the quote that they met."
    return (Note("outside-quotes", text, _CLOCKS, warns=True),) if outside > 0.3 else ()


def _precision(trades: pd.DataFrame) -> float:
    """Return the relative error of prices, which may once have been single floats."""
    columns = (trades[name].to_numpy() for name in _PRICES)
    single = any((x == x.astype(np.float32)).all() for x in columns)
    return float(np.finfo(np.float32).eps) if single else 4 * EPS


def _signed(trades: pd.DataFrame, notes: list[Note]) -> tuple[pd.DataFrame, str]:
    """Add the sides as given or else by Lee and Ready's rule, and say which."""
    side = np.asarray(trades.get("side", np.zeros(len(trades))), float)
    _require_sides(side, quoted="bid" in trades)
    unknown, how = int(np.count_nonzero(side == 0)), "as given"
    if "bid" in trades:
        price, mid = trades["price"].to_numpy(), midquote(trades)
        eps = _precision(trades)
        trades = trades.assign(by_tick=(side == 0) & at_midquote(price, mid, eps))
        if unknown:
            rule = lee_ready(price, mid, trades["session"].to_numpy(), eps)
            side, how = np.where(side == 0, rule, side), "by Lee and Ready's rule"
        if 0 < unknown < len(side):
            how = f"as given, and {unknown:,} {how}"
    if unknown := int(np.count_nonzero(side == 0)):
        text = f"Found no side for {counted(unknown, 'trade')}, and took it as 0."
        notes.append(Note("unsigned", text))
    return trades.assign(side=side), how


def _require_sides(side: Floats, *, quoted: bool) -> None:
    if not side.any() and not quoted:
        raise refusal(
            "no-sides",
            "The bounce cannot be measured from trades without sides or quotes.",
            "Pass the quotes, or infer it from prices alone with RollSpread.",
        )
    if not side.any() or side.min() < 0 < side.max():
        return
    which = "buy" if side.max() > 0 else "sell"
    if not side.all():  # 0 may well stand for the other side
        raise refusal(
            "no-sides",
            f"Every known side is a {which}, and the others are 0 or blank.",
            "Write 1 for a buy and -1 for a sell, or remove the trades with no side.",
        )
    if not quoted:
        problem = f"Every trade is a {which}, so the sides cannot show the spread."
        raise refusal("no-sides", problem, "Pass the quotes, or both sides' trades.")

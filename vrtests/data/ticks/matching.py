"""Match each trade with the quote that it met."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._notes import Note, Remedy, extended, refusal
from vrtests._wording import counted, label, listed
from vrtests.core.bounce import lee_ready
from vrtests.core.lagged import Floats, Ints
from vrtests.data.attrs import Key
from vrtests.data.series.column import EPS, Column
from vrtests.data.series.order import time_order
from vrtests.data.sessions.labels import (
    Sessions,
    in_sessions,
    renumbered,
    session_labels,
)
from vrtests.data.tables.tick_rows import midquote
from vrtests.data.ticks.reading import as_ticks

_PATIENCE = 300 * 10**9  # nanoseconds for which any quote may stand
_CLOCKS = "Check that trades and quotes are of one stock, period, unit and time zone."


@dataclass(frozen=True, slots=True)
class Matched:
    """Trades in time order. `mid` is None, and `quoted` NaN, without quotes."""

    prices: pd.Series  # with the notes in its attrs
    sessions: Ints
    side: Floats
    mid: Floats | None
    quoted: float  # the mean half-spread
    sides: str  # where they come from


def matched_trades(
    trades: Any, quotes: Any, sessions: Sessions, symbol: str | None, venue: str | None
) -> Matched:
    """Give each trade its session, its side and, if there are quotes, its midquote."""
    frame, kept = as_ticks(trades, "trades", venue)
    if "price" not in frame:
        raise refusal("column", "The trades have no prices.", "Pass the quotes second.")
    notes = [extended(note, "Trades:") for note in frame.attrs.pop(Key.NOTES)]
    labels = session_labels(sessions, trades)
    if labels is not None:
        if len(labels) != len(kept):
            problem = f"sessions has {len(labels):,} labels, for {len(kept):,} rows."
            raise refusal("option", problem, "Give one label for each trade.")
        frame["session"] = labels[kept]
    frame, name = _one_symbol(frame.dropna(subset="price"), "trades", symbol, notes)
    frame["session"] = _session_numbers(frame, sessions, notes)

    quoted, labelled = np.nan, "symbol" in frame
    if quotes is not None:
        book = _book(quotes, frame, name, venue, notes)
        frame = frame.assign(**_prevailing(frame, book))
        quoted, labelled = _time_weighted(frame, book), labelled or "symbol" in book
    if symbol is not None and not labelled:
        remedy = Remedy("Leave out {}.", symbol=...)
        raise refusal("option", "There is no column of symbols.", remedy)
    if sum(note.code == "no-venues" for note in notes) == 1 + (quotes is not None):
        remedy = Remedy("Leave out {}.", venue=...)
        raise refusal("option", "There is no column of venues.", remedy)
    if "bid" in frame:
        frame = _with_quotes(frame, notes)
        if quotes is None:
            quoted = float(_half_spreads(frame).mean())
    numbers = renumbered(frame["session"].to_numpy())
    mid = midquote(frame) if "bid" in frame else None
    side, sides = _signed(frame, mid, numbers, notes)
    prices = frame["price"].rename(name)
    prices.attrs = {Key.NOTES: tuple(notes), Key.REPEATS: "keep"}
    return Matched(prices, numbers, side, mid, quoted, sides)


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


def _session_numbers(
    trades: pd.DataFrame, sessions: Sessions, notes: list[Note]
) -> Ints:
    if sessions is None:
        return np.zeros(len(trades), np.int64)
    labels = trades["session"].to_numpy() if "session" in trades else None
    prices = Column(trades["price"].to_numpy(), trades.index, None, EPS, labels=labels)
    found = in_sessions(prices, returns=False)
    notes += found.notes
    assert found.labels is not None
    return found.labels


def _book(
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
    if (book.index.tz is None) != (trades.index.tz is None):
        problem = "Of trades and quotes, only one has stamps with a time zone."
        raise refusal("time-zone", problem, "Give the other its zone by tz_localize.")
    if book.index[-1] < trades.index[0] or book.index[0] >= trades.index[-1]:
        spans = (f"{label(x.index[0])} to {label(x.index[-1])}" for x in (trades, book))
        problem = "The trades run from {}, but the quotes from {}.".format(*spans)
        raise refusal("unmatched", problem, _CLOCKS)
    return book


def _nanoseconds(frame: pd.DataFrame) -> Ints:
    return np.asarray(frame.index.as_unit("ns").asi8)


def _prevailing(trades: pd.DataFrame, book: pd.DataFrame) -> dict[str, Floats]:
    """Return the last quote strictly before each trade, if it is of the same session.

    A quote with the trade's own stamp often shows what the trade did to the book. One
    that is far older than quotes usually get shows that the record has a gap or ended.
    """
    times, stamps, sessions = (
        _nanoseconds(trades),
        _nanoseconds(book),
        trades["session"].to_numpy(),
    )
    last = np.searchsorted(stamps, times) - 1
    opens, closes = _bounds(trades)
    # A session's quotes begin halfway through the closure before it.
    since = np.append(stamps[0], closes[:-1] + (opens[1:] - closes[:-1]) // 2)
    found = (last >= 0) & (stamps[last] >= since[sessions])
    if len(gaps := np.diff(np.unique(stamps))):
        usual = float(np.quantile(gaps.astype(np.float64), 0.99, method="lower"))
        found &= times - stamps[last] <= max(20 * usual, _PATIENCE)
    return {
        x: np.where(found, book[x].to_numpy()[last], np.nan) for x in ("bid", "ask")
    }


def _bounds(trades: pd.DataFrame) -> tuple[Ints, Ints]:
    """Return the time of each session's first and last trade."""
    times, heads = _nanoseconds(trades), np.flatnonzero(np.diff(trades["session"])) + 1
    return times[np.append(0, heads)], times[np.append(heads - 1, -1)]


def _half_spreads(quotes: pd.DataFrame) -> Floats:
    return np.asarray((quotes["ask"] - quotes["bid"]) / (quotes["ask"] + quotes["bid"]))


def _time_weighted(trades: pd.DataFrame, book: pd.DataFrame) -> float:
    """Average the half-spread from each session's first matched trade to its last."""
    trades = trades.dropna(subset="bid")
    if trades.empty:
        return np.nan
    opens, closes = _bounds(trades)
    # A clock that stops between the sessions.
    edges = np.column_stack([opens, closes]).ravel() - opens[0]
    elapsed = np.repeat(np.append(0, (closes - opens).cumsum()), 2)[1:-1]
    clock = np.interp(
        np.append(_nanoseconds(book) - opens[0], edges[-1]), edges, elapsed
    )
    return float(_half_spreads(book) @ np.diff(clock) / (elapsed[-1] or np.nan))


def _with_quotes(trades: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """Drop the trades that met no quote, and doubt quotes that the others ignore."""
    lacking = np.isnan(midquote(trades))
    if lacking.all():
        raise refusal("unmatched", "No trade has a quote before it.", _CLOCKS)
    if lacking.any():
        at = trades.index[lacking.argmax()]
        text = (
            f"Dropped {counted(int(lacking.sum()), 'trade')} with no earlier quote in "
            f"the session, or only a stale one, the first at {label(at)}."
        )
        notes.append(Note("unmatched", text, at=at, warns=bool(lacking.mean() > 0.1)))
        trades = trades[~lacking]
    price, slack = trades["price"], 1 + 4 * _precision(trades)
    outside = ((price > trades["ask"] * slack) | (price * slack < trades["bid"])).mean()
    if outside > 0.3:
        text = f"{outside:.0%} of the trades lie outside the quote that they met."
        notes.append(Note("outside-quotes", text, _CLOCKS, warns=True))
    return trades


def _precision(trades: pd.DataFrame) -> float:
    """Return the relative error of prices, which may once have been single floats."""
    for name in ("price", "bid", "ask"):
        if (trades[name] == trades[name].astype(np.float32)).all():
            return float(np.finfo(np.float32).eps)
    return 4 * EPS


def _signed(
    trades: pd.DataFrame, mid: Floats | None, sessions: Ints, notes: list[Note]
) -> tuple[Floats, str]:
    """Return the sides as given or else by Lee and Ready's rule, and say which."""
    side = np.asarray(trades.get("side", np.zeros(len(trades))), float)
    unknown, how = int(np.count_nonzero(side == 0)), "as given"
    if mid is None and unknown == len(side):
        raise refusal(
            "no-sides",
            "The bounce cannot be measured from trades without sides or quotes.",
            "Pass the quotes, or infer it from prices alone with RollSpread.",
        )
    if unknown < len(side) and not side.min() < 0 < side.max():
        problem = f"Every known side is a {'buy' if side.max() > 0 else 'sell'}."
        raise refusal("no-sides", problem, "Write 1 for a buy and -1 for a sell.")
    if mid is not None and unknown:
        rule = lee_ready(trades["price"].to_numpy(), mid, sessions, _precision(trades))
        side = np.where(side == 0, rule, side)
        how = "by Lee and Ready's rule"
        if unknown < len(side):
            how = f"as given, and {unknown:,} {how}"
    if unknown := int(np.count_nonzero(side == 0)):
        text = f"Found no side for {counted(unknown, 'trade')}, and took it as 0."
        notes.append(Note("unsigned", text))
    return side, how

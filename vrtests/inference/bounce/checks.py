"""Notes on what trades and quotes can bear."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import NAME, Note, Remedy, has_code
from vrtests._wording import counted, label
from vrtests.core import bounce, distributions
from vrtests.core.lagged import Floats
from vrtests.data.sample import Sample
from vrtests.data.ticks.matched import Matched

NO_QUOTES = Note(
    "no-quotes",
    "Without quotes, the midquote is the price less one constant half-spread. Where "
    "the spread varies, or orders walk the book, some bounce stays in that midquote: "
    "the bounce is then understated, and the test can reject because of it.",
    "Pass the quotes if you have them, which also show how much of the spread comes "
    "back.",
)
REVERSED = Note(
    "reversed-sides",
    "Buys are cheaper than sells, so the half-spread is negative.",
    "If the sides are those of the resting orders, reverse them.",
    warns=True,
)
_CLEAR = 3.5  # standard errors
_MERGE = Remedy("To make one trade of each order, pass {}.", merge_fills=True)


def for_trades(sample: Sample, trades: Matched, *, fills: bool) -> tuple[Note, ...]:
    """Leave out what the screens find in all trades: zeros, and leaps that come back.

    Such a leap is the bounce itself, unless it is large enough to sway the result.
    `fills` that walk the book by equal steps also pass for interpolation.
    """
    usual = ["spike", "zeros", "sessions", *(["filled"] if fills else [])]
    notes = [n for n in sample.notes if n.code not in usual or n in trades.notes]
    shares = sample.values**2 / (sample.values @ sample.values)
    if has_code(sample.notes, "spike") and shares.max() > 0.05:
        at = sample.index[shares.argmax()]
        text = (
            f"Some prices leap and come back. The return at {label(at)} alone holds "
            f"{shares.max():.0%} of the variance, and may be a bad print."
        )
        remedy = "Check it, and remove such trades or keep to one venue."
        matters = has_code(sample.warnings, "spike")
        notes.insert(0, Note("spike", text, remedy, at=at, warns=matters))
    return tuple(dict.fromkeys(notes))


def early_quotes(trades: Matched, effective: float) -> Note | None:
    """Doubt quotes that were stamped before the trades that moved them."""
    if trades.mid is None:
        return None
    sign = _at_older_quotes(trades) or _moved_first(trades, trades.mid, effective)
    if sign is None:
        return None
    return Note(
        "early-quotes",
        "The quotes seem to hold the impact of the trade that meets them already: "
        f"{sign}. The effective half-spread and the price impact are then understated.",
        Remedy("Match older quotes with {}, or longer.", quote_lag="1ms"),
        warns=True,
    )


def _at_older_quotes(trades: Matched) -> str | None:
    """Most orders begin at the bid or the ask of their own time."""
    orders, price = trades.rows.iloc[trades.orders], trades.price[trades.orders]

    def at(quotes: pd.DataFrame) -> NDArray[np.bool_]:
        bid, ask = quotes["bid"].to_numpy(), quotes["ask"].to_numpy()
        away = np.minimum(np.abs(price - bid), np.abs(price - ask))
        return np.asarray(away <= 0.01 * (ask - bid))

    old, new = at(trades.older_quotes()), at(orders)
    if old.sum() - new.sum() <= _CLEAR * np.sqrt(np.sum(old != new)):
        return None
    return (
        f"{new.mean():.0%} of the orders begin at the bid or ask that they met, and "
        f"{old.mean():.0%} at those of the quote before"
    )


def _moved_first(trades: Matched, mid: Floats, effective: float) -> str | None:
    """A trade moves the midquote that the next one meets, not its own."""
    moves = bounce.changes(np.log(mid), trades.sessions)
    # The tick rule takes a side from the very move in question.
    side = np.where(trades.rows["by_tick"], 0, trades.side)
    (before, after), (stderr, _) = bounce.slopes_on_sides(moves, side, trades.sessions)
    # Trades that the data lacks also move it beforehand, but by less than afterwards.
    if not before > max(max(after, 0) + _CLEAR * stderr, abs(effective) / 20):
        return None
    return (
        f"the midquote moves a trade's way by {1e4 * before:.2f} basis points before "
        f"it, and by {1e4 * after:.2f} after it"
    )


def one_sided(trades: Matched) -> Note | None:
    """Buys alone are a choice of sample, or a column that does not hold the sides."""
    side, mid = trades.side, trades.mid
    if mid is None or side.min() < side.max():
        return None
    text = (
        "All trades are on one side, so the regression half-spread and the sides' "
        "autocorrelation are undefined, and any drift counts as price impact."
    )
    against = np.mean(side * (trades.price - mid) < -1e-6 * mid)
    if against < 0.25:
        return Note("one-sided", text)
    return Note(
        "one-sided",
        f"{text} Yet {against:.0%} of them lie on the other side of the midquote.",
        "If the sides are wrong, leave them out, and the quotes will give them.",
        warns=True,
    )


def fills(share: float, z: float, merged_z: float) -> Note | None:
    """Offer to merge fills, if they are many or the verdict at 5% hangs on them."""
    text = (
        f"Of the trades, {share:.1%} repeat the stamp and the side of the one before, "
        "as the fills of one order do."
    )
    alike = (distributions.pvalue(z) <= 0.05) == (
        distributions.pvalue(merged_z) <= 0.05
    )
    if np.isnan(merged_z) or alike:
        return Note("fills", text, _MERGE) if share > 0.05 else None
    return Note(
        "fills-decide",
        f"{text} Merging them changes the verdict at 5%: the midquote's z goes from "
        f"{z:.2f} to {merged_z:.2f}.",
        _MERGE,
    )


def long_horizon(followed: int) -> Note:
    """Say why the realised half-spread, or else its standard error, is missing."""
    text = "No trade has a midquote a horizon later, so no half-spread is realised."
    if followed:
        text = (
            f"The {counted(followed, 'trade')} with a midquote a horizon later span "
            "too few horizons for a standard error of the realised half-spread."
        )
    remedy = Remedy("Use a shorter {}: a whole number counts trades.", horizon=NAME)
    return Note("long-horizon", text, remedy)

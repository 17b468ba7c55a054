"""Notes on whether trades and quotes are fit to measure the bounce.

`BounceDecomposition` calls these checks. A trade's "side" is +1 for a buy and -1 for a
sell. The "fills" of one order are adjacent trades with the same time stamp and side.

The "midquote" is the mean of the bid and the ask. A trade "meets" the last quote before
it. An order "walks the book" if its fills take ever worse prices. The effective
half-spread is a trade's distance from its midquote, and the realised one its distance
from the midquote a horizon later.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._notes import NAME, Note, Remedy, has_code
from vrtests._wording import counted, label
from vrtests.core import bounce, distributions
from vrtests.core.lagged import Floats
from vrtests.data.sample import Sample
from vrtests.data.ticks.matched import MatchedTrades

NO_QUOTES = Note(
    "no-quotes",
    "Without quotes, the midquote is the price less one constant half-spread. Where "
    "the spread varies, or orders walk the book, some bounce stays in that midquote: "
    "the bounce is then understated, and the test can reject because of it.",
    "Pass the quotes if you have them, which also show how much of the spread comes "
    "back.",
)
REVERSED_SIDES = Note(
    "reversed-sides",
    "Buys are cheaper than sells, so the half-spread is negative.",
    "If the sides are those of the resting orders, reverse them.",
    warns=True,
)
_CLEAR_Z = 3.5  # standard errors by which the evidence of early quotes must stand out
_MAX_SPIKE_SHARE = 0.05  # of the variance; one return that holds more gets a note
_MAX_WRONG_SIDE_SHARE = 0.25  # of one-sided trades; from there on, the note warns
_MAX_FILL_SHARE = 0.05  # of the trades; more repeated fills get a note
_MERGE_FILLS = Remedy("To make one trade of each order, pass {}.", merge_fills=True)


def sample_notes(
    sample: Sample, trades: MatchedTrades, *, has_fills: bool
) -> tuple[Note, ...]:
    """Return the sample's notes, without those that are normal for trade prices.

    The screens find zero returns and spikes in any series of trades. A spike is usually
    the bounce itself, so it gets a note only if one return holds much of the variance.
    Fills that walk the book by equal steps look like interpolated ("filled") prices.
    """
    normal_codes = ["spike", "zeros", "sessions"]
    if has_fills:
        normal_codes.append("filled")
    notes = [
        note
        for note in sample.notes
        if note.code not in normal_codes or note in trades.notes
    ]
    variance_shares = sample.values**2 / (sample.values @ sample.values)
    largest_share = variance_shares.max()
    if has_code(sample.notes, "spike") and largest_share > _MAX_SPIKE_SHARE:
        at = sample.index[variance_shares.argmax()]
        text = (
            f"Some prices leap and come back. The return at {label(at)} alone holds "
            f"{largest_share:.0%} of the variance, and may be a bad print."
        )
        remedy = "Check it, and remove such trades or keep to one venue."
        warns = has_code(sample.warnings, "spike")
        notes.insert(0, Note("spike", text, remedy, at=at, warns=warns))
    return tuple(dict.fromkeys(notes))


def early_quotes_note(trades: MatchedTrades, effective: float) -> Note | None:
    """Warn of quotes that seem to be stamped before the trades that moved them.

    A trade is then matched with a quote that already shows its own price impact.
    `effective` is the effective half-spread.
    """
    if trades.mid is None:
        return None
    evidence = _orders_match_older_quotes(trades)
    if evidence is None:
        evidence = _midquote_moves_before_trades(trades, trades.mid, effective)
    if evidence is None:
        return None
    return Note(
        "early-quotes",
        "The quotes seem to hold the impact of the trade that meets them already: "
        f"{evidence}. The effective half-spread and the price impact are then "
        "understated.",
        Remedy("Match older quotes with {}, or longer.", quote_lag="1ms"),
        warns=True,
    )


def _orders_match_older_quotes(trades: MatchedTrades) -> str | None:
    """Describe one sign of early quotes, or return None if it is absent.

    Most orders begin at the bid or the ask of their own time. So the quotes are early
    if clearly more orders begin at those of the quote before the one that they met.
    """
    first_fills = trades.rows.iloc[trades.orders]
    price = trades.price[trades.orders]

    def is_at_bid_or_ask(quotes: pd.DataFrame) -> NDArray[np.bool_]:
        bid, ask = quotes["bid"].to_numpy(), quotes["ask"].to_numpy()
        distance = np.minimum(np.abs(price - bid), np.abs(price - ask))
        # Within 1% of the spread counts as equal.
        return np.asarray(distance <= 0.01 * (ask - bid))

    at_older = is_at_bid_or_ask(trades.older_quotes())
    at_matched = is_at_bid_or_ask(first_fills)
    # McNemar's test: only the orders that fit just one of the two quotes count.
    stderr = np.sqrt(np.sum(at_older != at_matched))
    if at_older.sum() - at_matched.sum() <= _CLEAR_Z * stderr:
        return None
    return (
        f"{at_matched.mean():.0%} of the orders begin at the bid or ask that they met, "
        f"and {at_older.mean():.0%} at those of the quote before"
    )


def _midquote_moves_before_trades(
    trades: MatchedTrades, mid: Floats, effective: float
) -> str | None:
    """Describe another sign of early quotes, or return None if it is absent.

    A trade should move the midquote that the next trade meets, and not its own. So the
    quotes are early if the midquote moves a trade's way clearly more before the trade
    than after it, and by over a twentieth of the `effective` half-spread.
    """
    moves = bounce.changes(np.log(mid), trades.sessions)
    # Leave out the sides that were guessed from the last price change (the tick rule),
    # since that guess used this very move.
    side = np.where(trades.rows["by_tick"], 0, trades.side)
    slopes, stderrs = bounce.slopes_on_sides(moves, side, trades.sessions)
    before, after = slopes
    # Trades that are missing from the data also move the midquote before a trade, but
    # by less than it moves afterwards.
    clearly_above_after = max(after, 0) + _CLEAR_Z * stderrs[0]  # of `before`
    threshold = max(clearly_above_after, abs(effective) / 20)
    if not before > threshold:  # also if the slopes are NaN
        return None
    return (
        f"the midquote moves a trade's way by {1e4 * before:.2f} basis points before "
        f"it, and by {1e4 * after:.2f} after it"
    )


def one_sided_note(trades: MatchedTrades) -> Note | None:
    """Note that all trades are buys, or that all are sells.

    The user may have chosen such a sample. But if many trades lie on the wrong side of
    the midquote, the column probably does not hold the sides, and the note warns.
    """
    side, mid = trades.side, trades.mid
    if mid is None or side.min() < side.max():
        return None
    text = (
        "All trades are on one side, so the regression half-spread and the sides' "
        "autocorrelation are undefined, and any drift counts as price impact."
    )
    # A buy below the midquote, or a sell above it, by over a millionth of the price.
    wrong_side_share = np.mean(side * (trades.price - mid) < -1e-6 * mid)
    if wrong_side_share < _MAX_WRONG_SIDE_SHARE:
        return Note("one-sided", text)
    return Note(
        "one-sided",
        f"{text} Yet {wrong_side_share:.0%} of them lie on the other side of the "
        "midquote.",
        "If the sides are wrong, leave them out, and the quotes will give them.",
        warns=True,
    )


def fills_note(share: float, z: float, merged_z: float) -> Note | None:
    """Suggest merging fills, if they are many or if merging changes the verdict at 5%.

    `share` is that of the trades that repeat the fill before them. `z` and `merged_z`
    are the test's statistic without and with merging; the latter is NaN if undefined.
    """
    text = (
        f"Of the trades, {share:.1%} repeat the stamp and the side of the one before, "
        "as the fills of one order do."
    )
    rejects = distributions.pvalue(z) <= 0.05
    rejects_if_merged = distributions.pvalue(merged_z) <= 0.05
    if np.isnan(merged_z) or rejects == rejects_if_merged:
        return Note("fills", text, _MERGE_FILLS) if share > _MAX_FILL_SHARE else None
    return Note(
        "fills-decide",
        f"{text} Merging them changes the verdict at 5%: the midquote's z goes from "
        f"{z:.2f} to {merged_z:.2f}.",
        _MERGE_FILLS,
    )


def long_horizon_note(n_followed: int) -> Note:
    """Say why the realised half-spread, or else its standard error, is missing.

    `n_followed` counts the trades that have a midquote one horizon later.
    """
    if n_followed == 0:
        text = "No trade has a midquote a horizon later, so no half-spread is realised."
    else:
        text = (
            f"The {counted(n_followed, 'trade')} with a midquote a horizon later span "
            "too few horizons for a standard error of the realised half-spread."
        )
    remedy = Remedy("Use a shorter {}: a whole number counts trades.", horizon=NAME)
    return Note("long-horizon", text, remedy)

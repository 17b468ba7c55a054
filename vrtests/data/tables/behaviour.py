"""Judge what a column holds from how its values behave, without its label.

The other modules use these checks where a label is missing or has two meanings. The
limits are rules of thumb, not statistical tests.
"""

import numpy as np
import pandas as pd

from vrtests.data.series.cells import Array

_LONGEST_HOLIDAY = 10  # rows


def looks_like_returns(values: Array) -> bool:
    """Say whether values are often negative and vary widely in absolute value.

    A minus sign alone is not enough, since CRSP (a database of US stocks) gives one to
    some prices. With under ten nonzero values, one must be negative and all must lie
    between -1 and 1.
    """
    if not (values < 0).any():
        return False
    nonzero = values[np.abs(values) > 0]  # drops NaN too
    sizes = np.abs(nonzero)
    if len(nonzero) < 10:
        return bool(sizes.max() < 1)
    # The absolute value of a price changes little from row to row, unlike a return's.
    sizes_vary = np.median(np.abs(np.diff(sizes))) > 0.3 * np.median(sizes)
    return bool(sizes_vary and (nonzero < 0).mean() > 0.1)


def looks_like_prices(values: Array, *, whole: bool = False) -> bool:
    """Say whether values are positive and move by small steps, unlike volumes.

    Pass `whole` for whole numbers, which could also be dates or ids. They must then
    often rise and often fall, by steps that are small for their range.
    """
    values = values[~np.isnan(values)]
    # Prices take at least three values, and at least 95% of them are positive.
    if len(np.unique(values)) < 3 or (values > 0).mean() < 0.95:
        return False
    logs = np.log(values[values > 0])
    steps = np.diff(logs)
    mean_step = np.abs(steps).mean()
    if whole:
        rarer_direction = min((steps < 0).mean(), (steps > 0).mean())
        if rarer_direction < 0.15 or mean_step > 0.6 * logs.std():
            return False
    # Allow a mean step of 5% to 12%: more for a series that covers a wide range.
    return bool(mean_step < np.clip(0.3 * logs.std(), 0.05, 0.12))


def zeros_are_holidays(values: Array) -> bool:
    """Say whether the zeros come in short runs, among values that are far from zero.

    No holiday lasts over two weeks. A longer run is real: a rate that was cut to zero,
    or the price of a bankrupt firm.
    """
    other_rows = np.flatnonzero(values != 0)
    run_lengths = np.diff(other_rows, prepend=-1, append=len(values)) - 1
    return bool(run_lengths.max() <= _LONGEST_HOLIDAY) and _stays_far_from_zero(values)


def _stays_far_from_zero(values: Array) -> bool:
    """Say whether the lowest positive value is over ten typical steps above zero.

    If so, a zero in the series is not a real value. A rate that really reaches zero
    also comes close to zero, and so do volumes and dividends.
    """
    positive = values[values > 0]
    changed = positive[np.diff(positive, prepend=0) != 0]  # without repeats in a row
    if len(changed) < 10:
        return False
    lowest = int(changed.argmin())
    # Measure the step among the ten values on each side of the lowest.
    nearby = changed[max(lowest - 10, 0) : lowest + 11]
    typical_step = np.median(np.abs(np.diff(nearby)))
    return bool(changed[lowest] > 10 * typical_step)


def looks_like_trade_sizes(values: Array) -> bool:
    """Say whether values are positive and change greatly from one row to the next."""
    if len(values) < 10 or not (values > 0).all():
        return False
    # A mean log change of 0.3 is a factor of about 1.35 from row to row.
    return bool(np.abs(np.diff(np.log(values))).mean() > 0.3)


def looks_like_quotes(bid: Array, ask: Array) -> bool:
    """Say whether two columns are a bid and an ask, and not two different assets."""
    has_both = np.abs(bid * ask) > 0  # neither is zero or NaN
    bid, ask = bid[has_both], ask[has_both]
    in_order = (bid > 0) & (bid <= ask)
    if 2 * in_order.sum() < len(bid):
        return False
    if len(bid) < 30:  # too few rows to judge the moves
        return True
    # 1 where both move the same way, -1 for opposite ways, 0 where one stays.
    comovement = np.sign(np.diff(bid) * np.diff(ask))
    # The sides of a quote often move one at a time, which two assets seldom do.
    often_one_stays = (comovement != 0).mean() < 0.9
    # Otherwise they must move the same way clearly more often than opposite ways.
    return bool(often_one_stays or comovement.mean() > 0.3)


def looks_like_bars(bars: Array) -> bool:
    """Say whether four series are an open, high, low and close, in that order.

    Each row of `bars` is one series (a column of the table). If a fifth series moves
    with the close, the answer is no: it may be the adjusted close, so it is unclear
    which is the price.
    """
    is_complete = ~np.isnan(bars[:4]).any(axis=0)
    bars = bars[:, is_complete]
    open_, high, low, close = bars[:4]
    in_range = (np.fmax(open_, close) <= high) & (low <= np.fmin(open_, close))
    if len(in_range) < 5 or in_range.mean() < 0.99 or (low <= 0).any():
        return False
    if len(bars) > 4:
        # An adjusted close is a nearly constant multiple of the close.
        ratio = bars[-1] / close
        if np.median(np.abs(np.diff(ratio))) < 1e-3 * np.median(ratio):
            return False
    # Each open is near the previous close. This rules out close, high, low, open.
    gap = np.abs(open_[1:] - close[:-1]).mean()
    gap_if_swapped = np.abs(close[1:] - open_[:-1]).mean()
    return bool(gap < gap_if_swapped)


def looks_like_mixed_symbols(prices: Array, groups: Array) -> bool:
    """Say whether prices jump from row to row but are smooth within each group.

    The groups are then probably different symbols. The prices must be in time order.
    """
    positive = prices > 0
    logs = pd.Series(np.log(prices[positive]))
    steps_in_groups = logs.groupby(groups[positive]).diff().abs()
    groups_recur = steps_in_groups.count() > len(logs) / 2
    # A jump is over ten times the mean step within a group, and over 0.2%.
    limit = max(10 * steps_in_groups.mean(), 2e-3)
    return bool(groups_recur and logs.diff().abs().mean() > limit)

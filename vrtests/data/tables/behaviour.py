"""What the values of a column behave like, whatever it is called."""

import numpy as np
import pandas as pd

from vrtests.data.series.cells import Array


def like_returns(values: Array) -> bool:
    """Tell returns from prices, even from those that CRSP gives a minus sign."""
    if not (values < 0).any():
        return False
    x = values[np.abs(values) > 0]
    size = np.abs(x)
    if len(x) < 10:
        return bool(size.max() < 1)
    varied = np.median(np.abs(np.diff(size))) > 0.3 * np.median(size)
    return bool(varied and (x < 0).mean() > 0.1)


def like_prices(values: Array, *, whole: bool = False) -> bool:
    """Say whether values are positive and move by small steps, as volumes do not.

    `whole` numbers must also move often, both ways and from where they were, as dates
    and identifiers do not.
    """
    x = values[~np.isnan(values)]
    if len(np.unique(x)) < 3 or (x > 0).mean() < 0.95:
        return False
    logs = np.log(x[x > 0])
    steps = np.diff(logs)
    size, turns = np.abs(steps).mean(), min((steps < 0).mean(), (steps > 0).mean())
    if whole and (turns < 0.15 or size > 0.6 * logs.std()):
        return False
    return bool(size < np.clip(0.3 * logs.std(), 0.05, 0.12))


def far_from_zero(values: Array) -> bool:
    """Say whether the lowest positive value is over ten usual steps above zero.

    A rate that really reaches zero comes near it too, as do volumes and dividends.
    """
    positive = values[values > 0]
    distinct = positive[np.diff(positive, prepend=0) != 0]
    if len(distinct) < 10:
        return False
    lowest = int(distinct.argmin())
    nearby = distinct[max(lowest - 10, 0) : lowest + 11]
    return bool(distinct[lowest] > 10 * np.median(np.abs(np.diff(nearby))))


def like_sizes(values: Array) -> bool:
    """Say whether values are positive and leap about, as the sizes of trades do."""
    if len(values) < 10 or not (values > 0).all():
        return False
    return bool(np.abs(np.diff(np.log(values))).mean() > 0.3)


def like_quotes(bid: Array, ask: Array) -> bool:
    """Say whether a bid is mostly below its ask, and does not move on its own."""
    given = np.abs(bid * ask) > 0
    bid, ask = bid[given], ask[given]
    if 2 * ((bid > 0) & (bid <= ask)).sum() < len(bid):
        return False
    together = np.sign(np.diff(bid) * np.diff(ask))
    # The sides of a quote often move one at a time, and two assets seldom do.
    return len(bid) < 30 or (together != 0).mean() < 0.9 or together.mean() > 0.3


def like_bars(bars: Array) -> bool:
    """Recognise rows of open, high, low and close by how they bound each other."""
    bars = bars[:, ~np.isnan(bars[:4]).any(axis=0)]
    first, high, low, last = bars[:4]
    inside = (np.fmax(first, last) <= high) & (low <= np.fmin(first, last))
    if len(inside) < 5 or inside.mean() < 0.99 or (low <= 0).any():
        return False
    # Each open is near the close before it, which tells OHLC from CHLO.
    forward = np.abs(first[1:] - last[:-1]).mean()
    backward = np.abs(last[1:] - first[:-1]).mean()
    # A fifth row that moves with the close may be the adjusted close.
    ratio = bars[-1] / last
    tracks = np.median(np.abs(np.diff(ratio))) < 1e-3 * np.median(ratio)
    return bool(forward < backward and not (len(bars) > 4 and tracks))


def like_a_mixture(prices: Array, groups: Array) -> bool:
    """Say whether prices in time order are far smoother within groups than across."""
    logs = pd.Series(np.log(prices[prices > 0]))
    within = logs.groupby(groups[prices > 0]).diff().abs()
    least = max(10 * within.mean(), 2e-3)
    return bool(within.count() > len(logs) / 2 and logs.diff().abs().mean() > least)

"""Random walks as markets and vendors distort them."""

import numpy as np
import pandas as pd

from vrtests import simulate


def walk(n, sigma=0.01, seed=0):
    steps = simulate.iid(n, sigma=sigma, rng=seed)
    return pd.Series(100 * np.exp(steps.cumsum()), pd.bdate_range("1940", periods=n))


def limited(seed, n=2500, limit=0.05):
    """Closes in cents that follow a random walk as fast as a daily limit lets them."""
    shocks = 0.02 * np.random.default_rng(seed).standard_t(4, n)
    closes = [500.0]
    for value in 500 * np.exp(shocks.cumsum()):
        last = closes[-1]
        closes.append(min(max(value, last * (1 - limit)), last * (1 + limit)))
    return pd.Series(closes[1:], pd.bdate_range("2015", periods=n)).round(2)


def swept(orders=3000):
    """Trades, of which one order in five fills at several prices, a tick apart."""
    rng = np.random.default_rng(0)
    stamps = pd.to_datetime(rng.integers(1, 2000, orders).cumsum(), unit="ms")
    quotes = 420_000 + rng.integers(-50, 51, orders).cumsum()
    sides = rng.choice([-1, 1], orders)
    fills = rng.integers(2, 7, orders) ** (rng.random(orders) < 0.2)
    ticks = [
        quote + side * np.arange(1, count + 1)
        for quote, side, count in zip(quotes, sides, fills, strict=True)
    ]
    return pd.Series(np.concatenate(ticks) / 10, stamps.repeat(fills))


def bond_fund(n=2500):
    """A fund whose close falls by each month's dividend."""
    days = pd.bdate_range("2015", periods=n)
    share = 0.004 * (days.month != np.roll(days.month, 1))
    share[0] = 0
    total = simulate.iid(n, sigma=3e-4, mu=0.00018, rng=0)
    close = 50 * np.exp((total - np.log1p(share)).cumsum())
    frame = pd.DataFrame({"Close": close, "Dividends": close * share}, days)
    return frame, pd.Series(total[1:], days[1:])

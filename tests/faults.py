"""Random walks as markets and vendors distort them."""

import numpy as np
import pandas as pd

from vrtests import simulate


def walk(n, sigma=0.01, seed=0):
    """Return the prices of a Gaussian random walk, on n business days."""
    steps = simulate.iid(n, sigma=sigma, rng=seed)
    return pd.Series(100 * np.exp(steps.cumsum()), pd.bdate_range("1940", periods=n))


def price_limited_closes(seed, n=2500, limit=0.05):
    """Return closes in cents that follow a random walk, held back by a daily limit."""
    shocks = 0.02 * np.random.default_rng(seed).standard_t(4, n)
    closes = [500.0]
    for value in 500 * np.exp(shocks.cumsum()):
        last = closes[-1]
        closes.append(min(max(value, last * (1 - limit)), last * (1 + limit)))
    return pd.Series(closes[1:], pd.bdate_range("2015", periods=n)).round(2)


def swept_trades(orders=3000):
    """Return trades where one order in five fills at 2 to 6 prices, a tick apart."""
    rng = np.random.default_rng(0)
    stamps = pd.to_datetime(rng.integers(1, 2000, orders).cumsum(), unit="ms")
    quotes = 420_000 + rng.integers(-50, 51, orders).cumsum()
    sides = rng.choice([-1, 1], orders)
    several_fills = rng.integers(2, 7, orders)
    fills = np.where(rng.random(orders) < 0.2, several_fills, 1)
    ticks = [
        quote + side * np.arange(1, count + 1)
        for quote, side, count in zip(quotes, sides, fills, strict=True)
    ]
    return pd.Series(np.concatenate(ticks) / 10, stamps.repeat(fills))


def bond_fund(n=2500):
    """Return a fund's closes and dividends, and its total returns.

    The close falls by the dividend on the first business day of each month.
    """
    days = pd.bdate_range("2015", periods=n)
    dividend_yield = 0.004 * (days.month != np.roll(days.month, 1))
    dividend_yield[0] = 0
    total_returns = simulate.iid(n, sigma=3e-4, mu=0.00018, rng=0)
    close = 50 * np.exp((total_returns - np.log1p(dividend_yield)).cumsum())
    frame = pd.DataFrame({"Close": close, "Dividends": close * dividend_yield}, days)
    return frame, pd.Series(total_returns[1:], days[1:])

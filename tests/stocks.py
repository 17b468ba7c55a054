"""A market of random walks, shaped as real ones are: dated, ragged and in cents."""

import numpy as np
import pandas as pd

from tests.nulls import real_returns

CALENDAR = pd.bdate_range("1993", "2024-12-31", name="date")


def listed_stocks(count, rng, shortest=500, longest=4000):
    """Return closes by ticker. Each is a stretch of real returns with random signs."""
    rng, stocks = np.random.default_rng(rng), {}
    for number in range(count):
        real = real_returns()[rng.integers(len(real_returns()))]
        days = rng.integers(shortest, longest + 1)
        start = rng.integers(len(real) - days + 1)
        returns = real[start : start + days] * rng.choice([-1, 1], days)
        closes = rng.uniform(20, 200) * np.exp(returns.cumsum())
        listing = rng.integers(len(CALENDAR) - days + 1)
        dates = CALENDAR[listing : listing + days]
        stocks[f"S{number:04}"] = pd.Series(closes.round(2).clip(0.01), dates)
    return stocks


def long_frame(stocks):
    """Return the columns ticker, date and close."""
    return pd.concat(stocks, names=["ticker"]).rename("close").reset_index()


def wide_frame(stocks):
    """Return a column for each ticker, with NaN where it was not listed."""
    return pd.concat(stocks, axis=1, sort=True)

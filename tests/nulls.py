"""Random walks that are harder on a test than fitted models are.

A function of (n, size, rng) returns `size` rows of n returns, as in vrtests.simulate.
"""

from functools import cache

import numpy as np

SPELL = 100  # returns in a calm or a stormy spell


@cache
def real_returns():
    """Return the daily log returns of the S&P 500, Nasdaq and oil that arch ships."""
    from arch.data import nasdaq, sp500, wti

    closes = sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load().squeeze()
    return [np.diff(np.log(prices.dropna().to_numpy())) for prices in closes]


def real_walks(n, size, rng):
    """Return stretches of real returns, with random signs about their mean."""
    long_enough = [returns for returns in real_returns() if len(returns) >= n]
    x = np.empty((size, n))
    for row in x:
        returns = long_enough[rng.integers(len(long_enough))]
        start = rng.integers(len(returns) - n + 1)
        row[:] = returns[start : start + n]
    mean = x.mean(axis=1, keepdims=True)
    return mean + (x - mean) * rng.choice([-1, 1], x.shape)


def crash_risk(n, size, rng):
    """Return calm spells of small gains and rare falls, among stormy symmetric ones."""
    calm = (rng.random((size, n // SPELL + 1)) < 0.65).repeat(SPELL, axis=1)[:, :n]
    skewed = 0.004 * (1 - rng.exponential(size=(size, n)))
    return 0.0003 + np.where(calm, skewed, 0.012 * rng.standard_normal((size, n)))


def stale(n, size, rng):
    """Return normal returns, of which four in five are zero."""
    return 0.01 * rng.standard_normal((size, n)) * (rng.random((size, n)) > 0.8)


def stormy_start(n, size, rng):
    """Return normal returns whose first 250 are five times as volatile.

    Those few returns put the sample mean far from zero.
    """
    return np.where(np.arange(n) < 250, 0.05, 0.01) * rng.standard_normal((size, n))


def with_halt(x, first, length):
    """Return x with one trading halt: `length` zeros, from position `first`.

    The return after the halt catches up with the moves that were missed.
    """
    x, end = x.copy(), first + length
    x[..., end] += x[..., first:end].sum(axis=-1)
    x[..., first:end] = 0
    return x


def halts(n, size, rng):
    """Return `real_walks` with about one halt in 500 days, each of up to 60 days."""
    x = real_walks(n, size, rng)
    length, count = min(60, n // 8), max(1, round(n / 500))
    for row in x:
        for part in np.array_split(row, count):
            part[:] = with_halt(part, rng.integers(1, len(part) - length), length)
    return x

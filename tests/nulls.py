"""Random walks that are harder on a test than fitted models are."""

from functools import cache

import numpy as np

SPELL = 100


@cache
def real_returns():
    from arch.data import nasdaq, sp500, wti

    closes = sp500.load()["Adj Close"], nasdaq.load()["Adj Close"], wti.load().squeeze()
    return [np.diff(np.log(prices.dropna().to_numpy())) for prices in closes]


def real_walks(n, size, rng):
    """Stretches of the S&P 500, Nasdaq or oil, with random signs about their mean."""
    long_enough = [returns for returns in real_returns() if len(returns) >= n]
    x = np.empty((size, n))
    for row in x:
        returns = long_enough[rng.integers(len(long_enough))]
        start = rng.integers(len(returns) - n + 1)
        row[:] = returns[start : start + n]
    mean = x.mean(axis=1, keepdims=True)
    return mean + (x - mean) * rng.choice([-1, 1], x.shape)


def crash_risk(n, size, rng):
    """Calm spells of small gains and rare falls, between stormy symmetric ones."""
    calm = (rng.random((size, n // SPELL + 1)) < 0.65).repeat(SPELL, axis=1)[:, :n]
    skewed = 0.004 * (1 - rng.exponential(size=(size, n)))
    return 0.0003 + np.where(calm, skewed, 0.012 * rng.standard_normal((size, n)))


def stale(n, size, rng):
    """Four returns in five are zero."""
    return 0.01 * rng.standard_normal((size, n)) * (rng.random((size, n)) > 0.8)


def stormy_start(n, size, rng):
    """The first 250 returns are five times as volatile, so their mean is far off."""
    return np.where(np.arange(n) < 250, 0.05, 0.01) * rng.standard_normal((size, n))


def halted(x, first, length):
    """Carry the price forward for a while. The next return catches up."""
    x, end = x.copy(), first + length
    x[..., end] += x[..., first:end].sum(axis=-1)
    x[..., first:end] = 0
    return x


def halts(n, size, rng):
    """Real walks with halts of 60 days at random dates, one in every 500 or so."""
    x = real_walks(n, size, rng)
    length, count = min(60, n // 8), max(1, round(n / 500))
    for row in x:
        for part in np.array_split(row, count):
            part[:] = halted(part, rng.integers(1, len(part) - length), length)
    return x

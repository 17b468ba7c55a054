"""Simulate intraday data with time stamps: the closes of bars, trades and quotes.

A bar is a fixed interval of time, and its close is its last price. The "efficient
price" is the price without the bid-ask bounce or rounding. The "midquote" is the mean
of the bid and the ask.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vrtests._checks import Seed, generator, integer, real
from vrtests._notes import refusal

_DAY_MINUTES = 390  # from 09:30 to 16:00
_DAY_NANOSECONDS = _DAY_MINUTES * 60 * 10**9


def intraday(
    days: int = 20,
    *,
    minutes: int = 1,
    sigma: float = 0.01,
    u_shape: float = 3.0,
    overnight: float = 0.007,
    half_spread: float = 0.0,
    tick: float = 0.0,
    rng: Seed = None,
) -> pd.Series:
    """Simulate the closes of a stock's bars, from 09:30 to 16:00 on weekdays.

    The efficient price is a random walk from 100 that is most volatile at the open,
    calms by early afternoon, stirs again at the close and jumps overnight.

    Parameters
    ----------
    days : int, default 20
        Weekdays from 2 January 2024. There are no holidays.
    minutes : int, default 1
        The length of a bar, which must divide the day's 390 minutes.
    sigma : float, default 0.01
        Standard deviation of the efficient return from the open to the close.
    u_shape : float, default 3.0
        Volatility at the open over that of the calmest moment. 1 is a flat day.
    overnight : float, default 0.007
        Standard deviation of the jump from a close to the next open.
    half_spread : float, default 0.0
        The bounce, as in :func:`roll`: 0.0002 is 2 basis points.
    tick : float, default 0.0
        Prices are rounded to multiples of this. A large tick gives many zero returns
        and, like a bounce, a negative autocorrelation.
    rng : int or numpy.random.Generator, optional
        Seed or generator. If omitted, every call differs.

    Returns
    -------
    Series
        Prices, stamped at the end of each bar on the exchange's clock, with no zone.

    Examples
    --------
    >>> from vrtests import simulate
    >>> prices = simulate.intraday(5, minutes=30, tick=0.01, rng=0)
    >>> print(len(prices), prices.index[0], prices.index[-1])
    65 2024-01-02 10:00:00 2024-01-08 16:00:00
    """
    days = integer("days", days, 1)
    minutes = integer("minutes", minutes, 1, _DAY_MINUTES)
    if _DAY_MINUTES % minutes:
        raise refusal(
            "option",
            f"Bars of {minutes} minutes do not fill a day of {_DAY_MINUTES}.",
            "Use 1, 2, 3, 5, 10, 15 or 30.",
        )
    sigma = real("sigma", sigma, 0)
    u_shape = real("u_shape", u_shape, 1, closed=True)
    overnight = real("overnight", overnight, 0, closed=True)
    half_spread = real("half_spread", half_spread, 0, closed=True)
    tick = real("tick", tick, 0, closed=True)
    rng = generator(rng)

    # A parabola, lowest three fifths of the way through the day.
    elapsed = (np.arange(_DAY_MINUTES) + 0.5) / _DAY_MINUTES
    volatility = 1 + (u_shape - 1) * (elapsed / 0.6 - 1) ** 2
    variance = (volatility**2).reshape(-1, minutes).sum(axis=1)
    returns = rng.normal(size=(days, len(variance)))
    returns *= sigma * np.sqrt(variance / variance.sum())
    returns[1:, 0] += overnight * rng.normal(size=days - 1)
    bounce = half_spread * rng.choice([-1, 1], returns.size)
    prices = 100 * np.exp(returns.cumsum() + bounce)
    if tick:
        # A price is at least one tick. Rounding to 12 decimals removes float error.
        prices = (np.maximum(np.rint(prices / tick), 1) * tick).round(12)

    bar_ends = np.arange(minutes, _DAY_MINUTES + 1, minutes).astype("m8[m]")
    stamps = pd.DatetimeIndex((_opening_times(days) + bar_ends).ravel(), name="time")
    return pd.Series(prices, stamps, name="simulated")


def trades(
    n: int,
    half_spread: float = 2e-4,
    *,
    persistence: float = 0.5,
    impact: float = 5e-5,
    sigma: float = 1e-4,
    days: int = 1,
    rng: Seed = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate trades at the bid or the ask, and the quotes that they hit.

    The side D is 1 for a buy and -1 for a sell. Between two trades the log midquote
    moves by ``impact * D`` of the first, plus normal news. The next trade is at the
    midquote times ``1 + half_spread * D``. With neither persistence nor impact this is
    Roll's model.

    Parameters
    ----------
    n : int
        Trades in each day, at random times from 09:30 to 16:00.
    half_spread : float, default 2e-4
        Half the spread, as a fraction of the midquote.
    persistence : float, default 0.5
        The lag-1 autocorrelation of the sides, which are a Markov chain.
    impact : float, default 5e-5
        How far a trade moves the log midquote, for good.
    sigma : float, default 1e-4
        Standard deviation of the news between two trades. A night brings as much news
        as a day.
    days : int, default 1
        The number of weekdays, from 2 January 2024.
    rng : int or numpy.random.Generator, optional
        Seed or generator. If omitted, every call differs.

    Returns
    -------
    trades : DataFrame
        ``price, side`` by time.
    quotes : DataFrame
        ``bid, ask`` by time, with one row before each trade.

    Notes
    -----
    With s for `half_spread`, p for `persistence` and a for ``impact - half_spread``,
    the lag-1 autocovariance of trade returns is::

        p * (s**2 + a**2) + s * a * (1 + p**2)

    That is Roll's ``-s**2`` only if ``p = impact = 0``. The midquote's is
    ``p * impact**2``, so it is a random walk if either is zero.

    Examples
    --------
    >>> from vrtests import simulate
    >>> trades, quotes = simulate.trades(1000, half_spread=0.0003, days=2, rng=0)
    >>> len(trades), list(trades), list(quotes)
    (2000, ['price', 'side'], ['bid', 'ask'])
    >>> print(f"{((quotes.ask - quotes.bid) / (quotes.ask + quotes.bid)).mean():.4f}")
    0.0003
    """
    n = integer("n", n, 1)
    days = integer("days", days, 1)
    rng = generator(rng)
    half_spread = real("half_spread", half_spread, 0, 1, closed=True)
    persistence = real("persistence", persistence, -1, 1)
    impact = real("impact", impact)
    sigma = real("sigma", sigma, 0)

    # Switching with this probability gives the sides the autocorrelation `persistence`.
    side_switches = rng.random(n * days) < (1 - persistence) / 2
    side = rng.choice([-1, 1]) * np.where(side_switches, -1, 1).cumprod()
    moves = rng.normal(0, sigma, n * days)
    moves[n::n] *= n**0.5  # a night brings as much news as a day
    moves[1:] += impact * side[:-1]
    mid = 100 * np.exp(moves.cumsum())

    # Quotes and trades alternate, at least a nanosecond apart.
    since_open = np.sort(rng.integers(_DAY_NANOSECONDS - 2 * n, size=(days, 2 * n)))
    since_open += np.arange(1, 2 * n + 1)
    stamps = _opening_times(days) + since_open.astype("m8[ns]")
    times = pd.DatetimeIndex(stamps.ravel(), name="time")
    traded = {"price": mid * (1 + half_spread * side), "side": side}
    quoted = {"bid": mid * (1 - half_spread), "ask": mid * (1 + half_spread)}
    return pd.DataFrame(traded, times[1::2]), pd.DataFrame(quoted, times[::2])


def _opening_times(days: int) -> NDArray[np.datetime64]:
    """Return the opening time of each weekday, as a column."""
    opens = pd.bdate_range("2024-01-02 09:30", periods=days, normalize=False)
    return np.asarray(opens)[:, None]

"""Simulate returns of constant volatility, independent or autocorrelated.

The "efficient price" is the price without the bid-ask bounce.
"""

from __future__ import annotations

import math

import numpy as np

from vrtests._checks import Seed, integer, real
from vrtests.simulate._shared import (
    CHUNK,
    Array,
    check_shared_arguments,
    draw_innovations,
    periods_to_decay,
    shape_result,
)


def iid(
    n: int,
    *,
    sigma: float = 0.01,
    df: float | None = None,
    mu: float = 0.0,
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate independent returns: a random walk in the strictest sense.

    Parameters
    ----------
    n : int
        Returns in each path.
    sigma : float, default 0.01
        Standard deviation of a return, whatever `df` is.
    df : float, optional
        Degrees of freedom, above 2, of Student t returns. Normal if omitted.
    mu : float, default 0.0
        Drift per period: the mean return.
    size : int, optional
        Number of independent paths.
    rng : int or numpy.random.Generator, optional
        Seed or generator. If omitted, every call differs.

    Returns
    -------
    numpy.ndarray
        Log returns, of shape ``(n,)`` or ``(size, n)``.

    Examples
    --------
    >>> from vrtests import simulate
    >>> r = simulate.iid(1000, df=5, size=200, rng=0)
    >>> r.shape
    (200, 1000)
    >>> print(f"{r.std():.3f}")
    0.010
    """
    n, paths, mu, rng = check_shared_arguments(n, size, mu, rng)
    sigma = real("sigma", sigma, 0)
    return shape_result(mu + sigma * draw_innovations(rng, (paths, n), df), size)


def ar1(
    n: int,
    phi: float = 0.1,
    *,
    sigma: float = 0.01,
    mu: float = 0.0,
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate AR(1) returns, r(t) - mu = phi (r(t-1) - mu) + e(t).

    Parameters
    ----------
    phi : float, default 0.1
        Between -1 and 1. The autocorrelation at lag m is ``phi**m``.
    sigma : float, default 0.01
        Standard deviation of the normal shock e. A return has variance
        ``sigma**2 / (1 - phi**2)``.
    n, mu, size, rng
        As for :func:`iid`, which also gives the shape of the log returns.

    Examples
    --------
    >>> import numpy as np
    >>> from vrtests import simulate
    >>> r = simulate.ar1(100_000, 0.3, rng=0)
    >>> print(f"{np.corrcoef(r[1:], r[:-1])[0, 1]:.1f}")
    0.3
    """
    n, paths, mu, rng = check_shared_arguments(n, size, mu, rng)
    phi = real("phi", phi, -1, 1)
    sigma = real("sigma", sigma, 0)
    shocks = rng.normal(0, sigma, (paths, n))
    return shape_result(mu + _autoregression(shocks, phi), size)


def ma1(
    n: int,
    theta: float = -0.15,
    *,
    sigma: float = 0.01,
    mu: float = 0.0,
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate MA(1) returns, r(t) = mu + e(t) + theta e(t-1).

    Parameters
    ----------
    theta : float, default -0.15
        The autocorrelation is ``theta / (1 + theta**2)`` at lag 1, and zero beyond.
    sigma : float, default 0.01
        Standard deviation of the normal shock e. A return has variance
        ``sigma**2 * (1 + theta**2)``.
    n, mu, size, rng
        As for :func:`iid`, which also gives the shape of the log returns.

    Examples
    --------
    >>> import numpy as np
    >>> from vrtests import simulate
    >>> r = simulate.ma1(100_000, -0.5, rng=0)
    >>> print(f"{np.corrcoef(r[1:], r[:-1])[0, 1]:.1f}")
    -0.4
    """
    n, paths, mu, rng = check_shared_arguments(n, size, mu, rng)
    theta = real("theta", theta)
    sigma = real("sigma", sigma, 0)
    e = rng.normal(0, sigma, (paths, n + 1))
    return shape_result(mu + e[:, 1:] + theta * e[:, :-1], size)


def roll(
    n: int,
    half_spread: float = 0.003,
    *,
    sigma: float = 0.01,
    mu: float = 0.0,
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate Roll's (1984) bid-ask bounce around a random walk.

    Each trade is at the efficient log price plus or minus `half_spread`, by the toss
    of a fair coin.

    Parameters
    ----------
    half_spread : float, default 0.003
        Half the spread, s, in the units of a log return: 0.003 is 30 basis points.
    sigma : float, default 0.01
        Standard deviation of the efficient price's normal return.
    n, mu, size, rng
        As for :func:`iid`, which also gives the shape of the log returns.

    Notes
    -----
    The autocorrelation is ``-s**2 / (sigma**2 + 2 * s**2)`` at lag 1 (-0.076 by
    default), and zero beyond. Contrary to Portnaya (2026), the signs of successive
    returns are negatively correlated too.

    Examples
    --------
    The first autocovariance gives back the half-spread:

    >>> import numpy as np
    >>> from vrtests import simulate
    >>> r = simulate.roll(100_000, 0.003, rng=0)
    >>> print(f"{np.sqrt(-np.cov(r[1:], r[:-1])[0, 1]):.3f}")
    0.003
    """
    n, paths, mu, rng = check_shared_arguments(n, size, mu, rng)
    half_spread = real("half_spread", half_spread, 0, closed=True)
    sigma = real("sigma", sigma, 0)
    efficient = rng.normal(mu, sigma, (paths, n))
    side = rng.choice([-1.0, 1.0], (paths, n + 1))
    return shape_result(efficient + half_spread * np.diff(side), size)


def nonsynchronous(
    n: int,
    nontrading: float = 0.2,
    *,
    n_assets: int = 100,
    sigma: float = 0.01,
    idiosyncratic: float = 0.01,
    mu: float = 0.0,
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate a portfolio with stale prices, after Lo and MacKinlay (1990).

    An asset's true return is `mu`, plus a shock common to all assets, plus one of its
    own. Each period it fails to trade with probability `nontrading`, independently of
    all else, and shows a return of zero; its next trade shows all that has accrued.
    The result is the mean of the assets' observed log returns.

    Parameters
    ----------
    nontrading : float, default 0.2
        The probability p of no trade in a period, from 0 to below 0.999.
    n_assets : int, default 100
        The number N of equally weighted assets. Time grows with it; memory does not.
    sigma : float, default 0.01
        Standard deviation of the common normal shock.
    idiosyncratic : float, default 0.01
        Standard deviation of each asset's own normal shock.
    n, mu, size, rng
        As for :func:`iid`, which also gives the shape of the log returns.

    Notes
    -----
    The exact autocorrelation at lag m is::

        rho(m) = p**m * ((N - 1) * c - mu**2) / ((N - 1) * c + v)

        c = sigma**2 * (1 - p) / (1 + p)
        v = sigma**2 + idiosyncratic**2 + 2 * p * mu**2 / (1 - p)

    where v is the variance of one asset's observed return and c the covariance of
    two. It tends to ``p**m`` as N grows: stale prices give a portfolio *positive*
    autocorrelation (0.194 at lag 1 by default), where Portnaya (2026) says negative. A
    single asset has ``-p**m * mu**2 / v``, which is negative but tiny at any
    realistic drift, and zero without one.

    Examples
    --------
    >>> import numpy as np
    >>> from vrtests import simulate
    >>> r = simulate.nonsynchronous(20_000, 0.2, rng=0)
    >>> print(f"{np.corrcoef(r[1:], r[:-1])[0, 1]:.1f}")
    0.2
    """
    n, paths, mu, rng = check_shared_arguments(n, size, mu, rng)
    p = real("nontrading", nontrading, 0, 0.999, closed=True)
    n_assets = integer("n_assets", n_assets, 1)
    sigma = real("sigma", sigma, 0)
    idiosyncratic = real("idiosyncratic", idiosyncratic, 0, closed=True)

    # The common factor starts early, since the first price may be stale. The chance
    # that it is older than n_early periods is at most 1e-12.
    n_early = periods_to_decay(p, 1e-12)
    dates = np.arange(n_early, n_early + n + 1)
    factor = rng.normal(0, sigma, (paths, n_early + n + 1)).cumsum(axis=-1)
    rows = np.arange(paths)[:, None]

    # Sums over assets: of the date of the last trade, and of the factor on that date.
    sum_of_dates, sum_of_factors = np.zeros((2, paths, n + 1))
    assets_at_a_time = max(1, CHUNK // sum_of_dates.size)
    for n_done in range(0, n_assets, assets_at_a_time):
        count = min(assets_at_a_time, n_assets - n_done)
        trades = rng.random((count, paths, n + 1)) >= p
        last_trade = dates * trades
        age_of_first_price = rng.geometric(1 - p, (count, paths)) - 1
        last_trade[..., 0] = n_early - np.minimum(age_of_first_price, n_early)
        np.maximum.accumulate(last_trade, axis=-1, out=last_trade)
        sum_of_dates += last_trade.sum(axis=0)
        sum_of_factors += factor[rows, last_trade].sum(axis=0)

    # An asset's own shock enters just one observed return, so given the trades their
    # sum is a single normal draw, with variance proportional to the periods accrued.
    periods_accrued = np.diff(sum_of_dates)
    own_shocks = rng.normal(0, idiosyncratic * np.sqrt(periods_accrued))
    total = mu * periods_accrued + np.diff(sum_of_factors) + own_shocks
    return shape_result(total / n_assets, size)


def partial_adjustment(
    n: int,
    speed: float = 0.8,
    *,
    sigma: float = 0.01,
    noise: float = 0.0,
    mu: float = 0.0,
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate a price that chases its value, after Amihud and Mendelson (1987).

    The log value v is a random walk, and the log price follows
    p(t) = p(t-1) + speed (v(t) - p(t-1)) + u(t), with independent normal noise u.

    Parameters
    ----------
    speed : float, default 0.8
        The share g of the gap that is closed each period, between 0 and 2. Below 1
        the price lags its value; above 1 it overshoots.
    sigma : float, default 0.01
        Standard deviation of the value's normal return.
    noise : float, default 0.0
        Standard deviation of u.
    n, mu, size, rng
        As for :func:`iid`, which also gives the shape of the log returns.

    Notes
    -----
    The variance and the autocorrelation at lag m are::

        var    = (g * sigma**2 + 2 * noise**2) / (2 - g)
        rho(m) = (1 - g)**(m - 1) * g * ((1 - g) * sigma**2 - noise**2) / (2 - g) / var

    Without noise the returns are AR(1), with coefficient ``1 - speed``.

    Examples
    --------
    Overshooting gives reversal:

    >>> import numpy as np
    >>> from vrtests import simulate
    >>> r = simulate.partial_adjustment(100_000, 1.2, rng=0)
    >>> print(f"{np.corrcoef(r[1:], r[:-1])[0, 1]:.1f}")
    -0.2
    """
    n, paths, mu, rng = check_shared_arguments(n, size, mu, rng)
    speed = real("speed", speed, 0, 2)
    phi = real("1 - speed", 1 - speed, -1, 1)  # refuses a speed that rounds to 0
    sigma = real("sigma", sigma, 0)
    noise = real("noise", noise, 0, closed=True)
    news = rng.normal(0, sigma, (paths, n + 1))
    # The pricing error p - v is an AR(1), whose stationary distribution is known.
    error = _autoregression(rng.normal(0, noise, news.shape) - phi * news, phi)
    return shape_result(mu + news[:, 1:] + np.diff(error), size)


def _autoregression(shocks: Array, phi: float) -> Array:
    """Turn iid normal shocks, which are overwritten, into a stationary AR(1)."""
    from scipy.signal import lfilter  # here, because it loads scipy.stats

    shocks[:, 0] /= math.sqrt(1 - phi**2)  # start with the stationary variance
    series: Array = lfilter([1.0], [1.0, -phi], shocks)
    return series

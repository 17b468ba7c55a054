"""Portmanteau statistics, which add up the robust t-ratios of many lags, and p-values.

t(j) is the autocorrelation at lag j over its robust standard error. See
docs/more-methods.rst, 'Portmanteau tests'.

"Robust" means valid when volatility changes.
"""

import math
from functools import lru_cache, partial
from typing import Literal, TypeAlias

import numpy as np

from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints
from vrtests.core.resampling import Draws

Portmanteau: TypeAlias = Literal["automatic", "box-pierce", "spectral", "exponential"]

EXPONENTIAL_LAGS = 170  # 0.8 to this power is below the rounding of a float
N_NULL_DRAWS = 100_000
_DECAYS = np.arange(-80, 81) / 100  # the values of a in the "exponential" statistic


def chosen_lag(t: Floats, n: int) -> Ints:
    """Choose the number of lags, by the rule of Escanciano and Lobato (2009).

    Each lag costs Schwarz's penalty, log n, or Akaike's, 2, if any t is large.
    """
    squares = t * t
    # 2.4 is the constant of their rule.
    all_small = squares.max(axis=-1, keepdims=True) <= 2.4 * math.log(n)
    penalty = np.where(all_small, math.log(n), 2.0)
    criterion = (squares - penalty).cumsum(axis=-1)
    return np.asarray(criterion.argmax(axis=-1) + 1)


def statistic(t: Floats, method: Portmanteau, n: int) -> Floats:
    """Combine the t-ratios of n returns at lags 1, 2, ..., on the last axis."""
    lags = np.arange(1, t.shape[-1] + 1)
    if method == "exponential":
        exponents = (t @ _decay_weights(len(lags))) ** 2 / 2
        largest = exponents.max(axis=-1, keepdims=True)  # taken out: exp would overflow
        log_mean = np.log(np.exp(exponents - largest).mean(axis=-1))
        return np.asarray(largest[..., 0] + log_mean)
    weights: Floats | float = 1.0
    if method == "spectral":
        weights = 1 / (np.pi * lags) ** 2
    elif method == "automatic":
        weights = 1.0 * (lags <= chosen_lag(t, n)[..., None])
    return np.asarray((weights * t * t).sum(axis=-1))


def pvalue(value: float, method: Portmanteau, n: int, lags: int) -> float:
    """Return the tail of `statistic` when the t-ratios are independent and normal."""
    if method == "box-pierce":
        return distributions.chi2_pvalue(value, lags)
    if method == "spectral":
        return cramer_von_mises_pvalue(value)
    # The other two are simulated. Beyond the last draw, a chi-squared bound takes over.
    if method == "automatic":
        distribution = simulate_null(method, n, lags)
        bound = distributions.chi2_pvalue(value, lags)
    else:
        # This one does not depend on n, and lags over 50 hold 2e-10 of its variance.
        distribution = simulate_null(method, 0, min(lags, 50))
        # Bonferroni's bound over all values of a.
        bound = len(_DECAYS) * distributions.chi2_pvalue(2 * value, 1)
    n_beyond = N_NULL_DRAWS - int(distribution.searchsorted(value))
    return min((1 + n_beyond) / (1 + N_NULL_DRAWS), bound)


def spectral_remainder(lags: int) -> float:
    """Return the null mean of the spectral statistic's terms beyond the last lag."""
    return 1 / 6 - float((1 / (np.pi * np.arange(1, lags + 1)) ** 2).sum())


def cramer_von_mises_pvalue(value: float) -> float:
    """Return the tail of the sum of Z(j)^2 / (j pi)^2, by Smirnov's integrals.

    The tail is an alternating sum of integrals, of which the k-th runs from (2k - 1) pi
    to 2k pi. The integrand is infinite at both ends, which Chebyshev's points allow
    for. The first term dominates far out, so even a tiny p-value is accurate.
    """
    if value < 0.003:  # the lower tail is below rounding
        return 1.0
    # Add up 30 integrals, each on 128 points.
    k = np.arange(1, 31)[:, None]
    angles = np.pi * (np.arange(128) + 0.5) / 128
    y = np.pi * (2 * k - (1 + np.cos(angles)) / 2)
    integrand = np.exp(-value * y * y / 2) / np.sqrt(-y * np.sin(y)) * np.sin(angles)
    signs = (-1.0) ** (k + 1)
    return min(1.0, float(np.pi * (signs * integrand).sum() / len(angles)))


@lru_cache(maxsize=4)
def _decay_weights(lags: int) -> Floats:
    """Return sqrt(1 - a^2) a^(j-1), with a row per lag j and a column per a.

    The "exponential" statistic uses them to look for autocorrelations that decay by the
    factor a at each lag. The root gives each weighted sum a variance of about 1.
    """
    return np.asarray(np.sqrt(1 - _DECAYS**2) * _DECAYS ** np.arange(lags)[:, None])


@lru_cache(maxsize=16)
def simulate_null(method: Portmanteau, n: int, lags: int) -> Floats:
    """Return sorted draws of `statistic` under the null, from a fixed seed."""
    statistic_of_normals = partial(statistic, method=method, n=n)
    footprint = len(_DECAYS) if method == "exponential" else 0
    draws = Draws(N_NULL_DRAWS, "normal", np.random.default_rng(0))
    return np.sort(draws.multiplier(statistic_of_normals, lags, footprint))

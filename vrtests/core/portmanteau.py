"""Ways to add up the robust t-ratios of many lags, and their laws under the null."""

import math
from functools import lru_cache, partial
from typing import Literal, TypeAlias

import numpy as np

from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints
from vrtests.core.resampling import Draws

Portmanteau: TypeAlias = Literal["automatic", "box-pierce", "spectral", "exponential"]

EXPONENTIAL_LAGS = 170  # 0.8 to this power is below the rounding of a float
LAW_DRAWS = 100_000
_DECAYS = np.arange(-80, 81) / 100


def chosen_lag(t: Floats, n: int) -> Ints:
    """Choose the lag by Akaike's penalty if any t is large, else by Schwarz's."""
    squares = t * t
    mild = squares.max(axis=-1, keepdims=True) <= 2.4 * math.log(n)
    gain = (squares - np.where(mild, math.log(n), 2.0)).cumsum(axis=-1)
    return np.asarray(gain.argmax(axis=-1) + 1)


def statistic(t: Floats, method: Portmanteau, n: int) -> Floats:
    """Combine the t-ratios of n returns at lags 1, 2, ..., on the last axis."""
    lags = np.arange(1, t.shape[-1] + 1)
    if method == "exponential":
        halves = (t @ _decay_weights(len(lags))) ** 2 / 2
        top = halves.max(axis=-1, keepdims=True)  # taken out, or exp would overflow
        return np.asarray(top[..., 0] + np.log(np.exp(halves - top).mean(axis=-1)))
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
    # Each bound holds everywhere, and takes over where the simulated law runs out.
    if method == "automatic":
        distribution, bound = (
            simulated_law(method, n, lags),
            distributions.chi2_pvalue(value, lags),
        )
    else:
        # Later lags hold 2e-10 of the variance.
        distribution = simulated_law(method, 0, min(lags, 50))
        bound = len(_DECAYS) * distributions.chi2_pvalue(2 * value, 1)
    beyond = LAW_DRAWS - int(distribution.searchsorted(value))
    return min((1 + beyond) / (1 + LAW_DRAWS), bound)


def spectral_remainder(lags: int) -> float:
    """Return the null mean of the spectral statistic's terms beyond the last lag."""
    return 1 / 6 - float((1 / (np.pi * np.arange(1, lags + 1)) ** 2).sum())


def cramer_von_mises_pvalue(value: float) -> float:
    """Return the tail of the sum of Z(j)^2 / (j pi)^2, by Smirnov's integrals.

    The k-th runs from (2k - 1) pi to 2k pi. Chebyshev's points absorb the poles at its
    ends, and the first term dominates far out, so the tail keeps its relative accuracy.
    """
    if value < 0.003:  # the lower tail is below rounding
        return 1.0
    k = np.arange(1, 31)[:, None]
    angles = np.pi * (np.arange(128) + 0.5) / 128
    y = np.pi * (2 * k - (1 + np.cos(angles)) / 2)
    heights = np.exp(-value * y * y / 2) / np.sqrt(-y * np.sin(y)) * np.sin(angles)
    return min(1.0, float(np.pi * (-((-1.0) ** k) * heights).sum() / len(angles)))


@lru_cache(maxsize=4)
def _decay_weights(lags: int) -> Floats:
    """Return sqrt(1 - a^2) a^(j-1), with a row per lag j and a column per a."""
    return np.asarray(np.sqrt(1 - _DECAYS**2) * _DECAYS ** np.arange(lags)[:, None])


@lru_cache(maxsize=16)
def simulated_law(method: Portmanteau, n: int, lags: int) -> Floats:
    of_normals = partial(statistic, method=method, n=n)
    footprint = len(_DECAYS) if method == "exponential" else 0
    draws = Draws(LAW_DRAWS, "normal", np.random.default_rng(0))
    return np.sort(draws.multiplier(of_normals, lags, footprint))

"""Tail probabilities and critical values: normal, joint and resampled."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import count, islice
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from vrtests.core.lagged import Floats

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Method: TypeAlias = Literal["bonferroni", "chow-denning", "max-z", "wald"]

_POINTS = 2048
_TINY = 1e-300


def extremity(statistic: Floats | float, alternative: Alternative) -> Floats:
    """Orient a statistic so that large values speak against the null."""
    value: Floats = np.asarray(statistic)
    if alternative == "two-sided":
        return np.abs(value)
    return value if alternative == "greater" else -value


def pvalue(
    statistic: Floats | float,
    alternative: Alternative = "two-sided",
    draws: Floats | None = None,
) -> Floats:
    """Return the p-value under the draws on the first axis, or the standard normal."""
    observed = extremity(statistic, alternative)
    if draws is None:
        return np.asarray(ndtr(-observed) * (2 if alternative == "two-sided" else 1))
    # Ties up to rounding and undefined draws both count as extreme: the safe side.
    milder = extremity(draws, alternative) < observed - 1e-10 * (1 + np.abs(observed))
    return np.asarray((1 + (~milder).sum(axis=0)) / (1 + len(draws)))


def critical_value(
    alpha: float, alternative: Alternative = "two-sided", draws: Floats | None = None
) -> Floats:
    """Return the extremity beyond which `pvalue` is at most alpha."""
    if draws is None:
        return np.asarray(-ndtri(alpha / 2 if alternative == "two-sided" else alpha))
    rank = math.floor(alpha * (1 + len(draws)) + 1e-9)
    if rank == 0:
        return np.full(draws.shape[1:], np.inf)
    values = np.nan_to_num(extremity(draws, alternative), nan=np.inf, posinf=np.inf)
    return np.asarray(np.sort(values, axis=0)[-rank])


def chi2_pvalue(statistic: float, df: int) -> float:
    return float(chdtrc(df, statistic))


def simes_pvalue(pvalues: list[float]) -> float:
    """Combine p-values of positively related tests of one null; NaN for no tests."""
    ranked = enumerate(sorted(pvalues), start=1)
    return min((len(pvalues) * p / rank for rank, p in ranked), default=math.nan)


def joint_pvalue(statistic: float, method: Method, correlation: Floats) -> float:
    """Return the p-value of the largest absolute z, or of the Wald statistic."""
    m = len(correlation)
    if method == "wald":
        return chi2_pvalue(statistic, m)
    smallest = float(pvalue(statistic))
    if method == "bonferroni":
        return min(1.0, m * smallest)
    independent = -math.expm1(m * math.log1p(-smallest)) if smallest < 1 else 1.0
    if method == "chow-denning":
        return independent
    # Sidak's inequality: correlation can only lower the tail.
    return min(independent, smallest * _first_exceedances(statistic, correlation))


def joint_critical_value(alpha: float, method: Method, correlation: Floats) -> float:
    """Return the statistic whose `joint_pvalue` is alpha."""
    m = len(correlation)
    if method == "wald":
        return float(chdtri(m, alpha))
    if method == "bonferroni" or m == 1:
        return float(critical_value(alpha / m))
    if method == "chow-denning":
        return float(critical_value(-math.expm1(math.log1p(-alpha) / m)))
    from scipy.optimize import brentq  # slow to import

    def excess(c: float) -> float:
        return math.log(joint_pvalue(c, method, correlation) / alpha)

    low, high = float(critical_value(alpha)), float(critical_value(alpha / m))
    return float(brentq(excess, 0.999 * low, 1.001 * high, xtol=1e-8))


def _first_exceedances(c: float, correlation: Floats) -> float:
    """Return P(max |Z| > c) / P(|Z(0)| > c) for a correlated normal vector.

    The event is split by the first i with |Z(i)| > c. Each term is the chance that
    the earlier Z stay inside given Z(i) > c, so the sum lies in [1, m] and keeps its
    relative accuracy in the far tail, where 1 - cdf has none. The terms are Genz's
    sequential integrals, on fixed points.
    """
    m = len(correlation)
    points = _lattice(m)
    normals = np.empty_like(points)
    c = min(c, 36.0)  # further out, the normal tail underflows
    normals[0] = -ndtri(points[0] * ndtr(-c))
    total = 1.0
    for i in range(1, m):
        # The ridge admits horizons that are collinear up to rounding.
        root = np.linalg.cholesky(correlation[i::-1, i::-1] + 1e-10 * np.eye(i + 1))
        inside = np.ones(_POINTS)
        for j in range(1, i + 1):
            mean = (root[j, :j, None] * normals[:j]).sum(axis=0)
            low = ndtr((-c - mean) / root[j, j])
            width = ndtr((c - mean) / root[j, j]) - low
            inside *= width
            if j < i:
                normals[j] = ndtri((low + points[j] * width).clip(_TINY, 1 - 1e-16))
        total += float(inside.mean())
    return total


@lru_cache(maxsize=8)
def _lattice(dimensions: int) -> Floats:
    """Return evenly spread points of the unit cube: a folded Richtmyer sequence."""
    primes = (p for p in count(2) if all(p % d for d in range(2, math.isqrt(p) + 1)))
    steps = np.sqrt(list(islice(primes, dimensions - 1)))
    index = np.arange(_POINTS) + 0.5
    folded = np.abs(2 * (np.outer(steps, index) % 1) - 1)
    return np.vstack([index / _POINTS, folded])

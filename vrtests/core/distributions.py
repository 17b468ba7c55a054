"""Tail probabilities and critical values: normal, joint and resampled."""

import math
from collections.abc import Iterable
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
_FAR, _DEAD = 6.0, 1e-9  # a normal tail that does not count: as z, and as a chance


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


def simes_pvalue(pvalues: Iterable[float]) -> float:
    """Combine positively related tests of one null. A NaN stands for no test."""
    known = sorted(p for p in pvalues if not math.isnan(p))
    bounds = (len(known) * p / rank for rank, p in enumerate(known, start=1))
    return min(bounds, default=math.nan)


def joint_pvalue(statistic: float, method: Method, correlation: Floats) -> float:
    """Return the p-value of the largest absolute z, or of the Wald statistic."""
    m = len(correlation)
    if method == "wald":
        return chi2_pvalue(statistic, m)
    smallest = 2 * float(ndtr(-abs(statistic)))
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
    return _max_z_critical_value(alpha, m, np.asarray(correlation, float).tobytes())


@lru_cache(maxsize=8)  # a summary asks twice, and each format of it again
def _max_z_critical_value(alpha: float, m: int, matrix: bytes) -> float:
    """Solve by secants within a bracket.

    On the scale of z the p-value is nearly a line of slope 1, so this takes four
    evaluations where SciPy's solvers take eight.
    """
    correlation = np.frombuffer(matrix).reshape(m, m)
    low = target = float(critical_value(alpha))
    high = float(critical_value(alpha / m))
    c, slope, last = (low + high) / 2, 1.0, None
    while high - low > 1e-9:
        excess = float(critical_value(joint_pvalue(c, "max-z", correlation))) - target
        low, high = (low, c) if excess > 0 else (c, high)
        if last:
            slope = max((excess - last[1]) / (c - last[0]), 1e-9)
        last, step = (c, excess), excess / slope
        if abs(step) < 1e-5 and slope != 1:  # the error left is about its square
            return c - step
        c = c - step if low < c - step < high else (low + high) / 2
    return c


def _first_exceedances(c: float, correlation: Floats) -> float:
    """Return P(max |Z| > c) / P(|Z(0)| > c) for a correlated normal vector.

    The event is split by the first i with |Z(i)| > c. Each term is the chance that
    the earlier Z stay inside given Z(i) > c, so the sum lies in [1, m] and keeps its
    relative accuracy in the far tail, where 1 - cdf has none. The terms are Genz's
    sequential integrals, on fixed points.
    """
    m = len(correlation)
    points = _lattice(m)
    c = min(c, 36.0)  # further out, the normal tail underflows
    beyond, free = -ndtri(points[0] * ndtr(-c)), ndtri(points.clip(_TINY, 1 - 1e-16))
    total = 1.0
    for i in range(1, m):
        # The ridge admits horizons that are collinear up to rounding.
        root = np.linalg.cholesky(correlation[i::-1, i::-1] + 1e-10 * np.eye(i + 1))
        normals, uniforms = np.vstack([beyond, free[1 : i + 1]]), points[: i + 1]
        inside = np.ones(_POINTS)
        for j in range(1, i + 1):
            mean, spread = root[j, :j] @ normals[:j], root[j, j]
            # Most points are far inside, and keep their weight and their free normal.
            near = np.flatnonzero(np.abs(mean) > c - _FAR * spread)
            if not len(near):
                continue
            mean = mean[near]
            low = ndtr((-c - mean) / spread)
            width = ndtr((c - mean) / spread) - low
            inside[near] *= width
            cumulative = low + uniforms[j, near] * width
            normals[j, near] = ndtri(cumulative.clip(_TINY, 1 - 1e-16))
            if np.count_nonzero(alive := inside > _DEAD) < 0.7 * len(inside):
                normals, uniforms = normals[:, alive], uniforms[:, alive]
                inside = inside[alive]
        total += float(inside.sum()) / _POINTS
    return total


@lru_cache(maxsize=8)
def _lattice(dimensions: int) -> Floats:
    """Return evenly spread points of the unit cube: a folded Richtmyer sequence."""
    primes = (p for p in count(2) if all(p % d for d in range(2, math.isqrt(p) + 1)))
    steps = np.sqrt(list(islice(primes, dimensions - 1)))
    index = np.arange(_POINTS) + 0.5
    folded = np.abs(2 * (np.outer(steps, index) % 1) - 1)
    return np.vstack([index / _POINTS, folded])

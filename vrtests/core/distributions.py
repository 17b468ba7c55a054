"""P-values and critical values: of one z, of several together, and from resamples.

See docs/methods.rst, 'Joint tests', and docs/methods.rst, 'Wild bootstrap'. In SciPy,
`ndtr` is the normal distribution function and `ndtri` its inverse; `chdtrc` is the
upper tail of the chi-squared distribution and `chdtri` its inverse.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from vrtests.core.lagged import Floats

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Method: TypeAlias = Literal["bonferroni", "chow-denning", "max-z", "wald"]

# "max-z" tests the largest |z| of several horizons, allowing for their correlation.
_N_POINTS = 2048  # on which the max-z tail is integrated
# A normal tail that is too small to count, as a z and as a probability.
_NEGLIGIBLE_Z = 6.0
_NEGLIGIBLE_PROBABILITY = 1e-9


def extremity(statistic: Floats | float, alternative: Alternative) -> Floats:
    """Return |z|, z or -z, so that a large value is evidence for the alternative."""
    value: Floats = np.asarray(statistic)
    if alternative == "two-sided":
        return np.abs(value)
    return value if alternative == "greater" else -value


def pvalue(
    statistic: Floats | float,
    alternative: Alternative = "two-sided",
    draws: Floats | None = None,
) -> Floats:
    """Return the p-value of a standard normal statistic, or compare it with `draws`.

    `draws` holds the statistic of each resample, along its first axis.
    """
    observed = extremity(statistic, alternative)
    if draws is None:
        return np.asarray(ndtr(-observed) * (2 if alternative == "two-sided" else 1))
    # Ties up to rounding and undefined draws both count as extreme: the safe side.
    rounding = 1e-10 * (1 + np.abs(observed))
    less_extreme = extremity(draws, alternative) < observed - rounding
    n_extreme = (~less_extreme).sum(axis=0)
    return np.asarray((1 + n_extreme) / (1 + len(draws)))


def critical_value(
    alpha: float, alternative: Alternative = "two-sided", draws: Floats | None = None
) -> Floats:
    """Return the value of `extremity` beyond which `pvalue` is at most alpha."""
    if draws is None:
        return np.asarray(-ndtri(alpha / 2 if alternative == "two-sided" else alpha))
    # 1e-9 keeps a whole number from being rounded down to the one below.
    rank = math.floor(alpha * (1 + len(draws)) + 1e-9)
    if rank == 0:  # too few draws ever to reject
        return np.full(draws.shape[1:], np.inf)
    values = np.nan_to_num(extremity(draws, alternative), nan=np.inf, posinf=np.inf)
    return np.asarray(np.sort(values, axis=0)[-rank])


def chi2_pvalue(statistic: float, df: int) -> float:
    """Return the upper tail of the chi-squared distribution."""
    return float(chdtrc(df, statistic))


def simes_pvalue(pvalues: Iterable[float]) -> float:
    """Combine p-values of one null by Simes' (1986) rule, ignoring any NaN."""
    known = sorted(p for p in pvalues if not math.isnan(p))
    bounds = (len(known) * p / rank for rank, p in enumerate(known, start=1))
    return min(bounds, default=math.nan)


def joint_pvalue(statistic: float, method: Method, correlation: Floats) -> float:
    """Return the p-value of the largest absolute z, or of the Wald statistic.

    `correlation` is the correlation matrix of the z of the m horizons.
    """
    m = len(correlation)
    if method == "wald":
        return chi2_pvalue(statistic, m)
    single_pvalue = 2 * float(ndtr(-abs(statistic)))
    if method == "bonferroni":
        return min(1.0, m * single_pvalue)
    # Chow and Denning (1993): 1 - (1 - p)^m, in a form that keeps a tiny p accurate.
    if_independent = (
        -math.expm1(m * math.log1p(-single_pvalue)) if single_pvalue < 1 else 1.0
    )
    if method == "chow-denning":
        return if_independent
    # Sidak's inequality: correlation can only lower the tail.
    return min(
        if_independent, single_pvalue * _effective_test_count(statistic, correlation)
    )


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


@lru_cache(maxsize=8)  # a summary asks twice, and each format of it asks again
def _max_z_critical_value(alpha: float, m: int, correlation_bytes: bytes) -> float:
    """Solve for the largest |z| whose max-z p-value is alpha, by the secant method.

    The root lies between the critical values of one test and of Bonferroni's bound. A
    step that would leave those bounds halves them instead. The p-value is turned into a
    z, which is nearly a line of slope 1, so four evaluations are usually enough.

    `scipy.optimize.newton` finds the same root in as many steps. But importing it takes
    far longer than a solution for a few horizons, and every diagnosis would pay that.
    The m by m correlation matrix comes as bytes, since an array cannot be a cache key.
    """
    correlation = np.frombuffer(correlation_bytes).reshape(m, m)
    target_z = float(critical_value(alpha))
    low = target_z
    high = float(critical_value(alpha / m))
    guess = (low + high) / 2
    slope = 1.0
    previous: tuple[float, float] | None = None
    while high - low > 1e-9:
        p = joint_pvalue(guess, "max-z", correlation)
        error = float(critical_value(p)) - target_z
        if error > 0:
            high = guess
        else:
            low = guess
        if previous is not None:
            previous_guess, previous_error = previous
            slope = max((error - previous_error) / (guess - previous_guess), 1e-9)
        previous = guess, error
        step = error / slope
        # With a measured slope, the error left after a step is about the step's square.
        if abs(step) < 1e-5 and slope != 1:
            return guess - step
        guess -= step
        if not low < guess < high:
            guess = (low + high) / 2
    return guess


def _effective_test_count(c: float, correlation: Floats) -> float:
    """Return P(max |Z| > c) / P(|Z(0)| > c) for m correlated standard normals Z.

    The event is split by the first i with |Z(i)| > c. Each term is the probability that
    the earlier Z stay within c, given Z(i) > c. So the sum lies between 1 and m, and
    stays accurate in the far tail, where 1 - cdf rounds to zero. The max-z p-value is
    this number times the p-value of a single test.
    """
    m = len(correlation)
    points = _quasi_random_points(m)
    c = min(c, 36.0)  # further out, the normal tail underflows
    beyond_c = -ndtri(points[0] * ndtr(-c))  # draws of Z(i), given Z(i) > c
    unrestricted = _normal_quantile(points)
    total = 1.0
    for i in range(1, m):
        # Order the variables Z(i), Z(i-1), ..., Z(0). The tiny term on the diagonal
        # admits horizons that are collinear up to rounding.
        cholesky = np.linalg.cholesky(correlation[i::-1, i::-1] + 1e-10 * np.eye(i + 1))
        normals = np.vstack([beyond_c, unrestricted[1 : i + 1]])
        total += _probability_within(c, cholesky, normals, points[: i + 1])
    return total


def _probability_within(
    c: float, cholesky: Floats, normals: Floats, uniforms: Floats
) -> float:
    """Return the probability that all variables but the first lie between -c and c.

    The variables are `cholesky @ normals`, with a column for each point of integration.
    This is Genz's method: take the variables in turn, multiply each point's weight by
    the probability that the variable is within the bounds, and draw it within them from
    `uniforms`. `normals` is overwritten.
    """
    weights = np.ones(_N_POINTS)
    for j in range(1, len(cholesky)):
        mean = cholesky[j, :j] @ normals[:j]  # of variable j, given those before it
        std = cholesky[j, j]
        # Most points are far from both bounds, and keep their weight and their normal.
        near_bound = np.flatnonzero(np.abs(mean) > c - _NEGLIGIBLE_Z * std)
        if not len(near_bound):
            continue
        mean = mean[near_bound]
        p_below = ndtr((-c - mean) / std)
        p_within = ndtr((c - mean) / std) - p_below
        weights[near_bound] *= p_within
        drawn = p_below + uniforms[j, near_bound] * p_within
        normals[j, near_bound] = _normal_quantile(drawn)
        # To save time, drop the points that have lost their weight, once many have.
        has_weight = weights > _NEGLIGIBLE_PROBABILITY
        if np.count_nonzero(has_weight) < 0.7 * len(weights):
            normals = normals[:, has_weight]
            uniforms = uniforms[:, has_weight]
            weights = weights[has_weight]
    return float(weights.sum()) / _N_POINTS


def _normal_quantile(probabilities: Floats) -> Floats:
    """Return standard normal quantiles, which are finite even at 0 and 1."""
    return np.asarray(ndtri(probabilities.clip(1e-300, 1 - 1e-16)))


@lru_cache(maxsize=8)
def _quasi_random_points(dimensions: int) -> Floats:
    """Return fixed, evenly spread points of the unit cube, with a row per dimension.

    The first row is a regular grid. Each other row steps by the root of a prime, modulo
    1 (Richtmyer's sequence), and is then folded about 1/2.

    The max-z p-value is integrated on these points, so it needs no random seed.
    """
    index = np.arange(_N_POINTS) + 0.5
    steps = np.sqrt(_first_primes(dimensions - 1))
    fractions = np.outer(steps, index) % 1
    folded = np.abs(2 * fractions - 1)
    return np.vstack([index / _N_POINTS, folded])


def _first_primes(count: int) -> list[int]:
    primes: list[int] = []
    candidate = 2
    while len(primes) < count:
        if all(candidate % prime for prime in primes):
            primes.append(candidate)
        candidate += 1
    return primes

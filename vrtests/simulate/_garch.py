"""Returns whose volatility clusters."""

from __future__ import annotations

import math

import numpy as np

from vrtests._checks import Seed, real
from vrtests._notes import refusal
from vrtests.simulate._returns import CHUNK, Array, checked, innovations, memory, shaped


def garch(
    n: int,
    omega: float = 5e-6,
    alpha: float = 0.09,
    beta: float = 0.90,
    *,
    gamma: float = 0.0,
    df: float | None = None,
    skew: float = 0.0,
    mu: float = 0.0,
    size: int | None = None,
    rng: Seed = None,
) -> Array:
    """Simulate GARCH(1,1) returns: uncorrelated, with clustered volatility.

    The return is r(t) = mu + e(t), where e(t) = √h(t) z(t), the z are independent
    with unit variance, and h(t) = omega + alpha e(t-1)² + beta h(t-1). After a fall,
    alpha + gamma takes the place of alpha.

    Parameters
    ----------
    omega : float, default 5e-6
        Positive. A return has variance ``omega / (1 - alpha - beta)``.
    alpha, beta : float, default 0.09 and 0.90
        Not negative, with a sum of at most 0.99999.
    gamma : float, default 0.0
        The leverage effect, not negative. In that sum and in the variance, it counts
        by the share of z's variance that falls hold: a half, unless z is skewed.
    df : float, optional
        Degrees of freedom, above 2, of Student t innovations z. Normal if omitted.
    skew : float, default 0.0
        Between -1 and 1. The left side of z is stretched by 1 - skew and the right by
        1 + skew, as in Hansen's skewed t. Shares have about -0.15.
    n, mu, size, rng
        As for :func:`iid`, which also gives the shape of the log returns.

    Notes
    -----
    The stationary law has no closed form. Each path starts at the mean variance and
    is burnt in until the expected weight of that start is under 1e-4, which takes
    about ``9.2 / (1 - alpha - beta)`` periods: 917 by default.

    The fourth moment is finite only if ``(alpha + beta)**2 + (kurtosis - 1) *
    alpha**2 < 1``, with the kurtosis that of z. The defaults, which are the paper's,
    give 0.9963 with normal z and exceed 1 when `df` is below 17.1. The asymptotic
    theory of the robust z* assumes a finite fourth moment.

    Examples
    --------
    Returns are uncorrelated, but their sizes are not:

    >>> import numpy as np
    >>> from vrtests import simulate
    >>> r = simulate.garch(100_000, rng=0)
    >>> print(abs(np.corrcoef(r[1:], r[:-1])[0, 1]) < 0.05)
    True
    >>> print(np.corrcoef(abs(r[1:]), abs(r[:-1]))[0, 1] > 0.2)
    True
    """
    n, paths, mu, rng = checked(n, size, mu, rng)
    omega = real("omega", omega, 0)
    alpha = real("alpha", alpha, 0, 1, closed=True)
    beta = real("beta", beta, 0, 1, closed=True)
    gamma, skew = real("gamma", gamma, 0, closed=True), real("skew", skew, -1, 1)
    persistence = alpha + beta + (gamma and gamma * _falls_share(df, skew))
    if 1 - persistence < 0.999999e-5:  # admits a sum that rounds just above the limit
        raise refusal(
            "option",
            f"alpha + beta{', with the share of gamma,' if gamma else ''} must be at "
            f"most 0.99999; got {persistence:.10g}. The variance is infinite from 1 "
            "on, and just below 1 the burn-in is too long.",
            "Lower one of them.",
        )

    # h is kept in units of omega, so the scale of the returns cannot overflow it.
    h = np.full((1, paths), 1 / (1 - persistence))
    burn, step = memory(persistence, 1e-4), max(1, CHUNK // paths)
    for periods in [*(min(step, burn - t) for t in range(0, burn, step)), n]:
        z = innovations(rng, (periods, paths), df)
        if skew:
            side = np.where(rng.random(z.shape) < (1 + skew) / 2, 1 + skew, skew - 1)
            mean, deviation = _skewed_moments(df, skew)
            z = (side * np.abs(z) - mean) / deviation
        response = alpha + gamma * (z < 0) if gamma else alpha
        h = _variance_path(response * z**2 + beta, h[-1])
    return shaped((mu + math.sqrt(omega) * np.sqrt(h[:-1]) * z).T, size)


def _skewed_moments(df: float | None, skew: float) -> tuple[float, float]:
    """Return the mean and deviation of an innovation whose two sides are stretched."""
    size = math.sqrt(2 / math.pi)  # the mean absolute innovation
    if df is not None:
        log_ratio = math.lgamma((df - 1) / 2) - math.lgamma(df / 2)
        size = math.sqrt((df - 2) / math.pi) * math.exp(log_ratio)
    mean = 2 * skew * size
    return mean, math.sqrt(1 + 3 * skew**2 - mean**2)


def _falls_share(df: float | None, skew: float) -> float:
    """Return the mean of z² over the falls, times their probability."""
    if not skew:
        return 0.5
    from scipy import stats  # slow to import

    distribution = stats.norm()
    if df is not None:
        distribution = stats.t(real("df", df, 2), scale=math.sqrt((df - 2) / df))
    # The mean lies on the longer side, so the tail beyond it is all of one piece.
    mean, deviation = _skewed_moments(df, abs(skew))
    stretch = 1 + abs(skew)
    tail = distribution.expect(lambda u: (stretch * u - mean) ** 2, lb=mean / stretch)
    longer = float(stretch * tail / deviation**2)
    return longer if skew < 0 else 1 - longer


def _variance_path(growth: Array, start: Array) -> Array:
    """Solve h(t+1) = 1 + growth(t) h(t) for h(0) = start to h(n); time is axis 0.

    Within a block of √n periods, h is an affine function of the block's opening
    value. One loop builds those functions for all blocks at once and another chains
    them, so there are 2√n Python steps. Only sums and products of positive numbers
    occur: nothing cancels, and a product that underflows had no weight anyway.
    """
    n, paths = growth.shape
    width = math.isqrt(n)
    blocks = -(-n // width)
    slope = np.pad(growth, ((0, blocks * width - n), (0, 0)))
    slope = slope.reshape(blocks, width, paths)
    h = np.ones((blocks * width + 1, paths))
    h[0] = start
    body = h[1:].reshape(slope.shape)  # a view, holding the intercepts at first
    with np.errstate(under="ignore"):
        for t in range(1, width):
            body[:, t] += slope[:, t] * body[:, t - 1]
            slope[:, t] *= slope[:, t - 1]
        for block in range(blocks):
            body[block] += slope[block] * h[block * width]
    return h[: n + 1]

"""Simulate GARCH returns, whose volatility clusters.

h is the conditional variance. An "innovation" z is a shock of variance 1. The "burn-in"
is a first stretch that is simulated and thrown away, so that the result does not depend
on the starting variance.
"""

from __future__ import annotations

import math

import numpy as np

from vrtests._checks import Seed, real
from vrtests._notes import refusal
from vrtests.simulate._shared import (
    CHUNK,
    Array,
    check_shared_arguments,
    draw_innovations,
    periods_to_decay,
    shape_result,
)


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
    The stationary distribution has no closed form. Each path starts at the mean
    variance and is burnt in until the expected weight of that start is under 1e-4. That
    takes about ``9.2 / (1 - alpha - beta)`` periods: 917 by default.

    The fourth moment is finite only if ``(alpha + beta)**2 + (kurtosis - 1) *
    alpha**2 < 1``, with the kurtosis that of z. The defaults, which are those of
    Portnaya (2026), give 0.9963 with normal z and exceed 1 when `df` is below 17.1. The
    asymptotic theory of the variance ratio's robust z* assumes a finite fourth moment.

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
    n, paths, mu, rng = check_shared_arguments(n, size, mu, rng)
    omega = real("omega", omega, 0)
    alpha = real("alpha", alpha, 0, 1, closed=True)
    beta = real("beta", beta, 0, 1, closed=True)
    gamma = real("gamma", gamma, 0, closed=True)
    skew = real("skew", skew, -1, 1)
    persistence = alpha + beta
    if gamma:
        persistence += gamma * _variance_share_of_falls(df, skew)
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
    burn_in = periods_to_decay(persistence, 1e-4)
    step = max(1, CHUNK // paths)
    burn_in_chunks = [min(step, burn_in - t) for t in range(0, burn_in, step)]
    for periods in [*burn_in_chunks, n]:  # only the last pass is returned
        z = draw_innovations(rng, (periods, paths), df)
        if skew:
            is_right = rng.random(z.shape) < (1 + skew) / 2
            signed_stretch = np.where(is_right, 1 + skew, skew - 1)
            mean, std = _skewed_moments(df, skew)
            z = (signed_stretch * np.abs(z) - mean) / std
        response = alpha + gamma * (z < 0) if gamma else alpha
        h = _variance_path(response * z**2 + beta, h[-1])
    returns = mu + math.sqrt(omega) * np.sqrt(h[:-1]) * z
    return shape_result(returns.T, size)


def _skewed_moments(df: float | None, skew: float) -> tuple[float, float]:
    """Return the mean and the standard deviation of a skewed innovation.

    That is a normal or Student t value of variance 1 whose left side is stretched by
    1 - skew, and whose right side by 1 + skew (Hansen 1994). `garch` uses the two
    moments to bring it back to mean 0 and variance 1.
    """
    mean_size = math.sqrt(2 / math.pi)  # of the innovation before it is stretched
    if df is not None:
        log_ratio = math.lgamma((df - 1) / 2) - math.lgamma(df / 2)
        mean_size = math.sqrt((df - 2) / math.pi) * math.exp(log_ratio)
    mean = 2 * skew * mean_size
    return mean, math.sqrt(1 + 3 * skew**2 - mean**2)


def _variance_share_of_falls(df: float | None, skew: float) -> float:
    """Return the share of the innovation's variance that its negative values hold.

    `gamma` acts only after a fall, so it adds gamma times this share to the persistence
    of the variance.
    """
    if not skew:
        return 0.5
    from scipy import stats  # slow to import

    distribution = stats.norm()
    if df is not None:
        distribution = stats.t(real("df", df, 2), scale=math.sqrt((df - 2) / df))
    # The mean lies on the longer side, so all values beyond it have the same stretch.
    mean, std = _skewed_moments(df, abs(skew))
    stretch = 1 + abs(skew)
    tail = distribution.expect(lambda u: (stretch * u - mean) ** 2, lb=mean / stretch)
    share_of_longer_side = float(stretch * tail / std**2)
    return share_of_longer_side if skew < 0 else 1 - share_of_longer_side


def _variance_path(growth: Array, start: Array) -> Array:
    """Solve h(t+1) = 1 + growth(t) h(t) for h(0) = start to h(n); time is axis 0.

    This is the GARCH recursion in units of omega, with growth = alpha z² + beta. After
    a fall, alpha + gamma takes the place of alpha.

    A plain loop would take n Python steps, and this takes 2√n. Within a block of √n
    periods, h is an intercept plus a slope times the block's opening value. One loop
    finds those for all blocks at once, and another chains the blocks. Only sums and
    products of positive numbers occur: nothing cancels, and a product that underflows
    had no weight anyway.
    """
    n, paths = growth.shape
    width = math.isqrt(n)
    n_blocks = math.ceil(n / width)
    slope = np.pad(growth, ((0, n_blocks * width - n), (0, 0)))
    slope = slope.reshape(n_blocks, width, paths)
    h = np.ones((n_blocks * width + 1, paths))
    h[0] = start
    h_by_block = h[1:].reshape(slope.shape)  # a view, holding the intercepts at first
    with np.errstate(under="ignore"):
        for t in range(1, width):
            h_by_block[:, t] += slope[:, t] * h_by_block[:, t - 1]
            slope[:, t] *= slope[:, t - 1]
        for block in range(n_blocks):
            h_by_block[block] += slope[block] * h[block * width]
    return h[: n + 1]

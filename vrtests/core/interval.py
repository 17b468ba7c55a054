"""The standard error behind a variance ratio's confidence interval.

The test's own standard error holds only if the ratio is 1. This one holds at any value.
See docs/methods.rst, 'Interval'.
"""

from typing import NamedTuple

from vrtests.core.lagged import Floats, Ints, fejer_past, fejer_weights, lagged_products


class Uncertainty(NamedTuple):
    """The standard error of log VR(q), whatever VR is, and its degrees of freedom."""

    stderr: float
    df: float


def uncertainty(e: Floats, q: int, sessions: Ints | None = None) -> Uncertainty:
    """Return the uncertainty of a ratio of overlapping sums, from the deviations e.

    The Fejér ratio is the sum of e(t)^2 + e(t) h(t) over the sum of e(t)^2, where h(t)
    is the sum of 2 (1 - j/q) e(t-j) over the lags j < q. It is VR(q), written as a
    ratio of two sums.
    """
    products = e * fejer_past(e, q, sessions)
    squares = e * e
    # In periods: the lags over which the terms may be correlated.
    bandwidth = max(2 * q, len(e) ** (1 / 3))
    return _uncertainty_of_ratio(products + squares, squares, bandwidth)


def block_uncertainty(e: Floats, q: int) -> Uncertainty:
    """Return the uncertainty of the "blocks" ratio, whose sums do not overlap."""
    blocks = e[: len(e) - len(e) % q].reshape(-1, q)
    squared_sums = blocks.sum(axis=1) ** 2
    sums_of_squares = (blocks * blocks).sum(axis=1)
    # The bandwidth of `uncertainty`, counted in blocks of q periods.
    bandwidth = max(2, len(e) ** (1 / 3) / q)
    return _uncertainty_of_ratio(squared_sums, sums_of_squares, bandwidth)


def _uncertainty_of_ratio(
    numerators: Floats, denominators: Floats, bandwidth: float
) -> Uncertainty:
    """Return the standard error of log(sum of numerators / sum of denominators).

    The terms may be autocorrelated, so this takes the long-run variance of the score,
    with Bartlett's weights. The score is numerator - ratio * denominator, term by term.
    A wide bandwidth makes that variance low and noisy, and a normal interval then
    covers only 85%. So the variance is scaled up, and is given n / (3 lags) degrees of
    freedom, but at least 3.5. The factor 3 was chosen by simulation.
    """
    n = len(numerators)
    total = float(numerators.sum())
    score = numerators - total / denominators.sum() * denominators
    lags = max(2, min(round(bandwidth), n // 2))
    products = lagged_products(score, lags - 1)
    variance = max(0, products[0] + products[1:] @ fejer_weights([lags])[0])
    variance = variance * n / max(1, n - lags)
    stderr = variance**0.5 / total if total > 0 else 0.0
    return Uncertainty(float(stderr), df=max(3.5, n / (3 * lags)))

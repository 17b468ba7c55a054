"""The standard error of a variance ratio that holds away from 1, for its interval."""

from typing import NamedTuple

from vrtests.core.lagged import Floats, Ints, fejer_past, fejer_weights, lagged_products


class Uncertainty(NamedTuple):
    """The standard error of log VR(q), whatever VR is, and its degrees of freedom."""

    stderr: float
    df: float


def uncertainty(e: Floats, q: int, sessions: Ints | None = None) -> Uncertainty:
    """Use the score e(t) h(t) - (VR - 1) e(t)^2, autocorrelated when returns are."""
    products, squares = e * fejer_past(e, q, sessions), e * e
    return _of_ratio(products + squares, squares, max(2 * q, len(e) ** (1 / 3)))


def block_uncertainty(e: Floats, q: int) -> Uncertainty:
    """Do the same for sums that do not overlap."""
    blocks = e[: len(e) - len(e) % q].reshape(-1, q)
    window = max(2, len(e) ** (1 / 3) / q)
    return _of_ratio(blocks.sum(axis=1) ** 2, (blocks * blocks).sum(axis=1), window)


def _of_ratio(top: Floats, bottom: Floats, window: float) -> Uncertainty:
    """Return the uncertainty of a ratio of two sums, by a Bartlett window.

    A long window's estimate is low and noisy, and a normal interval then covers 85%.
    The factor 3 in the degrees of freedom was chosen by simulation.
    """
    n, total = len(top), float(top.sum())
    lags = max(2, min(round(window), n // 2))
    products = lagged_products(top - total / bottom.sum() * bottom, lags - 1)
    variance = max(0, products[0] + products[1:] @ fejer_weights([lags])[0])
    stderr = (variance * n / max(1, n - lags)) ** 0.5 / total if total > 0 else 0.0
    return Uncertainty(float(stderr), max(3.5, n / (3 * lags)))

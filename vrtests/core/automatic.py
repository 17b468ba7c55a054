"""Choi's (1999) automatic variance ratio, whose horizon is chosen from the data.

See docs/methods.rst, 'Automatic ratio'.
"""

from typing import NamedTuple

import numpy as np

from vrtests.core.lagged import Floats, Ints, centred, lagged_products, quotient


class Automatic(NamedTuple):
    """The ratio, the bandwidth that takes the place of a horizon, and the statistic."""

    vr: Floats
    bandwidth: Floats
    statistic: Floats


def quadratic_spectral(x: Floats) -> Floats:
    """Return the quadratic spectral kernel, for x > 0."""
    y = 6 * np.pi / 5 * x
    kernel = 3 * (np.sin(y) / y - np.cos(y)) / y**2
    small = y < 0.01  # the difference above loses its digits: use the Taylor series
    kernel[small] = 1 - y[small] ** 2 / 10 + y[small] ** 4 / 280
    return np.asarray(kernel)


def automatic_ratio(x: Floats, lags: int, sessions: Ints | None = None) -> Automatic:
    """Return 1 + 2 sum K(j / l) rho(j) over the lags j, for the kernel K above.

    The bandwidth l is Andrews' (1991), from the slope of an AR(1) fitted to x.
    """
    n = x.shape[-1]
    e = centred(x)
    products = lagged_products(e, lags, sessions)
    sum_of_squares = products[..., 0]
    # In the AR(1), a session's last return predicts no other, so it is no regressor.
    last = [-1] if sessions is None else np.flatnonzero(np.diff(sessions, append=-1))
    regressor_squares = sum_of_squares - (e[..., last] ** 2).sum(axis=-1)
    slope = quotient(products[..., 1], regressor_squares)
    # 1.3221 and the power 1/5 are Andrews' constants for this kernel.
    bandwidth = 1.3221 * quotient(4 * slope**2 * n, (1 - slope) ** 4) ** 0.2
    # As the bandwidth goes to zero so does the statistic: keep that limit finite.
    bandwidth = np.maximum(bandwidth, 1e-8)
    kernel = quadratic_spectral(np.arange(1, lags + 1) / bandwidth[..., None])
    weighted_products = (kernel * products[..., 1:]).sum(axis=-1)
    vr = 1 + 2 * quotient(weighted_products, sum_of_squares)
    statistic = np.sqrt(n / (2 * bandwidth)) * (vr - 1)
    return Automatic(vr, bandwidth, statistic)

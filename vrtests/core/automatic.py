"""Choi's variance ratio, whose horizon the data chooses."""

from typing import NamedTuple

import numpy as np

from vrtests.core.lagged import Floats, Ints, centred, lagged_products, quotient


class Automatic(NamedTuple):
    vr: Floats
    bandwidth: Floats
    statistic: Floats


def quadratic_spectral(x: Floats) -> Floats:
    """Return the quadratic spectral kernel, for x > 0."""
    y = 6 * np.pi / 5 * x
    kernel = 3 * (np.sin(y) / y - np.cos(y)) / y**2
    small = y < 0.01  # the difference above cancels there: use its series
    kernel[small] = 1 - y[small] ** 2 / 10 + y[small] ** 4 / 280
    return np.asarray(kernel)


def automatic_ratio(x: Floats, lags: int, sessions: Ints | None = None) -> Automatic:
    """Return 1 + 2 sum k(j / l) rho(j) over the lags, with Andrews' bandwidth l."""
    n, e = x.shape[-1], centred(x)
    products = lagged_products(e, lags, sessions)
    # A session's last return is the regressor of no other.
    last = [-1] if sessions is None else np.flatnonzero(np.diff(sessions, append=-1))
    regressors = products[..., 0] - (e[..., last] ** 2).sum(axis=-1)
    slope = quotient(products[..., 1], regressors)
    bandwidth = 1.3221 * quotient(4 * slope**2 * n, (1 - slope) ** 4) ** 0.2
    # As the bandwidth goes to zero so does the statistic: keep that limit finite.
    bandwidth = np.maximum(bandwidth, 1e-8)
    kernel = quadratic_spectral(np.arange(1, lags + 1) / bandwidth[..., None])
    vr = 1 + 2 * quotient((kernel * products[..., 1:]).sum(axis=-1), products[..., 0])
    return Automatic(vr, bandwidth, np.sqrt(n / (2 * bandwidth)) * (vr - 1))

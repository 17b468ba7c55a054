"""Statistics of single autocorrelations: their z, direction part and maximum.

See docs/methods.rst, 'Lags and the Roll spread', and docs/methods.rst, 'Persistence'.

x holds returns, e their deviations from the mean, and rho(j) is the autocorrelation at
lag j. A "robust" standard error stays valid when volatility changes.
"""

from collections.abc import Sequence

import numpy as np

from vrtests.core.lagged import (
    Floats,
    Ints,
    autocorrelations,
    centred,
    lagged_products,
    quotient,
    squared_products,
)
from vrtests.core.layout import WHOLE, Layout


def robust_z(x: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return each autocorrelation over its robust standard error, from lag 1 on."""
    e = centred(x)
    rho = autocorrelations(e, max_lag, sessions)
    return quotient(rho, robust_stderr(e, max_lag, sessions))


def robust_stderr(e: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return sqrt(d(j)), the robust standard error of rho(j), for j = 1 .. max_lag."""
    squares = squared_products(e, max_lag, sessions)
    return quotient(np.sqrt(squares), lagged_products(e, 0))


def bartlett_z(rho: Floats, n: int) -> Floats:
    """Divide each rho by Bartlett's error, sqrt((1 + 2 sum of earlier rho^2) / n).

    This is the test of Portnaya (2026). It assumes constant volatility.
    """
    earlier = (rho**2).cumsum(axis=-1) - rho**2
    return np.asarray(rho / np.sqrt((1 + 2 * earlier) / n))


def direction_part(e: Floats, max_lag: int, layout: Layout = WHOLE) -> Floats:
    """Return what rho(j) would be if each product's sign were unrelated to its size.

    `layout` leaves out the zero returns: demeaning would give them all one sign.
    """
    sign_products = layout.products(layout.masked(np.sign(e)), max_lag)
    size_products = layout.products(layout.masked(np.abs(e)), max_lag)
    pairs = np.maximum(layout.pairs(e.shape[-1], max_lag), 1)
    return quotient(sign_products / pairs * size_products, lagged_products(e, 0))


def arcsine_benchmark(rho: Floats) -> Floats:
    """Return the sign autocorrelation of a Gaussian process with these rho.

    It shows how much dependence of signs the autocorrelation alone would bring.
    """
    return np.asarray(2 / np.pi * np.arcsin(rho))


def largest_autocorrelations(
    x: Floats, lengths: Sequence[int], max_lag: int, sessions: Ints | None = None
) -> Floats:
    """Return G(N), the largest |rho(j)| of the first N values, for each N in `lengths`.

    This is equation 6 of Portnaya (2026). G fades as N grows if it is only noise.
    """
    shifted = x - x[..., :1]  # so that a constant start has exactly zero deviations
    largest = {}
    for length in set(lengths):
        e = centred(shifted[..., :length])
        their_sessions = None if sessions is None else sessions[:length]
        rho = autocorrelations(e, max_lag, their_sessions)
        largest[length] = np.abs(rho).max(axis=-1)
    return np.stack([largest[length] for length in lengths], axis=-1)

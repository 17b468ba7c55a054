"""Statistics of single autocorrelations: their tests, split and persistence."""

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
    """Return rho(j) / sqrt(d(j)) for j = 1 .. max_lag."""
    e = centred(x)
    rho = autocorrelations(e, max_lag, sessions)
    return quotient(rho, robust_stderr(e, max_lag, sessions))


def robust_stderr(e: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return sqrt(d(j)) for j = 1 .. max_lag."""
    squares = squared_products(e, max_lag, sessions)
    return quotient(np.sqrt(squares), lagged_products(e, 0))


def bartlett_z(rho: Floats, n: int) -> Floats:
    """Studentise by Bartlett's variance, (1 + 2 sum of earlier rho^2) / n."""
    earlier = (rho**2).cumsum(axis=-1) - rho**2
    return np.asarray(rho / np.sqrt((1 + 2 * earlier) / n))


def direction_part(e: Floats, max_lag: int, layout: Layout = WHOLE) -> Floats:
    """Return what rho(j) would be if agreeing in sign were unrelated to size.

    `layout` leaves out the zero returns: demeaning would give them all one sign.
    """
    agreement = layout.products(layout.masked(np.sign(e)), max_lag)
    size = layout.products(layout.masked(np.abs(e)), max_lag)
    pairs = np.maximum(layout.pairs(e.shape[-1], max_lag), 1)
    return quotient(agreement / pairs * size, lagged_products(e, 0))


def arcsine_benchmark(rho: Floats) -> Floats:
    """Return the sign autocorrelation of a Gaussian process with these rho."""
    return np.asarray(2 / np.pi * np.arcsin(rho))


def largest_autocorrelations(
    x: Floats, sizes: Sequence[int], max_lag: int, sessions: Ints | None = None
) -> Floats:
    """Return G(N), the largest |rho(j)| of the first N values, for each size N."""
    shifted = x - x[..., :1]  # so that a constant start has exactly zero deviations

    def g(size: int) -> Floats:
        first = None if sessions is None else sessions[:size]
        rho = autocorrelations(centred(shifted[..., :size]), max_lag, first)
        return np.asarray(np.abs(rho).max(axis=-1))

    largest = {size: g(size) for size in set(sizes)}
    return np.stack([largest[size] for size in sizes], axis=-1)

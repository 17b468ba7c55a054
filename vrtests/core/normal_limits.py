"""Normal approximations that replace two wild bootstraps in a long sample, for speed.

They serve the persistence diagnostic and the sign channel, and need one pass over the
data. With random signs on the deviations, products at different dates or lags are
uncorrelated. Their sums are then normal, unless a few products outweigh the rest. See
docs/methods.rst, 'Wild bootstrap'.

The persistence diagnostic asks whether G(N), the largest absolute autocorrelation of
the first N returns, fades as N grows. The sign channel is the variance ratio of the
returns' signs.
"""

from collections.abc import Sequence

import numpy as np

from vrtests.core import fri
from vrtests.core.lagged import (
    Floats,
    Ints,
    centred,
    fejer_past,
    quotient,
    squared_products,
)
from vrtests.core.layout import Layout


def evenly_spread(x: Floats) -> bool:
    """Tell whether every return holds under 2% of the variance.

    If not, a few products outweigh the rest, and the approximation is not used.
    """
    squares = centred(x) ** 2
    return bool(squares.max() < 0.02 * squares.sum())


def scales_of_largest(
    x: Floats, lengths: Sequence[int], max_lag: int, sessions: Ints | None
) -> tuple[Floats, Floats]:
    """Return the two arrays that `draw_largest` needs, for these increasing `lengths`.

    The first has a row for each length and a column for each lag: the standard
    deviation of the lagged products that this length adds to the one before. The second
    holds the sum of squared deviations up to each length.
    """
    e = centred(x)
    variances = []
    for length in lengths:
        their_sessions = None if sessions is None else sessions[:length]
        variances.append(squared_products(e[:length], max_lag, their_sessions))
    added_variances = np.diff(variances, axis=0, prepend=0).clip(0)
    sums_of_squares = (e * e).cumsum()[np.array(lengths) - 1]
    return np.sqrt(added_variances), sums_of_squares


def draw_largest(normals: Floats, scales: tuple[Floats, Floats]) -> Floats:
    """Turn standard normals into draws of G(N), the largest |rho(j)| of N returns.

    Each draw takes one normal for every lag and every length N of `scales_of_largest`.
    """
    added_stds, sums_of_squares = scales
    added_products = normals.reshape(-1, *added_stds.shape) * added_stds
    products = added_products.cumsum(axis=1)
    return quotient(np.abs(products).max(axis=-1), sums_of_squares)


def sign_channel(x: Floats, q: int, layout: Layout) -> tuple[float, float]:
    """Return the bootstrap's mean and standard deviation of the sign channel's z.

    A return closer to the mean than the mean is to zero has the mean's sign in every
    draw: its sign is fixed. The signs of the others are tosses of a fair coin.
    """
    mean = x.mean()
    fixed_signs = layout.masked(np.sign(mean) * (np.abs(x - mean) < abs(mean)))
    is_coin = layout.masked(1 - np.abs(fixed_signs))
    expected = layout.centred(fixed_signs)  # the mean of each centred sign

    # A coin is multiplied by other coins, and by the expected signs on both its sides.
    sessions = layout.sessions
    reversed_sessions = None if sessions is None else sessions[-1] - sessions[::-1]
    before = fejer_past(expected, q, sessions)
    after = fejer_past(expected[::-1], q, reversed_sessions)[::-1]
    variance = fri.fejer_total(layout.products(is_coin, q - 1), power=2)
    variance = variance + (is_coin * (before + after) ** 2).sum()

    mean_squares = is_coin + expected * expected
    stderr = fri.fejer_total(layout.products(mean_squares, q - 1), power=2) ** 0.5
    mean_total = fri.fejer_total(layout.products(expected, q - 1))
    return float(mean_total / stderr), float(variance**0.5 / stderr)

"""What two wild bootstraps tend to in a long sample, at the cost of one pass.

With random signs on the deviations, products at different dates or lags are
uncorrelated. Their sums are then normal, if no few products outweigh the rest.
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
    """Tell whether every return holds under 2% of the variance."""
    squares = centred(x) ** 2
    return bool(squares.max() < 0.02 * squares.sum())


def scales_of_largest(
    x: Floats, sizes: Sequence[int], max_lag: int, sessions: Ints | None
) -> tuple[Floats, Floats]:
    """Return the scales from which `draw_largest` draws G at each of the `sizes`.

    They are the standard deviation of the products that each size adds to the one
    before, by lag, and each size's sum of squares.
    """
    e = centred(x)
    variances = [
        squared_products(
            e[:size], max_lag, None if sessions is None else sessions[:size]
        )
        for size in sizes
    ]
    added = np.diff(variances, axis=0, prepend=0).clip(0)
    return np.sqrt(added), (e * e).cumsum()[np.array(sizes) - 1]


def draw_largest(normals: Floats, scales: tuple[Floats, Floats]) -> Floats:
    added, energy = scales
    products = (normals.reshape(-1, *added.shape) * added).cumsum(axis=1)
    return quotient(np.abs(products).max(axis=-1), energy)


def sign_channel(x: Floats, q: int, layout: Layout) -> tuple[float, float]:
    """Return the mean and the standard deviation of the sign channel's z.

    A return closer to the mean than the mean is to zero has the mean's sign in every
    draw. The others' signs are fair coins.
    """
    mean = x.mean()
    fixed = layout.masked(np.sign(mean) * (np.abs(x - mean) < abs(mean)))
    coin, a = layout.masked(1 - np.abs(fixed)), layout.centred(fixed)
    backward = (
        None if layout.sessions is None else layout.sessions[-1] - layout.sessions[::-1]
    )
    around = fejer_past(a, q, layout.sessions) + fejer_past(a[::-1], q, backward)[::-1]
    variance = (
        fri.fejer_total(layout.products(coin, q - 1), 2) + (coin * around**2).sum()
    )
    scale = fri.fejer_total(layout.products(coin + a * a, q - 1), 2) ** 0.5
    return (
        float(fri.fejer_total(layout.products(a, q - 1)) / scale),
        float(variance**0.5 / scale),
    )

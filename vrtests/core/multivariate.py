"""Variance ratios of several series at once, after Hong, Linton and Zhang (2017).

Time is on the last axis, and the series are on the axis before it. e holds deviations
from the means, y whitened ones, and h(t) the Fejér-weighted sum of a series' past. See
docs/more-methods.rst, 'Many series'.

Whitened series are uncorrelated and have variance 1. The Fejér weight
w(j) = 2 (1 - j/q) is that of lag j in the variance ratio at horizon q. A "score" holds
each date's term of a statistic's sum.
"""

import numpy as np

from vrtests.core.lagged import Floats, Ints, fejer_past, fejer_weights, quotient
from vrtests.core.layout import Layout


def whitened(e: Floats) -> Floats:
    """Return the deviations times the inverse square root of their covariance."""
    left, _, right = np.linalg.svd(e, full_matrices=False)
    return np.asarray(np.sqrt(e.shape[-1]) * left @ right)


def ratio_matrix(y: Floats, q: int, layout: Layout) -> Floats:
    """Return the matrix of variance ratios of whitened series."""
    products = y @ _weighted_pasts(y, q, layout.sessions).T / y.shape[-1]
    return np.asarray(np.eye(len(y)) + (products + products.T) / 2)


def trace_z(y: Floats, q: int, layout: Layout) -> Floats:
    """Return the z of the trace of `ratio_matrix`, without the bias of demeaning."""
    score = (y * _weighted_pasts(y, q, layout.sessions)).sum(axis=-2)
    # Each series' bias is q - 1, times the share of its pairs that count.
    bias = fejer_weights([q])[0] @ layout.coverage(y.shape[-1], q - 1)
    return _score_z(score, y.shape[-2] * bias)


def lead_lag_z(e: Floats, q: int, layout: Layout) -> Floats:
    """Return a matrix whose entry (a, b) is the z of series b leading series a.

    The score of a pair is e_a h_b - e_b h_a, so the diagonal is 0. A z does not depend
    on the scale of either series.
    """
    h = _weighted_pasts(e, q, layout.sessions)
    products = _cross_products(e, h)
    squares = _cross_products(e * e, h * h)
    variance = squares + squares.swapaxes(-1, -2) - 2 * _cross_products(e * h, e * h)
    stderr = np.sqrt(np.maximum(variance, 0)) + np.eye(e.shape[-2])  # avoids 0 / 0
    return quotient(products - products.swapaxes(-1, -2), stderr)


def own_and_cross(e: Floats, layout: Layout) -> tuple[Floats, Floats]:
    """Split the lag-1 autocorrelation of the equal-weighted portfolio in two parts.

    One pairs each series with its own past, and the other with the past of the others
    (Lo and MacKinlay 1990). Return the two parts, and their two z.
    """
    portfolio = e.sum(axis=-2)
    own = (e[..., 1:] * e[..., :-1]).sum(axis=-2)
    cross = portfolio[..., 1:] * portfolio[..., :-1] - own
    scores = np.stack([own, cross], axis=-2)
    if layout.sessions is not None:
        scores *= np.diff(layout.sessions) == 0
    # Demeaning lowers each sum of lagged products by one mean product of the same date.
    own_squares = (e * e).sum(axis=(-2, -1))
    portfolio_squares = (portfolio * portfolio).sum(axis=-1)
    bias = (
        np.stack([own_squares, portfolio_squares - own_squares], axis=-1) / e.shape[-1]
    )
    bias *= layout.coverage(e.shape[-1], 1)
    autocorr = quotient(scores.sum(axis=-1), portfolio_squares[..., None])
    return autocorr, _score_z(scores, bias)


def _weighted_pasts(y: Floats, q: int, sessions: Ints | None) -> Floats:
    """Return h(t), the sum of w(j) y(t-j), for each series.

    The sum of y(t) h(t) over time gives a variance ratio's distance from 1.
    """
    return np.apply_along_axis(fejer_past, -1, y, q, sessions)


def _cross_products(a: Floats, b: Floats) -> Floats:
    """Sum a(t) b(t) over time, for each pair of a series of a and a series of b."""
    return a @ b.swapaxes(-1, -2)


def _score_z(score: Floats, bias: Floats | float) -> Floats:
    """Return the z of the sum of a score over time.

    Subtracting the sample mean lowers that sum by `bias` on average, even in a random
    walk, so `bias` is added back.
    """
    return quotient(score.sum(axis=-1) + bias, np.sqrt((score * score).sum(axis=-1)))

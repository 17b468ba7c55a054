"""Variance ratios of several series at once. Series are on the last axis but one."""

import numpy as np

from vrtests.core.lagged import Floats, Ints, fejer_past, fejer_weights, quotient
from vrtests.core.layout import Layout


def whitened(e: Floats) -> Floats:
    """Return the deviations times the inverse square root of their covariance."""
    left, _, right = np.linalg.svd(e, full_matrices=False)
    return np.asarray(np.sqrt(e.shape[-1]) * left @ right)


def ratio_matrix(y: Floats, q: int, layout: Layout) -> Floats:
    """Return the matrix of variance ratios of whitened series."""
    products = y @ _past(y, q, layout.sessions).T / y.shape[-1]
    return np.asarray(np.eye(len(y)) + (products + products.T) / 2)


def trace_z(y: Floats, q: int, layout: Layout) -> Floats:
    """Studentise that matrix's trace, less the bias that demeaning gives it."""
    score = (y * _past(y, q, layout.sessions)).sum(axis=-2)
    # Each series' bias is q - 1, times the share of its pairs that count.
    bias = fejer_weights([q])[0] @ layout.coverage(y.shape[-1], q - 1)
    return _studentised(score, y.shape[-2] * bias)


def lead_lag_z(e: Floats, q: int, layout: Layout) -> Floats:
    """Return the z of each column's series leading each row's, and 0 on the diagonal.

    The score of a pair is e_a h_b - e_b h_a. Its z does not depend on either scale.
    """
    h = _past(e, q, layout.sessions)
    products, squares = _crossed(e, h), _crossed(e * e, h * h)
    variance = squares + squares.swapaxes(-1, -2) - 2 * _crossed(e * h, e * h)
    stderr = np.sqrt(np.maximum(variance, 0)) + np.eye(e.shape[-2])
    return quotient(products - products.swapaxes(-1, -2), stderr)


def own_and_cross(e: Floats, layout: Layout) -> tuple[Floats, Floats]:
    """Return the own and the cross part of the sum's autocorrelation, and their z."""
    total = e.sum(axis=-2)
    own = (e[..., 1:] * e[..., :-1]).sum(axis=-2)
    scores = np.stack([own, total[..., 1:] * total[..., :-1] - own], axis=-2)
    if layout.sessions is not None:
        scores *= np.diff(layout.sessions) == 0
    # Demeaning lowers each sum of lagged products by one mean product of the same date.
    squares, energy = (e * e).sum(axis=(-2, -1)), (total * total).sum(axis=-1)
    bias = np.stack([squares, energy - squares], axis=-1) / e.shape[-1]
    bias *= layout.coverage(e.shape[-1], 1)
    autocorr = quotient(scores.sum(axis=-1), energy[..., None])
    return autocorr, _studentised(scores, bias)


def _past(y: Floats, q: int, sessions: Ints | None) -> Floats:
    return np.apply_along_axis(fejer_past, -1, y, q, sessions)


def _crossed(a: Floats, b: Floats) -> Floats:
    return a @ b.swapaxes(-1, -2)


def _studentised(score: Floats, bias: Floats | float) -> Floats:
    return quotient(score.sum(axis=-1) + bias, np.sqrt((score * score).sum(axis=-1)))

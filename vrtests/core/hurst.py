"""The Hurst exponent: how fast the variance of price changes grows with the horizon.

It is estimated from variance ratios, or by detrended fluctuation analysis ("dfa"). See
docs/more-methods.rst, 'Hurst exponent'.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from vrtests.core.lagged import Floats, Ints, centred, lagged_products, quotient
from vrtests.core.ratios import fejer_ratios, variance_ratios

Scaling: TypeAlias = Literal["variance", "dfa"]


def scaling_ratios(
    x: Floats,
    horizons: Sequence[int],
    method: Scaling | Literal["fejer"],
    sessions: Ints | None = None,
) -> Floats:
    """Return a variance at each horizon q, over q times the variance of the returns.

    The variance is that of sums of q returns or, for "dfa", that of the price about a
    line fitted to q values. Within sessions, pass "fejer" in place of "variance": it
    builds the ratio from autocorrelations, so no sum crosses two sessions.
    """
    if method == "variance":
        return variance_ratios(x, horizons, robust=False).vr
    e = centred(x)
    if method == "fejer":
        products = lagged_products(e, max(horizons) - 1, sessions)
        return fejer_ratios(products, horizons)
    path = e.cumsum(axis=-1)
    lengths = np.array([x.shape[-1]]) if sessions is None else np.bincount(sessions)
    variances = [_detrended_variance(path, q, lengths) / q for q in horizons]
    return quotient(np.stack(variances, axis=-1), (e * e).mean(axis=-1, keepdims=True))


def exponent(ratios: Floats, horizons: Sequence[int]) -> Floats:
    """Return 1/2 plus half the slope of log ratio on log q; NaN if a ratio is zero.

    With a single horizon, the line is drawn from VR(1) = 1.
    """
    # A ratio of at most 1e-12 is zero, up to rounding.
    log_ratios = np.log(np.where(ratios > 1e-12, ratios, np.nan))
    log_q = np.log(horizons)
    if len(horizons) > 1:
        log_q = centred(log_q)
    return np.asarray(0.5 + log_ratios @ log_q / (2 * log_q @ log_q))


def _detrended_variance(path: Floats, q: int, lengths: Ints) -> Floats:
    """Fit a line to each window of q values, and return the mean squared residual.

    The windows do not overlap. If they do not fill every session, they are laid once
    from the sessions' starts and once from their ends, so that no value is lost.
    `lengths` are those of the sessions. This is the variance of "dfa": `path` is the
    cumulative sum of the demeaned returns.
    """
    trend = centred(np.arange(q, dtype=float))
    left_over = lengths % q
    session_starts = np.repeat(lengths.cumsum() - lengths, lengths)
    position_in_session = np.arange(lengths.sum()) - session_starts
    masks = [position_in_session < np.repeat(lengths - left_over, lengths)]
    if left_over.any():
        masks.append(position_in_session >= np.repeat(left_over, lengths))
    variances = []
    for in_a_window in masks:
        values = path.compress(in_a_window, axis=-1)
        windows = centred(values.reshape(*path.shape[:-1], -1, q))
        total_squares = np.einsum("...ij,...ij->...", windows, windows)
        explained_squares = ((windows @ trend) ** 2).sum(axis=-1) / (trend @ trend)
        variances.append((total_squares - explained_squares) / values.shape[-1])
    return np.asarray(np.mean(variances, axis=0))

"""Sums of lagged products x(t) x(t-j), from which nearly every statistic is built.

The autocorrelation rho(j), its robust variance d(j) and the Fejér weights w(j) are
defined in docs/methods.rst, 'Formulas: ratios, signs and sizes'. There are three ways
to compute the same sums, and `lagged_products` picks the fastest for the input.

The Fejér weights turn autocorrelations into the variance ratio at horizon q:
VR(q) = 1 + sum of w(j) rho(j). "Robust" means valid when volatility changes. e holds
the deviations of x from its mean.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]

# BLAS starts threads above 10,000 terms of a dot product or 2**18 of a matrix
# product. They cost far more than they save on a busy machine, so a series is cut
# into pieces below those limits.
_MAX_DOT_LENGTH = 8_640
_ROW_LENGTH = 32
_MAX_ROWS = 240
# How many values are copied at a time: few enough to stay in the processor's cache.
# It is a multiple of _MAX_DOT_LENGTH and of _ROW_LENGTH * _MAX_ROWS.
_CHUNK_LENGTH = 9 * _ROW_LENGTH * _MAX_ROWS
# Matrix products are used if the lags and the values both reach these minimums. Above
# _MAX_DIRECT_LAGS, the FFT is used.
_MIN_MATRIX_LAGS = 24
_MIN_MATRIX_VALUES = 30_000
_MAX_DIRECT_LAGS = 512

# Allocate and free one large block. Until a process has done so, glibc hands every
# batch's temporary arrays back to the system, which triples the time of a bootstrap.
np.empty(2**21)


def lagged_products(x: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return the sum of x(t) x(t-j) over t, for j = 0 .. max_lag.

    `sessions` numbers each value's session, 0, 0, 1, 1, 1, 2, ... Only the pairs that
    lie within one session are then summed: see docs/methods.rst, 'Sessions'.
    """
    if sessions is not None:
        x = spaced(x, sessions, max_lag)
    if max_lag > _MAX_DIRECT_LAGS:
        return _products_by_fft(x, max_lag)
    if x.ndim == 1 and len(x) <= _MAX_DOT_LENGTH:  # one call, so less overhead
        return np.correlate(_pad_with_zeros(x, len(x) + max_lag), x)
    if max_lag < _MIN_MATRIX_LAGS or x.size < _MIN_MATRIX_VALUES:
        sum_products = _products_by_dots
    else:
        sum_products = _products_by_matrices
    # Each chunk comes with the next `max_lag` values, which its last dates pair with.
    n = x.shape[-1]
    chunk = x[..., : _CHUNK_LENGTH + max_lag]
    total = sum_products(chunk, min(n, _CHUNK_LENGTH), max_lag)
    for start in range(_CHUNK_LENGTH, n, _CHUNK_LENGTH):
        chunk = x[..., start : start + _CHUNK_LENGTH + max_lag]
        total += sum_products(chunk, min(n - start, _CHUNK_LENGTH), max_lag)
    return total


def spaced(x: Floats, sessions: Ints, gap: int) -> Floats:
    """Put `gap` zeros between sessions, so that no lag up to `gap` crosses them."""
    positions = spaced_positions(sessions, gap)
    result = np.zeros((*x.shape[:-1], positions[-1] + 1))
    result[..., positions] = x
    return result


def spaced_positions(sessions: Ints, gap: int) -> Ints:
    """Return the position at which `spaced` puts each value."""
    return np.arange(len(sessions)) + gap * sessions


def _products_by_dots(x: Floats, n: int, max_lag: int) -> Floats:
    """Sum x(t) x(t+j) over the first n dates, by a dot product for each lag."""
    n_pieces = math.ceil(n / _MAX_DOT_LENGTH)
    length = math.ceil(n / n_pieces)
    padded = _pad_with_zeros(x, n_pieces * length + max_lag)
    # shifted[..., i, j] is piece i, moved on by j dates, as a matrix of one row.
    shifted = _strided_view(
        padded, shape=(n_pieces, max_lag + 1, 1, length), steps=(length, 1, 1, 1)
    )
    unshifted = shifted[..., :1, :, :].swapaxes(-1, -2)
    return np.asarray((shifted @ unshifted).sum(axis=(-4, -2, -1)))


def _products_by_matrices(x: Floats, n: int, max_lag: int) -> Floats:
    """Sum x(t) x(t+j) over the first n dates, by matrix products: faster for many lags.

    Fold the series into the rows of a matrix X. Entry (a, b) of X'X sums products that
    lie b - a dates apart, so lag j is the sum of the j-th diagonal. That diagonal goes
    on into X' times X shifted by one row, by two rows, and so on.
    """
    width = _ROW_LENGTH
    n_pieces = math.ceil(n / (width * _MAX_ROWS))
    n_rows = math.ceil(n / (width * n_pieces))
    n_shifts = math.ceil(max_lag / width) + 1
    padded = _pad_with_zeros(x, (n_pieces * n_rows + n_shifts) * width)
    # shifted[..., i, k] is the matrix X of piece i, shifted by k rows.
    shifted = _strided_view(
        padded,
        shape=(n_pieces, n_shifts, n_rows, width),
        steps=(n_rows * width, width, width, 1),
    )
    transposed = shifted[..., :1, :, :].swapaxes(-1, -2)
    products = (transposed @ shifted).sum(axis=-4)
    side_by_side = products.swapaxes(-3, -2).reshape(*x.shape[:-1], -1)
    diagonals = _strided_view(
        side_by_side, shape=(width, max_lag + 1), steps=(n_shifts * width + 1, 1)
    )
    return np.asarray(diagonals.sum(axis=-2))


def _products_by_fft(x: Floats, max_lag: int) -> Floats:
    """Sum x(t) x(t+j) over all dates, as the inverse FFT of the power spectrum."""
    from scipy import fft  # slow to import, and needed only for long lags

    length = fft.next_fast_len(x.shape[-1] + max_lag, real=True)
    spectrum = fft.rfft(x, length)
    power = spectrum.real**2 + spectrum.imag**2
    return np.array(fft.irfft(power, length)[..., : max_lag + 1])


def _pad_with_zeros(x: Floats, length: int) -> Floats:
    padded = np.empty((*x.shape[:-1], length))
    padded[..., : x.shape[-1]] = x
    padded[..., x.shape[-1] :] = 0
    return padded


def _strided_view(x: Floats, shape: Sequence[int], steps: Sequence[int]) -> Floats:
    """View the last axis of a contiguous array as several axes, without a copy.

    One step along new axis i moves `steps[i]` values along the old one, so the views
    may overlap. Unlike `as_strided`, this raises an error if they reach beyond the
    array.
    """
    strides = (*x.strides[:-1], *(step * x.itemsize for step in steps))
    return np.ndarray((*x.shape[:-1], *shape), x.dtype, x, 0, strides)


def centred(x: Floats) -> Floats:
    """Return e, the deviations from the mean."""
    total = x.sum() if x.ndim == 1 else x.sum(axis=-1, keepdims=True)
    return np.asarray(x - total / x.shape[-1])


def autocorrelations(e: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return rho(j) for j = 1 .. max_lag, from the deviations e."""
    products = lagged_products(e, max_lag, sessions)
    return quotient(products[..., 1:], products[..., :1])


def squared_products(e: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return the sum of e(t)^2 e(t-j)^2 for j = 1 .. max_lag.

    Divided by (sum e(t)^2)^2, this is d(j), the robust variance of rho(j).
    """
    # The FFT can round a true zero to a tiny negative number.
    return np.maximum(lagged_products(e * e, max_lag, sessions)[..., 1:], 0)


def fejer_weights(horizons: Sequence[int]) -> Floats:
    """Return w(j) = 2 (1 - j/q), one row per horizon, for j = 1 .. max(q) - 1."""
    if max(horizons) > _MAX_DIRECT_LAGS:  # a cache of these would use much memory
        return _fejer_weights(tuple(horizons))
    return _cached_fejer_weights(tuple(horizons))


def _fejer_weights(horizons: tuple[int, ...]) -> Floats:
    """Compute the weight of each lag in the variance ratio of each horizon.

    The array is read-only, since callers share it through the cache.
    """
    lags = np.arange(1, max(horizons))
    w: Floats = np.maximum(2 * (1 - lags / np.array(horizons)[:, None]), 0)
    w.flags.writeable = False
    return w


_cached_fejer_weights = lru_cache(maxsize=16)(_fejer_weights)


def fejer_past(
    e: Floats, q: int, sessions: Ints | None = None, *, fft: bool = True
) -> Floats:
    """Return h(t), the sum of w(j) e(t-j) over the lags within t's session.

    A long horizon uses the FFT, whose rounding errors make each h(t) depend slightly on
    all values, later ones too. Pass `fft=False` where that must not happen.
    """
    if sessions is not None:
        past = fejer_past(spaced(e, sessions, q), q, fft=fft)
        return past[spaced_positions(sessions, q)]
    kernel = np.append(0, fejer_weights([q])[0])
    if q <= _MAX_DIRECT_LAGS or not fft:
        return np.convolve(e, kernel)[: len(e)]
    length = 2 ** (len(e) + q).bit_length()  # the next power of two
    spectrum = np.fft.rfft(e, length) * np.fft.rfft(kernel, length)
    return np.fft.irfft(spectrum)[: len(e)]


def quotient(numerator: Floats, denominator: Floats) -> Floats:
    """Divide, with NaN where the divisor is not positive.

    One constant resample must not stop a whole batch of bootstrap draws. If the user's
    own sample gives NaN, the caller raises an error that names the cause.
    """
    if denominator.size == 1 and denominator.item() > 0:  # a single test: skip np.where
        return numerator / denominator
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))

"""Lagged products, the kernel under nearly every statistic of the package."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]

# BLAS starts threads above 10,000 terms of a dot product or 2**18 of a matrix
# product. They cost far more than they save on a busy machine, so a series is cut
# into pieces below those sizes.
_DOT_PIECE = 8_640
_ROW, _ROWS = 32, 240
# What is copied at a time. It stays in the cache, and holds whole pieces of both kinds.
_SPAN = 9 * _ROW * _ROWS
_FEW_LAGS, _MANY_LAGS, _LONG = 24, 512, 30_000

# Until a process has freed one large block, glibc hands every batch's temporaries back
# to the system, and faulting them in again triples the time of a bootstrap.
np.empty(2**21)


def lagged_products(x: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return the sum of x(t) x(t-j) over t, for j = 0 .. max_lag.

    `sessions` numbers each value's session, 0, 0, 1, 1, 1, 2, ... Only the pairs that
    lie within one are then summed.
    """
    if sessions is not None:
        x = spaced(x, sessions, max_lag)
    if max_lag > _MANY_LAGS:
        return _by_fft(x, max_lag)
    if x.ndim == 1 and len(x) <= _DOT_PIECE:  # the same dot products, less set-up
        return np.correlate(_padded(x, len(x) + max_lag), x)
    kernel = _by_dots if max_lag < _FEW_LAGS or x.size < _LONG else _by_rows
    total = kernel(x[..., : _SPAN + max_lag], min(x.shape[-1], _SPAN), max_lag)
    for start in range(_SPAN, x.shape[-1], _SPAN):
        span = x[..., start : start + _SPAN + max_lag]
        total += kernel(span, min(span.shape[-1], _SPAN), max_lag)
    return total


def spaced(x: Floats, sessions: Ints, gap: int) -> Floats:
    """Put zeros between the sessions, so that no product reaches across."""
    places = spaced_places(sessions, gap)
    spaced = np.zeros((*x.shape[:-1], places[-1] + 1))
    spaced[..., places] = x
    return spaced


def spaced_places(sessions: Ints, gap: int) -> Ints:
    """Return where `spaced` puts each value."""
    return np.arange(len(sessions)) + gap * sessions


def _by_dots(x: Floats, n: int, max_lag: int) -> Floats:
    """Sum x(t) x(t+j) over the first n dates, with one dot product per lag."""
    pieces = -(-n // _DOT_PIECE)
    length = -(-n // pieces)
    padded = _padded(x, pieces * length + max_lag)
    shifted = _view(padded, (pieces, max_lag + 1, 1, length), (length, 1, 1, 1))
    unshifted = shifted[..., :1, :, :].swapaxes(-1, -2)
    return np.asarray((shifted @ unshifted).sum(axis=(-4, -2, -1)))


def _by_rows(x: Floats, n: int, max_lag: int) -> Floats:
    """Do the same with the series folded into rows, as matrix products.

    Entry (a, b) of rows' @ rows sums the products that lie b - a apart, so lag j
    is the j-th diagonal, continued into the products with the following rows.
    """
    pieces = -(-n // (_ROW * _ROWS))
    rows = -(-n // (_ROW * pieces))
    shifts = -(-max_lag // _ROW) + 1
    padded = _padded(x, (pieces * rows + shifts) * _ROW)
    shifted = _view(padded, (pieces, shifts, rows, _ROW), (rows * _ROW, _ROW, _ROW, 1))
    gram = (shifted[..., :1, :, :].swapaxes(-1, -2) @ shifted).sum(axis=-4)
    flat = gram.swapaxes(-3, -2).reshape(*x.shape[:-1], -1)
    diagonals = _view(flat, (_ROW, max_lag + 1), (shifts * _ROW + 1, 1))
    return np.asarray(diagonals.sum(axis=-2))


def _by_fft(x: Floats, max_lag: int) -> Floats:
    from scipy import fft  # slow to import, and needed only for long lags

    size = fft.next_fast_len(x.shape[-1] + max_lag, real=True)
    spectrum = fft.rfft(x, size)
    power = spectrum.real**2 + spectrum.imag**2
    return np.array(fft.irfft(power, size)[..., : max_lag + 1])


def _padded(x: Floats, length: int) -> Floats:
    padded = np.empty((*x.shape[:-1], length))
    padded[..., : x.shape[-1]] = x
    padded[..., x.shape[-1] :] = 0
    return padded


def _view(x: Floats, shape: Sequence[int], steps: Sequence[int]) -> Floats:
    """Unfold the last axis of a contiguous array; NumPy checks the bounds."""
    strides = (*x.strides[:-1], *(step * x.itemsize for step in steps))
    return np.ndarray((*x.shape[:-1], *shape), x.dtype, x, 0, strides)


def centred(x: Floats) -> Floats:
    """Return e, the deviations from the mean."""
    total = x.sum() if x.ndim == 1 else x.sum(axis=-1, keepdims=True)
    return np.asarray(x - total / x.shape[-1])


def autocorrelations(e: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return rho(j) for j = 1 .. max_lag, from deviations."""
    products = lagged_products(e, max_lag, sessions)
    return quotient(products[..., 1:], products[..., :1])


def squared_products(e: Floats, max_lag: int, sessions: Ints | None = None) -> Floats:
    """Return the sum of e(t)^2 e(t-j)^2 for j = 1 .. max_lag."""
    # The FFT can round a true zero to a tiny negative number.
    return np.maximum(lagged_products(e * e, max_lag, sessions)[..., 1:], 0)


def fejer_weights(horizons: Sequence[int]) -> Floats:
    """Return w(j) = 2 (1 - j/q), one row per horizon, for j = 1 .. max(q) - 1."""
    build = _fejer_weights if max(horizons) > _MANY_LAGS else _cached_fejer_weights
    return build(tuple(horizons))


def _fejer_weights(horizons: tuple[int, ...]) -> Floats:
    lags = np.arange(1, max(horizons))
    w: Floats = np.maximum(2 * (1 - lags / np.array(horizons)[:, None]), 0)
    w.flags.writeable = False
    return w


_cached_fejer_weights = lru_cache(maxsize=16)(_fejer_weights)


def fejer_past(
    e: Floats, q: int, sessions: Ints | None = None, *, fft: bool = True
) -> Floats:
    """Return h(t), the sum of w(j) e(t-j) over the lags within t's session.

    A long horizon takes the FFT if it may, whose rounding mixes in every other value.
    """
    if sessions is not None:
        past = fejer_past(spaced(e, sessions, q), q, fft=fft)
        return past[spaced_places(sessions, q)]
    kernel = np.append(0, fejer_weights([q])[0])
    if q <= _MANY_LAGS or not fft:
        return np.convolve(e, kernel)[: len(e)]
    size = 1 << (len(e) + q).bit_length()
    return np.fft.irfft(np.fft.rfft(e, size) * np.fft.rfft(kernel, size))[: len(e)]


def quotient(top: Floats, bottom: Floats) -> Floats:
    """Divide, with NaN where the divisor is not positive.

    A degenerate sample must not stop its batch. Callers turn a NaN of the observed
    sample into an error that names the cause.
    """
    if bottom.size == 1 and bottom.item() > 0:  # a single test's usual case, sooner
        return top / bottom
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))

"""Chen and Deo's variance ratios, raised to a power that makes them near normal."""

from collections.abc import Sequence

import numpy as np

from vrtests.core.lagged import (
    Floats,
    centred,
    fejer_weights,
    quotient,
    squared_products,
)
from vrtests.core.ratios import Ratios, overlapping_covariance


def powered_ratios(x: Floats, horizons: Sequence[int]) -> tuple[Ratios, Ratios]:
    """Return the periodogram's ratios V(q), before and after the transformation.

    That is V to the power beta, less its bias, which is 1 under the null.
    """
    n, e, q = x.shape[-1], centred(x), np.array(horizons)
    y = quotient(e, np.sqrt((e * e).sum(axis=-1, keepdims=True) / (n - 1)))
    spectrum = np.fft.rfft(y)[..., 1 : (n + 1) // 2]
    periodogram = (spectrum.real**2 + spectrum.imag**2) / (2 * np.pi * n)
    half_angles = np.pi / n * np.arange(1, (n + 1) // 2)
    sines = np.sin(half_angles)
    vr, beta = np.empty((*x.shape[:-1], len(q))), np.empty(len(q))
    for i, horizon in enumerate(horizons):
        window = (np.sin(horizon * half_angles) / sines) ** 2 / horizon
        vr[..., i] = 4 * np.pi * (periodogram * window).sum(axis=-1) / (n - horizon)
        first, second, third = window.sum(), (window**2).sum(), (window**3).sum()
        beta[i] = 1 - 2 / 3 * first * third / second**2
    covariance = _covariance(y, horizons)
    bias = beta * (beta - 1) * covariance.diagonal(axis1=-2, axis2=-1) / 2
    powered = Ratios(vr**beta - bias, np.outer(beta, beta) * covariance)
    return Ratios(vr, covariance), powered


def _covariance(y: Floats, horizons: Sequence[int]) -> Floats:
    """Return the ratios' finite-sample covariance S, from standardised returns.

    Its estimate need not be positive definite at long horizons, and is then NaN.
    """
    n, q, lags = y.shape[-1], np.array(horizons), np.arange(1, max(horizons))
    tau = squared_products(y, len(lags)) / (n - lags - 4)
    a = ((n - lags) * tau + lags) / n**2
    stretch = n / (n - q)
    v = n / (n - 1) - q * stretch
    g = stretch * (a @ fejer_weights(horizons).T)
    mixed = g[..., :, None] * v
    s = (
        np.outer(stretch, stretch) * overlapping_covariance(a, horizons)
        + 2 * (mixed + mixed.swapaxes(-1, -2)) / n
        + 2 * np.outer(v, v) / n**2
    )
    s[np.linalg.eigvalsh(np.nan_to_num(s))[..., 0] <= 0] = np.nan
    return np.asarray(s)

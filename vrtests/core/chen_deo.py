"""Chen and Deo's (2006) variance ratios, raised to a power that makes them near normal.

The one-letter names are those of docs/more-methods.rst, 'Chen and Deo's ratio'.

At a long horizon q a ratio is skewed, and its usual z hardly ever finds mean reversion.
The power removes that skewness.
"""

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
    """Return the ratios V(q), computed from the periodogram, and their transforms.

    A transform is V to the power beta, less its bias. It is 1 under the null.
    """
    n = x.shape[-1]
    e = centred(x)
    std = np.sqrt((e * e).sum(axis=-1, keepdims=True) / (n - 1))
    standardised = quotient(e, std)
    # Keep the Fourier frequencies that lie strictly between 0 and pi.
    spectrum = np.fft.rfft(standardised)[..., 1 : (n + 1) // 2]
    periodogram = (spectrum.real**2 + spectrum.imag**2) / (2 * np.pi * n)
    half_frequencies = np.pi / n * np.arange(1, (n + 1) // 2)
    sines = np.sin(half_frequencies)

    vr = np.empty((*x.shape[:-1], len(horizons)))
    beta = np.empty(len(horizons))
    for i, q in enumerate(horizons):
        kernel = (np.sin(q * half_frequencies) / sines) ** 2 / q  # the manual's W
        vr[..., i] = 4 * np.pi * (periodogram * kernel).sum(axis=-1) / (n - q)
        beta[i] = 1 - 2 / 3 * kernel.sum() * (kernel**3).sum() / (kernel**2).sum() ** 2

    covariance = _finite_sample_covariance(standardised, horizons)
    bias = beta * (beta - 1) * covariance.diagonal(axis1=-2, axis2=-1) / 2
    powered = Ratios(vr**beta - bias, np.outer(beta, beta) * covariance)
    return Ratios(vr, covariance), powered


def _finite_sample_covariance(standardised: Floats, horizons: Sequence[int]) -> Floats:
    """Estimate S, the covariance matrix of the ratios, from standardised returns.

    The estimate need not be positive definite at long horizons, and is then all NaN.
    """
    n = standardised.shape[-1]
    q = np.array(horizons)
    lags = np.arange(1, max(horizons))
    tau = squared_products(standardised, len(lags)) / (n - lags - 4)
    a = ((n - lags) * tau + lags) / n**2
    inflation = n / (n - q)  # the manual's u is this times w(j)
    v = n / (n - 1) - q * inflation
    g = inflation * (a @ fejer_weights(horizons).T)
    g_times_v = g[..., :, None] * v
    covariance = (
        np.outer(inflation, inflation) * overlapping_covariance(a, horizons)
        + 2 * (g_times_v + g_times_v.swapaxes(-1, -2)) / n
        + 2 * np.outer(v, v) / n**2
    )
    smallest_eigenvalue = np.linalg.eigvalsh(np.nan_to_num(covariance))[..., 0]
    covariance[smallest_eigenvalue <= 0] = np.nan
    return np.asarray(covariance)

"""Notes on data for which a p-value misleads. Each check returns its note, or ""."""

from __future__ import annotations

import numpy as np

from vrtests.core import codings, fri
from vrtests.core.lagged import Floats, centred, lagged_products
from vrtests.core.ratios import Ratios

HEAVY_ENDS = (
    "Large returns at an end of the sample move VR by more than a standard error, "
    'which the asymptotic p-value does not allow for. Prefer estimator="fejer" or '
    'fit("bootstrap").'
)
CLUSTERED_ZEROS = (
    "Zero returns come in clusters, and with one sign they look like persistent "
    'direction. Pass zeros="drop" where a test has it, or remove them first.'
)
TICK_GRID = (
    "Many sizes crowd around a cut point, as on a coarse grid of ticks, so the size "
    "class follows the price level. Test price changes in whole ticks instead."
)


def few_periods(n: int, q: int) -> str:
    if n >= max(10 * q, 50):
        return ""
    return (
        f"{n} returns are few for a horizon of {q}, so the asymptotic p-value is "
        'rough. Prefer fit("bootstrap").'
    )


def heavy_ends(ratios: Ratios) -> str:
    return HEAVY_ENDS if ratios.ends_matter.any() else ""


def skewness(x: Floats) -> str:
    """Lagged products have the square of the returns' skewness, and z inherits it."""
    e = centred(x)
    if np.mean(e * e * e) ** 2 / np.mean(e * e) ** 3 < 0.2 * len(x) ** 0.5:
        return ""
    return (
        "The returns are very skewed for their number, which can make the robust z and "
        "its bootstrap reject too often. Check with WrightTest."
    )


def clustered_zeros(x: Floats) -> str:
    """Zeros add their own autocovariance to that of the signs."""
    zero, n = x == 0, len(x)
    if not zero.any():
        return ""
    covariance = lagged_products(centred(zero * 1.0), min(19, n // 2))[1:] / n
    shifts = covariance[0], fri.channel_z(covariance, np.ones(len(covariance)))
    return CLUSTERED_ZEROS if max(shifts) * n**0.5 > 0.4 else ""  # in units of z


def tick_grid(x: Floats, classes: int = 2) -> str:
    """A smooth law puts about 2% of its sizes within 2% of a cut; ties do no harm."""
    size = np.abs(x)
    for cut in codings.quantile_cuts(size, classes):
        near = np.count_nonzero((np.abs(size - cut) < 0.02 * cut) & (size != cut))
        if near > 0.05 * len(x) + 10:
            return TICK_GRID
    return ""

"""The augmented Dickey-Fuller statistic, in memory that grows only with the series.

It is that of statsmodels' ``adfuller(y, regression="ct")``, which keeps a whole
regression for every number of lags. Here one small triangular matrix serves them all.
The test is that of Said and Dickey (1984), and is the `adf` of docs/battery.rst.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vrtests.core.lagged import Floats

FEWEST_RETURNS = 5
_BLOCK_ROWS = 2048  # rows of the regression that are held at a time
_LEVEL_COLUMN = 2  # the column of the lagged level, after the constant and the trend
_ROUNDING = 1e-20  # the share of the sum of squares that an exact fit may leave


def dickey_fuller(x: Floats) -> float:
    """Return the t-ratio of b in x(t) = a + c t + b y(t-1) + lags of x + error.

    y is the cumulative sum of the returns x. The number of lags is chosen by AIC.
    The result is NaN if the fit is exact or not unique.
    """
    lags = _lags_by_aic(x)
    factor = _triangular_factor(x, lags)
    design, target = factor[:, :-1], factor[:, -1]
    coefficients, ssr, rank = _least_squares(design, target)
    if rank < design.shape[1] or ssr <= _ROUNDING * (target @ target):
        return math.nan
    variance = ssr / (len(x) - lags - rank)
    weights = np.linalg.pinv(design)[_LEVEL_COLUMN]
    stderr = math.sqrt(variance * (weights @ weights))
    return float(coefficients[_LEVEL_COLUMN] / stderr)


def _lags_by_aic(x: Floats) -> int:
    """Choose the lags, up to Schwert's (1989) bound, with all fits on the same rows."""
    n_levels = len(x) + 1
    # Schwert's bound is 12 (n / 100)^(1/4). The second bound leaves a short sample more
    # rows than coefficients.
    max_lags = min(math.ceil(12 * (n_levels / 100) ** 0.25), n_levels // 2 - 3)
    factor = _triangular_factor(x, max_lags)
    criteria = []
    for lags in range(max_lags + 1):
        design = factor[:, : _LEVEL_COLUMN + 1 + lags]
        _, ssr, rank = _least_squares(design, factor[:, -1])
        fit = (len(x) - max_lags) * math.log(ssr) if ssr else -math.inf
        criteria.append(fit + 2 * rank)
    return int(np.argmin(criteria))


def _triangular_factor(x: Floats, lags: int) -> Floats:
    """Return R of the QR decomposition of [1, t, y(t-1), x(t-1) .. x(t-lags), x(t)].

    A regression among R's columns has the same coefficients and the same sum of squared
    residuals as one among the full columns. R is updated one block of rows at a time.
    """
    windows = sliding_window_view(x, lags + 1)[:, ::-1]
    levels = np.append(0, x.cumsum())[lags:-1]
    # Beside the lags there are 4 columns: 1, t, y(t-1) and x(t).
    factor = np.empty((0, lags + 4))
    for start in range(0, len(windows), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        current, past = windows[rows, 0], windows[rows, 1:]
        trend = start + np.arange(1, len(current) + 1)
        block = np.column_stack(
            [np.ones(len(current)), trend, levels[rows], past, current]
        )
        factor = np.asarray(np.linalg.qr(np.vstack([factor, block]), mode="r"))
    return factor


def _least_squares(design: Floats, target: Floats) -> tuple[Floats, float, int]:
    """Return the coefficients, the sum of squared residuals and the design's rank."""
    coefficients, _, rank, _ = np.linalg.lstsq(design, target, rcond=None)
    residuals = target - design @ coefficients
    return coefficients, float(residuals @ residuals), int(rank)

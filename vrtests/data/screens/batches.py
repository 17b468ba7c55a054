"""A quick check of many short samples at once, to pick those that need the screens.

A study of many periods cannot afford the screens on each. Every rule here is looser
than the screen that it stands for, so it picks more samples than will get a warning.
Faults of a whole series, such as a wrong kind or a price limit, are not looked for.
"""

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.data.screens.evidence import NORMAL_IQR
from vrtests.data.screens.stale import LONG_RUN, most_pairs_if_thin

_OUTLIER_Z = 6  # robust standard deviations; the screens ask for 7 or more
_SMOOTH_AUTOCORRELATION = 0.5  # below this, no screen warns that returns are levels
_TINY_RANGE = 1e-4  # of the series' largest return: may be rounding error alone


def may_warn(returns: Floats, q: int) -> NDArray[np.bool_]:
    """Mark the samples whose test, at horizons up to q, may warn or refuse.

    Each row of `returns` is one sample. They are cut from the scaled values of a
    `Sample`, so the largest return of the whole series is about 1.
    """
    is_move = returns != 0
    return np.asarray(
        _has_outlier(returns, is_move)
        | _is_stale(is_move, q)
        | _is_smooth(returns)
        | (np.ptp(returns, axis=1) < _TINY_RANGE)
    )


def _has_outlier(returns: Floats, is_move: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark the rows with a return far outside the quartiles of their nonzero returns.

    That may be a spike, a jump, a code for a missing value or a crash at an end.
    """
    ordered = np.sort(np.where(is_move, returns, np.nan), axis=1)  # the zeros go last
    rows = np.arange(len(returns))
    n_moves = is_move.sum(axis=1)
    lower_quartile = ordered[rows, n_moves // 4]
    upper_quartile = ordered[rows, n_moves - 1 - n_moves // 4]
    centre = (lower_quartile + upper_quartile) / 2
    robust_std = (upper_quartile - lower_quartile) / NORMAL_IQR
    farthest = np.abs(returns - centre[:, None]).max(axis=1)
    return np.asarray(farthest > _OUTLIER_Z * robust_std)


def _is_stale(is_move: NDArray[np.bool_], q: int) -> NDArray[np.bool_]:
    """Mark the rows with thin trading, or with a long run of one price."""
    adjacent_moves = (is_move[:, 1:] & is_move[:, :-1]).sum(axis=1)
    is_thin = adjacent_moves <= most_pairs_if_thin(q)
    moves_so_far = is_move.cumsum(axis=1)
    run = LONG_RUN - 1  # the zero returns between that many equal prices
    stands_still = (moves_so_far[:, run:] == moves_so_far[:, :-run]).any(axis=1)
    return np.asarray(is_thin | stands_still)


def _is_smooth(returns: Floats) -> NDArray[np.bool_]:
    """Mark the rows that look like levels, or whose returns are nearly constant."""
    deviations = centred(returns)
    nearly_constant = np.abs(returns.mean(axis=1)) > 3 * deviations.std(axis=1)
    lag_one = autocorrelations(deviations, 1)[:, 0]
    return np.asarray(nearly_constant | (lag_one > _SMOOTH_AUTOCORRELATION))

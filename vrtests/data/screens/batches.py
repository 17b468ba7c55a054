"""A quick check of many short samples at once, to pick those that need the screens.

A study of many periods cannot afford the screens on each. Every rule here is looser
than the screen that it stands for, so it picks more samples than will get a warning.
Faults of a whole series, such as a wrong kind or a price limit, are not looked for.

The *screens* are the checks for faults in the data. A *move* is a nonzero return. A
*spike* is a huge return that a later one undoes, and a *jump* is one that stays. In
*thin* trading, hardly any two moves are close together. *Levels* are prices or rates
that were given as returns.
"""

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import Floats, centred
from vrtests.data.screens.evidence import NORMAL_IQR
from vrtests.data.screens.leaps import JUMP_Z, LEAP_Z, short_sample_factor
from vrtests.data.screens.stale import LONG_RUN, most_pairs_if_thin

# The screens' limits are lowered by this factor. In a long sample, a screen reads its
# quartiles from some of the returns, so they differ a little from ours.
_MARGIN = 0.85
_SMOOTH_AUTOCORRELATION = 0.5  # below this, no screen warns that returns are levels
_TINY_RANGE = 1e-4  # of the series' largest return: may be rounding error alone


def may_warn(
    returns: Floats, q: int, ends_matter: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Mark the samples whose test, at horizons up to q, may warn or refuse.

    Each row of `returns` is one sample. They are cut from the scaled values of a
    `Sample`, so the largest return of the whole series is about 1. `ends_matter`
    marks the samples whose first or last returns move a ratio by a standard error.
    """
    is_move = returns != 0
    return np.asarray(
        _has_leaps(returns, is_move, ends_matter)
        | _is_stale(is_move, q)
        | _is_smooth(returns)
        | (np.ptp(returns, axis=1) < _TINY_RANGE)
    )


def _has_leaps(
    returns: Floats, is_move: NDArray[np.bool_], ends_matter: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Mark the rows that may have a spike, a jump or a crash at an end.

    As in leaps.py, a return is measured against the quartiles of the nonzero returns.
    """
    ordered = np.sort(np.where(is_move, returns, np.nan), axis=1)  # the zeros go last
    rows = np.arange(len(returns))
    n_moves = is_move.sum(axis=1)
    lower_quartile = ordered[rows, n_moves // 4]
    upper_quartile = ordered[rows, n_moves - 1 - n_moves // 4]
    centre = (lower_quartile + upper_quartile) / 2
    # A standard deviation from the quartiles, which outliers do not affect.
    robust_std = (upper_quartile - lower_quartile) / NORMAL_IQR
    sizes = np.abs(returns - centre[:, None])
    largest = sizes.max(axis=1)
    std = _MARGIN * robust_std
    leap_std = std * short_sample_factor(returns.shape[1])
    two_leaps = np.count_nonzero(sizes > LEAP_Z * leap_std[:, None], axis=1) >= 2
    jump = largest > JUMP_Z * leap_std
    heavy_end = ends_matter & (largest > LEAP_Z * std)
    return np.asarray(two_leaps | jump | heavy_end)


def _is_stale(is_move: NDArray[np.bool_], q: int) -> NDArray[np.bool_]:
    """Mark the rows with thin trading, or with a long run of one price."""
    adjacent_moves = (is_move[:, 1:] & is_move[:, :-1]).sum(axis=1)
    is_thin = adjacent_moves <= most_pairs_if_thin(q)
    moves_so_far = is_move.cumsum(axis=1, dtype=np.int32)
    run = LONG_RUN - 1  # the zero returns between that many equal prices
    stands_still = (moves_so_far[:, run:] == moves_so_far[:, :-run]).any(axis=1)
    return np.asarray(is_thin | stands_still)


def _is_smooth(returns: Floats) -> NDArray[np.bool_]:
    """Mark the rows that look like levels, or whose returns are nearly constant."""
    e = centred(returns)
    sum_of_squares = np.einsum("ij,ij->i", e, e)
    lag_one_products = np.einsum("ij,ij->i", e[:, 1:], e[:, :-1])
    mean = returns[:, 0] - e[:, 0]
    # The mean is over three standard deviations from zero.
    nearly_constant = np.abs(mean) > 3 * np.sqrt(sum_of_squares / returns.shape[1])
    autocorrelated = lag_one_products > _SMOOTH_AUTOCORRELATION * sum_of_squares
    return np.asarray(nearly_constant | autocorrelated)

"""A first look at many short samples at once, to pick those that need the screens.

Each rule is looser than the screen that it stands for, so it picks more than will warn.
Faults of a whole series, such as a wrong kind or a price limit, are not looked for.
"""

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import Floats, autocorrelations, centred
from vrtests.data.screens.stale import LONG_RUN, most_pairs_if_thin

_FAR = 6  # robust standard deviations; the screens ask for 7 or more
_SMOOTH = 0.5  # a lag-1 autocorrelation below which nothing is taken for levels
_TINY = 1e-4  # of the series' largest return: may be rounding error alone


def may_warn(returns: Floats, q: int) -> NDArray[np.bool_]:
    """Mark the rows whose test, at horizons up to q, may warn or refuse.

    The returns are those of a `Sample`, so the largest in its series is about 1.
    """
    moves = returns != 0
    return np.asarray(
        _has_outlier(returns, moves)
        | _is_stale(moves, q)
        | _is_smooth(returns)
        | (np.ptp(returns, axis=1) < _TINY)
    )


def _has_outlier(returns: Floats, moves: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Look for a spike, a jump, a code for a missing value or a large end."""
    ordered = np.sort(np.where(moves, returns, np.nan), axis=1)  # the zeros go last
    rows, count = np.arange(len(returns)), moves.sum(axis=1)
    lower, upper = ordered[rows, count // 4], ordered[rows, count - 1 - count // 4]
    centre, spread = (lower + upper) / 2, (upper - lower) / 1.349
    farthest = np.abs(returns - centre[:, None]).max(axis=1)
    return np.asarray(farthest > _FAR * spread)


def _is_stale(moves: NDArray[np.bool_], q: int) -> NDArray[np.bool_]:
    """Look for thin trading, or a long run of one price."""
    adjacent_moves = (moves[:, 1:] & moves[:, :-1]).sum(axis=1)
    thin = adjacent_moves <= most_pairs_if_thin(q)
    so_far, run = moves.cumsum(axis=1), LONG_RUN - 1
    stands_still = (so_far[:, run:] == so_far[:, :-run]).any(axis=1)
    return np.asarray(thin | stands_still)


def _is_smooth(returns: Floats) -> NDArray[np.bool_]:
    """Look for levels, or for returns that are constant or nearly so."""
    deviations = centred(returns)
    steady = np.abs(returns.mean(axis=1)) > 3 * deviations.std(axis=1)
    return np.asarray(steady | (autocorrelations(deviations, 1)[:, 0] > _SMOOTH))

"""Statistics that ask whether any function of past returns predicts the next one.

Each statistic is returned as a function of the wild bootstrap's multipliers eta, with
one row for each draw. The past returns stay as they were observed, and multipliers of 1
give the sample's own value. See docs/more-methods.rst, 'Martingale tests'.
"""

from collections.abc import Callable

import numpy as np

from vrtests.core.lagged import Floats, centred, quotient
from vrtests.core.resampling import Statistic

_KERNEL_TOLERANCE = 1e-11
_PAIRS_AT_A_TIME = 2**18  # booleans that are turned into floats, to bound the memory


def generalized_spectral(x: Floats, lags: int) -> Statistic:
    """Return Escanciano and Velasco's (2006) D, summed over the first lags."""
    n = len(x)
    y = centred(x) / x.std(ddof=1)
    factor = kernel_factor(y)
    factor_means = [factor[: n - j].mean(axis=0) for j in range(1, lags + 1)]

    def statistic(eta: Floats) -> Floats:
        total = np.zeros(len(eta))
        for j, factor_mean in enumerate(factor_means, start=1):
            z = eta[:, j:] * centred(y[j:])
            # For the kernel K = F F', z' K z is the squared length of z' F. The second
            # term has the effect of centring z again.
            sums = z @ factor[: n - j] - z.sum(axis=-1, keepdims=True) * factor_mean
            total += (sums * sums).sum(axis=-1) / ((n - j) * (np.pi * j) ** 2)
        return total

    return statistic


def kernel_factor(y: Floats) -> Floats:
    """Return a narrow F with F F' = exp(-(y(t) - y(u))^2 / 2), by pivoted Cholesky.

    The kernel is so smooth that a few dozen columns reproduce it, whatever n is. So
    the n by n matrix of the kernel is never formed.
    """
    n = len(y)
    columns = np.empty((16, n))  # F', with room that grows as it is needed
    unexplained = np.ones(n)  # the diagonal of the kernel, less that of F F'
    rank = 0
    pivot = unexplained.argmax()
    while unexplained[pivot] > _KERNEL_TOLERANCE:
        if rank == len(columns):
            columns = np.concatenate([columns, np.empty((16, n))])
        kernel = np.exp(-((y - y[pivot]) ** 2) / 2)
        residual = kernel - columns[:rank, pivot] @ columns[:rank]
        columns[rank] = residual / np.sqrt(unexplained[pivot])
        unexplained -= columns[rank] ** 2
        rank += 1
        pivot = unexplained.argmax()
    return columns[:rank].T


def marked_process(x: Floats, lags: int, *, largest: bool) -> Statistic:
    """Return a statistic of Domínguez and Lobato (2003).

    M(u) sums the deviations ("marks") of the dates whose past returns are all at most
    those of date u. The Cramér-von Mises statistic is the scaled mean of M^2. With
    `largest`, the Kolmogorov-Smirnov statistic is the scaled maximum of |M|.
    """
    e = centred(x)
    n_dates = len(x) - lags
    sum_marks = _sums_by_sorting(x[:-1]) if lags == 1 else _sums_by_comparing(x, lags)

    def statistic(eta: Floats) -> Floats:
        marks = centred(eta * e)
        m_squared = sum_marks(marks[:, lags:]) ** 2
        sum_of_squares = (marks * marks).sum(axis=-1)
        if largest:
            return np.sqrt(quotient(m_squared.max(axis=-1), sum_of_squares))
        return quotient(m_squared.sum(axis=-1) / n_dates, sum_of_squares)

    return statistic


def _sums_by_sorting(past: Floats) -> Callable[[Floats], Floats]:
    """Return a function from the marks to M, for a past of one return.

    See `marked_process` for the marks and M. With the dates sorted by their past
    return, M is a cumulative sum. It is left in that order, which changes neither its
    mean square nor its maximum.
    """
    order = past.argsort()
    # Dates with equal past returns share one M: the sum up to the last of them.
    last_tie = past[order].searchsorted(past[order], "right") - 1

    def sum_marks(marks: Floats) -> Floats:
        cumulative = marks.take(order, axis=-1).cumsum(axis=-1)
        return cumulative.take(last_tie, axis=-1)

    return sum_marks


def _sums_by_comparing(x: Floats, lags: int) -> Callable[[Floats], Floats]:
    """Return a function from the marks to M, for a past of several returns.

    Such pasts cannot be sorted. So every pair of dates is compared once, and the result
    is kept in one byte, in blocks of rows.
    """
    n_dates = len(x) - lags
    n_rows = max(1, _PAIRS_AT_A_TIME // n_dates)
    pasts = [x[k : k + n_dates] for k in range(lags)]
    blocks = []
    for start in range(0, n_dates, n_rows):
        at_most = [past <= past[start : start + n_rows, None] for past in pasts]
        blocks.append(np.logical_and.reduce(at_most))

    def sum_marks(marks: Floats) -> Floats:
        return np.hstack([marks @ block.astype(float).T for block in blocks])

    return sum_marks

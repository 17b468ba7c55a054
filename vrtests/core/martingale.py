"""Whether any function of past returns predicts the next one.

A statistic is returned as a function of a batch of multipliers. The past stays as it
was observed, and multipliers of 1 give the sample's own value.
"""

from collections.abc import Callable

import numpy as np

from vrtests.core.lagged import Floats, centred, quotient
from vrtests.core.resampling import Statistic

_KERNEL_ERROR = 1e-11
_BLOCK = 2**18  # indicators turned into floats at a time


def generalized_spectral(x: Floats, lags: int) -> Statistic:
    """Return Escanciano and Velasco's D, summed over the first lags."""
    n, y = len(x), centred(x) / x.std(ddof=1)
    features = kernel_factor(y)
    means = [features[: n - j].mean(axis=0) for j in range(1, lags + 1)]

    def statistic(eta: Floats) -> Floats:
        total = np.zeros(len(eta))
        for j, mean in enumerate(means, start=1):
            z = eta[:, j:] * centred(y[j:])
            # The second term centres z again.
            sums = z @ features[: n - j] - z.sum(axis=-1, keepdims=True) * mean
            total += (sums * sums).sum(axis=-1) / ((n - j) * (np.pi * j) ** 2)
        return total

    return statistic


def kernel_factor(y: Floats) -> Floats:
    """Return a narrow F with F F' = exp(-(y(t) - y(u))^2 / 2), by pivoted Cholesky.

    The kernel is so smooth that a few dozen columns reproduce it, whatever n is.
    """
    rows, unexplained, rank = np.empty((16, len(y))), np.ones(len(y)), 0
    while unexplained[pivot := unexplained.argmax()] > _KERNEL_ERROR:
        if rank == len(rows):
            rows = np.concatenate([rows, np.empty((16, len(y)))])
        kernel = np.exp(-((y - y[pivot]) ** 2) / 2)
        rest = kernel - rows[:rank, pivot] @ rows[:rank]
        rows[rank] = rest / np.sqrt(unexplained[pivot])
        unexplained -= rows[rank] ** 2
        rank += 1
    return rows[:rank].T


def marked_process(x: Floats, lags: int, *, largest: bool) -> Statistic:
    """Return Domínguez and Lobato's Cramér-von Mises statistic, or the largest |M|."""
    e, m = centred(x), len(x) - lags
    below = _sums_by_sorting(x[:-1]) if lags == 1 else _sums_by_comparing(x, lags)

    def statistic(eta: Floats) -> Floats:
        marks = centred(eta * e)
        squares, energy = below(marks[:, lags:]) ** 2, (marks * marks).sum(axis=-1)
        if largest:
            return np.sqrt(quotient(squares.max(axis=-1), energy))
        return quotient(squares.sum(axis=-1) / m, energy)

    return statistic


def _sums_by_sorting(past: Floats) -> Callable[[Floats], Floats]:
    """Sum the marks of the dates whose past is at most each date's, in sorted order."""
    order = past.argsort()
    last_tie = past[order].searchsorted(past[order], "right") - 1
    return lambda marks: marks.take(order, -1).cumsum(axis=-1).take(last_tie, -1)


def _sums_by_comparing(x: Floats, lags: int) -> Callable[[Floats], Floats]:
    """Do the same for a past of several returns, with a byte for each pair of dates."""
    m = len(x) - lags
    step = max(1, _BLOCK // m)
    pasts = [x[k : k + m] for k in range(lags)]
    blocks = [
        np.logical_and.reduce([past <= past[i : i + step, None] for past in pasts])
        for i in range(0, m, step)
    ]
    return lambda marks: np.hstack([marks @ block.astype(float).T for block in blocks])

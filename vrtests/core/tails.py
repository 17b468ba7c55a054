"""The law of a variance ratio far in its tails, where its skewness matters."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaincc, ndtri

from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints, centred, fejer_weights, quotient, spaced
from vrtests.core.ratios import Ratios

_BINS = 32  # to a horizon, which bounds the work on a long one
_PIECE = 256  # dates in a matrix product: too few for BLAS to start threads
_SPAN = 8 * _PIECE  # dates at a time, which stay in the cache
_SYMMETRIC = 1e-4  # a skewness that does not count
_DECISIVE = 0.2  # above this p-value, no verdict hangs on the skewness


def tail_scores(
    x: Floats | list[Floats],
    ratios: Ratios,
    horizons: Sequence[int],
    *,
    robust: bool = True,
    demean: bool = True,
    sessions: Ints | None = None,
) -> Floats:
    """Return a z for each ratio of x that is standard normal far into both tails.

    An overlapping estimator is judged by the Fejér ratio that it starts from, since
    no law allows for its edge terms. A list holds series that may differ in length.
    """
    blocks = ratios.fejer is None
    lengths = [[len(one)] for one in x] if isinstance(x, list) else x.shape[-1]
    mean = 1 - (np.array(horizons) - 1) / lengths if demean else 1.0
    ratio = (ratios.vr if ratios.fejer is None else ratios.fejer) / mean
    stderr = np.broadcast_to(ratios.stderr, ratio.shape)
    z, cubed = quotient(ratio - 1, stderr), cube_root_z(ratio, stderr**2)
    scores = cubed.copy()
    limit = distributions.critical_value(_DECISIVE / len(horizons))
    for place in map(tuple, np.argwhere(cubed > limit)):
        series = x[place[0]] if isinstance(x, list) else x[place[:-1]]
        q, n = horizons[place[-1]], len(series)
        if blocks:
            series = series[: n - n % q]
        squares = (centred(series) if demean else series) ** 2
        shares = squares / squares.sum() if robust else np.full(len(squares), 1 / n)
        if blocks:
            cumulant = block_third_cumulant(shares, q)
        else:
            cumulant = third_cumulant(shares, q, sessions)
        scores[place] = gamma_z(z[place], cumulant / stderr[place] ** 3)
    if blocks:  # a few blocks fit none of these laws well, so the mildest decides
        return np.asarray(scores.clip(np.minimum(z, 0), np.maximum(cubed, 0)))
    return scores


def null_mean(e: Floats, q: int) -> float:
    """Return the mean Fejér ratio of a random walk with these deviations' sizes.

    The estimated drift takes most from the dates that have most neighbours.
    """
    n, w = len(e), fejer_weights([q])[0]
    before = np.append(0, w.cumsum())[np.minimum(np.arange(n), q - 1)]
    neighbours = before + before[::-1]
    weighted = (e * e) @ neighbours / (e @ e)
    return float(1 - (weighted - before.mean()) / (n - 1))


def cube_root_z(ratio: Floats, variance: Floats) -> Floats:
    """Return Wilson and Hilferty's normal score of a ratio whose null mean is 1."""
    return quotient(np.cbrt(ratio) - 1 + variance / 9, np.sqrt(variance) / 3)


def gamma_z(z: float, skewness: float) -> float:
    """Return the normal score of z > 0 in a gamma law of that skewness, at most z."""
    if skewness < _SYMMETRIC:
        return z
    shape = 4 / skewness**2
    return min(z, float(-ndtri(gammaincc(shape, shape + z * shape**0.5))))


def third_cumulant(shares: Floats, q: int, sessions: Ints | None = None) -> float:
    """Return that of the Fejér ratio, given each return's share of the variance.

    It is 6 times the sum of w(a) w(b) w(b-a) v(t) v(t+a) v(t+b) over 0 < a < b < q.
    Beyond q = 32, neighbouring dates are taken together, in bins.
    """
    if sessions is not None:
        shares = spaced(shares, sessions, q)
    width = -(-q // _BINS)
    ones, twos, threes = _bin_products(shares, width)
    lags = np.arange(1, -(-q // width))
    w = 2 * (1 - width * lags / q)
    triples = _triple_products(ones, len(lags))
    between = np.triu(w[np.abs(lags[:, None] - lags) - 1], 1)
    total = w @ (between * triples) @ w
    if width > 1:  # two or three of the dates may share a bin
        close = 2 * (1 - (width + 1) / (3 * q))  # w at their mean distance
        kernel = np.concatenate([w[::-1], [0], w]) ** 2
        around = np.convolve(ones, kernel)[len(w) : -len(w)]
        total += close * (twos * around).sum() + close**3 * threes.sum()
    return float(6 * total)


def block_third_cumulant(shares: Floats, q: int) -> float:
    """Do the same for sums that do not overlap, where every pair has the weight 2."""
    return float(6 * 2**3 * _bin_products(shares, q)[2].sum())


def _triple_products(x: Floats, max_lag: int) -> Floats:
    """Return the sum of x(t) x(t+a) x(t+b) for a and b from 1 to max_lag; x >= 0."""
    n = len(x) + -len(x) % _PIECE
    padded = np.append(x, np.zeros(n - len(x) + max_lag))
    later, roots = sliding_window_view(padded[1:], n), np.sqrt(padded[:n])
    total = np.zeros((max_lag, max_lag))
    for start in range(0, n, _SPAN):
        span = slice(start, start + _SPAN)
        pieces = (later[:, span] * roots[span]).reshape(max_lag, -1, _PIECE)
        pieces = pieces.swapaxes(0, 1)
        total += (pieces @ pieces.swapaxes(1, 2)).sum(axis=0)
    return total


def _bin_products(x: Floats, width: int) -> tuple[Floats, Floats, Floats]:
    """Sum each bin's values, the products of two of them, and those of three."""
    bins = np.append(x, np.zeros(-len(x) % width)).reshape(-1, width)
    ones, twos, threes = np.zeros((3, len(bins)))
    for values in bins.T:
        threes += twos * values
        twos += ones * values
        ones += values
    return ones, twos, threes

"""The distribution of a variance ratio far in its tails, where its skewness matters.

This gives `pvalue_tail`. See docs/methods.rst, 'The far tail'.

A correction for many tests reads very small p-values, and there the normal p-value of
momentum is too small. The "Fejér ratio" is 1 plus the sum of w(j) times the
autocorrelation at lag j, with w(j) = 2 (1 - j/q). Other ratios of overlapping sums
differ from it by "edge terms", from the ends of the sample. The "blocks" ratio uses
sums that do not overlap.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaincc, ndtri

from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints, centred, fejer_weights, quotient, spaced
from vrtests.core.ratios import Ratios

_MAX_BINS = 32  # in one horizon, which bounds the work on a long one
_PIECE_LENGTH = 256  # dates in a matrix product: too few for BLAS to start threads
_CHUNK_LENGTH = 8 * _PIECE_LENGTH  # dates at a time, which stay in the cache
_NEGLIGIBLE_SKEWNESS = 1e-4
_LARGE_PVALUE = 0.2  # above this, no verdict depends on the skewness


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

    Most ratios get the z of their cube root. Those far in the right tail get that of a
    gamma distribution with their own skewness, which takes longer to compute.

    An overlapping estimator is replaced by its Fejér ratio, since neither distribution
    allows for edge terms. A list `x` holds series that may differ in length.
    """
    is_blocks = ratios.fejer is None
    vr = ratios.vr if ratios.fejer is None else ratios.fejer
    lengths = [[len(series)] for series in x] if isinstance(x, list) else x.shape[-1]
    # Estimating the drift lowers a random walk's ratio by about (q - 1) / n.
    mean = 1 - (np.array(horizons) - 1) / lengths if demean else 1.0
    ratio = vr / mean
    stderr = np.broadcast_to(ratios.stderr, ratio.shape)
    plain_z = quotient(ratio - 1, stderr)
    root_z = cube_root_z(ratio, stderr**2)

    scores = root_z.copy()
    far_right = root_z > distributions.critical_value(_LARGE_PVALUE / len(horizons))
    for index in map(tuple, np.argwhere(far_right)):  # the series, then the horizon
        series = x[index[0]] if isinstance(x, list) else x[index[:-1]]
        q = horizons[index[-1]]
        n = len(series)
        if is_blocks:
            series = series[: n - n % q]
        squares = (centred(series) if demean else series) ** 2
        shares = squares / squares.sum() if robust else np.full(len(squares), 1 / n)
        if is_blocks:
            cumulant = block_third_cumulant(shares, q)
        else:
            cumulant = third_cumulant(shares, q, sessions)
        skewness = cumulant / stderr[index] ** 3
        scores[index] = gamma_z(plain_z[index], skewness)
    if is_blocks:  # a few blocks fit no distribution well, so take the z nearest to 0
        return np.asarray(scores.clip(np.minimum(plain_z, 0), np.maximum(root_z, 0)))
    return scores


def null_mean(e: Floats, q: int) -> float:
    """Return the mean Fejér ratio of a random walk whose deviations have these sizes.

    Estimating the drift lowers the ratio. A large deviation lowers it most if it has
    q - 1 neighbours on both sides, and less near an end of the sample.
    """
    n = len(e)
    w = fejer_weights([q])[0]
    # For each date, the sum of w(j) over its pairs with earlier dates, and with all.
    weight_before = np.append(0, w.cumsum())[np.minimum(np.arange(n), q - 1)]
    weight_around = weight_before + weight_before[::-1]
    mean_by_variance = (e * e) @ weight_around / (e @ e)
    return float(1 - (mean_by_variance - weight_before.mean()) / (n - 1))


def cube_root_z(ratio: Floats, variance: Floats) -> Floats:
    """Return Wilson and Hilferty's normal score of a ratio whose null mean is 1."""
    return quotient(np.cbrt(ratio) - 1 + variance / 9, np.sqrt(variance) / 3)


def gamma_z(z: float, skewness: float) -> float:
    """Return the normal quantile with the same tail as z > 0 in a gamma distribution.

    That distribution has mean 0, variance 1 and this skewness. The result is at most z.
    """
    if skewness < _NEGLIGIBLE_SKEWNESS:
        return z
    shape = 4 / skewness**2
    upper_tail = gammaincc(shape, shape + z * shape**0.5)
    return min(z, float(-ndtri(upper_tail)))


def third_cumulant(shares: Floats, q: int, sessions: Ints | None = None) -> float:
    """Return the third cumulant of the Fejér ratio.

    `shares` holds v(t), each return's share of the variance. The cumulant is 6 times
    the sum of w(a) w(b) w(b-a) v(t) v(t+a) v(t+b) over all t and 0 < a < b < q. Beyond
    q = 32 it is approximated, by putting neighbouring dates together in bins.
    """
    if sessions is not None:
        shares = spaced(shares, sessions, q)
    bin_width = math.ceil(q / _MAX_BINS)
    bin_sums, bin_pairs, bin_triples = _products_within_bins(shares, bin_width)
    lags = np.arange(1, math.ceil(q / bin_width))  # counted in bins
    w = 2 * (1 - bin_width * lags / q)
    # The three dates lie in three bins.
    triples = _triple_products(bin_sums, len(lags))
    w_between = np.triu(w[np.abs(lags[:, None] - lags) - 1], 1)  # w(b-a), for a < b
    total = w @ (w_between * triples) @ w
    if bin_width > 1:  # two of the dates may share a bin, or all three
        w_within = 2 * (1 - (bin_width + 1) / (3 * q))  # at their mean distance
        kernel = np.concatenate([w[::-1], [0], w]) ** 2
        other_bins = np.convolve(bin_sums, kernel)[len(w) : -len(w)]
        two_in_a_bin = w_within * (bin_pairs * other_bins).sum()
        three_in_a_bin = w_within**3 * bin_triples.sum()
        total += two_in_a_bin + three_in_a_bin
    return float(6 * total)


def block_third_cumulant(shares: Floats, q: int) -> float:
    """Return the third cumulant of the "blocks" ratio, from the shares of the variance.

    Only dates in one block are paired, and every such pair has the weight 2.
    """
    _, _, triples = _products_within_bins(shares, q)
    return float(6 * 2**3 * triples.sum())


def _triple_products(x: Floats, max_lag: int) -> Floats:
    """Return the sums over t of x(t) x(t+a) x(t+b), for a and b from 1 to max_lag.

    `third_cumulant` weights these sums to get the ratio's skewness. The result is A A',
    where row a of A is sqrt(x(t)) x(t+a). So x must not be negative.
    """
    n = math.ceil(len(x) / _PIECE_LENGTH) * _PIECE_LENGTH
    padded = np.append(x, np.zeros(n - len(x) + max_lag))
    later = sliding_window_view(padded[1:], n)  # a row for each lag
    roots = np.sqrt(padded[:n])
    total = np.zeros((max_lag, max_lag))
    for start in range(0, n, _CHUNK_LENGTH):
        chunk = slice(start, start + _CHUNK_LENGTH)
        rows = later[:, chunk] * roots[chunk]
        pieces = rows.reshape(max_lag, -1, _PIECE_LENGTH).swapaxes(0, 1)
        total += (pieces @ pieces.swapaxes(1, 2)).sum(axis=0)
    return total


def _products_within_bins(x: Floats, width: int) -> tuple[Floats, Floats, Floats]:
    """Cut x into bins of `width` values, and sum each bin's values, pairs and triples.

    A bin that holds a, b and c gives a + b + c, ab + ac + bc, and abc. A third cumulant
    needs these for the dates that share a bin.
    """
    n_bins = math.ceil(len(x) / width)
    bins = np.append(x, np.zeros(n_bins * width - len(x))).reshape(n_bins, width)
    sums, pairs, triples = np.zeros((3, n_bins))
    for values in bins.T:
        triples += pairs * values
        pairs += sums * values
        sums += values
    return sums, pairs, triples

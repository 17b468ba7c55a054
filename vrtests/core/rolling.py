"""Variance ratios of moving windows, at a cost that ignores the window's length.

No sum here ever holds a value from outside its window. A running total would: it keeps
the rounding error of an outlier long after the outlier has left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vrtests.core import fri, ratios
from vrtests.core.lagged import Floats, Ints, quotient


class Windows(NamedTuple):
    """One value per window; NaN where a window does not vary."""

    vr: Floats
    vr_null: Floats
    stderr: Floats
    statistic: Floats
    ends_matter: Floats  # 1 or 0


def return_windows(x: Floats, q: int, window: int, starts: Ints) -> Windows:
    """Return the "sample" ratio and z* of the windows that begin at `starts`."""
    # Windows come in groups that share a middle stretch. Measuring from its median
    # keeps each window's mean small, so that expanding around the mean loses nothing.
    group = window // 2
    rows = sliding_window_view(np.pad(x, (0, group), "edge"), window + group - 1)
    rows = rows[: starts[-1] + 1 : group]
    centre = np.median(rows[:, group - 1 : window], axis=-1, keepdims=True)
    y = rows - centre
    row, offset = np.divmod(starts, group)

    def total(terms: Floats) -> Floats:
        """Sum each window outward from the last start of its group."""
        left = terms[:, group - 1 :: -1].cumsum(axis=-1)[:, ::-1]
        right = terms[:, group:].cumsum(axis=-1)[:, -group:]
        return np.asarray((left + right)[row, offset])

    mean = total(y) / window
    products, squares = np.empty((len(starts), q)), np.empty((len(starts), q))
    for j in range(q):
        a, b = y[:, j:], y[:, : y.shape[1] - j]
        p, s = a * b, a + b  # e(t) e(t-j) = p - mean s + mean^2
        sum_p, sum_s, pairs = total(p), total(s), window - j
        products[:, j] = sum_p - mean * sum_s + pairs * mean**2
        squares[:, j] = (
            total(p * p)
            - 2 * mean * total(p * s)
            + mean**2 * (total(s * s) + 2 * sum_p)
            - 2 * mean**3 * sum_s
            + pairs * mean**4
        )
    flat = products[:, 0] <= window * (1e-11 * centre[row, 0]) ** 2
    products[flat] = 0
    energy, inward = products[:, :1], np.arange(q - 1)
    head = y[row[:, None], offset[:, None] + inward] - mean[:, None]
    tail = y[row[:, None], offset[:, None] + window - 1 - inward] - mean[:, None]
    fejer = ratios.fejer_ratios(products, [q])
    vr = ratios.without_padding(fejer, energy, (head, tail), window, [q], "sample")
    d = quotient(np.maximum(squares[:, 1:], 0), energy**2)
    result = ratios.Ratios(vr, ratios.overlapping_covariance(d, [q]), fejer)
    columns = vr, np.ones_like(vr), result.stderr, result.z, result.ends_matter
    return Windows(*np.hstack(columns).T)


def binary_windows(
    x: Floats, cuts: Floats, q: int, window: int, starts: Ints
) -> Windows:
    """Return the channel ratio of the symbols x > cut, with a cut for each window.

    Two symbols make every sum a matter of counting pairs, and both members of a pair
    are above the cut when the smaller one is.
    """
    levels, ranks = np.unique(x, return_inverse=True)
    limits = np.searchsorted(levels, cuts, side="right")
    stops = starts + window
    high = _count_from(ranks, limits, starts, stops)
    mean = 2 * high / window - 1
    up, down = 1 - mean, -1 - mean
    gamma, products, squares = np.empty((3, len(starts), q - 1))
    early, late = high.copy(), high.copy()  # highs among first and second members
    for j in range(1, q):
        early -= ranks[stops - j] >= limits
        late -= ranks[starts + j - 1] >= limits
        both = _count_from(np.minimum(ranks[j:], ranks[:-j]), limits, starts, stops - j)
        mixed = early + late - 2 * both
        neither = window - j - both - mixed
        gamma[:, j - 1] = 1 - 2 * mixed / (window - j)
        for out, power in ((products, 1), (squares, 2)):
            u, d = up**power, down**power
            out[:, j - 1] = both * u * u + mixed * u * d + neither * d * d
    varies = np.where(np.abs(mean) < 1, 1, np.nan)
    return Windows(
        varies * (1 + fri.fejer_total(gamma)),
        varies * (1 + (q - 1) * mean**2),
        varies * fri.channel_stderr(squares, window),
        fri.channel_z(products, squares),
        np.zeros(len(starts)),
    )


def _count_from(values: Ints, limits: Ints, starts: Ints, stops: Ints) -> Ints:
    """Count the values at or above each limit in each range, by a wavelet matrix.

    From the top bit down, the values are split stably by that bit, and each range
    follows the values that have agreed with its limit so far.
    """
    count = np.zeros(len(starts), dtype=np.int64)
    for bit in reversed(range(int(max(values.max(), limits.max())).bit_length())):
        ones = (values >> bit & 1).astype(bool)
        before = np.append(0, ones.cumsum())
        zeros = len(values) - before[-1]
        first, last = before[starts], before[stops]
        follow = (limits >> bit & 1).astype(bool)
        count += (last - first) * ~follow
        starts = np.where(follow, zeros + first, starts - first)
        stops = np.where(follow, zeros + last, stops - last)
        values = np.concatenate([values[~ones], values[ones]])
    return np.asarray(count + stops - starts)

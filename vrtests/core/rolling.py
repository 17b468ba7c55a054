"""Variance ratios of moving windows, in a time that does not grow with the window.

Each window gets the ratio and the z* of docs/methods.rst, 'Variance ratio', or those of
docs/methods.rst, 'Channels', as if it were tested alone.

No sum of floats here ever holds a value from outside its window. A running total would:
it keeps the rounding error of an outlier long after the outlier has left the window.

z* is the z that allows for changing volatility. The "Fejér ratio" is 1 plus the sum of
w(j) times the autocorrelation at lag j, with w(j) = 2 (1 - j/q). The other estimators
differ from it by "edge terms", which come from the first and last q - 1 returns. A
"channel ratio" is the variance ratio of signs, or of large and small moves.
"""

from typing import NamedTuple

import numpy as np

from vrtests.core import lagged
from vrtests.core.lagged import Floats, Ints, fejer_weights, quotient
from vrtests.core.ratios import Estimator, mean_ratio


class Windows(NamedTuple):
    """One value per window; NaN where a window does not vary."""

    vr: Floats
    vr_null: Floats
    stderr: Floats
    statistic: Floats
    ends_matter: Floats  # 1 if edge terms move the ratio by a standard error, else 0


class _WindowGroups:
    """The values of many windows, arranged so that two cumulative sums give each total.

    Windows whose starts lie in the same half window form a group. They all contain the
    group's last possible start, the pivot. Each group has one row of `y`, in two arms:

        [q - 1 values after the pivot] [backward arm: from the pivot back in time]
        [q - 1 zeros]                  [forward arm: from after the pivot onward]

    Every window is the beginning of the backward arm plus the beginning of the forward
    arm. The q - 1 values before an arm belong to no total: they are only the partners
    of the arm's first values in lagged products. Pairs across the pivot are counted in
    the backward arm, and the zeros keep the forward arm from counting them again.
    """

    def __init__(
        self, x: Floats, q: int, window: int, starts: Ints, sessions: Ints | None = None
    ) -> None:
        backward_length = window // 2
        forward_length = window - 1
        n_partners = q - 1
        offsets = starts % backward_length  # of each window's start within its group
        group_starts, group = np.unique(starts - offsets, return_inverse=True)

        # Which value each column holds, counted from the group's start; -1 for a zero.
        backward = np.arange(backward_length + n_partners)[::-1]
        forward = backward_length + np.arange(forward_length)
        columns = np.concatenate([backward, np.full(n_partners, -1), forward])
        positions = group_starts[:, None] + columns
        self.present = (columns >= 0).astype(float)
        rows = x.take(positions, axis=-1, mode="clip")
        self._backward_arm = slice(n_partners, len(backward))
        self._forward_arm = slice(-forward_length, None)

        # With the rows laid end to end, number the stretches that lie in one session.
        self._stretches = None
        if sessions is not None:
            labels = sessions.take(positions, mode="clip").ravel()
            self._stretches = np.append(0, (np.diff(labels) != 0).cumsum())

        # Subtract the median of the values that all windows of a group share. Each
        # window's mean is then small, so expanding sums around it loses no accuracy.
        n_shared = window - backward_length
        shared = rows[..., self._forward_arm][..., :n_shared]
        medians = np.median(shared, axis=-1, keepdims=True)
        self.y = (rows - medians) * self.present
        self.centre = medians[..., group, 0]  # what was subtracted, for each window

        # Where each window ends in an arm, with all groups' arms laid end to end.
        self._backward_ends = group * backward_length + backward_length - 1 - offsets
        self._forward_ends = group * forward_length + n_shared - 1 + offsets

    def total(self, terms: Floats) -> Floats:
        """Sum `terms`, which are arranged as `y` is, over each window."""

        def sum_along(arm: slice, ends: Ints) -> Floats:
            cumulative = terms[..., arm].cumsum(axis=-1)
            return cumulative.reshape(*terms.shape[:-2], -1).take(ends, axis=-1)

        backward = sum_along(self._backward_arm, self._backward_ends)
        forward = sum_along(self._forward_arm, self._forward_ends)
        return np.asarray(backward + forward)

    def sum_partners(self, values: Floats, weights: Floats) -> Floats:
        """Return, for each column, the weighted sum of the `values` just before it.

        `weights[j - 1]` is for the value j columns before. Values of another session
        are left out.
        """
        shape = np.broadcast_shapes(values.shape, self.y.shape[-2:])
        if self._stretches is None:
            return np.broadcast_to(_sum_preceding(values, weights), shape)
        gap = len(weights)
        end_to_end = np.broadcast_to(values, shape).reshape(*shape[:-2], -1)
        sums = _sum_preceding(lagged.spaced(end_to_end, self._stretches, gap), weights)
        positions = lagged.spaced_positions(self._stretches, gap)
        return np.asarray(sums.take(positions, axis=-1).reshape(shape))


def _sum_preceding(y: Floats, weights: Floats) -> Floats:
    """Return the sum of weights[j - 1] y(t-j) for each t, with y's rows end to end.

    An FFT would be faster for many weights, but its rounding mixes in all other values.
    """
    sums = np.convolve(y.ravel(), np.append(0, weights))
    return sums[: y.size].reshape(y.shape)


def _fejer_by_window(
    groups: _WindowGroups, q: int, window: int
) -> tuple[Floats, Floats, Floats]:
    """Return each window's Fejér ratio, its standard error and its sum of e^2.

    Every window has its own mean, so its deviations e = y - mean are never formed. The
    sums over pairs of w e e' and of w^2 e^2 e'^2 are polynomials in the mean, whose
    coefficients are totals of powers of y and of its partner y'.
    """
    y, total = groups.y, groups.total
    w = fejer_weights([q])[0]
    y2 = y * y
    mean = total(y) / window
    sum_of_squares = total(y2) - window * mean * mean
    # A window counts as constant if it varies by at most 1e-11 of its level.
    is_constant = sum_of_squares <= window * (1e-11 * groups.centre) ** 2
    sum_of_squares[is_constant] = np.nan

    # Over each value's partners, hk is the sum of w y'^k and gk that of w^2 y'^k.
    h0 = groups.sum_partners(groups.present, w)
    h1 = groups.sum_partners(y, w)
    g0 = groups.sum_partners(groups.present, w * w)
    g1 = groups.sum_partners(y, w * w)
    g2 = groups.sum_partners(y2, w * w)
    products = total(y * h1) - mean * (total(y * h0 + h1) - mean * total(h0))
    # Horner's rule, from the fourth power of the mean down.
    squares = mean * total(g0) - 2 * total(y * g0 + g1)
    squares = mean * squares + total(y2 * g0 + 4 * y * g1 + g2)
    squares = mean * squares - 2 * total(y2 * g1 + y * g2)
    squares = mean * squares + total(y2 * g2)

    vr = 1 + products / sum_of_squares
    stderr = np.sqrt(np.maximum(squares, 0)) / sum_of_squares
    return vr, stderr, sum_of_squares


def fejer_windows(
    x: Floats, q: int, window: int, starts: Ints, sessions: Ints | None = None
) -> Windows:
    """Return the "fejer" ratio and z* of the windows that begin at `starts`."""
    groups = _WindowGroups(x, q, window, starts, sessions)
    vr, stderr, _ = _fejer_by_window(groups, q, window)
    z = quotient(vr - 1, stderr)
    return Windows(vr, np.ones_like(vr), stderr, z, ends_matter=np.zeros_like(vr))


def return_windows(
    x: Floats, q: int, window: int, starts: Ints, estimator: Estimator
) -> Windows:
    """Return an overlapping ratio and z* of the windows that begin at `starts`.

    The estimator is "sample", "biased" or "debiased".
    """
    groups = _WindowGroups(x, q, window, starts)
    fejer, stderr, sum_of_squares = _fejer_by_window(groups, q, window)

    # The q-period sums: each value plus its q - 1 partners, if it has them all.
    ones = np.ones(q - 1)
    is_whole = groups.sum_partners(groups.present, ones) == q - 1
    sums = (groups.y + groups.sum_partners(groups.y, ones)) * is_whole
    n_sums = window - q + 1
    mean_sum = groups.total(sums) / n_sums
    squared_sums = groups.total(sums * sums) - n_sums * mean_sum**2
    if estimator == "sample":
        vr = squared_sums / (n_sums - 1) / (q * sum_of_squares / (window - 1))
    else:  # the sums are measured from q times the mean return, not from their own mean
        drift = q * groups.total(groups.y) / window
        vr = (squared_sums + n_sums * (mean_sum - drift) ** 2) / (q * sum_of_squares)
    if estimator == "debiased":
        vr /= mean_ratio(window, [q], "biased")
    z = quotient(vr - 1, stderr)
    ends_matter = (abs(vr - fejer) > stderr).astype(float)
    return Windows(vr, np.ones_like(vr), stderr, z, ends_matter)


def binary_windows(
    x: Floats, cuts: Floats, q: int, window: int, starts: Ints
) -> Windows:
    """Return the channel ratio of two symbols, high (x > cut) and low, in each window.

    Each window has its own cut. With two symbols, every sum follows from counts of
    pairs. Both members of a pair are high if the smaller one is above the cut.
    """
    # Replace the values by integers: x > cut exactly if its rank reaches the limit.
    distinct_cuts, cut_ranks = np.unique(cuts, return_inverse=True)
    ranks = np.searchsorted(distinct_cuts, x)
    limits = cut_ranks + 1
    stops = starts + window
    n_high = _count_at_least(ranks, limits, starts, stops)
    mean = 2 * n_high / window - 1  # of the symbols, as 1 and -1

    # The counts of high-high, mixed and low-low pairs, summed over lags with the
    # weights w(j), and with their squares.
    pairs_by_w, pairs_by_w2 = np.zeros((2, 3, len(starts)))
    vr = np.ones(len(starts))
    n_high_first = n_high.copy()  # among the earlier members of the pairs at lag j
    n_high_second = n_high.copy()  # among the later members
    for j, w in enumerate(fejer_weights([q])[0], start=1):
        n_high_first -= ranks[stops - j] >= limits
        n_high_second -= ranks[starts + j - 1] >= limits
        smaller = np.minimum(ranks[j:], ranks[:-j])
        both_high = _count_at_least(smaller, limits, starts, stops - j)
        mixed = n_high_first + n_high_second - 2 * both_high
        both_low = window - j - both_high - mixed
        vr += w - 2 * w / (window - j) * mixed
        for row, count in enumerate((both_high, mixed, both_low)):
            pairs_by_w[row] += w * count
            pairs_by_w2[row] += w * w * count

    high, low = 1 - mean, -1 - mean  # the centred symbols
    products = np.stack([high * high, high * low, low * low])
    total = (pairs_by_w * products).sum(axis=0)
    stderr_of_total = np.sqrt((pairs_by_w2 * products**2).sum(axis=0))
    nan_if_constant = np.where(np.abs(mean) < 1, 1, np.nan)
    return Windows(
        vr=nan_if_constant * vr,
        vr_null=nan_if_constant * (1 + (q - 1) * mean**2),
        stderr=nan_if_constant * stderr_of_total / window,
        statistic=quotient(total, stderr_of_total),
        ends_matter=np.zeros(len(starts)),
    )


def _count_at_least(values: Ints, limits: Ints, starts: Ints, stops: Ints) -> Ints:
    """Return `(values[start:stop] >= limit).sum()` for each start, stop and limit.

    This uses a wavelet matrix, which takes one pass for each bit however long the
    ranges are. From the top bit down, the values are sorted stably by that bit. Each
    range then moves to those of its values whose bits have all equalled its limit's so
    far.

    `binary_windows` uses it to count the high values of all windows at once, though
    each window has its own cut.
    """
    count = np.zeros(len(starts), dtype=np.int64)
    n_bits = int(max(values.max(), limits.max())).bit_length()
    for bit in reversed(range(n_bits)):
        value_has_bit = ((values >> bit) & 1).astype(bool)
        limit_has_bit = ((limits >> bit) & 1).astype(bool)
        ones_before = np.append(0, value_has_bit.cumsum())
        n_zeros = len(values) - ones_before[-1]
        ones_to_start = ones_before[starts]
        ones_to_stop = ones_before[stops]
        # A value with a 1 where its limit has a 0 is above the limit.
        count += (ones_to_stop - ones_to_start) * ~limit_has_bit
        starts = np.where(
            limit_has_bit, n_zeros + ones_to_start, starts - ones_to_start
        )
        stops = np.where(limit_has_bit, n_zeros + ones_to_stop, stops - ones_to_stop)
        values = np.concatenate([values[~value_has_bit], values[value_has_bit]])
    n_equal = stops - starts
    return np.asarray(count + n_equal)

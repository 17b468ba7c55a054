"""Variance ratios of moving windows, at a cost that ignores the window's length.

No sum here ever holds a value from outside its window. A running total would: it keeps
the rounding error of an outlier long after the outlier has left.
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
    ends_matter: Floats  # 1 or 0


class _Groups:
    """Windows in groups that share a middle stretch, with a row of `y` for each group.

    A row runs outward from its group's last start: back to the first start, and then on
    to the last end. A window is a prefix of each of these two arms. Before each arm
    come q - 1 values that only serve as partners: for the first arm those that follow
    it in time, and for the second zeros, so that no pair is counted twice.
    """

    def __init__(
        self, x: Floats, q: int, window: int, starts: Ints, sessions: Ints | None = None
    ) -> None:
        group, lead = window // 2, q - 1
        firsts, row = np.unique(starts - starts % group, return_inverse=True)
        back, on = np.arange(group + lead)[::-1], np.arange(group, window + group - 1)
        places = np.concatenate([back, np.full(lead, -1), on])
        self.present = (places >= 0) * 1.0
        rows = x.take(firsts[:, None] + places, axis=-1, mode="clip")
        self._runs = None  # stretches of the rows, end to end, that lie in one session
        if sessions is not None:
            labels = sessions.take(firsts[:, None] + places, mode="clip").ravel()
            self._runs = np.append(0, (np.diff(labels) != 0).cumsum())
        # Measuring from the shared stretch's median keeps each window's mean small, so
        # that expanding around the mean loses nothing.
        shared = rows[..., -len(on) :][..., : window - group]
        centre = np.median(shared, axis=-1, keepdims=True)
        self.y, self.centre = (rows - centre) * self.present, centre[..., row, 0]
        self._arms = slice(lead, len(back)), slice(-len(on), None)
        offset = starts % group
        self._ends = (
            row * group + group - 1 - offset,
            row * len(on) + window - group - 1 + offset,
        )

    def total(self, terms: Floats) -> Floats:
        """Sum a term for each date over each window."""
        back, on = (
            terms[..., arm].cumsum(axis=-1).reshape(*terms.shape[:-2], -1).take(end, -1)
            for arm, end in zip(self._arms, self._ends, strict=True)
        )
        return np.asarray(back + on)

    def partners(self, y: Floats, weights: Floats) -> Floats:
        """Weigh the values before each one in its session, row by row."""
        shape = np.broadcast_shapes(y.shape, self.y.shape[-2:])
        if self._runs is None:
            return np.broadcast_to(_weighted_past(y, weights), shape)
        gap = len(weights)
        joined = np.broadcast_to(y, shape).reshape(*shape[:-2], -1)
        past = _weighted_past(lagged.spaced(joined, self._runs, gap), weights)
        places = lagged.spaced_places(self._runs, gap)
        return np.asarray(past.take(places, -1).reshape(shape))


def _weighted_past(y: Floats, weights: Floats) -> Floats:
    """Weigh the values before each one; unlike the FFT, this mixes in no others."""
    return np.convolve(y.ravel(), np.append(0, weights))[: y.size].reshape(y.shape)


def _fejer(groups: _Groups, q: int, window: int) -> tuple[Floats, Floats, Floats]:
    """Return the Fejér ratio, its standard error and the sum of squared deviations."""
    y, total, w = groups.y, groups.total, fejer_weights([q])[0]
    y2 = y * y
    m = total(y) / window
    energy = total(y2) - window * m * m
    energy[energy <= window * (1e-11 * groups.centre) ** 2] = np.nan
    # The sums of w e e' and w^2 e^2 e'^2 over pairs are polynomials in the mean.
    h0, h1 = (groups.partners(power, w) for power in (groups.present, y))
    g0, g1, g2 = (groups.partners(power, w * w) for power in (groups.present, y, y2))
    products = total(y * h1) - m * (total(y * h0 + h1) - m * total(h0))
    squares = m * total(g0) - 2 * total(y * g0 + g1)
    squares = m * squares + total(y2 * g0 + 4 * y * g1 + g2)
    squares = m * squares - 2 * total(y2 * g1 + y * g2)
    squares = m * squares + total(y2 * g2)
    return 1 + products / energy, np.sqrt(np.maximum(squares, 0)) / energy, energy


def fejer_windows(
    x: Floats, q: int, window: int, starts: Ints, sessions: Ints | None = None
) -> Windows:
    """Return the "fejer" ratio and z* of the windows that begin at `starts`."""
    vr, stderr, _ = _fejer(_Groups(x, q, window, starts, sessions), q, window)
    z = quotient(vr - 1, stderr)
    return Windows(vr, np.ones_like(vr), stderr, z, np.zeros_like(vr))


def return_windows(
    x: Floats, q: int, window: int, starts: Ints, estimator: Estimator
) -> Windows:
    """Return an overlapping ratio and z* of the windows that begin at `starts`.

    The estimator is "sample", "biased" or "debiased".
    """
    groups = _Groups(x, q, window, starts)
    fejer, stderr, energy = _fejer(groups, q, window)
    before, count = np.ones(q - 1), window - q + 1
    whole = groups.partners(groups.present, before) == q - 1
    sums = (groups.y + groups.partners(groups.y, before)) * whole
    mean_sum = groups.total(sums) / count
    spread = groups.total(sums * sums) - count * mean_sum**2
    if estimator == "sample":
        vr = spread / (count - 1) / (q * energy / (window - 1))
    else:  # the sums are measured from q times the mean return, not from their own mean
        drift = q * groups.total(groups.y) / window
        vr = (spread + count * (mean_sum - drift) ** 2) / (q * energy)
    if estimator == "debiased":
        vr /= mean_ratio(window, [q], "biased")
    z = quotient(vr - 1, stderr)
    return Windows(vr, np.ones_like(vr), stderr, z, 1.0 * (abs(vr - fejer) > stderr))


def binary_windows(
    x: Floats, cuts: Floats, q: int, window: int, starts: Ints
) -> Windows:
    """Return the channel ratio of the symbols x > cut, with a cut for each window.

    Two symbols make every sum a matter of counting pairs, and both members of a pair
    are above the cut when the smaller one is.
    """
    levels, below = np.unique(cuts, return_inverse=True)
    ranks, limits = np.searchsorted(levels, x), below + 1
    stops = starts + window
    high = _count_from(ranks, limits, starts, stops)
    mean = 2 * high / window - 1
    up, down = 1 - mean, -1 - mean
    # Sums over lags of the pairs with two, one and no high members, under each weight.
    once, twice = np.zeros((2, 3, len(starts)))
    vr = np.ones(len(starts))
    early, late = high.copy(), high.copy()  # highs among first and second members
    for j, w in enumerate(fejer_weights([q])[0], start=1):
        early -= ranks[stops - j] >= limits
        late -= ranks[starts + j - 1] >= limits
        both = _count_from(np.minimum(ranks[j:], ranks[:-j]), limits, starts, stops - j)
        mixed = early + late - 2 * both
        vr += w - 2 * w / (window - j) * mixed
        for kind, count in enumerate((both, mixed, window - j - both - mixed)):
            once[kind] += w * count
            twice[kind] += w * w * count
    products = np.stack([up * up, up * down, down * down])
    root = np.sqrt((twice * products**2).sum(axis=0))
    varies = np.where(np.abs(mean) < 1, 1, np.nan)
    return Windows(
        varies * vr,
        varies * (1 + (q - 1) * mean**2),
        varies * root / window,
        quotient((once * products).sum(axis=0), root),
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

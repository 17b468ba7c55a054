"""The test for a break in a variance ratio: the CUSUM of its score, and its bootstrap.

See docs/methods.rst, 'Break test'.

The "score" is each date's contribution to the error of the ratio, and the CUSUM is its
cumulative sum. e holds deviations from the mean, and w(j) = 2 (1 - j/q) is the weight
of lag j in VR(q). The "size channel" tests whether absolute returns are above their
median.
"""

import math

import numpy as np

from vrtests.core.lagged import Floats, Ints, centred, fejer_past, quotient

_MIN_BLOCKS = 10


def n_blocks(n: int, q: int, *, long_memory: bool) -> int:
    """Return how many blocks to cut the score into.

    A block must outlast the score's dependence. That is about q periods for returns
    and signs, but for sizes it lasts as long as a spell of volatility. The factor
    1.6 gave the best power at a false rejection rate of 5%, under GARCH with
    persistence 0.99.
    """
    wanted = 1.6 * n ** (1 / 3) if long_memory else math.sqrt(n)
    # n / (2 q) blocks are each two horizons long.
    return max(_MIN_BLOCKS, int(min(wanted, n / (2 * q))))


class Cusum:
    """The cumulative sum of a variance ratio's score, which drifts if the ratio breaks.

    With c = VR(q) - 1, the score of date t is e(t) sum w(j) e(t-j) - c e(t)^2. Entry
    k - 1 of `vr_before`, `vr_after` and `path` is for a break after k observations.
    """

    def __init__(
        self, x: Floats, q: int, blocks: int, sessions: Ints | None = None
    ) -> None:
        n = len(x)
        e = centred(x)
        weighted_past = fejer_past(e, q, sessions)
        products = (e * weighted_past).cumsum()
        squares = (e * e).cumsum()
        self.vr_before = 1 + quotient(products, squares)
        self.vr_after = 1 + quotient(products[-1] - products, squares[-1] - squares)
        c = products[-1] / squares[-1]
        self._score = e * weighted_past - c * e * e
        self._variance_share = squares / squares[-1]
        self._block_ends = np.arange(1, blocks + 1) * n // blocks
        # Through each block, an angle turns from 0 to 90 degrees: see `weights`.
        self._block, offset = np.divmod(np.arange(n) * blocks, n)
        angle = np.pi / 2 * offset / n
        self._cos = np.cos(angle)
        self._sin = np.sin(angle)

    def weights(self, eta: Floats) -> Floats:
        """Blend one multiplier per block edge into a weight of variance 1 per date.

        Weights that jump at the edges would cut the dependence across them, and the
        size channel would reject 8% of the time instead of 5%.
        """
        weights = eta.take(self._block, axis=-1) * self._cos  # from the block's start
        weights += eta.take(self._block + 1, axis=-1) * self._sin  # from its end
        return np.asarray(weights)

    def path(self, dates: slice, weights: Floats | float = 1.0) -> Floats:
        """Return the studentised squared CUSUM of the weighted score, at these dates.

        It is the Wald statistic of vr_before = vr_after, with one variance for all
        dates, estimated under the null from the block sums.
        """
        cusum = (weights * self._score).cumsum(axis=-1)
        # Estimating c makes the sample's CUSUM end at zero, so make a draw's do so too.
        cusum -= self._variance_share * cusum[..., -1:]
        block_sums = np.diff(cusum[..., self._block_ends - 1], prepend=0, axis=-1)
        variance = (block_sums**2).sum(axis=-1, keepdims=True)
        share = self._variance_share[dates]
        scale = quotient(np.ones(1), share * (1 - share))
        return quotient(cusum[..., dates] ** 2 * scale, variance)

"""The CUSUM of a variance ratio's score, and its block-multiplier law."""

import math

import numpy as np

from vrtests.core.lagged import Floats, Ints, centred, fejer_past, quotient

_FEWEST_BLOCKS = 10


def n_blocks(n: int, q: int, *, long_memory: bool) -> int:
    """Return how many blocks to cut the score into.

    A block must outlast the score's dependence. That is about q periods for returns
    and signs, but for sizes it lasts as long as a spell of volatility. The factor
    1.6 gave the best power at a size of 5% under GARCH with persistence 0.99.
    """
    wanted = 1.6 * n ** (1 / 3) if long_memory else math.sqrt(n)
    return max(_FEWEST_BLOCKS, int(min(wanted, n / (2 * q))))


class Cusum:
    """The score e(t) sum w(j) e(t-j) - c e(t)^2 of c = VR(q) - 1, cut into blocks.

    Entry k - 1 of each path is for a break after k observations.
    """

    def __init__(
        self, x: Floats, q: int, blocks: int, sessions: Ints | None = None
    ) -> None:
        n, e = len(x), centred(x)
        earlier = fejer_past(e, q, sessions)
        products, squares = (e * earlier).cumsum(), (e * e).cumsum()
        self.vr_before = 1 + quotient(products, squares)
        self.vr_after = 1 + quotient(products[-1] - products, squares[-1] - squares)
        self._score = e * earlier - products[-1] / squares[-1] * e * e
        self._share = squares / squares[-1]
        self._ends = np.arange(1, blocks + 1) * n // blocks
        block, offset = np.divmod(np.arange(n) * blocks, n)
        angle = np.pi / 2 * offset / n
        self._blend = block, np.cos(angle), np.sin(angle)

    def weights(self, eta: Floats) -> Floats:
        """Blend one multiplier per block edge into a weight of variance 1 per date.

        Weights that jump at the edges would cut the dependence across them, and the
        size channel would reject 8% of the time instead of 5%.
        """
        block, cos, sin = self._blend
        return np.asarray(eta.take(block, -1) * cos + eta.take(block + 1, -1) * sin)

    def path(self, dates: slice, weights: Floats | float = 1.0) -> Floats:
        """Return the studentised squared CUSUM of the weighted score.

        It is the Wald statistic of vr_before = vr_after, with one variance for all
        dates, estimated under the null from the block sums.
        """
        cusum = (weights * self._score).cumsum(axis=-1)
        cusum -= self._share * cusum[..., -1:]  # as estimating c does
        sums = np.diff(cusum[..., self._ends - 1], prepend=0, axis=-1)
        variance = (sums**2).sum(axis=-1, keepdims=True)
        share = self._share[dates]
        scale = quotient(np.ones(1), share * (1 - share))
        return quotient(cusum[..., dates] ** 2 * scale, variance)

"""The wild bootstrap and random permutations, drawn in batches to bound the memory.

See docs/methods.rst, 'Wild bootstrap'.

The wild bootstrap multiplies each deviation from the mean, e(t), by a random weight
eta(t). That removes any autocorrelation, but keeps the pattern of volatility.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from vrtests._limits import check_limit
from vrtests._progress import batches
from vrtests.core.lagged import Floats

Weights: TypeAlias = Literal["rademacher", "normal", "mammen"]
Statistic: TypeAlias = Callable[[Floats], Floats]

_BATCH = 2**17  # values at a time: small enough for the cache
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def multipliers(
    distribution: Weights, n_draws: int, n: int, generator: np.random.Generator
) -> Floats:
    """Draw an (n_draws, n) array of independent weights of mean 0 and variance 1."""
    if distribution == "normal":
        return generator.standard_normal((n_draws, n))
    if distribution == "mammen":
        # Two values: (1 + sqrt 5) / 2, and the more likely (1 - sqrt 5) / 2.
        low = generator.random((n_draws, n)) < _GOLDEN_RATIO / 5**0.5
        return np.asarray(_GOLDEN_RATIO - 5**0.5 * low)
    # Rademacher weights are 1 or -1, so each random integer gives 64 of them.
    shape = (n_draws, math.ceil(n / 64))
    words = generator.integers(2**64, size=shape, dtype=np.uint64)
    bits = np.unpackbits(words.view(np.uint8), axis=-1, count=n).view(np.int8)
    return (2 * bits - 1).astype(np.float64)


@dataclass
class Draws:
    """Applies a statistic to batches of resamples; draws are on the first axis."""

    n_resamples: int
    weights: Weights
    generator: np.random.Generator

    def multiplier(self, statistic: Statistic, n: int, footprint: int = 0) -> Floats:
        """Return the statistic of n random multipliers, for each draw.

        If the statistic makes more than n values for a draw, give their number as
        `footprint`, so that the batches are made smaller.
        """

        def draw(n_draws: int) -> Floats:
            return statistic(multipliers(self.weights, n_draws, n, self.generator))

        return self._in_batches(draw, max(n, footprint))

    def wild(self, statistic: Statistic, x: Floats, *, demean: bool = True) -> Floats:
        """Return the statistic of each resample mean + eta(t) e(t) of x."""
        mean = x.mean() if demean else 0.0
        e = x - mean

        def statistic_of_resample(eta: Floats) -> Floats:
            eta *= e
            eta += mean
            return statistic(eta)

        return self.multiplier(statistic_of_resample, len(x))

    def permutation(self, statistic: Statistic, x: Floats) -> Floats:
        """Return the statistic of each random ordering of x."""

        def draw(n_draws: int) -> Floats:
            copies = np.tile(x, (n_draws, 1))
            return statistic(self.generator.permuted(copies, axis=-1, out=copies))

        return self._in_batches(draw, len(x))

    def _in_batches(self, draw: Callable[[int], Floats], n: int) -> Floats:
        """Call `draw(n_draws)` until all resamples are drawn, each of n values."""
        draws = []
        for n_draws in batches(self.n_resamples, max(1, _BATCH // n)):
            # The statistics may be a view of a large array, which a copy sets free.
            draws.append(draw(n_draws).copy())
            # draws[0][0] holds the statistics of one draw.
            check_limit("draws times statistics", self.n_resamples * draws[0][0].size)
        return np.concatenate(draws)

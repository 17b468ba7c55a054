"""The wild bootstrap and the permutation law, in batches of bounded size."""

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
_GOLDEN = (1 + 5**0.5) / 2


def multipliers(
    distribution: Weights, size: int, n: int, generator: np.random.Generator
) -> Floats:
    """Draw a (size, n) array of independent weights of mean 0 and variance 1."""
    if distribution == "normal":
        return generator.standard_normal((size, n))
    if distribution == "mammen":
        low = generator.random((size, n)) < _GOLDEN / 5**0.5
        return np.asarray(_GOLDEN - 5**0.5 * low)
    words = generator.integers(2**64, size=(size, -(-n // 64)), dtype=np.uint64)
    bits = np.unpackbits(words.view(np.uint8), axis=-1, count=n).view(np.int8)
    return (2 * bits - 1).astype(np.float64)


@dataclass
class Draws:
    """Applies a statistic to batches of resamples; draws are on the first axis."""

    n_resamples: int
    weights: Weights
    generator: np.random.Generator

    def multiplier(self, statistic: Statistic, n: int, footprint: int = 0) -> Floats:
        """Draw n multipliers. A draw may work on more values: its `footprint`."""

        def draw(size: int) -> Floats:
            return statistic(multipliers(self.weights, size, n, self.generator))

        return self._in_batches(draw, max(n, footprint))

    def wild(self, statistic: Statistic, x: Floats, *, demean: bool = True) -> Floats:
        """Draw resamples mean + eta(t) e(t)."""
        mean = x.mean() if demean else 0.0
        e = x - mean

        def of_resample(eta: Floats) -> Floats:
            eta *= e
            eta += mean
            return statistic(eta)

        return self.multiplier(of_resample, len(x))

    def permutation(self, statistic: Statistic, x: Floats) -> Floats:
        """Draw random orderings of x."""

        def draw(size: int) -> Floats:
            copies = np.tile(x, (size, 1))
            return statistic(self.generator.permuted(copies, axis=-1, out=copies))

        return self._in_batches(draw, len(x))

    def _in_batches(self, draw: Callable[[int], Floats], n: int) -> Floats:
        draws = []
        for size in batches(self.n_resamples, max(1, _BATCH // n)):
            # The copy lets go of any larger array that the statistics are a view of.
            draws.append(draw(size).copy())
            check_limit("draws times statistics", self.n_resamples * draws[0][0].size)
        return np.concatenate(draws)

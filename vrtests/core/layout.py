"""Which pairs of values count at each lag, in a series with sessions or skipped values.

The tests of signs and sizes use this to keep within sessions and to skip zero returns.
See docs/methods.rst, 'Signs'.

A session is a stretch of trading with no closure in it. A size is an absolute return.
"""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import Floats, Ints, centred, lagged_products

Array = TypeVar("Array", bound=NDArray[Any])


class Layout:
    """Two values are paired if both are `present` and they lie in one session.

    `present` is 1 for a value that counts and 0 for one that is skipped; None means
    that all count. A skipped value keeps its position, so the lags between the others
    do not change. `sessions` numbers each value's session; None means an unbroken
    series.
    """

    def __init__(
        self, sessions: Ints | None = None, present: Floats | None = None
    ) -> None:
        self.sessions = sessions
        self.present = present
        self._pairs: dict[int, Floats] = {}  # a cache: each bootstrap batch asks

    def masked(self, x: Floats) -> Floats:
        """Return x with zeros in place of the skipped values."""
        return x if self.present is None else x * self.present

    def kept(self, x: Array) -> Array:
        """Return a shorter array, of only the values that are present."""
        return x if self.present is None else cast(Array, x[..., self.present > 0])

    def spread(self, kept: Floats) -> Floats:
        """Undo `kept`: put the values back in their positions, with zeros between."""
        if self.present is None:
            return kept
        x = np.zeros((*kept.shape[:-1], len(self.present)))
        x[..., self.present > 0] = kept
        return x

    def count(self, n: int) -> float:
        """Return how many of the n values are present."""
        return n if self.present is None else float(self.present.sum())

    def centred(self, x: Floats) -> Floats:
        """Subtract the mean of the values present. x must be `masked` already."""
        if self.present is None:
            return centred(x)
        return self.masked(x - x.sum(axis=-1, keepdims=True) / self.present.sum())

    def products(self, x: Floats, max_lag: int) -> Floats:
        """Sum x(t) x(t-j) for j = 1 .. max_lag. x must be `masked` already."""
        return lagged_products(x, max_lag, self.sessions)[..., 1:]

    def pairs(self, n: int, max_lag: int) -> Floats:
        """Count the pairs at lags 1 .. max_lag."""
        if self.sessions is None and self.present is None:
            return n - np.arange(1.0, max_lag + 1)
        if max_lag not in self._pairs:
            ones = self.masked(np.ones(n))
            self._pairs[max_lag] = self.products(ones, max_lag).round()
        return self._pairs[max_lag]

    def coverage(self, n: int, max_lag: int) -> Floats:
        """Return the share of an unbroken series' pairs that count, at each lag."""
        return self.pairs(n, max_lag) / WHOLE.pairs(n, max_lag)


WHOLE = Layout()  # an unbroken series with nothing skipped

"""Which values of a series are paired by a lag."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import Floats, Ints, centred, lagged_products

Array = TypeVar("Array", bound=NDArray[Any])


class Layout:
    """Two values are paired if both are `present` and they lie in one session.

    An absent value keeps its place, so lags keep their meaning. `present` holds 1 and
    0; None means that all are. `sessions` is as for `lagged_products`.
    """

    def __init__(
        self, sessions: Ints | None = None, present: Floats | None = None
    ) -> None:
        self.sessions, self.present = sessions, present
        self._pairs: dict[int, Floats] = {}  # every bootstrap batch asks again

    def masked(self, x: Floats) -> Floats:
        return x if self.present is None else x * self.present

    def kept(self, x: Array) -> Array:
        """Return the values that are present, closed up."""
        return x if self.present is None else cast(Array, x[..., self.present > 0])

    def spread(self, kept: Floats) -> Floats:
        """Undo `kept`, with zeros for the absent values."""
        if self.present is None:
            return kept
        x = np.zeros((*kept.shape[:-1], len(self.present)))
        x[..., self.present > 0] = kept
        return x

    def count(self, n: int) -> float:
        return n if self.present is None else float(self.present.sum())

    def centred(self, x: Floats) -> Floats:
        """Return the deviations of masked values from their mean."""
        if self.present is None:
            return centred(x)
        return self.masked(x - x.sum(axis=-1, keepdims=True) / self.present.sum())

    def products(self, x: Floats, max_lag: int) -> Floats:
        """Return the sums of products of masked values, at lags 1 .. max_lag."""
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


WHOLE = Layout()

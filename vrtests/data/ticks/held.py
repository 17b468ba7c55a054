"""The rows of a stream that a grid could take, until their sessions are finished."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import Floats, Ints
from vrtests.data.series.cells import Array
from vrtests.data.series.clocks import MINUTE


class Rows(NamedTuple):
    """Rows in the order in which they came."""

    symbols: Array
    wall: Ints  # the stamps as written
    offsets: Array  # from UTC, in seconds; NaN if not stated
    prices: Floats
    counts: Array  # how many rows each stands for
    faults: Array  # the number of a garbled row's note, from 1

    def take(self, which: Any) -> Rows:
        return Rows(*(column[which] for column in self))


def joined(parts: list[Rows]) -> Rows:
    return Rows(*map(np.concatenate, zip(*parts, strict=True)))


def needed(times: Ints, heads: Ints, step: int, *, rising: bool) -> NDArray[np.bool_]:
    """Mark the rows that a grid could take, whatever order the others prove to be in.

    Of a run of rows between two possible points, those are the latest. Its first and
    last are marked too, as they show the order. A symbol begins at each of `heads`.
    """
    # Sessions open and close on whole minutes, so all points are multiples of this.
    unit = math.gcd(step, MINUTE)
    cells = times // unit
    cells += (times - 1) // unit  # a stamp on a point has a cell to itself
    begins = np.ones(len(times) + 1, bool)
    begins[1:-1] = cells[:-1] != cells[1:]
    begins[heads] = True
    keep: NDArray[np.bool_] = begins[:-1] | begins[1:]
    if not rising:
        runs = np.flatnonzero(begins)
        latest = np.repeat(np.maximum.reduceat(times, runs[:-1]), np.diff(runs))
        top = times == latest
        keep[1:-1] |= top[1:-1] & ~(top[:-2] & top[2:])
    return keep

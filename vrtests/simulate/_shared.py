"""What all the processes of returns share: their arguments, shocks and result."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrtests._checks import Seed, generator, integer, real

Array: TypeAlias = NDArray[np.float64]

# Values drawn at a time for work that is not part of the result, such as a burn-in.
CHUNK = 2**18


def check_shared_arguments(
    n: int, size: int | None, mu: float, rng: Seed
) -> tuple[int, int, float, np.random.Generator]:
    """Check the arguments, and return n, the number of paths, mu and a generator."""
    paths = 1 if size is None else integer("size", size, 1)
    return integer("n", n, 1), paths, real("mu", mu), generator(rng)


def shape_result(paths: Array, size: int | None) -> Array:
    """Return one path if `size` is None, and otherwise all, contiguous in memory."""
    return np.ascontiguousarray(paths[0] if size is None else paths)


def draw_innovations(
    rng: np.random.Generator, shape: tuple[int, int], df: float | None
) -> Array:
    """Draw normal or Student t values with unit variance."""
    if df is None:
        return rng.standard_normal(shape)
    df = real("df", df, 2)
    return rng.standard_t(df, shape) * math.sqrt((df - 2) / df)


def periods_to_decay(rate: float, weight: float) -> int:
    """Return the number of periods t that bring ``rate**t`` down to `weight`.

    A simulation starts this many periods early, so that its start no longer matters.
    """
    return math.ceil(math.log(weight) / math.log(rate)) if rate > 0 else 0

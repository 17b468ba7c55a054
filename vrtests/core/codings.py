"""Turn returns into symbols: signs, size classes, and the two together.

A return's size is its absolute value. `fri.py` computes the statistics of the symbols.
See docs/methods.rst, 'Channels', and docs/paper.rst, 'The k = 4 coding'.

A "channel" is what a test looks at: the returns, their signs or their sizes. Testing
signs and sizes apart shows whether direction or volatility is predictable.
"""

from typing import Literal, TypeAlias

import numpy as np

from vrtests.core.lagged import Floats, Ints

Coding: TypeAlias = Literal["ordered", "paired", "size"]
Zeros: TypeAlias = Literal["down", "up", "drop", "skip"]
Channel: TypeAlias = Literal["returns", "sign", "size"]


def signs(x: Floats, zeros: Zeros = "down") -> Floats:
    """Return +1 for up and -1 for down. A zero is down unless `zeros` is "up"."""
    up = x >= 0 if zeros == "up" else x > 0
    return (2 * up.view(np.int8) - 1).astype(np.float64)


def n_classes(k: int, coding: Coding) -> int:
    """Return the number of size classes that a coding with k symbols uses."""
    return k if coding == "size" else k // 2


def quantile_cuts(size: Floats, classes: int) -> Floats:
    """Return the cut points between quantile classes, on the first axis."""
    if classes == 1:  # the sign channel: no cuts, so nothing to sort
        return np.empty((0, *size.shape[:-1], 1))
    # No value lies between a quantile and the order statistic below it.
    ranks = (size.shape[-1] - 1) * np.arange(1, classes) // classes
    return np.moveaxis(np.sort(size, axis=-1)[..., ranks, None], -2, 0)


def grouped_cuts(size: Floats, groups: Ints, classes: int) -> Floats:
    """Return, for each value, the cut points of its own group (its time of day).

    Volatility has a daily pattern. With one set of cuts for the whole day, that pattern
    alone would look like dependence.
    """
    ordered = size[np.lexsort((size, groups))]  # by group, and by size within each
    counts = np.bincount(groups)
    group_starts = counts.cumsum() - counts
    ranks = (counts - 1) * np.arange(1, classes)[:, None] // classes
    return np.asarray(ordered[(group_starts + ranks)[:, groups]])


def grouped_means(x: Floats, groups: Ints) -> Floats:
    """Return, for each value, the mean of its own group."""
    return np.bincount(groups, x)[groups] / np.bincount(groups)[groups]


def size_classes(x: Floats, classes: int, cuts: Floats | None = None) -> Ints:
    """Number the quantile classes of |x| from 0; a tie with a cut goes below it.

    `cuts` has one row per cut point, and defaults to the sample's own quantiles.
    """
    size = np.abs(x)
    symbols = np.zeros(x.shape, dtype=np.int64)
    if cuts is None:
        cuts = quantile_cuts(size, classes)
    for cut in cuts:
        symbols += size > cut
    return symbols


def encode(sign: Floats, size: Ints, k: int, coding: Coding) -> Ints:
    """Combine signs and size classes into symbols 0 .. k - 1.

    For k = 4, the symbols from 0 to 3 mean:

        "ordered"  large fall, small fall, small rise, large rise
        "paired"   small fall, large fall, small rise, large rise
        "size"     the four size classes, whatever the sign
    """
    if coding == "size":
        return size
    half = k // 2
    down = half - 1 - size if coding == "ordered" else size
    return np.where(sign > 0, half + size, down)

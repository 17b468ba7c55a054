"""The bid-ask bounce, from trades with their sides and midquotes.

`sessions` numbers each value's session: 0, 0, 1, 1, 1, 2, ...
"""

import math

import numpy as np
from numpy.typing import NDArray

from vrtests.core.lagged import Floats, Ints, centred

PARTS = ("bounce", "mid", "mid_after_trade", "trade_after_mid")
_HORIZONS_IN_A_BLOCK = 4


def neighbours(x: Floats, sessions: Ints | None) -> tuple[Floats, Floats]:
    """Return x(t) and x(t-1) for the pairs that lie within a session."""
    within = slice(None) if sessions is None else sessions[1:] == sessions[:-1]
    return x[..., 1:][..., within], x[..., :-1][..., within]


def changes(x: Floats, sessions: Ints) -> Floats:
    """Return x(t) - x(t-1) within sessions."""
    return np.asarray(np.subtract(*neighbours(x, sessions)))


def at_midquote(price: Floats, mid: Floats, eps: float) -> NDArray[np.bool_]:
    """Mark the prices that only rounding, of relative size `eps`, parts from it."""
    return np.asarray(np.abs(price - mid) <= 2 * eps * mid)


def lee_ready(price: Floats, mid: Floats, sessions: Ints, eps: float) -> Floats:
    """Return 1 above the midquote, -1 below, and at it the last nonzero tick, or 0."""
    begins = np.diff(sessions, prepend=-1) != 0
    tick = np.where(begins, 0, np.sign(np.diff(price, prepend=0)))
    last = np.maximum.accumulate(np.arange(len(price)) * (begins | (tick != 0)))
    return np.where(at_midquote(price, mid, eps), tick[last], np.sign(price - mid))


def slopes_on_sides(x: Floats, side: Floats, sessions: Ints) -> tuple[Floats, Floats]:
    """Regress x(t) on D(t) and D(t-1): the slopes, and White's standard errors.

    All are NaN if the sides never change, or always do.
    """
    sides = np.stack(neighbours(side, sessions))
    products = sides @ sides.T
    if np.linalg.matrix_rank(products) < 2:
        return np.full(2, np.nan), np.full(2, np.nan)
    weights = np.linalg.inv(products) @ sides
    slopes = weights @ x
    return slopes, np.sqrt(weights**2 @ (x - slopes @ sides) ** 2)


def half_spreads(price: Floats, side: Floats, mid: Floats, later: Floats) -> Floats:
    """Return D (P - `later`) / M, which is the effective half-spread if that is M."""
    return side * (price - later) / mid


def blocks(clock: Ints, horizon: int, sessions: Ints) -> Ints:
    """Cut trades into blocks of several horizons, so that few overlap the next block.

    There are at most root n, as sides and spreads persist beyond a short horizon.
    """
    since_open = clock - clock[np.searchsorted(sessions, sessions)]
    stretch = since_open // (_HORIZONS_IN_A_BLOCK * horizon)
    begins = (np.diff(stretch) != 0) | (np.diff(sessions) != 0)
    short = np.append(0, begins.cumsum())
    return np.asarray(short // math.ceil((short[-1] + 1) / math.sqrt(len(clock))))


def errors_of_mean(x: Floats) -> Floats:
    """Return what each value adds to the error of the mean. A NaN adds nothing."""
    known = ~np.isnan(x)
    return np.where(known, (x - x[known].mean()) / known.sum(), 0)


def block_stderr(errors: Floats, blocks: Ints, count: int) -> float:
    """Return the standard error of a sum, of which `count` blocks are independent."""
    sums = np.bincount(blocks, errors)
    return math.sqrt(sums @ sums * count / (count - 1))


def autocorrelation_parts(r: Floats, m: Floats, sessions: Ints | None) -> Floats:
    """Split the lag-1 autocorrelation of r into `PARTS`; m is the midquote's return."""
    e, m = centred(r), centred(m)
    now, before = neighbours(np.stack([e - m, m]), sessions)
    (bounce, trade_after_mid), (mid_after_trade, mid) = now @ before.T / (e @ e)
    return np.array([bounce, mid, mid_after_trade, trade_after_mid])

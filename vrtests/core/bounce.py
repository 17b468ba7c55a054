"""The bid-ask bounce, measured from trades with their sides and midquotes.

P is a trade's price, M the midquote that it met, and D its side: 1 for a buy and -1 for
a sell. `sessions` numbers each trade's session: 0, 0, 1, 1, 1, 2, ... See
docs/ticks.rst, 'Formulas', and docs/ticks.rst, 'Standard errors'.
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
    current, previous = neighbours(x, sessions)
    return np.asarray(current - previous)


def at_midquote(price: Floats, mid: Floats, eps: float) -> NDArray[np.bool_]:
    """Mark the prices that equal the midquote, up to the relative precision `eps`."""
    return np.asarray(np.abs(price - mid) <= 2 * eps * mid)


def lee_ready(price: Floats, mid: Floats, sessions: Ints, eps: float) -> Floats:
    """Infer each trade's side by the rule of Lee and Ready (1991).

    It is 1 above the midquote and -1 below. At the midquote it is the sign of the
    session's last price change, or 0 if the price has not changed yet.
    """
    opens_session = np.diff(sessions, prepend=-1) != 0
    # The tick is the sign of the price change since the trade before.
    tick = np.where(opens_session, 0, np.sign(np.diff(price, prepend=0)))
    is_new_tick = opens_session | (tick != 0)
    last_new_tick = np.maximum.accumulate(np.arange(len(price)) * is_new_tick)
    by_tick, by_quote = tick[last_new_tick], np.sign(price - mid)
    return np.where(at_midquote(price, mid, eps), by_tick, by_quote)


def slopes_on_sides(x: Floats, side: Floats, sessions: Ints) -> tuple[Floats, Floats]:
    """Regress x(t) on D(t) and D(t-1); return the slopes and White's standard errors.

    If x holds the trades' returns, the slope on D(t) estimates the half-spread. All
    are NaN if the side never changes, or always does.
    """
    regressors = np.stack(neighbours(side, sessions))
    cross_products = regressors @ regressors.T
    if np.linalg.matrix_rank(cross_products) < 2:
        return np.full(2, np.nan), np.full(2, np.nan)
    weights = np.linalg.inv(cross_products) @ regressors
    slopes = weights @ x
    residuals = x - slopes @ regressors
    return slopes, np.sqrt(weights**2 @ residuals**2)


def half_spreads(price: Floats, side: Floats, mid: Floats, later: Floats) -> Floats:
    """Return D (P - `later`) / M for each trade.

    That is the realized half-spread if `later` is a later midquote, and the effective
    half-spread if it is M itself.
    """
    return side * (price - later) / mid


def blocks(clock: Ints, horizon: int, sessions: Ints) -> Ints:
    """Give each trade a block number, by which standard errors are clustered.

    A block lasts several horizons, so that few trades' horizons reach into the next.
    Neighbouring blocks are joined until at most sqrt(n) are left, since sides and
    spreads stay correlated for longer than a short horizon. `clock` holds each trade's
    time or its number, in the unit of `horizon`.
    """
    since_open = clock - clock[np.searchsorted(sessions, sessions)]
    block_in_session = since_open // (_HORIZONS_IN_A_BLOCK * horizon)
    starts_block = (np.diff(block_in_session) != 0) | (np.diff(sessions) != 0)
    short_blocks = np.append(0, starts_block.cumsum())
    n_joined = math.ceil((short_blocks[-1] + 1) / math.sqrt(len(clock)))
    return np.asarray(short_blocks // n_joined)


def errors_of_mean(x: Floats) -> Floats:
    """Return (x - mean) / n, each value's part in the error of the mean; 0 for NaN."""
    known = ~np.isnan(x)
    return np.where(known, (x - x[known].mean()) / known.sum(), 0)


def block_stderr(errors: Floats, blocks: Ints, count: int) -> float:
    """Return the standard error of the sum of `errors`, clustered in `count` blocks."""
    sums = np.bincount(blocks, errors)
    return math.sqrt(sums @ sums * count / (count - 1))


def autocorrelation_parts(r: Floats, m: Floats, sessions: Ints | None) -> Floats:
    """Split the lag-1 autocorrelation of trade returns r into the four `PARTS`.

    m is the midquote's return, and r - m the bounce. Each part pairs one of these two
    with the previous value of one of them.
    """
    e = centred(r)
    m = centred(m)
    current, previous = neighbours(np.stack([e - m, m]), sessions)
    parts = current @ previous.T / (e @ e)
    bounce, trade_after_mid = parts[0]
    mid_after_trade, mid = parts[1]
    return np.array([bounce, mid, mid_after_trade, trade_after_mid])

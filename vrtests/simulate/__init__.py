"""Simulate returns with known properties, to measure false rejections and power.

`intraday` gives dated prices, and `trades` trades and quotes. Every other function
gives log returns, of shape ``(n,)`` or, with ``size=k``, ``(k, n)`` with independent
rows. A path is stationary from its first value, and its mean is ``mu``. The same seed
and arguments give the same values; a change of ``n`` or ``size`` may change them all.
"""

from vrtests.simulate._dated import intraday, trades
from vrtests.simulate._garch import garch
from vrtests.simulate._returns import (
    ar1,
    iid,
    ma1,
    nonsynchronous,
    partial_adjustment,
    roll,
)

__all__ = [
    "ar1",
    "garch",
    "iid",
    "intraday",
    "ma1",
    "nonsynchronous",
    "partial_adjustment",
    "roll",
    "trades",
]

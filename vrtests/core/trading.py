"""A trading rule that bets on a variance ratio's signal, using only the past.

`BreakEvenCost` divides its gains by its turnover. See docs/costs.rst, 'The rule'.
"""

import numpy as np

from vrtests.core.lagged import Floats, Ints, centred, fejer_past


def follow_signal(
    r: Floats, q: int, delay: int, sessions: Ints | None = None
) -> Floats:
    """Return the position held during each return: -1, 0 or 1.

    The signal is the sum of the last q - 1 deviations from the mean, with the weights
    that VR(q) gives their lags: 2 (1 - j/q). It is used `delay` periods late. The rule
    follows it if it has agreed with the returns so far, and otherwise bets against it.
    """
    mean_so_far = _delayed(r.cumsum() / np.arange(1, len(r) + 1), 1)
    e = r - mean_so_far
    # A zero return is a stale price and no news, though it differs from the mean.
    news = np.where(r == 0, 0, e)
    # No FFT: its rounding errors would let later returns give a zero signal a sign.
    signal = _delayed(fejer_past(news, q, sessions, fft=False), delay)
    if sessions is not None:  # a signal lapses when its session ends
        signal[sessions != _delayed(sessions, delay)] = 0
    agreement = _delayed((signal * e).cumsum(), 1 + delay)
    return np.asarray(np.sign(agreement) * np.sign(signal))


def timing_gains(positions: Floats, r: Floats) -> Floats:
    """Return the gains beyond those of holding the mean position throughout.

    Returns are measured from the mean of the whole sample. Measured from the mean so
    far, the rule would seem to gain from the error in that mean.
    """
    return centred(positions) * centred(r)


def _delayed(x: Floats | Ints, periods: int) -> Floats:
    """Shift x later by some periods, with zeros at the start.

    This keeps the rule from using a value before it is known.
    """
    return np.append(np.zeros(periods), x[: len(x) - periods])

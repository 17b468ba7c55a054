"""Whether past signs predict the mean return, and not just the next sign."""

import numpy as np

from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints, centred, fejer_past, quotient, spaced


def sign_mean_pvalue(
    e: Floats, s: Floats, lags: int, q: int, sessions: Ints | None = None
) -> float:
    """Test deviations e against demeaned signs s: the last, each of `lags`, and a sum.

    Skew makes the signs of a random walk predictable, but leaves these uncorrelated.
    """
    if sessions is not None:
        gap = max(lags, q)
        e, s = spaced(e, sessions, gap), spaced(s, sessions, gap)
    squares = e * e

    def z(signal: Floats, lag: int) -> Floats:
        spread = np.einsum("t,t,t", squares[lag:], signal, signal) ** 0.5
        return quotient(np.einsum("t,t", e[lag:], signal), spread)

    by_lag = np.array([z(s[:-lag], lag) for lag in range(1, lags + 1)])
    pvalues = [
        float(distributions.pvalue(by_lag[0])),
        distributions.chi2_pvalue(float(by_lag @ by_lag), lags),
        float(distributions.pvalue(z(centred(fejer_past(s, q)), 0))),
    ]
    return distributions.simes_pvalue(pvalues)

"""Test whether past signs predict the mean return, and not just the next sign.

This gives `pvalue_direction_mean`: see docs/methods.rst, 'Diagnosis'.

The "Fejér-weighted sum" gives lag j the weight 2 (1 - j/q), as the variance ratio at
horizon q does. A "robust" z stays valid when volatility changes.
"""

import numpy as np

from vrtests.core import distributions
from vrtests.core.lagged import Floats, Ints, centred, fejer_past, quotient, spaced


def sign_mean_pvalue(
    e: Floats, s: Floats, lags: int, q: int, sessions: Ints | None = None
) -> float:
    """Test whether the deviations e are correlated with the past demeaned signs s.

    Simes' rule combines three tests: of the last sign, of the last `lags` signs
    jointly, and of their Fejér-weighted sum at horizon q. Skew can make the signs of a
    random walk predictable, but it leaves e uncorrelated with them.
    """
    if sessions is not None:
        gap = max(lags, q)
        e = spaced(e, sessions, gap)
        s = spaced(s, sessions, gap)
    squares = e * e

    def robust_z(signal: Floats, start: int) -> Floats:
        """Return the z of the sum of e times a signal that begins at `start`."""
        stderr = np.einsum("t,t,t", squares[start:], signal, signal) ** 0.5
        return quotient(np.einsum("t,t", e[start:], signal), stderr)

    z_by_lag = np.array([robust_z(s[:-lag], lag) for lag in range(1, lags + 1)])
    z_of_sum = robust_z(centred(fejer_past(s, q)), 0)
    pvalues = [
        # The last sign (lag 1), then all lags jointly, then their weighted sum.
        float(distributions.pvalue(z_by_lag[0])),
        distributions.chi2_pvalue(float(z_by_lag @ z_by_lag), lags),
        float(distributions.pvalue(z_of_sum)),
    ]
    return distributions.simes_pvalue(pvalues)

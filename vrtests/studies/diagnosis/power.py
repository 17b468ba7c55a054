"""How large a departure from a random walk must be for the joint test to find it.

The joint test takes the variance ratios (VR) of all horizons at once. When it does not
reject, a diagnosis uses this number to say what it could have missed.
"""

import math

from vrtests.core.lagged import fejer_weights
from vrtests.core.layout import Layout
from vrtests.inference.joint import JointVRResults

_Z_POWER = 0.84  # the normal quantile for a power of 80%
_SHORT = 500  # returns; from here on, the short-sample terms add only a few percent


def detectable(joint: JointVRResults, alpha: float) -> float:
    """Return the |VR - 1| that the test finds four times in five.

    It is for the shortest of the test's horizons.
    """
    q = joint.q[0]
    n = joint.nobs
    stderr = float(joint._stderr[0])
    critical = joint.critical_value(alpha)
    departure = (critical + _Z_POWER) * stderr
    if q > 2:  # an estimated drift lowers the ratio, and a higher one is noisier
        departure = (departure + (q - 1) / n) / max(1 - _Z_POWER * stderr, 1e-9)
    elif n < _SHORT and departure < 1:
        departure = _detectable_in_short_sample(critical, stderr, n)
    # Only pairs of returns within one session count, so the departure must be larger.
    # VR(q) - 1 is the sum of the autocorrelations at lags j < q, with the Fejér weights
    # 2 (1 - j/q). `coverage` is the share of pairs that count at each lag.
    weights = fejer_weights([q])[0]
    coverage = Layout(joint._sessions).coverage(n, q - 1)
    return float(departure * weights.sum() / (weights @ coverage))


def _detectable_in_short_sample(critical: float, stderr: float, n: int) -> float:
    """Return the lag-1 autocorrelation rho that is found four times in five.

    In a short sample rho is so large that it changes its own estimate's distribution,
    so it is found by iteration.

    In a normal AR(1), the estimate has the bias -(1 + 3 rho) / n and a standard
    deviation that shrinks by sqrt(1 - rho^2). The robust standard error, which z
    divides by, grows by sqrt(1 + 2 rho^2).
    """
    rho = 0.0
    for _ in range(20):  # rounds of the iteration
        to_reject = critical * stderr * math.sqrt(1 + 2 * rho**2)
        margin = _Z_POWER * stderr * math.sqrt(1 - rho**2)
        rho = min(1.0, (to_reject + margin + 1 / n) / (1 - 3 / n))
    return rho

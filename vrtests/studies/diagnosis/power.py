"""How large a departure from a random walk must be for the joint test to find it."""

import math

from vrtests.core.lagged import fejer_weights
from vrtests.core.layout import Layout
from vrtests.inference.joint import JointVRResults

_FOUR_IN_FIVE = 0.84  # the normal quantile
_SHORT = 500  # returns; from here on, the short-sample terms add only a few percent


def detectable(joint: JointVRResults, alpha: float) -> float:
    """Return the departure at the shortest horizon that is found four times in five."""
    q, n, stderr = joint.q[0], joint.nobs, float(joint._stderr[0])
    critical = joint.critical_value(alpha)
    size = (critical + _FOUR_IN_FIVE) * stderr
    if q > 2:  # an estimated drift lowers the ratio, and a higher one is noisier
        size = (size + (q - 1) / n) / max(1 - _FOUR_IN_FIVE * stderr, 1e-9)
    elif n < _SHORT and size < 1:
        size = _in_short_sample(critical, stderr, n)
    # Only the pairs within a session show the departure.
    weights = fejer_weights([q])[0]
    seen = Layout(joint._sessions).coverage(n, q - 1)
    return float(size * weights.sum() / (weights @ seen))


def _in_short_sample(critical: float, stderr: float, n: int) -> float:
    """Solve for the lag-1 autocorrelation rho, which here is too large to be local.

    In a normal AR(1), its estimate has the bias -(1 + 3 rho) / n and a standard
    deviation that shrinks by sqrt(1 - rho^2). The robust standard error, which z
    divides by, grows by sqrt(1 + 2 rho^2).
    """
    rho = 0.0
    for _ in range(20):
        to_reject = critical * stderr * math.sqrt(1 + 2 * rho**2)
        margin = _FOUR_IN_FIVE * stderr * math.sqrt(1 - rho**2)
        rho = min(1.0, (to_reject + margin + 1 / n) / (1 - 3 / n))
    return rho

"""How a diagnosis reads and words one joint test of the variance ratios."""

from vrtests._wording import listing
from vrtests.inference._horizons import tendency
from vrtests.inference.joint import JointVRResults
from vrtests.report.document import p_equals, percent

_TAIL = 0.01  # below it, the asymptotic p-value is not accurate


def reads_tail(joint: JointVRResults) -> bool:
    """Tell whether `pvalue_tail` takes the place of the p-value."""
    return joint.pvalue < _TAIL and not joint.resampling


def rejects(joint: JointVRResults | None, alpha: float) -> bool:
    """Tell whether a test was run and rejects. At 1% or less, the tail decides."""
    if joint is None:
        return False
    if alpha <= _TAIL and reads_tail(joint):
        return joint.pvalue_tail <= alpha
    return joint.reject(alpha)


def quoted_pvalue(joint: JointVRResults) -> str:
    """Write the p-value to read. Give both if only the ordinary one is below 1%."""
    if not reads_tail(joint):
        return p_equals(joint.pvalue)
    tail = f"tail {p_equals(joint.pvalue_tail)}"
    if joint.pvalue_tail <= _TAIL:
        return tail
    return f"{p_equals(joint.pvalue)}, but {tail}"


def departures(joint: JointVRResults, alpha: float) -> dict[int, list[int]]:
    """Return the horizons at which a test that rejects finds reversal and momentum.

    The keys are -1 and 1. A side without a horizon is left out.
    """
    z = joint.to_frame().statistic
    # The tail p-value can reject although no z passes the critical value.
    limit = min(joint.critical_value(alpha), z.abs().max())
    sides = {side: z.index[side * z >= limit].tolist() for side in (-1, 1)}
    return {side: horizons for side, horizons in sides.items() if horizons}


def tendencies(joint: JointVRResults, alpha: float, *, horizons: bool = True) -> str:
    """Say which way moves tend to go, and over which horizons."""
    ways = []
    for side, at in departures(joint, alpha).items():
        some = listing(at) if len(at) <= 7 else f"{at[0]} to {at[-1]}"
        ways.append(tendency(side > 0) + (f" over {some} periods" if horizons else ""))
    return "; ".join(ways)


def verdict(joint: JointVRResults, alpha: float, *, horizons: bool = True) -> str:
    p = quoted_pvalue(joint)
    if rejects(joint, alpha):
        ways = tendencies(joint, alpha, horizons=horizons)
        return f"not a random walk ({p}): {ways}."
    return f"the variance ratios do not reject a random walk at {percent(alpha)} ({p})."

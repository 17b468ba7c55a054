"""Decide and word the verdict of one joint test, for a diagnosis' findings.

A joint test takes the variance ratios of all horizons at once. Its "tail" p-value,
`pvalue_tail`, allows for the skew of a variance ratio, which matters below 1%.
"""

from vrtests._wording import listing
from vrtests.inference._horizons import describe_tendency
from vrtests.inference.joint import JointVRResults
from vrtests.report.document import p_equals, percent

_TAIL_LEVEL = 0.01  # below it, the asymptotic p-value is not accurate


def uses_tail_pvalue(joint: JointVRResults) -> bool:
    """Tell whether `pvalue_tail` takes the place of the p-value."""
    return joint.pvalue < _TAIL_LEVEL and not joint.resampling


def rejects(joint: JointVRResults | None, alpha: float) -> bool:
    """Tell whether a test was run and rejects; at 1% or less, by its tail p-value."""
    if joint is None:
        return False
    if alpha <= _TAIL_LEVEL and uses_tail_pvalue(joint):
        return joint.pvalue_tail <= alpha
    return joint.reject(alpha)


def quoted_pvalue(joint: JointVRResults) -> str:
    """Write the p-value for a finding: the tail p-value where that is used.

    If only the ordinary p-value is below 1%, write both.
    """
    if not uses_tail_pvalue(joint):
        return p_equals(joint.pvalue)
    tail = f"tail {p_equals(joint.pvalue_tail)}"
    if joint.pvalue_tail <= _TAIL_LEVEL:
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
    phrases = []
    for side, side_horizons in departures(joint, alpha).items():
        listed = (
            listing(side_horizons)
            if len(side_horizons) <= 7
            else f"{side_horizons[0]} to {side_horizons[-1]}"
        )
        over = f" over {listed} periods" if horizons else ""
        phrases.append(describe_tendency(side > 0) + over)
    return "; ".join(phrases)


def verdict(joint: JointVRResults, alpha: float, *, horizons: bool = True) -> str:
    """Return a sentence, without its capital, on whether the test rejects."""
    p = quoted_pvalue(joint)
    if rejects(joint, alpha):
        direction = tendencies(joint, alpha, horizons=horizons)
        return f"not a random walk ({p}): {direction}."
    return f"the variance ratios do not reject a random walk at {percent(alpha)} ({p})."

"""Decide whether a fault matters, from the variance ratios with and without it.

This runs after the screens. A fault that does not matter keeps its note, but gives no
warning. docs/screens.rst gives the rule.

*Mended* returns are the returns with the fault taken out. A *verdict* is whether the
test rejects at 5%.
"""

import numpy as np

from vrtests._notes import without_warning
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.core.ratios import variance_ratios
from vrtests.data.screens.evidence import Fault

# The note codes which say that the whole series is wrong, and not just some values:
# scrambled rows, returns as smooth as price levels, and the wrong option `kind`.
WRONG_SERIES = ("reordered", "levels", "kind")
MIN_Z_CHANGE = 0.5  # if z moves by less, a changed verdict is a matter of luck
_LARGE_VARIANCE_SHARE = 0.25  # a fault that holds this much variance matters
_LARGE_SHIFT = 1.25  # of a ratio, in standard errors
_HORIZONS = (2, 5, 20)
_CRITICAL_Z = 1.96  # two-sided, at 5%


def downgrade_if_minor(fault: Fault, returns: Floats, sessions: Ints | None) -> Fault:
    """Turn a fault's warning into a plain note if the fault hardly affects the test."""
    if not fault.note.warns or fault.certain or fault.note.code in WRONG_SERIES:
        return fault
    # `without` is empty if the fault cannot be taken out. The warning then stays.
    if not fault.without or describe_effect(fault, returns, sessions):
        return fault
    return fault._replace(note=without_warning(fault.note))


def describe_effect(fault: Fault, returns: Floats, sessions: Ints | None) -> str:
    """Say what a fault does to the test, such as "holds 94% of the variance".

    Return "" if it does too little to matter, or if it cannot be taken out.
    """
    if not fault.without:
        return ""
    mended = fault.tried(returns)
    too_little = "leaves next to nothing to test"
    if np.count_nonzero(mended) < 4:  # the fewest returns that a test accepts
        return too_little
    variance = _variance_per_move(returns)
    mended_variance = _variance_per_move(mended)
    if not mended_variance > 1e-12 * variance:
        return too_little
    share = 1 - mended_variance / variance
    if share >= _LARGE_VARIANCE_SHARE:
        return f"holds {share:.0%} of the variance"

    mended_sessions = sessions if len(mended) == len(returns) else fault.sessions
    change = _describe_ratio_change(
        returns, sessions, mended, mended_sessions, "variance ratio"
    )
    # Interpolated prices also distort the signs, so for them compare those as well.
    if change or not fault.interpolated:
        return change
    return _describe_ratio_change(
        np.sign(returns),
        sessions,
        np.sign(mended),
        mended_sessions,
        "ratio of the signs",
    )


def _variance_per_move(returns: Floats) -> float:
    """Return the variance per nonzero return, which rows of zeros do not dilute."""
    deviations = centred(returns)
    return float(deviations @ deviations) / np.count_nonzero(returns)


def _describe_ratio_change(
    returns: Floats,
    sessions: Ints | None,
    mended: Floats,
    mended_sessions: Ints | None,
    ratio_name: str,
) -> str:
    """Say how the Fejér ratios differ once the returns are mended, or "" if little.

    A Fejér ratio is the variance ratio computed from autocorrelations: VR(q) = 1 + 2 *
    sum of (1 - j/q) * rho(j), over the lags j < q.
    """
    # Use horizon 2, and each longer one that is at most a tenth of the sample.
    horizons = [q for q in _HORIZONS if q <= max(2, len(mended) // 10)]
    before = variance_ratios(returns, horizons, "fejer", sessions=sessions)
    after = variance_ratios(mended, horizons, "fejer", sessions=mended_sessions)
    # A fault swells its own standard error, so use the one without the fault.
    if (np.abs(before.vr - after.vr) >= _LARGE_SHIFT * after.stderr).any():
        return f"moves a {ratio_name} by more than a standard error"
    verdict_flips = (np.abs(before.z) > _CRITICAL_Z) != (np.abs(after.z) > _CRITICAL_Z)
    if (verdict_flips & (np.abs(before.z - after.z) >= MIN_Z_CHANGE)).any():
        return f"changes the verdict on a {ratio_name}"
    return ""

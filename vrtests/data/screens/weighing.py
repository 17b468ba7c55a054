"""Whether a doubt matters: what the variance ratios do without the fault."""

import numpy as np

from vrtests._notes import without_warning
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.core.ratios import variance_ratios
from vrtests.data.screens.evidence import Fault

# With these it is not some values that are wrong, but the series.
WRONG_SERIES = ("reordered", "levels", "kind")
CLEAR = 0.5  # the change of z without which a changed verdict is a matter of luck
_MUCH = 0.25  # of the variance
_SHIFT = 1.25  # standard errors
_HORIZONS = (2, 5, 20)
_FIVE_PERCENT = 1.96


def in_proportion(fault: Fault, x: Floats, sessions: Ints | None) -> Fault:
    """Turn a screen's warning into a note, unless the fault matters."""
    if not fault.note.warns or fault.certain or fault.note.code in WRONG_SERIES:
        return fault
    if not fault.without or effect(fault, x, sessions):
        return fault
    return fault._replace(note=without_warning(fault.note))


def effect(fault: Fault, x: Floats, sessions: Ints | None) -> str:
    """Say what a fault does to the returns x, or nothing if that is too little."""
    if not fault.without:
        return ""
    mended = fault.tried(x)
    if np.count_nonzero(mended) < 4 or not _variance(mended) > 1e-12 * _variance(x):
        return "leaves next to nothing to test"
    if (share := 1 - _variance(mended) / _variance(x)) >= _MUCH:
        return f"holds {share:.0%} of the variance"
    within = sessions if len(mended) == len(x) else fault.sessions
    found = _on_ratios(x, sessions, mended, within, "variance ratio")
    if not found and fault.interpolated:
        signs = np.sign(x), sessions, np.sign(mended), within
        return _on_ratios(*signs, "ratio of the signs")
    return found


def _variance(x: Floats) -> float:
    """Return the variance per move, which rows of zeros do not dilute."""
    e = centred(x)
    return float(e @ e) / np.count_nonzero(x)


def _on_ratios(
    x: Floats, sessions: Ints | None, mended: Floats, within: Ints | None, name: str
) -> str:
    horizons = [q for q in _HORIZONS if q <= max(2, len(mended) // 10)]
    given = variance_ratios(x, horizons, "fejer", sessions=sessions)
    tried = variance_ratios(mended, horizons, "fejer", sessions=within)
    # A fault swells its own standard error, so the yardstick is the one without it.
    moved = np.abs(given.vr - tried.vr)
    if (moved >= _SHIFT * tried.stderr).any():
        return f"moves a {name} by more than a standard error"
    flips = (np.abs(given.z) > _FIVE_PERCENT) != (np.abs(tried.z) > _FIVE_PERCENT)
    if (flips & (np.abs(given.z - tried.z) >= CLEAR)).any():
        return f"changes the verdict on a {name}"
    return ""

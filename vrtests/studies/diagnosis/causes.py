"""The causes that a diagnosis may name.

A "side" is -1 for reversal, 1 for continuation, and 0 for neither.

benchmarks/findings.py measures how often each cause is named when it is absent and
when it is present. A cause is kept only if it is named more often when present.

The "joint test" is the variance ratio test of all horizons at once. The "sign channel"
is the variance ratio of the returns' signs. The kind "levels" is a rate or a spread,
which is differenced and is not a price. A "minor" fault of the data is one that does
not matter to the verdict.
"""

from __future__ import annotations

import numpy as np

from vrtests._notes import Note
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.data.sample import Sample
from vrtests.data.screens.seasons import months_per_return
from vrtests.inference.resampler import pvalue_floor
from vrtests.studies.diagnosis.facts import DiagnosisFacts
from vrtests.studies.diagnosis.verdicts import departures, rejects

_REVERSAL = ("a bid-ask bounce", "dealers' inventory", "a price that overshoots")
_SLOW_REVERSAL = ("a price that overshoots", "one that is measured with error")
_CONTINUATION = (
    "prices that are averages over each period",
    "stale prices within an index",
    "gradual price adjustment",
    "a mean return that changes",
)
_SWEEPS = (
    "for the runs of one sign, orders that sweep several prices (to merge their fills, "
    "keep the last price of each time stamp)"
)
_SKEW = (
    "for the signs that persist, skew that changes with volatility, which a random "
    "walk allows, or weak momentum"
)
# The sign that a fault gives the autocorrelation at lag 1, even if it is a minor one.
_LAG_ONE_SIGN_OF_FAULT = {"price-limit": 1, "dividends": -1}


def seasonal_note(facts: DiagnosisFacts) -> Note | None:
    """Return the note on a seasonal mean, which hides any other cause, or None."""
    return next((n for n in facts.sample.notes if n.code == "seasonal"), None)


def fitting_causes(facts: DiagnosisFacts) -> list[str]:
    """Return a phrase for each pattern in the findings that has a usual cause."""
    returns_side = _lag_one_side_of_returns(facts)
    signs_side = _lag_one_side_of_signs(facts)
    signs_predict_mean = facts.pvalue_direction_mean <= facts.alpha
    # Skew makes signs persist in a random walk. It does not make them reverse.
    side = returns_side
    if not side and (signs_side < 0 or signs_predict_mean):
        side = signs_side

    causes = []
    if facts.sample.kind == "levels":
        causes += _causes_for_levels(facts, side)
    elif side:
        way = "reversal" if side < 0 else "continuation"
        subject = way if returns_side else f"{way} of signs"
        causes.append(f"for the {subject} at lag 1, {_causes_for_prices(facts, side)}")
    if signs_side > 0 and _runs_share_stamps(facts.sample, facts.alpha):
        causes.append(_SWEEPS)
    elif not side and not signs_predict_mean and _signs_persist(facts):
        causes.append(_SKEW)
    return causes


def _lag_one_side_of_returns(facts: DiagnosisFacts) -> int:
    """Return the sign of the lag-1 autocorrelation of the returns, or 0.

    It is 0 unless the joint test rejects and lag 1 is significant too.
    """
    if not (facts.lags and rejects(facts.joint, facts.alpha)):
        return 0
    row = facts.lags.to_frame().loc[1]
    # This p-value allows for changing volatility. If it is the smallest that the
    # bootstrap can give, it counts as significant.
    if row.pvalue_robust > max(facts.alpha, pvalue_floor(facts.lags.resampling)):
        return 0
    return int(np.sign(row.z_robust))


def _lag_one_side_of_signs(facts: DiagnosisFacts) -> int:
    """Return 1 if consecutive signs tend to repeat, -1 if to alternate, or else 0.

    It is 0 unless both the combined sign tests and the one at lag 1 reject.
    """
    if facts.signs_predictable and facts.sign and facts.sign.reject(facts.alpha):
        return int(np.sign(facts.sign.statistic))
    return 0


def _signs_persist(facts: DiagnosisFacts) -> bool:
    """Tell whether signs persist over many periods, as they do in spells of skew."""
    channel = facts.sign_channel
    if not (facts.signs_predictable and channel):
        return False
    return channel.reject(facts.alpha) and channel.statistic > 0


def _causes_for_prices(facts: DiagnosisFacts, side: int) -> str:
    """List the causes of reversal (side -1) or continuation (1) at lag 1."""
    usual: tuple[str, ...] = _CONTINUATION
    if side < 0:
        # A spread is tiny beside a month's move, and dealers unwind within days.
        slow = months_per_return(facts.sample.index) >= 1
        usual = _SLOW_REVERSAL if slow else _REVERSAL
    minor = facts.checks.minor
    faults = [
        fault.what
        for fault in minor
        if _LAG_ONE_SIGN_OF_FAULT.get(fault.note.code) == side
    ]
    return listing([*faults, *usual], "or")


def _causes_for_levels(facts: DiagnosisFacts, side: int) -> list[str]:
    """List the causes for a rate or a spread, where those of trading do not apply."""
    joint, alpha = facts.joint, facts.alpha
    causes = []
    if side < 0 or (rejects(joint, alpha) and -1 in departures(joint, alpha)):
        causes.append("for the reversal, a level that is pulled back or noisy")
    if side > 0:
        causes.append(
            "for the continuation, a level that adjusts gradually or is an average"
        )
    return causes


def _runs_share_stamps(sample: Sample, alpha: float) -> bool:
    """Tell whether moves repeat the last sign more often within a time stamp.

    The fills of one order share a stamp. Momentum on a coarse clock also gives runs
    and shared stamps, but its runs cross from one stamp to the next.
    """
    if sample.index.is_unique:
        return False
    moves = sample.values != 0
    repeats = np.diff(np.sign(sample.values[moves])) == 0
    shared = sample.index.duplicated()[moves][1:]
    within, across = repeats[shared], repeats[~shared]
    if not (len(within) and len(across) and repeats.var()):
        return False
    # A z test of the difference between two proportions.
    stderr = np.sqrt(repeats.var() * (1 / len(within) + 1 / len(across)))
    z = (within.mean() - across.mean()) / stderr
    return bool(distributions.pvalue(z, "greater") <= alpha)

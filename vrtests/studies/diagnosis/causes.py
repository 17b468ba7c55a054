"""The mechanisms that give a diagnosis' findings in simulation."""

from __future__ import annotations

import pandas as pd

from vrtests._notes import has_code
from vrtests._wording import listing
from vrtests.core import laws
from vrtests.inference.resampler import pvalue_floor
from vrtests.studies.diagnosis.doubts import Checks, named_faults
from vrtests.studies.diagnosis.facts import DiagnosisFacts

_STRONG = 0.2  # a lag-1 autocorrelation that doubles the size channel's rejections
_SLOW = 10  # periods: the horizon from which a moving risk premium shows
_REVERSAL = "a bid-ask bounce, dealers' inventory or a price that overshoots"
_CONTINUATION = (
    "prices that are averages over each period, stale prices within an index, or "
    "gradual price adjustment"
)
_SWEEPS = (
    "for the runs of one sign, orders that sweep several prices (to merge their fills, "
    "keep the last price of each time stamp)"
)
# The sign that a fault gives the autocorrelation at lag 1, even if it is a minor one.
_PASSES_FOR = {"price-limit": 1, "dividends": -1}


def fitting_causes(
    facts: DiagnosisFacts, checks: Checks, alpha: float
) -> tuple[list[str], str]:
    """Return the causes that fit, and a sentence of caution."""
    fits = [f"first of all, {named_faults(checks.leading)}"] if checks.leading else []
    fits += _of_lag_one(facts, checks, alpha)
    caveat = "A pattern that fits is no proof of its cause"
    sign = facts.sign
    continues = sign and sign.reject(alpha) and sign.statistic > 0
    if swept := continues and not checks.sample.index.is_unique:
        fits.append(_SWEEPS)
    if _signs_predict_mean(facts, alpha):
        signs = clear_lags(facts, "sign_adjusted", alpha)
        if len(later := signs[signs.index.isin(range(2, 8))]):
            fits.append(
                f"for the signs at {named_lags(later)}, partial adjustment or adverse "
                "selection"
            )
    elif facts.pvalue_direction <= alpha and not swept:
        fits.append("for the signs, skew that changes with volatility")
    size = facts.size_channel
    clusters = size and size.reject(alpha) and size.statistic > 0
    if size and clusters and not has_code(size.notes, "tick-grid"):
        if _slow_momentum(facts, alpha):
            fits.append(
                "for the slow continuation, a risk premium that moves with volatility"
            )
        fits.append("for the sizes, volatility clustering")
        if facts.lags and abs(facts.lags.to_frame().autocorr[1]) > _STRONG:
            caveat += ", and autocorrelation this strong relates sizes by itself"
    return fits, f"{caveat}."


def _signs_predict_mean(facts: DiagnosisFacts, alpha: float) -> bool:
    return facts.pvalue_direction <= alpha and facts.pvalue_direction_mean <= alpha


def _slow_momentum(facts: DiagnosisFacts, alpha: float) -> bool:
    """Tell whether either joint test is most extreme in momentum at a long horizon."""
    if facts.sample.kind == "levels" or facts.sample.split:
        return False
    for joint in (facts.joint, facts.weighted):
        if joint and joint.reject(alpha):
            z = joint.to_frame().statistic
            if z.idxmax() >= _SLOW and z.max() >= joint.critical_value(alpha):
                return True
    return False


def _of_lag_one(facts: DiagnosisFacts, checks: Checks, alpha: float) -> list[str]:
    first = 0.0
    if facts.joint.reject(alpha) and facts.lags:
        row = facts.lags.to_frame().loc[1]
        if row.pvalue_robust <= max(alpha, pvalue_floor(facts.lags.resampling)):
            first = row.z_robust
    sign = facts.sign
    if not first and sign and sign.reject(alpha) and _signs_predict_mean(facts, alpha):
        first = sign.statistic
    fits = []
    if facts.sample.kind == "levels":  # a rate or a spread has no dealer
        lowest = facts.joint.to_frame().statistic.min()
        if lowest <= -facts.joint.critical_value(alpha):
            fits.append("a level that is pulled back, or measured with noise")
        if first > 0:
            fits.append("a level that adjusts gradually, or is an average")
    elif first:
        own = [
            f.what for f in checks.minor if _PASSES_FOR.get(f.note.code, 0) * first > 0
        ]
        usual = _REVERSAL if first < 0 else _CONTINUATION
        way = "reversal" if first < 0 else "continuation"
        fits.append(f"for the {way} at lag 1, {', '.join([*own, usual])}")
    return fits


def clear_lags(facts: DiagnosisFacts, test: str, alpha: float) -> pd.Series:
    """Return z at the lags that stay significant when their number is allowed for."""
    if facts.lags is None:
        return pd.Series([], dtype=float)
    frame, cut = facts.lags.to_frame(), alpha / facts.lags.lags
    z, p = frame[f"z_{test}"], frame[f"pvalue_{test}"]
    # A bootstrap p-value at its floor only bounds the tail: let the normal law decide.
    at_floor = p <= pvalue_floor(facts.lags.resampling)
    return z[p.mask(at_floor, laws.pvalue(z.to_numpy())) <= cut]


def named_lags(z: pd.Series) -> str:
    if len(z) > 3 and z.index[-1] - z.index[0] < len(z):
        return f"lags {z.index[0]} to {z.index[-1]}"
    if len(z) > 8:
        return f"{len(z)} lags from {z.index[0]} to {z.index[-1]}"
    return f"{'lag' if len(z) == 1 else 'lags'} {listing(z.index)}"

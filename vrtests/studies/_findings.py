"""A diagnosis in plain sentences. Each claim is tied to one calibrated test."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vrtests.core import laws
from vrtests.inference._cautions import CLUSTERED_ZEROS, TICK_GRID
from vrtests.report.document import listing, p_equals, percent

if TYPE_CHECKING:
    from vrtests.studies.diagnosis import DiagnosisResults

_FEW = 250
_STRONG = 0.2  # a lag-1 autocorrelation that doubles the size channel's rejections


def paragraphs(result: DiagnosisResults, alpha: float) -> tuple[str, ...]:
    return (
        _random_walk(result, alpha),
        _direction(result, alpha),
        _size(result, alpha),
        _firmness(result, alpha),
        _mechanisms(result, alpha),
    )


def _random_walk(result: DiagnosisResults, alpha: float) -> str:
    joint, lags, p = result.joint, result.lags, p_equals(result.pvalue)
    if joint.reject(alpha):
        return f"Not a random walk ({p}): {joint._finding(alpha)}."
    text = f"The variance ratios do not reject a random walk at {percent(alpha)} ({p})."
    if lags and lags.reject(alpha):
        text += (
            f" A second test, of lags 1 to {lags.lags} together, does "
            f"({p_equals(lags.pvalue)}), so the evidence is mixed."
        )
    return text


def _direction(result: DiagnosisResults, alpha: float) -> str:
    if np.isnan(result.pvalue_direction):
        return "Direction could not be tested; the notes say why."
    p = f"{p_equals(result.pvalue_direction)} for the sign tests together"
    details = []
    if result.sign and result.sign.reject(alpha):
        how = "more" if result.sign.statistic > 0 else "less"
        gap = 50 * abs(result.sign.autocorr_adjusted)
        details.append(
            f"consecutive signs agree about {gap:.1f} percentage points {how} often "
            "than by chance"
        )
    later = _clear_lags(result, "sign_adjusted", alpha).drop(1, errors="ignore")
    if len(later):
        details.append(f"signs are related at {_lags(later)}")
    if result.sign_channel and result.sign_channel.reject(alpha):
        how = "persist" if result.sign_channel.statistic > 0 else "alternate"
        details.append(f"signs {how} within {result.sign_channel.q} periods")
    if result.pvalue_direction <= alpha:
        found = f" In detail, {listing(details)}." if details else ""
        return f"Direction: signs help to predict later signs ({p}).{found}"
    hints = f" Single tests hint that {listing(details)}." if details else ""
    return f"Direction: no firm evidence that signs predict later signs ({p}).{hints}"


def _size(result: DiagnosisResults, alpha: float) -> str:
    size = result.size_channel
    if size is None:
        return "Size could not be tested; the notes say why."
    p = p_equals(size.pvalue)
    if TICK_GRID in size.notes:
        text = "Size cannot be judged: the prices seem to move on a coarse grid."
    elif not size.reject(alpha):
        text = f"Size: no evidence that large moves cluster ({p})."
    elif size.statistic > 0:
        text = (
            f"Size: large moves follow large moves ({p}), which a random walk allows."
        )
    else:
        text = f"Size: large and small moves tend to alternate ({p})."
    if result.lags and 1 in _clear_lags(result, "robust", alpha):
        parts = ["autocorr", "direction_part", "size_part"]
        total, by_direction, by_size = result.lags.to_frame().loc[1, parts]
        text += (
            f" Of the lag-1 autocorrelation, {total:.3f}, direction accounts for "
            f"{by_direction:.3f} and the size of the moves for {by_size:.3f}."
        )
    return text


def _firmness(result: DiagnosisResults, alpha: float) -> str:
    sentences = []
    if not result.reject(alpha):
        first = result.joint.to_frame().iloc[0]
        sentences.append(
            f"VR({first.name}) is known to about {2 * first.stderr:.2g} either way, "
            "so a smaller departure could have gone unseen."
        )
    elif result.pvalue <= alpha / 5:
        sentences.append(f"the random walk is also rejected at {percent(alpha / 5)}.")
    elif result.pvalue <= result.joint._floor:
        sentences.append("no bootstrap draw was as extreme as the variance ratios.")
    else:
        sentences.append(
            f"the random walk is rejected at {percent(alpha)}, "
            f"but not at {percent(alpha / 5)}."
        )
    if max(alpha / 5, 3 * result._floor) < result.pvalue_direction <= alpha:
        sentences.append(
            f"The finding on direction would fail at {percent(alpha / 5)}."
        )
    if lasting := result.persistence:
        size = "too large for" if lasting.pvalue_max <= alpha else "within the reach of"
        text = (
            f"The largest autocorrelation, {lasting.g_max:.3f}, is {size} noise "
            f"({p_equals(lasting.pvalue_max)})"
        )
        if lasting.pvalue_max <= alpha:
            fades = (
                "and it fades more slowly than noise as the sample grows"
                if lasting.reject(alpha)
                else "but the half-sample ratio does not show that it lasts"
            )
            text += f", {fades} ({p_equals(lasting.pvalue)})"
        sentences.append(text + ".")
    if result.nobs < _FEW:
        sentences.append(f"With {result.nobs} returns, every test has little power.")
    return "How firm: " + " ".join(sentences)


def _mechanisms(result: DiagnosisResults, alpha: float) -> str:
    """Match the findings with the paper's table of predictions."""
    fits, doubts = [], []
    first = (
        _clear_lags(result, "robust", alpha).get(1, 0) if result.reject(alpha) else 0
    )
    if first < 0:
        fits.append(
            "a bid-ask bounce, dealer inventory or non-synchronous trading (reversal "
            "at lag 1)"
        )
        doubts.append("non-synchronous trading gives continuation instead")
        doubts.append("a price that overshoots reverses too")
    if first > 0:
        fits.append("gradual price adjustment (continuation at lag 1)")
        doubts.append("non-synchronous trading looks the same as gradual adjustment")
    signs = _clear_lags(result, "sign_adjusted", alpha)
    later = signs[signs.index.isin(range(2, 8))]
    if result.pvalue_direction <= alpha and len(later):
        fits.append(
            f"partial adjustment or adverse selection (signs at {_lags(later)})"
        )
    size = result.size_channel
    if (
        size
        and size.reject(alpha)
        and size.statistic > 0
        and TICK_GRID not in size.notes
    ):
        fits.append("volatility clustering")
        if result.roll and abs(result.roll.autocorr) > _STRONG:
            doubts.append("autocorrelation this strong relates sizes by itself")
    if not fits:
        return "Mechanisms: the findings point to none of those in the paper."
    simulated = f": in simulation, {listing(doubts)}" if doubts else ""
    return (
        f"Consistent with, according to the paper: {'; '.join(fits)}. A pattern that "
        f"fits is no proof of its cause{simulated}."
    )


def _clear_lags(result: DiagnosisResults, test: str, alpha: float) -> pd.Series:
    """Return z at the lags that stay significant when their number is allowed for."""
    lags = result.lags
    if lags is None or (test != "robust" and CLUSTERED_ZEROS in lags.notes):
        return pd.Series([], dtype=float)
    frame, cut = lags.to_frame(), alpha / lags.lags
    z, p = frame[f"z_{test}"], frame[f"pvalue_{test}"]
    # A bootstrap p-value at its floor only bounds the tail: let the normal law decide.
    return z[p.mask(p <= lags._floor, laws.pvalue(z.to_numpy())) <= cut]


def _lags(z: pd.Series) -> str:
    return f"lag{'s' * (len(z) > 1)} {listing(z.index)}"

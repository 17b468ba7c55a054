"""A diagnosis in plain sentences. Each claim is tied to one calibrated test."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from vrtests._notes import InputError, extended, has_code, note_of, problem
from vrtests._wording import counted, listing
from vrtests.core.lagged import fejer_weights
from vrtests.core.layout import Layout
from vrtests.inference._horizons import tendency
from vrtests.inference.break_even import (
    BreakEvenCost,
    BreakEvenResults,
    amount,
    in_units,
)
from vrtests.inference.joint import JointVRResults
from vrtests.inference.resampler import pvalue_floor
from vrtests.report.document import p_equals, percent
from vrtests.studies.diagnosis.causes import clear_lags, fitting_causes, named_lags
from vrtests.studies.diagnosis.doubts import Checks, named_faults
from vrtests.studies.diagnosis.facts import DiagnosisFacts

_WORDS = 60  # in a finding
_FEW = 250
_FOUR_IN_FIVE = 0.84  # the normal quantile
_YEAR = 250
_UNSETTLED = "cannot be judged until the doubt about the data is settled."


def detectable(joint: JointVRResults, alpha: float) -> float:
    """Return the departure at the shortest horizon that is found four times in five."""
    q, stderr = joint.q[0], float(joint._stderr[0])
    size = (joint.critical_value(alpha) + _FOUR_IN_FIVE) * stderr
    if q > 2:  # an estimated drift lowers the ratio, and a higher one is noisier
        size = (size + (q - 1) / joint.nobs) / max(1 - _FOUR_IN_FIVE * stderr, 1e-9)
    # Only the pairs within a session show the departure.
    w, seen = fejer_weights([q])[0], Layout(joint._sessions).coverage(joint.nobs, q - 1)
    return float(size * w.sum() / (w @ seen))


def find(facts: DiagnosisFacts) -> list[list[str]]:
    """Return each heading's finding, followed by any that it has spilled over into."""
    checks, alpha = facts.checks, facts.alpha
    if checks.leading:
        opening = _in_doubt(facts, checks, alpha)
    else:
        verdict = _capital(_verdict(facts.joint, alpha))
        opening = _fitted([verdict, _mixed(facts, alpha), _weighted(facts, alpha)])
    direction, size = [f"Direction {_UNSETTLED}"], [f"Size {_UNSETTLED}"]
    if not checks.unfit:
        direction = _direction(facts, alpha, in_doubt=checks.grave)
        size = [_size(facts, alpha)]
    if checks.grave:
        why = f": the doubt {checks.effect}" if checks.effect else ", which is in doubt"
        minor = _minor(facts, checks, alpha)
        firm = f"How firm: no firmer than the data{why}. {minor}"
        cause = f"Possible causes: first of all, {named_faults(checks.leading)}."
        return [opening, direction, size, [firm.strip()], [cause]]
    firmness, causes = _firmness(facts, checks, alpha), _causes(facts, checks, alpha)
    sequel = (
        _worth(facts, alpha) if facts.joint.reject(alpha) else _missed(facts, alpha)
    )
    return [opening, direction, size, firmness, causes, [sequel]]


def _fitted(sentences: Sequence[str], heading: str = "") -> list[str]:
    """Join sentences. Those that make a finding too long go on under `heading`."""
    found = [sentences[0]]
    for sentence in filter(None, sentences[1:]):
        if len(f"{found[-1]} {sentence}".split()) <= _WORDS:
            found[-1] += f" {sentence}"
        else:
            found.append(_headed(heading, sentence) if heading else sentence)
    return found


def _headed(heading: str, sentence: str) -> str:
    return f"{heading} {sentence[0].lower()}{sentence[1:]}"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _in_doubt(facts: DiagnosisFacts, checks: Checks, alpha: float) -> list[str]:
    """Give the verdict with and without the faults, and then a line for each."""
    lead = "Mind the data"
    if checks.grave:
        lead = "Check the data before you trust any verdict"
    mended = checks.mended
    twice = bool(mended and mended.reject(alpha))  # horizons are then listed once
    verdicts = [f"As given: {_verdict(facts.joint, alpha, horizons=not twice)}"]
    if mended:
        verdicts.append(f"{_capital(checks.without)}: {_verdict(mended, alpha)}")
    found = _fitted([f"{lead}: it has {named_faults(checks.leading)}.", *verdicts])
    if len(found) > 1:  # the next lines name them anyway
        found = _fitted([f"{lead}.", *verdicts])
    found += [extended(flag.note, "Doubt:") for flag in checks.leading]
    others = [*filter(None, [_mixed(facts, alpha), _weighted(facts, alpha)])]
    if others and not checks.grave:
        found += _fitted([_headed("On the data as given:", others[0]), *others[1:]])
    return found


def _minor(facts: DiagnosisFacts, checks: Checks, alpha: float) -> str:
    """Give the doubts that do not matter one sentence."""
    if not checks.minor:
        return ""
    if checks.leading:
        return f"The notes also tell of {named_faults(checks.minor)}."
    text = f"The notes tell of {named_faults(checks.minor)}"
    if not (mended := checks.mended):
        return f"{text}."
    same = mended.reject(alpha) == facts.joint.reject(alpha)
    outcome = "the verdict is the same" if same else "the test just crosses the line"
    return f"{text}; {checks.without}, {outcome} ({p_equals(mended.pvalue)})."


def _mixed(facts: DiagnosisFacts, alpha: float) -> str:
    lags = facts.lags
    if facts.joint.reject(alpha) or not (lags and lags.reject(alpha)):
        return ""
    return (
        f"Another test, of lags 1 to {lags.lags} together, rejects it "
        f"({p_equals(lags.pvalue)}), so the evidence is mixed."
    )


def _verdict(
    joint: JointVRResults, alpha: float, subject: str = "", *, horizons: bool = True
) -> str:
    p = p_equals(joint.pvalue)
    if not joint.reject(alpha):
        level = percent(alpha)
        return f"the variance ratios do not reject a random walk at {level} ({p})."
    z, limit = joint.to_frame().statistic, joint.critical_value(alpha)
    ways = []
    for side in (-1, 1):
        if len(at := z.index[side * z >= limit]):
            some = listing(at) if len(at) <= 7 else f"{at[0]} to {at[-1]}"
            over = f" over {some} periods" if horizons else ""
            ways.append(tendency(side > 0) + over)
    return f"{subject}not a random walk ({p}): {'; '.join(ways)}."


def _weighted(facts: DiagnosisFacts, alpha: float) -> str:
    """Give the weighted verdict, and say what it means if the plain one differs."""
    if (weighted := facts.weighted) is None:
        return ""
    p = p_equals(weighted.pvalue)
    if weighted.reject(alpha) == facts.joint.reject(alpha):
        return f"Weighted by volatility, the verdict is the same ({p})."
    low, high = sorted([facts.joint.pvalue, weighted.pvalue])
    if alpha / 5 < low and high < 2 * alpha:
        meaning = "Both are near the line, so the difference means little."
    elif not (facts.size_channel and facts.size_channel.reject(alpha)):
        meaning = "Volatility is not seen to change, so the evidence is just mixed."
    elif weighted.reject(alpha):
        meaning = "That points to dependence in calm times, which stormy ones drown."
    else:
        meaning = "That points to dependence only in crises, which sway the plain test."
    return (
        f"But weighted by volatility, {_verdict(weighted, alpha, 'it is ')} {meaning}"
    )


def _worth(facts: DiagnosisFacts, alpha: float) -> str:
    sample, z = facts.sample, facts.joint.to_frame().statistic.abs()
    q = int((z >= min(z.max(), facts.joint.critical_value(alpha))).idxmax())
    try:
        prompt, late = (BreakEvenCost(sample, q, delay=k).fit() for k in (0, 1))
    except InputError as error:
        return f"What it is worth cannot be told. {problem(note_of(error))}"

    def cost(rule: BreakEvenResults) -> str:
        low, high = (amount(rule, end) for end in rule.conf_int(alpha))
        return f"{amount(rule, rule.cost)} ({low.removesuffix(' bp')} to {high})"

    return (
        f"What it is worth: a rule that learns the {q}-period signal from the past "
        f"breaks even when each trade costs {cost(prompt)}, or {cost(late)} if it acts "
        f"one period late{in_units(prompt)}. Compare that with the half-spread plus "
        "fees."
    )


def _missed(facts: DiagnosisFacts, alpha: float) -> str:
    q, size = facts.joint.q, detectable(facts.joint, alpha)
    missed = "nearly any departure."
    if size < 1:
        missed = (
            f"a {q[0]}-period variance within {100 * size:.2g}% of a random walk's. A "
            "departure of that size is found about four times in five."
        )
    if facts.sample.split:
        others = (
            "nonlinear dependence, or any that outlasts a session: run "
            "MartingaleTest and ChenDeoTest on daily closes"
        )
    else:
        remedy = ", which takes a longer sample"
        if (slow := min(_YEAR, facts.joint.nobs // 8)) > q[-1]:
            remedy = f" (run ChenDeoTest at q = {slow} on standardized_returns)"
        others = (
            f"dependence over more than {q[-1]} periods{remedy}, or nonlinear "
            "dependence (run MartingaleTest)"
        )
    return f"What could have been missed: {missed} So could {others}."


def _direction(facts: DiagnosisFacts, alpha: float, *, in_doubt: bool) -> list[str]:
    if np.isnan(facts.pvalue_direction):
        return ["Direction could not be tested; the notes say why."]
    p = p_equals(facts.pvalue_direction)
    details = []
    if facts.sign and facts.sign.reject(alpha):
        how = "more" if facts.sign.statistic > 0 else "less"
        gap = 50 * abs(facts.sign.autocorr_adjusted)
        details.append(
            f"a move goes the same way as the last one about {gap:.1f} percentage "
            f"points {how} often than by chance"
        )
    later = clear_lags(facts, "sign_adjusted", alpha).drop(1, errors="ignore")
    if len(later):
        details.append(f"signs are related at {named_lags(later)}")
    if facts.sign_channel and facts.sign_channel.reject(alpha):
        how = "persist" if facts.sign_channel.statistic > 0 else "alternate"
        details.append(f"signs {how} within {facts.sign_channel.q} periods")
    later_moves = f"predict whether later moves are up or down ({p})"
    mean = f"the mean return ({p_equals(facts.pvalue_direction_mean)})"
    of_mean = facts.pvalue_direction_mean <= alpha
    firm = facts.pvalue_direction <= alpha
    signs = "past signs help to" if firm else "no firm evidence that past signs"
    first, second = f"Direction: {signs} {later_moves}.", ""
    if not in_doubt:  # signs withstand a wrong value, and the mean does not
        if not firm:
            link = ", but they do predict" if of_mean else ", or"
            first = f"Direction: {signs} {later_moves}{link} {mean}."
        elif of_mean:
            second = f"They also predict {mean}."
        else:
            second = (
                f"A random walk allows that, as they are not seen to predict {mean}."
            )
    lead = "In detail," if firm else "Single tests hint that"
    detail = f"{lead} {', and '.join(details)}." if details else ""
    return _fitted([first, second, detail], "More on direction:")


def _size(facts: DiagnosisFacts, alpha: float) -> str:
    size = facts.size_channel
    if size is None:
        return "Size could not be tested; the notes say why."
    p = p_equals(size.pvalue)
    if has_code(size.notes, "tick-grid"):
        return "Size cannot be judged: ticks are a coarse grid for moves this small."
    if not size.reject(alpha):
        text = f"Size: no evidence that large moves cluster ({p})."
    elif size.statistic > 0:
        text = (
            f"Size: large moves follow large moves ({p}), which a random walk allows."
        )
    else:
        text = f"Size: large and small moves tend to alternate ({p})."
    if facts.lags and 1 in clear_lags(facts, "robust", alpha):
        parts = ["autocorr", "direction_part", "size_part"]
        total, by_direction, by_size = facts.lags.to_frame().loc[1, parts]
        text += (
            f" Of the correlation between consecutive returns, {total:.3f}, direction "
            f"accounts for {by_direction:.3f} and the size of the moves for "
            f"{by_size:.3f}."
        )
    return text


def _firmness(facts: DiagnosisFacts, checks: Checks, alpha: float) -> list[str]:
    sentences = []
    if not facts.joint.reject(alpha):
        sentences.append("not rejecting a random walk does not prove one.")
    elif facts.joint.pvalue_tail <= alpha / 5:
        sentences.append(f"the random walk is also rejected at {percent(alpha / 5)}.")
    elif facts.joint.pvalue <= pvalue_floor(facts.joint.resampling):
        sentences.append("no bootstrap draw was as extreme as the variance ratios.")
    else:
        p = p_equals(facts.joint.pvalue_tail)
        tail = f" once the ratios' skew is allowed for ({p})"
        sentences.append(
            f"the random walk is rejected at {percent(alpha)}, but not at "
            f"{percent(alpha / 5)}{tail if facts.joint.pvalue <= alpha / 5 else ''}."
        )
    sentences.append(_minor(facts, checks, alpha))
    if trimmed := checks.trimmed:
        same = trimmed.reject(alpha) == facts.joint.reject(alpha)
        sentences.append(
            f"The verdict {'survives' if same else 'does not survive'} the loss of the "
            f"{counted(checks.top, 'largest return').removeprefix('1 ')} "
            f"({p_equals(trimmed.pvalue)})."
        )
    floor = facts.pvalue_floor
    if max(alpha / 5, 3 * floor) < facts.pvalue_direction <= alpha:
        sentences.append(
            f"The finding on direction would fail at {percent(alpha / 5)}."
        )
    if lasting := facts.persistence:
        size = "too large for" if lasting.pvalue_max <= alpha else "within the reach of"
        text = (
            f"The largest autocorrelation, {lasting.g_max:.3f}, is {size} noise "
            f"({p_equals(lasting.pvalue_max)})"
        )
        if lasting.pvalue_max <= alpha and lasting.reject(alpha):
            text += f", and it lasts as the sample grows ({p_equals(lasting.pvalue)})"
        sentences.append(text + ".")
    if facts.joint.nobs < _FEW:
        sentences.append(
            f"With {facts.joint.nobs} returns, every test has little power."
        )
    return _fitted([f"How firm: {sentences[0]}", *sentences[1:]], "More on how firm:")


def _causes(facts: DiagnosisFacts, checks: Checks, alpha: float) -> list[str]:
    fits, caveat = fitting_causes(facts, checks, alpha)
    if not fits:
        return ["Possible causes: the findings point to none of those that are usual."]
    first, *others = (f"{fit};" for fit in fits)
    found = _fitted([f"Possible causes: {first}", *others, caveat], "More on causes:")
    # The last cause of each finding ends its sentence.
    return [re.sub(r";(?= A pattern|$)", ".", text) for text in found]

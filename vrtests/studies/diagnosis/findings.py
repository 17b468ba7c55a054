"""Write a diagnosis' findings in plain sentences, from its `DiagnosisFacts`.

Each claim is tied to one calibrated test. The "plain" test is the joint test of the
returns as they are. The "weighted" test divides each by its forecast volatility.

The "joint test" takes the variance ratios of all horizons at once. A "channel" is the
variance ratio of the returns' signs, or of their sizes (absolute values). A fault of
the data is "leading" if it matters, and otherwise "minor". `checks.mended` is the plain
test repeated without faults.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from vrtests._notes import InputError, extended, has_code, note_of, problem
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.inference.break_even import (
    BreakEvenCost,
    BreakEvenResults,
    amount,
    in_units,
)
from vrtests.inference.resampler import pvalue_floor
from vrtests.report.document import p_equals, percent
from vrtests.studies.diagnosis.causes import fitting_causes, seasonal_note
from vrtests.studies.diagnosis.facts import DiagnosisFacts
from vrtests.studies.diagnosis.faults import named_faults
from vrtests.studies.diagnosis.power import detectable
from vrtests.studies.diagnosis.verdicts import (
    departures,
    quoted_pvalue,
    rejects,
    tendencies,
    verdict,
)

_MAX_WORDS = 60  # in a finding
_FEW_RETURNS = 250  # below this, a finding says that the tests have little power
_YEAR = 250  # trading days
_STRONG_AUTOCORR = 0.2  # at lag 1; it doubles the size channel's rejections
_UNSETTLED = "cannot be judged until the question about the data is settled."
_PLAIN = "The plain test, in which volatile periods count most,"
_WEIGHTED = "The weighted test, in which all periods count alike,"


def write_findings(facts: DiagnosisFacts) -> list[list[str]]:
    """Return a list of findings for each topic, with the main finding first.

    The topics are the verdict, direction, size, how firm and possible causes. A sixth
    may follow: what a rejection is worth, or what could have been missed.
    """
    checks = facts.checks
    if checks.leading:
        opening = _verdict_findings_with_faults(facts)
    else:
        opening = _verdict_findings(facts)
    if checks.withholds_channels:
        direction, size = [f"Direction {_UNSETTLED}"], [f"Size {_UNSETTLED}"]
    else:
        direction, size = _direction_findings(facts), _size_findings(facts)
    firmness, causes = _firmness_findings(facts), _cause_findings(facts)
    topics = [opening, direction, size, firmness, causes]
    if checks.withholds_verdict:
        return topics
    if not _any_test_rejects(facts):
        topics.append([_power_finding(facts)])
    elif _rejection_stands(facts):
        topics.append([_break_even_finding(facts)])
    return topics


def _any_test_rejects(facts: DiagnosisFacts) -> bool:
    """Tell whether the opening finding reports a rejection of the random walk."""
    tests = [facts.joint, facts.weighted]
    if facts.checks.leading:
        tests.append(facts.checks.mended)
    if any(rejects(test, facts.alpha) for test in tests):
        return True
    return bool(facts.lags and facts.lags.reject(facts.alpha))


def _rejection_stands(facts: DiagnosisFacts) -> bool:
    """Tell whether the plain test rejects, and still does without serious data faults.

    A rejection that bad data caused gets no finding on what it is worth.
    `checks.leading` holds the faults that matter, and `checks.mended` is the test run
    again without them, if it could be.
    """
    checks = facts.checks
    if checks.leading and checks.mended and not rejects(checks.mended, facts.alpha):
        return False
    return rejects(facts.joint, facts.alpha)


def _join_into_findings(sentences: Sequence[str], heading: str = "") -> list[str]:
    """Join sentences into findings of at most `_MAX_WORDS` words.

    A sentence that does not fit starts a new finding, after `heading` if one is given.
    Empty sentences are skipped.
    """
    findings = [sentences[0]]
    for sentence in filter(None, sentences[1:]):
        if len(f"{findings[-1]} {sentence}".split()) <= _MAX_WORDS:
            findings[-1] += f" {sentence}"
        elif heading:
            findings.append(f"{heading} {sentence[0].lower()}{sentence[1:]}")
        else:
            findings.append(sentence)
    return findings


def _capitalize(text: str) -> str:
    return text[0].upper() + text[1:]


def _verdict_findings(facts: DiagnosisFacts) -> list[str]:
    """Give the plain and the weighted verdicts, and say if they conflict."""
    joint, weighted, alpha = facts.joint, facts.weighted, facts.alpha
    if weighted is None or rejects(weighted, alpha) == rejects(joint, alpha):
        plain = _capitalize(verdict(joint, alpha))
        return _join_into_findings(
            [plain, _weighted_sentence(facts), _lag_test_sentence(facts)]
        )
    tests = [(_PLAIN, joint), (_WEIGHTED, weighted)]
    if rejects(weighted, alpha):
        tests.reverse()
    name, rejecting = tests[0]
    other_name, other = tests[1]
    return _join_into_findings(
        [
            f"The evidence is mixed. {name} rejects a random walk at {percent(alpha)} "
            f"({quoted_pvalue(rejecting)}): {tendencies(rejecting, alpha)}.",
            f"{other_name} does not reject it ({quoted_pvalue(other)}).",
        ]
    )


def _weighted_sentence(facts: DiagnosisFacts) -> str:
    """Give the weighted verdict: in full, unless it agrees with the plain one."""
    joint, weighted, alpha = facts.joint, facts.weighted, facts.alpha
    if weighted is None:
        return ""
    same = rejects(weighted, alpha) == rejects(joint, alpha)
    if same and rejects(joint, alpha):  # one may find reversal, and the other momentum
        same = departures(weighted, alpha).keys() == departures(joint, alpha).keys()
    if same:
        p = quoted_pvalue(weighted)
        return f"Weighted by volatility, the verdict is the same ({p})."
    return f"Weighted by volatility: {verdict(weighted, alpha)}"


def _lag_test_sentence(facts: DiagnosisFacts) -> str:
    """Report a rejection by the test of all lags, if it is the only one."""
    lags, alpha = facts.lags, facts.alpha
    if rejects(facts.joint, alpha) or rejects(facts.weighted, alpha):
        return ""
    if not (lags and lags.reject(alpha)):
        return ""
    return (
        f"A test of lags 1 to {lags.lags} together rejects the random walk "
        f"({p_equals(lags.pvalue)}), so the evidence is mixed."
    )


def _verdict_findings_with_faults(facts: DiagnosisFacts) -> list[str]:
    """Give the verdict with and without the faults that matter, then each fault."""
    checks, alpha = facts.checks, facts.alpha
    lead = "Mind the data"
    if checks.withholds_verdict:
        lead = "Check the data before you trust any verdict"
    horizons_come_later = rejects(checks.mended, alpha)
    verdicts = [
        f"As given: {verdict(facts.joint, alpha, horizons=not horizons_come_later)}"
    ]
    if checks.mended:
        verdicts.append(
            f"{_capitalize(checks.without)}: {verdict(checks.mended, alpha)}"
        )
    findings = _join_into_findings(
        [f"{lead}: it has {named_faults(checks.leading)}.", *verdicts]
    )
    if len(findings) > 1:  # the next lines name them anyway
        findings = _join_into_findings([f"{lead}.", *verdicts])
    findings += [extended(fault.note, "Possible fault:") for fault in checks.leading]
    others = f"{_weighted_sentence(facts)} {_lag_test_sentence(facts)}".strip()
    if others and not checks.withholds_verdict:
        findings.append(f"On the data as given: {others[0].lower()}{others[1:]}")
    return findings


def _direction_findings(facts: DiagnosisFacts) -> list[str]:
    """Say whether past signs predict later signs, and the mean return."""
    if np.isnan(facts.pvalue_direction):
        return ["Direction could not be tested; the notes say why."]
    p = p_equals(facts.pvalue_direction)
    later_moves = f"predict whether later moves are up or down ({p})"
    mean = f"the mean return ({p_equals(facts.pvalue_direction_mean)})"
    predict_mean = facts.pvalue_direction_mean <= facts.alpha
    # Signs withstand a wrong value, and the mean does not.
    mean_tested = not (
        facts.checks.withholds_verdict or np.isnan(facts.pvalue_direction_mean)
    )

    if not facts.signs_predictable:
        text = f"Direction: no firm evidence that past signs {later_moves}"
        if not mean_tested:
            return [f"{text}."]
        link = "but they do predict" if predict_mean else "or"
        return [f"{text}, {link} {mean}."]
    sentences = [f"Direction: past signs help to {later_moves}."]
    details = _details_of_signs(facts)
    if details:
        sentences.append(f"{_capitalize('; '.join(details))}.")
    if mean_tested:
        sentences.append(
            f"Signs {'also' if predict_mean else 'are not seen to'} predict {mean}."
        )
    return _join_into_findings(sentences, "More on direction:")


def _details_of_signs(facts: DiagnosisFacts) -> list[str]:
    """Describe each sign test that rejects."""
    sign, channel = facts.sign, facts.sign_channel
    details = []
    if sign and sign.reject(facts.alpha):
        how = "more" if sign.statistic > 0 else "less"
        # An autocorrelation of signs, rho, moves the chance of a repeat by rho / 2.
        gap = 50 * abs(sign.autocorr_adjusted)
        details.append(
            f"a move repeats the last one's sign {gap:.1f} percentage points {how} "
            "often than by chance"
        )
    later = _significant_lags(facts, "sign_adjusted").drop(1, errors="ignore")
    if len(later):
        details.append(f"signs are related at {_named_lags(later)}")
    if channel and channel.reject(facts.alpha):
        how = "persist" if channel.statistic > 0 else "alternate"
        details.append(f"signs {how} within {channel.q} periods")
    return details


def _significant_lags(facts: DiagnosisFacts, test: str) -> pd.Index:
    """Return the lags whose p-value is at most alpha / (the number of lags).

    That is Bonferroni's bound. `test` is "robust" for the autocorrelation of returns,
    which allows for changing volatility, or "sign_adjusted" for that of signs, which
    allows for drift.
    """
    if facts.lags is None:
        return pd.Index([])
    frame = facts.lags.to_frame()
    z, p = frame[f"z_{test}"], frame[f"pvalue_{test}"]
    # A bootstrap p-value at its floor is only a bound, so use the normal one there.
    at_floor = p <= pvalue_floor(facts.lags.resampling)
    p = p.mask(at_floor, distributions.pvalue(z.to_numpy()))
    return frame.index[p <= facts.alpha / facts.lags.lags]


def _named_lags(lags: pd.Index) -> str:
    """Name sorted lags briefly: "lag 2", "lags 2 and 5" or "lags 2 to 6".

    More than 8 lags with gaps between them are counted: "9 lags from 2 to 20".
    """
    if len(lags) > 3 and lags[-1] - lags[0] < len(lags):
        return f"lags {lags[0]} to {lags[-1]}"
    if len(lags) > 8:
        return f"{len(lags)} lags from {lags[0]} to {lags[-1]}"
    return f"{'lag' if len(lags) == 1 else 'lags'} {listing(lags)}"


def _size_findings(facts: DiagnosisFacts) -> list[str]:
    """Say whether large moves cluster, and their part in the lag-1 autocorrelation."""
    size = facts.size_channel
    if size is None:
        return ["Size could not be tested; the notes say why."]
    # "tick-grid": prices move by so few ticks that many sizes are nearly equal.
    if has_code(size.notes, "tick-grid"):
        return ["Size cannot be judged: ticks are a coarse grid for moves this small."]
    autocorr, parts = 0.0, ""
    if facts.lags and 1 in _significant_lags(facts, "robust"):
        columns = ["autocorr", "direction_part", "size_part"]
        autocorr, by_direction, by_size = facts.lags.to_frame().loc[1, columns]
        parts = (
            f"Of the lag-1 autocorrelation, {autocorr:.3f}, direction accounts for "
            f"{by_direction:.3f} and size for {by_size:.3f}."
        )

    p = p_equals(size.pvalue)
    if not size.reject(facts.alpha):
        text = f"no evidence that large moves cluster ({p})."
    elif size.statistic < 0:
        text = f"large and small moves tend to alternate ({p})."
    elif abs(autocorr) > _STRONG_AUTOCORR:
        text = (
            f"large moves follow large moves ({p}), but autocorrelation this strong "
            "relates sizes by itself."
        )
    else:
        text = (
            f"large moves follow large moves ({p}). A random walk allows such "
            "volatility clustering."
        )
    return _join_into_findings([f"Size: {text}", parts], "More on size:")


def _firmness_findings(facts: DiagnosisFacts) -> list[str]:
    """Say how firm the verdict is: at a stricter level, and without suspect data."""
    checks = facts.checks
    if checks.withholds_verdict:
        why = ", which may be faulty"
        if checks.effect:
            why = f": the possible fault {checks.effect}"
        sentences = [f"How firm: no firmer than the data{why}."]
    else:
        given = "on the data as given, " if checks.leading else ""
        sentences = [
            f"How firm: {given}{_strength_sentence(facts)}",
            _largest_returns_sentence(facts),
        ]
        if facts.sample.nobs < _FEW_RETURNS and not _any_test_rejects(facts):
            count = facts.sample.nobs
            sentences.append(f"With {count} returns, every test has little power.")
    return _join_into_findings(
        [*sentences, _minor_faults_sentence(facts)], "More on how firm:"
    )


def _strength_sentence(facts: DiagnosisFacts) -> str:
    """Say whether the test that rejects would also do so at alpha / 5.

    If neither joint test rejects, say that the evidence is weak: only the test of all
    lags rejects, or none does, which does not prove a random walk.
    """
    alpha, stricter = facts.alpha, facts.alpha / 5
    if rejects(facts.joint, alpha):
        name, test = "the plain test", facts.joint
    elif facts.weighted and rejects(facts.weighted, alpha):
        name, test = "the weighted test", facts.weighted
    elif facts.lags and facts.lags.reject(alpha):
        return "only one test rejects, and it is not corrected for the others."
    else:
        return "not rejecting a random walk does not prove one."
    if rejects(test, stricter):
        return f"{name} also rejects at {percent(stricter)}."
    if test.pvalue <= pvalue_floor(test.resampling):
        return f"no bootstrap draw of {name} was as extreme as the data."
    return f"{name} rejects at {percent(alpha)}, but not at {percent(stricter)}."


def _largest_returns_sentence(facts: DiagnosisFacts) -> str:
    """Say what the plain test finds without the largest returns, if either rejects."""
    trimmed, largest = facts.checks.trimmed, facts.checks.largest_in_words
    if trimmed is None:
        return ""
    still_rejects = rejects(trimmed, facts.alpha)
    if rejects(facts.joint, facts.alpha):
        outcome = "survives" if still_rejects else "does not survive"
        return (
            f"Its rejection {outcome} the loss of {largest} ({quoted_pvalue(trimmed)})."
        )
    if still_rejects:
        return f"Without {largest}, the plain test rejects ({quoted_pvalue(trimmed)})."
    return ""


def _minor_faults_sentence(facts: DiagnosisFacts) -> str:
    """Name the faults that do not matter, and give the verdict without them."""
    checks, alpha = facts.checks, facts.alpha
    if not checks.minor:
        return ""
    if checks.leading:
        return f"The notes also tell of {named_faults(checks.minor)}."
    text = f"The notes tell of {named_faults(checks.minor)}"
    if checks.mended is None:
        return f"{text}."
    outcome = "the plain test just crosses the line"
    if rejects(checks.mended, alpha) == rejects(facts.joint, alpha):
        outcome = "the plain verdict is the same"
    return f"{text}; {checks.without}, {outcome} ({quoted_pvalue(checks.mended)})."


def _cause_findings(facts: DiagnosisFacts) -> list[str]:
    """List the possible causes: faults first, then seasonality or the usual ones."""
    checks = facts.checks
    seasonal = seasonal_note(facts)
    causes = []
    if checks.leading:
        causes.append(f"first rule out {named_faults(checks.leading)}")
    closing = ""
    if seasonal:
        causes.append("seasonality, as the mean return differs by the time of year")
        closing = f"{seasonal.remedy} Then diagnose it again."
    elif not checks.withholds_verdict and (fitting := fitting_causes(facts)):
        causes += fitting
        closing = "A pattern that fits is no proof of its cause."
    if not causes:
        return ["Possible causes: the findings point to none of those that are usual."]
    first, *others = (f"{cause};" for cause in causes)
    findings = _join_into_findings(
        [f"Possible causes: {first}", *others, closing], "More on causes:"
    )
    # The last cause of each finding ends its sentence.
    return [re.sub(r";(?= [A-Z]|$)", ".", text) for text in findings]


def _break_even_finding(facts: DiagnosisFacts) -> str:
    """Give the cost per trade at which trading on the dependence earns nothing.

    A rejection can be significant and still too small to trade on. The cost is for the
    shortest horizon that rejects. It is given for a rule that trades at once, and for
    one that trades a period late.
    """
    q = min(horizons[0] for horizons in departures(facts.joint, facts.alpha).values())
    try:
        prompt = BreakEvenCost(facts.sample, q, delay=0).fit()
        late = BreakEvenCost(facts.sample, q, delay=1).fit()
    except InputError as error:
        return f"What it is worth cannot be told. {problem(note_of(error))}"

    def cost(rule: BreakEvenResults) -> str:
        low, high = (amount(rule, end) for end in rule.conf_int(facts.alpha))
        return f"{amount(rule, rule.cost)} ({low.removesuffix(' bp')} to {high})"

    return (
        f"What it is worth: a rule that learns the {q}-period signal from the past "
        f"breaks even when each trade costs {cost(prompt)}, or {cost(late)} if it acts "
        f"one period late{in_units(prompt)}. Compare that with the half-spread plus "
        "fees."
    )


def _power_finding(facts: DiagnosisFacts) -> str:
    """Say which departures from a random walk the plain test may not have seen."""
    q = facts.joint.q
    departure = detectable(facts.joint, facts.alpha)
    if departure >= 0.995:  # which would print as 100%
        return "What could have been missed: nearly any departure from a random walk."
    if facts.sample.within_sessions:
        others = (
            "nonlinear dependence, or any that outlasts a session: run "
            "MartingaleTest and ChenDeoTest on daily closes"
        )
    else:
        remedy = ", which takes a longer sample"
        # Suggest a year, or an eighth of the sample if that is shorter.
        long_horizon = min(_YEAR, facts.sample.nobs // 8)
        if long_horizon > q[-1]:
            remedy = f" (run ChenDeoTest at q = {long_horizon} on standardized_returns)"
        others = (
            f"dependence over more than {q[-1]} periods{remedy}, or nonlinear "
            "dependence (run MartingaleTest)"
        )
    return (
        f"What could have been missed: a {q[0]}-period variance within "
        f"{100 * departure:.2g}% of a random walk's. The plain test finds a departure "
        f"that large about four times in five. It may also miss {others}."
    )

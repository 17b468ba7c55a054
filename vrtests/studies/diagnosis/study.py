"""`diagnose`: run each test of a diagnosis, and gather the results.

The main test is the "joint" or "max-z" test: the largest |z| among the variance ratios
of all horizons. The other parts describe how the series departs from a random walk. A
"channel" is the variance ratio of the returns' signs, or of their sizes. FRI is the
Fourier-Residue Identity of Portnaya (2026), on which the tests of signs rest.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from vrtests._checks import Seed
from vrtests._notes import (
    InputError,
    Note,
    extended,
    has_code,
    note_of,
    problem,
    refusal,
    warn,
)
from vrtests.core.codings import Zeros
from vrtests.core.distributions import simes_pvalue
from vrtests.core.lagged import centred
from vrtests.core.sign_mean import sign_mean_pvalue
from vrtests.data.sample import Kind, Missing, Sample, Sessions, as_sample
from vrtests.data.screens.stale import clustered_zeros_note
from vrtests.inference._horizons import Horizons
from vrtests.inference._signs import checked_signs, has_few_zeros
from vrtests.inference.channel import FRIChannelResults, FRIChannelVR
from vrtests.inference.joint import JointVRResults, JointVRTest
from vrtests.inference.lags import (
    LagDecomposition,
    LagDecompositionResults,
)
from vrtests.inference.persistence import (
    PersistenceDiagnostic,
    PersistenceResults,
)
from vrtests.inference.resampler import LONG_SAMPLE, Resampler
from vrtests.inference.results import Results
from vrtests.inference.roll import RollSpread, RollSpreadResults
from vrtests.inference.sign import FRISignResults, FRISignTest
from vrtests.studies.battery.known import weighted_vr
from vrtests.studies.diagnosis.faults import check_verdict
from vrtests.studies.diagnosis.power import detectable
from vrtests.studies.diagnosis.results import DiagnosisResults

R = TypeVar("R", bound=Results)

_BOOTSTRAP_BELOW = 1_000  # returns; a longer sample gets asymptotic p-values
_CHANNEL_Q = 20
_LAGS = 10
_PERSISTENCE_LAGS = 64
# Of the parts' own notes, these are about the data. The others are about method.
_KEPT_NOTES = (
    "averaged",  # prices that are averages over a period would look like momentum
    "horizons-left-out",  # some horizons are too long for the data
    "short-sessions",  # they draw the ratio toward its null value
    "skewed",  # the returns are too skewed for z to be nearly normal
    "thin",  # too few price moves
    "tick-grid",  # prices move by so few ticks that many sizes are nearly equal
)


def diagnose(
    data: object,
    q: Horizons = None,
    *,
    lags: int | None = None,
    kind: Kind = "returns",
    missing: Missing = "raise",
    n_resamples: int = 999,
    rng: Seed = 0,
    sessions: Sessions = None,
    exclude: Any = None,
) -> DiagnosisResults:
    """Ask whether a series is a random walk, and whether direction or size is to blame.

    ``print`` gives the findings in plain words, and the summary adds their tables. They
    rest on tests whose false rejection rate holds under drift and changing volatility.
    Below 1,000 returns these use the wild bootstrap, as does the joint test of a sample
    that starts or ends in a crash. Zero returns are left out of the findings on
    direction and size, unless they are few and scattered. Beside the plain verdict
    stands that of the returns weighted by their volatility. If a fault in the data
    matters (see :doc:`/screens`), the first finding says so, and gives the verdict with
    and without the fault. Any other fault gets a sentence under "How firm".

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int or sequence of int, optional
        The horizons of the variance-ratio profile, as for :class:`JointVRTest`. The
        channels use q = 20, or a tenth of a shorter sample than 200.
    lags : int, optional
        The length of the lag table: 10, or a quarter of a shorter sample than 40.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`.
    n_resamples : int, default 999
        The number of draws of each bootstrap.
    rng : int or numpy.random.Generator, default 0
        The seed of each bootstrap.
    exclude : date or sequence of dates, optional
        Set aside the returns that end on these dates, or at these positions in data
        without dates. Each keeps its place, so lags keep their meaning. One bad price
        spoils two returns: its own and the next.

    Returns
    -------
    DiagnosisResults

    Examples
    --------
    >>> from vrtests import diagnose, simulate
    >>> result = diagnose(simulate.ma1(3000, theta=-0.15, rng=0))
    >>> print(result.findings()[0])
    Not a random walk (tail p = ...): moves tend to reverse (mean reversion) over 2, ...
    """
    sample = as_sample(data, kind, missing, sessions, exclude=exclude)
    resampler = Resampler(n_resamples, "rademacher", rng)
    # Lags and horizons stay within half of the sample, or of a session.
    half_span = max(1, sample.span // 2)
    if lags is None:
        n_lags = min(_LAGS, sample.nobs // 4, half_span)
    else:
        n_lags = sample.lag("lags", lags)
    channel_q = max(2, min(_CHANNEL_Q, sample.nobs // 10, half_span))
    resampling: dict[str, Any] = {"n_resamples": n_resamples, "rng": rng}
    bootstrap = {"inference": "bootstrap", **resampling}
    fit_options = bootstrap if sample.nobs < _BOOTSTRAP_BELOW else {}

    zeros = _zeros_rule(sample)
    joint = _main_test(sample, q, bootstrap)
    thin = [note for note in joint.notes if note.code == "thin"]
    for note in thin:
        warn(note)
    notes = [*thin, *sample.notes, *_data_notes(joint)]

    def run_part(what: str, run: Callable[[], R]) -> R | None:
        """Run one part and keep its notes, or note why the sample does not allow it."""
        try:
            result = run()
        except InputError as error:
            notes.append(extended(note_of(error), f"No {what}."))
            return None
        notes.extend(_data_notes(result))
        return result

    lag_table = run_part(
        "lag table",
        lambda: LagDecomposition(sample, n_lags, zeros=zeros).fit(**fit_options),
    )
    sign = run_part(
        "sign test",
        lambda: FRISignTest(sample, null="independent", zeros=zeros).fit(**fit_options),
    )
    # With drift, volatility clustering ties distant signs: the bootstrap allows for it.
    sign_channel = run_part(
        "sign channel",
        lambda: FRIChannelVR(sample, channel_q, zeros=zeros).fit(**bootstrap),
    )
    size_channel = run_part(
        "size channel",
        lambda: FRIChannelVR(sample, channel_q, coding="size", zeros=zeros).fit(
            **fit_options
        ),
    )
    persistence = run_part(
        "persistence diagnostic", lambda: _persistence(sample, resampling)
    )
    roll = run_part("Roll spread", lambda: _roll_spread(sample, fit_options))
    weighted = run_part("weighted test", lambda: weighted_vr(sample, joint.q).fit())

    pvalue_direction_mean = np.nan
    if sign:
        pvalue_direction_mean = _pvalue_direction_mean(sample, zeros, n_lags, channel_q)
    horizons = None if q is None else joint.q
    return DiagnosisResults(
        statistic=joint.statistic,
        pvalue=joint.pvalue,
        nobs=sample.nobs,
        notes=tuple(dict.fromkeys(notes)),
        sample=sample.origin,
        resampling=resampler.record("wild bootstrap"),
        joint=joint,
        lags=lag_table,
        sign=sign,
        sign_channel=sign_channel,
        size_channel=size_channel,
        persistence=persistence,
        roll=roll,
        pvalue_direction=_pvalue_direction(sign, sign_channel, lag_table),
        pvalue_direction_mean=pvalue_direction_mean,
        pvalue_weighted=weighted.pvalue if weighted else np.nan,
        detectable=detectable(joint, 0.05),
        _weighted=weighted,
        _checks=check_verdict(
            sample, thin, lambda trial: _fit_joint(trial, horizons, bootstrap)
        ),
    )


def _data_notes(result: Results) -> list[Note]:
    """Return a test's notes on the data, without those on its method."""
    return [note for note in result.notes if note.code in _KEPT_NOTES]


def _main_test(
    sample: Sample, q: Horizons, bootstrap: dict[str, Any]
) -> JointVRResults:
    """Run the joint test.

    If its statistic is undefined and the data has a warning, add that warning to the
    error, as the likely cause.
    """
    try:
        return _fit_joint(sample, q, bootstrap)
    except InputError as error:
        if error.code != "undefined" or not sample.warnings:
            raise
        text = f"{problem(note_of(error))} {problem(sample.warnings[0])}"
        raise refusal(error.code, text, error.remedy) from None


def _persistence(sample: Sample, resampling: dict[str, Any]) -> PersistenceResults:
    """Run the persistence diagnostic, or refuse a sample that is too short for it.

    It asks whether the largest autocorrelation shrinks as the sample grows, as it does
    if it is only noise.
    """
    needed = 4 * _PERSISTENCE_LAGS
    if sample.nobs < needed:
        text = f"It needs {needed} returns; there are {sample.nobs}."
        raise refusal("too-short", text)
    max_lag = min(_PERSISTENCE_LAGS, sample.span - 1) or 1
    return PersistenceDiagnostic(sample, max_lag).fit(**resampling)


def _roll_spread(sample: Sample, fit_options: dict[str, Any]) -> RollSpreadResults:
    """Estimate Roll's (1984) half-spread from the lag-1 autocovariance.

    It shows how wide the spread must be for a bid-ask bounce to explain the reversal.
    The kind "levels" is refused: that is a rate or a spread, and not a traded price.
    """
    if sample.kind == "levels":
        raise refusal("not-prices", "It applies to traded prices, not to levels.")
    return RollSpread(sample).fit(**fit_options)


def _pvalue_direction(
    sign: FRISignResults | None,
    channel: FRIChannelResults | None,
    lag_table: LagDecompositionResults | None,
) -> float:
    """Return one p-value for whether past signs predict later signs.

    It combines the sign tests that could be run by Simes' rule, which allows for their
    number.
    """
    pvalues = [part.pvalue for part in (sign, channel) if part]
    if lag_table:
        pvalues.append(lag_table.pvalue_sign)
    return simes_pvalue(pvalues)


def _pvalue_direction_mean(sample: Sample, zeros: Zeros, lags: int, q: int) -> float:
    """Test whether past signs predict the mean return.

    A random walk forbids that. It does allow signs to predict signs, if its returns are
    skewed.
    """
    signs = sample.layout(zeros).centred(checked_signs(sample, zeros))
    return sign_mean_pvalue(centred(sample.values), signs, lags, q, sample.sessions)


def _zeros_rule(sample: Sample) -> Zeros:
    """Choose how the sign tests treat zero returns.

    A few scattered zeros count as down, which is the tests' default. Zeros are skipped
    if they are many or clustered, and always within sessions.
    """
    x = sample.values
    if sample.within_sessions or not has_few_zeros(x) or clustered_zeros_note(x):
        return "skip"
    return "down"


def _fit_joint(
    sample: Sample, q: Horizons, bootstrap: dict[str, Any]
) -> JointVRResults:
    """Run the max-z test, with a p-value that is reliable for this sample.

    The asymptotic one is not reliable in a short sample, or with large returns at an
    end (the notes "heavy-ends" and "edge-terms"). Then the bootstrap is used. A very
    long sample gets the Fejér ratio instead: a weighted sum of autocorrelations, which
    counts the returns at the ends in full.
    """
    test = JointVRTest(sample, q, method="max-z")
    if sample.nobs >= _BOOTSTRAP_BELOW:
        result = test.fit()
        if not has_code(result.notes, "heavy-ends", "edge-terms"):
            return result
        if sample.nobs >= LONG_SAMPLE:  # as sound, and much quicker
            fejer = JointVRTest(sample, result.q, method="max-z", estimator="fejer")
            return fejer.fit()
    return test.fit(**bootstrap)

"""Run the tests of a diagnosis."""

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
from vrtests.data.screens.stale import clustered_zeros
from vrtests.inference._horizons import Horizons
from vrtests.inference._signs import both_signs, few_zeros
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
from vrtests.inference.resampler import LONG, Resampler
from vrtests.inference.results import Results
from vrtests.inference.roll import RollSpread, RollSpreadResults
from vrtests.inference.sign import FRISignResults, FRISignTest
from vrtests.studies.battery.known import weighted_vr
from vrtests.studies.diagnosis.faults import check
from vrtests.studies.diagnosis.power import detectable
from vrtests.studies.diagnosis.results import DiagnosisResults

R = TypeVar("R", bound=Results)

_SHORT = 1_000  # below this many returns, the bootstrap replaces the asymptotic laws
_CHANNEL_Q, _LAGS, _PERSISTENCE_LAGS = 20, 10, 64
# Of the parts' own notes, these are about the data. The others are about method.
_KEPT_NOTES = (
    "averaged",
    "horizons-left-out",
    "short-sessions",
    "skewed",
    "thin",
    "tick-grid",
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
    rest on the tests that keep their size under drift and changing volatility; below
    1,000 returns these use the wild bootstrap, as does the joint test of a sample that
    starts or ends in a crash. Zero returns are left out of the findings on direction
    and size, unless they are few and scattered. Beside the plain verdict stands that of
    the returns weighted by their volatility. If a doubt about the data matters (see
    :doc:`/screens`), the first finding says so, and gives the verdict with and without
    the fault. Any other doubt is a sentence under "How firm".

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
    reach = max(1, sample.span // 2)
    if lags is None:
        n_lags = min(_LAGS, sample.nobs // 4, reach)
    else:
        n_lags = sample.lag("lags", lags)
    channel_q = max(2, min(_CHANNEL_Q, sample.nobs // 10, reach))
    draws: dict[str, Any] = {"n_resamples": n_resamples, "rng": rng}
    bootstrap = {"inference": "bootstrap", **draws}
    distribution = bootstrap if sample.nobs < _SHORT else {}

    zeros, joint = _zeros(sample), _main_test(sample, q, bootstrap)
    thin = [note for note in joint.notes if note.code == "thin"]
    for note in thin:
        warn(note)
    notes = [*thin, *sample.notes, *_data_notes(joint)]

    def attempt(what: str, run: Callable[[], R]) -> R | None:
        """Run one part and keep its notes, or note why the sample does not allow it."""
        try:
            result = run()
        except InputError as error:
            notes.append(extended(note_of(error), f"No {what}."))
            return None
        notes.extend(_data_notes(result))
        return result

    table = attempt(
        "lag table",
        lambda: LagDecomposition(sample, n_lags, zeros=zeros).fit(**distribution),
    )
    sign = attempt(
        "sign test",
        lambda: FRISignTest(sample, null="independent", zeros=zeros).fit(
            **distribution
        ),
    )
    # With drift, volatility clustering ties distant signs: the bootstrap allows for it.
    sign_channel = attempt(
        "sign channel",
        lambda: FRIChannelVR(sample, channel_q, zeros=zeros).fit(**bootstrap),
    )
    size_channel = attempt(
        "size channel",
        lambda: FRIChannelVR(sample, channel_q, coding="size", zeros=zeros).fit(
            **distribution
        ),
    )
    lasting = attempt("persistence diagnostic", lambda: _persistence(sample, draws))
    roll = attempt("Roll spread", lambda: _roll_spread(sample, distribution))
    weighted = attempt("weighted test", lambda: weighted_vr(sample, joint.q).fit())

    of_mean = np.nan
    if sign:
        of_mean = _pvalue_direction_mean(sample, zeros, n_lags, channel_q)
    horizons = None if q is None else joint.q
    return DiagnosisResults(
        statistic=joint.statistic,
        pvalue=joint.pvalue,
        nobs=sample.nobs,
        notes=tuple(dict.fromkeys(notes)),
        sample=sample.origin,
        resampling=resampler.record("wild bootstrap"),
        joint=joint,
        lags=table,
        sign=sign,
        sign_channel=sign_channel,
        size_channel=size_channel,
        persistence=lasting,
        roll=roll,
        pvalue_direction=_pvalue_direction(sign, sign_channel, table),
        pvalue_direction_mean=of_mean,
        pvalue_weighted=weighted.pvalue if weighted else np.nan,
        detectable=detectable(joint, 0.05),
        _weighted=weighted,
        _checks=check(sample, thin, lambda trial: _joint(trial, horizons, bootstrap)),
    )


def _data_notes(result: Results) -> list[Note]:
    return [note for note in result.notes if note.code in _KEPT_NOTES]


def _main_test(
    sample: Sample, q: Horizons, bootstrap: dict[str, Any]
) -> JointVRResults:
    """Run the joint test. If only a fault is left to test, let the error name it."""
    try:
        return _joint(sample, q, bootstrap)
    except InputError as error:
        if error.code != "undefined" or not sample.warnings:
            raise
        told = f"{problem(note_of(error))} {problem(sample.warnings[0])}"
        raise refusal(error.code, told, error.remedy) from None


def _persistence(sample: Sample, draws: dict[str, Any]) -> PersistenceResults:
    needed = 4 * _PERSISTENCE_LAGS
    if sample.nobs < needed:
        text = f"It needs {needed} returns; there are {sample.nobs}."
        raise refusal("too-short", text)
    max_lag = min(_PERSISTENCE_LAGS, sample.span - 1) or 1
    return PersistenceDiagnostic(sample, max_lag).fit(**draws)


def _roll_spread(sample: Sample, distribution: dict[str, Any]) -> RollSpreadResults:
    if sample.kind == "levels":
        raise refusal("not-prices", "It applies to traded prices, not to levels.")
    return RollSpread(sample).fit(**distribution)


def _pvalue_direction(
    sign: FRISignResults | None,
    channel: FRIChannelResults | None,
    table: LagDecompositionResults | None,
) -> float:
    """Combine the sign tests that could be run, by Simes' rule."""
    pvalues = [part.pvalue for part in (sign, channel) if part]
    if table:
        pvalues.append(table.pvalue_sign)
    return simes_pvalue(pvalues)


def _pvalue_direction_mean(sample: Sample, zeros: Zeros, lags: int, q: int) -> float:
    """Test whether past signs predict the mean return."""
    signs = sample.layout(zeros).centred(both_signs(sample, zeros))
    return sign_mean_pvalue(centred(sample.values), signs, lags, q, sample.sessions)


def _zeros(sample: Sample) -> Zeros:
    """Count a few scattered zeros as down, as the tests do by default."""
    x = sample.values
    return (
        "skip"
        if sample.within_sessions or not few_zeros(x) or clustered_zeros(x)
        else "down"
    )


def _joint(sample: Sample, q: Horizons, bootstrap: dict[str, Any]) -> JointVRResults:
    """Run the max-z test by a law that holds for this sample."""
    test = JointVRTest(sample, q, method="max-z")
    if sample.nobs >= _SHORT:
        result = test.fit()
        if not has_code(result.notes, "heavy-ends", "edge-terms"):
            return result
        if sample.nobs >= LONG:  # as sound, and much quicker
            fejer = JointVRTest(sample, result.q, method="max-z", estimator="fejer")
            return fejer.fit()
    return test.fit(**bootstrap)

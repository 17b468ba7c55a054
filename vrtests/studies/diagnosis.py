"""One page on one series."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from vrtests._checks import Seed, level
from vrtests._notes import (
    InputError,
    extended,
    has_code,
    note_of,
    problem,
    refusal,
    warn,
)
from vrtests._wording import listing
from vrtests.core.codings import Zeros
from vrtests.core.lagged import centred
from vrtests.core.laws import simes_pvalue
from vrtests.core.sign_mean import sign_mean_pvalue
from vrtests.data.sample import Kind, Missing, Sample, Sessions, as_sample
from vrtests.data.screens.stale import clustered_zeros
from vrtests.inference._horizons import RANDOM_WALK, Horizons
from vrtests.inference._signs import both_signs, few_zeros
from vrtests.inference.channel import FRIChannelResults, FRIChannelVR
from vrtests.inference.joint import JointVRResults, JointVRTest, joint_tables
from vrtests.inference.lags import (
    VERDICT_KEY,
    LagDecomposition,
    LagDecompositionResults,
    lag_table,
)
from vrtests.inference.page import notes_at, sample_facts
from vrtests.inference.persistence import (
    PersistenceDiagnostic,
    PersistenceResults,
    persistence_table,
)
from vrtests.inference.resampler import LONG, Resampler
from vrtests.inference.results import Results
from vrtests.inference.roll import RollSpread, RollSpreadResults, roll_table
from vrtests.inference.sign import FRISignResults, FRISignTest
from vrtests.report import plots, text
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled
from vrtests.studies._battery_tests import weighted_vr
from vrtests.studies._doubts import Checks, check
from vrtests.studies._findings import detectable, find

R = TypeVar("R", bound=Results)

_PARTS = (
    "joint",
    "lags",
    "sign",
    "sign_channel",
    "size_channel",
    "persistence",
    "roll",
)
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


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class DiagnosisResults(Results):
    """The results of :func:`diagnose`.

    `statistic` and `pvalue` are those of `joint`. Any other part is None if the sample
    does not allow it, and a note says why.

    Attributes
    ----------
    joint : JointVRResults
        The variance-ratio profile and its max-z test.
    lags : LagDecompositionResults
    sign : FRISignResults
        The drift-adjusted sign test at lag 1.
    sign_channel, size_channel : FRIChannelResults
    persistence : PersistenceResults
    roll : RollSpreadResults
    pvalue_direction : float
        The sign tests (lag 1, all lags, the channel) combined by Simes' rule. A random
        walk whose returns are skewed can fail them.
    pvalue_direction_mean : float
        Whether past signs predict the mean return, which a random walk forbids.
    pvalue_weighted : float
        That of the max-z test on :func:`standardized_returns`, with the Fejér ratio.
    detectable : float
        The size of VR(2) - 1 that `joint` finds four times in five at 5%. If `q` lacks
        2, it is for the shortest horizon.

    Examples
    --------
    >>> from vrtests import diagnose, simulate
    >>> result = diagnose(simulate.garch(2000, rng=0))
    >>> result.joint.reject(), result.size_channel.reject()
    (False, True)
    """

    joint: JointVRResults
    lags: LagDecompositionResults | None
    sign: FRISignResults | None
    sign_channel: FRIChannelResults | None
    size_channel: FRIChannelResults | None
    persistence: PersistenceResults | None
    roll: RollSpreadResults | None
    pvalue_direction: float
    pvalue_direction_mean: float
    pvalue_weighted: float
    detectable: float
    _weighted: JointVRResults | None
    _checks: Checks

    def findings(self, alpha: float = 0.05) -> tuple[str, ...]:
        """Return the findings in plain words, each of at most about 60 words.

        The first five are the verdict, direction, size, how firm, and possible causes.
        Any others follow, among them a line for each doubt that leads. ``print`` and
        the summary show the same, in the order for reading.
        """
        found = find(self, level(alpha))
        firsts = [first for first, *_ in found]
        return (*firsts, *(text for _, *rest in found for text in rest))

    def _for_reading(self, alpha: float) -> list[str]:
        return list(chain(*find(self, alpha)))

    def __str__(self) -> str:
        return text.paragraphs(self._for_reading(0.05))

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, the frame and the ``"findings"`` at 5% as JSON values."""
        return {**Results.to_dict(self), "findings": list(self.findings())}

    def to_frame(self) -> pd.DataFrame:
        """Return the ``statistic`` and ``pvalue`` of each ``part``."""
        parts = [getattr(self, name) for name in _PARTS]
        rows = [(p.statistic, p.pvalue) if p else (np.nan, np.nan) for p in parts]
        return pd.DataFrame(
            rows, pd.Index(_PARTS, name="part"), ["statistic", "pvalue"]
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the profile, the lags, both channels and persistence in one figure.

        A panel stays empty if the findings withhold what it would show.

        Parameters
        ----------
        ax : sequence of 5 Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        ndarray of Axes
        """
        checks, size = self._checks.at(self.joint, 0.05), self.size_channel
        doubt = "Withheld: the data is in doubt"
        unfit = doubt if checks.unfit else ""
        coarse = size is not None and has_code(size.notes, "tick-grid")
        too_coarse = "Withheld: the ticks are coarse"
        profile = "Variance ratio, as given" if checks.grave else "Variance ratio"
        panels = {
            profile: (self.joint, ""),
            "Autocorrelation by lag": (self.lags, unfit),
            "Sign channel": (self.sign_channel, unfit),
            "Size channel": (size, too_coarse if coarse else unfit),
            "Persistence": (self.persistence, doubt if checks.grave else ""),
        }
        title = titled("Diagnosis", self.sample.name)
        axes = plots.mosaic(ax, "aaabbb;ccddee", (11, 7), title)
        for axis, (name, (part, withheld)) in zip(axes, panels.items(), strict=True):
            if part is None or withheld:
                plots.placeholder(axis, withheld or "Not available: see the notes")
            else:
                part.plot(axis)
            axis.set_title(name)
        return axes

    def _report(self, alpha: float) -> Report:
        facts = [*sample_facts(self.sample, self.nobs), *self._method_facts()]
        profile, joint = joint_tables(self.joint, alpha)
        tables = [replace(profile, title="Variance ratios, each horizon alone"), joint]
        if self._weighted:
            together = joint_tables(self._weighted, alpha)[1]
            tables.append(replace(together, title="The same, weighted by volatility"))
        if self.lags:
            title = "Lags: robust z and drift-adjusted signs"
            table = lag_table(self.lags, "calibrated", alpha)
            tables.append(replace(table, title=title))
            facts.append(("Lag verdicts", VERDICT_KEY))
        pairs = ("sign", self.sign_channel), ("size", self.size_channel)
        if channels := {name: part for name, part in pairs if part}:
            parts = channels.values()
            columns = [
                texts("Channel", channels),
                texts("q", (p.q for p in parts)),
                numbers("VR", (p.vr for p in parts)),
                numbers("VR if independent", (p.vr_null for p in parts)),
                numbers("z", (p.statistic for p in parts), 2),
                *pvalues(p.pvalue for p in parts),
            ]
            tables.append(Table("Channels", columns))
        if self.persistence:
            title = "Persistence of G(N), the largest |autocorrelation| in N returns"
            tables.append(persistence_table(self.persistence, title))
        if self.roll:
            title = "Roll spread, in the units of the returns"
            tables.append(roll_table(self.roll, title))
        return Report(
            title=titled("Diagnosis", self.sample.name),
            lead=self._for_reading(alpha),
            facts=facts,
            tables=tables,
            notes=notes_at(self, alpha),
        )

    def _method_facts(self) -> list[tuple[str, str]]:
        skipped = self.sign and self.sign.zeros == "skip"
        users: dict[str, list[str]] = {}
        for name in _PARTS:
            if part := getattr(self, name):
                law = str(part.resampling or "asymptotic")
                users.setdefault(law, []).append(name.replace("_", " "))
        if self._weighted:
            users.setdefault("asymptotic", []).append("weighted")
        usual = "asymptotic" if "asymptotic" in users else next(iter(users))
        del users[usual]
        others = (f"for {listing(names)}, {law}" for law, names in users.items())
        ratios = f"{self.joint.estimator} variance ratios"
        return [
            ("Estimator", f"{ratios}, robust z*, joint max-z test"),
            *([("Zero returns", "left out of signs and sizes")] if skipped else []),
            ("Null hypothesis", RANDOM_WALK),
            ("P-values", "; ".join([usual, *others])),
        ]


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
    Not a random walk (p = ...): moves tend to reverse (mean reversion) over 2, ...
    """
    sample = as_sample(data, kind, missing, sessions, exclude=exclude)
    n, record = sample.nobs, Resampler(n_resamples, "rademacher", rng)
    reach = max(1, sample.span // 2)
    n_lags = min(_LAGS, n // 4, reach) if lags is None else sample.lag("lags", lags)
    channel_q = max(2, min(_CHANNEL_Q, n // 10, reach))
    draws: dict[str, Any] = {"n_resamples": n_resamples, "rng": rng}
    bootstrap = {"inference": "bootstrap", **draws}
    law = bootstrap if n < _SHORT else {}
    try:
        zeros, joint = _zeros(sample), _joint(sample, q, bootstrap)
    except InputError as error:
        if error.code != "undefined" or not sample.cautions:
            raise
        # Nothing but a fault is left to test, so let the error name the fault.
        told = f"{problem(note_of(error))} {problem(sample.cautions[0])}"
        raise refusal(error.code, told, error.remedy) from None
    thin = [note for note in joint.notes if note.code == "thin"]
    for note in thin:
        warn(note)
    notes = [*thin, *sample.notes]
    notes += [note for note in joint.notes if note.code in _KEPT_NOTES]

    def attempt(what: str, run: Callable[[], R]) -> R | None:
        try:
            result = run()
        except ValueError as error:
            notes.append(extended(note_of(error), f"No {what}."))
            return None
        notes.extend(note for note in result.notes if note.code in _KEPT_NOTES)
        return result

    def persistence() -> PersistenceResults:
        if n < (needed := 4 * _PERSISTENCE_LAGS):
            raise refusal("too-short", f"It needs {needed} returns; there are {n}.")
        max_lag = min(_PERSISTENCE_LAGS, sample.span - 1) or 1
        return PersistenceDiagnostic(sample, max_lag).fit(**draws)

    def spread() -> RollSpreadResults:
        if sample.kind == "levels":
            raise refusal("not-prices", "It applies to traded prices, not to levels.")
        return RollSpread(sample).fit(**law)

    table = attempt(
        "lag table", lambda: LagDecomposition(sample, n_lags, zeros=zeros).fit(**law)
    )
    sign = attempt(
        "sign test",
        lambda: FRISignTest(sample, null="independent", zeros=zeros).fit(**law),
    )
    # With drift, volatility clustering ties distant signs: the bootstrap allows for it.
    sign_channel = attempt(
        "sign channel",
        lambda: FRIChannelVR(sample, channel_q, zeros=zeros).fit(**bootstrap),
    )
    size_channel = attempt(
        "size channel",
        lambda: FRIChannelVR(sample, channel_q, coding="size", zeros=zeros).fit(**law),
    )
    lasting = attempt("persistence diagnostic", persistence)
    roll = attempt("Roll spread", spread)

    weighted = attempt("weighted test", lambda: weighted_vr(sample, joint.q).fit())
    direction = [part.pvalue for part in (sign, sign_channel) if part]
    direction += [table.pvalue_sign] if table else []
    of_mean = np.nan
    if sign:
        signs = sample.layout(zeros).centred(both_signs(sample, zeros))
        e = centred(sample.values)
        of_mean = sign_mean_pvalue(e, signs, n_lags, channel_q, sample.sessions)
    horizons = None if q is None else joint.q
    return DiagnosisResults(
        statistic=joint.statistic,
        pvalue=joint.pvalue,
        nobs=n,
        notes=tuple(dict.fromkeys(notes)),
        sample=sample.origin,
        resampling=record.record("wild bootstrap"),
        joint=joint,
        lags=table,
        sign=sign,
        sign_channel=sign_channel,
        size_channel=size_channel,
        persistence=lasting,
        roll=roll,
        pvalue_direction=simes_pvalue(direction),
        pvalue_direction_mean=of_mean,
        pvalue_weighted=weighted.pvalue if weighted else np.nan,
        detectable=detectable(joint, 0.05),
        _weighted=weighted,
        _checks=check(sample, thin, lambda trial: _joint(trial, horizons, bootstrap)),
    )


def _zeros(sample: Sample) -> Zeros:
    """Count a few scattered zeros as down, as the tests do by default."""
    x = sample.values
    return "skip" if sample.split or not few_zeros(x) or clustered_zeros(x) else "down"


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

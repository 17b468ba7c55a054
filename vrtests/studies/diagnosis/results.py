"""`DiagnosisResults`: the findings, tables and figure of a diagnosis.

The "profile" is the variance ratio at each horizon, and the "joint" test takes them all
at once. A "channel" is the variance ratio of the returns' signs, or of their sizes. z*
is a z that is robust to changing volatility. FRI is the Fourier-Residue Identity of
Portnaya (2026).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from vrtests._checks import level
from vrtests._notes import has_code
from vrtests._wording import listing
from vrtests.inference._horizons import RANDOM_WALK
from vrtests.inference.channel import FRIChannelResults
from vrtests.inference.joint import JointVRResults, joint_tables
from vrtests.inference.lags import (
    VERDICT_KEY,
    LagDecompositionResults,
    lag_table,
)
from vrtests.inference.page import notes_at_level, sample_facts
from vrtests.inference.persistence import (
    PersistenceResults,
    persistence_table,
)
from vrtests.inference.results import Results
from vrtests.inference.roll import RollSpreadResults, roll_table
from vrtests.inference.sign import FRISignResults
from vrtests.report import plots, text
from vrtests.report.document import (
    Report,
    Table,
    numbers,
    percent,
    probability,
    pvalues,
    texts,
    titled,
)
from vrtests.studies.diagnosis.facts import DiagnosisFacts
from vrtests.studies.diagnosis.faults import Checks
from vrtests.studies.diagnosis.findings import write_findings
from vrtests.studies.diagnosis.verdicts import uses_tail_pvalue

_PARTS = (
    "joint",
    "lags",
    "sign",
    "sign_channel",
    "size_channel",
    "persistence",
    "roll",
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
        The half-spread at which a bid-ask bounce would explain the reversal at lag 1.
    pvalue_direction : float
        The sign tests (lag 1, all lags, the channel) combined by Simes' rule. A random
        walk whose returns are skewed can fail them.
    pvalue_direction_mean : float
        Whether past signs predict the mean return, which a random walk forbids.
    pvalue_weighted : float
        That of the max-z test on :func:`standardized_returns`, with the Fejér ratio.
    detectable : float
        The abs(VR(2) - 1) that `joint` finds four times in five at 5%. If `q` lacks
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
        Any others follow, among them one for each fault that matters. ``print`` and
        the summary show the same, in the order for reading. A verdict quotes
        ``pvalue_tail`` for a p-value below 1%, and follows it if `alpha` is 1% or less.
        """
        topics = write_findings(self._facts(level(alpha)))
        firsts = [topic[0] for topic in topics]
        others = [finding for topic in topics for finding in topic[1:]]
        return (*firsts, *others)

    def _facts(self, alpha: float) -> DiagnosisFacts:
        """Gather the results that the findings put into words."""
        return DiagnosisFacts(
            alpha=alpha,
            joint=self.joint,
            weighted=self._weighted,
            lags=self.lags,
            sign=self.sign,
            sign_channel=self.sign_channel,
            size_channel=self.size_channel,
            pvalue_direction=self.pvalue_direction,
            pvalue_direction_mean=self.pvalue_direction_mean,
            checks=self._checks.at_level(self.joint, alpha),
        )

    def _findings_in_reading_order(self, alpha: float) -> list[str]:
        """Return the findings with those of each topic together."""
        return list(chain(*write_findings(self._facts(alpha))))

    def __str__(self) -> str:
        return text.paragraphs(self._findings_in_reading_order(0.05))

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

    def plot(self, ax: Any = None) -> plots.AxesArray:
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
        checks = self._checks.at_level(self.joint, 0.05)
        size = self.size_channel
        faulty = "Withheld: the data may be faulty"
        why_withheld = faulty if checks.withholds_channels else ""
        # "tick-grid": prices move by so few ticks that many sizes are nearly equal.
        coarse = size is not None and has_code(size.notes, "tick-grid")
        too_coarse = "Withheld: the ticks are coarse"
        profile = (
            "Variance ratio, as given" if checks.withholds_verdict else "Variance ratio"
        )
        panels = {
            profile: (self.joint, ""),
            "Autocorrelation by lag": (self.lags, why_withheld),
            "Sign channel": (self.sign_channel, why_withheld),
            "Size channel": (size, too_coarse if coarse else why_withheld),
            "Persistence": (
                self.persistence,
                faulty if checks.withholds_verdict else "",
            ),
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
        """Build the page of facts, tables and notes that `summary()` shows."""
        facts = [*sample_facts(self.sample, self.nobs), *self._method_facts()]
        profile = joint_tables(self.joint, alpha)[0]
        tables = [replace(profile, title="Variance ratios, each horizon alone")]
        tables.append(self._joint_table(alpha))
        if self.lags:
            title = "Lags: robust z and drift-adjusted signs"
            table = lag_table(self.lags, "calibrated", alpha)
            tables.append(replace(table, title=title))
            facts.append(("Lag verdicts", VERDICT_KEY))
        tables += filter(None, [self._combined_table(), self._channel_table()])
        if self.persistence:
            title = "Persistence of G(N), the largest |autocorrelation| in N returns"
            tables.append(persistence_table(self.persistence, title))
        if self.roll:
            title = "Roll spread, in the units of the returns"
            tables.append(roll_table(self.roll, title))
        return Report(
            title=titled("Diagnosis", self.sample.name),
            lead=self._findings_in_reading_order(alpha),
            facts=facts,
            tables=tables,
            notes=notes_at_level(self, alpha),
        )

    def _joint_table(self, alpha: float) -> Table:
        """Tabulate each joint test that a finding may quote."""
        checks = self._checks
        named = {
            "plain": self.joint,
            "weighted by volatility": self._weighted,
            "without the faults": checks.mended,
            f"without the {checks.top} largest": checks.trimmed,
        }
        rows = {name: test for name, test in named.items() if test}
        tests = rows.values()
        critical = [test.critical_value(alpha) for test in tests]
        columns = [
            texts("Test", rows),
            numbers("Max |z*|", [test.statistic for test in tests], 2),
            numbers(f"{percent(alpha)} critical", critical, 2),
            *pvalues(test.pvalue for test in tests),
        ]
        if any(map(uses_tail_pvalue, tests)):
            tails = [
                test.pvalue_tail if uses_tail_pvalue(test) else np.nan for test in tests
            ]
            columns.append(texts("Tail p", map(probability, tails)))
        return Table("All horizons together", columns)

    def _combined_table(self) -> Table | None:
        """Tabulate the tests of several lags at once, if any was run."""
        named = {
            "returns are correlated": self.lags.pvalue if self.lags else np.nan,
            "signs predict signs": self.pvalue_direction,
            "signs predict the mean": self.pvalue_direction_mean,
        }
        rows = {name: p for name, p in named.items() if not np.isnan(p)}
        if not rows:
            return None
        columns = [texts("Alternative", rows), *pvalues(rows.values())]
        return Table("All lags together", columns)

    def _channel_table(self) -> Table | None:
        """Tabulate the sign and size channels, if either was tested."""
        named = {"sign": self.sign_channel, "size": self.size_channel}
        rows = {name: channel for name, channel in named.items() if channel}
        if not rows:
            return None
        channels = rows.values()
        columns = [
            texts("Channel", rows),
            texts("q", (channel.q for channel in channels)),
            numbers("VR", (channel.vr for channel in channels)),
            numbers("VR if independent", (channel.vr_null for channel in channels)),
            numbers("z", (channel.statistic for channel in channels), 2),
            *pvalues(channel.pvalue for channel in channels),
        ]
        return Table("Channels", columns)

    def _method_facts(self) -> list[tuple[str, str]]:
        """Return the report's lines on method, with how each p-value was computed."""
        skipped = self.sign and self.sign.zeros == "skip"
        parts_using: dict[str, list[str]] = {}
        for name in _PARTS:
            part = getattr(self, name)
            if part:
                distribution = str(part.resampling or "asymptotic")
                parts_using.setdefault(distribution, []).append(name.replace("_", " "))
        if self._weighted:
            parts_using.setdefault("asymptotic", []).append("weighted")
        usual = "asymptotic" if "asymptotic" in parts_using else next(iter(parts_using))
        del parts_using[usual]
        others = (
            f"for {listing(names)}, {distribution}"
            for distribution, names in parts_using.items()
        )
        ratios = f"{self.joint.estimator} variance ratios"
        return [
            ("Estimator", f"{ratios}, robust z*, joint max-z test"),
            *([("Zero returns", "left out of signs and sizes")] if skipped else []),
            ("Null hypothesis", RANDOM_WALK),
            ("P-values", "; ".join([usual, *others])),
        ]

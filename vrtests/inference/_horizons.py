"""What the variance-ratio tests share.

That is the choice of horizons, the options of the estimator (`RatioOptions`), and the
results of a test at several horizons (`ProfileResults`).

A horizon q is the number of periods whose returns a ratio adds up. `robust` chooses z*,
the z that allows for changing volatility. `trend` is "c" to estimate the drift, or "n"
to take it as zero.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from vrtests._checks import Integer, boolean, choice, integer, one_or_many
from vrtests._limits import check_limit
from vrtests._notes import Note, Remedy, has_code, refusal
from vrtests._wording import listing
from vrtests.core import distributions, tails
from vrtests.core.lagged import Floats, Ints
from vrtests.core.ratios import (
    Estimator,
    Ratios,
    iid_covariance,
    mean_ratio,
    variance_ratios,
)
from vrtests.data.sample import Sample
from vrtests.data.screens.stale import thin_trading_note
from vrtests.inference._pvalue_notes import (
    edge_terms_note,
    few_periods_note,
    short_sessions_note,
)
from vrtests.inference.page import Facts
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import numbers, texts, titled
from vrtests.report.plots import Axes

Trend: TypeAlias = Literal["c", "n"]
Horizons: TypeAlias = "Integer | Iterable[Integer] | None"

DEFAULT_HORIZONS = (2, 3, 5, 10, 20, 40, 60)
RANDOM_WALK = "a random walk: returns are uncorrelated"
# With more returns than this many times q, no estimator's bias needs a note.
_AMPLE_RETURNS_PER_Q = 30
_ESTIMATOR_DESCRIPTIONS = {
    "sample": "overlapping sums, ddof=1",
    "fejer": "Fejer sum of autocorrelations",
    "biased": "overlapping sums, no bias correction",
    "debiased": "overlapping sums, Lo-MacKinlay bias correction",
    "blocks": "non-overlapping sums",
}


@dataclass(frozen=True, slots=True)
class RatioOptions:
    """The options that say how variance ratios are estimated.

    They are as for `VarianceRatioTest`. The methods call the formulas in `core` with
    these options, and write the notes and the lines of a summary that depend on them.
    """

    estimator: Estimator
    robust: bool
    trend: Trend

    @classmethod
    def checked(
        cls,
        estimator: Estimator | None,
        robust: bool = True,
        trend: Trend = "c",
        *,
        within_sessions: bool,
    ) -> RatioOptions:
        """Check a caller's options, and choose the estimator if none is given."""
        if estimator is None:
            estimator = "fejer" if within_sessions else "sample"
        choice("estimator", estimator, _ESTIMATOR_DESCRIPTIONS)
        robust = boolean("robust", robust)
        choice("trend", trend, ("c", "n"))
        if within_sessions and estimator != "fejer":
            raise refusal(
                "option",
                f"The {estimator!r} estimator is biased within sessions: the volatile "
                "open and close enter fewer of its sums.",
                Remedy("Leave the estimator out, or pass {}.", estimator="fejer"),
            )
        return cls(estimator, robust, trend)

    @property
    def demean(self) -> bool:
        """Whether the mean return is subtracted, as an estimate of the drift."""
        return self.trend == "c"

    def ratios(
        self, x: Floats, horizons: tuple[int, ...], sessions: Ints | None = None
    ) -> Ratios:
        """Estimate the variance ratios of the returns x, and their covariance."""
        return variance_ratios(
            x,
            horizons,
            self.estimator,
            robust=self.robust,
            demean=self.demean,
            sessions=sessions,
        )

    def null_mean(self, n: int, q: int, sessions: Ints | None = None) -> float:
        """Return the mean of VR(q) in a random walk of n returns."""
        means = mean_ratio(
            n, (q,), self.estimator, demean=self.demean, sessions=sessions
        )
        return means.item()

    def bias_note(
        self,
        n: int,
        q: int,
        sessions: Ints | None = None,
        *,
        within_sessions: bool = False,
    ) -> Note | None:
        """Note that the ratio's null mean is over a third of a standard error from 1.

        The standard error is that of constant variance, so the note depends on n and q
        and not on the data. `within_sessions` says that sessions were asked for.
        """
        if n > _AMPLE_RETURNS_PER_Q * q:
            return None
        mean = self.null_mean(n, q, sessions)
        variance = iid_covariance(n, (q,), self.estimator, sessions).item()
        if abs(mean - 1) <= math.sqrt(variance) / 3:
            return None
        text = (
            f"The ratio is biased: in a random walk of {n:,} returns, VR({q}) averages "
            f"about {mean:.2f}. Compare it with that, not with 1."
        )
        if within_sessions:  # no other estimator is allowed
            return Note("drift-bias", text)
        unbiased = "debiased" if self.demean else "sample"
        remedy = Remedy("Or pass {}, which averages 1.", estimator=unbiased)
        return Note("drift-bias", text, remedy)

    def tail_scores(
        self,
        x: Floats | list[Floats],
        ratios: Ratios,
        horizons: tuple[int, ...],
        sessions: Ints | None = None,
    ) -> Floats:
        """Return a z for each horizon that allows for the skewness of the ratio."""
        return tails.tail_scores(
            x,
            ratios,
            horizons,
            robust=self.robust,
            demean=self.demean,
            sessions=sessions,
        )

    def facts(self) -> Facts:
        """Describe the estimator and its standard error, for a summary's header."""
        description = _ESTIMATOR_DESCRIPTIONS[self.estimator]
        drift = "drift estimated" if self.demean else "no drift"
        if self.robust:
            variance = "robust to changing volatility (z*)"
        else:
            variance = "assumes constant variance (z)"
        return [
            ("Estimator", f"{self.estimator} ({description}), {drift}"),
            ("Std. error", variance),
        ]

    def notes(
        self, sample: Sample, q: tuple[int, ...], *, asymptotic: bool, ends_matter: bool
    ) -> list[Note | None]:
        """Return the notes on a test of the sample at the sorted horizons q.

        `ends_matter` says that large returns at an end of the sample move a ratio by
        over a standard error. A check that finds nothing leaves None in the list.
        """
        n, sessions = sample.nobs, sample.sessions
        shortest, longest = q[0], q[-1]
        notes = [
            short_sessions_note(sample, longest),
            self.bias_note(
                n, longest, sessions, within_sessions=sample.within_sessions
            ),
        ]
        # The "zeros" note says that many returns are exactly zero.
        if self.robust and has_code(sample.notes, "zeros"):
            # z* needs nonzero returns that lie within a horizon of each other.
            x = sample.values
            note = thin_trading_note(x, longest, sessions)
            notes.append(note or thin_trading_note(x, shortest, sessions))
        if asymptotic:
            notes.append(few_periods_note(n, longest))
            if ends_matter:
                notes.append(edge_terms_note(sample))
        if self.estimator == "blocks" and any(n % h for h in q):
            dropped = listing(f"{n % h} at q = {h}" for h in q if n % h)
            text = f"Last returns left out, to fill whole blocks: {dropped}."
            notes.append(Note("unused", text))
        return notes


def sorted_horizons(
    q: Integer | Iterable[Integer], check: Callable[[str, object, int], int] = integer
) -> tuple[int, ...]:
    """Check one horizon or several, and return them sorted and without repeats.

    `check` takes the argument's name, one horizon and the lowest value allowed. Pass
    `Sample.lag` to refuse a horizon that is too long for a sample as well.
    """
    given = one_or_many(q)
    check_limit("horizons", len(given))
    horizons = tuple(sorted({check("q", h, 2) for h in given}))
    if not horizons:
        remedy = "Give one horizon or several, each at least 2."
        raise refusal("option", "q is empty.", remedy)
    if len(horizons) > 1:
        check_limit("horizons times the longest", len(horizons) * horizons[-1])
    return horizons


def horizons_for(
    sample: Sample, q: Horizons, fits: int = 2
) -> tuple[tuple[int, ...], Note | None]:
    """Return the sorted horizons, and a note if some default ones were left out.

    If q is None, the default horizons are used, up to the longest that fits `fits`
    times into the sample, or into a typical session if it has sessions.
    """
    if q is not None:
        return sorted_horizons(q, sample.lag), None
    longest = max(2, sample.span // fits)
    kept = tuple(h for h in DEFAULT_HORIZONS if h <= longest)
    left_out = DEFAULT_HORIZONS[len(kept) :]
    if not left_out:
        return kept, None
    where = "" if sample.sessions is None else " in a session"
    text = f"Too few returns{where} for q = {listing(left_out)}: left out."
    return kept, Note("horizons-left-out", text)


def describe_tendency(above_null: bool) -> str:
    """Say in words what a ratio above, or below, its null value means."""
    if above_null:
        return "moves tend to continue (momentum)"
    return "moves tend to reverse (mean reversion)"


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class ProfileResults(Results):
    """Results with a variance ratio at each of several horizons."""

    q: tuple[int, ...]
    # Each array has one value for each horizon.
    _vr: Floats
    _stderr: Floats
    _z: Floats
    _pvalues: Floats

    def to_frame(self) -> pd.DataFrame:
        """Return ``vr, stderr, statistic, pvalue`` by horizon ``q``.

        Each p-value is for its horizon alone.
        """
        columns = {
            "vr": self._vr,
            "stderr": self._stderr,
            "statistic": self._z,
            "pvalue": self._pvalues,
        }
        return pd.DataFrame(columns, pd.Index(self.q, name="q"))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot VR against the horizon, with the null's band; return the axes."""
        subject, null, margin = self._subject_and_band()
        return plots.against_null(
            ax,
            pd.Series(self._vr, pd.Index(self.q, name="Horizon q"), name="Estimate"),
            null,
            margin,
            title=titled(subject, self.sample.name),
            ylabel="VR(q)",
            null_label="Random walk",
        )

    def _subject_and_band(self) -> tuple[str, Floats | float, Floats]:
        """Return the plot's subject, and the centre and half-width of its band."""
        half_width = distributions.critical_value(0.05) * self._stderr
        return "Variance ratio", 1.0, half_width

    def _columns(self, z_heading: str) -> list[tuple[str, list[str]]]:
        """Return the summary's columns for q, VR, its standard error and z."""
        return [
            texts("q", self.q),
            numbers("VR", self._vr),
            numbers("Std. err.", self._stderr),
            numbers(z_heading, self._z, 2),
        ]

    def _describe_departures(self, z: Floats, critical_value: float) -> str:
        """Say at which horizons z is significant, and in which direction.

        For example: "moves tend to reverse (mean reversion) at q = 2".
        """
        q = np.array(self.q)
        below = q[z < -critical_value]
        above = q[z > critical_value]
        phrases = []
        if below.size:
            phrases.append(
                f"{describe_tendency(above_null=False)} at q = {listing(below)}"
            )
        if above.size:
            phrases.append(
                f"{describe_tendency(above_null=True)} at q = {listing(above)}"
            )
        return "; ".join(phrases)

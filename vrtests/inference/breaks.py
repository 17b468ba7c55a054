"""A test for a change in the variance ratio."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._checks import Integer, one_horizon, real
from vrtests._notes import Note, refusal
from vrtests._wording import label
from vrtests.core import distributions
from vrtests.core.breaks import Cusum, n_blocks
from vrtests.core.codings import Channel
from vrtests.core.lagged import Floats, centred
from vrtests.core.ratios import variance_ratios
from vrtests.data.sample import Kind, Missing, Sessions
from vrtests.data.series.rows import named_span
from vrtests.inference._channels import ChannelSeries
from vrtests.inference._pvalue_notes import short_sessions
from vrtests.inference.model import BootstrapModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled
from vrtests.report.plots import Axes

_TRIM = 0.15
_FEWEST = 10  # returns on either side of a break


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class VRBreakResults(Results):
    """The results of :class:`VRBreakTest`, beyond those of :class:`Results`.

    Attributes
    ----------
    break_date : Timestamp or int
        The first return of the later period: its date, or its position in data without
        dates. The test names one even when it finds no break.
    vr_before, vr_after : float
        The Fejér ratio on each side, with the channel centred on the whole sample, so
        that 1 means no dependence in every channel. A lagged product that spans the
        break counts as after it; a note says when that matters.
    q, channel
        As given to the test.

    Examples
    --------
    >>> from vrtests import VRBreakTest, simulate
    >>> result = VRBreakTest(simulate.iid(1000, rng=0), at=400).fit()
    >>> result.break_date
    400
    """

    break_date: Hashable
    vr_before: float
    vr_after: float
    q: int
    channel: Channel
    _followed: str
    _searched: bool
    _dates: pd.Index
    _path: Floats

    def to_frame(self) -> pd.DataFrame:
        """Return the ``statistic`` for a break at each candidate date."""
        return pd.DataFrame({"statistic": self._path}, self._dates)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the statistic by candidate date, and return the axes."""
        path = self.to_frame().statistic.rename("Wald statistic")
        where = "" if self._searched else " at the given date"
        which = "Likeliest" if self._searched else "Given"
        return plots.path(
            ax,
            path.rename_axis(f"Break {self._dates.name}"),
            float(distributions.critical_value(0.05, "greater", self._draws)),
            self.break_date,
            title=titled(f"Break in VR({self.q}), {self.channel}", self.sample.name),
            threshold_label=f"5% critical value{where}",
            everywhere=self._searched,
            mark_label=f"{which} break: {label(self.break_date)}",
        )

    def _report(self, alpha: float) -> Report:
        date = label(self.break_date)
        columns = [
            texts("Likeliest break" if self._searched else "Break", [date]),
            numbers("VR before", [self.vr_before]),
            numbers("VR after", [self.vr_after]),
            numbers("sup-Wald" if self._searched else "Wald", [self.statistic], 2),
            *pvalues([self.pvalue]),
        ]
        facts = [("Estimator", f"Fejer ratio of {self._followed}")]
        if self._searched:
            span = f"{label(self._dates[0])} to {label(self._dates[-1])}"
            facts.append(("Searched", span))
        where = "" if self._searched else f" at {date}"
        return compose(
            self,
            alpha,
            title="Variance ratio break test",
            facts=facts,
            null=f"VR({self.q}) is constant, at 1 or at any other value",
            tables=[Table("", columns)],
            rejected=(
                f"VR({self.q}) was {self.vr_before:.3f} before {date} and "
                f"{self.vr_after:.3f} from then on"
            ),
            kept=f"no evidence that VR({self.q}) changed{where}",
        )


class VRBreakTest(BootstrapModel[VRBreakResults]):
    """Test whether a variance ratio changed, at an unknown date or at a given one.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int, default 2
        The horizon.
    channel : {"returns", "sign", "size"}, default "returns"
        Test the returns, their signs (zeros count as down), or whether they are above
        the whole sample's median size.
    trim : float, default 0.15
        The share of each end of the sample that is not searched.
    at : date or int, optional
        Test this break alone. The later period starts with the first return on or
        after the date. For data without dates, give a position; annual data also
        takes a year, such as 1945.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. With `sessions`, zeros have no sign, and the
        median size is that of the time of day.

    Notes
    -----
    The p-value is from a block multiplier bootstrap of the ratio's score. The size
    channel needs long blocks and has little power in less than a few thousand returns.

    Examples
    --------
    >>> import numpy as np
    >>> from vrtests import VRBreakTest, simulate
    >>> returns = np.r_[simulate.iid(1000, rng=0), simulate.ar1(1000, -0.3, rng=1)]
    >>> result = VRBreakTest(returns).fit()
    >>> result.reject(), result.vr_after < result.vr_before
    (True, True)
    """

    def __init__(
        self,
        data: object,
        q: Integer = 2,
        *,
        channel: Channel = "returns",
        trim: float = _TRIM,
        at: Any = None,
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        self._followed = ChannelSeries(self._sample, channel, warns=not self._in_study)
        self._sample, self._channel = self._followed.sample, channel
        n, self._q = self._sample.nobs, self._sample.lag("q", one_horizon(q), 2)
        fewest = max(self._q, _FEWEST)
        self._first = max(fewest, math.ceil(real("trim", trim, 0, 0.5) * n))
        if 2 * self._first > n:
            raise refusal(
                "too-short",
                f"A break needs {self._first} returns on each side, and there are {n} "
                "in all.",
                "Use a longer series.",
            )
        if at is not None and trim != _TRIM:
            raise refusal(
                "option", "trim limits the search for a date.", "So leave it or at out."
            )
        self._at = None if at is None else self._locate(at, fewest)

    def _locate(self, at: Any, fewest: int) -> int:
        """Return the number of returns before the break."""
        index, n = self._sample.index, self._sample.nobs
        span = named_span("at", at, index, self._sample.input_rows)
        k = int((span.axis < span.first).sum())
        if not fewest <= k <= n - fewest:
            raise refusal(
                "option",
                f"at must leave {fewest} returns on each side; got {at!r}.",
                f"It must lie from {label(index[fewest])} to "
                f"{label(index[n - fewest])}.",
            )
        return k

    def _shift_note(self, k: int) -> Note | None:
        """Tell if centring on the whole sample leaves a mean that inflates a ratio."""
        series = self._followed.values
        offset = max(abs(side.mean() - series.mean()) for side in np.split(series, [k]))
        if self._channel == "returns" or (self._q - 1) * offset**2 < 0.05:
            return None
        before, after = (
            (side > 0).sum() / max(1, np.count_nonzero(side))
            for side in np.split(self._followed.symbols, [k])
        )
        what = "ups" if self._channel == "sign" else "large moves"
        return Note(
            "shifted-mean",
            f"The share of {what} went from {before:.0%} to {after:.0%}. Such a shift "
            "alone raises these ratios, and can pass for a break.",
            "FRIChannelVR on each side measures dependence alone.",
        )

    def _spanning_note(self, k: int, vr_after: float) -> Note | None:
        """Say so if the products that span the break move the later ratio much."""
        sessions = self._sample.sessions
        later = variance_ratios(
            centred(self._followed.values)[k:],
            [self._q],
            "fejer",
            demean=False,
            sessions=None if sessions is None else sessions[k:] - sessions[k],
        )
        if not abs(vr_after - later.vr[0]) > later.stderr[0]:
            return None
        return Note(
            "spans-break",
            "The ratio after the break includes the lagged products that span it, and "
            f"those are large here. Without them it is {later.vr[0]:.3f}, not "
            f"{vr_after:.3f}.",
            "subperiods gives each side's own ratio.",
        )

    def _fit(self, resampler: Resampler) -> VRBreakResults:
        sample, at, n = self._sample, self._at, self._sample.nobs
        blocks = n_blocks(n, self._q, long_memory=self._channel == "size")
        cusum = Cusum(self._followed.values, self._q, blocks, sample.sessions)
        first, last = self._first, n - self._first
        if at is not None:
            first, last = min(first, at), max(last, at)
        path = cusum.path(slice(first - 1, last))
        require_defined(path, "the returns on one side of a break do not vary")
        k = first + int(path.argmax()) if at is None else at
        tested = slice(first - 1, last) if at is None else slice(k - 1, k)
        draws = resampler.multiplier(
            lambda eta: cusum.path(tested, cusum.weights(eta)).max(axis=-1),
            blocks + 1,
            footprint=n,
        )
        statistic = path[k - first]
        notes = [
            self._followed.caution,
            self._shift_note(k),
            self._spanning_note(k, cusum.vr_after[k - 1]),
            short_sessions(sample, self._q),
        ]
        if n < 2 * self._q * blocks:
            text = f"{n} returns are few for this horizon: the p-value is rough."
            notes.append(Note("few-periods", text))
        if min(k, n - k) < n / blocks:
            text = "One side of the break is short, so the test has little power."
            notes.append(Note("little-power", text))
        pvalue = distributions.pvalue(statistic, "greater", draws)
        method = f"multiplier bootstrap of {blocks} blocks"
        return VRBreakResults(
            **self._common(statistic, pvalue, resampler, *notes, method=method),
            break_date=sample.index[k] if sample.dated else int(sample.index[k]),
            vr_before=float(cusum.vr_before[k - 1]),
            vr_after=float(cusum.vr_after[k - 1]),
            q=self._q,
            channel=self._channel,
            _draws=draws,
            _followed=self._followed.description,
            _searched=at is None,
            _dates=sample.index[first : last + 1].rename(sample.axis),
            _path=path,
        )

"""A test for a change in the variance ratio, at an unknown date or at a given one.

Throughout, k is the number of returns before a break. The statistic for each k comes
from `core.breaks.Cusum`.

A "channel" is what is tested: the returns, their signs, or their sizes (whether the
absolute return is above the median). The "Fejér ratio" is the variance ratio, computed
as a weighted sum of autocorrelations.
"""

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
from vrtests.inference._pvalue_notes import short_sessions_note
from vrtests.inference.model import BootstrapModel, require_defined
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import Report, Table, numbers, pvalues, texts, titled
from vrtests.report.plots import Axes

_DEFAULT_TRIM = 0.15
_MIN_RETURNS_PER_SIDE = 10
_MAX_INFLATION = 0.05  # a shifted mean that adds this much to a ratio gets a note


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
    _channel_description: str
    _searched: bool  # whether the date was searched for, and not given
    _dates: pd.Index  # the candidates
    _path: Floats  # the statistic at each of them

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
        """Build the page of facts, tables and notes that `summary()` shows."""
        date = label(self.break_date)
        columns = [
            texts("Likeliest break" if self._searched else "Break", [date]),
            numbers("VR before", [self.vr_before]),
            numbers("VR after", [self.vr_after]),
            numbers("sup-Wald" if self._searched else "Wald", [self.statistic], 2),
            *pvalues([self.pvalue]),
        ]
        facts = [("Estimator", f"Fejer ratio of {self._channel_description}")]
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
            not_rejected=f"no evidence that VR({self.q}) changed{where}",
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
        trim: float = _DEFAULT_TRIM,
        at: Any = None,
        kind: Kind = "returns",
        missing: Missing = "raise",
        sessions: Sessions = None,
    ) -> None:
        super().__init__(data, kind, missing, sessions)
        self._series = ChannelSeries(self._sample, channel, warns=not self._in_study)
        self._sample = self._series.sample  # it may have a longer note on zeros
        self._channel = channel
        self._q = self._sample.lag("q", one_horizon(q), 2)
        n = self._sample.nobs
        min_per_side = max(self._q, _MIN_RETURNS_PER_SIDE)
        trimmed = math.ceil(real("trim", trim, 0, 0.5) * n)
        self._first_k = max(min_per_side, trimmed)  # the smallest k that is searched
        if 2 * self._first_k > n:
            raise refusal(
                "too-short",
                f"A break needs {self._first_k} returns on each side, and there are "
                f"{n} in all.",
                "Use a longer series.",
            )
        if at is not None and trim != _DEFAULT_TRIM:
            raise refusal(
                "option",
                "trim limits the search for a date.",
                "Pass trim or at but not both.",
            )
        self._at = None if at is None else self._count_returns_before(at, min_per_side)

    def _count_returns_before(self, at: Any, min_per_side: int) -> int:
        """Return k for the date or position `at`, and refuse one too near an end."""
        index, n = self._sample.index, self._sample.nobs
        span = named_span("at", at, index, self._sample.input_rows)
        k = int((span.axis < span.first).sum())
        if not min_per_side <= k <= n - min_per_side:
            raise refusal(
                "option",
                f"at must leave {min_per_side} returns on each side; got {at!r}.",
                f"It must lie from {label(index[min_per_side])} to "
                f"{label(index[n - min_per_side])}.",
            )
        return k

    def _shifted_mean_note(self, k: int) -> Note | None:
        """Note that the share of ups, or of large moves, changed at the break.

        Signs and sizes are centred on the whole sample. If their mean on one side is
        off by d, that alone adds about (q - 1) d^2 to that side's ratio.
        """
        if self._channel == "returns":
            return None
        values = self._series.values
        offset_before = abs(values[:k].mean() - values.mean())
        offset_after = abs(values[k:].mean() - values.mean())
        inflation = (self._q - 1) * max(offset_before, offset_after) ** 2
        if inflation < _MAX_INFLATION:
            return None
        before = _positive_share(self._series.symbols[:k])
        after = _positive_share(self._series.symbols[k:])
        what = "ups" if self._channel == "sign" else "large moves"
        return Note(
            "shifted-mean",
            f"The share of {what} went from {before:.0%} to {after:.0%}. Such a shift "
            "alone raises these ratios, and can look like a break.",
            "FRIChannelVR on each side measures dependence alone.",
        )

    def _spans_break_note(self, k: int, vr_after: float) -> Note | None:
        """Note that products across the break move `vr_after` by a standard error.

        `vr_after` includes the lagged products that pair a return after the break with
        one before it. The note gives the ratio without them.
        """
        sessions = self._sample.sessions
        without_spanning = variance_ratios(
            centred(self._series.values)[k:],
            [self._q],
            "fejer",
            demean=False,
            sessions=None if sessions is None else sessions[k:] - sessions[k],
        )
        if not abs(vr_after - without_spanning.vr[0]) > without_spanning.stderr[0]:
            return None
        return Note(
            "spans-break",
            "The ratio after the break includes the lagged products that span it, and "
            f"those are large here. Without them it is {without_spanning.vr[0]:.3f}, "
            f"not {vr_after:.3f}.",
            "subperiods gives each side's own ratio.",
        )

    def _fit(self, resampler: Resampler) -> VRBreakResults:
        """Do the work of `fit()`: compute the statistic, its p-value and the notes."""
        sample, at, n = self._sample, self._at, self._sample.nobs
        blocks = n_blocks(n, self._q, long_memory=self._channel == "size")
        cusum = Cusum(self._series.values, self._q, blocks, sample.sessions)

        # The results show the statistic for every k from `first` to `last`. The test
        # takes the largest, or else the one at the given date. Entry k - 1 of the
        # arrays in `cusum` is for k.
        first, last = self._first_k, n - self._first_k
        if at is not None:
            first, last = min(first, at), max(last, at)
        candidates = slice(first - 1, last)
        path = cusum.path(candidates)
        require_defined(path, "the returns on one side of a break do not vary")
        if at is None:
            k = first + int(path.argmax())
            tested = candidates
        else:
            k = at
            tested = slice(k - 1, k)
        draws = resampler.multiplier(
            lambda eta: cusum.path(tested, cusum.weights(eta)).max(axis=-1),
            blocks + 1,  # a multiplier for each edge of a block
            footprint=n,
        )
        statistic = path[k - first]
        notes = [
            self._series.note,
            self._shifted_mean_note(k),
            self._spans_break_note(k, cusum.vr_after[k - 1]),
            short_sessions_note(sample, self._q),
        ]
        # The bootstrap's blocks are then shorter than two horizons.
        if n < 2 * self._q * blocks:
            text = f"{n} returns are few for this horizon: the p-value is rough."
            notes.append(Note("few-periods", text))
        # One side is then shorter than a block.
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
            _channel_description=self._series.description,
            _searched=at is None,
            _dates=sample.index[first : last + 1].rename(sample.axis),
            _path=path,
        )


def _positive_share(symbols: Floats) -> float:
    """Return the share of +1 among the symbols that are not 0.

    That is the share of ups in the sign channel, or of large moves in the size channel.
    A symbol of 0 marks a skipped return.
    """
    return float((symbols > 0).sum() / max(1, np.count_nonzero(symbols)))

"""`rolling_vr`: the variance ratio in each moving window, and its results.

A "channel" is what the ratio is taken of: the returns, their signs or their sizes.
`FRIChannelVR` is the test of signs or sizes on a whole sample. "Robust" means valid
under changing volatility. A "pointwise" band or p-value holds for one window, and does
not allow for the number of windows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vrtests._checks import Integer, Seed, integer, one_horizon
from vrtests._notes import NAME, Note, Remedy, refusal, without_advice_on
from vrtests._wording import counted, label
from vrtests.core import distributions
from vrtests.core.codings import Channel
from vrtests.core.ratios import Estimator
from vrtests.core.rolling import Windows
from vrtests.data.sample import Kind, Missing, Origin, Sessions, as_sample
from vrtests.inference._channels import ChannelSeries
from vrtests.inference._horizons import RatioOptions
from vrtests.inference._pvalue_notes import few_periods_note, short_sessions_note
from vrtests.inference.page import sample_facts
from vrtests.inference.resampler import Resampler
from vrtests.report.document import Report, Table, numbers, percent, pvalues, texts
from vrtests.report.plots import Axes
from vrtests.report.reportable import Reportable
from vrtests.studies.rolling.path import PathTestResults, RatioPath, path_test
from vrtests.studies.rolling.windows import Windowing, note_on_windows

_POINTWISE_NOTE = Note(
    "pointwise",
    "P-values and bands are pointwise. Even a random walk has windows outside, in long "
    "runs because windows overlap.",
    "To test the whole path, use path_test(); to test for a change, VRBreakTest.",
)


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class RollingVRResults(Reportable):
    """The results of :func:`rolling_vr`.

    Attributes
    ----------
    nobs, notes, sample
        As in :class:`Results`.
    q, window, step, channel
        As given.

    Examples
    --------
    >>> from vrtests import rolling_vr, simulate
    >>> rolling_vr(simulate.iid(1000, rng=0), q=5, window=250)
    RollingVRResults(q=5, window=250, channel='returns', windows=751)
    """

    q: int
    window: int
    step: int
    channel: Channel
    nobs: int
    notes: tuple[Note, ...]
    sample: Origin
    _estimator: Estimator | None
    _path: RatioPath
    _windows: Windows

    def to_frame(self) -> pd.DataFrame:
        """Return ``vr, vr_null, stderr, statistic, pvalue`` by window.

        A window has the label of its last row in the input, as in pandas' ``rolling``.
        ``vr_null`` is the value that the statistic measures from, which is 1 for the
        returns. If a short window's ratio averages less, a note gives that mean.
        """
        return self._path.windowing.with_input_labels(self._stored_frame())

    def _stored_frame(self) -> pd.DataFrame:
        pvalue = distributions.pvalue(self._windows.statistic)
        return self._path.frame(self._windows, pvalue=pvalue)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the ratio over time with the null's band, and return the axes."""
        vr, null, stderr, *_ = self._windows
        margin = distributions.critical_value(0.05) * stderr
        return self._path.plot(ax, vr, null, margin, "95% band, pointwise")

    def path_test(self, n_resamples: int = 999, rng: Seed = 0) -> PathTestResults:
        """Test whether any window shows dependence, allowing for their number.

        The largest absolute z is compared with its distribution under a wild bootstrap
        of the whole series. The returns' ratio is here always the ``"fejer"``
        estimator: a crash at one window's end would otherwise hide every other window.

        Parameters
        ----------
        n_resamples : int, default 999
            The number of bootstrap draws.
        rng : int or numpy.random.Generator, default 0
            The seed. The default makes the p-value repeatable.

        Returns
        -------
        PathTestResults
        """
        resampler = Resampler(n_resamples, "rademacher", rng)
        # The path test has its own ratios and p-values, so drop the notes on ours.
        frame_codes = "drift-bias", "few-periods", "heavy-ends", "pointwise"
        data_notes = self._path.series.sample.notes
        notes = [n for n in self.notes if n in data_notes or n.code not in frame_codes]
        windows = self._windows
        if self.channel == "returns":
            windows = self._path.estimates("fejer")
            if bias := self._path.bias_note("fejer"):
                notes.append(without_advice_on(bias, "estimator"))
        return path_test(self._path, windows, resampler, tuple(notes))

    def __repr__(self) -> str:
        return (
            f"RollingVRResults(q={self.q}, window={self.window}, "
            f"channel={self.channel!r}, windows={len(self._windows.vr)})"
        )

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frame = self._stored_frame().dropna()
        picks = [0, frame.vr.argmin(), frame.vr.argmax(), -1]
        shown = frame.iloc[picks]
        outside = frame.statistic[frame.pvalue <= alpha]
        columns = [
            texts("Window", ["first", "lowest VR", "highest VR", "last"]),
            texts("Ends", map(label, shown.index)),
            numbers("VR", shown.vr),
            numbers("Null", shown.vr_null),
            numbers("Std. err.", shown.stderr),
            numbers("z*", shown.statistic, 2),
            *pvalues(shown.pvalue),
        ]
        ratio = f"VR({self.q}) of {self._path.series.description}"
        if self._estimator:
            ratio += f" ({self._estimator})"
        return Report(
            title="Rolling variance ratio",
            facts=[
                *sample_facts(self.sample, self.nobs),
                ("Estimator", ratio),
                ("Windows", str(self._path.windowing)),
                ("Null hypothesis", "no dependence within a window"),
            ],
            tables=[Table("", columns)],
            conclusion=(
                f"At the {percent(alpha)} level, VR({self.q}) is significantly below "
                f"its null value in {(outside < 0).sum() / len(frame):.0%} of the "
                f"windows and above it in {(outside > 0).sum() / len(frame):.0%}."
            ),
            notes=self.notes,
        )


def rolling_vr(
    data: object,
    q: Integer,
    window: int,
    step: int = 1,
    channel: Channel = "returns",
    *,
    estimator: Estimator | None = None,
    kind: Kind = "returns",
    missing: Missing = "raise",
    sessions: Sessions = None,
) -> RollingVRResults:
    """Estimate VR(q) in a moving window, with robust standard errors.

    Each window gives what a fit to that window alone would, with its own mean and
    median. The bands are pointwise; the results' ``path_test`` tests the whole path.

    Parameters
    ----------
    data : array_like or Series
        One series, of the given `kind`.
    q : int
        The horizon, at most half the window.
    window : int
        The number of returns in a window.
    step : int, default 1
        The distance between windows. The first starts at the first return.
    channel : {"returns", "sign", "size"}, default "returns"
        Follow :class:`VarianceRatioTest`, :class:`FRIChannelVR`, or
        :class:`FRIChannelVR` with ``coding="size"``.
    estimator : {"sample", "fejer", "biased", "debiased"}, optional
        As for :class:`VarianceRatioTest`, in the returns channel only. Choose
        ``"debiased"`` if the window is short for the horizon.
    kind, missing, sessions
        As for :class:`VarianceRatioTest`. With `sessions`, a window may hold many, and
        pairs returns within each. Every channel then has the ``"fejer"`` ratio, whose
        null value is 1: zeros have no sign, and a size is compared with the whole
        sample's median at its time of day.

    Returns
    -------
    RollingVRResults

    Examples
    --------
    >>> from vrtests import rolling_vr, simulate
    >>> result = rolling_vr(simulate.garch(1000, rng=0), q=5, window=500, step=250)
    >>> result.to_frame().index.tolist()
    [499, 749, 999]
    """
    sample = as_sample(data, kind, missing, sessions)
    series = ChannelSeries(sample, channel, warns=data is not sample)
    sample = series.sample
    windowing = Windowing(sample, window, step)
    q = integer("q", one_horizon(q), 2, windowing.window // 2, " (half the window)")
    sample.lag("q", q, 2)  # it must fit in a session too
    path = RatioPath(series, windowing, q)
    estimator = _checked_estimator(estimator, series)
    windows = path.estimates(estimator)

    notes = [*sample.notes, series.note, short_sessions_note(sample, q)]
    if estimator and channel == "returns":
        notes.append(path.bias_note(estimator))
    undefined = int(np.isnan(windows.statistic).sum())
    if few_periods_note(windowing.window, q):
        rough = "The window is short for this horizon, so p-values are rough."
        notes.append(Note("few-periods", rough))
    heavy = windowing.ends[windows.ends_matter > 0]
    if len(heavy):
        moved = "Large returns at an end move VR by more than a standard error."
        distrust = "Distrust the p-values there."
        notes.append(note_on_windows(Note("heavy-ends", moved, distrust), heavy))
    if undefined == len(windowing.starts):
        raise refusal(
            "constant", "No window varies enough to test.", "Use a longer window."
        )
    if undefined:
        flat = f"NaN marks {counted(undefined, 'window')} that barely varied."
        notes.append(Note("untested", flat))
    return RollingVRResults(
        q=q,
        window=windowing.window,
        step=windowing.step,
        channel=channel,
        nobs=sample.nobs,
        notes=tuple(filter(None, (*notes, windowing.note, _POINTWISE_NOTE))),
        sample=sample.origin,
        _estimator=estimator,
        _path=path,
        _windows=windows,
    )


def _checked_estimator(
    given: Estimator | None, series: ChannelSeries
) -> Estimator | None:
    """Return the estimator to use, or refuse one that moving windows cannot have.

    None stands for the ratio of FRIChannelVR, in the sign and size channels.
    """
    if series.channel != "returns":
        if given is not None:
            raise refusal(
                "option",
                f"The {series.channel} channel has no choice of estimator.",
                Remedy("Leave {} out, or pass {}.", estimator=NAME, channel="returns"),
            )
        # `by_clock` means that these are the signs or sizes of intraday returns.
        return "fejer" if series.by_clock else None
    within_sessions = series.sample.within_sessions
    estimator = RatioOptions.checked(given, within_sessions=within_sessions).estimator
    if estimator == "blocks":
        raise refusal(
            "option",
            "rolling_vr follows only the estimators whose sums overlap.",
            'For "blocks", give rolling_test a VarianceRatioTest with that estimator.',
        )
    return estimator

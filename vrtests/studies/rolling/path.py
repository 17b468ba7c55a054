"""The path of a rolling variance ratio, and one test for the whole of it.

The path is the ratio in each window in turn. `rolling_vr` in ratios.py builds it.

A "channel" is what the ratio is taken of: the returns, their signs or their sizes.
`FRIChannelVR` is the test of signs or sizes on a whole sample. The "fejer" estimator is
a weighted sum of autocorrelations. The other estimators differ from it by "edge terms",
which come from the returns at a window's ends.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._checks import level
from vrtests._notes import Note
from vrtests._wording import label
from vrtests.core import distributions
from vrtests.core.codings import Channel, signs
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.core.ratios import Estimator
from vrtests.core.rolling import Windows, binary_windows, fejer_windows, return_windows
from vrtests.inference._channels import ChannelSeries
from vrtests.inference._horizons import RatioOptions
from vrtests.inference.page import compose
from vrtests.inference.resampler import Resampler
from vrtests.inference.results import Results
from vrtests.report import plots
from vrtests.report.document import (
    Report,
    Table,
    numbers,
    percent,
    pvalues,
    texts,
    titled,
)
from vrtests.report.export import plain
from vrtests.report.plots import Axes
from vrtests.studies.rolling.windows import Windowing, with_axis_name

_MAX_COMPARISONS = 2**22  # of windows with draws at a time, to bound the memory


@dataclass(frozen=True, slots=True)
class RatioPath:
    """VR(q) of a channel, in each window."""

    series: ChannelSeries
    windowing: Windowing
    q: int

    def estimates(self, estimator: Estimator | None) -> Windows:
        """Return each window's ratio; without an estimator, that of FRIChannelVR."""
        q = self.q
        window = self.windowing.window
        channel = self.series.channel
        fejer = estimator == "fejer"

        def measure(x: Floats, starts: Ints, sessions: Ints | None) -> Windows:
            if fejer:
                return fejer_windows(x, q, window, starts, sessions)
            if estimator is not None:
                return return_windows(x, q, window, starts, estimator)
            # Each value is coded as above or below a cut: zero for signs, and the
            # window's own median for sizes.
            if channel == "sign":
                values, cuts = signs(x), np.zeros(len(starts))
            else:
                values = np.abs(x)
                rolling = pd.Series(values).rolling(window)
                medians = rolling.quantile(0.5, interpolation="lower")
                cuts = medians.to_numpy()[starts + window - 1]
            return binary_windows(values, cuts, q, window, starts)

        x = self.series.values if fejer else self.series.sample.values
        columns = self.windowing.apply(lambda *stretch: np.array(measure(*stretch)), x)
        return Windows(*columns)

    def bias_note(self, estimator: Estimator) -> Note | None:
        """Return a note if the returns' ratio is biased in windows of this length."""
        window, sessions = self.windowing.window, self.windowing.sessions
        if sessions is not None:
            sessions = sessions[:window]  # the first window stands for all
        options = RatioOptions(estimator, robust=True, trend="c")
        within_sessions = self.series.sample.within_sessions
        return options.bias_note(
            window, self.q, sessions, within_sessions=within_sessions
        )

    def frame(self, windows: Windows, **more: Floats) -> pd.DataFrame:
        """Return the estimates by each window's last date, with any `more` columns."""
        columns = windows._asdict() | more
        del columns["ends_matter"]
        return pd.DataFrame(columns, self.windowing.ends.copy())

    def plot(
        self, ax: Axes | None, vr: Floats, null: Floats, margin: Floats, band: str
    ) -> Axes:
        """Plot the ratios, with a band of `null` plus and minus `margin`."""
        title = f"Windows of {self.windowing.window}, {self.series.channel}"
        return plots.against_null(
            ax,
            with_axis_name(pd.Series(vr, self.windowing.ends, name="Estimate")),
            null,
            margin,
            title=titled(title, self.series.sample.name),
            ylabel=f"VR({self.q})",
            null_label="No dependence",
            band_label=band,
            points=False,
        )


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class PathTestResults(Results):
    """The results of :meth:`RollingVRResults.path_test`, beyond :class:`Results`.

    `statistic` is the largest absolute z of any window.

    Attributes
    ----------
    peak : Timestamp or other label
        The label of that window in :meth:`to_frame`.
    q, window, step, channel
        As given to :func:`rolling_vr`.

    Examples
    --------
    >>> from vrtests import rolling_vr, simulate
    >>> path = rolling_vr(simulate.garch(1000, rng=0), q=5, window=250).path_test()
    >>> path.critical_value() > 1.96, list(path.band())
    (True, ['lower', 'upper'])
    """

    peak: Hashable
    q: int
    window: int
    step: int
    channel: Channel
    _peak_end: Hashable  # its date or position
    _path: RatioPath
    _windows: Windows
    _adjusted: Floats

    def to_frame(self) -> pd.DataFrame:
        """Return ``vr, vr_null, stderr, statistic, pvalue_adjusted`` by window.

        A window has the label of its last row in the input. Its adjusted p-value is the
        chance that any window is as extreme.
        """
        return self._path.windowing.with_input_labels(self._stored_frame())

    def to_dict(self) -> dict[str, Any]:
        """Return the fields and the frame as JSON values, with dates or positions."""
        return Results.to_dict(self) | {"peak": plain(self._peak_end)}

    def _stored_frame(self) -> pd.DataFrame:
        return self._path.frame(self._windows, pvalue_adjusted=self._adjusted)

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the absolute z that a window must pass to reject at level alpha."""
        return float(distributions.critical_value(level(alpha), "greater", self._draws))

    def band(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the ``lower`` and ``upper`` edges of the simultaneous band.

        Under the null, the whole path stays within them with probability 1 - alpha.
        """
        null, margin = self._centre_and_margin(alpha)
        edges = {"lower": null - margin, "upper": null + margin}
        return pd.DataFrame(edges, self._path.windowing.labels.copy())

    def plot(self, ax: Axes | None = None, alpha: float = 0.05) -> Axes:
        """Plot the ratio over time with the simultaneous band, and return the axes."""
        null, margin = self._centre_and_margin(alpha)
        band = f"{percent(1 - alpha)} band, simultaneous"
        return self._path.plot(ax, self._windows.vr, null, margin, band)

    def _centre_and_margin(self, alpha: float) -> tuple[Floats, Floats]:
        """Return the band's centre and half-width in each window.

        The centre is the ratio at which z is zero, which is `vr_null` up to edge terms.
        """
        vr, _, stderr, z, _ = self._windows
        return vr - z * stderr, self.critical_value(alpha) * stderr

    def _report(self, alpha: float) -> Report:
        """Build the page of facts, tables and notes that `summary()` shows."""
        frame = self._stored_frame()
        critical = self.critical_value(alpha)
        peak = frame.iloc[[frame.statistic.abs().argmax()]]
        columns = [
            texts("Ends", [label(self._peak_end)]),
            numbers("VR", peak.vr),
            numbers("Null", peak.vr_null),
            numbers("z*", peak.statistic, 2),
            numbers(f"{percent(alpha)} critical value", [critical], 2),
            *pvalues([self.pvalue]),
        ]
        outside = frame.statistic[frame.pvalue_adjusted <= alpha]
        return compose(
            self,
            alpha,
            title="Test of a rolling variance ratio's path",
            facts=[
                (
                    "Estimator",
                    f"Fejér VR({self.q}) of {self._path.series.description}",
                ),
                ("Windows", str(self._path.windowing)),
            ],
            null="no dependence in any window",
            tables=[Table("The most extreme window", columns)],
            rejected=(
                f"VR({self.q}) is below the simultaneous band in "
                f"{(outside < 0).sum():,} of the windows and above it in "
                f"{(outside > 0).sum():,}"
            ),
            not_rejected="no window is more extreme than chance gives among so many",
        )


def path_test(
    path: RatioPath, windows: Windows, resampler: Resampler, notes: tuple[Note, ...]
) -> PathTestResults:
    """Test the largest absolute z of all windows, by a wild bootstrap of the series."""
    series, windowing, q = path.series, path.windowing, path.q
    sample, channel = series.sample, series.channel
    abs_z = np.abs(windows.statistic)
    tested = ~np.isnan(abs_z)

    def window_z(x: Floats, starts: Ints, sessions: Ints | None) -> Floats:
        return fejer_windows(x, q, windowing.window, starts, sessions).statistic

    def largest_abs_z(x: Floats) -> Floats:
        z = windowing.apply(window_z, x)
        return np.asarray(np.fmax.reduce(np.abs(z[..., tested]), axis=-1))

    if channel == "size":
        # Flipping a return's sign leaves its size alone, so flip the coded sizes.
        draws = resampler.wild(largest_abs_z, centred(series.values), demean=False)
    elif channel == "sign":
        draws = resampler.wild(
            lambda x: largest_abs_z(series.signs_of(x)), sample.values
        )
    else:
        draws = resampler.wild(largest_abs_z, sample.values)
    # A window's p-value compares it with every draw, so long paths go in pieces.
    pieces = np.array_split(abs_z, 1 + len(abs_z) * len(draws) // _MAX_COMPARISONS)
    adjusted = np.concatenate(
        [distributions.pvalue(z, "greater", draws[:, None]) for z in pieces]
    )
    peak = int(np.nanargmax(abs_z))
    return PathTestResults(
        statistic=float(abs_z[peak]),
        pvalue=float(adjusted[peak]),
        nobs=sample.nobs,
        notes=notes,
        sample=sample.origin,
        resampling=resampler.record("wild bootstrap"),
        peak=windowing.labels[[peak]].item(),
        q=q,
        window=windowing.window,
        step=windowing.step,
        channel=channel,
        _draws=draws,
        _peak_end=windowing.ends[[peak]].item(),
        _path=path,
        _windows=windows,
        _adjusted=np.where(tested, adjusted, np.nan),
    )

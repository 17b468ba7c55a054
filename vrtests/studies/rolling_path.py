"""One test for the whole path of a rolling variance ratio."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from vrtests._checks import level
from vrtests._notes import Note
from vrtests._wording import label
from vrtests.core import laws
from vrtests.core.codings import Channel
from vrtests.core.lagged import Floats, Ints, centred
from vrtests.core.rolling import fejer_windows
from vrtests.inference._channels import Followed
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
from vrtests.studies._windows import Windowing, by_last_date

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class PathTestResults(Results):
    """The results of :meth:`RollingVRResults.path_test`, beyond :class:`Results`.

    `statistic` is the largest absolute z of any window.

    Attributes
    ----------
    peak : Timestamp or int
        The last date, or position, of that window.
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
    _followed: str
    _windowing: Windowing
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Return ``vr, vr_null, stderr, statistic, pvalue_adjusted`` by last date.

        A window's adjusted p-value is the chance that any window is as extreme.
        """
        return self._frame.copy()

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the absolute z that a window must pass to reject at level alpha."""
        return float(laws.critical_value(level(alpha), "greater", self._draws))

    def band(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the ``lower`` and ``upper`` edges of the simultaneous band.

        Under the null, the whole path stays within them with probability 1 - alpha.
        """
        null, margin = self._centre_and_margin(alpha)
        return pd.DataFrame({"lower": null - margin, "upper": null + margin})

    def plot(self, ax: Axes | None = None, alpha: float = 0.05) -> Axes:
        """Plot the ratio over time with the simultaneous band, and return the axes."""
        null, margin = self._centre_and_margin(alpha)
        return plots.against_null(
            ax,
            by_last_date(self._frame.vr.rename("Estimate")),
            null.to_numpy(),
            margin.to_numpy(),
            title=titled(f"Windows of {self.window}, {self.channel}", self.sample.name),
            ylabel=f"VR({self.q})",
            null_label="No dependence",
            band_label=f"{percent(1 - alpha)} band, simultaneous",
            points=False,
        )

    def _centre_and_margin(self, alpha: float) -> tuple[pd.Series, pd.Series]:
        """Centre the band where z is zero, which is `vr_null` up to edge terms."""
        vr, z, stderr = self._frame.vr, self._frame.statistic, self._frame.stderr
        return vr - z * stderr, self.critical_value(alpha) * stderr

    def _report(self, alpha: float) -> Report:
        frame, critical = self._frame, self.critical_value(alpha)
        peak = frame.iloc[[frame.statistic.abs().argmax()]]
        columns = [
            texts("Ends", [label(self.peak)]),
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
                ("Estimator", f"Fejér VR({self.q}) of {self._followed}"),
                ("Windows", str(self._windowing)),
            ],
            null="no dependence in any window",
            tables=[Table("The most extreme window", columns)],
            rejected=(
                f"VR({self.q}) is below the simultaneous band in "
                f"{(outside < 0).sum():,} of the windows and above it in "
                f"{(outside > 0).sum():,}"
            ),
            kept="no window is more extreme than chance gives among so many",
        )


def path_test(
    followed: Followed,
    windowing: Windowing,
    q: int,
    frame: pd.DataFrame,
    resampler: Resampler,
    notes: tuple[Note, ...],
) -> PathTestResults:
    """Compare the largest absolute z of the Fejér ratios in `frame` with its law."""
    sample, channel = followed.sample, followed.channel
    size = frame.statistic.abs().to_numpy()
    tested = ~np.isnan(size)

    def z_of(x: Floats, starts: Ints, sessions: Ints | None) -> Floats:
        return fejer_windows(x, q, windowing.window, starts, sessions).statistic

    def largest(x: Floats) -> Floats:
        z = windowing.apply(z_of, x)
        return np.asarray(np.fmax.reduce(np.abs(z[..., tested]), axis=-1))

    if channel == "size":
        # New signs leave sizes as they are, so the weights multiply the symbols.
        draws = resampler.wild(largest, centred(followed.values), demean=False)
    elif channel == "sign":
        draws = resampler.wild(lambda x: largest(followed.signs_of(x)), sample.values)
    else:
        draws = resampler.wild(largest, sample.values)
    # A window's p-value compares it with every draw, so long paths go in pieces.
    pieces = np.array_split(size, 1 + len(size) * len(draws) // 2**22)
    adjusted = np.concatenate(
        [laws.pvalue(z, "greater", draws[:, None]) for z in pieces]
    )
    peak = int(np.nanargmax(size))
    return PathTestResults(
        statistic=float(size[peak]),
        pvalue=float(adjusted[peak]),
        nobs=sample.nobs,
        notes=notes,
        sample=sample.origin,
        resampling=resampler.record("wild bootstrap"),
        peak=frame.index.tolist()[peak],
        q=q,
        window=windowing.window,
        step=windowing.step,
        channel=channel,
        _draws=draws,
        _followed=followed.description,
        _windowing=windowing,
        _frame=frame.assign(pvalue_adjusted=np.where(tested, adjusted, np.nan)),
    )

"""Variance and autocorrelation by sampling interval."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vrtests._checks import one_or_many
from vrtests._notes import NAME, InputError, Note, Remedy, has_code, refusal
from vrtests._wording import listing
from vrtests.core import distributions
from vrtests.core.lagged import Floats, centred
from vrtests.data.attrs import Key
from vrtests.data.sample import Sample, as_sample, prepare
from vrtests.data.sessions import grids
from vrtests.data.sessions.grids import Interval, Stamp, Trading, step_name
from vrtests.data.sessions.hours import GivenHours
from vrtests.inference._horizons import RANDOM_WALK
from vrtests.inference.page import compose
from vrtests.report.document import Report, Table, texts
from vrtests.report.plots import AxesArray
from vrtests.studies._lag_one import LagOneResults, as_table, lag_one, untested

_SECOND = 10**9
_LADDER = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)  # seconds
_POINTS_PER_PRICE = 10  # a finer grid is nearly all zeros


@dataclass(frozen=True, slots=True, kw_only=True, repr=False, eq=False)
class SignatureResults(LagOneResults):
    """The results of :func:`signature`, beyond those of :class:`Results`.

    `statistic` is the largest absolute robust z, and `pvalue` tests all intervals at
    once, by Bonferroni's rule. `nobs` and `sample` describe the shortest interval.

    Attributes
    ----------
    vanishes_at : str or None
        The interval after the last that shows dependence at 5%: the shortest if none
        does, and None if the longest does. Longer intervals have fewer
        returns, so read it with ``stderr``: what is not detected may still be there.
    variance : float
        The realised variance of a session from all its prices.

    Examples
    --------
    >>> from vrtests import signature, simulate
    >>> result = signature(simulate.intraday(rng=0), ["1min", "5min"])
    >>> result.reject(), result.vanishes_at
    (False, '1min')
    """

    vanishes_at: str | None
    variance: float

    def to_frame(self) -> pd.DataFrame:
        """Return the table by ``interval``.

        - ``variance``, the mean realised variance of a session, and
          ``variance_stderr``, that of its gap to `variance` under a random walk;
        - ``nobs`` and ``zero_share``, of the returns on the grid;
        - ``autocorr`` at lag 1, with its ``stderr`` under the null and ``z_robust``;
        - ``sign_autocorr``, the mean product of successive signs where neither is
          zero, and the drift-adjusted ``z_sign_adjusted``;
        - ``pvalue`` of ``z_robust``, and ``pvalue_adjusted`` for the number of rows.
        """
        return self._frame.copy()

    def plot(self, ax: Any = None) -> AxesArray:
        """Plot variance and autocorrelation by interval, on two axes; return them."""
        return self._plot(
            ax,
            "Signature",
            "Sampling interval",
            self._frame[["variance", "variance_stderr"]] / self.variance,
            title="Realised variance",
            ylabel="Relative to that of all prices",
        )

    def _report(self, alpha: float) -> Report:
        frame = self._frame
        columns = [
            *self._count_columns("Interval"),
            texts("Vol.", map("{:.3%}".format, np.sqrt(frame.variance))),
            *self._test_columns(),
        ]
        found, calm = _dependent(frame, alpha)
        ways = {"reverse" if rho < 0 else "persist" for rho in frame.autocorr[found]}
        way = ways.pop() if len(ways) == 1 else "are autocorrelated"
        ending = "the dependence has not vanished at the longest interval tested"
        if calm is not None:
            rho, stderr = frame.loc[calm, ["autocorr", "stderr"]]
            margin = distributions.critical_value(alpha) * stderr
            size = f"{rho:.3f} +/- {margin:.3f}"
            ending = f"at {calm} the autocorrelation is {size}"
            if found:
                ending = f"nothing is detected from {calm} on, and {ending}"
        return compose(
            self,
            alpha,
            title="Signature by sampling interval",
            facts=[
                ("Estimator", "lag-1 autocorrelation within sessions"),
                ("Vol.", "of a session; a random walk's is the same in each row"),
            ],
            null=f"{RANDOM_WALK} at every interval",
            distribution="largest robust z, by Bonferroni's rule",
            tables=[Table("", columns)],
            rejected=f"returns {way} at {listing(found or ['-'])}; {ending}",
            kept=f"no interval stands out, given how many were tried; {ending}",
        )


def _dependent(frame: pd.DataFrame, alpha: float) -> tuple[list[str], str | None]:
    """Return the intervals that show dependence, and the one after the last.

    An interval that follows a dependent one is judged alone: it was not searched for.
    """
    found: list[str] = []
    calm, follows = None, False
    for interval, alone in frame.pvalue.dropna().items():
        follows = (alone if follows else frame.pvalue_adjusted[interval]) <= alpha
        if follows:
            found.append(interval)
        calm = None if follows else calm or interval
    return found, calm


def signature(
    prices: Any,
    intervals: Interval | Iterable[Interval] | None = None,
    *,
    hours: GivenHours = None,
    tz: Any = None,
    stamp: Stamp = "end",
) -> SignatureResults:
    """Ask at which sampling interval the dependence of returns vanishes.

    A bounce inflates the variance of short returns and makes them reverse; stale
    prices do the opposite. Both fade as the interval grows.

    Parameters
    ----------
    prices : Series
        Bars or ticks, indexed by time.
    intervals : sequence of str or timedelta, optional
        The steps of :func:`on_grid`. By default, those of 1, 2, 5, 10, 15 and 30
        seconds and minutes, and an hour, that the data can fill.
    hours, tz, stamp
        As for :func:`on_grid`.

    Returns
    -------
    SignatureResults

    Examples
    --------
    >>> from vrtests import signature, simulate
    >>> prices = simulate.intraday(half_spread=0.0002, rng=0)
    >>> result = signature(prices, ["1min", "5min", "30min"])
    >>> result.to_frame().autocorr.round(2).tolist(), result.vanishes_at
    ([-0.11, -0.04, 0.03], '5min')
    """
    given = [] if intervals is None else one_or_many(intervals)
    steps = sorted({grids.as_step("intervals", interval) for interval in given})
    if intervals is not None and not steps:
        raise refusal("option", "No interval was given.", 'Give one, such as "5min".')
    trading = grids.trading_of(prices, hours, tz, stamp)
    returns = np.diff(np.log(trading.prices), prepend=np.nan)
    returns[trading.heads] = 0

    finest, *coarser = steps or _usual_steps(trading)
    grid = trading.grid(finest)
    sample = as_sample(grid, "prices", "drop", "auto")
    rows, lossy = {finest: _variance(trading, returns, grid) | _row(sample)}, []
    for step in coarser:
        # Of the usual intervals, those that the data cannot bear are left out.
        try:
            grid = trading.grid(step)
            row = _row(prepare(grid, "prices", "drop", "auto"))
        except InputError:
            if steps:
                raise
            continue
        if steps or not np.isnan(row["z_robust"]):
            rows[step] = _variance(trading, returns, grid) | row
            if has_code(grid.attrs[Key.NOTES], "remainder", "short-sessions"):
                lossy.append(step_name(step))
    index = pd.Index(map(step_name, rows), name="interval")
    remedy = Remedy("Use more days, or other {}.", intervals=NAME)
    frame, notes = as_table(rows.values(), index, remedy), sample.notes
    if lossy:
        text = "prices after a session's last whole step count in the variance alone"
        notes += (Note("remainder", f"At {listing(lossy)}, {text}."),)
    return SignatureResults(
        statistic=float(frame.z_robust.abs().max()),
        pvalue=float(frame.pvalue_adjusted.min()),
        nobs=sample.nobs,
        notes=(*notes, *untested(frame)),
        sample=sample.origin,
        resampling=None,
        vanishes_at=_dependent(frame, 0.05)[1],
        variance=float(np.square(returns).sum()) / len(trading.heads),
        _frame=frame,
    )


def _row(sample: Sample) -> dict[str, float]:
    return lag_one(centred(sample.values), np.sign(sample.values), sample.sessions)


def _usual_steps(trading: Trading) -> list[int]:
    bar = trading.bar or 1
    open_time = (trading.closes - trading.firsts).sum()
    least = max(_SECOND, open_time / (_POINTS_PER_PRICE * len(trading.times)))
    steps = sorted({bar, *(seconds * _SECOND for seconds in _LADDER)})
    return [step for step in steps if step >= least and not step % bar] or steps[-1:]


def _variance(trading: Trading, returns: Floats, grid: pd.Series) -> dict[str, float]:
    """Return a session's realised variance, from its first price to its last.

    The part before the first point counts too. It is the day's most volatile, so
    without it the variance would fall with the interval, as if by a bounce.
    """
    after = np.searchsorted(trading.times, grid.index.asi8, "right")
    cuts = np.union1d(trading.heads, after[after < len(returns)])
    sums, squares, fourths = (np.add.reduceat(returns**k, cuts) for k in (1, 2, 4))
    cross = np.maximum(squares**2 - fourths, 0).sum()
    return {
        "variance": float(np.square(sums).sum()) / len(trading.heads),
        "variance_stderr": float(np.sqrt(2 * cross)) / len(trading.heads),
    }
